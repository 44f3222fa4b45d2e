"""What all the algorithms share: pymoo's hooks, over plain arrays.

pymoo's loop calls `_infill` for a batch of points, evaluates them, and hands them to `_advance`. Here those two call
a subclass's `propose` and `accept`. A generation may take several batches; pymoo updates the termination, the display
and the callback once `accept` says that it is complete.
"""

import copy
import time
from typing import Any, Self

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.core.termination import Termination
from pymoo.util.display.single import SingleObjectiveOutput

from ..checks.errors import InputError, check_keys
from ..clock import Clock
from ..local.black_box.points import Scored
from ..numeric.arrays import FloatArray
from .evaluating import EvaluatingAlgorithm
from .log import Record, RunLog
from .space import Space

_PYMOO_OPTIONS = (
    *("termination", "output", "display", "callback", "archive", "return_least_infeasible", "save_history"),
    *("verbose", "seed", "evaluator"),
)
_HOOKS_WITH_INDIVIDUALS = ("infill", "advance", "_infill", "_advance", "_initialize_infill", "_initialize_advance")
_KEPT_DESIGNS = 12
_MOST_STALLED_BATCHES = 100  # in a row without a new point; a budget of evaluations would then never be spent


class _OnDemand:
    """A pymoo population that is built from the arrays called `source` when it is read. None makes it out of date."""

    def __init__(self, source: str) -> None:
        self.source = source

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, algorithm: "ArrayAlgorithm", value: Population | None) -> None:
        algorithm.__dict__[self.name] = value

    def __get__(self, algorithm: "ArrayAlgorithm | None", owner: type) -> Population | None:
        if algorithm is None:
            return None
        if algorithm.__dict__[self.name] is None and (scored := getattr(algorithm, self.source, None)) is not None:
            algorithm.__dict__[self.name] = algorithm.as_population(scored)
        return algorithm.__dict__[self.name]


class ArrayAlgorithm(EvaluatingAlgorithm):
    """A subclass proposes points, and accepts them with their values.

    Args:
        default_termination: Holds unless the user gives another.
        **options: Those of every pymoo algorithm, such as `seed`, `callback` and `evaluator`.

    Attributes:
        members: The population.
        elite: The best point met for each of the `keep` best sets of integers, best first.
        evaluates_itself: False under ask and tell.
    """

    stage = "search"
    single_objective = True
    is_initialized: bool
    start_time: float | None
    termination: Termination
    pop, off = _OnDemand("members"), _OnDemand("offspring")

    def __init__(self, default_termination: tuple[str, int], **options: Any) -> None:
        check_keys(options, _PYMOO_OPTIONS)  # pymoo would swallow a misspelt one
        super().__init__(**{"termination": default_termination, "output": SingleObjectiveOutput(), **options})
        self.keep, self.clock, self.log = _KEPT_DESIGNS, Clock(), RunLog()
        self.members: Scored
        self.elite: Scored | None = None
        self.evaluates_itself = False
        self.has_own_termination = "termination" in options
        self._proposed: FloatArray | None = None
        self._stalled_batches = 0

    # What a subclass writes.

    def propose(self) -> FloatArray:
        """The next batch of points. If there are none, the run ends."""
        raise NotImplementedError

    def accept(self, scored: Scored) -> bool:
        """Takes the points that were proposed, now `scored`, and says whether this completes a generation."""
        raise NotImplementedError

    def prepare(self, problem: Problem) -> None:
        """Checks the `problem`, and sets `space`."""
        self.check_objectives(problem)
        self.space = Space(problem)

    def check_objectives(self, problem: Problem) -> None:
        """Refuses a `problem` with more objectives than the algorithm takes."""
        if problem.n_obj != 1:
            raise InputError(f"{type(self).__name__} needs one objective, not {problem.n_obj}. Use HybridNSGA2.")

    def as_population(self, scored: Scored) -> Population:
        """The `scored` points as pymoo's individuals."""
        return self.space.population(scored)

    def conclude(self) -> None:
        """Whatever is left to do before a result is read."""

    @property
    def candidates(self) -> Scored | None:
        """The best points that were met, best first, or with several objectives the front."""
        return self.elite

    @property
    def turn(self) -> str:
        """The stage that the present batch counts for."""
        return self.stage

    # pymoo's hooks.

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Self:
        """As in pymoo. Its wrappers replace the hook `_setup`, so the work is done in `prepare`."""
        super().setup(problem, *args, **kwargs)
        self.has_own_termination |= "termination" in kwargs
        self.prepare(problem)
        return self

    def next(self) -> None:
        """One whole generation."""
        self.evaluates_itself, generation = True, self.n_iter or 1
        while (self.n_iter or 1) == generation:
            super().next()

    def ask(self) -> Population:
        """The next batch of points to evaluate."""
        self.evaluates_itself = False
        return super().ask()

    def _infill(self) -> Population | None:
        """None tells pymoo that there is nothing for it to evaluate. `_advance` then does so, without individuals."""
        self._proposed = self.affordable(self.propose())
        if self.evaluates_itself and not self.needs_individuals and not self._has_other_hooks:
            return None
        return Population.new(X=self.space.outward(self.unknown(self._proposed)))

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> bool:
        before, proposed, self._proposed = self._counted, self._proposed, None
        told = self._take_in(infills)
        if proposed is None or not len(proposed):
            scored = told
        elif told is None and self.evaluates_itself:  # pymoo was given no individuals, or every point is known
            scored = self.score(proposed)
        else:
            scored = self._completed(told, proposed)
        self._stalled_batches = 0 if self._counted > before else self._stalled_batches + 1
        if scored is None or self._stalled_batches >= _MOST_STALLED_BATCHES:
            self._end_for_lack_of_points()
            return True
        self.remember(scored)
        self.log.end_turn(self.turn, self.budget)
        self.offspring, self.off = scored, None
        is_complete = self.accept(scored)
        self.pop = None
        return is_complete or (self.cache is not None and self.budget.is_spent)

    def _initialize_infill(self) -> Population | None:
        return self._infill()

    def _initialize_advance(self, infills: Population | None = None, **kwargs: Any) -> None:
        if self.start_time is None:  # the first population was told without being asked for
            self.start_time = time.time()
        ArrayAlgorithm._advance(self, infills)

    def _set_optimum(self) -> None:
        best = self.candidates
        self.opt = best and self.as_population(best[:1] if self.single_objective else best)

    def result(self) -> Result:
        """As in pymoo. Before the termination, the best so far is refined first, unless that would have to ask."""
        if self.is_initialized:
            self.conclude()
            self._set_optimum()
        result = super().result()
        best = self.candidates
        if best is not None and best.cv.all():
            result.message = (
                f"No feasible point was found in {self.evaluator.n_eval:,} evaluations; the least violation is "
                f"{best.cv.min():.3g}. With return_least_infeasible=True, X is that point."
            )
        return result

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        """pymoo sets `history` to None while it copies the algorithm into it. Those copies share the large stores."""
        if self.history is None:
            memo.update({id(store): store for store in self.stores() if store is not None})
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(self.__dict__, memo))
        return twin

    def stores(self) -> list[object]:
        """The parts that grow with the run."""
        return [self.cache, *self.log.records]

    # The steps of `_advance`.

    @property
    def _has_other_hooks(self) -> bool:
        return any(getattr(type(self), name) is not getattr(ArrayAlgorithm, name) for name in _HOOKS_WITH_INDIVIDUALS)

    def _take_in(self, infills: Population | None) -> Scored | None:
        """The `infills` that pymoo or the user evaluated, counted and cached."""
        if infills is None or not len(infills):
            return None
        self.count(len(infills))
        return self.record(infills)

    def _completed(self, told: Scored | None, proposed: FloatArray) -> Scored | None:
        """The whole `proposed` batch, of which the new points were `told`. If the user told others, then those."""
        if told is not None and (np.array_equal(told.X, proposed) or len(told) > len(proposed)):
            return told
        return told if len(self.unknown(proposed)) else self.score(proposed)

    def _end_for_lack_of_points(self) -> None:
        """As pymoo's GA ends when it can breed no new child. The best point is still refined."""
        if self.is_initialized:
            self.conclude()
        self.termination.terminate()

    def remember(self, scored: Scored) -> None:
        """Lets the `scored` points, which are the last that were evaluated, into `elite`."""
        if not self.single_objective:
            return
        elite, first = self.elite, int(scored.order()[0])
        if elite is not None and len(elite) >= self.keep and scored.rank(first) >= elite.rank(-1):
            return
        if not scored.cv[first]:
            evaluations = max(self.evaluator.n_eval - len(scored) + first + 1, 1)
            self.log.offer(Record(float(scored.F[first, 0]), evaluations, self.budget.seconds))
        merged = scored if elite is None else elite + scored
        merged = merged[merged.order()]
        self.elite = merged.distinct(self.space.keys(merged.X))[: self.keep]
