"""The levels of a structure's diagram, as linear maps between the states of their frontiers."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...numeric.arrays import IntArray
from ...structure.diagram import FAILS, WORKS, Diagram


class Level(NamedTuple):
    """`[node above, node below]`: 1 where the first leads to the second, if the `stage` has failed or if it works."""

    stage: int
    if_failed: sparse.csr_array
    if_working: sparse.csr_array

    def reversed(self) -> "Level":
        """The same level for a pass from the top down."""
        return Level(self.stage, self.if_failed.T.tocsr(), self.if_working.T.tocsr())


def levels_of(diagram: Diagram) -> list[Level]:
    """From the bottom up. The lowest frontier is `FAILS` alone, and the highest is `FAILS` and the root."""
    last_parent = diagram.last_parents
    below, levels = np.array([FAILS]), []
    for variable, nodes, down, up in diagram.levels:
        passing = below[(last_parent[below] >= nodes.stop) | (below == FAILS)]
        maps = (_edges(np.append(passing, children), below) for children in (down, up))
        levels.append(Level(variable, *maps))
        below = np.append(passing, np.arange(nodes.start, nodes.stop))
    return levels


def _edges(children: IntArray, below: IntArray) -> sparse.csr_array:
    """`WORKS` adds nothing to a probability of failure, so it is on no frontier."""
    counted = children != WORKS
    columns, row_starts = np.searchsorted(below, children[counted]), np.append(0, np.cumsum(counted))
    return sparse.csr_array((np.ones(len(columns)), columns, row_starts), (len(children), len(below)))
