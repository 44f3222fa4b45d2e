"""The variables of any bounded pymoo problem, as arrays of numbers."""

from collections.abc import Mapping
from hashlib import blake2b
from typing import Any

import numpy as np
from pymoo.core.variable import Binary, Choice, Integer

from ..checks.errors import InputError
from ..model.arrays.hardware import Hardware
from ..numeric.arrays import FloatArray
from ..problems.encoding import CHOICE
from ..problems.problem import SystemProblem

_LONGEST_KEY = 128  # bytes; a longer one is replaced by its digest, since a run keeps the key of every point
_DIGEST_SIZE = 16


class Space:
    """Each variable as a number: a choice is its place among the options, and a truth value is 0 or 1.

    It has `xl`, `xu` and `n_var`, as a problem does. `whole` marks the variables that are not real, and `nominal` those
    of them whose values have no order.

    Parameters
    ----------
    problem
        Any pymoo problem with bounds.
    sampled
        The NumPy type of the `X` that the user's sampling gave. It says what the variables are where `vtype` does not.
    """

    def __init__(self, problem: Any, sampled: Any = None) -> None:
        self.encoding = problem.encoding if isinstance(problem, SystemProblem) else None
        self.variables = None if self.encoding else getattr(problem, "vars", None)
        self.vtype = float if self.encoding else _variable_type(problem.vtype, sampled)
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
        self.xl = np.where(self.whole, np.ceil(self.xl), self.xl)
        self.xu = np.where(self.whole, np.floor(self.xu), self.xu)
        self._has_synonyms = bool(self.encoding) and _has_synonyms(problem.system.hardware)
        self.names = list(getattr(problem, "vars", None) or ())

    def sample(self, size: int, random: np.random.Generator) -> FloatArray:
        """`size` points, drawn evenly by `random`."""
        x = random.uniform(self.xl, self.xu + self.whole, (size, self.n_var))
        return self.snap(np.where(self.whole, np.floor(x), x))

    def first(self, size: int, random: np.random.Generator) -> FloatArray:
        """A first population of `size`, drawn by `random`. Each way to build a system's modules is as likely."""
        x = self.sample(size, random)
        return self.encoding.sample(x, random) if self.encoding else x

    def snap(self, x: FloatArray) -> FloatArray:
        """The nearest points to `x` that are within the bounds, and whole where they must be."""
        return np.minimum(np.maximum(np.where(self.whole, np.rint(x), x), self.xl), self.xu)

    def outward(self, x: FloatArray) -> np.ndarray:
        """The points `x` as the problem takes them."""
        if not self.variables:
            return x.astype(self.vtype)
        named = self.variables.items()
        return np.array([{name: _value(v, at) for (name, v), at in zip(named, row, strict=True)} for row in x.tolist()])

    def inward(self, given: Any) -> FloatArray:
        """Points `given` as the problem takes them, as numbers."""
        if isinstance(given, Mapping):
            given = [given]
        if len(given) and isinstance(given[0], Mapping):
            given = [[self._number(name, point[name]) for name in self.names] for point in given]
        return np.array(given, dtype=float).reshape(-1, self.n_var)

    def _number(self, name: str, value: Any) -> float:
        variable = self.variables[name] if self.variables else None
        return list(variable.options).index(value) if isinstance(variable, Choice) else value

    def keys(self, x: FloatArray, reals: bool = False) -> list[bytes]:
        """Equal for points of `x` with the same integers, or with `reals` for those that are the same in all.

        A variable of something that is not fitted makes no difference.
        """
        if self.encoding and self._has_synonyms:
            designs = self.encoding.decode(x)
            x = designs.counts
            if reals and not self.whole.all():
                x = np.hstack([x, designs.r * (x > 0)])
        elif not reals:
            x = x[:, self.whole]
        keys = [row.tobytes() for row in x + 0.0]  # adding 0 turns -0 into 0
        if x.shape[1] * x.itemsize <= _LONGEST_KEY:
            return keys
        return [blake2b(key, digest_size=_DIGEST_SIZE).digest() for key in keys]


def _has_synonyms(hardware: Hardware) -> bool:
    """Whether two points may stand for one design. They cannot if each block is just a count of one kind."""
    if len(hardware.units) != len(hardware.blocks) or hardware.modules.items or hardware.mixing.any():
        return True
    return bool((hardware.min_units != hardware.fewest).any() or (hardware.max_units != hardware.most).any())


def _variable_type(declared: Any, sampled: Any) -> Any:
    """`bool`, `float`, or the integer type that the problem or else its sampling has."""
    known = [np.dtype(given) for given in (declared, sampled) if isinstance(given, type | np.dtype | str)]
    if any(dtype.kind == "b" for dtype in known):
        return bool
    return known[0] if known and known[0].kind in "iu" else float


def _bounds(variable: Any) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    return (0, 1) if isinstance(variable, Binary) else variable.bounds


def _value(variable: Any, x: float) -> Any:
    return variable.options[int(x)] if isinstance(variable, Choice) else variable.vtype(x)
