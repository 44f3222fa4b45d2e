"""The search of a series with clusters of coupled slots: Dantzig-Wolfe decomposition, then an enumeration of paths.

The test is that of `prices.py`, with a cluster in the place of a slot and its paths in the place of options. So every
design within the limits and the cutoff takes, in each cluster, a path whose reduced cost is at most the slack. Once all
those are listed, what is left is an ordinary series.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray
from ..account import Piece
from ..margins import LONG_SUM_ROUNDING
from ..options import SearchSpace
from ..options.table import hardly_works
from ..prices import best_prices
from ..query import Query, Steps
from ..rows import Rows, Window
from ..slot_root import SlotRoot
from .clusters import Clusters

_FIRST_PRICES = 12  # random ones, whose best paths start the decomposition
_PRICE_SCATTER = 2.5
_MOST_ROUNDS = 30
_PRICE_TOLERANCE = 1e-3
_FIRST_BEAM, _BEAM_GROWTH = 60, 5
_MOST_VALUES = 20_000_000  # paths times the counts and uses of each, in all clusters
_EFFORT_TO_IMPROVE = 2e5  # of a search among some of the paths
_LAYER_EFFORT, _PATHS_PER_EFFORT = 40, 3


@dataclass(frozen=True)
class _Priced:
    score: FloatArray  # [option]
    least: list[float]  # of the paths of each cluster
    slack: float


class CoupledRoot:
    """The designs of a discrete series whose slots are in some `clusters`, down to this `depth`."""

    def __init__(self, clusters: Clusters, depth: int) -> None:
        self.clusters, self.depth = clusters, depth
        self.plain = SlotRoot(clusters.space)
        self.least = self.plain.least

    def needs_probes(self, system: System) -> bool:
        """Its prices are found for one cutoff, and give no bound under it."""
        return True

    def search(self, query: Query, piece: Piece) -> Steps:
        """See `Root.search`."""
        clusters = self.clusters
        nothing = np.zeros(len(clusters.terms))
        if any(graph.least_to_go(nothing)[0].min(initial=np.inf) == np.inf for graph in clusters.graphs):
            piece.close(math.inf)  # no choice keeps the rules of some cluster
            return
        known = self._first_paths()
        yield _FIRST_PRICES * self._effort_of_a_pass
        yield from self._improve(query, clusters.space_of(known))
        widest = _MOST_VALUES // (len(clusters.space.hardware.units) + clusters.terms.shape[1] * len(clusters.graphs))
        beam = _FIRST_BEAM
        while True:
            priced = yield from self._price(query, known)
            if priced.slack < 0:
                break
            listed, complete = yield from self._list(priced, beam)
            if complete:
                space = clusters.space_of(listed)
                loses_digits = hardly_works(np.concatenate([slot.q for slot in space.slots[len(clusters.free) :]]))
                yield from (self.plain if loses_digits.any() else SlotRoot(space)).search(query, piece)
                return
            changes = query.pool.changes
            yield from self._improve(query, clusters.space_of(list(map(_together, known, listed))))
            if beam >= widest and query.pool.changes == changes:
                piece.set_aside("the search would outgrow its memory")
                break
            beam = min(_BEAM_GROWTH * beam, widest)
        piece.close(query.lowest_cutoff)

    @property
    def _effort_of_a_pass(self) -> float:
        return _LAYER_EFFORT * sum(len(graph.layers) for graph in self.clusters.graphs)

    def _first_paths(self) -> list[IntArray]:
        terms = self.clusters.terms[:, : self.clusters.not_rules]
        typical = np.median(np.abs(terms), axis=0)
        scatter = np.random.default_rng(0).normal(size=(_FIRST_PRICES, len(typical)))
        scores = (np.exp(_PRICE_SCATTER * scatter) / np.where(typical > 0, typical, 1.0)) @ terms.T
        return [
            np.unique([graph.best_path(score, graph.least_to_go(score)) for score in scores], axis=0)
            for graph in self.clusters.graphs
        ]

    def _improve(self, query: Query, space: SearchSpace) -> Steps:
        """Looks for good designs among some of the paths. It keeps an account of its own, which is thrown away."""
        trial, spent = Query(query.system, query.pool, query.highest_cutoff), 0.0
        for effort in SlotRoot(space).search(trial, trial.account.whole):
            yield effort
            spent += effort
            if spent > _EFFORT_TO_IMPROVE:
                break

    def _price(self, query: Query, known: list[IntArray]) -> Generator[float, None, _Priced]:
        """Good prices under the cutoff. The paths that they favour are added to those `known`, until none is new."""
        clusters, best = self.clusters, None
        rows = query.rows(clusters.space, self.plain.narrowed(query, Window())).without(clusters.enforced)
        for _ in range(_MOST_ROUNDS):
            space = clusters.space_of(known)
            terms = np.column_stack([space.series_hazard, space.use])
            values = rows.weights @ terms.T
            prices = best_prices(values, rows.cap, rows.drift, space.starts, None, _PRICE_TOLERANCE).prices
            priced, paths = self._test(rows, prices)
            yield self._effort_of_a_pass + len(space.q)
            best = priced if best is None or priced.slack < best.slack else best
            before = sum(map(len, known))
            known[:] = map(_together, known, paths)
            if best.slack < 0 or sum(map(len, known)) == before:
                break
        assert best is not None
        return best

    def _test(self, rows: Rows, prices: FloatArray) -> tuple[_Priced, list[IntArray]]:
        """The slack under these prices over all paths, and the best path of each cluster."""
        clusters = self.clusters
        score = clusters.terms @ (prices @ rows.weights)
        least, paths = [], []
        for graph in clusters.graphs:
            to_go = graph.least_to_go(score)
            least.append(float(to_go[0][0]))
            paths.append(graph.best_path(score, to_go)[None])
        all_least = np.append(np.minimum.reduceat(score, clusters.space.starts)[clusters.free], least)
        rounding = LONG_SUM_ROUNDING * np.abs(all_least).sum()
        return _Priced(score, least, prices @ rows.cap - all_least.sum() + rounding), paths

    def _list(self, priced: _Priced, beam: int) -> Generator[float, None, tuple[list[IntArray], bool]]:
        """The paths of each cluster that the prices leave, and whether the beam held them all."""
        listed, complete = [], True
        terms = self.clusters.terms[:, : self.clusters.not_rules]
        for graph, least in zip(self.clusters.graphs, priced.least, strict=True):
            most = least + priced.slack + LONG_SUM_ROUNDING * abs(least)
            paths = graph.paths(priced.score, most, terms, self.depth, beam)
            listed.append(paths.picks)
            complete = complete and paths.complete
            yield _LAYER_EFFORT * len(graph.layers) + paths.work / _PATHS_PER_EFFORT
        return listed, complete


def _together(first: IntArray, second: IntArray) -> IntArray:
    return np.unique(np.vstack([first, second]), axis=0)
