"""Lengths of time, which are hours unless they name a unit."""

import re
from decimal import Decimal

from .errors import InputError, as_positive, shown

HOURS_A_YEAR = 8760

HOURS = {
    "second": Decimal(1) / 3600,
    "minute": Decimal(1) / 60,
    "hour": Decimal(1),
    "day": Decimal(24),
    "week": Decimal(168),
    "month": Decimal(HOURS_A_YEAR) / 12,
    "year": Decimal(HOURS_A_YEAR),
}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "wk": "week"}
_SHORT |= {"mo": "month", "y": "year", "yr": "year", "a": "year"}
PATTERN = r"^\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)\s*([A-Za-z]+)\s*$"


def as_hours(key: str, value: object) -> float:
    """A time above 0, from a number of hours or from text such as `"3 years"`."""
    if not isinstance(value, str):
        return as_positive(key, value)
    match = re.match(PATTERN, value)
    word = match[2].lower() if match else ""
    word = word.removesuffix("s") if len(word) > 2 else word
    if not match or _SHORT.get(word, word) not in HOURS:
        raise InputError(
            f'{key} is {shown(value)}, but must be a number of hours without quotes, or a time such as "3 years". '
            f"The units are {', '.join(name + 's' for name in HOURS)}."
        )
    return as_positive(key, float(Decimal(match[1]) * HOURS[_SHORT.get(word, word)]))
