"""Solving one system: search, refine, prove."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..checks.errors import as_positive, as_whole
from ..clock import Clock, Progress
from ..exact.account import Proof, verdict
from ..exact.pool import Pool
from ..exact.search import prove
from ..files.designs import load_design
from ..files.systems import Source, as_system
from ..model.evaluation import Evaluation
from ..model.system import System
from ..results.assessment import Assessment
from ..results.result import Generation, Improvement, Result, Stage
from .limits import remedies, worth_of_limits
from .methods import METHODS, build, check_method

DEFAULT_SEED = 1
MOST_ALTERNATIVES = 1_000
_AUTO_EFFORT = 9e7  # without a time limit, `auto` gives up the proof after this much work: a minute or two
_MINLP_SECONDS = 30.0


def solve(
    system: System | Source,
    method: str = "auto",
    *,
    seed: int = DEFAULT_SEED,
    time_limit: float | None = None,
    alternatives: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """The best design of a system, a file or a built-in problem.

    `auto`, `exact` and `minlp` prove it; the other methods only search. `alternatives` asks for that many best designs
    with distinct counts. `options` go to the method's algorithm, as in `solve(system, "hybrid", pop_size=200)`.
    The time limit, in seconds, and Ctrl-C both end the run with the best design so far.
    """
    system = as_system(system)
    check_method(method, options, system)
    return _solve(start_clock(time_limit, progress), system, method, as_seed(seed), alternatives, options)


def evaluate(
    system: System | Source, design: Source | Mapping[str, Any] | Sequence[Any] | Result | Evaluation
) -> Assessment:
    """The figures of a design: a result, a table of subsystems, a file, or text such as `"3@0.78,2@0.87"`."""
    system = as_system(system)
    given = {"format": 1, "design": design.design} if isinstance(design, Result | Evaluation) else design
    return Assessment(system, load_design(system, given))


def start_clock(time_limit: float | None, progress: Progress | None = None) -> Clock:
    return Clock(None if time_limit is None else as_positive("the time limit", time_limit), progress)


def as_seed(seed: int) -> int:
    return as_whole("seed", seed, 0)


def solve_whole(system: System, method: str, seed: int, time_limit: float | None, options: Mapping[str, Any]) -> Result:
    """One run of many. Ctrl-C is passed on, so that a run that was cut short is never kept as a finished one."""
    clock = start_clock(time_limit)
    result = _solve(clock, system, method, seed, None, options)
    if clock.interrupted:
        raise KeyboardInterrupt
    if callable(result._worth):
        result._worth = partial(result._worth, whole=True)
    return result


def _solve(
    clock: Clock, system: System, method: str, seed: int, alternatives: int | None, options: Mapping[str, Any]
) -> Result:
    size = METHODS[method].alternatives if alternatives is None else alternatives
    run = _Run(system, seed, clock, Pool(system, as_whole("alternatives", size, 1, MOST_ALTERNATIVES)))
    with clock.interruptible():
        if method == "exact":
            run.prove("exact", math.inf)
        elif method == "minlp":
            run.minlp(**options)
        elif method == "auto":
            run.auto(options)
        else:
            run.search(METHODS[method].algorithm or "", options)
    return run.result(method, options)


@dataclass
class _Run:
    system: System
    seed: int
    clock: Clock
    pool: Pool
    proof: Proof | None = None
    reason: str | None = None
    broken: list[Evaluation] = field(default_factory=list)  # the designs that came closest to the limits
    stages: list[Stage] = field(default_factory=list)
    history: list[Generation] = field(default_factory=list)
    improvements: list[Improvement] = field(default_factory=list)

    def offer(self, designs: Sequence[Evaluation]) -> None:
        for design in designs:
            self.pool.offer(design)
        self.broken = sorted([*self.broken, *designs], key=lambda design: design.rank)[:1]

    def search(self, name: str, options: Mapping[str, Any], **defaults: Any) -> None:
        from ..problems.problem import SystemProblem
        from .search import Search

        algorithm = build(name, options, **defaults)
        algorithm.keep = max(algorithm.keep, self.pool.size)
        search = Search(SystemProblem(self.system), algorithm, self.seed, self.clock).run()
        self.offer(search.designs)
        self.stages += search.stages
        if not self.history:
            self.history, self.improvements = search.history, search.improvements

    def quick_search(self, options: Mapping[str, Any]) -> None:
        generations = min(max(10_000 // len(self.system.hardware.units), 2), 15)
        with self.clock.share(0.25):
            self.search("HybridGA", options, pop_size=40, generations=generations, starts=1, effort=0.008)

    def auto(self, options: Mapping[str, Any]) -> None:
        if self.system.hardware.black_box:
            self.reason = "the search sees a Python callable only where it calls it; write it as a formula"
            self.search("HybridGA", options)
            return
        self.quick_search(options)
        self.prove("exact", self._effort)
        if self.proof and not self.proof.complete and not self.clock.expired:
            self.search("HybridGA", options, sampling=self._encoded())

    def _encoded(self) -> Any:
        from ..problems.encoding import Encoding

        return self.pool.best and Encoding(self.system.hardware).encode(self.pool.best.point[None])

    @property
    def _effort(self) -> float:
        return _AUTO_EFFORT if self.clock.limit == math.inf else math.inf

    def minlp(self, solver: str = "scip") -> None:
        from ..minlp.solver import find_solver, solve_minlp

        find_solver(solver)
        # The first design only sets the model's scale.
        self.quick_search({"refine": None})
        began, clock = self.clock.elapsed, self.clock
        with clock.share(0.8, most=math.inf if clock.limit < math.inf else _MINLP_SECONDS):
            found = solve_minlp(self.system, clock, self.pool.best, solver=solver)
        self.offer([found] if found else [])
        self.stages.append(
            Stage("minlp", found.objective if found and found.feasible else None, 0, clock.elapsed - began)
        )
        # A MINLP solver's own verdict rests on tolerances too wide for `optimal`.
        self.prove("check", self._effort)

    def prove(self, stage: str, effort: float) -> None:
        began = self.clock.elapsed
        self.proof = proof = prove(self.system, self.pool.designs, self.clock, self.pool.size, effort)
        self.pool.designs, self.reason = proof.designs, proof.reason
        objective = self.pool.best.objective if self.pool.best else None
        self.stages.append(Stage(stage, objective, proof.nodes, self.clock.elapsed - began))
        if objective is not None:
            self.improvements.append(
                Improvement(sum(x.evaluations for x in self.stages), self.clock.elapsed, objective)
            )

    def result(self, method: str, options: Mapping[str, Any]) -> Result:
        system, goal, clock = self.system, self.system.goal, self.clock
        if verdict(goal, self.pool.best, self.proof).status == "unknown" and not self.broken and not clock.interrupted:
            self.quick_search({})
        found = verdict(goal, self.pool.best, self.proof)
        result = Result(system, method, self.seed, found.status, None, reason=self.reason, options=dict(options))
        if best := self.pool.best:
            result.best, result.gap = Assessment.of(best), found.gap
            result.alternatives = self.pool.designs if self.pool.size > 1 else []
            result._worth = partial(worth_of_limits, best, result.status == "optimal", clock.left)
            if result.status == "optimal" and self.reason:
                result.reason = (
                    f"the alternatives may not be the best ones; {self.reason}" if result.alternatives else None
                )
        else:
            self._explain(result)
        if found.bound is not None and math.isfinite(found.bound):
            result.bound = float(goal.objective(found.bound))
        result.stages, result.history, result.improvements = self.stages, self.history, self.improvements
        return result

    def _explain(self, result: Result) -> None:
        with self.clock.interruptible():
            if result.status == "infeasible":
                result.remedies, designs = remedies(self.system, self.broken, self.clock)
                self.broken = sorted([*self.broken, *designs], key=lambda design: design.rank)
            if not self.broken and not self.clock.interrupted:
                self.quick_search({})
        result.closest = Assessment.of(self.broken[0]) if self.broken else None
