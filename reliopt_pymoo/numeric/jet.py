"""Exact derivatives in one variable, by carrying them through each operation.

The parts of a jet are arrays, or intervals for an enclosure of the derivatives over a range.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import algebra
from .arrays import IntArray
from .interval import Interval

_TINY = 1e-300


class Jet:
    """A value with its first derivative and, unless `curve` is None, its second."""

    __slots__ = ("curve", "slope", "value")
    __array_ufunc__ = None  # so that `array * jet` comes here

    def __init__(self, value: Any, slope: Any, curve: Any = None) -> None:
        self.value, self.slope, self.curve = value, slope, curve

    @staticmethod
    def variable(value: Any, second: bool = False) -> "Jet":
        shape = np.shape(value.low if isinstance(value, Interval) else value)
        return Jet(value, np.ones(shape), np.zeros(shape) if second else None)

    def lift(self, other: Any) -> "Jet":
        """`other` as a jet of this order; a constant has no slope."""
        return other if isinstance(other, Jet) else Jet(other, 0.0, None if self.curve is None else 0.0)

    def chain(self, value: Any, slope: Any, curve: Callable[[], Any]) -> "Jet":
        """A function of this jet, given the function's own value and derivatives."""
        if self.curve is None:
            return Jet(value, slope * self.slope)
        return Jet(value, slope * self.slope, curve() * self.slope**2 + slope * self.curve)

    def __getitem__(self, index: Any) -> "Jet":
        return Jet(self.value[index], self.slope[index], None if self.curve is None else self.curve[index])

    def __neg__(self) -> "Jet":
        return Jet(-self.value, -self.slope, None if self.curve is None else -self.curve)

    def __add__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.slope, self.curve)
        curve = None if self.curve is None else self.curve + other.curve
        return Jet(self.value + other.value, self.slope + other.slope, curve)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Jet":
        return self + -other

    def __rsub__(self, other: Any) -> "Jet":
        return -self + other

    def __mul__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.slope * other, None if self.curve is None else self.curve * other)
        curve = None
        if self.curve is not None:
            curve = self.curve * other.value + 2.0 * (self.slope * other.slope) + self.value * other.curve
        return Jet(self.value * other.value, self.slope * other.value + self.value * other.slope, curve)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Jet":
        return self * (1.0 / other)

    def __rtruediv__(self, other: Any) -> "Jet":
        inverse = 1.0 / self.value
        return self.chain(inverse, -(inverse**2), lambda: 2.0 * inverse**3) * other

    def __pow__(self, power: Any) -> "Jet":
        if isinstance(power, Jet):
            return algebra.exp(power * algebra.log(self))
        x = self.value
        return self.chain(x**power, _term(power, x, power - 1), lambda: _term(power * (power - 1), x, power - 2))

    def __rpow__(self, base: Any) -> "Jet":
        value, rate = base**self.value, algebra.log(base)
        return self.chain(value, value * rate, lambda: value * rate**2)


def _term(factor: Any, x: Any, power: Any) -> Any:
    """`factor * x**power`, and zero wherever the factor is, even at a pole of the power."""
    return factor * x ** (power * (factor != 0))


@algebra.exp.register
def _exp(x: Jet) -> Jet:
    value = algebra.exp(x.value)
    return x.chain(value, value, lambda: value)


@algebra.expm1.register
def _expm1(x: Jet) -> Jet:
    slope = algebra.exp(x.value)
    return x.chain(algebra.expm1(x.value), slope, lambda: slope)


@algebra.log.register
def _log(x: Jet) -> Jet:
    slope = 1.0 / x.value
    return x.chain(algebra.log(x.value), slope, lambda: -(slope**2))


@algebra.log1p.register
def _log1p(x: Jet) -> Jet:
    slope = 1.0 / (x.value + 1.0)
    return x.chain(algebra.log1p(x.value), slope, lambda: -(slope**2))


@algebra.poisson_tail.register
def _poisson_tail(mean: Jet, count: Any) -> Jet:
    from scipy.special import rgamma

    def mass(j: Any) -> Any:
        return _term(rgamma(j + 1), mean.value, j) * algebra.exp(-mean.value)

    slope = mass(count - 1)
    return mean.chain(algebra.poisson_tail(mean.value, count), slope, lambda: mass(count - 2) - slope)


@algebra.beta_cdf.register
def _beta_cdf(x: Jet, a: Any, b: Any) -> Jet:
    from scipy.special import betaln

    # The density is taken by its logarithm, because its factors overflow for a thousand units.
    below, above = x.value + _TINY, 1 - x.value + _TINY
    slope = algebra.exp((a - 1) * algebra.log(below) + (b - 1) * algebra.log(above) - betaln(a, b))
    return x.chain(algebra.beta_cdf(x.value, a, b), slope, lambda: slope * ((a - 1) / below - (b - 1) / above))


@algebra.minimum.register
def _minimum(x: Jet, y: Any) -> Jet:
    y = x.lift(y)
    a, b = Interval.of(x.value), Interval.of(y.value)
    first, second = a.high <= b.low, b.high < a.low

    def part(of_x: Any, of_y: Any, kink: float) -> Any:
        if not isinstance(x.value, Interval) and not isinstance(y.value, Interval):
            return np.where(first, of_x, of_y)
        p, q = Interval.of(of_x), Interval.of(of_y)
        low = np.select([first, second], [p.low, q.low], np.minimum(p.low, q.low) - kink)
        return Interval(low, np.select([first, second], [p.high, q.high], np.maximum(p.high, q.high)))

    # Where the two cross, the minimum bends down without limit, but never up by more than either.
    curve = None if x.curve is None else part(x.curve, y.curve, 1e150)
    return Jet(algebra.minimum(x.value, y.value), part(x.slope, y.slope, 0.0), curve)


@algebra.select.register
def _select(x: Jet, where: Any, otherwise: Any) -> Jet:
    curve = None if x.curve is None else algebra.select(x.curve, where, 0.0)
    return Jet(algebra.select(x.value, where, otherwise), algebra.select(x.slope, where, 0.0), curve)


@algebra.assemble.register
def _assemble(like: Jet, pieces: Sequence[tuple[IntArray, Any]], shape: tuple[int, ...]) -> Jet:
    jets = [(at, like.lift(piece)) for at, piece in pieces]

    def part(name: str) -> Any:
        return algebra.assemble(like.value, [(at, getattr(jet, name)) for at, jet in jets], shape)

    return Jet(part("value"), part("slope"), None if like.curve is None else part("curve"))
