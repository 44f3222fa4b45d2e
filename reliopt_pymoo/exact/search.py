"""Runs a search to its end or to a limit, and hands back what it has proved."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..clock import Clock
from ..model.evaluation import Evaluation
from ..model.goal import OPTIMAL_GAP
from ..model.system import System
from .constraints import caps_for
from .global_bound import Proof
from .incumbents import Incumbents, loss_size
from .margins import DISCRETE_TOLERANCE, TOLERANCE
from .options import TooLargeError
from .params import PARAMS
from .query import Query
from .solvers import Solver, run_solvers, solvers_of
from .ties import is_tied, tie_breaker
from .trials import Trials

_BLACK_BOX = "nothing bounds a Python callable between the reliabilities that were tried; write it as a formula"
_NO_EFFORT_LEFT = "the search reached its limit of effort"


def prove(
    system: System,
    known: Iterable[Evaluation] = (),
    clock: Clock | None = None,
    n_best: int = 1,
    effort: float = math.inf,
    break_ties: bool = True,
    solvers: Sequence[Solver] | None = None,
) -> Proof:
    """The best designs of a system with distinct counts, and what is proved of them.

    Args:
        system: Its goal and limits are the question.
        known: Designs of the same hardware to start from. They need not meet the limits.
        clock: Ends the search at its time limit or on Ctrl-C, and hears of progress.
        n_best: How many designs are wanted.
        effort: The most work to spend, in estimated microseconds.
        break_ties: Whether the first design must be one that no other of equal loss dominates.
        solvers: Its designs, if they have been listed already: for as many best designs, under these limits or looser
            ones.
    """
    assert system.confidence is None, "a chance constraint is no sum: see `confidence/`"
    clock = clock or Clock()
    incumbents = Incumbents(system, n_best)
    for design in known:
        incumbents.offer(design.under(system))
    search = _Search(system, incumbents, clock, break_ties, solvers)
    with clock.interruptible():
        search.run(effort)
        if break_ties:
            search.break_ties(effort)
    return search.proof()


class _Search:
    def __init__(
        self, system: System, incumbents: Incumbents, clock: Clock, break_ties: bool, solvers: Sequence[Solver] | None
    ) -> None:
        self.system, self.incumbents, self.clock, self.solvers = system, incumbents, clock, solvers
        variables = int(system.hardware.continuous.sum())
        self.discrete = not variables
        self.query = Query(
            system,
            incumbents,
            wants_ties=break_ties and system.goal.kind == "maximize" and variables <= PARAMS.most_variables_for_ties,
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
        self.query.global_bound.close_above(self.query.take_cutoff())

    def _search(self, most_effort: float) -> None:
        query, clock = self.query, self.clock
        if self.solvers is None:
            if self.system.hardware.flow is not None and self.incumbents.worst is None:
                from .demand import first_designs

                for design in first_designs(self.system, clock):
                    self.incumbents.offer(design)
            self.solvers = solvers_of(self._within_reach(), self.incumbents.n_best, clock)
        solvers = self.solvers
        with_trials = len(solvers) > 1 or any(solver.needs_trials(self.system) for solver in solvers)
        trials = Trials(query, solvers)
        delay = PARAMS.trial_delay_timed if clock.limit < math.inf else PARAMS.trial_delay
        for effort in run_solvers(query, solvers):
            self.spent += effort
            # A long search stops looking for designs that only tie with the best, and widens its tolerance. But on a
            # network ties cost next to nothing while they are few, and a second search would cost as much again.
            cheap_ties = query.wants_ties and with_trials and self.discrete
            if self.spent > PARAMS.effort_for_ties and not cheap_ties:
                query.wants_ties, query.tolerance = False, TOLERANCE
            if with_trials:
                trials.run_until(PARAMS.trial_share * self.spent - delay, clock)
            if clock.expired or self._nothing_left():
                return
            if self.spent + trials.worked > most_effort:
                self.stopped = _NO_EFFORT_LEFT
                return
            clock.report(self._progress)
        if not query.global_bound.complete:
            trials.run_until(trials.spent + min(self.spent, PARAMS.last_trials), clock)

    def _within_reach(self) -> System:
        """The system with the caps that the known designs set, so that no option is listed that cannot equal them.

        The solvers then lack designs, but only ones that are worse than the incumbents.
        """
        worst, limits = self.incumbents.worst, self.system.ceilings
        caps = None if worst is None else caps_for(self.system, worst.loss + OPTIMAL_GAP * loss_size(worst))
        if caps is None:
            return self.system
        stated = np.where(caps < limits.ceiling, caps, limits.stated)
        return self.system.aimed(self.system.goal, limits.restated(stated))

    def _nothing_left(self) -> bool:
        """Whether the cutoff is under the bound of every open subproblem, as it is when a design cannot fail."""
        cutoff = self.query.take_cutoff()
        return all(subproblem.bound > cutoff for subproblem in self.query.global_bound.open_subproblems)

    def break_ties(self, most_effort: float) -> None:
        best = self.incumbents.best
        if best is None or not self.query.global_bound.complete:
            return
        other = tie_breaker(best, self.query.wants_ties, self.query.tolerance)
        if other is None:
            return
        effort = (
            min(PARAMS.tie_break_factor * self.spent, max(most_effort - self.spent, 0)) + 2 * PARAMS.effort_for_ties
        )
        # The most reliable of the tied designs may tie again, and then the least resources decide.
        again = other.goal.kind == "maximize"
        proof = prove(other, [best], self.clock, effort=effort, break_ties=again, solvers=self.solvers)
        for found in proof.designs:
            design = Evaluation(self.system, found.point)
            if is_tied(design, best):
                self.incumbents.promote(design)

    def proof(self) -> Proof:
        stopped = self.stopped
        if stopped is None and self.clock.expired:
            stopped = f"the search was stopped by {self.clock.cause}"
        return self.query.global_bound.proof(self.incumbents, stopped, self.query.nodes, self.spent)

    def _progress(self) -> str:
        proof = self.proof()
        text = f"proving: {proof.nodes:,} nodes"
        if not proof.designs or proof.bound is None:
            return text
        best = proof.designs[0]
        return f"{text}, best {best.objective:.10g}, gap {self.system.goal.gap(best.loss, proof.bound):.2g}"
