"""The designs that differ from one design in a single subsystem or module."""

import itertools
from functools import lru_cache

import numpy as np

from ..model.hardware import Hardware
from ..numeric.arrays import FloatArray, IntArray

_MOST_OF_ONE_BLOCK = 400


def moves(
    hardware: Hardware, counts: FloatArray, most: int, random: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """`[move, kind]`: changes to the counts, and the block that each is about. Past `most`, a random share."""
    units, modular = hardware.units_fitted(counts), set(hardware.modules.items)
    changes, owners, listed = [], [], 0
    for block in random.permutation(len(hardware.blocks)).tolist():
        own, described = hardware.kinds_of(block), hardware.blocks[block]
        if units[block] or block not in modular:
            rules = int(hardware.min_units[block]), described.max_units, described.arrangement.required
            others = _others(tuple(counts[own].tolist()), *rules, described.mixing)
            if len(others) > _MOST_OF_ONE_BLOCK:
                others = random.permutation(others)[:_MOST_OF_ONE_BLOCK]
            change = np.zeros((len(others), len(counts)))
            change[:, own] = others - counts[own]
        else:
            change = np.zeros((0, len(counts)))
        if hardware.modules.children[block]:
            change = np.vstack([change, _rebuilt(hardware, counts, block, random)])
        changes.append(change)
        owners += [block] * len(change)
        if (listed := listed + len(change)) >= most:
            break
    return np.vstack(changes), np.array(owners, dtype=np.intp)


@lru_cache(maxsize=4096)
def _others(counts: tuple[float, ...], least: int, most: int, required: int, mixing: bool) -> FloatArray:
    """A unit or two more or fewer, none at all, and one part in place of another."""
    now, one = np.array(counts), np.eye(len(counts))
    total, fitted = now.sum(), np.flatnonzero(now)
    found = [0 * one[:1], *(n * one for n in (total - 1, total, total + 1, max(least, required)))]
    for kind in fitted:
        found += [now + step * one[[kind]] for step in (-2, -1, 1, 2)]
        if mixing:
            found += [now - off * one[kind] + on * one for off, on in ((0, 1), (1, 1), (1, 2), (2, 1))]
    others = np.unique(np.vstack(found), axis=0)
    sums = others.sum(axis=1)
    return others[(others >= 0).all(axis=1) & (least <= sums) & (sums <= most) & (others != now).any(axis=1)]


def _rebuilt(hardware: Hardware, counts: FloatArray, module: int, random: np.random.Generator) -> FloatArray:
    """A fitted module split into its children, or one that is built from below fitted whole."""
    modules, units = hardware.modules, hardware.units_fitted(counts)
    family = modules.family(module)
    if not units[family].any():
        return np.zeros((0, len(counts)))
    items = modules.children[module] if units[module] else [module]
    extra = list(itertools.islice(itertools.product(range(4), repeat=len(items)), 65))
    spares = np.array(extra) if len(extra) <= 64 else random.integers(3, size=(64, len(items)))
    change = np.tile(-counts * np.isin(hardware.block_of, family), (len(spares), 1))
    kinds = hardware.starts[items] + random.integers(hardware.sizes[items], size=spares.shape)
    n = np.minimum(hardware.min_units[items] + spares, hardware.max_units[items])
    change[np.arange(len(spares))[:, None], kinds] = n
    return change
