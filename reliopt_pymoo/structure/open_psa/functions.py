"""The functions that an Open-PSA expression may call, on plain numbers. Times are in hours, and rates per hour."""

import itertools
import math
import operator
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ...numeric.arrays import FloatArray

Function = Callable[..., Any]

_POINTS_OF_AN_AVERAGE = 64
_SIGMAS = statistics.NormalDist().inv_cdf


def _switch(*cases: float) -> float:
    """Each condition is followed by its value, and the default comes last."""
    return next((value for holds, value in zip(cases[::2], cases[1::2], strict=False) if holds), cases[-1])


_OF_ONE = ("acos", "asin", "atan", "cos", "cosh", "exp", "log10", "sin", "sinh", "tan", "tanh", "sqrt", "ceil", "floor")
OPERATIONS: dict[str, Function] = {
    **{name: getattr(math, name) for name in _OF_ONE},
    "log": lambda number: math.log(number),
    "pi": lambda: math.pi,
    "neg": operator.neg,
    "abs": abs,
    "add": lambda first, *others: sum(others, first),
    "sub": lambda first, *others: first - sum(others),
    "mul": lambda first, *others: math.prod(others, start=first),
    "div": lambda first, *others: reduce(operator.truediv, others, first),
    "mod": lambda number, divisor: math.fmod(int(number), int(divisor)),
    "pow": math.pow,
    "min": lambda first, *others: min([first, *others]),
    "max": lambda first, *others: max([first, *others]),
    "mean": lambda first, *others: statistics.fmean([first, *others]),
    "not": operator.not_,
    "and": lambda first, *others: all([first, *others]),
    "or": lambda first, *others: any([first, *others]),
    "eq": operator.eq,
    "df": operator.ne,
    "lt": operator.lt,
    "gt": operator.gt,
    "leq": operator.le,
    "geq": operator.ge,
    "ite": lambda holds, then, otherwise: then if holds else otherwise,
    "switch": lambda first, *others: _switch(first, *others),
    # No event tree is followed, so none of its events has occurred.
    "test-initiating-event": lambda: False,
    "test-functional-event": lambda: False,
}


def _lognormal(first: float, second: float, level: float | None = None) -> tuple[float, float]:
    """From the mean and the error factor at a level, or from the mean and the deviation of the logarithm."""
    if level is None:
        mean, sigma = math.exp(first + second**2 / 2), second
    else:
        mean, sigma = first, math.log(second) / _SIGMAS(level)
    return mean, mean**2 * math.expm1(sigma**2)


def _histogram(lowest: float, *bins: float) -> tuple[float, float]:
    """Each bin is its upper end, then its weight. It is uniform within."""
    spans, weights = list(itertools.pairwise([lowest, *bins[::2]])), bins[1::2]
    mean = statistics.fmean([(low + high) / 2 for low, high in spans], weights)
    return mean, statistics.fmean([((a + b) / 2 - mean) ** 2 + (b - a) ** 2 / 12 for a, b in spans], weights)


DEVIATES: dict[str, Function] = {
    "lognormal-deviate": _lognormal,
    "uniform-deviate": lambda low, high: ((low + high) / 2, (high - low) ** 2 / 12),
    "normal-deviate": lambda mean, deviation: (mean, deviation**2),
    "gamma-deviate": lambda shape, scale: (shape * scale, shape * scale**2),
    "beta-deviate": lambda a, b: (a / (a + b), a * b / (a + b) ** 2 / (a + b + 1)),
    "histogram": _histogram,
}
"""Each gives its mean and its variance."""


def exponential(rate: float, time: float) -> float:
    """That something with a constant `rate`, which may be infinite, has happened by `time`."""
    return -math.expm1(-rate * time) if time else 0.0


def _repaired(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    """That a unit which is repaired is down at `time`, if it fails to start with the probability `on_demand`."""
    both = rate + repair_rate
    settled = exponential(both, time)
    return on_demand * (1 - settled) + (rate / both * settled if both else 0.0)


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    return exponential(1.0, math.pow(max(time - shift, 0.0) / scale, shape))


@dataclass(frozen=True)
class PeriodicTest:
    """A unit whose failures stay hidden until a test. Its states are working, failed unseen, and under repair.

    Attributes:
        first: The time of the first test.
        caused: The probability that a test fails a working unit.
        available: Whether a working unit can do its job during its test.
        coverage: The probability that a test finds a failure.
        bad_restart: The probability that a repair leaves the unit failed.
    """

    rate: float
    rate_in_test: float
    repair_rate: float
    interval: float
    first: float
    caused: float = 0.0
    duration: float = 0.0
    available: float = 1.0
    coverage: float = 1.0
    bad_restart: float = 0.0

    @staticmethod
    def of(rate: float, *others: float) -> "PeriodicTest":
        """From the arguments before the time. The short forms test at once, and the shortest repairs at once too."""
        if len(others) > 3:
            return PeriodicTest(rate, *others)
        return PeriodicTest(rate, rate, *[math.inf, *others][-3:])

    def unavailability(self, time: float) -> float:
        """That it cannot do its job at `time`."""
        state = self._waiting(min(time, self.first))[0]
        if time <= self.first:
            return float(state[1])
        if self.duration > self.interval:
            raise ValueError
        periods, since = divmod(time - self.first, self.interval)
        period = self._testing(self.duration) @ self._waiting(self.interval - self.duration)
        state = state @ np.linalg.matrix_power(period, int(periods))
        step = self._testing(min(since, self.duration))
        under_test = state[0] * step[0, 0] if since <= self.duration and not self.available else 0.0
        return float((state @ step @ self._waiting(max(since - self.duration, 0.0)))[1:].sum() + under_test)

    def average(self, time: float) -> float:
        """The mean unavailability over the interval that ends at `time`."""
        start = max(time - self.interval, 0.0)
        last_test = time - (time - self.first) % self.interval
        changes = (test + end for test in (last_test - self.interval, last_test) for end in (0.0, self.duration))
        ends = sorted({start, time, *(change for change in changes if start < change < time)})
        shares = (np.arange(_POINTS_OF_AN_AVERAGE) + 0.5) / _POINTS_OF_AN_AVERAGE
        spans = list(itertools.pairwise(ends))
        means = [statistics.fmean(self.unavailability(a + (b - a) * share) for share in shares) for a, b in spans]
        return statistics.fmean(means, [b - a for a, b in spans]) if spans else 0.0

    def _waiting(self, time: float) -> FloatArray:
        """`[state before, state after]`, over a time between tests."""
        fails, repaired = exponential(self.rate, time), exponential(self.repair_rate, time)
        if self.repair_rate == math.inf:
            again = fails
        elif math.isclose(self.rate, self.repair_rate):
            again = fails - (1 - fails) * self.rate * time
        else:
            again = (self.repair_rate * fails - self.rate * repaired) / (self.repair_rate - self.rate)
        again += self.bad_restart * (repaired - again)
        return np.array([[1 - fails, fails, 0], [0, 1, 0], [repaired - again, again, 1 - repaired]])

    def _testing(self, time: float) -> FloatArray:
        """The same over the first `time` of a test. A unit under repair is not tested."""
        fails, found = self.caused + (1 - self.caused) * exponential(self.rate_in_test, time), self.coverage
        return np.array(
            [[1 - fails, fails * (1 - found), fails * found], [0, 1 - found, found], self._waiting(time)[2]]
        )


def _tested(*arguments: float) -> float:
    return PeriodicTest.of(*arguments[:-1]).unavailability(arguments[-1])


MODELS: dict[str, tuple[Function, tuple[str, ...]]] = {
    "exponential": (exponential, ("rt",)),
    "GLM": (_repaired, ("prrt",)),
    "Weibull": (_weibull, ("tntt",)),
    "periodic-test": (_tested, ("rttt", "rrttt", "rrrttptpppt")),
}
"""Each gives a probability. Each of its forms has a letter for each argument: a rate, time, probability or number."""
