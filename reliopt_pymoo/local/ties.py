"""Moves that change together the subsystems that rules tie."""

import numpy as np

from ..model.arrays.hardware import Hardware
from ..numeric.arrays import FloatArray, IntArray

_MOST_COMPLETED = 60
_LONGEST_CHAIN = 30


def tied_blocks(hardware: Hardware) -> IntArray:
    """The blocks of `hardware` that rules name, those that share a rule next to each other."""
    rows_of: dict[int, list[int]] = {}
    for row, blocks in enumerate(hardware.rules.blocks):
        for block in blocks:
            rows_of.setdefault(block, []).append(row)
    order: dict[int, None] = {}
    waiting = sorted(rows_of, reverse=True)
    while waiting:
        if (block := waiting.pop()) not in order:
            order[block] = None
            waiting += [other for row in rows_of[block] for other in hardware.rules.blocks[row] if other not in order]
    return np.array(list(order), dtype=np.intp)


def rule_violation(hardware: Hardware, counts: FloatArray) -> FloatArray:
    """By how much each of a batch of `counts` breaks the rules of `hardware`."""
    return np.maximum(hardware.rules.totals(counts) - hardware.rules.ceilings, 0).sum(axis=1)


def completed_moves(
    hardware: Hardware, counts: FloatArray, changes: FloatArray, blocks: IntArray, random: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """Some of the `changes` to `counts` that break a rule, each with the changes in other blocks that mend it.

    `blocks` has the block of each change. A completed move counts as one of the block that it began in.
    """
    rules = hardware.rules
    now = rules.totals(counts[None])[0]
    effects = rules.totals(counts + changes) - now
    room = rules.ceilings - now
    breaking = np.flatnonzero(((effects > room) & (effects > 0)).any(axis=1))
    touches = np.zeros((len(hardware.blocks), len(rules)), dtype=bool)
    for row, own in enumerate(rules.blocks):
        touches[own, row] = True
    sizes = np.abs(hardware.units_fitted(changes)).sum(axis=1)
    chains = []
    for first in random.permutation(breaking)[:_MOST_COMPLETED]:
        # Of the moves that mend as well, those that change the number of units least are the likeliest to be taken.
        preference = sizes + 2 * random.random(len(sizes))
        if chain := _chain(int(first), effects, room, blocks, touches, preference):
            chains.append(chain)
    completed = np.array([changes[chain].sum(axis=0) for chain in chains]).reshape(-1, len(counts))
    return completed, blocks[[chain[0] for chain in chains]]


def _chain(
    first: int, effects: FloatArray, room: FloatArray, blocks: IntArray, touches: np.ndarray, preference: FloatArray
) -> list[int]:
    """The move `first` and those that mend the rows that it breaks, one after another. Empty if that fails."""
    chain, allowed = [first], np.maximum(room, 0)
    for _ in range(_LONGEST_CHAIN):
        excess = effects[chain].sum(axis=0) - allowed
        if excess.max() <= 0:
            return chain
        row = int(excess.argmax())
        mending = np.flatnonzero((effects[:, row] < 0) & ~np.isin(blocks, blocks[chain]))
        if not len(mending):
            break
        after = np.maximum(excess + effects[mending], 0)
        # What a move leaves broken between the blocks that have moved may be beyond mending, so that counts first.
        between_moved = after[:, touches[blocks[chain]].any(axis=0)].sum(axis=1)
        chain.append(int(mending[np.lexsort((preference[mending], between_moved))[0]]))
    return []
