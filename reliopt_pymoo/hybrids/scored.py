"""Candidates with their scores, as arrays, and the way to and from pymoo's populations."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from ..numeric.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from .space import Space

EQUALITY_TOLERANCE = 1e-4  # pymoo's own


@dataclass(frozen=True, eq=False)
class Scored:
    """A batch of candidates. It is indexed as an array is, and `+` joins two.

    Parameters
    ----------
    X
        `[candidate, variable]`, as numbers of the `Space`.
    F, G, H
        pymoo's objectives, inequality constraints and equality constraints.
    cv
        The constraint violation: 0 if feasible, and infinite where a value is not a number.
    individuals
        pymoo's individual of each candidate that has one, with whatever else the problem or the user put on it.
    """

    X: FloatArray
    F: FloatArray
    G: FloatArray
    H: FloatArray
    cv: FloatArray
    individuals: np.ndarray | None = None

    @staticmethod
    def of(x: FloatArray, f: FloatArray, g: FloatArray, h: FloatArray) -> "Scored":
        """The candidates `x` with the values `f`, `g` and `h`, and the violation that pymoo gives those by default."""
        cv = np.maximum(g, 0).sum(axis=1)
        if h.size:
            cv += np.maximum(np.abs(h) - EQUALITY_TOLERANCE, 0).sum(axis=1)
        return Scored(x, f, g, h, _undefined_last(cv, f))

    @staticmethod
    def of_population(population: Population, space: "Space") -> "Scored":
        """An evaluated `population`, which must not be empty, of the problem of `space`."""
        f = np.array([member.F for member in population], dtype=float).reshape(len(population), -1)
        g = np.array([member.G for member in population], dtype=float).reshape(len(population), -1)
        h = np.array([member.H for member in population], dtype=float).reshape(len(population), -1)
        scored = Scored.of(space.inward([member.X for member in population]), f, g, h)
        if _has_own_violation(population[0]):
            scored = replace(scored, cv=_undefined_last(population.get("CV").reshape(-1).astype(float), f))
        return replace(scored, individuals=np.array(population, dtype=object))

    def population(self, space: "Space") -> Population:
        """As evaluated individuals of the problem of `space`. Those that exist already are used as they are."""
        individuals = self._individuals().copy()
        missing = [at for at, individual in enumerate(individuals) if individual is None]
        for at, x in zip(missing, space.outward(self.X[missing]), strict=True):
            values = {"F": self.F[at].copy(), "G": self.G[at].copy(), "H": self.H[at].copy(), "CV": self.cv[[at]]}
            individuals[at] = Individual(X=x.copy(), **values)
            individuals[at].evaluated.update("FGH")
        return individuals.view(Population)

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, which: Any) -> "Scored":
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
        return Scored(x, f, g, h, cv, np.concatenate([batch._individuals() for batch in batches]))

    def _individuals(self) -> np.ndarray:
        return np.full(len(self), None) if self.individuals is None else self.individuals

    def order(self, tolerance: float = 0.0) -> IntArray:
        """Best first, by the first objective. Those with a violation above `tolerance` come last, by how much."""
        return np.lexsort((self.F[:, 0], self.violation(tolerance)))

    def violation(self, tolerance: float) -> FloatArray:
        """`cv`, with 0 for what is within `tolerance`."""
        return np.where(self.cv <= tolerance, 0.0, self.cv) if tolerance else self.cv

    def rank(self, at: int) -> tuple[float, float]:
        """The key by which `order` sorts the candidate `at`."""
        return float(self.cv[at]), float(self.F[at, 0])

    def distinct(self, keys: list[bytes]) -> "Scored":
        """The first candidate with each of the `keys`."""
        first = first_of_each(keys)
        return self if len(first) == len(self) else self[first]


def first_of_each(keys: list[bytes]) -> list[int]:
    """The place at which each of the `keys` first occurs, in order."""
    first: dict[bytes, int] = {}
    for at, key in enumerate(keys):
        first.setdefault(key, at)
    return list(first.values())


def _undefined_last(cv: FloatArray, f: FloatArray) -> FloatArray:
    return np.where(np.isnan(cv) | np.isnan(f).any(axis=1), np.inf, cv)


_USUAL_VIOLATION = {key: Individual.default_config()[key] for key in ("cv_ieq", "cv_eq")}


def _has_own_violation(individual: Individual) -> bool:
    """Whether the problem gave `CV` itself, or the user set how it is summed. Asking pymoo for it is slow."""
    configured = any(individual.config[key] != usual for key, usual in _USUAL_VIOLATION.items())
    return configured or "CV" in individual.evaluated
