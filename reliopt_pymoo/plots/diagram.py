"""The diagram of a design: blocks, a network of sites or a folded tree, whichever suits its structure."""

from matplotlib.axes import Axes

from ..model.evaluation import Evaluation
from ..results.result import Result
from ..structure.links import Links
from .axes import NothingToPlotError, design_of, prepared
from .blocks import MOST_BOXES, block_diagram, box_count
from .lettering import Drawing
from .sites import site_diagram
from .tree import has_inner_gates, tree_diagram


def drawing_of(design: Evaluation, narrow: bool = False) -> Drawing:
    """A `narrow` block diagram has short rows, for a phone."""
    layout = design.system.layout
    if isinstance(layout, Links):
        return site_diagram(design, layout)
    fits = box_count(design) <= MOST_BOXES
    if not isinstance(layout, list) and (design.system.from_fault_tree or (not fits and has_inner_gates(layout))):
        return tree_diagram(design, layout)
    if not fits:
        raise NothingToPlotError(f"the block diagram would have over {MOST_BOXES} boxes.")
    return block_diagram(design, narrow)


def plot_diagram(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    """The structure with the units of a design, and its upgrades in orange.

    Links are drawn as a network of sites. A fault tree, or a nested structure of over 250 boxes, is drawn as a tree
    that is folded at its modules. Any other is a block diagram.

    Args:
        outcome: A result, or one design.
        ax: The axes to draw on. By default they are new.
    """
    drawing = drawing_of(design_of(outcome))
    return drawing.draw(prepared(ax, drawing.title))
