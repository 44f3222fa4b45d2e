"""Plants with repair, capacity, standby and rules: against RePyability, and at ten times their size."""

import itertools
import math
import random
import re
import tomllib
from functools import partial
from pathlib import Path

import reliopt_pymoo as reliopt
from hybrids.script import rough, show

from .scale import measure_each
from .timing import timed

HOURS_A_YEAR = 8760
SMALL_PLANTS = Path(__file__).parent.parent / "tests" / "plants"
COPIES = 10
VARIED = ("mtbf", "fit", "weibull_scale", "gamma_scale", "lambda_du", "lead_time", "cost")


def repair_series(size: int) -> dict:
    """A seeded series of repaired units, whose cost of ownership is to be least."""
    rng = random.Random(size)
    subsystems = [
        {
            "name": f"x{number}",
            "mtbf": 100 * rng.randint(10, 45),
            "mttr": rng.randint(8, 40),
            "cost": 1000 * rng.randint(2, 13),
        }
        for number in range(size)
    ]
    goal = {"minimize": "cost + 5000 * downtime", "limits": {"availability": 0.9999}}
    return {"subsystem": subsystems, "defaults": {"max_units": 6}, **goal}


def repyability_repair(document: dict):
    """The call to time, which gives the least cost of ownership over a year."""
    import surpyval
    from repyability import RepairableRBD

    units = {
        entry["name"]: {
            "reliability": surpyval.Exponential.from_params([1 / entry["mtbf"]]),
            "repairability": surpyval.Exponential.from_params([1 / entry["mttr"]]),
            "acquisition_cost": entry["cost"],
        }
        for entry in document["subsystem"]
    }
    price = float(re.fullmatch(r"cost \+ (\d+) \* downtime", document["minimize"])[1])
    diagram = RepairableRBD(list(itertools.pairwise(["in", *units, "out"])), units, downtime_cost_rate=price)
    settings = {"min_availability": document["limits"]["availability"], "max_units": document["defaults"]["max_units"]}
    return lambda: diagram.allocate_redundancy(HOURS_A_YEAR, **settings).total_cost


def repair(folder: Path | None = None) -> None:
    """On seeded series, or on the files `repair-series-*.toml` of a folder."""
    documents = {f"series of {size}": repair_series(size) for size in (14, 100)}
    if folder:
        documents = {path.stem: tomllib.loads(path.read_text()) for path in sorted(folder.glob("repair-series-*.toml"))}
    rows = []
    for name, document in documents.items():
        cost, theirs = timed(repyability_repair(document))
        row = [name, rough(theirs)]
        for method in ("exact", "auto"):
            result, seconds = timed(partial(reliopt.solve, reliopt.System.from_dict(document), method), 5)
            assert result.status == "optimal" and math.isclose(result.objective, cost, rel_tol=1e-6), name
            row += [rough(seconds), round(theirs / seconds)]
        rows.append(row)
    header = ["system", "RePyability", "exact", "times faster", "auto", "times faster"]
    show("Least cost of ownership under repair, in seconds", header, rows)


def tenfold(document: dict) -> dict:
    """Ten copies in series, each with slightly other numbers, under limits that have grown with them."""
    rng = random.Random(0)
    names = [*(entry["name"] for entry in document["subsystem"]), *document.get("subdiagrams", {})]
    pattern = re.compile(rf"(?<![\w/])({'|'.join(map(re.escape, sorted(names, key=len, reverse=True)))})(?!\w)")

    def renamed(value, copy: int):
        if isinstance(value, dict):
            return {key: renamed(item, copy) for key, item in value.items()}
        if isinstance(value, list):
            return [renamed(item, copy) for item in value]
        return pattern.sub(rf"\1_{copy}", value) if isinstance(value, str) else value

    def varied(entry: dict, factors: dict) -> dict:
        parts = {"part": [varied(part, factors) for part in entry["part"]]} if "part" in entry else {}
        return entry | parts | {key: round(entry[key] * factor, 3) for key, factor in factors.items() if key in entry}

    whole = document | {"subsystem": [], "subdiagrams": {}, "rule": [], "common_cause": []}
    for copy in range(COPIES):
        shared = {key: rng.uniform(0.9, 1.1) for key in VARIED}  # a common cause needs equal lives
        for entry in document["subsystem"]:
            own = varied(entry, shared | {"cost": rng.uniform(0.9, 1.1)})
            own |= {"made_of": renamed(entry["made_of"], copy)} if "made_of" in entry else {}
            whole["subsystem"].append(own | {"name": f"{entry['name']}_{copy}"})
        whole["subdiagrams"] |= {
            f"{x}_{copy}": renamed(text, copy) for x, text in document.get("subdiagrams", {}).items()
        }
        for key in ("rule", "common_cause"):
            whole[key] += renamed(document.get(key, []), copy)
    if "structure" in document:
        whole["structure"] = f"series({', '.join(renamed(document['structure'], copy) for copy in range(COPIES))})"
    if "edges" in document:
        whole["edges"] = _chained([renamed(document["edges"], copy) for copy in range(COPIES)])
    floors = ("reliability", "availability")
    whole["limits"] = {x: cap**COPIES if x in floors else cap * COPIES for x, cap in document.get("limits", {}).items()}
    return {key: value for key, value in whole.items() if value}


def _chained(diagrams: list[list]) -> list[list[str]]:
    edges = diagrams[0]
    for diagram in diagrams[1:]:
        joins = itertools.product([a for a, b in edges if b == "out"], [b for a, b in diagram if a == "in"])
        edges = [*(x for x in edges if x[1] != "out"), *map(list, joins), *(x for x in diagram if x[0] != "in")]
    return edges


def plants() -> None:
    documents = {path.stem: tomllib.loads(path.read_text()) for path in sorted(SMALL_PLANTS.glob("[crs]*.toml"))}
    documents |= {name: reliopt.load(name).to_dict() for name in ("coit", "levitin-4", "levitin-5")}
    documents["coit, mixed standby"] = reliopt.load("coit", defaults={"standby": "mixed"}).to_dict()
    documents["levitin-4, mixing"] = reliopt.load("levitin-4", defaults={"mixing": True}).to_dict()
    documents["repair series"] = repair_series(100)
    large = {name: tenfold(document) for name, document in documents.items()}
    measure_each("Plants at ten times their size", {f"{name}, {len(x['subsystem'])}": x for name, x in large.items()})
