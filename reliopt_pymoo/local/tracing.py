"""From a rough front to a true one: find its ends, refine its points, fill its holes, and drop what is dominated.

This is the epsilon-constraint method. Each new point is the best in one objective, the *lead*, while the others are
held under *caps*. So a point that is optimal for its caps is also optimal for its own values of the other objectives.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..clock import Clock
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import pareto_set
from .params import HOLES
from .spread import farthest_first


class Point(NamedTuple):
    """A design with its objectives, each on a scale where less is better."""

    scores: FloatArray
    design: Any


Improve = Callable[[Sequence[Point], int, FloatArray], Point | None]
"""From known points, nearest first, an objective and caps on the others, to the best point or None."""

_LOG_HAZARD_RANGE = -600, 10  # below it a design cannot fail; a score above it is no logarithm of -ln R
_BEYOND_THE_REST = 2  # how far past the others a design that cannot fail is placed
_EMPTY_SHARE = 0.999  # of the ball between two points, which must hold no third
_NARROWEST_HOLE = 1e-6


class Scale:
    """Scores as *places*: coordinates from 0 to 1, in which distances along the front are measured.

    Args:
        scores: `[point, objective]`: the points that set the range.
        lead: The objective that is optimised while the others are capped. It counts most in a distance.
    """

    def __init__(self, scores: FloatArray, lead: int) -> None:
        low, high = scores.min(axis=0), scores.max(axis=0)
        is_lead = np.arange(scores.shape[1]) == lead
        self.logarithmic = (low > 0) & (high > HOLES.logarithmic_ratio * low) & ~is_lead
        self.floor = low.copy()
        never_fails, most = _LOG_HAZARD_RANGE
        if low[lead] < never_fails and high[lead] < most:
            # A design that cannot fail lies infinitely far out, and must not squeeze all the others together.
            others = scores[scores[:, lead] > never_fails, lead]
            self.floor[lead] = others.min(initial=high[lead]) - _BEYOND_THE_REST
        self.origin = self._transformed(low)
        span = self._transformed(high) - self.origin
        self.unit = np.where(span > 0, span, 1.0) / np.where(is_lead, 1.0, HOLES.weight_of_others)

    def _transformed(self, scores: FloatArray) -> FloatArray:
        scores = np.maximum(scores, self.floor)
        return np.where(self.logarithmic, np.log(np.where(self.logarithmic, scores, 1.0)), scores)

    def place(self, scores: FloatArray) -> FloatArray:
        """The places of some `scores`."""
        return (self._transformed(scores) - self.origin) / self.unit

    def scores(self, place: FloatArray) -> FloatArray:
        """The scores at a `place`."""
        transformed = self.origin + place * self.unit
        return np.where(self.logarithmic, np.exp(np.where(self.logarithmic, transformed, 0.0)), transformed)


def _scores(points: Sequence[Point]) -> FloatArray:
    return np.array([point.scores for point in points])


def best_points(points: Sequence[Point]) -> list[Point]:
    """Those of the `points` that no other beats."""
    return [points[at] for at in pareto_set(_scores(points))] if points else []


def spread(scores: FloatArray, lead: int, size: int) -> IntArray:
    """At most `size` rows of `scores`: the ends, then each time the one that is farthest from those taken."""
    return farthest_first(Scale(scores, lead).place(scores), size)


def trace(
    rough: Sequence[Point],
    improve: Improve,
    objectives: int,
    lead: int,
    size: int,
    clock: Clock,
    spent: Callable[[], bool] = bool,
) -> list[Point]:
    """A front of at most `size` points.

    Args:
        rough: Points to start from. If the work ends early, they fill in for those that were not reached.
        improve: Finds one point.
        objectives, lead: How many objectives there are, and the one to optimise while the others are capped.
        size: The most points wanted.
        clock, spent: The work ends when the clock expires, or once `spent()`.
    """
    tracer = _Tracer(best_points(rough), improve, objectives, lead, lambda: clock.expired or spent())
    with clock.interruptible():
        tracer.find_ends()
        if tracer.found:
            scale = Scale(_scores([*tracer.found, *tracer.rough]), lead)
            tracer.refine_rough_points(scale, size)
            tracer.fill_holes(scale, size)
    unfinished = tracer.ended() or not tracer.found
    points = best_points([*tracer.found, *tracer.rough] if unfinished else tracer.found)
    return [points[at] for at in spread(_scores(points), lead, size)] if points else []


class _Tracer:
    """The steps of `trace`. Each adds to `found`."""

    def __init__(
        self, rough: list[Point], improve: Improve, objectives: int, lead: int, ended: Callable[[], bool]
    ) -> None:
        self.rough, self.improve, self.ended = rough, improve, ended
        self.objectives, self.lead = objectives, lead
        self.found: list[Point] = []

    def find_ends(self) -> None:
        """The best in the lead. Then for each other objective, the best in the lead among those best in that one."""
        no_caps = np.full(self.objectives, np.inf)
        self._add(no_caps, self._best_first(self.lead))
        for objective in range(self.objectives):
            if objective == self.lead or self.ended():
                continue
            if end := self.improve(self._best_first(objective), objective, no_caps):
                self._add(end.scores, [end])
                if self.objectives > 2:
                    self._add(np.where(np.arange(self.objectives) == objective, end.scores, np.inf), [end])

    def refine_rough_points(self, scale: Scale, size: int) -> None:
        if not self.rough:
            return
        share = HOLES.rough_of_a_surface if self.objectives > 2 else HOLES.rough_of_a_curve
        for at in spread(_scores(self.rough), self.lead, size // share):
            point = self.rough[at]
            self._add(point.scores, [point, *self._nearest_first(scale, point.scores)])

    def fill_holes(self, scale: Scale, size: int) -> None:
        tried: list[FloatArray] = []
        while len(tried) < HOLES.tries_per_point * size and not self.ended():
            self.found = best_points(self.found)
            wanted = min(size - len(self.found), len(self.found) // HOLES.points_per_new_hole + 1)
            middles = holes(scale.place(_scores(self.found)), tried, wanted)
            if not middles:
                return
            for caps in map(scale.scores, middles):
                self._add(caps, self._nearest_first(scale, caps))
            tried += middles

    def _add(self, caps: FloatArray, starts: Sequence[Point]) -> None:
        if not self.ended() and (point := self.improve(starts, self.lead, caps)):
            self.found.append(point)

    def _best_first(self, objective: int) -> list[Point]:
        return sorted([*self.found, *self.rough], key=lambda point: point.scores[objective])

    def _nearest_first(self, scale: Scale, scores: FloatArray) -> list[Point]:
        distance = np.linalg.norm(scale.place(_scores(self.found)) - scale.place(scores), axis=1)
        return [self.found[at] for at in np.argsort(distance, kind="stable")]


def holes(places: FloatArray, tried: list[FloatArray], most: int) -> list[FloatArray]:
    """The middles of the `most` widest gaps between neighbouring `places`, leaving out those `tried` in vain.

    Two places are neighbours if the ball that has them at its poles holds no third.
    """
    from scipy.spatial import KDTree

    first, second = np.triu_indices(len(places), 1)
    middles = (places[first] + places[second]) / 2
    radius = np.linalg.norm(places[first] - places[second], axis=1) / 2
    empty = KDTree(places).query(middles)[0] > _EMPTY_SHARE * radius
    middles, radius = middles[empty], radius[empty]
    if tried:
        radius = np.minimum(radius, 2 * KDTree(tried).query(middles)[0])
    widest: list[FloatArray] = []
    narrowest = max(HOLES.wide_share * radius.max(initial=0), _NARROWEST_HOLE)
    while len(widest) < most and radius.max(initial=0) > narrowest:
        widest.append(middles[radius.argmax()])
        radius = np.minimum(radius, np.linalg.norm(middles - widest[-1], axis=1))
    return widest
