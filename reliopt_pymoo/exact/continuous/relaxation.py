"""The linear relaxation of one box of a leaf: its polygons, the tangent to the structure, and the best prices."""

import math
from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.probability import hazard
from ...numeric.stretch import stretch, unstretch
from ..margins import LOG_FLOOR
from ..network.tangent import tangent_of
from ..options import SearchSpace
from ..prices import Pricing, best_prices
from ..rows import Rows
from .box import Box
from .polygons import Vertices, with_cell_ends

_PRICE_TOLERANCE = 1e-3
_LEAST_LOOSENESS = 0.01  # of the slack. Under it no one range is to blame, and the widest is halved.
_LEAST_PRICE = 1e-6  # so that a row without a price still counts a little in that choice
_LEAST_SPREAD = 1e-12


@dataclass(frozen=True)
class Relaxation:
    """Each quantity of a design in the box is at least its `terms`, blended within each slot and summed over them."""

    points: Vertices
    hazard_offset: float  # to be added to the sum for the hazard
    terms: FloatArray  # [quantity, vertex]
    values: FloatArray  # [row, vertex]
    pricing: Pricing

    @staticmethod
    def solve(space: SearchSpace, points: Vertices, q: FloatArray, rows: Rows, hint: FloatArray | None) -> "Relaxation":
        """Prices the `rows` for the `points` of one option in each slot of a `space`.

        The tangent is taken at `q[slot]`. The first prices tried are near the `hint`, which is on the quantities.
        """
        offset, terms = _terms(space, points, q)
        values = rows.weights @ terms
        cap = rows.cap - offset * rows.weights[:, 0]
        first_prices = rows.prices_near(hint) if hint is not None and len(rows) else None
        pricing = best_prices(values, cap, rows.drift, run_starts(points.option), first_prices, _PRICE_TOLERANCE)
        return Relaxation(points, offset, terms, values, pricing)

    def kept(self) -> IntArray:
        """The vertices of the cells that the prices do not rule out."""
        return np.flatnonzero(with_cell_ends(self.pricing.reduced_cost <= self.pricing.slack, self.points.linked))

    def blended_r(self, box: Box) -> FloatArray:
        """The reliabilities of the relaxed solution, within a `box`."""
        z = self.pricing.shares @ stretch(self.points.r[self.pricing.columns])
        return unstretch(z, box.low, box.high)

    def blended_quantities(self) -> FloatArray:
        """The quantities that the relaxation takes its solution to have."""
        quantities = self.terms[:, self.pricing.columns].sum(axis=2) @ self.pricing.shares
        quantities[0] = max(self.hazard_offset + quantities[0], 0)
        return quantities

    def halves(self, kept: IntArray, centres: IntArray, widest: bool) -> list[Box]:
        """The box around the vertices `kept`, cut in two. With `widest`, a wide range is cut in its middle.

        Otherwise: the bound is loose where the prices prefer a vertex far from `centres[slot]`, the vertex of the local
        solution. So the cut goes between the two.
        """
        box, prices = self.points.box(kept), self.pricing.prices
        rivals = np.vstack([centres, self.pricing.columns])
        z = np.clip(stretch(self.points.r[rivals]), stretch(box.low), stretch(box.high))
        looseness = (prices @ np.ptp(self.values[:, rivals], axis=1)) * np.ptp(z, axis=0)
        middle = (z.min(axis=0) + z.max(axis=0)) / 2
        if widest or looseness.max() <= _LEAST_LOOSENESS * self.pricing.slack:
            starts, values = run_starts(self.points.option[kept]), self.values[:, kept]
            spread = np.maximum.reduceat(values, starts, axis=1) - np.minimum.reduceat(values, starts, axis=1)
            looseness = ((prices + _LEAST_PRICE) @ spread + _LEAST_SPREAD) * box.widths
            middle = stretch(box.low) + box.widths / 2
        slot = int(np.argmax(np.where(box.low < box.high, looseness, -1)))
        return box.cut(slot, float(unstretch(middle, box.low, box.high)[slot]))


def _terms(space: SearchSpace, points: Vertices, q: FloatArray) -> tuple[float, FloatArray]:
    if not space.structure.diagrams:
        return 0.0, points.series_terms(space)
    x = np.log(np.maximum(q, math.exp(LOG_FLOOR)))
    plane = tangent_of(space).at(x[None], -hazard(q)[None])
    slot = space.slot[points.option]
    of_failing = plane.w[0, slot] * np.minimum(points.x, plane.x_cap[0, slot])
    of_working = plane.v[0, slot] * np.maximum(points.u, plane.u_floor[0, slot])
    return float(plane.constant[0]), np.vstack([of_failing + of_working, points.use])
