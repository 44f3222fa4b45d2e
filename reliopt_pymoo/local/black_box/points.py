"""Evaluated points, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...numeric.arrays import FloatArray, IntArray

EQUALITY_TOLERANCE = 1e-4  # pymoo's own

Standing = tuple[float, float]
"""A violation and an objective. Tuples compare by the feasibility rule: the violation first."""


@dataclass(frozen=True, eq=False)
class Scored:
    """A batch of evaluated points. It is indexed as an array is, and `+` joins two.

    Attributes:
        X: `[point, variable]`, as numbers of the `Box`.
        F, G, H: pymoo's objectives, inequality constraints and equality constraints.
        cv: The constraint violation: 0 if feasible, and infinite where a value is not a number.
        individuals: pymoo's individual of each point that has one, with whatever the problem or the user put on it.
        jacobian: `[value, variable]`: the derivatives of a single point's `values`, if the problem supplied them.
    """

    X: FloatArray
    F: FloatArray
    G: FloatArray
    H: FloatArray
    cv: FloatArray
    individuals: np.ndarray | None = None
    jacobian: FloatArray | None = None

    @staticmethod
    def of(x: FloatArray, f: FloatArray, g: FloatArray, h: FloatArray, cv: FloatArray | None = None) -> "Scored":
        """The points `x` with the values `f`, `g` and `h`. The violation `cv` is by default that of pymoo."""
        if cv is None:
            cv = np.maximum(g, 0).sum(axis=1) + np.maximum(np.abs(h) - EQUALITY_TOLERANCE, 0).sum(axis=1)
        return Scored(x, f, g, h, np.where(np.isnan(cv) | np.isnan(f).any(axis=1), np.inf, cv))

    @property
    def values(self) -> FloatArray:
        """`F`, `G` and `H` side by side."""
        return np.hstack([self.F, self.G, self.H])

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, which: slice | Sequence[int] | np.ndarray) -> "Scored":
        individuals = None if self.individuals is None else self.individuals[which]
        return Scored(self.X[which], self.F[which], self.G[which], self.H[which], self.cv[which], individuals)

    def __add__(self, other: "Scored") -> "Scored":
        return Scored.joined([self, other])

    @staticmethod
    def joined(batches: "list[Scored]") -> "Scored":
        """One batch from several `batches`."""
        x, f, g, h, cv = (np.concatenate([getattr(b, key) for b in batches]) for key in ("X", "F", "G", "H", "cv"))
        if all(batch.individuals is None for batch in batches):
            return Scored(x, f, g, h, cv)
        return Scored(x, f, g, h, cv, np.concatenate([batch.every_individual() for batch in batches]))

    def every_individual(self) -> np.ndarray:
        """`individuals`, with None for each point that has none."""
        return np.full(len(self), None) if self.individuals is None else self.individuals

    def order(self, tolerance: float = 0.0) -> IntArray:
        """Best first, by the first objective. Those with a violation above `tolerance` come last, by how much."""
        return np.lexsort((self.F[:, 0], self.violation(tolerance)))

    def violation(self, tolerance: float) -> FloatArray:
        """`cv`, with 0 for what is within `tolerance`."""
        return np.where(self.cv <= tolerance, 0.0, self.cv) if tolerance else self.cv

    def rank(self, at: int) -> Standing:
        """The key by which `order` sorts the point `at`."""
        return float(self.cv[at]), float(self.F[at, 0])

    def distinct(self, keys: list[bytes]) -> "Scored":
        """The first point with each of the `keys`."""
        first = first_of_each(keys)
        return self if len(first) == len(self) else self[first]


class Probe(Protocol):
    """How a search gets its values."""

    def __call__(self, x: FloatArray, derivatives: bool = False) -> Scored:
        """The points `x`, repaired and evaluated. With `derivatives`, the problem is asked for a point's `jacobian`."""


def first_of_each(keys: list[bytes]) -> list[int]:
    """The place at which each of the `keys` first occurs, in order."""
    first: dict[bytes, int] = {}
    for at, key in enumerate(keys):
        first.setdefault(key, at)
    return list(first.values())
