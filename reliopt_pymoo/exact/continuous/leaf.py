"""The global optimum of the chosen reliabilities, once every count is fixed: a spatial branch and bound.

A local solution gives a design, and the tangent there with the best prices gives a bound. Where the problem is convex
the two meet at once. Elsewhere the ranges are split until they do.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ...local.slsqp import DENSE, FINE, Refiner
from ...model.arrays.hardware import Design
from ...model.evaluation import Evaluation
from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.stretch import stretch, unstretch
from ..account import Piece
from ..margins import FEW_DIGITS_LEFT, HAZARD_ROUNDING
from ..options import SearchSpace
from ..pool import shifted
from ..query import Query, Steps
from ..rows import Window, failure_weight, rows_for
from .box import Box
from .polygons import vertices
from .relaxation import Relaxation

_CELLS = 48
_MOST_BOXES = 5_000
_STEPS_TO_IMPROVE = 11  # of the search of a long leaf, when only a good design is wanted
_WIDEST_EVERY = 6  # at every so many levels the widest range is halved, so that all of them shrink in the end
_CHORD_SHARE = 0.3  # of the room under the cutoff: if the chord of the window makes up more, the window is split
_REGRID_GAIN = 0.7  # a long leaf gets a finer grid, and no cut, while its slack falls to this share each time
_RIDGE_DEPTH = 3  # from this depth on, a box that the prices hardly shrink is taken for a ridge, and gets finer cells
_RIDGE_SHARE = 0.5
_RIDGE_GROWTH = 8  # of the number of cells, for as long as the slack falls to `_RIDGE_GAIN` of itself each time
_RIDGE_GAIN = 0.25
_RIDGE_VERTICES = 60_000
_SHARPEN_REACHES = (2e-2, 1e-3, 1e-4)  # around a design, on the stretched scale
_SHARPEN_WINDOW = 1e-4
_SHARPEN_CUTOFF = 1e-8  # above the loss of the design

# Effort: a fixed part, and a part for each slot.
_EVALUATION_EFFORT = 300
_BOX_EFFORT, _BOX_EFFORT_PER_SLOT = 3_000, 40
_SHARPEN_EFFORT_PER_SLOT = 20

_UNSETTLED = "the bound on the chosen reliabilities did not close; a formula may be too steep"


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
    cells: int = _CELLS  # more are of equal width


class Leaf:
    """The designs of a `space` with the options `picks[slot]`, under a `query`.

    `slack` is what the search above has left to close, which says how fine a first grid need be.
    """

    def __init__(self, query: Query, space: SearchSpace, picks: IntArray, slack: float = 1.0) -> None:
        self.query, self.space, self.picks, self.slack = query, space, picks, slack
        self.design = space.design(picks)
        self.curved = space.curved[picks]
        self.long = not space.structure.diagrams and self.curved.sum() > DENSE // 2
        """Whether it is a series too long for SLSQP. The relaxed solution then stands in for a local one."""
        self.prices: FloatArray | None = None
        """On the quantities, from the first bound. They bound the neighbouring leaves well too."""
        self._polished: FloatArray | None = None
        self._finer_cells_help = not self.long

    def settle(self, piece: Piece, box: Box, r: FloatArray, window: Window, polish: Polish) -> Steps:
        """Offers the pool the best design in a `box` and `window`, or else sets the leaf aside from its `piece`.

        The search starts at `r[slot]`, and `polish` says when to look for a local solution from there.
        """
        if not self.curved.any():
            self.query.offer(self.space, self.picks[None])
            return
        stack = [_Node(box, r, window, polish)]
        for _ in range(_MOST_BOXES):
            node = stack.pop()
            if node.polish is Polish.FIRST:
                r, effort = self.polish(node.box, node.r)
                node = replace(node, r=r)
                yield effort
            stack += self._children(node)
            self.query.nodes += 1
            yield _BOX_EFFORT + _BOX_EFFORT_PER_SLOT * len(r) * node.cells / _CELLS
            if not stack:
                return
        piece.set_aside(_UNSETTLED)

    def polish(self, box: Box, r: FloatArray, tolerance: float = FINE) -> tuple[FloatArray, float]:
        """Offers the pool the best design in a `box` near `r`, to a `tolerance`. Gives its `r` and the effort."""
        low, high, start = (self.space.by_kind(self.picks, values) for values in (box.low, box.high, r))
        refiner = Refiner(self.query.system, Design(self.design.counts, start), low, high)
        if self.long:
            refiner.step_inside()
        else:
            refiner.run(tolerance=tolerance)
        self.query.pool.offer(refiner.evaluation())
        self._polished = self.space.by_slot(self.picks, refiner.r)
        return self._polished, (_EVALUATION_EFFORT + len(r)) * (1 + refiner.evaluations)

    def improve(self, piece: Piece, box: Box, r: FloatArray, window: Window) -> Generator[float, None, FloatArray]:
        """Looks for good reliabilities, gives the last that it tried, and proves nothing. See `settle`."""
        if self.long:
            # So few steps never come to setting the leaf aside, so the piece is left as it is.
            yield from itertools.islice(self.settle(piece, box, r, window, Polish.FIRST), _STEPS_TO_IMPROVE)
        else:
            yield self.polish(box, r)[1]
        assert self._polished is not None
        return self._polished

    def sharpen(self, design: Evaluation) -> Steps:
        """Finds the last digits of a `design` of a long leaf, by the prices on ever finer grids around it."""
        space, picks = self.space, self.picks
        r, hazard = space.by_slot(picks, design.point.r), design.quantities[0]
        window = Window().within(hazard * (1 - _SHARPEN_WINDOW), hazard * (1 + _SHARPEN_WINDOW))
        rows = rows_for(self.query.system, shifted(design.loss, _SHARPEN_CUTOFF), window, space)
        for reach in _SHARPEN_REACHES:
            low = unstretch(stretch(r) - reach, space.low[picks], space.high[picks])
            high = unstretch(stretch(r) + reach, space.low[picks], space.high[picks])
            box = Box(picks, low, high)
            relaxation = Relaxation.solve(space, vertices(space, box, _CELLS // 2, r), space.q[picks], rows, None)
            r, effort = self.polish(box, relaxation.blended_r(box))
            yield effort + _SHARPEN_EFFORT_PER_SLOT * len(r)

    def _children(self, node: _Node) -> list[_Node]:
        """Nodes that hold every design of this one that may still be within the limits and the cutoff."""
        system, space = self.query.system, self.space
        r = np.array([node.box.high, node.box.low, node.r])
        q_best, q_worst, q_at_r = space.failures(np.tile(self.picks, (len(r), 1)), r)
        # A hazard that is worked out from a `q` near 1, as a diagram's always may be, keeps too few digits to close on.
        on_unreliability = bool(space.structure.diagrams or q_best.max() > 1 - FEW_DIGITS_LEFT)
        cutoff = self.query.leaf_cutoff(self.design, on_unreliability)
        if (node.box.low == node.box.high).all():
            self._try(node.box.low, cutoff)
            return []

        least_hazard, most_hazard = space.structure.hazard(np.array([q_best, q_worst]))
        window = node.window.within(least_hazard, most_hazard) if failure_weight(system) else node.window
        rows = rows_for(system, cutoff, window, space)
        if window.empty or least_hazard * (1 - HAZARD_ROUNDING) > rows.hazard_cap:
            return []

        to_close = min(node.parent_slack, self.slack) ** 2 if self.long else 0.0
        points = vertices(space, node.box, node.cells, node.r if node.cells == _CELLS else None, to_close)
        least_use = np.minimum.reduceat(points.use, run_starts(points.option), axis=1).sum(axis=1)
        if system.goal.loss(least_hazard, least_use) > cutoff:
            return []

        relaxation = Relaxation.solve(space, points, q_at_r, rows, self.prices)
        if self.prices is None:
            self.prices = relaxation.pricing.prices @ rows.weights
        if relaxation.pricing.slack < 0:
            return []
        return self._branch(node, window, relaxation, cutoff)

    def _branch(self, node: _Node, window: Window, relaxation: Relaxation, cutoff: float) -> list[_Node]:
        """Covers the cells that the relaxation leaves, in whichever way will tighten it most."""
        kept, slack = relaxation.kept(), relaxation.pricing.slack
        box = relaxation.points.box(kept)
        blend = relaxation.blended_r(box)
        self._try(blend, cutoff)
        if node.polish is Polish.IF_NOT_RULED_OUT:
            return [replace(node, box=box, polish=Polish.FIRST)]

        r, polish = (blend, Polish.FIRST) if self.long else (node.r, Polish.NEVER)
        child = _Node(box, r, window, polish, slack, node.depth + 1)
        windows = self._split_window(window, relaxation, cutoff)
        if windows:
            return [replace(child, window=part) for part in windows]
        if self.long and slack < _REGRID_GAIN * node.parent_slack:
            return [child]
        if self._on_a_ridge(node, box, slack):
            return [replace(child, cells=_RIDGE_GROWTH * node.cells)]

        centres = run_starts(relaxation.points.option) + node.cells // 2 * self.curved
        children = []
        for half in relaxation.halves(kept, centres, widest=child.depth % _WIDEST_EVERY == 0):
            own_polish = polish if self.long or half.holds(r) else Polish.IF_NOT_RULED_OUT
            children.append(replace(child, box=half, r=np.clip(r, half.low, half.high), polish=own_polish))
        return children

    def _on_a_ridge(self, node: _Node, box: Box, slack: float) -> bool:
        """Whether finer cells should be tried before a cut.

        Where many designs are all but equally good, cuts would have to cover every one of them with tiny boxes. But the
        error of the polygons is a sum over the slots, so one fine grid for each slot removes it everywhere at once.
        """
        if node.cells > _CELLS:
            self._finer_cells_help &= slack < _RIDGE_GAIN * node.parent_slack
        elif node.depth < _RIDGE_DEPTH or box.shrunk_to(_RIDGE_SHARE, node.box):
            return False
        return self._finer_cells_help and _RIDGE_GROWTH * node.cells * self.curved.sum() <= _RIDGE_VERTICES

    def _split_window(self, window: Window, relaxation: Relaxation, cutoff: float) -> list[Window]:
        """Two parts of the window, if its chord is what keeps the relaxed solution under the cutoff."""
        weight = failure_weight(self.query.system)
        if not weight or cutoff == math.inf:
            return []
        quantities = relaxation.blended_quantities()
        unreliability = -math.expm1(-quantities[0])
        error = weight * window.error(unreliability)
        relaxed_loss = self.query.system.goal.loss(quantities[0], quantities[1:]) - error
        return window.split(unreliability) if error > _CHORD_SHARE * abs(cutoff - relaxed_loss) else []

    def _try(self, r: FloatArray, cutoff: float) -> None:
        """A polish aims inside the limits. It misses the designs that meet them only to the margin for rounding."""
        design = Evaluation(self.query.system, Design(self.design.counts, self.space.by_kind(self.picks, r)))
        if design.loss <= cutoff:
            self.query.pool.offer(design)
