"""The search of a decomposed system: column generation for the multipliers, then a listing of paths.

The test is that of `local/lagrangian.py`, with a cluster in the place of a stage and its paths in the place of options.
So every design within the limits and the cutoff takes, in each cluster, a path whose reduced cost is at most the slack.
Once all those are listed, what is left is an ordinary series.
"""

import math

import numpy as np

from ... import effort
from ...effort import Steps, Work
from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray
from ..constraints import Constraints, Window, least_loss
from ..global_bound import Subproblem
from ..margins import LONG_SUM_ROUNDING
from ..options import SearchSpace
from ..options.table import hardly_works
from ..query import Query
from ..space_solver import SpaceSolver, floor_too_low
from .clusters import Decomposition, decomposed
from .graph import RuleGraph
from .params import PARAMS


def discrete_solver(space: SearchSpace, system: System, n_best: int) -> "SpaceSolver | CoupledSolver":
    """The solver for the `n_best` designs of a discrete `space`, under the rules of a `system`."""
    parts = decomposed(space, system.ceilings.ceiling)
    return CoupledSolver(parts, n_best) if parts else SpaceSolver(space)


class CoupledSolver:
    """The designs of the space of some `parts`, for the `n_best` of them."""

    def __init__(self, parts: Decomposition, n_best: int) -> None:
        self.parts, self.n_best = parts, n_best
        self.plain = SpaceSolver(parts.space)
        self.least = self.plain.least
        self._terms = np.column_stack([parts.space.series_hazard, parts.space.use])

    def needs_trials(self, system: System) -> bool:
        """It has no bound until it has listed the paths once."""
        return True

    def search(self, query: Query, subproblem: Subproblem) -> Steps:
        """See `Solver.search`."""
        parts = self.parts
        if floor_too_low(query.system, parts.space) or self.plain.is_ruled_out(query, subproblem):
            yield from self.plain.search(query, subproblem)
            return
        if any(isinstance(cluster, RuleGraph) and not cluster.has_a_path for cluster in parts.clusters):
            subproblem.close(math.inf)
            return
        known = [np.zeros((0, len(cluster.stages)), dtype=np.intp) for cluster in parts.clusters]
        # The most and the least reliable come first. Without the second, the cutoff might seem to rule out nothing.
        for sign in (1, -1):
            yield from self._add_good_paths(sign * np.eye(parts.space.width)[0], known)
        values_of_a_path = len(parts.space.hardware.units) + parts.space.width * len(parts.clusters)
        beam, widest = PARAMS.first_beam, PARAMS.most_values // values_of_a_path
        while beam <= widest:
            window, cutoff = self.plain.narrowed(query, Window()), query.take_cutoff()
            if window.empty:
                subproblem.close(query.lowest_cutoff)
                return
            with_all_rules = query.constraints(parts.space, window)
            constraints = with_all_rules.without(parts.enforced_quantities)
            multipliers = yield from self._multipliers(constraints, known)
            if (yield from self._improve(query, known)):
                continue

            # The known paths only estimate the least scores. The listing holds the true ones, and so gives the test.
            weights = multipliers @ constraints.weights
            least, slack, rounding = self._test(constraints, multipliers, known)
            listed_up_to = least + max(slack, 0) + 2 * rounding
            listed = []
            for cluster, own in zip(parts.clusters, listed_up_to.tolist(), strict=True):
                listed.append((yield from cluster.paths(weights, own, self.n_best, beam)))
            picks = [paths.picks for paths in listed]
            known[:] = map(_together, known, picks)
            least, slack, _ = self._test(constraints, multipliers, known)
            if slack < 0:
                subproblem.close(query.lowest_cutoff)
                return
            on_all = np.zeros(len(with_all_rules))
            on_all[np.isin(with_all_rules.capped, constraints.capped)] = multipliers
            test = with_all_rules, on_all, slack
            bound = least_loss(*test, query.system, parts.space, window, subproblem.bound, cutoff)
            query.record_bound(subproblem, bound)
            is_complete = all(paths.complete for paths in listed)
            # If one listing found a lower score than was known, the slack has grown past what the others listed.
            if is_complete and (least + slack <= listed_up_to).all():
                yield from self._solver_of(picks, query.system).search(query, subproblem)
                return
            if not (yield from self._improve(query, known)) and not is_complete:
                beam *= PARAMS.beam_growth
        yield from self.plain.search(query, subproblem)

    def _solver_of(self, paths: list[IntArray], system: System) -> "SpaceSolver | CoupledSolver":
        """That of the series of some `paths`, unless as stages they lose digits that their members have apart."""
        space = self.parts.space_of(paths)
        if hardly_works(np.concatenate([stage.q for stage in space.stages[-len(paths) :]])).any():
            return self.plain
        return discrete_solver(space, system, self.n_best)

    def _add_good_paths(self, weights: FloatArray, known: list[IntArray]) -> Work[bool]:
        """Adds one to those `known` for each cluster. Says whether any is new."""
        before = sum(map(len, known))
        for at, cluster in enumerate(self.parts.clusters):
            path = yield from cluster.good_path(weights, known[at])
            if not (known[at] == path).all(axis=1).any():
                known[at] = np.vstack([known[at], path])
        return sum(map(len, known)) > before

    def _improve(self, query: Query, paths: list[IntArray]) -> Work[bool]:
        """Looks for better designs among some `paths`, and says whether it found any. What it proves is thrown away."""
        trial, spent, before = Query(query.system, query.incumbents, query.highest_cutoff), 0.0, query.take_cutoff()
        for step in SpaceSolver(self.parts.space_of(paths)).search(trial, trial.global_bound.whole):
            yield step
            spent += step
            # Until there is a cutoff, the paths are not chosen with the goal in view, and any design will do.
            if spent > PARAMS.effort_to_improve or query.take_cutoff() < before == math.inf:
                break
        return query.take_cutoff() < before

    def _multipliers(self, constraints: Constraints, known: list[IntArray]) -> Work[FloatArray]:
        """Good ones for the `constraints`. The paths that they favour join those `known`, until none is new."""
        for _ in range(PARAMS.most_rounds):
            space = self.parts.space_of(known)
            values = constraints.weights @ np.column_stack([space.series_hazard, space.use]).T
            dual = constraints.dual(values, space.starts, tolerance=0)
            yield dual.rounds * effort.DUAL_ROUND(len(space.q)) + len(space.q)
            if not (yield from self._add_good_paths(dual.multipliers @ constraints.weights, known)):
                break
        return dual.multipliers

    def _test(
        self, constraints: Constraints, multipliers: FloatArray, paths: list[IntArray]
    ) -> tuple[FloatArray, float, float]:
        """Of some `paths` under the `multipliers`: each cluster's least score, the slack, and its part for rounding."""
        parts, weights = self.parts, multipliers @ constraints.weights
        least = [(cluster.quantities(own) @ weights).min() for cluster, own in zip(parts.clusters, paths, strict=True)]
        every = np.append(np.minimum.reduceat(self._terms @ weights, parts.space.starts)[parts.free], least)
        rounding = LONG_SUM_ROUNDING * (np.abs(every).sum() + multipliers @ np.abs(constraints.cap))
        return np.array(least), multipliers @ constraints.cap - every.sum() + rounding, rounding


def _together(first: IntArray, second: IntArray) -> IntArray:
    return np.unique(np.vstack([first, second]), axis=0)
