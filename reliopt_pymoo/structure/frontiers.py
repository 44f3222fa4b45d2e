"""The *frontiers* of a diagram: for each cut between two levels, the nodes under it that the levels above lead to.

They are all that a dynamic programme over the levels has to remember.
"""

from typing import NamedTuple

import numpy as np

from ..numeric.arrays import IntArray
from .diagram import FAILS, WORKS, Diagram

ENDS = np.array([FAILS, WORKS])
"""The lowest frontier. Every other begins with these too, and the highest has only the root besides."""


class Crossing(NamedTuple):
    """The level of one `variable`. For each node of the frontier above it, a place in the frontier under it.

    The node leads to `down` if the variable has failed, and to `up` if it works. If it only passes by, both are alike.
    """

    variable: int
    down: IntArray
    up: IntArray


def crossings(diagram: Diagram) -> list[Crossing]:
    """For each level of a `diagram`, from the bottom up."""
    last_parent = np.zeros(diagram.size, dtype=np.intp)
    for children in (diagram.down, diagram.up):
        np.maximum.at(last_parent, children, np.arange(diagram.size))
    last_parent[ENDS] = diagram.size
    below, found = ENDS, []
    for variable, nodes, down, up in diagram.levels:
        passing = below[last_parent[below] >= nodes.stop]
        found.append(Crossing(variable, *(np.searchsorted(below, np.append(passing, own)) for own in (down, up))))
        below = np.append(passing, np.arange(nodes.start, nodes.stop))
    return found
