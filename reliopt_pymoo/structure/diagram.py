"""Binary decision diagrams of coherent structures, evaluated a level at a time for many designs at once."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ..numeric.arrays import FloatArray, IntArray, run_starts

FAILS, WORKS = 0, 1
Node = tuple[int, int, int]
"""A variable, the node to go to if it has failed, and the node to go to if it works."""

_WORKING_VALUES = 4_000_000


class Diagram:
    """Nodes are numbered from 2, children first and a variable at a time. The last one is the root.

    Probabilities come as `q[variable, design]`.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = list(nodes)
        self.variable, self.down, self.up = np.array([(-1, FAILS, FAILS), (-1, WORKS, WORKS), *nodes]).T.copy()
        self.size = len(self.variable)
        self.starts = run_starts(self.variable)[1:]
        self.variables: IntArray = self.variable[self.starts]
        spans = map(slice, self.starts.tolist(), [*self.starts[1:].tolist(), self.size])
        self.levels = [(int(self.variable[s.start]), s, self.down[s], self.up[s]) for s in spans]

    def chunks(self, designs: int) -> Iterator[slice]:
        """Batches of designs small enough that a value for every node fits in memory."""
        step = max(1, _WORKING_VALUES // self.size)
        return (slice(first, first + step) for first in range(0, max(designs, 1), step))

    def failure(self, q: FloatArray) -> FloatArray:
        return np.concatenate([self.node_failures(q[:, chunk])[-1].copy() for chunk in self.chunks(q.shape[1])])

    def node_failures(self, q: FloatArray) -> FloatArray:
        failure = np.empty((self.size, q.shape[1]))
        failure[FAILS], failure[WORKS] = 1.0, 0.0
        for variable, nodes, down, up in self.levels:
            failure[nodes] = pivot(q[variable], failure[down], failure[up])
        return failure

    def birnbaum(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The probability of failure, and its derivative by the `q` of each of `variables`."""
        failure = self.node_failures(q)
        reach = self.visits(q[self.variable])
        return failure[-1], self.by_variable(reach * (failure[self.down] - failure[self.up]))

    def visits(self, goes_down: FloatArray) -> FloatArray:
        """How likely a walk from the root is to pass each node, given each node's chance of its `down` edge."""
        flow = np.empty((2, *goes_down.shape))
        edges = flow.reshape(2 * self.size, -1)
        reach = np.ones_like(goes_down)
        for nodes, incoming, starts in self._descent:
            if len(incoming):
                reach[nodes] = np.add.reduceat(edges[incoming], starts)
            flow[0, nodes] = reach[nodes] * goes_down[nodes]
            flow[1, nodes] = reach[nodes] - flow[0, nodes]
        return reach

    def by_variable(self, per_node: FloatArray) -> FloatArray:
        return np.add.reduceat(per_node, self.starts)

    @cached_property
    def _descent(self) -> list[tuple[slice, IntArray, IntArray]]:
        targets = np.concatenate([self.down, self.up])
        order = np.argsort(targets, kind="stable")
        first = np.searchsorted(targets[order], np.arange(self.size + 1))
        spans = [nodes for _, nodes, _, _ in reversed(self.levels)]
        return [(s, order[first[s.start] : first[s.stop]], first[s] - first[s.start]) for s in spans]


def pivot(q: FloatArray, if_failed: FloatArray, if_working: FloatArray) -> FloatArray:
    """Probability of failure, by conditioning on one subsystem. Both terms are positive, so no digits cancel."""
    return if_working + q * (if_failed - if_working)
