"""Mutingi: the fuzzy multi-objective GA."""

from typing import Any

import numpy as np
from pymoo.operators.crossover.pntx import TwoPointCrossover

from ...checks.errors import as_positive, as_probability, as_whole, unknown
from ...local.black_box.points import Scored
from ...numeric.arrays import FloatArray, IntArray
from ...problems.problem import SystemProblem
from ..genetic import GeneticAlgorithm
from ..operators import (
    ArithmeticCrossover,
    UniformMutation,
)


class FMGA(GeneticAlgorithm):
    """Mutingi's fuzzy multi-objective GA: remainder stochastic sampling, uniform mutation, and a stop when it stalls.

    Args:
        crossover: `"two-point"` gives the settings of the paper's section 4, and `"arithmetic"` those of its section 3.
        pop_size: The size of the population.
        generations, crossover_rate, mutation_rate: When to stop, and the probabilities that parents cross and that a
            gene mutates. By default that section's.
        tolerance, window: It stops once the best has gained under `tolerance` a generation, on average, over `window`
            generations.
        refine: `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does. The paper does not.
        **options: Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
    """

    def __init__(
        self,
        crossover: str = "two-point",
        pop_size: int = 20,
        generations: int | None = None,
        crossover_rate: float | None = None,
        mutation_rate: float | None = None,
        tolerance: float = 1e-6,
        window: int = 50,
        *,
        refine: str | None = None,
        **options: Any,
    ) -> None:
        settings = {
            "two-point": (TwoPointCrossover, 0.45, 0.035, 150),
            "arithmetic": (ArithmeticCrossover, 0.42, 0.032, 500),
        }
        if crossover not in settings:
            raise unknown("crossover", crossover, settings)
        kind, crossing, mutating, most = settings[crossover]
        crossing = as_probability("crossover_rate", crossing if crossover_rate is None else crossover_rate)
        mutating = as_probability("mutation_rate", mutating if mutation_rate is None else mutation_rate)
        most = most if generations is None else generations
        super().__init__(
            pop_size,
            most,
            crossover=kind(prob=crossing),
            mutation=UniformMutation(prob_var=mutating),
            refine=refine,
            **options,
        )
        self.tolerance, self.window = as_positive("tolerance", tolerance), as_whole("window", window, 1)
        self.bests: list[float] = []

    def _objective(self, f: FloatArray) -> FloatArray | None:
        """A satisfaction or a reliability, which lies in [0, 1] as the paper's fitness does."""
        problem = self.problem
        bounded = isinstance(problem, SystemProblem) and not problem.objectives and problem.system.goal.maximizes
        return problem.objective(f) if bounded else None

    def select(self, count: int) -> IntArray:
        """`count` parents, by remainder stochastic sampling without replacement."""
        members, random = self.members, self.random_state
        fitness = self._objective(members.F[:, 0])
        fitness = None if fitness is None else fitness * (members.cv == 0)
        if fitness is None or not fitness.any():
            fitness = (len(members) - self.standing()).astype(float)
        expected = count * fitness / fitness.sum()
        pool, remainder = np.repeat(np.arange(len(members)), expected.astype(int)), expected % 1 + 1e-300
        extra = random.choice(len(members), count - len(pool), replace=False, p=remainder / remainder.sum())
        return random.permutation(np.append(pool, extra))

    def survive(self, children: Scored) -> Scored:
        """The best of the members and their `children`. It ends the run if the best has stalled."""
        members = super().survive(children)
        best = self._objective(members.F[:1, 0])
        if not members.cv[0] and (best is None or best[0] > 0):
            self.bests.append(float(-members.F[0, 0] if best is None else best[0]))
        if (
            len(self.bests) > self.window
            and self.bests[-1] - self.bests[-1 - self.window] < self.tolerance * self.window
        ):
            self.has_converged = True
        return members
