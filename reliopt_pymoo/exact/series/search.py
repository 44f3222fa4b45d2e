"""The search of a series, in passes.

Each pass solves the Lagrangian dual, drops the options that its multipliers rule out, and enumerates the rest. The
search has ended when the multipliers leave nothing, or when one pass has dealt with every design. A pass that had to
narrow its enumeration proves nothing, but it finds good designs, which make the next pass smaller.

With fixed reliabilities each option is one vertex, a box is just a list of options, and the grids and leaves are idle.
A pass then is `_reduce` and `_enumerate_exactly`. With variable reliabilities an option is a polygon of many vertices,
and each choice of counts that survives is a leaf whose reliabilities are still to be found.
"""

import math

import numpy as np

from ... import effort
from ...effort import Steps, Work
from ...numeric.arrays import VALUES_AT_ONCE, FloatArray, run_starts
from ..constraints import Window, constraints_for, failure_weight
from ..continuous import Box, Vertices
from ..global_bound import Subproblem
from ..incumbents import shifted
from ..options import SearchSpace
from ..query import Query
from .grids import even_grid, graded_grid
from .layers import Enumeration
from .leaves import Leaves
from .params import PARAMS
from .reduced import Reduced, passing_vertices
from .surrogates import aggregated_surrogates, carried_quantities, exact_surrogates, original_stages


class SeriesSearch:
    """Searches one `subproblem` for a `query`: the designs of a `space` that lie within a `window` and a `box`."""

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window, box: Box) -> None:
        self.query, self.subproblem, self.space, self.window = query, subproblem, space, window
        self.box = box
        """Holds every design that is still wanted. It shrinks as the search goes on."""
        self.leaves = Leaves(query, subproblem, space, window)
        self.beam, self.core = PARAMS.first_beam, PARAMS.first_core
        self.gradings = 0
        curved_stages = np.logical_or.reduceat(space.curved, space.starts).sum()
        self.aggregating = query.incumbents.n_best == 1 and curved_stages > PARAMS.many_variables
        self.slack_to_close = PARAMS.first_slack  # no more than this separates the bound from the cutoff
        self.last_multipliers: FloatArray | None = None  # on the quantities

    def run(self) -> Work[list[Window]]:
        """Deals with the whole subproblem, or gives the parts of its window, if it finds that too wide."""
        windows = yield from self._passes()
        yield from self.leaves.sharpen()
        return windows

    def _passes(self) -> Work[list[Window]]:
        reduced = yield from self._tighten((yield from even_grid(self.space, self.box)))
        if reduced is not None and reduced.cutoff == math.inf:
            yield from self._find_first_design(reduced)
            reduced = yield from self._tighten(reduced.points)
        while reduced is not None:
            changes, points = self.query.incumbents.changes, reduced.points
            if (yield from self._enumerate(reduced, proving=True)):
                break
            if self._chord_is_to_blame(reduced):
                return self.window.split()
            if self._stalled(reduced):
                graded = not self.space.discrete and self.gradings < PARAMS.most_gradings
                if graded:
                    points = yield from self._grade(reduced)
                if not (graded and self.gradings <= PARAMS.free_gradings):
                    if self._at_full_size(reduced) and self.query.incumbents.changes == changes:
                        self.subproblem.set_aside("the search would outgrow its memory")
                        break
                    self.beam = min(PARAMS.beam_growth * self.beam, self._widest_beam(reduced))
                    self.core *= PARAMS.core_growth
            reduced = yield from self._tighten(points)
        return []

    def _tighten(self, points: Vertices) -> Work[Reduced | None]:
        """Shrinks the box to what the dual leaves under the cutoff, and records its bound. None if nothing is left."""
        while True:
            reduced = yield from self._reduce(points, self.query.take_cutoff())
            if reduced is None:
                return None
            self.query.record_bound(self.subproblem, reduced.bound(self.query.system, self.window, self.space))
            before, self.box = self.box, reduced.box
            if self.gradings or self.space.discrete or not self.box.shrunk_to(PARAMS.redraw_share, before):
                return reduced
            points = yield from even_grid(self.space, self.box)

    def _reduce(self, points: Vertices, cutoff: float) -> Work[Reduced | None]:
        """None if no design on these vertices is within the limits and the cutoff."""
        space = self.space
        constraints = constraints_for(self.query.system, cutoff, self.window, space)
        stage, terms = space.stage[points.option], points.series_terms(space)
        values = constraints.weights @ terms
        # Solved to the end: under a poor cutoff, any tolerance would leave the limits without weight.
        dual = constraints.dual(values, run_starts(stage), 0.0, self.last_multipliers)
        self.last_multipliers = dual.multipliers @ constraints.weights
        grid_effort = 0 if space.discrete else effort.GRID(len(stage))
        yield dual.rounds * effort.DUAL_ROUND(len(stage)) + grid_effort
        if dual.slack < 0:
            return None
        kept = passing_vertices(points, stage, values, constraints, dual)
        every_stage_has_one = len(run_starts(stage[kept])) == len(space.stages)
        return Reduced(cutoff, constraints, dual, points, terms, kept) if every_stage_has_one else None

    def _find_first_design(self, reduced: Reduced) -> Steps:
        """With no design yet, the goal gives no constraint. The loss of the relaxed solution stands in for a cutoff."""
        guess = math.inf
        for _ in range(PARAMS.most_guesses):
            relaxed = reduced.terms[:, reduced.dual.columns].sum(axis=2) @ reduced.dual.shares
            loss = float(self.query.system.goal.loss(max(relaxed[0], 0), relaxed[1:]))
            if guess - loss < PARAMS.close_guess * abs(guess):
                break
            guess = shifted(loss, PARAMS.first_guess if guess == math.inf else PARAMS.next_guess)
            reduced = (yield from self._reduce(reduced.points, guess)) or reduced
        yield from self._enumerate(reduced, proving=False)

    def _enumerate(self, reduced: Reduced, proving: bool) -> Work[bool]:
        """One pass. Says whether it has dealt with every design, which it can only if it is `proving`."""
        # The options that cost least at these multipliers almost always hold a very good design.
        core = reduced.core(self.space, self.core)
        may_prove = proving and len(core.kept) == len(reduced.kept)
        if self.aggregating:
            return (yield from self._enumerate_aggregated(core, may_prove))
        return (yield from self._enumerate_exactly(core, may_prove))

    def _enumerate_exactly(self, reduced: Reduced, may_prove: bool) -> Work[bool]:
        query, space, options = self.query, self.space, reduced.box.options
        surrogates, dominance = exact_surrogates(space, reduced, query.incumbents.n_best)
        # Alternatives may differ only in which of two identical stages has which option.
        symmetric = query.incumbents.n_best == 1 and not space.discrete
        original = original_stages(space, options, dominance.comparable) if symmetric else None
        survivors = yield from Enumeration(surrogates, self.beam, dominance, original).run()
        query.nodes += survivors.nodes
        has_all = may_prove and survivors.complete

        if space.discrete and not space.structure.diagrams:
            most = max(query.incumbents.n_best, VALUES_AT_ONCE // len(space.stages))
            best = query.wanted(carried_quantities(space, survivors.sums[:, dominance.compared]))[:most]
            query.offer(space, options[survivors.picks(best)])
            return has_all

        order = np.argsort(surrogates.estimate(survivors.sums, surrogates.cap), kind="stable")
        if has_all:
            yield from self.leaves.settle_all(reduced, survivors, order)
            return True
        yield from self.leaves.try_best(reduced, survivors, order)
        return False

    def _enumerate_aggregated(self, reduced: Reduced, may_prove: bool) -> Work[bool]:
        changes = self.query.incumbents.changes
        surrogates, dominance = aggregated_surrogates(self.space, reduced)
        survivors = yield from Enumeration(surrogates, self.beam, dominance).run()
        self.query.nodes += survivors.nodes
        estimates = surrogates.estimate(survivors.sums, surrogates.cap)
        yield from self.leaves.try_best(reduced, survivors, np.argsort(estimates, kind="stable"))
        if not (may_prove and survivors.complete):
            return False
        if not len(estimates):
            return True
        self.slack_to_close = min(self.slack_to_close, -estimates.min())
        if self.gradings >= PARAMS.most_gradings and self.query.incumbents.changes == changes:
            self.aggregating = False  # nothing more will come of it
        return False

    def _stalled(self, reduced: Reduced) -> bool:
        if reduced.cutoff == math.inf:
            return True
        return self.query.take_cutoff() >= reduced.cutoff - PARAMS.good_progress * reduced.dual.slack * abs(
            reduced.cutoff
        )

    def _grade(self, reduced: Reduced) -> Work[Vertices]:
        self.gradings += 1
        slack = min(reduced.dual.slack, PARAMS.grading_share**self.gradings)
        return (yield from graded_grid(self.space, reduced, slack))

    def _widest_beam(self, reduced: Reduced) -> int:
        surrogates = int((~self.space.enforced).sum()) + len(reduced.constraints) + PARAMS.nearby_multipliers
        return PARAMS.most_sums // surrogates

    def _at_full_size(self, reduced: Reduced) -> bool:
        return self.beam == self._widest_beam(reduced) and self.core > len(self.box.options)

    def _chord_is_to_blame(self, reduced: Reduced) -> bool:
        """Whether the chord of the window, more than the relaxation, is what keeps the gap open."""
        system, constraints, cutoff = self.query.system, reduced.constraints, self.query.take_cutoff()
        weight = failure_weight(system)
        has_summed_constraint = len(constraints) and constraints.capped[-1] == self.space.width
        if not weight or not has_summed_constraint or cutoff == math.inf:
            return False
        loss_per_slack = system.goal.on_use[0].sum() / constraints.weights[-1, 1:].sum()
        room = min(reduced.dual.slack, self.slack_to_close) * loss_per_slack
        return weight * self.window.error() > max(PARAMS.chord_share * room, PARAMS.least_chord_error * abs(cutoff))
