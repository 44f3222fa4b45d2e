"""What a pymoo termination still allows."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

from ..clock import Clock


class BudgetSpentError(Exception):
    """Ends a system's refinement from inside: its next batch would pass the run's evaluations."""


@dataclass(frozen=True)
class Budget:
    """The state of a run against each limit of its termination. A limit that it lacks is infinite.

    Attributes:
        evaluations, most_evaluations: Those spent, and the limit.
        seconds, seconds_left: The time so far, and what the termination and the clock still allow.
        generation, most_generations: The present one, from 1, and the limit.
        is_stopped: Whether `terminate()` was called.
        is_paced: Whether the limit on the evaluations only follows from that on the generations.
    """

    evaluations: int
    most_evaluations: float
    seconds: float
    seconds_left: float
    generation: int
    most_generations: float
    is_stopped: bool
    is_paced: bool = False

    @staticmethod
    def of(algorithm: Algorithm, clock: Clock) -> "Budget":
        """The budget of an `algorithm` that is set up, and runs under a `clock`."""
        criteria = list(_criteria(algorithm.termination))

        def least(kind: type, field: str) -> float:
            limits = [getattr(criterion, field) for criterion in criteria if isinstance(criterion, kind)]
            return min((limit for limit in limits if limit is not None), default=math.inf)

        seconds = 0.0 if algorithm.start_time is None else time.time() - algorithm.start_time
        return Budget(
            algorithm.evaluator.n_eval,
            least(MaximumFunctionCallTermination, "n_max_evals"),
            seconds,
            max(min(least(TimeBasedTermination, "max_time") - seconds, clock.left), 0.0),
            algorithm.n_iter or 1,
            least(MaximumGenerationTermination, "n_max_gen"),
            any(criterion.force_termination for criterion in criteria),
        )

    @property
    def evaluations_left(self) -> float:
        """How many more it allows."""
        return max(self.most_evaluations - self.evaluations, 0)

    @property
    def share_left(self) -> float:
        """Of the evaluations or of the time, whichever is less. Without a limit on either it is 1."""
        pairs = (self.evaluations_left, self.evaluations), (self.seconds_left, self.seconds)
        return min((left and left / (left + used) for left, used in pairs if left < math.inf), default=1.0)

    @property
    def is_spent(self) -> bool:
        """Whether nothing more may be evaluated."""
        return self.is_stopped or not self.share_left

    @property
    def is_last_generation(self) -> bool:
        """Whether the run is known to end with the present generation."""
        return self.is_spent or self.generation >= self.most_generations


def _criteria(termination: Termination) -> Iterator[Termination]:
    """The `termination`, and those of its parts of which any one ends the run."""
    yield termination
    if isinstance(termination, TerminationCollection):
        parts = termination.terminations
    else:
        parts = termination.criteria if isinstance(termination, TerminateIfAny | DefaultTermination) else ()
    for part in parts:
        yield from _criteria(part)
