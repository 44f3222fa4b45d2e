"""The vertices of a series that are left under the best prices, and the bound that those prices give."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray, run_starts
from ..continuous import Box, Vertices, with_cell_ends
from ..margins import LONG_SUM_ROUNDING
from ..options import SearchSpace
from ..prices import Pricing, first_minima
from ..rows import Rows, Window, rows_for

NEARBY_PRICES = 40
"""How many price vectors near the best an enumeration tests at once."""

_NEAREST_SCATTER = 0.3  # in the logarithm of a price, divided by the number of slots
_FARTHEST_SCATTER = 1.5
_SCORES_AT_ONCE = 2_000_000
_DROPS = np.geomspace(1.001, 500, 40)  # tried under the cutoff for a bound, in multiples of the slack


@dataclass(frozen=True)
class Priced:
    """Every design that meets the `rows` of the `cutoff` lies on the cells of the vertices `kept`."""

    cutoff: float
    rows: Rows
    pricing: Pricing
    points: Vertices
    terms: FloatArray  # [quantity, vertex]
    kept: IntArray

    @cached_property
    def box(self) -> Box:
        """The options that are left, with their ranges. Below, *option* means a place in this box."""
        return self.points.box(self.kept)

    @cached_property
    def _starts(self) -> IntArray:
        return run_starts(self.points.option[self.kept])

    @cached_property
    def _sizes(self) -> IntArray:
        return np.diff(self._starts, append=len(self.kept))

    @cached_property
    def best_vertices(self) -> IntArray:
        """The vertex of each option with the least reduced cost."""
        return self.kept[first_minima(self.pricing.reduced_cost[self.kept], self._starts, self._sizes)[0]]

    def least_scores(self, prices: FloatArray) -> FloatArray:
        """`[option, cut]`: the least score of each option under `prices[cut, quantity]`."""
        terms = self.terms[:, self.kept]
        step = max(1, _SCORES_AT_ONCE // len(self.kept))
        parts = [
            np.minimum.reduceat(prices[begin : begin + step] @ terms, self._starts, axis=1)
            for begin in range(0, len(prices), step)
        ]
        return np.vstack(parts).T.copy()

    def core(self, space: SearchSpace, size: int) -> "Priced":
        """With only the best option of each slot of the `space`, and the `size` others of least reduced cost."""
        reduced_cost = self.pricing.reduced_cost[self.best_vertices]
        most = len(space.slots) + size
        if len(reduced_cost) <= most:
            return self
        slot = space.slot[self.box.options]
        behind = reduced_cost - np.minimum.reduceat(reduced_cost, run_starts(slot))[slot]
        near = behind <= np.partition(behind, most)[most]
        return self if near.all() else replace(self, kept=self.kept[near.repeat(self._sizes)])

    def bound(self, system: System, window: Window, space: SearchSpace) -> float:
        """A lower cutoff at which the same prices rule out every vertex, or minus infinity if none is found.

        `system`, `window` and `space` are those that gave the rows.
        """
        rows, prices, slack = self.rows, self.pricing.prices, self.pricing.slack
        sizes = np.abs(rows.weights).sum(axis=1)
        if not sizes.all() or not math.isfinite(self.cutoff):
            return -math.inf
        least_score = prices @ rows.cap - slack - LONG_SUM_ROUNDING * (prices @ np.abs(rows.cap))
        for drop in abs(self.cutoff) * slack * _DROPS:
            lower = rows_for(system, self.cutoff - drop, window, space)
            if not np.array_equal(lower.capped, rows.capped):
                break
            # Each row is divided by its own cap, so that is undone before the two sets are compared.
            caps_on_our_scale = lower.cap * sizes / np.abs(lower.weights).sum(axis=1)
            if prices @ caps_on_our_scale < least_score:
                return float(self.cutoff - drop)
        return -math.inf


def passing_vertices(points: Vertices, slot: IntArray, values: FloatArray, rows: Rows, pricing: Pricing) -> IntArray:
    """Those `points`, each in `slot[vertex]` and with `values[row, vertex]`, that the tests leave.

    Each of the `rows` alone is one test, beside the least of the other slots. The `pricing` is one more.
    """
    least = np.minimum.reduceat(values, run_starts(slot), axis=1)
    room = (rows.cap - least.sum(axis=1))[:, None] + least
    passed = np.vstack([values <= room[:, slot], pricing.reduced_cost <= pricing.slack])
    return np.flatnonzero(with_cell_ends(passed, points.linked).all(axis=0))


def prices_around(prices: FloatArray, slots: int) -> FloatArray:
    """`[cut, row]`: these `prices`, each row alone, and prices scattered at every scale that so many `slots` need.

    A partial design has used its resources unevenly, so the prices that bound it best are not those of the whole.
    """
    scatter = _scatter(len(prices), slots)
    for_unpriced_rows = np.maximum(scatter, 0) * prices.max(initial=0) / 2
    nearby = np.where(prices > 0, prices * np.exp(scatter), for_unpriced_rows)
    return np.vstack([prices, np.eye(len(prices)), nearby])


@lru_cache(maxsize=16)
def _scatter(rows: int, slots: int) -> FloatArray:
    directions = np.random.default_rng(0).normal(size=(NEARBY_PRICES, rows))
    return np.geomspace(_NEAREST_SCATTER / slots, _FARTHEST_SCATTER, NEARBY_PRICES)[:, None] * directions
