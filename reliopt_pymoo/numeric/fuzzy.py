"""Imprecise numbers: trapezoids, triangles and intervals."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks.errors import InputError, as_number, shown

_FORMS = "{ fuzzy = [a, b, c, d] }, { fuzzy = [a, b, c] } or { interval = [low, high] }"


@dataclass(frozen=True, init=False)
class Fuzzy:
    """`Fuzzy(a, b, c, d)` is a trapezoid, `Fuzzy(a, b, c)` a triangle and `Fuzzy(low, high)` an interval.

    Args:
        *points: Its corners, from least to greatest.
    """

    points: tuple[float, ...]

    def __init__(self, *points: float) -> None:
        values = tuple(as_number("a point of a fuzzy number", point) for point in points)
        if not 2 <= len(values) <= 4:
            raise InputError(f"a fuzzy number has 2, 3 or 4 points, not {len(values)}.")
        if list(values) != sorted(values):
            raise InputError(f"the points {list(points)} are not in order. Write them from least to greatest.")
        object.__setattr__(self, "points", values)

    @property
    def corners(self) -> tuple[float, float, float, float]:
        p = self.points
        return (p[0], p[0], p[1], p[1]) if len(p) == 2 else (p[0], p[1], p[-2], p[-1])

    @property
    def centre(self) -> float:
        """The centre of the nearest interval, which stands for the number when solving."""
        return sum(self.corners) / 4

    def cut(self, alpha: float) -> tuple[float, float]:
        """The values whose membership is at least `alpha`."""
        a, b, c, d = self.corners
        return (b, c) if alpha == 1 else (a + alpha * (b - a), d - alpha * (d - c))

    def to_dict(self) -> dict[str, list[float]]:
        return {"interval" if len(self.points) == 2 else "fuzzy": list(self.points)}


Quantity = float | Fuzzy


def as_quantity(key: str, value: Any, check: Callable[[str, object], float] = as_number) -> Quantity:
    """A crisp or imprecise number, each point of which passes `check`."""
    if isinstance(value, float | int | numbers.Real):
        return check(key, value)
    if isinstance(value, list | tuple | np.ndarray):
        raise InputError(
            f"{key} is the bare list {shown(value)}. For an imprecise number write {_FORMS}. "
            "To let the solver choose a reliability, give min_reliability and max_reliability."
        )
    if isinstance(value, Mapping):
        form, points = next(iter(value.items()), ("", None))
        sizes = {"fuzzy": (3, 4), "interval": (2,)}.get(form, ())
        if len(value) != 1 or not isinstance(points, list | tuple) or len(points) not in sizes:
            raise InputError(f"{key} is {shown(value)}, but an imprecise number is {_FORMS}.")
        try:
            value = Fuzzy(*points)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    if not isinstance(value, Fuzzy):
        return check(key, value)
    for point in value.points:
        check(f"a point of {key}", point)
    return value


def centre(value: Quantity) -> float:
    return value.centre if isinstance(value, Fuzzy) else value


def span(value: Quantity, alpha: float) -> tuple[float, float]:
    return value.cut(alpha) if isinstance(value, Fuzzy) else (value, value)
