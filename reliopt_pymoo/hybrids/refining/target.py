"""What one local search minimises."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ..scored import EQUALITY_TOLERANCE, Scored

Probe = Callable[..., Scored]
"""From points, and whether their derivatives are wanted, to those points repaired and scored."""

_BAND = 0.9999 * EQUALITY_TOLERANCE  # an equality is two inequalities, just inside of what pymoo accepts


@dataclass(frozen=True, eq=False)
class Target:
    """The greatest of some rows, `weights @ (F - origin)`, within the problem's constraints."""

    weights: FloatArray
    origin: FloatArray

    @staticmethod
    def only_objective() -> "Target":
        """The one objective of a problem."""
        return Target(np.ones((1, 1)), np.zeros(1))

    @property
    def rows(self) -> int:
        """How many rows it has."""
        return len(self.weights)

    def table(self, scored: Scored) -> FloatArray:
        """For each of the `scored` points, its rows, then the excesses that must not be positive."""
        with np.errstate(invalid="ignore"):
            return np.hstack([(scored.F - self.origin) @ self.weights.T, scored.G, scored.H - _BAND, -scored.H - _BAND])

    def slopes(self, df: FloatArray, dg: FloatArray, dh: FloatArray) -> FloatArray:
        """The derivatives of one point's `table`, from those of its `F`, `G` and `H`."""
        return np.vstack([self.weights @ df, dg, dh, -dh])

    def values(self, scored: Scored) -> FloatArray:
        """The greatest row of each of the `scored` points."""
        return self.table(scored)[:, : self.rows].max(axis=1)

    def order(self, scored: Scored) -> IntArray:
        """The `scored` points, best first."""
        return np.lexsort((self.values(scored), scored.cv))

    def best(self, scored: Scored) -> Scored:
        """The first of the best of the `scored` points."""
        return scored[self.order(scored)[:1]]

    def rank(self, point: Scored) -> tuple[float, float]:
        """The key by which `order` sorts one `point`."""
        return float(point.cv[0]), float(self.values(point)[0])
