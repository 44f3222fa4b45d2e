"""Offspring from pymoo's mating, with the user's own operators, repairs and test for duplicates."""

import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mating import Mating
from pymoo.core.mixed import MixedVariableDuplicateElimination, MixedVariableMating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair
from pymoo.core.selection import Selection
from pymoo.core.variable import get
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.gauss import GaussianMutation
from pymoo.operators.mutation.pm import PolynomialMutation

from ..local.black_box.points import Scored
from ..numeric.arrays import FloatArray, IntArray
from . import operators
from .space import Space

_GENE_BY_GENE = PolynomialMutation, GaussianMutation, BitflipMutation


class Breeder(Protocol):
    """What breeding reads of a genetic algorithm."""

    problem: Problem
    space: Space
    random_state: np.random.Generator
    mating: InfillCriterion
    repair: Repair | None
    eliminate_duplicates: bool | DuplicateElimination | None
    is_initialized: bool
    members: Scored

    @property
    def pop(self) -> Population:
        """The members as pymoo's individuals."""

    def select(self, count: int) -> IntArray:
        """`count` parents among the members."""


class OwnSelection(Selection):
    """The algorithm's method `select`, as a pymoo operator."""

    def _do(
        self, problem: Problem, pop: Population, n_select: int, n_parents: int, *args: Any, **kwargs: Any
    ) -> IntArray:
        return kwargs["algorithm"].select(n_select * n_parents).reshape(n_parents, n_select).T


def mate(algorithm: Breeder, count: int) -> FloatArray:
    """At most `count` repaired children of the members of a genetic `algorithm`."""
    mating, space, random = algorithm.mating, algorithm.space, algorithm.random_state
    if _works_on_arrays(mating):
        children = _mate_arrays(algorithm, count)
    else:
        problem, parents = _as_the_mating_takes_them(algorithm)
        offspring = mating.do(problem, parents, count, algorithm=algorithm, random_state=random)
        children = space.inward(offspring.get("X"))
    # An operator of the user's own may mean the bound itself, such as a weight of 0.
    return repaired(algorithm, space.interior(children) if reaches_every_point(mating) else space.snap(children))


def repaired(algorithm: Breeder, x: FloatArray) -> FloatArray:
    """The points `x` after every repair of the `algorithm`: those of its operators, and last its own."""
    space = algorithm.space
    for repair, of_an_operator in _repairs(algorithm) if len(x) else ():
        as_numbers = of_an_operator and space.variables
        problem = _AsNumbers(algorithm.problem, space) if as_numbers else algorithm.problem
        population = Population.new(X=x.copy() if as_numbers else space.outward(x))
        population = repair.do(problem, population, algorithm=algorithm, random_state=algorithm.random_state)
        x = space.snap(space.inward(population.get("X")))
    return x


def without_duplicates(algorithm: Breeder, x: FloatArray) -> FloatArray:
    """Those of the points `x` that pass the test for duplicates of the `algorithm`, if the user gave it one."""
    test, space = algorithm.eliminate_duplicates, algorithm.space
    if not isinstance(test, DuplicateElimination) or not len(x):
        return x
    populations = [Population.new(X=space.outward(x)), *([algorithm.pop] if algorithm.is_initialized else [])]
    if isinstance(test, MixedVariableDuplicateElimination) and space.encoding:
        populations = [_by_name(population, space) for population in populations]
    return space.inward(test.do(*populations).get("X"))


def has_repair(algorithm: Breeder) -> bool:
    """Whether the `algorithm` or one of its operators has a repair."""
    return any(_repairs(algorithm))


def _repairs(algorithm: Breeder) -> Iterator[tuple[Repair, bool]]:
    mating = algorithm.mating
    for operator in (getattr(mating, "crossover", None), getattr(mating, "mutation", None)):
        if (repair := getattr(operator, "repair", None)) is not None:
            yield repair, True
    for repair in (getattr(mating, "repair", None), algorithm.repair):
        if repair is not None and type(repair) is not NoRepair:
            yield repair, False


def reaches_every_point(mating: InfillCriterion) -> bool:
    """Whether the `mating` is known to change each integer on its own.

    Any other may keep something that the problem relies on and does not state, such as that `X` is a permutation.
    """
    if isinstance(mating, MixedVariableMating):
        return True
    mutation = getattr(mating, "mutation", None)
    return isinstance(mutation, _GENE_BY_GENE) or _is_ours(mutation)


def _is_ours(operator: object) -> bool:
    return type(operator).__module__ == operators.__name__


def _works_on_arrays(mating: InfillCriterion) -> bool:
    """Whether the operators are known to read nothing but `X` and the bounds."""
    if type(mating) is not Mating or type(mating.selection) is not OwnSelection:
        return False
    return all(
        (_is_ours(operator) or type(operator) is TwoPointCrossover) and operator.repair is None
        for operator in (mating.crossover, mating.mutation)
    )


def _mate_arrays(algorithm: Breeder, count: int) -> FloatArray:
    """What `Mating` does, without building individuals."""
    crossover, mutation = algorithm.mating.crossover, algorithm.mating.mutation
    space, random = algorithm.space, algorithm.random_state
    matings = math.ceil(count / crossover.n_offsprings)
    parents = algorithm.members.X[algorithm.select(matings * crossover.n_parents).reshape(crossover.n_parents, matings)]
    children = crossover._do(space, parents, random_state=random)
    crossed = random.random((matings, 1)) < get(crossover.prob)
    children = np.where(crossed, children, parents[: len(children)])
    children = space.snap(children.reshape(-1, space.n_var)[:count])
    mutated = random.random((len(children), 1)) < get(mutation.prob)
    return np.where(mutated, mutation._do(space, children, random_state=random), children)


def _as_the_mating_takes_them(algorithm: Breeder) -> tuple[Problem, Population]:
    """The problem and the population: with dictionaries for a mixed-variable mating, and arrays for `Mating`."""
    problem, space, population = algorithm.problem, algorithm.space, algorithm.pop
    if isinstance(algorithm.mating, MixedVariableMating) and not space.variables:
        return problem, _by_name(population, space)
    if isinstance(algorithm.mating, Mating) and space.variables:
        truth_values = space.nominal.all() and (space.xu == 1).all()
        return _AsNumbers(problem, space), _with_x(
            population, algorithm.members.X.astype(bool if truth_values else float)
        )
    return problem, population


def _by_name(population: Population, space: Space) -> Population:
    """A system's `X` is an array here, and pymoo's mixed-variable classes take dictionaries."""
    return _with_x(population, [dict(zip(space.names, x, strict=True)) for x in population.get("X").tolist()])


def _with_x(population: Population, x: np.ndarray | list[dict[str, float]]) -> Population:
    return Population([individual.copy(deep=False) for individual in population]).set("X", x)


class _AsNumbers:
    """A problem with named variables as an operator on arrays needs it: with bounds that are arrays."""

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.xl, self.xu = problem, space.xl, space.xu

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        return self.xl, self.xu

    def __getattr__(self, name: str) -> Any:
        return getattr(self.problem, name)
