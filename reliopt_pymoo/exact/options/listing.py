"""The options of each subsystem by itself: a count of one part, or a mix of parts."""

import numpy as np

from ...clock import Clock
from ...model.hardware import Hardware
from ...numeric.arrays import FloatArray, IntArray, ranges, starts_of
from ...numeric.dominance import undominated
from ...numeric.interval import Interval
from ...numeric.probability import hazard
from ..margins import UNBOUNDED
from .table import FIXED, Options, TooLargeError, check_cells

_MANY_MIXES = 1_000  # partial mixes, past which it pays to drop the dominated ones


class OptionLister:
    """Lists options, without those that break a limit or are dominated.

    Args:
        hardware: The subsystems.
        ceiling: The most of each resource that a design may use.
        depth: An option is dropped as dominated only if this many others are no worse.
        compared: The resources that count in that comparison. By default all do.
        clock: Listing raises `TooLargeError` once it has expired.
    """

    def __init__(
        self,
        hardware: Hardware,
        ceiling: FloatArray,
        depth: int,
        compared: IntArray | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.hardware = hardware
        self.depth = depth
        self.compared = np.arange(len(ceiling)) if compared is None else compared
        self.clock = clock or Clock()
        self._listed = 0

        # A *group* is some number of units of one kind. The groups of each kind lie together, by rising count.
        self._kind, self._count = hardware.possible_counts()
        self._sizes = np.bincount(self._kind)
        self._starts = starts_of(self._sizes)
        self._q = hardware.group_failure(self._kind, self._count, hardware.unit_failure(hardware.high)[self._kind])
        self._use = self._least_use()

        cheapest = np.minimum.reduceat(self._use, self._starts)
        self.rebate: FloatArray = np.add.reduceat(np.minimum(cheapest, 0), hardware.starts)
        """`[block, resource]`: the most that a block's parts can take off a total, as a negative number or 0."""
        self.room = self._room(ceiling, cheapest)
        """`[block, resource]`: the most that a block can use beside the cheapest of the others."""

    def _least_use(self) -> FloatArray:
        """`[group, resource]`, over the whole range of a chosen reliability."""
        hardware, kind = self.hardware, self._kind
        use = np.empty((len(kind), len(hardware.resources)))
        for resource in range(len(hardware.resources)):
            varies = hardware.varies[resource].any()
            r = Interval(hardware.low[kind], hardware.high[kind]) if varies else hardware.low[kind]
            use[:, resource] = Interval.of(hardware.group_use(resource, kind, self._count, r)).low
        return np.where(use > UNBOUNDED, use, UNBOUNDED)

    def _room(self, ceiling: FloatArray, cheapest: FloatArray) -> FloatArray:
        hardware = self.hardware
        always_fitted = hardware.min_units > 0
        always_fitted[hardware.modules.items] = False
        one_group = np.maximum(np.minimum.reduceat(cheapest, hardware.starts), 0)
        least = self.rebate + always_fitted[:, None] * one_group
        unbounded = least.min(axis=0, initial=0) <= UNBOUNDED
        return np.where(unbounded, np.inf, ceiling - least.sum(axis=0) + least)

    def check_time(self) -> None:
        """Raises `TooLargeError` if the clock has expired."""
        if self.clock.expired:
            raise TooLargeError(f"the search was stopped by {self.clock.cause}")

    def own(self, block: int) -> Options:
        """The options of one `block` by itself."""
        kinds = self.hardware.kinds[self.hardware.kinds_of(block)]
        options = self._mixes(block, kinds) if self.hardware.mixing[block] else self._single_parts(block, kinds)
        options = self.prune(options, self.room[block])
        self._listed += len(options)
        check_cells(self._listed, 1)
        return options

    def prune(self, options: Options, room: FloatArray | float = np.inf) -> Options:
        """The `options` that use no more than `room[resource]`, and are not dominated."""
        keep = np.flatnonzero((options.use <= room).all(axis=1))
        if options.discrete:
            points = np.column_stack([hazard(options.q[keep]), options.use[keep][:, self.compared]])
            keep = keep[undominated(points, self.depth)]
        return options if len(keep) == len(options) else options[keep]

    def _single_parts(self, block: int, kinds: IntArray) -> Options:
        groups = slice(self._starts[kinds[0]], self._starts[kinds[-1]] + self._sizes[kinds[-1]])
        kind, count = self._kind[groups], self._count[groups]
        check_cells(len(count), len(kinds))
        counts = (kind[:, None] == kinds) * count[:, None]
        chosen_kind = np.where(self.hardware.chosen[kind], kind, FIXED)
        options = Options(kinds, counts, self._q[groups], self._use[groups], chosen_kind)
        if self.hardware.min_units[block] > 0:
            return options
        left_out = Options.fixed(kinds, np.zeros((1, len(kinds))), np.ones(1), np.zeros((1, self._use.shape[1])))
        return left_out.followed_by(options)

    def _mixes(self, block: int, kinds: IntArray) -> Options:
        """Adds one part at a time, so that what cannot be afforded or is dominated is never extended."""
        hardware = self.hardware
        fewest, most = hardware.min_units[block], hardware.max_units[block]
        room = self.room[block] - self.rebate[block]
        counts, use = np.zeros((1, 0)), np.zeros((1, self._use.shape[1]))
        for done, kind in enumerate(kinds, 1):
            first = self._starts[kind]
            use_by_count = np.vstack([np.zeros(use.shape[1]), self._use[first : first + most]])
            choices = most + 1 - counts.sum(axis=1).astype(np.intp)
            check_cells(int(choices.sum()), done + use.shape[1])
            parent = np.repeat(np.arange(len(counts)), choices)
            added = ranges(np.zeros_like(choices), choices)
            use = use[parent] + use_by_count[added]
            keep = np.flatnonzero((use <= room).all(axis=1))
            counts, use = np.column_stack([counts[parent[keep]], added[keep]]), use[keep]
            if len(counts) > _MANY_MIXES and hardware.blocks[block].arrangement.required == 1:
                # Later parts multiply `q`. A mix that dominates must leave as much room for them, and need no more.
                q = hardware.mix_failure(block, counts, hardware.q[None, kinds[:done]])
                units = counts.sum(axis=1)
                still_needed = np.maximum(fewest - units, 0)
                keep = undominated(np.column_stack([hazard(q), use, units, still_needed]), self.depth)
                counts, use = counts[keep], use[keep]
        enough = counts.sum(axis=1) >= fewest
        counts, use = counts[enough], use[enough]
        return Options.fixed(kinds, counts, hardware.mix_failure(block, counts, hardware.q[None, kinds]), use)
