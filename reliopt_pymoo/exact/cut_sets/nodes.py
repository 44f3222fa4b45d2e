"""A node of the search: the options that are left to each stage, and a guess at the best of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray, run_starts
from ...numeric.distinct import sums_by
from ..options import SearchSpace


class RelaxedSolution(NamedTuple):
    """Some `options` of a space with `shares` that add up to 1 in each stage. It only guides the search."""

    options: IntArray
    shares: FloatArray
    is_close: bool = False  # whether the best designs are likely to be near it


@dataclass(frozen=True)
class Node:
    """The designs whose options are all among the bits of `allowed`. None that is still wanted is under `bound`."""

    allowed: np.ndarray
    bound: float
    guess: RelaxedSolution


class Domain:
    """The `options` of a `space` that a node has left, at least one in each stage. An *entry* is a place among them."""

    def __init__(self, space: SearchSpace, options: IntArray) -> None:
        self.space, self.options = space, options
        self.stage, self.q = space.stage[options], space.q[options]
        self.starts = run_starts(self.stage)
        self.sizes = np.diff(self.starts, append=len(options))
        self.ends = self.starts + self.sizes - 1
        self.low, self.high = self.q[self.starts], self.q[self.ends]

    @staticmethod
    def of(space: SearchSpace, node: Node) -> "Domain":
        """The options of a `node` of the `space`."""
        return Domain(space, np.flatnonzero(np.unpackbits(node.allowed)))

    def keep(self, kept: BoolArray) -> "Domain | None":
        """With only the `kept` entries, or None if that empties a stage."""
        if not np.logical_or.reduceat(kept, self.starts).all():
            return None
        return self if kept.all() else Domain(self.space, self.options[kept])

    def node(self, bound: float, guess: RelaxedSolution) -> Node:
        """A node with these options, this `bound` and this `guess`."""
        allowed = np.zeros(len(self.space.q), dtype=bool)
        allowed[self.options] = True
        return Node(np.packbits(allowed), bound, guess)

    def shares(self, relaxed: RelaxedSolution) -> FloatArray:
        """The share of each entry in a `relaxed` solution. That of an option which is gone passes to a neighbour."""
        stage = self.space.stage[relaxed.options]
        entries = np.clip(np.searchsorted(self.options, relaxed.options), self.starts[stage], self.ends[stage])
        return sums_by(entries, relaxed.shares, len(self.options))

    def total(self, values: FloatArray) -> FloatArray:
        """The sum of `values[entry]` in each stage."""
        return np.add.reduceat(values, self.starts)
