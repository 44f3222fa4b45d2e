"""The memetic algorithm for several objectives: NSGA-II finds the shape of a front, and SLSQP puts points on it."""

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination
from pymoo.termination.default import DefaultMultiObjectiveTermination

from ..checks.errors import InputError, as_whole
from ..local.black_box.points import Scored
from ..numeric.arrays import FloatArray, IntArray
from .hybrid import Hybrid
from .refinement.base import Refinement, Settings
from .refinement.front import FrontRefinement, finite, front_of, representatives
from .refinement.system_front import SystemFrontRefinement

_MOST_POINTS = 2_000


class HybridNSGA2(Hybrid):
    """NSGA-II with a local method that finds the ends of the front and moves its points onto it.

    A termination by evaluations or by time covers the refinement too, and no point is evaluated twice.

    Args:
        pop_size: The size of the population.
        generations: When to stop, unless a termination is given. By default a system gets 60, and any other problem
            goes on until the front has settled, as under pymoo's `NSGA2`.
        refine, solver, n_workers: As in `HybridGA`. `refine=None` gives NSGA-II alone.
        points: The most points of the refined front. By default `pop_size`.
        **options: Those of `GeneticAlgorithm`, such as `crossover`, `repair` and `sampling`, and of every pymoo
            algorithm.
    """

    stage = "nsga2"
    single_objective = False
    usual_generations = 60
    tournament_type = "comp_by_dom_and_crowding"  # pymoo's `binary_tournament` reads it

    def __init__(
        self,
        pop_size: int = 100,
        generations: int | None = None,
        *,
        refine: str | None = "slsqp",
        points: int | None = None,
        solver: str = "scip",
        n_workers: int | None = None,
        **options: Any,
    ) -> None:
        from pymoo.util.display.multi import MultiObjectiveOutput

        super().__init__(pop_size, generations, n_workers, **{"output": MultiObjectiveOutput(), **options})
        points = self.pop_size if points is None else as_whole("points", points, 2, _MOST_POINTS)
        self.settings = Settings(refine, solver=solver, points=points).checked()

    def until_settled(self) -> Termination:
        """As pymoo's."""
        return DefaultMultiObjectiveTermination()

    def check_objectives(self, problem: Problem) -> None:
        """Refuses a `problem` with one objective."""
        if problem.n_obj < 2:
            raise InputError(f"HybridNSGA2 needs two objectives or more, not {problem.n_obj}. For one, use HybridGA.")

    def choose_refinement(self, has_formulas: bool, evaluations: float) -> Refinement:
        """As in `GeneticAlgorithm`, for a front."""
        if has_formulas and SystemFrontRefinement.suits(self, evaluations):
            return SystemFrontRefinement(self)
        return FrontRefinement(self)

    def first_survivors(self, first: Scored) -> Scored:
        """The `first` points, in order."""
        return self._best_first(first)

    def survive(self, children: Scored) -> Scored:
        """The best of the members and their `children`, in order."""
        return self._best_first(self.merged(children))

    def standing(self) -> IntArray:
        """The members are kept in order."""
        return np.arange(len(self.members))

    def _best_first(self, scored: Scored) -> Scored:
        """The best `pop_size`: by feasibility, then by front, then by how little others stand in for them."""
        rank, crowding = self._rank_and_crowding(scored)
        return scored[np.lexsort((-crowding, rank, scored.violation(self.allowed_violation)))[: self.pop_size]]

    def _rank_and_crowding(self, scored: Scored) -> tuple[IntArray, FloatArray]:
        from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

        feasible, f = np.flatnonzero(scored.violation(self.allowed_violation) == 0), finite(scored.F)
        rank, crowding, places = np.full(len(scored), len(scored)), np.zeros(len(scored)), self.pop_size
        fronts = NonDominatedSorting().do(f[feasible], n_stop_if_ranked=places) if len(feasible) else []
        for level, front in enumerate(feasible[members] for members in fronts):
            rank[front], crowding[front] = level, self._crowding(f[front], places)
            places -= len(front)
        return rank, crowding

    def _crowding(self, f: FloatArray, places: int) -> FloatArray:
        """For one front `f` of which `places` can survive: the more a point is needed, the higher.

        Crowding distance measures that well only along a curve, and best if it is measured again after each removal.
        With more objectives it is the order in which the front's `representatives` are taken.
        """
        from pymoo.operators.survival.rank_and_crowding.metrics import get_crowding_function

        if not self.refinement.asks or f.shape[1] == 2:
            measure = get_crowding_function("pcd" if self.refinement.asks else "cd")
            return measure.do(f, n_remove=max(len(f) - places, 0))
        taken, crowding = representatives(f, places), np.zeros(len(f))
        crowding[taken] = 1 / np.arange(1, len(taken) + 1)
        return crowding

    def as_population(self, scored: Scored) -> Population:
        """The `scored` points as pymoo's individuals. Members have their `rank` and `crowding`, as in `NSGA2`."""
        population = super().as_population(scored)
        if self.survival is None and self.is_initialized and scored is self.members:
            rank, crowding = self._rank_and_crowding(scored)
            population.set(rank=rank, crowding=crowding)
        return population

    @property
    def candidates(self) -> Scored | None:
        """The refined front, or until there is one that of the members."""
        return self.refinement.refined or (front_of(self.members) if self.is_initialized else None)
