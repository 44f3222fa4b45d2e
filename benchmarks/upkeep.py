"""Proof tests and replacement ages against RePyability, and the plants of `tests/upkeep` at ten times their size."""

import itertools
import math
import random
import tomllib
from collections.abc import Callable
from pathlib import Path

import reliopt_pymoo as reliopt
from hybrids.script import rough, show

from .plants import COPIES, HOURS_A_YEAR, tenfold
from .scale import measure_each
from .timing import timed

SMALL_PLANTS = Path(__file__).parent.parent / "tests" / "upkeep"
CALENDAR = [2190.0, 4380.0, 8760.0, 17520.0, 35040.0]
AGES = [1000.0, 2000.0, 4000.0, 8000.0, math.inf]
DOWNTIME_COST = 900.0
SEED = 20_261_220


def _in_series(units: dict, **settings):
    from repyability import RepairableRBD

    return RepairableRBD(list(itertools.pairwise(["in", *units, "out"])), units, **settings)


def valves(size: int, share: float) -> tuple[dict, Callable]:
    """Single valves whose tests are to cost least, under a `share` of the PFD that yearly tests give."""
    import surpyval

    rng = random.Random(SEED + size)
    rates, prices = [rng.uniform(0.2, 2) * 1e-6 / size for _ in range(size)], rng.choices(range(100, 900), k=size)
    target = share * sum(rates) * HOURS_A_YEAR / 2
    subsystems = [
        {"name": f"v{at}", "lambda_du": rate, "proof_test_cost": price}
        for at, (rate, price) in enumerate(zip(rates, prices, strict=True))
    ]
    defaults = {"voting": "1oo1", "mttr": 1e-9, "proof_test_interval": CALENDAR}
    units = {
        entry["name"]: {
            "reliability": surpyval.Exponential.from_params([entry["lambda_du"]]),
            "repairability": "instant",
            "inspection": {"interval": 8760.0, "cost": float(entry["proof_test_cost"])},
        }
        for entry in subsystems
    }
    diagram = _in_series(units)
    return (
        {"subsystem": subsystems, "defaults": defaults, "minimize": "annual_cost", "limits": {"pfd": target}},
        lambda: diagram.optimal_inspection_intervals(allowed=CALENDAR, min_availability=math.exp(-target)).cost_rate,
    )


def pumps(size: int) -> tuple[dict, Callable]:
    """Single units that wear out, whose failures, replacements and downtime are to cost least."""
    import surpyval

    rng = random.Random(SEED + size)
    subsystems = [
        {
            "name": f"p{at}",
            "weibull_shape": rng.uniform(1.5, 3.5),
            "weibull_scale": rng.uniform(4000, 20_000),
            "mttr": rng.uniform(20, 90),
            "replacement_time": rng.uniform(2, 9),
            "failure_cost": rng.uniform(3000, 30_000),
            "replacement_cost": rng.uniform(300, 3000),
        }
        for at in range(size)
    ]
    units = {
        entry["name"]: {
            "reliability": surpyval.Weibull.from_params([entry["weibull_scale"], entry["weibull_shape"]]),
            "repairability": surpyval.Exponential.from_params([1 / entry["mttr"]]),
            "replace_cost": entry["failure_cost"],
            "preventive": {
                "interval": 4000.0,
                "duration": surpyval.Exponential.from_params([1 / entry["replacement_time"]]),
                "cost": entry["replacement_cost"],
            },
        }
        for entry in subsystems
    }
    diagram = _in_series(units, downtime_cost_rate=DOWNTIME_COST)
    defaults = {"max_units": 1, "replacement_age": [*AGES[:-1], "never"]}
    return (
        {"subsystem": subsystems, "defaults": defaults, "minimize": f"annual_cost + {DOWNTIME_COST} * downtime"},
        lambda: diagram.optimal_replacement_intervals(allowed=AGES).cost_rate,
    )


def intervals() -> None:
    """Our time includes reading the system, which is where its models are worked out."""
    cases = {f"{size} valves, target {x}": valves(size, x) for size in (8, 50) for x in (0.6, 1.5)}
    cases |= {f"{size} pumps": pumps(size) for size in (8, 50)}
    rows = []
    for name, (document, peer) in cases.items():
        rate, theirs = timed(peer)
        result, ours = timed(lambda given=document: reliopt.solve(reliopt.System.from_dict(given), "exact"), 3)
        dearer = HOURS_A_YEAR * rate / result.objective
        rows.append([name, result.status, round(dearer, 4), rough(theirs), rough(ours), round(theirs / ours)])
    header = ["system", "status", "RePyability's cost over ours", "its seconds", "ours", "times faster"]
    show("Test intervals and replacement ages, from the same lists", header, rows)


def upkeep() -> None:
    documents = {}
    for path in sorted(SMALL_PLANTS.glob("*.toml")):
        small = tomllib.loads(path.read_text())
        large = documents[path.stem] = tenfold(small)
        if "mean_up_time" in small.get("limits", {}):
            large["limits"]["mean_up_time"] = small["limits"]["mean_up_time"] / COPIES
    measure_each("Plants with upkeep at ten times their size", documents)
