"""Spatial branch and bound for many leaves at once, for those that one tangent does not close. See `Leaf`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.stretch import stretch, unstretch
from ..continuous import Box

_MOST_LEVELS = 8
_CUT_SHARE = 0.15  # of the way from the local solution to its rival: the box around the solution must get very small
_MOST_BOXES = 1_000  # in one level


class Bounded(NamedTuple):
    """What is known of some boxes, each under the caps of its own point."""

    bound: FloatArray
    closed: np.ndarray  # whether that bound is within the tolerance of the best design
    r: FloatArray  # [box, slot]: the local solution
    rival_r: FloatArray  # the vertices of least score
    elasticity: FloatArray  # [box, cap]: infinite where the box holds no design as good as the best

    def take(self, which: IntArray) -> "Bounded":
        """The boxes at the places `which`."""
        return Bounded(*(part[which] for part in self))


def split_and_bound(
    box: Box, known: Bounded, bound: Callable[[IntArray, Box, FloatArray], Bounded]
) -> tuple[FloatArray, FloatArray]:
    """For each row of a `box`, of which so much is `known`: the least bound and the least elasticities of its parts.

    `bound(rows, boxes, r)` bounds some parts of those rows, with a local search from `r`.
    """
    least, elasticity = np.full(len(known.bound), np.inf), np.full(known.elasticity.shape, np.inf)
    row = np.arange(len(least))
    for level in range(_MOST_LEVELS + 1):
        last = level == _MOST_LEVELS or 2 * len(row) > _MOST_BOXES
        done = known.closed | last
        np.minimum.at(least, row[done], known.bound[done])
        np.minimum.at(elasticity, row[done], known.elasticity[done])
        going = np.flatnonzero(~done)
        if not len(going):
            break
        box, starts = _halves(box[going], known.r[going], known.rival_r[going])
        row = np.tile(row[going], 2)
        known = bound(row, box, starts)
    return least, elasticity


def _halves(box: Box, r: FloatArray, rival_r: FloatArray) -> tuple[Box, FloatArray]:
    """Two boxes that cover each, cut where the local solution and the vertices of least score are farthest apart."""
    z, rival_z = stretch(r), stretch(rival_r)
    place = np.arange(len(r)), np.abs(z - rival_z).argmax(axis=1)
    cut = unstretch(z + _CUT_SHARE * (rival_z - z), box.low, box.high)[place]
    top_of_lower, bottom_of_upper = box.high.copy(), box.low.copy()
    top_of_lower[place] = bottom_of_upper[place] = cut
    low, high = np.vstack([box.low, bottom_of_upper]), np.vstack([top_of_lower, box.high])
    return Box(np.vstack([box.options, box.options]), low, high), np.clip(np.vstack([r, r]), low, high)
