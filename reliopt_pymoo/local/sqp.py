"""SciPy's SLSQP for the least of a greatest row, and Newton steps back inside the constraints that it leaves broken."""

import contextlib
import math
import warnings
from collections.abc import Callable

import numpy as np

from ..numeric.arrays import FloatArray

FINE = 1e-13
"""The change in the objective at which SLSQP stops, unless a rougher answer will do."""

Rows = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""From a point to some values and their `[row, variable]` gradients."""

_MOST_ITERATIONS = 200
_CALLS, _CALLS_PER_VARIABLE = 80, 10  # SLSQP is stopped after this many calls of the objective
_STALLED_STEP = 3  # a step shorter than this many square roots of the tolerance gains less than the tolerance

_NEWTON_STEPS = 20
_LONGEST_NEWTON_STEP = 2
_NEARLY_ACTIVE = 1e-9  # a constraint this close to its edge is held while the broken ones are mended
_FIRST_MARGIN, _MARGIN_GROWTH = 1e-15, 4  # each step aims further inside, until rounding no longer undoes it


class _StalledError(Exception):
    """Ends a run of SLSQP from inside."""


class _Program:
    """The problem as SLSQP takes it.

    The greatest of several rows has kinks, so it is minimised in its smooth form: a last variable, the level, that
    every row must stay under. This is also how MATLAB's `fminimax` works.
    """

    def __init__(self, rows: Rows, excess: Rows, start: FloatArray, tolerance: float) -> None:
        self.rows, self.excess, self.tolerance = rows, excess, tolerance
        self.size = len(start)
        first = rows(start)[0]
        self.has_level = len(first) > 1
        self.reached = np.append(start, first.max()) if self.has_level else start.astype(float)
        self.calls = 0
        self._slack_key = b""

    def objective(self, x: FloatArray) -> tuple[float, FloatArray]:
        self.calls += 1
        if self.has_level:
            return x[-1], np.append(np.zeros(self.size), 1.0)
        value, gradient = self.rows(x)
        return value[0], gradient[0]

    def slack(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What must not be negative, and its gradients. SLSQP asks for the two in separate calls."""
        if (key := x.tobytes()) != self._slack_key:
            self._slack = self._compute_slack(x.copy())
            self._slack_key = key
        return self._slack

    def _compute_slack(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        excess, excess_slopes = self.excess(x[: self.size])
        if not self.has_level:
            return -excess, -excess_slopes
        rows, row_slopes = self.rows(x[: self.size])
        by_variables = -np.vstack([excess_slopes, row_slopes])
        by_level = np.append(np.zeros(len(excess)), np.ones(len(rows)))
        return np.append(-excess, x[-1] - rows), np.column_stack([by_variables, by_level])

    def stop_if_stalled(self, x: FloatArray) -> None:
        """Where the limits leave one point or none, SLSQP goes on for thousands of calls without getting anywhere."""
        step = np.abs(x - self.reached).max()
        self.reached = x.copy()
        if step < _STALLED_STEP * math.sqrt(self.tolerance) or self.calls > _CALLS + _CALLS_PER_VARIABLE * self.size:
            raise _StalledError


def minimise_greatest(
    rows: Rows, excess: Rows, start: FloatArray, low: FloatArray, high: FloatArray, tolerance: float = FINE
) -> FloatArray:
    """A point between `low` and `high`, near `start`, where the greatest of `rows` is least while `excess <= 0`."""
    from scipy.optimize import minimize

    program = _Program(rows, excess, start, tolerance)
    bounds: list[tuple[float | None, float | None]] = list(zip(low, high, strict=True))
    if program.has_level:
        bounds.append((None, None))
    constraints = []
    if len(program.slack(program.reached)[0]):
        constraints.append({"type": "ineq", "fun": lambda x: program.slack(x)[0], "jac": lambda x: program.slack(x)[1]})
    with warnings.catch_warnings(), contextlib.suppress(_StalledError):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        # Its status is not read: "positive directional derivative" often means that it is at the optimum already.
        program.reached = minimize(
            program.objective,
            program.reached,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            callback=program.stop_if_stalled,
            options={"ftol": tolerance, "maxiter": _MOST_ITERATIONS},
        ).x
    if not np.isfinite(program.reached).all():
        return start
    return np.clip(program.reached[: len(start)], low, high)


def step_inside(excess: Rows, z: FloatArray, low: FloatArray, high: FloatArray, allowed: float = 0.0) -> FloatArray:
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
    """The shortest step that changes each row by `wanted`, without the variables that it would push past a bound."""
    step = np.linalg.lstsq(slopes, wanted)[0]
    blocked = (at_low & (step < 0)) | (at_high & (step > 0))
    if blocked.any():
        step = np.linalg.lstsq(np.where(blocked, 0.0, slopes), wanted)[0]
    return np.asarray(step, dtype=float)
