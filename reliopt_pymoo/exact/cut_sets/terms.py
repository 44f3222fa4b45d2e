"""A lower bound on the cumulative hazard that has one term for each of some cut sets.

Put any cut sets in any order. The system works only if none of them has failed, so

    hazard >= sum over C of -ln(1 - P(C fails | no earlier one has)) >= sum over C of P(C fails | no earlier one has)

The earlier sets that share no variable with C are independent of it. One that does share variables fails with C only if
the rest of it does, which is its *residual*. That a residual has not failed is an event that every repair makes
likelier, and such events are positively correlated (Harris's inequality). So, as in the proof of Janson's inequality,

    P(C fails | no earlier one has) >= q(C) * product over the residuals r of C of (1 - q(r))

where `q(C)` is the product of `q` over the set. A residual that holds another adds no condition, and is left out. The
product is the term's *discount*. It falls as any `q` rises.

That loses about half the square of the cumulative hazard. To win most of it back, a run of consecutive sets may form a
*cluster*, which is taken as one event. It fails if one of its sets is the first to. Each set's chance of that is
bounded as above, once every earlier set of its cluster counts as overlapping it. A cluster whose terms add up to `s`
thus adds at least `-ln(1 - s)`, which is convex and so above its tangent at any `s`. A set by itself is a cluster too.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ... import effort
from ...effort import Steps
from ...numeric.arrays import VALUES_AT_ONCE, BoolArray, FloatArray, IntArray, run_starts
from ...numeric.distinct import distinct_rows, sums_by
from ...numeric.probability import hazard
from ...structure.cuts import CutSet
from ..margins import LOG_FLOOR, LONG_SUM_ROUNDING

LOG_OF_ZERO = 10 * LOG_FLOOR
"""So low that its exponential is 0, even over the least scale."""

_LEAST_SUM, _HIGHEST_SUM = 1e-5, 0.5  # of a cluster, at which its tangent is taken. Under the first, 0 does as well.


class Terms:
    """The terms of the distinct minimal `cut_sets`, in that order, over so many `variables`. Call `prepare` first.

    `clusters` has a number for each set, which never falls from one to the next. By default all differ.
    """

    def __init__(self, cut_sets: Sequence[CutSet], variables: int, clusters: IntArray | None = None) -> None:
        self.cut_sets, self.variables = cut_sets, variables
        self.clusters = np.arange(len(cut_sets)) if clusters is None else clusters
        self.members = padded(cut_sets, variables)
        self.residuals = sparse.csr_array((0, variables))
        """`[residual, variable]`: 1 where it holds that variable."""
        self.discounted_by = sparse.csr_array((len(cut_sets), 0))
        """`[term, residual]`."""

    def prepare(self) -> Steps:
        """Finds the residuals of each term. Yields its effort."""
        count = len(self.members)
        holds = np.zeros((count, self.variables + 1), dtype=bool)
        holds[np.arange(count)[:, None], self.members] = True
        used = np.flatnonzero(holds[:, :-1].any(axis=0))
        finder = _ResidualFinder(holds[:, used], self.clusters)
        step = max(1, VALUES_AT_ONCE // count)
        found = []
        for first in range(0, count, step):
            found += finder.of_terms(first, min(first + step, count))
            yield effort.RESIDUALS(min(step, count) * min(first + step, count))
        if found:
            term, packed = (np.concatenate(parts) for parts in zip(*found, strict=True))
            distinct, residual = distinct_rows(packed)
            line, column = np.nonzero(np.unpackbits(packed[distinct], axis=1))
            self.residuals = sparse.csr_array(
                (np.ones(len(line)), (line, used[column])), (len(distinct), self.variables)
            )
            self.discounted_by = sparse.csr_array((np.ones(len(term)), (term, residual)), (count, len(distinct)))
        self._terms_of = self.discounted_by.T.tocsr()
        self._residuals_of = self.residuals.T.tocsr()
        self._is_single = np.diff(self.residuals.indptr) == 1

    def log_products(self, q: FloatArray) -> FloatArray:
        """`ln q(C)` for each term, from `q[variable]`."""
        return np.append(logarithm(q), 0.0)[self.members].sum(axis=1)

    def discounts(self, q: FloatArray) -> FloatArray:
        """The discount of each term at `q[variable]`."""
        with np.errstate(divide="ignore"):
            return np.exp(self.discounted_by @ np.log1p(-self._chances(q)))

    def hazard(self, q: FloatArray) -> float:
        """The lower bound at `q[variable]`."""
        values = np.exp(self.log_products(q)) * self.discounts(q)
        return float(hazard(sums_by(self.clusters, values)).sum())

    def tangent(self, values: FloatArray, highest_sum: float) -> tuple[float, FloatArray]:
        """A constant and a weight for each term. The cumulative hazard is at least their weighted sum plus it.

        It touches where the terms have these `values`, or a cluster its `highest_sum`.
        """
        sums = np.minimum(sums_by(self.clusters, values), min(highest_sum, _HIGHEST_SUM))
        sums[sums < _LEAST_SUM] = 0
        rise = sums / (1 - sums)
        constant = (hazard(sums) - rise * (1 + LONG_SUM_ROUNDING)).sum()
        return float(constant), 1 / (1 - sums[self.clusters])

    def greatest_fall(self, weights: FloatArray, reference: FloatArray, high: FloatArray) -> FloatArray:
        """For each variable, how fast the discounts can fall as its `q` rises from the `reference` towards `high`.

        It is the sum over the terms, with these `weights`, of the fall as a share of the discount at the reference. A
        residual's chance rises by at most the rise of each member times the other members at their highest, and a
        product of factors `1 - p` is at least `1 - sum(p)`.
        """
        falls = _over(self._terms_of @ weights * self._chances(high), 1 - self._chances(reference))
        return _over(self._residuals_of @ falls, high)

    def least_rise(self, weights: FloatArray, reference: FloatArray) -> FloatArray:
        """The same for how fast they must rise as a `q` falls from the `reference`.

        Only residuals of one variable are counted, which understates the rise.
        """
        rises = self._terms_of @ weights * self._is_single
        return _over(self._residuals_of @ rises, 1 - reference)

    def _chances(self, q: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            return np.exp(self.residuals @ np.log(np.minimum(q, 1.0)))


def padded(cut_sets: Sequence[CutSet], variables: int) -> IntArray:
    """`[set, place]`: the members of each of the `cut_sets`, padded with the number of `variables`."""
    width = max(map(len, cut_sets), default=0)
    members = [cut + (variables,) * (width - len(cut)) for cut in cut_sets]
    return np.array(members, dtype=np.intp).reshape(len(cut_sets), width)


def logarithm(q: FloatArray) -> FloatArray:
    """`ln q`, which for 0 is so low that a product with it is 0."""
    return np.log(q, out=np.full(q.shape, LOG_OF_ZERO), where=q > 0)


def _over(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """The quotient. The denominator is 0 only where a discount or a range is 0, and the quotient is not used."""
    return np.divide(numerator, denominator, out=np.zeros(len(numerator)), where=denominator > 0)


class _ResidualFinder:
    """For the cut sets `holds[set, variable]`, in their order and their `clusters`."""

    def __init__(self, holds: BoolArray, clusters: IntArray) -> None:
        self.clusters = clusters
        self.holds = holds.astype(np.float32)  # whole numbers this small are exact, and the product is quick
        self.sizes = holds.sum(axis=1).astype(np.int16)
        self.variables_of_set = np.packbits(holds, axis=1)
        self.sets_of_variable = np.packbits(holds.T, axis=1)

    def of_terms(self, first: int, stop: int) -> list[tuple[IntArray, np.ndarray]]:
        """Terms from `first` to `stop`, each with one of its minimal residuals as packed bits. Smallest come first."""
        shared = (self.holds[first:stop] @ self.holds[:stop].T).astype(np.int16)
        overlaps = (shared > 0) | (self.clusters[first:stop, None] == self.clusters[:stop])
        is_open = np.tri(stop - first, stop, first - 1, dtype=bool) & overlaps
        rest = self.sizes[:stop] - shared
        found = []
        for size in range(1, int(self.sizes.max()) + 1):
            term, earlier = np.nonzero(is_open & (rest == size))
            if not len(term):
                continue
            packed = self.variables_of_set[earlier] & ~self.variables_of_set[first + term]
            distinct, residual = distinct_rows(packed)
            term, residual = np.divmod(np.unique(term * len(distinct) + residual), len(distinct))
            found.append((first + term, packed[distinct[residual]]))
            # A set that holds one of a term's residuals gives it no other that is minimal.
            members = np.nonzero(np.unpackbits(packed[distinct], axis=1))[1].reshape(-1, size)
            holders = np.bitwise_and.reduce(self.sets_of_variable[members, : (stop + 7) // 8], axis=1)
            holders = np.pad(holders, ((0, 0), (0, -holders.shape[1] % 8))).view(np.uint64)
            starts = run_starts(term)
            settled = np.bitwise_or.reduceat(holders[residual], starts).view(np.uint8)
            is_open[term[starts]] &= ~np.unpackbits(settled, axis=1, count=stop).view(bool)
        return found
