"""One search for many points at once: systems that differ only in their limits, and have few leaves.

The survey keeps a lower bound for every pair of a leaf and a point. Each dual that it finds for one pair raises the
bounds of that leaf at all points. Pairs whose bounds stay near the best design of their point are solved locally, and
bounded again with the multipliers found there, in parts if need be. What is still open after that is left to the
ordinary search of a leaf.
"""

from collections.abc import Sequence

import numpy as np

from ... import effort
from ...clock import Clock
from ...effort import Steps
from ...model.evaluation import Evaluation
from ...model.goal import OPTIMAL_GAP
from ...model.system import System
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ..constraints import Window
from ..continuous import Box, Leaf, Polish
from ..global_bound import Subproblem
from ..margins import CLEAR_ELASTICITY, TOLERANCE
from ..options import SearchSpace
from ..query import Query
from .duals import Duals, Polygons, Scorer
from .interior import InteriorPoint, LocalOptima
from .leaves import LeafTable
from .params import PARAMS
from .splitting import Bounded, split_and_bound


class Survey:
    """Bounds and designs for `systems` with one goal, whose designs are the `leaves` of a `space`.

    The goal is the cumulative hazard or a sum of resources: `on_lead @ quantities`, the *lead*, plus a constant.
    """

    def __init__(self, space: SearchSpace, leaves: LeafTable, systems: Sequence[System], on_lead: FloatArray) -> None:
        self.space, self.leaves, self.systems, self.on_lead = space, leaves, systems, on_lead
        self.caps = np.array([system.ceilings.ceiling for system in systems])
        self.varies = np.append(True, space.hardware.varies.any(axis=1))
        self.varying = np.flatnonzero(self.varies & np.isfinite(self.caps).any(axis=0))
        self.scorer = Scorer(space, on_lead, self.varying)
        self.effort = 0.0

        # For each leaf and point:
        within = np.ones((len(leaves), len(systems)), dtype=bool)
        for least, caps in zip(leaves.least.T, self.caps.T, strict=True):
            within &= least[:, None] <= caps
        self.lower = np.where(within, (leaves.least @ on_lead)[:, None], np.inf)
        self.ascended = np.zeros(within.shape, dtype=bool)
        self.solved = np.zeros(within.shape, dtype=bool)
        self.start_r: dict[tuple[int, int], FloatArray] = {}
        self.own_bounds: dict[
            tuple[int, int], tuple[float, FloatArray]
        ] = {}  # a bound, with the elasticities that gave it
        self._unclosed: list[tuple[IntArray, IntArray, Bounded]] = []  # leaves and points, as they were solved

        # For each point, of its best design:
        self.upper = np.full(len(systems), np.inf)
        self.best: list[Evaluation | None] = [None] * len(systems)
        self.best_q = np.full((len(systems), len(space.stages)), PARAMS.first_q)
        self.best_elasticity = np.full((len(systems), len(self.varying)), PARAMS.first_elasticity)

    def run(self, clock: Clock) -> None:
        """Goes on until every pair is ruled out or solved, or the `clock` expires."""
        random = np.random.default_rng(0)
        while not clock.expired and self._open().any():
            self._ascend(*self._one_point_for_each_leaf(random))
            self._solve(*self._most_promising())
            clock.report(lambda: f"{len(self.systems)} points at once: {self._open().sum():,} leaves open")
        if not clock.expired:
            self._split()

    def solver(self, point: int) -> "SurveyedSolver":
        """What is left to do for one `point`."""
        offset = self.systems[point].goal.offset.sum()  # of the goal's one sum, if it has one
        leaves = np.flatnonzero(self.lower[:, point] < np.inf)
        return SurveyedSolver(self, point, leaves, self.lower[leaves, point] + offset)

    def ties(self, point: int) -> "SurveyedSolver":
        """For a search under any goal: the leaves that may hold a design as good as the best of a `point`."""
        leaves = np.flatnonzero(self._near(point))
        return SurveyedSolver(self, point, leaves, np.full(len(leaves), -np.inf))

    def untied(self, point: int) -> BoolArray:
        """For each quantity, whether no design as good as the best of a `point`, and within its caps, has much less.

        The bound of `duals.py` also holds under lower caps, and rises by their multipliers. So if it is within
        `TOLERANCE` of the best, a design as good has at most `TOLERANCE / elasticity` less of that quantity, which is
        4e-5. That must hold in each leaf that comes near, by the very multipliers whose elasticities are read.
        """
        untied, best = np.zeros(len(self.varies), dtype=bool), self.best[point]
        near = np.flatnonzero(self._near(point))
        solved = [self.own_bounds.get((leaf, point)) for leaf in near.tolist()]
        closed = [own[1] for own in solved if own and own[0] > self.upper[point] * (1 - TOLERANCE)]
        if best is None or not closed or len(closed) < len(near):
            return untied
        untied[self.varying] = np.min(closed, axis=0) > CLEAR_ELASTICITY
        none_less = self.leaves.least[near].min(axis=0) >= best.quantities - TOLERANCE * np.abs(best.quantities)
        return untied | none_less

    def _near(self, points: int | slice = slice(None)) -> BoolArray:
        lower = self.lower[:, points]
        return (lower <= self.upper[points] * (1 + OPTIMAL_GAP)) & (lower < np.inf)

    def _open(self) -> BoolArray:
        return self._near() & ~self.solved

    def _one_point_for_each_leaf(self, random: np.random.Generator) -> tuple[IntArray, IntArray]:
        """At random among its open ones, or more than one while there is room in a batch."""
        leaf, point = np.nonzero(self._open() & ~self.ascended)
        if len(leaf) > PARAMS.pairs_at_once:
            sizes = np.bincount(leaf)
            sizes = sizes[sizes > 0]
            each = max(1, PARAMS.pairs_at_once // len(sizes))
            places = (np.arange(each) + random.random((len(sizes), 1))) / each * sizes[:, None]
            taken = np.unique((np.cumsum(sizes) - sizes)[:, None] + places.astype(np.intp))
            leaf, point = leaf[taken], point[taken]
        return leaf, point

    def _most_promising(self) -> tuple[IntArray, IntArray]:
        """The open leaf of each point with the least bound; or all open pairs, once they are few or all ascended."""
        open_pairs = self._open()
        waiting = open_pairs & ~self.ascended
        if open_pairs.sum() <= PARAMS.few_pairs_per_point * len(self.systems) or not waiting.any():
            leaf, point = np.nonzero(open_pairs)
            first = np.argsort(self.lower[leaf, point] / self.upper[point], kind="stable")[: PARAMS.pairs_at_once]
            return leaf[first], point[first]
        # Each point needs one design to rule leaves out by. A second is solved for only when its leaf has been tried.
        candidates = open_pairs & (self.ascended | (self.upper == np.inf))
        bounds = np.where(candidates, self.lower, np.inf)
        point = np.flatnonzero(candidates.any(axis=0))
        return bounds.argmin(axis=0)[point], point

    def _ascend(self, leaves: IntArray, points: IntArray) -> None:
        for begin in range(0, len(leaves), PARAMS.pairs_at_once):
            leaf, point = leaves[begin : begin + PARAMS.pairs_at_once], points[begin : begin + PARAMS.pairs_at_once]
            polygons = self.leaves.polygons[self.leaves.places[leaf]]
            elasticity = np.maximum(self.best_elasticity[point], PARAMS.least_elasticity)
            with np.errstate(all="ignore"):
                duals = self.scorer.ascend(polygons, self.best_q[point], elasticity, self.caps[point])
            self._record(leaf, duals)
            self.ascended[leaf, point] = True
            self.start_r.update(zip(zip(leaf.tolist(), point.tolist(), strict=True), duals.r, strict=True))
            self.effort += effort.ASCENT(len(leaf))

    def _solve(self, leaf: IntArray, point: IntArray) -> None:
        if not len(leaf):
            return
        fresh = ~self.ascended[leaf, point]
        self._ascend(leaf[fresh], point[fresh])
        pairs = list(zip(leaf.tolist(), point.tolist(), strict=True))
        box = self.leaves.box[self.leaves.places[leaf]]
        optima, q, multipliers = self._local_optima(point, box, np.array([self.start_r[pair] for pair in pairs]))
        self.solved[leaf, point] = True
        self.start_r.update(zip(pairs, optima.r, strict=True))
        with np.errstate(all="ignore"):
            self._record(leaf, self.scorer.at(self.leaves.polygons[self.leaves.places[leaf]], q, multipliers))
        near = np.flatnonzero(self._near()[leaf, point])
        bounded = self._bounded(
            point[near], box[near], optima.r[near], q[near], multipliers[near], optima.elasticity[near]
        )
        self._record_own(leaf[near], point[near], bounded.bound, bounded.elasticity)
        self._unclosed.append((leaf[near], point[near], bounded))

    def _split(self) -> None:
        """Bounds by parts the solved pairs that are still under the best design of their point."""
        if not self._unclosed:
            return
        leaves, points, parts = zip(*self._unclosed, strict=True)
        leaf, point = np.concatenate(leaves), np.concatenate(points)
        left = np.flatnonzero(self.lower[leaf, point] <= self.upper[point] * (1 - TOLERANCE))
        known = Bounded(*map(np.concatenate, zip(*parts, strict=True))).take(left)
        leaf, point = leaf[left], point[left]

        def bound(origins: IntArray, box: Box, r: FloatArray) -> Bounded:
            optima, q, multipliers = self._local_optima(point[origins], box, r)
            return self._bounded(point[origins], box, optima.r, q, multipliers, optima.elasticity)

        least, elasticity = split_and_bound(self.leaves.box[self.leaves.places[leaf]], known, bound)
        self._record_own(leaf, point, least, elasticity)

    def _record_own(self, leaf: IntArray, point: IntArray, bound: FloatArray, elasticity: FloatArray) -> None:
        """Bounds from the multipliers of the pairs' own local optima."""
        self.lower[leaf, point] = np.maximum(self.lower[leaf, point], bound)
        for at, pair in enumerate(zip(leaf.tolist(), point.tolist(), strict=True)):
            self.own_bounds[pair] = bound[at], elasticity[at]

    def _local_optima(self, point: IntArray, box: Box, r: FloatArray) -> tuple[LocalOptima, FloatArray, FloatArray]:
        """Keeps those that are the best so far. Also gives their `q[pair, stage]` and `multipliers[pair, quantity]`."""
        aims = np.array([system.ceilings.inside[self.varying] for system in self.systems])[point]
        optima = InteriorPoint(self.space, box, self.on_lead, self.varying, aims).solve(r)
        self.effort += effort.NEWTON_STEPS(optima.steps)
        q = self.space.failures(box.options, optima.r)
        self._keep_best(point, optima, q)
        lead = np.maximum(optima.quantities @ self.on_lead, 0)
        multipliers = np.zeros((len(point), len(self.varies)))
        multipliers[:, self.varying] = optima.elasticity * lead[:, None] / aims
        return optima, q, multipliers

    def _bounded(
        self, point: IntArray, box: Box, r: FloatArray, q: FloatArray, multipliers: FloatArray, elasticity: FloatArray
    ) -> Bounded:
        """By the tangent and the multipliers of each local optimum, on a grid that is finest there."""
        polygons, upper = self._graded(box, r), self.upper[point]
        with np.errstate(all="ignore"):
            duals = self.scorer.at(polygons, q, multipliers)
            bound = duals.bounds(self.caps)[np.arange(len(point)), point]
        self.effort += polygons.r.size
        near = bound <= upper * (1 + OPTIMAL_GAP)
        return Bounded(bound, bound > upper * (1 - TOLERANCE), r, duals.r, np.where(near[:, None], elasticity, np.inf))

    def _graded(self, box: Box, r: FloatArray) -> Polygons:
        """Polygons `[pair, stage, vertex]` that are finest around `r[pair, stage]`."""
        flat = Box(box.options.ravel(), box.low.ravel(), box.high.ravel())
        return Polygons.of(self.space, flat, PARAMS.graded_cells, r.ravel())[np.arange(r.size).reshape(r.shape)]

    def _keep_best(self, points: IntArray, optima: LocalOptima, q: FloatArray) -> None:
        lead = optima.quantities @ self.on_lead
        for at in np.flatnonzero((optima.quantities <= self.caps[points]).all(axis=1)).tolist():
            point = points[at]
            if lead[at] < self.upper[point]:
                self.upper[point] = lead[at]
                self.best[point] = Evaluation(self.systems[point], optima.designs[at], optima.quantities[at])
                self.best_q[point], self.best_elasticity[point] = q[at], optima.elasticity[at]

    def _record(self, leaf: IntArray, duals: Duals) -> None:
        np.maximum.at(self.lower, leaf, duals.bounds(self.caps))


class SurveyedSolver:
    """A `Solver` of some `leaves` of a `survey`, with `bounds` on their loss. It goes on from the work on a `point`."""

    def __init__(self, survey: Survey, point: int, leaves: IntArray, bounds: FloatArray) -> None:
        order = np.argsort(bounds, kind="stable")
        self.survey, self.point, self.leaves, self.bounds = survey, point, leaves[order], bounds[order]
        self.least = survey.leaves.least.min(axis=0)

    def needs_trials(self, system: System) -> bool:
        """The bounds of its leaves are known."""
        return False

    def search(self, query: Query, subproblem: Subproblem) -> Steps:
        """Settles the leaves whose bounds are not above the cutoff, lowest first."""
        survey = self.survey
        for leaf, bound in zip(self.leaves.tolist(), self.bounds.tolist(), strict=True):
            if bound > query.take_cutoff():
                break
            query.record_bound(subproblem, bound)
            box = survey.leaves.box[survey.leaves.places[leaf]]
            r = survey.start_r.get((leaf, self.point), box.low)
            is_best = query.incumbents.with_counts(survey.space.design(box.options).counts)
            polish = Polish.NEVER if is_best and survey.solved[leaf, self.point] else Polish.FIRST
            yield from Leaf(query, survey.space, box.options).settle(subproblem, box, r, Window(), polish)
        subproblem.close(query.lowest_cutoff)
