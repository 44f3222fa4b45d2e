"""Everyday plants of 10 to 40 subsystems: how many are proved within RePyability's time for its classic `series`.

    python -m benchmarks.everyday [--first 1000] [--seeds 200] [--seconds S]

Most plants are sections in series: single subsystems, votes, trains that rules may tie, bridges and backups, with
standby, capacities and rules between sections. The others are networks of candidate links.
"""

import argparse
import itertools
import math
import random
import statistics
import time
import warnings

import reliopt_pymoo as reliopt
from hybrids.script import rough, show

from . import peers

FIRST_SEED, SEEDS = 1_000, 200
"""The seeds below the first were seen while the proof was tuned."""

_SHARE_OF_NETWORKS = 0.15
_TIES = (["same_part", "same_units"], ["same_part", "same_units"], ["same_part"], ["same_units"], [])


class _Plant:
    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.repaired = self.rng.random() < 0.5
        self.subsystems: list[dict] = []
        self.rules: list[dict] = []

    def parts(self, count: int) -> list[dict]:
        rng, cost, mtbf = self.rng, self.rng.uniform(4, 40), self.rng.uniform(8_000, 60_000)
        return [
            {
                "name": name,
                "mtbf": round(mtbf * (1 + 0.6 * grade) * rng.uniform(0.8, 1.2)),
                "cost": round(cost * (1 + 0.4 * grade) * rng.uniform(0.8, 1.2), 1),
                "weight": rng.randint(2, 12),
            }
            for grade, name in enumerate("ABC"[:count])
        ]

    def add(self, parts: list[dict] | None = None, **keys) -> str:
        name = f"x{len(self.subsystems)}"
        self.subsystems.append({"name": name, "part": parts or self.parts(self.rng.randint(2, 3)), **keys})
        return name

    def single(self) -> str:
        rng = self.rng
        match rng.choice(["plain", "plain", "standby", "capacity", "required"]):
            case "standby":
                return self.add(standby=rng.choice(["cold", "best"]), switch=rng.choice([1, 0.98]))
            case "capacity":
                parts = [part | {"capacity": size} for part, size in zip(self.parts(3), (50, 60, 100), strict=True)]
                return self.add(parts, demand=100, mixing=rng.random() < 0.5, max_units=5)
            case "required":
                return self.add(required=2, max_units=5)
        return self.add()

    def vote(self) -> str:
        inputs = [self.single() for _ in range(self.rng.randint(2, 4))]
        return f"k_of_n({len(inputs) - 1}, {', '.join(inputs)})"

    def trains(self) -> str:
        rng, count = self.rng, self.rng.choice([2, 2, 3, 3, 4])
        places = [self.parts(rng.randint(2, 3)) for _ in range(rng.randint(2, 12 // count))]
        trains = [[self.add(parts) for parts in places] for _ in range(count)]
        keys = rng.choice(_TIES)
        self.rules += [{key: list(alike)} for alike in zip(*trains, strict=True) for key in keys]
        return f"k_of_n({count - 1}, {', '.join('series(' + ', '.join(train) + ')' for train in trains)})"

    def bridge(self) -> str:
        a, b, c, d = (self.add() for _ in range(4))
        tie = self.add(min_units=0)
        return f"parallel(series({a}, {b}), series({c}, {d}), series({a}, {tie}, {d}), series({c}, {tie}, {b}))"

    def backup(self) -> str:
        return f"standby(0.97, {self.add()}, {self.add(min_units=0)})"

    def sections(self, size: int) -> dict:
        rng, sections = self.rng, []
        kinds = {self.single: 5, self.vote: 1.5, self.trains: 2, self.bridge: 0.7, self.backup: 1}
        while len(self.subsystems) < size:
            has_room = len(self.subsystems) + 12 <= 40
            sections.append((rng.choices(list(kinds), list(kinds.values()))[0] if has_room else self.single)())
        for _ in range(rng.randint(0, 4)):
            a, b = (subsystem["name"] for subsystem in rng.sample(self.subsystems, 2))
            rules = [{"same_part": [a, b]}, {"if": f"{a}/A", "then": f"{b}/B"}, {"at_most_one": [f"{a}/B", f"{b}/A"]}]
            self.rules.append(rng.choice(rules))
        return {"structure": f"series({', '.join(sections)})", "rule": self.rules, "defaults": {"max_units": 4}}

    def network(self, size: int) -> dict:
        """A ring through some sites in the plane, and the shortest other links."""
        rng, count = self.rng, max(5, round(size / 1.8))
        sites = sorted(((rng.uniform(-1, 1), rng.uniform(-1, 1)) for _ in range(count)), key=lambda x: math.atan2(*x))
        length = {(a, b): math.dist(sites[a], sites[b]) for a, b in itertools.combinations(range(count), 2)}
        ring = [*itertools.pairwise(range(count)), (0, count - 1)]
        for a, b in list(dict.fromkeys([*ring, *sorted(length, key=length.get)]))[:size]:
            mtbf, cost = round(1e5 / (0.3 + length[a, b])), round(10 + 50 * length[a, b])
            link = {"name": f"l{a}.{b}", "from": f"n{a}", "to": f"n{b}"}
            self.subsystems.append(link | {"mtbf": mtbf, "cost": cost, "weight": 0})
        terminals = rng.choice(["all", ["n0", f"n{count // 2}"]])
        return {"terminals": terminals, "defaults": {"min_units": 0, "max_units": 2}}


def everyday_plant(seed: int) -> reliopt.System:
    """A seeded plant. Its limits lie near the figures of a plain design, so that they bind."""
    plant = _Plant(seed)
    rng, is_network = plant.rng, plant.rng.random() < _SHARE_OF_NETWORKS
    size = rng.randint(10, 40)
    document = plant.network(size) if is_network else plant.sections(size)
    document |= {"format": 2, "subsystem": plant.subsystems}
    if plant.repaired:
        document["defaults"]["mttr"] = rng.choice([24, 72, 200])
    else:
        document["mission_time"] = rng.choice([500, 1_000, 2_000])
    system = reliopt.System.from_dict(document)

    def plainly(subsystem: dict) -> dict:
        units = 3 if subsystem.keys() & {"demand", "required"} else 2
        return {"parts": {"B": units}}

    if is_network:  # the ring alone
        sites = len({link[end] for link in plant.subsystems for end in ("from", "to")})
        design = {link["name"]: {"units": int(at < sites)} for at, link in enumerate(plant.subsystems)}
    else:
        design = {subsystem["name"]: plainly(subsystem) for subsystem in plant.subsystems}
    plain = reliopt.evaluate(system, design)
    cost, weight = (plain.resources[name] * rng.uniform(0.8, 1.2) for name in ("cost", "weight"))
    failure = "unavailability" if plant.repaired else "unreliability"
    goals = [
        {"limits": {"cost": round(cost)}},
        {"limits": {"cost": round(cost), "weight": round(weight)}},
        {"minimize": "cost", "limits": {failure: plain.failure * rng.uniform(0.3, 1.5)}},
        {"minimize": f"cost + {0.2 * cost / plain.failure:.3g} * {failure}"},
    ]
    return system.replace(**rng.choices(goals, [3, 2, 4, 1])[0])


def everyday(first: int = FIRST_SEED, seeds: int = SEEDS, seconds: float | None = None) -> None:
    """Proves so many `seeds` from the `first`, each within some `seconds`: by default the peer's."""
    if seconds is None:
        call = peers.repyability("series", reliopt.load("series").to_dict())
        began = time.perf_counter()
        call()
        seconds = time.perf_counter() - began
    reliopt.solve("overspeed", "exact")  # so that no import is timed
    times, unproved = [], []
    for seed in range(first, first + seeds):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", reliopt.InputWarning)
            system = everyday_plant(seed)
        began = time.perf_counter()
        result = reliopt.solve(system, "exact", time_limit=seconds)
        times.append(time.perf_counter() - began)
        if result.status not in ("optimal", "infeasible"):
            shape = "links" if "terminals" in system.to_dict() else "sections"
            unproved.append([seed, shape, len(system.subsystems), system.goal.text, rough(result.gap)])
    row = [seeds, seeds - len(unproved), rough(seconds), rough(statistics.median(times))]
    show("Everyday plants", ["plants", "proved", "limit, s", "median, s"], [row])
    if unproved:
        show("Not proved", ["seed", "shape", "subsystems", "goal", "gap"], unproved)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int, default=FIRST_SEED)
    parser.add_argument("--seeds", type=int, default=SEEDS)
    parser.add_argument("--seconds", type=float)
    everyday(**vars(parser.parse_args()))
