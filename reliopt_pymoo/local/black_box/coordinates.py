"""A random coordinate search. It leaves a local optimum where the variables hardly interact, which gradients cannot."""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import BoolArray
from .job import Findings, LocalSearch
from .params import SWEEP
from .points import Probe


@dataclass(frozen=True, eq=False)
class CoordinateSweep(LocalSearch):
    """Moves one variable at a time by a random stride, and then tries all the moves that gained at once.

    Attributes:
        free: Marks the variables that it moves.
    """

    free: BoolArray

    def run(self, probe: Probe) -> Findings:
        """As in `LocalSearch`."""
        box, target, random = self.box, self.target, np.random.default_rng(self.seed)
        start = probe(self.start)
        count = np.clip(self.free.sum(), SWEEP.fewest_moves, SWEEP.most_moves)
        variables = np.resize(random.permutation(np.flatnonzero(self.free)), count)
        now, low, high = self.start[0, variables], box.xl[variables], box.xu[variables]
        strides = np.maximum((high - low) * SWEEP.shortest_stride ** random.random(count), box.whole[variables])
        strides *= np.where(random.uniform(low, high) < now, -1, 1)  # more often to the side with more room
        values = now + strides
        x = np.repeat(self.start, count, axis=0)
        x[np.arange(count), variables] = np.where((values < low) | (values > high), random.uniform(low, high), values)
        moved = probe(box.interior(x))
        order = target.order(start + moved)
        gaining = order[: np.flatnonzero(order == 0)[0]] - 1
        if len(gaining) > 1:
            combined = self.start.copy()
            for move in gaining[::-1]:  # of two moves of one variable, the better comes last
                combined[0, variables[move]] = moved.X[move, variables[move]]
            probe(combined)
        return Findings()
