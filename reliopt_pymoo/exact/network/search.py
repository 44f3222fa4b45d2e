"""Shares the effort on a network between its searches. Each covers the subproblem, so the first to end settles it.

- The tangents are quick, and close on small networks and wherever a unit more changes little.
- The dynamic programme of `frontier/` needs a narrow diagram, such as that of a sparse network of links.
- The cut sets take a while to list, and are the sharpest on a large diagram. They give their bound as terms in
  `cut_sets/`, or as covers in `covers/` where many subsystems may be left out.

The last two need fixed reliabilities.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from ...effort import Steps, Work
from ...local.listed.greedy import stripped
from ...numeric.arrays import IntArray
from ..constraints import Window
from ..cut_sets.tree import BestFirstSearch
from ..global_bound import Subproblem
from ..heuristics import greedy_design
from ..margins import HIGHEST_HAZARD_AS_ONE
from ..options import SearchSpace
from ..query import Query
from .params import PARAMS
from .tangents import TangentSearch


@dataclass(eq=False)
class _Entrant:
    """A search, whose `steps` give False if it gives up. It gets effort in proportion to its `share()`."""

    steps: Generator[float, None, bool | None]
    share: Callable[[], float]
    time: float = 0.0  # its effort so far, each part over the share that it then had
    is_ready: Callable[[], bool] = lambda: True


class NetworkSearch:
    """Searches one `subproblem` for a `query`: the designs of a `space` that lie within a `window`."""

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        self.query, self.subproblem, self.space, self.window = query, subproblem, space, window
        self.is_large = sum(diagram.size for diagram in space.structure.diagrams) > PARAMS.large_diagram
        worst = np.maximum.reduceat(space.member_q, space.starts).max(axis=1)[~space.in_series]
        self.is_optional = bool(np.mean(worst == 1) >= PARAMS.optional_share)
        """Whether many subsystems may be left out."""
        self._tree: BestFirstSearch | None = None  # of the cut sets, once it has begun

    def run(self) -> Steps:
        """Deals with the whole subproblem."""
        query, space = self.query, self.space
        tangents = TangentSearch(query, self.subproblem, space, self.window).run()
        if not space.discrete:
            yield from tangents
            return
        if not self.is_large and (yield from _advance(tangents, PARAMS.head_start)):
            return
        base = (yield from stripped(query.system, space)) if self.is_optional else None
        start = yield from greedy_design(query, space, base)
        suits_tangents = not (self.is_large or self.is_optional or self._failures_are_rare(start))
        of_cut_sets = self._share_by_slack if suits_tangents else lambda: 1.0
        entrants = [_Entrant(self._by_cut_sets(start), of_cut_sets, is_ready=self._is_capped)]
        if space.members == 1 and not self.is_large and PARAMS.frontier_share:
            share = PARAMS.frontier_share if self.is_optional else PARAMS.least_share
            head_start = -PARAMS.frontier_head_start / share
            entrants.append(_Entrant(self._by_frontiers(), lambda: share, head_start, is_ready=self._keeps_its_digits))
        entrants.append(_Entrant(tangents, lambda: 1.0 if suits_tangents else PARAMS.least_share))
        yield from _race(entrants)

    def _by_frontiers(self) -> Work[bool]:
        from ..frontier.search import FrontierSearch  # most runs need none of these searches, and start sooner without

        return (yield from FrontierSearch(self.query, self.subproblem, self.space, self.window).run())

    def _by_cut_sets(self, start: IntArray) -> Work[bool]:
        """It gives up if no cut set is likely enough in the design `start` to get a term."""
        from ..covers.search import CoverSearch
        from ..cut_sets.search import CutSetSearch

        search: CoverSearch | CutSetSearch
        if self.is_optional:
            search = CoverSearch(self.query, self.subproblem, self.space, self.window)
        else:
            search = CutSetSearch(self.query, self.subproblem, self.space, self.window)
            yield from search.selection.look_at(self.space.variable_q(start), is_best=True)
            if search.selection.terms is None:
                return False
        self._tree = search
        yield from search.run(start)
        return True

    def _share_by_slack(self) -> float:
        """Of the cut sets, where the tangents get 1. It rises as the slack of their open nodes falls."""
        slack = self._tree.least_slack if self._tree else 0.0
        progress = max(1 - slack / PARAMS.hopeless_slack, 0) ** PARAMS.share_power
        return max(progress, PARAMS.least_share) / max(1 - progress, PARAMS.least_share)

    def _keeps_its_digits(self) -> bool:
        """Whether the dynamic programme may run. It takes the whole structure as one diagram."""
        return self.query.constraints(self.space, self.window).hazard_cap <= HIGHEST_HAZARD_AS_ONE

    def _is_capped(self) -> bool:
        """Whether the limits and the cutoff restrict the cumulative hazard as the search by cut sets needs it."""
        constraints = self.query.constraints(self.space, self.window)
        if self.is_optional:
            return 0 < constraints.hazard_cap < PARAMS.loosest_cap
        return bool(constraints.weights[:, 0].any())

    def _failures_are_rare(self, picks: IntArray) -> bool:
        variables = np.concatenate([diagram.variables for diagram in self.space.structure.diagrams])
        return bool(np.median(self.space.variable_q(picks)[variables]) < PARAMS.rare_q)


def _race(entrants: list[_Entrant]) -> Steps:
    """Runs the `entrants` by turns, until one ends. The last must always be ready, and never give up."""
    while True:
        entrant = min((entrant for entrant in entrants if entrant.is_ready()), key=lambda entrant: entrant.time)
        try:
            spent = next(entrant.steps)
        except StopIteration as ended:
            if ended.value is not False:
                return
            entrants.remove(entrant)
        else:
            entrant.time += spent / entrant.share()
            yield spent


def _advance(steps: Steps, allowed: float) -> Work[bool]:
    """Takes `steps` until the effort `allowed` is spent. Says whether they have ended."""
    while allowed > 0:
        if (own := next(steps, None)) is None:
            return True
        allowed -= own
        yield own
    return False
