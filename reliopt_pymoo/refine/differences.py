"""SLSQP on a function that gives no gradients, by central differences in one batch."""

from collections.abc import Callable

import numpy as np

from ..numeric.arrays import FloatArray
from .slsqp import minimise_greatest, step_inside

Measure = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""From a batch of points to the rows whose greatest is to be least, and the excesses that must not be positive."""

_STEP = 1e-6


class _StopError(Exception):
    pass


class Differences:
    """The values and slopes of a measure. The box is scaled to sides of 1."""

    def __init__(self, measure: Measure, low: FloatArray, high: FloatArray) -> None:
        self.measure, self.low, self.high = measure, low, high
        self.last = np.full(len(low), np.nan)

    def outward(self, z: FloatArray) -> FloatArray:
        return np.clip(self.low + z * (self.high - self.low), self.low, self.high)

    def inward(self, x: FloatArray) -> FloatArray:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def at(self, z: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
        """For the rows and then the excesses: their values, and `[row, variable]` slopes."""
        if not np.array_equal(z, self.last):
            below, above = (np.clip(z + side * _STEP * np.eye(len(z)), 0, 1) for side in (-1, 1))
            with np.errstate(all="ignore"):
                tables = self.measure(self.outward(np.vstack([z, below, above])))
                slopes = [(table[1 + len(z) :] - table[1 : 1 + len(z)]).T / np.diag(above - below) for table in tables]
            self.last = z.copy()
            self._found = [
                (np.nan_to_num(table[0], nan=1e30, posinf=1e30), np.where(np.isfinite(slope), slope, 0.0))
                for table, slope in zip(tables, slopes, strict=True)
            ]
        return self._found


def polish(
    measure: Measure, x: FloatArray, low: FloatArray, high: FloatArray, expired: Callable[[], bool]
) -> FloatArray:
    """A locally best point near `x`."""
    function = Differences(measure, low, high)
    z, bounds = function.inward(x), (np.zeros(len(x)), np.ones(len(x)))
    # SLSQP's tolerance is absolute, so each function is scaled by its slope at the start.
    goal_scale, scale = (np.abs(slopes).max(axis=1, initial=0) for _, slopes in function.at(z))
    goal_scale, scale = goal_scale.max() or 1.0, np.where(scale > 0, np.minimum(scale, 1), 1)

    def rows(z: FloatArray) -> tuple[FloatArray, FloatArray]:
        if expired():
            raise _StopError
        values, slopes = function.at(z)[0]
        return values / goal_scale, slopes / goal_scale

    def excess(z: FloatArray) -> tuple[FloatArray, FloatArray]:
        values, slopes = function.at(z)[1]
        return np.arcsinh(values / scale), slopes / np.hypot(values, scale)[:, None]

    try:
        z = minimise_greatest(rows, excess, z, *bounds)
    except _StopError:
        z = function.last
    return function.outward(step_inside(excess, z, *bounds))
