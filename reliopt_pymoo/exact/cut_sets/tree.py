"""Best-first branch and bound, with dives.

The open nodes hold every design of the subproblem that may still be within the limits and the cutoff. So the least of
their bounds is one on the subproblem, and the subproblem has been dealt with when none is left.
"""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from typing import Generic, Protocol, TypeVar

from ...effort import Steps, Work
from ...numeric.arrays import IntArray
from ..global_bound import Subproblem
from ..query import Query


class Bounded(Protocol):
    """A node. No design of it that is still wanted has a loss under its `bound`."""

    @property
    def bound(self) -> float: ...


_Node = TypeVar("_Node", bound=Bounded)
_Result = TypeVar("_Result")


class BestFirstSearch(ABC, Generic[_Node]):
    """Searches one `subproblem` for a `query`, with at most the `share_of_dives` of its effort depth first."""

    def __init__(self, query: Query, subproblem: Subproblem, share_of_dives: float) -> None:
        self.query, self.subproblem, self.share_of_dives = query, subproblem, share_of_dives
        self.spent: dict[str, float] = defaultdict(float)
        """The effort for each purpose."""
        self.least_slack = math.inf
        """About how far the open nodes are from being ruled out."""
        self._open: list[tuple[float, int, _Node]] = []
        self._arrivals = itertools.count()

    @abstractmethod
    def root(self, start: IntArray) -> _Node:
        """The node of all designs. The picks `start` are a first guess at the best."""

    @abstractmethod
    def children(self, node: _Node, has_least_bound: bool) -> Work[list[_Node]]:
        """Nodes that hold all that is still wanted of `node`. The likeliest to hold a good design comes first."""

    def run(self, start: IntArray) -> Steps:
        """Deals with the whole subproblem. The picks `start` are a first guess."""
        self._push(self.root(start))
        while self._open:
            # Now and then the likelier child is followed down at once, to where good designs are found.
            diving = self.may_spend("dives", self.share_of_dives)
            node: _Node | None = heapq.heappop(self._open)[-1]
            is_first = True
            while node is not None and node.bound <= self.query.take_cutoff():
                self.query.nodes += 1
                work = self.counted("all", self.children(node, is_first))
                children = yield from self.counted("dives", work) if diving else work
                node, is_first = children.pop(0) if diving and children else None, False
                for child in children:
                    self._push(child)
                least = min(node.bound if node else math.inf, self._open[0][0] if self._open else math.inf)
                self.query.record_bound(self.subproblem, least)

    def may_spend(self, purpose: str, share: float) -> bool:
        """Whether the effort for a `purpose` is still within its `share` of all."""
        return self.spent[purpose] <= share * self.spent["all"]

    def counted(self, purpose: str, work: Work[_Result]) -> Work[_Result]:
        """Does some `work`, and counts its effort for a `purpose`."""
        while True:
            try:
                step = next(work)
            except StopIteration as ended:
                return ended.value
            self.spent[purpose] += step
            yield step

    def _push(self, node: _Node) -> None:
        heapq.heappush(self._open, (node.bound, -next(self._arrivals), node))
