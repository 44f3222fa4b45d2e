"""Many nodes of a branch and bound in a few arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray, ranges, starts_of
from ...numeric.probability import hazard
from ..continuous import Vertices
from ..margins import LOG_FLOOR
from ..options import SearchSpace


class Members(NamedTuple):
    """`[member, vertex]`: `x = ln q` and `u = ln(1 - q)` of each variable that the stage of a vertex decides."""

    x: FloatArray
    u: FloatArray

    @staticmethod
    def of(space: SearchSpace, points: Vertices) -> "Members":
        """For the `points` of a `space`. Only options with fixed reliabilities have more than one member."""
        others = space.member_q[points.option, 1:].T
        with np.errstate(divide="ignore"):
            x = np.maximum(np.log(others), LOG_FLOOR)
        return Members(np.vstack([points.x, x]), np.vstack([points.u, -hazard(others)]))


@dataclass
class Nodes:
    """A batch of nodes. `entries` lists the vertices left to each stage of each node, end to end."""

    entries: IntArray
    sizes: IntArray  # [node, stage]
    x: FloatArray  # [node, variable]: the tangent point
    u: FloatArray
    use: FloatArray  # [node, quantity - 1, stage]: what the convex combination of vertices at that point uses
    multipliers: FloatArray  # [node, quantity + 1]: on the cap of each quantity, then on a weighted sum
    slack: FloatArray  # the least so far: nearer zero, a node is nearer being ruled out
    weight: FloatArray  # [node, variable]: how much the bound moves with its `x`

    def __len__(self) -> int:
        return len(self.sizes)

    def take(self, which: IntArray) -> "Nodes":
        """The nodes at the places `which`."""
        totals = self.sizes.sum(axis=1)
        entries = self.entries[ranges(starts_of(totals)[which], totals[which])]
        return Nodes(entries, *(part[which] for part in self._per_node))

    def keep(self, kept: BoolArray) -> "Nodes":
        """With only the entries `kept`, and without any node that then has an empty stage."""
        sizes = np.add.reduceat(kept, starts_of(self.sizes.ravel()), dtype=np.intp).reshape(self.sizes.shape)
        alive = sizes.all(axis=1)
        if alive.all():
            return Nodes(self.entries[kept], sizes, *self._per_node[1:])
        entries = self.entries[kept & alive.repeat(self.sizes.sum(axis=1))]
        return Nodes(entries, sizes[alive], *(part[alive] for part in self._per_node[1:]))

    def join(self, other: "Nodes") -> "Nodes":
        """These nodes, then the `other` ones."""
        pairs = zip((self.entries, *self._per_node), (other.entries, *other._per_node), strict=True)
        return Nodes(*map(np.concatenate, pairs))

    @property
    def _per_node(self) -> tuple[np.ndarray, ...]:
        return self.sizes, self.x, self.u, self.use, self.multipliers, self.slack, self.weight

    def ends(self) -> tuple[IntArray, IntArray]:
        """The first and last vertex of each stage of each node."""
        last = np.cumsum(self.sizes).reshape(self.sizes.shape) - 1
        return self.entries[last - self.sizes + 1], self.entries[last]

    def by_entry(self, values: FloatArray) -> FloatArray:
        """`[member, entry]`, from `values[node, variable]`."""
        return values.reshape(self.sizes.size, -1).T.repeat(self.sizes.ravel(), axis=1)

    def extremes(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`[node, variable]`: the least and the greatest of `values[member, vertex]` among the vertices left."""
        own, starts = values.take(self.entries, axis=1), starts_of(self.sizes.ravel())
        low, high = (which.reduceat(own, starts, axis=1).T.reshape(len(self), -1) for which in (np.minimum, np.maximum))
        return low, high
