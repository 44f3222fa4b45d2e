"""The Lagrangian test of one node, with a plane under the cumulative hazard in its place."""

from dataclasses import dataclass

import numpy as np

from ... import effort
from ...local.lagrangian import first_minima
from ...numeric.arrays import BoolArray, FloatArray
from ...numeric.distinct import sums_by
from ..constraints import Constraints, fitting
from ..corner import corner_plane
from ..margins import HAZARD_ROUNDING, LONG_SUM_ROUNDING
from .hinges import Hinges, hinges_of
from .nodes import Domain, RelaxedSolution
from .params import PARAMS
from .programme import Programme
from .selection import Selection
from .terms import Terms

LEAST_SHARE = 1e-6
"""Of an option in a relaxed solution. Less is rounding."""


@dataclass(frozen=True)
class Relaxation:
    """Each design of the `domain` has a cumulative hazard of at least `constant + sum(plane[entry])`."""

    domain: Domain
    hinges: Hinges
    scale: float  # the unit of the hinges
    constant: float
    plane: FloatArray
    constraints: Constraints
    multipliers: FloatArray  # [constraint]: scaled so that the scores are in that unit
    slack: float
    reduced_cost: FloatArray
    shares: FloatArray  # [entry]: the relaxed solution
    effort: float

    @property
    def relaxed(self) -> RelaxedSolution:
        """The relaxed solution, as a guess for the children."""
        entries = np.flatnonzero(self.shares > LEAST_SHARE)
        return RelaxedSolution(self.domain.options[entries], self.shares[entries], self.slack < PARAMS.close_slack)

    @property
    def passing(self) -> BoolArray:
        """The entries that the test leaves."""
        return self.reduced_cost <= self.slack


def within_constraints(domain: Domain, constraints: Constraints) -> Domain | None:
    """The `domain` without the options that break one of the `constraints` even beside the best of the other stages."""
    ranges = domain.ranges
    (at_corner,), (slopes,) = corner_plane(domain.space.structure, ranges.low[None], ranges.high[None])
    rise = sums_by(ranges.entry, slopes[ranges.variable] * (ranges.q - ranges.low[ranges.variable]))
    added = np.column_stack([rise + domain.series_hazard * (1 - HAZARD_ROUNDING), domain.space.use[domain.options]])
    values, cap = constraints.weights @ added.T, constraints.cap - constraints.weights[:, 0] * at_corner
    return domain.keep(np.logical_and.reduce(fitting(values, domain.stage, cap)))


def relax(
    terms: Terms,
    domain: Domain,
    guess: RelaxedSolution,
    constraints: Constraints,
    selection: Selection,
    programme: Programme,
) -> Relaxation:
    """The best plane and multipliers that the `programme` finds for a `domain`, and their test."""
    shares = domain.shares(guess)
    shares /= domain.total(shares)[domain.stage]
    scale = selection.scale
    hinges = hinges_of(terms, domain, shares, scale, selection.hazard, guess.is_close)
    unit = np.where(constraints.weights[:, 0] > 0, constraints.weights[:, 0] * scale, 1.0)
    weights, cap = constraints.weights / unit[:, None], constraints.cap / unit
    use = weights[:, 1:] @ domain.space.use[domain.options].T
    solution = programme.solve(hinges, domain, shares, weights[:, 0] * scale, use, cap)

    constant, plane = hinges.plane(solution.of_hinges)
    on_hazard = solution.multipliers @ weights[:, 0] * scale
    _, least, reduced_cost = first_minima(on_hazard * plane + solution.multipliers @ use, domain.starts, domain.sizes)
    rounding = LONG_SUM_ROUNDING * (np.abs(least).sum() + solution.multipliers @ np.abs(cap))
    slack = solution.multipliers @ cap - on_hazard * constant - least.sum() + rounding
    spent = effort.HINGES(len(terms.members) + len(hinges.members)) + effort.DISCOUNTS(terms.discounted_by.nnz)
    spent += solution.effort
    multipliers = solution.multipliers / unit
    return Relaxation(
        domain,
        hinges,
        scale,
        constant * scale,
        plane * scale,
        constraints,
        multipliers,
        slack,
        reduced_cost,
        solution.shares,
        spent,
    )
