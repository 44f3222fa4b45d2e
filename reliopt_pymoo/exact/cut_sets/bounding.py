"""The test of `prices.py` on one node, with a plane under the hazard in the place of the hazard."""

from dataclasses import dataclass

import numpy as np

from ...model.system import System
from ...numeric.arrays import BoolArray, FloatArray
from ...numeric.probability import hazard
from ..margins import HAZARD_ROUNDING, LONG_SUM_ROUNDING
from ..prices import first_minima
from ..rows import Rows, Window, rows_for
from .hinges import Hinges, hinges_of
from .nodes import Blend, Domain
from .programme import Programme
from .terms import Terms

LEAST_SHARE = 1e-6
"""Of an option in a blend. Less is rounding."""

_BISECTIONS = 9
_CLOSE = 0.6  # a slack
_NODE_EFFORT, _PIVOT_EFFORT, _SIZE_PER_EFFORT, _TERM_EFFORT, _MONOMIAL_EFFORT = 3_500, 12, 130, 0.9, 0.8


@dataclass(frozen=True)
class Relaxation:
    """Each design of the `domain` has a hazard of at least `constant + sum(plane[entry])`."""

    domain: Domain
    hinges: Hinges
    scale: float  # the unit of the hinges
    constant: float
    plane: FloatArray
    rows: Rows
    prices: FloatArray  # [row]: scaled so that the scores are in that unit
    slack: float
    reduced_cost: FloatArray
    shares: FloatArray  # [entry]: the best blend
    effort: float

    @property
    def blend(self) -> Blend:
        """The best blend, as a guess for the children."""
        entries = np.flatnonzero(self.shares > LEAST_SHARE)
        return Blend(self.domain.options[entries], self.shares[entries], self.slack < _CLOSE)

    @property
    def passing(self) -> BoolArray:
        """The entries that the test leaves."""
        return self.reduced_cost <= self.slack


def within_rows(domain: Domain, rows: Rows) -> Domain | None:
    """The `domain` without the options that break one of the `rows` even beside the best of the other slots."""
    in_series = np.where(domain.space.in_series[domain.slot], hazard(domain.q) * (1 - HAZARD_ROUNDING), 0.0)
    values = rows.weights @ np.column_stack([in_series, domain.space.use[domain.options]]).T
    least = np.minimum.reduceat(values, domain.starts, axis=1)
    room = (rows.cap - least.sum(axis=1))[:, None] + least
    return domain.keep((values <= room[:, domain.slot]).all(axis=0))


def relax(terms: Terms, domain: Domain, guess: Blend, rows: Rows, scale: float, programme: Programme) -> Relaxation:
    """The best plane and prices that the `programme` finds for a `domain`, and their test against the `rows`."""
    shares = domain.shares(guess)
    shares /= domain.total(shares)[domain.slot]
    hinges = hinges_of(terms, domain, shares, scale, guess.is_close)
    unit = np.where(rows.weights[:, 0] > 0, rows.weights[:, 0] * scale, 1.0)
    weights, cap = rows.weights / unit[:, None], rows.cap / unit
    use = weights[:, 1:] @ domain.space.use[domain.options].T
    solution = programme.solve(hinges, domain, shares, weights[:, 0] * scale, use, cap)

    constant, plane = hinges.plane(solution.multipliers)
    on_hazard = solution.prices @ weights[:, 0] * scale
    _, least, reduced_cost = first_minima(on_hazard * plane + solution.prices @ use, domain.starts, domain.sizes)
    rounding = LONG_SUM_ROUNDING * (np.abs(least).sum() + solution.prices @ np.abs(cap))
    slack = solution.prices @ cap - on_hazard * constant - least.sum() + rounding
    effort = _NODE_EFFORT + solution.pivots * (_PIVOT_EFFORT + solution.size / _SIZE_PER_EFFORT)
    effort += (
        _TERM_EFFORT * len(terms.members)
        + terms.discounted_by.nnz / _SIZE_PER_EFFORT
        + _MONOMIAL_EFFORT * len(hinges.members)
    )
    prices = solution.prices / unit
    return Relaxation(
        domain,
        hinges,
        scale,
        constant * scale,
        plane * scale,
        rows,
        prices,
        slack,
        reduced_cost,
        solution.shares,
        effort,
    )


def least_loss(relaxation: Relaxation, system: System, window: Window, known: float, cutoff: float) -> float:
    """A bound on the loss of the designs of a `relaxation`, no lower than the one that is `known`.

    It is a cutoff at which the same prices rule them all out. `system`, `window` and `cutoff` gave the rows.
    """
    rows, prices = relaxation.rows, relaxation.prices
    if system.goal.kind == "maximize":
        on_hazard = float(prices @ rows.weights[:, 0])
        return max(known, rows.hazard_cap - relaxation.slack / on_hazard) if on_hazard > 0 else known
    sizes = np.abs(rows.weights).sum(axis=1)
    if not (sizes.all() and np.isfinite(cutoff - known)):
        return known
    low, high = known, cutoff
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        lower = rows_for(system, middle, window, relaxation.domain.space)
        ruled_out = np.array_equal(lower.capped, rows.capped) and lower.weights.any(axis=1).all()
        if ruled_out:
            # Rows are divided by their caps, so that is undone before comparing.
            caps_on_our_scale = lower.cap * sizes / np.abs(lower.weights).sum(axis=1)
            ruled_out = prices @ (rows.cap - caps_on_our_scale) > relaxation.slack
        low, high = (middle, high) if ruled_out else (low, middle)
    return low
