"""One fixed sample of all the uncertain rates, and what it does to a design.

Each independent factor of the system has `DRAWS` draws of its rates, and the sample is every combination of those.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...numeric.arrays import FloatArray
from ...numeric.probability import hazard
from ...redundancy.interface import NEVER_WORKS
from ..arrays.blocks import members_of
from ..arrays.hardware import Design, Hardware
from .factors import Factor, independent_factors
from .rates import Rate, is_uncertain, scaled_hazards, uncertain_rates
from .sums import IndependentSum

DRAWS = 2048
"""A power of two, as a Sobol' sequence needs."""

CASES = 1 + DRAWS

_SOBOL_DIMENSIONS = 21_201
_REMEMBERED = 4_000  # blocks with their counts
_SCORES = np.linspace(-8.0, 16.0, 193)
"""Standard normal scores over which a mean is integrated. A power of a rate has its weight far up the tail."""


@dataclass(frozen=True)
class Uncertainty:
    """What uncertain failure data do to a design's probability of failure: its unreliability, unavailability or PFD.

    Attributes:
        mean: Its mean. With redundancy that is above the point value, since all units of a part share one rate.
        p5: Its 5th percentile.
        p50: Its median.
        p95: Its 95th percentile.
        confidence: The probability that the design meets its limit on the measure. None without such a limit.
    """

    mean: float
    p5: float
    p50: float
    p95: float
    confidence: float | None


class Sample:
    """The draws of the uncertain `rates` of some `hardware`. They depend on nothing else, not even on a run's seed.

    Arrays run over the *cases*: the mean rates first, and then each draw.
    """

    def __init__(self, hardware: Hardware, rates: Sequence[Rate], mission_time: float | None) -> None:
        self.hardware, self.rates, self.mission_time = hardware, rates, mission_time
        self._rate_of = {kind: number for number, rate in enumerate(rates) for kind in rate.lives}
        self.blocks = {int(hardware.block_of[kind]) for kind in self._rate_of}
        """Those that have an uncertain rate."""
        self._failures: dict[tuple[int, bytes], FloatArray] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Sample, (self.hardware, self.rates, self.mission_time)

    @cached_property
    def factors(self) -> list[Factor]:
        """The system's independent factors."""
        block_of = self.hardware.block_of
        return independent_factors(self.hardware, (set(block_of[list(rate.lives)].tolist()) for rate in self.rates))

    def total_hazard(self, design: Design) -> IndependentSum:
        """The distribution of the cumulative hazard of one design."""
        return IndependentSum(self.hazards(design, self.factors)[:, 1:])

    def uncertainty(self, design: Design, ceiling: float) -> Uncertainty:
        """That of one design, whose limits put a `ceiling` on its cumulative hazard."""
        hazards = self.hazards(design, self.factors)[:, 1:]
        total, failure = IndependentSum(hazards), self.hardware.measure.failure
        p5, p50, p95 = (failure(total.quantile(share)) for share in (0.05, 0.5, 0.95))
        confidence = total.cdf(ceiling) if ceiling < math.inf else None
        return Uncertainty(failure(self._hazard_of_mean(design, hazards)), p5, p50, p95, confidence)

    def hazards(self, design: Design, factors: Sequence[Factor]) -> FloatArray:
        """`[factor, case]`: the cumulative hazard of some `factors` in one design."""
        failure = np.repeat(self._at_the_means(design)[:, None], CASES, axis=1)
        for block, counts in self._fitted(design):
            failure[block] = self.block_failure(block, counts)
        return np.array([self._of_factor(factor, design, failure) for factor in factors])

    def _of_factor(self, factor: Factor, design: Design, failure: FloatArray) -> FloatArray:
        if factor.structure is not None:
            return factor.structure.hazard(failure[factor.blocks].T)
        flow, counts = self.hardware.flow, np.broadcast_to(design.counts, (CASES, len(design.counts)))
        assert flow is not None
        masses = (flow.masses(stream, counts, self._unit_failures, failure.T) for stream in factor.streams)
        return flow.averaged(np.sum([hazard(x) for x in map(flow.shortfalls, factor.streams, masses)], axis=0))

    def block_failure(self, block: int, counts: FloatArray) -> FloatArray:
        """`[case]`: the probability that a `block` with an uncertain rate fails with `counts[kind]` units."""
        if (key := (block, counts.tobytes())) not in self._failures:
            if len(self._failures) > _REMEMBERED:
                self._failures.clear()
            self._failures[key] = self._block_failure(block, counts, None)
        return self._failures[key]

    def _block_failure(self, block: int, counts: FloatArray, scores: FloatArray | None) -> FloatArray:
        """In each case, or else at some normal `scores` of its rates."""
        hardware = self.hardware
        kinds = hardware.kinds[hardware.kinds_of(block)].tolist()
        if hardware.mixing[block] and not hardware.any_one_suffices[block]:
            q = -np.expm1(-np.column_stack([self._unit_hazards(kind, scores) for kind in kinds]))
            return hardware.mix_failure(block, np.tile(counts, (len(q), 1)), q)
        failure = np.ones(CASES if scores is None else len(scores))
        for at in np.flatnonzero(counts).tolist():
            hazards, model = self._unit_hazards(kinds[at], scores), hardware.units[kinds[at]].redundancy
            with np.errstate(all="ignore"):
                failure *= model.failure(-np.expm1(-hazards) * NEVER_WORKS, np.full(len(hazards), counts[at]), hazards)
        return failure

    def _hazard_of_mean(self, design: Design, hazards: FloatArray) -> float:
        """That of the mean probability of failure, in a design whose factors have these `hazards` in the draws.

        The mean lies so far up the tail that draws miss much of it. But it is linear in each independent block, so it
        follows from their means, each an integral over one rate. The draws serve only where that does not hold.
        """
        weights, means = np.exp(-(_SCORES**2) / 2), self._at_the_means(design)
        for block, counts in self._fitted(design):
            if np.count_nonzero(counts) == 1:
                means[block] = np.average(self._block_failure(block, counts, _SCORES), weights=weights)
            else:
                means[block] = self.block_failure(block, counts)[1:].mean()
        total = 0.0
        for factor, own in zip(self.factors, hazards, strict=True):
            if factor.structure is None or any(self.hardware.blocks[block].members for block in factor.blocks):
                total += hazard(-np.expm1(-own).mean())
            else:
                total += factor.structure.hazard(means[None, factor.blocks])[0]
        return float(total)

    def _at_the_means(self, design: Design) -> FloatArray:
        return self.hardware.block_failure(design.counts[None], self.hardware.unit_failure(design.r[None]))[0]

    def _fitted(self, design: Design) -> list[tuple[int, FloatArray]]:
        """Each block in which a design has units of an uncertain rate, with its counts."""
        hardware, kinds = self.hardware, self._rate_of.keys() & np.flatnonzero(design.counts).tolist()
        return [
            (block, design.counts[hardware.kinds_of(block)]) for block in set(hardware.block_of[list(kinds)].tolist())
        ]

    @cached_property
    def _multiples(self) -> FloatArray:
        """`[rate, case]`: each rate over its mean."""
        from scipy.special import ndtri

        scores = ndtri((_strata(len(self.rates)) + 0.5) / DRAWS)
        draws = [rate.distribution.multiples(own) for rate, own in zip(self.rates, scores, strict=True)]
        return np.column_stack([np.ones(len(draws)), draws])

    @cached_property
    def _unit_failures(self) -> FloatArray:
        """`[case, kind]`: the probability that one unit fails, where no reliability is variable."""
        return -np.expm1(-np.column_stack([self._unit_hazards(kind, None) for kind in self.hardware.kinds.tolist()]))

    def _unit_hazards(self, kind: int, scores: FloatArray | None) -> FloatArray:
        unit = self.hardware.units[kind]
        if (number := self._rate_of.get(kind)) is None:
            return np.full(CASES if scores is None else len(scores), unit.hazard)
        rate = self.rates[number]
        multiples = self._multiples[number] if scores is None else rate.distribution.multiples(scores)
        return unit.life.own_share * scaled_hazards(rate.lives[kind], self.mission_time, multiples)


def sample_of(hardware: Hardware, keys: Mapping[str, Any], mission_time: float | None) -> Sample | None:
    """That of a system with these `keys` at its top, or None if no rate is uncertain. Nothing is drawn as yet."""
    blocks = (inner for block in hardware.blocks for inner in (block, *members_of(block)))
    if not any(is_uncertain(unit) for block in blocks for unit in block.units):
        return None
    return Sample(hardware, uncertain_rates(hardware, keys.get("defaults", {})), mission_time)


def _strata(rates: int) -> FloatArray:
    """`[rate, draw]`: which of `DRAWS` equally likely intervals each rate lies in. Each takes every interval once.

    The points are those of Sobol', with a random digital shift. Both are the same in every release of the libraries.
    """
    from scipy.stats import qmc

    random, direct = np.random.RandomState(0), min(rates, _SOBOL_DIMENSIONS)
    strata = (qmc.Sobol(direct, scramble=False).random(DRAWS).T * DRAWS).astype(np.intp)
    strata ^= random.randint(DRAWS, size=(direct, 1))
    return np.vstack([strata, *(random.permutation(DRAWS) for _ in range(rates - direct))])
