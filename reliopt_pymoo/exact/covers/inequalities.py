"""Inequalities that every design meets whose cumulative hazard is within a cap.

**Covers.** With `w = -ln q`, the members of a cut set have `sum(w) > W`, for any `W` just under `-ln Q`. No member need
count for more than `W`. And for a whole `k`, `sum(ceil(k w / W)) >= k + 1`, since that sum is whole and above `k`. With
`k = 1` this says that a cut set needs one member that is good enough alone, or else two: a Chvátal-Gomory rounding.

**Upgrades.** Covers take the cut sets one at a time, so a design can meet them all and still fail too often. Let `p` be
the term of each of its cut sets, as in `cut_sets/terms.py`. The structure is coherent, so another design fails at least
as often as the one with the better `q` of the two for each variable. There no discount is lower, and a product of
factors `1 - gain` is at least `1 - sum(gain)`. So for any design

    hazard >= sum(p) - sum over the variables of gain * (the sum of p over the cut sets that hold it)

where `gain` is the share by which the variable's `q` is lower than in the first design, or else 0.
"""

import math

import numpy as np

from ... import effort
from ...effort import Work
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import sums_by
from ...structure.cuts import CutSet, cuts_above
from ..cut_sets.nodes import Ranges
from ..cut_sets.terms import Terms, logarithm, padded
from ..margins import LONG_SUM_ROUNDING, WINDOW_ROUNDING
from ..options import SearchSpace
from .params import PARAMS


class Separator:
    """Finds inequalities for the designs of a `space`.

    A *cover* is a coefficient for each option. Those of the options of a design add up to at least 1.
    """

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self.ranges = Ranges(space.stage, space.member_q)
        self._w = -logarithm(self.ranges.q)
        self._variables = len(self.ranges.starts)

    def broken_covers(self, shares: FloatArray, hazard_cap: float) -> Work[FloatArray]:
        """`[cover, option]`: some that options with these `shares` break, under a `hazard_cap`."""
        least_sum = -math.log(-math.expm1(-hazard_cap)) * (1 - WINDOW_ROUNDING) - WINDOW_ROUNDING
        share_of_it = self._w / least_sum
        rounded = [np.ceil(k * share_of_it) / (k + 1) for k in PARAMS.roundings]
        covers = [np.zeros((0, len(shares)))]
        for coefficients in np.minimum([share_of_it, *rounded], 1):
            # The cut sets whose coefficients add up to less than 1 are the likeliest under this `q`.
            q = np.exp(-self.ranges.mean(shares, coefficients))
            cut_sets = yield from self._likeliest(q, math.exp(PARAMS.least_violation - 1), PARAMS.most_added)
            for cut_set in cut_sets:
                in_set = np.bincount(cut_set, minlength=self._variables)[self.ranges.variable]
                covers.append(self._by_option(coefficients * in_set)[None])
        return np.minimum(np.vstack(covers), 1)

    def plane(self, picks: IntArray) -> Work[tuple[float, FloatArray]]:
        """A constant and a `fall[option]`. The diagrams' cumulative hazard is at least the first less `sum(fall)`.

        It is close at the design `picks`, whose options have no fall.
        """
        q = self.space.variable_q(picks)
        failure = sum(diagram.failure(q[:, None])[0] for diagram in self.space.structure.diagrams)
        cut_sets = yield from self._likeliest(q, PARAMS.least_term * failure, PARAMS.most_terms)
        if not cut_sets:
            return 0.0, np.zeros(len(self.space.q))
        terms = Terms(cut_sets, self._variables)
        yield from terms.prepare()
        p = np.exp(terms.log_products(q)) * terms.discounts(q)
        at_stake = sums_by(terms.members.ravel(), p.repeat(terms.members.shape[1]), self._variables + 1)
        fall = self._by_option(at_stake[self.ranges.variable] * self.gains(q))
        return float(p.sum()) * (1 - LONG_SUM_ROUNDING), fall * (1 + LONG_SUM_ROUNDING)

    def upgrades(self, picks: IntArray) -> FloatArray:
        """The cover for a design `picks` that fails too often: some variable must fail less often than there."""
        own = self.space.variable_q(picks)[self.ranges.variable]
        return np.minimum(self._by_option((self.ranges.q < own) * 1.0), 1)

    def gains(self, q: FloatArray) -> FloatArray:
        """For each value of the ranges: the share by which it lies under `q[variable]`, or else 0."""
        own = q[self.ranges.variable]
        return np.divide(own - self.ranges.q, own, out=np.zeros(len(own)), where=self.ranges.q < own)

    def _by_option(self, values: FloatArray) -> FloatArray:
        return sums_by(self.ranges.entry, values)

    def _likeliest(self, q: FloatArray, least: float, most: int) -> Work[list[CutSet]]:
        """Up to `most` minimal cut sets that have a probability of at `least` at `q[variable]`, likeliest first."""
        structure = self.space.structure
        paths = max(PARAMS.most_paths, most)
        cut_sets = [cut for diagram in structure.diagrams for cut in cuts_above(diagram, q, least, paths)]
        yield (effort.LISTING_PASSES if cut_sets else 1) * effort.evaluation(structure) + effort.CUT_SETS(len(cut_sets))
        logs = np.append(logarithm(q), 0.0)[padded(cut_sets, len(q))].sum(axis=1)
        return [cut_sets[at] for at in np.argsort(-logs, kind="stable")[:most].tolist()]
