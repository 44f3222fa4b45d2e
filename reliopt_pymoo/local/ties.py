"""Subsystems that rules tie, as one decision: the first of them leads, and the others follow it.

A *tie* is a rule that holds two subsystems to each other both ways, as `same_part` and `same_units` do. Any other rule
is met by moves in two or three subsystems at once, and stays a constraint.
"""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.arrays.hardware import Hardware
from ..numeric.arrays import BoolArray, FloatArray, IntArray


def tied_blocks(hardware: Hardware) -> IntArray:
    """The blocks of `hardware` that rules name, those that share a rule next to each other."""
    constraints_of: dict[int, list[int]] = {}
    for constraint, blocks in enumerate(hardware.rules.blocks):
        for block in blocks:
            constraints_of.setdefault(block, []).append(constraint)
    order: dict[int, None] = {}
    waiting = sorted(constraints_of, reverse=True)
    while waiting:
        if (block := waiting.pop()) not in order:
            order[block] = None
            waiting += [other for constraint in constraints_of[block] for other in hardware.rules.blocks[constraint]]
    return np.array(list(order), dtype=np.intp)


def rule_violation(hardware: Hardware, counts: FloatArray) -> FloatArray:
    """By how much each of a batch of `counts` breaks the rules of `hardware`."""
    return np.maximum(hardware.rules.totals(counts) - hardware.rules.ceilings, 0).sum(axis=1)


class _Follower(NamedTuple):
    """A block that is tied to some earlier ones.

    Attributes:
        block, leaders: It, and those.
        constraints: Those of the rules between it and them.
        options: `[option, kind of the block]`: its counts with one kind bought, or none.
        use: `[option, constraint]`.
        alike: `[kind of the first leader, kind of the block]`: whether they have the same part and decisions.
    """

    block: int
    leaders: list[int]
    constraints: IntArray
    options: FloatArray
    use: FloatArray
    alike: BoolArray


class Ties:
    """The ties of a `hardware`. An item of a module follows none, since its counts depend on those of its family.

    Attributes:
        group: For each block, the first of those that it is tied to, however indirectly, or else itself.
    """

    def __init__(self, hardware: Hardware) -> None:
        self.hardware, rules = hardware, hardware.rules
        sizes = Counter(rules.rule_of)
        between: dict[int, dict[int, list[int]]] = {}  # for two blocks, the constraints that tie them
        for constraint, blocks in enumerate(rules.blocks):
            if len(blocks) == 2 and sizes[rules.rule_of[constraint]] > 1:
                for block, other in (blocks, blocks[::-1]):
                    between.setdefault(block, {}).setdefault(other, []).append(constraint)
        self.group = np.arange(len(hardware.blocks))
        self._followers: list[_Follower] = []
        decided: set[int] = set()
        waiting = sorted(between, reverse=True)
        while waiting:
            if (block := waiting.pop()) in decided:
                continue
            leaders = [other for other in between[block] if other in decided]
            if leaders and block not in hardware.modules.items:
                constraints = np.concatenate([between[block][leader] for leader in leaders])
                options = _single_kind_counts(hardware, block)
                use = rules.use(block, options)[:, constraints]
                theirs, own = ([(x.part, x.choice) for x in hardware.blocks[at].units] for at in (leaders[0], block))
                alike = np.array([[one == other for other in own] for one in theirs])
                self._followers.append(_Follower(block, leaders, constraints, options, use, alike))
                self.group[block] = self.group[leaders[0]]
            decided.add(block)
            waiting += sorted(between[block], reverse=True)

    def __bool__(self) -> bool:
        return bool(self._followers)

    def followed(self, counts: FloatArray) -> FloatArray:
        """A batch of `counts`, in which each block that breaks a tie takes the nearest counts that keep it, if any."""
        hardware, rules, counts = self.hardware, self.hardware.rules, counts.copy()
        # In a ring of ties, a block that stays as it is may leave a later one no way out. Then its whole group copies.
        for copies in (False, True):
            broken = rules.totals(counts) > rules.ceilings
            unsettled = np.zeros((len(counts), len(hardware.blocks)), dtype=bool)  # by the first block of each group
            for follower in self._followers:
                unsettled[:, self.group[follower.block]] |= broken[:, follower.constraints].any(axis=1)
            for follower in self._followers:
                if len(designs := np.flatnonzero(unsettled[:, self.group[follower.block]])):
                    own = hardware.kinds_of(follower.block)
                    counts[designs, own] = self._nearest_fitting(follower, counts[designs], copies)
        return counts

    def _nearest_fitting(self, follower: _Follower, counts: FloatArray, copies: bool) -> FloatArray:
        """It stays as it is unless it `copies`, or else copies its first leader, or else takes one of its options."""
        hardware, rules = self.hardware, self.hardware.rules
        block, leaders, constraints, options, use, alike = follower
        of_leaders = [counts[:, hardware.kinds_of(leader)] for leader in leaders]
        used = sum(rules.use(leader, own)[:, constraints] for leader, own in zip(leaders, of_leaders, strict=True))
        room, now = rules.ceilings[constraints] - used, counts[:, hardware.kinds_of(block)]
        fits = (use <= room[:, None]).all(axis=2)
        nearest = np.where(fits, np.square(options).sum(axis=1) - 2 * now @ options.T, np.inf).argmin(axis=1)
        chosen = np.where(fits.any(axis=1)[:, None], options[nearest], now)
        like = of_leaders[0] @ alike
        keeps = (rules.use(block, np.vstack([like, now]))[:, constraints].reshape(2, *room.shape) <= room).all(axis=2)
        can_copy = keeps[0] & block_allows(hardware, block, like)
        stays = keeps[1] & ~(copies & can_copy)
        chosen = np.where(can_copy[:, None], like, chosen)
        chosen[stays] = now[stays]
        return chosen


@lru_cache(maxsize=4)
def ties_of(hardware: Hardware) -> Ties:
    """The ties of a `hardware`, which every search on it shares."""
    return Ties(hardware)


def _single_kind_counts(hardware: Hardware, block: int) -> FloatArray:
    own = hardware.kinds_of(block)
    kinds, units = hardware.possible_counts()
    kinds, units = (values[hardware.block_of[kinds] == block] for values in (kinds, units))
    counts = np.tile(hardware.installed[own].astype(float), (1 + len(kinds), 1))
    counts[1 + np.arange(len(kinds)), kinds - own.start] = units
    return counts[block_allows(hardware, block, counts)]


def block_allows(hardware: Hardware, block: int, counts: FloatArray) -> BoolArray:
    """Which of the `counts[option, kind of the block]` one `block` may have."""
    own, totals = hardware.kinds_of(block), counts.sum(axis=1)
    fitted_in_range = (counts >= hardware.fewest[own]) & (counts <= hardware.most[own])
    in_range = np.where(counts == 0, hardware.installed[own] == 0, fitted_in_range).all(axis=1)
    is_pure = hardware.mixing[block] | (np.count_nonzero(counts, axis=1) <= 1)
    return in_range & is_pure & (hardware.min_units[block] <= totals) & (totals <= hardware.max_units[block])
