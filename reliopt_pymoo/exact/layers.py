"""Enumeration of a series, a slot at a time, under cuts: inequalities that are sums over the slots.

A partial design survives only if each cut can still be met with the least that the later slots add. Every partial
design of a layer is handled in the same few array operations.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ..numeric.arrays import FloatArray, IntArray, ranges, run_starts
from ..numeric.dominance import undominated

_CHUNK = 2_000_000


@dataclass(frozen=True)
class Cuts:
    """`sum(table[option]) <= cap`, column by column. Options come slot by slot, and column `lead` is the tightest."""

    table: FloatArray
    cap: FloatArray
    slot: IntArray
    lead: int = 0
    worth: FloatArray | None = None  # turns a cut's excess into a bound on the loss, where it says anything about it


@dataclass(frozen=True)
class Survivors:
    sums: FloatArray  # [design, cut]
    complete: bool
    trail: list[tuple[int, IntArray, IntArray]]  # for each layer: its slot, and each state's parent and option
    fixed: IntArray

    def picks(self, states: IntArray) -> IntArray:
        """`[design, slot]`: the rows of the table that make up some of the survivors."""
        picks = np.tile(self.fixed, (len(states), 1))
        for slot, parent, option in reversed(self.trail):
            picks[:, slot], states = option[states], parent[states]
        return picks


def enumerate_layers(
    cuts: Cuts, width: int, compared: IntArray, comparable: np.ndarray, depth: int, twins: IntArray | None = None
) -> Generator[float, None, Survivors]:
    """The designs that meet the cuts, or the `width` most promising at each layer if there are more.

    While only `comparable[slot]` slots have been added, the columns `compared` say all about a partial design, and
    one that `depth` others dominate is dropped. A slot is interchangeable with `twins[slot]`, so one order serves.
    """
    starts = run_starts(cuts.slot)
    sizes = np.diff(starts, append=len(cuts.slot))
    if twins is not None:
        # Rounding must not rank two options one way in a slot and the other way in its twin.
        cuts = replace(cuts, table=cuts.table[ranges(starts[twins], sizes)])
    least = np.minimum.reduceat(cuts.table, starts)
    lead = cuts.table[:, cuts.lead] - least[cuts.slot, cuts.lead]
    ranked = np.lexsort((lead, cuts.slot))
    open_slots = np.flatnonzero(sizes > 1)
    # The slots with the clearest choice come first, so that the layers stay narrow for as long as they can.
    regret = lead[ranked[starts[open_slots] + 1]]
    family = open_slots if twins is None else twins[open_slots]
    order = open_slots[np.lexsort((family, -regret, ~comparable[open_slots]))]
    later = np.vstack([np.cumsum(least[order[::-1]], axis=0)[::-1], np.zeros(len(cuts.cap))])
    sums = least[sizes == 1].sum(axis=0, keepdims=True)
    sums = sums[(sums + later[0] <= cuts.cap).all(axis=1)]
    trail: list[tuple[int, IntArray, IntArray]] = []
    complete, rank, held = True, np.zeros(len(sums), dtype=np.intp), 0
    for layer, slot in enumerate(order.tolist()):
        options, room = ranked[starts[slot] : starts[slot] + sizes[slot]], cuts.cap - later[layer + 1]
        added = cuts.table[options]
        first = rank if twins is not None and layer and twins[slot] == twins[order[layer - 1]] else 0 * rank
        spare = room[cuts.lead] - sums[:, cuts.lead]
        counts = np.maximum(np.searchsorted(added[:, cuts.lead], spare, side="right") - first, 0)
        kept, parent, rank = sums[:0], rank[:0], rank[:0]
        step = max(1, _CHUNK // (len(room) * max(int(counts.max(initial=0)), 1)))
        for begin in range(0, len(sums), step):
            part = slice(begin, begin + step)
            old, new = np.repeat(np.arange(len(sums))[part], counts[part]), ranges(first[part], counts[part])
            grown = sums[old] + added[new]
            keep = np.flatnonzero((grown <= room).all(axis=1))
            kept = np.concatenate([kept, grown[keep]])
            parent, rank = np.append(parent, old[keep]), np.append(rank, new[keep])
            last = begin + step >= len(sums)
            if last or len(kept) > 1.5 * width:
                keep = np.arange(len(kept))
                if comparable[slot] and len(kept) > 30:
                    keep = undominated(kept[:, compared], depth)
                if len(keep) > width:
                    keep, complete = keep[np.argpartition(promise(cuts, kept, room)[keep], width)[:width]], False
                if len(keep) < len(kept):
                    kept, parent, rank = kept[keep], parent[keep], rank[keep]
            yield 80 + grown.size / 100
        sums = kept
        trail.append((slot, parent.astype(np.int32), options[rank].astype(np.int32)))
        if (held := held + len(sums)) > 30_000_000:
            width = min(width, 1_000)
    return Survivors(sums, complete, trail, starts)


def promise(cuts: Cuts, sums: FloatArray, room: FloatArray) -> FloatArray:
    """A figure that rises with the bound on each design's loss."""
    if cuts.worth is None:
        return sums[:, cuts.lead]
    telling = cuts.worth > 0
    return ((sums[:, telling] - room[telling]) * cuts.worth[telling]).max(axis=1)
