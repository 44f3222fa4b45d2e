"""Branch and bound for any coherent structure, on many nodes in each array operation.

Each node has its own tangent point and prices, which it improves for a few steps and hands to its children. Every
step gives a valid bound, drops the options that the bound rules out, and proposes a design.
"""

from collections.abc import Generator

import numpy as np

from ..numeric.arrays import BoolArray, FloatArray, IntArray, starts_of
from ..numeric.probability import hazard
from .leaf import Leaf
from .menu import Menu
from .nodes import Nodes
from .pool import shifted
from .prices import first_minima
from .query import Query, Steps
from .rows import Rows, Window
from .swaps import Swaps
from .vertices import Box, Vertices, vertices, with_cell_ends

_CELLS = 24
_ENTRIES = 30_000
_ROOT_ROUNDS, _ROUNDS, _STEPS = 3, 2, 3
_FEW = 12
_FIRST_BATCH = 48
_PRICE_RATE = 5.0
_LAG = 5
_FIRST_SWAPS, _SWAP_STARTS = 300, 8
_ROUGH = 1e-3


class NetworkSearch:
    def __init__(self, query: Query, menu: Menu, window: Window) -> None:
        self.query, self.menu, self.window = query, menu, window
        self.box, self.drawn_for = Box.whole(menu), query.cutoff
        self.visited, self.swaps_due = 0, _FIRST_SWAPS
        self.polished: dict[bytes, FloatArray] = {}
        self.batch = max(1, 2_000_000 // max(diagram.size for diagram in menu.structure.diagrams))

    def run(self) -> Steps:
        stack = [(yield from self._root())]
        while stack:
            if not self.menu.discrete and self._outdated():
                stack = [(yield from self._root())]
            # Small batches at first reach the leaves, and so a good design, sooner.
            nodes, batch = stack.pop(), min(self.batch, _FIRST_BATCH + self.visited // 8)
            while stack and len(nodes.entries) + len(stack[-1].entries) <= _ENTRIES and len(nodes) < batch / 2:
                nodes = nodes.join(stack.pop())
            self.query.nodes += len(nodes)
            self.visited += len(nodes)
            effort = self._effort(nodes, _ROUNDS)
            nodes = self._tighten(nodes, _ROUNDS)
            yield effort
            yield from self._propose()
            first, last = nodes.ends()
            fixed = (self.points.option[first] == self.points.option[last]).all(axis=1)
            if fixed.any():
                yield from self._settle(nodes.take(np.flatnonzero(fixed)))
                nodes = nodes.take(np.flatnonzero(~fixed))
            if len(nodes):
                stack += self._children(nodes, batch)

    def _children(self, nodes: Nodes, batch: int) -> list[Nodes]:
        """In batches, the most promising last."""
        nodes = self._branch(nodes)
        while (
            len(nodes) < _FEW and len(nodes.entries) < _ENTRIES // 10 and len(more := self._branch(nodes)) > len(nodes)
        ):
            nodes = more
        pieces = max(-(-len(nodes.entries) // _ENTRIES), -(-len(nodes) // batch))
        if pieces == 1:
            return [nodes]
        return [
            nodes.take(part) for part in np.array_split(np.argsort(nodes.slack, kind="stable"), pieces) if len(part)
        ]

    def _effort(self, nodes: Nodes, rounds: int) -> float:
        diagrams = self.menu.structure.diagrams
        overhead = sum(100 + 8 * len(diagram.levels) + len(nodes) * diagram.size / 50 for diagram in diagrams)
        return rounds * _STEPS * (100 + overhead + len(nodes.entries) / 30)

    def _root(self) -> Generator[float, None, Nodes]:
        """The root, on a grid that is drawn again for as long as the ranges of the reliabilities keep shrinking."""
        menu, nodes, self.drawn_for = self.menu, None, self.query.cutoff
        while True:
            self._use(vertices(menu, self.box, _CELLS))
            sizes = np.bincount(menu.slot[self.points.option])[None]
            if nodes is None:
                q = np.full(sizes.shape, 0.05)
                prices = np.ones((1, len(menu.steps) + 1))
                nodes = Nodes(sizes[0], sizes, np.log(q), -hazard(q), prices, np.full(1, np.inf), q)
            nodes.entries, nodes.sizes = np.arange(len(self.points.r)), sizes
            rounds = 1 if self.query.rows(menu, self.window).hazard_cap == np.inf else _ROOT_ROUNDS
            effort = self._effort(nodes, rounds)
            nodes = self._tighten(nodes, rounds)
            yield effort
            yield from self._propose()
            if len(nodes):
                nodes = self._fit(nodes, self.query.rows(menu, self.window))
            if menu.discrete or not len(nodes):
                return nodes
            old, self.box, self.drawn_for = self.box, self.points.box(nodes.entries), self.query.cutoff
            if self.box.widths.sum() >= 0.6 * old.widths[np.isin(old.options, self.box.options)].sum():
                return nodes

    def _outdated(self) -> bool:
        """Whether the cutoff has fallen so far that a new start, on a finer grid, is the shorter way."""
        return self.query.cutoff < shifted(self.drawn_for, -0.5)

    def _use(self, points: Vertices) -> None:
        self.points, self.swaps = points, Swaps(self.query.system, self.menu, points)
        self.proposals: list[IntArray] = []
        # Options are in order of failure. A strictly rising key lets a branch separate any two of them.
        middle = np.zeros(len(self.menu.q))
        middle[points.option] = points.x
        middle = (np.maximum(np.log(self.menu.q + 1e-300), middle - 3) + middle) / 2
        rise = np.maximum(np.diff(middle, prepend=0), 1e-6)
        self.key = np.cumsum(rise)[points.option]

    def _spread(self, passed: BoolArray, entries: IntArray) -> BoolArray:
        if self.menu.discrete:
            return passed
        return with_cell_ends(passed, self.points.linked[entries] & np.append(np.diff(entries) == 1, False))

    def _fit(self, nodes: Nodes, rows: Rows) -> Nodes:
        """Drops the vertices that do not fit beside the cheapest of the other slots."""
        plain = rows.weights[:, 0] == 0
        if not plain.any() or not len(nodes):
            return nodes
        values, sizes = rows.weights[plain, 1:] @ self.points.use.take(nodes.entries, axis=1), nodes.sizes.ravel()
        least = np.minimum.reduceat(values, starts_of(sizes), axis=1).reshape(-1, *nodes.sizes.shape)
        room = least + (rows.cap[plain, None] - least.sum(axis=2))[:, :, None]
        passed = values <= room.reshape(len(values), -1).repeat(sizes, axis=1)
        return nodes.keep(np.logical_and.reduce(self._spread(passed, nodes.entries)))

    def _tighten(self, nodes: Nodes, rounds: int) -> Nodes:
        rows = self.query.rows(self.menu, self.window)
        for done in range(rounds):
            nodes = self._fit(nodes, rows)
            if len(nodes):
                nodes = self._steps(nodes, rows, done * _STEPS)
        return nodes

    def _steps(self, nodes: Nodes, rows: Rows, done: int) -> Nodes:
        points, entries, sizes, totals = self.points, nodes.entries, nodes.sizes.ravel(), nodes.sizes.sum(axis=1)
        starts, x, u, use = starts_of(sizes), points.x[entries], points.u[entries], points.use.take(entries, axis=1)
        kept = np.ones(len(entries), dtype=bool)
        if not len(rows.cap):
            self.proposals.append(entries[starts].reshape(nodes.sizes.shape))
            return nodes
        # The row that holds the hazard keeps a price of 1. A weighted sum comes last, and takes that place if it can.
        anchor = int(np.flatnonzero(rows.weights[:, 0]).max(initial=0))
        summed = bool(rows.weights[anchor, 1:].any())
        prices = nodes.prices[:, rows.places]
        for step in range(done, done + _STEPS):
            prices[:, anchor] = 1
            on = prices @ rows.weights
            plane = self.menu.tangent.at(nodes.x, nodes.u, max(rows.hazard_cap, 1e-300), lift=not summed)
            w, v = plane.w * on[:, :1], plane.v * on[:, :1]
            x_seen, u_seen = np.minimum(x, plane.x_cap.repeat(sizes)), np.maximum(u, plane.u_floor.repeat(sizes))
            score = w.repeat(sizes) * x_seen
            score += v.repeat(sizes) * u_seen
            for resource in np.flatnonzero(rows.weights[:, 1:].any(axis=0)):
                score += on[:, 1 + resource].repeat(totals) * use[resource]
            picks, least, excess = first_minima(score, starts, sizes)
            picks = picks.reshape(w.shape)
            slack = prices @ rows.cap - on[:, 0] * plane.constant - least.reshape(w.shape).sum(axis=1)
            kept &= self._spread(excess <= slack.repeat(totals), entries)
            x_best, u_best = x_seen[picks], u_seen[picks]
            linear = plane.constant + (plane.w * x_best + plane.v * u_best).sum(axis=1)
            over = np.vstack([linear, use[:, picks].sum(axis=2)]).T @ rows.weights.T - rows.cap
            self.proposals.append(entries[picks[(over[:, rows.weights[:, 0] == 0] <= 0).all(axis=1)]])
            rate = 1 / (step + _LAG)
            nodes.x += rate * (np.maximum(x_best, nodes.x - 10) - nodes.x)
            nodes.u += rate * (np.maximum(u_best, -5) - nodes.u)
            prices = np.clip(prices * np.exp(_PRICE_RATE * rate * np.clip(over, -0.4, 0.4)), 1e-4, 1e6)
            nodes.slack = slack if step == 0 else np.minimum(nodes.slack, slack)
        nodes.prices[:, rows.places] = prices
        nodes.weight = w + np.abs(v) * np.where(self.menu.single, np.exp(nodes.x), 1)
        return nodes.keep(kept)

    def _propose(self) -> Steps:
        """Tries the designs that the bounds pointed to."""
        if not self.proposals:
            return
        proposed, self.proposals, points = np.concatenate(self.proposals), [], self.points
        if self.visited >= self.swaps_due and len(proposed):
            order = self.query.system.order(self.swaps.quantities(proposed))
            starts = order[np.unique(np.linspace(0, len(order) // 3, _SWAP_STARTS, dtype=np.intp))]
            improved, effort = self.swaps.improved(proposed[starts])
            proposed, self.swaps_due = np.vstack([improved, proposed]), int(1.5 * self.visited)
            yield effort
        if self.menu.discrete:
            self.query.offer(self.menu, points.option[proposed])
            return
        for number in self.query.promising(self.swaps.quantities(proposed))[:1]:
            picks = points.option[proposed[number]]
            if picks.tobytes() not in self.polished:
                box = Box(picks, self.menu.low[picks], self.menu.high[picks])
                r, effort = Leaf(self.query, self.menu, picks).polish(box, points.r[proposed[number]], _ROUGH)
                self.polished[picks.tobytes()] = r
                yield effort

    def _settle(self, leaves: Nodes) -> Steps:
        points = self.points
        if self.menu.discrete:
            self.query.offer(self.menu, points.option[leaves.entries].reshape(leaves.sizes.shape))
            return
        leaves = self._tighten(leaves, _ROUNDS if len(leaves) < 3 else _ROOT_ROUNDS)
        while len(leaves):
            order, changes = np.argsort(-leaves.slack, kind="stable"), self.query.pool.changes
            first, last = (end[order[0]] for end in leaves.ends())
            box = Box(points.option[first], points.r[first], points.r[last])
            r = self.polished.get(box.options.tobytes())
            start = self._at_tangent(leaves.take(order[:1])) if r is None else r
            yield from Leaf(self.query, self.menu, box.options).settle(box, start, self.window, doubtful=r is None)
            leaves = leaves.take(order[1:])
            if self.query.pool.changes > changes:
                leaves = self._tighten(leaves, 1)

    def _at_tangent(self, leaf: Nodes) -> FloatArray:
        """The reliabilities of the vertices nearest to one node's tangent point."""
        sizes = leaf.sizes[0]
        distance = np.abs(self.points.x[leaf.entries] - leaf.x[0].repeat(sizes))
        return self.points.r[leaf.entries[first_minima(distance, starts_of(sizes), sizes)[0]]]

    def _branch(self, nodes: Nodes) -> Nodes:
        """Halves the slot that leaves the bound most in doubt. A node with no choice left stays as it is."""
        ends = nodes.ends()
        (first, last), (best, worst) = ([values[end] for end in ends] for values in (self.key, self.points.x))
        # A tangent point at one end of a slot's range says that the bound has all but made up its mind.
        place = np.clip((nodes.x - best) / np.maximum(worst - best, 1e-9), 0.02, 0.98)
        slot = np.argmax((nodes.weight + 1e-9) * np.sqrt((last - first) ** 3 * place * (1 - place)), axis=1)
        rows, cut = np.arange(len(nodes)), np.full(first.shape, np.nan)
        cut[rows, slot] = (first[rows, slot] + last[rows, slot]) / 2
        key, middle = self.key[nodes.entries], cut.repeat(nodes.sizes.ravel())
        return nodes.keep(~(key > middle)).join(nodes.keep(~(key <= middle)))
