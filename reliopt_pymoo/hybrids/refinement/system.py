"""The refinement of a system, which reads its formulas: rounds of iterated local search on the best designs."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...local.black_box.points import Scored
from ...local.descent import Descent
from ...local.iterated import IteratedSearch
from ...local.params import SEARCH
from ...model.arrays.hardware import Design
from ...model.evaluation import Evaluation
from ...model.system import System
from ..budget import BudgetSpentError
from ..log import Record
from .base import Host, Refinement
from .meter import Meter


@dataclass(frozen=True)
class RoundParams:
    """When a round comes, and how much it may do. Effort is in estimated microseconds.

    Attributes:
        least_evaluations: The search saves time by estimating thousands of designs. On a smaller budget, a small system
            does better as a black box.
        least_evaluations_if_large: The same for a large one, whose first Lagrangian steps gain most.
        first_round: A round follows this generation, and each time that their number has doubled.
        budget_between_rounds: One also comes when the breeding has used this share of what the last one left.
        effort: Of a round, for each `reals_per_effort` variable reliabilities, and up to `most_efforts` times. Each
            step with those takes a run of SLSQP.
        polish_effort: Of a round that leaves the counts alone.
        minlp_rounds, minlp_nodes: The most MINLPs around the best design, and the nodes of each.
    """

    least_evaluations: int = 10_000
    least_evaluations_if_large: int = 1_000
    first_round: int = 50
    budget_between_rounds: float = 0.4
    effort: float = 1e6
    reals_per_effort: int = 3
    most_efforts: int = 8
    polish_effort: float = 2e6
    minlp_rounds: int = 5
    minlp_nodes: int = 2_000


PARAMS = RoundParams()


class SystemRefinement(Refinement):
    """Refines the best designs of a `host` in rounds. One ends the run. If it interleaves, the earlier ones breed."""

    def __init__(self, host: Host) -> None:
        self.settings, self.stage = host.settings, host.settings.stage(host.space)
        self.seed = int(host.random_state.spawn(1)[0].integers(2**62)) if host.seed is None else host.seed
        self._rounds = 0
        self._next_generation, self._next_budget = PARAMS.first_round, 1 - PARAMS.budget_between_rounds
        self._is_up_to_date = False
        if self.settings.method == "minlp":
            from ...minlp.solver import find_solver

            find_solver(self.settings.solver)

    @staticmethod
    def suits(host: Host, evaluations: float) -> bool:
        """Whether it does better on the system of a `host`, within so many `evaluations`, than that of a black box."""
        problem = host.problem
        is_large = len(problem.system.hardware.equipment) >= SEARCH.many_subsystems
        has_kinks = not problem.objectives and len(problem.system.goal.offset) > 1  # which F alone would hide
        least = PARAMS.least_evaluations_if_large if is_large else PARAMS.least_evaluations
        return host.settings.method == "minlp" or has_kinks or evaluations >= least

    def note_offspring(self, host: Host, offspring: Scored) -> None:
        """Notes that there is something new to refine."""
        self._is_up_to_date = False

    def end_generation(self, host: Host) -> None:
        """A round, if one is due."""
        budget = host.budget
        if host.is_ending:
            self.conclude(host)
        elif self.is_due(host):
            self.conclude(host)
            self._rounds += 1
            self._next_generation = max(2 * budget.generation, PARAMS.first_round)
            if budget.share_left < 1:
                self._next_budget = (1 - PARAMS.budget_between_rounds) * host.budget.share_left
            if host.interleaves and self.refined:
                host.admit(self.refined)

    def is_due(self, host: Host) -> bool:
        """Whether a round comes now, although the run goes on."""
        budget = host.budget
        return (
            host.interleaves and budget.generation >= self._next_generation
        ) or budget.share_left <= self._next_budget

    def conclude(self, host: Host) -> None:
        """A round, unless there has been one since the last offspring, or the user has stopped the run."""
        if not (self._is_up_to_date or host.budget.is_stopped or host.clock.interrupted):
            self._is_up_to_date = True
            with host.clock.share(1, most=host.budget.seconds_left):
                self.refine(host)
            host.log.end_turn(self.stage, host.budget)
            if host.clock.interrupted:  # what was found is kept, and whoever runs the algorithm decides what follows
                host.clock.interrupted = False
                raise KeyboardInterrupt

    def new_random(self) -> np.random.Generator:
        """The draws of one round. They leave those of the breeding alone."""
        return np.random.default_rng([self.seed, self._rounds] if self._rounds else self.seed)

    def refine(self, host: Host) -> None:
        """One round: from each of the best `starts` designs, then from random kicks."""
        problem, settings, best = host.problem, self.settings, host.candidates
        assert best is not None
        # The user's option `effort` is a factor on the usual work. With 0 the counts are left alone.
        factor = settings.effort * np.clip(len(host.space.reals) / PARAMS.reals_per_effort, 1, PARAMS.most_efforts)
        moves_counts, microseconds = factor > 0, factor * PARAMS.effort or PARAMS.polish_effort
        system, starts = problem.aimed(0, np.full(1, np.inf)), problem.designs(best.X)

        def report(design: Evaluation) -> None:
            if design.feasible:
                budget = host.budget
                host.log.offer(Record(scored_designs(host, [design]).F.item(), budget.evaluations, budget.seconds))

        with local_search(host, system, self.new_random(), microseconds) as search:
            search.report = report
            if not moves_counts or host.budget.evaluations_left < math.inf:
                # A polish is cheap and sure to gain, so it comes before the budget can run out.
                starts = search.polish_each(starts[: settings.starts], fully=not moves_counts)
            if moves_counts and settings.starts == 1:
                search.from_the_best(starts)
            elif moves_counts:
                search.from_each(starts[: settings.starts])
            if settings.method == "minlp":
                solve_minlps(search.descent, settings.solver)
        if ranked := search.ranked()[: host.keep]:
            report(ranked[0])
            found = scored_designs(host, ranked)
            found = found + self.refined if self.refined else found
            found = found[found.order()]
            self.refined = found.distinct(host.space.keys(found.X))[: host.keep]


def scored_designs(host: Host, designs: list[Evaluation]) -> Scored:
    """`designs` that are evaluated already, as points of the `host`."""
    x = host.problem.encoding.encode(Design.stack(design.point for design in designs))
    out = host.problem.scores(np.array([design.quantities for design in designs]))
    return Scored.of(x, out["F"], out["G"], np.zeros((len(x), 0)))


@contextlib.contextmanager
def local_search(host: Host, system: System, random: np.random.Generator, effort: float) -> Iterator[IteratedSearch]:
    """A search on `system` for a `host`. The end of the budget and Ctrl-C both end it with what it has found."""
    with host.clock.interruptible(), contextlib.suppress(BudgetSpentError):
        yield IteratedSearch(Descent(system, random, host.clock, effort, Meter(host)))


def solve_minlps(descent: Descent, solver: str) -> None:
    """Solves a MINLP around the best design of a `descent` with the Pyomo `solver`, for as long as that gains."""
    from ...minlp.solver import solve_minlp

    for _ in range(PARAMS.minlp_rounds):
        best = descent.best
        found = solve_minlp(descent.system, descent.clock, best, 1, solver, PARAMS.minlp_nodes)
        if found is None:
            return
        descent.note(found)
        if descent.best is best or np.array_equal(found.point.counts, best.point.counts):
            return
