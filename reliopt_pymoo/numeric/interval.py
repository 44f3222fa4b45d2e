"""Interval arithmetic on arrays: an enclosure of every value that an expression takes over a box.

Where nothing is known, an end is infinite or NaN. Ends are rounded to nearest, so a user of an enclosure allows a
relative margin for rounding.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import algebra
from .arrays import IntArray


class Interval:
    __slots__ = ("high", "low")
    __array_ufunc__ = None  # so that `array * interval` comes here

    def __init__(self, low: Any, high: Any) -> None:
        self.low, self.high = low, high

    @staticmethod
    def of(x: Any) -> "Interval":
        return x if isinstance(x, Interval) else Interval(x, x)

    def __getitem__(self, index: Any) -> "Interval":
        return Interval(self.low[index], self.high[index])

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, other: Any) -> "Interval":
        other = Interval.of(other)
        return Interval(self.low + other.low, self.high + other.high)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Interval":
        other = Interval.of(other)
        return Interval(self.low - other.high, self.high - other.low)

    def __rsub__(self, other: Any) -> "Interval":
        return Interval(other - self.high, other - self.low)

    def __mul__(self, other: Any) -> "Interval":
        if not isinstance(other, Interval):
            return _between(self.low * other, self.high * other)
        a, b, c, d = self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high
        return Interval(np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(np.maximum(a, b), np.maximum(c, d)))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Interval":
        return self * (1.0 / other)

    def __rtruediv__(self, other: Any) -> "Interval":
        pole = (self.low <= 0) & (self.high >= 0)
        return Interval(np.where(pole, -np.inf, 1.0 / self.high), np.where(pole, np.inf, 1.0 / self.low)) * other

    def __pow__(self, power: Any) -> "Interval":
        if isinstance(power, Interval):
            return algebra.exp(power * algebra.log(self))
        ends = _between(self.low**power, self.high**power)
        zero = (self.low <= 0) & (self.high >= 0)
        if not zero.any():
            return ends
        # A power is monotone on each side of zero. A fractional one is NaN on the left, which stays in the ends.
        pole = zero & (power < 0)
        low = np.where(zero & (power > 0), np.minimum(ends.low, 0.0), ends.low)
        return Interval(np.where(pole, -np.inf, low), np.where(pole, np.inf, ends.high))

    def __rpow__(self, base: Any) -> "Interval":
        return _between(np.where(base < 0, np.nan, base**self.low), base**self.high)


def _between(a: Any, b: Any) -> Interval:
    return Interval(np.minimum(a, b), np.maximum(a, b))


def _rising(function: Callable[..., Any]) -> Callable[..., Interval]:
    return lambda x, *constants: Interval(function(x.low, *constants), function(x.high, *constants))


for _function in (algebra.exp, algebra.expm1, algebra.log, algebra.log1p, algebra.poisson_tail, algebra.select):
    _function.register(Interval, _rising(_function))
algebra.beta_cdf.register(Interval, _rising(algebra.beta_cdf))


@algebra.minimum.register
def _minimum(x: Interval, y: Any) -> Interval:
    y = Interval.of(y)
    return Interval(np.minimum(x.low, y.low), np.minimum(x.high, y.high))


@algebra.assemble.register
def _assemble(like: Interval, pieces: Sequence[tuple[IntArray, Any]], shape: tuple[int, ...]) -> Interval:
    low = algebra.assemble(0.0, [(at, Interval.of(piece).low) for at, piece in pieces], shape)
    return Interval(low, algebra.assemble(0.0, [(at, Interval.of(piece).high) for at, piece in pieces], shape))
