"""Hands the designs of one search space to the search of a series or of a network."""

import math

import numpy as np

from ..effort import Steps
from ..model.system import System
from .constraints import Window, failure_weight
from .continuous import Box
from .global_bound import Subproblem
from .margins import LOWEST_FLOOR, SUM_ROUNDING, WINDOW_ROUNDING
from .network.search import NetworkSearch
from .options import SearchSpace
from .options.table import hardly_works
from .params import PARAMS
from .query import Query
from .series import SeriesSearch


class SpaceSolver:
    """The designs of one search `space`. Under a sum of unreliability and resources, each window is a subproblem."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self.least = space.least()

    def needs_trials(self, system: System) -> bool:
        """The multipliers of a lone series bound it closely enough, and a trial would only repeat its work."""
        return bool(self.space.structure.diagrams or failure_weight(system))

    def search(self, query: Query, subproblem: Subproblem) -> Steps:
        """See `Solver.search`."""
        if reason := floor_too_low(query.system, self.space):
            subproblem.set_aside(reason)  # the search goes on all the same, for a design and a bound
        stack = [(subproblem, Window(), Box.whole(self.space))]
        while stack:
            subproblem, window, box = stack.pop()
            window = self.narrowed(query, window)
            parts: list[Window] = []
            if window.empty or self.is_ruled_out(query, subproblem):
                pass
            elif self._is_series(query.system):
                series = SeriesSearch(query, subproblem, self.space, window, box)
                parts = yield from series.run()
                box = series.box
            elif self._chord_too_far(query, window):
                parts = window.split()
            else:
                yield from NetworkSearch(query, subproblem, self.space, window).run()

            # A search that returns without parts has ruled out all that it did not offer or set aside.
            if parts:
                # The window and the box have lost only designs above some cutoff, and each part closes under that.
                stack += [(own, part, box) for own, part in zip(subproblem.split(len(parts)), parts, strict=True)]
            else:
                subproblem.close(query.lowest_cutoff)

    def is_ruled_out(self, query: Query, subproblem: Subproblem) -> bool:
        """Whether the `subproblem` holds nothing that the `query` wants, by its bound or by the least quantities.

        This is also the one test of the rules' constraints that are the same in every design.
        """
        least = self.least - SUM_ROUNDING * np.abs(self.least)
        return subproblem.bound > query.take_cutoff() or not query.system.ceilings.met(least)

    def _is_series(self, system: System) -> bool:
        """Whether every quantity that counts is a plain sum over the stages."""
        goal = system.goal
        hazard_counts = goal.kind == "maximize" or goal.on_failure.any() or system.ceilings.ceiling[0] < math.inf
        return not (self.space.structure.diagrams and hazard_counts)

    def narrowed(self, query: Query, window: Window) -> Window:
        """A `window` without what no design has, or what the cutoff of a `query` leaves no room for."""
        system, goal = query.system, query.system.goal
        weight = failure_weight(system)
        if not weight:
            return window
        room = (query.take_cutoff() - goal.offset[0] - goal.on_use[0] @ self.least[1:]) / weight
        window = Window(window.low, min(window.high, room * (1 + WINDOW_ROUNDING)))
        return window.within(self.least[0], system.ceilings.ceiling[0])

    def _chord_too_far(self, query: Query, window: Window) -> bool:
        weight = failure_weight(query.system)
        if not weight:
            return False
        size = min(abs(query.take_cutoff() - query.system.goal.offset[0]), weight)
        return weight * window.error() > PARAMS.chord_error * size


def floor_too_low(system: System, space: SearchSpace) -> str | None:
    """A reason, if a design of a `space` could meet the floor of a `system` by a factor that `q` cannot resolve."""
    if not -math.log(LOWEST_FLOOR) < system.ceilings.stated[0] < math.inf:
        return None
    if hardly_works(space.member_q).any() or any(0 < unit.high < LOWEST_FLOOR for unit in system.hardware.units):
        return f"a {system.measure.name} under {LOWEST_FLOOR:g} keeps too few digits for a proof"
    return None
