"""Time and peak memory of a proof as systems grow. Each runs in a process of its own."""

import itertools
import math
import multiprocessing
import random
import resource
import time

from hybrids.script import rough, show

SECONDS = 60


def series_document(size: int, variable: bool) -> dict:
    """A seeded series system in the style of the classic ones, with fixed or variable reliabilities."""
    rng, subsystems = random.Random(size), []
    for number in range(size):
        own = (
            {"alpha": rng.uniform(0.5e-5, 8e-5)}
            if variable
            else {"reliability": rng.uniform(0.75, 0.97), "c": rng.uniform(2, 9)}
        )
        subsystems.append({"name": f"x{number}", "v": rng.randint(1, 4), "w": rng.randint(5, 9), **own})
    cost = "alpha * (-1000 / ln(r))^1.5 * (n + exp(n / 4))" if variable else "c * (n + exp(n / 4))"
    # Longer systems get more of each resource for each subsystem, or they would almost never work.
    n = 2 + 0.8 * math.log10(size)
    limits = {
        "cost": (20 * n if variable else 5.5 * (n + math.exp(n / 4))),
        "weight": 7 * n * math.exp(n / 4),
        "volume": 2.4 * n**2,
    }
    return {
        "subsystem": subsystems,
        "resources": {"cost": cost, "weight": "w * n * exp(n / 4)", "volume": "v * n^2"},
        "defaults": {"min_reliability": 0.5, "max_reliability": 0.999999} if variable else {},
        "limits": {key: round(size * each) for key, each in limits.items()},
    }


def mesh_document(rows: int, columns: int) -> dict:
    """Rows from `in` to `out`, with the neighbours in each column joined both ways."""
    rng, places = random.Random(rows * columns), list(itertools.product(range(rows), range(columns)))
    lines = [["in", *(f"b{row}.{column}" for column in range(columns)), "out"] for row in range(rows)]
    edges = [pair for line in lines for pair in itertools.pairwise(line)]
    edges += [(lines[a][c + 1], lines[b][c + 1]) for a, c in places for b in (a - 1, a + 1) if 0 <= b < rows]
    subsystems = [
        {
            "name": f"b{row}.{column}",
            "reliability": rng.uniform(0.65, 0.9),
            "cost": rng.randint(2, 9),
            "weight": rng.randint(2, 9),
        }
        for row, column in places
    ]
    limits = {key: round(1.8 * sum(entry[key] for entry in subsystems)) for key in ("cost", "weight")}
    return {"subsystem": subsystems, "edges": edges, "limits": limits, "defaults": {"max_units": 4}}


def _measure(document: dict) -> list:
    import reliopt_pymoo as reliopt

    reliopt.solve("overspeed", "exact")  # so that no import is timed
    began = time.perf_counter()
    result = reliopt.solve(reliopt.System.from_dict(document), "exact", time_limit=SECONDS)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [result.status, rough(result.gap), rough(time.perf_counter() - began), round(megabytes)]


def scale() -> None:
    cases = {
        f"series of {size:,}, {'variable' if variable else 'fixed'} reliabilities": series_document(size, variable)
        for variable in (False, True)
        for size in (10, 100, 1_000, 10_000)
    }
    cases |= {
        f"mesh of {a * b} ({a} × {b})": mesh_document(a, b)
        for a, b in ((3, 4), (4, 4), (3, 7), (4, 6), (3, 10), (5, 6))
    }
    measure_each("Scale", cases)


def measure_each(title: str, documents: dict[str, dict]) -> None:
    # A spawned process would start with the peak memory of this one.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        rows = [[name, *pool.apply(_measure, [document])] for name, document in documents.items()]
    show(f"{title}, with a limit of {SECONDS} s", ["system", "status", "gap", "seconds", "peak MB"], rows)
