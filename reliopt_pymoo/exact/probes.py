"""Raises the bound of a search that is slow to end.

A depth-first search says little of its bound until it has ended. A *probe* is the same search with a cutoff far under
the best loss, which ends much sooner. It keeps an account of its own, whose bound the main account adopts.
"""

import math
from collections.abc import Sequence

from ..clock import Clock
from .pieces import Root, search_roots
from .query import Query, Steps

_FIRST_BUDGET = 1e5  # of effort, for one probe
_BUDGET_PER_SUBSYSTEM = 300
_BUDGET_GROWTH = 1.6  # after a probe that did not end
_FIRST_REACH = 0.5  # how far a probe's cutoff lies on the way from the bound to the best loss
_LEAST_REACH = 0.05
_WIDEST_RATIO = 1e-6  # a bound on the hazard counts as at least this share of the best
_EFFORT_TO_START = 1_000
_EARLY = 0.25  # of the time limit
_REST = 4  # after the search has raised the bound, probes wait until its effort has grown so many times


class Prober:
    """Runs probes of the `roots` beside the search of a `query`, a little at a time."""

    def __init__(self, query: Query, roots: Sequence[Root]) -> None:
        self.query = query
        self.roots = roots
        self.spent = 0.0
        self._last_bound, self._resting_until = math.inf, -math.inf
        self._steps = self._probe_for_ever()

    def run_until(self, effort: float, clock: Clock) -> None:
        """Goes on until all probes together have spent this `effort`, or the `clock` expires.

        While the search raises its bound by itself, the probes rest, and the effort only counts as spent. Early in a
        time limit they wait, since the search may well end, and catch up later.
        """
        if self.query.account.bound > self._last_bound:
            self._resting_until = _REST * effort
        if effort < self._resting_until:
            self.spent = effort
        is_early = clock.elapsed < _EARLY * clock.limit < math.inf and self.query.account.reason is None
        while self.spent < effort and not clock.expired and not is_early:
            self.spent += next(self._steps)
        self._last_bound = self.query.account.bound

    def _probe_for_ever(self) -> Steps:
        system, pool = self.query.system, self.query.pool
        reach, budget = _FIRST_REACH, _FIRST_BUDGET
        while True:
            yield _EFFORT_TO_START
            if pool.best is None:
                continue
            probe = Query(system, pool, highest_cutoff=self._cutoff(pool.best.loss, reach))
            left = budget + _BUDGET_PER_SUBSYSTEM * len(system.subsystems)
            for effort in search_roots(probe, self.roots):
                yield effort
                left -= effort
                if left < 0:
                    reach = max(reach / 2, _LEAST_REACH)
                    budget *= _BUDGET_GROWTH
                    break
            self.query.account.adopt(probe.account)

    def _cutoff(self, best: float, reach: float) -> float:
        bound = min(self.query.account.bound, best)
        if self.query.system.goal.kind == "maximize":
            bound = max(bound, _WIDEST_RATIO * best)
        if bound > 0:
            return bound * (best / bound) ** reach
        return bound + reach * (best - bound)
