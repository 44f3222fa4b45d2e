"""What one local search minimises."""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from .points import EQUALITY_TOLERANCE, Scored, Standing

_BAND = 0.9999 * EQUALITY_TOLERANCE  # an equality is two inequalities, just inside of what pymoo accepts


@dataclass(frozen=True, eq=False)
class Target:
    """An achievement function: the greatest of the terms `weights @ (F - origin)`, within the problem's constraints."""

    weights: FloatArray
    origin: FloatArray

    @staticmethod
    def only_objective() -> "Target":
        """The one objective of a problem."""
        return Target(np.ones((1, 1)), np.zeros(1))

    @property
    def terms(self) -> int:
        """How many terms it has."""
        return len(self.weights)

    def table(self, scored: Scored) -> FloatArray:
        """For each of the `scored` points, its terms, then the constraints that must not be positive."""
        with np.errstate(invalid="ignore"):
            return np.hstack([(scored.F - self.origin) @ self.weights.T, scored.G, scored.H - _BAND, -scored.H - _BAND])

    def gradients(self, point: Scored, jacobian: FloatArray) -> FloatArray:
        """The derivatives of the `table` of one `point`, from the `jacobian` of its values."""
        df, dg, dh = np.split(jacobian, np.cumsum([point.F.shape[1], point.G.shape[1]]))
        return np.vstack([self.weights @ df, dg, dh, -dh])

    def values(self, scored: Scored) -> FloatArray:
        """The greatest term of each of the `scored` points."""
        with np.errstate(invalid="ignore"):
            return ((scored.F - self.origin) @ self.weights.T).max(axis=1)

    def order(self, scored: Scored) -> IntArray:
        """The `scored` points, best first."""
        return np.lexsort((self.values(scored), scored.cv))

    def best(self, scored: Scored) -> Scored:
        """The first of the best of the `scored` points."""
        return scored[self.order(scored)[:1]]

    def rank(self, point: Scored) -> Standing:
        """The key by which `order` sorts one `point`."""
        return float(point.cv[0]), float(self.values(point)[0])
