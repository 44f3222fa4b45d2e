"""Lists the designs of a node that pass its test, with the enumeration of a series, and evaluates them exactly.

The terms leave out cut sets and understate the others, so their bound alone never closes the last of the gap.
"""

from typing import NamedTuple

import numpy as np

from ... import effort
from ...effort import Work
from ...numeric.arrays import VALUES_AT_ONCE, FloatArray, IntArray
from ...numeric.distinct import distinct_rows, sums_by
from ...numeric.probability import hazard
from ..margins import LONG_SUM_ROUNDING
from ..query import Query
from ..series.layers import Dominance, Enumeration, Surrogates
from ..series.reduced import multipliers_around
from .bounding import Relaxation
from .params import PARAMS


class Finish(NamedTuple):
    """Whether the node is `complete`ly dealt with; the `best` picks offered; and the picks that looked best."""

    complete: bool
    best: IntArray | None
    likeliest: IntArray | None


def designs_left(relaxation: Relaxation) -> float:
    """About how many choices for the stages that are not in series pass the test."""
    domain = relaxation.domain
    entries = np.flatnonzero(relaxation.passing & ~domain.space.in_series[domain.stage])
    bins = np.rint(relaxation.reduced_cost[entries] / (relaxation.slack or 1.0) * PARAMS.bins).astype(np.intp)
    width = PARAMS.bins + 1
    counts = np.bincount(domain.stage[entries] * width + bins, minlength=len(domain.starts) * width)
    counts = counts.reshape(-1, PARAMS.bins + 1).astype(float)
    ways = np.ones(1)
    for own in counts[counts.sum(axis=1) > 1]:
        ways = np.minimum(np.convolve(ways, own)[: PARAMS.bins + 1], 1e100)
    return float(ways.sum())


def finish(query: Query, relaxation: Relaxation) -> Work[Finish]:
    """Offers every design of a `relaxation` that the `query` wants, unless there are too many to list."""
    domain, space = relaxation.domain, relaxation.domain.space
    entries = np.flatnonzero(relaxation.passing)
    surrogates, carried = _surrogates(relaxation, entries)
    beam = min(PARAMS.beam, VALUES_AT_ONCE // len(domain.starts))
    dominance = Dominance(carried, space.in_series, query.incumbents.n_best)
    survivors = yield from Enumeration(surrogates, beam, dominance).run()
    if not len(survivors.sums):
        return Finish(survivors.complete, None, None)
    picks = entries[survivors.picks(np.arange(len(survivors.sums)))]

    # Designs that differ only in series share a *network*, whose failure is bounded at first, and then worked out.
    distinct, network_of = distinct_rows(picks[:, ~space.in_series].astype(np.uint32))
    hazards = yield from _least_network_hazards(relaxation, picks[distinct])
    is_exact = np.zeros(len(distinct), dtype=bool)
    waiting, batch = np.arange(len(picks)), PARAMS.first_evaluations
    best = likeliest = None
    while True:
        quantities = survivors.sums[np.ix_(waiting, carried)]
        quantities[:, 0] += hazards[network_of[waiting]]
        waiting = waiting[query.wanted(quantities - LONG_SUM_ROUNDING * (np.abs(quantities) + space.rebates))]
        if len(ready := waiting[is_exact[network_of[waiting]]][:batch]):
            changes = query.incumbents.changes
            query.offer(space, domain.options[picks[ready]])
            if query.incumbents.changes > changes:
                best = domain.options[picks[ready[0]]]
            waiting = waiting[~np.isin(waiting, ready)]
            yield effort.evaluation(space.structure, len(ready))
        elif len(waiting):
            likeliest = domain.options[picks[waiting[0]]] if likeliest is None else likeliest
            first_places = np.sort(np.unique(network_of[waiting], return_index=True)[1])
            networks = network_of[waiting[first_places[:batch]]]
            q = space.variable_q(domain.options[picks[distinct[networks]]]).T
            hazards[networks] = sum(hazard(diagram.failure(q)) for diagram in space.structure.diagrams)
            is_exact[networks] = True
            yield effort.evaluation(space.structure, len(networks))
            batch = min(2 * batch, PARAMS.most_evaluations)
        else:
            return Finish(survivors.complete, best, likeliest)


def _surrogates(relaxation: Relaxation, entries: IntArray) -> tuple[Surrogates, IntArray]:
    """The test of the `entries` under several multipliers, and the places of further columns with the plain sums."""
    domain, constraints = relaxation.domain, relaxation.constraints
    stage, use = domain.stage[entries], domain.space.use[domain.options[entries]]
    multipliers = multipliers_around(relaxation.multipliers, len(domain.starts))
    on_quantities = multipliers @ constraints.weights
    table = np.column_stack([relaxation.plane[entries], use]) @ on_quantities.T
    cap = multipliers @ constraints.cap - on_quantities[:, 0] * relaxation.constant
    with_plane = on_quantities[:, 0] > 0
    size = multipliers @ np.abs(constraints.cap) + on_quantities[:, 0] * abs(relaxation.constant)
    cap += with_plane * LONG_SUM_ROUNDING * size
    carried = np.column_stack([domain.series_hazard[entries], use])
    to_loss = np.append(with_plane / np.where(with_plane, on_quantities[:, 0], 1.0), np.zeros(carried.shape[1]))
    to_loss[0] = to_loss[0] or 1.0
    cap = np.append(cap, np.full(carried.shape[1], np.inf))
    surrogates = Surrogates(np.hstack([table, carried]), cap, stage, to_loss)
    return surrogates, len(multipliers) + np.arange(carried.shape[1])


def _least_network_hazards(relaxation: Relaxation, picks: IntArray) -> Work[FloatArray]:
    """What the monomials give for the cumulative hazard of the diagrams, for the entries `picks[design, stage]`."""
    hinges, domain, cells = relaxation.hinges, relaxation.domain, relaxation.hinges.cells
    linear = hinges.linear[picks[:, ~domain.space.in_series]]
    least = hinges.constant + linear.sum(axis=1) - LONG_SUM_ROUNDING * np.abs(linear).sum(axis=1)

    # The cells that are the same in all these designs are multiplied in once.
    q = domain.space.variable_q(domain.options[picks]).T
    at_lowest, at_highest = cells.at(np.column_stack([q.min(axis=1), q.max(axis=1)])).T
    varies = at_lowest != at_highest
    weights = hinges.coefficients * np.where(varies, 1.0, at_highest)[hinges.members].prod(axis=1)
    members = np.sort(np.where(varies[hinges.members], hinges.members, cells.blank)[weights > 0], axis=1)
    distinct, monomial_of = distinct_rows(members.astype(np.uint32))
    members, weights = members[distinct], sums_by(monomial_of, weights[weights > 0], len(distinct))
    members = members[:, (members < cells.blank).any(axis=0)]

    step = max(1, VALUES_AT_ONCE // (len(members) + cells.blank + 1))
    for first in range(0, len(picks), step):
        y = cells.at(q[:, first : first + step])
        products = np.ones((len(members), y.shape[1]))
        for column in members.T:
            products *= y[column]
        least[first : first + step] += weights @ products
        yield effort.MONOMIALS(products.size * members.shape[1])
    return np.maximum(least, 0) * relaxation.scale
