"""The refinement of a black box with several objectives: searches that push points straight onto the front."""

from dataclasses import dataclass, replace

import numpy as np

from ...local.black_box.job import Job, LocalSearch
from ...local.black_box.points import Scored
from ...local.black_box.target import Target
from ...local.spread import farthest_first, greedy_hypervolume, properly_efficient, scaled
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.dominance import undominated
from .allocation import AllocationParams
from .base import Host
from .scheduler import COORDINATES, DESCENT, Scheduler

_HUGE = 1e150  # stands for an infinite objective, between which there would be no distance
_FLAT = 1e-6  # an objective whose range on the front is below this share of that in the population


@dataclass(frozen=True)
class FrontDescentParams:
    """The descents, and the choice of the result.

    Attributes:
        tolerance: SLSQP's, as a share of the slope across the box.
        iterations: The most of SLSQP. Many points that are nearly on the front are worth more than one that is on it.
        augmentation: The weight of the other objectives in each term. With none, a point could be needlessly bad in
            them.
        descents_per_end: One descent in so many goes for an end of the front.
        worse_counts: As in `farthest_first`, for the survival and for the result.
        most_by_volume: Choosing more points than this by their hypervolume would take seconds.
        archive_per_point, least_archive: The archive is thinned to this size once it has twice as many.
    """

    tolerance: float = 1e-8
    iterations: int = 8
    augmentation: float = 1e-3
    descents_per_end: int = 5
    worse_counts: float = 0.2
    most_by_volume: int = 300
    archive_per_point: int = 10
    least_archive: int = 1_000


PARAMS = FrontDescentParams()
FRONT_ALLOCATION = AllocationParams(least_share=0.05, least_breeding=0.6, first_gain=0.1)
"""A search adds one point, and only the breeding fills the front between those. Gains are shares of its extent."""


class FrontRefinement(Scheduler):
    """Shares a run between the breeding, descents and coordinate searches, by what each adds to the front.

    A search finds an end of the front, or moves one member the same way in every objective, so that it keeps its place
    among the others. Its best point then breeds. Every nondominated point is kept in an archive, from which the result
    is chosen.
    """

    def __init__(self, host: Host) -> None:
        super().__init__(host, [DESCENT, COORDINATES], FRONT_ALLOCATION)
        self.points = host.settings.points
        self.archive: Scored | None = None
        self.settled: set[bytes] = set()
        """The points at which a descent began or ended."""
        self._begun = 0
        self._members: Scored | None = None

    def stores(self) -> list[object]:
        """The archive, and the answers of the jobs."""
        return [*super().stores(), self.archive]

    def note_first(self, first: Scored) -> None:
        """As in `Scheduler`, and archives the `first` population."""
        super().note_first(first)
        self._store(first)

    def note_offspring(self, host: Host, offspring: Scored) -> None:
        """Credits the breeding with its `offspring`, and archives them."""
        super().note_offspring(host, offspring)
        self.refined = None
        self._store(offspring)

    def gain(self, host: Host, arm: str, points: Scored, job: Job | None) -> float:
        """What the offspring add to the front, or how much more the best point of a `job` now adds."""
        if job is None:
            return float(self._advances(host, points).sum())
        target = job.search.target
        best = target.best(points)
        if job.best is None or target.rank(best) >= target.rank(job.best):
            return 0.0
        before, after = self._advances(host, job.best + best)
        return max(after - before, 0.0)

    def next_search(self, host: Host, arm: str) -> LocalSearch | None:
        """From a random member of the front. The first descents, and then one now and then, go for its ends."""
        front, extent = self._front_and_extent(host)
        objectives, weights = len(extent), (np.eye(len(extent)) + PARAMS.augmentation) / extent
        if arm == COORDINATES:
            start = front[self.random.integers(len(front), size=1)]
            return self.sweep(start.X, _through(start, weights))
        if arm != DESCENT:
            return None
        turn, self._begun = self._begun, self._begun + 1
        if turn < objectives or turn % PARAMS.descents_per_end == 0:
            end = turn if turn < objectives else turn // PARAMS.descents_per_end % objectives
            target = Target(weights[[end]], np.zeros(objectives))
            if (start := target.best(front)).X.tobytes() not in self.settled:
                return self._descent_from(start, target)
        waiting = [at for at, x in enumerate(host.members.X) if x.tobytes() not in self.settled][: len(front)]
        if not waiting:
            return None
        start = host.members[[self.random.choice(waiting)]]
        return self._descent_from(start, _through(start, weights))

    def _descent_from(self, start: Scored, target: Target) -> LocalSearch:
        self.settled.add(start.X.tobytes())
        return self.descent(start.X, target, PARAMS.tolerance, PARAMS.iterations)

    def finish(self, host: Host, arm: str, job: Job, best: Scored) -> None:
        """The `best` point of the `job` joins the archive and the population."""
        if arm == DESCENT:
            self.settled.add(best.X.tobytes())
        # Without reals its other points are candidates too, and not mere steps on the way.
        found = front_of(Scored.joined(job.answers)) if self.space.whole.all() else best
        self._store(found)
        host.admit(host.score(found.X))

    def end_generation(self, host: Host) -> None:
        """Chooses the result after the last generation, so that the callback and the history see it."""
        if host.is_ending:
            self.conclude(host)

    def conclude(self, host: Host) -> None:
        """Chooses the result from the archive, and from what the running descents have reached."""
        met = [points for points in (self.archive, *(job.best for job in self.jobs.values())) if points]
        if met and len(front := _usable(Scored.joined(met))):
            front = front[undominated(front.F)]
            if len(front) > self.points:
                front = front[properly_efficient(front.F)]
                front = front[representatives(front.F, self.points)]
            self.refined = host.score(front.X[np.lexsort(front.F.T[::-1])])

    def _store(self, scored: Scored) -> None:
        if len(scored := _usable(replace(scored, individuals=None))):
            archive = scored if self.archive is None else self.archive + scored
            self.archive = archive = archive[undominated(archive.F)]
            size = max(PARAMS.archive_per_point * self.points, PARAMS.least_archive)
            if len(archive) > 2 * size:
                self.archive = archive[farthest_first(scaled(archive.F), size, PARAMS.worse_counts)]

    def _front_and_extent(self, host: Host) -> tuple[Scored, FloatArray]:
        """The members' front, and the range of each objective over it. Where that is flat, over the population."""
        if host.members is not self._members:
            self._members, self._front = host.members, front_of(host.members)
            wide, narrow = (_ranges(scored.F) for scored in (host.members, self._front))
            self._extent = np.where(narrow > _FLAT * wide, narrow, np.where(wide > 0, wide, 1.0))
        return self._front, self._extent

    def _advances(self, host: Host, scored: Scored) -> FloatArray:
        """For each point, the additive epsilon by which the archive fails to dominate it, from 0 to 1.

        So a point gains by filling a hole as well as by getting ahead. While nothing is feasible, it is the share of
        the violation that the point saves.
        """
        front, extent = self._front_and_extent(host)
        if self.archive is None:
            least = min(front.cv[0], _HUGE)
            return np.maximum(1 - scored.cv / least, 0) if least else np.zeros(len(scored))
        behind = np.full((len(scored), len(self.archive)), -np.inf)
        for known, new, scale in zip(self.archive.F.T, finite(scored.F).T, extent, strict=True):
            np.maximum(behind, (known - new[:, None]) / scale, out=behind)
        return np.where(scored.cv == 0, behind.min(axis=1).clip(0, 1), 0.0)


def finite(f: FloatArray) -> FloatArray:
    """The objectives `f`, with a huge number in the place of an infinite one."""
    return np.clip(f, -_HUGE, _HUGE)


def front_of(scored: Scored) -> Scored:
    """The feasible `scored` points that no other dominates, or else the one that is nearest to feasible."""
    if scored.cv.all():
        return scored[[int(scored.cv.argmin())]]
    scored = scored[scored.cv == 0]
    return scored[undominated(finite(scored.F))]


def _through(point: Scored, weights: FloatArray) -> Target:
    """The target that leads from a `point` along the diagonal."""
    return Target(weights, np.where(np.isfinite(point.F[0]), point.F[0], 0.0))


def representatives(f: FloatArray, size: int) -> IntArray:
    """At most `size` rows of the front `f` that stand for it, the most needed first.

    On a surface, the points of greatest hypervolume beat an even spread by the measure of IGD+ too. With more
    objectives a hypervolume takes too long, and along a curve an even spread serves as well.
    """
    places = scaled(f)
    if places.shape[1] == 3 and size <= PARAMS.most_by_volume:
        return greedy_hypervolume(places, size)
    return farthest_first(places, size, PARAMS.worse_counts)


def _usable(scored: Scored) -> Scored:
    return scored[(scored.cv == 0) & np.isfinite(scored.F).all(axis=1)]


def _ranges(f: FloatArray) -> FloatArray:
    rows = f[np.isfinite(f).all(axis=1)]
    return np.ptp(rows, axis=0) if len(rows) else np.zeros(f.shape[1])
