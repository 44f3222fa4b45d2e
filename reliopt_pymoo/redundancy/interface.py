"""What every redundancy model provides, and what it is read from."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..checks.errors import InputError
from ..numeric.algebra import Number, select
from ..numeric.arrays import FloatArray
from .life import Life

NEVER_WORKS = 1 - 2.0**-53
"""Stands for a failure probability of 1 where a model takes the logarithm of its complement."""

UNMIX = "Set mixing = false"


@dataclass(frozen=True)
class Setting:
    """All that is known of one part when its model is chosen."""

    values: Mapping[str, Any]  # the checked value, or else the default, of each key
    life: Life
    mission_time: float | None
    required: int
    most: int  # units of this part
    mixing: bool
    unmix: str = UNMIX  # how the user can stop the mixing, as the start of a sentence
    choice: Mapping[str, Any] = field(default_factory=dict)  # the value of each decision that has been taken


def need_repair(setting: Setting, key: str) -> None:
    """Refuses a key that has a meaning only in a system that is judged by its availability."""
    if not setting.life.repaired:
        raise InputError(
            f"{key} is modelled for a repairable system only, but this one is not judged by its availability. "
            f"Leave {key} out, or give mttr and no mission_time."
        )


def _unchanged(setting: Setting, value: Any) -> Setting:
    return setting


@dataclass(frozen=True)
class Decision:
    """Something that the solver chooses for a subsystem besides its part and its count.

    A part has one *kind* for each combination of its options. Solvers see only kinds, and the encoding, the design
    files and the reports take all that they need from this declaration.

    Attributes:
        name: Its name in a design.
        options: Its values for one part, in a natural order. There are none where it does not apply.
        read: Checks a value that a design gives, from the name and that value.
        phrase: A value in words, such as `2 spares`.
        apply: The setting with a value, where that changes the life or what is required.
        whole: Whether it is a count, and not one of a list.
        of_units: Whether it counts some of the fitted units, so that it cannot exceed them.
    """

    name: str
    options: Callable[[Setting], Sequence[Any]]
    read: Callable[[str, Any], Any]
    phrase: Callable[[Any], str]
    apply: Callable[[Setting, Any], Setting] = _unchanged
    whole: bool = False
    of_units: bool = False

    def taken(self, setting: Setting, value: Any) -> Setting:
        """The setting once this decision has that value."""
        return self.apply(replace(setting, choice={**setting.choice, self.name: value}), value)


@dataclass(frozen=True)
class Redundancy:
    """How identical units back each other up. Equal models are evaluated together, so a model is a plain value."""

    required: int

    @property
    def independent(self) -> bool:
        """Whether all units run, and fail and are repaired each by itself."""
        return False

    @property
    def tabulated(self) -> bool:
        """Whether `failure` is slow or needs whole counts, so that it is worked out once for each count."""
        return False

    @property
    def countable(self) -> bool:
        """Whether another `required` alone gives the probability that fewer than that many units work."""
        return self.standby == "active"

    @property
    def standby(self) -> str:
        """The value of that key."""
        return "active"

    @property
    def running(self) -> float:
        """The most units that run at once."""
        return math.inf

    @property
    def counts(self) -> tuple[int, float]:
        """The fewest and the most units that it allows."""
        return 1, math.inf

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        """Probability that `count` units fail as a subsystem, where one alone fails with probability `q`.

        It is written with the functions of `numeric.algebra`, for any kind of number, and never falls as `q` rises.
        `hazard` is `-ln(1 - q)`, where that is known better than `q` gives it.
        """
        raise NotImplementedError

    def tails(self, life: Life, times: FloatArray, count: float) -> FloatArray:
        """Without repair, `[2, time]`: that the subsystem has failed, and that it works. Both keep their digits."""
        raise NotImplementedError

    def frequency(self, q: float, count: int, down_time: float) -> float:
        """Under repair, how often the subsystem goes down in an hour, where a lone unit stays down for `down_time`."""
        raise NotImplementedError

    def in_repair(self, q: float, count: int) -> float:
        """Under repair, the mean number of units that are being restored. Failures are in proportion to it."""
        return count * q

    def settled(self, q: float, count: float, hazard: float) -> "Redundancy":
        """The model that a design really has, where this one leaves a choice."""
        return self

    def wrapped(self, wrap: "Callable[[Redundancy], Redundancy]") -> "Redundancy":
        """The model that `wrap` makes of this one. Where this leaves a choice, each alternative is wrapped."""
        return wrap(self)


@dataclass(frozen=True)
class Wrapper(Redundancy):
    """A model that adds one effect, such as a common cause, to any other."""

    inner: Redundancy

    @property
    def tabulated(self) -> bool:
        return self.inner.tabulated

    @property
    def countable(self) -> bool:
        return self.inner.countable

    @property
    def standby(self) -> str:
        return self.inner.standby

    @property
    def running(self) -> float:
        return self.inner.running

    @property
    def counts(self) -> tuple[int, float]:
        return self.inner.counts

    def in_repair(self, q: float, count: int) -> float:
        return self.inner.in_repair(q, count)

    @property
    def _within(self) -> Redundancy:
        """The inner model, which follows a change of `required`."""
        return replace(self.inner, required=self.required)


def either(first: Number, second: Number, enough: Any) -> Number:
    """Probability of either of two independent faults; certainty without enough units."""
    return select(first + (1 - first) * second, enough, 1.0)
