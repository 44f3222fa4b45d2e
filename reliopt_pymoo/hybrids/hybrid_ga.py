"""A GA to find the valley, then a local method to find its floor."""

from typing import Any

import numpy as np

from ..checks.errors import as_amount, as_whole
from .genetic import GeneticAlgorithm
from .improvers import check_refinement, improver_for, stage_name


class HybridGA(GeneticAlgorithm):
    """Runs the GA until its termination, then refines the best `starts` integer designs and their neighbours.

    A system is refined by SLSQP on exact gradients, and any other problem by finite differences. `refine="minlp"` then
    also solves a MINLP around the best design with the Pyomo `solver`. `effort` scales the search among neighbours,
    and 0 leaves the integers alone. The refinement's evaluations are counted, but come after the termination.
    """

    starts_small = True

    def __init__(
        self,
        pop_size: int = 60,
        generations: int = 50,
        *,
        refine: str | None = "slsqp",
        starts: int = 6,
        effort: float = 1.0,
        solver: str = "scip",
        **options: Any,
    ) -> None:
        super().__init__(pop_size, generations, **options)
        self.refinement, self.solver = check_refinement(refine), solver
        self.starts, self.effort = as_whole("starts", starts, 1, 1_000), as_amount("effort", effort)
        self.keep = max(self.keep, self.starts)

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        super()._setup(problem, **kwargs)
        if self.refinement:
            improver_for(self, self.refinement, self.solver)

    def refine(self) -> None:
        if not self.refinement or self.hall is None:
            return
        improver = improver_for(self, self.refinement, self.solver)
        # Larger problems with reals need more steps, each of which takes a run of SLSQP.
        effort = 1e6 * self.effort * np.clip(np.count_nonzero(~self.space.whole) / 3, 1, 8)
        self.refined = improver.improve(self.hall.X, 0, np.full(1, np.inf), self.starts, effort)
        if not self.refined.cv[0]:
            self.improved(float(self.refined.F[0, 0]), self.evaluator.n_eval)
        self.end_stage(stage_name(self.refinement, self.space))


class GAThenSLSQP(HybridGA):
    """The hybrid of Saleem, Dao and Liu (2018): SLSQP starts from the GA's final point, and keeps its integers."""

    starts_small = False

    def __init__(self, pop_size: int = 100, generations: int = 100, **options: Any) -> None:
        super().__init__(pop_size, generations, starts=1, effort=0, **options)
