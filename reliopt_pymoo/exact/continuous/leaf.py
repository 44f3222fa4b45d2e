"""The global optimum of the variable reliabilities, once every count is fixed: a spatial branch and bound.

A local solution gives a design, and the tangent there with the best multipliers gives a bound. Where the problem is
convex the two meet at once. Elsewhere the ranges are split until they do.
"""

import itertools
import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ... import effort
from ...effort import Steps, Work
from ...local.params import SEARCH
from ...local.slsqp import Refiner
from ...local.sqp import FINE
from ...model.arrays.hardware import Design
from ...model.evaluation import Evaluation
from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.stretch import stretch, unstretch
from ..constraints import Window, constraints_for, failure_weight
from ..global_bound import Subproblem
from ..incumbents import shifted
from ..margins import FEW_DIGITS_LEFT, HAZARD_ROUNDING
from ..options import SearchSpace
from ..query import Query
from .box import Box
from .params import PARAMS
from .polygons import vertices
from .relaxation import Relaxation

_UNSETTLED = "the bound on the variable reliabilities did not close; a formula may be too steep"


class Polish(Enum):
    """When a box gets a local solution."""

    NEVER = auto()
    FIRST = auto()
    IF_NOT_RULED_OUT = auto()


@dataclass(frozen=True)
class _Node:
    box: Box
    r: FloatArray  # where the tangent is taken and the grid is finest
    window: Window
    polish: Polish
    parent_slack: float = math.inf
    depth: int = 0
    cells: int = PARAMS.cells  # more are of equal width


class Leaf:
    """The designs of a `space` with the options `picks[stage]`, under a `query`.

    `slack` is what the search above has left to close, which says how fine a first grid need be.
    """

    def __init__(self, query: Query, space: SearchSpace, picks: IntArray, slack: float = 1.0) -> None:
        self.query, self.space, self.picks, self.slack = query, space, picks, slack
        self.design = space.design(picks)
        self.curved = space.curved[picks]
        self.long = not space.structure.diagrams and self.curved.sum() > SEARCH.most_dense // 2
        """Whether it is a series too long for SLSQP. The relaxed solution then stands in for a local one."""
        self.multipliers: FloatArray | None = None
        """On the quantities, from the first bound. They bound the neighbouring leaves well too."""
        self._polished: FloatArray | None = None
        self._finer_cells_help = not self.long

    def settle(self, subproblem: Subproblem, box: Box, r: FloatArray, window: Window, polish: Polish) -> Steps:
        """Offers the best design in a `box` and `window`, or else sets the leaf aside from its `subproblem`.

        The search starts at `r[stage]`, and `polish` says when to look for a local solution from there.
        """
        if not self.curved.any():
            self.query.offer(self.space, self.picks[None])
            return
        stack = [_Node(box, r, window, polish)]
        for _ in range(PARAMS.most_boxes):
            node = stack.pop()
            if node.polish is Polish.FIRST:
                r, spent = self.polish(node.box, node.r)
                node = replace(node, r=r)
                yield spent
            stack += self._children(node)
            self.query.nodes += 1
            yield effort.BOX(len(r) * node.cells)
            if not stack:
                return
        subproblem.set_aside(_UNSETTLED)

    def polish(self, box: Box, r: FloatArray, tolerance: float = FINE) -> tuple[FloatArray, float]:
        """Offers the incumbents the best design in a `box` near `r`, to a `tolerance`. Gives its `r` and the effort."""
        low, high, start = (self.space.by_kind(self.picks, values) for values in (box.low, box.high, r))
        refiner = Refiner(self.query.system, Design(self.design.counts, start), low, high)
        if self.long:
            refiner.step_inside()
        else:
            refiner.run(tolerance=tolerance)
        self.query.incumbents.offer(refiner.evaluation())
        self._polished = self.space.by_stage(self.picks, refiner.r)
        return self._polished, effort.GRADIENT(len(r)) * (1 + refiner.evaluations)

    def improve(self, subproblem: Subproblem, box: Box, r: FloatArray, window: Window) -> Work[FloatArray]:
        """Looks for good reliabilities, gives the last that it tried, and proves nothing. See `settle`."""
        if self.long:
            # So few steps never come to setting the leaf aside, so the subproblem is left as it is.
            yield from itertools.islice(self.settle(subproblem, box, r, window, Polish.FIRST), PARAMS.steps_to_improve)
        else:
            yield self.polish(box, r)[1]
        assert self._polished is not None
        return self._polished

    def sharpen(self, design: Evaluation) -> Steps:
        """Finds the last digits of a `design` of a long leaf, by the multipliers on ever finer grids around it."""
        space, picks = self.space, self.picks
        r, hazard = space.by_stage(picks, design.point.r), design.quantities[0]
        window = Window().within(hazard * (1 - PARAMS.sharpen_window), hazard * (1 + PARAMS.sharpen_window))
        constraints = constraints_for(self.query.system, shifted(design.loss, PARAMS.sharpen_cutoff), window, space)
        for reach in PARAMS.sharpen_reaches:
            low = unstretch(stretch(r) - reach, space.low[picks], space.high[picks])
            high = unstretch(stretch(r) + reach, space.low[picks], space.high[picks])
            box = Box(picks, low, high)
            points = vertices(space, box, PARAMS.cells // 2, r)
            relaxation = Relaxation.solve(space, points, space.q[picks], constraints, None)
            r, spent = self.polish(box, relaxation.relaxed_r(box))
            yield spent + effort.BOX(len(r) * PARAMS.cells // 2)

    def _children(self, node: _Node) -> list[_Node]:
        """Nodes that hold every design of this one that may still be within the limits and the cutoff."""
        system, space = self.query.system, self.space
        r = np.array([node.box.high, node.box.low, node.r])
        q_best, q_worst, q_at_r = space.failures(np.tile(self.picks, (len(r), 1)), r)
        # A `q` near 1, which a diagram may always give, leaves the cumulative hazard too few digits to close on.
        on_unreliability = bool(space.structure.diagrams or q_best.max() > 1 - FEW_DIGITS_LEFT)
        cutoff = self.query.leaf_cutoff(self.design, on_unreliability)
        if (node.box.low == node.box.high).all():
            self._try(node.box.low, cutoff)
            return []

        least_hazard, most_hazard = space.structure.hazard(np.array([q_best, q_worst]))
        window = node.window.within(least_hazard, most_hazard) if failure_weight(system) else node.window
        constraints = constraints_for(system, cutoff, window, space)
        if window.empty or least_hazard * (1 - HAZARD_ROUNDING) > constraints.hazard_cap:
            return []

        to_close = min(node.parent_slack, self.slack) ** 2 if self.long else 0.0
        points = vertices(space, node.box, node.cells, node.r if node.cells == PARAMS.cells else None, to_close)
        least_use = np.minimum.reduceat(points.use, run_starts(points.option), axis=1).sum(axis=1)
        if system.goal.loss(least_hazard, least_use) > cutoff:
            return []

        relaxation = Relaxation.solve(space, points, q_at_r, constraints, self.multipliers)
        if self.multipliers is None:
            self.multipliers = relaxation.dual.multipliers @ constraints.weights
        if relaxation.dual.slack < 0:
            return []
        return self._branch(node, window, relaxation, cutoff)

    def _branch(self, node: _Node, window: Window, relaxation: Relaxation, cutoff: float) -> list[_Node]:
        """Covers the cells that the relaxation leaves, in whichever way will tighten it most."""
        kept, slack = relaxation.kept(), relaxation.dual.slack
        box = relaxation.points.box(kept)
        relaxed = relaxation.relaxed_r(box)
        self._try(relaxed, cutoff)
        if node.polish is Polish.IF_NOT_RULED_OUT:
            return [replace(node, box=box, polish=Polish.FIRST)]

        r, polish = (relaxed, Polish.FIRST) if self.long else (node.r, Polish.NEVER)
        child = _Node(box, r, window, polish, slack, node.depth + 1)
        windows = self._split_window(window, relaxation, cutoff)
        if windows:
            return [replace(child, window=part) for part in windows]
        if self._on_a_ridge(node, box, slack):
            return [replace(child, cells=PARAMS.ridge_growth * node.cells)]

        centres = run_starts(relaxation.points.option) + node.cells // 2 * self.curved
        children = []
        for half in relaxation.halves(kept, centres, widest=child.depth % PARAMS.widest_every == 0):
            own_polish = polish if self.long or half.holds(r) else Polish.IF_NOT_RULED_OUT
            children.append(replace(child, box=half, r=np.clip(r, half.low, half.high), polish=own_polish))
        return children

    def _on_a_ridge(self, node: _Node, box: Box, slack: float) -> bool:
        """Whether finer cells should be tried before a split.

        Where many designs are all but equally good, splits would have to cover every one of them with tiny boxes. But
        the error of the polygons is a sum over the stages, so one fine grid for each stage removes it everywhere at
        once.
        """
        if node.cells > PARAMS.cells:
            self._finer_cells_help &= slack < PARAMS.ridge_gain * node.parent_slack
        elif node.depth < PARAMS.ridge_depth or box.shrunk_to(PARAMS.ridge_share, node.box):
            return False
        return self._finer_cells_help and PARAMS.ridge_growth * node.cells * self.curved.sum() <= PARAMS.ridge_vertices

    def _split_window(self, window: Window, relaxation: Relaxation, cutoff: float) -> list[Window]:
        """Two parts of the window, if its chord is what keeps the relaxed solution under the cutoff."""
        weight = failure_weight(self.query.system)
        if not weight or cutoff == math.inf:
            return []
        quantities = relaxation.relaxed_quantities()
        unreliability = -math.expm1(-quantities[0])
        error = weight * window.error(unreliability)
        relaxed_loss = self.query.system.goal.loss(quantities[0], quantities[1:]) - error
        return window.split(unreliability) if error > PARAMS.chord_share * abs(cutoff - relaxed_loss) else []

    def _try(self, r: FloatArray, cutoff: float) -> None:
        """A polish aims inside the limits. It misses the designs that meet them only to the margin for rounding."""
        design = Evaluation(self.query.system, Design(self.design.counts, self.space.by_kind(self.picks, r)))
        if design.loss <= cutoff:
            self.query.incumbents.offer(design)
