"""Which cut sets get a term. Any choice gives a valid bound, and the likeliest give the best."""

from collections import deque
from weakref import WeakKeyDictionary

import numpy as np

from ... import effort
from ...effort import Steps, Work
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import sums_by
from ...numeric.probability import hazard
from ...structure.cuts import CutSet, cuts_above
from ..margins import LEAST_HAZARD
from ..options import SearchSpace
from .params import PARAMS
from .terms import Terms, logarithm, padded


class Selection:
    """The `terms` for a `space`.

    Their unit is the `scale`: what a design could at most gain on the diagrams' cumulative hazard in the best one.
    """

    def __init__(self, space: SearchSpace) -> None:
        self.structure = space.structure
        self.scale = 1.0
        self.hazard = 1.0
        """The diagrams' cumulative hazard in the best design."""
        self.terms: Terms | None = None
        self.clustered: Terms | None = None
        """The same sets in clusters, which is sharper near the best design. It may be of an earlier choice."""
        self._clustered_from: Terms | None = None
        best, worst = (which.reduceat(space.member_q, space.starts).ravel() for which in (np.minimum, np.maximum))
        self._worst = np.minimum(worst, np.maximum(PARAMS.worst_q, best))
        self._least_hazard = self.network_hazard(best)
        self._best = self._worst
        self._others: deque[FloatArray] = deque(maxlen=PARAMS.designs_remembered)

    def network_hazard(self, q: FloatArray) -> float:
        """The cumulative hazard of the diagrams at `q[variable]`."""
        return float(sum(hazard(diagram.failure(q[:, None]))[0] for diagram in self.structure.diagrams))

    def look_at(self, q: FloatArray, is_best: bool) -> Steps:
        """Chooses the terms again if they miss too much of the design with these `q[variable]`. Yields its effort."""
        if is_best:
            self._best, self.hazard = q, max(self.network_hazard(q), LEAST_HAZARD)
            self.scale = max(self.hazard - self._least_hazard, PARAMS.least_scale * self.hazard)
        held = dict.fromkeys(self.terms.cut_sets if self.terms else ())
        new = [cut for cut in (yield from self._listed(q, PARAMS.least_at_a_design)) if cut not in held]
        if np.exp(self._log_chances(new, [q])).sum() < PARAMS.most_missing * self.scale:
            return
        self._others.append(q)
        if self.terms is None:
            new += yield from self._listed(self._worst, PARAMS.least_at_worst)
        known = list(held | dict.fromkeys(new))
        at_worst, at_best, *at_others = self._log_chances(known, [self._worst, self._best, *self._others])
        # Each design counts by the shares of its sets, unless it is better than the best.
        totals = np.maximum(np.exp(at_others).sum(axis=1, keepdims=True) / self.hazard, 1)
        rare = np.log(PARAMS.least_at_a_design / PARAMS.least_at_worst)
        weight = np.vstack([at_best, at_worst + rare, at_others - np.log(totals)]).max(axis=0)
        chosen = np.sort(np.argsort(-weight, kind="stable")[: PARAMS.most_terms])
        # A term is discounted by the earlier ones, so the likeliest come first.
        chosen = chosen[np.argsort(-at_best[chosen], kind="stable")]
        terms = Terms([known[number] for number in chosen.tolist()], len(q))
        yield from terms.prepare()
        self.terms = terms

    def cluster(self) -> Steps:
        """Makes `clustered` from the present terms, if they lose enough at the best design for that to pay."""
        terms, q = self.terms, self._best
        if terms is None or terms is self._clustered_from:
            return
        self._clustered_from = terms
        if self.hazard < PARAMS.least_to_cluster:
            return
        chances = np.exp(terms.log_products(q))
        order = np.argsort(-chances, kind="stable")
        leading = order[: PARAMS.most_clustered]
        labels = np.append(_clusters(terms, leading, q), np.arange(len(leading), len(order)))
        by_label = np.argsort(labels, kind="stable")
        clustered = Terms([terms.cut_sets[number] for number in order[by_label].tolist()], len(q), labels[by_label])
        yield effort.CLUSTERS(len(leading))
        yield from clustered.prepare()
        self.clustered = clustered

    def terms_for(self, guess: FloatArray) -> Terms:
        """The terms that promise more on a node with a `guess` at `q[variable]`."""
        assert self.terms is not None
        if self.clustered and self.clustered.hazard(guess) > self.terms.hazard(guess):
            return self.clustered
        return self.terms

    def _listed(self, q: FloatArray, least: float) -> Work[list[CutSet]]:
        found = []
        for diagram in self.structure.diagrams:
            found += cuts_above(diagram, q, least * self.scale, PARAMS.most_paths)
        yield effort.LISTING_PASSES * effort.evaluation(self.structure) + effort.CUT_SETS(len(found))
        return found

    def _log_chances(self, cut_sets: list[CutSet], points: list[FloatArray]) -> FloatArray:
        """`[point, set]`."""
        members = padded(cut_sets, len(self._worst))
        return np.array([np.append(logarithm(q), 0.0)[members].sum(axis=1) for q in points])


def _clusters(terms: Terms, leading: IntArray, q: FloatArray) -> IntArray:
    """A cluster for each of the `leading` terms, numbered from the likeliest. Each term joins where it gains most.

    Two sets in one cluster gain the product of their terms. But unless one is discounted for the other already, the
    later also loses its term times the whole chance of the earlier.
    """
    count = len(leading)
    holds = np.zeros((count, terms.variables + 1))
    holds[np.arange(count)[:, None], terms.members[leading]] = 1
    holds = holds[:, :-1]
    residuals = terms.discounted_by[leading]
    used = np.unique(residuals.indices)
    inside = terms.residuals[used] @ holds.T == terms.residuals[used].sum(axis=1)[:, None]
    related = (residuals[:, used] @ inside > 0) | (holds @ holds.T > 0)
    chances = np.exp(terms.log_products(q))[leading]
    values = chances * terms.discounts(q)[leading]
    gains = np.tril(np.outer(values, values) - ~(related | related.T) * np.outer(values, PARAMS.caution * chances), -1)
    gains += gains.T
    labels = np.arange(count)
    for term in list(range(count)) * PARAMS.cluster_sweeps:
        labels[term] = np.argmax(sums_by(labels, gains[term], count))
    return np.argsort(np.argsort(-sums_by(labels, values, count), kind="stable"))[labels]


_SELECTIONS: WeakKeyDictionary[SearchSpace, Selection] = WeakKeyDictionary()


def selection_of(space: SearchSpace) -> Selection:
    """The one selection that all searches of a `space` share."""
    if space not in _SELECTIONS:
        _SELECTIONS[space] = Selection(space)
    return _SELECTIONS[space]
