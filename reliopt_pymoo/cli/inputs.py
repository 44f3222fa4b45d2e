"""The flags that name inputs: `--set pump.mtbf=9000` and `--vary "*.mttr=x1,x2"`."""

import argparse
from typing import Any

from ..checks.errors import located
from ..files.quantities import options_in, read_quantity, word_for
from ..files.settings import TABLES, Written, written
from ..model.inputs import factor_in, key_of, kind_of
from ..model.system import System
from .values import pairs


def take_inputs(arguments: argparse.Namespace) -> tuple[argparse.Namespace, dict[str, str]]:
    """The flags without those `--set` that change an input of the loaded system, and the text of each of those."""
    inputs, others = {}, []
    for name, text in pairs("--set", arguments.set).items():
        table, dot, _ = name.partition(".")
        if table not in TABLES and (dot or factor_in(text)):
            inputs[name] = text
        else:
            others.append(f"{name}={text}")
    return argparse.Namespace(**vars(arguments) | {"set": others}), inputs


def with_inputs(system: System, inputs: dict[str, str], decimal: str | None) -> System:
    """The `system` after those flags. `decimal` is the decimal mark, if the user has named it."""
    values = {}
    with located("--set"):
        for name, text in inputs.items():
            with located(name):
                values[name] = _value(key_of(name), text, system, decimal)
        system, idle = system.after_changes(values)
    system.warnings += [f"--set {name}={inputs[name]} changes nothing: the system has that already." for name in idle]
    return system


def _value(key: str, text: str, system: System, decimal: str | None) -> Any:
    given = written(text)
    if factor_in(text) or not isinstance(given, Written) or kind_of(key) in ("text", "choice"):
        return given if not isinstance(given, Written) else text
    if key in system.resources and _is_formula(text):
        return text
    options = [word_for(key, x) or read_quantity(key, x, system.units, decimal) for x in options_in(key, text)]
    return options if len(options) > 1 else options[0]


def _is_formula(text: str) -> bool:
    return "*" in text or "(" in text
