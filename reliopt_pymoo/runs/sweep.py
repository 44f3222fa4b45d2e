"""One optimum for each value of a limit or an input."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from ..checks.errors import InputError, located
from ..clock import Progress
from ..files.systems import Source, as_system
from ..local.relax import Relaxation
from ..model.arrays.hardware import Design
from ..model.evaluation import Evaluation
from ..model.system import System
from ..results.assessment import Assessment
from ..results.result import Result, Stage
from ..results.sweep import Sweep
from .checkpoint import Checkpoint, fingerprint
from .methods import check_method
from .parallel import Workers
from .progress import with_progress_bar
from .sharing import shared_proofs
from .solve import DEFAULT_SEED, Shared, as_seed, solve_whole, start_clock
from .variations import variations


@with_progress_bar
def sweep(
    system: System | Source,
    vary: str,
    values: str | Iterable[float | str],
    method: str = "auto",
    *,
    relax: bool = False,
    seed: int = DEFAULT_SEED,
    time_limit: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    checkpoint: Source | None = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Sweep:
    """Solves a system for each value of one limit or input.

    Args:
        system: A system, a file or a built-in problem.
        vary: A resource or a figure of the measure, for its limit; or an input, such as `"pump.mtbf"` or `"*.mttr"`.
        values: Some numbers, or a range such as `"0.99:0.999:0.001"`. Text may carry a unit, or be a factor: `"x2"`.
        method: As for `solve`.
        relax: Then treats the counts as real numbers, which gives smooth curves and no proof.
        seed: As for `solve`.
        time_limit: In seconds, for each point.
        jobs: How many worker processes share the points.
        executor: Runs the points instead: a `concurrent.futures` executor, or a Dask `Client`.
        checkpoint: A file that keeps each finished point, so that the same call goes on where it stopped.
        progress: True shows a bar with the time left, as a notebook does unless it is False. A function is called with
            a line of text instead.
        **options: For the method's algorithm.
    """
    clock, workers, seed = start_clock(time_limit, progress), Workers(jobs, executor, progress), as_seed(seed)
    with clock.building():
        system = as_system(system)
    check_method(method, options, system)
    with located(f"vary {vary}"):
        varied, numbers, systems = variations(system, vary, values)
    if relax and any(each.confidence for each in systems):
        raise InputError("real counts are not modelled together with a confidence. Leave out one of the two.")
    if relax:  # it refuses too many variables, which is better said before any point is solved
        Relaxation(system, Design(0 * system.hardware.low, system.hardware.low))
    settings = ["sweep", vary, numbers, method, seed, time_limit, options, relax, *[varied] * (varied != "limit")]
    kept = Checkpoint(Path(checkpoint), fingerprint(system, settings)) if checkpoint else None
    shared = [Shared()] * len(systems)
    can_share = varied == "limit" and method in ("auto", "exact") and not options and not systems[0].confidence
    if can_share and not (kept and len(kept.done) == len(systems)):
        with clock.interruptible():
            shared = shared_proofs(systems, clock)
    tasks = [
        partial(solve_point, each, method, seed, time_limit, options, relax, shared=own)
        for each, own in zip(systems, shared, strict=True)
    ]
    done = dict(sorted(kept.done.items()) if kept else ()) if clock.interrupted else workers.run(tasks, kept)
    points = [Result.from_dict(systems[number], document) for number, document in done.items()]
    notes = [f"Interrupted after {len(done)} of {len(tasks)} points."] * (len(done) < len(tasks))
    return Sweep(system, vary, [numbers[number] for number in done], points, relax, notes=notes, varied=varied)


def solve_point(
    system: System,
    method: str,
    seed: int,
    time_limit: float | None,
    options: Mapping[str, Any],
    relax: bool,
    worth: bool = True,
    shared: Shared | None = None,
) -> dict[str, Any]:
    """One point as plain data, with the arguments of `sweep` and `solve_whole`. Without `worth`, no more is asked."""
    result = solve_whole(system, method, seed, time_limit, options, shared)
    if not worth:
        result.answers.clear()
    return (_relaxed(result) if relax else result).to_dict()


def _relaxed(whole: Result) -> Result:
    """Starts from the whole optimum, so the result is never worse than that."""
    system, start, clock = whole.system, whole.best or whole.closest, start_clock(None)
    reason = "the counts are real numbers, solved to a local optimum"
    result = Result(system, "relaxed", whole.seed, "unknown", None, reason=reason, options=whole.options)
    if start:
        relaxation = Relaxation(system, start.point)
        relaxed = Evaluation(system, relaxation.solve())
        best = relaxed if relaxed.rank < start.rank and relaxation.in_range(relaxed.point) else start
        if best.feasible:
            result.best, result.status = Assessment.of(best), "feasible"
        result.stages = [*whole.stages, Stage("relaxed", result.objective, relaxation.evaluations, clock.elapsed)]
    return result
