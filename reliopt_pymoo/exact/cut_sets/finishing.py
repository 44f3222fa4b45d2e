"""Lists the designs of a node that pass its test, with the enumeration of a series, and evaluates them exactly.

The terms leave out cut sets and understate the others, so their bound alone never closes the last of the gap.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import distinct_rows, sums_by
from ...numeric.probability import hazard
from ..margins import LONG_SUM_ROUNDING
from ..network.greedy import evaluation_effort
from ..query import Query
from ..series.layers import Cuts, Dominance, Enumeration
from ..series.priced import prices_around
from .bounding import Relaxation

_BINS = 12
_BEAM = 20_000
_BATCH_EFFORT, _VALUES_PER_EFFORT = 800, 400
_PRICES_SKIPPED = 3
_VALUES_AT_ONCE = 4_000_000
_FIRST_EVALUATIONS, _MOST_EVALUATIONS = 4, 64  # in one batch


class Finish(NamedTuple):
    """Whether the node is `complete`ly dealt with; the `best` picks offered; and the picks that looked best."""

    complete: bool
    best: IntArray | None
    likeliest: IntArray | None


def designs_left(relaxation: Relaxation) -> float:
    """About how many choices for the slots that are not in series pass the test."""
    domain = relaxation.domain
    entries = np.flatnonzero(relaxation.passing & ~domain.space.in_series[domain.slot])
    bins = np.rint(relaxation.reduced_cost[entries] / (relaxation.slack or 1.0) * _BINS).astype(np.intp)
    counts = np.bincount(domain.slot[entries] * (_BINS + 1) + bins, minlength=len(domain.starts) * (_BINS + 1))
    counts = counts.reshape(-1, _BINS + 1).astype(float)
    ways = np.ones(1)
    for own in counts[counts.sum(axis=1) > 1]:
        ways = np.minimum(np.convolve(ways, own)[: _BINS + 1], 1e100)
    return float(ways.sum())


def finish(query: Query, relaxation: Relaxation) -> Generator[float, None, Finish]:
    """Offers the pool every design of a `relaxation` that the `query` wants, unless there are too many to list."""
    domain, space = relaxation.domain, relaxation.domain.space
    entries = np.flatnonzero(relaxation.passing)
    cuts, carried = _cuts(relaxation, entries)
    beam = min(_BEAM, _VALUES_AT_ONCE // len(domain.starts))
    survivors = yield from Enumeration(cuts, beam, Dominance(carried, space.in_series, query.pool.size)).run()
    if not len(survivors.sums):
        return Finish(survivors.complete, None, None)
    picks = entries[survivors.picks(np.arange(len(survivors.sums)))]

    # Designs that differ only in series share a *network*. Its hazard is bounded at first, and then worked out.
    distinct, network_of = distinct_rows(picks[:, ~space.in_series].astype(np.uint32))
    hazards = yield from _least_network_hazards(relaxation, picks[distinct])
    is_exact = np.zeros(len(distinct), dtype=bool)
    waiting, batch = np.arange(len(picks)), _FIRST_EVALUATIONS
    best = likeliest = None
    while True:
        quantities = survivors.sums[np.ix_(waiting, carried)]
        quantities[:, 0] += hazards[network_of[waiting]]
        waiting = waiting[query.wanted(quantities - LONG_SUM_ROUNDING * (np.abs(quantities) + space.rebates))]
        if len(ready := waiting[is_exact[network_of[waiting]]][:batch]):
            changes = query.pool.changes
            query.offer(space, domain.options[picks[ready]])
            if query.pool.changes > changes:
                best = domain.options[picks[ready[0]]]
            waiting = waiting[~np.isin(waiting, ready)]
            yield evaluation_effort(space.structure, len(ready))
        elif len(waiting):
            likeliest = domain.options[picks[waiting[0]]] if likeliest is None else likeliest
            first_places = np.sort(np.unique(network_of[waiting], return_index=True)[1])
            networks = network_of[waiting[first_places[:batch]]]
            q = domain.q[picks[distinct[networks]]].T
            hazards[networks] = sum(hazard(diagram.failure(q)) for diagram in space.structure.diagrams)
            is_exact[networks] = True
            yield evaluation_effort(space.structure, len(networks))
            batch = min(2 * batch, _MOST_EVALUATIONS)
        else:
            return Finish(survivors.complete, best, likeliest)


def _cuts(relaxation: Relaxation, entries: IntArray) -> tuple[Cuts, IntArray]:
    """The test under several prices, for the `entries`. Also the places of further columns, with the plain sums."""
    domain, rows = relaxation.domain, relaxation.rows
    slot, use = domain.slot[entries], domain.space.use[domain.options[entries]]
    prices = prices_around(relaxation.prices, len(domain.starts))
    prices = np.vstack([prices[: 1 + len(rows)], prices[1 + len(rows) :: _PRICES_SKIPPED]])
    on_quantities = prices @ rows.weights
    table = np.column_stack([relaxation.plane[entries], use]) @ on_quantities.T
    cap = prices @ rows.cap - on_quantities[:, 0] * relaxation.constant
    with_plane = on_quantities[:, 0] > 0
    cap += with_plane * LONG_SUM_ROUNDING * (prices @ np.abs(rows.cap) + on_quantities[:, 0] * abs(relaxation.constant))
    carried = np.column_stack([hazard(domain.q[entries]) * domain.space.in_series[slot], use])
    to_loss = np.append(with_plane / np.where(with_plane, on_quantities[:, 0], 1.0), np.zeros(carried.shape[1]))
    to_loss[0] = to_loss[0] or 1.0
    cuts = Cuts(np.hstack([table, carried]), np.append(cap, np.full(carried.shape[1], np.inf)), slot, to_loss)
    return cuts, len(prices) + np.arange(carried.shape[1])


def _least_network_hazards(relaxation: Relaxation, picks: IntArray) -> Generator[float, None, FloatArray]:
    """What the monomials give for the hazard of the diagrams, for the entries `picks[design, slot]`."""
    hinges, domain, cells = relaxation.hinges, relaxation.domain, relaxation.hinges.cells
    linear = hinges.linear[picks[:, ~domain.space.in_series]]
    least = hinges.constant + linear.sum(axis=1) - LONG_SUM_ROUNDING * np.abs(linear).sum(axis=1)

    # The cells that are the same in all these designs are multiplied in once.
    q = domain.q[picks].T
    at_lowest, at_highest = cells.at(np.column_stack([q.min(axis=1), q.max(axis=1)])).T
    varies = at_lowest != at_highest
    weights = hinges.coefficients * np.where(varies, 1.0, at_highest)[hinges.members].prod(axis=1)
    members = np.sort(np.where(varies[hinges.members], hinges.members, cells.blank)[weights > 0], axis=1)
    distinct, monomial_of = distinct_rows(members.astype(np.uint32))
    members, weights = members[distinct], sums_by(monomial_of, weights[weights > 0], len(distinct))
    members = members[:, (members < cells.blank).any(axis=0)]

    step = max(1, _VALUES_AT_ONCE // (len(members) + cells.blank + 1))
    for first in range(0, len(picks), step):
        y = cells.at(q[:, first : first + step])
        products = np.ones((len(members), y.shape[1]))
        for column in members.T:
            products *= y[column]
        least[first : first + step] += weights @ products
        yield _BATCH_EFFORT + products.size * members.shape[1] / _VALUES_PER_EFFORT
    return np.maximum(least, 0) * relaxation.scale
