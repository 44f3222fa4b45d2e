"""The Metropolis walk of simulated annealing."""

import numpy as np

from ..checks.errors import InputError, as_positive, as_probability, as_whole
from ..local.black_box.points import Scored
from ..numeric.arrays import FloatArray
from .operators import (
    neighbour_steps,
)
from .space import Space

_PENALTY = 3.0
"""At first, in typical steps of the objective for each typical step past a limit. It then rises while the walk is
outside the limits and falls while it is inside, so that the walk can cut across their edge."""


class Chain:
    """A Metropolis walk under geometric cooling, with `moves` evaluations at each temperature.

    Neighbours are scored a few at a time. The first that is accepted ends the batch, so the walk is the one that single
    moves would give; those after it are wasted, and count as evaluations all the same.
    """

    def __init__(self, cooling: float, moves: int, temperature: float | None) -> None:
        self.cooling, self.moves = as_probability("cooling", cooling), as_whole("moves", moves, 1)
        self.temperature = None if temperature is None else as_positive("temperature", temperature)
        self.penalty: float | None = None
        self.left, self.batch = self.moves, 30.0
        if not self.cooling:
            raise InputError("cooling is 0, but must be above 0. Try 0.99.")

    def propose(self, current: Scored, space: Space, random: np.random.Generator) -> FloatArray:
        """One variable takes a step, or two, so that a unit can pass from one subsystem to another."""
        x = np.repeat(current.X, min(self.left, round(self.batch)), axis=0)
        chosen, rows = np.zeros(x.shape), np.arange(len(x))
        first, second = random.integers(space.n_var, size=(2, len(x)))
        chosen[rows, second] = random.random(len(x)) < 0.7
        chosen[rows, first] = 1
        return space.interior(x + chosen * neighbour_steps(space, x, random))

    def accept(self, current: Scored, tried: Scored, random: np.random.Generator) -> tuple[Scored, bool]:
        rise = tried.F[:, 0] - current.F[0, 0]
        if self.penalty is None and not current.cv[0]:
            typical = _typical(rise)
            self.penalty = _PENALTY * typical / _typical(np.hstack([tried.G - current.G, tried.H - current.H]))
            self.temperature = self.temperature or typical
        if self.penalty is None or self.temperature is None:
            # Far outside the limits the objective gives no scale, so the walk first goes straight for them.
            taken = np.flatnonzero(tried.cv <= current.cv[0])
        else:
            with np.errstate(invalid="ignore"):
                rise = rise + self.penalty * tried.cv - self.penalty * current.cv[0]
            taken = np.flatnonzero(rise <= self.temperature * random.exponential(size=len(tried)))
        self.left -= len(tried)
        if cooled := self.left <= 0:
            self.left = self.moves
        if self.penalty is not None and self.temperature is not None:
            self.batch = np.clip(0.8 * self.batch + 0.2 * (taken[0] + 1 if len(taken) else 1.5 * len(tried)), 4, 100)
            if cooled:
                self.temperature *= self.cooling
                self.penalty *= 1.1 if current.cv[0] else 0.97
        return tried[taken[:1]] if len(taken) else current, cooled


def _typical(changes: FloatArray) -> float:
    sizes = np.abs(changes[np.isfinite(changes) & (changes != 0)])
    return float(np.median(sizes)) if len(sizes) else 1.0
