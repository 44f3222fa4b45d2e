"""NSGA-II to find the shape of a front, then a local method to put each point on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks.errors import InputError, as_whole
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import undominated
from ..refine.tracing import Point, trace
from .genetic import GeneticAlgorithm
from .improvers import check_refinement, improver_for, stage_name
from .space import Scored

_EFFORT = 1.3e5
_NEIGHBOURS = 30


class HybridNSGA2(GeneticAlgorithm):
    """Runs NSGA-II until its termination. Then it finds the ends of the front, refines its points, fills its holes
    and drops what is dominated, which leaves at most `points` of them (by default `pop_size`).

    `refine` and `solver` are as in `HybridGA`. `refine=None` gives NSGA-II alone.
    """

    stage = "nsga2"
    single_objective = False
    starts_small = True

    def __init__(
        self,
        pop_size: int = 100,
        generations: int = 60,
        *,
        refine: str | None = "slsqp",
        points: int | None = None,
        solver: str = "scip",
        **options: Any,
    ) -> None:
        from pymoo.util.display.multi import MultiObjectiveOutput

        super().__init__(pop_size, generations, **{"output": MultiObjectiveOutput(), **options})
        self.refinement, self.solver, self.keep = check_refinement(refine), solver, 1
        self.points = self.pop_size if points is None else as_whole("points", points, 2, 2_000)

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        if not 2 <= problem.n_obj <= 4:
            raise InputError(f"HybridNSGA2 needs two to four objectives, not {problem.n_obj}. For one, use HybridGA.")
        super()._setup(problem, **kwargs)
        if self.refinement:
            improver_for(self, self.refinement, self.solver)

    def found(self, first: Scored) -> Scored:
        return self._ranked(first)

    def survive(self, children: Scored) -> Scored:
        self.refined = None
        return self._ranked(self.merged(children))

    def standing(self) -> IntArray:
        return np.arange(len(self.members))

    def _ranked(self, scored: Scored) -> Scored:
        """The best `pop_size`, in order: by feasibility, then by front, then by crowding."""
        from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
        from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

        feasible = np.flatnonzero(scored.cv == 0)
        rank, crowding = np.full(len(scored), len(scored)), np.zeros(len(scored))
        fronts = NonDominatedSorting().do(scored.F[feasible], n_stop_if_ranked=self.pop_size) if len(feasible) else []
        for level, front in enumerate(feasible[members] for members in fronts):
            rank[front], crowding[front] = level, calc_crowding_distance(scored.F[front]) if len(front) > 2 else np.inf
        return scored[np.lexsort((-crowding, rank, scored.cv))[: self.pop_size]]

    @property
    def optimum(self) -> Scored | None:
        members = self.refined or getattr(self, "members", None)
        if members is None or members.cv.all():
            return members and members[:1]
        members = members[members.cv == 0]
        return members[undominated(members.F)]

    def refine(self) -> None:
        if not self.refinement:
            return
        improver, rough = improver_for(self, self.refinement, self.solver), self.optimum
        assert rough is not None

        def improve(starts: Sequence[Point], objective: int, caps: FloatArray) -> Point | None:
            x = np.array([start.design.X[0] for start in starts]) if starts else self.members.X
            first = list(dict(zip(reversed(self.space.keys(x)), reversed(range(len(x))), strict=True)).values())
            # An end has no neighbours on the front to lean on, so it gets a search of its own.
            end = np.isinf(caps).all()
            best = improver.improve(
                x[sorted(first)[:_NEIGHBOURS]], objective, caps, 4 if end else 1, _EFFORT * (4 if end else 1)
            )
            return None if best.cv[0] else Point(best.F[0], best[:1])

        objectives = getattr(self.problem, "objectives", None)
        points = [Point(rough.F[at], rough[[at]]) for at in np.flatnonzero(rough.cv == 0)]
        lead = getattr(objectives, "lead", 0)
        points = trace(points, improve, self.problem.n_obj, lead, self.points, self.clock)
        if points:
            points.sort(key=lambda point: tuple(point.scores))
            self.refined = sum((point.design for point in points[1:]), points[0].design)
        self.end_stage(stage_name(self.refinement, self.space))
