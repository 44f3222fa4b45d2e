"""Repair with few crews or with waiting spares.

For identical units the chain of `chain.py` is one of births and deaths, whose state is the number of failed units. Its
steady state has a closed form, which serves thousands of units and a variable availability too.

A switch-over that fails leaves the subsystem down until the unit that it was to replace is restored, and the latest
failure is restored first. It changes no rate. For one spare this gives the formula of `standby(p, main, backup)`.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError
from ..numeric.algebra import Number
from ..numeric.arrays import FloatArray
from ..numeric.keys import Key
from .chain import Chain
from .interface import Redundancy, Setting
from .standby import Spares, dormancy_of, or_active

KEYS = (
    Key(
        "crews",
        "count",
        "How many of this subsystem's units can be under repair at once.",
        math.inf,
        whole_subsystem=True,
        least=1,
        headers="repair crews",
        since=2,
    ),
)

_MOST_VARIABLE_UNITS = (
    60  # with a variable availability the chain is a polynomial, whose coefficients must not overflow
)
_TINY = 1e-300


def read(setting: Setting) -> Redundancy | None:
    values, life = setting.values, setting.life
    if not life.repaired or not is_coupled(setting):
        return None
    what = "a limit on crews" if values["standby"] == "active" else "standby under repair"
    check_exponential(setting, what)
    if life.continuous:
        mend = f"Lower max_units, or give a fixed availability for {what}."
        size_limits.check_size("units of a variable availability", setting.most, _MOST_VARIABLE_UNITS, mend)
    states = (setting.most - setting.required + 1) * setting.most
    size_limits.check_size("states under repair", states, size_limits.CHAIN_STATES, "Lower max_units.")
    return waiting_or_running(setting)


def crews_of(setting: Setting) -> float:
    """Infinite where no failed unit can have to wait."""
    crews = setting.values["crews"]
    return crews if setting.life.repaired and crews < setting.values["max_units"] else math.inf


def is_coupled(setting: Setting) -> bool:
    """Whether one unit's state bears on another's, since it waits to run or to be repaired."""
    return setting.values["standby"] != "active" or crews_of(setting) < math.inf


def waiting_or_running(setting: Setting) -> Redundancy:
    """The model that `standby` and `crews` ask for."""
    values, required, crews = setting.values, setting.required, crews_of(setting)
    running = Repaired(required, 1.0, False, None, crews)
    if values["standby"] == "active":
        return running
    if values["standby"] == "mixed":
        raise InputError('mixed standby under repair is not modelled. Set standby = "cold", "warm" or "best".')
    waiting = Repaired(required, values["switch"], values["switching"] == "shared", dormancy_of(setting), crews)
    return or_active(waiting, running, setting)


def check_exponential(setting: Setting, what: str) -> None:
    if not setting.life.constant_rate:
        raise InputError(f"{what} is modelled for a constant failure rate only. Give the mean life as mtbf.")
    if setting.life.renewal:
        raise InputError(f"{what} is not modelled together with replacement_age. Leave one out.")


def check_switch_in_chain(setting: Setting, what: str) -> None:
    """With unlike parts or a shelf, a state tells how many switch-overs stand only if every failure made one."""
    values = setting.values
    each_failure_calls = not dormancy_of(setting) and not (setting.mixing and "demand" in values)
    if values["standby"] != "active" and values["switch"] < 1 and not each_failure_calls:
        raise InputError(
            f"under repair and with {what}, a switch that can fail is modelled only for cold spares that are "
            'needed by number. Set switch = 1, or standby = "cold" with required.'
        )


class _BirthsAndDeaths(NamedTuple):
    """Each is indexed by the number of failed units."""

    log_weights: FloatArray  # the steady state is in proportion to `weight * (mttr / mtbf)^j`
    failing: FloatArray  # the rate of the next failure, times the mtbf
    down: FloatArray  # the probability that the subsystem is down


@dataclass(frozen=True)
class Repaired(Spares):
    """`dormancy` is None where all units run."""

    dormancy: float | None
    crews: float

    @property
    def tabulated(self) -> bool:
        return True

    @property
    def standby(self) -> str:
        return "active" if self.dormancy is None else "warm" if self.dormancy else "cold"

    @property
    def running(self) -> float:
        return math.inf if self.dormancy is None else self.required

    @property
    def chain(self) -> Chain:
        dormancy = None if self.dormancy is None else (self.dormancy,)
        return Chain((1.0,), self.required, dormancy, self.switch, self.shared, self.crews)

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        below = np.floor(count)
        if np.any(count != below):  # gradient methods try real counts
            return (below + 1 - count) * self.failure(q, below) + (count - below) * self.failure(q, below + 1)
        return self._of_whole_counts(q, count)

    def _of_whole_counts(self, q: Number, count: Any) -> Number:
        if not isinstance(q, np.ndarray | float):
            return self._ratio_of_polynomials(q, np.asarray(count))
        q, count = np.broadcast_arrays(q, count)
        failure = np.empty(count.shape)
        for n in np.unique(count).tolist():
            chain = _births_and_deaths(self, int(n))
            failure[count == n] = _steady_state(chain, q[count == n]) @ chain.down
        return np.where(count >= self.required, np.minimum(failure, 1.0), 1.0)

    def _ratio_of_polynomials(self, q: Number, count: Any) -> Number:
        """The same for jets, intervals and Pyomo's variables, which have no logarithm at 0."""
        weights, down = np.zeros((2, int(count.max(initial=0)) + 1, *count.shape))
        for n in np.unique(count).astype(int).tolist():
            chain, own = _births_and_deaths(self, n), (count == n) * 1.0
            weights[: n + 1] += np.multiply.outer(np.exp(chain.log_weights), own)
            down[: n + 1] += np.multiply.outer(chain.down, own)
        terms = [q**j * (1 - q) ** np.maximum(count - j, 0) * weight for j, weight in enumerate(weights)]
        return sum(term * share for term, share in zip(terms, down, strict=True)) / sum(terms)

    def frequency(self, q: float, count: int, down_time: float) -> float:
        chain = _births_and_deaths(self, count)
        fatal = np.diff(chain.down, append=1.0)
        return float(_steady_state(chain, np.array(q)) @ (chain.failing * fatal)) * q / max(1 - q, _TINY) / down_time

    def in_repair(self, q: float, count: int) -> float:
        chain = _births_and_deaths(self, count)
        return float(_steady_state(chain, np.array(q)) @ chain.failing) * q / max(1 - q, _TINY)


def _steady_state(chain: _BirthsAndDeaths, q: FloatArray) -> FloatArray:
    """Along a new last axis. A lone unit has `q = mttr / (mtbf + mttr)`."""
    from scipy.special import xlog1py, xlogy

    failed = np.arange(len(chain.down))
    logs = chain.log_weights + xlogy(failed, q[..., None]) + xlog1py(failed[::-1], -q[..., None])
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


@lru_cache(maxsize=128)
def _births_and_deaths(model: Repaired, count: int) -> _BirthsAndDeaths:
    failed = np.arange(count + 1.0)
    left, rules = count - failed, model.chain
    running, failing = rules.running(left[:, None])[:, 0], rules.exposed(left[:, None])[:, 0]
    restoring = rules.attended(failed[1:, None])[:, 0]
    log_weights = np.append(0.0, np.cumsum(np.log(failing[:-1] / restoring)))
    # Only the failure of a running unit calls for a switch-over.
    calls = running[:-1] / failing[:-1]
    with np.errstate(divide="ignore"):
        if model.shared:
            mishandled = (1 - model.switch) * -np.expm1(np.cumsum(np.log1p(-calls)))
        else:
            mishandled = -np.expm1(np.cumsum(np.log1p(-(1 - model.switch) * calls)))
    return _BirthsAndDeaths(log_weights, failing, np.where(left >= model.required, np.append(0.0, mishandled), 1.0))
