"""Which cut sets get a term. Any choice gives a valid bound, and the likeliest give the best."""

from collections import deque
from collections.abc import Generator
from weakref import WeakKeyDictionary

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import sums_by
from ...numeric.probability import hazard
from ...structure.cuts import CutSet, cuts_above
from ..margins import LEAST_HAZARD
from ..network.greedy import evaluation_effort
from ..options import SearchSpace
from .terms import Terms, logarithm, padded

_LEAST_AT_A_DESIGN = 3e-6  # of the scale: the probability of a set in a design that is looked at
_LEAST_AT_WORST = 3e-3  # and with the worst option in every slot
_WORST_Q = 0.5  # so that the sets of slots which may be left out do not all tie
_FALL_OF_SCALE = 3  # after which the sets of the worst options are listed again
_MOST_PATHS = 8_000
_MOST_TERMS = 5_000
_MOST_MISSING = 1e-3  # of the scale, at a design, before the terms are chosen again
_DESIGNS_REMEMBERED = 8
_WEIGHT_OF_WORST = 0.6  # against the best design, in the order of the terms
_LEAST_TO_CLUSTER = 1e-3  # a hazard
_MOST_CLUSTERED, _CLUSTER_SWEEPS, _CLUSTER_EFFORT = 600, 3, 100
_SHARE_OF_RANGE = 0.15  # how far towards their least the discounts are expected to be, in comparing two kinds of terms
_CAUTION = 1.2  # a discount for a whole set follows a change of `q` less well than the bound's other parts
_LISTING_EFFORT, _SET_EFFORT = 12, 5  # in evaluations, and for each set that is handled


class Selection:
    """The `terms` for a `space`. Their unit is the `scale`: the hazard of the diagrams in the best design so far."""

    def __init__(self, space: SearchSpace) -> None:
        self.structure = space.structure
        self.scale = 1.0
        self.terms: Terms | None = None
        self.clustered: Terms | None = None
        """The same sets in clusters, which is sharper near the best design. It may be of an earlier choice."""
        self._clustered_from: Terms | None = None
        self._worst = np.minimum(space.q[space.starts + space.sizes - 1], np.maximum(_WORST_Q, space.q[space.starts]))
        self._scale_at_worst = np.inf
        self._best = self._worst
        self._others: deque[FloatArray] = deque(maxlen=_DESIGNS_REMEMBERED)

    def network_hazard(self, q: FloatArray) -> float:
        """The hazard of the diagrams at `q[slot]`."""
        return float(sum(hazard(diagram.failure(q[:, None]))[0] for diagram in self.structure.diagrams))

    def look_at(self, q: FloatArray, is_best: bool) -> Generator[float, None, None]:
        """Chooses the terms again if they miss too much of the design with these `q[slot]`. Yields its effort."""
        if is_best:
            self._best, self.scale = q, max(self.network_hazard(q), LEAST_HAZARD)
        held = dict.fromkeys(self.terms.cut_sets if self.terms else ())
        new = [cut for cut in (yield from self._listed(q, _LEAST_AT_A_DESIGN)) if cut not in held]
        if np.exp(self._log_chances(new, [q])).sum() < _MOST_MISSING * self.scale:
            return
        self._others.append(q)
        if not self._scale_at_worst / _FALL_OF_SCALE < self.scale < self._scale_at_worst * _FALL_OF_SCALE:
            self._scale_at_worst = self.scale
            new += yield from self._listed(self._worst, _LEAST_AT_WORST)
        known = list(held | dict.fromkeys(new))
        at_worst, at_best, *at_others = self._log_chances(known, [self._worst, self._best, *self._others])
        # Each design counts by the shares of its sets, unless it is better than the best.
        totals = np.maximum(np.exp(at_others).sum(axis=1, keepdims=True) / self.scale, 1)
        rare = np.log(_LEAST_AT_A_DESIGN / _LEAST_AT_WORST)
        weight = np.vstack([at_best, at_worst + rare, at_others - np.log(totals)]).max(axis=0)
        chosen = np.sort(np.argsort(-weight, kind="stable")[:_MOST_TERMS])
        # A term is discounted by the earlier ones, so the likeliest come first.
        likelihood = at_best + _WEIGHT_OF_WORST * (at_worst - at_best)
        chosen = chosen[np.argsort(-likelihood[chosen], kind="stable")]
        terms = Terms([known[number] for number in chosen.tolist()], len(q))
        yield from terms.prepare()
        self.terms = terms

    def cluster(self) -> Generator[float, None, None]:
        """Makes `clustered` from the present terms, if they lose enough at the best design for that to pay."""
        terms, q = self.terms, self._best
        if terms is None or terms is self._clustered_from:
            return
        self._clustered_from = terms
        if self.scale < _LEAST_TO_CLUSTER:
            return
        chances = np.exp(terms.log_products(q))
        order = np.argsort(-chances, kind="stable")
        leading = order[:_MOST_CLUSTERED]
        labels = np.append(_clusters(terms, leading, q), np.arange(len(leading), len(order)))
        by_label = np.argsort(labels, kind="stable")
        clustered = Terms([terms.cut_sets[number] for number in order[by_label].tolist()], len(q), labels[by_label])
        yield _CLUSTER_EFFORT * len(leading)
        yield from clustered.prepare()
        self.clustered = clustered

    def terms_for(self, guess: FloatArray, high: FloatArray) -> Terms:
        """The terms that promise the higher bound on a node with a `guess` at `q[slot]`, which is at most `high`."""
        assert self.terms is not None
        between = guess + _SHARE_OF_RANGE * (high - guess)
        if self.clustered and self.clustered.hazard(guess, between) > self.terms.hazard(guess, between):
            return self.clustered
        return self.terms

    def _listed(self, q: FloatArray, least: float) -> Generator[float, None, list[CutSet]]:
        found = []
        for diagram in self.structure.diagrams:
            found += cuts_above(diagram, q, least * self.scale, _MOST_PATHS)
        yield _LISTING_EFFORT * evaluation_effort(self.structure, 1) + _SET_EFFORT * len(found)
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
    holds = np.zeros((count, terms.slots + 1))
    holds[np.arange(count)[:, None], terms.members[leading]] = 1
    holds = holds[:, :-1]
    residuals = terms.discounted_by[leading]
    used = np.unique(residuals.indices)
    inside = terms.residuals[used] @ holds.T == terms.residuals[used].sum(axis=1)[:, None]
    related = (residuals[:, used] @ inside > 0) | (holds @ holds.T > 0)
    chances = np.exp(terms.log_products(q))[leading]
    values = chances * terms.discounts(q)[leading]
    gains = np.tril(np.outer(values, values) - ~(related | related.T) * np.outer(values, _CAUTION * chances), -1)
    gains += gains.T
    labels = np.arange(count)
    for term in list(range(count)) * _CLUSTER_SWEEPS:
        labels[term] = np.argmax(sums_by(labels, gains[term], count))
    return np.argsort(np.argsort(-sums_by(labels, values, count), kind="stable"))[labels]


_SELECTIONS: WeakKeyDictionary[SearchSpace, Selection] = WeakKeyDictionary()


def selection_of(space: SearchSpace) -> Selection:
    """The one selection that all searches of a `space` share."""
    if space not in _SELECTIONS:
        _SELECTIONS[space] = Selection(space)
    return _SELECTIONS[space]
