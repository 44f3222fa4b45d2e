"""Branch and bound on the shortfall at each level. Within one window for each level it is a search of a series."""

import heapq
import itertools
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...clock import Clock
from ...model.evaluation import Evaluation
from ...model.objectives import Objectives
from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.dominance import pareto_set
from ..account import Account, Piece
from ..margins import LONG_SUM_ROUNDING
from ..options import TooLargeError
from ..prices import Pricing, best_prices
from ..query import Query, Steps
from ..rows import Window
from ..series.layers import Cuts, Dominance, Enumeration, Survivors
from ..series.priced import prices_around
from .options import DemandLister, DemandOptions
from .rows import LevelRows, Question, narrowed

_FIRST_BEAM, _BEAM_GROWTH, _WIDEST_BEAM = 50, 5, 150_000
_FEW_SLOTS = 6  # so few are enumerated quickly under any chord
_QUICK_COLUMNS = 3  # on more, a filter for dominance compares all pairs
_FRONT_BEAM = 30_000
_PRICE_TOLERANCE = 1e-3
_CHORD_SHARE = 0.3  # of the slack: a chord that understates a row by more is worth a split
_ROUGH_CHORD = 3e-3  # of a row. Under a chord further off, an enumeration finds mostly designs that break the limits.
_LEAST_CHORD_ERROR = 1e-7  # of a row
_SHRINKING = 0.8  # windows that narrow to this share of their widths are priced again
_LEAST_DRIFT = 0.1
_PRICING_EFFORT, _OFFER_EFFORT = 100, 300
_OPTIONS_PER_EFFORT, _COMPARISONS_PER_EFFORT = 100, 5_000


@dataclass(frozen=True)
class _Node:
    """The designs made of `options` whose shortfall at each level lies in its window."""

    piece: Piece
    windows: list[Window]
    options: IntArray
    beam: int
    by_chords: bool = False  # whether `_pass_by_chords` may still settle it
    estimate: float = -np.inf  # of its least loss, from the last prices' own solution


class DemandRoot:
    """All designs of a system with a demand. It follows the `Root` protocol."""

    def __init__(self, table: DemandOptions) -> None:
        assert table.hardware.flow is not None
        self.table, self.flow = table, table.hardware.flow
        self.levels = len(self.flow.demand.levels)
        self.least = self._quantities(self._extreme(np.minimum, np.arange(len(table.slot)))[None])[0]

    def needs_probes(self, system: System) -> bool:
        """The prices of a window only order the search."""
        return True

    def search(self, query: Query, piece: Piece) -> Steps:
        """See `Root.search`."""
        order = itertools.count()
        long = len(self.table.starts) > _FEW_SLOTS
        root = _Node(piece, [Window()] * self.levels, np.arange(len(self.table.slot)), _FIRST_BEAM, long)
        queue = [(root.estimate, next(order), root)]
        while queue:
            node = heapq.heappop(queue)[-1]
            children = yield from self._children(query, node)
            if not children:
                node.piece.close(query.lowest_cutoff)
            for child in children:
                heapq.heappush(queue, (child.estimate, next(order), child))

    def _children(self, query: Query, node: _Node) -> Generator[float, None, list[_Node]]:
        """What is left of a node after one pass: nothing, itself with less in it, or its two halves."""
        cutoff, changes = query.cutoff, query.pool.changes
        if cutoff < query.system.goal.floor:
            return []
        windows, rows = self._rows(query.system, cutoff, node.windows, node.options)
        if rows is None:
            return []
        pricing = self._priced(rows, node.options)
        query.nodes += 1
        yield pricing.rounds * (_PRICING_EFFORT + len(node.options) / _OPTIONS_PER_EFFORT)
        kept = self._passing(rows, pricing, node.options)
        if kept is None:
            return []
        blend = self.table.features[node.options[pricing.columns]].sum(axis=1).T @ pricing.shares
        shortfalls = -np.expm1(-blend[: self.levels])
        errors = self._errors(windows, shortfalls)
        understated = rows.understatement(pricing.prices, blend, errors.sum())
        quantities = self._quantities(blend[None])[0]
        estimate = float(query.system.goal.loss(quantities[0], quantities[1:]))
        node = replace(node, windows=windows, options=kept, estimate=estimate)
        if _width(self._windows(windows, kept)) < _SHRINKING * _width(windows):
            return [node]
        if understated > _ROUGH_CHORD and len(self.table.starts) > _FEW_SLOTS:
            return _halves(node, int(errors.argmax()), shortfalls)

        if node.by_chords and query.pool.size == 1:
            return (yield from self._pass_by_chords(query, node, rows, pricing))
        found = yield from self._offered(query, node, self._enumeration(rows, pricing.prices, node, query.pool.size))
        if found.complete:
            return []
        if query.pool.changes > changes and query.cutoff < cutoff:
            return [node]
        if understated > max(_CHORD_SHARE * pricing.slack, _LEAST_CHORD_ERROR):
            return _halves(node, int(errors.argmax()), shortfalls)
        return _widened(node)

    def _pass_by_chords(
        self, query: Query, node: _Node, rows: LevelRows, pricing: Pricing
    ) -> Generator[float, None, list[_Node]]:
        """Compares partial designs by the rows of the question alone, in which the chords blend the levels into one.

        Far fewer are then undominated. One that is dropped may be the better in truth, but it meets those rows no
        better than the one that replaced it. So the pass is a proof if nothing survives.
        """
        cutoff, asked = query.cutoff, rows.asked()
        enumeration = self._enumeration(asked, pricing.prices[: len(asked.cap)], node, 1, by_rows=True)
        found = yield from self._offered(query, node, enumeration)
        if found.complete and not len(found.sums):
            return []
        if query.cutoff < cutoff:
            return [node]
        if not len(found.sums):
            return _widened(node)
        best = enumeration.cuts.estimate(found.sums, enumeration.cuts.cap).argmin()
        shortfalls = -np.expm1(-found.sums[best, -self.table.features.shape[1] :][: self.levels])
        errors = self._errors(node.windows, shortfalls)
        if (asked.on_failure * errors.sum()).max() > _LEAST_CHORD_ERROR:
            return _halves(node, int(errors.argmax()), shortfalls)
        return [replace(node, by_chords=False)]

    def _errors(self, windows: list[Window], shortfalls: FloatArray) -> FloatArray:
        """How much of the probability of failure the chord of each level hides."""
        return self.flow.demand.shares * [x.error(q) for x, q in zip(windows, shortfalls.tolist(), strict=True)]

    def _extreme(self, which: np.ufunc, options: IntArray) -> FloatArray:
        """The least or the greatest sum of each feature."""
        return which.reduceat(self.table.features[options], run_starts(self.table.slot[options])).sum(axis=0)

    def _quantities(self, features: FloatArray) -> FloatArray:
        """Lower bounds, which differ from the model's quantities by rounding only."""
        quantities = np.column_stack([self.flow.averaged(features[:, : self.levels]), features[:, self.levels :]])
        return quantities - LONG_SUM_ROUNDING * np.abs(quantities)

    def _windows(self, windows: list[Window], options: IntArray) -> list[Window]:
        least, most = (self._extreme(which, options)[: self.levels].tolist() for which in (np.minimum, np.maximum))
        return [window.within(low, high) for window, low, high in zip(windows, least, most, strict=True)]

    def _rows(
        self, system: System, cutoff: float, windows: list[Window], options: IntArray
    ) -> tuple[list[Window], LevelRows | None]:
        """The narrowed windows and their rows, or no rows if a window is empty."""
        least_use, most_use = (self._extreme(which, options)[self.levels :] for which in (np.minimum, np.maximum))
        question, demand = Question.of(system, cutoff, most_use), self.flow.demand
        most_failure = question.most_failure(least_use)
        windows = narrowed(self._windows(windows, options), demand.levels, demand.shares, most_failure)
        if any(window.empty for window in windows):
            return windows, None
        return windows, LevelRows.of(question, windows, demand.shares, least_use)

    def _priced(self, rows: LevelRows, options: IntArray) -> Pricing:
        values, starts = rows.weights @ self.table.features[options].T, run_starts(self.table.slot[options])
        return best_prices(values, rows.cap, rows.drift, starts, None, _PRICE_TOLERANCE)

    def _passing(self, rows: LevelRows, pricing: Pricing, options: IntArray) -> IntArray | None:
        """The options that neither the prices nor any one row rule out, or None if a slot has none."""
        slot, values = self.table.slot[options], self.table.features[options] @ rows.weights.T
        least = np.minimum.reduceat(values, run_starts(slot))
        fits = (values - least[slot] <= rows.cap - least.sum(axis=0)).all(axis=1)
        kept = options[fits & (pricing.reduced_cost <= pricing.slack)]
        return kept if len(run_starts(self.table.slot[kept])) == len(least) else None

    def _enumeration(
        self, rows: LevelRows, best: FloatArray, node: _Node, depth: int, by_rows: bool = False
    ) -> Enumeration:
        """The last columns of its sums have no cap, and carry the features. They or the rows rank partial designs."""
        slots, features = len(self.table.starts), self.table.features[node.options]
        prices = prices_around(best if best.any() else rows.drift, slots)
        each_row, uncapped = 1 + np.arange(len(rows.cap)), np.full(features.shape[1], np.inf)
        to_loss = np.append(1 / np.maximum(prices @ rows.drift, _LEAST_DRIFT), np.zeros(len(uncapped)))
        to_loss[each_row] = 0
        table = np.hstack([features @ (prices @ rows.weights).T, features])
        cuts = Cuts(table, np.append(prices @ rows.cap, uncapped), self.table.slot[node.options], to_loss)
        compared = each_row if by_rows else len(prices) + _telling(features)
        return Enumeration(cuts, node.beam, Dominance(compared, np.ones(slots, dtype=bool), depth))

    def _offered(self, query: Query, node: _Node, enumeration: Enumeration) -> Generator[float, None, Survivors]:
        """Runs an enumeration, and offers the pool what it finds."""
        found = yield from enumeration.run()
        query.nodes += found.nodes
        offers = self._offer(query, node.options, found)
        sorted_quickly = len(enumeration.dominance.compared) <= _QUICK_COLUMNS
        yield _OFFER_EFFORT * offers + found.nodes * (1 if sorted_quickly else node.beam / _COMPARISONS_PER_EFFORT)
        return found

    def _offer(self, query: Query, options: IntArray, found: Survivors) -> int:
        """Offers the survivors that are wanted, best first, and says how many."""
        system, quantities = query.system, self._quantities(found.sums[:, -self.table.features.shape[1] :])
        wanted = query.wanted(quantities)
        for offered, at in enumerate(wanted.tolist()):
            if system.goal.loss(quantities[at, 0], quantities[at, 1:]) > query.cutoff:
                return offered
            query.pool.offer(Evaluation(system, self.table.designs(options[found.picks(np.array([at]))])[0]))
        return len(wanted)

    def every_undominated(self, system: System, clock: Clock) -> IntArray:
        """`[design, slot]`: designs that between them match or beat each one within the limits."""
        options = np.arange(len(self.table.slot))
        windows, rows = self._rows(system, np.inf, [Window()] * self.levels, options)
        if rows is None:
            return np.zeros((0, len(self.table.starts)), dtype=np.intp)
        whole = _Node(Account().whole, windows, options, _FRONT_BEAM)
        enumeration = self._enumeration(rows, self._priced(rows, options).prices, whole, 1)
        steps = enumeration.run()
        try:
            while enumeration.complete and not clock.expired:
                next(steps)
        except StopIteration as end:
            found: Survivors = end.value
            if found.complete:
                return found.picks(np.arange(len(found.sums)))
        cause = f"it was stopped by {clock.cause}" if clock.expired else "it takes too many partial designs to find"
        raise TooLargeError(cause)


def _halves(node: _Node, level: int, shortfalls: FloatArray) -> list[_Node]:
    """Split in the window of one level, near the prices' own solution."""
    windows = node.windows
    halves = [[*windows[:level], half, *windows[level + 1 :]] for half in windows[level].split(shortfalls[level])]
    return [replace(node, piece=piece, windows=own) for piece, own in zip(node.piece.split(2), halves, strict=True)]


def _widened(node: _Node) -> list[_Node]:
    if node.beam < _WIDEST_BEAM:
        return [replace(node, beam=node.beam * _BEAM_GROWTH)]
    node.piece.set_aside("the search would outgrow its memory")
    return []


def _width(windows: list[Window]) -> float:
    return sum(max(window.high - window.low, 0.0) for window in windows)


def _telling(features: FloatArray) -> IntArray:
    """One of each set of equal columns."""
    return np.sort(np.unique(features, axis=1, return_index=True)[1])


def demand_roots(system: System, depth: int, clock: Clock) -> list[DemandRoot]:
    """A root that holds the `depth` best designs of a `system`, or none if no design fits its limits on uses."""
    table = DemandLister(system.hardware, system.ceilings.ceiling[1:], depth, clock).options()
    return [] if table is None else [DemandRoot(table)]


def demand_front(objectives: Objectives, clock: Clock) -> list[Evaluation]:
    """One design for each point that no other dominates. Raises `TooLargeError` if too many, or out of time."""
    system = objectives.system
    for root in demand_roots(system, 1, clock):
        designs = root.table.designs(root.every_undominated(system, clock))
        quantities = system.hardware.quantities(designs)
        within = np.flatnonzero(system.ceilings.met(quantities))
        best = within[pareto_set(quantities[within][:, objectives.columns])]
        return [Evaluation(system, designs[at], quantities[at]) for at in best.tolist()]
    return []
