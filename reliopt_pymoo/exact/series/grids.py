"""How many cells each curve of a series gets, within a budget of memory."""

import numpy as np

from ...effort import Work
from ..continuous import Box, Vertices, vertices_in_batches
from ..options import SearchSpace, TooLargeError
from ..options.table import FEWER_CHOICES
from .params import PARAMS
from .reduced import Reduced


def even_grid(space: SearchSpace, box: Box) -> Work[Vertices]:
    """Cells of equal width for the options of a `space` in a `box`."""
    budget, curves = _budget(space, box)
    cells = np.full(len(box.options), _even_number(budget / curves, PARAMS.even_cells))
    return (yield from _drawn(space, box, cells, None, 0.0))


def graded_grid(space: SearchSpace, reduced: Reduced, slack: float) -> Work[Vertices]:
    """Cells that grow away from the best vertex of each option that is left in `reduced`, to close this `slack`."""
    box, best = reduced.box, reduced.best_vertices
    budget, curves = _budget(space, box)
    cells = np.full(len(box.options), PARAMS.fine_cells)
    if budget < PARAMS.fine_cells * curves:
        # Coarse cells must do for the options that the multipliers put far behind.
        coarse = _even_number(PARAMS.coarse_share * budget / curves, PARAMS.coarse_cells)
        fine_curves = (budget - coarse * curves) // (PARAMS.fine_cells - coarse)
        behind = np.where(space.curved[box.options], reduced.dual.reduced_cost[best], np.inf)
        cells[np.argsort(behind, kind="stable")[fine_curves:]] = coarse
    return (yield from _drawn(space, box, cells, reduced.points.r[best], slack))


def _budget(space: SearchSpace, box: Box) -> tuple[int, int]:
    """How many vertices there may be, and how many curves share them."""
    budget = PARAMS.grid_values // space.width
    curves = max(int(space.curved[box.options].sum()), 1)
    if budget < PARAMS.fewest_cells * curves:
        raise TooLargeError(f"{curves:,} options with variable reliabilities are too many; {FEWER_CHOICES}")
    return budget, curves


def _even_number(cells: float, most: int) -> int:
    return min(max(2 * int(cells / 2), PARAMS.fewest_cells), most)


def _drawn(space: SearchSpace, box: Box, cells: np.ndarray, centre: np.ndarray | None, slack: float) -> Work[Vertices]:
    """Pauses between the batches of a large grid, so that a time limit holds. The dual counts the effort."""
    batches = vertices_in_batches(space, box, cells, centre, slack)
    points = next(batches)
    yield 0
    for _ in batches:
        yield 0
    return points
