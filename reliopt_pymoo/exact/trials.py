"""Raises the bound of a search that is slow to end.

A depth-first search says little of its bound until it has ended. A *trial* is the same search with a cutoff far under
the best loss, which ends much sooner: a destructive lower bound. The main search adopts what the trial has proved.
"""

import math
from collections.abc import Sequence

from .. import effort
from ..clock import Clock
from ..effort import Steps
from .params import PARAMS
from .query import Query
from .solvers import Solver, run_solvers

_WIDEST_RATIO = 1e-6  # a bound on the cumulative hazard counts as at least this share of the best


class Trials:
    """Runs trials of the `solvers` beside the search of a `query`, a little at a time."""

    def __init__(self, query: Query, solvers: Sequence[Solver]) -> None:
        self.query = query
        self.solvers = solvers
        self.spent = 0.0
        self.worked = 0.0
        """The part of `spent` that did not pass while the trials rested."""
        self._last_bound, self._resting_until = math.inf, -math.inf
        self._steps = self._try_for_ever()

    def run_until(self, total: float, clock: Clock) -> None:
        """Goes on until all trials together have spent this `total`, or the `clock` expires.

        While the search raises its bound by itself, the trials rest, and the effort only counts as spent. Early in a
        time limit they wait, since the search may well end, and catch up later.
        """
        if self.query.global_bound.bound > self._last_bound:
            self._resting_until = PARAMS.trials_rest * total
        if total < self._resting_until:
            self.spent = total
        unsettled = self.query.global_bound.reason is not None
        is_early = clock.elapsed < PARAMS.trials_wait * clock.limit < math.inf and not unsettled
        while self.spent < total and not clock.expired and not is_early:
            step = next(self._steps)
            self.spent, self.worked = self.spent + step, self.worked + step
        self._last_bound = self.query.global_bound.bound

    def _try_for_ever(self) -> Steps:
        system, incumbents = self.query.system, self.query.incumbents
        reach, budget = PARAMS.first_reach, PARAMS.trial_budget
        while True:
            yield effort.TRIAL()
            if incumbents.best is None:
                continue
            trial = Query(system, incumbents, highest_cutoff=self._cutoff(incumbents.best.loss, reach))
            left = budget + PARAMS.trial_budget_per_subsystem * len(system.subsystems)
            for step in run_solvers(trial, self.solvers):
                yield step
                left -= step
                if left < 0:
                    reach = max(reach / 2, PARAMS.least_reach)
                    budget *= PARAMS.trial_budget_growth
                    break
            self.query.global_bound.adopt(trial.global_bound)

    def _cutoff(self, best: float, reach: float) -> float:
        bound = min(self.query.global_bound.bound, best)
        if self.query.system.goal.kind == "maximize":
            bound = max(bound, _WIDEST_RATIO * best)
        if bound > 0:
            return bound * (best / bound) ** reach
        return bound + reach * (best - bound)
