"""Spatial branch and bound for many leaves at once, for those that one tangent does not close. See `Leaf`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.stretch import stretch, unstretch
from ..continuous import Box
from .params import PARAMS


class Bounded(NamedTuple):
    """What is known of some boxes, each under the caps of its own point."""

    bound: FloatArray
    closed: np.ndarray  # whether that bound is within the tolerance of the best design
    r: FloatArray  # [box, stage]: the local solution
    rival_r: FloatArray  # the vertices of least score
    elasticity: FloatArray  # [box, cap]: infinite where the box holds no design as good as the best

    def take(self, which: IntArray) -> "Bounded":
        """The boxes at the places `which`."""
        return Bounded(*(part[which] for part in self))


def split_and_bound(
    box: Box, known: Bounded, bound: Callable[[IntArray, Box, FloatArray], Bounded]
) -> tuple[FloatArray, FloatArray]:
    """For each of a batch of boxes, of which so much is `known`: the least bound and elasticities of its parts.

    `bound(origins, boxes, r)` bounds some parts of those origins, with a local search from `r`.
    """
    least, elasticity = np.full(len(known.bound), np.inf), np.full(known.elasticity.shape, np.inf)
    origin = np.arange(len(least))
    for level in range(PARAMS.most_levels + 1):
        last = level == PARAMS.most_levels or 2 * len(origin) > PARAMS.most_boxes
        done = known.closed | last
        np.minimum.at(least, origin[done], known.bound[done])
        np.minimum.at(elasticity, origin[done], known.elasticity[done])
        going = np.flatnonzero(~done)
        if not len(going):
            break
        box, starts = _halves(box[going], known.r[going], known.rival_r[going])
        origin = np.tile(origin[going], 2)
        known = bound(origin, box, starts)
    return least, elasticity


def _halves(box: Box, r: FloatArray, rival_r: FloatArray) -> tuple[Box, FloatArray]:
    """Two boxes that cover each, cut where the local solution and the vertices of least score are farthest apart."""
    z, rival_z = stretch(r), stretch(rival_r)
    place = np.arange(len(r)), np.abs(z - rival_z).argmax(axis=1)
    cut = unstretch(z + PARAMS.split_share * (rival_z - z), box.low, box.high)[place]
    top_of_lower, bottom_of_upper = box.high.copy(), box.low.copy()
    top_of_lower[place] = bottom_of_upper[place] = cut
    low, high = np.vstack([box.low, bottom_of_upper]), np.vstack([top_of_lower, box.high])
    return Box(np.vstack([box.options, box.options]), low, high), np.clip(np.vstack([r, r]), low, high)
