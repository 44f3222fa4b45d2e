"""Units that all run: k out of n, with or without a common cause."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks.errors import InputError
from ..numeric.algebra import Number, beta_cdf, expm1, log1p, select
from ..numeric.arrays import FloatArray
from ..numeric.keys import Key
from .interface import NEVER_WORKS, Redundancy, Setting, Wrapper, either
from .life import Life

KEYS = (
    Key(
        "required",
        "count",
        "Units that must work.",
        1,
        least=1,
        headers="k, units required, required units, needed",
    ),
    Key(
        "common_cause",
        "probability",
        "The beta factor of identical units.",
        0.0,
        whole_subsystem=True,
        headers="beta factor, ccf",
    ),
)

FEW_REQUIRED = 30
"""Up to here the binomial terms are summed one by one. Beyond, they would be slow and would overflow."""


def read(setting: Setting) -> Redundancy:
    return Active(setting.required)


def with_common_cause(model: Redundancy, setting: Setting) -> Redundancy:
    """The model behind the shock of the setting's `common_cause`, if it has one."""
    beta = setting.values["common_cause"]
    if beta and setting.mixing:
        raise InputError(f"common cause among mixed parts is not modelled. {setting.unmix}, or set common_cause = 0.")
    if beta and setting.life.renewal:
        raise InputError("common_cause is not modelled together with replacement_age. Make that cause an event.")
    return CommonCause(model.required, model, beta) if beta else model


@dataclass(frozen=True)
class Active(Redundancy):
    """The subsystem works while `required` independent units do."""

    @property
    def independent(self) -> bool:
        return True

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        if self.required <= FEW_REQUIRED:
            return too_few_work(self.required, [(q, count)])
        fatal = np.maximum(count - self.required, 0) + 1
        return select(beta_cdf(q, fatal, self.required), count >= self.required, 1.0)

    def tails(self, life: Life, times: FloatArray, count: float) -> FloatArray:
        hazard = life.hazard(times)
        if count < self.required:
            return np.array([np.ones_like(times), np.zeros_like(times)])
        if count == 1:
            return np.array([-np.expm1(-hazard), np.exp(-hazard)])
        if self.required == 1:
            with np.errstate(divide="ignore"):
                log_q = np.where(hazard < 1, np.log(-np.expm1(-hazard)), np.log1p(-np.exp(-hazard)))
            return np.array([np.exp(count * log_q), -np.expm1(count * log_q)])
        fatal = count - self.required + 1
        failed = beta_cdf(-np.expm1(-hazard), fatal, self.required)
        return np.array([failed, beta_cdf(np.exp(-hazard), self.required, fatal)])

    def frequency(self, q: float, count: int, down_time: float) -> float:
        """It goes down as often as it comes up: from one failed unit too many, each of which is being repaired."""
        if count < self.required:
            return 0.0
        fatal = count - self.required + 1
        return fatal * float(binomial_masses(np.array(q), np.array(count), self.required)[-1]) / down_time


@dataclass(frozen=True)
class CommonCause(Wrapper):
    """The beta-factor model. A shock that spares the units with probability `r^beta` fails them all at once."""

    beta: float

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        hazard = -log1p(-q) if hazard is None else hazard
        shock, own = -expm1(-self.beta * hazard), (1 - self.beta) * hazard
        alone = self._within.failure(-expm1(-own) * NEVER_WORKS, count, own)
        return either(shock, alone, count >= self.required)

    def tails(self, life: Life, times: FloatArray, count: float) -> FloatArray:
        shock = self.beta * life.hazard(times)
        failed, works = self.inner.tails(life.without_shock(self.beta), times, count)
        return np.array([failed - works * np.expm1(-shock), works * np.exp(-shock)])

    def frequency(self, q: float, count: int, down_time: float) -> float:
        """The shock is repaired in the same mean time as a unit."""
        shock, own = (-math.expm1(share * math.log1p(-q)) for share in (self.beta, 1 - self.beta))
        works = 1 - self._within.failure(own, np.float64(count))
        return float(shock / down_time * works + (1 - shock) * self._within.frequency(own, count, down_time))


def too_few_work(required: int, groups: Sequence[tuple[Number, Any]]) -> Number:
    """Probability that fewer than `required` units work, given `(q, count)` for each group of identical units.

    Every term is positive, so a small result keeps its digits.
    """
    working = _binomial(*groups[0], required)
    for q, count in groups[1:]:
        more = _binomial(q, count, required)
        working = [sum(working[i] * more[j - i] for i in range(j + 1)) for j in range(required)]
    if required == 1:
        return working[0]
    return select(sum(working), sum(count for _, count in groups) >= required, 1.0)


def _binomial(q: Number, count: Any, terms: int) -> list[Number]:
    """Probability that exactly 0, 1, ... of the units work."""
    masses, ways = [q**count], 1.0
    for j in range(1, terms):
        ways = ways / j * np.maximum(count - j + 1, 0)
        masses.append(ways * (1 - q) ** j * q ** np.maximum(count - j, 0))
    return masses


def binomial_masses(q: FloatArray, count: FloatArray, terms: int, r: FloatArray | None = None) -> FloatArray:
    """The same for arrays and any number of terms, along a new last axis. `r` is `1 - q`, if it is known better."""
    from scipy.special import gammaln, xlog1py, xlogy

    q, count, working = q[..., None], count[..., None], np.arange(terms)
    failed = np.maximum(count - working, 0)
    ways = gammaln(count + 1) - gammaln(working + 1) - gammaln(failed + 1)
    of_working = xlog1py(working, -q) if r is None else xlogy(working, r[..., None])
    return np.exp(np.where(working <= count, ways + of_working + xlogy(failed, q), -np.inf))
