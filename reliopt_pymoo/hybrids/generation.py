"""One generation of an evolutionary algorithm: offspring, by turns with a refinement if there is one.

A generation is a series of batches, each one `propose` and one `accept`:

1. While it is the turn of the local searches, a batch is the refinement's *question*: the points that they wait for.
2. When it has none, the batch is the generation's offspring. They compete for the population, which has then *bred*.
3. That completes the generation. Only in the last one of the run do more questions follow, so that the final best point
   is refined.

| State | `_has_bred` | `is_ending` | The next batch |
|---|---|---|---|
| Before the offspring | False | False | A question, or else the offspring |
| After them | True | False | None: the generation is complete |
| After the last of the run | True | True | A question, or else the run is complete |

With several workers, offspring also fill up each question, and count towards the generation's. A system's refinement
reads the formulas and has no questions. It does its work in `end_generation`.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.termination import NoTermination

from ..local.black_box.job import Question
from ..local.black_box.points import Scored
from ..numeric.arrays import FloatArray
from .base import ArrayAlgorithm
from .budget import Budget
from .refinement.base import Refinement, Settings
from .space import DERIVATIVES

_MOST_OVERHEAD = 2  # a run that is counted in generations spends at most this many times what breeding alone would


class EvolutionaryAlgorithm(ArrayAlgorithm):
    """A subclass writes how the population begins, breeds and admits. It chooses a `refinement`, and is its `Host`.

    Attributes:
        n_workers: A batch is filled up with offspring to a multiple of this.
        has_converged: A subclass sets it to end the run, once the refinement has had its last turn.
    """

    interleaves = False
    """Whether the refinement takes turns with the breeding. Otherwise it only follows it."""

    pop_size: int
    n_offsprings: int
    settings: Settings

    def __init__(self, default_termination: tuple[str, int], **options: Any) -> None:
        super().__init__(default_termination, **options)
        self.refinement, self.n_workers, self.has_converged = Refinement(), 1, False
        self._question: Question | None = None  # the refinement's part of the present batch
        self._children, self._has_bred = 0, False  # of the present generation: how many so far, and whether that is all
        self._usual_values: list[str] | None = None  # the evaluator's, while it is also asked for derivatives

    def first_members(self) -> FloatArray:
        """The first population."""
        raise NotImplementedError

    def admit_first(self, first: Scored) -> None:
        """Makes the population of the `first` points."""
        raise NotImplementedError

    def breed(self, count: int) -> FloatArray:
        """About `count` children. There are none once the population has nothing left to try."""
        raise NotImplementedError

    def admit(self, children: Scored) -> None:
        """Lets the `children` compete for a place in the population."""
        raise NotImplementedError

    def has_bred_enough(self, children: int) -> bool:
        """Whether so many `children` complete a generation, in which they filled up the refinement's batches."""
        return children >= self.n_offsprings or self._question is None

    def propose(self) -> FloatArray:
        """The refinement's points, or offspring, or with several workers both."""
        if not self.is_initialized:
            return self.first_members()
        if self.__dict__["pop"] is not None:  # it was read, and a callback may have changed it
            self.members = self.space.scored(self.pop)
            self.remember(self.members)
        batch = self._next_batch()
        if not len(batch) and not self.has_converged:  # nothing is left to breed, so this generation is the last
            self.has_converged = self._has_bred = True
            batch = self._next_batch()
        return batch

    def _next_batch(self) -> FloatArray:
        asked = self._next_question()
        if self.budget.is_stopped:
            return asked
        is_breeding_turn = not len(asked) or self._asks_are_generations
        wanted = max(self.n_offsprings - self._children, 0) if is_breeding_turn else 0
        if self.n_workers > 1:
            wanted += -(len(self.unknown(asked)) + wanted) % self.n_workers
        return np.vstack([asked, self.breed(wanted)]) if wanted else asked

    def accept(self, scored: Scored) -> bool:
        """Hands the refinement its answers and the population its children. True once the generation is complete."""
        if not self.is_initialized:
            self.refinement.note_first(scored)
            self.admit_first(scored)
            self._has_bred = True
        elif len(children := self._answer_question(scored)):
            self.offspring = children
            self.refinement.note_offspring(self, children)
            self.admit(children)
            self._children += len(children)
            self._has_bred |= self.has_bred_enough(self._children)
        self._question = None
        if self.is_ending and self.is_initialized:
            # This may begin a search. It keeps its question until that is answered, so `propose` will get it again.
            if self.refinement.ask(self) is not None:
                return False
        elif not self._has_bred:
            return False
        self.refinement.end_generation(self)
        if self.has_converged:
            self.termination.terminate()
        self._children, self._has_bred = 0, False
        return True

    def conclude(self) -> None:
        """The refinement's last turn, where the end of the run could not be foreseen."""
        while self.evaluates_itself and len(asked := self._next_question(closing=True)):
            self.remember(answers := self.score(asked))
            self.log.end_turn(self.turn, self.budget)
            self._answer_question(answers)
        self.refinement.conclude(self)

    @property
    def turn(self) -> str:
        """The stage that the present batch counts for."""
        return self.stage if self._question is None else self.refinement.stage

    def _finalize(self) -> None:
        self.refinement.release()

    @property
    def candidates(self) -> Scored | None:
        """The best that the breeding and the refinement have met, best first."""
        refined = self.refinement.refined
        met = self.elite + refined if self.elite and refined else self.elite
        return met and met[met.order()]

    def stores(self) -> list[object]:
        """The parts that grow with the run."""
        return [*super().stores(), *self.refinement.stores()]

    @property
    def is_ending(self) -> bool:
        """Whether the last offspring of the run have been evaluated."""
        budget = self.budget
        return budget.is_spent or (self._has_bred and (self.has_converged or budget.is_last_generation))

    @property
    def budget(self) -> Budget:
        """What the termination allows. A limit on the generations also limits the local searches on a black box."""
        budget = super().budget
        if not self.refinement.asks:
            return budget
        most = _MOST_OVERHEAD * self._stock_evaluations(budget.most_generations)
        return budget if budget.most_evaluations <= most else replace(budget, most_evaluations=most, is_paced=True)

    @property
    def spare_evaluations(self) -> float:
        """What the refinement may spend now. Counted in generations, it keeps pace with the offspring."""
        budget = self.budget
        if not budget.is_paced:
            return budget.evaluations_left
        unborn = 0 if self._has_bred else max(self.n_offsprings - self._children, 0)
        pace = _MOST_OVERHEAD * self._stock_evaluations(budget.generation) - unborn
        return min(pace - budget.evaluations, budget.evaluations_left)

    def _stock_evaluations(self, generations: float) -> float:
        return self.pop_size + (generations - 1) * self.n_offsprings

    @property
    def _asks_are_generations(self) -> bool:
        """A loop without a termination of its own counts its asks, so the refinement must not use them up."""
        open_ended = not self.has_own_termination or isinstance(self.termination, NoTermination)
        return open_ended and not self.evaluates_itself and not self._has_bred

    def _next_question(self, closing: bool = False) -> FloatArray:
        """The refinement's points, if any. If it wants derivatives, the evaluator gives them for this batch."""
        self._question = question = self.refinement.ask(self, closing)
        if question is None:
            return np.zeros((0, self.space.n_var))
        if question.derivatives and self._usual_values is None:
            self._usual_values = self.evaluator.evaluate_values_of
            self.evaluator.evaluate_values_of = list(dict.fromkeys([*self._usual_values, *DERIVATIVES]))
        return question.x

    def _answer_question(self, scored: Scored) -> Scored:
        """Tells the refinement its part of the `scored` batch, and gives the rest."""
        if self._usual_values is not None:
            self.evaluator.evaluate_values_of, self._usual_values = self._usual_values, None
        if self._question is None:
            return scored
        size = len(self._question.x)
        is_answered = np.array_equal(scored.X[:size], self._question.x)
        self.refinement.tell(self, scored[:size] if is_answered else None)
        return scored[size:] if is_answered else scored
