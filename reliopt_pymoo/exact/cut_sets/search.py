"""Bounds a node by the terms of the cut sets, and enumerates or splits it. The tree is that of `tree.py`."""

import numpy as np

from ... import effort
from ...effort import Work
from ...numeric.arrays import IntArray
from ..constraints import Window, least_loss
from ..global_bound import Subproblem
from ..heuristics import greedy_design, polished
from ..options import SearchSpace
from ..query import Query
from .bounding import Relaxation, relax, within_constraints
from .branching import halves, understatement
from .finishing import designs_left, finish
from .nodes import Domain, Node, RelaxedSolution
from .params import PARAMS
from .programme import Programme
from .selection import selection_of
from .tree import BestFirstSearch

_LEAST_SHARE = 1e-3  # of an option in a relaxed solution, for it to count in rounding


class CutSetSearch(BestFirstSearch[Node]):
    """Searches one `subproblem` for a `query`: the designs of a discrete `space` that lie within a `window`.

    The constraints of the query must cap the cumulative hazard, and the selection of the space must have terms.
    """

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        super().__init__(query, subproblem, PARAMS.share_of_dives)
        self.space, self.window = space, window
        self.selection = selection_of(space)
        self.programme = Programme()
        self.rounded: set[bytes] = set()
        self.best = np.zeros(0)
        """The quantities of the best design that this search has met. The incumbents may hold a better one."""

    def root(self, start: IntArray) -> Node:
        """See `BestFirstSearch.root`."""
        self.best = self.space.quantities(start[None])[0]
        whole = Domain(self.space, np.arange(len(self.space.q)))
        return whole.node(self.subproblem.bound, RelaxedSolution(start, np.ones(len(start))))

    def children(self, node: Node, has_least_bound: bool) -> Work[list[Node]]:
        """See `BestFirstSearch.children`."""
        query, selection = self.query, self.selection
        cutoff, constraints = query.take_cutoff(), query.constraints(self.space, self.window)
        domain = within_constraints(Domain.of(self.space, node), constraints)
        yield effort.GRADIENT_PASSES * effort.evaluation(self.space.structure)
        if domain is None:
            return []
        if self.least_slack < PARAMS.near_the_end and self.may_spend("clusters", PARAMS.share_of_clusters):
            yield from self.counted("clusters", selection.cluster())
        terms = selection.terms_for(domain.ranges.mean(domain.shares(node.guess)))
        relaxation = relax(terms, domain, node.guess, constraints, selection, self.programme)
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
        elif self.may_spend("roundings", PARAMS.share_of_roundings) and understatement(relaxation) < relaxation.slack:
            yield from self._try_rounding(relaxation)
        test = constraints, relaxation.multipliers, relaxation.slack
        bound = least_loss(*test, query.system, self.space, self.window, node.bound, cutoff)
        return [half.node(bound, relaxation.relaxed) for half in halves(relaxation)]

    def _try_rounding(self, relaxation: Relaxation) -> Work[None]:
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
            improved = yield from self.counted("roundings", greedy_design(query, space, picks))
            if (yield from self._take_if_better(improved)):
                self.spent["roundings"] = 0
                return
        yield from self._look_at(picks)

    def _take_if_better(self, picks: IntArray) -> Work[bool]:
        quantities = self.space.quantities(picks[None])[0]
        if self.query.system.order(np.stack([self.best, quantities]))[0] == 0:
            return False
        self.best = quantities
        yield from self.counted("selection", self.selection.look_at(self.space.variable_q(picks), is_best=True))
        return True

    def _look_at(self, picks: IntArray) -> Work[None]:
        if self.may_spend("selection", PARAMS.share_of_selection):
            yield from self.counted("selection", self.selection.look_at(self.space.variable_q(picks), is_best=False))
