"""Switches off each tuning value in turn, to show what it earns.

    python -m benchmarks.ablation SUITE [--only GLOB] [--seconds 4] [--cases FILE ...]
    python -m benchmarks.ablation proofs --set SeriesParams.first_core=0 SeriesParams.core_growth=1

A value is switched off both ways: it is set to 0, and to 1 if it is a share or else to a thousand times itself. Each
change runs in a forked process, on the cases that read the value most, until one is four times slower or fails.
The table has the CPU time against that without the change, and the cases whose score became worse or better.
"""

import argparse
import ast
import dataclasses
import fnmatch
import importlib
import math
import multiprocessing
import pkgutil
import resource
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import reliopt_pymoo

from .ablation_cases import SUITES, Case

SLOWEST_CASE = 4.0  # seconds. A slower case is left out.
PATIENCE, GRACE = 4, 1.0  # a changed case may take so many times its time, and so many seconds more
MOST_PATIENT = 60  # seconds, for a case that has run before
MEMORY = 6 * 2**30
SAME_SCORE = 0.1
FAR = 1_000


class Run(NamedTuple):
    score: float
    seconds: float
    reads: Counter[str]


@cache
def tunings() -> dict[str, Any]:
    """Each set of tuning values. Its name is that of its class, or if that is taken, of its variable."""
    found = {}
    for module in pkgutil.walk_packages(reliopt_pymoo.__path__, "reliopt_pymoo."):
        if module.name.split(".")[1] in ("exact", "local", "hybrids", "structure"):
            for variable, value in vars(importlib.import_module(module.name)).items():
                name = type(value).__name__
                if name.endswith("Params") and not any(value is known for known in found.values()):
                    found[variable if name in found else name] = value
    return found


def _timed(case: Case) -> Run:
    began = time.process_time()
    return Run(case(), time.process_time() - began, Counter())


def _watched(case: Case, params: dict[str, Any]) -> Run:
    """With how often the case reads each value."""
    reads, names = Counter(), {id(own): name for name, own in params.items()}

    def note(owner: Any, name: str) -> Any:
        reads[f"{names.get(id(owner))}.{name}"] += 1
        return object.__getattribute__(owner, name)

    for own in params.values():
        type(own).__getattribute__ = note
    return _timed(case)._replace(reads=reads)


def _forked(work: Callable[[], Run], seconds: float) -> Run | str:
    """What the `work` gives in a process of its own, or why it gave nothing within so many `seconds`."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def child() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        try:
            sender.send(work())
        except Exception as error:
            sender.send(type(error).__name__)

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    outcome = receiver.recv() if receiver.poll(seconds) else "too slow"
    process.kill()
    process.join()
    return outcome


def _switched_off(params: dict[str, Any], only: str) -> Iterator[dict[str, Any]]:
    for name, own in params.items():
        for field, value in dataclasses.asdict(own).items():
            if not fnmatch.fnmatch(f"{name}.{field}", only):
                continue
            if isinstance(value, bool):
                others = [not value]
            elif isinstance(value, tuple):
                others = [value[:1], value[-1:]]
            else:
                others = [0, 1 if 0 < value < 1 else FAR * value]
            yield from ({f"{name}.{field}": other} for other in others)


def _compare(changes: dict[str, Any], cases: dict[str, Case], before: dict[str, Run], seconds: float) -> str:
    """One line of the table: what some `changes` do to the cases that read them, for about so many `seconds`."""
    params = tunings()

    def changed(name: str) -> Run:
        for key, value in changes.items():
            owner, field = key.split(".")
            object.__setattr__(params[owner], field, value)
        return _timed(cases[name])

    rates = {name: sum(run.reads[key] for key in changes) / run.seconds for name, run in before.items()}
    names = sorted(filter(rates.get, rates), key=rates.get, reverse=True)
    after: dict[str, Run] = {}
    ratios: dict[str, float] = {}
    for name in names:
        run = _forked(partial(changed, name), PATIENCE * before[name].seconds + GRACE)
        if isinstance(run, str):
            return f"{run} on {name}"
        again = _forked(
            partial(_timed, cases[name]), MOST_PATIENT
        )  # the speed of a machine drifts, so the two are paired
        assert isinstance(again, Run)
        after[name], ratios[name] = run, run.seconds / again.seconds
        if sum(before[name].seconds for name in after) > seconds:
            break
    if not after:
        return "no case reads it"
    mean, worst = math.prod(ratios.values()) ** (1 / len(ratios)), max(ratios, key=ratios.__getitem__)
    rises = {name: run.score - before[name].score for name, run in after.items()}
    worse, better = ([name for name, rise in rises.items() if sign * rise > SAME_SCORE] for sign in (1, -1))
    times = f"time {mean:.2f}, at worst {ratios[worst]:.2f} on {worst}"
    return f"{len(after)} cases; {times}; worse on {worse}; better on {better}"


def ablation(suite: str, only: list[str], seconds: float, files: list[Path], settings: list[list[str]]) -> None:
    """Tries each group of `settings`, or else switches off each value that matches one of `only`."""
    warnings.simplefilter("ignore")
    cases, params, before = SUITES[suite](files), tunings(), {}
    trials = [{key: ast.literal_eval(value) for key, value in (x.split("=") for x in group)} for group in settings]
    trials = trials or [changes for glob in only for changes in _switched_off(params, glob)]
    wanted = {key for changes in trials for key in changes}
    for name, case in cases.items():
        watched = _forked(partial(_watched, case, params), SLOWEST_CASE)
        if isinstance(watched, Run) and wanted & watched.reads.keys():
            case()  # fills the caches, and imports what the case needs
            run = _forked(partial(_timed, case), SLOWEST_CASE)
            if isinstance(run, Run):
                before[name] = run._replace(reads=watched.reads)
    for changes in trials:
        label = ", ".join(f"{key} = {value}" for key, value in changes.items())
        print(f"{label}: {_compare(changes, cases, before, seconds)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="such as 'SeriesParams.*'")
    parser.add_argument("--seconds", type=float, default=4, help="of cases, for each change")
    parser.add_argument("--cases", dest="files", nargs="+", type=Path, default=[], metavar="FILE", help="more systems")
    parser.add_argument("--set", dest="settings", action="append", nargs="+", default=[], metavar="NAME=VALUE")
    ablation(**vars(parser.parse_args()))
