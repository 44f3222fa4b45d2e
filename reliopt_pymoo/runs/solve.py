"""Solving one system. This file says which stages each method runs, and in what order.

A run keeps the *incumbents*, the best feasible designs so far. Each stage in `stages.py` may improve them, and a
branch and bound also gives a bound on all designs. `conclusion.py` then turns both into a `Result`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..checks.errors import as_positive, as_whole
from ..clock import Clock, Progress
from ..exact.global_bound import Proof
from ..files.designs import assess
from ..files.systems import Source, as_system
from ..model.evaluation import Evaluation
from ..model.system import System
from ..results.assessment import Assessment
from ..results.result import Result
from .conclusion import conclude, defer_questions
from .methods import METHODS, check_method
from .stages import Run

DEFAULT_SEED = 1
MOST_ALTERNATIVES = 1_000
_AUTO_EFFORT = 9e7  # in estimated microseconds: a minute or two of branch and bound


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
        method: `auto`, `exact` and `minlp` prove the design, unless a callable hides a part of the system. The other
            methods only search.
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
    wanted = METHODS[method].alternatives if alternatives is None else alternatives
    wanted = as_whole("alternatives", wanted, 1, MOST_ALTERNATIVES)
    run = Run(system.with_train_builds(wanted), as_seed(seed), clock, wanted)
    _run_stages(run, method, options)
    result = conclude(run, method, options)
    defer_questions(result, run)
    return result


def _run_stages(run: Run, method: str, options: Mapping[str, Any]) -> None:
    # A time limit, where there is one, takes the place of the limit on effort.
    effort = _AUTO_EFFORT if run.clock.limit == math.inf else math.inf
    with run.clock.interruptible():
        if method == "auto":
            _auto(run, options, effort)
        elif method == "exact":
            run.branch_and_bound(math.inf)
        elif method == "minlp":
            run.short_search({"refine": None})  # its design only sets the scale of the Pyomo model
            run.minlp(**options)
            run.branch_and_bound(effort, stage="check")  # a MINLP solver's tolerances are too wide for `optimal`
        else:
            run.search(METHODS[method].algorithm or "", options)


def _auto(run: Run, options: Mapping[str, Any], effort: float) -> None:
    """A short GA for a first incumbent, then branch and bound. If that gives up, a full GA goes on from its design."""
    if run.system.hardware.black_box:
        run.reason = "the search sees a Python callable only where it calls it; write it as a formula"
        run.search("HybridGA", options)
        return
    # Under a confidence a design is dear to evaluate, and the proof finds a first incumbent itself.
    has_start = run.closest is not None
    if not run.system.confidence and not has_start:
        run.short_search(options)
    proof = run.branch_and_bound(effort)
    if not proof.complete and not run.clock.expired:
        run.search("HybridGA", options, start=run.incumbents.best)


@dataclass(frozen=True)
class Shared:
    """What a run is handed by its neighbours.

    Attributes:
        proof: The complete proof of this run's system.
        eased: By the name of a limit, that of the system with the limit eased.
        start: A good design of its system, which spares it the search for a first one.
    """

    proof: Proof | None = None
    eased: Mapping[str, Proof] = field(default_factory=dict)
    start: Evaluation | None = None


def solve_whole(
    system: System,
    method: str,
    seed: int,
    time_limit: float | None,
    options: Mapping[str, Any],
    shared: Shared | None = None,
) -> Result:
    """One run of a sweep or study, with the arguments of `solve` and what is `shared` with it. It has no next steps.

    Ctrl-C is passed on, so that a run that was cut short is never kept as a finished one.
    """
    shared = shared or Shared()
    run = Run(system.with_train_builds(wanted := METHODS[method].alternatives), seed, start_clock(time_limit), wanted)
    if shared.start and method == "auto":
        run.offer([shared.start])
    if shared.proof:
        run.adopt(shared.proof)
    else:
        _run_stages(run, method, options)
    result = conclude(run, method, options)
    if run.clock.interrupted:
        raise KeyboardInterrupt
    defer_questions(result, run, shared.eased, one_of_many=True)
    return result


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


def start_clock(time_limit: float | None, progress: Progress | bool | None = None) -> Clock:
    """A clock for a user's `time_limit`, which is checked, and `progress`."""
    limit = None if time_limit is None else as_positive("the time limit", time_limit)
    return Clock(limit, progress if callable(progress) else None)


def as_seed(seed: int) -> int:
    """A user's `seed`, checked."""
    return as_whole("seed", seed, 0)
