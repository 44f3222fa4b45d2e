"""Intervals that know they are functions of one variable, and so do not widen where terms cancel.

Plain interval arithmetic takes each `r` in `r*r - 1.4*r + 0.5` as a number of its own. The result is far too wide, and
under a root or a division it is no enclosure at all. By the mean value theorem, a function also lies within its value
at the centre plus its slope times the distance from there. That is applied after every operation here.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..numeric import algebra
from ..numeric.interval import Interval
from ..numeric.jet import Jet


class Centred(Interval):
    """An enclosure of a function, from its `jet` over cells, its value at their `centre`, and their `radius`.

    An operation that is not written here gives a plain interval, which is still an enclosure.
    """

    __stages__ = ("centre", "jet", "radius")

    def __init__(self, jet: Jet, centre: Any, radius: Any) -> None:
        slope = Interval.of(jet.slope)
        reach = np.maximum(np.abs(slope.low), np.abs(slope.high)) * radius
        # `fmax` and `fmin` pass over an end that is NaN, which says nothing.
        super().__init__(np.fmax(jet.value.low, centre - reach), np.fmin(jet.value.high, centre + reach))
        self.jet = Jet(Interval(self.low, self.high), jet.slope)
        self.centre, self.radius = centre, radius

    @staticmethod
    def variable(low: Any, high: Any) -> "Centred":
        """The variable itself, over the cells from `low` to `high`."""
        centre = (low + high) / 2
        return Centred(Jet.variable(Interval(low, high)), centre, np.maximum(high - centre, centre - low))

    def __getitem__(self, index: Any) -> "Centred":
        return Centred(self.jet[index], self.centre[index], self.radius[index])

    def __pow__(self, power: Any) -> Interval:
        if isinstance(power, Interval):
            return super().__pow__(power)
        # A root has no value left of zero, so no design lies there.
        low = np.where(power % 1 == 0, self.low, np.maximum(self.low, 0.0))
        base = Jet(Interval(low, self.high), self.jet.slope)
        return Centred(base**power, self.centre**power, self.radius)


def _unary(function: Callable[[Any], Any]) -> Callable[[Centred], Centred]:
    return lambda x: Centred(function(x.jet), function(x.centre), x.radius)


def _binary(function: Callable[[Any, Any], Any]) -> Callable[[Centred, Any], Interval]:
    def apply(x: Centred, y: Any) -> Interval:
        if isinstance(y, Centred):
            return Centred(function(x.jet, y.jet), function(x.centre, y.centre), x.radius)
        if isinstance(y, Interval):
            return function(x.jet.value, y)
        return Centred(function(x.jet, y), function(x.centre, y), x.radius)

    return apply


def _reflected(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda x, y: function(y, x)


for _name in ("add", "sub", "mul", "truediv"):
    setattr(Centred, f"__{_name}__", _binary(getattr(operator, _name)))
    setattr(Centred, f"__r{_name}__", _binary(_reflected(getattr(operator, _name))))
setattr(Centred, "__neg__", _unary(operator.neg))  # noqa: B010

for _function in (algebra.exp, algebra.expm1, algebra.log, algebra.log1p):
    _function.register(Centred, _unary(_function))
algebra.minimum.register(Centred, _binary(algebra.minimum))
