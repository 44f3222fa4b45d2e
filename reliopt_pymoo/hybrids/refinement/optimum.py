"""The refinement of a black box with one objective: descents, CMA-ES and coordinate searches."""

from dataclasses import dataclass

import numpy as np

from ...local.black_box.cma_es import CovarianceAdaptation
from ...local.black_box.descent import MixedDescent
from ...local.black_box.job import Job, LocalSearch
from ...local.black_box.points import Scored, Standing
from ...local.black_box.target import Target
from ...numeric.arrays import FloatArray
from .allocation import BREEDING, AllocationParams
from .base import Host
from .scheduler import CLOSING, COORDINATES, DESCENT, Scheduler

CMA_ES = "cma-es"


@dataclass(frozen=True)
class OptimumParams:
    """Where the searches start.

    Attributes:
        tolerance: SLSQP's, as a share of the slope across the box.
        settled_gain: A point is searched from again until that gains less than this share of its value.
        settled_violation: The same for an infeasible one, which must not creep on and keep the restarts waiting.
        worthwhile: A gain counts in full if it is well above this share of what the run has lately gained.
        luck: A search's gain counts in full if it is well above this many standard deviations of the noise.
        far_outside: A fall in the violation counts for this much, if it is still far above that of the best point.
        draws: Of so many random points, the farthest from the known basins is a start.
        remembered_basins: The most ends of descents that count as known.
        closing_share: In this last share of a budget, the best point is refined before anything else.
        following_share: The same, where the refinement has had no earlier turns.
        closing_descents: The most of those, for each of the user's `starts`.
    """

    tolerance: float = 1e-14
    settled_gain: float = 1e-9
    settled_violation: float = 1e-2
    worthwhile: float = 0.3
    luck: float = 3.0
    far_outside: float = 0.1
    draws: int = 8
    remembered_basins: int = 400
    closing_share: float = 0.1
    following_share: float = 0.4
    closing_descents: int = 3


PARAMS = OptimumParams()
ALLOCATION = AllocationParams()


class OptimumRefinement(Scheduler):
    """Shares a run between the breeding and three other arms.

    An arm gains the share that it closes of the gap between its own record and the best point. So one that is behind
    keeps its turns for as long as it catches up, and one that only creeps ahead does not get them all.

    Refined points do not breed. The first would take over the population, whose worth is that it looks elsewhere.
    """

    def __init__(self, host: Host) -> None:
        super().__init__(host, [DESCENT, CMA_ES, COORDINATES], ALLOCATION)
        self.target = Target.only_objective()
        self.records: dict[str, Standing] = {}
        """The best that each arm has reached."""
        self.basins = np.zeros((0, self.space.n_var))
        """Where the earlier descents began and ended."""
        self.settled: set[bytes] = set()
        """The points from which a descent has nothing more to gain."""
        self.noise = 0.0
        """The standard deviation of the objective's noise, as a descent last measured it."""
        self._bests: list[float] = []  # the best feasible value after each generation
        self._restarts = self._strategies = 0  # descents from new basins, and runs of CMA-ES
        self._closing_descents = 0  # since the last generation

    def gain(self, host: Host, arm: str, points: Scored, job: Job | None) -> float:
        """From 0 to 1. It is measured in the violation until the record of the `arm` is feasible."""
        reached, best = _standing(points), _best(host).rank(0)
        before = _standing(host.members) if arm == BREEDING else self.records.get(arm, reached)
        if job is not None and job.best is None:  # a search has not gained the point that it starts from
            before = min(before, reached)
        self.records[arm] = min(before, reached)
        if not reached < before:
            return 0.0
        if not np.isfinite(before).all():
            return 1.0
        if before[0]:
            nearness = max(best[0] / reached[0], PARAMS.far_outside) if reached[0] else 1.0
            return nearness * (1 - reached[0] / before[0])
        gained = before[1] - reached[1]
        lately = self._bests[len(self._bests) // 2] - best[1] if self._bests else 0.0
        # A search draws many points close together, so its record is the likeliest to be luck.
        luck = 0.0 if arm == BREEDING else PARAMS.luck * self.noise
        share = gained / (before[1] - best[1] + PARAMS.worthwhile * lately)
        return float(np.nan_to_num(share * gained / (gained + luck)))

    def end_generation(self, host: Host) -> None:
        """Notes the best value."""
        violation, value = _best(host).rank(0)
        if not violation and np.isfinite(value):
            self._bests.append(value)
        if not host.is_ending:
            self._closing_descents = 0

    def is_closing(self, host: Host) -> bool:
        """After the last offspring, or in the last share of a budget."""
        budget, share = host.budget, PARAMS.closing_share if host.interleaves else PARAMS.following_share
        return host.is_ending or (budget.share_left <= share and (host.interleaves or not budget.is_paced))

    def next_search(self, host: Host, arm: str) -> LocalSearch | None:
        """Each starts from the best point: CMA-ES each time with twice the population, a descent until it settles."""
        best = _best(host)
        if arm == COORDINATES:
            return self.sweep(best.X[:1], self.target)
        if arm == CMA_ES:
            return self._strategy(best.X[:1])
        start = self._closing_start(host, best) if arm == CLOSING else self._start(host, best)
        return None if start is None else self.descent(start, self.target, PARAMS.tolerance)

    def _strategy(self, start: FloatArray) -> CovarianceAdaptation | None:
        if self.free.sum() < 2:
            return None
        size = CovarianceAdaptation.usual_size(int(self.free.sum())) * 2**self._strategies
        self._strategies += 1
        return CovarianceAdaptation(self.space, self.target, start, self.new_seed(), self.free, size)

    def _is_open(self, x: FloatArray) -> bool:
        """Whether a descent from the point `x` may gain, and none has that start or is at that point now."""
        descents = [job for job in self.jobs.values() if isinstance(job.search, MixedDescent)]
        taken = [job.search.start for job in descents] + [job.best.X for job in descents if job.best]
        return x.tobytes() not in self.settled and all(x.tobytes() != other.tobytes() for other in taken)

    def _start(self, host: Host, best: Scored) -> FloatArray:
        """The `best` point, or else by turns a random one, a good child, and the population's best."""
        if self._is_open(best.X[0]):
            return best.X[:1]
        self._restarts += 1
        if self._restarts % 3 == 0 and self._is_open(leader := self.target.best(host.members).X):
            return leader
        if self._restarts % 3 == 1 and host.draws_freely:
            return self._farthest(self.space.first(PARAMS.draws, self.random))
        children = host.offspring
        return self._farthest(children.X[children.order()[: (len(children) + 1) // 2]])

    def _closing_start(self, host: Host, best: Scored) -> FloatArray | None:
        """The `best` point until it settles, then the user's number of the next best with other integers."""
        if self._closing_descents >= PARAMS.closing_descents * host.settings.starts:
            return None
        x = best.X[: host.settings.starts]
        for at, key in enumerate(self.space.keys(x)):
            if self._is_open(x[at]) and (at == 0 or key not in self.polished):
                self._closing_descents += 1
                return x[[at]]
        return None

    def _farthest(self, x: FloatArray) -> FloatArray:
        """The point of `x` that is farthest from the known basins, in the unit box."""
        from scipy.spatial.distance import cdist

        span = np.maximum(self.space.xu - self.space.xl, 1e-300)
        return x[[cdist(x / span, self.basins / span).min(axis=1, initial=np.inf).argmax()]]

    def finish(self, host: Host, arm: str, job: Job, best: Scored) -> None:
        """Notes the basin of a descent, and whether its end is settled."""
        if not isinstance(job.search, MixedDescent):
            return
        self.noise = job.findings.noise
        self.basins = np.vstack([self.basins, job.search.start, best.X])[-PARAMS.remembered_basins :]
        self.settled.add(job.search.start.tobytes())
        (was_violation, was), (violation, value) = job.answers[0].rank(0), best.rank(0)
        if was_violation:
            has_gained = violation < (1 - PARAMS.settled_violation) * was_violation
        else:
            has_gained = was - value > PARAMS.settled_gain * abs(value)
        if not has_gained:
            self.settled.add(best.X.tobytes())


def _best(host: Host) -> Scored:
    best = host.candidates
    assert best is not None
    return best


def _standing(scored: Scored) -> Standing:
    return scored.rank(scored.order()[0])
