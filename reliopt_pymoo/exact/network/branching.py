"""Splits each node of a network in two, by the options of one stage. Any such split covers the node."""

import numpy as np

from ..continuous import Vertices
from ..margins import TINY
from ..options import SearchSpace
from .nodes import Nodes
from .params import PARAMS

_LEAST_STEP = 1e-6  # between the positions of two options, so that a split can separate any two
_LEAST_SHARE = 0.02  # of a range, that each side of a split gets
_LEAST_RANGE = 1e-9  # guards a division
_LEAST_WEIGHT = 1e-9  # so that a stage on which the tangent does not depend is split in the end


class Brancher:
    """Branches nodes whose entries are among the `points` of a `space`."""

    def __init__(self, space: SearchSpace, points: Vertices) -> None:
        self.x, self.discrete = points.x, space.discrete
        # Each option has a position near the middle of its `ln q`, and positions rise strictly within a stage.
        last_x = np.zeros(len(space.q))
        last_x[points.option] = points.x
        middle = (np.maximum(np.log(space.q + TINY), last_x - PARAMS.widest_curve) + last_x) / 2
        steps = np.maximum(np.diff(middle, prepend=0), _LEAST_STEP)
        self.position = np.cumsum(steps)[points.option]

    def halves(self, nodes: Nodes) -> Nodes:
        """Two children for each of the `nodes`. One with no choice left stays as it is."""
        first, last = nodes.ends()
        low, high = self.position[first], self.position[last]
        # The tangent errs most in a stage that weighs much, whose options lie far apart, and whose tangent point lies
        # between them: like the standard deviation of a choice between the two ends, times the root of their distance.
        share = (nodes.x - self.x[first]) / np.maximum(self.x[last] - self.x[first], _LEAST_RANGE)
        share = np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE)
        distance = high - low
        deviation = distance * np.sqrt(share * (1 - share))
        stage = np.argmax((nodes.weight + _LEAST_WEIGHT) * deviation * np.sqrt(distance), axis=1)

        each = np.arange(len(nodes))
        middle = np.full(
            low.shape, np.nan
        )  # no comparison holds with NaN, so both children keep the other stages whole
        middle[each, stage] = (low + (share if self.discrete else 0.5) * distance)[each, stage]
        position, cut = self.position[nodes.entries], middle.repeat(nodes.sizes.ravel())
        return nodes.keep(~(position > cut)).join(nodes.keep(~(position <= cut)))
