"""The subsystems as arrays: failure probabilities and resource use for many designs in one pass."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...numeric.algebra import Number
from ...numeric.arrays import BoolArray, FloatArray, IntArray, ranges, starts_of
from ...numeric.jet import Jet
from ...redundancy.interface import NEVER_WORKS
from ...structure.factors import Structure
from ..measure import Measure
from .backups import Backup
from .blocks import Block, members_of
from .failure_table import FailureTable
from .flow import Flow
from .modules import Modules
from .resource_table import ResourceTable
from .resources import BlackBox
from .rules import Rules


@dataclass(frozen=True, eq=False)
class Design:
    """The count and reliability of every kind of unit. A batch of designs has a leading axis."""

    counts: FloatArray
    r: FloatArray

    def __getitem__(self, index: Any) -> "Design":
        return Design(self.counts[index], self.r[index])

    def __len__(self) -> int:
        return len(self.counts)

    @staticmethod
    def stack(designs: Iterable["Design"]) -> "Design":
        """One batch from single designs and batches."""
        designs = list(designs)
        return Design(np.vstack([design.counts for design in designs]), np.vstack([design.r for design in designs]))


@dataclass(frozen=True)
class Connections:
    """All that ties the blocks of a system together."""

    modules: Modules
    outline: Structure  # of the top-level blocks
    rules: Rules
    backups: Sequence[Backup]
    flow: Flow | None


class Hardware:
    """Evaluates designs. Its *kinds* are the units of all blocks, end to end.

    The *quantities* of a design are its cumulative hazard, its total of each resource, then its total in each
    constraint of the rules. The cumulative hazard is `-ln` of the reliability, or of the availability.
    """

    def __init__(
        self, blocks: Sequence[Block], connections: Connections, resources: Sequence[str], measure: Measure
    ) -> None:
        self.blocks, self.resources, self.measure = blocks, tuple(resources), measure
        self.equipment = [block for block in blocks if not block.event]
        inside = [member for block in blocks for member in members_of(block)]
        self.subsystems: list[Block] = sorted([*self.equipment, *inside], key=lambda block: block.row)
        """What has an entry in a design: the `equipment` and the members of its trains, as they were written."""
        self.modules = modules = connections.modules
        self.rules = connections.rules
        self.backups, self.flow = connections.backups, connections.flow
        self.width = 1 + len(resources) + len(self.rules)
        self.outline = self.structure = connections.outline
        """`structure` is that of all blocks. A module is its items in series, and one not fitted never fails."""
        if modules.items:
            self.structure = self.outline.substitute({top: modules.family(top) for top in modules.tops})
        self.units = units = [unit for block in blocks for unit in block.units]
        self.sizes = np.array([len(block.units) for block in blocks])
        self.starts = starts_of(self.sizes)
        self.kinds = np.arange(len(units))
        self.block_of = np.repeat(np.arange(len(blocks)), self.sizes)
        self.part_number = self.kinds - self.starts[self.block_of]
        self.low, self.high, self.q = np.array([(unit.low, unit.high, unit.failure) for unit in units]).T.copy()
        self.continuous = self.low < self.high
        self._read_counts()
        self.black_box = any(isinstance(unit.laws[name].rule, BlackBox) for unit in units for name in resources)
        self._uses = [ResourceTable([unit.laws[name] for unit in units], self.low, self.high) for name in resources]
        self.varies = np.zeros((self.width - 1, len(units)), dtype=bool)
        """`[quantity - 1, kind]`: whether the use depends on a variable reliability."""
        for resource, use in enumerate(self._uses):
            self.varies[resource] = use.varies
        self._varying = [bool(row.any()) for row in self.varies]
        self._failures = FailureTable(units)
        self.independent = np.array([unit.redundancy.independent for unit in units])
        self.any_one_suffices = np.maximum.reduceat(self.required, self.starts) == 1
        """For each block, whether it fails only when each of its parts would have failed by itself."""
        self.any_one_suffices &= [block.mix is None or block.mix.independent for block in blocks]
        self._voting = np.flatnonzero(self.mixing & ~self.any_one_suffices).tolist()

    def _read_counts(self) -> None:
        columns = [(unit.fewest, unit.most, unit.installed, unit.redundancy.required) for unit in self.units]
        self.fewest, self.most, self.installed, self.required = np.array(columns).T.copy()
        self.any_installed = bool(self.installed.any())
        # `installed` is what every design has of a kind. Where a part has several, any one of them holds those.
        self.installed[np.array([block.has_variants for block in self.blocks])[self.block_of]] = 0
        self.min_units = np.array([block.min_units for block in self.blocks])
        self.max_units = np.array([block.max_units for block in self.blocks])
        self.mixing = np.array([block.mixing for block in self.blocks])
        # An item of a module is left out by fitting another level, so where it is fitted it must be able to work.
        for item in (item for item in self.modules.items if not self.min_units[item]):
            own = self.kinds_of(item)
            self.min_units[item] = self.required[own].min()
            if not self.mixing[item]:
                self.fewest[own] = np.maximum(self.fewest[own], self.required[own])

    def kinds_of(self, block: int) -> slice:
        return slice(self.starts[block], self.starts[block] + self.sizes[block])

    def possible_counts(self) -> tuple[IntArray, FloatArray]:
        """A kind and a count, for every count above 0 that a design can have of each kind, in order."""
        sizes = self.most - self.fewest + 1
        return np.repeat(self.kinds, sizes), ranges(self.fewest, sizes).astype(float)

    def written_counts(self, resource: int) -> tuple[IntArray, FloatArray]:
        """Those of `possible_counts` whose use is a formula. A callable may be dear, so only a run calls it."""
        name, (kinds, n) = self.resources[resource], self.possible_counts()
        written = np.array([not isinstance(unit.laws[name].rule, BlackBox) for unit in self.units])[kinds]
        return kinds[written], n[written]

    @cached_property
    def rebates(self) -> FloatArray:
        """For each quantity, about the most that negative uses can take off it."""
        rebates = np.zeros(self.width)
        for resource in range(len(self.resources)):
            kinds, n = self.written_counts(resource)
            least = np.zeros(len(self.units))
            for r in (self.low, self.high) if self._varying[resource] else (self.low,):
                np.minimum.at(least, kinds, self.group_use(resource, kinds, n, r[kinds]))
            rebates[1 + resource] = -least.sum()
        return rebates

    def unit_failure(self, r: FloatArray) -> FloatArray:
        return np.where(self.continuous, 1 - r, self.q)

    def group_failure(self, kinds: IntArray, n: FloatArray, q: Number) -> Number:
        """Probability that a subsystem fails with `n` units of one kind alone. `kinds` runs along the last axis."""
        return self._failures.failure(kinds, n, q)

    def group_use(self, resource: int, kinds: IntArray, n: FloatArray, r: Number) -> Number:
        """What `n` units of each kind use of one resource."""
        with np.errstate(all="ignore"):
            return self._uses[resource].use(kinds, n, r)

    def mix_failure(self, block: int, counts: FloatArray, q: FloatArray) -> FloatArray:
        """Probability that a block of mixed parts fails with `counts[design, part]` units."""
        mix = self.blocks[block].mix
        assert mix is not None
        return mix.failure(counts, q)

    def block_failure(self, counts: FloatArray, q: FloatArray) -> FloatArray:
        """`[design, block]`, from the count and the failure probability of each kind.

        That of a backup is the probability that it is of no help, given that its main has failed.
        """
        failure = self._by_block(self.group_failure(self.kinds, counts, q))
        for block in self._voting:
            own = self.kinds_of(block)
            failure[:, block] = self.mix_failure(block, counts[:, own], q[:, own])
        for pair in self.backups:
            both = pair.failure(counts[:, self.kinds_of(pair.main)], counts[:, self.kinds_of(pair.backup)])
            main = failure[:, pair.main]
            failure[:, pair.backup] = np.minimum(np.divide(both, main, out=np.zeros_like(both), where=main > 0), 1.0)
        if items := self.modules.items:
            failure[:, items] *= self.units_fitted(counts)[:, items] > 0
        return failure

    def _by_block(self, failure: FloatArray) -> FloatArray:
        # A kind with no units fails for certain, so the product serves both one part and parts in parallel.
        return failure if len(self.blocks) == len(self.units) else np.multiply.reduceat(failure, self.starts, axis=1)

    def hazard(self, counts: FloatArray, q: FloatArray) -> FloatArray:
        """The cumulative hazard of each design, from the count and the failure probability of each kind."""
        failure = self.block_failure(counts, q)
        return self.structure.hazard(failure) if self.flow is None else self.flow.hazard(counts, q, failure)

    def lacks_mttr(self, counts: FloatArray) -> bool:
        """Whether one design has something that can start an outage of unknown length."""
        return any(self.blocks[self.block_of[kind]].lacks_mttr(self.units[kind]) for kind in np.flatnonzero(counts))

    def block_frequency(self, block: int, design: Design) -> float:
        """Under repair, how often one block of one design goes down in an hour."""
        own = self.kinds_of(block)
        units, counts, r = self.units[own], design.counts[own], design.r[own]
        q = np.where(self.continuous[own], 1 - r, self.q[own])
        if mix := self.blocks[block].mix:
            return mix.frequency(counts, q, np.array([unit.down_time(unit.high) for unit in units]))
        kind = int(counts.argmax())
        unit, count = units[kind], int(counts[kind])
        return unit.model(r[kind], count).frequency(q[kind] * NEVER_WORKS, count, unit.down_time(r[kind]))

    def units_fitted(self, counts: FloatArray) -> FloatArray:
        return np.add.reduceat(counts, self.starts, axis=-1)

    def allows(self, counts: FloatArray) -> BoolArray:
        """Which of a batch of whole counts are designs: in range, mixed only where that is allowed, and covered."""
        units, items = self.units_fitted(counts), self.modules.items
        fine = (self.min_units <= units) & (units <= self.max_units)
        fine &= self.mixing | (self.units_fitted((counts != 0) * 1.0) <= 1)
        covers: dict[int | None, Any] = {None: 0}
        for item in items:
            covers[item] = covers[self.modules.parent.get(item)] + (units[:, item] > 0)
            fine[:, item] |= units[:, item] == 0
            if not self.modules.children[item]:
                fine[:, item] &= covers[item] == 1
        in_range = np.where(counts == 0, self.installed == 0, (self.fewest <= counts) & (counts <= self.most))
        return np.logical_and.reduce(np.hstack([fine, in_range]), axis=1)

    def quantities(self, designs: Design) -> FloatArray:
        """`[design, quantity]` for a batch."""
        table = self._new_table(designs)
        table[:, 0] = self.hazard(designs.counts, self.unit_failure(designs.r))
        for resource in range(len(self.resources)):
            table[:, 1 + resource] = self.group_use(resource, self.kinds, designs.counts, designs.r).sum(axis=1)
        return table

    def _new_table(self, designs: Design) -> FloatArray:
        table = np.empty((len(designs), self.width))
        if self.rules:
            table[:, 1 + len(self.resources) :] = self.rules.totals(designs.counts)
        return table

    def hazard_gradients(self, designs: Design) -> tuple[FloatArray, FloatArray]:
        """Each design's cumulative hazard, and `[design, kind]`: its exact derivatives by variable reliabilities."""
        counts, q = designs.counts, self.unit_failure(designs.r)
        if self.flow is not None:  # it has no variable reliabilities
            return self.hazard(counts, q), np.zeros(counts.shape)
        falling = Jet(q, np.full(q.shape, -1.0))
        own = falling.lift(self.group_failure(self.kinds, counts, falling))
        plain = not (self._voting or self.modules.items or self.backups)
        failure = self._by_block(own.value) if plain else self.block_failure(counts, q)
        hazard, importance = self.structure.hazard_gradient(failure)
        return hazard, importance[:, self.block_of] * own.slope * self.continuous

    def gradients(self, designs: Design) -> tuple[FloatArray, FloatArray]:
        """The quantities, and `[design, quantity, kind]`: their exact derivatives by each variable reliability."""
        counts, r = designs.counts, Jet.variable(designs.r)
        table, slopes = self._new_table(designs), np.zeros((len(designs), self.width, len(self.units)))
        table[:, 0], slopes[:, 0] = self.hazard_gradients(designs)
        for resource in range(len(self.resources)):
            if not self._varying[resource]:
                table[:, 1 + resource] = self.group_use(resource, self.kinds, counts, designs.r).sum(axis=1)
                continue
            used = r.lift(self.group_use(resource, self.kinds, counts, r))
            table[:, 1 + resource], slopes[:, 1 + resource] = used.value.sum(axis=1), used.slope
        return table, slopes
