"""A system as the search sees it: slots in a structure, each with a short list of options."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..clock import Clock
from ..model.hardware import Design, Hardware
from ..numeric.arrays import FloatArray, IntArray, starts_of
from ..structure.diagram import Diagram
from ..structure.factors import Structure
from .options import OptionLister, Options, combinations
from .tangent import Tangent

_MERGED = 30_000
_MERGED_ALONE = 1_500


class Menu:
    """The options of all slots end to end, each slot's from the least likely to fail to the most."""

    def __init__(self, hardware: Hardware, slots: Sequence[Options], structure: Structure) -> None:
        self.hardware, self.structure = hardware, structure
        self.slots = [slot[np.argsort(slot.q, kind="stable")] for slot in slots]
        self.sizes = np.array([len(slot) for slot in slots])
        self.starts = starts_of(self.sizes)
        self.slot = np.repeat(np.arange(len(slots)), self.sizes)
        self.q, self.use, self.chosen = (
            np.concatenate([getattr(slot, key) for slot in self.slots]) for key in ("q", "use", "chosen")
        )
        self.n = np.concatenate([slot.counts.sum(axis=1) for slot in self.slots])
        self.discrete = bool((self.chosen < 0).all())
        self.low = np.where(self.chosen < 0, 0.0, hardware.low[self.chosen])
        self.high = np.where(self.chosen < 0, 0.0, hardware.high[self.chosen])
        self.single = np.zeros(len(slots), dtype=bool)
        self.single[structure.singles] = True

    def design(self, picks: IntArray, r: FloatArray | None = None) -> Design:
        """The design with one option in each slot, and `r[slot]` where that option has a chosen reliability."""
        counts = np.zeros(len(self.hardware.units))
        for slot, pick in zip(self.slots, (picks - self.starts).tolist(), strict=True):
            counts[slot.kinds] = slot.counts[pick]
        return Design(counts, self.hardware.low if r is None else self.by_kind(picks, r))

    def designs(self, picks: IntArray) -> Design:
        """A batch of discrete designs, from `picks[design, slot]`."""
        counts = np.zeros((len(picks), len(self.hardware.units)))
        for slot, options in zip(self.slots, (picks - self.starts).T, strict=True):
            counts[:, slot.kinds] = slot.counts[options]
        return Design(counts, np.broadcast_to(self.hardware.low, counts.shape))

    def by_kind(self, picks: IntArray, r: FloatArray) -> FloatArray:
        kinds, spread = self.chosen[picks], self.hardware.low.copy()
        spread[kinds[kinds >= 0]] = r[kinds >= 0]
        return spread

    def by_slot(self, picks: IntArray, r: FloatArray) -> FloatArray:
        return np.where(self.chosen[picks] < 0, 0.0, r[self.chosen[picks]])

    def quantities(self, picks: IntArray) -> FloatArray:
        """`[design, quantity]` for `picks[design, slot]` of discrete options."""
        return np.column_stack([self.structure.hazard(self.q[picks]), self.use[picks].sum(axis=1)])

    def least(self) -> FloatArray:
        """A lower bound on each quantity."""
        hazard = self.structure.hazard(self.q[None, self.starts])
        return np.append(hazard, np.minimum.reduceat(self.use, self.starts).sum(axis=0))

    @cached_property
    def tangent(self) -> Tangent:
        return Tangent(self.structure, len(self.slots))

    @cached_property
    def steps(self) -> FloatArray:
        """For each quantity, a step of which its total is always a whole multiple, or 0."""
        steps = np.zeros(1 + self.use.shape[1])
        for resource, use in enumerate(self.use.T):
            if not self.hardware.varies[resource].any() and np.abs(use).max() < 1e6:
                whole = np.rint(use * 1e4)
                if np.allclose(use * 1e4, whole, rtol=2e-15, atol=0):
                    steps[1 + resource] = np.gcd.reduce(whole.astype(np.int64)) / 1e4
        return steps


def menus(
    hardware: Hardware, ceiling: FloatArray, depth: int, compared: IntArray | None = None, clock: Clock | None = None
) -> list[Menu]:
    """Menus that between them hold the `depth` best designs within `ceiling[resource]`. None means no design fits."""
    lister = OptionLister(hardware, ceiling, depth, compared, clock)
    found = []
    for chains in lister.layouts():
        lister.check_time()
        slots = [slot for chain in chains for slot in chain]
        if all(map(len, slots)):
            structure = hardware.outline
            if hardware.modules.items:
                numbers = iter(range(len(slots)))
                tops = zip(hardware.modules.tops, chains, strict=True)
                structure = structure.substitute({top: [next(numbers) for _ in chain] for top, chain in tops})
            found.append(Menu(hardware, *_merge_small_factors(lister, slots, structure)))
    return found


def _merge_small_factors(
    lister: OptionLister, slots: list[Options], structure: Structure
) -> tuple[list[Options], Structure]:
    """Makes each small diagram one slot. A series of redundant groups then is a plain series, which is far easier."""
    most = _MERGED if len(structure.diagrams) + len(structure.singles) > 1 else _MERGED_ALONE
    merged, large = [], []
    for diagram in structure.diagrams:
        lister.check_time()
        members = [slots[variable] for variable in diagram.variables]
        if math.prod(map(len, members)) <= most and len(members) <= 30 and all(slot.discrete for slot in members):
            options, q = combinations(members)
            local = {variable: position for position, variable in enumerate(diagram.variables.tolist())}
            options.q[:] = Diagram([(local[variable], down, up) for variable, down, up in diagram.nodes]).failure(q)
            merged.append((lister.prune(options), diagram.variables))
        else:
            large.append(diagram)
    if not merged:
        return slots, structure
    gone = {variable for _, variables in merged for variable in variables.tolist()}
    kept = [number for number in range(len(slots)) if number not in gone]
    rest = Structure(structure.singles, tuple(large)).substitute({old: [new] for new, old in enumerate(kept)})
    singles = np.append(rest.singles, len(kept) + np.arange(len(merged)))
    return [slots[number] for number in kept] + [options for options, _ in merged], Structure(singles, rest.diagrams)
