"""From a rough front to a true one: find its ends, refine its points, fill its holes, and drop what is dominated.

Each new point is the best in one objective while the others are held under caps. So a point that is optimal for its
caps is also optimal for its own values of the other objectives.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..clock import Clock
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import undominated


class Point(NamedTuple):
    scores: FloatArray
    design: Any


Improve = Callable[[Sequence[Point], int, FloatArray], Point | None]
"""From known points, nearest first, an objective and caps on the others, to the best point or None."""

_OTHERS = 0.6  # the weight in a distance of each objective but the leading one


class _Scale:
    """Scores as coordinates from 0 to 1. A resource that spans decades is taken by its logarithm."""

    def __init__(self, scores: FloatArray, lead: int) -> None:
        low, high, leading = scores.min(axis=0), scores.max(axis=0), np.arange(scores.shape[1]) == lead
        self.logged = (low > 0) & (high > 20 * low) & ~leading
        # A design that cannot fail lies infinitely far out, and must not squeeze all the others together.
        floor = scores[:, lead][scores[:, lead] > -600].min(initial=high[lead]) - 2
        self.floor = np.where(leading & (low < -600) & (high < 10), floor, low)
        self.low = self._bent(low)
        span = self._bent(high) - self.low
        self.size = np.where(span > 0, span, 1.0) / np.where(leading, 1.0, _OTHERS)

    def _bent(self, scores: FloatArray) -> FloatArray:
        scores = np.maximum(scores, self.floor)
        return np.where(self.logged, np.log(np.where(self.logged, scores, 1.0)), scores)

    def place(self, scores: FloatArray) -> FloatArray:
        return (self._bent(scores) - self.low) / self.size

    def scores(self, place: FloatArray) -> FloatArray:
        bent = self.low + place * self.size
        return np.where(self.logged, np.exp(np.where(self.logged, bent, 0.0)), bent)


def _scores(points: Sequence[Point]) -> FloatArray:
    return np.array([point.scores for point in points])


def best_points(points: Sequence[Point]) -> list[Point]:
    return [points[at] for at in undominated(_scores(points))] if points else []


def spread(scores: FloatArray, lead: int, size: int) -> IntArray:
    """The ends, then each time the point that is farthest from those taken."""
    places = _Scale(scores, lead).place(scores)
    taken = list(dict.fromkeys(scores.argmin(axis=0).tolist()))[:size]
    distance = np.min([np.linalg.norm(places - places[at], axis=1) for at in taken], axis=0)
    while len(taken) < size and distance.max() > 1e-9:
        taken.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(places - places[taken[-1]], axis=1))
    return np.array(taken)


def trace(
    rough: Sequence[Point],
    improve: Improve,
    objectives: int,
    lead: int,
    size: int,
    clock: Clock,
    spent: Callable[[], bool] = bool,
) -> list[Point]:
    """At most `size` points. If time runs out, rough ones fill in for those that were not reached."""
    rough = best_points(rough)
    found: list[Point] = []

    def ended() -> bool:
        return clock.expired or spent()

    def aim(objective: int, caps: FloatArray, starts: Sequence[Point]) -> Point | None:
        point = None if ended() else improve(starts, objective, caps)
        found.extend([point] if point else [])
        return point

    def near(scale: _Scale, caps: FloatArray) -> list[Point]:
        distance = np.linalg.norm(scale.place(_scores(found)) - scale.place(caps), axis=1)
        return [found[at] for at in np.argsort(distance, kind="stable")]

    def find_ends() -> None:
        for objective in sorted(range(objectives), key=lambda objective: objective != lead):
            starts = sorted([*found, *rough], key=lambda point: point.scores[objective])
            if (end := aim(objective, np.full(objectives, np.inf), starts)) and objective != lead:
                found.pop()
                aim(lead, end.scores, [end])
                if objectives > 2:
                    aim(lead, np.where(np.arange(objectives) == objective, end.scores, np.inf), [end])

    def fill(scale: _Scale) -> None:
        for at in spread(_scores(rough), lead, size // (2 if objectives > 2 else 4)) if rough else ():
            aim(lead, rough[at].scores, [rough[at], *near(scale, rough[at].scores)])
        tried: list[FloatArray] = []
        while len(tried) < 2 * size and not ended():
            found[:] = best_points(found)
            holes = _holes(scale.place(_scores(found)), tried, min(size - len(found), len(found) // 4 + 1))
            if not holes:
                return
            for caps in map(scale.scores, holes):
                aim(lead, caps, near(scale, caps))
            tried += holes

    with clock.interruptible():
        find_ends()
        if found:
            fill(_Scale(_scores([*found, *rough]), lead))
    points = best_points([*found, *rough] if ended() or not found else found)
    return [points[at] for at in spread(_scores(points), lead, size)] if points else []


def _holes(places: FloatArray, tried: list[FloatArray], most: int) -> list[FloatArray]:
    """The middles of the widest gaps between neighbours, leaving out those that were tried in vain."""
    from scipy.spatial import KDTree

    first, second = np.triu_indices(len(places), 1)
    middles = (places[first] + places[second]) / 2
    radius = np.linalg.norm(places[first] - places[second], axis=1) / 2
    empty = KDTree(places).query(middles)[0] > 0.999 * radius
    middles, radius = middles[empty], radius[empty]
    if tried:
        radius = np.minimum(radius, 2 * KDTree(tried).query(middles)[0])
    holes: list[FloatArray] = []
    widest = radius.max(initial=0)
    while len(holes) < most and radius.max(initial=0) > max(0.7 * widest, 1e-6):
        holes.append(middles[radius.argmax()])
        radius = np.minimum(radius, np.linalg.norm(middles - holes[-1], axis=1))
    return holes
