"""The stages of a search space as linear maps, which carry probabilities from one frontier to the next."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...numeric.arrays import IntArray
from ...structure.frontiers import ENDS, Crossing, crossings
from ..options import SearchSpace


class Level(NamedTuple):
    """`[next node, node]`: 1 where an edge joins the two, if the `stage` has failed or if it works."""

    stage: int
    if_failed: sparse.csr_array
    if_working: sparse.csr_array

    def reversed(self) -> "Level":
        """The same level for a pass in the other direction."""
        return Level(self.stage, self.if_failed.T.tocsr(), self.if_working.T.tocsr())


def levels_of(space: SearchSpace) -> list[Level]:
    """From the bottom up. A stage that the structure does not depend on has one too, since it has to be paid for."""
    diagram = space.structure.as_one_diagram()
    idle = np.setdiff1d(np.arange(len(space.stages)), diagram.variables).tolist()
    below, levels = len(ENDS), []
    for stage, down, up in [*(Crossing(stage, ENDS, ENDS) for stage in idle), *crossings(diagram)]:
        levels.append(Level(stage, _edges(down, below), _edges(up, below)))
        below = len(down)
    return levels


def _edges(children: IntArray, below: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(children)), children, np.arange(len(children) + 1)), (len(children), below))
