"""The one GA loop. Every genetic method here is this loop with its own operators."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.variable import get

from ..checks.errors import InputError, as_whole, shown
from ..numeric.arrays import FloatArray, IntArray
from .base import ArrayAlgorithm
from .operators import MixedCrossover, MixedMutation, mutated
from .space import Scored

MOST_MEMBERS = 100_000


class GeneticAlgorithm(ArrayAlgorithm):
    """A mixed-variable GA: tournaments that put feasibility first, and the best distinct candidates survive.

    `crossover` and `mutation` may be any of pymoo's array operators. `sampling` is some `X` to start from.
    """

    stage = "ga"
    starts_small = False
    """Whether a system's smallest design is in the first population: on a long series no random one is feasible."""

    def __init__(
        self,
        pop_size: int = 100,
        generations: int = 100,
        *,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        sampling: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(("n_gen", as_whole("generations", generations, 1)), **options)
        self.pop_size = as_whole("pop_size", pop_size, 2, MOST_MEMBERS)
        self.crossover, self.mutation = crossover or MixedCrossover(), mutation or MixedMutation()
        for name, operator, kind in (("crossover", crossover, Crossover), ("mutation", mutation, Mutation)):
            if not isinstance(operator, kind | None):
                raise InputError(
                    f"{name} is {shown(operator)}, but must be a pymoo {kind.__name__}, given from Python."
                )
        self.sampling = sampling

    def propose(self) -> FloatArray:
        if not self.is_initialized:
            return self.first_members()
        random, crossover = self.random_state, self.crossover
        matings = -(-self.pop_size // crossover.n_offsprings)
        parents = self.members.X[self.select(matings * crossover.n_parents).reshape(crossover.n_parents, matings)]
        children = crossover._do(self.space, parents, random_state=random)
        crossed = random.random((matings, 1)) < get(crossover.prob)
        children = np.where(crossed, children, parents[: len(children)]).reshape(-1, self.space.n_var)
        return self.space.snap(mutated(self.mutation, self.space, self.space.snap(children[: self.pop_size]), random))

    def accept(self, scored: Scored) -> bool:
        self.members = self.survive(scored) if self.is_initialized else self.found(scored)
        return True

    def first_members(self) -> FloatArray:
        x, given = self.space.first(self.pop_size, self.random_state), self.sampling
        if self.starts_small and self.space.encoding:
            x[-1] = self.space.xl
        if callable(getattr(given, "do", None)):
            given = given.do(self.problem, self.pop_size, random_state=self.random_state)
        if given is not None:
            given = self.space.snap(self.space.inward(given.get("X") if isinstance(given, Population) else given))
            x = np.vstack([given, x[len(given) :]])
        return x

    def found(self, first: Scored) -> Scored:
        """The first population."""
        return first

    def standing(self) -> IntArray:
        """Each member's place: the lower wins a tournament."""
        return np.argsort(self.members.order())

    def select(self, count: int) -> IntArray:
        standing, (first, second) = self.standing(), self.random_state.integers(len(self.members), size=(2, count))
        return np.where(standing[first] <= standing[second], first, second)

    def survive(self, children: Scored) -> Scored:
        merged = self.merged(children)
        return merged[merged.order()[: self.pop_size]]

    def merged(self, children: Scored) -> Scored:
        """The members and the children, with each design once. Of two that are the same, the child stays."""
        both = children + self.members
        return both.distinct(self.space.keys(both.X, reals=True))
