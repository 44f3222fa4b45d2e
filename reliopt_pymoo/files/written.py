"""From settings and limits as they were typed to the values of a system file."""

import re
from collections.abc import Mapping
from typing import Any

from ..checks.errors import InputError, located, shown
from ..checks.numbers import Notation, Typed
from ..model.reading.keys import KEYS
from ..numeric.formula import parse_formula
from .quantities import WORD_KINDS, Amount, kind_of, options_in, word_for
from .settings import Written, value, written_limits

_KEPT_AS_TEXT = re.compile(r"\d+(\.\d{1,2})? ?(second|minute|min|hour|h|day|week|month|year)s?")
"""A time that a system reads itself, so that reports show it as it was typed."""


class WrittenSettings:
    """The `keys` of a system, with a value for each that was `Written`.

    A table is read under its system's settings, but gives the units that they must be in. So `in_units` comes later.

    Attributes:
        amounts: Each number that was typed, with the table of keys that holds it and what an error calls it.
    """

    def __init__(self, keys: Mapping[str, Any], decimal: str | None) -> None:
        self.keys = dict(keys)
        self._notation = Notation(decimal, point_is_usual=True)
        self.amounts: list[tuple[dict[str, Any], Amount, str]] = []
        self._read(self.keys, "the {}")
        if isinstance(keys.get("defaults"), Mapping):
            self.keys["defaults"] = self._read(dict(keys["defaults"]), "the default {}")
        if isinstance(keys.get("limits"), Mapping):
            with located("[limits]"):
                self.keys["limits"] = self._read(dict(written_limits(keys["limits"])), "the limit on {}", numbers=True)

    def in_units(self, units: Mapping[str, str]) -> None:
        """Refuses a value that is not in the system's unit of its quantity."""
        for table, amount, what in self.amounts:
            table[amount.name] = amount.checked(units, what)

    def _read(self, table: dict[str, Any], what: str, numbers: bool = False) -> dict[str, Any]:
        """Changes `table` in place. With `numbers`, it can hold nothing else."""
        for name, text in table.items():
            if not isinstance(text, Written):
                continue
            if name == "demand" and ":" in text:
                table[name] = [self._step(step, text) for step in re.split(r"[;\n]", text) if step.strip()]
            elif len(options := options_in(name, text)) > 1:
                table[name] = [self._read({name: Written(option)}, what)[name] for option in options]
            elif not numbers and _stays_text(name, text):
                table[name] = str(text)
            else:
                amount = Amount.of(name, text, self._notation)
                table[name] = float(amount.number)
                self.amounts.append((table, amount, what.format(name)))
        return table

    def _step(self, step: str, curve: str) -> dict[str, Any]:
        """One level of a demand such as `100: 4203; 80: 788`."""
        if step.count(":") != 1:
            raise InputError(f"demand is {shown(curve)}. Write a number, or levels with shares: 100: 4203; 80: 788.")
        level, share = step.split(":")
        return {"level": value(level), "share": value(share)}


def _stays_text(name: str, text: str) -> bool:
    kind = kind_of(name)
    if word_for(name, text):
        return True
    if kind == "time":
        return bool(_KEPT_AS_TEXT.fullmatch(text))
    if kind is None and name not in KEYS:
        return Typed.of(text) is None or _is_formula(text)
    return kind in WORD_KINDS


def _is_formula(text: str) -> bool:
    try:
        return bool(parse_formula(text).names)
    except InputError:
        return False
