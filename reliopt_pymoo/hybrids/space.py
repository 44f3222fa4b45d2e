"""Any bounded pymoo problem as arrays of numbers, and candidates with their scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.variable import Binary, Choice, Integer

from ..checks.errors import InputError
from ..numeric.arrays import FloatArray, IntArray
from ..problems.encoding import CHOICE
from ..problems.problem import SystemProblem

EQUALITY_TOLERANCE = 1e-4  # pymoo's own


class Space:
    """The variables. It has `xl`, `xu` and `n_var`, which is all that pymoo's operators ask of a problem."""

    def __init__(self, problem: Any) -> None:
        self.encoding = problem.encoding if isinstance(problem, SystemProblem) else None
        self.variables = None if self.encoding else getattr(problem, "vars", None)
        self.vtype = problem.vtype if problem.vtype in (int, bool) else float
        if self.encoding:
            low, high = self.encoding.low, self.encoding.high
            self.whole, self.nominal = self.encoding.whole, self.encoding.role == CHOICE
        elif self.variables:
            variables = list(self.variables.values())
            self.nominal = np.array([isinstance(x, Choice | Binary) for x in variables])
            self.whole = self.nominal | [isinstance(x, Integer) for x in variables]
            low, high = zip(*map(_bounds, variables), strict=True)
        else:
            low, high = (np.zeros(problem.n_var), np.ones(problem.n_var)) if self.vtype is bool else problem.bounds()
            self.whole, self.nominal = np.full(problem.n_var, self.vtype is not float), np.zeros(problem.n_var, bool)
        self.xl, self.xu, self.n_var = np.array(low, dtype=float), np.array(high, dtype=float), len(self.whole)
        if not (np.isfinite(self.xl).all() and np.isfinite(self.xu).all()):
            raise InputError(
                "every variable of the problem needs a lower and an upper bound. Give xl and xu, or bounds."
            )

    def sample(self, size: int, random: np.random.Generator) -> FloatArray:
        x = random.uniform(self.xl, self.xu + self.whole, (size, self.n_var))
        return self.snap(np.where(self.whole, np.floor(x), x))

    def first(self, size: int, random: np.random.Generator) -> FloatArray:
        """A random first population."""
        x = self.sample(size, random)
        return self.encoding.sample(x, random) if self.encoding else x

    def snap(self, x: FloatArray) -> FloatArray:
        return np.minimum(np.maximum(np.where(self.whole, np.rint(x), x), self.xl), self.xu)

    def outward(self, x: FloatArray) -> np.ndarray:
        """As the problem takes them."""
        if not self.variables:
            return x.astype(self.vtype, copy=False)
        named = self.variables.items()
        return np.array([{name: _value(v, at) for (name, v), at in zip(named, row, strict=True)} for row in x.tolist()])

    def inward(self, given: Any) -> FloatArray:
        if not self.variables:
            return np.array(given, dtype=float).reshape(-1, self.n_var)
        named = self.variables.items()
        return np.array(
            [
                [list(v.options).index(x[name]) if isinstance(v, Choice) else x[name] for name, v in named]
                for x in given
            ],
            dtype=float,
        )

    def keys(self, x: FloatArray, reals: bool = False) -> list[bytes]:
        """Equal for candidates with the same integer design, or with `reals` for those that are the same in all.

        A variable of something that is not fitted makes no difference.
        """
        if self.encoding:
            designs = self.encoding.decode(x)
            x = np.hstack([designs.counts, designs.r * (designs.counts > 0)]) if reals else designs.counts
        elif not reals:
            x = x[:, self.whole]
        return [row.tobytes() for row in x + 0.0]


def _bounds(variable: Any) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    return (0, 1) if isinstance(variable, Binary) else variable.bounds


def _value(variable: Any, x: float) -> Any:
    return variable.options[int(x)] if isinstance(variable, Choice) else variable.vtype(x)


@dataclass(frozen=True, eq=False)
class Scored:
    """Candidates, with pymoo's objectives, constraints and constraint violation."""

    X: FloatArray
    F: FloatArray
    G: FloatArray
    H: FloatArray
    cv: FloatArray

    @staticmethod
    def of(x: FloatArray, f: FloatArray, g: FloatArray, h: FloatArray) -> "Scored":
        cv = np.maximum(g, 0).sum(axis=1)
        if h.size:
            cv += np.maximum(np.abs(h) - EQUALITY_TOLERANCE, 0).sum(axis=1)
        return Scored(x, f, g, h, np.where(np.isnan(cv) | np.isnan(f).any(axis=1), np.inf, cv))

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, which: Any) -> "Scored":
        return Scored(self.X[which], self.F[which], self.G[which], self.H[which], self.cv[which])

    def __add__(self, other: "Scored") -> "Scored":
        return Scored(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def order(self) -> IntArray:
        """Best first, by the first objective. Those that break constraints come last, by how much."""
        return np.lexsort((self.F[:, 0], self.cv))

    def rank(self, at: int) -> tuple[float, float]:
        return float(self.cv[at]), float(self.F[at, 0])

    def distinct(self, keys: list[bytes]) -> "Scored":
        """The first candidate with each key."""
        first: dict[bytes, int] = {}
        for at, key in enumerate(keys):
            first.setdefault(key, at)
        return self if len(first) == len(self) else self[list(first.values())]
