"""What all the algorithms share: pymoo's interface over plain arrays, and the turns of search and refinement."""

import copy
import math
import time
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination
from pymoo.util.display.single import SingleObjectiveOutput

from ..checks.errors import InputError, check_keys
from ..clock import Clock
from ..numeric.arrays import FloatArray
from .evaluating import EvaluatingAlgorithm
from .refining.base import Refinement
from .scored import Scored
from .space import Space

_PYMOO_OPTIONS = (
    *("termination", "output", "display", "callback", "archive", "return_least_infeasible", "save_history"),
    *("verbose", "seed", "evaluator"),
)
_PYMOO_HOOKS = ("infill", "advance", "_infill", "_advance", "_initialize_infill", "_initialize_advance")
_KEPT_DESIGNS = 12
_MOST_BARREN_BATCHES = 100  # in a row without a new point; a budget of evaluations would then never be spent
_NEARLY_DONE = math.nextafter(1.0, 0.0)


class Mark(NamedTuple):
    """The best feasible `F` at some moment, if there was one, with the evaluations and seconds until then."""

    name: str
    f: float | None
    evaluations: int
    seconds: float


class _OnDemand:
    """A pymoo population that is built from arrays when it is first read. Building them costs more than a search."""

    def __init__(self, source: str) -> None:
        self.source = source

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, algorithm: "ArrayAlgorithm", value: Any) -> None:
        algorithm.__dict__[self.name] = value

    def __get__(self, algorithm: "ArrayAlgorithm", owner: type) -> Any:
        if algorithm is None:
            return self
        if algorithm.__dict__[self.name] is None and (scored := getattr(algorithm, self.source, None)) is not None:
            algorithm.__dict__[self.name] = algorithm.as_population(scored)
        return algorithm.__dict__[self.name]


class ArrayAlgorithm(EvaluatingAlgorithm):
    """A subclass proposes candidates and accepts their scores. A `Refinement` may take a turn after each generation.

    `members` is the population. `elite` holds the best candidate met for each of the `keep` best integer designs.

    Parameters
    ----------
    default_termination
        Holds unless the user gives another.
    **options
        Those of every pymoo algorithm, such as `seed`, `callback` and `evaluator`.
    """

    stage = "search"
    single_objective = True
    is_initialized: bool
    pop, off, opt = _OnDemand("members"), _OnDemand("offspring"), _OnDemand("optimum")

    def __init__(self, default_termination: Any, **options: Any) -> None:
        check_keys(options, _PYMOO_OPTIONS)  # pymoo would swallow a misspelt one
        super().__init__(**{"termination": default_termination, "output": SingleObjectiveOutput(), **options})
        self.keep, self.clock = _KEPT_DESIGNS, Clock()
        self.members: Scored
        self.elite: Scored | None = None
        self.refiner = Refinement()
        self.improvements: list[Mark] = []
        self.stages: list[Mark] = []
        self.evaluates_itself = False
        """False under ask and tell, where the refinement too must ask for each of its points."""
        self._proposed: FloatArray | None = None
        self._has_own_termination = "termination" in options
        self._generation_is_complete = self._closing = False
        self._concluded_at: int | None = None
        self._barren_batches = 0

    def propose(self) -> FloatArray:
        """The next candidates."""
        raise NotImplementedError

    def accept(self, scored: Scored) -> bool:
        """Takes the candidates that were proposed, now `scored`, and says whether this ends a generation."""
        raise NotImplementedError

    def prepare(self, problem: Any) -> None:
        """Checks the `problem`, and sets `space`."""
        self.check_objectives(problem)
        self.space = Space(problem)

    def check_objectives(self, problem: Any) -> None:
        """Refuses a `problem` with more objectives than the algorithm takes."""
        if self.single_objective and problem.n_obj != 1:
            raise InputError(f"{type(self).__name__} needs one objective, not {problem.n_obj}. Use HybridNSGA2.")

    def as_population(self, scored: Scored) -> Population:
        """The `scored` candidates as pymoo's individuals."""
        return scored.population(self.space)

    def setup(self, problem: Any, *args: Any, **kwargs: Any) -> "ArrayAlgorithm":
        """As in pymoo. Its wrappers replace the hook `_setup`, so the work is done in `prepare`."""
        super().setup(problem, *args, **kwargs)
        self._has_own_termination |= "termination" in kwargs
        self.prepare(problem)
        return self

    def next(self) -> None:
        """One generation, with the refinement's turn."""
        self.evaluates_itself = True
        hooked = any(getattr(type(self), name) is not getattr(ArrayAlgorithm, name) for name in _PYMOO_HOOKS)
        if self.problem is None or hooked or self.needs_individuals or self.refiner.question is not None:
            super().next()
            return
        if not self.is_initialized:
            self._initialize()
        before, x = self.evaluator.n_eval, self.affordable(self.propose())
        scored = self.score(x) if len(x) else None
        self._take(scored, self.evaluator.n_eval - before)
        self.is_initialized = True
        self._post_advance()
        if self.termination.has_terminated():
            self.finalize()

    def ask(self) -> Population:
        """The points to evaluate next: a generation's offspring, a batch of the refinement's, or both."""
        self.evaluates_itself = False
        return super().ask()

    @property
    def _asks_are_generations(self) -> bool:
        """A loop without a termination of its own counts its asks, so the refinement must not use them up."""
        open_ended = not self._has_own_termination or isinstance(self.termination, NoTermination)
        return open_ended and not self.evaluates_itself and not self._closing

    def _infill(self) -> Population:
        question = self.refiner.question
        if question is None or self._asks_are_generations:
            self._proposed = self.affordable(self.propose())
        batches = [batch for batch in (self._proposed, question) if batch is not None]
        return Population.new(X=self.space.outward(self.unknown(self.affordable(np.vstack(batches)))))

    def _advance(self, infills: Any = None, **kwargs: Any) -> bool:
        told = None if infills is None or not len(infills) else self.record(infills)
        self.count(len(told) if told else 0)
        if self.refiner.question is None or self._proposed is not None:
            self._take(self._offspring_among(told), len(told) if told else 0)
        self._proposed = None
        return True

    def _offspring_among(self, told: Scored | None) -> Scored | None:
        """What was `told`, less the refinement's points, plus the offspring that were known and not asked for."""
        proposed = self._proposed
        if self.ledger is None or proposed is None or len(self.unknown(proposed)):
            return told  # it is not what was asked for
        if told and self.refiner.question is None and len(told) >= len(proposed):
            return told
        return self.score(proposed) if len(proposed) else None

    def _initialize_infill(self) -> Population:
        return self._infill()

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        if self.start_time is None:  # the first population was told without being asked for
            self.start_time = time.time()
        ArrayAlgorithm._advance(self, infills)

    def _take(self, scored: Scored | None, evaluations: int) -> None:
        self._barren_batches = 0 if evaluations else self._barren_batches + 1
        self._generation_is_complete = True
        if scored is not None:
            self.offspring = scored
            self.refiner.note_search(self, scored, evaluations)
            self.remember(scored)
            self._generation_is_complete = self.accept(scored) or not self.is_initialized
        if scored is None or self._barren_batches >= _MOST_BARREN_BATCHES:
            self.termination.terminate()
        if self.ledger is not None and not self.evaluations_left:
            self._generation_is_complete = True
        self.pop = self.off = self.opt = None

    def _post_advance(self) -> None:
        """Ends a generation once the refinement has had its turn, so that pymoo's observers see what that found.

        Under ask and tell it is entered again after each batch that the refinement asked for.
        """
        if not self._generation_is_complete:
            return
        if not self._closing:
            if not self.refiner.take_turn(self) and not self._asks_are_generations:
                return
            self.opt = None
            self.termination.update(self)
            self._closing = self.termination.has_terminated() or (self.ledger is not None and not self.evaluations_left)
        if self._closing:
            if not self.conclude():
                self.termination.perc = _NEARLY_DONE
                return
            self.termination.perc, self._closing = max(self.termination.perc, 1.0), False
        self.display(self)
        if self.save_history:
            self.history.append(self._snapshot())
        self.callback(self)
        self.n_iter += 1

    def _snapshot(self) -> Algorithm:
        """As pymoo's, without the history, callback and display. The large stores are shared, not copied."""
        left_out = {id(part): None for part in (self.history, self.callback, self.display)}
        shared = {
            id(store): store for store in (self.ledger, *self.stages, *self.refiner.stores()) if store is not None
        }
        return copy.deepcopy(self, left_out | shared)

    def remember(self, scored: Scored) -> None:
        """Lets the `scored` candidates, which are the last that were evaluated, into `elite`."""
        if not self.single_objective:
            return
        elite = self.elite
        if elite is not None and len(elite) >= self.keep:
            cv, f = elite.rank(-1)
            if not ((scored.cv < cv) | ((scored.cv == cv) & (scored.F[:, 0] < f))).any():
                return
        first = int(scored.order()[0])
        if not scored.cv[first]:
            self.improved(float(scored.F[first, 0]), max(self.evaluator.n_eval - len(scored) + first + 1, 1))
        merged = scored if elite is None else elite + scored
        merged = merged[merged.order()]
        self.elite = merged.distinct(self.space.keys(merged.X))[: self.keep]
        self.opt = None

    def improved(self, f: float, evaluations: int) -> None:
        """Records the feasible value `f`, reached after so many `evaluations`, if it is the best so far."""
        if not self.improvements or f < (self.improvements[-1].f or 0.0):
            self.improvements.append(Mark("", f, evaluations, time.time() - self.start_time))

    def end_stage(self, name: str) -> None:
        """Records that a stage called `name` ends here."""
        best = self.improvements[-1].f if self.improvements else None
        self.stages.append(Mark(name, best, self.evaluator.n_eval, time.time() - self.start_time))

    @property
    def candidates(self) -> Scored | None:
        """The best that the search and the refinement have met, best first."""
        refined = self.refiner.refined
        met = self.elite + refined if self.elite and refined else self.elite
        return met and met[met.order()]

    @property
    def optimum(self) -> Scored | None:
        """What pymoo calls `opt`."""
        return (met := self.candidates) and met[:1]

    def _set_optimum(self) -> None:
        self.opt = None

    def conclude(self) -> bool:
        """Gives the refinement its last turn, once for each point of the run. False while that waits for answers."""
        if self.is_initialized and self._concluded_at != self.evaluator.n_eval:
            if not self.refiner.conclude(self):
                return False
            self._concluded_at, self.opt = self.evaluator.n_eval, None
        return True

    def result(self) -> Any:
        """As in pymoo. Before the termination, the best so far is refined first, unless that would have to ask."""
        if self.evaluates_itself or not self.refiner.asks:
            self.conclude()
        else:
            self.refiner.summarise(self)
            self.opt = None
        result = super().result()
        best = self.optimum
        if best is not None and best.cv.all():
            result.message = (
                f"No feasible point was found in {self.evaluator.n_eval:,} evaluations; the least violation is "
                f"{best.cv.min():.3g}. With return_least_infeasible=True, X is that point."
            )
        return result
