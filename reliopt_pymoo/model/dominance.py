"""Which points no other beats."""

import numpy as np

from .arrays import FloatArray, IntArray


def undominated(points: FloatArray, depth: int = 1) -> IntArray:
    """The rows, in order, that fewer than `depth` layers of rows beat in every column. Less is better.

    A row below `depth` layers has at least `depth` rows that are no worse, so it is not needed for that many best.
    """
    import moocore

    if len(points) <= depth:
        return np.arange(len(points))
    # The same terms summed in another order differ in their last bits, and must still count as equal.
    mantissa, exponent = np.frexp(points)
    points = np.ldexp(np.rint(mantissa * 2.0**45), exponent - 45)
    if points.shape[1] == 1:
        points = np.hstack([points, points])
    if depth == 1:
        return np.flatnonzero(moocore.is_nondominated(points, keep_weakly=False))
    rank = moocore.pareto_rank(points)
    return np.flatnonzero(rank < rank.min() + depth)
