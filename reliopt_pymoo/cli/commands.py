"""Each command, from its flags to its outcome. Each imports only what it runs."""

import argparse
import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..checks.errors import InputError, as_positive, as_whole, located, quietly, unknown
from ..clock import Clock, Progress
from ..files.catalogue import builtin_document, builtin_names, builtin_path
from ..files.settings import value
from .values import changes, limits, pairs, values

if TYPE_CHECKING:
    from ..files.table.reader import Parts
    from ..model.system import System

Finished = tuple[Any, bool]
"""An outcome, and whether the command succeeded."""

_FLAGS = {"system", "method", "methods", "seed", "seeds", "time_limit", "alternatives", "progress", "objectives"}
_FLAGS |= {"points", "vary", "values", "relax", "jobs", "executor", "checkpoint", "grid", "sources", "inputs", "factor"}

_LEAST_SECONDS = 1e-3  # that a run is given when loading took all the time


def _clock(arguments: argparse.Namespace, progress: Progress | None) -> Clock:
    limit = arguments.time_limit
    return Clock(None if limit is None else as_positive("the time limit", limit), progress)


def _read(arguments: argparse.Namespace, clock: Clock) -> "tuple[System, Parts | None]":
    from ..files.systems import read_system
    from ..files.text import Reading
    from .inputs import take_inputs, with_inputs

    reading = Reading(arguments.encoding, arguments.decimal, pairs("--column", arguments.column))
    arguments, inputs = take_inputs(arguments)
    with clock.building():
        edit = partial(with_inputs, inputs=inputs, decimal=arguments.decimal) if inputs else None
        return read_system(arguments.system, reading, changes(arguments), edit)


def _system(arguments: argparse.Namespace, clock: Clock) -> "System":
    return _read(arguments, clock)[0]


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


def check(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from .understanding import Understanding

    return Understanding(*_read(arguments, _clock(arguments, progress))), True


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


def _preference(flag: str, text: str) -> Any:
    """By name, or as a list in the order of the objectives."""
    entries = text.split(",")
    return values(flag, entries) if "=" in text else [value(entry) for entry in entries]


def front(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from ..model.objectives import Objectives
    from ..results.front import read_preference
    from ..runs.front import front

    clock = _clock(arguments, progress)
    system = _system(arguments, clock)
    objectives = arguments.objectives or f"{system.measure.name},cost"
    weights, reference = (
        None if text is None else _preference(flag, text)
        for flag, text in (("--weights", arguments.weights), ("--reference", arguments.reference))
    )
    read_preference(Objectives(system, objectives), weights, reference)
    settings = {"points": arguments.points, "seed": arguments.seed, **_run(arguments, progress, clock)}
    found = front(system, objectives, arguments.method, **settings)
    if found.points and (arguments.knee or weights or reference):
        found.chosen = found.choose(weights=weights, reference=reference)
    return found, bool(found.points)


def _system_to_sweep(arguments: argparse.Namespace, name: str, text: str, clock: Clock) -> "System":
    """The system may need what is varied in order to load: a table's column is read only if a limit uses it."""
    from ..model.inputs import Factor
    from ..model.reading.description import SYSTEM_NUMBERS
    from ..model.reading.keys import KEYS
    from ..runs.variations import ALWAYS_LIMITS, is_input, read_values

    if name in (*limits(arguments.limit), *pairs("--set", arguments.set)) or "." in name:
        return _system(arguments, clock)
    with located(f"--vary {name}"), quietly():  # they are given when the system is read in earnest
        first = read_values(name, text, {})[0]
        try:
            as_it_is = None if name in ALWAYS_LIMITS else _system(arguments, clock)
        except InputError:
            as_it_is = None
    if not isinstance(first, Factor) and not (as_it_is and is_input(as_it_is, name)):
        of_system = as_it_is is None and (name in SYSTEM_NUMBERS or name in KEYS) and name not in ALWAYS_LIMITS
        (arguments.set if of_system else arguments.limit).append(f"{name}={first!r}")
    return _system(arguments, clock)


def sweep(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from ..runs.sweep import sweep

    ((name, text),) = pairs("--vary", [arguments.vary]).items()
    degree = None if arguments.degree is None else as_whole("--degree", arguments.degree, 1, 10)
    settings = {"relax": arguments.relax, "seed": arguments.seed, "checkpoint": arguments.checkpoint}
    system = _system_to_sweep(arguments, name, text, _clock(arguments, progress))
    with _workers(arguments) as workers:
        found = sweep(system, name, text, arguments.method, **settings, **workers, **_run(arguments, progress))
    found.degree = degree or (3 if arguments.fit else None)
    return found, any(point.best for point in found)


def sensitivity(arguments: argparse.Namespace, progress: Progress | None) -> Finished:
    from ..runs.sensitivity import sensitivity

    system = _system(arguments, _clock(arguments, progress))
    settings = {"factor": arguments.factor, "seed": arguments.seed, "checkpoint": arguments.checkpoint}
    with _workers(arguments) as workers:
        settings |= workers | _run(arguments, progress)
        found = sensitivity(system, arguments.inputs, arguments.method, **settings)
    return found, found.result.best is not None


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
    # The tables of results would import NumPy, which takes longer than all the rest.
    rows = [["name", "subsystems", "goal", "system"], *([str(x) for x in entry.values()][:-1] for entry in entries)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(["Built-in problems", *lines])


def new(arguments: argparse.Namespace) -> str:
    from ..files.starter import write_starter

    write_starter(Path(arguments.file))
    name = shlex.quote(arguments.file)
    return f"Edit the sheets Parts and System of {name}. Then:\n  reliopt check {name}\n  reliopt solve {name}"


def show(arguments: argparse.Namespace) -> str:
    from ..files.atomic import write_atomically

    system = _system(arguments, Clock())
    if arguments.output is None:
        return _system_text(system, arguments).rstrip()
    path = Path(arguments.output)
    if path.suffix.lower() == ".toml":
        write_atomically(path, _system_text(system, arguments))
    elif path.suffix.lower() == ".xml":
        from ..analysis.fault_trees import fault_tree_xml

        write_atomically(path, fault_tree_xml(system))
    else:
        from ..runs.export import MODEL_SUFFIXES, save_model

        if path.suffix.lower() not in MODEL_SUFFIXES:
            raise unknown("kind of file", path.suffix, [".toml", ".xml", *MODEL_SUFFIXES])
        save_model(system, path)
    return ""


def _system_text(system: "System", arguments: argparse.Namespace) -> str:
    """A built-in problem that nothing changes keeps its comments."""
    from ..files.systems import system_text

    if arguments.system in builtin_names() and not changes(arguments) and not Path(arguments.system).is_file():
        return builtin_path(arguments.system).read_text(encoding="utf-8")
    return system_text(system)


def schema(arguments: argparse.Namespace) -> str:
    from ..model.reading.schema import system_schema

    return json.dumps(system_schema(), indent=2)


RUNS = {run.__name__: run for run in (check, solve, evaluate, front, sweep, sensitivity, study, validate)}
TEXTS = {"list": listing, "new": new, "show": show, "schema": schema}
