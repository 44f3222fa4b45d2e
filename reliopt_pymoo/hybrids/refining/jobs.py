"""Local searches from values alone, one after another, and the share of the evaluations that they get."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...numeric.arrays import FloatArray
from ..breeding import has_repair, repaired
from ..ledger import BudgetSpentError
from ..scored import Scored, first_of_each
from ..space import Space
from .base import Refinement
from .integers import additive_model, best_changes, single_moves
from .polish import Polish, real_variables, supplied_derivatives
from .target import Probe, Target

_STEPS_WITH_REALS, _STEPS_WITHOUT = 4, 30  # the most steps among the integers in one job
_POLISHED_NEIGHBOURS = 4
_TRIED_COMBINATIONS = 12
_LEAST_CHARGE = 10  # evaluations; a job that meets only known points still takes time


class _UnansweredError(Exception):
    """Under ask and tell, ends a job from inside until the points that it needs have been told."""


@dataclass(eq=False)
class Job:
    """One local search: SLSQP on the reals of `start`, and if `moves_integers`, steps among its integers.

    SciPy's SLSQP cannot be paused or pickled. So a job keeps its `answers`, and goes on after a pause by running again
    from its start on those. It therefore draws only from its own `seed`, and changes nothing outside itself.
    """

    start: FloatArray
    target: Target
    seed: int
    tolerance: float
    moves_integers: bool
    answers: list[Scored] = field(default_factory=list)
    evaluations: int = 0
    polished: set[bytes] = field(default_factory=set)
    """The keys of the integers whose reals it has solved for."""

    def run(self, probe: Probe, space: Space, derivatives: bool, polished_before: set[bytes]) -> None:
        """Evaluates by `probe`. No neighbour in `polished_before` is polished again."""
        search = _Search(self, probe, space, derivatives, polished_before)
        self.polished = search.polished
        current: Polish | None = search.polish(probe(self.start))
        for _ in range(_STEPS_WITH_REALS if search.has_reals else _STEPS_WITHOUT):
            if current is None or not self.moves_integers:
                return
            current = search.better_neighbour(current)


class _Search:
    """One run of a job, from its start."""

    def __init__(self, job: Job, probe: Probe, space: Space, derivatives: bool, polished_before: set[bytes]) -> None:
        self.target, self.tolerance, self.random = job.target, job.tolerance, np.random.default_rng(job.seed)
        self.probe, self.space, self.derivatives = probe, space, derivatives
        self.has_reals = len(real_variables(space)) > 0
        self.polished_before = polished_before
        self.polished: set[bytes] = set()

    def polish(self, point: Scored) -> Polish:
        self.polished.update(self.space.keys(point.X))
        solver = Polish(self.probe, self.space, self.target, point, self.derivatives, self.random)
        solver.run(self.tolerance)
        return solver

    def better_neighbour(self, current: Polish) -> Polish | None:
        """Evaluates each single move of the integers, then tries the sums of moves that promise most."""
        point, target = current.best, self.target
        changes, variables = single_moves(self.space, point.X[0], self.random)
        if not len(changes):
            return None
        moved = self.probe(point.X + changes)
        model = additive_model(self.space, target, point, moved, variables, current.last_slopes)
        neighbours = point.X + best_changes(self.space, model, changes, self.random)
        if self.has_reals:
            keys = self.space.keys(neighbours)
            new = [at for at in first_of_each(keys) if not self._is_polished(keys[at])]
            starts = [neighbours[[at]] for at in new[:_POLISHED_NEIGHBOURS]]
        else:
            starts = [target.best(moved + self.probe(neighbours[:_TRIED_COMBINATIONS])).X]
        for start in starts:
            other = self.polish(self.probe(start))
            if target.rank(other.best) < target.rank(point):
                return other
        return None

    def _is_polished(self, key: bytes) -> bool:
        return key in self.polished or key in self.polished_before


class ValueRefinement(Refinement):
    """Runs jobs for an `algorithm`. A subclass says which comes next, and what becomes of what it found."""

    asks = True

    def __init__(self, algorithm: Any) -> None:
        self.settings, self.space = algorithm.settings, algorithm.space
        self.random = algorithm.random_state.spawn(1)[0]
        self.moves_integers = bool(algorithm.moves_integers and self.settings.effort and self.space.whole.any())
        self.has_work = self.moves_integers or len(real_variables(self.space)) > 0
        self.derivatives: bool | None = None
        """Whether the problem supplies derivatives. The first job finds out."""
        self.polished: set[bytes] = set()
        self.job: Job | None = None
        self.jobs = self.evaluations = 0
        self.credit = 0.0
        """The evaluations that it may now spend. A job that has begun runs to its end, on debt."""
        self._position = 0  # in the answers of the job

    def next_job(self, algorithm: Any, closing: bool) -> Job | None:
        """The job to run now, if any. `closing` says that the run has ended."""
        raise NotImplementedError

    def finish(self, algorithm: Any, job: Job) -> None:
        """Takes in what a `job` has met."""
        raise NotImplementedError

    def new_job(self, start: FloatArray, target: Target, tolerance: float, moves_integers: bool = True) -> Job:
        """A job from `start` for `target`, with a seed of its own."""
        return Job(start, target, int(self.random.integers(2**62)), tolerance, self.moves_integers and moves_integers)

    def earn(self, share: float, evaluations: int) -> None:
        """Adds to the credit what makes it a `share` of the whole, beside so many `evaluations` of the search."""
        self.credit = min(self.credit, evaluations) + evaluations * share / (1 - share)

    def share_for(self, algorithm: Any, jobs: float, most: float) -> float:
        """The share of the run that so many more `jobs` of the usual size would take, but no more than `most`."""
        needed = jobs * self.evaluations / max(self.jobs, 1)
        return min(needed / max(needed + algorithm.evaluator.n_eval, 1), most)

    def take_turn(self, algorithm: Any) -> bool:
        """Runs jobs while it is their turn."""
        return self._run_jobs(algorithm, closing=False)

    def conclude(self, algorithm: Any) -> bool:
        """Runs the last jobs."""
        if not self._run_jobs(algorithm, closing=True):
            return False
        self.summarise(algorithm)
        algorithm.end_stage(algorithm.stage)
        algorithm.end_stage(self.settings.stage(self.space))
        return True

    def _run_jobs(self, algorithm: Any, closing: bool) -> bool:
        while self.has_work:
            if self.job is None and algorithm.evaluations_left and algorithm.seconds_left:
                self.job = self.next_job(algorithm, closing)
                if self.job is not None:
                    algorithm.end_stage(algorithm.stage)
            if (job := self.job) is None:
                break
            try:
                self._resume(algorithm, job)
            except _UnansweredError:
                return False
            except BudgetSpentError:
                pass
            self.job = None
            self.polished |= job.polished
            self.jobs, self.evaluations = self.jobs + 1, self.evaluations + job.evaluations
            self.credit -= max(job.evaluations, _LEAST_CHARGE)
            if not job.answers:
                break
            if self.derivatives is None and len(job.answers) > 1:
                self.derivatives = any(supplied_derivatives(answer[:1]) for answer in job.answers[:2])
            self.finish(algorithm, job)
            algorithm.end_stage(self.settings.stage(self.space))
        return True

    def _resume(self, algorithm: Any, job: Job) -> None:
        if self.question is not None:
            asked, self.question = self.question, None
            if len(algorithm.unknown(asked)):  # something else was told
                return
            job.answers.append(algorithm.score(asked))
        self._position = 0
        derivatives = self.derivatives is not False and len(real_variables(self.space)) > 0
        job.run(lambda *asked: self._probe(algorithm, job, *asked), self.space, derivatives, self.polished)

    def _probe(self, algorithm: Any, job: Job, x: FloatArray, derivatives: bool = False) -> Scored:
        if self._position == len(job.answers):
            unknown = len(algorithm.unknown(x))
            if unknown and has_repair(algorithm):
                x = repaired(algorithm, x)
                unknown = len(algorithm.unknown(x))
            algorithm.check_budget(unknown)
            job.evaluations += unknown
            if unknown and not algorithm.evaluates_itself:
                self.question = x
                raise _UnansweredError
            job.answers.append(algorithm.score(x, derivatives))
        self._position += 1
        return job.answers[self._position - 1]
