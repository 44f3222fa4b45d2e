"""What `HybridGA` and `HybridNSGA2` share."""

from typing import Any, Self

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination

from ..checks.errors import as_whole
from ..numeric.arrays import FloatArray, IntArray
from ..problems.problem import SystemProblem
from .genetic import MOST_MEMBERS, GeneticAlgorithm
from .operators import MixedCrossover, MixedMutation
from .workers import workers_of


class Hybrid(GeneticAlgorithm):
    """A GA whose refinement takes turns with the breeding.

    Its operators are those of pymoo's `GA` and `NSGA2`, except that a tenth of the mutations draw a real afresh.

    Args:
        pop_size, generations, n_workers, **options: As in `HybridGA`.
    """

    interleaves = True
    usual_generations: int
    """The length of a run on a system, by default."""

    def __init__(self, pop_size: int, generations: int | None, n_workers: int | None, **options: Any) -> None:
        options["crossover"] = options.get("crossover") or MixedCrossover(eta=15.0)
        options["mutation"] = options.get("mutation") or MixedMutation(eta=20.0, prob=0.9, redrawn=0.1)
        options.setdefault("eliminate_duplicates", True)
        super().__init__(pop_size, self.usual_generations if generations is None else generations, **options)
        self._given_workers = None if n_workers is None else as_whole("n_workers", n_workers, 1, MOST_MEMBERS)
        self._by_default = self.termination if generations is None and "termination" not in options else None

    def until_settled(self) -> Termination:
        """The default termination on a problem that is not a system."""
        raise NotImplementedError

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Self:
        """As in pymoo."""
        if self.termination is self._by_default and not isinstance(problem, SystemProblem):
            self.termination = self.until_settled()
        self.n_workers = self._given_workers or workers_of(problem)
        return super().setup(problem, *args, **kwargs)

    def first_draw(self) -> FloatArray:
        """Random points, for whole rounds of the workers, and a system's smallest design.

        On a long series no random design is feasible.
        """
        x = self.space.first(self.pop_size + -self.pop_size % self.n_workers, self.random_state)
        if self.space.encoding:
            x[-1] = self.space.xl
        return x

    def entrants(self, count: int) -> IntArray:
        """Each member enters as many tournaments as any other, so that fewer are lost by chance."""
        size = len(self.members)
        rounds = [self.random_state.permutation(size) for _ in range(2 * count // size + 1)]
        return np.concatenate(rounds)[: 2 * count].reshape(count, 2).T
