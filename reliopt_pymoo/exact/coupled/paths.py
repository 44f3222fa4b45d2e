"""What the decomposition asks of a cluster."""

from typing import NamedTuple, Protocol

from ...effort import Work
from ...numeric.arrays import FloatArray, IntArray


class Paths(NamedTuple):
    """`picks[path, place]` are options of the search space. If `complete`, no path that was asked for is missing."""

    picks: IntArray
    complete: bool


class Cluster(Protocol):
    """Some `stages` of a search space. A *path* has an option for each, and a score under `weights[quantity]`."""

    stages: list[int]

    def quantities(self, picks: IntArray) -> FloatArray:
        """`[path, quantity]`: what each of the paths `picks` adds to a design."""

    def good_path(self, weights: FloatArray, known: IntArray) -> Work[IntArray]:
        """A path whose score is as low as a quick search finds, which may start from the paths `known`."""

    def paths(self, weights: FloatArray, highest: float, n_best: int, beam: int) -> Work[Paths]:
        """The paths with a score up to the `highest`, without those that `n_best` others dominate.

        If they are more than a `beam` holds, only some are given. One of the least score is always among them.
        """
