"""The options of each subsystem: a count, a mix of parts, or a way to build a module."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import size_limits
from ..clock import Clock
from ..model.hardware import Hardware
from ..numeric.arrays import FloatArray, IntArray, ranges, starts_of
from ..numeric.dominance import undominated
from ..numeric.interval import Interval
from ..numeric.probability import hazard

_MOST_CELLS = 30_000_000
_MOST_LAYOUTS = 2_000


class TooLargeError(Exception):
    """The search would outgrow its memory or its time. The message says why."""


@dataclass(frozen=True)
class Options:
    """The options of one slot of a structure. With a chosen reliability, `q` and `use` are lower bounds."""

    kinds: IntArray
    counts: FloatArray  # [option, one of `kinds`]
    q: FloatArray
    use: FloatArray  # [option, resource]
    chosen: IntArray  # the kind whose reliability is chosen, or -1

    def __len__(self) -> int:
        return len(self.q)

    def __getitem__(self, index: IntArray) -> "Options":
        return Options(self.kinds, self.counts[index], self.q[index], self.use[index], self.chosen[index])

    @property
    def discrete(self) -> bool:
        return bool((self.chosen < 0).all())


class OptionLister:
    """Lists options, without those that break `ceiling[resource]` or that `depth` others dominate."""

    def __init__(
        self,
        hardware: Hardware,
        ceiling: FloatArray,
        depth: int,
        compared: IntArray | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.clock = clock or Clock()
        self.hardware, self.depth, self.listed = hardware, depth, 0
        self.compared = np.arange(len(hardware.resources)) if compared is None else compared
        self.kind, self.n = hardware.possible_counts()
        self.rows = np.bincount(self.kind)
        self.first = starts_of(self.rows)
        self.q = hardware.group_failure(self.kind, self.n, hardware.unit_failure(hardware.high)[self.kind])
        self.use = np.empty((len(self.n), len(hardware.resources)))
        for resource in range(len(hardware.resources)):
            r = hardware.low[self.kind]
            span = Interval(r, hardware.high[self.kind]) if hardware.varies[resource].any() else r
            self.use[:, resource] = Interval.of(hardware.group_use(resource, self.kind, self.n, span)).low
        self.use[~(self.use > -1e200)] = -1e200
        cheapest = np.minimum.reduceat(self.use, self.first)
        self.rebate = np.add.reduceat(np.minimum(cheapest, 0), hardware.starts)
        needed = hardware.min_units > 0
        needed[hardware.modules.items] = False
        floor = self.rebate + needed[:, None] * np.maximum(np.minimum.reduceat(cheapest, hardware.starts), 0)
        unbounded = floor.min(axis=0, initial=0) < -1e100
        self.room = np.where(unbounded, np.inf, ceiling - floor.sum(axis=0) + floor)
        """`[block, resource]`: the most that a block can use beside the cheapest of the others."""

    def layouts(self) -> Iterator[list[list[Options]]]:
        """Every way to give each top-level block a chain of slots in series.

        A slot can hold one chosen reliability. So only a module with chosen reliabilities gives more than one way.
        """
        ways = [self._ways(top) for top in self.hardware.modules.tops]
        _check_layouts(math.prod(map(len, ways)))
        return map(list, itertools.product(*ways))

    def check_time(self) -> None:
        if self.clock.expired:
            raise TooLargeError(f"the search was stopped by {self.clock.cause}")

    def _ways(self, item: int) -> list[list[Options]]:
        self.check_time()
        own = self.own(item)
        below = [self._ways(child) for child in self.hardware.modules.children[item]]
        if not below:
            return [[own]]
        if own.discrete and all(len(ways) == 1 and ways[0][0].discrete for ways in below):
            room = self.room[item] - self.rebate[item]
            built = below[0][0][0]
            for ways in below[1:]:
                built = self.prune(_in_series(built, ways[0][0]), room)
            return [[self.prune(_either(own, built), room)]]
        _check_layouts(math.prod(map(len, below)))
        return [[own], *(list(itertools.chain(*chains)) for chains in itertools.product(*below))]

    def own(self, block: int) -> Options:
        """The options of one block by itself."""
        hardware = self.hardware
        kinds = hardware.kinds[hardware.kinds_of(block)]
        if hardware.blocks[block].mixing:
            options = self._mixes(block, kinds)
        else:
            rows = slice(self.first[kinds[0]], self.first[kinds[-1]] + self.rows[kinds[-1]])
            kind, n = self.kind[rows], self.n[rows]
            check_cells(len(n), len(kinds))
            counts = (kind[:, None] == kinds) * n[:, None]
            options = Options(kinds, counts, self.q[rows], self.use[rows], np.where(hardware.chosen[kind], kind, -1))
            if hardware.min_units[block] == 0:
                nothing = (np.zeros((1, len(kinds))), np.ones(1), np.zeros((1, self.use.shape[1])), np.full(1, -1))
                columns = zip(nothing, (counts, options.q, options.use, options.chosen), strict=True)
                options = Options(kinds, *[np.concatenate(pair) for pair in columns])  # type: ignore[arg-type]
        options = self.prune(options, self.room[block])
        self.listed += len(options)
        check_cells(self.listed, 1)
        return options

    def _mixes(self, block: int, kinds: IntArray) -> Options:
        """Adds one part at a time, so that what cannot be afforded or is dominated is never extended."""
        hardware = self.hardware
        least, most = hardware.min_units[block], hardware.max_units[block]
        room = self.room[block] - self.rebate[block]
        counts, use = np.zeros((1, 0)), np.zeros((1, self.use.shape[1]))
        for done, kind in enumerate(kinds, 1):
            more = np.vstack([np.zeros(use.shape[1]), self.use[self.first[kind] : self.first[kind] + most]])
            sizes = most + 1 - counts.sum(axis=1).astype(np.intp)
            check_cells(int(sizes.sum()), done + use.shape[1])
            old, n = np.repeat(np.arange(len(counts)), sizes), ranges(np.zeros_like(sizes), sizes)
            use = use[old] + more[n]
            keep = np.flatnonzero((use <= room).all(axis=1))
            counts, use = np.column_stack([counts[old[keep]], n[keep]]), use[keep]
            if len(counts) > 1_000 and hardware.blocks[block].arrangement.required == 1:
                q, total = hardware.mix_failure(block, counts, hardware.q[None, kinds[:done]]), counts.sum(axis=1)
                points = np.column_stack([hazard(q), use, total, -np.minimum(total, least)])
                keep = undominated(points, self.depth)
                counts, use = counts[keep], use[keep]
        enough = counts.sum(axis=1) >= least
        counts, use = counts[enough], use[enough]
        q = hardware.mix_failure(block, counts, hardware.q[None, kinds])
        return Options(kinds, counts, q, use, np.full(len(q), -1))

    def prune(self, options: Options, room: FloatArray | float = np.inf) -> Options:
        keep = np.flatnonzero((options.use <= room).all(axis=1))
        if options.discrete:
            points = np.column_stack([hazard(options.q[keep]), options.use[keep][:, self.compared]])
            keep = keep[undominated(points, self.depth)]
        return options if len(keep) == len(options) else options[keep]


def combinations(slots: Sequence[Options]) -> tuple[Options, FloatArray]:
    """Every choice of one option from each slot, with `q[slot, choice]` from which to work out its own `q`."""
    size, kinds = math.prod(map(len, slots)), np.concatenate([slot.kinds for slot in slots])
    check_cells(size, len(kinds) + len(slots))
    picks = np.unravel_index(np.arange(size), [max(len(slot), 1) for slot in slots])
    picked = [slot[pick] for slot, pick in zip(slots, picks, strict=True)]
    counts, use = np.hstack([slot.counts for slot in picked]), np.sum([slot.use for slot in picked], axis=0)
    return Options(kinds, counts, np.empty(size), use, np.full(size, -1)), np.array([slot.q for slot in picked])


def _in_series(first: Options, second: Options) -> Options:
    options, (a, b) = combinations([first, second])
    # Rounded down: near 1, a last digit of `q` is many of the hazard, which the model sums item by item.
    options.q[:] = np.where(np.maximum(a, b) < 1, (a + (1 - a) * b) * (1 - 1e-15), 1.0)
    return options


def _either(first: Options, second: Options) -> Options:
    counts = np.zeros((len(first) + len(second), len(first.kinds) + len(second.kinds)))
    counts[: len(first), : len(first.kinds)], counts[len(first) :, len(first.kinds) :] = first.counts, second.counts
    kinds, q, use, chosen = (
        np.concatenate([getattr(first, key), getattr(second, key)]) for key in ("kinds", "q", "use", "chosen")
    )
    return Options(kinds, counts, q, use, chosen)


def check_cells(options: int, width: int) -> None:
    if options > size_limits.OPTIONS or options * width > _MOST_CELLS:
        raise TooLargeError(
            f"the subsystems have over {min(size_limits.OPTIONS, _MOST_CELLS // width):,} options; "
            "lower max_units, list fewer parts, or add a limit"
        )


def _check_layouts(count: int) -> None:
    if count > _MOST_LAYOUTS:
        raise TooLargeError(f"the modules with chosen reliabilities can be built in over {_MOST_LAYOUTS:,} ways")
