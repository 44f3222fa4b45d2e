"""Good designs of a discrete network, found quickly. This proves nothing, but lowers the cutoff."""

from collections.abc import Generator

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.probability import hazard
from ...structure.factors import Structure
from ..options import SearchSpace
from ..prices import first_minima
from ..query import Query
from .swaps import Swaps

_HIGHEST_Q = 0.9  # for the slopes, which are all 0 in a system that never works
_SLOTS_PER_MOVE = 60  # a larger network makes more moves before its slopes are worked out again
_ROUNDS_PER_OFFER = 4  # so that a time limit finds a design that is part of the way
_LEAST_SPENT = 1e-9
_LEAST_ROOM = 1e-3  # of the range of a total, so that a limit with no room left has a finite price
_MOVE_EFFORT, _OPTIONS_PER_EFFORT = 80, 25
_EVALUATION_EFFORT, _LEVEL_EFFORT, _NODE_VALUES_PER_EFFORT, _GRADIENT = 30, 6, 200, 3.5


def evaluation_effort(structure: Structure, designs: float) -> float:
    """Of working out the hazard of so many `designs` of a `structure`."""
    return sum(
        _EVALUATION_EFFORT + _LEVEL_EFFORT * len(diagram.levels) + designs * diagram.size / _NODE_VALUES_PER_EFFORT
        for diagram in structure.diagrams
    )


def greedy_design(query: Query, space: SearchSpace, start: IntArray | None = None) -> Generator[float, None, IntArray]:
    """From the picks `start`, or else the cheapest design, takes upgrades for as long as they help, and then swaps.

    Each time it takes the upgrade that gains most for what it uses. The design is offered to the pool of the `query`.
    """
    system, swaps = query.system, _swaps(query, space)
    ceiling = system.ceilings.ceiling[1:]
    spread = np.maximum.reduceat(space.use, space.starts).sum(axis=0) - space.least()[1:]
    room = np.minimum(ceiling - space.least()[1:], spread)
    counted = (np.isfinite(ceiling) | system.goal.on_use.any(axis=0)) & (spread > 0)
    price: FloatArray = space.use @ (counted / np.where(counted, np.maximum(room, _LEAST_ROOM * spread), 1.0))
    picks = first_minima(price, space.starts, space.sizes)[0] if start is None else start.copy()
    in_series = space.in_series[space.slot]
    weighed = np.where(in_series, hazard(space.q), space.q)
    rounds = 0
    while True:
        rounds += 1
        if rounds % _ROUNDS_PER_OFFER == 0:
            query.offer(space, picks[None])
        slopes = space.structure.hazard_gradient(np.minimum(space.q[picks], _HIGHEST_Q)[None])[1][0]
        slopes = np.where(in_series, 1.0, slopes[space.slot])
        totals = space.quantities(picks[None])[0]
        yield (1 + _GRADIENT) * evaluation_effort(space.structure, 1)
        moved: set[int] = set()
        while len(moved) <= len(picks) // _SLOTS_PER_MOVE:
            old = picks[space.slot]
            gain, more = slopes * (weighed[old] - weighed), space.use - space.use[old]
            fits = (gain > 0) & ((totals[1:] + more <= ceiling) | (more <= 0)).all(axis=1)
            best = int(np.argmax(np.where(fits, gain / np.maximum(price - price[old], _LEAST_SPENT), -1.0)))
            after = totals + np.append(-min(gain[best], totals[0]), more[best])
            before_rank, after_rank = swaps.rank(np.stack([totals, after]))
            if not fits[best] or after_rank > before_rank:
                return (yield from polished(query, space, picks))
            picks[space.slot[best]], totals = best, after
            if not in_series[best]:
                moved.add(best)
            yield _MOVE_EFFORT + len(price) / _OPTIONS_PER_EFFORT


def polished(query: Query, space: SearchSpace, picks: IntArray) -> Generator[float, None, IntArray]:
    """The design `picks` after local search. It is offered to the pool."""
    improved, effort = _swaps(query, space).improved(picks[None])
    query.offer(space, improved)
    yield effort
    return improved[0]


def _swaps(query: Query, space: SearchSpace) -> Swaps:
    return Swaps(query.system, space.structure, space.slot, space.q, space.use)
