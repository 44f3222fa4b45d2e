"""Proved fronts against RePyability's time for one point, and the proof under many rules."""

import random
from collections.abc import Callable
from functools import partial

import reliopt_pymoo as reliopt
from hybrids.script import rough, show

from .scale import measure_each
from .timing import timed

POINTS = 100


def proved_fronts(peer_seconds: Callable[[str], float]) -> None:
    """`peer_seconds(name)` is RePyability's time for the optimum of a classic problem."""
    rows = []
    for name in ("overspeed", "bridge"):
        front, seconds = timed(partial(reliopt.front, reliopt.load(name), ("reliability", "cost"), points=POINTS), 5)
        assert front.proved and len(front) == POINTS, name
        theirs = peer_seconds(name)
        rows.append([name, len(front), rough(seconds), rough(theirs), rough(seconds / theirs)])
    header = ["problem", "proved points", "seconds", "RePyability, one point", "ratio"]
    show("Fronts of reliability and cost, by `auto`", header, rows)


def ruled_series(size: int, rules: int) -> dict:
    """A seeded series with three parts for each subsystem, and rules between random pairs."""
    rng, names = random.Random(size), [f"x{number}" for number in range(size)]

    def part(name: str) -> dict:
        return {
            "name": name,
            "mtbf": 1000 * rng.randint(10, 99),
            "cost": rng.randint(2, 20),
            "weight": rng.randint(2, 9),
        }

    def rule(first: str, second: str) -> dict:
        kinds = [{"same_part": [first, second]}, {"same_units": [first, second]}]
        kinds += [{"if": f"{first}/A", "then": f"{second}/B"}, {"at_most_one": [f"{first}/C", f"{second}/C"]}]
        return rng.choice(kinds)

    return {
        "format": 2,
        "mission_time": 4000,
        "subsystem": [{"name": name, "max_units": 4, "part": list(map(part, "ABC"))} for name in names],
        "rule": [rule(*rng.sample(names, 2)) for _ in range(rules)],
        "limits": {"cost": 24 * size, "weight": 13 * size},
    }


def rules() -> None:
    sizes = ((100, 0), (100, 30), (100, 60), (300, 100), (1_000, 200))
    measure_each("Rules in a series", {f"{size:,} subsystems, {n} rules": ruled_series(size, n) for size, n in sizes})
