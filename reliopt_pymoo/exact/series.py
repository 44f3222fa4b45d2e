"""The search for a series, where every quantity is a plain sum over the slots.

Each pass prices the rows, drops the options that those prices rule out, and enumerates the rest under a bundle of
nearby prices. A pass that had to narrow its enumeration still finds good designs, which make the next pass smaller.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import BoolArray, FloatArray, IntArray, run_starts
from .layers import Cuts, Survivors, enumerate_layers, promise
from .leaf import Leaf, row_prices
from .menu import Menu
from .options import TooLargeError
from .pool import shifted
from .prices import Pricing, best_prices, first_minima
from .query import Query, Steps
from .rows import Rows, Window, failure_weight, rows_for
from .vertices import Box, Vertices, vertices_in_stages, with_cell_ends

_BUNDLE = 40
_MOST_SUMS = 12_000_000
_FINE = 40
_GRID_VALUES = 5_000_000  # vertices times quantities
_FEW_LEAVES = 300
_REGRIDS = 5
_LONG = 30


@dataclass(frozen=True)
class _Priced:
    """The vertices that the rows leave, with the best prices on those rows."""

    rows: Rows
    pricing: Pricing
    points: Vertices
    features: FloatArray  # [quantity, vertex]
    kept: IntArray

    @property
    def first(self) -> IntArray:
        """Where each option's vertices begin in `kept`."""
        return run_starts(self.points.option[self.kept])

    def least(self, prices: FloatArray) -> FloatArray:
        """`[option, cut]`: the least score of each option under `prices[cut, quantity]`."""
        features, first = self.features[:, self.kept], self.first
        step = max(1, 2_000_000 // len(self.kept))
        parts = [
            np.minimum.reduceat(prices[at : at + step] @ features, first, axis=1) for at in range(0, len(prices), step)
        ]
        return np.vstack(parts).T.copy()

    def favourites(self) -> IntArray:
        """Each option's best vertex."""
        first = self.first
        return self.kept[first_minima(self.pricing.excess[self.kept], first, np.diff(first, append=len(self.kept)))[0]]


class SeriesSearch:
    def __init__(self, query: Query, menu: Menu, window: Window, box: Box, last: bool) -> None:
        """`box` holds every design that is wanted. `last` says that no other menu or window is still to be searched."""
        self.query, self.menu, self.window, self.last = query, menu, window, last
        self.relaxed = query.pool.size == 1 and (np.maximum.reduceat(menu.chosen, menu.starts) >= 0).sum() > _LONG
        self.box = box
        self.width, self.core, self.regrids = 40, 60, 0
        self.margin = 0.1  # no more than this separates the bound from the cutoff, on the scale of a slack
        self.hint: FloatArray | None = None
        self.tried: dict[bytes, FloatArray] = {}
        self.long_leaves: dict[bytes, Leaf] = {}

    def run(self) -> Generator[float, None, list[Window]]:
        """Gives the windows that are still to be searched, if it found its own too wide."""
        windows = yield from self._search()
        for leaf in self.long_leaves.values():
            if kept := self.query.pool.twin(leaf.design.counts):
                yield from leaf.sharpen(kept)
        return windows

    def _search(self) -> Generator[float, None, list[Window]]:
        query, menu = self.query, self.menu
        points, guessed = (yield from self._grid()), False
        while True:
            changes, cutoff = query.pool.changes, query.cutoff
            priced = yield from self._price(points, cutoff)
            if priced is None:
                return []
            if self.last and cutoff < math.inf:
                query.floor = max(query.floor, query.least_loss(menu, self.window, cutoff, priced.pricing))
            old, self.box = self.box, points.box(priced.kept)
            if (
                self.box.widths.sum() < 0.5 * old.widths[np.isin(old.options, self.box.options)].sum()
                and not self.regrids
            ):
                points = yield from self._grid()
                continue
            if cutoff == math.inf and not guessed:
                guessed = True
                yield from self._guess(priced)
            elif (yield from self._enumerate(priced)):
                return []
            elif self._chord_matters(priced):
                return self.window.split()
            elif cutoff == math.inf or query.cutoff >= cutoff - 0.3 * priced.pricing.slack * abs(cutoff):
                if not menu.discrete and self.regrids < _REGRIDS:
                    gap = min(priced.pricing.slack, 0.03 * 0.03**self.regrids)
                    points, self.regrids = (yield from self._grid(priced, gap)), self.regrids + 1
                    if self.regrids <= 2:
                        continue
                most = _MOST_SUMS // (len(menu.steps) + len(priced.rows.cap) + _BUNDLE)
                if self.width == most and self.core > len(self.box.options) and query.pool.changes == changes:
                    query.unsettled.append("the search would outgrow its memory")
                    return []
                self.width, self.core = min(6 * self.width, most), 4 * self.core

    def _grid(self, priced: _Priced | None = None, gap: float = 0.0) -> Generator[float, None, Vertices]:
        """Even cells at first, then cells that grow away from each option's best vertex."""
        curved = self.menu.chosen[self.box.options] >= 0
        affordable, curves = _GRID_VALUES // len(self.menu.steps), max(int(curved.sum()), 1)
        if affordable < 4 * curves:
            raise TooLargeError(f"{curves:,} options with chosen reliabilities are too many; lower max_units")
        cells, centre = np.full(len(curved), 2 * np.clip(affordable // (2 * curves), 2, 12)), None
        if priced is not None:
            best = priced.favourites()
            cells[:], centre = _FINE, priced.points.r[best]
            if affordable < _FINE * curves:
                # Coarse cells must do for the options that the prices put far behind.
                cells[:] = coarse = 2 * int(np.clip(affordable // (3 * curves), 2, _FINE // 4))
                rank = np.argsort(np.where(curved, priced.pricing.excess[best], np.inf), kind="stable")
                cells[rank[: (affordable - coarse * curves) // (_FINE - coarse)]] = _FINE
        for points in vertices_in_stages(self.menu, self.box, cells, centre, gap):  # noqa: B007
            yield 0
        return points

    def _price(self, points: Vertices, cutoff: float) -> Generator[float, None, _Priced | None]:
        """None if the prices prove that no design is left."""
        menu, slot = self.menu, self.menu.slot[points.option]
        rows, starts = rows_for(self.query.system, cutoff, self.window, menu.steps), run_starts(slot)
        features = np.vstack([-points.u * menu.single[slot], points.use])
        values = rows.weights @ features
        hint = row_prices(rows.weights, self.hint) if self.hint is not None and len(rows.cap) else None
        pricing = best_prices(values, rows.cap, rows.give, starts, hint, 0.03 / len(starts))
        self.hint = pricing.prices @ rows.weights
        yield pricing.work * (100 + len(slot) / 100) + (0 if menu.discrete else 2_000 + len(slot))
        if pricing.slack < 0:
            return None
        least = np.minimum.reduceat(values, starts, axis=1)
        room = (rows.cap - least.sum(axis=1))[:, None] + least
        passed = np.vstack([values <= room[:, slot], pricing.excess <= pricing.slack])
        kept = np.flatnonzero(with_cell_ends(passed, points.linked).all(axis=0))
        return _Priced(rows, pricing, points, features, kept) if len(run_starts(slot[kept])) == len(starts) else None

    def _guess(self, priced: _Priced) -> Steps:
        """With no design yet, the goal has no row to price. The loss of a blend of vertices stands in for a cutoff."""
        aim = math.inf
        for _ in range(8):
            blend = priced.features[:, priced.pricing.columns].sum(axis=2) @ priced.pricing.shares
            loss = float(self.query.system.goal.loss(max(blend[0], 0), blend[1:]))
            if aim - loss < 0.6 * abs(aim):
                break
            aim = shifted(loss, -0.01 if aim == math.inf else 0.5)
            priced = (yield from self._price(priced.points, aim)) or priced
        yield from self._enumerate(priced, proving=False)

    def _chord_matters(self, priced: _Priced) -> bool:
        weight, cutoff = failure_weight(self.query.system), self.query.cutoff
        if not weight or cutoff == math.inf or priced.rows.places[-1:].tolist() != [len(self.menu.steps)]:
            return False
        scale = self.query.system.goal.on_use[0].sum() / priced.rows.weights[-1, 1:].sum()
        return weight * self.window.error() > max(
            0.3 * min(priced.pricing.slack, self.margin) * scale, 1e-8 * abs(cutoff)
        )

    def _enumerate(self, priced: _Priced, proving: bool = True) -> Generator[float, None, bool]:
        """One pass over the options that are left. Says whether it dealt with every design."""
        query, menu, rows = self.query, self.menu, priced.rows
        excess, most = priced.pricing.excess[priced.favourites()], len(menu.slots) + self.core
        if len(excess) > most:
            # The options that cost least at these prices almost always hold a very good design.
            slot = menu.slot[priced.points.option[priced.kept[priced.first]]]
            extra = excess - np.minimum.reduceat(excess, run_starts(slot))[slot]
            near = extra <= np.partition(extra, most)[most]
            kept = priced.kept[near.repeat(np.diff(priced.first, append=len(priced.kept)))]
            priced, proving = (
                _Priced(rows, priced.pricing, priced.points, priced.features, kept),
                proving and near.all(),
            )
        if self.relaxed:
            return (yield from self._enumerate_relaxed(priced, proving))
        box, bundle = priced.points.box(priced.kept), _bundle(priced.pricing.prices, len(menu.slots))
        quantities = len(bundle) + np.arange(len(menu.steps))
        worth = np.append(1 / np.maximum(bundle @ rows.give, 0.1), np.zeros(len(quantities)))
        worth[1 : 1 + len(rows.cap)] = 0
        table = priced.least(np.vstack([bundle @ rows.weights, np.eye(len(quantities))]))
        cuts = Cuts(
            table, np.append(bundle @ rows.cap, np.full(len(quantities), np.inf)), menu.slot[box.options], 0, worth
        )
        comparable = np.maximum.reduceat(menu.chosen[box.options], run_starts(cuts.slot)) < 0
        twins = None if query.pool.size > 1 or menu.discrete else _twins(menu, box.options, comparable)
        found = yield from enumerate_layers(cuts, self.width, quantities, comparable, query.pool.size, twins)
        query.nodes += sum(len(parent) for _, parent, _ in found.trail)
        proving &= found.complete
        if menu.discrete and not menu.structure.diagrams:
            best = query.promising(found.sums[:, quantities])[: max(query.pool.size, 2_000_000 // len(menu.slots))]
            query.offer(menu, box.options[found.picks(best)])
            return proving
        if not menu.discrete and len(found.sums) * len(menu.slots) > 10 * _FEW_LEAVES and self.regrids < _REGRIDS:
            proving = proving and len(found.sums) < 4
        yield from self._settle(
            priced, box, found, np.argsort(promise(cuts, found.sums, cuts.cap), kind="stable"), proving
        )
        return proving

    def _enumerate_relaxed(self, priced: _Priced, proving: bool) -> Generator[float, None, bool]:
        """A pass with the rows that depend on chosen reliabilities held to one blend.

        Partial designs can then be compared, as discrete ones can. One that is dropped might do better under another
        blend, so the pass is a proof only if nothing survives.
        """
        menu, rows, prices, changes = self.menu, priced.rows, priced.pricing.prices, self.query.pool.changes
        curved = rows.weights[:, np.append(True, menu.hardware.varies.any(axis=1))].any(axis=1)
        bundle = np.where(curved, prices, _bundle(prices, len(menu.slots)))
        bundle = np.vstack([bundle, prices * curved, np.eye(len(prices))[~curved]])
        compared = np.arange(len(bundle) - 1 - (~curved).sum(), len(bundle))
        worth = 1 / np.maximum(bundle @ rows.give, 0.1)
        worth[compared] = 0
        box = priced.points.box(priced.kept)
        cuts = Cuts(priced.least(bundle @ rows.weights), bundle @ rows.cap, menu.slot[box.options], 0, worth)
        found = yield from enumerate_layers(cuts, self.width, compared, np.ones(len(menu.slots), dtype=bool), 1)
        self.query.nodes += sum(len(parent) for _, parent, _ in found.trail)
        bounds = promise(cuts, found.sums, cuts.cap)
        yield from self._settle(priced, box, found, np.argsort(bounds, kind="stable"), False)
        proving &= found.complete
        if proving and len(bounds):
            self.margin = min(self.margin, -bounds.min())
        self.relaxed = not (proving and self.regrids >= _REGRIDS and self.query.pool.changes == changes)
        return proving and not len(bounds)

    def _settle(self, priced: _Priced, box: Box, found: Survivors, order: IntArray, every: bool) -> Steps:
        """Solves survivors in order: all, or just the first. The prices of each one solved rule out many others."""
        query, menu, start = self.query, self.menu, priced.points.r[priced.favourites()]
        batch = max(1, 2_000_000 // len(menu.slots)) if every else query.pool.size
        for begin in range(0, len(order) if every else 1, batch):
            waiting = found.picks(order[begin : begin + batch])
            while len(waiting):
                picks, waiting = waiting[0], waiting[1:]
                leaf = Leaf(query, menu, box.options[picks], priced.pricing.slack)
                own, key = Box(leaf.picks, box.low[picks], box.high[picks]), leaf.picks.tobytes()
                changes = query.pool.changes
                if every:
                    yield from leaf.settle(own, self.tried.get(key, start[picks]), self.window, key in self.tried)
                elif key not in self.tried:
                    self.tried[key] = yield from leaf.improve(own, start[picks], self.window)
                if query.pool.changes > changes and not leaf.dense:
                    self.long_leaves[key] = leaf
                if (
                    every
                    and len(waiting)
                    and leaf.prices is not None
                    and len((rows := query.rows(menu, self.window)).cap)
                ):
                    bundle = _bundle(row_prices(rows.weights, leaf.prices), len(menu.slots))
                    for table, cap in zip(priced.least(bundle @ rows.weights).T, bundle @ rows.cap, strict=True):
                        waiting = waiting[table[waiting].sum(axis=1) <= cap]


def _bundle(prices: FloatArray, slots: int) -> FloatArray:
    """The best prices, each row alone, and prices scattered around the best at every scale that a branch may need."""
    directions = np.random.default_rng(0).normal(size=(_BUNDLE, len(prices)))
    scatter = np.geomspace(0.3 / slots, 1.5, _BUNDLE)[:, None] * directions
    nearby = np.where(prices > 0, prices * np.exp(scatter), np.maximum(scatter, 0) * prices.max(initial=0) / 2)
    return np.vstack([prices, np.eye(len(prices)), nearby])


def _twins(menu: Menu, options: IntArray, comparable: BoolArray) -> IntArray:
    """Equal numbers for the slots whose blocks differ only in name, and which have the same options left."""
    hardware, twins = menu.hardware, np.arange(len(menu.slots))
    seen: dict[tuple[str, bytes], int] = {}
    left = np.split(options, run_starts(menu.slot[options])[1:])
    for slot in np.flatnonzero(~comparable & menu.single).tolist():
        if len(left[slot]) > 1:
            block = hardware.blocks[hardware.block_of[menu.slots[slot].kinds[0]]]
            units = [(unit.low, unit.high, unit.failure, dict(unit.laws)) for unit in block.units]
            counts = menu.slots[slot].counts[left[slot] - menu.starts[slot]]
            twins[slot] = seen.setdefault((repr((block.arrangement, units)), counts.tobytes()), slot)
    return twins
