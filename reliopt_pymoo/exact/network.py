"""Branch and bound for any coherent structure, on many nodes in each array operation.

Each node has its own tangent point and prices, which it improves for a few steps and hands to its children. Every
step gives a valid bound, drops the options that the bound rules out, and proposes a design.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray, ranges, starts_of
from ..model.structure import hazard
from .leaf import Leaf
from .menu import Menu
from .prices import first_minima
from .query import Query, Steps
from .rows import Rows, Window
from .vertices import Box, Vertices, vertices, with_cell_ends

CELLS = 24
ENTRIES = 30_000
ROOT_ROUNDS, ROUNDS, STEPS = 6, 3, 3
FEW = 12
RATE = 2.0
LAG = 4


@dataclass
class Nodes:
    """A batch of nodes. `entries` lists the vertices left to each slot of each node, end to end."""

    entries: IntArray
    sizes: IntArray  # [node, slot]
    x: FloatArray  # [node, slot]: the tangent point
    u: FloatArray
    prices: FloatArray  # [node, quantity + 1]: on the cap of each quantity, then on a weighted sum
    slack: FloatArray  # the least so far: nearer zero, a node is nearer being ruled out
    weight: FloatArray  # [node, slot]: how much the bound moves with a slot's `x`

    def __len__(self) -> int:
        return len(self.sizes)

    def take(self, which: IntArray) -> "Nodes":
        totals = self.sizes.sum(axis=1)
        entries = self.entries[ranges(starts_of(totals)[which], totals[which])]
        return Nodes(entries, *(part[which] for part in self._per_node))

    def keep(self, kept: BoolArray) -> "Nodes":
        """Without the other entries, and without any node that then has an empty slot."""
        sizes = np.add.reduceat(kept, starts_of(self.sizes.ravel()), dtype=np.intp).reshape(self.sizes.shape)
        alive = sizes.all(axis=1)
        if alive.all():
            return Nodes(self.entries[kept], sizes, *self._per_node[1:])
        entries = self.entries[kept & alive.repeat(self.sizes.sum(axis=1))]
        return Nodes(entries, sizes[alive], *(part[alive] for part in self._per_node[1:]))

    def join(self, other: "Nodes") -> "Nodes":
        pairs = zip((self.entries, *self._per_node), (other.entries, *other._per_node), strict=True)
        return Nodes(*map(np.concatenate, pairs))

    @property
    def _per_node(self) -> tuple[np.ndarray, ...]:
        return self.sizes, self.x, self.u, self.prices, self.slack, self.weight

    def ends(self) -> tuple[IntArray, IntArray]:
        """The first and last vertex of each slot of each node."""
        last = np.cumsum(self.sizes).reshape(self.sizes.shape) - 1
        return self.entries[last - self.sizes + 1], self.entries[last]


class NetworkSearch:
    def __init__(self, query: Query, menu: Menu, window: Window) -> None:
        self.query, self.menu, self.window = query, menu, window
        self.polished: dict[bytes, FloatArray] = {}
        self.batch = max(1, 2_000_000 // max(diagram.size for diagram in menu.structure.diagrams))

    def run(self) -> Steps:
        root = yield from self._root()
        stack = [root]
        while stack:
            nodes = stack.pop()
            while stack and len(nodes.entries) + len(stack[-1].entries) <= ENTRIES and len(nodes) < self.batch:
                nodes = nodes.join(stack.pop())
            self.query.nodes += len(nodes)
            effort = self._effort(nodes, ROUNDS)
            nodes = self._tighten(nodes, ROUNDS)
            yield effort
            yield from self._propose()
            first, last = nodes.ends()
            fixed = (self.points.option[first] == self.points.option[last]).all(axis=1)
            if fixed.any():
                yield from self._settle(nodes.take(np.flatnonzero(fixed)))
                nodes = nodes.take(np.flatnonzero(~fixed))
            if len(nodes):
                nodes = self._branch(nodes)
                while (
                    len(nodes) < FEW
                    and len(nodes.entries) < ENTRIES // 10
                    and len(more := self._branch(nodes)) > len(nodes)
                ):
                    nodes = more
                pieces = max(-(-len(nodes.entries) // ENTRIES), -(-len(nodes) // self.batch))
                order = np.argsort(nodes.slack, kind="stable")
                stack += (
                    [nodes]
                    if pieces == 1
                    else [nodes.take(part) for part in np.array_split(order, pieces) if len(part)]
                )

    def _effort(self, nodes: Nodes, rounds: int) -> float:
        diagrams = self.menu.structure.diagrams
        overhead = sum(100 + 8 * len(diagram.levels) + len(nodes) * diagram.size / 50 for diagram in diagrams)
        return rounds * STEPS * (100 + overhead + len(nodes.entries) / 30)

    def _root(self) -> Generator[float, None, Nodes]:
        """The root, on a grid that is drawn again for as long as the ranges of the reliabilities keep shrinking."""
        menu, box, nodes = self.menu, Box.whole(self.menu), None
        while True:
            self._use(vertices(menu, box, CELLS))
            sizes = np.bincount(menu.slot[self.points.option])[None]
            if nodes is None:
                q = np.full(sizes.shape, 0.05)
                prices = np.ones((1, len(menu.steps) + 1))
                nodes = Nodes(sizes[0], sizes, np.log(q), -hazard(q), prices, np.full(1, np.inf), q)
            nodes.entries, nodes.sizes = np.arange(len(self.points.r)), sizes
            effort = self._effort(nodes, ROOT_ROUNDS)
            nodes = self._tighten(nodes, ROOT_ROUNDS)
            yield effort
            yield from self._propose()
            if len(nodes):
                nodes = self._fit(nodes, self.query.rows(menu, self.window))
            if menu.discrete or not len(nodes):
                return nodes
            old, box = box, self.points.box(nodes.entries)
            if box.widths.sum() >= 0.6 * old.widths[np.isin(old.options, box.options)].sum():
                return nodes

    def _use(self, points: Vertices) -> None:
        self.points = points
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
                nodes = self._steps(nodes, rows, done * STEPS)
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
        for step in range(done, done + STEPS):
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
            rate = 1 / (step + LAG)
            nodes.x += rate * (np.maximum(x_best, nodes.x - 10) - nodes.x)
            nodes.u += rate * (np.maximum(u_best, -5) - nodes.u)
            prices = np.clip(prices * np.exp(RATE * LAG * rate * np.clip(over, -0.4, 0.4)), 1e-4, 1e6)
            nodes.slack = slack if step == 0 else np.minimum(nodes.slack, slack)
        nodes.prices[:, rows.places] = prices
        nodes.weight = w - np.minimum(v, 0) * np.exp(nodes.x)
        return nodes.keep(kept)

    def _propose(self) -> Steps:
        """Tries the designs that the bounds pointed to."""
        if not self.proposals:
            return
        proposed, self.proposals, points = np.concatenate(self.proposals), [], self.points
        if self.menu.discrete:
            self.query.offer(self.menu, points.option[proposed])
            return
        hazards = self.menu.structure.hazard(np.exp(np.minimum(points.x[proposed], 0)))
        for number in self.query.promising(np.vstack([hazards, points.use[:, proposed].sum(axis=2)]).T)[:1]:
            picks = points.option[proposed[number]]
            if picks.tobytes() not in self.polished:
                box = Box(picks, self.menu.low[picks], self.menu.high[picks])
                r, effort = Leaf(self.query, self.menu, picks).polish(box, points.r[proposed[number]])
                self.polished[picks.tobytes()] = r
                yield effort

    def _settle(self, leaves: Nodes) -> Steps:
        points = self.points
        if self.menu.discrete:
            self.query.offer(self.menu, points.option[leaves.entries].reshape(leaves.sizes.shape))
            return
        leaves = self._tighten(leaves, ROOT_ROUNDS)
        while len(leaves):
            order, changes = np.argsort(-leaves.slack, kind="stable"), self.query.pool.changes
            first, last = (end[order[0]] for end in leaves.ends())
            box = Box(points.option[first], points.r[first], points.r[last])
            r = self.polished.get(box.options.tobytes())
            start = r if r is not None else points.r[(first + last) // 2]
            yield from Leaf(self.query, self.menu, box.options).settle(box, start, self.window, r is not None)
            leaves = leaves.take(order[1:])
            if self.query.pool.changes > changes:
                leaves = self._tighten(leaves, 1)

    def _branch(self, nodes: Nodes) -> Nodes:
        """Halves the slot that leaves the bound most in doubt. A node with no choice left stays as it is."""
        first, last = (self.key[end] for end in nodes.ends())
        slot = np.argmax((nodes.weight + 1e-9) * (last - first), axis=1)
        rows, cut = np.arange(len(nodes)), np.full(first.shape, np.nan)
        cut[rows, slot] = (first[rows, slot] + last[rows, slot]) / 2
        key, middle = self.key[nodes.entries], cut.repeat(nodes.sizes.ravel())
        return nodes.keep(~(key > middle)).join(nodes.keep(~(key <= middle)))
