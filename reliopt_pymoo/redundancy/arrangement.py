"""The probability that a group of redundant units fails. Each model is written once, for any kind of number."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numeric.algebra import Number, expm1, log1p, minimum, poisson_tail, select

FEW_DIGITS = 1e-7
"""Below this reliability, `1 - q` no longer says how many cold spares a mission uses up."""

NEVER_WORKS = 1 - 2.0**-53
"""Stands for a failure probability of 1 where a model takes the logarithm of its complement."""


@dataclass(frozen=True)
class Arrangement:
    """How the units of a subsystem back each other up."""

    required: int = 1
    standby: str = "active"
    switch: float = 1.0
    common_cause: float = 0.0

    @property
    def independent(self) -> bool:
        """Whether all units run, and fail each by itself."""
        return self.standby == "active" and self.common_cause == 0

    def failure(self, q: Number, count: Any, unit_hazard: Number = None) -> Number:
        """Probability that `count` identical units, each failing with probability `q`, fail as a subsystem.

        `unit_hazard` is `-ln(1 - q)`, where that is known better than `q` gives it.
        """
        if self.standby == "active":
            return self.active_failure(q, count)
        cold = self.cold_failure(-log1p(-q) if unit_hazard is None else unit_hazard, count)
        return cold if self.standby == "cold" else minimum(self.active_failure(q, count), cold)

    def active_failure(self, q: Number, count: Any) -> Number:
        beta = self.common_cause
        if beta == 0:
            return too_few_work(self.required, [(q, count)])
        log_r = log1p(-q)
        alone = -expm1((1 - beta) * log_r) if beta < 1 else 0.0 * q
        return _either(-expm1(beta * log_r), too_few_work(self.required, [(alone, count)]), count >= self.required)

    def cold_failure(self, unit_hazard: Number, count: Any) -> Number:
        """Failures arrive as a Poisson stream. One that the switch mishandles is fatal, as is one past the spares."""
        load = self.required * unit_hazard
        spares = np.maximum(count - self.required, 0)
        used_up = poisson_tail(self.switch * load, spares + 1) if self.switch > 0 else 0.0
        mishandled = -expm1((self.switch - 1) * load) if self.switch < 1 else 0.0
        return _either(mishandled, used_up, count >= self.required)


def _either(first: Number, second: Number, enough: Any) -> Number:
    """Probability of either of two independent faults; certainty without enough units."""
    return select(first + (1 - first) * second, enough, 1.0)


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
