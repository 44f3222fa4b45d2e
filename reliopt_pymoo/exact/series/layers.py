"""Enumeration of a series, a stage at a time, under *surrogate constraints*: weighted sums of the constraints.

A partial design survives only if each surrogate can still be met with the least that the later stages add. Every
partial design of a layer is handled in the same few array operations. A layer that outgrows the width of the beam is
narrowed to it, and the enumeration is then no longer complete.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ... import effort
from ...effort import Work
from ...numeric.arrays import VALUES_AT_ONCE, BoolArray, FloatArray, IntArray, ranges, run_starts
from ...numeric.dominance import undominated
from .params import PARAMS


@dataclass(frozen=True)
class Surrogates:
    """`sum(table[option]) <= cap`, column by column. Options come stage by stage. The first column is the tightest."""

    table: FloatArray  # [option, surrogate]
    cap: FloatArray
    stage: IntArray  # [option]
    to_loss: FloatArray  # turns each surrogate's excess into an estimate of the loss. It is 0 where that says nothing.

    def estimate(self, sums: FloatArray, room: FloatArray) -> FloatArray:
        """A figure that rises with the bound on the loss of each design, from its `sums` and the `room` for them."""
        telling = self.to_loss > 0
        return ((sums[:, telling] - room[telling]) * self.to_loss[telling]).max(axis=1)


@dataclass(frozen=True)
class Dominance:
    """While only `comparable[stage]` stages have been added, the surrogates `compared` say all about a partial design.

    One that `n_best` others dominate in them is then dropped.
    """

    compared: IntArray
    comparable: BoolArray
    n_best: int


class _Link(NamedTuple):
    stage: int
    parent: IntArray  # of each partial design of a layer, in the layer before
    option: IntArray


@dataclass(frozen=True)
class Survivors:
    """The designs that are left after the last layer. If `complete`, no other that is needed meets the surrogates."""

    sums: FloatArray  # [design, surrogate]
    complete: bool
    trail: list[_Link]
    first_options: IntArray  # [stage]

    @property
    def nodes(self) -> int:
        """How many partial designs were kept on the way."""
        return sum(len(link.parent) for link in self.trail)

    def picks(self, designs: IntArray) -> IntArray:
        """`[design, stage]`: the options that make up some of the `designs`."""
        picks = np.tile(self.first_options, (len(designs), 1))
        for link in reversed(self.trail):
            picks[:, link.stage] = link.option[designs]
            designs = link.parent[designs]
        return picks


class _Layer(NamedTuple):
    sums: FloatArray  # [partial design, surrogate]
    parent: IntArray
    rank: IntArray  # of the option that was added last, among those of its stage

    def take(self, which: IntArray) -> "_Layer":
        return _Layer(self.sums[which], self.parent[which], self.rank[which])

    def join(self, other: "_Layer") -> "_Layer":
        if not len(self.sums):
            return other
        sums = np.concatenate([self.sums, other.sums])
        return _Layer(sums, np.append(self.parent, other.parent), np.append(self.rank, other.rank))


class Enumeration:
    """The designs that meet some `surrogates`, with at most `beam` partial designs in a layer.

    `dominance` says which may be dropped. A stage is interchangeable with `original[stage]`, the first like it, so
    their options are taken in one order only.
    """

    def __init__(
        self, surrogates: Surrogates, beam: int, dominance: Dominance, original: IntArray | None = None
    ) -> None:
        self.beam, self.dominance = beam, dominance
        self.starts = run_starts(surrogates.stage)
        self.sizes = np.diff(self.starts, append=len(surrogates.stage))
        self.original = np.arange(len(self.starts)) if original is None else original
        if original is not None:
            # Rounding must not rank two options one way in a stage and the other way in its copy.
            surrogates = replace(surrogates, table=surrogates.table[ranges(self.starts[original], self.sizes)])
        self.surrogates = surrogates
        self.complete = True

    def run(self) -> Work[Survivors]:
        """Yields its effort as it goes."""
        surrogates, starts, sizes = self.surrogates, self.starts, self.sizes
        least = np.minimum.reduceat(surrogates.table, starts)
        reduced_cost = surrogates.table[:, 0] - least[surrogates.stage, 0]
        ranked = np.lexsort((reduced_cost, surrogates.stage))
        order = self._order(reduced_cost[ranked])
        # `still_to_add[k]` is the least that the stages `order[k:]` add.
        still_to_add = np.vstack([np.cumsum(least[order[::-1]], axis=0)[::-1], np.zeros(len(surrogates.cap))])

        sums = least[sizes == 1].sum(axis=0, keepdims=True)
        sums = sums[(sums + still_to_add[0] <= surrogates.cap).all(axis=1)]
        layer = _Layer(sums, np.zeros(len(sums), dtype=np.intp), np.zeros(len(sums), dtype=np.intp))
        trail: list[_Link] = []
        held = 0
        for number, stage in enumerate(order.tolist()):
            options = ranked[starts[stage] : starts[stage] + sizes[stage]]
            follows_copy = bool(trail) and self.original[stage] == self.original[trail[-1].stage]
            lowest_rank = layer.rank if follows_copy else np.zeros_like(layer.rank)
            room = surrogates.cap - still_to_add[number + 1]
            layer = yield from self._extend(layer, stage, surrogates.table[options], lowest_rank, room)
            trail.append(_Link(stage, layer.parent.astype(np.int32), options[layer.rank].astype(np.int32)))
            held += len(layer.sums)
            if held > PARAMS.longest_trail:
                self.beam = min(self.beam, PARAMS.narrow_beam)
        return Survivors(layer.sums, self.complete, trail, starts)

    def _order(self, ranked_reduced_cost: FloatArray) -> IntArray:
        """The stages with a choice. The clearest come first, so that the layers stay narrow for as long as they can."""
        stages = np.flatnonzero(self.sizes > 1)
        regret = ranked_reduced_cost[self.starts[stages] + 1]
        return stages[np.lexsort((self.original[stages], -regret, ~self.dominance.comparable[stages]))]

    def _extend(
        self, layer: _Layer, stage: int, added: FloatArray, lowest_rank: IntArray, room: FloatArray
    ) -> Work[_Layer]:
        """The next layer. The options `added` rise in the first surrogate, so those that meet it are a range."""
        past_last = np.searchsorted(added[:, 0], room[0] - layer.sums[:, 0], side="right")
        children = np.maximum(past_last - lowest_rank, 0)
        step = max(1, VALUES_AT_ONCE // (len(room) * int(children.max(initial=1))))
        grown = layer.take(np.arange(0))
        for begin in range(0, len(children), step):
            parents = np.arange(begin, min(begin + step, len(children)))
            parent = np.repeat(parents, children[parents])
            rank = ranges(lowest_rank[parents], children[parents])
            sums = layer.sums[parent] + added[rank]
            grown = grown.join(_Layer(sums, parent, rank).take(np.flatnonzero((sums <= room).all(axis=1))))
            if begin + step >= len(children) or len(grown.sums) > PARAMS.overflow * self.beam:
                grown = self._thin(grown, stage, room)
            yield effort.LAYER(sums.size)
        return grown

    def _thin(self, layer: _Layer, stage: int, room: FloatArray) -> _Layer:
        # The order among copies need not be compared: copies are never comparable, and comparable stages come first.
        dominance = self.dominance
        if dominance.comparable[stage]:
            layer = layer.take(undominated(layer.sums[:, dominance.compared], dominance.n_best))
        if len(layer.sums) > self.beam:
            self.complete = False
            layer = layer.take(np.argpartition(self.surrogates.estimate(layer.sums, room), self.beam)[: self.beam])
        return layer
