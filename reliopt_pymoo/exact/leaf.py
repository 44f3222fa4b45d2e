"""The global optimum of the chosen reliabilities, once every count is fixed.

A local solution gives a design, and the tangent there with the best prices gives a bound. Where the problem is convex
the two meet at once. Elsewhere the ranges are split until they do.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ..model.evaluation import Evaluation
from ..model.hardware import Design
from ..numeric.arrays import FloatArray, IntArray, run_starts
from ..numeric.probability import hazard
from ..refine.slsqp import DENSE, FINE, Refiner, stretch, unstretch
from .menu import Menu
from .pool import shifted
from .prices import Pricing, best_prices
from .query import Query, Steps
from .rows import Window, failure_weight, rows_for
from .vertices import LOG_FLOOR, Box, Vertices, vertices, with_cell_ends

_CELLS = 48
_MOST_BOXES = 5_000


@dataclass(frozen=True)
class _Node:
    box: Box
    r: FloatArray
    window: Window
    slack: float = math.inf  # of its parent, to tell whether a finer grid still helps
    depth: int = 0
    polish: bool = False  # whether to start from a local solution near `r`
    doubtful: bool = False  # whether to look for one only if the bound fails


class Leaf:
    """One option in each slot."""

    def __init__(self, query: Query, menu: Menu, picks: IntArray, gap: float = 1.0) -> None:
        self.query, self.menu, self.picks, self.gap = query, menu, picks, gap
        self.design = menu.design(picks)
        self.dense = bool(menu.structure.diagrams) or (menu.chosen[picks] >= 0).sum() <= DENSE // 2
        self.prices: FloatArray | None = None
        """On the quantities, from the first bound. They bound the neighbouring designs well too."""

    def polish(self, box: Box, r: FloatArray, tolerance: float = FINE) -> tuple[FloatArray, float]:
        """Offers the best design near `r` to the pool. Gives its reliabilities and the effort."""
        low, high, start = (self.menu.by_kind(self.picks, values) for values in (box.low, box.high, r))
        refiner = Refiner(self.query.system, Design(self.design.counts, start), low, high)
        if self.dense:
            refiner.run(tolerance=tolerance)
        else:
            refiner.step_inside()
        self.query.pool.offer(refiner.evaluation())
        self.r = self.menu.by_slot(self.picks, refiner.r)
        return self.r, (300 + len(r)) * (1 + refiner.evaluations)

    def improve(self, box: Box, r: FloatArray, window: Window) -> Generator[float, None, FloatArray]:
        """Looks for good reliabilities in the box, and proves nothing."""
        if self.dense:
            yield self.polish(box, r)[1]
        else:
            yield from itertools.islice(self.settle(box, r, window), 11)
        return self.r

    def sharpen(self, design: Evaluation) -> Steps:
        """Finds the last digits of a series too long for SLSQP, by the prices on a fine grid around a design."""
        menu, picks, system = self.menu, self.picks, self.query.system
        r, own = menu.by_slot(picks, design.point.r), design.quantities[0]
        window = Window().within(own * (1 - 1e-4), own * (1 + 1e-4))
        rows = rows_for(system, shifted(design.loss, 1e-8), window, menu.steps)
        for reach in (2e-2, 1e-3, 1e-4):
            box = Box(picks, *(unstretch(stretch(r) + x, menu.low[picks], menu.high[picks]) for x in (-reach, reach)))
            points = vertices(menu, box, _CELLS // 2, r)
            values = rows.weights @ np.vstack([-points.u * menu.single[menu.slot[points.option]], points.use])
            pricing = best_prices(values, rows.cap, rows.give, run_starts(points.option), None, 1e-3)
            r, effort = self.polish(box, _blend(points, pricing, box))
            yield effort + 20 * len(r)

    def settle(self, box: Box, r: FloatArray, window: Window, polished: bool = False, doubtful: bool = False) -> Steps:
        """Ends when no reliabilities in the box can beat the cutoff. A `doubtful` box is bounded before any polish."""
        if (self.menu.chosen[self.picks] < 0).all():
            self.query.offer(self.menu, self.picks[None])
            return
        stack = [
            _Node(
                box, r, window, polish=not (doubtful or (polished and self.dense and box.holds(r))), doubtful=doubtful
            )
        ]
        for _ in range(_MOST_BOXES):
            node = stack.pop()
            if node.polish:
                r, effort = self.polish(node.box, node.r)
                node = replace(node, r=r)
                yield effort
            stack += self._children(node)
            self.query.nodes += 1
            yield 3_000 + 40 * len(r)
            if not stack:
                return
        self.query.unsettled.append("the bound on the chosen reliabilities did not close; a formula may be too steep")

    def _children(self, node: _Node) -> list[_Node]:
        system, menu = self.query.system, self.menu
        q = self._failures(np.array([node.box.high, node.box.low, node.r]))
        # So near 1, a failure probability keeps too few digits of the reliability to settle a hazard.
        coarse = bool(menu.structure.diagrams or q[0].max() > 1 - 1e-8)
        cutoff, weight = self.query.cutoff_for(self.design, coarse), failure_weight(system)
        if (node.box.low == node.box.high).all():
            self._try(node.box.low, cutoff)
            return []
        least, most = menu.structure.hazard(q[:2])
        window = node.window.within(least, most) if weight else node.window
        rows = rows_for(system, cutoff, window, menu.steps)
        if window.low > window.high or least * (1 - 1e-14) > rows.hazard_cap:
            return []
        points = vertices(menu, node.box, _CELLS, node.r, 0.0 if self.dense else min(node.slack, self.gap) ** 2)
        slot = menu.slot[points.option]
        starts = run_starts(slot)
        if system.goal.loss(least, np.minimum.reduceat(points.use, starts, axis=1).sum(axis=1)) > cutoff:
            return []
        constant, features = self._features(points, slot, q[2])
        values = rows.weights @ features
        hint = None if self.prices is None or not len(rows.cap) else row_prices(rows.weights, self.prices)
        cap = rows.cap - constant * rows.weights[:, 0]
        pricing = best_prices(values, cap, rows.give, starts, hint, 1e-3)
        if self.prices is None:
            self.prices = pricing.prices @ rows.weights
        if pricing.slack < 0:
            return []
        kept = np.flatnonzero(with_cell_ends(pricing.excess <= pricing.slack, points.linked))
        box = points.box(kept)
        blend = _blend(points, pricing, box)
        self._try(blend, cutoff)
        if node.doubtful:
            return [replace(node, box=box, polish=True, doubtful=False)]
        r = node.r if self.dense else blend
        child = _Node(box, r, window, pricing.slack, node.depth + 1, polish=not self.dense)
        if weight and cutoff < math.inf:
            hazard_seen, *use = features[:, pricing.columns].sum(axis=2) @ pricing.shares
            hazard_seen = max(constant + hazard_seen, 0)
            failure = -math.expm1(-hazard_seen)
            error = weight * window.error(failure)
            # The chord is to blame if it makes up much of the room that the blend has under the cutoff.
            if error > 0.3 * abs(cutoff - system.goal.loss(hazard_seen, np.array(use)) + error):
                return [replace(child, window=part) for part in window.split(failure)]
        if not self.dense and pricing.slack < 0.7 * node.slack:
            return [child]
        return [
            replace(child, box=half)
            if self.dense and half.holds(r)
            else replace(child, box=half, r=np.clip(r, half.low, half.high), doubtful=self.dense)
            for half in self._halves(node, points, kept, values, pricing)
        ]

    def _halves(self, node: _Node, points: Vertices, kept: IntArray, values: FloatArray, pricing: Pricing) -> list[Box]:
        """The bound is loose where the prices prefer a vertex far from the local solution, so the cut goes between."""
        box, curved = points.box(kept), self.menu.chosen[self.picks] >= 0
        rivals = np.vstack([run_starts(points.option) + _CELLS // 2 * curved, pricing.columns])
        z = np.clip(stretch(points.r[rivals]), stretch(box.low), stretch(box.high))
        doubt = (pricing.prices @ np.ptp(values[:, rivals], axis=1)) * np.ptp(z, axis=0)
        middle = (z.min(axis=0) + z.max(axis=0)) / 2
        if doubt.max() <= 0.01 * pricing.slack or node.depth % 6 == 5:
            first, left = run_starts(points.option[kept]), values[:, kept]
            spread = np.maximum.reduceat(left, first, axis=1) - np.minimum.reduceat(left, first, axis=1)
            doubt, middle = ((pricing.prices + 1e-6) @ spread + 1e-12) * box.widths, stretch(box.low) + box.widths / 2
        at = int(np.argmax(np.where(box.low < box.high, doubt, -1)))
        return box.cut(at, float(unstretch(middle, box.low, box.high)[at]))

    def _try(self, r: FloatArray, cutoff: float) -> None:
        """A polish aims inside the limits. It misses the designs that meet them only to the margin for rounding."""
        design = Evaluation(self.query.system, Design(self.design.counts, self.menu.by_kind(self.picks, r)))
        if design.loss <= cutoff:
            self.query.pool.offer(design)

    def _failures(self, r: FloatArray) -> FloatArray:
        """`q[design, slot]` for `r[design, slot]`."""
        menu, curved = self.menu, self.menu.chosen[self.picks] >= 0
        q, options = np.tile(menu.q[self.picks], (len(r), 1)), self.picks[curved]
        n = np.broadcast_to(menu.n[options], (len(r), len(options)))
        q[:, curved] = menu.hardware.group_failure(menu.chosen[options], n, 1 - r[:, curved])
        return q

    def _features(self, points: Vertices, slot: IntArray, q: FloatArray) -> tuple[float, FloatArray]:
        """A constant and `[quantity, vertex]`, whose sum over the slots bounds each quantity of a design."""
        menu = self.menu
        if not menu.structure.diagrams:
            return 0.0, np.vstack([-points.u * menu.single[slot], points.use])
        x = np.log(np.maximum(q, math.exp(LOG_FLOOR)))
        constant, w, v, x_cap, u_floor = (part[0] for part in menu.tangent.at(x[None], -hazard(q)[None]))
        share = w[slot] * np.minimum(points.x, x_cap[slot]) + v[slot] * np.maximum(points.u, u_floor[slot])
        return float(constant), np.vstack([share, points.use])


def _blend(points: Vertices, pricing: Pricing, box: Box) -> FloatArray:
    return unstretch(pricing.shares @ stretch(points.r[pricing.columns]), box.low, box.high)


def row_prices(weights: FloatArray, prices: FloatArray) -> FloatArray:
    """Prices on the rows that come near these prices on the quantities."""
    scale = np.abs(weights).max(axis=0)
    scale[scale == 0] = np.inf
    return np.maximum(np.linalg.lstsq((weights / scale).T, prices / scale)[0], 0)
