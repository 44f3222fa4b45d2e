"""Variable reliabilities: polygons that bound an option over a range, and the search of one choice of counts."""

from .box import Box
from .leaf import Leaf, Polish
from .polygons import Vertices, vertices, vertices_in_batches, with_cell_ends

__all__ = ["Box", "Leaf", "Polish", "Vertices", "vertices", "vertices_in_batches", "with_cell_ends"]
