"""Good designs of a discrete network, found quickly. This proves nothing, but lowers the cutoff."""

import numpy as np

from ..local.lagrangian import first_minima
from ..local.swaps import Swaps
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.probability import hazard
from . import effort
from .effort import Work
from .options import SearchSpace
from .params import PARAMS
from .query import Query

_LEAST_SPENT = 1e-9  # so that a free upgrade has a finite rank
_LEAST_ROOM = 1e-3  # of the range of a total, so that a limit with no room left has a finite weight


def greedy_design(query: Query, space: SearchSpace, start: IntArray | None = None) -> Work[IntArray]:
    """From the picks `start`, or else the cheapest design, takes upgrades for as long as they help, and then swaps.

    Each time it takes the upgrade that gains most for what it uses. The design is offered to the incumbents of the
    `query`.
    """
    system, swaps = query.system, _swaps(query, space)
    ceiling = system.ceilings.ceiling[1:]
    spread = np.maximum.reduceat(space.use, space.starts).sum(axis=0) - space.least()[1:]
    room = np.minimum(ceiling - space.least()[1:], spread)
    counted = (np.isfinite(ceiling) | system.goal.on_use.any(axis=0)) & (spread > 0)
    outlay: FloatArray = space.use @ (counted / np.where(counted, np.maximum(room, _LEAST_ROOM * spread), 1.0))
    picks = first_minima(outlay, space.starts, space.sizes)[0] if start is None else start.copy()
    in_series = space.in_series[space.stage]
    weighed = np.where(in_series[:, None], hazard(space.member_q), space.member_q)
    untried = np.ones(len(outlay), dtype=bool)  # with tied members, two options can each seem better than the other
    rounds = 0
    while True:
        rounds += 1
        if rounds % PARAMS.rounds_per_offer == 0:
            query.offer(space, picks[None])
        _, slopes = space.structure.hazard_gradient(np.minimum(space.variable_q(picks[None]), PARAMS.highest_q))
        slopes = np.where(in_series[:, None], 1.0, slopes.reshape(len(picks), -1)[space.stage])
        totals = space.quantities(picks[None])[0]
        yield effort.GRADIENT_PASSES * effort.evaluation(space.structure)
        moved: set[int] = set()
        while len(moved) <= len(picks) // PARAMS.stages_per_move:
            old = picks[space.stage]
            gain, more = (slopes * (weighed[old] - weighed)).sum(axis=1), space.use - space.use[old]
            fits = untried & (gain > 0) & ((totals[1:] + more <= ceiling) | (more <= 0)).all(axis=1)
            best = int(np.argmax(np.where(fits, gain / np.maximum(outlay - outlay[old], _LEAST_SPENT), -1.0)))
            after = totals + np.append(-min(gain[best], totals[0]), more[best])
            before_rank, after_rank = swaps.rank(np.stack([totals, after]))
            if not fits[best] or after_rank > before_rank:
                return (yield from polished(query, space, picks))
            picks[space.stage[best]], totals, untried[best] = best, after, False
            if not in_series[best]:
                moved.add(best)
            yield effort.GREEDY_MOVE(len(outlay))


def polished(query: Query, space: SearchSpace, picks: IntArray) -> Work[IntArray]:
    """The design `picks` after local search. It is offered to the incumbents."""
    improved, spent = _swaps(query, space).improved(picks[None])
    query.offer(space, improved)
    yield spent
    return improved[0]


def _swaps(query: Query, space: SearchSpace) -> Swaps:
    return Swaps(query.system, space.structure, space.stage, space.member_q, space.use)
