"""The search by tangents for the best designs: it offers what the tree of `depth_first.py` finds to the incumbents."""

import math
from dataclasses import replace

import numpy as np

from ...effort import Steps, Work
from ...local.lagrangian import first_minima
from ...numeric.arrays import FloatArray, IntArray, starts_of
from ..constraints import Constraints, Window, constraints_for
from ..continuous import Box, Leaf, Polish
from ..global_bound import Subproblem
from ..heuristics import polished
from ..options import SearchSpace
from ..query import Query
from .depth_first import DepthFirstSearch
from .nodes import Nodes
from .params import PARAMS


class TangentSearch(DepthFirstSearch):
    """Searches one `subproblem` for a `query`: the designs of a `space` that lie within a `window`."""

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        super().__init__(space)
        self.query, self.subproblem, self.window = query, subproblem, window
        self.swaps_due: float = PARAMS.long_search
        self._last_constraints: tuple[float, Constraints] | None = None  # with the cutoff that they were made for
        self.polished: dict[bytes, FloatArray] = {}

    def run(self) -> Steps:
        """Deals with the whole subproblem."""
        yield from self.explore((yield from self._root()))

    def constraints(self) -> Constraints:
        """The limits and the present cutoff."""
        if self._last_constraints is None or self._last_constraints[0] != self.query.take_cutoff():
            self._last_constraints = self.query.take_cutoff(), self.query.constraints(self.space, self.window)
        return self._last_constraints[1]

    def bound(self, nodes: Nodes, constraints: Constraints, rounds: int) -> Work[Nodes]:
        """See `DepthFirstSearch.bound`."""
        self.query.nodes += len(nodes)
        return super().bound(nodes, constraints, rounds)

    def _root(self) -> Work[Nodes]:
        """The root, on a grid that is drawn again for as long as the ranges of the reliabilities keep shrinking."""
        box = Box.whole(self.space)
        root = self.lay_grid(box)
        while True:
            if self.query.take_cutoff() == math.inf and self.query.system.goal.kind == "maximize":
                yield from self._find_first_design(root)
            rounds = 1 if self.constraints().hazard_cap == math.inf else PARAMS.rounds
            root = yield from self.bound(root, self.constraints(), rounds)
            root = self.bounder.within_resources(root, self.constraints())
            if self.space.discrete or not len(root):
                return root
            before, box = box, self.points.box(root.entries)
            if not box.shrunk_to(PARAMS.redraw_share, before):
                return root
            finer = self.lay_grid(box)
            root = replace(root, entries=finer.entries, sizes=finer.sizes)

    def _find_first_design(self, root: Nodes) -> Steps:
        """With no cutoff there is no constraint to steer by. One is made up, and all that it rules out is forgotten."""
        constraints = constraints_for(self.query.system, PARAMS.first_cutoff, self.window, self.space)
        yield from self.bound(root, constraints, 1 if self.space.discrete else PARAMS.first_rounds)

    def consider(self, proposed: IntArray) -> Steps:
        """Offers the designs to the incumbents. This proves nothing, but lowers the cutoff."""
        points = self.points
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

    def settle(self, leaves: Nodes) -> Steps:
        """See `DepthFirstSearch.settle`."""
        points = self.points
        if self.space.discrete:
            self.query.offer(self.space, points.option[leaves.entries].reshape(leaves.sizes.shape))
            return
        leaves = self.bounder.tighten(leaves, self.constraints(), PARAMS.rounds)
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
                leaves = self.bounder.tighten(leaves, self.constraints(), 1)

    def _at_tangent(self, node: Nodes) -> FloatArray:
        """The reliabilities of the vertices nearest to one node's tangent point."""
        sizes = node.sizes[0]
        distance = np.abs(self.points.x[node.entries] - node.x[0].repeat(sizes))
        nearest = first_minima(distance, starts_of(sizes), sizes)[0]
        return self.points.r[node.entries[nearest]]
