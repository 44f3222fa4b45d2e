"""The options of each stream in series, with a cumulative hazard for each level of the demand."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...checks.errors import InputError
from ...clock import Clock
from ...model.arrays.flow import LONGEST_CHAIN, Junction, Source, Stream
from ...model.arrays.hardware import Design, Hardware
from ...numeric.arrays import VALUES_AT_ONCE, FloatArray, IntArray, starts_of
from ...numeric.dominance import undominated
from ...numeric.probability import hazard
from ...redundancy.capacity import short_of
from ..margins import LONG_SUM_ROUNDING
from ..options import OptionLister, TooLargeError
from ..options.table import FEWER_CHOICES, check_cells
from .params import PARAMS


@dataclass(frozen=True)
class _Listed:
    """The options of one stream. `short` is the probability of falling short of each of some thresholds."""

    kinds: IntArray
    counts: FloatArray  # [option, one of `kinds`]
    use: FloatArray  # [option, quantity - 1]
    short: FloatArray  # [option, threshold]
    masses: FloatArray  # [option, state]. Only a stream that is yet to be joined needs them.

    def __getitem__(self, which: IntArray) -> "_Listed":
        return _Listed(self.kinds, self.counts[which], self.use[which], self.short[which], self.masses[which])

    def followed_by(self, other: "_Listed") -> "_Listed":
        names = ("counts", "use", "short", "masses")
        return _Listed(self.kinds, *(np.vstack([getattr(self, name), getattr(other, name)]) for name in names))


class DemandOptions:
    """The options of all stages, end to end. `features[option]` has each level's cumulative hazard, then each use."""

    def __init__(self, hardware: Hardware, stages: list[_Listed]) -> None:
        self.hardware, self._stages = hardware, stages
        sizes = np.array([len(stage.use) for stage in stages])
        self.starts = starts_of(sizes)
        self.stage = np.repeat(np.arange(len(stages)), sizes)
        self.features = np.vstack([np.hstack([hazard(stage.short), stage.use]) for stage in stages])

    def designs(self, picks: IntArray) -> Design:
        """A batch of designs, from `picks[design, stage]`."""
        counts = np.zeros((len(picks), len(self.hardware.units)))
        for stage, options in zip(self._stages, (picks - self.starts).T, strict=True):
            counts[:, stage.kinds] = stage.counts[options]
        return Design(counts, np.broadcast_to(self.hardware.low, counts.shape))


class DemandLister:
    """Lists options, without those that break a `ceiling` on the uses or that `n_best` others dominate.

    One option dominates another if it uses no more, and falls short of no total more often. A flow never passes less
    when one of its streams delivers more, so that holds inside parallel trains too.
    """

    def __init__(self, hardware: Hardware, ceiling: FloatArray, n_best: int, clock: Clock) -> None:
        assert hardware.flow is not None
        self.hardware, self.flow, self.n_best = hardware, hardware.flow, n_best
        self._lister = OptionLister(hardware, ceiling, n_best, clock=clock)
        self._own = [self._lister.every(block, by_q=False) for block in range(len(hardware.blocks))]
        self._ceiling = ceiling

    def options(self) -> DemandOptions | None:
        """None if some stream has no option within the ceiling."""
        if not all(map(len, self._own)):
            return None
        self._least = np.array([own.use.min(axis=0) for own in self._own])
        stages = [self._stage(factor) for factor in self.flow.factors]
        return DemandOptions(self.hardware, stages) if all(len(stage.use) for stage in stages) else None

    def _stage(self, factor: Stream) -> _Listed:
        """The options of one of the streams in series at the top."""
        if isinstance(factor, Source):
            return self._pruned(factor.blocks, self._of_source(factor, at_top=True))
        top = self._halved(factor)
        return self._joined(top, self._listed(top.first), self._listed(top.second), at_top=True)

    def _halved(self, junction: Junction) -> Junction:
        """The same parallel streams as two halves with about as many options, which then meet in the middle.

        The options of a half each need all its states. Those of the whole need only the levels, so they may be many.
        """
        streams, waiting = [], [junction.first, junction.second]
        while waiting:
            stream = waiting.pop()
            if isinstance(stream, Junction) and not stream.in_series:
                waiting += [stream.first, stream.second]
            else:
                streams.append(stream)
        if len(streams) > LONGEST_CHAIN:
            return junction
        halves: tuple[list[Stream], list[Stream]] = [], []
        for stream in sorted(streams, key=lambda stream: -self._choices([stream])):
            min(halves, key=lambda half: (self._choices(half), len(half))).append(stream)
        join = functools.partial(Junction, how=np.add, enough=float(self.flow.demand.levels.max()))
        try:
            return join(*(functools.reduce(join, half) for half in halves))
        except InputError:  # two halves of a large fleet have too many pairs of states
            return junction

    def _choices(self, streams: Sequence[Stream]) -> int:
        return math.prod(len(self._own[block]) for stream in streams for block in stream.blocks)

    def _listed(self, stream: Stream) -> _Listed:
        """The options of a stream that is yet to be joined."""
        if isinstance(stream, Source):
            return self._pruned(stream.blocks, self._of_source(stream, at_top=False))
        return self._joined(stream, self._listed(stream.first), self._listed(stream.second), at_top=False)

    def _of_source(self, source: Source, at_top: bool) -> _Listed:
        own = self._own[source.number]
        check_cells(len(own), len(source.states))
        masses = source.masses(own.counts, np.broadcast_to(self.hardware.q[own.kinds], own.counts.shape), own.q)
        short = self.flow.shortfalls(source, masses) if at_top else _below_each_state(masses)
        return _Listed(own.kinds, own.counts, own.use, short, masses)

    def _joined(self, junction: Junction, first: _Listed, second: _Listed, at_top: bool) -> _Listed:
        """The pairs of an option of the `first` stream and one of the `second` that fit and are not dominated."""
        if len(first.use) * len(second.use) > PARAMS.most_pairs:
            raise TooLargeError(f"the parallel trains can be built in too many ways; {FEWER_CHOICES}")
        width = len(first.kinds) + len(second.kinds) + (0 if at_top else 2 * len(junction.states))
        step = max(1, VALUES_AT_ONCE // width // max(len(second.use), 1))
        kept = self._pairs(junction, first[np.arange(0)], second, at_top)
        for begin in range(0, len(first.use), step):
            self._lister.check_time()
            some = first[np.arange(begin, min(begin + step, len(first.use)))]
            kept = self._pruned(junction.blocks, kept.followed_by(self._pairs(junction, some, second, at_top)))
            check_cells(len(kept.use), width)
        return kept

    def _pairs(self, junction: Junction, first: _Listed, second: _Listed, at_top: bool) -> _Listed:
        a, b = np.nonzero((first.use[:, None] + second.use <= self._room(junction.blocks)).all(axis=2))
        kinds, counts = np.append(first.kinds, second.kinds), np.hstack([first.counts[a], second.counts[b]])
        use = first.use[a] + second.use[b]
        if not at_top:
            masses = junction.combine(first.masses[a], second.masses[b])
            return _Listed(kinds, counts, use, _below_each_state(masses), masses)
        # Only the levels matter here, and each is one product of matrices.
        lacking = [junction.combine.places < short_of(junction.states, level) for level in self.flow.demand.levels]
        short = np.column_stack([(first.masses @ states @ second.masses.T)[a, b] for states in lacking])
        return _Listed(kinds, counts, use, short, np.zeros((len(a), 0)))

    def _room(self, blocks: list[int]) -> FloatArray:
        """The most that some `blocks` can use, beside the cheapest of the others."""
        others = np.delete(self._least, blocks, axis=0)
        return self._ceiling - others.sum(axis=0) + LONG_SUM_ROUNDING * np.abs(others).sum(axis=0)

    def _pruned(self, blocks: list[int], options: _Listed) -> _Listed:
        options = options[np.flatnonzero((options.use <= self._room(blocks)).all(axis=1))]
        points = np.hstack([options.short, options.use])
        points = points[:, (points != points[:1]).any(axis=0)]
        count, columns = points.shape
        if not 0 < columns <= PARAMS.most_compared or (columns > 3 and count**2 * columns > PARAMS.most_comparisons):
            return options
        return options[undominated(points, self.n_best)]


def _below_each_state(masses: FloatArray) -> FloatArray:
    return np.cumsum(masses[:, :-1], axis=1)
