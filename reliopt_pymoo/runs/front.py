"""Finding the Pareto front of a system."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks.errors import as_whole, listed, located, unknown
from ..clock import Clock, Progress
from ..exact.confidence import confident_front, prove_with_confidence
from ..exact.front import PointProver, complete_front
from ..exact.options import TooLargeError
from ..exact.search import prove
from ..files.systems import Source, as_system
from ..model.evaluation import Evaluation
from ..model.objectives import Objectives
from ..model.system import System
from ..results.findings import Stage
from ..results.front import Front
from .confidence import confident_remedies
from .conflicts import conflict_of
from .limits import remedies
from .methods import FRONT_METHODS, build, check_options
from .progress import with_progress_bar
from .solve import DEFAULT_SEED, as_seed, start_clock

if TYPE_CHECKING:
    from ..hybrids.base import ArrayAlgorithm

MOST_POINTS = 2_000
_COMPLETE_SHARE = 0.6  # of the time limit, for the complete front. The rest is left for a sample.

# `auto` limits its effort, so that it ends in bounded time.
_EFFORT_OF_A_POINT = 1e6
_EFFORT_PER_SUBSYSTEM = 1e3  # on top of that: one pass over a series costs about a tenth of this for each
_EFFORT_OF_A_FRONT = 6e7  # for each hundred points


@with_progress_bar
def front(
    system: System | Source,
    objectives: str | Sequence[str] = ("reliability", "cost"),
    method: str = "auto",
    *,
    points: int = 100,
    seed: int = DEFAULT_SEED,
    time_limit: float | None = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Front:
    """The designs within the system's limits that no other beats in all of two to four objectives.

    Args:
        system: A system, a file or a built-in problem.
        objectives: The measure or resources, as a list or between commas.
        method: With fixed reliabilities, `exact` gives the complete front while it stays within its stated size.
            Otherwise it gives about `points`, each proved. `auto` does the same with a limit on its effort, and is
            `hybrid` where there is a callable or an option. `hybrid` refines the points of NSGA-II, and `nsga2` leaves
            them as they are.
        points: How many are wanted, where the front is not complete.
        seed: For `hybrid` and `nsga2`.
        time_limit: In seconds. It ends the run with the points so far, as Ctrl-C does.
        progress: True shows a bar with the time left, as a notebook does unless it is False. A function is called with
            a line of text instead.
        **options: For `HybridNSGA2`.
    """
    clock = start_clock(time_limit, progress)
    with clock.building():
        aims = Objectives(as_system(system), objectives)
    run = _FrontRun(aims, method, as_whole("points", points, 2, MOST_POINTS), as_seed(seed), clock, options)
    if method in ("auto", "exact"):
        run.prove()
    if not run.front.points and not run.front.proved:
        run.search()
    return run.finished()


class _FrontRun:
    def __init__(
        self, aims: Objectives, method: str, size: int, seed: int, clock: Clock, options: Mapping[str, Any]
    ) -> None:
        if method not in FRONT_METHODS:
            raise unknown("method", method, FRONT_METHODS)
        self.aims, self.method, self.options = aims, method, options
        self.size, self.seed, self.clock = size, seed, clock
        self.front = Front(aims, [], method, seed, options=options)
        self.notes: list[str] = []
        with located(f"method {method}"):
            if method == "exact":
                check_options(options, [])
            elif options:
                self._algorithm()

    def prove(self) -> None:
        hardware = self.aims.system.hardware
        discrete = not hardware.continuous.any()
        if hardware.black_box and not (discrete and self.method == "exact"):
            if self.method == "exact":
                self.notes.append("Nothing bounds a Python callable, so no point is proved.")
            return
        if self.aims.system.confidence:
            self._find_confident()
        else:
            if discrete:
                self._find_complete()
            if not self.front.exact and not self.options:
                self._prove_points()
        if self.front.points or self.front.proved:
            self.front.stages = [Stage("exact", None, 0, self.clock.elapsed)]

    def _find_complete(self) -> None:
        clock = self.clock
        try:
            with clock.interruptible(), clock.share(_COMPLETE_SHARE):
                self.front.points = complete_front(self.aims, clock)
                self.front.exact = self.front.proved = True
        except TooLargeError as error:
            mend = "" if clock.interrupted else " Tighter limits or fewer objectives make that smaller."
            self.notes.append(f"This is a sample, not the complete front: {error}.{mend}")

    def _find_confident(self) -> None:
        front, clock = self.front, self.clock
        effort = _EFFORT_OF_A_FRONT if self.method == "auto" and clock.limit == math.inf else math.inf
        try:
            with clock.interruptible():
                front.points, front.exact = confident_front(self.aims, clock, effort)
                front.proved = front.exact or bool(front.points)
        except TooLargeError as error:
            self.notes.append(f"No point is proved: {error}.")
        if front.points and not front.exact:
            self.notes.append("Designs that only just meet the confidence may be missing.")

    def _prove_points(self) -> None:
        effort = each = math.inf
        if self.method == "auto":
            each = _EFFORT_OF_A_POINT + _EFFORT_PER_SUBSYSTEM * len(self.aims.system.subsystems)
            effort = _EFFORT_OF_A_FRONT * max(1, self.size / 100) if self.clock.limit == math.inf else math.inf
        prover = PointProver(self.aims, self.clock, effort, each)
        points = self.front.points = prover.front(self.size)
        self.front.proved = prover.proves(points)
        proved = sum(prover.proves([point]) for point in points)
        if proved < len(points):
            self.notes.append(f"{proved:,} of the {len(points):,} points are proved.")
        if prover.stopped and not self.clock.expired and len(points) < self.size:
            self.notes.append("The search reached its limit of effort. Give it a time limit, or use method exact.")

    def search(self) -> None:
        from ..problems.problem import SystemProblem
        from .search import Search

        problem = SystemProblem(self.aims.system, self.aims.names)
        search = Search(problem, self._algorithm(), self.seed, self.clock).run()
        self.front.points = [design for design in search.designs if design.feasible]
        self.front.stages, self.front.history = search.stages, search.history

    def _algorithm(self) -> "ArrayAlgorithm":
        settings = {"pop_size": self.size, "refine": None} if self.method == "nsga2" else {"points": self.size}
        return build("HybridNSGA2", self.options, **settings)

    def finished(self) -> Front:
        front = self.front
        if not front.points:
            self._explain()
        elif self.clock.expired and not front.exact:
            self.notes.append(f"The run was stopped by {self.clock.cause}.")
        front.points, front.notes = self._in_order(front.points), self.notes
        return front

    def _explain(self) -> None:
        system = self.aims.system
        if not self.front.proved and self.method == "auto" and not system.hardware.black_box:
            search = prove_with_confidence if system.confidence else prove
            proof = search(system, clock=self.clock, effort=_EFFORT_OF_A_POINT, break_ties=False)
            self.front.proved = proof.complete and not proof.designs
        if not self.front.proved:
            self.notes.append("No design within the limits was found.")
            return
        self.notes.append("No design meets the limits.")
        with self.clock.interruptible():
            if conflict := conflict_of(system.at_point_values() if system.confidence else system, self.clock):
                within = " within the limits" if conflict.with_limits else ""
                self.notes.append(f"No design{within} can keep all of {listed(conflict.rules)}.")
            find_remedies = confident_remedies if system.confidence else remedies
            for name, remedy in find_remedies(system, [], self.clock)[0].items():
                if remedy.needed is not None:
                    self.notes.append(f"A limit of {remedy.needed!r} on {name} would admit one.")

    def _in_order(self, points: Sequence[Evaluation]) -> list[Evaluation]:
        """From the worst in the first objective to the best."""
        if not points:
            return []
        scores = self.aims.scores(np.array([point.quantities for point in points]))
        return [points[at] for at in np.lexsort(scores.T[::-1])[::-1].tolist()]
