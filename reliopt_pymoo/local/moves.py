"""The moves of the local search on a system. A move changes a subsystem, a module or some tied subsystems."""

import itertools
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.arrays.hardware import Hardware
from ..numeric.arrays import FloatArray, IntArray
from .params import SEARCH
from .ties import ties_of

_FEW_KINDS, _REMEMBERED_SMALL, _REMEMBERED_LARGE = 24, 2_048, 16
_STEPS = (-2, -1, 1, 2)
_EXCHANGES = ((0, 1), (1, 1), (1, 2), (2, 1))  # in a mix: units of one part taken out, and units of another put in


def moves(
    hardware: Hardware, counts: FloatArray, most: int, random: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """`[move, kind]`: changes to `counts`, and the block that each is about. Past `most`, those of random blocks.

    The blocks that are tied to it follow a change, and such moves count as those of their first block.
    """
    changes, blocks = _single_moves(hardware, counts, most, random)
    if ties := ties_of(hardware):
        changes = ties.followed(counts + changes) - counts
        is_move = changes.any(axis=1)  # a follower cannot leave its leader
        changes, blocks = changes[is_move], ties.group[blocks[is_move]]
    return changes, blocks


def _single_moves(
    hardware: Hardware, counts: FloatArray, most: int, random: np.random.Generator
) -> tuple[FloatArray, IntArray]:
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


class _Range(NamedTuple):
    """What one block may hold. The tuples have an entry for each of its kinds."""

    least: int
    most: int
    mixing: bool
    fewest_of: tuple[int, ...]
    most_of: tuple[int, ...]
    installed: tuple[int, ...]
    required: tuple[int, ...]

    @staticmethod
    def of(hardware: Hardware, block: int) -> "_Range":
        own = hardware.kinds_of(block)
        columns = hardware.fewest, hardware.most, hardware.installed, hardware.required
        totals = int(hardware.min_units[block]), int(hardware.max_units[block]), bool(hardware.mixing[block])
        return _Range(*totals, *(tuple(column[own].tolist()) for column in columns))

    def allowed(self, counts: FloatArray) -> FloatArray:
        """The distinct rows of `counts` that the block may have."""
        counts = np.array(list({row.tobytes(): row for row in counts + 0.0}.values()))
        totals = counts.sum(axis=1)
        fitted_in_range = (counts >= self.fewest_of) & (counts <= self.most_of)
        in_range = np.where(counts == 0, np.equal(self.installed, 0), fitted_in_range).all(axis=1)
        return counts[in_range & (self.least <= totals) & (totals <= self.most)]


_Listing = Callable[[tuple[float, ...], _Range], FloatArray]


def _remembered(listing: _Listing) -> _Listing:
    """The options of a block take memory by the square of its kinds, so only few of the large ones are kept."""
    of_small, of_large = lru_cache(_REMEMBERED_SMALL)(listing), lru_cache(_REMEMBERED_LARGE)(listing)
    return lambda counts, limits: (of_small if len(counts) <= _FEW_KINDS else of_large)(counts, limits)


def block_options(
    hardware: Hardware, counts: FloatArray, block: int, most: int, random: np.random.Generator
) -> FloatArray:
    """`[option, kind of the block]`: the other `counts` that one move gives a `block`, or a `random` `most` of them."""
    others = _other_counts(tuple(counts[hardware.kinds_of(block)].tolist()), _Range.of(hardware, block))
    return random.permutation(others)[:most] if len(others) > most else others


def _recounted(hardware: Hardware, counts: FloatArray, block: int, random: np.random.Generator) -> FloatArray:
    """The changes that give one block other counts."""
    own, others = hardware.kinds_of(block), block_options(hardware, counts, block, SEARCH.moves_of_a_subsystem, random)
    change = np.zeros((len(others), len(counts)))
    change[:, own] = others - counts[own]
    return change


@_remembered
def _other_counts(counts: tuple[float, ...], limits: _Range) -> FloatArray:
    """More units or fewer, none at all, and one part in place of another."""
    now, one_of = np.array(counts), np.eye(len(counts))
    total, required = now.sum(), np.array(limits.required)
    spares = total - required[now.argmax()]
    found = [np.zeros((1, len(counts))), _alone(np.maximum(required, limits.least), limits)]
    for step in (-1, 0, 1):
        found.append(_alone(total + step, limits))
        if np.ptp(required):
            found.append(_alone(required + spares + step, limits))
    for kind in np.flatnonzero(now):
        found += [now + step * one_of[[kind]] for step in _steps(limits.most_of[kind] - limits.fewest_of[kind])]
        if limits.mixing:
            exchanges = [*_EXCHANGES, *((step, step) for step in _steps(limits.most_of[kind]) if step > max(_STEPS))]
            found += [now - taken * one_of[kind] + added * one_of for taken, added in exchanges]
    others = limits.allowed(np.vstack(found))
    return others[(others != now).any(axis=1)]


def _alone(units: float | np.ndarray, limits: _Range) -> FloatArray:
    """For each kind, the counts with as nearly that many `units` in all as it allows, of it and what is installed."""
    installed = np.array(limits.installed)
    own = np.clip(units - (installed.sum() - installed), limits.fewest_of, limits.most_of)
    return np.where(np.eye(len(installed), dtype=bool), own, installed).astype(float)


def _steps(span: int) -> list[int]:
    """A unit or two, and across a long range such as a fleet's also 4, 8, 16 and so on."""
    long = [2**power for power in range(2, span.bit_length())] if span > SEARCH.short_range else []
    return [*_STEPS, *long, *(-step for step in long)]


def _rebuilt(hardware: Hardware, counts: FloatArray, module: int, random: np.random.Generator) -> FloatArray:
    """A fitted module split into its children, or one that is built from below fitted whole."""
    modules, units = hardware.modules, hardware.units_fitted(counts)
    family = modules.family(module)
    if not units[family].any():
        return np.zeros((0, len(counts)))
    items = modules.children[module] if units[module] else [module]
    if (SEARCH.spares_in_a_rebuild + 1) ** len(items) <= SEARCH.rebuilds:
        spares = np.array(list(itertools.product(range(SEARCH.spares_in_a_rebuild + 1), repeat=len(items))))
    else:
        spares = random.integers(SEARCH.spares_in_a_rebuild, size=(SEARCH.rebuilds, len(items)))
    removal = -counts * np.isin(hardware.block_of, family)
    change = np.tile(removal, (len(spares), 1))
    kinds = hardware.starts[items] + random.integers(hardware.sizes[items], size=spares.shape)
    fitted = np.minimum(np.maximum(hardware.min_units[items], hardware.fewest[kinds]) + spares, hardware.most[kinds])
    change[np.arange(len(spares))[:, None], kinds] = fitted
    return change[hardware.allows(counts + change)]
