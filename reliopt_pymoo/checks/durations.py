"""Lengths of time, which are hours unless they name a unit."""

from .errors import InputError, as_positive, shown
from .numbers import Typed
from .units import HOURS, HOURS_A_YEAR, hours_in

__all__ = ["HOURS_A_YEAR", "PATTERN", "as_hours", "duration_text", "period_text"]

PATTERN = r"^\s*[0-9.].*([^0-9.,\s]|:[0-9]{2})\s*$"
"""For the schema: a number, then a unit or minutes."""


def as_hours(key: str, value: object) -> float:
    """A time above 0, from a number of hours or from text such as `"3 years"`."""
    if not isinstance(value, str):
        return as_positive(key, value)
    number = Typed.of(value)
    if number is None or (hours := hours_in(number.unit)) is None:
        raise InputError(
            f'{key} is {shown(value)}, but must be a number of hours without quotes, or a time such as "3 years". '
            f"The units are {', '.join(name + 's' for name in HOURS)}."
        )
    return as_positive(key, float(number.value(None if "," in number.digits else ".") * hours))


def period_text(hours: float) -> str:
    """Such as `every year` or `every 6 months`."""
    return "every " + {HOURS_A_YEAR: "year", HOURS_A_YEAR / 12: "month"}.get(hours, duration_text(hours))


def duration_text(hours: float) -> str:
    """A time as people say it: in whole years or months where it is that, and otherwise in hours."""
    for unit, length in (("year", HOURS_A_YEAR), ("month", HOURS_A_YEAR / 12)):
        if hours and not hours % length:
            return f"{hours / length:g} {unit}" + "s" * (hours > length)
    return f"{hours:,.6g} h"
