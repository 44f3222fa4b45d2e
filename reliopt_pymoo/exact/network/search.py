"""Shares the effort on a network between two searches. Each covers the whole piece, so the first to end settles it.

The tangents are quick, and close on small networks and wherever a unit more changes little. The cut sets take a while
to list, and are far sharper where failures are rare. They need fixed reliabilities.
"""

from collections.abc import Generator

from ...numeric.arrays import IntArray
from ..account import Piece
from ..options import SearchSpace
from ..query import Query, Steps
from ..rows import Window
from .depth_first import TangentSearch
from .greedy import greedy_design

TANGENTS, CUT_SETS = True, True
"""Tests turn either off, to force the other."""

_FIRST_EFFORT = 1.5e5  # on the tangents alone
_LARGE = 1_500  # nodes: on such a diagram the tangents are slow, and seldom close
_HUGE = 10_000  # and on such a one they get no share
_LEAST_COVERED = 0.5  # of the hazard of a good design, that the terms of the cut sets must account for
_LEAST_SHARE = 0.03
_HOPELESS = 0.9  # a slack of the cut sets
_GAP_POWER = 0.3


class NetworkSearch:
    """Searches one `piece` for a `query`: the designs of a `space` that lie within a `window`."""

    def __init__(self, query: Query, piece: Piece, space: SearchSpace, window: Window) -> None:
        self.query, self.piece, self.space, self.window = query, piece, space, window
        self.size = sum(diagram.size for diagram in space.structure.diagrams)

    def run(self) -> Steps:
        """Deals with the whole piece."""
        query, space = self.query, self.space
        tangents = TangentSearch(query, self.piece, space, self.window).run()
        if not (space.discrete and CUT_SETS):
            yield from tangents
            return
        if TANGENTS and self.size <= _LARGE and (yield from _advance(tangents, _FIRST_EFFORT)):
            return
        start = yield from greedy_design(query, space)
        while not query.rows(space, self.window).weights[:, 0].any():  # without a design, nothing may cap the hazard
            if (yield from _advance(tangents, 0)):
                return
        yield from self._both(tangents, start)

    def _both(self, tangents: Steps, start: IntArray) -> Steps:
        from ..cut_sets.search import CutSetSearch  # it loads HiGHS

        search = CutSetSearch(self.query, self.piece, self.space, self.window)
        selection, q = search.selection, self.space.q[start]
        yield from selection.look_at(q, is_best=True)
        if selection.terms is None or (TANGENTS and selection.terms.hazard(q) < _LEAST_COVERED * selection.scale):
            yield from tangents
            return
        owed = 0.0  # to the tangents
        for effort in search.run(start):
            yield effort
            # The nearer the cut sets are to closing their gap, the more of the effort they get.
            share = 1.0 if self.size > _LARGE else max(1 - search.least_slack / _HOPELESS, 0) ** _GAP_POWER
            share = min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE)
            owed += effort * (1 - share) / share
            while TANGENTS and self.size <= _HUGE and owed > 0:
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
