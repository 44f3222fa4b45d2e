"""The refinement of any problem with one objective: local searches from the best points, and from distinct basins."""

from typing import Any

import numpy as np

from ...numeric.arrays import FloatArray
from ..scored import Scored
from .jobs import Job, ValueRefinement
from .target import Target

_LEAST_SHARE, _MOST_SHARE = 0.05, 0.75  # of the evaluations
_MEMORY = 0.5  # the weight left to the earlier restarts' success, after each new one
_FINE, _ROUGH = 1e-14, 1e-9  # SLSQP's tolerance from the best point, and from any other
_SETTLED_GAIN = 1e-9  # relative; the best point is searched from again until that gains less
_SETTLED_VIOLATION_GAIN = 1e-2  # an infeasible one that creeps on must not keep the restarts from their turn
_TRIES_AMONG_INTEGERS = 3  # with reals too, one job polishes only a few of a point's neighbours
_NOTABLE_GAIN = 1e-4
_STALLED_GENERATIONS = 10
_LAST_SHARE = 0.25  # of a budget, in which refined points breed whether or not the search has stalled
_JOBS_PER_RESTART = 3  # at the most
_DRAWS = 8  # random points, of which the farthest from the known basins is a start
_REMEMBERED_BASINS = 400
_MOST_CLOSING_JOBS = 3  # for each start
_RESERVED_JOBS, _MOST_RESERVED = 1.5, 0.2  # kept for the end of a budget: that many jobs' work, up to that share
_RESERVED_WITHOUT_TURNS = 0.4

Rank = tuple[float, float]


class OptimumRefinement(ValueRefinement):
    """Takes turns with the search of an `algorithm` that interleaves, and otherwise follows it.

    The best point comes first whenever it is new. Otherwise the starts rotate: the search's best member, a good child
    that lies far from the known basins, and a random point that does. The more often such a restart ends better than
    the search's best member, and the less often the search finds a new best point, the larger the refinement's share.

    Refined points breed once the search has stalled. Any sooner, the first would take over the population.
    """

    def __init__(self, algorithm: Any) -> None:
        super().__init__(algorithm)
        self.target = Target.only_objective()
        self.success = 0.5
        """How often the last restarts have beaten the search, from 0 to 1."""
        self.basins = np.zeros((0, self.space.n_var))
        """Where the earlier jobs began and ended."""
        self.settled: Rank | None = None
        """The rank of the best point, once searching from it gains nothing."""
        self.started: set[bytes] = set()
        self._waiting: Scored | None = None  # refined points that have not bred yet
        self._restarts = self._closing_jobs = self._failures = self._stalled = 0
        self._is_restart = False

    def note_search(self, algorithm: Any, offspring: Scored, evaluations: int) -> None:
        """Gives the refinement its share, and notes whether the `offspring` gained on the population."""
        self.earn(_LEAST_SHARE + (_MOST_SHARE - _LEAST_SHARE) * self.success, evaluations)
        self._closing_jobs = 0
        if algorithm.is_initialized:
            gain = _gain(_best_rank(algorithm.members), _best_rank(offspring))
            self._stalled = 0 if gain > _NOTABLE_GAIN else self._stalled + 1
            if _gain(algorithm.elite.rank(0), _best_rank(offspring)) > _NOTABLE_GAIN:
                self.success *= _MEMORY

    def take_turn(self, algorithm: Any) -> bool:
        """Runs jobs while it is their turn, and lets their results breed if it is time."""
        if not super().take_turn(algorithm):
            return False
        if self._stalled >= _STALLED_GENERATIONS or algorithm.budget_left() <= _LAST_SHARE:
            self.summarise(algorithm)
        return True

    def summarise(self, algorithm: Any) -> None:
        """Lets the refined points into the population. A job that waits for answers gives what it has so far."""
        if self.job is not None and self.job.answers:
            algorithm.remember(Scored.joined(self.job.answers))
        if self._waiting is not None and algorithm.interleaves:
            algorithm.accept(self._waiting)
        self._waiting = None

    def next_job(self, algorithm: Any, closing: bool) -> Job | None:
        """From the best point if that is not settled, and otherwise from a new basin."""
        self._is_restart = False
        reserved = self.share_for(algorithm, _RESERVED_JOBS, _MOST_RESERVED)
        if closing or algorithm.budget_left() <= (reserved if algorithm.interleaves else _RESERVED_WITHOUT_TURNS):
            return self._closing_job(algorithm)
        if not algorithm.interleaves or self.credit <= 0:
            return None
        # With noise there is always a new best point, which must not take every turn.
        if self.settled != algorithm.elite.rank(0) and (self.jobs + 1) % _JOBS_PER_RESTART:
            return self.new_job(algorithm.elite.X[:1], self.target, _FINE)
        self._restarts += 1
        leader = self.target.best(algorithm.members).X
        if self._restarts % 3 == 0 and leader.tobytes() not in self.started:
            return self.new_job(leader, self.target, _ROUGH)
        self._is_restart = True
        if self._restarts % 3 == 1 and algorithm.draws_freely:
            return self.new_job(self._farthest(self.space.first(_DRAWS, self.random)), self.target, _ROUGH)
        children = algorithm.offspring
        better_half = children.X[children.order()[: (len(children) + 1) // 2]]
        return self.new_job(self._farthest(better_half), self.target, _ROUGH)

    def _closing_job(self, algorithm: Any) -> Job | None:
        """From the best point until it is settled, then from the best member and the best `starts` integer designs."""
        self._closing_jobs += 1
        if self._closing_jobs > _MOST_CLOSING_JOBS * self.settings.starts:
            return None
        elite = algorithm.elite[: self.settings.starts]
        if self.settled != elite.rank(0):
            return self.new_job(elite.X[:1], self.target, _FINE)
        others = [x for x, key in zip(elite.X, self.space.keys(elite.X), strict=True) if key not in self.polished]
        leader = self.target.best(algorithm.members).X
        for start in [*leader, *others] if self.settings.starts > 1 else ():
            if start.tobytes() not in self.started:
                return self.new_job(start[None], self.target, _ROUGH)
        return None

    def _farthest(self, x: FloatArray) -> FloatArray:
        """The point of `x` that is farthest from the known basins, in the unit box."""
        from scipy.spatial.distance import cdist

        span = np.maximum(self.space.xu - self.space.xl, 1e-300)
        return x[[cdist(x / span, self.basins / span).min(axis=1, initial=np.inf).argmax()]]

    def finish(self, algorithm: Any, job: Job) -> None:
        """Judges the `job` against the best point and against the search."""
        met, before = Scored.joined(job.answers), algorithm.elite.rank(0)
        found = self.target.best(met)
        gain = _gain(before, found.rank(0))
        if self._is_restart:
            won = _gain(_best_rank(algorithm.members), found.rank(0)) > _NOTABLE_GAIN
            tied = _gain(found.rank(0), _best_rank(algorithm.members)) < _NOTABLE_GAIN
            self.success = _MEMORY * self.success + (1 - _MEMORY) * (won + tied) / 2
        self.basins = np.vstack([self.basins, job.start, found.X])[-_REMEMBERED_BASINS:]
        self.started.update([job.start.tobytes(), found.X.tobytes()])
        algorithm.remember(met)
        if gain >= (_SETTLED_VIOLATION_GAIN if found.cv[0] else _SETTLED_GAIN):
            self._failures = 0
        elif before in (met.rank(0), self.settled):
            self._failures += 1
            mixed = self.moves_integers and not self.space.whole.all()
            if self._failures >= (_TRIES_AMONG_INTEGERS if mixed else 1):
                self.settled = algorithm.elite.rank(0)
        waiting = self._waiting + found if self._waiting else found
        self._waiting = waiting[waiting.order()[: algorithm.pop_size]]


def _best_rank(scored: Scored) -> Rank:
    return scored.rank(scored.order()[0])


def _gain(before: Rank, after: Rank) -> float:
    """From 0 to 1: the relative fall in the violation, or between feasible points in the objective."""
    old, new = (before[0], after[0]) if before[0] or after[0] else (before[1], after[1])
    if not new < old:
        return 0.0
    return (old - new) / (abs(old) + abs(new)) if np.isfinite([old, new]).all() else 1.0
