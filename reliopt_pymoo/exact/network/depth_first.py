"""Branch and bound for any coherent structure, depth first, on many nodes in each array operation.

The nodes on the stack hold every design of the piece that may still be within the limits and the cutoff. So the piece
has been dealt with when the stack is empty.
"""

import functools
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
from ..rows import Rows, Window, rows_for
from .bounding import STEPS, Bounder
from .branching import Brancher
from .nodes import Nodes
from .swaps import Swaps
from .trials import try_shifted

_TRIAL_ROUNDS, _ROOT_ROUNDS, _ROUNDS = 4, 2, 2  # of steps
_LONG_SEARCH = 2_000  # nodes visited. Until then discrete nodes get a round less, and after it all get one more.
_FIRST_Q = 0.05  # the first tangent point

# Batches. Small ones at first reach the leaves, and so a good design, sooner.
_MOST_ENTRIES = 30_000
_MOST_NODE_VALUES = 2_000_000  # nodes of the search times nodes of a diagram
_FIRST_BATCH, _VISITS_PER_GROWTH = 128, 8
_FEW_NODES, _FEW_ENTRIES, _FEW_VERTICES = 40, 2_500, 6_000  # fewer children are branched again before they are bounded

# Local search.
_FIRST_SWAPS, _SWAPS_GROWTH = 300, 1.5  # nodes visited
_LATER_IF_DISCRETE = 6  # since every proposal is then a design as it stands
_SWAP_STARTS = 8  # from the best third of the proposals

# Chosen reliabilities.
_CELLS = 24
_REDRAW_SHARE = 0.6  # the root's grid is drawn again once the ranges have shrunk to this
_RESTART_DROP = 0.5  # of the cutoff: after it, a new start on a finer grid is the shorter way
_FEW_LEAVES = 3
_LONGEST_WAIT = 4  # batches
_EARLY = 600  # nodes visited. Until then a new grid, or SLSQP on a proposal, takes longer than it saves.
_TRIAL_HAZARD = 0.5


_STEP_EFFORT, _LEVEL_EFFORT, _NODE_VALUES_PER_EFFORT, _ENTRIES_PER_EFFORT = 120, 10, 170, 25


class TangentSearch:
    """Searches one `piece` for a `query`: the designs of a `space` that lie within a `window`."""

    def __init__(self, query: Query, piece: Piece, space: SearchSpace, window: Window) -> None:
        self.query, self.piece, self.space, self.window = query, piece, space, window
        self.box = Box.whole(space)
        self.cutoff_of_grid = query.cutoff
        self.visited = 0
        self.swaps_due = _FIRST_SWAPS * (_LATER_IF_DISCRETE if space.discrete else 1)
        self._last_rows: tuple[float, Rows] | None = None  # with the cutoff that they were made for
        self.polished: dict[bytes, FloatArray] = {}
        self.largest_batch = max(1, _MOST_NODE_VALUES // max(diagram.size for diagram in space.structure.diagrams))

    def run(self) -> Steps:
        """Deals with the whole piece."""
        stack = self._children((yield from self._root()), min(_FIRST_BATCH, self.largest_batch))
        leaves: list[Nodes] = []  # they wait, so that the most promising of many is settled first
        while stack:
            if self._should_restart():
                stack, leaves = self._children((yield from self._root()), min(_FIRST_BATCH, self.largest_batch)), []
                continue
            batch = min(self.largest_batch, _FIRST_BATCH + self.visited // _VISITS_PER_GROWTH)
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
            if leaves and (self.space.discrete or not stack or len(leaves) > _LONGEST_WAIT):
                yield from self._settle(functools.reduce(Nodes.join, leaves))
                leaves = []

    def _rounds(self) -> int:
        if self.visited > _LONG_SEARCH:
            return _ROUNDS + 1
        return _ROUNDS - 1 if self.space.discrete else _ROUNDS

    def _should_restart(self) -> bool:
        if self.space.discrete or self.visited < _EARLY:
            return False
        return self.query.cutoff < shifted(self.cutoff_of_grid, -_RESTART_DROP)

    @property
    def _rows(self) -> Rows:
        if self._last_rows is None or self._last_rows[0] != self.query.cutoff:
            self._last_rows = self.query.cutoff, self.query.rows(self.space, self.window)
        return self._last_rows[1]

    def _root(self) -> Generator[float, None, Nodes]:
        """The root, on a grid that is drawn again for as long as the ranges of the reliabilities keep shrinking."""
        space = self.space
        root = None
        self.cutoff_of_grid = self.query.cutoff
        while True:
            self._draw_grid()
            entries, sizes = np.arange(len(self.points.r)), np.bincount(space.slot[self.points.option])[None]
            root = self._first_node(entries, sizes) if root is None else replace(root, entries=entries, sizes=sizes)
            if self.query.cutoff == math.inf and self.query.system.goal.kind == "maximize":
                yield from self._find_first_design(root)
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
        distance = np.abs(points.x[entries] - math.log(_FIRST_Q))
        nearest = entries[first_minima(distance, starts_of(sizes[0]), sizes[0])[0]]
        q = np.clip(np.exp(points.x[nearest]), _FIRST_Q**2, 1 - _FIRST_Q)[None]
        prices = np.ones((1, len(points.use) + 2))
        return Nodes(entries, sizes, np.log(q), -hazard(q), points.use[None, :, nearest], prices, np.full(1, np.inf), q)

    def _find_first_design(self, root: Nodes) -> Steps:
        """With no cutoff there is no row to steer by. One is made up, and all that it rules out is forgotten."""
        rows = rows_for(self.query.system, _TRIAL_HAZARD, self.window, self.space)
        rounds = 1 if self.space.discrete else _TRIAL_ROUNDS
        self.bounder.tighten(root, rows, rounds)
        yield self._effort(root, rounds)
        yield from self._try_proposals()

    def _draw_grid(self) -> None:
        self.points = vertices(self.space, self.box, _CELLS)
        self.bounder = Bounder(self.space, self.points)
        self.brancher = Brancher(self.space, self.points)
        slot, q = self.space.slot[self.points.option], np.exp(np.minimum(self.points.x, 0))
        self.swaps = Swaps(self.query.system, self.space.structure, slot, q, self.points.use.T)

    def _bound(self, nodes: Nodes, rounds: int) -> Generator[float, None, Nodes]:
        left = self.bounder.tighten(nodes, self._rows, rounds)
        yield self._effort(nodes, rounds)
        yield from self._try_proposals()
        return left

    def _effort(self, nodes: Nodes, rounds: int) -> float:
        step_effort = _STEP_EFFORT + len(nodes.entries) / _ENTRIES_PER_EFFORT
        for diagram in self.space.structure.diagrams:
            step_effort += _STEP_EFFORT + _LEVEL_EFFORT * len(diagram.levels)
            step_effort += len(nodes) * diagram.size / _NODE_VALUES_PER_EFFORT
        return rounds * STEPS * step_effort

    def _children(self, nodes: Nodes, batch: int) -> list[Nodes]:
        """In batches. Those with the most slack, which are the likeliest to hold a good design, come last."""
        if not len(nodes):
            return []
        nodes = self.brancher.halves(nodes)
        few_entries = _FEW_ENTRIES if self.space.discrete else _FEW_VERTICES
        while len(nodes) < min(_FEW_NODES, batch) and len(nodes.entries) < few_entries:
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
        if self.visited >= _EARLY:
            for number in self.query.wanted(self.swaps.quantities(proposed))[:1]:
                yield from self._polish(proposed[number])
        elif len(proposed):
            proposed = proposed[self._by_promise(proposed)]
            yield try_shifted(self.query, self.space, points.option[proposed], points.r[proposed])

    def _by_promise(self, proposed: IntArray) -> IntArray:
        """From worst to best."""
        return self.query.system.order(self.swaps.quantities(proposed))[::-1]

    def _polish(self, proposal: IntArray) -> Steps:
        picks = self.points.option[proposal]
        if picks.tobytes() not in self.polished:
            leaf = Leaf(self.query, self.space, picks)
            self.polished[picks.tobytes()], effort = leaf.polish(Box.whole(self.space)[picks], self.points.r[proposal])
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
            if known is not None and box.holds(known):
                r, polish = known, Polish.NEVER
            else:
                r, polish = self._at_tangent(node), Polish.IF_NOT_RULED_OUT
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
