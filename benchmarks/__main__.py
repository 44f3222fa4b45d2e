"""This package beside its peers, in one process on one core. RePyability comes with the `bench` extra."""

import argparse
import json
import statistics
import subprocess
import sys
import tomllib
from functools import cache, partial
from pathlib import Path

import numpy as np

import reliopt_pymoo as reliopt
from hybrids.script import rough, show

from . import peers
from .plants import plants, repair
from .plugin import constrained, long_series, pareto
from .proved import proved_fronts, rules
from .scale import scale
from .swap_in import swap_in
from .timing import timed
from .upkeep import intervals, upkeep
from .what_if import what_if

THREE = ("reliability", "cost", "weight")


def classic(name: str) -> peers.Classic:
    return peers.Classic(name, reliopt.load(name).to_dict())


@cache
def optimum(name: str) -> float:
    return reliopt.solve(name, "exact").reliability


def excess(name: str, reliability: float | None) -> float:
    """The unreliability above the optimum's."""
    return np.inf if reliability is None else (1 - reliability) / (1 - optimum(name)) - 1


@cache
def repyability_seconds(name: str) -> float:
    reliability, seconds = timed(peers.repyability(name, reliopt.load(name).to_dict()))
    assert abs(excess(name, reliability)) < 1e-5, f"{name}: RePyability gives {reliability}"
    return seconds


def exact() -> None:
    rows = []
    for name in (*peers.CLASSICS, "fyffe"):
        row = [name, rough(theirs := repyability_seconds(name))]
        for method in ("exact", "auto"):
            result, seconds = timed(partial(reliopt.solve, reliopt.load(name), method), 7)
            assert result.status == "optimal"
            row += [rough(seconds), round(theirs / seconds)]
        rows.append(row)
    show("A proof, in seconds", ["problem", "RePyability", "exact", "times faster", "auto", "times faster"], rows)


def hybrid() -> None:
    rows = []
    for name in peers.CLASSICS:
        ours = [timed(partial(reliopt.solve, reliopt.load(name), "hybrid", seed=seed)) for seed in range(26)][1:]
        stock = [timed(partial(peers.mixed_ga, classic(name), seed)) for seed in range(6)][1:]
        mine, theirs = (statistics.mean(seconds for _, seconds in runs) for runs in (ours, stock))
        hits = sum(excess(name, result.reliability) < 1e-6 for result, _ in ours)
        their_excess = statistics.median(excess(name, reliability) for reliability, _ in stock)
        rows.append([name, f"{hits} of 25", rough(mine), rough(theirs), rough(mine / theirs), f"{their_excess:.1%}"])
    header = ["problem", "at the optimum", "seconds", "stock seconds", "ratio", "stock's median excess"]
    show("`hybrid` against MixedVariableGA with 10,000 evaluations", header, rows)
    found = [excess("fyffe", reliopt.solve("fyffe", "hybrid", seed=seed).reliability) for seed in range(1, 11)]
    show("`hybrid` on fyffe, 10 seeds", ["median excess", "worst"], [[f"{np.median(found):.2%}", f"{max(found):.2%}"]])


def batch() -> None:
    from reliopt_pymoo.problems import get_problem

    rows = []
    for name in peers.CLASSICS:
        problem = get_problem(name)
        x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (1_000, problem.n_var))
        together = timed(partial(problem.evaluate, x), 21)[1]
        singly = timed(lambda problem=problem, x=x: [problem.evaluate(row) for row in x], 3)[1]
        rows.append([name, rough(1e3 * singly), rough(1e3 * together), round(singly / together)])
    show("Microseconds for each of 1,000 designs", ["problem", "one at a time", "in a batch", "times faster"], rows)


def others() -> None:
    rows = []
    for name in peers.CLASSICS:
        calls = {
            "differential evolution": partial(peers.differential_evolution, classic(name), 1),
            "SCIP, textbook model": partial(peers.scip, classic(name), 10),
        }
        ours = timed(partial(reliopt.solve, reliopt.load(name), "exact"), 3)[1]
        for peer, call in calls.items():
            reliability, seconds = timed(call)
            rows.append([name, peer, f"{excess(name, reliability):.2%}", rough(seconds), round(seconds / ours)])
    show("Other peers (SCIP stops at 10 s)", ["problem", "peer", "excess", "seconds", "times `exact`"], rows)


def complete() -> None:
    system = reliopt.load("taboada")
    ours, mine = timed(partial(reliopt.front, system, THREE), 5)
    theirs, seconds = timed(peers.repyability_front(system.to_dict()), 3)
    row = [len(ours), len(theirs), rough(mine), rough(seconds), rough(seconds / mine)]
    show("The front of taboada", ["points", "RePyability's", "seconds", "RePyability's", "times faster"], [row])


def fronts() -> None:
    from pymoo.indicators.hv import HV

    rows = []
    for name, objectives in (("overspeed", THREE), ("bridge", THREE[:2])):
        system, shares, ratios, times = reliopt.load(name), [], [], []
        for seed in range(1, 11):
            front, seconds = timed(partial(reliopt.front, system, objectives, "hybrid", seed=seed))
            stock = peers.mixed_nsga2(classic(name), objectives[1:], seed, seconds)
            both = np.vstack([front.F, stock])
            volume = HV(ref_point=np.full(len(objectives), 1.1))
            mine, theirs = (volume((x - both.min(axis=0)) / np.ptp(both, axis=0)) for x in (front.F, stock))
            capped = (system.replace(limits={key: x.resources[key] for key in objectives[1:]}) for x in front)
            proved = [reliopt.solve(each, "exact").unreliability for each in capped]
            shares.append(np.mean([x.unreliability / best - 1 < 1e-4 for x, best in zip(front, proved, strict=True)]))
            ratios.append(mine / theirs)
            times.append(seconds)
        wins = f"{sum(ratio > 1 for ratio in ratios)} of 10"
        rows.append([name, f"{min(shares):.0%}", wins, round(min(ratios), 4), rough(statistics.mean(times))])
    header = ["problem", "points within 1e-4, worst seed", "larger hypervolume", "least ratio", "seconds"]
    show("`hybrid` fronts against stock NSGA-II at equal time", header, rows)


def processes() -> None:
    def seconds(*words: str, repeats: int) -> float:
        return timed(partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True), repeats)[1]

    ours, theirs = (
        seconds("-m", "reliopt_pymoo", "solve", "overspeed", repeats=9),
        seconds("-c", "import repyability", repeats=9),
    )
    show(
        "A whole process, in seconds",
        ["reliopt solve overspeed", "import repyability", "ratio"],
        [list(map(rough, (ours, theirs, ours / theirs)))],
    )
    study = "-m", "reliopt_pymoo", "study", "bridge", "--seeds", "40", "--jobs"
    one, two = (seconds(*study, jobs, repeats=1) for jobs in "12")
    show(
        "A study of 40 runs, in seconds", ["one job", "two jobs", "speed-up"], [list(map(rough, (one, two, one / two)))]
    )


def folder(path: Path) -> None:
    """Proves each system but the fault trees. An expected.json there, `{name: {"objective": x}}`, is checked."""
    expected = json.loads(known.read_text()) if (known := path / "expected.json").exists() else {}
    times, proved = {}, 0
    files = [file for file in sorted(path.glob("*.toml")) if "fault_tree" not in tomllib.loads(file.read_text("utf-8"))]
    if not files:
        return
    for file in files:
        result, times[file.stem] = timed(partial(reliopt.solve, file, "exact", time_limit=120))
        proved += result.status in ("optimal", "infeasible")
        if (best := expected.get(file.stem, {}).get("objective")) is not None:
            size = 1 - best if result.system.goal.kind == "maximize" else abs(best)
            shortfall = (best - result.objective) * (1 if result.system.goal.maximizes else -1)
            assert shortfall <= 1e-6 * size + 1e-14, f"{file.name}: {result.objective}, expected {best}"
    slowest, theirs = max(times, key=times.get), sum(map(repyability_seconds, peers.CLASSICS))
    rows = [
        [
            f"all: {proved} of {len(times)} proved",
            rough(total := sum(times.values())),
            "the four classics",
            rough(theirs),
            rough(total / theirs),
        ],
        [
            f"slowest: {slowest}",
            rough(times[slowest]),
            "series",
            rough(one := repyability_seconds("series")),
            rough(times[slowest] / one),
        ],
    ]
    show(f"The folder {path.name}, reading included", ["", "seconds", "RePyability on", "seconds", "ratio"], rows)


def proved() -> None:
    proved_fronts(repyability_seconds)


PARTS = {
    part.__name__: part
    for part in (
        *(exact, hybrid, batch, others, constrained, pareto, swap_in, long_series, complete, proved, fronts),
        *(processes, scale, repair, plants, rules, intervals, upkeep, what_if),
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--cases", type=Path, action="append", default=[], metavar="FOLDER", help="more system files")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    for name in arguments.parts or ([] if arguments.cases else PARTS):
        PARTS[name]()
    for path in arguments.cases:
        folder(path)
        if any(path.glob("repair-series-*.toml")):
            repair(path)
