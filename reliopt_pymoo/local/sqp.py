"""The one driver of SciPy's SLSQP, and Newton steps back inside the constraints that SLSQP leaves broken."""

import contextlib
import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..numeric.arrays import FloatArray

FINE = 1e-13
"""The change in the objective at which SLSQP stops, unless a rougher answer will do."""

MOST_DENSE_VARIABLES = 150
"""SLSQP's work grows with the cube of its variables. Past this many, a program without constraints gets L-BFGS-B."""

Smooth = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""From a point to some values and their `[value, variable]` gradients."""

_MOST_ITERATIONS = 200
_CALLS, _CALLS_PER_VARIABLE = 80, 10  # SLSQP is stopped after this many calls of the objective
_STALLED_STEP = 3  # a step shorter than this many square roots of the tolerance gains less than the tolerance

_NEWTON_STEPS = 20
_LONGEST_NEWTON_STEP = 2
_NEARLY_ACTIVE = 1e-9  # a constraint this close to its edge is held while the broken ones are mended
_FIRST_MARGIN, _MARGIN_GROWTH = 1e-15, 4  # each step aims further inside, until rounding no longer undoes it


class StalledError(Exception):
    """Ends a run of SLSQP from inside. The last iterate is then its result."""


class Program(Protocol):
    """A minimax program: the greatest of some objectives is to be least, while no constraint is positive.

    SLSQP asks for each point several times, so a program should remember its last. It asks for gradients only at the
    points that its line search accepts.
    """

    def values(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The objectives and the constraints at `z`."""

    def gradients(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`[objective, variable]` and `[constraint, variable]` at `z`."""


class SmoothProgram:
    """The `Program` of `objectives` and `constraints` that give their gradients together with their values."""

    def __init__(self, objectives: Smooth, constraints: Smooth) -> None:
        self.functions = objectives, constraints
        self._point = b""

    def values(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        if z.tobytes() != self._point:
            self._objectives, self._constraints = (function(z.copy()) for function in self.functions)
            self._point = z.tobytes()
        return self._objectives[0], self._constraints[0]

    def gradients(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        self.values(z)
        return self._objectives[1], self._constraints[1]


class _Epigraph:
    """A program as SciPy takes it.

    The greatest of several objectives has kinks, so it is minimised in its epigraph form: a last variable, the level,
    that every objective must stay under. This is also how MATLAB's `fminimax` works.
    """

    def __init__(self, program: Program, start: FloatArray, tolerance: float) -> None:
        self.program, self.size, self.tolerance = program, len(start), tolerance
        objectives, constraints = program.values(start)
        self.has_level = len(objectives) > 1
        self.is_constrained = self.has_level or len(constraints) > 0
        self.reached = np.append(start, objectives.max()) if self.has_level else start.astype(float)
        self.calls = 0

    def objective(self, x: FloatArray) -> float:
        self.calls += 1
        return x[-1] if self.has_level else self.program.values(x)[0][0]

    def gradient(self, x: FloatArray) -> FloatArray:
        if self.has_level:
            return np.append(np.zeros(self.size), 1.0)
        # SciPy's SLSQP reads a gradient as if it were contiguous, whatever its strides.
        return np.ascontiguousarray(self.program.gradients(x)[0][0])

    def slack(self, x: FloatArray) -> FloatArray:
        objectives, constraints = self.program.values(x[: self.size])
        return np.append(-constraints, x[-1] - objectives) if self.has_level else -constraints

    def slack_gradients(self, x: FloatArray) -> FloatArray:
        objectives, constraints = self.program.gradients(x[: self.size])
        if not self.has_level:
            return -constraints
        by_level = np.append(np.zeros(len(constraints)), np.ones(len(objectives)))
        return np.column_stack([-np.vstack([constraints, objectives]), by_level])

    def stop_if_stalled(self, x: FloatArray) -> None:
        """Where the limits leave one point or none, SLSQP goes on for thousands of calls without getting anywhere."""
        step = np.abs(x - self.reached).max()
        self.reached = x.copy()
        if step < _STALLED_STEP * math.sqrt(self.tolerance) or self.calls > _CALLS + _CALLS_PER_VARIABLE * self.size:
            raise StalledError


def minimise(
    program: Program, start: FloatArray, low: FloatArray, high: FloatArray, tolerance: float = FINE
) -> FloatArray:
    """A local minimum of `program` near `start`, between `low` and `high`, to an absolute `tolerance`."""
    from scipy.optimize import minimize

    form = _Epigraph(program, start, tolerance)
    with contextlib.suppress(StalledError):
        # Its status is not read: "positive directional derivative" often means that it is at the optimum already.
        form.reached = minimize(
            form.objective,
            form.reached,
            jac=form.gradient,
            method="SLSQP" if form.is_constrained or len(start) <= MOST_DENSE_VARIABLES else "L-BFGS-B",
            bounds=[*zip(low, high, strict=True), *[(None, None)] * form.has_level],
            constraints=[{"type": "ineq", "fun": form.slack, "jac": form.slack_gradients}] * form.is_constrained,
            callback=form.stop_if_stalled,
            options={"ftol": tolerance, "maxiter": _MOST_ITERATIONS},
        ).x
    if not np.isfinite(form.reached).all():
        return start
    return np.clip(form.reached[: len(start)], low, high)


def step_inside(excess: Smooth, z: FloatArray, low: FloatArray, high: FloatArray, allowed: float = 0.0) -> FloatArray:
    """The point nearest to `z`, by Newton's method, at which no `excess` is above `allowed`. It may not be reached."""
    margin = 0.0
    for _ in range(_NEWTON_STEPS):
        values, slopes = excess(z)
        if not (values > allowed).any():
            break
        active = values > -_NEARLY_ACTIVE
        wanted = np.minimum(-values[active] - margin, 0.0)
        step = newton_step(slopes[active], wanted, at_low=z <= low, at_high=z >= high)
        if not step.any():
            break
        z = np.clip(z + np.clip(step, -_LONGEST_NEWTON_STEP, _LONGEST_NEWTON_STEP), low, high)
        margin = max(_MARGIN_GROWTH * margin, _FIRST_MARGIN)
    return z


def newton_step(slopes: FloatArray, wanted: FloatArray, at_low: np.ndarray, at_high: np.ndarray) -> FloatArray:
    """The shortest step that changes each value by `wanted`, without the variables that it would push past a bound."""
    step = np.linalg.lstsq(slopes, wanted)[0]
    blocked = (at_low & (step < 0)) | (at_high & (step > 0))
    if blocked.any():
        step = np.linalg.lstsq(np.where(blocked, 0.0, slopes), wanted)[0]
    return np.asarray(step, dtype=float)
