"""Mahato (2016): an integer GA for systems of modules, and the bounds on its counts."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from ...checks.errors import as_probability
from ...local.black_box.points import Scored
from ...model.arrays.hardware import Hardware
from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray
from ...problems.problem import is_plain_system
from ..genetic import GeneticAlgorithm
from ..operators import (
    IntermediateCrossover,
    NeighbourMutation,
)


class MahatoGA(GeneticAlgorithm):
    """Mahato (2016): tournaments by feasibility, intermediate crossover, one-neighbourhood mutation, and elitism.

    An infeasible candidate has the fitness `-M`. So the worst child, whose place the best so far takes, is any such.
    The paper gives no bound on the counts. On a system, each is bounded by what the limits leave room for.

    Args:
        pop_size, generations: The size of the population, and when to stop unless a termination is given.
        crossover_rate: The probability that two parents cross.
        mutation_rate: The probability that a gene mutates.
        refine: `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does. The paper does not.
        **options: Those of `GeneticAlgorithm`, such as `sampling`, and of every pymoo algorithm.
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

    def prepare(self, problem: Problem) -> None:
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


def affordable_units(system: System) -> IntArray:
    """For each block of `system`, the most units that fit while all else takes as little as it can.

    No design within the limits has more. A resource that a callable or a variable reliability decides bounds
    nothing, and neither is a mix bounded.
    """
    hardware = system.hardware
    if hardware.black_box:
        return hardware.max_units
    kinds, counts = hardware.possible_counts()
    blocks, fits = hardware.block_of[kinds], np.ones(len(kinds), dtype=bool)
    for resource in range(len(hardware.resources)):
        use = hardware.group_use(resource, kinds, counts, hardware.low[kinds])
        if hardware.varies[resource].any() or (use < 0).any():
            continue
        least = np.full(len(hardware.blocks), np.inf)
        np.minimum.at(least, blocks, use)
        least[hardware.min_units == 0] = 0
        fits &= use + _least_of_the_rest(hardware, least)[blocks] <= system.ceilings.ceiling[1 + resource]
    most = hardware.min_units.copy()
    np.maximum.at(most, blocks[fits], counts[fits].astype(most.dtype))
    return np.where(hardware.mixing, hardware.max_units, most)


def _least_of_the_rest(hardware: Hardware, least: FloatArray) -> FloatArray:
    """For each block, the least that the other blocks use while it is fitted, from the `least` of each when fitted."""
    modules, covering = hardware.modules, least.copy()
    for item in reversed(modules.items):  # a module is fitted whole, or built from its children
        if children := modules.children[item]:
            covering[item] = min(least[item], covering[children].sum())
    rest = covering[modules.tops].sum() - covering
    for item in modules.items:
        children = modules.children[item]
        rest[children] = rest[item] + covering[children].sum() - covering[children]
    return rest
