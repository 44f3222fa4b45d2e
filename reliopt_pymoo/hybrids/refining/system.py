"""The refinement of a system, which reads its formulas: SLSQP on exact gradients, and local search on the counts."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...local.descent import Descent
from ...local.slsqp import DENSE, MOST_GROUPS
from ...model.arrays.hardware import Design
from ...model.evaluation import Evaluation
from ...model.system import System
from ..ledger import BudgetSpentError
from ..scored import Scored
from .base import Refinement
from .meter import Meter

# Effort, in estimated microseconds. Each step with chosen reliabilities takes a run of SLSQP, so they get more.
_EFFORT = 1e6
_REALS_PER_EFFORT, _MOST_EFFORTS = 3, 8
_POLISH_EFFORT = 2e6  # where the counts are left alone
_PATIENCE_WITH_REALS, _PATIENCE_WITHOUT = 18, 60  # kicks in a row that may fail
_KICKED_DESIGNS = 8  # every other kick starts from one of this many best designs, and not from the very best
_FIRST_ROUND = 50  # generations
_LEFT_TO_A_ROUND = 0.6  # of what the last round left of a budget
_MINLP_ROUNDS, _MINLP_NODES = 5, 2_000


class SystemRefinement(Refinement):
    """Refines the best designs of an `algorithm` in rounds.

    One round ends the run. Under a budget of evaluations or time, another comes each time that the search has had its
    share. If the algorithm interleaves, so does one after 50 generations, and again each time that their number has
    doubled; and the refined designs then breed.
    """

    def __init__(self, algorithm: Any) -> None:
        self.settings = algorithm.settings
        self.seed = algorithm.random_state.spawn(1)[0].integers(2**62) if algorithm.seed is None else algorithm.seed
        self._rounds = 0
        self._next_generation, self._next_budget = _FIRST_ROUND, _LEFT_TO_A_ROUND
        self._search_ended_at = 0
        if self.settings.method == "minlp":
            from ...minlp.solver import find_solver

            find_solver(self.settings.solver)

    def take_turn(self, algorithm: Any) -> bool:
        """A round, if one is due."""
        by_generations = algorithm.interleaves and algorithm.n_iter > self._next_generation
        if by_generations or 0 < algorithm.budget_left() <= self._next_budget:
            self.conclude(algorithm)
            self._rounds += 1
            self._next_generation = max(2 * algorithm.n_iter, _FIRST_ROUND)
            if algorithm.budget_left() < 1:
                self._next_budget = _LEFT_TO_A_ROUND * algorithm.budget_left()
            if algorithm.interleaves and self.refined:
                algorithm.accept(self.refined)
        return True

    def conclude(self, algorithm: Any) -> bool:
        """A round, unless there has been one since the search's last evaluation."""
        if algorithm.evaluator.n_eval != self._search_ended_at or not algorithm.stages:
            algorithm.end_stage(algorithm.stage)
            with algorithm.clock.share(1, most=algorithm.seconds_left):
                self.refine(algorithm)
            algorithm.end_stage(self.settings.stage(algorithm.space))
            self._search_ended_at = algorithm.evaluator.n_eval
        return True

    def new_random(self) -> np.random.Generator:
        """The draws of one round. They leave those of the search alone."""
        return np.random.default_rng([self.seed, self._rounds] if self._rounds else self.seed)

    def refine(self, algorithm: Any) -> None:
        """One round: from each of the best `starts` designs, then from random kicks."""
        problem, settings = algorithm.problem, self.settings
        reals = np.count_nonzero(~algorithm.space.whole)
        effort = _EFFORT * settings.effort * np.clip(reals / _REALS_PER_EFFORT, 1, _MOST_EFFORTS)
        system = problem.aimed(0, np.full(1, np.inf))
        starts = problem.designs(algorithm.candidates.X)
        with local_search(algorithm, system, self.new_random(), effort or _POLISH_EFFORT) as search:
            if settings.starts == 1 and effort:
                search.from_the_best(starts)
            else:
                search.from_each(starts[: settings.starts], moves_counts=bool(effort))
            if settings.method == "minlp":
                search.solve_minlp(settings.solver)
        if search.descent.found:
            found = scored_designs(algorithm, search.ranked()[: algorithm.keep])
            if not found.cv[0]:
                algorithm.improved(float(found.F[0, 0]), algorithm.evaluator.n_eval)
            found = found + self.refined if self.refined else found
            self.refined = found[found.order()].distinct(algorithm.space.keys(found.X[found.order()]))[: algorithm.keep]


def scored_designs(algorithm: Any, designs: list[Evaluation]) -> Scored:
    """`designs` that are evaluated already, as candidates of the `algorithm`."""
    problem = algorithm.problem
    x = problem.encoding.encode(Design.stack(design.point for design in designs))
    out = problem.scores(np.array([design.quantities for design in designs]))
    return Scored.of(x, out["F"], out["G"], np.zeros((len(x), 0)))


@contextlib.contextmanager
def local_search(algorithm: Any, system: System, random: np.random.Generator, effort: float) -> Iterator["LocalSearch"]:
    """A search on `system` for an `algorithm`. The end of the budget and Ctrl-C both end it with what it has found."""
    search = LocalSearch(algorithm, Descent(system, random, algorithm.clock, effort, Meter(algorithm)))
    with algorithm.clock.interruptible(), contextlib.suppress(BudgetSpentError):
        yield search


class LocalSearch:
    """The ways in which an `algorithm` drives a `descent`."""

    def __init__(self, algorithm: Any, descent: Descent) -> None:
        self.algorithm, self.descent = algorithm, descent

    def ranked(self) -> list[Evaluation]:
        """What was found, best first."""
        return sorted(self.descent.found.values(), key=lambda design: design.rank)

    def from_the_best(self, designs: Design) -> None:
        """Descends from the one of the `designs` that refines best."""
        descent = self.descent
        descent.descend(descent.reprice(descent.pick(designs)))
        if descent.hardware.structure.diagrams:  # a network has a local optimum for each route that it favours
            self._kick(patience=1)

    def from_each(self, starts: Design, moves_counts: bool) -> None:
        """Polishes each of the `starts`. If it `moves_counts`, it descends from them, and then from random kicks."""
        descent = self.descent
        if moves_counts and self._prices_suffice:
            self._report(self._polish_fully(descent.reprice(descent.evaluate(starts[0])).point))
            if descent.best.feasible:
                return
        if self.algorithm.evaluations_left < math.inf and descent.continuous:
            # A polish is cheap and sure to gain, so it comes before the budget can run out.
            starts = Design.stack(descent.polish(starts[at]).point for at in range(len(starts)))
        for at in range(len(starts)):
            if at == 0 or not descent.spent():
                self._report(self._from_one(starts[at], at == 0) if moves_counts else self._polish_fully(starts[at]))
        if moves_counts:
            self._kick(_PATIENCE_WITH_REALS if descent.continuous else _PATIENCE_WITHOUT)

    @property
    def _prices_suffice(self) -> bool:
        """Whether it is a long series with chosen reliabilities, where single moves cost much and add little."""
        hardware = self.descent.hardware
        in_series = not (hardware.structure.diagrams or hardware.modules.items)
        return in_series and self.descent.can_reprice and int(hardware.chosen.sum()) > DENSE

    def _from_one(self, design: Design, by_prices: bool) -> Evaluation:
        current = self.descent.polish(design)
        return self.descent.descend(self.descent.reprice(current) if by_prices else current)

    def _polish_fully(self, design: Design) -> Evaluation:
        return self.descent.polish(design, MOST_GROUPS)

    def _kick(self, patience: int) -> None:
        """Kicks one of the best designs and descends again, until `patience` kicks in a row do not help."""
        descent, failures = self.descent, 0
        while failures < patience and not descent.spent():
            best, *others = self.ranked()[:_KICKED_DESIGNS]
            start = others[descent.random.integers(len(others))] if others and failures % 2 else best
            descent.descend(descent.kick(start))
            failures = 0 if descent.best.rank < best.rank else failures + 1
            self._report(descent.best)

    def _report(self, design: Evaluation) -> None:
        algorithm = self.algorithm
        if design.feasible and algorithm.single_objective:
            f = algorithm.problem.scores(design.quantities[None])["F"].item()
            algorithm.improved(f, algorithm.evaluator.n_eval)

    def solve_minlp(self, solver: str) -> None:
        """Solves a MINLP around the best design with the Pyomo `solver`, and again for as long as that gains."""
        from ...minlp.solver import solve_minlp

        descent = self.descent
        for _ in range(_MINLP_ROUNDS):
            best = descent.best
            found = solve_minlp(descent.system, descent.clock, best, 1, solver, _MINLP_NODES)
            if found is None:
                return
            descent.note(found)
            if descent.best is best or np.array_equal(found.point.counts, best.point.counts):
                return
