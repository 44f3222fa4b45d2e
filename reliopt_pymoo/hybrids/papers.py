"""The genetic algorithms of Ngnassi, Mutingi, Mahato and Mori. docs/methods.md says what each paper leaves open."""

from typing import Any

import numpy as np
from pymoo.operators.crossover.pntx import SinglePointCrossover, TwoPointCrossover

from ..checks.errors import as_positive, as_probability, as_whole, unknown
from ..numeric.arrays import FloatArray, IntArray
from ..problems.problem import SystemProblem, is_plain_system
from .bounds import affordable_units
from .genetic import GeneticAlgorithm
from .operators import (
    ArithmeticCrossover,
    BinaryCrossover,
    BinaryMutation,
    IntermediateCrossover,
    NeighbourMutation,
    UniformMutation,
)
from .scored import Scored

_MOST_DRAWS, _DRAWS_AT_ONCE = 20_000, 500


class NgnassiGA(GeneticAlgorithm):
    """Ngnassi Djami, Nzie and Doka Yamigno (2020): binary coding, a feasible population, and a generation gap.

    The best `generation_gap` of the population are the parents, and stay. Feasible children take the other places.

    Parameters
    ----------
    pop_size, generations
        The size of the population, and when to stop unless a termination is given.
    crossover_rate
        The probability that two parents cross.
    mutation_rate
        The probability that a bit flips.
    generation_gap
        The share of the population that are the parents.
    refine
        `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does. The paper does not.
    **options
        Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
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

    def found(self, first: Scored) -> Scored:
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
            self.termination.terminate()
        return members[members.order()]


class FMGA(GeneticAlgorithm):
    """Mutingi's fuzzy multi-objective GA: remainder stochastic sampling, uniform mutation, and a stop when it stalls.

    Parameters
    ----------
    crossover
        `"two-point"` gives the settings of the paper's section 4, and `"arithmetic"` those of its section 3.
    pop_size
        The size of the population.
    generations, crossover_rate, mutation_rate
        When to stop, and the probabilities that parents cross and that a gene mutates. By default that section's.
    tolerance, window
        It stops once the best has gained under `tolerance` a generation, on average, over `window` generations.
    refine
        `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does. The paper does not.
    **options
        Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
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
            self.termination.terminate()
        return members


class MahatoGA(GeneticAlgorithm):
    """Mahato (2016): tournaments by feasibility, intermediate crossover, one-neighbourhood mutation, and elitism.

    An infeasible candidate has the fitness `-M`. So the worst child, whose place the best so far takes, is any such.
    The paper gives no bound on the counts. On a system, each is bounded by what the limits leave room for.

    Parameters
    ----------
    pop_size, generations
        The size of the population, and when to stop unless a termination is given.
    crossover_rate
        The probability that two parents cross.
    mutation_rate
        The probability that a gene mutates.
    refine
        `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does. The paper does not.
    **options
        Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
    """

    def __init__(
        self,
        pop_size: int = 500,
        generations: int = 300,
        crossover_rate: float = 0.85,
        mutation_rate: float = 0.15,
        *,
        refine: str | None = None,
        **options: Any,
    ) -> None:
        crossover = IntermediateCrossover(as_probability("crossover_rate", crossover_rate))
        mutation = NeighbourMutation(prob_var=as_probability("mutation_rate", mutation_rate))
        super().__init__(pop_size, generations, crossover=crossover, mutation=mutation, refine=refine, **options)

    def prepare(self, problem: Any) -> None:
        """Narrows the counts of a `problem` that is a system."""
        super().prepare(problem)
        if is_plain_system(problem):
            names = (f"{block.name}.units" for block in problem.system.hardware.blocks)
            most = dict(zip(names, affordable_units(problem.system), strict=True))
            self.space.xu = np.minimum(self.space.xu, [most.get(name, np.inf) for name in self.space.names])

    def survive(self, children: Scored) -> Scored:
        """The `children`, with the best member in place of the worst of them."""
        worst = np.argmax(np.where(children.cv > 0, np.inf, children.F[:, 0]))
        return children[np.arange(len(children)) != worst] + self.members[self.members.order()[:1]]


class MoriGA(GeneticAlgorithm):
    """The binary GA of Mori, Castro and Cavalca (2007), with crossover, mutation and inversion.

    Parameters
    ----------
    pop_size, generations
        The size of the population, and when to stop unless a termination is given.
    crossover_rate
        The probability that two parents cross.
    mutation_rate
        The probability that a bit flips. By default one over their number.
    inversion_rate
        The probability that a stretch of a child's bits is reversed.
    refine
        `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does. The paper does not.
    **options
        Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
    """

    def __init__(
        self,
        pop_size: int = 50,
        generations: int = 1000,
        crossover_rate: float = 0.5,
        mutation_rate: float | None = None,
        inversion_rate: float = 0.05,
        *,
        refine: str | None = None,
        **options: Any,
    ) -> None:
        crossover = BinaryCrossover(TwoPointCrossover(), as_probability("crossover_rate", crossover_rate))
        flips = None if mutation_rate is None else as_probability("mutation_rate", mutation_rate)
        mutation = BinaryMutation(flips, as_probability("inversion_rate", inversion_rate))
        super().__init__(pop_size, generations, crossover=crossover, mutation=mutation, refine=refine, **options)
