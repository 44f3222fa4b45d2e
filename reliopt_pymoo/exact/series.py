"""The search for a series, where every quantity is a plain sum over the slots.

Each pass prices the rows, drops the options that those prices rule out, and enumerates the rest under a bundle of
nearby prices. A pass that had to narrow its enumeration still finds good designs, which make the next pass smaller.
"""

from collections.abc import Generator

import numpy as np

from ..model.arrays import FloatArray, IntArray, run_starts
from .layers import Cuts, Survivors, enumerate_layers, promise
from .leaf import Leaf, row_prices
from .menu import Menu
from .prices import Pricing, best_prices, first_minima
from .query import Query, Steps
from .rows import Rows, Window, failure_weight
from .vertices import Box, Vertices, vertices, with_cell_ends

_BUNDLE = 40
_MOST_SUMS = 14_000_000
_MOST_VERTICES = 2_000_000
_FEW_LEAVES = 12
_REGRIDS = 6


class SeriesSearch:
    def __init__(self, query: Query, menu: Menu, window: Window) -> None:
        self.query, self.menu, self.window = query, menu, window
        self.box, self.centre = Box.whole(menu), None
        self.width, self.core, self.regrids = 60, 200, 0
        self.hint: FloatArray | None = None
        self.settled: set[bytes] = set()

    def run(self) -> Generator[float, None, list[Window]]:
        """Gives the windows that are still to be searched, if it found its own too wide."""
        query, menu = self.query, self.menu
        while True:
            changes, before = query.pool.changes, query.cutoff
            rows, points = query.rows(menu, self.window), self._vertices()
            features = np.vstack([-points.u * menu.single[menu.slot[points.option]], points.use])
            hint = self.hint if self.hint is not None and len(self.hint) == len(rows.cap) else None
            starts = run_starts(menu.slot[points.option])
            pricing = best_prices(rows.weights @ features, rows.cap, rows.give, starts, hint, 0.01 / len(starts))
            self.hint = pricing.prices
            yield pricing.work * (100 + len(points.r) / 100) + (0 if menu.discrete else 2_000 + len(points.r))
            if pricing.slack < 0:
                return []
            kept = _fitting(points, rows.weights @ features, rows.cap, pricing, starts)
            if len(np.unique(menu.slot[points.option[kept]])) < len(starts):
                return []
            shrunk = self._shrink(points, kept, pricing)
            if shrunk and self.regrids == 0:
                self.centre = None
                continue
            done = yield from self._enumerate(rows, points, features, kept, pricing)
            if done:
                return []
            if self._chord_matters(rows, pricing):
                return self.window.split()
            if not menu.discrete and self.regrids < _REGRIDS:
                self.regrids += 1
            elif query.pool.changes == changes or query.cutoff > before - 0.3 * pricing.slack * abs(before):
                most = _MOST_SUMS // (len(features) + len(rows.cap) + _BUNDLE)
                if self.width == most and self.core > len(self.box.options) and query.pool.changes == changes:
                    query.unsettled.append("the search would outgrow its memory")
                    return []
                self.width, self.core = min(8 * self.width, most), 4 * self.core
            self.centre = self.centre if self.regrids else None

    def _vertices(self) -> Vertices:
        cells = 2 * int(np.clip(_MOST_VERTICES // (2 * len(self.box.options)), 4, 16 if self.centre is None else 24))
        return vertices(self.menu, self.box, cells, self.centre)

    def _shrink(self, points: Vertices, kept: IntArray, pricing: Pricing) -> bool:
        """Narrows the box to the vertices kept, and says whether a new grid would be much finer."""
        old, self.box = self.box, points.box(kept)
        first = run_starts(points.option[kept])
        self.centre = points.r[kept[first_minima(pricing.excess[kept], first, np.diff(first, append=len(kept)))[0]]]
        return bool(self.box.widths.sum() < 0.5 * old.widths[np.isin(old.options, self.box.options)].sum())

    def _chord_matters(self, rows: Rows, pricing: Pricing) -> bool:
        weight, cutoff = failure_weight(self.query.system), self.query.cutoff
        if not weight or cutoff == np.inf:
            return False
        scale = self.query.system.goal.on_use[0].sum() / rows.weights[-1, 1:].sum()
        return weight * self.window.error() > max(0.3 * pricing.slack * scale, 1e-8 * abs(cutoff))

    def _enumerate(
        self, rows: Rows, points: Vertices, features: FloatArray, kept: IntArray, pricing: Pricing
    ) -> Generator[float, None, bool]:
        """One pass over the options that are left. Says whether it dealt with every design."""
        query, menu = self.query, self.menu
        first = run_starts(points.option[kept])
        excess = np.minimum.reduceat(pricing.excess[kept], first)
        whole = len(first) <= len(menu.slots) + self.core
        if not whole:
            # The options that cost least at these prices almost always hold a very good design.
            near = excess <= np.partition(excess, len(menu.slots) + self.core)[len(menu.slots) + self.core]
            kept = kept[near.repeat(np.diff(first, append=len(kept)))]
            whole, first = bool(near.all()), run_starts(points.option[kept])
        options, features, bundle = points.option[kept[first]], features[:, kept], _bundle(pricing.prices, len(menu.slots))
        prices = np.vstack([bundle @ rows.weights, np.eye(len(features))])
        table = np.column_stack([np.minimum.reduceat(row @ features, first) for row in prices])
        free = np.full(len(features), np.inf)
        worth = np.append(1 / np.maximum(bundle @ rows.give, 0.1), np.zeros(len(features)))
        worth[1 : 1 + len(rows.cap)] = 0
        cuts = Cuts(table, np.append(bundle @ rows.cap, free), menu.slot[options], 0, worth)
        comparable = np.maximum.reduceat(menu.chosen[options], run_starts(cuts.slot)) < 0
        twins = None if query.pool.size > 1 or menu.discrete else _twins(menu, options, comparable)
        compared = len(bundle) + np.arange(len(features))
        found = yield from enumerate_layers(cuts, self.width, compared, comparable, query.pool.size, twins)
        query.nodes += sum(len(parent) for _, parent, _ in found.trail)
        whole &= found.complete
        if menu.discrete and not menu.structure.diagrams:
            best = query.promising(found.sums[:, compared])
            query.offer(menu, options[found.picks(best[: 1_000 + query.pool.size])])
            return whole
        ends = np.append(first[1:], len(kept)) - 1
        box = Box(options, points.r[kept[first]], points.r[kept[ends]])
        if whole and len(found.sums) > 20 * _FEW_LEAVES and not menu.discrete:
            whole = self.regrids >= _REGRIDS
        yield from self._settle(found, cuts, bundle, rows, box, features, first, points.r[kept], whole)
        return whole

    def _settle(
        self,
        found: Survivors,
        cuts: Cuts,
        bundle: FloatArray,
        rows: Rows,
        box: Box,
        features: FloatArray,
        first: IntArray,
        r: FloatArray,
        every: bool,
    ) -> Steps:
        """Solves survivors, the most promising first. The prices of each one solved rule out many of the others."""
        query, menu = self.query, self.menu
        order = np.argsort(promise(cuts, found.sums, cuts.cap), kind="stable")
        sizes = np.diff(first, append=len(r))
        start = r[first_minima(bundle[0] @ rows.weights @ features, first, sizes)[0]]
        batch = max(1, 2_000_000 // len(menu.slots))
        for begin in range(0, len(order), batch) if every else [0]:
            waiting = found.picks(order[begin : begin + (batch if every else query.pool.size)])
            while len(waiting):
                picks, waiting = waiting[0], waiting[1:]
                if (key := box.options[picks].tobytes()) in self.settled:
                    continue
                self.settled.add(key)
                leaf = Leaf(query, menu, box.options[picks])
                yield from leaf.settle(Box(box.options[picks], box.low[picks], box.high[picks]), start[picks], self.window)
                if len(waiting) and leaf.prices is not None:
                    now = query.rows(menu, self.window)
                    prices = np.vstack([row_prices(now.weights, leaf.prices), _bundle(row_prices(now.weights, leaf.prices), 30)[-8:]])
                    for row in prices:
                        table = np.minimum.reduceat(row @ now.weights @ features, first)
                        waiting = waiting[table[waiting].sum(axis=1) <= row @ now.cap]


def _fitting(points: Vertices, values: FloatArray, cap: FloatArray, pricing: Pricing, starts: IntArray) -> IntArray:
    """The vertices that can be part of a design, by the prices and by each row alone."""
    least = np.minimum.reduceat(values, starts, axis=1)
    room = (cap - least.sum(axis=1))[:, None] + least
    passed = np.vstack([values <= room.repeat(np.diff(starts, append=len(points.r)), axis=1), pricing.excess <= pricing.slack])
    return np.flatnonzero(with_cell_ends(passed, points.linked).all(axis=0))


def _bundle(prices: FloatArray, slots: int) -> FloatArray:
    """The best prices, each row alone, and prices scattered around the best at every scale that a branch may need."""
    scatter = np.geomspace(0.5 / slots, 1.5, _BUNDLE)[:, None] * np.random.default_rng(0).normal(size=(_BUNDLE, len(prices)))
    nearby = np.where(prices > 0, prices * np.exp(scatter), np.maximum(scatter, 0) * prices.max(initial=0) / 2)
    return np.vstack([prices, np.eye(len(prices)), nearby])


def _twins(menu: Menu, options: IntArray, comparable: np.ndarray) -> IntArray:
    """Equal numbers for the slots whose blocks differ only in name, and which have the same options left."""
    hardware, seen = menu.hardware, {}  # type: ignore[var-annotated]
    twins = np.arange(len(menu.slots))
    left = np.split(options, run_starts(menu.slot[options])[1:])
    for slot in np.flatnonzero(~comparable & menu.single).tolist():
        if len(left[slot]) > 1:
            block = hardware.blocks[hardware.block_of[menu.slots[slot].kinds[0]]]
            units = [(unit.low, unit.high, unit.failure, dict(unit.laws)) for unit in block.units]
            counts = menu.slots[slot].counts[left[slot] - menu.starts[slot]]
            twins[slot] = seen.setdefault((repr((block.arrangement, units)), counts.tobytes()), slot)
    return twins
