"""The tables of keys, flags and methods, from their declarations."""

import argparse
import inspect
import json
from collections.abc import Iterable, Sequence

from reliopt_pymoo import hybrids
from reliopt_pymoo.cli.arguments import parser
from reliopt_pymoo.model.reading.keys import KEYS
from reliopt_pymoo.model.reading.schema import system_schema
from reliopt_pymoo.numeric.keys import Key
from reliopt_pymoo.runs.methods import METHODS


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def _plain(text: str) -> str:
    """On one line, with nothing that Markdown would take for emphasis or a tag."""
    return " ".join(text.replace("%%", "%").replace("*", r"\*").replace("<", "&lt;").split())


def system_keys() -> str:
    properties = system_schema()["properties"].items()
    return _table(("Key", "Meaning"), [(f"`{name}`", _plain(entry["description"])) for name, entry in properties])


def _key_row(key: Key) -> tuple[str, str, str]:
    default = "" if key.default is None else "no limit" if key.default == float("inf") else key.default
    default = f"`{json.dumps(default).removesuffix('.0')}`" if default not in ("", "no limit") else default
    choices = f" One of {', '.join(f'`{word}`' for word in key.choices)}." if key.kind == "choice" else ""
    return f"`{key.name}`", default, _plain(key.meaning) + choices


def part_keys() -> str:
    return _table(("Key", "Default", "Meaning"), [_key_row(key) for key in KEYS.values() if not key.whole_subsystem])


def subsystem_keys() -> str:
    return _table(("Key", "Default", "Meaning"), [_key_row(key) for key in KEYS.values() if key.whole_subsystem])


def _commands() -> tuple[dict[str, argparse.ArgumentParser], dict[str, str]]:
    (action,) = (action for action in parser()._actions if isinstance(action, argparse._SubParsersAction))
    return action.choices, {name: command.description for name, command in action.choices.items()}


def _written(action: argparse.Action) -> str:
    value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
    value = f"[{value}]" if action.nargs == "?" else value
    return " ".join(filter(None, [*action.option_strings[:1], value]))


def commands() -> str:
    parsers, summaries = _commands()
    rows = []
    for name, command in parsers.items():
        needed = [_written(action) for action in command._actions if not action.option_strings or action.required]
        rows.append((f"`{' '.join([name, *needed])}`", _plain(summaries[name])))
    return _table(("Command", "What it does"), rows)


def flags() -> str:
    """A flag that means the same in several commands stands once."""
    users: dict[tuple[str, str], list[str]] = {}
    for name, command in _commands()[0].items():
        for action in command._actions:
            if action.option_strings and action.dest != "help":
                users.setdefault((_written(action), _plain(action.help or "")), []).append(name)
    rows = [(f"`{flag}`", ", ".join(names), text[:1].upper() + text[1:] + ".") for (flag, text), names in users.items()]
    return _table(("Flag", "Commands", "Meaning"), sorted(rows))


def methods() -> str:
    rows = []
    for name, method in METHODS.items():
        parameters = inspect.signature(getattr(hybrids, method.algorithm)).parameters if method.algorithm else {}
        options = [
            f"`{key}`" + f" {parameter.default}" * isinstance(parameter.default, int | float | str)
            for key, parameter in parameters.items()
            if parameter.kind != parameter.VAR_KEYWORD
        ]
        summary = method.summary[0].upper() + method.summary[1:] + "."
        rows.append((f"`{name}`", summary, f"`{method.algorithm}`" if method.algorithm else "", ", ".join(options)))
    return _table(("Method", "What it does", "Class", "Options, with their defaults"), rows)


TABLES = (system_keys, part_keys, subsystem_keys, commands, flags, methods)
