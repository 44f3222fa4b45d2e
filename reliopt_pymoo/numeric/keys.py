"""The declaration of a key. Its check, its entry in the schema and its table headers all follow from that."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..checks import size_limits
from ..checks.durations import as_hours
from ..checks.errors import InputError, as_amount, as_positive, as_probability, as_whole, shown, unknown
from .fuzzy import as_quantity

Kind = Literal[
    "probability", "time", "rate", "positive", "amount", "count", "flag", "choice", "text", "parts", "object"
]

_NUMBERS: dict[str, Callable[[str, object], float]] = {
    "probability": as_probability,
    "time": as_hours,
    "rate": as_amount,
    "positive": as_positive,
    "amount": as_amount,
}


@dataclass(frozen=True)
class Key:
    """A key of a subsystem or part.

    Attributes:
        imprecise: Whether it may be a fuzzy number or an interval.
        whole_subsystem: Whether it may not differ between parts.
        least: The least value of a count.
        headers: Other names of its column in a table, between commas.
        since: The format that gave the name this meaning.
        decision: Whether it may be a list, from which the solver picks one value.
        may_be_zero: Whether a time may be 0.
    """

    name: str
    kind: Kind
    meaning: str
    default: Any = None
    imprecise: bool = False
    whole_subsystem: bool = False
    least: int = 0
    choices: tuple[str, ...] = ()
    headers: str = ""
    since: int = 1
    decision: bool = False
    may_be_zero: bool = False

    def read(self, value: Any) -> Any:
        """The checked value, or for a decision a tuple of them."""
        if not self.decision:
            return self.read_one(value)
        values = list(value) if isinstance(value, Collection) and not isinstance(value, str | Mapping) else [value]
        if not values:
            raise InputError(f"{self.name} is an empty list. Give one value, or those to choose from.")
        return tuple(dict.fromkeys(map(self.read_one, values)))

    def read_one(self, value: Any) -> Any:
        """One checked value. A number may have `choices` too, which are words that can stand in its place."""
        if isinstance(value, str) and value in self.choices:
            return value
        if self.may_be_zero and type(value) in (int, float) and value == 0:
            return 0.0
        if self.kind in _NUMBERS:
            check = _NUMBERS[self.kind]
            return as_quantity(self.name, value, check) if self.imprecise else check(self.name, value)
        if self.kind == "count":
            return as_whole(self.name, value, self.least, size_limits.UNITS)
        if self.kind == "flag" and not isinstance(value, bool):
            raise InputError(f"{self.name} is {shown(value)}, but must be true or false, without quotes.")
        if self.kind == "text" and not isinstance(value, str):
            raise InputError(f"{self.name} is {shown(value)}, but must be text, in quotes.")
        if self.kind == "choice":
            raise unknown(self.name, value, self.choices)
        return value
