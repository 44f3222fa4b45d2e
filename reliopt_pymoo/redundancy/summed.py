"""Cold spares whose lives are added up numerically: those of any life, and those behind several running units."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError, as_amount, warn
from ..numeric.algebra import Number
from ..numeric.arrays import FloatArray
from ..numeric.convolution import ENDED, Rounded, SumOverTime, Tails, sums_ended
from .active import Active
from .interface import Decision, Redundancy, Setting
from .life import Life
from .standby import Spares, or_active

KEYS = ()
_PROMISED_ERROR = 1e-8


def _running(setting: Setting) -> range:
    mixed = setting.values["standby"] == "mixed" and not setting.life.repaired
    return range(setting.required, max(setting.most, setting.required) + 1) if mixed else range(0)


RUNNING = Decision("running", _running, as_amount, "{:g} running".format, whole=True, of_units=True)
"""With mixed standby, how many units run from the start."""


def read(setting: Setting) -> Redundancy | None:
    values, life, required = setting.values, setting.life, setting.required
    standby = values["standby"]
    if standby == "active" or (life.constant_rate and standby != "mixed"):
        return None
    if not life.constant_rate and (standby == "warm" or required > 1):
        what = "warm standby" if standby == "warm" else f"{standby} standby with several required units"
        raise InputError(
            f"{what} is modelled for a constant failure rate only, not for a Weibull or other life. "
            'Give mtbf or set standby = "active".'
        )
    if life.continuous or life.imprecise:
        what = "mixed standby" if standby == "mixed" else "cold standby of a life whose failure rate is not constant"
        raise InputError(f"{what} is not modelled for a variable or imprecise life. Give one plain life.")
    size_limits.check_size("waiting spares", setting.most - required, size_limits.SUMMED_SPARES, "Lower max_units.")
    mission = setting.mission_time or 1.0
    alone = life.over(mission).without_shock(values["common_cause"])
    common = required, values["switch"], values["switching"] == "shared", alone, mission, setting.most
    if standby == "mixed":
        return SummedLives(*common, setting.choice[RUNNING.name], True)
    return or_active(SummedLives(*common, required, False), Active(required), setting)


@dataclass(frozen=True)
class SummedLives(Spares):
    """`started` units run until fewer than `required` work. From then on each failure brings in one cold spare."""

    life: Life
    mission_time: float
    most: int
    started: int
    mixed: bool  # whether `started` is a choice of the solver

    @property
    def tabulated(self) -> bool:
        return True

    @property
    def standby(self) -> str:
        return "mixed" if self.mixed else "cold"

    @property
    def running(self) -> float:
        return self.started

    @property
    def counts(self) -> tuple[int, float]:
        return self.started if self.started > self.required else 1, math.inf

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        ended = _ended(replace(self, started=self.required))[self.started - self.required]
        counts = np.asarray(count)
        failures = [
            self._spares_used(n) @ ended[: int(n) - self.started + 1] if n >= self.started else 1.0
            for n in counts.ravel().tolist()
        ]
        return np.minimum(np.reshape(failures, counts.shape), 1.0)

    def tails(self, life: Life, times: FloatArray, count: float) -> FloatArray:
        if count < self.started:
            return Active(self.required).tails(self.life, times, 0)
        return _over_time(self, int(count))(times)

    def _spares_used(self, count: float) -> FloatArray:
        """The probability that the switch lets exactly 0, 1, ... of the spares run."""
        spares = int(count) - self.started
        reached = np.minimum(np.arange(spares + 1), 1) if self.shared else np.arange(spares + 1)
        return -np.diff(self.switch**reached, append=0.0)


def _stage(life: Life, required: int, running: int) -> Tails:
    """The time until fewer than `required` of some new units work."""
    return partial(Active(required).tails, life, count=running)


@lru_cache(maxsize=256)
def _ended(model: SummedLives) -> FloatArray:
    """`[started - required, spares]`: the probability of failing in the mission if every switch-over succeeds."""
    life, mission_time, required, most = model.life, model.mission_time, model.required, model.most
    starts = range(required, max(most, required) + 1 if model.mixed else required + 1)
    firsts = [Rounded(_stage(life, required, started), mission_time) for started in starts]
    alone = [first.tails(np.array([mission_time]))[ENDED] for first in firsts]
    with_spares, error = sums_ended(firsts, firsts[0], max(most - required, 0))
    if error > _PROMISED_ERROR:
        warn(
            f"A life is so steep that, with up to {most} units, its cold spares are added up only to a relative "
            f"{error:.0e}. Lower max_units, or give a smoother life."
        )
    return np.minimum.accumulate(np.hstack([alone, with_spares]), axis=1)


@lru_cache(maxsize=256)
def _over_time(model: SummedLives, count: int) -> Tails:
    first, later = (_stage(model.life, model.required, running) for running in (model.started, model.required))
    return SumOverTime(first, later, model._spares_used(count))
