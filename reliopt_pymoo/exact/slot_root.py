"""Hands the designs of one search space to the search of a series or of a network."""

import math

import numpy as np

from ..model.system import System
from .account import Piece
from .continuous import Box
from .margins import LOWEST_FLOOR, SUM_ROUNDING, WINDOW_ROUNDING
from .network.search import NetworkSearch
from .options import SearchSpace
from .options.table import hardly_works
from .query import Query, Steps
from .rows import Window, failure_weight
from .series import SeriesSearch

_CHORD_ERROR = 2e-3  # of the loss: a network's window is split until its chord is this close


class SlotRoot:
    """The designs of one search `space`. Under a sum of the unreliability and resources, each window is a piece."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self.least = space.least()

    def needs_probes(self, system: System) -> bool:
        """The prices of a lone series bound it closely enough, and a probe would only repeat its work."""
        return bool(self.space.structure.diagrams or failure_weight(system))

    def search(self, query: Query, piece: Piece) -> Steps:
        """See `Root.search`."""
        if reason := floor_too_low(query.system, self.space):
            piece.set_aside(reason)  # the search goes on all the same, for a design and a bound
        stack = [(piece, Window(), Box.whole(self.space))]
        while stack:
            piece, window, box = stack.pop()
            window = self.narrowed(query, window)
            parts: list[Window] = []
            if window.empty or self._ruled_out(query, piece):
                pass
            elif self._is_series(query.system):
                series = SeriesSearch(query, piece, self.space, window, box)
                parts = yield from series.run()
                box = series.box
            elif self._chord_too_far(query, window):
                parts = window.split()
            else:
                yield from NetworkSearch(query, piece, self.space, window).run()

            if parts:
                # The window and the box have lost only designs above some cutoff, and each part closes under that.
                stack += [(own, part, box) for own, part in zip(piece.split(len(parts)), parts, strict=True)]
            else:
                piece.close(query.lowest_cutoff)

    def _ruled_out(self, query: Query, piece: Piece) -> bool:
        """This is also the one test of the rules' rows that are the same in every design."""
        least = self.least - SUM_ROUNDING * np.abs(self.least)
        return piece.bound > query.cutoff or not query.system.ceilings.met(least)

    def _is_series(self, system: System) -> bool:
        """Whether every quantity that counts is a plain sum over the slots."""
        goal = system.goal
        hazard_counts = goal.kind == "maximize" or goal.on_failure.any() or system.ceilings.ceiling[0] < math.inf
        return not (self.space.structure.diagrams and hazard_counts)

    def narrowed(self, query: Query, window: Window) -> Window:
        """A `window` without what no design has, or what the cutoff of a `query` leaves no room for."""
        system, goal = query.system, query.system.goal
        weight = failure_weight(system)
        if not weight:
            return window
        room = (query.cutoff - goal.offset[0] - goal.on_use[0] @ self.least[1:]) / weight
        window = Window(window.low, min(window.high, room * (1 + WINDOW_ROUNDING)))
        return window.within(self.least[0], system.ceilings.ceiling[0])

    def _chord_too_far(self, query: Query, window: Window) -> bool:
        weight = failure_weight(query.system)
        if not weight:
            return False
        size = min(abs(query.cutoff - query.system.goal.offset[0]), weight)
        return weight * window.error() > _CHORD_ERROR * size


def floor_too_low(system: System, space: SearchSpace) -> str | None:
    """A reason, if a design of a `space` could meet the floor of a `system` by a factor that `q` cannot resolve."""
    if not -math.log(LOWEST_FLOOR) < system.ceilings.stated[0] < math.inf:
        return None
    if hardly_works(space.q).any() or any(0 < unit.high < LOWEST_FLOOR for unit in system.hardware.units):
        return f"a {system.measure.name} under {LOWEST_FLOOR:g} keeps too few digits for a proof"
    return None
