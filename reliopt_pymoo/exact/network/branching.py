"""Splits each node of a network in two, by the options of one stage. Any such split covers the node."""

import numpy as np

from ..continuous import Vertices
from ..margins import TINY
from ..options import SearchSpace
from .nodes import Members, Nodes

_LEAST_STEP = 1e-6  # between the positions of two options, so that a split can separate any two
_LEAST_SHARE = 0.02  # of a range, that each side of a split gets
_LEAST_RANGE = 1e-9  # guards a division
_LEAST_WEIGHT = 1e-9  # so that a stage on which the tangent does not depend is split in the end


class Brancher:
    """Branches nodes whose entries are among the `points` of a `space`."""

    def __init__(self, space: SearchSpace, points: Vertices, members: Members) -> None:
        self.x, self.discrete = members.x, space.discrete
        # For each member, an option has a position near the middle of its `ln q`. No two of a stage have the same.
        last_x = np.zeros(space.member_q.T.shape)
        last_x[:, points.option] = members.x
        middles = (np.log(space.member_q.T + TINY) + last_x) / 2
        positions = np.empty(middles.shape)
        for position, middle, q in zip(positions, middles, space.member_q.T, strict=True):
            order = np.lexsort((q, space.stage))
            position[order] = np.cumsum(np.maximum(np.diff(middle[order], prepend=0), _LEAST_STEP))
        self.position = positions[:, points.option]

    def halves(self, nodes: Nodes) -> Nodes:
        """Two children for each of the `nodes`. One with no choice left stays as it is."""
        (low, high), (low_x, high_x) = nodes.extremes(self.position), nodes.extremes(self.x)
        # The tangent errs most in a variable that weighs much, whose options lie far apart, and whose tangent point
        # lies between them: like the standard deviation of a choice of an end, times the root of their distance.
        share = np.clip((nodes.x - low_x) / np.maximum(high_x - low_x, _LEAST_RANGE), _LEAST_SHARE, 1 - _LEAST_SHARE)
        distance = high - low
        deviation = distance * np.sqrt(share * (1 - share))
        worst = np.arange(len(nodes)), np.argmax((nodes.weight + _LEAST_WEIGHT) * deviation * np.sqrt(distance), axis=1)

        # No comparison holds with NaN, so both children keep the other stages whole.
        middle = np.full(low.shape, np.nan)
        middle[worst] = (low + (share if self.discrete else 0.5) * distance)[worst]
        position, split = self.position.take(nodes.entries, axis=1), nodes.by_entry(middle)
        below, above = (~np.logical_or.reduce(beyond) for beyond in (position > split, position <= split))
        return nodes.keep(below).join(nodes.keep(above))
