"""Numbers rounded for people. They are rounded as decimals, so that the printed figure can be set against a limit."""

import math
from collections.abc import Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import lru_cache

from ..checks.durations import HOURS_A_YEAR
from .cells import Cell, Shown

EXACT = Context(prec=800)
"""Wide enough for the complement of the least float."""

DIGITS = 4
_TAIL_DIGITS = 2  # of a probability's distance from 0 or 1
_LEAST_PERCENT_PLACES = 3  # a tenth of a percent
_SMALLEST_PLAIN, _LARGEST_PLAIN = Decimal("1e-4"), Decimal("1e15")
_SMALLEST_PLAIN_TAIL = Decimal("1e-9")
_SMALLEST_PLAIN_CHANCE = 1e-7
_LEAST_SHARE = 1e-4
_NOISE = 1e-13  # what adding up prices leaves, relative to the sum


def decimal_of(value: float) -> Decimal:
    """The shortest decimal that stands for a float, which for an input is what the user wrote."""
    return Decimal(repr(float(value) + 0.0))


def probability_of(success: float, failure: float) -> Decimal:
    """From the smaller side, which has the digits, less the last one or two that are noise."""
    smaller = Decimal(f"{min(success, failure):.14g}")
    return EXACT.subtract(1, smaller) if failure < success else smaller


def rounded(value: Decimal, places: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """To so many decimal `places`. One that needs fewer keeps no zeros at its end."""
    result = value.quantize(Decimal(f"1e{-places}"), rounding, EXACT)
    return result.normalize(EXACT) if result == value else result


def places_of_amount(value: Decimal, digits: int = DIGITS) -> int:
    """Whole units are always kept, and so are cents that are exact, so that a bill adds up."""
    number = float(value)
    for places in range(3 if digits >= DIGITS else 1):
        if abs(number - round(number, places)) <= _NOISE * abs(number):
            return places
    return max(digits - 1 - value.adjusted(), 0)


def places_of_probability(value: Decimal) -> int:
    """Enough that it never reads as certain unless it is."""
    tail = min(value, EXACT.subtract(1, value))
    return max(_LEAST_PERCENT_PLACES, _TAIL_DIGITS - 1 - tail.adjusted()) if tail else 0


def amount_text(value: Decimal) -> str:
    """With commas between the thousands."""
    if value and not _SMALLEST_PLAIN <= value.copy_abs() < _LARGEST_PLAIN:
        return f"{float(value):.15g}"
    return f"{value if value else value.copy_abs():,f}"


def percent_text(value: Decimal) -> str:
    """A probability. Past nine nines, which nobody can count, it is written by its distance from 1."""
    tail = EXACT.subtract(1, value)
    if 0 < tail < _SMALLEST_PLAIN_TAIL:
        return f"1 − {float(tail):.15g}"
    return f"{float(value):.15g}" if 0 < value < _SMALLEST_PLAIN_TAIL else f"{value.scaleb(2, EXACT):f}%"


def number(value: float, digits: int = DIGITS) -> Shown:
    """An amount that no limit applies to."""
    if not math.isfinite(value):
        return Shown(value, "unlimited")
    exact = decimal_of(value)
    return Shown(value, amount_text(rounded(exact, places_of_amount(exact, digits))))


def about(value: float, digits: int = 3) -> Shown:
    """An estimate, in which not even the whole units mean anything."""
    return Shown(value, amount_text(Decimal(f"{value:.{digits}g}")) if math.isfinite(value) else "unlimited")


def as_written(value: float) -> str:
    """An input, with the digits that it was given."""
    return amount_text(Decimal(f"{value:.12g}"))


@lru_cache(maxsize=4096)
def percent(success: float, failure: float | None = None, extra: int = 0) -> Shown:
    """A probability, with `extra` digits. `failure` is its complement, where that is known better."""
    if failure is None:
        failure = float(EXACT.subtract(1, decimal_of(success)))
    exact = probability_of(success, failure)
    return Shown(success, percent_text(rounded(exact, places_of_probability(exact) + extra)))


class Chance(Shown):
    """A probability of something rare, which a column may restate so that all its rows have one unit."""


def chance(probability: float) -> Chance:
    """Of something rare: a percentage while its zeros can be counted, and past that a power of ten."""
    probability = min(probability, 1.0)
    is_tiny = 0 < probability < _SMALLEST_PLAIN_CHANCE
    return Chance(probability, f"{probability:.1e}" if is_tiny else percent(probability).text)


def in_one_unit(column: Sequence[Cell]) -> Sequence[Cell]:
    """Where one chance of a `column` is too small for a percentage, none of them is written as one."""
    if not any(isinstance(cell, Chance) and 0 < cell < _SMALLEST_PLAIN_CHANCE for cell in column):
        return column
    return [Chance(x, f"{x:.1e}" if 0 < x < 0.01 else f"{x:.3g}") if isinstance(x, Chance) else x for x in column]


def share(part: float) -> Shown:
    """In whole percent, or of less than one percent to two digits."""
    if 0 < part < _LEAST_SHARE:
        return Shown(part, f"under {_LEAST_SHARE:.2%}")
    if 0.995 <= part < 1 - _NOISE:
        return Shown(part, "over 99%")
    return Shown(part, f"{about(100 * part, 2)}%" if 0 < part < 0.01 else f"{part:.0%}")


def counted(count: float, noun: str) -> str:
    """`1 unit`, `1,200 units`."""
    return f"{number(count)} {noun}{'s' * (count != 1)}"


def duration(hours: float) -> Shown:
    """In hours, with a more telling unit beside them where they are very many or few."""
    if not math.isfinite(hours):
        return Shown(hours, "unlimited")
    return Shown(hours, f"{about(hours)} h{in_other_units(hours)}")


def in_other_units(hours: float) -> str:
    """` (3.8 years)`, ` (25 min)`, or nothing where hours tell it well."""
    if hours > 1.05 * HOURS_A_YEAR:
        return f" ({about(hours / HOURS_A_YEAR, 2)} years)"
    if 0 < hours < 1:
        return f" ({about(hours * 60, 2)} min)" if hours * 60 >= 1 else f" ({about(hours * 3600, 2)} s)"
    return ""
