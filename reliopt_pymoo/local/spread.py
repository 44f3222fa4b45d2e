"""Choosing a few points that stand for a whole front: by farthest-first traversal, or by their hypervolume."""

import heapq

import numpy as np

from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import undominated

_SAME_PLACE = 1e-9
_REFERENCE = 1.1  # of a hypervolume, in each objective that is scaled from 0 to 1
_LEAST_TRADE = 1e-3  # of a gain in one objective, that may be lost in another


def scaled(f: FloatArray) -> FloatArray:
    """The objectives `f`, each from 0 to 1."""
    span = np.ptp(f, axis=0)
    return (f - f.min(axis=0)) / np.where(span > 0, span, 1.0)


def properly_efficient(f: FloatArray) -> IntArray:
    """The rows of `f` that no other dominates, even if it may lose a thousandth of what it gains.

    A point at an edge of the variables can be the best in one objective by a hair, and far behind in the others.
    """
    kept = np.arange(len(f))
    for _ in range(2):  # the points that the first round drops have stretched the scale
        places = scaled(f[kept])
        kept = kept[undominated(places + _LEAST_TRADE * places.sum(axis=1, keepdims=True))]
    return kept


def farthest_first(places: FloatArray, size: int, worse_counts: float = 1.0) -> IntArray:
    """At most `size` rows of `places`: the least in each column, then each time the farthest from those taken.

    Args:
        places: `[point, objective]`, on comparable scales.
        size: The most that are wanted. Points that coincide are taken once.
        worse_counts: The weight in a distance of each objective in which a point is worse than the one taken. With 1
            the distance is Euclidean. With 0 it is that of IGD+, which favours the points that are nearest the front.
    """
    ends = list(dict.fromkeys(places.argmin(axis=0).tolist()))
    taken: list[int] = []
    nearest = np.full(len(places), np.inf)
    while len(taken) < size and nearest.max() > _SAME_PLACE**2:
        taken.append(ends[len(taken)] if len(taken) < len(ends) else int(nearest.argmax()))
        better_by = places[taken[-1]] - places
        apart = np.maximum(better_by, -worse_counts * better_by)
        nearest = np.minimum(nearest, np.einsum("po,po->p", apart, apart))
    return np.array(taken)


def greedy_hypervolume(places: FloatArray, size: int) -> IntArray:
    """At most `size` rows of the scaled `places`: the least in each column, then each time that which adds most volume.

    What a point adds only falls as others are taken, so an earlier gain bounds the present one, and few are renewed.
    """
    from moocore import Hypervolume

    volume_of = Hypervolume(ref=np.full(places.shape[1], _REFERENCE))
    taken = list(dict.fromkeys(places.argmin(axis=0).tolist()))[:size]
    volume = volume_of(places[taken])
    alone = np.prod(_REFERENCE - places, axis=1).tolist()
    waiting = sorted((-gain, row) for row, gain in enumerate(alone) if row not in taken)
    while waiting and len(taken) < size:
        _, row = heapq.heappop(waiting)
        gain = volume_of(places[[*taken, row]]) - volume
        if waiting and gain < -waiting[0][0]:
            heapq.heappush(waiting, (-gain, row))
        else:
            taken.append(row)
            volume += gain
    return np.array(taken)
