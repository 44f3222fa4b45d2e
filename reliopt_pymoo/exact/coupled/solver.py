"""The search of a series with clusters of coupled stages: Dantzig-Wolfe decomposition, then an enumeration of paths.

The test is that of `local/lagrangian.py`, with a cluster in the place of a stage and its paths in the place of options.
So every design within the limits and the cutoff takes, in each cluster, a path whose reduced cost is at most the slack.
Once all those are listed, what is left is an ordinary series.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray
from .. import effort
from ..constraints import Constraints, Window
from ..global_bound import Subproblem
from ..margins import LONG_SUM_ROUNDING
from ..options import SearchSpace
from ..options.table import hardly_works
from ..query import Query, Steps
from ..space_solver import SpaceSolver
from .clusters import Clusters
from .params import PARAMS


@dataclass(frozen=True)
class _Reduced:
    score: FloatArray  # [option]
    least: list[float]  # of the paths of each cluster
    slack: float


class CoupledSolver:
    """The designs of a discrete series whose stages are in some `clusters`, for the `n_best` of them."""

    def __init__(self, clusters: Clusters, n_best: int) -> None:
        self.clusters, self.n_best = clusters, n_best
        self.plain = SpaceSolver(clusters.space)
        self.least = self.plain.least

    def needs_trials(self, system: System) -> bool:
        """Its multipliers are found for one cutoff, and give no bound under it."""
        return True

    def search(self, query: Query, subproblem: Subproblem) -> Steps:
        """See `Solver.search`."""
        clusters = self.clusters
        nothing = np.zeros(len(clusters.terms))
        if any(graph.least_to_go(nothing)[0].min(initial=np.inf) == np.inf for graph in clusters.graphs):
            subproblem.close(math.inf)  # no choice keeps the rules of some cluster
            return
        known = self._first_paths()
        yield PARAMS.first_multipliers * self._effort_of_a_pass
        yield from self._improve(query, clusters.space_of(known))
        values_of_a_path = len(clusters.space.hardware.units) + clusters.terms.shape[1] * len(clusters.graphs)
        widest = PARAMS.most_values // values_of_a_path
        beam = PARAMS.first_beam
        while True:
            reduced = yield from self._reduce(query, known)
            if reduced.slack < 0:
                break
            listed, complete = yield from self._list(reduced, beam)
            if complete:
                space = clusters.space_of(listed)
                loses_digits = hardly_works(np.concatenate([stage.q for stage in space.stages[len(clusters.free) :]]))
                yield from (self.plain if loses_digits.any() else SpaceSolver(space)).search(query, subproblem)
                return
            changes = query.incumbents.changes
            yield from self._improve(query, clusters.space_of(list(map(_together, known, listed))))
            if beam >= widest and query.incumbents.changes == changes:
                subproblem.set_aside("the search would outgrow its memory")
                break
            beam = min(PARAMS.beam_growth * beam, widest)
        subproblem.close(query.lowest_cutoff)

    @property
    def _effort_of_a_pass(self) -> float:
        return effort.GRAPH_LAYER() * sum(len(graph.layers) for graph in self.clusters.graphs)

    def _first_paths(self) -> list[IntArray]:
        terms = self.clusters.terms[:, : self.clusters.not_rules]
        typical = np.median(np.abs(terms), axis=0)
        scatter = np.random.default_rng(0).normal(size=(PARAMS.first_multipliers, len(typical)))
        scores = (np.exp(PARAMS.scatter * scatter) / np.where(typical > 0, typical, 1.0)) @ terms.T
        return [
            np.unique([graph.best_path(score, graph.least_to_go(score)) for score in scores], axis=0)
            for graph in self.clusters.graphs
        ]

    def _improve(self, query: Query, space: SearchSpace) -> Steps:
        """Looks for good designs among some of the paths. What it proves of them is thrown away."""
        trial, spent = Query(query.system, query.incumbents, query.highest_cutoff), 0.0
        for step in SpaceSolver(space).search(trial, trial.global_bound.whole):
            yield step
            spent += step
            if spent > PARAMS.effort_to_improve:
                break

    def _reduce(self, query: Query, known: list[IntArray]) -> Generator[float, None, _Reduced]:
        """Good multipliers under the cutoff. The paths that they favour join those `known`, until none is new."""
        clusters, best = self.clusters, None
        constraints = query.constraints(clusters.space, self.plain.narrowed(query, Window())).without(clusters.enforced)
        for _ in range(PARAMS.most_rounds):
            space = clusters.space_of(known)
            terms = np.column_stack([space.series_hazard, space.use])
            values = constraints.weights @ terms.T
            multipliers = constraints.dual(values, space.starts, PARAMS.dual_tolerance).multipliers
            reduced, paths = self._test(constraints, multipliers)
            yield self._effort_of_a_pass + len(space.q)
            best = reduced if best is None or reduced.slack < best.slack else best
            before = sum(map(len, known))
            known[:] = map(_together, known, paths)
            if best.slack < 0 or sum(map(len, known)) == before:
                break
        assert best is not None
        return best

    def _test(self, constraints: Constraints, multipliers: FloatArray) -> tuple[_Reduced, list[IntArray]]:
        """The slack under these multipliers over all paths, and the best path of each cluster."""
        clusters = self.clusters
        score = clusters.terms @ (multipliers @ constraints.weights)
        least, paths = [], []
        for graph in clusters.graphs:
            to_go = graph.least_to_go(score)
            least.append(float(to_go[0][0]))
            paths.append(graph.best_path(score, to_go)[None])
        all_least = np.append(np.minimum.reduceat(score, clusters.space.starts)[clusters.free], least)
        rounding = LONG_SUM_ROUNDING * np.abs(all_least).sum()
        return _Reduced(score, least, multipliers @ constraints.cap - all_least.sum() + rounding), paths

    def _list(self, reduced: _Reduced, beam: int) -> Generator[float, None, tuple[list[IntArray], bool]]:
        """The paths of each cluster that the multipliers leave, and whether the beam held them all."""
        listed, complete = [], True
        terms = self.clusters.terms[:, : self.clusters.not_rules]
        for graph, least in zip(self.clusters.graphs, reduced.least, strict=True):
            most = least + reduced.slack + LONG_SUM_ROUNDING * abs(least)
            paths = graph.paths(reduced.score, most, terms, self.n_best, beam)
            listed.append(paths.picks)
            complete = complete and paths.complete
            yield effort.GRAPH_LAYER() * len(graph.layers) + effort.PATHS(paths.work)
        return listed, complete


def _together(first: IntArray, second: IntArray) -> IntArray:
    return np.unique(np.vstack([first, second]), axis=0)
