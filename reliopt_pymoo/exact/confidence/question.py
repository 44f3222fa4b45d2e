"""What a design must meet in order to beat the incumbents, in the form that the search tests."""

import math
from typing import NamedTuple

import numpy as np

from ...model.system import System
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ...numeric.probability import hazard
from ..margins import LEAST_HAZARD, LONG_SUM_ROUNDING

CELLS = 4096
"""Of the lattice on which the cumulative hazards up to the limit lie."""

_TRANSFORM_ROUNDING = 1e-9  # in a probability, and in a place on the lattice


class Budget(NamedTuple):
    """No design that is wanted has more than `cap` of the sum of its quantities times `weights`.

    Where it comes from a row of the goal, `offset` is that row's, and the cap falls with the cutoff.
    """

    weights: FloatArray
    cap: float
    offset: float | None = None


class Question:
    """The limits and the confidence of a `system`, with a `cutoff` on its loss that falls as the search goes on.

    Attributes:
        least_chance: A bound on the probability of meeting the limit that is under this rules a design out.
    """

    def __init__(self, system: System, cutoff: float) -> None:
        assert system.confidence is not None
        self.system, self.cutoff = system, cutoff
        self.least_chance = system.confidence - _TRANSFORM_ROUNDING

    def cells(self, hazards: FloatArray) -> IntArray:
        """The cell of the lattice in which each hazard lies. It is `CELLS` for one that is past the limit."""
        top = max(self.system.assured_ceiling * (1 + _TRANSFORM_ROUNDING), LEAST_HAZARD)
        return (np.minimum(hazards, top) / top * CELLS).astype(np.int16)

    def admits(self, least: FloatArray) -> BoolArray:
        """Which designs may meet the other limits and the cutoff, from the `least` that their quantities can be."""
        least = least - LONG_SUM_ROUNDING * (np.abs(least) + self.system.ceilings.rebates)
        return self.system.ceilings.met(least) & (self.system.goal.loss(least[:, 0], least[:, 1:]) <= self.cutoff)

    def budgets(self, least: FloatArray) -> list[Budget]:
        """Those of the goal and then of the limits on resources, where no design has under the `least` quantities.

        Where there is none, it gives one that every design meets.
        """
        goal, ceiling, found = self.system.goal, self.system.ceilings.ceiling, []
        rows = zip(goal.offset.tolist(), goal.on_failure.tolist(), goal.on_use, strict=True)
        for offset, on_failure, on_use in rows if self.cutoff < math.inf else ():
            if on_use.any():
                slope = self._chord(on_failure, self.cutoff - offset - float(on_use @ least[1:]))
                found.append(Budget(np.append(slope, on_use), self.cutoff - offset, offset))
        for position in range(1, 1 + len(self.system.resources)):
            if ceiling[position] < math.inf:
                found.append(Budget(np.eye(len(ceiling))[position], float(ceiling[position])))
        return found or [Budget(np.zeros(len(ceiling)), 0.0)]

    def _chord(self, on_failure: float, room: float) -> float:
        """A weight on the hazard that charges no more than a goal's weight `on_failure`, as far as its `room` goes."""
        if not 0 < room < on_failure:
            return 0.0
        return room / float(hazard(room / on_failure)) * (1 - LONG_SUM_ROUNDING)

    def cap(self, budget: Budget) -> float:
        """That of a `budget` at the present cutoff, with a margin for the rounding of the sums that it caps."""
        cap = budget.cap if budget.offset is None else self.cutoff - budget.offset
        size = abs(cap) + abs(budget.offset or 0.0) + float(budget.weights @ self.system.ceilings.rebates)
        return cap + 2 * LONG_SUM_ROUNDING * size
