"""The cases of `ablation.py`. Each takes a second or two at most, and gives a *score*, of which less is better.

A proof scores 0 if it is complete, and otherwise 1. A search scores the decimal logarithm of its error.
"""

import math
import tomllib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import reliopt_pymoo as reliopt
from reliopt_pymoo.hybrids import HybridGA, HybridNSGA2

from . import plants, plugin, swap_in, what_if
from .black_boxes import ONE_OBJECTIVE
from .everyday import everyday_plant
from .proved import ruled_series
from .scale import mesh_document, series_document

Case = Callable[[], float]

CLASSICS = ("series", "series-parallel", "bridge", "overspeed")
TWO, THREE = ("reliability", "cost"), ("reliability", "cost", "weight")
EVERYDAY_SEEDS = range(1_000, 1_060)
LEAST_ERROR = 1e-6
CALLS = 1_500


def _plant(name: str) -> dict:
    return tomllib.loads((plants.SMALL_PLANTS / f"{name}.toml").read_text())


def _systems() -> dict[str, reliopt.System]:
    """Series and networks, with fixed and variable reliabilities, under each kind of goal."""
    names = (*CLASSICS, "fyffe", "large-36", "coit", "mahato", "machine", "mori-15", "levitin-4", "levitin-5")
    systems = {name: reliopt.load(name) for name in (*names, "series-fuzzy")}
    for name in CLASSICS:
        cheapest = {"minimize": "cost", "limits": {"reliability": 0.9, "cost": None}}
        systems[f"{name}, cheapest"] = systems[name].replace(**cheapest)
        systems[f"{name}, a sum"] = systems[name].replace(minimize="cost + 3000 * unreliability")
    documents = {f"series of {size}, variable": series_document(size, True) for size in (12, 25, 45, 150)}
    documents |= {f"series of {size}": series_document(size, False) for size in (60, 800)}
    documents |= {f"{size} with {n} rules": ruled_series(size, n) for size, n in ((30, 20), (60, 45), (100, 60))}
    documents |= {f"mesh {rows} x {n}": mesh_document(rows, n) for rows, n in ((3, 4), (3, 6), (4, 5))}
    documents |= {f"{name}, tenfold": plants.tenfold(_plant(name)) for name in ("capacity-pumps", "capacity-trains")}
    documents["levitin-4, tenfold"] = plants.tenfold(systems["levitin-4"].to_dict())
    systems |= {name: reliopt.System.from_dict(document) for name, document in documents.items()}
    systems["series of 45, a sum"] = systems["series of 45, variable"].replace(minimize="cost + 9000 * unreliability")
    systems["levitin-5, mixing"] = reliopt.load("levitin-5", defaults={"mixing": True})
    return systems


def _proof(system: reliopt.System, **options) -> float:
    return float(reliopt.solve(system, "exact", **options).status not in ("optimal", "infeasible"))


def _proved_front(system: reliopt.System, objectives: tuple[str, ...], points: int) -> float:
    return float(not reliopt.front(system, objectives, points=points).proved)


def proofs(files: list[Path]) -> dict[str, Case]:
    """Of optima and of fronts, also those of some more system `files`."""
    systems = _systems() | {path.stem: reliopt.load(path) for path in files}
    systems |= {f"everyday {seed}": everyday_plant(seed) for seed in EVERYDAY_SEEDS}
    for seed, (size, parts, mission) in enumerate([(8, 1, False), (14, 1, True), (10, 3, False), (20, 1, False)]):
        plant = what_if.plant(seed, size, parts, mission)
        systems[f"confidence of {size}"] = plant.replace(defaults={"error_factor": 3}, confidence=0.9)
    cases = {name: partial(_proof, system) for name, system in systems.items()}
    cases["fyffe, alternatives"] = partial(_proof, systems["fyffe"], alternatives=20)
    fronts = [(name, TWO, 100) for name in (*CLASSICS, "series of 800", "levitin-4", "mesh 3 x 4")]
    fronts += [
        ("overspeed", THREE, 60),
        ("series", THREE, 40),
        ("fyffe", THREE, 100),
        ("series of 12, variable", TWO, 8),
    ]
    return cases | {f"front of {x}, {len(y)}": partial(_proved_front, systems[x], y, n) for x, y, n in fronts}


def _logarithm(error: float) -> float:
    return math.log10(min(max(error, LEAST_ERROR), 1 / LEAST_ERROR))


def _search(system: reliopt.System, method: str, optimum: Callable[[], reliopt.Result]) -> float:
    best, found = optimum(), reliopt.solve(system, method)
    if found.objective is None:
        return _logarithm(math.inf)
    size = 1 - best.objective if system.goal.kind == "maximize" else abs(best.objective)
    return _logarithm(abs(found.objective - best.objective) / size)


def _traced_front(system: reliopt.System, objectives: tuple[str, ...], proved_front: Callable) -> float:
    """The error is the share of the unit box, around the proved front, that the front leaves undominated."""
    from pymoo.indicators.hv import HV

    found, proved = reliopt.front(system, objectives, "hybrid", points=30).F, proved_front().F
    low, span = proved.min(axis=0), proved.max(axis=0) - proved.min(axis=0)
    return _logarithm(1 - HV(ref_point=[1] * len(objectives))((found - low) / span))


def searches(files: list[Path]) -> dict[str, Case]:
    """The local search on systems, also on some more system `files`."""
    systems = _systems() | {path.stem: reliopt.load(path) for path in files}
    systems |= {f"everyday {seed}": everyday_plant(seed) for seed in EVERYDAY_SEEDS[:8]}
    optima = {name: cache(partial(reliopt.solve, system, "exact")) for name, system in systems.items()}
    cases: dict[str, Case] = {name: partial(_search, systems[name], "hybrid", optima[name]) for name in systems}
    for name in (*CLASSICS, "large-36", "mori-15"):
        cases[f"{name}, slsqp"] = partial(_search, systems[name], "slsqp", optima[name])
    for name, objectives in (("overspeed", THREE), ("bridge", TWO), ("series", TWO)):
        proved = cache(partial(reliopt.front, systems[name], objectives, points=30))
        cases[f"front of {name}"] = partial(_traced_front, systems[name], objectives, proved)
    return cases


def _black_box(name: str) -> float:
    """The least value is not known for all, so the score follows the logarithm of the value itself."""
    value = swap_in.single_run(name, swap_in.OURS, [CALLS], 1, swap_in.Meter(1))[CALLS]
    return _logarithm(max(value, 0))


def _pymoo_problem(run: Callable, name: str, algorithm: type, budget: int) -> float:
    return _logarithm(run(name, algorithm(), 1, budget).error)


def black_boxes(files: list[Path]) -> dict[str, Case]:
    """`HybridGA` and `HybridNSGA2` on foreign problems. It takes no `files`."""
    cases: dict[str, Case] = {name: partial(_black_box, name) for name in ONE_OBJECTIVE if "bbob" not in name}
    for name in plugin.CONSTRAINED:
        cases[name] = partial(_pymoo_problem, plugin.constrained_run, name, HybridGA, 2 * CALLS)
    return cases | {
        name: partial(_pymoo_problem, plugin.front_run, name, HybridNSGA2, 2 * CALLS) for name in plugin.FRONTS
    }


SUITES = {suite.__name__: suite for suite in (proofs, searches, black_boxes)}
