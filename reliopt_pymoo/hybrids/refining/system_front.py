"""The refinement of a system's front: each point is the best in one objective within caps on the others."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...exact.search import prove
from ...local.tracing import Point, trace
from ...model.arrays.hardware import Design
from ...numeric.arrays import FloatArray
from ..scored import Scored, first_of_each
from .system import LocalSearch, SystemRefinement, local_search, scored_designs

_POINT_EFFORT = 1.3e5  # estimated microseconds
_END_STARTS = 4  # an end has no neighbours on the front to lean on, so it gets this many starts, and times the effort
_END_PROOF_EFFORT = 1e6
_NEIGHBOURS = 30  # the nearest points with distinct counts, which are tried at each new one
_REMEMBERED, _REMEMBERED_OF_A_POINT = 60, 3  # designs that were good at one point, and so are worth a try at the next
_FEWEST_EVALUATIONS = 20
_LEFT_TO_THE_TRACING = 0.7  # of a budget


class SystemFrontRefinement(SystemRefinement):
    """Traces the front of an `algorithm` once: at the end, or under a budget when the search has had its share."""

    def __init__(self, algorithm: Any) -> None:
        super().__init__(algorithm)
        self._traced = False
        self._earlier: Scored | None = None

    def note_search(self, algorithm: Any, offspring: Scored, evaluations: int) -> None:
        """Sets a traced front aside while the search goes on, so that `opt` follows the search."""
        self._earlier, self.refined = self.refined or self._earlier, None

    def take_turn(self, algorithm: Any) -> bool:
        """The tracing, if a budget calls for it now. The search then goes on with what is left."""
        if not self._traced and 0 < algorithm.budget_left() <= _LEFT_TO_THE_TRACING:
            self.conclude(algorithm)
            self._traced = True
            if self.refined:
                algorithm.accept(self.refined)
        return True

    def refine(self, algorithm: Any) -> None:
        """Finds the ends of the front, refines its points and fills its holes."""
        problem, rough = algorithm.problem, algorithm.front + self._earlier if self._earlier else algorithm.front
        finder = _PointFinder(algorithm, self.new_random())
        points = [Point(rough.F[at], rough[[at]]) for at in np.flatnonzero(rough.cv == 0)]
        points = trace(
            points,
            finder.improve,
            problem.n_obj,
            problem.objectives.lead,
            algorithm.points,
            algorithm.clock,
            lambda: self._traced or algorithm.evaluations_left < _FEWEST_EVALUATIONS,
        )
        if points:
            points.sort(key=lambda point: tuple(point.scores))
            self.refined = Scored.joined([point.design for point in points])


class _PointFinder:
    """Finds one point after another for `trace`."""

    def __init__(self, algorithm: Any, random: np.random.Generator) -> None:
        self.algorithm, self.problem, self.random = algorithm, algorithm.problem, random
        self.remembered: dict[bytes, Design] = {}

    def improve(self, starts: Sequence[Point], objective: int, caps: FloatArray) -> Point | None:
        algorithm, is_end = self.algorithm, bool(np.isinf(caps).all())
        x = np.array([start.design.X[0] for start in starts]) if starts else algorithm.members.X
        designs = self.problem.designs(x[first_of_each(algorithm.space.keys(x))[:_NEIGHBOURS]])
        effort = _POINT_EFFORT * (_END_STARTS if is_end else 1)
        with local_search(algorithm, self.problem.aimed(objective, caps), self.random, effort) as search:
            search.descent.evaluate(designs[0])
            if is_end:
                search.from_each(self._with_exact_ends(search, designs)[:_END_STARTS], moves_counts=True)
            else:
                search.from_the_best(Design.stack([designs, *list(self.remembered.values())[-_REMEMBERED:]]))
            if algorithm.settings.method == "minlp":
                search.solve_minlp(algorithm.settings.solver)
        ranked = search.ranked()
        self.remembered |= {design.point.counts.tobytes(): design.point for design in ranked[:_REMEMBERED_OF_A_POINT]}
        best = scored_designs(algorithm, ranked[:1]) if ranked else None
        return None if best is None or best.cv[0] else Point(best.F[0], best)

    def _with_exact_ends(self, search: LocalSearch, designs: Design) -> Design:
        """An end of a front is too far from the population for a local search on a long series."""
        descent = search.descent
        if descent.hardware.black_box or self.algorithm.evaluations_left < math.inf:
            return designs
        proof = prove(descent.system, descent.found.values(), descent.clock, effort=_END_PROOF_EFFORT)
        return Design.stack([*(descent.note(end).point for end in proof.designs), designs])
