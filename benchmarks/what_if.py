"""Sensitivity, and a design with a confidence, as multiples of one `solve`. Each run is a process of its own.

python -m benchmarks.what_if [--subsystems 30] [--seeds 3] [--first-seed 100]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import reliopt_pymoo as reliopt
from hybrids.script import rough, show


def plant(seed: int, size: int, parts: int, mission: bool) -> reliopt.System:
    """A series under a floor, of which the cheapest design is wanted. A better part is dearer."""
    random, subsystems = np.random.default_rng(seed), []
    for number in range(size):
        mtbf, cost = random.uniform(1_000, 5_000), random.uniform(2_000, 14_000)
        grades = [
            {"mtbf": round(mtbf * 1.8**grade * random.uniform(0.8, 1.2)), "cost": round(cost * 1.25**grade)}
            for grade in range(parts)
        ]
        keys = grades[0] if parts == 1 else {"part": [{"name": f"grade {at}"} | x for at, x in enumerate(grades)]}
        repair = {} if mission else {"mttr": int(random.integers(6, 40))}
        subsystems.append({"name": f"x{number}", "max_units": 6, **keys, **repair})
    aims = {"mission_time": 200, "limits": {"reliability": 0.97}} if mission else {"limits": {"availability": 0.999}}
    return reliopt.System(subsystems, minimize="cost", **aims)


def _run(*words: object) -> tuple[dict, float]:
    """The JSON of a command, and its CPU seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "reliopt_pymoo", *map(str, words), "--json"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(printed), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def what_if(subsystems: int = 30, seeds: int = 3, first_seed: int = 100) -> None:
    """Plants of so many `subsystems`. The `seeds` take turns at being repaired, on a mission, and of three parts."""
    rows = []
    for at in range(seeds):
        parts, mission = [(1, False), (1, True), (3, False)][at % 3]
        with tempfile.TemporaryDirectory() as folder:
            reliopt.save(plant(first_seed + at, subsystems, parts, mission), path := Path(folder) / "plant.toml")
            one = _run("solve", path)[1]
            study, studied = _run("sensitivity", path)
            sure, proving = _run("solve", path, "--set", "error_factor=3", "--set", "confidence=0.9")
        proved = f"{sum(each['proved'] for each in study['inputs'])} of {len(study['inputs'])}"
        kind = f"{'mission' if mission else 'repaired'}, {parts} part{'s' * (parts > 1)}"
        rows.append([kind, rough(one), proved, rough(studied / one), sure["status"], rough(proving / one)])
    header = ["plant", "solve, CPU s", "inputs proved", "sensitivity / solve", "confidence", "confidence / solve"]
    show(f"What if, on {subsystems} subsystems", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--subsystems", type=int, default=30)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=100)
    what_if(**vars(parser.parse_args()))
