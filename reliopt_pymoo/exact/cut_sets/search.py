"""Best-first branch and bound on the terms of the cut sets.

The open nodes hold every design of the subproblem that may still be within the limits and the cutoff. So the least of
their bounds is one on the subproblem, and the subproblem has been dealt with when none is left.
"""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Generator
from typing import TypeVar

import numpy as np

from ...numeric.arrays import IntArray
from .. import effort
from ..constraints import Window
from ..global_bound import Subproblem
from ..greedy import greedy_design, polished
from ..options import SearchSpace
from ..query import Query, Steps
from .bounding import Relaxation, least_loss, relax, within_constraints
from .branching import halves, understatement
from .finishing import designs_left, finish
from .nodes import Domain, Node, RelaxedSolution
from .params import PARAMS
from .programme import Programme
from .selection import selection_of

_LEAST_SHARE = 1e-3  # of an option in a relaxed solution, for it to count in rounding

_Result = TypeVar("_Result")
_Work = Generator[float, None, _Result]


class CutSetSearch:
    """Searches one `subproblem` for a `query`: the designs of a discrete `space` that lie within a `window`.

    The constraints of the query must cap the cumulative hazard, and the selection of the space must have terms.
    """

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        self.query, self.subproblem, self.space, self.window = query, subproblem, space, window
        self.selection = selection_of(space)
        self.programme = Programme()
        self.open: list[tuple[float, int, Node]] = []
        self.arrivals = itertools.count()
        self.rounded: set[bytes] = set()
        self.spent: dict[str, float] = Counter()  # type: ignore[assignment]
        self.best = np.zeros(0)
        """The quantities of the best design that this search has met. The incumbents may hold a better one."""
        self.least_slack = math.inf
        """About how far the open nodes are from being ruled out, as a share of the scale."""

    def run(self, start: IntArray) -> Steps:
        """Deals with the whole subproblem. The picks `start` are a first guess."""
        self.best = self.space.quantities(start[None])[0]
        whole = Domain(self.space, np.arange(len(self.space.q)))
        self._push(whole.node(self.subproblem.bound, RelaxedSolution(start, np.ones(len(start)))))
        while self.open:
            # Now and then the likelier child is followed down at once, to where good designs are found.
            diving = self._may_spend("dives", PARAMS.share_of_dives)
            node: Node | None = heapq.heappop(self.open)[-1]
            is_first = True
            while node is not None and node.bound <= self.query.cutoff:
                work = self._counted("all", self._children(node, is_first))
                children = yield from self._counted("dives", work) if diving else work
                node, is_first = children.pop(0) if diving and children else None, False
                for child in children:
                    self._push(child)
                least = min(node.bound if node else math.inf, self.open[0][0] if self.open else math.inf)
                self.query.record_bound(self.subproblem, least)

    def _push(self, node: Node) -> None:
        heapq.heappush(self.open, (node.bound, -next(self.arrivals), node))

    def _may_spend(self, purpose: str, share: float) -> bool:
        return self.spent[purpose] <= share * self.spent["all"]

    def _counted(self, purpose: str, work: _Work[_Result]) -> _Work[_Result]:
        while True:
            try:
                step = next(work)
            except StopIteration as ended:
                return ended.value
            self.spent[purpose] += step
            yield step

    def _children(self, node: Node, has_least_bound: bool) -> _Work[list[Node]]:
        """Nodes that hold all that is still wanted of `node`. The likeliest to hold a good design comes first."""
        query, selection = self.query, self.selection
        query.nodes += 1
        cutoff, constraints = query.cutoff, query.constraints(self.space, self.window)
        domain = within_constraints(Domain.of(self.space, node), constraints)
        if domain is None:
            return []
        if self.least_slack < PARAMS.near_the_end and self._may_spend("clusters", PARAMS.share_of_clusters):
            yield from self._counted("clusters", selection.cluster())
        terms = selection.terms_for(domain.ranges.mean(domain.shares(node.guess)), domain.ranges.high)
        relaxation = relax(terms, domain, node.guess, constraints, selection.scale, self.programme)
        yield relaxation.effort
        if relaxation.slack < 0:
            return []
        if has_least_bound:
            self.least_slack = relaxation.slack
        if designs_left(relaxation) <= PARAMS.few_designs:
            complete, best, likeliest = yield from finish(query, relaxation)
            if best is not None:
                yield from self._take_if_better((yield from polished(query, self.space, best)))
            elif likeliest is not None:
                yield from self._look_at(likeliest)
            if complete:
                return []
        elif self._may_spend("roundings", PARAMS.share_of_roundings) and understatement(relaxation) < relaxation.slack:
            yield from self._try_rounding(relaxation)
        bound = least_loss(relaxation, query.system, self.window, node.bound, cutoff)
        return [half.node(bound, relaxation.relaxed) for half in halves(relaxation)]

    def _try_rounding(self, relaxation: Relaxation) -> _Work[None]:
        """Rounds the relaxed solution to its least reliable options, and if that is promising spends what it saves."""
        query, space, domain, constraints = self.query, self.space, relaxation.domain, relaxation.constraints
        entries = np.where(relaxation.shares > _LEAST_SHARE, np.arange(len(domain)), 0)
        picks = domain.options[np.maximum.reduceat(entries, domain.starts)]
        if picks.tobytes() in self.rounded:
            return
        self.rounded.add(picks.tobytes())
        excess = relaxation.multipliers @ constraints.weights @ (space.quantities(picks[None])[0] - self.best)
        yield effort.evaluation(space.structure)
        if excess < PARAMS.promising:
            improved = yield from self._counted("roundings", greedy_design(query, space, picks))
            if (yield from self._take_if_better(improved)):
                self.spent["roundings"] = 0
                return
        yield from self._look_at(picks)

    def _take_if_better(self, picks: IntArray) -> _Work[bool]:
        quantities = self.space.quantities(picks[None])[0]
        if self.query.system.order(np.stack([self.best, quantities]))[0] == 0:
            return False
        self.best = quantities
        yield from self._counted("selection", self.selection.look_at(self.space.variable_q(picks), is_best=True))
        return True

    def _look_at(self, picks: IntArray) -> _Work[None]:
        if self._may_spend("selection", PARAMS.share_of_selection):
            yield from self._counted("selection", self.selection.look_at(self.space.variable_q(picks), is_best=False))
