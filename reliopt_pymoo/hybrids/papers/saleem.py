"""Saleem, Dao and Liu (2018): SLSQP on counts that are real numbers, its minimax form, and SLSQP after a GA."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from ...checks.errors import InputError, as_whole
from ...local.black_box.points import Scored
from ...local.descent import Descent
from ...local.relax import Relaxation
from ...model.arrays.hardware import Design
from ...numeric.arrays import FloatArray
from ...problems.problem import SystemProblem
from ..base import ArrayAlgorithm
from ..genetic import GeneticAlgorithm
from ..refinement.base import Settings

_DRAWS = 20


class MultistartSLSQP(ArrayAlgorithm):
    """SLSQP alone, where Saleem, Dao and Liu (2018) use MATLAB's `fmincon`. A generation is one random start.

    The counts are rounded up or down, whichever does best, and the reliabilities are then solved again.

    Args:
        starts: How many random starts, unless a termination is given.
        **options: Those of every pymoo algorithm, such as `seed` and `callback`.
    """

    stage = "slsqp"
    by_terms = False

    def __init__(self, starts: int = 10, **options: Any) -> None:
        super().__init__(("n_gen", as_whole("starts", starts, 1)), **options)

    def prepare(self, problem: Problem) -> None:
        """Refuses a `problem` that is not a system."""
        if not isinstance(problem, SystemProblem):
            raise InputError(f"{type(self).__name__} needs a problem from get_problem. For any other, use HybridGA.")
        super().prepare(problem)

    def relax(self, relaxation: Relaxation) -> None:
        """Moves the `relaxation` to a local optimum."""
        relaxation.solve(lambda: self.clock.expired)

    def propose(self) -> FloatArray:
        """The best whole design around the optimum that one random start leads to."""
        problem, random = self.problem, self.random_state
        system, tried = problem.aimed(0, np.full(1, np.inf)), problem.designs(self.space.first(_DRAWS, random))
        # Gradients say little far outside the limits, so the start is the best of a few draws.
        relaxation = Relaxation(system, tried[system.order(problem.quantities(tried))[0]], self.by_terms)
        self.relax(relaxation)
        descent = Descent(system, random, self.clock, np.inf, problem)
        best = descent.pick(relaxation.roundings(random))
        self.count(len(tried) + relaxation.evaluations + descent.evaluations)
        return problem.encoding.encode(Design.stack([best.point]))

    def accept(self, scored: Scored) -> bool:
        """The `scored` design is the whole population."""
        self.members = scored
        return True


class Minimax(MultistartSLSQP):
    """As MATLAB's `fminimax`: the worst of several goals is minimised in its smooth form, by a level variable.

    Args:
        starts: How many random starts, unless a termination is given.
        **options: Those of every pymoo algorithm, such as `seed` and `callback`.
    """

    stage = "minimax"
    by_terms = True


class GAThenSLSQP(GeneticAlgorithm):
    """The paper's hybrid: SLSQP starts from the GA's final point, and keeps its integers.

    Args:
        pop_size, generations, refine, solver: As in `HybridGA`.
        **options: Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
    """

    def __init__(
        self,
        pop_size: int = 100,
        generations: int = 100,
        *,
        refine: str | None = "slsqp",
        solver: str = "scip",
        **options: Any,
    ) -> None:
        super().__init__(pop_size, generations, **options)
        self.settings = Settings(refine, starts=1, effort=0, solver=solver).checked()
