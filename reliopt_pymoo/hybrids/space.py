"""The variables of a pymoo problem as arrays, and the way to and from its individuals."""

from collections.abc import Mapping
from dataclasses import replace
from hashlib import blake2b
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Variable

from ..checks.errors import InputError
from ..local.black_box.box import Box
from ..local.black_box.points import Scored
from ..model.arrays.hardware import Hardware
from ..numeric.arrays import FloatArray
from ..problems.encoding import CHOICE
from ..problems.problem import SystemProblem

DERIVATIVES = ("dF", "dG", "dH")

_LONGEST_KEY = 128  # bytes; a longer one is replaced by its digest, since a run keeps the key of every point
_DIGEST_SIZE = 16
_USUAL_VIOLATION = {key: Individual.default_config()[key] for key in ("cv_ieq", "cv_eq")}


class Space(Box):
    """The `Box` of a pymoo problem.

    Args:
        problem: Any pymoo problem with bounds.
        sampled: The NumPy type of the `X` that the user's sampling gave. It says what the variables are where `vtype`
            does not.
    """

    def __init__(self, problem: Problem, sampled: np.dtype | None = None) -> None:
        self.encoding = problem.encoding if isinstance(problem, SystemProblem) else None
        self.variables = None if self.encoding else getattr(problem, "vars", None)
        self.vtype = float if self.encoding else _variable_type(problem.vtype, sampled)
        if self.encoding:
            low, high = self.encoding.low, self.encoding.high
            whole, nominal = self.encoding.whole, self.encoding.role == CHOICE
        elif self.variables:
            variables = list(self.variables.values())
            nominal = np.array([isinstance(x, Choice | Binary) for x in variables])
            whole = nominal | [isinstance(x, Integer) for x in variables]
            low, high = np.array(list(map(_bounds, variables)), dtype=float).T
        else:
            low, high = (np.zeros(problem.n_var), np.ones(problem.n_var)) if self.vtype is bool else problem.bounds()
            whole, nominal = np.full(problem.n_var, self.vtype is not float), np.zeros(problem.n_var, bool)
        low, high = np.array(low, dtype=float), np.array(high, dtype=float)
        if not (np.isfinite(low).all() and np.isfinite(high).all()):
            raise InputError(
                "every variable of the problem needs a lower and an upper bound. Give xl and xu, or bounds."
            )
        super().__init__(low, high, whole, nominal, defined_on_bounds=bool(self.encoding))
        self._has_synonyms = bool(self.encoding) and _has_synonyms(problem.system.hardware)
        self.names = list(getattr(problem, "vars", None) or ())

    def first(self, size: int, random: np.random.Generator) -> FloatArray:
        """A first population of `size`, drawn by `random`. Each way to build a system's modules is as likely."""
        x = self.sample(size, random)
        return self.encoding.sample(x, random) if self.encoding else x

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
        """As in `Box`. A variable of something that is not fitted makes no difference."""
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

    def scored(self, population: Population) -> Scored:
        """An evaluated `population`, which must not be empty."""
        f, g, h = (
            np.array([getattr(member, name) for member in population], dtype=float).reshape(len(population), -1)
            for name in "FGH"
        )
        cv = population.get("CV").reshape(-1).astype(float) if _has_own_violation(population[0]) else None
        scored = Scored.of(self.inward([member.X for member in population]), f, g, h, cv)
        for at in np.flatnonzero(np.isinf(scored.cv)):
            population[at].CV = scored.cv[[at]]  # pymoo would call a point feasible whose F is not a number
        return replace(scored, individuals=np.array(population, dtype=object))

    def population(self, scored: Scored) -> Population:
        """The `scored` points as evaluated individuals. Those that exist already are used as they are."""
        individuals = scored.every_individual().copy()
        missing = [at for at, individual in enumerate(individuals) if individual is None]
        for at, x in zip(missing, self.outward(scored.X[missing]), strict=True):
            values = {name: getattr(scored, name)[at].copy() for name in "FGH"}
            individuals[at] = Individual(X=x.copy(), CV=scored.cv[[at]], **values)
            individuals[at].evaluated.update("FGH")
        return individuals.view(Population)


def supplied_jacobian(point: Scored) -> FloatArray | None:
    """`dF`, `dG` and `dH` of one `point`, stacked, if the problem gave all that it has values for."""
    individual = point.every_individual()[0]
    # pymoo's wrappers change F, keep the old one as __F__, and pass on the derivatives of the old one.
    if individual is None or "__F__" in individual.data:
        return None
    derivatives, variables = [], point.X.shape[1]
    for name, values in zip(DERIVATIVES, (point.F, point.G, point.H), strict=True):
        given = np.asarray(individual.get(name) if values.size else [], dtype=float)
        # What a problem is asked for and does not give, pymoo fills with infinity.
        if given.size != values.size * variables or (given.size and np.isposinf(given).all()):
            return None
        derivatives.append(given.reshape(values.size, variables))
    return np.vstack(derivatives)


def _has_own_violation(individual: Individual) -> bool:
    """Whether the problem gave `CV` itself, or the user set how it is summed. Asking pymoo for it is slow."""
    configured = any(individual.config[key] != usual for key, usual in _USUAL_VIOLATION.items())
    return configured or "CV" in individual.evaluated


def _has_synonyms(hardware: Hardware) -> bool:
    """Whether two points may stand for one design. They cannot if each block is just a count of one kind."""
    if len(hardware.units) != len(hardware.blocks) or hardware.modules.items or hardware.mixing.any() or hardware.rules:
        return True
    return bool((hardware.min_units != hardware.fewest).any() or (hardware.max_units != hardware.most).any())


def _variable_type(declared: object, sampled: np.dtype | None) -> Any:
    """`bool`, `float`, or the integer type that the problem or else its sampling has."""
    known = [np.dtype(given) for given in (declared, sampled) if isinstance(given, type | np.dtype | str)]
    if any(dtype.kind == "b" for dtype in known):
        return bool
    return known[0] if known and known[0].kind in "iu" else float


def _bounds(variable: Variable) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    return (0, 1) if isinstance(variable, Binary) else variable.bounds


def _value(variable: Variable, x: float) -> object:
    return variable.options[int(x)] if isinstance(variable, Choice) else variable.vtype(x)
