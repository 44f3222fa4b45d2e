"""The laws of one resource as arrays, so that many kinds and designs are costed in one pass."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial

import numpy as np

from ...numeric.algebra import Number, assemble, select
from ...numeric.arrays import FloatArray, IntArray, starts_of
from ...numeric.formula import run
from ...numeric.fuzzy import centre
from ...numeric.jet import Jet
from .resources import RUNNING, SPARES, BlackBox, Law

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


class ByCount:
    """For each kind, a figure for 0, 1, ... units. Past its last count it stays the same."""

    def __init__(self, columns: Sequence[Sequence[float] | FloatArray]) -> None:
        sizes = np.array([len(column) for column in columns])
        self._starts, self._last, self._figures = starts_of(sizes), sizes - 1, np.concatenate(columns)

    def around(self, kinds: IntArray, n: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The figures at the whole counts below and above, and how far `n` lies from the one to the other."""
        starts, last = self._starts[kinds], self._last[kinds]
        n = np.clip(n, 0, last)
        below = n.astype(np.intp)
        return self._figures[starts + below], self._figures[starts + np.minimum(below + 1, last)], n - below


class ResourceTable:
    """`Law.use` for all kinds. `low` and `high` are the ranges of their reliabilities."""

    def __init__(self, laws: Sequence[Law], low: FloatArray, high: FloatArray) -> None:
        self.laws, self.low, self.high = laws, low, high
        self.varies = np.array([law.varies for law in laws])
        columns = np.array([(x.items, x.owned, x.running, x.spares) for x in laws], float).T
        self._items, self._owned, self._running, self._spares = columns
        self._added = ByCount([law.added or (0.0,) for law in laws]) if any(law.added for law in laws) else None
        operands = [_operands(law) for law in laws]
        self._groups = Groups([_shape(law, own) for law, own in zip(laws, operands, strict=True)])
        self._columns = [
            [column[0] if isinstance(column[0], str) else np.array(column) for column in zip(*rows, strict=True)]
            for rows in ([operands[kind] for kind in kinds] for kinds in self._groups.members)
        ]
        self._credited, self._several = bool(self._owned.any()), bool((self._items > 1).any())

    def use(self, kinds: IntArray, n: FloatArray, r: Number) -> Number:
        """What `n` units of each kind use. `kinds` runs along the last axis."""
        used = self._groups.apply(self._of_items, kinds, n, r)
        if self._credited:
            credit = partial(self._of_items, spares=False)
            used = used - self._groups.apply(credit, kinds, np.minimum(n, self._owned[kinds]), r)
        if self._several:
            used = used * self._items[kinds]
        if self._added is None:
            return used
        below, above, fraction = self._added.around(kinds, n)
        return used + (below + fraction * (above - below))

    def _of_items(self, group: int, kinds: IntArray, n: FloatArray, r: Number, spares: bool = True) -> Number:
        law, rank = self.laws[self._groups.members[group][0]], self._groups.rank[kinds]

        def operand(column: str | FloatArray) -> Number:
            if not isinstance(column, str):
                return column[rank]
            if column == SPARES:
                return self._spares[kinds] * spares
            return np.minimum(n, self._running[kinds]) if column == RUNNING else n if column == "n" else r

        operands = list(map(operand, self._columns[group]))
        if not isinstance(law.rule, BlackBox):
            return select(run(law.rule.program, operands), n > 0, 0.0)
        if law.varies and isinstance(r, Jet):
            return self._differenced(partial(self._of_items, group, kinds, n, spares=spares), kinds, r)
        fitted, used = n > 0, np.zeros(n.shape)
        arguments = [np.broadcast_to(x, n.shape)[fitted].tolist() for x in operands]
        used[fitted] = list(map(law.rule.at, *arguments)) if arguments else law.rule.at()
        return used

    def _differenced(self, use: Callable[[FloatArray], Number], kinds: IntArray, r: Jet) -> Jet:
        step = _STEP * np.maximum(np.minimum(r.value, 1 - r.value), _LEAST_DISTANCE)
        below, above = np.maximum(r.value - step, self.low[kinds]), np.minimum(r.value + step, self.high[kinds])
        used, less, more = map(use, (r.value, below, above))
        return Jet(used, (more - less) / (above - below) * r.slope)


def _operands(law: Law) -> list[str | float]:
    operands = law.rule.names if isinstance(law.rule, BlackBox) else law.rule.operands
    return [centre(law.values[x]) if isinstance(x, str) and x in law.values else x for x in operands]


def _shape(law: Law, operands: Sequence[str | float]) -> Hashable:
    """Equal for laws that differ only in their numbers."""
    rule = law.rule if isinstance(law.rule, BlackBox) else law.rule.program
    return rule, *(isinstance(x, str) and x for x in operands)
