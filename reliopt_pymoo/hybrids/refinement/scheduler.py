"""Runs the local searches on a black box: whose points make up the next batch, and what each has gained.

A search is paused after every batch, so that none can run away with the budget. With several workers, searches run
side by side, as far as their points fit into the same round.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...local.black_box.coordinates import CoordinateSweep
from ...local.black_box.descent import MixedDescent
from ...local.black_box.gradients import Traits
from ...local.black_box.job import Job, LocalSearch, Question
from ...local.black_box.points import Scored
from ...local.black_box.target import Target
from ...numeric.arrays import FloatArray
from ..space import supplied_jacobian
from .allocation import BREEDING, Allocation, AllocationParams
from .base import Host, Refinement

DESCENT, COORDINATES, CLOSING = "descent", "coordinates", "closing"
_WORKERS_PER_DESCENT = 8
_KNOWN_PER_EVALUATION = 4  # so many known points are charged as one evaluation, since they still take time

Lane = tuple[str, int]
"""An arm, and a number among those of the arm that run side by side."""


class Scheduler(Refinement):
    """A subclass says where the searches start, what counts as a gain, and what becomes of what they find.

    Args:
        host: The algorithm.
        arms: Of the searches that take turns with the breeding. Those of the arm `CLOSING` come before any other.
        params: Of their shares.
    """

    asks = True

    def __init__(self, host: Host, arms: list[str], params: AllocationParams) -> None:
        self.space, self.stage, self.random = host.space, host.settings.stage(host.space), host.random_state.spawn(1)[0]
        self.moves_integers = bool(host.moves_integers and host.settings.effort and self.space.whole.any())
        ordered = ~self.space.nominal | (self.space.xu - self.space.xl == 1)
        self.free = (~self.space.whole | (ordered & self.moves_integers)) & (self.space.xl < self.space.xu)
        """The variables along which a search may take a stride."""
        self.has_work = self.moves_integers or len(self.space.reals) > 0
        self.allocation = Allocation(arms, params)
        self.traits: Traits
        self.jobs: dict[Lane, Job] = {}
        self.polished: frozenset[bytes] = frozenset()
        self._waiting: dict[Lane, FloatArray] = {}  # each job's question, repaired
        self._unreported: dict[Lane, tuple[float, int]] = {}  # the gain and the evaluations of each job's turn so far
        self._asked: dict[Lane, int] = {}  # the jobs of the last batch, and how many of their points were new

    def next_search(self, host: Host, arm: str) -> LocalSearch | None:
        """The search of an `arm` to begin now, if any."""
        raise NotImplementedError

    def gain(self, host: Host, arm: str, points: Scored, job: Job | None) -> float:
        """What a batch of `points` has gained for an `arm`. They are the next of a `job`, or else offspring."""
        raise NotImplementedError

    def finish(self, host: Host, arm: str, job: Job, best: Scored) -> None:
        """Takes in a `job` of an `arm` that has ended at the point `best`."""
        raise NotImplementedError

    def is_closing(self, host: Host) -> bool:
        """Whether it is time for the searches of the arm `CLOSING`."""
        return False

    def descent(
        self, start: FloatArray, target: Target, tolerance: float, iterations: float = math.inf
    ) -> MixedDescent:
        """SLSQP and moves of the integers from `start`, for a `target`, to a `tolerance` or `iterations`."""
        own = self.traits, tolerance, iterations, self.moves_integers, self.polished
        return MixedDescent(self.space, target, start, self.new_seed(), *own)

    def sweep(self, start: FloatArray, target: Target) -> CoordinateSweep | None:
        """A coordinate search from `start` for a `target`, if there is a variable that it may move."""
        return CoordinateSweep(self.space, target, start, self.new_seed(), self.free) if self.free.any() else None

    def new_seed(self) -> int:
        """For one search."""
        return int(self.random.integers(2**62))

    def note_first(self, first: Scored) -> None:
        """Learns from the `first` population what the problem is like, and charges the breeding with it."""
        self.traits = Traits.of(first)
        self.allocation.report(BREEDING, 0.0, len(first))

    def note_offspring(self, host: Host, offspring: Scored) -> None:
        """Credits the breeding with its `offspring`."""
        self._note_signs(offspring)
        self.allocation.report(BREEDING, self.gain(host, BREEDING, offspring, None), len(offspring))

    def ask(self, host: Host, closing: bool = False) -> Question | None:
        """The points of the search whose turn it is, and of those that fit beside them."""
        self._asked = {}
        if not self.has_work or host.budget.is_spent:
            return None
        size = 0
        for lane in self._lanes(host, closing):
            new = self._new_points(host, lane)
            fits = not size or new <= -size % host.n_workers
            if new and fits and size + new <= host.spare_evaluations:
                self._asked[lane], size = new, size + new
            elif not size and lane[0] != CLOSING:
                self.allocation.pass_turn(lane[0])
            if size and size % host.n_workers == 0:
                break
        if not size:
            return None
        derivatives = any((question := self.jobs[lane].question) and question.derivatives for lane in self._asked)
        return Question(np.vstack([self._waiting[lane] for lane in self._asked]), derivatives)

    def tell(self, host: Host, answers: Scored | None) -> None:
        """Hands each job of the last batch its part of the `answers`. Without any, those jobs end."""
        first = 0
        for lane, new in self._asked.items():
            size = len(self._waiting[lane])
            self._answer(host, lane, answers and answers[first : first + size], new)
            first += size
        self._asked = {}

    def release(self) -> None:
        """Frees the threads of the jobs that are still running."""
        for job in self.jobs.values():
            job.release()

    def stores(self) -> list[object]:
        """The answers of the jobs."""
        return [self.polished, *(answer for job in self.jobs.values() for answer in job.answers)]

    def _lanes(self, host: Host, closing: bool) -> Iterator[Lane]:
        if closing or self.is_closing(host):
            yield CLOSING, 0
        for arm in self.allocation.due() if host.interleaves and not closing else ():
            lanes = max(host.n_workers // _WORKERS_PER_DESCENT, 1) if arm == DESCENT else 1
            yield from ((arm, number) for number in range(lanes))

    def _new_points(self, host: Host, lane: Lane) -> int:
        """Runs the searches of a `lane` on known points. Gives how many others one needs, or 0 if none does."""
        arm = lane[0]
        while arm == CLOSING or arm in self.allocation.due():
            if lane not in self.jobs:
                if (search := self.next_search(host, arm)) is None:
                    break
                self.jobs[lane] = Job(search)
            if lane not in self._waiting:
                question = self.jobs[lane].question
                assert question is not None
                self._waiting[lane] = host.repaired(question.x) if len(host.unknown(question.x)) else question.x
            if new := len(host.unknown(self._waiting[lane])):
                return new
            self._answer(host, lane, host.score(self._waiting[lane]), 0)
        return 0

    def _answer(self, host: Host, lane: Lane, points: Scored | None, evaluations: int) -> None:
        arm, job = lane[0], self.jobs[lane]
        del self._waiting[lane]
        gain, cost = self._unreported.pop(lane, (0.0, 0))
        cost += max(evaluations, math.ceil(len(points or ()) / _KNOWN_PER_EVALUATION), 1)
        if points:
            gain += self.gain(host, arm, points, job)
            self._note_signs(points)
            jacobian = None
            if job.question and job.question.derivatives:
                jacobian = supplied_jacobian(points)
                if self.traits.has_derivatives is None:
                    self.traits = replace(self.traits, has_derivatives=jacobian is not None)
            job.answer(replace(points, individuals=None, jacobian=jacobian))
        if points and job.question and len(job.question.x) < cost / 2:
            # A gradient gains nothing until the short line search after it, so the two are one turn.
            self._unreported[lane] = gain, cost
        elif arm != CLOSING:
            self.allocation.report(arm, gain, cost)
        if not points or job.question is None:
            del self.jobs[lane]
            self.polished |= job.findings.polished
            self.traits = replace(self.traits, is_smooth=self.traits.is_smooth or job.findings.is_smooth)
            if job.best is not None:
                self.finish(host, arm, job, job.best)

    def _note_signs(self, points: Scored) -> None:
        if self.traits.never_negative.any():
            self.traits = replace(self.traits, never_negative=self.traits.never_negative & ~(points.G < 0).any(axis=0))
