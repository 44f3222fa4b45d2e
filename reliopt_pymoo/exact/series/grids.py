"""How many cells each curve of a series gets, within a budget of memory."""

from collections.abc import Generator

import numpy as np

from ..continuous import Box, Vertices, vertices_in_stages
from ..options import SearchSpace, TooLargeError
from .priced import Priced

_GRID_VALUES = 5_000_000  # vertices times quantities
_FEWEST_CELLS = 4
_EVEN_CELLS = 24
_FINE_CELLS = 40
_COARSE_CELLS = 20
_COARSE_SHARE = 2 / 3  # of the budget, where it does not allow fine cells for all


def even_grid(space: SearchSpace, box: Box) -> Generator[float, None, Vertices]:
    """Cells of equal width for the options of a `space` in a `box`."""
    budget, curves = _budget(space, box)
    cells = np.full(len(box.options), _even_number(budget / curves, _EVEN_CELLS))
    return (yield from _drawn(space, box, cells, None, 0.0))


def graded_grid(space: SearchSpace, priced: Priced, slack: float) -> Generator[float, None, Vertices]:
    """Cells that grow away from the best vertex of each option of a `space` that is `priced`, to close this `slack`."""
    box, best = priced.box, priced.best_vertices
    budget, curves = _budget(space, box)
    cells = np.full(len(box.options), _FINE_CELLS)
    if budget < _FINE_CELLS * curves:
        # Coarse cells must do for the options that the prices put far behind.
        coarse = _even_number(_COARSE_SHARE * budget / curves, _COARSE_CELLS)
        fine_curves = (budget - coarse * curves) // (_FINE_CELLS - coarse)
        behind = np.where(space.curved[box.options], priced.pricing.reduced_cost[best], np.inf)
        cells[np.argsort(behind, kind="stable")[fine_curves:]] = coarse
    return (yield from _drawn(space, box, cells, priced.points.r[best], slack))


def _budget(space: SearchSpace, box: Box) -> tuple[int, int]:
    """How many vertices there may be, and how many curves share them."""
    budget = _GRID_VALUES // space.width
    curves = max(int(space.curved[box.options].sum()), 1)
    if budget < _FEWEST_CELLS * curves:
        raise TooLargeError(f"{curves:,} options with chosen reliabilities are too many; lower max_units")
    return budget, curves


def _even_number(cells: float, most: int) -> int:
    return min(max(2 * int(cells / 2), _FEWEST_CELLS), most)


def _drawn(
    space: SearchSpace, box: Box, cells: np.ndarray, centre: np.ndarray | None, slack: float
) -> Generator[float, None, Vertices]:
    """Pauses between the stages of a large grid, so that a time limit holds. Pricing counts the effort."""
    stages = vertices_in_stages(space, box, cells, centre, slack)
    points = next(stages)
    yield 0
    for _ in stages:
        yield 0
    return points
