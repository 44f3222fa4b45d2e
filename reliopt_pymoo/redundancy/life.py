"""How likely one unit is to work: a plain probability, a life distribution, or a range to choose from."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..numeric.arrays import FloatArray
from ..numeric.fuzzy import Fuzzy, Quantity, centre, span
from ..numeric.probability import complement, hazard_of
from ..numeric.quadrature import cell_integrals, mean_of
from .forms import CHANNEL, FAILURE_FORMS, MISSION_FORMS, REPAIR_FORMS

MOST_HAZARD = 1e9
"""Stands for the hazard of a unit that never works. No stock of spares outlasts it."""

_NEVER_UP = 700.0  # the exponential of a greater cumulative hazard overflows
_LEAST_SHAPE = 0.01  # the gamma function of a Weibull life's mean overflows below this
_DECADES_OF_AGE, _NOISE = 12, 1e-15  # of the integral of a reliability up to an age


class Renewal(NamedTuple):
    """An item that still works at `age` is replaced, which takes `time`."""

    age: float
    time: float


class Cycle(NamedTuple):
    """The mean times for which an item under repair is up and down, and the chance that it is replaced unfailed."""

    up: float
    down: float
    planned: float


@dataclass(frozen=True)
class Life:
    """One of `FORMS`, with the values of its keys in order. The form `life` holds an object with `sf`."""

    form: str
    values: tuple[Any, ...]
    repaired: bool = False  # whether the unit is judged by its steady state, and not over a mission
    mttr: Quantity | None = None
    items: int = 1  # identical items in series that make up the unit
    pace: float = 1.0  # how fast it ages, against a unit that always runs
    own_share: float = 1.0  # of its hazard; the rest is a common cause that it has with other subsystems
    renewal: Renewal | None = None
    reading: object = None  # a user's life object may change, so what is remembered of it holds for one reading only

    def __hash__(self) -> int:
        return hash((self.form, *map(id if self.form == "life" else hash, self.values)))

    @property
    def continuous(self) -> bool:
        return self.form in ("variable", "variable availability")

    @property
    def timed(self) -> bool:
        """Whether it is a distribution over time, and not only a probability."""
        return self.form not in (*MISSION_FORMS, *REPAIR_FORMS, CHANNEL)

    @property
    def imprecise(self) -> bool:
        return any(isinstance(value, Fuzzy) for value in (*self.values, self.mttr))

    @property
    def constant_rate(self) -> bool:
        """A plain probability is taken to come from a constant rate."""
        return self.form != "life" and (self.form not in ("weibull", "gamma") or self.values[0] == 1)

    @property
    def rate(self) -> float:
        """Failures per hour of the whole unit, for a timed life with a constant rate."""
        if self.form == "field data":  # the mean of the gamma distribution that Jeffreys' prior gives
            return (self.values[0] + 0.5) / self.values[1] * self.items * self.pace
        value = centre(self.values[-1])
        of_item = value if self.form == "failure_rate" else value * 1e-9 if self.form == "fit" else 1 / value
        return of_item * self.items * self.pace

    @property
    def mean(self) -> float:
        """The mean of a timed life, in hours."""
        if self.constant_rate or not self.pace:
            return 1 / self.rate if self.pace and self.rate else math.inf
        if self.form == "weibull" and (shape := centre(self.values[0])) > _LEAST_SHAPE:
            return centre(self.values[1]) / self.pace * math.gamma(1 + 1 / shape) * self.items ** (-1 / shape)
        if self.form == "gamma" and self.items == 1:
            return centre(self.values[0]) * centre(self.values[1]) / self.pace
        return mean_of(lambda times: np.exp(-self._hazard_by(times)))

    @cached_property
    def cycle(self) -> Cycle:
        """Of one item with a timed life, from one start as new to the next."""
        assert self.mttr is not None
        item, mttr = self if self.items == 1 else replace(self, items=1), centre(self.mttr)
        if self.renewal is None:
            return Cycle(item.mean, mttr, 0.0)
        hazard = float(item._hazard_by(self.renewal.age))
        failed, planned = -math.expm1(-hazard), math.exp(-hazard)
        return Cycle(item._mean_up_to(self.renewal.age), failed * mttr + planned * self.renewal.time, planned)

    def _mean_up_to(self, age: float) -> float:
        """The integral of the reliability up to an age."""
        if self.form == "weibull" and (shape := centre(self.values[0])) > _LEAST_SHAPE:
            from scipy.special import gammainc

            if (hazard := self._hazard_by(age)) > _NOISE:
                return self.mean * float(gammainc(1 / shape, hazard))
        edges = np.append(0.0, age * np.logspace(-_DECADES_OF_AGE, 0, _DECADES_OF_AGE + 1))
        return float(cell_integrals(lambda times: np.exp(-self._hazard_by(times)), edges, _NOISE).sum())

    def hazard(self, time: Any) -> Any:
        """`-ln` of the probability of working at `time`, or under repair in the steady state.

        Imprecise numbers are taken at their centres.
        """
        if not self.timed:
            value = centre(self.values[-1])
            failing = self.form in FAILURE_FORMS
            whole = self.items * (_hazard_of_failure(value) if failing else hazard_of(value))
        elif self.repaired:
            up, down, _ = self.cycle
            whole = self.items * math.log1p(down / up) if up else math.inf
        else:
            whole = self._hazard_by(time)
        return (min if isinstance(whole, float) else np.minimum)(whole, MOST_HAZARD) * self.own_share

    def failure(self, time: Any) -> Any:
        """Probability of not working at `time`, or under repair in the steady state."""
        if not self.timed and self.items * self.own_share == 1 == self.items:
            value = centre(self.values[-1])
            return value if self.form in FAILURE_FORMS else complement(value)
        return -np.expm1(-self.hazard(time))

    def figures(self, time: float | None) -> tuple[float, float, float]:
        """`success`, `failure` and `hazard` at one time."""
        hazard = float(self.hazard(time))
        if self.timed:
            failure = float(-np.expm1(-hazard))
            return 1 - failure, failure, hazard
        return self.success(time), float(self.failure(time)), hazard

    def success(self, time: float | None) -> float:
        """The other side of `failure`. A probability that was given comes back as it was written."""
        if self.form in ("reliability", "availability") and self.items * self.own_share == 1 == self.items:
            return centre(self.values[0])
        return 1 - np.asarray(self.failure(time)).item()

    def over(self, mission_time: float) -> "Life":
        """As a timed life: a plain probability becomes the constant rate that gives it."""
        return self if self.timed else Life("failure_rate", (float(self.hazard(None)) / mission_time,))

    def without_shock(self, beta: float) -> "Life":
        """What is left of it when the share `beta` of its cumulative hazard is a common cause."""
        return replace(self, own_share=self.own_share * (1 - beta))

    def down_time(self, r: float) -> float | None:
        """The mean time for which a lone unit stays down, or None without a repair time.

        While one of its items is being restored the others may fail too. `r` is the availability of one item, where
        the solver chooses that.
        """
        if self.mttr is None:
            return None
        down = self.cycle.down if self.timed else centre(self.mttr)
        if self.items == 1:
            return down
        of_item = hazard_of(r) if self.continuous else replace(self, items=1, own_share=1.0).hazard(None)
        if not 0 < self.items * of_item < _NEVER_UP:
            return down
        return down * math.expm1(self.items * of_item) / (self.items * math.expm1(of_item))

    def extremes(self, time: float | None, alpha: float) -> tuple["Life", "Life"]:
        """The best and the worst plain life in an alpha-cut. Each form is monotone in each value."""
        numbers: list[Any] = [*self.values, self.mttr]
        corners = itertools.product(*(span(value, alpha) for value in numbers))
        lives = [replace(self, values=tuple(values), mttr=mttr) for *values, mttr in corners]
        lives.sort(key=lambda life: life.failure(time))
        return lives[0], lives[-1]

    def _hazard_by(self, time: Any) -> Any:
        """The cumulative hazard of the whole unit."""
        if self.constant_rate and isinstance(time, float):
            return self.rate * time
        with np.errstate(all="ignore"):
            if self.constant_rate:
                return self.rate * time if self.rate else np.zeros(np.shape(time))
            age = self.pace * time
            if self.form == "life":
                return self.items * _hazard_from(*_tails_of(self.values[0], age))
            shape, scale = map(centre, self.values)
            if self.form == "weibull":
                return self.items * np.power(age / scale, shape)
            from scipy.special import gammainc, gammaincc

            failure = np.asarray(gammainc(shape, age / scale))
            survival = gammaincc(shape, age / scale) if failure.max(initial=0) >= 0.5 else 1 - failure
            return self.items * _hazard_from(failure, survival)


def _hazard_of_failure(q: float) -> float:
    return float(_hazard_from(q, complement(q)))


def _hazard_from(failure: Any, survival: Any) -> Any:
    """From the smaller of the two, which has the digits."""
    with np.errstate(all="ignore"):
        return np.where(failure < 0.5, -np.log1p(-failure), -np.log(survival))


def _tails_of(distribution: Any, time: Any) -> tuple[Any, Any]:
    survival = tail_at(distribution.sf, time, 0.0)
    return tail_at(distribution.cdf, time, 1.0) if hasattr(distribution, "cdf") else 1 - survival, survival


def tail_at(function: Any, time: Any, far_out: float) -> FloatArray:
    """A user's function of time. It may take only one time at a call, and may overflow far past any life."""

    def at(one: Any) -> Any:
        try:
            return function(one)
        except OverflowError:
            return far_out

    if np.ndim(time):
        try:
            return np.asarray(function(time), dtype=float).reshape(time.shape)
        except (TypeError, ValueError, OverflowError):
            return np.array([at(one) for one in time.ravel().tolist()], dtype=float).reshape(time.shape)
    return np.asarray(at(time), dtype=float).reshape(())
