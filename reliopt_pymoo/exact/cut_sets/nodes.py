"""A node of the search: the options that are left to each stage, and a guess at the best of them."""

from dataclasses import dataclass
from functools import cached_property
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


class Ranges:
    """For each variable of the structure: the `q` that each entry of its stage gives it, rising. All lie end to end."""

    def __init__(self, stage: IntArray, member_q: FloatArray) -> None:
        members = member_q.shape[1]
        variable = (stage[:, None] * members + np.arange(members)).ravel()
        order = np.lexsort((member_q.ravel(), variable))
        self.entry, self.variable, self.q = order // members, variable[order], member_q.ravel()[order]
        self.starts = run_starts(self.variable)
        self.sizes = np.diff(self.starts, append=len(order))
        self.ends = self.starts + self.sizes - 1
        self.low, self.high = self.q[self.starts], self.q[self.ends]

    def mean(self, shares: FloatArray, values: FloatArray | None = None) -> FloatArray:
        """For each variable, the mean of its `q`, or of other `values`, where the entries have these `shares`."""
        return np.add.reduceat(shares[self.entry] * (self.q if values is None else values), self.starts)


class Domain:
    """The `options` of a `space` that a node has left, at least one in each stage. An *entry* is a place among them."""

    def __init__(self, space: SearchSpace, options: IntArray) -> None:
        self.space, self.options = space, options
        self.stage, self.member_q = space.stage[options], space.member_q[options]
        self.starts = run_starts(self.stage)
        self.sizes = np.diff(self.starts, append=len(options))
        self.ends = self.starts + self.sizes - 1

    def __len__(self) -> int:
        return len(self.options)

    @cached_property
    def ranges(self) -> Ranges:
        """The values of `q` that its entries give to each variable."""
        return Ranges(self.stage, self.member_q)

    @cached_property
    def series_hazard(self) -> FloatArray:
        """What each entry adds to the cumulative hazard, if its stage is in series. Otherwise 0."""
        return self.space.series_hazard[self.options]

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
