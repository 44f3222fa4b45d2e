"""Branch and bound by tangents for any coherent structure, depth first, on many nodes in each array operation.

The nodes on the stack hold every design that may still meet the constraints. So all of those have been settled when the
stack is empty.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from ... import effort
from ...effort import Steps, Work
from ...local.lagrangian import first_minima
from ...numeric.arrays import VALUES_AT_ONCE, IntArray, starts_of
from ...numeric.probability import hazard
from ..constraints import Constraints
from ..continuous import Box, vertices
from ..options import SearchSpace
from .bounding import Bounder
from .branching import Brancher
from .nodes import Members, Nodes
from .params import PARAMS


class DepthFirstSearch(ABC):
    """The tree over the designs of a `space`. A subclass says which designs it wants, and takes them."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self.visited = 0
        self.largest_batch = max(1, VALUES_AT_ONCE // max(diagram.size for diagram in space.structure.diagrams))

    @abstractmethod
    def constraints(self) -> Constraints:
        """What a design must meet to be wanted. They may only become tighter."""

    @abstractmethod
    def consider(self, proposed: IntArray) -> Steps:
        """Looks at some designs that the bounds pointed to, as vertices `[design, stage]`."""

    @abstractmethod
    def settle(self, leaves: Nodes) -> Steps:
        """Deals with nodes that have one option left in each stage."""

    def lay_grid(self, box: Box) -> Nodes:
        """Draws the vertices of a `box`, and gives the node of them all, with its tangent point near `first_q`."""
        points = self.points = vertices(self.space, box, PARAMS.cells)
        members = Members.of(self.space, points)
        self.bounder, self.brancher = Bounder(self.space, points, members), Brancher(self.space, points, members)
        sizes = np.bincount(self.space.stage[points.option])
        nearest = first_minima(np.abs(points.x - math.log(PARAMS.first_q)), starts_of(sizes), sizes)[0]
        q = np.clip(np.exp(members.x.T[nearest]), PARAMS.first_q**2, 1 - PARAMS.first_q).reshape(1, -1)
        entries, use = np.arange(len(points.r)), points.use[None, :, nearest]
        multipliers = np.ones((1, len(points.use) + 2))
        return Nodes(entries, sizes[None], np.log(q), -hazard(q), use, multipliers, np.full(1, np.inf), q)

    def explore(self, root: Nodes) -> Steps:
        """Settles or rules out every design of the `root`."""
        stack = self._children(root, min(PARAMS.first_batch, self.largest_batch))
        while stack:
            batch = min(self.largest_batch, PARAMS.first_batch + self.visited // PARAMS.visits_per_growth)
            nodes = _pop_batch(stack, batch)
            self.visited += len(nodes)
            nodes = yield from self.bound(nodes, self.constraints(), self._rounds())
            first, last = nodes.ends()
            is_leaf = (self.points.option[first] == self.points.option[last]).all(axis=1)
            if is_leaf.any():
                yield from self.settle(nodes.take(np.flatnonzero(is_leaf)))
                nodes = nodes.take(np.flatnonzero(~is_leaf))
            stack += self._children(nodes, batch)

    def bound(self, nodes: Nodes, constraints: Constraints, rounds: int) -> Work[Nodes]:
        """What is left of the `nodes` after so many `rounds` of tests against the `constraints`."""
        left = self.bounder.tighten(nodes, constraints, rounds)
        tangent = effort.TANGENT_PASSES * effort.evaluation(self.space.structure, len(nodes))
        values = len(nodes.entries) * (3 * self.space.members + len(constraints))
        yield rounds * PARAMS.steps * (effort.SUBGRADIENT_STEP(values) + tangent)
        if self.space.discrete:
            yield effort.CORNER(values) + effort.GRADIENT_PASSES * effort.evaluation(self.space.structure, len(left))
        if self.bounder.proposals:
            proposed, self.bounder.proposals = np.concatenate(self.bounder.proposals), []
            yield effort.evaluation(self.space.structure, len(proposed))
            yield from self.consider(proposed)
        return left

    def _rounds(self) -> int:
        """Of steps at each node. A large tree repays closer bounds."""
        if self.visited > PARAMS.long_search:
            return PARAMS.long_rounds
        return 1 if self.space.discrete else PARAMS.rounds

    def _children(self, nodes: Nodes, batch: int) -> list[Nodes]:
        """In batches. Those with the most slack, which are the likeliest to hold a good design, come last."""
        if not len(nodes):
            return []
        nodes = self.brancher.halves(nodes)
        while len(nodes) < min(PARAMS.few_nodes, batch) and len(nodes.entries) < PARAMS.few_entries:
            more = self.brancher.halves(nodes)
            if len(more) <= len(nodes):
                break
            nodes = more
        batches = math.ceil(max(len(nodes.entries) / PARAMS.most_entries, len(nodes) / batch))
        if batches == 1:
            return [nodes]
        parts = np.array_split(np.argsort(nodes.slack, kind="stable"), batches)
        return [nodes.take(part) for part in parts if len(part)]


def _pop_batch(stack: list[Nodes], batch: int) -> Nodes:
    nodes = stack.pop()
    while stack and len(nodes) < batch / 2 and len(nodes.entries) + len(stack[-1].entries) <= PARAMS.most_entries:
        nodes = nodes.join(stack.pop())
    return nodes
