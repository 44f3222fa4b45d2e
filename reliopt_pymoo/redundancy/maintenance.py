"""Planned work on repairable units: maintenance of one unit at a time, and replacement at an age."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks.durations import duration_text
from ..checks.errors import InputError
from ..numeric.algebra import Number
from ..numeric.keys import Key
from .interface import Decision, Redundancy, Setting, Wrapper, need_repair
from .life import Renewal

NEVER = "never"
_AGE = Key(
    "replacement_age",
    "time",
    "A unit is renewed at this age, in hours, or at failure. From a list, which may hold never, the solver picks one.",
    choices=(NEVER,),
    headers="replacement interval",
    since=3,
    decision=True,
)
KEYS = (
    Key(
        "maintenance_interval",
        "time",
        "Each unit is taken out for maintenance once in this time, in hours.",
        headers="pm interval, service interval",
        since=3,
    ),
    Key(
        "maintenance_time",
        "time",
        "For how long a unit is out for its maintenance, in hours.",
        headers="pm time, pm duration, maintenance duration",
        since=3,
        may_be_zero=True,
    ),
    _AGE,
    Key("replacement_time", "time", "How long a planned replacement takes, in hours.", since=3, may_be_zero=True),
)

_WHOLE = 1 + 1e-12  # so that ten units of 0.1 fill an interval of 1


def _ages(setting: Setting) -> tuple[Any, ...]:
    ages = setting.values.get(_AGE.name, ())
    if set(ages) - {NEVER}:
        need_repair(setting, _AGE.name)
        if not setting.life.timed or setting.life.imprecise:
            raise InputError("replacement_age needs one plain life, such as weibull_shape with weibull_scale. Give it.")
        if "replacement_time" not in setting.values:
            raise InputError("replacement_age needs replacement_time. Add it, in hours; it may be 0.")
    return tuple(sorted(ages, key=lambda age: math.inf if age == NEVER else age))


def _renewed(setting: Setting, age: Any) -> Setting:
    if age == NEVER:
        return setting
    return replace(setting, life=replace(setting.life, renewal=Renewal(age, setting.values["replacement_time"])))


def _phrase(age: Any) -> str:
    return "run to failure" if age == NEVER else f"replaced at {duration_text(age)}"


REPLACEMENT_AGE = Decision(_AGE.name, _ages, lambda _, age: _AGE.read_one(age), _phrase, _renewed)
"""The age at which a unit that still works is renewed."""


@dataclass(frozen=True)
class Schedule:
    """Each unit is out for `time` once in each `interval`."""

    interval: float = math.inf
    time: float = 0.0

    @property
    def share(self) -> float:
        """Of the time, for which one unit is out."""
        return self.time / self.interval


def schedule_of(setting: Setting) -> Schedule:
    """That of a part, whose share is 0 without planned maintenance."""
    keys = ("maintenance_interval", "maintenance_time")
    if not (given := [key for key in keys if key in setting.values]):
        return Schedule()
    need_repair(setting, given[0])
    for missing in set(keys).difference(given):
        raise InputError(f"{given[0]} is given without {missing}. Add it, in hours.")
    schedule = Schedule(*(setting.values[key] for key in keys))
    fewest = max(setting.required, setting.values.get("min_units", 1), setting.values["installed"])
    if schedule.share * fewest > _WHOLE:
        taken = f"{schedule.time:g} h" + f" for each of {fewest} units" * (fewest > 1)
        raise InputError(
            f"maintenance_time is {taken}, which is longer than maintenance_interval, {schedule.interval:g} h. "
            "Shorten the one or lengthen the other."
        )
    return schedule


def with_maintenance(model: Redundancy, setting: Setting) -> Redundancy:
    """The model with the setting's planned maintenance, if it has any."""
    schedule = schedule_of(setting)
    return Maintained(model.required, model, schedule) if schedule.share else model


@dataclass(frozen=True)
class Maintained(Wrapper):
    """The units take turns, so for a share of the time the subsystem has one unit fewer."""

    schedule: Schedule

    @property
    def tabulated(self) -> bool:
        return True

    @property
    def counts(self) -> tuple[int, float]:
        """No more units than can take their turns within one interval."""
        fewest, most = self.inner.counts
        return fewest, min(most, math.floor(_WHOLE / self.schedule.share))

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        short = np.minimum(count * self.schedule.share, 1.0)
        whole, one_out = (self._within.failure(q, n, hazard) for n in (count, np.maximum(count - 1, 0)))
        return whole * (1 - short) + one_out * short

    def frequency(self, q: float, count: int, down_time: float) -> float:
        """Taking a unit out starts an outage too, where the others are then too few."""
        short, counts = count * self.schedule.share, (count, max(count - 1, 0))
        whole, one_out = (self._within.frequency(q, n, down_time) for n in counts)
        before, after = (float(self._within.failure(q, np.float64(n))) for n in counts)
        return whole * (1 - short) + one_out * short + count / self.schedule.interval * (after - before)
