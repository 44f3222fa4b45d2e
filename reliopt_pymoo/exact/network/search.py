"""Shares the effort on a network between two searches. Each covers the subproblem, so the first to end settles it.

The tangents are quick, and close on small networks and wherever a unit more changes little. The cut sets take a while
to list, and are far sharper where failures are rare. They need fixed reliabilities.
"""

from collections.abc import Generator

from ...numeric.arrays import IntArray
from ..constraints import Window
from ..global_bound import Subproblem
from ..greedy import greedy_design
from ..options import SearchSpace
from ..query import Query, Steps
from .depth_first import TangentSearch
from .params import PARAMS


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
        while (
            not query.constraints(space, self.window).weights[:, 0].any()
        ):  # without a design, nothing may cap the cumulative hazard
            if (yield from _advance(tangents, 0)):
                return
        yield from self._both(tangents, start)

    def _both(self, tangents: Steps, start: IntArray) -> Steps:
        from ..cut_sets.search import CutSetSearch  # it loads HiGHS

        search = CutSetSearch(self.query, self.subproblem, self.space, self.window)
        selection, q = search.selection, self.space.variable_q(start)
        yield from selection.look_at(q, is_best=True)
        if selection.terms is None or (
            PARAMS.tangents and selection.terms.hazard(q) < PARAMS.least_covered * selection.scale
        ):
            yield from tangents
            return
        owed = 0.0  # to the tangents
        for effort in search.run(start):
            yield effort
            # The nearer the cut sets are to closing their gap, the more of the effort they get.
            share = (
                1.0
                if self.size > PARAMS.large_diagram
                else max(1 - search.least_slack / PARAMS.hopeless_slack, 0) ** PARAMS.share_power
            )
            share = min(max(share, PARAMS.least_share), 1 - PARAMS.least_share)
            owed += effort * (1 - share) / share
            while PARAMS.tangents and self.size <= PARAMS.huge_diagram and owed > 0:
                if (effort_of_step := next(tangents, None)) is None:
                    return
                owed -= effort_of_step
                yield effort_of_step


def _advance(steps: Steps, effort: float) -> Generator[float, None, bool]:
    """Takes `steps` until more than this `effort` is spent. Says whether they have ended."""
    for own in steps:
        yield own
        effort -= own
        if effort < 0:
            return False
    return True
