"""The search of a series, in passes.

Each pass prices the rows, drops the options that those prices rule out, and enumerates the rest. The search has ended
when the prices leave nothing, or when one pass has dealt with every design. A pass that had to narrow its enumeration
proves nothing, but it finds good designs, which make the next pass smaller.
"""

import math
from collections.abc import Generator

import numpy as np

from ...numeric.arrays import FloatArray, run_starts
from ..account import Piece
from ..continuous import Box, Vertices
from ..options import SearchSpace
from ..pool import shifted
from ..prices import best_prices
from ..query import Query, Steps
from ..rows import Window, failure_weight, rows_for
from .cuts import blended_cuts, carried_quantities, exact_cuts, original_slots
from .grids import even_grid, graded_grid
from .layers import Enumeration
from .leaves import Leaves
from .priced import NEARBY_PRICES, Priced, passing_vertices

# The first pass is small, and each that stalls is followed by a larger one.
_FIRST_BEAM, _BEAM_GROWTH = 40, 6
_FIRST_CORE, _CORE_GROWTH = 60, 4
_MOST_SUMS = 12_000_000  # in one layer
_PICKS_AT_ONCE = 2_000_000
_GOOD_PROGRESS = 0.3  # of the slack: a pass that lowers the cutoff by less has stalled
_PRICE_TOLERANCE = 0.03  # divided by the number of slots

# Chosen reliabilities.
_LONG = 30  # slots with a reliability to choose, past which the passes start with blended cuts
_REDRAW_SHARE = 0.5  # an even grid is drawn again once the ranges have shrunk to this
_MOST_GRADINGS = 5
_FREE_GRADINGS = 2  # so many graded grids are tried before a pass grows
_GRADING_SHARE = 0.03  # each graded grid aims to close this share of the slack of the last
_FEW_LEAVES = 4  # while a finer grid may still help, survivors are settled only if they are this few,
_FEW_PICKS = 3_000  # or have this few slots in all

# Before the first design.
_MOST_GUESSES = 8
_FIRST_GUESS, _NEXT_GUESS = -0.01, 0.5  # a guessed cutoff, against the loss of the relaxed solution
_CLOSE_GUESS = 0.6

# Windows.
_FIRST_SLACK = 0.1
_CHORD_SHARE = 0.3  # of the slack: if the chord of the window makes up more, the window is split
_LEAST_CHORD_ERROR = 1e-8  # of the cutoff

_ROUND_EFFORT, _VERTICES_PER_EFFORT, _GRID_EFFORT = 100, 100, 2_000


class SeriesSearch:
    """Searches one `piece` for a `query`: the designs of a `space` that lie within a `window` and a `box`."""

    def __init__(self, query: Query, piece: Piece, space: SearchSpace, window: Window, box: Box) -> None:
        self.query, self.piece, self.space, self.window = query, piece, space, window
        self.box = box
        """Holds every design that is still wanted. It shrinks as the search goes on."""
        self.leaves = Leaves(query, piece, space, window)
        self.beam, self.core = _FIRST_BEAM, _FIRST_CORE
        self.gradings = 0
        curved_slots = np.logical_or.reduceat(space.curved, space.starts).sum()
        self.blending = query.pool.size == 1 and curved_slots > _LONG
        self.slack_to_close = _FIRST_SLACK  # no more than this separates the bound from the cutoff
        self.last_prices: FloatArray | None = None  # on the quantities

    def run(self) -> Generator[float, None, list[Window]]:
        """Deals with the whole piece, or gives the parts of its window, if it finds that too wide."""
        windows = yield from self._passes()
        yield from self.leaves.sharpen()
        return windows

    def _passes(self) -> Generator[float, None, list[Window]]:
        priced = yield from self._tighten((yield from even_grid(self.space, self.box)))
        if priced is not None and priced.cutoff == math.inf:
            yield from self._find_first_design(priced)
            priced = yield from self._tighten(priced.points)
        while priced is not None:
            changes, points = self.query.pool.changes, priced.points
            if (yield from self._enumerate(priced, proving=True)):
                break
            if self._chord_is_to_blame(priced):
                return self.window.split()
            if self._stalled(priced):
                graded = not self.space.discrete and self.gradings < _MOST_GRADINGS
                if graded:
                    points = yield from self._grade(priced)
                if not (graded and self.gradings <= _FREE_GRADINGS):
                    if self._at_full_size(priced) and self.query.pool.changes == changes:
                        self.piece.set_aside("the search would outgrow its memory")
                        break
                    self.beam = min(_BEAM_GROWTH * self.beam, self._widest_beam(priced))
                    self.core *= _CORE_GROWTH
            priced = yield from self._tighten(points)
        return []

    def _tighten(self, points: Vertices) -> Generator[float, None, Priced | None]:
        """Shrinks the box to what the prices leave under the cutoff, and records their bound. None if nothing is."""
        while True:
            priced = yield from self._price(points, self.query.cutoff)
            if priced is None:
                return None
            self.query.record_bound(self.piece, priced.bound(self.query.system, self.window, self.space))
            before, self.box = self.box, priced.box
            if self.gradings or self.space.discrete or not self.box.shrunk_to(_REDRAW_SHARE, before):
                return priced
            points = yield from even_grid(self.space, self.box)

    def _price(self, points: Vertices, cutoff: float) -> Generator[float, None, Priced | None]:
        """None if no design on these vertices is within the limits and the cutoff."""
        space = self.space
        rows = rows_for(self.query.system, cutoff, self.window, space)
        slot, terms = space.slot[points.option], points.series_terms(space)
        values = rows.weights @ terms
        hint = rows.prices_near(self.last_prices) if self.last_prices is not None and len(rows) else None
        pricing = best_prices(values, rows.cap, rows.drift, run_starts(slot), hint, _PRICE_TOLERANCE / len(space.slots))
        self.last_prices = pricing.prices @ rows.weights
        grid_effort = 0 if space.discrete else _GRID_EFFORT + len(slot)
        yield pricing.rounds * (_ROUND_EFFORT + len(slot) / _VERTICES_PER_EFFORT) + grid_effort
        if pricing.slack < 0:
            return None
        kept = passing_vertices(points, slot, values, rows, pricing)
        every_slot_has_one = len(run_starts(slot[kept])) == len(space.slots)
        return Priced(cutoff, rows, pricing, points, terms, kept) if every_slot_has_one else None

    def _find_first_design(self, priced: Priced) -> Steps:
        """With no design yet, the goal has no row to price. The loss of the relaxed solution stands in for a cutoff."""
        guess = math.inf
        for _ in range(_MOST_GUESSES):
            relaxed = priced.terms[:, priced.pricing.columns].sum(axis=2) @ priced.pricing.shares
            loss = float(self.query.system.goal.loss(max(relaxed[0], 0), relaxed[1:]))
            if guess - loss < _CLOSE_GUESS * abs(guess):
                break
            guess = shifted(loss, _FIRST_GUESS if guess == math.inf else _NEXT_GUESS)
            priced = (yield from self._price(priced.points, guess)) or priced
        yield from self._enumerate(priced, proving=False)

    def _enumerate(self, priced: Priced, proving: bool) -> Generator[float, None, bool]:
        """One pass. Says whether it has dealt with every design, which it can only if it is `proving`."""
        # The options that cost least at these prices almost always hold a very good design.
        core = priced.core(self.space, self.core)
        proving = proving and core is priced
        if self.blending:
            return (yield from self._enumerate_blended(core, proving))
        return (yield from self._enumerate_exactly(core, proving))

    def _enumerate_exactly(self, priced: Priced, proving: bool) -> Generator[float, None, bool]:
        query, space, options = self.query, self.space, priced.box.options
        cuts, dominance = exact_cuts(space, priced, query.pool.size)
        # Alternatives may differ only in which of two identical slots has which option.
        symmetric = query.pool.size == 1 and not space.discrete
        original = original_slots(space, options, dominance.comparable) if symmetric else None
        survivors = yield from Enumeration(cuts, self.beam, dominance, original).run()
        query.nodes += survivors.nodes
        proving = proving and survivors.complete

        if space.discrete and not space.structure.diagrams:
            most = max(query.pool.size, _PICKS_AT_ONCE // len(space.slots))
            best = query.wanted(carried_quantities(space, survivors.sums[:, dominance.compared]))[:most]
            query.offer(space, options[survivors.picks(best)])
            return proving

        order = np.argsort(cuts.estimate(survivors.sums, cuts.cap), kind="stable")
        many = len(order) >= _FEW_LEAVES and len(order) * len(space.slots) > _FEW_PICKS
        finer_grid_first = many and not space.discrete and self.gradings < _MOST_GRADINGS
        if proving and not finer_grid_first:
            yield from self.leaves.settle_all(priced, survivors, order)
            return True
        yield from self.leaves.try_best(priced, survivors, order)
        return False

    def _enumerate_blended(self, priced: Priced, proving: bool) -> Generator[float, None, bool]:
        changes = self.query.pool.changes
        cuts, dominance = blended_cuts(self.space, priced)
        survivors = yield from Enumeration(cuts, self.beam, dominance).run()
        self.query.nodes += survivors.nodes
        estimates = cuts.estimate(survivors.sums, cuts.cap)
        yield from self.leaves.try_best(priced, survivors, np.argsort(estimates, kind="stable"))
        if not (proving and survivors.complete):
            return False
        if not len(estimates):
            return True
        self.slack_to_close = min(self.slack_to_close, -estimates.min())
        if self.gradings >= _MOST_GRADINGS and self.query.pool.changes == changes:
            self.blending = False  # nothing more will come of it
        return False

    def _stalled(self, priced: Priced) -> bool:
        cutoff = priced.cutoff
        return cutoff == math.inf or self.query.cutoff >= cutoff - _GOOD_PROGRESS * priced.pricing.slack * abs(cutoff)

    def _grade(self, priced: Priced) -> Generator[float, None, Vertices]:
        self.gradings += 1
        slack = min(priced.pricing.slack, _GRADING_SHARE**self.gradings)
        return (yield from graded_grid(self.space, priced, slack))

    def _widest_beam(self, priced: Priced) -> int:
        return _MOST_SUMS // (int((~self.space.enforced).sum()) + len(priced.rows) + NEARBY_PRICES)

    def _at_full_size(self, priced: Priced) -> bool:
        return self.beam == self._widest_beam(priced) and self.core > len(self.box.options)

    def _chord_is_to_blame(self, priced: Priced) -> bool:
        """Whether the chord of the window, more than the relaxation, is what keeps the gap open."""
        system, rows, cutoff = self.query.system, priced.rows, self.query.cutoff
        weight = failure_weight(system)
        has_summed_row = len(rows) and rows.capped[-1] == self.space.width
        if not weight or not has_summed_row or cutoff == math.inf:
            return False
        loss_per_slack = system.goal.on_use[0].sum() / rows.weights[-1, 1:].sum()
        room = min(priced.pricing.slack, self.slack_to_close) * loss_per_slack
        return weight * self.window.error() > max(_CHORD_SHARE * room, _LEAST_CHORD_ERROR * abs(cutoff))
