"""SLSQP on the real variables of a black box.

The variables are scaled to the unit box, as `z`, and each function by the length of its gradient at the start.
"""

import numpy as np

from ...numeric.arrays import FloatArray
from ..sqp import MOST_DENSE_VARIABLES, StalledError, minimise, step_inside
from .gradients import FiniteDifferences, Traits
from .params import POLISH
from .points import EQUALITY_TOLERANCE, Scored
from .target import Target

_LEAST_SLOPE = 1e-6  # of a constraint's value: one that is flat at the start need not stay so
_LARGEST = 1e12  # stands for a scaled value that is larger, or not a number
_MARGIN = 1e-11  # SLSQP aims this far inside each scaled constraint


class Polish:
    """One run of SLSQP, and the `Program` that it solves.

    Args:
        differences: Evaluates points, and takes the gradients that the problem does not supply.
        target: What to minimise.
        start: The first point. Its integers stay as they are.
        traits: What is known of the problem.
        random: Draws the variables to work on, where there are too many.

    Attributes:
        best: The best point that was met.
        slopes: `[term or constraint, variable]` by `z`, at the last point whose gradient was taken.
    """

    def __init__(
        self, differences: FiniteDifferences, target: Target, start: Scored, traits: Traits, random: np.random.Generator
    ) -> None:
        self.differences, self.target, self.traits, self.best = differences, target, traits, start
        box, width = differences.box, target.table(start).shape[1]
        self.free = box.reals
        if len(self.free) > MOST_DENSE_VARIABLES and width > 1:
            self.free = np.sort(random.choice(self.free, MOST_DENSE_VARIABLES, replace=False))
        self.low, self.high = box.inner_low[self.free], box.inner_high[self.free]
        self._x, self._start = start.X, np.clip((start.X[0, self.free] - self.low) / (self.high - self.low), 0, 1)
        self._points = {self._start.tobytes(): (start, target.table(start)[0])}
        self._inequalities = slice(target.terms, target.terms + start.G.shape[1])
        self._scale, self._margins = np.ones(width), np.zeros(width)
        self._noise = np.abs(target.gradients(start, np.diag(differences.deviations))).sum(axis=1)
        self.slopes = np.zeros((width, len(self.free)))
        # Where the slopes were taken, and the values there. At first each clipped constraint counts as far inside.
        self._slopes_at, self._table_there = np.full(len(self.free), np.inf), np.full(width, -1.0)

    def run(self, tolerance: float, iterations: float) -> Scored:
        """The best point met, once SLSQP gains less than `tolerance` of the target's slope across the box.

        It takes at most so many `iterations`.
        """
        start, terms, self._iterations_left = self._start, self.target.terms, iterations
        if not len(start) or not np.isfinite(self._table(start)).all():
            return self.best
        self._take_slopes(start)
        if not self.slopes.any():
            return self.best
        lengths = np.linalg.norm(self.slopes, axis=1)
        lengths[terms:] = np.maximum(lengths, _LEAST_SLOPE * np.abs(self._table(start)))[terms:]
        lengths[:terms] = lengths[:terms].max()
        self._scale = np.where(lengths > 0, lengths, 1.0)
        self._margins[terms:] = _MARGIN
        sides = slice(self._inequalities.stop, None)  # the two sides of a steep equality must still leave room
        self._margins[sides] = np.minimum(_MARGIN, EQUALITY_TOLERANCE / 2 / self._scale[sides])
        bounds = np.zeros(len(start)), np.ones(len(start))
        reached = minimise(self, start, *bounds, tolerance)
        # SLSQP ends a little outside the constraints as often as inside.
        outside = self._scaled(reached)[terms:]
        if 0 < outside.max(initial=0) < POLISH.mendable and (outside > (self._noise / self._scale)[terms:]).any():
            slopes = (self.slopes / self._scale[:, None])[terms:]
            step_inside(lambda z: (self._scaled(z)[terms:], slopes), reached, *bounds)
        return self.best

    def values(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """As in `Program`."""
        if not np.isfinite(z).all() or self._is_lost_in_noise(z):
            raise StalledError
        table = self._scaled(z) + self._margins
        return table[: self.target.terms], table[self.target.terms :]

    def gradients(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """As in `Program`."""
        if not np.array_equal(z, self._slopes_at):
            self._iterations_left -= 1
            if self._iterations_left <= 0 or not np.isfinite(z).all():
                raise StalledError
            self._take_slopes(z)
        slopes = self.slopes / self._scale[:, None]
        return slopes[: self.target.terms], slopes[self.target.terms :]

    def _is_lost_in_noise(self, z: FloatArray) -> bool:
        """Whether `z` is new, but so near the last iterate that evaluating it would only draw the noise again."""
        if self.differences.is_smooth or z.tobytes() in self._points:
            return False
        is_noisy = self._noise > 0
        return bool((np.abs(self.slopes @ (z - self._slopes_at)) < POLISH.resolved * self._noise)[is_noisy].all())

    def _evaluated(self, z: FloatArray) -> tuple[Scored, FloatArray]:
        if (key := z.tobytes()) not in self._points:
            x = self._x.copy()
            x[0, self.free] = np.clip(self.low + z * (self.high - self.low), self.low, self.high)
            point = self.differences.probe(x, bool(self.traits.has_derivatives))
            self._points[key] = point, self.target.table(point)[0]
            if self.target.rank(point) < self.target.rank(self.best):
                self.best = point
        return self._points[key]

    def _table(self, z: FloatArray) -> FloatArray:
        """The terms and constraints. One that is clipped at 0 goes on inside along its last tangent from outside."""
        point, table = self._evaluated(z)
        clipped = self.traits.never_negative & (point.G[0] == 0)
        if clipped.any():
            tangent = self._table_there + self.slopes @ np.nan_to_num(z - self._slopes_at, neginf=0)
            inside = np.minimum(tangent, -_MARGIN * self._scale)[self._inequalities]
            table = table.copy()
            table[self._inequalities] = np.where(clipped, inside, point.G[0])
        return table

    def _scaled(self, z: FloatArray) -> FloatArray:
        table = self._table(z) / self._scale
        return np.where(np.abs(table) < _LARGEST, table, np.where(table < 0, -_LARGEST, _LARGEST))

    def _take_slopes(self, z: FloatArray) -> None:
        point = self._evaluated(z)[0]
        if point.jacobian is None:
            jacobian, touches_zero = self.differences.jacobian(point, self.free)
        else:
            jacobian, touches_zero = point.jacobian[:, self.free], point.G[0] == 0
        slopes = self.target.gradients(point, np.where(np.isfinite(jacobian), jacobian, 0.0)) * (self.high - self.low)
        clipped = self.target.terms + np.flatnonzero(self.traits.never_negative & touches_zero)
        slopes[clipped] = self.slopes[clipped]
        self._table_there, self._slopes_at, self.slopes = self._table(z), z.copy(), slopes
