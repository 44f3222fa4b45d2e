"""Drives a pymoo algorithm under a clock, and keeps the record of its run."""

from typing import Any

import numpy as np

from ..clock import Clock
from ..hybrids.scored import Scored
from ..hybrids.space import Space
from ..model.evaluation import Evaluation
from ..problems.problem import SystemProblem
from ..results.result import Generation, Improvement, Stage

_PAIRS = 200


class Search:
    def __init__(self, problem: SystemProblem, algorithm: Any, seed: int, clock: Clock) -> None:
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
        with clock.interruptible():
            algorithm.conclude()
        return self

    def _objective(self, f: float | None) -> float | None:
        return None if f is None or self.problem.objectives else float(self.problem.objective(f))

    def _generation(self, members: Scored) -> Generation:
        algorithm, feasible = self.algorithm, members.F[members.cv == 0, 0]
        best = self._objective(algorithm.improvements[-1].f) if algorithm.improvements else None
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
        algorithm, system = self.algorithm, self.problem.system
        if not algorithm.is_initialized:
            return []
        designs = self.problem.designs((algorithm.candidates or algorithm.optimum).X)
        return [Evaluation(system, designs[at], row) for at, row in enumerate(self.problem.quantities(designs))]

    @property
    def stages(self) -> list[Stage]:
        """A stage that had several turns appears once, with their sum. All but the last give their first result."""
        stages: dict[str, Stage] = {}
        evaluations, seconds = 0, 0.0
        marks = self.algorithm.stages
        for mark in marks:
            before = stages.get(mark.name) or Stage(mark.name, self._objective(mark.f), 0, 0.0)
            objective = self._objective(mark.f) if mark.name == marks[-1].name else before.objective
            spent = before.evaluations + mark.evaluations - evaluations, before.seconds + mark.seconds - seconds
            stages[mark.name] = Stage(mark.name, objective, *spent)
            evaluations, seconds = mark.evaluations, mark.seconds
        return list(stages.values())

    @property
    def improvements(self) -> list[Improvement]:
        marks = self.algorithm.improvements
        return [Improvement(x.evaluations, self.began + x.seconds, float(self.problem.objective(x.f))) for x in marks]


def _diversity(members: Scored, space: Space) -> float:
    """Over every pair of members, or an even sample of the pairs."""
    size = len(members)
    if size < 2:
        return 0.0
    pairs = np.arange(min(size * (size - 1), _PAIRS, max(2_000_000 // space.n_var, 1))) * 7_919 % (size * (size - 1))
    first = pairs % size
    apart = members.X[first] - members.X[(first + 1 + pairs // size) % size]
    return float(np.linalg.norm(apart / np.maximum(space.xu - space.xl, 1e-300), axis=1).mean())
