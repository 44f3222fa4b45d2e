"""Gradients of a black box: its own, or finite differences with a step that suits the noise in its values."""

import math
from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray
from .box import Box
from .params import POLISH
from .points import Probe, Scored

_FORWARD_STEP = 2e-8  # about the root of a number's precision, which balances rounding against curvature
_ROUNDING = 1e-12  # noise below this share of a value's spread is that of the arithmetic
_SPACINGS = 1e-6, 1e-4, 1e-2  # of the line along which noise is measured, until the values on it differ
_POINTS_OF_A_LINE = 7
_STRAIGHT = 1e-14  # of a value: a second difference this small is the rounding of the arithmetic
_ORDERS = 3, 4, 5  # of the differences along it, in which a smooth function leaves nothing


@dataclass(frozen=True, eq=False)
class Traits:
    """What a run has learnt of its problem.

    Attributes:
        spread: How much each of the values varies across the box.
        never_negative: Marks the inequalities that have never been below 0. They may be clipped there.
        has_derivatives: Whether the problem supplies them. None until it has been asked.
        is_smooth: Whether it is known to be free of noise.
    """

    spread: FloatArray
    never_negative: BoolArray
    has_derivatives: bool | None = None
    is_smooth: bool = False

    @staticmethod
    def of(sample: Scored) -> "Traits":
        """From a `sample` of the whole box, such as a first population."""
        return Traits(np.array([_spread(column) for column in sample.values.T]), np.fmin.reduce(sample.G, axis=0) >= 0)


def _spread(values: FloatArray) -> float:
    """The median distance from the median, which a few huge values do not move."""
    values = values[np.isfinite(values)]
    distances = np.abs(values - np.median(values)) if len(values) else values
    return float(np.median(distances[distances > 0])) if distances.any() else math.inf


def noise_at(point: Scored, probe: Probe, box: Box, random: np.random.Generator) -> FloatArray | None:
    """The standard deviation of the noise in each value near `point`, or None on a plateau.

    This is the method of Moré and Wild (2011): high differences along a short line hold nothing but the noise.
    Rounded inputs or outputs are noise too, on a line that is long enough to cross some of their steps.
    """
    x, span = point.X[0], box.xu - box.xl
    direction = np.zeros(box.n_var)
    direction[box.reals] = random.uniform(0.5, 1, len(box.reals))
    direction *= np.where(x < box.xl + span / 2, span, -span)
    for spacing in _SPACINGS:
        line = point + probe(x + spacing * np.arange(1, _POINTS_OF_A_LINE)[:, None] * direction)
        # Rounded values may rise by the same number of steps each time, and so look like a line without noise.
        is_straight = (np.abs(np.diff(line.F, 2, axis=0)) <= _STRAIGHT * np.abs(line.F[0])).all()
        if len(np.unique(line.F, axis=0)) > _POINTS_OF_A_LINE // 2 and not (is_straight and spacing == _SPACINGS[0]):
            variances = [np.square(np.diff(line.values, k, axis=0)).mean(axis=0) / math.comb(2 * k, k) for k in _ORDERS]
            return np.nan_to_num(np.sqrt(np.min(variances, axis=0)), nan=0, posinf=0)
        if spacing == _SPACINGS[0] and np.ptp(line.values, axis=0).any() and not np.ptp(line.F, axis=0).any():
            return np.zeros(line.values.shape[1])  # the reals move only the constraints
    return None


class FiniteDifferences:
    """Forward differences where the values are smooth, and central ones with a longer step where they are noisy.

    Args:
        probe: Evaluates the points of a gradient as one batch.
        box: The variables.
        deviations: The standard deviation of the noise in each value.
        spread: How much each value varies across the box.
    """

    def __init__(self, probe: Probe, box: Box, deviations: FloatArray, spread: FloatArray) -> None:
        self.probe, self.box, self.deviations = probe, box, deviations
        self.noise = float((deviations / spread).max())
        self.is_smooth = self.noise < _ROUNDING

    def jacobian(self, point: Scored, free: IntArray) -> tuple[FloatArray, BoolArray]:
        """`[value, free variable]` at `point`, and for each inequality whether it was exactly 0 at any end."""
        at, low, high = point.X[0, free], self.box.inner_low[free], self.box.inner_high[free]
        if self.is_smooth:
            size = np.maximum(np.abs(at), np.minimum(high - low, 1))
            step = np.minimum(_FORWARD_STEP * size, POLISH.widest_forward_step * (high - low))
            starts, ends = at, np.where(at + step <= high, at + step, at - step)
            before, after = point, self.probe(_each_moved(point, free, ends))
        else:
            # The error is about noise / step + step**2, which is least at the cube root.
            step = min(self.noise ** (1 / 3), POLISH.widest_central_step) * (high - low)
            starts, ends = np.maximum(at - step, low), np.minimum(at + step, high)
            both = self.probe(np.vstack([_each_moved(point, free, starts), _each_moved(point, free, ends)]))
            before, after = both[: len(free)], both[len(free) :]
        return (after.values - before.values).T / (ends - starts), ((before + after).G == 0).any(axis=0)


def _each_moved(point: Scored, variables: IntArray, values: FloatArray) -> FloatArray:
    moved = np.repeat(point.X, len(variables), axis=0)
    moved[np.arange(len(variables)), variables] = values
    return moved
