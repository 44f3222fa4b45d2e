"""The text of flags as values."""

import argparse
from collections.abc import Iterable
from typing import Any

from ..checks.errors import InputError, shown
from ..files.settings import add_setting, split_limit, value, written

THE_MEASURE = "the measure"
"""What `--maximize` stands for by itself."""


def pairs(flag: str, texts: Iterable[str]) -> dict[str, str]:
    """The text after each name, from the `NAME=TEXT` of a flag that may be repeated."""
    found: dict[str, str] = {}
    for text in texts:
        key, equals, rest = (part.strip() for part in text.partition("="))
        if not (key and equals and rest):
            raise InputError(f"{flag} {shown(text)} must be a name and a value, with = between them.")
        if key in found:
            raise InputError(f"{flag} gives {key} twice. Keep one.")
        found[key] = rest
    return found


def values(flag: str, texts: Iterable[str]) -> dict[str, Any]:
    """As `pairs`, with each text as its value."""
    return {key: value(text) for key, text in pairs(flag, texts).items()}


def limits(texts: Iterable[str]) -> dict[str, Any]:
    """What `--limit` gives. Text with a direction or a unit is left for `load` to check."""
    found: dict[str, Any] = {}
    for text in texts:
        if not (limit := split_limit(text)):
            raise InputError(
                f"--limit {shown(text)} must be a name and a value, with = between them. "
                "With <= or >=, put it all in quotes."
            )
        name, rest = limit
        if name in found:
            raise InputError(f"--limit gives {name} twice. Keep one.")
        plain = written(rest.removeprefix("="))
        found[name] = rest if isinstance(plain, str) else plain
    return found


def changes(arguments: argparse.Namespace) -> dict[str, Any]:
    """What the flags change in the system, as `load` takes it."""
    changed: dict[str, Any] = {}
    for key, text in pairs("--set", arguments.set).items():
        add_setting(changed, key, text)
    if arguments.limit:
        changed["limits"] = limits(arguments.limit)
    flags = {key: getattr(arguments, key, None) for key in ("maximize", "minimize", "pessimistic")}
    changed |= {key: given for key, given in flags.items() if given is not None}
    if changed.get("maximize") == THE_MEASURE:
        changed |= dict.fromkeys(("maximize", "minimize", "satisfy", "attain"))  # with no goal, that is the goal
    return changed
