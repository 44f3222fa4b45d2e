"""SLSQP on a cheap function that gives no gradients, by central differences in one batch."""

from collections.abc import Callable

import numpy as np

from ..numeric.arrays import FloatArray
from .sqp import SmoothProgram, StalledError, minimise, step_inside

BatchFunction = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""From a batch of points to the terms whose greatest is to be least, and the excesses that must not be positive."""

_STEP = 1e-6
_UNDEFINED = 1e30  # stands for a value that is infinite or not a number


class Differences:
    """The values and slopes of a `function` on the box from `low` to `high`, which is scaled to sides of 1."""

    def __init__(self, function: BatchFunction, low: FloatArray, high: FloatArray) -> None:
        self.function, self.low, self.high = function, low, high
        self.last = np.full(len(low), np.nan)
        """The point that was asked for last."""

    def outward(self, z: FloatArray) -> FloatArray:
        """From the unit box to the function's."""
        return np.clip(self.low + z * (self.high - self.low), self.low, self.high)

    def inward(self, x: FloatArray) -> FloatArray:
        """From the function's box to the unit one."""
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def at(self, z: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
        """For the terms and then the excesses: their values at `z`, and their `[term, variable]` slopes."""
        if not np.array_equal(z, self.last):
            steps = _STEP * np.eye(len(z))
            below, above = np.clip(z - steps, 0, 1), np.clip(z + steps, 0, 1)
            with np.errstate(all="ignore"):
                tables = self.function(self.outward(np.vstack([z, below, above])))
                self._found = [_value_and_slopes(table, np.diag(above - below)) for table in tables]
            self.last = z.copy()
        return self._found


def _value_and_slopes(table: FloatArray, widths: FloatArray) -> tuple[FloatArray, FloatArray]:
    below, above = np.split(table[1:], 2)
    slopes = (above - below).T / widths
    return np.nan_to_num(table[0], nan=_UNDEFINED, posinf=_UNDEFINED), np.where(np.isfinite(slopes), slopes, 0.0)


def local_minimum(
    function: BatchFunction, x: FloatArray, low: FloatArray, high: FloatArray, expired: Callable[[], bool]
) -> FloatArray:
    """A locally best point of `function` near `x`, between `low` and `high`. Once `expired()`, the point reached."""
    differences = Differences(function, low, high)
    start, bounds = differences.inward(x), (np.zeros(len(x)), np.ones(len(x)))
    # SLSQP's tolerance is absolute, so each function is scaled by its slope at the start.
    term_slope, excess_slope = (np.abs(slopes).max(axis=1, initial=0) for _, slopes in differences.at(start))
    term_scale = term_slope.max() or 1.0
    excess_scale = np.where(excess_slope > 0, np.minimum(excess_slope, 1), 1)

    def terms(z: FloatArray) -> tuple[FloatArray, FloatArray]:
        if expired() and not np.array_equal(z, start):
            raise StalledError
        values, slopes = differences.at(z)[0]
        return values / term_scale, slopes / term_scale

    def excess(z: FloatArray) -> tuple[FloatArray, FloatArray]:
        values, slopes = differences.at(z)[1]
        return np.arcsinh(values / excess_scale), slopes / np.hypot(values, excess_scale)[:, None]

    z = minimise(SmoothProgram(terms, excess), start, *bounds)
    return differences.outward(step_inside(excess, z, *bounds))
