"""Running methods over seeds and over a grid of their settings."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from ..checks import size_limits
from ..checks.errors import InputError, as_whole
from ..clock import Progress
from ..files.systems import Source, as_system
from ..model.goal import OPTIMAL_GAP
from ..model.system import System
from ..results.records import plain_options
from ..results.study import Run, Study
from ..wording.designs import design_text
from .checkpoint import Checkpoint, fingerprint
from .methods import check_method
from .parallel import Workers
from .progress import with_progress_bar
from .solve import DEFAULT_SEED, as_seed, solve_whole, start_clock


@with_progress_bar
def study(
    system: System | Source,
    methods: str | Sequence[str] = ("hybrid",),
    seeds: int | Iterable[int] = 10,
    *,
    grid: Mapping[str, Sequence[Any]] | None = None,
    time_limit: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    checkpoint: Source | None = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Study:
    """Runs each method, with each combination of some options, on each seed.

    A run succeeds if it ends within a relative 1e-6 of the optimum that `auto` proves.

    Args:
        system: A system, a file or a built-in problem.
        methods: Their names, as a list or joined by commas.
        seeds: The seeds, or a number for 1 up to that.
        grid: For each option that is varied, its values, such as `{"pop_size": [10, 50]}`.
        time_limit: In seconds, for each run.
        jobs: How many worker processes share the runs.
        executor: Runs them instead: a `concurrent.futures` executor, or a Dask `Client`.
        checkpoint: A file that keeps each finished run, so that the same call goes on where it stopped.
        progress: True shows a bar with the time left, as a notebook does unless it is False. A function is called with
            a line of text instead.
        **options: Options that every run gets.
    """
    system, workers = as_system(system), Workers(jobs, executor, progress)
    start_clock(time_limit)
    names = [name.strip() for name in methods.split(",")] if isinstance(methods, str) else list(methods)
    if not isinstance(seeds, Iterable):
        seeds = range(1, as_whole("seeds", seeds, 1, size_limits.RUNS) + 1)
    seed_list = [as_seed(seed) for seed in seeds]
    factors = {"method": names, **{key: _levels(key, levels) for key, levels in (grid or {}).items()}}
    for key, levels in {**factors, "seeds": seed_list}.items():
        if not levels or len(set(map(repr, levels))) < len(levels):
            raise InputError(f"{key} has no values, or one twice. Give each once.")
        if key in options:
            raise InputError(f"{key} is both an option and in the grid. Keep one.")
    size_limits.check_size(
        "runs", math.prod(map(len, factors.values())) * len(seed_list), size_limits.RUNS, "Vary less."
    )
    cells = [
        (name, dict(zip(list(factors)[1:], levels, strict=True)))
        for name, *levels in itertools.product(*factors.values())
    ]
    for name, settings in cells:
        check_method(name, options | settings, system)
    plan = [(name, settings, seed) for name, settings in cells for seed in seed_list]
    tasks = [partial(_run, system, "auto", DEFAULT_SEED, time_limit and max(10 * time_limit, 60), {})]
    tasks += [partial(_run, system, name, seed, time_limit, options | settings) for name, settings, seed in plan]
    identity = fingerprint(system, ["study", plan, time_limit, options]) if checkpoint else ""
    done = workers.run(tasks, Checkpoint(Path(checkpoint), identity) if checkpoint else None)
    complete, reference = len(done) == len(tasks), done.pop(0, {})
    labelled = [(name, _labels(settings, factors), seed) for name, settings, seed in plan]
    runs = [_judged(system, reference, *labelled[number - 1], found) for number, found in done.items()]
    notes = [f"Interrupted after {len(runs)} of {len(plan)} runs."] * (not complete)
    if len(cells) > 1 and any(run.objective is None for run in runs):
        notes.append("Some runs found no design, so there are no factorial effects.")
    return Study(system, factors, runs, _proved(reference), complete, notes)


def _proved(reference: Mapping[str, Any]) -> float | None:
    return reference["objective"] if reference.get("status") == "optimal" else None


def _labels(settings: Mapping[str, Any], factors: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """An operator or other object is named by its type and its place among the levels."""
    return {
        key: label if label is settings[key] else f"{label} {factors[key].index(settings[key]) + 1}"
        for key, label in plain_options(settings).items()
    }


def _levels(key: str, levels: Any) -> list[Any]:
    if key == "method" or isinstance(levels, str) or not isinstance(levels, Iterable):
        raise InputError(f"the grid must give a list of values for an option, such as pop_size: [10, 50], not {key}.")
    return [level.item() if hasattr(level, "item") else level for level in levels]


def _run(
    system: System, method: str, seed: int, time_limit: float | None, options: Mapping[str, Any]
) -> dict[str, Any]:
    result = solve_whole(system, method, seed, time_limit, options)
    found = {key: getattr(result, key) for key in ("status", "objective", "resources", "design")}
    # These are the names in a checkpoint, whatever the system's measure.
    found |= {"reliability": result.success, "unreliability": result.failure}
    found |= {"units": result.best and design_text(result.best), "improvements": result.improvements}
    return found | {key: sum(getattr(stage, key) for stage in result.stages) for key in ("evaluations", "seconds")}


def _judged(
    system: System,
    reference: Mapping[str, Any],
    method: str,
    settings: dict[str, Any],
    seed: int,
    found: Mapping[str, Any],
) -> Run:
    optimum = _proved(reference)

    def reaches(objective: float | None) -> bool:
        if optimum is None or objective is None:
            return False
        shortfall = optimum - objective if system.goal.maximizes else objective - optimum
        return shortfall <= system.goal.margin(optimum)

    success = reaches(found["objective"])
    if success and system.goal.kind == "maximize":  # a probability has no digits left past sixteen nines
        success = found["unreliability"] <= reference["unreliability"] * (1 + OPTIMAL_GAP)
    whole_run = [found["evaluations"], found["seconds"]]
    first = (
        next((entry for entry in found["improvements"] if reaches(entry[2])), whole_run) if success else [None, None]
    )
    figures = {key: value for key, value in found.items() if key not in ("status", "unreliability", "improvements")}
    if system.measure.repairable:
        figures |= {"reliability": None, "availability": found["reliability"]}
    return Run(
        method,
        settings,
        seed,
        **figures,
        success=None if optimum is None else success,
        evaluations_to_optimum=first[0],
        seconds_to_optimum=first[1],
    )
