"""NSGA-II to find the shape of a front, and a local method to put each point on it."""

from typing import Any

import numpy as np
from pymoo.core.population import Population

from ..checks.errors import InputError, as_whole
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import undominated
from ..problems.problem import SystemProblem
from .genetic import GeneticAlgorithm
from .refining.base import Refinement, Settings
from .refining.front import FrontRefinement
from .refining.system_front import SystemFrontRefinement
from .scored import Scored

_GENERATIONS = 60
_MOST_POINTS = 2_000
_EVALUATIONS_OF_A_POINT = 4_000
_HUGE = 1e150  # stands for an infinite objective, between which there would be no distance


class HybridNSGA2(GeneticAlgorithm):
    """NSGA-II with a local method that finds the ends of the front and moves its points onto it.

    A termination by evaluations or by time covers the refinement too, and no point is evaluated twice.

    Parameters
    ----------
    pop_size
        The size of the population.
    generations
        When to stop, unless a termination is given. By default a system gets 60, and any other problem goes on until
        the front has settled, as under pymoo's `NSGA2`.
    refine, solver
        As in `HybridGA`. `refine=None` gives NSGA-II alone.
    points
        The most points of the refined front. By default `pop_size`.
    **options
        Those of `GeneticAlgorithm`, such as `crossover`, `repair` and `sampling`, and of every pymoo algorithm.
    """

    stage = "nsga2"
    single_objective = False
    interleaves = True
    tournament_type = "comp_by_dom_and_crowding"  # pymoo's `binary_tournament` reads it

    def __init__(
        self,
        pop_size: int = 100,
        generations: int | None = None,
        *,
        refine: str | None = "slsqp",
        points: int | None = None,
        solver: str = "scip",
        **options: Any,
    ) -> None:
        from pymoo.util.display.multi import MultiObjectiveOutput

        options = {"output": MultiObjectiveOutput(), "eliminate_duplicates": True, **options}
        super().__init__(pop_size, _GENERATIONS if generations is None else generations, **options)
        self.settings = Settings(refine, solver=solver).checked()
        self.points = self.pop_size if points is None else as_whole("points", points, 2, _MOST_POINTS)
        self._by_default = self.termination if generations is None and "termination" not in options else None

    def setup(self, problem: Any, *args: Any, **kwargs: Any) -> "HybridNSGA2":
        """As in pymoo."""
        if self.termination is self._by_default and not isinstance(problem, SystemProblem):
            self.termination = None
        super().setup(problem, *args, **kwargs)
        return self

    def check_objectives(self, problem: Any) -> None:
        """Refuses a `problem` with one objective."""
        if problem.n_obj < 2:
            raise InputError(f"HybridNSGA2 needs two objectives or more, not {problem.n_obj}. For one, use HybridGA.")

    def evaluations_for_formulas(self, problem: Any) -> float:
        """The least budget for tracing the front of a `problem`."""
        return _EVALUATIONS_OF_A_POINT * self.points

    def system_refinement(self) -> Refinement:
        """Traces the front by caps on all objectives but one."""
        return SystemFrontRefinement(self)

    def general_refinement(self) -> Refinement:
        """Pushes members onto the front between generations."""
        return FrontRefinement(self)

    def found(self, first: Scored) -> Scored:
        """The `first` candidates, in order."""
        return self._best_first(first)

    def survive(self, children: Scored) -> Scored:
        """The best of the members and their `children`, in order."""
        return self._best_first(self.merged(children))

    def standing(self) -> IntArray:
        """The members are kept in order."""
        return np.arange(len(self.members))

    def _best_first(self, scored: Scored) -> Scored:
        """The best `pop_size`: by feasibility, then by front, then by crowding."""
        rank, crowding = self._rank_and_crowding(scored)
        return scored[np.lexsort((-crowding, rank, scored.violation(self.allowed_violation)))[: self.pop_size]]

    def _rank_and_crowding(self, scored: Scored) -> tuple[IntArray, FloatArray]:
        """Beside a refinement, the last front is thinned a point at a time, which keeps it more even."""
        from pymoo.operators.survival.rank_and_crowding.metrics import get_crowding_function
        from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

        thinning = "pcd" if scored.F.shape[1] == 2 else "mnn"
        measure = get_crowding_function(thinning if isinstance(self.refiner, FrontRefinement) else "cd")
        feasible = np.flatnonzero(scored.violation(self.allowed_violation) == 0)
        f = np.clip(scored.F, -_HUGE, _HUGE)
        rank, crowding, places = np.full(len(scored), len(scored)), np.zeros(len(scored)), self.pop_size
        fronts = NonDominatedSorting().do(f[feasible], n_stop_if_ranked=places) if len(feasible) else []
        for level, front in enumerate(feasible[members] for members in fronts):
            rank[front], crowding[front] = level, measure.do(f[front], n_remove=max(len(front) - places, 0))
            places -= len(front)
        return rank, crowding

    def as_population(self, scored: Scored) -> Population:
        """The `scored` candidates as pymoo's individuals. Members have their `rank` and `crowding`, as in `NSGA2`."""
        population = super().as_population(scored)
        if scored is getattr(self, "members", None) and self.survival is None:
            rank, crowding = self._rank_and_crowding(scored)
            population.set(rank=rank, crowding=crowding)
        return population

    @property
    def front(self) -> Scored:
        """The feasible members that no other beats, or else the one that is nearest to feasible."""
        members = self.members
        if members.cv.all():
            return members[[members.cv.argmin()]]
        members = members[members.cv == 0]
        return members[undominated(np.clip(members.F, -_HUGE, _HUGE))]

    @property
    def optimum(self) -> Scored | None:
        """The refined front, or until there is one that of the members."""
        return self.refiner.refined or (self.front if hasattr(self, "members") else None)
