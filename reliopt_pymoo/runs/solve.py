"""Solving one system: search, refine, prove."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..checks.errors import as_positive, as_whole
from ..clock import Clock, Progress
from ..exact.account import Proof, Verdict, verdict
from ..exact.pool import Pool
from ..exact.search import prove
from ..files.designs import assess
from ..files.systems import Source, as_system
from ..model.evaluation import Evaluation
from ..model.system import System
from ..results.assessment import Assessment
from ..results.result import Generation, Improvement, Result, Stage
from .conflicts import conflict_of
from .easing import Easings
from .headroom import headroom_of, untried_warnings
from .limits import remedies
from .methods import METHODS, build, check_method
from .questions import TimeLeft
from .trade_off import trade_off_of

DEFAULT_SEED = 1
MOST_ALTERNATIVES = 1_000
_AUTO_EFFORT = 9e7  # without a time limit, `auto` gives up the proof after this much work: a minute or two
_MINLP_SECONDS, _MINLP_SHARE = 30.0, 0.8  # without a time limit, and of one

# The short GA that gives the proof its first design.
_QUICK_SETTINGS = {"pop_size": 40, "starts": 1, "effort": 0.008}
_QUICK_GENERATIONS = 2, 15
_QUICK_GENES = 10_000  # kinds of unit times generations
_QUICK_SHARE = 0.25  # of the time limit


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
    """The best design of a system.

    Args:
        system: A system, a file or a built-in problem.
        method: `auto`, `exact` and `minlp` prove the design. The other methods only search.
        seed: For the random choices of a search. The same seed gives the same result.
        time_limit: In seconds. It ends the run with the best design so far, as Ctrl-C does.
        alternatives: Asks for that many best designs with distinct counts.
        progress: Called with a line of text, a few times a second.
        **options: For the method's algorithm, as in `solve(system, "hybrid", pop_size=200)`.
    """
    clock = start_clock(time_limit, progress)
    with clock.building():
        system = as_system(system)
    check_method(method, options, system)
    size = METHODS[method].alternatives if alternatives is None else alternatives
    run = _Run(system, as_seed(seed), clock, Pool(system, as_whole("alternatives", size, 1, MOST_ALTERNATIVES)))
    run.run(method, options)
    return run.result(method, options)


def evaluate(
    system: System | Source, design: Source | Mapping[str, Any] | Sequence[Any] | Result | Evaluation | None = None
) -> Assessment:
    """The figures of one design.

    Args:
        system: A system, a file or a built-in problem.
        design: A result, a table of subsystems, a file, or text such as `"3@0.78,2@0.87"`. Without one, the system
            is taken as it stands: what is installed, or else the fewest units allowed.
    """
    given = {"format": 1, "design": design.design} if isinstance(design, Result | Evaluation) else design
    return assess(as_system(system), given)


def start_clock(time_limit: float | None, progress: Progress | None = None) -> Clock:
    """A clock for a user's `time_limit`, which is checked, and `progress`."""
    return Clock(None if time_limit is None else as_positive("the time limit", time_limit), progress)


def as_seed(seed: int) -> int:
    """A user's `seed`, checked."""
    return as_whole("seed", seed, 0)


@dataclass(frozen=True)
class Shared:
    """What a run is handed by its neighbours: the complete proof of its system, and those with one limit eased."""

    proof: Proof | None = None
    eased: Mapping[str, Proof] = field(default_factory=dict)


def solve_whole(
    system: System,
    method: str,
    seed: int,
    time_limit: float | None,
    options: Mapping[str, Any],
    shared: Shared | None = None,
) -> Result:
    """One run of many, with the arguments of `solve` and what is `shared` with it. It has no next steps.

    Ctrl-C is passed on, so that a run that was cut short is never kept as a finished one.
    """
    clock = start_clock(time_limit)
    run = _Run(system, seed, clock, Pool(system, METHODS[method].alternatives), shared or Shared(), one_of_many=True)
    run.run(method, options)
    result = run.result(method, options)
    if clock.interrupted:
        raise KeyboardInterrupt
    return result


@dataclass
class _Run:
    system: System
    seed: int
    clock: Clock
    pool: Pool
    shared: Shared = field(default_factory=Shared)
    one_of_many: bool = False
    proof: Proof | None = None
    reason: str | None = None
    broken: list[Evaluation] = field(default_factory=list)  # the designs that came closest to the limits
    stages: list[Stage] = field(default_factory=list)
    history: list[Generation] = field(default_factory=list)
    improvements: list[Improvement] = field(default_factory=list)

    def run(self, method: str, options: Mapping[str, Any]) -> None:
        with self.clock.interruptible():
            if self.shared.proof:
                self._adopt("exact", self.shared.proof, self.clock.elapsed)
            elif method == "exact":
                self.prove("exact", math.inf)
            elif method == "minlp":
                self.minlp(**options)
            elif method == "auto":
                self.auto(options)
            else:
                self.search(METHODS[method].algorithm or "", options)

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
        fewest, most = _QUICK_GENERATIONS
        generations = min(max(_QUICK_GENES // len(self.system.hardware.units), fewest), most)
        with self.clock.share(_QUICK_SHARE):
            self.search("HybridGA", options, generations=generations, **_QUICK_SETTINGS)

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
        with clock.share(_MINLP_SHARE, most=math.inf if clock.limit < math.inf else _MINLP_SECONDS):
            found = solve_minlp(self.system, clock, self.pool.best, solver=solver)
        self.offer([found] if found else [])
        self.stages.append(
            Stage("minlp", found.objective if found and found.feasible else None, 0, clock.elapsed - began)
        )
        # A MINLP solver's own verdict rests on tolerances too wide for `optimal`.
        self.prove("check", self._effort)

    def prove(self, stage: str, effort: float) -> None:
        began = self.clock.elapsed
        self._adopt(stage, prove(self.system, self.pool.designs, self.clock, self.pool.size, effort), began)

    def _adopt(self, stage: str, proof: Proof, began: float) -> None:
        self.proof, self.reason = proof, proof.reason
        self.pool.designs = [design.under(self.system) for design in proof.designs]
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
        if found.bound is not None and math.isfinite(found.bound):
            result.bound = float(goal.objective(found.bound))
        if self.pool.best:
            result.best, result.gap = Assessment.of(self.pool.best), found.gap
            result.alternatives = self.pool.designs if self.pool.size > 1 else []
        else:
            self._explain(result)
        if found.status == "optimal" and self.reason:
            result.reason = f"the alternatives may not be the best ones; {self.reason}" if result.alternatives else None
        result.stages, result.history, result.improvements = self.stages, self.history, self.improvements
        self._leave_questions(result, found)
        return result

    def _leave_questions(self, result: Result, found: Verdict) -> None:
        """Each takes searches of its own, so the result runs it when it is first read."""
        best, time = self.pool.best, TimeLeft(self.clock.left, pass_on_interrupt=self.one_of_many)
        result._headroom = partial(headroom_of, self.system, best, time)
        if best is None:
            return
        if self.system.hardware.black_box or self.clock.expired:
            result.run_warnings += untried_warnings(best)
        easings = Easings(best, found.bound if found.status == "optimal" else None, time, self.shared.eased)
        easings.with_next_steps = not self.one_of_many
        result._worth, result._next_steps = easings.worth, easings.next_steps
        result._trade_off = partial(trade_off_of, best, time)

    def _explain(self, result: Result) -> None:
        with self.clock.interruptible():
            if result.status == "infeasible":
                if conflict := conflict_of(self.system, self.clock):
                    result.conflicting_rules, result.conflict_with_limits = conflict
                result.remedies, designs = remedies(self.system, self.broken, self.clock)
                self.broken = sorted([*self.broken, *designs], key=lambda design: design.rank)
            if not self.broken and not self.clock.interrupted:
                self.quick_search({})
        result.closest = Assessment.of(self.broken[0]) if self.broken else None
