"""Divides the designs of a system into pieces, hands each to a search, and closes it when that search has ended."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..clock import Clock
from ..model.system import System
from ..numeric.arrays import FloatArray
from .account import Piece
from .continuous import Box
from .demand import demand_roots
from .margins import LOWEST_FLOOR, SUM_ROUNDING, WINDOW_ROUNDING
from .network.search import NetworkSearch
from .options import SearchSpace, search_spaces
from .query import Query, Steps
from .rows import Window, failure_weight
from .series import SeriesSearch

_CHORD_ERROR = 2e-3  # of the loss: a network's window is split until its chord is this close


class Root(Protocol):
    """A set of designs with a way to search it. The roots of a system cover all its designs between them."""

    least: FloatArray
    """A lower bound on each quantity."""

    def needs_probes(self, system: System) -> bool:
        """Whether its search, under the goal of `system`, leaves the bound of its piece low until it has ended."""

    def search(self, query: Query, piece: Piece) -> Steps:
        """Offers the pool every design up to the cutoff of the `query`, and closes the `piece` that stands for them."""


def roots_of(system: System, depth: int, clock: Clock) -> list[Root]:
    """Roots that hold the `depth` best designs of a `system`. Raises `TooLargeError`, also if the `clock` expires."""
    if system.hardware.flow is not None:
        return [*demand_roots(system, depth, clock)]
    spaces = search_spaces(system.hardware, system.ceilings.ceiling[1:], depth, clock=clock)
    return [SlotRoot(space) for space in spaces]


def search_roots(query: Query, roots: Sequence[Root]) -> Steps:
    """Finds or rules out every design of the `roots` up to the cutoff, and keeps the account of the `query`."""
    pieces = query.account.whole.split(len(roots))
    for root, piece in zip(roots, pieces, strict=True):
        piece.raise_bound(float(query.system.goal.loss(root.least[0], root.least[1:])))
    for root, piece in zip(roots, pieces, strict=True):
        yield from root.search(query, piece)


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
        if self._floor_is_too_low(query.system):
            piece.set_aside(f"a {query.system.measure.name} under {LOWEST_FLOOR:g} keeps too few digits for a proof")
        stack = [(piece, Window(), Box.whole(self.space))]
        while stack:
            piece, window, box = stack.pop()
            window = self._narrowed(query, window)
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

    def _floor_is_too_low(self, system: System) -> bool:
        """Whether a design could meet the floor by a factor that `q` cannot tell from one that breaks it."""
        space, hardware = self.space, system.hardware
        if not -math.log(LOWEST_FLOOR) < system.ceilings.stated[0] < math.inf:
            return False
        hardly_works = (1 - space.q < LOWEST_FLOOR) & (space.q < 1)
        rounded_to_dead = [0 < unit.high < LOWEST_FLOOR for unit in hardware.units]
        return bool(hardly_works.any() or any(rounded_to_dead))

    def _ruled_out(self, query: Query, piece: Piece) -> bool:
        least = self.least - SUM_ROUNDING * np.abs(self.least)
        return piece.bound > query.cutoff or not query.system.ceilings.met(least)

    def _is_series(self, system: System) -> bool:
        """Whether every quantity that counts is a plain sum over the slots."""
        goal = system.goal
        hazard_counts = goal.kind == "maximize" or goal.on_failure.any() or system.ceilings.ceiling[0] < math.inf
        return not (self.space.structure.diagrams and hazard_counts)

    def _narrowed(self, query: Query, window: Window) -> Window:
        """Without the unreliabilities that no design has, or that even the least resources leave no room for."""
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
