"""SLSQP on the variable reliabilities of a design, with its counts fixed and exact gradients."""

import math
from collections.abc import Callable

import numpy as np

from ..model.arrays.hardware import Design
from ..model.evaluation import Evaluation
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.stretch import stretch, unstretch
from .evaluator import Evaluator
from .params import SEARCH
from .sqp import FINE, Smooth, SmoothProgram, minimise, step_inside

COST_GROWTH = 1.5
"""A guess at how fast the logarithm of a use grows with `stretch(r)`. It affects speed, not the point reached."""

_TINY = 1e-300
_LOGARITHMIC_ABOVE = 1e-9  # of its value at the start, a weighted sum is seen as a logarithm
_LINEAR_BELOW = -0.9  # a relative excess below this continues along its tangent, since ln(1 + excess) ends at -1
_LEAST_CURVATURE, _MOST_CURVATURE = 1e-4, 1e4
_LEAST_RELATIVE_CURVATURE = 1e-3
_ROUNDING_EXCESS = 5e-14  # less than the room between `Limits.inside` and the limit itself


class Refiner:
    """Finds locally best reliabilities for the counts of one design.

    Args:
        system: Gives the goal and the limits.
        design: The counts, and the reliabilities to start from.
        low, high: The range of each kind's reliability. By default the system's own.
        evaluator: By default the system's hardware.
    """

    def __init__(
        self,
        system: System,
        design: Design,
        low: FloatArray | None = None,
        high: FloatArray | None = None,
        evaluator: Evaluator | None = None,
    ) -> None:
        hardware = system.hardware
        self.system, self.counts = system, design.counts
        self.evaluator: Evaluator = evaluator or hardware
        self.low = hardware.low if low is None else low
        self.high = hardware.high if high is None else high
        self.r = np.clip(design.r, self.low, self.high)
        self.free: IntArray = np.flatnonzero((design.counts > 0) & (self.low < self.high))
        """The kinds whose reliabilities are the variables."""
        self.moves = np.append(True, hardware.varies[:, self.free].any(axis=1))
        """For each quantity, whether those reliabilities can change it."""
        self.evaluations = 0
        self._tolerance = FINE
        self._last_point = b""

    def run(
        self, expired: Callable[[], bool] = bool, groups: int = SEARCH.groups, tolerance: float = FINE
    ) -> Evaluation:
        """The refined design. If the limits cannot all be met, it is the most reliable one within the resources.

        Of very many variables it solves for `groups` random groups, until `expired()`. SLSQP stops at a relative change
        of `tolerance`.
        """
        self._tolerance = tolerance
        if len(self.free) <= SEARCH.most_dense:
            self._optimise()
        else:
            self._optimise_in_groups(groups, expired)
        return self.evaluation()

    def evaluation(self) -> Evaluation:
        """The design with the present reliabilities."""
        design = Design(self.counts, self.r)
        return Evaluation(self.system, design, self.evaluator.quantities(design[None])[0])

    def step_inside(self, limited: IntArray | None = None) -> None:
        """Newton steps back over any broken limit, or those on the quantities `limited`.

        SLSQP and SCIP both leave limits broken by about 1e-7.
        """
        limits = self._movable_limits() if limited is None else limited
        if len(self.free):
            low, high = stretch(self.low[self.free]), stretch(self.high[self.free])
            z = step_inside(lambda z: self._excess(z, limits), self._z, low, high, allowed=_ROUNDING_EXCESS)
            self.r = self._reliabilities(z)

    def _optimise_in_groups(self, groups: int, expired: Callable[[], bool]) -> None:
        every, random = self.free, np.random.default_rng(0)
        self.step_inside()
        for _ in range(groups):
            if expired():
                break
            self.free = np.sort(random.choice(every, SEARCH.most_dense // 2, replace=False))
            self._last_point = b""
            self._optimise()

    def _optimise(self) -> None:
        if not len(self.free):
            return
        limits = self._movable_limits()
        resource_limits = limits[limits > 0]
        most_reliable = self.system.goal.kind == "maximize"
        # Under any other goal too, the most reliable design within the resources is the way to a feasible start.
        if most_reliable or not self._feasible():
            self._minimise(self._log_hazard, resource_limits)
            self.step_inside(resource_limits)
        if not most_reliable and self._feasible():
            before = self.evaluation()
            self._minimise(self._goal_terms(), limits)
            self.step_inside(limits)
            after = self.evaluation()
            if not after.feasible or after.loss > before.loss:
                self.r = before.point.r

    def _movable_limits(self) -> IntArray:
        limited = self.system.ceilings.active
        return limited[self.moves[limited]]

    def _feasible(self) -> bool:
        return self.system.ceilings.met(self._quantities(self._z)[0])

    @property
    def _z(self) -> FloatArray:
        return stretch(self.r[self.free])

    def _reliabilities(self, z: FloatArray) -> FloatArray:
        r = self.r.copy()
        r[self.free] = unstretch(z, self.low[self.free], self.high[self.free])
        return r

    def _quantities(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The quantities, and their derivatives by `z`. SLSQP asks for each point several times."""
        if (point := z.tobytes()) != self._last_point:
            values, by_r = self.evaluator.gradients(Design(self.counts[None], self._reliabilities(z)[None]))
            by_z = by_r[0][:, self.free] * np.exp(-z)
            self._last_values = values[0], np.where(np.isfinite(by_z), by_z, 0.0)
            self._last_point = point
            self.evaluations += 1
        return self._last_values

    def _log_hazard(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        # SLSQP's tolerance is absolute, so it sees the logarithm: 1e-5 and 2e-5 must look far apart.
        values, slopes = self._quantities(z)
        return np.log(values[:1] + _TINY), slopes[:1] / (values[0] + _TINY)

    def _goal_terms(self) -> Smooth:
        """The terms of the goal, in units of their size at the start."""
        goal = self.system.goal
        start = self._quantities(self._z)[0]
        scale = np.abs(goal.rows(start[0], start[1:]) - goal.offset).max() or 1.0
        knee = _LOGARITHMIC_ABOVE * scale

        def terms(z: FloatArray) -> tuple[FloatArray, FloatArray]:
            values, slopes = self._quantities(z)
            hazard, use = values[0], values[1:]
            term_slopes = np.outer(goal.on_failure, slopes[0]) * math.exp(-hazard) + goal.on_use @ slopes[1:]
            if len(term_slopes) > 1:
                return goal.rows(hazard, use) / scale, term_slopes / scale
            # A sum may fall by many decades from its start, so it too is seen as a logarithm.
            total = goal.on_use @ use - goal.on_failure * math.expm1(-hazard)
            return np.arcsinh(total / knee), term_slopes / math.hypot(total[0], knee)

        return terms

    def _excess(self, z: FloatArray, limited: IntArray) -> tuple[FloatArray, FloatArray]:
        """Each limit's relative excess `e`, seen as `ln(1 + e)`: costs soar as `r` nears 1."""
        values, slopes = self._quantities(z)
        target = self.system.ceilings.inside[limited]
        scale = np.abs(target) + (target == 0)
        excess = (values[limited] - target) / scale
        excess_slopes = slopes[limited] / scale[:, None]
        curved = np.maximum(excess, _LINEAR_BELOW)
        along_tangent = (excess - curved) / (1 + _LINEAR_BELOW)
        return np.log1p(curved) + along_tangent, excess_slopes / (1 + curved)[:, None]

    def _variable_scales(self, terms: Smooth) -> FloatArray:
        """SLSQP starts from a curvature of 1. A unit's is nearer its slope times the rate at which that changes."""
        slope = np.abs(terms(self._z)[1]).max(axis=0)
        curvature = slope * (self.counts[self.free] + COST_GROWTH)
        least = _LEAST_CURVATURE + _LEAST_RELATIVE_CURVATURE * min(curvature.max(), 1)
        return np.sqrt(np.clip(curvature, least, _MOST_CURVATURE))

    def _minimise(self, terms: Smooth, limited: IntArray) -> None:
        scale = self._variable_scales(terms)

        def scaled(function: Smooth) -> Smooth:
            def at(y: FloatArray) -> tuple[FloatArray, FloatArray]:
                values, slopes = function(y / scale)
                return values, slopes / scale

            return at

        start, low, high = (stretch(r[self.free]) * scale for r in (self.r, self.low, self.high))
        excess = scaled(lambda z: self._excess(z, limited))
        best = minimise(SmoothProgram(scaled(terms), excess), start, low, high, self._tolerance)
        self.r = self._reliabilities(best / scale)
