"""Cold and warm spares of units with a constant failure rate, and the better of active and cold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks.errors import InputError
from ..numeric.algebra import Number, beta_cdf, expm1, log1p, minimum, poisson_tail
from ..numeric.arrays import FloatArray
from ..numeric.keys import Key
from . import active
from .interface import Redundancy, Setting, either
from .life import Life

KEYS = (
    Key(
        "standby",
        "choice",
        "Whether spares run, wait cold, wait warm, do the better of the first two, or some run and some wait.",
        "active",
        whole_subsystem=True,
        choices=("active", "cold", "warm", "best", "mixed"),
    ),
    Key(
        "switch",
        "probability",
        "Probability that a switch-over succeeds.",
        1.0,
        whole_subsystem=True,
        headers="switch reliability",
    ),
    Key(
        "switching",
        "choice",
        "Whether switch holds for each switch-over, or for one shared switch.",
        "each",
        whole_subsystem=True,
        choices=("each", "shared"),
        since=2,
    ),
)

FEW_DIGITS = 1e-7
"""Below this reliability, `1 - q` no longer says how many cold spares a mission uses up."""

_MANY_SPARES = 10  # with fewer, a variable reliability that low leaves nothing to get wrong
_CLEARLY_BETTER = 1 - 1e-12


def read(setting: Setting) -> Redundancy | None:
    values, life = setting.values, setting.life
    if values["standby"] == "active":
        return None
    if life.continuous or life.imprecise or setting.mixing:
        _check_digits(setting)
    spares = Standby(setting.required, values["switch"], values["switching"] == "shared", dormancy_of(setting))
    return or_active(spares, active.Active(setting.required), setting)


def dormancy_of(setting: Setting) -> float:
    """The failure rate of a waiting spare, as a share of that of a unit in service, whose duty may be part-time."""
    waiting = setting.values["dormancy"] if setting.values["standby"] == "warm" else 0.0
    return waiting / setting.life.pace if waiting else 0.0


def or_active(cold: Redundancy, running: Redundancy, setting: Setting) -> Redundancy:
    """The waiting model, or with `standby = "best"` the better of the two."""
    if setting.values["standby"] != "best":
        return cold
    return Best(setting.required, running, cold)


def _check_digits(setting: Setting) -> None:
    life = setting.life
    if life.continuous:
        worst = life.values[0 if setting.most - setting.required >= _MANY_SPARES else 1] ** life.items
    else:
        worst = life.extremes(setting.mission_time, 0)[1].success(setting.mission_time)
    if worst < FEW_DIGITS:
        raise InputError(
            "standby of mixed parts, or of a variable or imprecise life, is not modelled for a reliability below "
            f"{FEW_DIGITS:g}. Give a longer life, or one plain part."
        )


@dataclass(frozen=True)
class Spares(Redundancy):
    """What the models of waiting spares have in common."""

    switch: float
    shared: bool  # whether one switch serves all switch-overs


@dataclass(frozen=True)
class Standby(Spares):
    """`required` units run, and their failures arrive as a Poisson stream.

    Those that a switch mishandles are a stream of their own, and the first is fatal. The others use up the spares.
    Cold spares last for a Poisson count. Warm ones are used up at the rates `required * switch + dormancy * j`, for j
    spares left, which are the rates of a k-out-of-n group with `k = required * switch / dormancy`.
    """

    dormancy: float

    @property
    def standby(self) -> str:
        return "warm" if self.dormancy else "cold"

    @property
    def running(self) -> float:
        return self.required

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        hazard = -log1p(-q) if hazard is None else hazard
        load, enough = self.required * hazard, count >= self.required
        if self.shared and self.switch < 1:
            sound = replace(self, switch=1.0).failure(q, count, hazard)
            return either(self.switch * sound - (1 - self.switch) * expm1(-load), 0.0, enough)
        fatal = np.maximum(count - self.required, 0) + 1
        if not self.switch:
            used_up = 0.0
        elif self.dormancy:
            used_up = beta_cdf(-expm1(-self.dormancy * hazard), fatal, self.required * self.switch / self.dormancy)
        else:
            used_up = poisson_tail(self.switch * load, fatal)
        mishandled = -expm1((self.switch - 1) * load) if self.switch < 1 else 0.0
        return either(mishandled, used_up, enough)

    def tails(self, life: Life, times: FloatArray, count: float) -> FloatArray:
        hazard = life.hazard(times)
        return np.array([self.failure(None, count, hazard), self._survival(hazard, count) * (count >= self.required)])

    def _survival(self, hazard: FloatArray, count: float) -> FloatArray:
        from scipy.special import gammaincc

        load, fatal = self.required * hazard, max(count - self.required, 0) + 1
        if self.shared and self.switch < 1:
            return self.switch * replace(self, switch=1.0)._survival(hazard, count) + (1 - self.switch) * np.exp(-load)
        if self.dormancy and self.switch:
            left = beta_cdf(np.exp(-self.dormancy * hazard), self.required * self.switch / self.dormancy, fatal)
        else:
            left = gammaincc(fatal, self.switch * load)
        return left * np.exp((self.switch - 1) * load)


@dataclass(frozen=True)
class Best(Redundancy):
    """Whichever of two models fails less often. The choice is made for the mission, and holds at every other time."""

    all_running: Redundancy
    waiting: Redundancy

    @property
    def standby(self) -> str:
        return "best"

    @property
    def tabulated(self) -> bool:
        return self.waiting.tabulated

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        return minimum(self.all_running.failure(q, count, hazard), self.waiting.failure(q, count, hazard))

    def wrapped(self, wrap: Callable[[Redundancy], Redundancy]) -> Redundancy:
        return Best(self.required, wrap(self.all_running), wrap(self.waiting))

    def settled(self, q: float, count: float, hazard: float) -> Redundancy:
        running, waiting = (x.failure(q, np.float64(count), hazard) for x in (self.all_running, self.waiting))
        return self.waiting if waiting < running * _CLEARLY_BETTER else self.all_running
