"""Binary decision diagrams of coherent structures, evaluated a level at a time for many designs at once."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError
from ..numeric.arrays import FloatArray, IntArray, run_starts

FAILS, WORKS = 0, 1
Node = tuple[int, int, int]
"""A variable, the node to go to if it has failed, and the node to go to if it works."""
Layer = tuple[int, IntArray, IntArray]
"""A variable, and for each state before it is decided, the next state if it has failed and if it works."""

_WORKING_VALUES = 4_000_000
_ENDS = ((-1, FAILS, FAILS), (-1, WORKS, WORKS))


class Diagram:
    """Nodes are numbered from 2, children first and a variable at a time. The last one is the root.

    `nodes` is a sequence of them or an array with a row for each. Probabilities come as `q[variable, design]`.

    Attributes:
        variables: The variable of each level, from the bottom up.
    """

    def __init__(self, nodes: Sequence[Node] | IntArray) -> None:
        table = np.concatenate([_ENDS, nodes]).T.copy()
        self.variable: IntArray = table[0]
        self.down: IntArray = table[1]
        self.up: IntArray = table[2]
        self.size = len(self.variable)
        self.starts = run_starts(self.variable)[1:]
        self.variables: IntArray = self.variable[self.starts]
        spans = map(slice, self.starts.tolist(), [*self.starts[1:].tolist(), self.size])
        self.levels = [(int(self.variable[s.start]), s, self.down[s], self.up[s]) for s in spans]

    def __reduce__(self) -> tuple[type["Diagram"], tuple[IntArray]]:
        return Diagram, (self.table,)

    @property
    def table(self) -> IntArray:
        """A new array with a row for each node."""
        return np.column_stack([self.variable[2:], self.down[2:], self.up[2:]])

    @cached_property
    def nodes(self) -> list[Node]:
        """The nodes as tuples, which take far more memory than the arrays."""
        return list(zip(self.variable[2:].tolist(), self.down[2:].tolist(), self.up[2:].tolist(), strict=True))

    def renamed(self, variables: Sequence[int] | IntArray) -> "Diagram":
        """The same diagram with other `variables`, one for each level from the bottom up."""
        widths = np.diff(self.starts, append=self.size)
        return Diagram(np.column_stack([np.repeat(variables, widths), self.down[2:], self.up[2:]]))

    def chunks(self, designs: int) -> Iterator[slice]:
        """Batches of designs small enough that a value for every node fits in memory."""
        step = max(1, _WORKING_VALUES // self.size)
        return (slice(first, first + step) for first in range(0, max(designs, 1), step))

    def failure(self, q: FloatArray) -> FloatArray:
        """The probability of failure of each design."""
        return np.concatenate([self.node_failures(q[:, chunk])[-1].copy() for chunk in self.chunks(q.shape[1])])

    def node_failures(self, q: FloatArray) -> FloatArray:
        """`[node, design]`: the probability that a walk from the node ends at `FAILS`."""
        failure = np.empty((self.size, q.shape[1]))
        failure[FAILS], failure[WORKS] = 1.0, 0.0
        for variable, nodes, down, up in self.levels:
            failure[nodes] = pivot(q[variable], failure.take(down, axis=0), failure.take(up, axis=0))
        return failure

    def birnbaum(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The probability of failure, and its derivative by the `q` of each of `variables`."""
        if q.shape[1] > 1 and q.shape[1] * self.size > _WORKING_VALUES:
            parts = [self.birnbaum(q[:, chunk]) for chunk in self.chunks(q.shape[1])]
            return np.concatenate([part[0] for part in parts]), np.hstack([part[1] for part in parts])
        failure = self.node_failures(q)
        reach = self.visits(q[self.variable])
        reach *= failure.take(self.down, axis=0) - failure.take(self.up, axis=0)
        return failure[-1].copy(), self.by_variable(reach)

    def visits(self, goes_down: FloatArray) -> FloatArray:
        """How likely a walk from the root is to pass each node, given each node's chance of its `down` edge."""
        flow = np.empty((2, *goes_down.shape))
        edges = flow.reshape(2 * self.size, -1)
        reach = np.ones_like(goes_down)
        for nodes, incoming, starts in self.descent:
            if len(incoming):
                reach[nodes] = np.add.reduceat(edges.take(incoming, axis=0), starts)
            flow[0, nodes] = reach[nodes] * goes_down[nodes]
            flow[1, nodes] = reach[nodes] - flow[0, nodes]
        return reach

    def by_variable(self, per_node: FloatArray) -> FloatArray:
        """The sum over the nodes of each of `variables`."""
        return np.add.reduceat(per_node, self.starts)

    @cached_property
    def descent(self) -> list[tuple[slice, IntArray, IntArray]]:
        """From the root down: each level's nodes, the edges that end there, and where each node's edges begin.

        The `down` edge of a node has that node's number, and its `up` edge that number plus `size`.
        """
        targets = np.concatenate([self.down, self.up])
        order = np.argsort(targets, kind="stable")
        first = np.append(0, np.cumsum(np.bincount(targets, minlength=self.size)))
        spans = [nodes for _, nodes, _, _ in reversed(self.levels)]
        return [(s, order[first[s.start] : first[s.stop]], first[s] - first[s.start]) for s in spans]


def pivot(q: FloatArray, if_failed: FloatArray, if_working: FloatArray) -> FloatArray:
    """Probability of failure, by conditioning on one subsystem. Both terms are positive, so no digits cancel."""
    return if_working + q * (if_failed - if_working)


def too_large() -> InputError:
    """The error for a structure that is past the limit."""
    return InputError(
        f"the structure needs a decision diagram of over {size_limits.DIAGRAM_NODES:,} nodes, which is the limit. "
        "Merge blocks that always work together into one subsystem, or split the system."
    )


class NodeStore:
    """Collects the nodes of a new diagram from the bottom up."""

    def __init__(self) -> None:
        self.size = 2
        self._levels: list[IntArray] = []

    def add(self, variable: int, down: IntArray, up: IntArray) -> IntArray:
        """Adds a level whose nodes are known to be needed and distinct, and gives their numbers."""
        level = np.empty((len(down), 3), dtype=np.intp)
        level[:, 0], level[:, 1], level[:, 2] = variable, down, up
        self._levels.append(level)
        self.size += len(down)
        if self.size > size_limits.DIAGRAM_NODES:
            raise too_large()
        return np.arange(self.size - len(down), self.size)

    def add_reduced(self, variable: int, down: IntArray, up: IntArray) -> IntArray:
        """Adds a level without the nodes that decide nothing or repeat another, and gives what stands for each."""
        numbers, deciding = down.astype(np.intp), np.flatnonzero(down != up)
        if len(deciding):
            pairs, position = np.unique(numbers[deciding] * self.size + up[deciding], return_inverse=True)
            numbers[deciding] = self.add(variable, *np.divmod(pairs, self.size))[position]
        return numbers

    def diagram(self) -> Diagram:
        """The diagram whose root is the last node added."""
        return Diagram(np.concatenate(self._levels))


def from_layers(layers: Sequence[Layer]) -> Diagram:
    """The reduced diagram of `layers`, given from the top down.

    States 0 and 1 of every layer are `FAILS` and `WORKS`, and have no entry in its arrays. The first layer has one
    further state, and the last one leads to none.
    """
    store, ends = NodeStore(), np.array([FAILS, WORKS])
    node_of = ends
    for variable, down, up in reversed(layers):
        node_of = np.concatenate([ends, store.add_reduced(variable, node_of[down], node_of[up])])
    return store.diagram()


def restricted(diagram: Diagram, works: dict[int, bool]) -> Diagram | bool:
    """`diagram` with some variables fixed, as `works` says. If that settles it, whether it works."""
    reached = np.zeros(diagram.size, dtype=bool)
    reached[-1] = True
    for variable, nodes, down, up in reversed(diagram.levels):
        if works.get(variable) is not True:
            reached[down[reached[nodes]]] = True
        if works.get(variable) is not False:
            reached[up[reached[nodes]]] = True
    store, node_of = NodeStore(), np.arange(diagram.size)
    for variable, nodes, down, up in diagram.levels:
        live = np.flatnonzero(reached[nodes])
        if variable in works:
            node_of[nodes.start + live] = node_of[(up if works[variable] else down)[live]]
        else:
            node_of[nodes.start + live] = store.add_reduced(variable, node_of[down[live]], node_of[up[live]])
    return store.diagram() if store.size > 2 else bool(node_of[-1] == WORKS)


def at_least(k: int, variables: Sequence[int]) -> Diagram:
    """The diagram that works when `k` of the `variables` do, with the first of them at its root."""
    count = len(variables)
    if k * (count - k + 1) > size_limits.DIAGRAM_NODES:
        raise too_large()
    nodes: list[Node] = []
    needing: dict[int, int] = {}  # the node that needs so many of the variables done so far
    for done, variable in enumerate(reversed(variables), 1):
        wanted = range(max(1, k - (count - done)), min(k, done) + 1)
        first = len(nodes) + 2
        nodes += [(variable, needing.get(need, FAILS), needing.get(need - 1, WORKS)) for need in wanted]
        needing = dict(zip(wanted, range(first, len(nodes) + 2), strict=True))
    return Diagram(nodes)
