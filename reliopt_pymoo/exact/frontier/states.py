"""The states of the partial designs on one side of a frontier. Less is never worse in any of their numbers."""

import math
from typing import NamedTuple

import numpy as np

from ... import effort
from ...effort import Work
from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.dominance import undominated
from ...numeric.probability import hazard
from ..constraints import LEAST_CAP_SLOPE, Constraints
from ..margins import LONG_SUM_ROUNDING, TINY
from .levels import Level
from .params import PARAMS

_PAIRS_AT_ONCE = 100_000  # so many stay in the processor's cache


class States(NamedTuple):
    """`chance[node, state]` is a probability of failing from each node, or of reaching it. `use[resource, state]`."""

    chance: FloatArray
    use: FloatArray

    @property
    def size(self) -> int:
        """How many there are."""
        return self.chance.shape[1]

    def take(self, which: IntArray) -> "States":
        """Those at the places `which`."""
        return States(self.chance.take(which, axis=1), self.use.take(which, axis=1))

    def across(self, level: Level, q: FloatArray, use: FloatArray) -> "States":
        """Each state with each option of a `level`, which have `q[option]` and `use[resource, option]`."""
        failed, working = ((edges @ self.chance)[:, :, None] for edges in (level.if_failed, level.if_working))
        chance, uses = q * failed + (1 - q) * working, self.use[:, :, None] + use[:, None]
        return States(chance.reshape(len(chance), -1), uses.reshape(len(uses), chance[0].size))


def least_excess(states: States, others: States, constraints: Constraints) -> Work[FloatArray]:
    """For each of the `states`: how far the best of the `others` leaves it over the cutoff, within the limits.

    It is positive if no design with that state meets the `constraints`.
    """
    on_failure, on_use = constraints.weights[:, 0], constraints.weights[:, 1:]
    # The probability of failure is less than the cumulative hazard, and a cap on the second is one on the first.
    cap = np.where(constraints.capped == 0, on_failure * -math.expm1(-constraints.hazard_cap), constraints.cap)
    own, other = on_use @ states.use - (cap + LONG_SUM_ROUNDING)[:, None], on_use @ others.use
    excess, step = np.empty(states.size), max(1, _PAIRS_AT_ONCE // others.size)
    for first in range(0, states.size, step):
        some = slice(first, first + step)
        failure = states.chance[:, some].T @ others.chance
        worst = np.full(failure.shape, -np.inf)
        for row, slope in enumerate(constraints.cap_slope.tolist()):
            over = own[row, some, None] + other[row]
            if on_failure[row]:
                over += on_failure[row] * failure
            if slope > LEAST_CAP_SLOPE:
                np.maximum(worst, over / slope, out=worst)
            else:
                np.putmask(worst, over > 0, np.inf)
        excess[some] = worst.min(axis=1)
        yield effort.PAIRS(failure.size) + effort.PRODUCTS(failure.size * len(states.chance))
    return excess


def needed(states: States, n_best: int) -> Work[IntArray]:
    """The places of the `states` that no `n_best` others dominate, or of all if comparing them would take too long."""
    comparing = effort.COMPARISON(states.size * states.chance.size)
    if comparing > PARAMS.longest_comparison:
        return np.arange(states.size)
    yield comparing
    return undominated(np.vstack([hazard(states.chance), states.use]).T, n_best)


def coordinates(states: States, others: States, most_failure: float) -> FloatArray:
    """`[axis, state]`: places at which the `states` are the nearer, the less is lost by merging them.

    A probability counts by the logarithm of what it can add to the `most_failure` beside the `others`, and a use by its
    share of the total.
    """
    at_stake = states.chance * others.chance.max(axis=1, keepdims=True)
    of_failure = np.log(np.maximum(at_stake / (PARAMS.negligible * most_failure + TINY), 1))
    totals = np.abs(states.use).max(axis=1, keepdims=True) + np.abs(others.use).max(axis=1, keepdims=True)
    return np.vstack([of_failure, PARAMS.weight_of_use * states.use / (totals + TINY)])


def cells(places: FloatArray, excess: FloatArray, most: int) -> IntArray:
    """A cell for each state, with `most` cells or fewer in all. Any cells would be valid, and small ones lose least.

    They are those of the finest grid over the `places` that has few enough. To make up the number, the states with the
    least `excess` get cells of the next finer grid.
    """
    mixer = np.random.default_rng(0).integers(2**62, size=len(places))  # hashes a cell's place to one number
    fine, coarse = PARAMS.finest_cell, PARAMS.coarsest_cell
    in_fine, in_coarse = np.arange(len(excess)), np.zeros(len(excess), dtype=np.int64)
    for _ in range(PARAMS.bisections):
        middle = math.sqrt(fine * coarse)
        tried = mixer @ (places / middle).astype(np.int64)
        if len(np.unique(tried)) <= most:
            coarse, in_coarse = middle, tried
        else:
            fine, in_fine = middle, tried
    best_first = in_fine[np.argsort(excess, kind="stable")]
    distinct = best_first[np.sort(np.unique(best_first, return_index=True)[1])]
    apart = np.isin(in_fine, distinct[: most - len(np.unique(in_coarse))])
    return np.where(apart, ~in_fine, in_coarse)


def merged(states: States, cell: IntArray) -> States:
    """One state for each `cell`, with the least of each number. It is no worse than any that it stands for."""
    order = np.argsort(cell, kind="stable")
    starts = run_starts(cell[order])
    return States(*(np.minimum.reduceat(values, starts, axis=1) for values in states.take(order)))
