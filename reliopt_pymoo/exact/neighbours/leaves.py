"""Every leaf of a small search space that can meet the limits, with the polygons that all of them share."""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import FloatArray, IntArray, run_starts
from ..continuous import Box, vertices, with_cell_ends
from ..margins import HAZARD_ROUNDING, LONG_SUM_ROUNDING
from ..options import SearchSpace
from .duals import Polygons
from .params import PARAMS


@dataclass(frozen=True)
class LeafTable:
    """`places[leaf, stage]` are places in the `box` and in its `polygons`."""

    box: Box
    polygons: Polygons
    places: IntArray
    least: FloatArray  # [leaf, quantity]: a lower bound over the ranges of the box

    def __len__(self) -> int:
        return len(self.places)


def list_leaves(space: SearchSpace, ceiling: FloatArray) -> LeafTable | None:
    """The leaves of a `space` that may be within `ceiling[quantity]`, or None if there are too many, or none."""
    if space.members > 1 or len(space.stages) > PARAMS.most_stages or len(space.q) > PARAMS.most_options:
        return None
    box = _affordable(space, ceiling[1:])
    stage = space.stage[box.options]
    starts = run_starts(stage)
    if len(starts) < len(space.stages):
        return None
    polygons = Polygons.of(space, box, PARAMS.cells)
    # A polygon may sag under a use that does not vary with it, or under the enclosure of the whole range.
    use = np.maximum(polygons.use.min(axis=2).T, space.use[box.options])

    still_to_add = np.minimum.reduceat(use, starts).sum(axis=0)
    places, totals = np.zeros((1, 0), dtype=np.intp), np.zeros((1, use.shape[1]))
    for own in np.split(np.arange(len(stage)), starts[1:]):
        if len(places) * len(own) > PARAMS.most_partial_leaves:
            return None
        still_to_add = still_to_add - use[own].min(axis=0)
        room = ceiling[1:] - still_to_add + LONG_SUM_ROUNDING * (np.abs(ceiling[1:]) + np.abs(still_to_add))
        sums = totals[:, None, :] + use[own]
        parent, added = np.nonzero((sums <= room).all(axis=2))
        places, totals = np.column_stack([places[parent], own[added]]), sums[parent, added]
    if not 0 < len(places) <= PARAMS.most_leaves:
        return None
    least = np.column_stack([space.structure.hazard(space.q[box.options[places]]), totals])
    return LeafTable(box, polygons, places, least - HAZARD_ROUNDING * np.abs(least))


def _affordable(space: SearchSpace, ceiling: FloatArray) -> Box:
    """The options and ranges that fit beside the cheapest of the other stages."""
    points = vertices(space, Box.whole(space), PARAMS.first_cells)
    stage = space.stage[points.option]
    cheapest = np.minimum.reduceat(points.use, run_starts(stage), axis=1)
    sizes = np.abs(ceiling) + np.abs(cheapest).sum(axis=1)
    room = (ceiling - cheapest.sum(axis=1) + LONG_SUM_ROUNDING * sizes)[:, None] + cheapest
    kept = np.flatnonzero(with_cell_ends(points.use <= room[:, stage], points.linked).all(axis=0))
    return points.box(kept) if len(kept) else Box.whole(space)[kept]
