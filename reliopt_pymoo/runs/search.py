"""Drives a pymoo algorithm under a clock, and keeps the record of its run."""

import numpy as np

from ..clock import Clock
from ..hybrids.base import ArrayAlgorithm
from ..hybrids.space import Space
from ..local.black_box.points import Scored
from ..model.evaluation import Evaluation
from ..problems.problem import SystemProblem
from ..results.findings import Generation, Improvement, Stage

_PAIRS = 200


class Search:
    """One run of an `algorithm` on a `problem`, from a `seed` and under a `clock`."""

    def __init__(self, problem: SystemProblem, algorithm: ArrayAlgorithm, seed: int, clock: Clock) -> None:
        self.problem, self.algorithm, self.clock, self.began = problem, algorithm, clock, clock.elapsed
        self.history: list[Generation] = []
        algorithm.clock = clock
        algorithm.setup(problem, seed=seed)

    def run(self) -> "Search":
        """However short the time, the first candidates are scored."""
        algorithm, clock = self.algorithm, self.clock
        with clock.interruptible():
            while not algorithm.is_initialized or (algorithm.has_next() and not clock.expired):
                algorithm.next()
                if len(self.history) < algorithm.n_iter - 1:
                    self.history.append(self._generation(algorithm.members))
                clock.report(self._progress)
        if algorithm.is_initialized:
            with clock.interruptible():
                algorithm.conclude()
        return self

    def _objective(self, f: float | None) -> float | None:
        return None if f is None or self.problem.objectives else float(self.problem.objective(f))

    def _generation(self, members: Scored) -> Generation:
        algorithm, feasible = self.algorithm, members.F[members.cv == 0, 0]
        best = self._objective(algorithm.log.best)
        mean = None if best is None or not len(feasible) else float(self.problem.objective(feasible).mean())
        return Generation(algorithm.evaluator.n_eval, best, mean, _diversity(members, algorithm.space))

    def _progress(self) -> str:
        best = self.history[-1].best if self.history else None
        text = (
            f"{self.algorithm.stage}: generation {len(self.history)}, {self.algorithm.evaluator.n_eval:,} evaluations"
        )
        return text if best is None else f"{text}, best {best:.10g}"

    @property
    def designs(self) -> list[Evaluation]:
        """Best first. With several objectives, the front."""
        best, system = self.algorithm.candidates, self.problem.system
        if best is None:
            return []
        designs = self.problem.designs(best.X)
        return [Evaluation(system, designs[at], row) for at, row in enumerate(self.problem.quantities(designs))]

    @property
    def stages(self) -> list[Stage]:
        """A stage that had several turns appears once, with their sum and what it had reached before the next."""
        totals = self.algorithm.log.stages.items()
        return [Stage(name, self._objective(own.f), own.evaluations, own.seconds) for name, own in totals]

    @property
    def improvements(self) -> list[Improvement]:
        """Each feasible design that beat all before it."""
        records, objective = self.algorithm.log.records, self.problem.objective
        return [Improvement(x.evaluations, self.began + x.seconds, float(objective(x.f))) for x in records]


def _diversity(members: Scored, space: Space) -> float:
    """Over every pair of members, or an even sample of the pairs."""
    size = len(members)
    if size < 2:
        return 0.0
    pairs = np.arange(min(size * (size - 1), _PAIRS, max(2_000_000 // space.n_var, 1))) * 7_919 % (size * (size - 1))
    first = pairs % size
    apart = members.X[first] - members.X[(first + 1 + pairs // size) % size]
    return float(np.linalg.norm(apart / np.maximum(space.xu - space.xl, 1e-300), axis=1).mean())
