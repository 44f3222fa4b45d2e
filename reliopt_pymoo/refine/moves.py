"""The moves of the local search, each of which changes a single subsystem or module, and sets of them."""

import itertools
from functools import lru_cache

import numpy as np

from ..model.hardware import Hardware
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import undominated

_MOST_OF_ONE_BLOCK = 400
_STEPS = (-2, -1, 1, 2)
_EXCHANGES = ((0, 1), (1, 1), (1, 2), (2, 1))  # in a mix: units of one part taken out, and units of another put in
_MOST_REBUILDS = 64
_MOST_SPARES = 3  # above its least, in each item of a rebuilt module
_MOST_PAIRED_MOVES = 400
_MOST_EXTENDED_PAIRS = 60


def moves(
    hardware: Hardware, counts: FloatArray, most: int, random: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """`[move, kind]`: changes to `counts`, and the block that each is about. Past `most`, those of random blocks."""
    units, modular = hardware.units_fitted(counts), set(hardware.modules.items)
    changes: list[FloatArray] = []
    blocks: list[int] = []
    for block in random.permutation(len(hardware.blocks)).tolist():
        change = np.zeros((0, len(counts)))
        if units[block] or block not in modular:
            change = _recounted(hardware, counts, block, random)
        if hardware.modules.children[block]:
            change = np.vstack([change, _rebuilt(hardware, counts, block, random)])
        changes.append(change)
        blocks += [block] * len(change)
        if len(blocks) >= most:
            break
    return np.vstack(changes), np.array(blocks, dtype=np.intp)


def move_sets(effects: FloatArray, blocks: IntArray, random: np.random.Generator) -> IntArray:
    """`[set, 3]` moves in distinct `blocks`: each alone, pairs, and with a third the pairs whose `effects` no other
    pair beats. An empty place holds the number of moves.
    """
    no_move = len(blocks)
    singles = np.column_stack([np.arange(no_move), np.full((no_move, 2), no_move)])
    sample = random.permutation(no_move)[:_MOST_PAIRED_MOVES]
    pairs = sample[np.argwhere(blocks[sample, None] < blocks[sample])]
    best_pairs = pairs[undominated(effects[pairs[:, 0]] + effects[pairs[:, 1]])]
    best_pairs = random.permutation(best_pairs)[:_MOST_EXTENDED_PAIRS]
    in_another_block = (blocks[best_pairs][:, :, None] != blocks[sample]).all(axis=1)
    pair, third = np.nonzero(in_another_block)
    triples = _distinct_sets(np.column_stack([best_pairs[pair], sample[third]]), no_move)
    return np.vstack([singles, np.column_stack([pairs, np.full(len(pairs), no_move)]), triples])


def _distinct_sets(sets: IntArray, size: int) -> IntArray:
    """Each set of numbers below `size` once. Sorting one code for each is much faster than sorting rows."""
    shape = (size,) * sets.shape[1]
    codes = np.ravel_multi_index(tuple(np.sort(sets).T), shape)
    return np.column_stack(np.unravel_index(np.unique(codes), shape))


def _recounted(hardware: Hardware, counts: FloatArray, block: int, random: np.random.Generator) -> FloatArray:
    """The changes that give one block other counts."""
    own, described = hardware.kinds_of(block), hardware.blocks[block]
    least, required = int(hardware.min_units[block]), described.arrangement.required
    others = _other_counts(tuple(counts[own].tolist()), least, described.max_units, required, described.mixing)
    if len(others) > _MOST_OF_ONE_BLOCK:
        others = random.permutation(others)[:_MOST_OF_ONE_BLOCK]
    change = np.zeros((len(others), len(counts)))
    change[:, own] = others - counts[own]
    return change


@lru_cache(maxsize=4096)
def _other_counts(counts: tuple[float, ...], least: int, most: int, required: int, mixing: bool) -> FloatArray:
    """A unit or two more or fewer, none at all, and one part in place of another."""
    now, one_of = np.array(counts), np.eye(len(counts))
    total = now.sum()
    found = [np.zeros((1, len(counts)))]
    found += [units * one_of for units in (total - 1, total, total + 1, max(least, required))]
    for kind in np.flatnonzero(now):
        found += [now + step * one_of[[kind]] for step in _STEPS]
        if mixing:
            found += [now - taken * one_of[kind] + added * one_of for taken, added in _EXCHANGES]
    others = np.unique(np.vstack(found), axis=0)
    totals = others.sum(axis=1)
    in_range = (others >= 0).all(axis=1) & (least <= totals) & (totals <= most)
    return others[in_range & (others != now).any(axis=1)]


def _rebuilt(hardware: Hardware, counts: FloatArray, module: int, random: np.random.Generator) -> FloatArray:
    """A fitted module split into its children, or one that is built from below fitted whole."""
    modules, units = hardware.modules, hardware.units_fitted(counts)
    family = modules.family(module)
    if not units[family].any():
        return np.zeros((0, len(counts)))
    items = modules.children[module] if units[module] else [module]
    if (_MOST_SPARES + 1) ** len(items) <= _MOST_REBUILDS:
        spares = np.array(list(itertools.product(range(_MOST_SPARES + 1), repeat=len(items))))
    else:
        spares = random.integers(_MOST_SPARES, size=(_MOST_REBUILDS, len(items)))
    removal = -counts * np.isin(hardware.block_of, family)
    change = np.tile(removal, (len(spares), 1))
    kinds = hardware.starts[items] + random.integers(hardware.sizes[items], size=spares.shape)
    fitted = np.minimum(hardware.min_units[items] + spares, hardware.max_units[items])
    change[np.arange(len(spares))[:, None], kinds] = fitted
    return change
