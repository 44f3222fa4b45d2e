"""The linear relaxation of one box of a leaf: its polygons, the tangent to the structure, and the best multipliers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...local.lagrangian import Dual
from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.probability import hazard
from ...numeric.stretch import stretch, unstretch
from ..constraints import Constraints
from ..margins import LOG_FLOOR
from ..options import SearchSpace
from ..tangent import tangent_of
from .box import Box
from .params import PARAMS
from .polygons import Vertices, with_cell_ends

_LEAST_MULTIPLIER = 1e-6  # so that a constraint without a multiplier still counts a little in that choice
_LEAST_SPREAD = 1e-12  # and so does a range in which no constraint varies


@dataclass(frozen=True)
class Relaxation:
    """Each quantity of a design in the box is at least a sum, over the stages, of convex combinations of `terms`."""

    points: Vertices
    hazard_offset: float  # to be added to the sum for the cumulative hazard
    terms: FloatArray  # [quantity, vertex]
    values: FloatArray  # [constraint, vertex]
    dual: Dual

    @staticmethod
    def solve(
        space: SearchSpace, points: Vertices, q: FloatArray, constraints: Constraints, hint: FloatArray | None
    ) -> "Relaxation":
        """Solves the dual of the `constraints` for the `points` of one option in each stage of a `space`.

        The tangent is taken at `q[stage]`. The first multipliers tried are near the `hint`, which is on the quantities.
        """
        offset, terms = _terms(space, points, q)
        values = constraints.weights @ terms
        above_offset = replace(constraints, cap=constraints.cap - offset * constraints.weights[:, 0])
        dual = above_offset.dual(values, run_starts(points.option), PARAMS.dual_tolerance, hint)
        return Relaxation(points, offset, terms, values, dual)

    def kept(self) -> IntArray:
        """The vertices of the cells that the multipliers do not rule out."""
        return np.flatnonzero(with_cell_ends(self.dual.reduced_cost <= self.dual.slack, self.points.linked))

    def relaxed_r(self, box: Box) -> FloatArray:
        """The reliabilities of the relaxed solution, within a `box`."""
        z = self.dual.shares @ stretch(self.points.r[self.dual.columns])
        return unstretch(z, box.low, box.high)

    def relaxed_quantities(self) -> FloatArray:
        """The quantities that the relaxation takes its solution to have."""
        quantities = self.terms[:, self.dual.columns].sum(axis=2) @ self.dual.shares
        quantities[0] = max(self.hazard_offset + quantities[0], 0)
        return quantities

    def halves(self, kept: IntArray, centres: IntArray, widest: bool) -> list[Box]:
        """The box around the vertices `kept`, split in two. With `widest`, a wide range is split in its middle.

        Otherwise: the bound is loose where the multipliers prefer a vertex far from `centres[stage]`, the vertex of the
        local solution. So the split goes between the two.
        """
        box, multipliers = self.points.box(kept), self.dual.multipliers
        rivals = np.vstack([centres, self.dual.columns])
        z = np.clip(stretch(self.points.r[rivals]), stretch(box.low), stretch(box.high))
        looseness = (multipliers @ np.ptp(self.values[:, rivals], axis=1)) * np.ptp(z, axis=0)
        middle = (z.min(axis=0) + z.max(axis=0)) / 2
        if widest or looseness.max() == 0:
            starts, values = run_starts(self.points.option[kept]), self.values[:, kept]
            spread = np.maximum.reduceat(values, starts, axis=1) - np.minimum.reduceat(values, starts, axis=1)
            looseness = ((multipliers + _LEAST_MULTIPLIER) @ spread + _LEAST_SPREAD) * box.widths
            middle = stretch(box.low) + box.widths / 2
        stage = int(np.argmax(np.where(box.low < box.high, looseness, -1)))
        return box.split(stage, float(unstretch(middle, box.low, box.high)[stage]))


def _terms(space: SearchSpace, points: Vertices, q: FloatArray) -> tuple[float, FloatArray]:
    if not space.structure.diagrams:
        return 0.0, points.series_terms(space)
    x = np.log(np.maximum(q, math.exp(LOG_FLOOR)))
    plane = tangent_of(space).at(x[None], -hazard(q)[None])
    stage = space.stage[points.option]
    of_failing = plane.w[0, stage] * np.minimum(points.x, plane.x_cap[0, stage])
    of_working = plane.v[0, stage] * np.maximum(points.u, plane.u_floor[0, stage])
    return float(plane.constant[0]), np.vstack([of_failing + of_working, points.use])
