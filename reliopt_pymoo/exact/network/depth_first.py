"""Branch and bound for any coherent structure, depth first, on many nodes in each array operation.

The nodes on the stack hold every design of the subproblem that may still be within the limits and the cutoff. So the
subproblem has been dealt with when the stack is empty.
"""

import functools
import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...local.lagrangian import first_minima
from ...numeric.arrays import VALUES_AT_ONCE, FloatArray, IntArray, starts_of
from ...numeric.probability import hazard
from .. import effort
from ..constraints import Constraints, Window, constraints_for
from ..continuous import Box, Leaf, Polish, vertices
from ..global_bound import Subproblem
from ..greedy import polished
from ..options import SearchSpace
from ..query import Query, Steps
from .bounding import Bounder
from .branching import Brancher
from .nodes import Members, Nodes
from .params import PARAMS


class TangentSearch:
    """Searches one `subproblem` for a `query`: the designs of a `space` that lie within a `window`."""

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        self.query, self.subproblem, self.space, self.window = query, subproblem, space, window
        self.box = Box.whole(space)
        self.visited = 0
        self.swaps_due: float = PARAMS.long_search
        self._last_constraints: tuple[float, Constraints] | None = None  # with the cutoff that they were made for
        self.polished: dict[bytes, FloatArray] = {}
        self.largest_batch = max(1, VALUES_AT_ONCE // max(diagram.size for diagram in space.structure.diagrams))

    def run(self) -> Steps:
        """Deals with the whole subproblem."""
        stack = self._children((yield from self._root()), min(PARAMS.first_batch, self.largest_batch))
        leaves: list[Nodes] = []  # they wait, so that the most promising of many is settled first
        while stack:
            batch = min(self.largest_batch, PARAMS.first_batch + self.visited // PARAMS.visits_per_growth)
            nodes = _pop_batch(stack, batch)
            self.query.nodes += len(nodes)
            self.visited += len(nodes)
            nodes = yield from self._bound(nodes, self._rounds())
            first, last = nodes.ends()
            is_leaf = (self.points.option[first] == self.points.option[last]).all(axis=1)
            if is_leaf.any():
                leaves.append(nodes.take(np.flatnonzero(is_leaf)))
                nodes = nodes.take(np.flatnonzero(~is_leaf))
            stack += self._children(nodes, batch)
            if leaves and (self.space.discrete or not stack or len(leaves) > PARAMS.longest_wait):
                yield from self._settle(functools.reduce(Nodes.join, leaves))
                leaves = []

    def _rounds(self) -> int:
        """Of steps at each node. A large tree repays closer bounds."""
        if self.visited > PARAMS.long_search:
            return PARAMS.long_rounds
        return 1 if self.space.discrete else PARAMS.rounds

    @property
    def _constraints(self) -> Constraints:
        if self._last_constraints is None or self._last_constraints[0] != self.query.take_cutoff():
            self._last_constraints = self.query.take_cutoff(), self.query.constraints(self.space, self.window)
        return self._last_constraints[1]

    def _root(self) -> Generator[float, None, Nodes]:
        """The root, on a grid that is drawn again for as long as the ranges of the reliabilities keep shrinking."""
        space = self.space
        root = None
        while True:
            self._draw_grid()
            entries, sizes = np.arange(len(self.points.r)), np.bincount(space.stage[self.points.option])[None]
            root = self._first_node(entries, sizes) if root is None else replace(root, entries=entries, sizes=sizes)
            if self.query.take_cutoff() == math.inf and self.query.system.goal.kind == "maximize":
                yield from self._find_first_design(root)
            root = yield from self._bound(root, 1 if self._constraints.hazard_cap == math.inf else PARAMS.rounds)
            root = self.bounder.within_resources(root, self._constraints)
            if space.discrete or not len(root):
                return root
            before, self.box = self.box, self.points.box(root.entries)
            if not self.box.shrunk_to(PARAMS.redraw_share, before):
                return root

    def _first_node(self, entries: IntArray, sizes: IntArray) -> Nodes:
        """Its tangent point is at the vertices nearest to `PARAMS.first_q`."""
        points = self.points
        distance = np.abs(points.x[entries] - math.log(PARAMS.first_q))
        nearest = entries[first_minima(distance, starts_of(sizes[0]), sizes[0])[0]]
        q = np.clip(np.exp(self.members.x.T[nearest]), PARAMS.first_q**2, 1 - PARAMS.first_q).reshape(1, -1)
        multipliers = np.ones((1, len(points.use) + 2))
        use = points.use[None, :, nearest]
        return Nodes(entries, sizes, np.log(q), -hazard(q), use, multipliers, np.full(1, np.inf), q)

    def _find_first_design(self, root: Nodes) -> Steps:
        """With no cutoff there is no constraint to steer by. One is made up, and all that it rules out is forgotten."""
        constraints = constraints_for(self.query.system, PARAMS.first_cutoff, self.window, self.space)
        rounds = 1 if self.space.discrete else PARAMS.first_rounds
        self.bounder.tighten(root, constraints, rounds)
        yield self._effort(root, rounds)
        yield from self._try_proposals()

    def _draw_grid(self) -> None:
        self.points = vertices(self.space, self.box, PARAMS.cells)
        self.members = Members.of(self.space, self.points)
        self.bounder = Bounder(self.space, self.points, self.members)
        self.brancher = Brancher(self.space, self.points, self.members)

    def _bound(self, nodes: Nodes, rounds: int) -> Generator[float, None, Nodes]:
        left = self.bounder.tighten(nodes, self._constraints, rounds)
        yield self._effort(nodes, rounds)
        yield from self._try_proposals()
        return left

    def _effort(self, nodes: Nodes, rounds: int) -> float:
        tangent = effort.TANGENT_PASSES * effort.evaluation(self.space.structure, len(nodes))
        values = len(nodes.entries) * (3 * self.space.members + len(self._constraints))
        return rounds * PARAMS.steps * (effort.SUBGRADIENT_STEP(values) + tangent)

    def _children(self, nodes: Nodes, batch: int) -> list[Nodes]:
        """In batches. Those with the most slack, which are the likeliest to hold a good design, come last."""
        if not len(nodes):
            return []
        nodes = self.brancher.halves(nodes)
        few_entries = PARAMS.few_entries if self.space.discrete else PARAMS.few_vertices
        while len(nodes) < min(PARAMS.few_nodes, batch) and len(nodes.entries) < few_entries:
            more = self.brancher.halves(nodes)
            if len(more) <= len(nodes):
                break
            nodes = more
        batches = math.ceil(max(len(nodes.entries) / PARAMS.most_entries, len(nodes) / batch))
        if batches == 1:
            return [nodes]
        parts = np.array_split(np.argsort(nodes.slack, kind="stable"), batches)
        return [nodes.take(part) for part in parts if len(part)]

    def _try_proposals(self) -> Steps:
        """Offers the incumbents the designs that the bounds pointed to. This proves nothing, but lowers the cutoff."""
        if not self.bounder.proposals:
            return
        proposed, points = np.concatenate(self.bounder.proposals), self.points
        self.bounder.proposals = []
        yield effort.evaluation(self.space.structure, len(proposed))
        if self.space.discrete:
            self.query.offer(self.space, points.option[proposed])
            yield from self._improve(points.option[proposed])
            return
        q = np.exp(np.minimum(points.x[proposed], 0))
        quantities = np.column_stack([self.space.structure.hazard(q), points.use.T[proposed].sum(axis=1)])
        for number in self.query.wanted(quantities)[:1]:
            yield from self._polish(proposed[number])

    def _improve(self, picks: IntArray) -> Steps:
        """Local search from the best few of some discrete designs, at ever longer intervals."""
        if self.visited < self.swaps_due:
            return
        self.swaps_due = PARAMS.swaps_growth * self.visited
        for start in picks[self.query.system.order(self.space.quantities(picks))[: PARAMS.swap_starts]]:
            yield from polished(self.query, self.space, start)

    def _polish(self, proposal: IntArray) -> Steps:
        picks = self.points.option[proposal]
        if picks.tobytes() not in self.polished:
            leaf = Leaf(self.query, self.space, picks)
            self.polished[picks.tobytes()], spent = leaf.polish(Box.whole(self.space)[picks], self.points.r[proposal])
            yield spent

    def _settle(self, leaves: Nodes) -> Steps:
        """Deals with nodes that have one option left in each stage."""
        points = self.points
        if self.space.discrete:
            self.query.offer(self.space, points.option[leaves.entries].reshape(leaves.sizes.shape))
            return
        leaves = self.bounder.tighten(leaves, self._constraints, PARAMS.rounds)
        while len(leaves):
            order = np.argsort(-leaves.slack, kind="stable")
            node, leaves = leaves.take(order[:1]), leaves.take(order[1:])
            box = points.box(node.entries)
            known = self.polished.get(box.options.tobytes())
            if known is not None and box.holds(known):
                r, polish = known, Polish.NEVER
            else:
                r, polish = self._at_tangent(node), Polish.IF_NOT_RULED_OUT
            changes = self.query.incumbents.changes
            yield from Leaf(self.query, self.space, box.options).settle(self.subproblem, box, r, self.window, polish)
            if self.query.incumbents.changes > changes:
                leaves = self.bounder.tighten(leaves, self._constraints, 1)

    def _at_tangent(self, node: Nodes) -> FloatArray:
        """The reliabilities of the vertices nearest to one node's tangent point."""
        sizes = node.sizes[0]
        distance = np.abs(self.points.x[node.entries] - node.x[0].repeat(sizes))
        nearest = first_minima(distance, starts_of(sizes), sizes)[0]
        return self.points.r[node.entries[nearest]]


def _pop_batch(stack: list[Nodes], batch: int) -> Nodes:
    nodes = stack.pop()
    while stack and len(nodes) < batch / 2 and len(nodes.entries) + len(stack[-1].entries) <= PARAMS.most_entries:
        nodes = nodes.join(stack.pop())
    return nodes
