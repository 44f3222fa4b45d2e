"""The laws of one resource as arrays, so that many kinds and designs are costed in one pass."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ...numeric.algebra import Number, assemble, select
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.formula import run
from ...numeric.fuzzy import centre
from ...numeric.jet import Jet
from .resources import RUNNING, BlackBox, Law

_STEP = 1e-6  # of a callable's central difference, as a share of the distance to 0 or 1
_LEAST_DISTANCE = 1e-8


class Groups:
    """Kinds of unit that share a computation, so that each computation runs once for all of them."""

    def __init__(self, keys: Sequence[Hashable]) -> None:
        members = defaultdict(list)
        for kind, key in enumerate(keys):
            members[key].append(kind)
        self.keys, self.members = list(members), list(members.values())
        self.group, self.rank = np.zeros((2, len(keys)), dtype=np.intp)
        for group, kinds in enumerate(self.members):
            self.group[kinds], self.rank[kinds] = group, np.arange(len(kinds))

    def apply(self, function: Callable[..., Number], kinds: IntArray, n: FloatArray, x: Number) -> Number:
        """`function(group, kinds, n, x)` for each group, put back in order along the last axis."""
        if len(self.members) == 1:
            return function(0, kinds, n, x)
        group_of = self.group[kinds]
        places = [(group, np.flatnonzero(group_of == group)) for group in np.unique(group_of)]
        return assemble(x, [(at, function(group, kinds[at], n[..., at], x[..., at])) for group, at in places], n.shape)


class ResourceTable:
    """`Law.use` for all kinds. `low` and `high` are the ranges of their reliabilities."""

    def __init__(self, laws: Sequence[Law], low: FloatArray, high: FloatArray) -> None:
        self.laws, self.low, self.high = laws, low, high
        self.varies = np.array([law.varies for law in laws])
        self._items, self._owned, self._running = np.array([(x.items, x.owned, x.running) for x in laws], float).T
        operands = [_operands(law) for law in laws]
        self._groups = Groups([_shape(law, own) for law, own in zip(laws, operands, strict=True)])
        self._columns = [
            [column[0] if isinstance(column[0], str) else np.array(column) for column in zip(*rows, strict=True)]
            for rows in ([operands[kind] for kind in kinds] for kinds in self._groups.members)
        ]
        self._plain = not self._owned.any() and (self._items == 1).all()

    def use(self, kinds: IntArray, n: FloatArray, r: Number) -> Number:
        """What `n` units of each kind use. `kinds` runs along the last axis."""
        used = self._groups.apply(self._of_items, kinds, n, r)
        if self._plain:
            return used
        if self._owned.any():
            used = used - self._groups.apply(self._of_items, kinds, np.minimum(n, self._owned[kinds]), r)
        return used * self._items[kinds]

    def _of_items(self, group: int, kinds: IntArray, n: FloatArray, r: Number) -> Number:
        law, rank = self.laws[self._groups.members[group][0]], self._groups.rank[kinds]

        def operand(column: str | FloatArray) -> Number:
            if not isinstance(column, str):
                return column[rank]
            return np.minimum(n, self._running[kinds]) if column == RUNNING else n if column == "n" else r

        operands = list(map(operand, self._columns[group]))
        if not isinstance(law.rule, BlackBox):
            return select(run(law.rule.program, operands), n > 0, 0.0)
        if law.varies and isinstance(r, Jet):
            return self._differenced(group, kinds, n, r)
        fitted, used = n > 0, np.zeros(n.shape)
        arguments = [np.broadcast_to(x, n.shape)[fitted].tolist() for x in operands]
        used[fitted] = list(map(law.rule.at, *arguments)) if arguments else law.rule.at()
        return used

    def _differenced(self, group: int, kinds: IntArray, n: FloatArray, r: Jet) -> Jet:
        step = _STEP * np.maximum(np.minimum(r.value, 1 - r.value), _LEAST_DISTANCE)
        below, above = np.maximum(r.value - step, self.low[kinds]), np.minimum(r.value + step, self.high[kinds])
        used, less, more = (self._of_items(group, kinds, n, at) for at in (r.value, below, above))
        return Jet(used, (more - less) / (above - below) * r.slope)


def _operands(law: Law) -> list[str | float]:
    operands = law.rule.names if isinstance(law.rule, BlackBox) else law.rule.operands
    return [centre(law.values[x]) if isinstance(x, str) and x in law.values else x for x in operands]


def _shape(law: Law, operands: Sequence[str | float]) -> Hashable:
    """Equal for laws that differ only in their numbers."""
    rule = law.rule if isinstance(law.rule, BlackBox) else law.rule.program
    return rule, *(isinstance(x, str) and x for x in operands)
