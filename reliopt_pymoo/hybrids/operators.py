"""Crossovers and mutations that pymoo lacks. They are pymoo operators, and serve its own algorithms too."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM

from ..numeric.arrays import BoolArray, FloatArray, ranges, starts_of
from .space import Space

_REAL_BITS = 16


def _space(problem: Problem, options: dict[str, Any]) -> Space:
    """The variables as the algorithm among the `options` sees them, if it is one of ours."""
    if isinstance(problem, Space):
        return problem
    space = getattr(options.get("algorithm"), "space", None)
    return space if isinstance(space, Space) else Space(problem)


class MixedCrossover(SBX):
    """Simulated binary crossover for reals. Integers are exchanged whole: between two parts lies no third.

    Args:
        prob: That two parents cross.
        eta: The higher it is, the nearer the children's reals stay to their parents'.
    """

    def __init__(self, prob: float = 0.9, eta: float = 5) -> None:
        super().__init__(prob=prob, eta=eta)

    def _do(self, problem: Problem, x: FloatArray, *args: Any, random_state: Generator, **kwargs: Any) -> FloatArray:
        space = _space(problem, kwargs)
        exchanged = np.where(random_state.random(x.shape[1:]) < 0.5, x[::-1], x)
        if space.whole.all():
            return exchanged
        return np.where(space.whole, exchanged, super()._do(space, x, random_state=random_state))


class MixedMutation(PM):
    """Polynomial mutation for reals. A count moves by a unit or a few, and a choice is drawn afresh.

    Args:
        prob_var: That a variable mutates. By default one over their number.
        eta: The higher it is, the shorter the steps of the reals.
        redrawn: The share of the reals' mutations that draw them afresh, to cross a plateau that short steps would not.
        prob: That a child mutates at all.
    """

    def __init__(self, prob_var: float | None = None, eta: float = 15, redrawn: float = 0.0, prob: float = 1.0) -> None:
        super().__init__(prob=prob, eta=eta, prob_var=prob_var)
        self.redrawn = redrawn

    def _do(self, problem: Problem, x: FloatArray, *args: Any, random_state: Generator, **kwargs: Any) -> FloatArray:
        space, random = _space(problem, kwargs), random_state
        stride = random.geometric(np.minimum(0.7, 5 / np.maximum(space.xu - space.xl, 1)), x.shape)
        moved = np.where(space.nominal, space.sample(len(x), random), x + stride * random.choice([-1, 1], x.shape))
        moved = np.where(random.random(x.shape) < self.get_prob_var(problem), moved, x)
        if not space.whole.all():
            moved = np.where(space.whole, moved, super()._do(space, x, random_state=random))
        if self.redrawn:
            redrawn = ~space.whole & (moved != x) & (random.random(x.shape) < self.redrawn)
            moved = np.where(redrawn, space.sample(len(x), random), moved)
        return space.snap(moved)


class ArithmeticCrossover(Crossover):
    """Two complementary random blends of the parents, with the probability `prob`."""

    def __init__(self, prob: float) -> None:
        super().__init__(2, 2, prob=prob)

    def _do(self, problem: Problem, x: FloatArray, *args: Any, random_state: Generator, **kwargs: Any) -> FloatArray:
        share = random_state.random((x.shape[1], 1))
        return share * x + (1 - share) * x[::-1]


class IntermediateCrossover(Crossover):
    """In each gene the parents step towards each other by the same random amount, a whole one for an integer.

    `prob` is the probability that two parents cross.
    """

    def __init__(self, prob: float) -> None:
        super().__init__(2, 2, prob=prob)

    def _do(self, problem: Problem, x: FloatArray, *args: Any, random_state: Generator, **kwargs: Any) -> FloatArray:
        whole, apart = _space(problem, kwargs).whole, x[::-1] - x
        step = random_state.random(x.shape[1:]) * (np.abs(apart[0]) + whole)
        return x + np.sign(apart) * np.where(whole, np.floor(step), step)


class UniformMutation(Mutation):
    """A gene is drawn afresh between its bounds, with the probability `prob_var`."""

    def _do(self, problem: Problem, x: FloatArray, *args: Any, random_state: Generator, **kwargs: Any) -> FloatArray:
        fresh = _space(problem, kwargs).sample(len(x), random_state)
        return np.where(random_state.random(x.shape) < self.get_prob_var(problem), fresh, x)


def neighbour_steps(space: Space, x: FloatArray, random: Generator) -> FloatArray:
    """For each gene of `x`, a `random` step within the `space`: 1 for an integer, 0.01% to 20% of a real's range."""
    size: float | FloatArray = 1.0
    if not space.whole.all():
        size = np.where(space.whole, 1.0, (space.xu - space.xl) * 10 ** random.uniform(-4, -0.7, x.shape))
    step = np.where(random.random(x.shape) < 0.5, size, -size)
    return np.where((x + step < space.xl) | (x + step > space.xu), -step, step)


class NeighbourMutation(Mutation):
    """One-neighbourhood mutation: a gene moves to the next value up or down, with the probability `prob_var`."""

    def _do(self, problem: Problem, x: FloatArray, *args: Any, random_state: Generator, **kwargs: Any) -> FloatArray:
        space, chosen = _space(problem, kwargs), random_state.random(x.shape) < self.get_prob_var(problem)
        return space.snap(x + chosen * neighbour_steps(space, x, random_state))


class _Bits:
    """Each variable as a binary number. A code past an integer's range wraps around, and a real has 16 bits."""

    def __init__(self, space: Space) -> None:
        self.space, self.levels = space, np.where(space.whole, space.xu - space.xl + 1, 2**_REAL_BITS)
        self.step = np.where(space.whole | (space.xu == space.xl), 1, (space.xu - space.xl) / (2**_REAL_BITS - 1))
        sizes = np.maximum(np.ceil(np.log2(self.levels)), 1).astype(np.intp)
        self.starts, self.gene = starts_of(sizes), np.repeat(np.arange(space.n_var), sizes)
        self.worth = 2.0 ** (sizes[self.gene] - 1 - ranges(0 * sizes, sizes))
        self.problem = SimpleNamespace(n_var=len(self.gene))

    def encode(self, x: FloatArray) -> BoolArray:
        return np.rint((x - self.space.xl) / self.step)[..., self.gene] // self.worth % 2 == 1

    def decode(self, bits: BoolArray) -> FloatArray:
        return self.space.xl + self.step * (np.add.reduceat(bits * self.worth, self.starts, axis=-1) % self.levels)


class BinaryCrossover(Crossover):
    """`on_bits`, one of pymoo's crossovers, applied to the variables' binary code with the probability `prob`."""

    def __init__(self, on_bits: Crossover, prob: float) -> None:
        super().__init__(2, 2, prob=prob)
        self.on_bits = on_bits

    def _do(self, problem: Problem, x: FloatArray, *args: Any, random_state: Generator, **kwargs: Any) -> FloatArray:
        bits = _Bits(_space(problem, kwargs))
        return bits.decode(self.on_bits._do(bits.problem, bits.encode(x), random_state=random_state))


class BinaryMutation(Mutation):
    """Flips each bit of the binary code with the probability `prob_var`, and reverses a stretch with `inversion`."""

    def __init__(self, prob_var: float | None, inversion: float = 0.0) -> None:
        super().__init__()
        self.flip, self.inversion = BitflipMutation(prob_var=prob_var), InversionMutation(inversion)

    def _do(self, problem: Problem, x: FloatArray, *args: Any, random_state: Generator, **kwargs: Any) -> FloatArray:
        bits = _Bits(_space(problem, kwargs))
        code = self.flip._do(bits.problem, bits.encode(x), random_state=random_state)
        if self.inversion.prob and code.shape[1] > 1:
            code = self.inversion._do(bits.problem, code, random_state=random_state)
        return bits.decode(code)
