"""Ngnassi Djami, Nzie and Doka Yamigno (2020): a binary GA whose population is feasible."""

from typing import Any

import numpy as np
from pymoo.operators.crossover.pntx import SinglePointCrossover

from ...checks.errors import as_probability
from ...local.black_box.points import Scored
from ...numeric.arrays import IntArray
from ..genetic import GeneticAlgorithm
from ..operators import (
    BinaryCrossover,
    BinaryMutation,
)

_MOST_DRAWS, _DRAWS_AT_ONCE = 20_000, 500


class NgnassiGA(GeneticAlgorithm):
    """Ngnassi Djami, Nzie and Doka Yamigno (2020): binary coding, a feasible population, and a generation gap.

    The best `generation_gap` of the population are the parents, and stay. Feasible children take the other places.

    Args:
        pop_size, generations: The size of the population, and when to stop unless a termination is given.
        crossover_rate: The probability that two parents cross.
        mutation_rate: The probability that a bit flips.
        generation_gap: The share of the population that are the parents.
        refine: `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does. The paper does not.
        **options: Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
    """

    def __init__(
        self,
        pop_size: int = 4,
        generations: int = 10,
        crossover_rate: float = 0.6,
        mutation_rate: float = 0.01,
        generation_gap: float = 0.5,
        *,
        refine: str | None = None,
        **options: Any,
    ) -> None:
        crossover = BinaryCrossover(SinglePointCrossover(), as_probability("crossover_rate", crossover_rate))
        mutation = BinaryMutation(as_probability("mutation_rate", mutation_rate))
        super().__init__(pop_size, generations, crossover=crossover, mutation=mutation, refine=refine, **options)
        self.parents = max(1, round(self.pop_size * as_probability("generation_gap", generation_gap)))

    def first_survivors(self, first: Scored) -> Scored:
        """Draws more than the `first` until enough are feasible. Failing that, the least infeasible must do."""
        drawn = len(first)
        while (first.cv == 0).sum() < self.pop_size and drawn < _MOST_DRAWS and not self.clock.expired:
            if not len(x := self.affordable(self.random_points(min(drawn, _DRAWS_AT_ONCE)))):
                break
            more = self.score(x)
            self.remember(more)
            first, drawn = first + more, drawn + len(more)
            first = first[np.argsort(first.cv, kind="stable")[: self.pop_size]]
        return first[first.order()]

    def select(self, count: int) -> IntArray:
        """`count` of the parents, at random."""
        return self.random_state.integers(min(self.parents, len(self.members)), size=count)

    def survive(self, children: Scored) -> Scored:
        """The parents, then the best `children` that are as feasible as a member. It ends if all are alike."""
        children = children[children.order()]
        children = children[children.cv <= self.members.cv.max()]
        members = (self.members[: self.parents] + children + self.members[self.parents :])[: self.pop_size]
        if (members.X[0] == members.X).all():
            self.has_converged = True
        return members[members.order()]
