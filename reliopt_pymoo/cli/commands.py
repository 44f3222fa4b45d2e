"""Each command, from its flags to its outcome. Each imports only what it runs."""

import argparse
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..checks.errors import InputError, as_positive, as_whole, located, unknown
from ..clock import Clock, Progress
from ..files.catalogue import builtin_document, builtin_names, builtin_path
from ..results.tables import Outcome, Table
from .values import changes, pairs, value, values

if TYPE_CHECKING:
    from ..model.system import System

Finished = tuple[Outcome, bool]
"""An outcome, and whether the command succeeded."""

_FLAGS = {"system", "method", "methods", "seed", "seeds", "time_limit", "alternatives", "progress", "objectives"}
_FLAGS |= {"points", "vary", "values", "relax", "jobs", "executor", "checkpoint", "grid", "sources"}

_LEAST_SECONDS = 1e-3  # that a run is given when loading took all the time


def _clock(arguments: argparse.Namespace, progress: Progress | None) -> Clock:
    limit = arguments.time_limit
    return Clock(None if limit is None else as_positive("the time limit", limit), progress)


def _system(arguments: argparse.Namespace, clock: Clock) -> "System":
    from ..files.systems import load

    with clock.building():
        return load(arguments.system, encoding=arguments.encoding, decimal=arguments.decimal, **changes(arguments))


def _run(arguments: argparse.Namespace, progress: Progress | None, clock: Clock | None = None) -> dict[str, Any]:
    """The settings of a run. It gets what is left on `clock`, or without one the whole time limit."""
    options = values("--option", arguments.option)
    for key in options.keys() & _FLAGS:
        raise InputError(f"{key} is not an option of a method. See `reliopt {arguments.command} --help` for its flag.")
    limit = arguments.time_limit
    if clock and limit is not None:
        limit = max(clock.left, _LEAST_SECONDS)
    return {"time_limit": limit, "progress": progress, **options}


@contextmanager
def _workers(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    from ..runs.parallel import dask_executor

    if arguments.scheduler is None:
        yield {"jobs": arguments.jobs}
    else:
        with dask_executor(arguments.scheduler) as executor:
            yield {"jobs": arguments.jobs, "executor": executor}


def solve(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from ..runs.solve import solve

    clock = _clock(arguments, progress)
    system = _system(arguments, clock)
    settings = {"seed": arguments.seed, "alternatives": arguments.alternatives, **_run(arguments, progress, clock)}
    result = solve(system, arguments.method, **settings)
    return result, result.best is not None


def evaluate(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    # `runs.evaluate` does the same, but its module imports the solvers, which take longer than most trees.
    from ..files.designs import assess

    return assess(_system(arguments, _clock(arguments, progress)), arguments.design), True


def front(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from ..model.objectives import Objectives
    from ..results.front import read_preference
    from ..runs.front import front

    clock = _clock(arguments, progress)
    system = _system(arguments, clock)
    weights, reference = (
        None if text is None else values(flag, text.split(","))
        for flag, text in (("--weights", arguments.weights), ("--reference", arguments.reference))
    )
    read_preference(Objectives(system, arguments.objectives), weights, reference)
    settings = {"points": arguments.points, "seed": arguments.seed, **_run(arguments, progress, clock)}
    found = front(system, arguments.objectives, arguments.method, **settings)
    if found.points and (arguments.knee or weights or reference):
        found.chosen = found.choose(weights=weights, reference=reference)
    return found, bool(found.points)


def sweep(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from ..runs.sweep import read_range, sweep

    ((name, text),) = pairs("--vary", [arguments.vary]).items()
    degree = None if arguments.degree is None else as_whole("--degree", arguments.degree, 1, 10)
    settings = {"relax": arguments.relax, "seed": arguments.seed, "checkpoint": arguments.checkpoint}
    # A table's column is read only if something uses it, so the limit has to be there when the system is loaded.
    if name not in pairs("--limit", arguments.limit):
        with located(f"--vary {name}"):
            arguments.limit.append(f"{name}={read_range(text)[0]}")
    system = _system(arguments, _clock(arguments, progress))
    with _workers(arguments) as workers:
        found = sweep(system, name, text, arguments.method, **settings, **workers, **_run(arguments, progress))
    found.degree = degree or (3 if arguments.fit else None)
    return found, any(point.best for point in found)


def study(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from ..checks.size_limits import RUNS
    from ..runs.study import study

    grid = {key: [value(level) for level in text.split(",")] for key, text in pairs("--grid", arguments.grid).items()}
    seeds = range(arguments.seed, arguments.seed + as_whole("--seeds", arguments.seeds, 1, RUNS))
    system = _system(arguments, _clock(arguments, progress))
    settings = {"grid": grid, "checkpoint": arguments.checkpoint}
    with _workers(arguments) as workers:
        found = study(system, arguments.methods, seeds, **settings, **workers, **_run(arguments, progress))
    return found, any(run.design for run in found.runs)


def validate(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from ..validation.audit import validate

    with _workers(arguments) as workers:
        settings = {"sources": arguments.source, "seed": arguments.seed, **workers, **_run(arguments, progress)}
        found = validate(arguments.method, **settings)
    return found, found.passed


def listing(arguments: argparse.Namespace) -> str:
    entries = []
    for name in builtin_names():
        document = builtin_document(name)
        goal = next((f"{key} {document[key]}" for key in ("maximize", "minimize") if key in document), "fuzzy goals")
        entry = {"name": name, "subsystems": len(document["subsystem"]), "goal": goal, "title": document["name"]}
        entries.append(entry | {"source": document["source"]})
    if arguments.json:
        return json.dumps({"format": 1, "problems": entries}, indent=2)
    rows = [list(entry.values())[:-1] for entry in entries]
    return Table("Built-in problems", ("name", "subsystems", "goal", "system"), rows).text()


def show(arguments: argparse.Namespace) -> str:
    from ..files.atomic import write_atomically
    from ..files.systems import system_text

    system = _system(arguments, Clock())
    as_shipped = arguments.system in builtin_names() and not changes(arguments) and not Path(arguments.system).is_file()
    text = builtin_path(arguments.system).read_text(encoding="utf-8") if as_shipped else system_text(system)
    if arguments.output is None:
        return text.rstrip()
    from ..runs.export import MODEL_SUFFIXES, save_model

    path = Path(arguments.output)
    if path.suffix.lower() in MODEL_SUFFIXES:
        save_model(system, path)
    elif path.suffix.lower() == ".toml":
        write_atomically(path, text)
    else:
        raise unknown("kind of file", path.suffix, [".toml", *MODEL_SUFFIXES])
    return ""


def schema(arguments: argparse.Namespace) -> str:
    import json

    from ..model.schema import system_schema

    return json.dumps(system_schema(), indent=2)


RUNS = {run.__name__: run for run in (solve, evaluate, front, sweep, study, validate)}
TEXTS = {"list": listing, "show": show, "schema": schema}
