"""Shares the effort on a network between two searches. Each covers the subproblem, so the first to end settles it.

The tangents are quick, and close on small networks and wherever a unit more changes little. The cut sets take a while
to list, and are far sharper where failures are rare. They need fixed reliabilities, and give their bound as terms
in `cut_sets/`, or as covers in `covers/` where many subsystems may be left out.
"""

import numpy as np

from ...numeric.arrays import IntArray
from ..constraints import Window
from ..cut_sets.tree import BestFirstSearch
from ..effort import Steps, Work
from ..global_bound import Subproblem
from ..greedy import greedy_design
from ..options import SearchSpace
from ..query import Query
from .params import PARAMS
from .tangents import TangentSearch


class NetworkSearch:
    """Searches one `subproblem` for a `query`: the designs of a `space` that lie within a `window`."""

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        self.query, self.subproblem, self.space, self.window = query, subproblem, space, window
        self.size = sum(diagram.size for diagram in space.structure.diagrams)

    def run(self) -> Steps:
        """Deals with the whole subproblem."""
        query, space = self.query, self.space
        tangents = TangentSearch(query, self.subproblem, space, self.window).run()
        if not (space.discrete and PARAMS.cut_sets):
            yield from tangents
            return
        if PARAMS.tangents and self.size <= PARAMS.large_diagram and (yield from _advance(tangents, PARAMS.head_start)):
            return
        start = yield from greedy_design(query, space)
        worst = np.maximum.reduceat(space.member_q, space.starts).max(axis=1)[~space.in_series]
        by_covers = bool(np.mean(worst == 1) >= PARAMS.optional_share)
        while not self._is_capped(by_covers):  # until there is a good design
            if (yield from _advance(tangents, 0)):
                return
        other = self._covers() if by_covers else (yield from self._terms(start))
        if other is None:
            yield from tangents
        else:
            yield from self._both(tangents, other, start, self._fixed_share(start, by_covers))

    def _is_capped(self, by_covers: bool) -> bool:
        """Whether the limits and the cutoff restrict the cumulative hazard as the search by cut sets needs it."""
        constraints = self.query.constraints(self.space, self.window)
        return 0 < constraints.hazard_cap < PARAMS.loosest_cap if by_covers else bool(constraints.weights[:, 0].any())

    def _covers(self) -> BestFirstSearch:
        from ..covers.search import CoverSearch  # most runs need neither this nor the terms, and start sooner without

        return CoverSearch(self.query, self.subproblem, self.space, self.window)

    def _terms(self, start: IntArray) -> Work[BestFirstSearch | None]:
        """The search by the terms of the cut sets, unless they miss too much of the design `start`."""
        from ..cut_sets.search import CutSetSearch

        search = CutSetSearch(self.query, self.subproblem, self.space, self.window)
        selection, q = search.selection, self.space.variable_q(start)
        yield from selection.look_at(q, is_best=True)
        if selection.terms is None:
            return None
        is_loose = selection.terms.hazard(q) < PARAMS.least_covered * selection.hazard
        return None if PARAMS.tangents and is_loose else search

    def _both(self, tangents: Steps, other: BestFirstSearch, start: IntArray, fixed_share: float | None) -> Steps:
        """Runs the `other` search with a `fixed_share` of the effort, or else with more as its slack falls."""
        owed = 0.0  # to the tangents
        for effort in other.run(start):
            yield effort
            progress = max(1 - other.least_slack / PARAMS.hopeless_slack, 0) ** PARAMS.share_power
            share = min(max(fixed_share or progress, PARAMS.least_share), 1 - PARAMS.least_share)
            owed += effort * (1 - share) / share
            while PARAMS.tangents and self.size <= PARAMS.huge_diagram and owed > 0:
                if (effort_of_step := next(tangents, None)) is None:
                    return
                owed -= effort_of_step
                yield effort_of_step

    def _fixed_share(self, start: IntArray, by_covers: bool) -> float | None:
        """That of the cut sets, where the system and the good design `start` say which search suits them."""
        if self.size > PARAMS.large_diagram:
            return 1.0
        if by_covers:
            return PARAMS.share_of_covers
        variables = np.concatenate([diagram.variables for diagram in self.space.structure.diagrams])
        return PARAMS.share_if_rare if np.median(self.space.variable_q(start)[variables]) < PARAMS.rare_q else None


def _advance(steps: Steps, effort: float) -> Work[bool]:
    """Takes `steps` until more than this `effort` is spent. Says whether they have ended."""
    for own in steps:
        yield own
        effort -= own
        if effort < 0:
            return False
    return True
