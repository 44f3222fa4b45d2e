"""The evolution strategy that Mori, Castro and Cavalca (2007) use as a baseline."""

from typing import Any

import numpy as np

from ..checks.errors import as_whole
from ..numeric.arrays import FloatArray
from .base import ArrayAlgorithm
from .genetic import MOST_MEMBERS
from .scored import Scored


class EvolutionStrategy(ArrayAlgorithm):
    """A (mu, lambda) strategy with pymoo's self-adaptive step sizes.

    Parameters
    ----------
    parents
        How many of the children go on.
    children
        How many there are in a generation.
    generations
        When to stop, unless a termination is given.
    **options
        Those of every pymoo algorithm, such as `seed` and `callback`.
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
        return space.snap(es_mut_repair(moved, x, self.sigma, *bounds, 10, random_state=random))

    def accept(self, scored: Scored) -> bool:
        """The best of the `scored` children replace the parents."""
        best = scored.order()[: self.parents]
        self.members, self.kept_sigma = scored[best], self.sigma[best]
        return True
