"""Pareto dominance: which points no other beats. Less is better in every column."""

import numpy as np

from .arrays import FloatArray, IntArray

COMPARED_BITS = 45
"""The same terms summed in another order differ in their last bits, so values are rounded to a relative 3e-14."""

_SAME_TOTAL = 1e-13  # relative: values this close are one value on a front
_QUICK_COLUMNS = 3  # on more, a filter takes far longer
_MOST_COLUMNS = 255  # moocore takes no more
_HUGE = 1e300  # stands for infinity, with which moocore loses rows
_MANY, _CELLS = 10_000, 300  # three columns of so many rows are first sifted on a grid with so many cells a side


def undominated(points: FloatArray, n_best: int = 1) -> IntArray:
    """Prunes rows that are not needed for the `n_best`. A few dominated ones may stay: see `pareto_set`.

    A row below `n_best` layers of non-dominated sorting has at least `n_best` rows that are no worse.

    Returns:
        The numbers of the rows that are kept, in order.
    """
    if len(points) <= n_best:
        return np.arange(len(points))
    if points.shape[1] > _QUICK_COLUMNS:
        points = _telling_columns(points)
    if points.shape[1] > _MOST_COLUMNS:  # in so many ways hardly any row is no worse than another
        return np.arange(len(points))
    points = np.clip(points, -_HUGE, _HUGE)
    if n_best == 1 and points.shape[1] == 3 and len(points) > _MANY:
        near = _near_the_front(points)
        return near[_undominated(points[near], n_best)]
    return _undominated(points, n_best)


def pareto_set(points: FloatArray) -> IntArray:
    """The numbers of the rows that make up a front, in order. Values that differ only by rounding count as equal.

    Two values one digit apart may lie on either side of a step of the rounding in `undominated`. So here each value
    is replaced by its rank, and neighbours that are all but equal share one.
    """
    kept = undominated(points)
    ranks = np.zeros((len(kept), points.shape[1]))
    for column, values in enumerate(np.clip(points[kept], -_HUGE, _HUGE).T):
        order = np.argsort(values)
        rising = values[order]
        ranks[order[1:], column] = np.cumsum(np.diff(rising) > _SAME_TOTAL * np.abs(rising[1:]))
    return kept[undominated(ranks)]


def _telling_columns(points: FloatArray) -> FloatArray:
    """One of each set of equal columns, without those that are the same in every row unless all are."""
    varying = np.flatnonzero((points != points[0]).any(axis=0)).tolist() or [0]
    return points[:, list({points[:, column].tobytes(): column for column in varying}.values())]


def _near_the_front(points: FloatArray) -> IntArray:
    """Drops, without sorting, each row that is beaten from a lower cell of a grid over the last two columns."""
    first, second = (((x - x.min()) / (np.ptp(x) or 1.0) * (_CELLS - 1)).astype(np.intp) for x in points.T[1:])
    least = np.full((_CELLS + 1) ** 2, np.inf)
    np.minimum.at(least, (first + 1) * (_CELLS + 1) + second + 1, points[:, 0])
    below = np.minimum.accumulate(np.minimum.accumulate(least.reshape(_CELLS + 1, -1), axis=0), axis=1)
    return np.flatnonzero(points[:, 0] <= below[first, second])


def _undominated(points: FloatArray, n_best: int) -> IntArray:
    import moocore

    mantissa, exponent = np.frexp(points)
    points = np.ldexp(np.rint(mantissa * 2.0**COMPARED_BITS), exponent - COMPARED_BITS)
    if points.shape[1] == 1:
        points = np.hstack([points, points])
    if n_best == 1:
        return np.flatnonzero(moocore.is_nondominated(points, keep_weakly=False))
    rank = moocore.pareto_rank(points)
    return np.flatnonzero(rank < rank.min() + n_best)
