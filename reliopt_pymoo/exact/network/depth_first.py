"""Branch and bound for any coherent structure, depth first, on many nodes in each array operation.

The nodes on the stack hold every design of the piece that may still be within the limits and the cutoff. So the piece
has been dealt with when the stack is empty.
"""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...numeric.arrays import FloatArray, IntArray, starts_of
from ...numeric.probability import hazard
from ..account import Piece
from ..continuous import Box, Leaf, Polish, vertices
from ..options import SearchSpace
from ..pool import shifted
from ..prices import first_minima
from ..query import Query, Steps
from ..rows import Rows, Window
from .bounding import STEPS, Bounder
from .branching import Brancher
from .nodes import Nodes
from .swaps import Swaps

_ROOT_ROUNDS, _ROUNDS = 3, 2  # of subgradient steps
_FIRST_Q = 0.05  # the first tangent point

# Batches. Small ones at first reach the leaves, and so a good design, sooner.
_MOST_ENTRIES = 30_000
_MOST_NODE_VALUES = 2_000_000  # nodes of the search times nodes of a diagram
_FIRST_BATCH, _VISITS_PER_GROWTH = 48, 8
_FEW_NODES, _FEW_ENTRIES = 12, 3_000  # fewer children than this are branched again before they are bounded

# Local search.
_FIRST_SWAPS, _SWAPS_GROWTH = 300, 1.5  # nodes visited
_SWAP_STARTS = 8  # from the best third of the proposals

# Chosen reliabilities.
_CELLS = 24
_REDRAW_SHARE = 0.6  # the root's grid is drawn again once the ranges have shrunk to this
_RESTART_DROP = 0.5  # of the cutoff: after it, a new start on a finer grid is the shorter way
_ROUGH = 1e-3  # the tolerance of SLSQP on a proposal
_FEW_LEAVES = 3

_STEP_EFFORT, _LEVEL_EFFORT, _NODE_VALUES_PER_EFFORT, _ENTRIES_PER_EFFORT = 100, 8, 50, 30


class TangentSearch:
    """Searches one `piece` for a `query`: the designs of a `space` that lie within a `window`."""

    def __init__(self, query: Query, piece: Piece, space: SearchSpace, window: Window) -> None:
        self.query, self.piece, self.space, self.window = query, piece, space, window
        self.box = Box.whole(space)
        self.cutoff_of_grid = query.cutoff
        self.visited = 0
        self.swaps_due = _FIRST_SWAPS
        self.polished: dict[bytes, FloatArray] = {}
        self.largest_batch = max(1, _MOST_NODE_VALUES // max(diagram.size for diagram in space.structure.diagrams))

    def run(self) -> Steps:
        """Deals with the whole piece."""
        stack = [(yield from self._root())]
        while stack:
            if not self.space.discrete and self.query.cutoff < shifted(self.cutoff_of_grid, -_RESTART_DROP):
                stack = [(yield from self._root())]
            batch = min(self.largest_batch, _FIRST_BATCH + self.visited // _VISITS_PER_GROWTH)
            nodes = _pop_batch(stack, batch)
            self.query.nodes += len(nodes)
            self.visited += len(nodes)
            nodes = yield from self._bound(nodes, _ROUNDS)
            first, last = nodes.ends()
            is_leaf = (self.points.option[first] == self.points.option[last]).all(axis=1)
            if is_leaf.any():
                yield from self._settle(nodes.take(np.flatnonzero(is_leaf)))
                nodes = nodes.take(np.flatnonzero(~is_leaf))
            if len(nodes):
                stack += self._children(nodes, batch)

    @property
    def _rows(self) -> Rows:
        return self.query.rows(self.space, self.window)

    def _root(self) -> Generator[float, None, Nodes]:
        """The root, on a grid that is drawn again for as long as the ranges of the reliabilities keep shrinking."""
        space = self.space
        root = None
        self.cutoff_of_grid = self.query.cutoff
        while True:
            self._draw_grid()
            entries, sizes = np.arange(len(self.points.r)), np.bincount(space.slot[self.points.option])[None]
            root = self._first_node(entries, sizes) if root is None else replace(root, entries=entries, sizes=sizes)
            root = yield from self._bound(root, 1 if self._rows.hazard_cap == math.inf else _ROOT_ROUNDS)
            root = self.bounder.within_resources(root, self._rows)
            if space.discrete or not len(root):
                return root
            before, self.box = self.box, self.points.box(root.entries)
            self.cutoff_of_grid = self.query.cutoff
            if not self.box.shrunk_to(_REDRAW_SHARE, before):
                return root

    def _first_node(self, entries: IntArray, sizes: IntArray) -> Nodes:
        """Its tangent point is at the vertices nearest to `_FIRST_Q`."""
        points = self.points
        nearest = first_minima(np.abs(points.x - math.log(_FIRST_Q)), starts_of(sizes[0]), sizes[0])[0]
        q = np.clip(np.exp(points.x[nearest]), _FIRST_Q**2, 1 - _FIRST_Q)[None]
        prices = np.ones((1, len(points.use) + 2))
        return Nodes(entries, sizes, np.log(q), -hazard(q), points.use[None, :, nearest], prices, np.full(1, np.inf), q)

    def _draw_grid(self) -> None:
        self.points = vertices(self.space, self.box, _CELLS)
        self.bounder = Bounder(self.space, self.points)
        self.brancher = Brancher(self.space, self.points)
        slot, q = self.space.slot[self.points.option], np.exp(np.minimum(self.points.x, 0))
        self.swaps = Swaps(self.query.system, self.space.structure, slot, q, self.points.use.T)

    def _bound(self, nodes: Nodes, rounds: int) -> Generator[float, None, Nodes]:
        step_effort = _STEP_EFFORT + len(nodes.entries) / _ENTRIES_PER_EFFORT
        for diagram in self.space.structure.diagrams:
            step_effort += _STEP_EFFORT + _LEVEL_EFFORT * len(diagram.levels)
            step_effort += len(nodes) * diagram.size / _NODE_VALUES_PER_EFFORT
        nodes = self.bounder.tighten(nodes, self._rows, rounds)
        yield rounds * STEPS * step_effort
        yield from self._try_proposals()
        return nodes

    def _children(self, nodes: Nodes, batch: int) -> list[Nodes]:
        """In batches. Those with the most slack, which are the likeliest to hold a good design, come last."""
        nodes = self.brancher.halves(nodes)
        while len(nodes) < _FEW_NODES and len(nodes.entries) < _FEW_ENTRIES:
            more = self.brancher.halves(nodes)
            if len(more) <= len(nodes):
                break
            nodes = more
        batches = math.ceil(max(len(nodes.entries) / _MOST_ENTRIES, len(nodes) / batch))
        if batches == 1:
            return [nodes]
        parts = np.array_split(np.argsort(nodes.slack, kind="stable"), batches)
        return [nodes.take(part) for part in parts if len(part)]

    def _try_proposals(self) -> Steps:
        """Offers the pool the designs that the bounds pointed to. This proves nothing, but lowers the cutoff."""
        if not self.bounder.proposals:
            return
        proposed, points = np.concatenate(self.bounder.proposals), self.points
        self.bounder.proposals = []
        if self.visited >= self.swaps_due and len(proposed):
            order = self.query.system.order(self.swaps.quantities(proposed))
            starts = order[np.unique(np.linspace(0, len(order) // 3, _SWAP_STARTS, dtype=np.intp))]
            improved, effort = self.swaps.improved(proposed[starts])
            proposed = np.vstack([improved, proposed])
            self.swaps_due = int(_SWAPS_GROWTH * self.visited)
            yield effort
        if self.space.discrete:
            self.query.offer(self.space, points.option[proposed])
            return
        for best in proposed[self.query.wanted(self.swaps.quantities(proposed))[:1]]:
            picks = points.option[best]
            if picks.tobytes() not in self.polished:
                leaf = Leaf(self.query, self.space, picks)
                r, effort = leaf.polish(Box.whole(self.space)[picks], points.r[best], _ROUGH)
                self.polished[picks.tobytes()] = r
                yield effort

    def _settle(self, leaves: Nodes) -> Steps:
        """Deals with nodes that have one option left in each slot."""
        points = self.points
        if self.space.discrete:
            self.query.offer(self.space, points.option[leaves.entries].reshape(leaves.sizes.shape))
            return
        leaves = self.bounder.tighten(leaves, self._rows, _ROUNDS if len(leaves) < _FEW_LEAVES else _ROOT_ROUNDS)
        while len(leaves):
            order = np.argsort(-leaves.slack, kind="stable")
            node, leaves = leaves.take(order[:1]), leaves.take(order[1:])
            box = points.box(node.entries)
            known = self.polished.get(box.options.tobytes())
            r, polish = (self._at_tangent(node), Polish.IF_NOT_RULED_OUT) if known is None else (known, Polish.FIRST)
            changes = self.query.pool.changes
            yield from Leaf(self.query, self.space, box.options).settle(self.piece, box, r, self.window, polish)
            if self.query.pool.changes > changes:
                leaves = self.bounder.tighten(leaves, self._rows, 1)

    def _at_tangent(self, node: Nodes) -> FloatArray:
        """The reliabilities of the vertices nearest to one node's tangent point."""
        sizes = node.sizes[0]
        distance = np.abs(self.points.x[node.entries] - node.x[0].repeat(sizes))
        nearest = first_minima(distance, starts_of(sizes), sizes)[0]
        return self.points.r[node.entries[nearest]]


def _pop_batch(stack: list[Nodes], batch: int) -> Nodes:
    nodes = stack.pop()
    while stack and len(nodes) < batch / 2 and len(nodes.entries) + len(stack[-1].entries) <= _MOST_ENTRIES:
        nodes = nodes.join(stack.pop())
    return nodes
