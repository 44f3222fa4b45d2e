"""What every part of one search shares: the menu, the pool, and the question asked of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..model.evaluation import Evaluation
from ..model.hardware import Design
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from .menu import Menu
from .pool import TOLERANCE, Pool, shifted
from .prices import Pricing
from .rows import Rows, Window, rows_for

Steps = Iterator[float]
"""A search in progress. It yields the effort of each step, in estimated microseconds, so that whoever drives it can
stop it or run another beside it, and so that the result never depends on the speed of the machine."""


@dataclass
class Query:
    """Find every design whose loss is at most `cutoff`. Each one found lowers the cutoff."""

    system: System
    pool: Pool
    ceiling: float = math.inf
    ties: bool = False  # whether designs that only equal the pool's worst are still wanted
    tolerance: float = TOLERANCE  # otherwise, by how much a design must beat it
    nodes: int = 0
    offered: int = 0  # discrete designs that reached the cutoff and were not in the pool
    lowest: float = math.inf  # of the cutoffs that were applied: all that a finished search has proved
    floor: float = -math.inf  # under the loss of every design that an unfinished search has yet to deal with
    unsettled: list[str] = field(default_factory=list)  # why some designs could be neither found nor ruled out

    @property
    def cutoff(self) -> float:
        return self._applied(shifted(self.pool.worst_loss, 10 * self.pool.tie if self.ties else -self.tolerance))

    def cutoff_for(self, design: Design, coarse: bool) -> float:
        """The cutoff among designs with these counts. A search over reals can only close to a tolerance.

        With `coarse`, that is a share of the unreliability, which near 1 is far wider than one of the hazard.
        """
        twin = self.pool.twin(design.counts)
        loss = self.pool.worst_loss if twin is None else twin.loss
        if coarse and self.system.goal.kind == "maximize" and 1 < loss < math.inf:
            return self._applied(-math.log1p(math.expm1(-loss) * (1 - TOLERANCE)))
        return self._applied(shifted(loss, -TOLERANCE))

    def _applied(self, cutoff: float) -> float:
        cutoff = min(cutoff, self.ceiling)
        self.lowest = min(self.lowest, cutoff)
        return cutoff

    def rows(self, menu: Menu, window: Window) -> Rows:
        return rows_for(self.system, self.cutoff, window, menu.steps)

    def least_loss(self, menu: Menu, window: Window, cutoff: float, pricing: Pricing) -> float:
        """A cutoff at which the prices found for `cutoff` rule out every design. That bounds the loss from below."""
        rows = rows_for(self.system, cutoff, window, menu.steps)
        sizes, prices = np.abs(rows.weights).sum(axis=1), pricing.prices
        needed = prices @ rows.cap - pricing.slack - 1e-12 * (prices @ np.abs(rows.cap))
        for drop in abs(cutoff) * pricing.slack * np.geomspace(1.001, 500, 40):
            lower = rows_for(self.system, cutoff - drop, window, menu.steps)
            if not (np.array_equal(lower.places, rows.places) and sizes.all()):
                break
            if prices @ (lower.cap * sizes / np.abs(lower.weights).sum(axis=1)) < needed:
                return float(cutoff - drop)
        return -math.inf

    def promising(self, quantities: FloatArray) -> IntArray:
        """Those of a batch that are within the limits and the cutoff, best first."""
        loss = self.system.goal.loss(quantities[:, 0], quantities[:, 1:])
        good = np.flatnonzero(self.system.ceilings.met(quantities) & (loss <= self.cutoff))
        return good[np.argsort(loss[good], kind="stable")]

    def offer(self, menu: Menu, picks: IntArray) -> None:
        """Offers discrete designs to the pool, which takes only figures recomputed from the model."""
        quantities, seen = menu.quantities(picks), set()
        for number in self.promising(quantities):
            if self.system.goal.loss(quantities[number, 0], quantities[number, 1:]) > self.cutoff:
                break
            if (key := picks[number].tobytes()) not in seen:
                seen.add(key)
                design = menu.design(picks[number])
                twin = self.pool.twin(design.counts)
                self.offered += twin is None
                self.pool.offer(twin or Evaluation(self.system, design))
