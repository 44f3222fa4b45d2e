"""Mori, Castro and Cavalca (2007): a binary GA, simulated annealing, the two in turn, and their two baselines."""

from typing import Any

import numpy as np
from pymoo.operators.crossover.pntx import TwoPointCrossover

from ...checks.errors import as_probability, as_whole
from ...local.black_box.points import Scored
from ...local.differences import Differences
from ...local.relax import Relaxation
from ...numeric.arrays import FloatArray
from ..annealing import Chain
from ..base import ArrayAlgorithm
from ..genetic import MOST_MEMBERS, GeneticAlgorithm
from ..operators import (
    BinaryCrossover,
    BinaryMutation,
)
from .saleem import MultistartSLSQP

_MULTIPLIER_ROUNDS, _ITERATIONS = 25, 60
_FIRST_WEIGHT, _WEIGHT_GROWTH = 3.0, 1.5  # of the penalty in the augmented Lagrangian
_SETTLED = 1e-5


class MoriGA(GeneticAlgorithm):
    """The binary GA of Mori, Castro and Cavalca (2007), with crossover, mutation and inversion.

    Args:
        pop_size, generations: The size of the population, and when to stop unless a termination is given.
        crossover_rate: The probability that two parents cross.
        mutation_rate: The probability that a bit flips. By default one over their number.
        inversion_rate: The probability that a stretch of a child's bits is reversed.
        refine: `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does. The paper does not.
        **options: Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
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


class SimulatedAnnealing(ArrayAlgorithm):
    """Simulated annealing from a random design. Each temperature is a generation.

    Args:
        steps: How many temperatures, unless a termination is given.
        cooling: The ratio of each temperature to the one before.
        moves: The evaluations at each temperature.
        temperature: The first. By default the change in the objective that a typical move makes.
        **options: Those of every pymoo algorithm, such as `seed` and `callback`.
    """

    stage = "annealing"

    def __init__(
        self,
        steps: int = 1000,
        cooling: float = 0.99,
        moves: int = 300,
        temperature: float | None = None,
        **options: Any,
    ) -> None:
        super().__init__(("n_gen", 1 + as_whole("steps", steps, 1)), **options)
        self.chain = Chain(cooling, moves, temperature)

    def propose(self) -> FloatArray:
        """Some neighbours of the present design."""
        if not self.is_initialized:
            return self.space.first(1, self.random_state)
        return self.chain.propose(self.members, self.space, self.random_state)

    def accept(self, scored: Scored) -> bool:
        """Moves to the first of the `scored` neighbours that passes the test of Metropolis."""
        self.members, cooled = (
            self.chain.accept(self.members, scored, self.random_state) if self.is_initialized else (scored, True)
        )
        return cooled


class GAThenAnnealing(MoriGA):
    """A short GA finds the design from which the annealing starts. The defaults make 303,000 evaluations.

    Args:
        pop_size, generations, crossover_rate, mutation_rate, inversion_rate, refine, **options: As in `MoriGA`.
        steps, cooling, moves, temperature: As in `SimulatedAnnealing`.
    """

    def __init__(
        self,
        pop_size: int = 30,
        generations: int = 100,
        steps: int = 1000,
        cooling: float = 0.99,
        moves: int = 300,
        temperature: float | None = None,
        crossover_rate: float = 0.5,
        mutation_rate: float | None = None,
        inversion_rate: float = 0.05,
        *,
        refine: str | None = None,
        **options: Any,
    ) -> None:
        self.generations = as_whole("generations", generations, 1)
        total = self.generations + as_whole("steps", steps, 1)
        super().__init__(pop_size, total, crossover_rate, mutation_rate, inversion_rate, refine=refine, **options)
        self.chain = Chain(cooling, moves, temperature)

    def breed(self, count: int) -> FloatArray:
        """`count` children, and after the GA's generations some neighbours."""
        if self.n_iter <= self.generations:
            return super().breed(count)
        if self.stage == "ga":
            self.stage, self.members = "annealing", self.members[self.members.order()[:1]]
            self.n_offsprings = self.chain.moves
        return self.repaired(self.chain.propose(self.members, self.space, self.random_state))

    def admit(self, children: Scored) -> None:
        """Takes the `children` as the present stage does."""
        if self.stage == "ga":
            super().admit(children)
        else:
            self.members = self.chain.accept(self.members, children, self.random_state)[0]

    def has_bred_enough(self, children: int) -> bool:
        """A generation of the annealing is all the moves at one temperature."""
        return self.stage == "ga" or children >= self.chain.moves


class EvolutionStrategy(ArrayAlgorithm):
    """A (mu, lambda) strategy with pymoo's self-adaptive step sizes.

    Args:
        parents: How many of the children go on.
        children: How many there are in a generation.
        generations: When to stop, unless a termination is given.
        **options: Those of every pymoo algorithm, such as `seed` and `callback`.
    """

    stage = "es"

    def __init__(self, parents: int = 15, children: int = 100, generations: int = 200, **options: Any) -> None:
        super().__init__(("n_gen", as_whole("generations", generations, 1)), **options)
        self.parents = as_whole("parents", parents, 1, MOST_MEMBERS)
        self.children = as_whole("children", children, self.parents, MOST_MEMBERS)

    def propose(self) -> FloatArray:
        """The children, each with step sizes of its own."""
        from pymoo.algorithms.soo.nonconvex.es import es_mut_repair, es_sigma

        space, random = self.space, self.random_state
        widest = (space.xu - space.xl) / np.sqrt(space.n_var)
        if not self.is_initialized:
            self.sigma = np.tile(widest, (self.children, 1))
            return space.first(self.children, random)
        own, mate = np.arange(self.children) % len(self.members), random.integers(len(self.members), size=self.children)
        rates = 1 / np.sqrt(2 * np.sqrt(space.n_var)), 1 / np.sqrt(2 * space.n_var)
        sigma = es_sigma((self.kept_sigma[own] + self.kept_sigma[mate]) / 2, *rates, random_state=random)
        # An integer whose steps all round to nothing would never move again.
        self.sigma = np.maximum(np.minimum(sigma, widest), 0.3 * space.whole)
        x = self.members.X[own]
        moved = x + self.sigma * random.normal(size=x.shape)
        bounds = space.xl - 0.5 * space.whole, space.xu + 0.5 * space.whole
        return space.interior(es_mut_repair(moved, x, self.sigma, *bounds, 10, random_state=random))

    def accept(self, scored: Scored) -> bool:
        """The best of the `scored` children replace the parents."""
        best = scored.order()[: self.parents]
        self.members, self.kept_sigma = scored[best], self.sigma[best]
        return True


class LagrangeMultipliers(MultistartSLSQP):
    """The method of multipliers, a baseline of Mori, Castro and Cavalca (2007).

    It minimises the augmented Lagrangian, then raises the multiplier of each limit that is broken, until both settle.

    Args:
        starts: How many random starts, unless a termination is given.
        **options: Those of every pymoo algorithm, such as `seed` and `callback`.
    """

    stage = "lagrange"

    def __init__(self, starts: int = 1, **options: Any) -> None:
        super().__init__(starts, **options)

    def relax(self, relaxation: Relaxation) -> None:
        """Moves the `relaxation` to a local optimum."""
        from scipy.optimize import minimize

        if not len(relaxation.x):
            return
        function = Differences(relaxation.terms_and_excess, relaxation.low, relaxation.high)
        z = function.inward(relaxation.x)
        (_, slopes), (excess, _) = function.at(z)
        scale, multipliers, weight = np.abs(slopes).max() or 1.0, np.zeros(len(excess)), _FIRST_WEIGHT

        def lagrangian(z: FloatArray) -> tuple[float, FloatArray]:
            (value, slope), (excess, slopes) = function.at(z)
            force = np.maximum(multipliers + weight * np.arcsinh(excess), 0)
            penalty, penalty_slope = force @ force / (2 * weight), force / np.hypot(1, excess) @ slopes
            return value[0] / scale + penalty, slope[0] / scale + penalty_slope

        for _ in range(_MULTIPLIER_ROUNDS):
            z = minimize(
                lagrangian, z, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(z), options={"maxiter": _ITERATIONS}
            ).x
            change = np.maximum(np.arcsinh(function.at(z)[1][0]), -multipliers / weight)
            multipliers, weight = multipliers + weight * change, _WEIGHT_GROWTH * weight
            if np.abs(change).max(initial=0) < _SETTLED or self.clock.expired:
                break
        relaxation.x = function.outward(z)
