"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class LeafParams:
    """The spatial branch and bound of a leaf, and the grids of variable reliabilities.

    Attributes:
        cells: Of each range in a box.
        most_boxes: After so many boxes the leaf is left unsettled.
        widest_every: At every so many levels the widest range is halved, so that all of them shrink in the end.
        dual_tolerance: To which the dual of a box is solved.
        chord_share: A window is split if the error of its chord makes up this share of the room under the cutoff.
        ridge_depth: From this depth on, a box is taken for a ridge, and gets finer cells...
        ridge_share: ...unless its ranges shrink to this share.
        ridge_growth: The factor by which the cells of a ridge multiply...
        ridge_gain: ...for as long as the slack falls to this share each time...
        ridge_vertices: ...up to so many vertices.
        steps_to_improve: Of the search of a long leaf, when only a good design is wanted.
        sharpen_reaches: The half widths, on the stretched scale, of the grids that find a long leaf's last digits.
        sharpen_window: The relative half width of their window.
        sharpen_cutoff: How far their cutoff lies above the loss of the design, as a share of it.
        finest_cell: The width, on the stretched scale, of the cells beside the centre of a graded grid...
        cell_per_root_slack: ...plus this times the square root of the slack to close: a cell errs by its width squared.
        least_growth: The logarithm of the widest cell over the finest is at least this...
        most_growth_per_cell: ...and at most this for each cell.
        vertices_at_once: So many vertices are worked out between two looks at the clock.
    """

    cells: int = 48
    most_boxes: int = 5_000
    widest_every: int = 6
    dual_tolerance: float = 1e-3
    chord_share: float = 0.3
    ridge_depth: int = 3
    ridge_share: float = 0.5
    ridge_growth: int = 8
    ridge_gain: float = 0.25
    ridge_vertices: int = 60_000
    steps_to_improve: int = 11
    sharpen_reaches: tuple[float, ...] = (2e-2, 1e-3, 1e-4)
    sharpen_window: float = 1e-4
    sharpen_cutoff: float = 1e-8
    finest_cell: float = 3e-4
    cell_per_root_slack: float = 0.1
    least_growth: float = 0.1
    most_growth_per_cell: float = 0.3
    vertices_at_once: int = 20_000


PARAMS = LeafParams()
