"""Runs a search to its end or to a limit, and hands back what its account has proved."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..clock import Clock
from ..model.evaluation import Evaluation
from ..model.goal import OPTIMAL_GAP
from ..model.system import System
from .account import Proof
from .margins import DISCRETE_TOLERANCE, TOLERANCE
from .options import TooLargeError
from .pieces import Root, roots_of, search_roots
from .pool import Pool, loss_size
from .probes import Prober
from .query import Query
from .rows import caps_for
from .ties import is_tied, tie_breaker

_SHORT_SEARCH = 2e6  # of effort. After it, designs that tie or all but tie with the best are no longer looked for.
_MOST_CHOSEN_FOR_TIES = 30  # chosen reliabilities
_TIE_BREAK_FACTOR = 3  # the search that breaks a tie may spend this many times the effort of the main one
_PROBE_SHARE = 0.25  # of the effort of the main search
_PROBE_DELAY = 1e6  # effort that counts as spent on probes already, so that a short search has none
_PROBE_DELAY_TIMED = 1e5  # the same under a time limit, which may end the search at any moment
_LAST_PROBES = 5e6  # the most effort on probes after a search that left pieces unsettled

_BLACK_BOX = "nothing bounds a Python callable between the reliabilities that were tried; write it as a formula"
_NO_EFFORT_LEFT = "the search reached its limit of effort"


def prove(
    system: System,
    known: Iterable[Evaluation] = (),
    clock: Clock | None = None,
    size: int = 1,
    effort: float = math.inf,
    break_ties: bool = True,
    roots: Sequence[Root] | None = None,
) -> Proof:
    """The best designs of a system with distinct counts, and what is proved of them.

    Args:
        system: Its goal and limits are the question.
        known: Designs of the same hardware to start from. They need not meet the limits.
        clock: Ends the search at its time limit or on Ctrl-C, and hears of progress.
        size: How many designs are wanted.
        effort: The most work to spend, in estimated microseconds.
        break_ties: Whether the first design must be one that no other of equal loss dominates.
        roots: Its designs, if they have been listed already: to this depth, under these limits or looser ones.
    """
    clock = clock or Clock()
    pool = Pool(system, size)
    for design in known:
        pool.offer(design.under(system))
    search = _Search(system, pool, clock, break_ties, roots)
    with clock.interruptible():
        search.run(effort)
        if break_ties:
            search.break_ties()
    return search.proof()


class _Search:
    def __init__(
        self, system: System, pool: Pool, clock: Clock, break_ties: bool, roots: Sequence[Root] | None
    ) -> None:
        self.system, self.pool, self.clock, self.roots = system, pool, clock, roots
        chosen = int(system.hardware.chosen.sum())
        self.discrete = not chosen
        self.query = Query(
            system,
            pool,
            wants_ties=break_ties and system.goal.kind == "maximize" and chosen <= _MOST_CHOSEN_FOR_TIES,
            tolerance=DISCRETE_TOLERANCE if self.discrete else TOLERANCE,
        )
        self.spent = 0.0
        self.stopped: str | None = None  # why the search did not run to its end, unless the clock says so

    def run(self, most_effort: float) -> None:
        if self.system.hardware.black_box and not self.discrete:
            self.stopped = _BLACK_BOX
            return
        try:
            self._search(most_effort)
        except TooLargeError as error:
            self.stopped = str(error)
        self.query.account.close_above(self.query.cutoff)

    def _search(self, most_effort: float) -> None:
        query, clock = self.query, self.clock
        if self.roots is None:
            self.roots = roots_of(self._within_reach(), self.pool.size, clock)
        roots = self.roots
        probing = len(roots) > 1 or any(root.needs_probes(self.system) for root in roots)
        prober = Prober(query, roots)
        delay = _PROBE_DELAY_TIMED if clock.limit < math.inf else _PROBE_DELAY
        for effort in search_roots(query, roots):
            self.spent += effort
            # On a network ties cost next to nothing while they are few, and a second search would cost as much again.
            cheap_ties = query.wants_ties and probing and self.discrete
            if self.spent > _SHORT_SEARCH and not cheap_ties:
                query.wants_ties, query.tolerance = False, TOLERANCE
            if probing:
                prober.run_until(_PROBE_SHARE * self.spent - delay, clock)
            if clock.expired or self._nothing_left():
                return
            if self.spent > most_effort:
                self.stopped = _NO_EFFORT_LEFT
                return
            clock.report(self._progress)
        if not query.account.complete:
            prober.run_until(prober.spent + min(self.spent, _LAST_PROBES), clock)

    def _within_reach(self) -> System:
        """The system with the caps that the known designs set, so that no option is listed that cannot equal them.

        The roots then lack designs, but only ones that are worse than those which the pool has been offered.
        """
        worst, limits = self.pool.worst, self.system.ceilings
        caps = None if worst is None else caps_for(self.system, worst.loss + OPTIMAL_GAP * loss_size(worst))
        if caps is None:
            return self.system
        return self.system.aimed(
            self.system.goal, limits.restated(np.where(caps < limits.ceiling, caps, limits.stated))
        )

    def _nothing_left(self) -> bool:
        """Whether the cutoff has fallen under the bound of every open piece, as it does when a design cannot fail."""
        cutoff = self.query.cutoff
        return all(piece.bound > cutoff for piece in self.query.account.open_pieces)

    def break_ties(self) -> None:
        best = self.pool.best
        if best is None or not self.query.account.complete:
            return
        other = tie_breaker(best, self.query.wants_ties, self.query.tolerance)
        if other is None:
            return
        effort = _TIE_BREAK_FACTOR * self.spent + 2 * _SHORT_SEARCH
        # The most reliable of the tied designs may tie again, and then the least resources decide.
        again = other.goal.kind == "maximize"
        proof = prove(other, [best], self.clock, effort=effort, break_ties=again, roots=self.roots)
        for found in proof.designs:
            design = Evaluation(self.system, found.point)
            if is_tied(design, best):
                self.pool.promote(design)

    def proof(self) -> Proof:
        stopped = self.stopped
        if stopped is None and self.clock.expired:
            stopped = f"the search was stopped by {self.clock.cause}"
        return self.query.account.proof(self.pool, stopped, self.query.nodes, self.spent)

    def _progress(self) -> str:
        proof = self.proof()
        text = f"proving: {proof.nodes:,} nodes"
        if not proof.designs or proof.bound is None:
            return text
        best = proof.designs[0]
        return f"{text}, best {best.objective:.10g}, gap {self.system.goal.gap(best.loss, proof.bound):.2g}"
