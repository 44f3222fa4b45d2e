"""The subsystems as arrays: failure probabilities and resource use for many designs in one pass."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numeric.algebra import Number, assemble, select
from ..numeric.arrays import BoolArray, FloatArray, IntArray, ranges, starts_of
from ..numeric.formula import run
from ..numeric.fuzzy import centre
from ..numeric.jet import Jet
from ..redundancy.arrangement import FEW_DIGITS, NEVER_WORKS, too_few_work
from ..structure.factors import Structure
from .blocks import Block
from .modules import Modules
from .resources import BlackBox, Law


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


class _Groups:
    """Kinds of unit that share a computation, so that each computation runs once for all of them."""

    def __init__(self, keys: Sequence[Hashable]) -> None:
        members = defaultdict(list)
        for kind, key in enumerate(keys):
            members[key].append(kind)
        self.members = list(members.values())
        self.group, self.rank = np.zeros((2, len(keys)), dtype=np.intp)
        for group, kinds in enumerate(self.members):
            self.group[kinds], self.rank[kinds] = group, np.arange(len(kinds))

    def apply(self, function: Any, kinds: IntArray, n: FloatArray, x: Number) -> Number:
        """`function(group, kinds, n, x)` for each group, put back in order along the last axis."""
        if len(self.members) == 1:
            return function(0, kinds, n, x)
        group_of = self.group[kinds]
        places = [(group, np.flatnonzero(group_of == group)) for group in np.unique(group_of)]
        return assemble(x, [(at, function(group, kinds[at], n[..., at], x[..., at])) for group, at in places], n.shape)


class _Resource:
    def __init__(self, laws: Sequence[Law], low: FloatArray, high: FloatArray) -> None:
        self.laws, self.low, self.high = laws, low, high
        self.varies = np.array([law.varies for law in laws])
        operands = [_operands(law) for law in laws]
        self.groups = _Groups(
            [
                (
                    law.rule if isinstance(law.rule, BlackBox) else law.rule.program,
                    *(isinstance(x, str) and x for x in own),
                )
                for law, own in zip(laws, operands, strict=True)
            ]
        )
        self.columns = [
            [column[0] if isinstance(column[0], str) else np.array(column) for column in zip(*rows, strict=True)]
            for rows in ([operands[kind] for kind in kinds] for kinds in self.groups.members)
        ]

    def use(self, group: int, kinds: IntArray, n: FloatArray, r: Number) -> Number:
        law, rank = self.laws[self.groups.members[group][0]], self.groups.rank[kinds]
        operands = [(n if x == "n" else r) if isinstance(x, str) else x[rank] for x in self.columns[group]]
        if not isinstance(law.rule, BlackBox):
            return select(run(law.rule.program, operands), n > 0, 0.0)
        if not (law.varies and isinstance(r, Jet)):
            fitted, used = n > 0, np.zeros(n.shape)
            arguments = [np.broadcast_to(x, n.shape)[fitted].tolist() for x in operands]
            used[fitted] = list(map(law.rule.at, *arguments)) if arguments else law.rule.at()
            return used
        step = 1e-6 * np.maximum(np.minimum(r.value, 1 - r.value), 1e-8)
        below, above = np.maximum(r.value - step, self.low[kinds]), np.minimum(r.value + step, self.high[kinds])
        used, less, more = (self.use(group, kinds, n, at) for at in (r.value, below, above))
        return Jet(used, (more - less) / (above - below) * r.slope)


def _operands(law: Law) -> list[str | float]:
    operands = law.rule.names if isinstance(law.rule, BlackBox) else law.rule.operands
    return [centre(law.values[x]) if isinstance(x, str) and x in law.values else x for x in operands]


class Hardware:
    """Evaluates designs. Its *kinds* are the units of all blocks, end to end.

    The *quantities* of a design are its hazard `-ln R`, then its total of each resource.
    """

    def __init__(self, blocks: Sequence[Block], modules: Modules, outline: Structure, resources: Sequence[str]) -> None:
        self.blocks, self.modules, self.resources = blocks, modules, tuple(resources)
        self.outline = outline
        """The structure of the top-level blocks."""
        self.structure = outline
        """The structure of all blocks. A module is its items in series, and one that is not fitted never fails."""
        if modules.items:
            self.structure = outline.substitute({top: modules.family(top) for top in modules.tops})
        self.units = [unit for block in blocks for unit in block.units]
        self.sizes = np.array([len(block.units) for block in blocks])
        self.starts = starts_of(self.sizes)
        self.kinds = np.arange(len(self.units))
        self.block_of = np.repeat(np.arange(len(blocks)), self.sizes)
        self.part_number = self.kinds - self.starts[self.block_of]
        self.low, self.high, self.q = np.array([(unit.low, unit.high, unit.failure) for unit in self.units]).T.copy()
        self._hazard = np.array([unit.hazard for unit in self.units])
        self.chosen = self.low < self.high
        self.min_units = np.array([block.min_units for block in blocks])
        self.max_units = np.array([block.max_units for block in blocks])
        self.mixing = np.array([block.mixing for block in blocks])
        for item in modules.items:
            self.min_units[item] = blocks[item].min_units or blocks[item].arrangement.required
        self.black_box = any(isinstance(unit.laws[name].rule, BlackBox) for unit in self.units for name in resources)
        self._uses = [_Resource([unit.laws[name] for unit in self.units], self.low, self.high) for name in resources]
        self.varies = np.array([use.varies for use in self._uses], dtype=bool).reshape(len(resources), len(self.units))
        """`[resource, kind]`: whether the use depends on a chosen reliability."""
        self._varying = [bool(use.varies.any()) for use in self._uses]
        self._arrangements = _Groups([blocks[block].arrangement for block in self.block_of.tolist()])
        self.independent = np.array([blocks[block].arrangement.independent for block in self.block_of.tolist()])
        self._voting = [
            number for number, block in enumerate(blocks) if block.mixing and block.arrangement.required > 1
        ]

    def kinds_of(self, block: int) -> slice:
        return slice(self.starts[block], self.starts[block] + self.sizes[block])

    def possible_counts(self) -> tuple[IntArray, FloatArray]:
        """A kind and a count, for every count above 0 that a design can have of each kind, in order."""
        least = np.where(self.mixing, 1, np.maximum(self.min_units, 1))[self.block_of]
        sizes = self.max_units[self.block_of] - least + 1
        return np.repeat(self.kinds, sizes), ranges(least, sizes).astype(float)

    def unit_failure(self, r: FloatArray) -> FloatArray:
        return np.where(self.chosen, 1 - r, self.q)

    def group_failure(self, kinds: IntArray, n: FloatArray, q: Number) -> Number:
        """Probability that a subsystem fails with `n` units of one kind alone. `kinds` runs along the last axis."""

        def failure(group: int, kinds: IntArray, n: FloatArray, q: Number) -> Number:
            arrangement = self.blocks[self.block_of[self._arrangements.members[group][0]]].arrangement
            failure = arrangement.failure(q if arrangement.independent else q * NEVER_WORKS, n)
            if arrangement.standby == "active" or not (brief := self.high[kinds] < FEW_DIGITS).any():
                return failure
            return select(failure, ~brief, arrangement.failure(self.q[kinds], n, self._hazard[kinds]))

        with np.errstate(all="ignore"):
            return self._arrangements.apply(failure, kinds, n, q)

    def group_use(self, resource: int, kinds: IntArray, n: FloatArray, r: Number) -> Number:
        """What `n` units of each kind use of one resource."""
        use = self._uses[resource]
        with np.errstate(all="ignore"):
            return use.groups.apply(use.use, kinds, n, r)

    def mix_failure(self, block: int, counts: FloatArray, q: FloatArray) -> FloatArray:
        """Probability that a block fails with `counts[design, part]` active units."""
        return too_few_work(self.blocks[block].arrangement.required, list(zip(q.T, counts.T, strict=True)))

    def block_failure(self, counts: FloatArray, q: FloatArray) -> FloatArray:
        """`[design, block]`, from the count and the failure probability of each kind."""
        failure = self._by_block(self.group_failure(self.kinds, counts, q), counts)
        for block in self._voting:
            own = self.kinds_of(block)
            failure[:, block] = self.mix_failure(block, counts[:, own], q[:, own])
        return self._skip_unfitted(failure, counts)

    def _by_block(self, failure: FloatArray, counts: FloatArray) -> FloatArray:
        # A kind with no units fails for certain, so the product serves both one part and parts in parallel.
        return failure if len(self.blocks) == counts.shape[1] else np.multiply.reduceat(failure, self.starts, axis=1)

    def _skip_unfitted(self, failure: FloatArray, counts: FloatArray) -> FloatArray:
        if items := self.modules.items:
            failure[:, items] *= self.units_fitted(counts)[:, items] > 0
        return failure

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
        return np.logical_and.reduce(np.hstack([fine, counts >= 0]), axis=1)

    def quantities(self, designs: Design) -> FloatArray:
        """`[design, quantity]` for a batch."""
        table = np.empty((len(designs), 1 + len(self.resources)))
        table[:, 0] = self.structure.hazard(self.block_failure(designs.counts, self.unit_failure(designs.r)))
        for resource in range(len(self.resources)):
            table[:, 1 + resource] = self.group_use(resource, self.kinds, designs.counts, designs.r).sum(axis=1)
        return table

    def gradients(self, designs: Design) -> tuple[FloatArray, FloatArray]:
        """The quantities, and `[design, quantity, kind]`: their exact derivatives by each chosen reliability."""
        counts, r = designs.counts, Jet.variable(designs.r)
        table = np.empty((len(designs), 1 + len(self.resources)))
        slopes = np.zeros((*table.shape, len(self.units)))
        q = self.unit_failure(designs.r)
        own = self.group_failure(self.kinds, counts, Jet(q, -r.slope))
        plain = not self._voting and not self.modules.items
        failure = self._by_block(own.value, counts) if plain else self.block_failure(counts, q)
        table[:, 0], importance = self.structure.hazard_gradient(failure)
        slopes[:, 0] = importance[:, self.block_of] * own.slope * self.chosen
        for resource in range(len(self.resources)):
            if not self._varying[resource]:
                table[:, 1 + resource] = self.group_use(resource, self.kinds, counts, designs.r).sum(axis=1)
                continue
            used = r.lift(self.group_use(resource, self.kinds, counts, r))
            table[:, 1 + resource], slopes[:, 1 + resource] = used.value.sum(axis=1), used.slope
        return table, slopes
