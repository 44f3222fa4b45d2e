"""Which points no other beats."""

import numpy as np

from .arrays import FloatArray, IntArray

COMPARED_BITS = 45
"""The same terms summed in another order differ in their last bits, so values within 3e-14 count as equal."""

_MANY, _CELLS = 10_000, 300


def undominated(points: FloatArray, depth: int = 1) -> IntArray:
    """The rows, in order, that fewer than `depth` layers of rows beat in every column. Less is better.

    A row below `depth` layers has at least `depth` rows that are no worse, so it is not needed for that many best.
    """
    if depth == 1 and points.shape[1] == 3 and len(points) > _MANY and np.isfinite(points).all():
        near = _near_the_front(points)
        return near[_undominated(points[near], depth)]
    return _undominated(points, depth)


def _near_the_front(points: FloatArray) -> IntArray:
    """Drops, without sorting, each row that is beaten from a lower cell of a grid over the last two columns."""
    first, second = (((x - x.min()) / (np.ptp(x) or 1.0) * (_CELLS - 1)).astype(np.intp) for x in points.T[1:])
    least = np.full((_CELLS + 1) ** 2, np.inf)
    np.minimum.at(least, (first + 1) * (_CELLS + 1) + second + 1, points[:, 0])
    below = np.minimum.accumulate(np.minimum.accumulate(least.reshape(_CELLS + 1, -1), axis=0), axis=1)
    return np.flatnonzero(points[:, 0] <= below[first, second])


def _undominated(points: FloatArray, depth: int) -> IntArray:
    import moocore

    if len(points) <= depth:
        return np.arange(len(points))
    mantissa, exponent = np.frexp(points)
    points = np.ldexp(np.rint(mantissa * 2.0**COMPARED_BITS), exponent - COMPARED_BITS)
    if points.shape[1] == 1:
        points = np.hstack([points, points])
    if depth == 1:
        return np.flatnonzero(moocore.is_nondominated(points, keep_weakly=False))
    rank = moocore.pareto_rank(points)
    return np.flatnonzero(rank < rank.min() + depth)
