"""The refinement of any problem with several objectives: local searches that push points straight onto the front."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...local.tracing import holes
from ...numeric.arrays import FloatArray
from ...numeric.dominance import undominated
from ..scored import Scored
from .jobs import Job, ValueRefinement
from .subset import farthest_first, representatives, scaled, worthwhile
from .target import Target

_LEAST_SHARE, _MOST_SHARE = 0.08, 0.5  # of the evaluations
_MEMORY = 0.7  # the weight left to a side's earlier gains, each time that it reports
_MOST_CLOSING_SHARE = 0.15  # of a budget
_TOLERANCE, _END_TOLERANCE = 1e-8, 1e-12
_OTHERS_AT_AN_END = 1e-3  # their weight; with none, an end could be needlessly bad in them
_SUM_IN_EACH_ROW = 1e-3  # likewise
_JOBS_PER_END = 5
_ARCHIVE_PER_POINT, _LEAST_ARCHIVE = 10, 1_000
_THINNED_AT = 3  # times its size
_CLOSING_PASSES = 17
_FRUITLESS_JOBS = 6  # in a row, after which closing jobs of that kind are given up
_ENOUGH_TO_CHOOSE_FROM = 2  # times the points of the result
_STALLED_GENERATIONS = 12
_FLAT = 1e-6  # an objective whose range on the front is below this share of that in the population
# Gains, as shares of the front's extent.
_FRUITFUL_GAIN = 1e-7
_NOTABLE_GAIN = 1e-2


class _Rate:
    """What the search or the refinement has lately gained for each evaluation."""

    def __init__(self) -> None:
        self.gain = self.evaluations = 0.0

    def add(self, gain: float, evaluations: int) -> None:
        self.gain = _MEMORY * self.gain + gain
        self.evaluations = _MEMORY * self.evaluations + evaluations

    @property
    def value(self) -> float:
        return self.gain / max(self.evaluations, 1)


class FrontRefinement(ValueRefinement):
    """Takes turns with the search of an `algorithm`, and at the end polishes the points that it hands back.

    A job finds an end of the front, or moves one member the same way in every objective, so that it keeps its place
    among the others. The evaluations are shared in proportion to what each side gains. Once the search beats a refined
    point by much, the problem has false fronts, and jobs wait until the search has stalled.

    Every point that nothing beats is kept in an archive, from which the result is chosen.
    """

    def __init__(self, algorithm: Any) -> None:
        super().__init__(algorithm)
        self.points = algorithm.points
        self.archive: Scored | None = None
        self.settled: set[bytes] = set()
        """The points that a job ended at, or set out to push."""
        self.has_false_fronts = False
        self._reached = np.zeros((0, algorithm.problem.n_obj))  # the objectives at which jobs ended
        self._search, self._refinement = _Rate(), _Rate()
        self._stalled = self._passes = 0
        self._queue: list[Job] = []  # of the present closing pass
        self._fruitless = [0, 0]  # closing jobs in a row that gained nothing: on points, and on holes
        self._holes_tried: list[FloatArray] = []

    def stores(self) -> list[Any]:
        """The archive."""
        return [self.archive]

    def note_search(self, algorithm: Any, offspring: Scored, evaluations: int) -> None:
        """Credits the search with how far its `offspring` went past the front."""
        self.refined, share = None, _MOST_SHARE
        if algorithm.is_initialized:
            advances = _advances(algorithm, offspring)
            self._search.add(advances.sum(), evaluations)
            self._stalled = 0 if advances.max() > _NOTABLE_GAIN else self._stalled + 1
            self._note_false_fronts(algorithm, offspring)
            share = self._refinement.value / (self._refinement.value + self._search.value + 1e-300)
        self.earn(np.clip(share, _LEAST_SHARE, _MOST_SHARE), evaluations)
        self._store(offspring)

    def _note_false_fronts(self, algorithm: Any, scored: Scored) -> None:
        if len(self._reached) and not self.has_false_fronts:
            ahead = _ahead(scored.F[scored.cv == 0], self._reached[-algorithm.pop_size :], _extent(algorithm))
            self.has_false_fronts = bool((ahead > _NOTABLE_GAIN).any())

    def _store(self, scored: Scored) -> None:
        scored = replace(scored, individuals=None)[(scored.cv == 0) & np.isfinite(scored.F).all(axis=1)]
        if len(scored):
            archive = scored if self.archive is None else self.archive + scored
            self.archive = archive = archive[undominated(archive.F)]
            size = max(_ARCHIVE_PER_POINT * self.points, _LEAST_ARCHIVE)
            if len(archive) > _THINNED_AT * size:
                self.archive = archive[farthest_first(scaled(archive.F), size)]

    def next_job(self, algorithm: Any, closing: bool) -> Job | None:
        """From a member, or near the end of the run from each point of the result."""
        left = algorithm.budget_left()
        closing = closing or left <= self.share_for(algorithm, self.points, _MOST_CLOSING_SHARE)
        if self.archive is not None and closing:
            return self._closing_job(algorithm)
        if self.credit <= 0 or (self.has_false_fronts and self._stalled < _STALLED_GENERATIONS):
            return None
        front, objectives = algorithm.front, algorithm.problem.n_obj
        if self.jobs < objectives or self.jobs % _JOBS_PER_END == 0:
            end = self.jobs if self.jobs < objectives else self.jobs // _JOBS_PER_END % objectives
            if not self._is_settled((job := self._end_job(algorithm, end, front)).start):
                return job
        waiting = [at for at, x in enumerate(algorithm.members.X) if not self._is_settled(x)][: len(front)]
        return self._push_job(algorithm, algorithm.members[[self.random.choice(waiting)]]) if waiting else None

    def _end_job(self, algorithm: Any, end: int, front: Scored) -> Job:
        weights = np.where(np.arange(front.F.shape[1]) == end, 1.0, _OTHERS_AT_AN_END) / _extent(algorithm)
        target = Target(weights[None], np.zeros(len(weights)))
        return self.new_job(target.best(front).X, target, _END_TOLERANCE)

    def _push_job(self, algorithm: Any, start: Scored, origin: FloatArray | None = None) -> Job:
        """From `start`, to the front along the diagonal through it, or through another `origin`."""
        extent = _extent(algorithm)
        origin = np.where(np.isfinite(start.F[0]), start.F[0], 0.0) if origin is None else origin
        return self.new_job(start.X, Target((np.eye(len(extent)) + _SUM_IN_EACH_ROW) / extent, origin), _TOLERANCE)

    def _is_settled(self, x: FloatArray) -> bool:
        return x.tobytes() in self.settled

    def _closing_job(self, algorithm: Any) -> Job | None:
        """Polishes the points of the result and fills its holes by turns, each for as long as that gains."""
        while self._passes < _CLOSING_PASSES or self._queue:
            if not self._queue:
                self._passes += 1
                self._queue = self._hole_jobs(algorithm) if self._fills_holes else self._polishing_jobs(algorithm)
            elif self._fruitless[self._fills_holes] >= _FRUITLESS_JOBS:
                self._queue = []
            else:
                return self._queue.pop(0)
        return None

    @property
    def _fills_holes(self) -> bool:
        return self._passes % 2 == 0

    def _polishing_jobs(self, algorithm: Any) -> list[Job]:
        if self._fruitless[False] >= _FRUITLESS_JOBS:
            return []
        chosen = self._chosen()
        ends = [self._end_job(algorithm, end, chosen) for end in range(chosen.F.shape[1]) if self._passes == 1]
        order = [at for at in self.random.permutation(len(chosen)) if not self._is_settled(chosen.X[at])]
        return ends + [self._push_job(algorithm, chosen[[at]]) for at in order]

    def _hole_jobs(self, algorithm: Any) -> list[Job]:
        """Towards the middles of the widest holes, while the archive has few points to choose from."""
        assert self.archive is not None
        front = self.archive[worthwhile(self.archive.F)]
        wanted = _ENOUGH_TO_CHOOSE_FROM * self.points - len(front)
        if wanted <= 0 or len(front) < 2 or self._fruitless[True] >= _FRUITLESS_JOBS:
            return []
        low, span, places = front.F.min(axis=0), np.ptp(front.F, axis=0), scaled(front.F)
        tried = [(middle - low) / np.where(span > 0, span, 1.0) for middle in self._holes_tried]
        jobs = []
        for middle in holes(places, tried, wanted):
            self._holes_tried.append(low + middle * span)
            nearest = np.linalg.norm(places - middle, axis=1).argmin()
            jobs.append(self._push_job(algorithm, front[[nearest]], self._holes_tried[-1]))
        return jobs

    def conclude(self, algorithm: Any) -> bool:
        """As for any refinement. If the run goes on afterwards, its next end gets closing jobs too."""
        if not super().conclude(algorithm):
            return False
        self._passes, self._queue, self._fruitless = 0, [], [0, 0]
        return True

    def finish(self, algorithm: Any, job: Job) -> None:
        """The best point of the `job` joins the archive and the population."""
        met = Scored.joined(job.answers)
        found = job.target.best(met)
        if self._passes:
            fruitful = job.target.values(found)[0] < job.target.values(met[:1])[0] - _FRUITFUL_GAIN
            self._fruitless[self._fills_holes] = 0 if fruitful else self._fruitless[self._fills_holes] + 1
        self._refinement.add(_advances(algorithm, found)[0], job.evaluations)
        self._note_false_fronts(algorithm, found)
        self._reached = np.vstack([self._reached, found.F[found.cv == 0]])
        self.settled.add(found.X.tobytes())
        if np.array_equal(job.target.origin, met.F[0]) or not np.isfinite(met.F[0]).all():
            self.settled.add(job.start.tobytes())
        if self.space.whole.all():  # then its other points are candidates too, and not mere steps on the way
            others = met[(met.cv == 0) & np.isfinite(met.F).all(axis=1)]
            found = others[undominated(others.F)] if len(others) else found
        self._store(found)
        algorithm.accept(found)

    def _chosen(self) -> Scored:
        assert self.archive is not None
        front = self.archive if len(self.archive) <= self.points else self.archive[worthwhile(self.archive.F)]
        return front[representatives(front.F, self.points)]

    def summarise(self, algorithm: Any) -> None:
        """Chooses the result from the archive."""
        if self.archive is not None:
            chosen = self._chosen()
            x = chosen.X[np.lexsort(chosen.F.T[::-1])]
            self.refined = algorithm.ledger.recall(self.space.keys(x, reals=True), x)


def _ahead(f: FloatArray, others: FloatArray, extent: FloatArray) -> FloatArray:
    """For each row of `f`, the most by which it beats one of the `others` in every objective, or 0."""
    with np.errstate(invalid="ignore"):
        margins = ((others - f[:, None]) / extent).min(axis=2)
    return np.where(np.isfinite(margins), margins, 0.0).max(axis=1, initial=0.0)


def _advances(algorithm: Any, scored: Scored) -> FloatArray:
    """How far each point is ahead of the front. While nothing is feasible, the share of the violation that it saves."""
    front = algorithm.front
    if front.cv[0]:
        return np.maximum(1 - scored.cv / min(front.cv[0], np.finfo(float).max), 0)
    return np.where(scored.cv == 0, _ahead(scored.F, front.F, _extent(algorithm)), 0.0)


def _extent(algorithm: Any) -> FloatArray:
    """The range of each objective over the front, or where that has next to none over the population."""
    members, front = (scored.F[np.isfinite(scored.F).all(axis=1)] for scored in (algorithm.members, algorithm.front))
    if not len(front):
        return np.ones(algorithm.problem.n_obj)
    wide, narrow = np.ptp(members, axis=0), np.ptp(front, axis=0)
    return np.where(narrow > _FLAT * wide, narrow, np.where(wide > 0, wide, 1.0))
