"""SLSQP on the chosen reliabilities of a design, with its counts fixed and exact gradients."""

import contextlib
import functools
import math
import warnings
from collections.abc import Callable

import numpy as np

from ..model.evaluation import Evaluation
from ..model.hardware import Design
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray

DENSE = 60
"""SLSQP's work grows with the cube of its variables, so it takes at most this many at a time."""

FINE = 1e-13
"""The relative change in the objective at which SLSQP stops, unless a rougher answer will do."""

_OFFSET = 1e-12
_TINY = 1e-300

Rows = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""From a point to some values and their gradients."""


def stretch(r: FloatArray) -> FloatArray:
    """A scale on which each further nine is the same step, and a reliability of 1 is still finite."""
    return -np.log(1 - r + _OFFSET)


def unstretch(z: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    r = np.minimum(np.maximum(_OFFSET - np.expm1(-z), low), high)
    return np.where(z <= stretch(low) + 1e-12, low, np.where(z >= stretch(high) - 1e-12, high, r))


class Refiner:
    """Finds locally best reliabilities between `low` and `high`, which default to the system's own ranges."""

    def __init__(
        self, system: System, design: Design, low: FloatArray | None = None, high: FloatArray | None = None
    ) -> None:
        hardware = system.hardware
        self.system, self.counts = system, design.counts
        self.low, self.high = hardware.low if low is None else low, hardware.high if high is None else high
        self.r = np.clip(design.r, self.low, self.high)
        self.free: IntArray = np.flatnonzero((design.counts > 0) & (self.low < self.high))
        self.moves = np.append(True, hardware.varies[:, self.free].any(axis=1))
        self.evaluations = 0
        self._key = b""

    def run(self, expired: Callable[[], bool] = bool, groups: int = 40, tolerance: float = FINE) -> Evaluation:
        """The refined design. If the limits cannot all be met, it is the most reliable one within the resources."""
        every, self._tolerance = self.free, tolerance
        if len(every) <= DENSE:
            self._optimise()
        else:
            random = np.random.default_rng(0)
            self.step_inside()
            for _ in range(groups):
                if not expired():
                    self.free, self._key = np.sort(random.choice(every, DENSE // 2, replace=False)), b""
                    self._optimise()
        return self.evaluation()

    def evaluation(self) -> Evaluation:
        return Evaluation(self.system, Design(self.counts, self.r))

    def _optimise(self) -> None:
        if not len(self.free):
            return
        ceilings, goal = self.system.ceilings, self.system.goal
        limited = ceilings.active[self.moves[ceilings.active]]
        resources = limited[limited > 0]
        if goal.kind == "maximize" or not ceilings.met(self._at(self._z)[0]):
            self._minimise(self._log_hazard, resources)
            self.step_inside(resources)
        if goal.kind != "maximize" and ceilings.met(self._at(self._z)[0]):
            before = self.evaluation()
            self._minimise(self._goal_rows(), limited)
            self.step_inside(limited)
            after = self.evaluation()
            if not after.feasible or after.loss > before.loss:
                self.r = before.point.r

    @property
    def _z(self) -> FloatArray:
        return stretch(self.r[self.free])

    def _place(self, z: FloatArray) -> FloatArray:
        r = self.r.copy()
        r[self.free] = unstretch(z, self.low[self.free], self.high[self.free])
        return r

    def _at(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The quantities, and their derivatives by `z`. SLSQP asks for each point several times."""
        if (key := z.tobytes()) != self._key:
            values, slopes = self.system.hardware.gradients(Design(self.counts[None], self._place(z)[None]))
            slopes = slopes[0][:, self.free] * np.exp(-z)
            self._key, self._values = key, (values[0], np.where(np.isfinite(slopes), slopes, 0.0))
            self.evaluations += 1
        return self._values

    def _log_hazard(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        # SLSQP's tolerance is absolute, so it sees the logarithm: 1e-5 and 2e-5 must look far apart.
        values, slopes = self._at(z)
        return np.log(values[:1] + _TINY), slopes[:1] / (values[0] + _TINY)

    def _goal_rows(self) -> Rows:
        goal = self.system.goal
        start = self._at(self._z)[0]
        scale = np.abs(goal.rows(start[0], start[1:]) - goal.offset).max() or 1.0

        def rows(z: FloatArray) -> tuple[FloatArray, FloatArray]:
            values, slopes = self._at(z)
            slope = np.outer(goal.on_failure, slopes[0]) * math.exp(-values[0]) + goal.on_use @ slopes[1:]
            if len(slope) > 1:
                return goal.rows(values[0], values[1:]) / scale, slope / scale
            # A sum may fall by many decades from its start, so it too is seen as a logarithm.
            total = goal.on_use @ values[1:] - goal.on_failure * math.expm1(-values[0])
            return np.arcsinh(total / (1e-9 * scale)), slope / math.hypot(total[0], 1e-9 * scale)

        return rows

    def _excess(self, z: FloatArray, limited: IntArray) -> tuple[FloatArray, FloatArray]:
        """Each limit's relative excess, on a logarithmic scale once it is large: costs soar as `r` nears 1."""
        values, slopes = self._at(z)
        target = self.system.ceilings.inside[limited]
        scale = np.abs(target) + (target == 0)
        excess, slopes = (values[limited] - target) / scale, slopes[limited] / scale[:, None]
        knee = np.maximum(excess, -0.9)
        return np.log1p(knee) + (excess - knee) / 0.1, slopes / (1 + knee)[:, None]

    def _minimise(self, rows: Rows, limited: IntArray) -> None:
        # SLSQP starts from a curvature of 1. A unit's is nearer its slope times the rate at which that decays.
        curvature = np.abs(rows(self._z)[1]).max(axis=0) * (self.counts[self.free] + 1.5)
        scale = np.sqrt(np.clip(curvature, 1e-4 + 1e-3 * min(curvature.max(), 1), 1e4))

        def scaled(function: Rows) -> Rows:
            def at(y: FloatArray) -> tuple[FloatArray, FloatArray]:
                values, slopes = function(y / scale)
                return values, slopes / scale

            return at

        start, low, high = (stretch(r[self.free]) * scale for r in (self.r, self.low, self.high))
        excess = scaled(lambda z: self._excess(z, limited))
        self.r = self._place(minimise_greatest(scaled(rows), excess, start, low, high, self._tolerance) / scale)

    def step_inside(self, limited: IntArray | None = None) -> None:
        """Newton steps back over any broken limit. SLSQP and SCIP both leave limits broken by about 1e-7."""
        ceilings = self.system.ceilings
        limited = ceilings.active[self.moves[ceilings.active]] if limited is None else limited
        if len(self.free):
            bounds = stretch(self.low[self.free]), stretch(self.high[self.free])
            self.r = self._place(step_inside(lambda z: self._excess(z, limited), self._z, *bounds, allowed=5e-14))


class _StalledError(Exception):
    """Ends a run of SLSQP from inside."""


def minimise_greatest(
    rows: Rows, excess: Rows, start: FloatArray, low: FloatArray, high: FloatArray, tolerance: float = FINE
) -> FloatArray:
    """Minimise the greatest of `rows` while `excess <= 0`.

    The greatest of several rows has kinks, so it is minimised in its smooth form: a level variable that every row
    must stay under. This is also how MATLAB's `fminimax` works.
    """
    from scipy.optimize import minimize

    size, first = len(start), rows(start)[0]
    levelled, calls = len(first) > 1, 0

    def objective(x: FloatArray) -> tuple[float, FloatArray]:
        nonlocal calls
        calls += 1
        if levelled:
            return x[-1], np.append(np.zeros(size), 1.0)
        value, gradient = rows(x)
        return value[0], gradient[0]

    @functools.lru_cache(maxsize=1)
    def room_at(key: bytes) -> tuple[FloatArray, FloatArray]:
        x = np.frombuffer(key)
        values, slopes = excess(x[:size])
        if not levelled:
            return -values, -slopes
        own, own_slopes = rows(x[:size])
        level = np.append(np.zeros(len(slopes)), np.ones(len(first)))
        return np.append(-values, x[-1] - own), np.column_stack([-np.vstack([slopes, own_slopes]), level])

    x = np.append(start, first.max()) if levelled else start.astype(float)
    bounds = [*zip(low, high, strict=True), *[(None, None)] * levelled]
    room = {"type": "ineq", "fun": lambda x: room_at(x.tobytes())[0], "jac": lambda x: room_at(x.tobytes())[1]}
    constraints = [room] if len(room_at(x.tobytes())[0]) else []
    reached = x

    def watch(x: FloatArray) -> None:
        # Where the limits leave one point or none, SLSQP goes on for thousands of calls without getting anywhere.
        nonlocal reached
        step, reached = np.abs(x - reached).max(), x.copy()
        if step < 3 * math.sqrt(tolerance) or calls > 80 + 10 * size:
            raise _StalledError

    with warnings.catch_warnings(), contextlib.suppress(_StalledError):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        # Its status is not read: "positive directional derivative" often means that it is at the optimum already.
        reached = minimize(
            objective,
            x,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            callback=watch,
            options={"ftol": tolerance, "maxiter": 200},
        ).x
    return np.clip(reached[:size], low, high) if np.isfinite(reached).all() else start


def step_inside(excess: Rows, z: FloatArray, low: FloatArray, high: FloatArray, allowed: float = 0.0) -> FloatArray:
    """The nearest point, by Newton's method, at which no `excess` is above `allowed`. It may not be reached."""
    margin = 0.0
    for _ in range(20):
        values, slopes = excess(z)
        if not (values > allowed).any():
            break
        near = values > -1e-9
        wanted, slopes = np.minimum(-values[near] - margin, 0.0), slopes[near].copy()
        step = np.linalg.lstsq(slopes, wanted)[0]
        if (blocked := ((z <= low) & (step < 0)) | ((z >= high) & (step > 0))).any():
            slopes[:, blocked] = 0
            step = np.linalg.lstsq(slopes, wanted)[0]
        if not step.any():
            break
        z, margin = np.clip(z + np.clip(step, -2, 2), low, high), max(4 * margin, 1e-15)
    return z
