"""Enumeration of a series, a slot at a time, under *cuts*: inequalities that are sums over the slots.

A partial design survives only if each cut can still be met with the least that the later slots add. Every partial
design of a layer is handled in the same few array operations. A layer that outgrows the width of the beam is cut down
to it, and the enumeration is then no longer complete.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray, ranges, run_starts
from ...numeric.dominance import undominated

_SUMS_AT_ONCE = 2_000_000
_OVERFLOW = 1.5  # times the width of the beam, at which a layer is thinned before it is whole
_FEWEST_TO_COMPARE = 30  # partial designs
_LONGEST_TRAIL = 30_000_000  # partial designs in all layers. Past it the beam narrows, to save memory.
_NARROW_BEAM = 1_000
_STEP_EFFORT, _SUMS_PER_EFFORT = 80, 100


@dataclass(frozen=True)
class Cuts:
    """`sum(table[option]) <= cap`, column by column. Options come slot by slot, and the first cut is the tightest."""

    table: FloatArray  # [option, cut]
    cap: FloatArray
    slot: IntArray  # [option]
    to_loss: FloatArray  # turns each cut's excess into an estimate of the loss. It is 0 where that says nothing.

    def estimate(self, sums: FloatArray, room: FloatArray) -> FloatArray:
        """A figure that rises with the bound on the loss of each design, from its `sums` and the `room` for them."""
        telling = self.to_loss > 0
        return ((sums[:, telling] - room[telling]) * self.to_loss[telling]).max(axis=1)


@dataclass(frozen=True)
class Dominance:
    """While only `comparable[slot]` slots have been added, the cuts `compared` say all about a partial design.

    One that `depth` others dominate in them is then dropped.
    """

    compared: IntArray
    comparable: BoolArray
    depth: int


class _Link(NamedTuple):
    slot: int
    parent: IntArray  # of each partial design of a layer, in the layer before
    option: IntArray


@dataclass(frozen=True)
class Survivors:
    """The designs that are left after the last layer. If `complete`, no other that is needed meets the cuts."""

    sums: FloatArray  # [design, cut]
    complete: bool
    trail: list[_Link]
    first_options: IntArray  # [slot]

    @property
    def nodes(self) -> int:
        """How many partial designs were kept on the way."""
        return sum(len(link.parent) for link in self.trail)

    def picks(self, designs: IntArray) -> IntArray:
        """`[design, slot]`: the rows of the table that make up some of the `designs`."""
        picks = np.tile(self.first_options, (len(designs), 1))
        for link in reversed(self.trail):
            picks[:, link.slot] = link.option[designs]
            designs = link.parent[designs]
        return picks


class _Layer(NamedTuple):
    sums: FloatArray  # [partial design, cut]
    parent: IntArray
    rank: IntArray  # of the option that was added last, among those of its slot

    def take(self, which: IntArray) -> "_Layer":
        return _Layer(self.sums[which], self.parent[which], self.rank[which])

    def join(self, other: "_Layer") -> "_Layer":
        if not len(self.sums):
            return other
        sums = np.concatenate([self.sums, other.sums])
        return _Layer(sums, np.append(self.parent, other.parent), np.append(self.rank, other.rank))


class Enumeration:
    """The designs that meet some `cuts`, with at most `beam` partial designs in a layer.

    `dominance` says which may be dropped. A slot is interchangeable with `original[slot]`, the first like it, so
    their options are taken in one order only.
    """

    def __init__(self, cuts: Cuts, beam: int, dominance: Dominance, original: IntArray | None = None) -> None:
        self.beam, self.dominance = beam, dominance
        self.starts = run_starts(cuts.slot)
        self.sizes = np.diff(self.starts, append=len(cuts.slot))
        self.original = np.arange(len(self.starts)) if original is None else original
        if original is not None:
            # Rounding must not rank two options one way in a slot and the other way in its copy.
            cuts = replace(cuts, table=cuts.table[ranges(self.starts[original], self.sizes)])
        self.cuts = cuts
        self.complete = True

    def run(self) -> Generator[float, None, Survivors]:
        """Yields its effort as it goes."""
        cuts, starts, sizes = self.cuts, self.starts, self.sizes
        least = np.minimum.reduceat(cuts.table, starts)
        reduced_cost = cuts.table[:, 0] - least[cuts.slot, 0]
        ranked = np.lexsort((reduced_cost, cuts.slot))
        order = self._order(reduced_cost[ranked])
        # `still_to_add[k]` is the least that the slots `order[k:]` add.
        still_to_add = np.vstack([np.cumsum(least[order[::-1]], axis=0)[::-1], np.zeros(len(cuts.cap))])

        sums = least[sizes == 1].sum(axis=0, keepdims=True)
        sums = sums[(sums + still_to_add[0] <= cuts.cap).all(axis=1)]
        layer = _Layer(sums, np.zeros(len(sums), dtype=np.intp), np.zeros(len(sums), dtype=np.intp))
        trail: list[_Link] = []
        held = 0
        for number, slot in enumerate(order.tolist()):
            options = ranked[starts[slot] : starts[slot] + sizes[slot]]
            follows_copy = bool(trail) and self.original[slot] == self.original[trail[-1].slot]
            lowest_rank = layer.rank if follows_copy else np.zeros_like(layer.rank)
            room = cuts.cap - still_to_add[number + 1]
            layer = yield from self._extend(layer, slot, cuts.table[options], lowest_rank, room)
            trail.append(_Link(slot, layer.parent.astype(np.int32), options[layer.rank].astype(np.int32)))
            held += len(layer.sums)
            if held > _LONGEST_TRAIL:
                self.beam = min(self.beam, _NARROW_BEAM)
        return Survivors(layer.sums, self.complete, trail, starts)

    def _order(self, ranked_reduced_cost: FloatArray) -> IntArray:
        """The slots with a choice. The clearest come first, so that the layers stay narrow for as long as they can."""
        slots = np.flatnonzero(self.sizes > 1)
        regret = ranked_reduced_cost[self.starts[slots] + 1]
        return slots[np.lexsort((self.original[slots], -regret, ~self.dominance.comparable[slots]))]

    def _extend(
        self, layer: _Layer, slot: int, added: FloatArray, lowest_rank: IntArray, room: FloatArray
    ) -> Generator[float, None, _Layer]:
        """The next layer. The options `added` are in order of the first cut, so those that meet it are a range."""
        past_last = np.searchsorted(added[:, 0], room[0] - layer.sums[:, 0], side="right")
        children = np.maximum(past_last - lowest_rank, 0)
        step = max(1, _SUMS_AT_ONCE // (len(room) * int(children.max(initial=1))))
        grown = layer.take(np.arange(0))
        for begin in range(0, len(children), step):
            parents = np.arange(begin, min(begin + step, len(children)))
            parent = np.repeat(parents, children[parents])
            rank = ranges(lowest_rank[parents], children[parents])
            sums = layer.sums[parent] + added[rank]
            grown = grown.join(_Layer(sums, parent, rank).take(np.flatnonzero((sums <= room).all(axis=1))))
            if begin + step >= len(children) or len(grown.sums) > _OVERFLOW * self.beam:
                grown = self._thin(grown, slot, room)
            yield _STEP_EFFORT + sums.size / _SUMS_PER_EFFORT
        return grown

    def _thin(self, layer: _Layer, slot: int, room: FloatArray) -> _Layer:
        # The order among copies need not be compared: copies are never comparable, and comparable slots come first.
        dominance = self.dominance
        if dominance.comparable[slot] and len(layer.sums) > _FEWEST_TO_COMPARE:
            layer = layer.take(undominated(layer.sums[:, dominance.compared], dominance.depth))
        if len(layer.sums) > self.beam:
            self.complete = False
            layer = layer.take(np.argpartition(self.cuts.estimate(layer.sums, room), self.beam)[: self.beam])
        return layer
