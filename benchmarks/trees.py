"""Fault trees: the time to evaluate each against SCRAM's, and the gap that is left of each proof.

    python -m benchmarks.trees FOLDER [--seconds 30] [--only GLOB]

The folder holds system files that name a `fault_tree`. Each run is a process of its own, as a user would start it.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

from hybrids.script import rough, show

SECONDS = 30


def _run(*command) -> tuple[str, float, float]:
    """What a command prints, its seconds, and its peak memory in MB."""
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - began
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return output.read(), seconds, usage.ru_maxrss / 1024


def trees(folder: Path, seconds: float = SECONDS, only: str = "*") -> None:
    """Each system of `folder` with a fault tree, whose name matches `only`, with so many `seconds` for its proof."""
    reliopt, scram = [sys.executable, "-m", "reliopt_pymoo"], shutil.which("scram")
    rows, ours, theirs = [], 0.0, 0.0
    for path in sorted(folder.glob(f"{only}.toml")):
        tree = tomllib.loads(path.read_text(encoding="utf-8")).get("fault_tree")
        if tree is None:
            continue
        ours += _run(*reliopt, "evaluate", path, "--json")[1]
        if scram:
            theirs += _run(scram, "--bdd", "--probability", "true", "-l", 1, path.parent / tree)[1]
        text, taken, megabytes = _run(*reliopt, "solve", path, "--json", "--time-limit", seconds)
        result = json.loads(text)
        figures = [f"{result['unreliability']:.6e}", rough(result["gap"]), rough(taken), round(megabytes)]
        rows.append([path.stem, len(result["design"]), result["status"], *figures])
    if not rows:
        return
    header = ["tree", "events", "status", "unreliability", "gap", "seconds", "peak MB"]
    proved = sum(row[2] == "optimal" for row in rows)
    show(f"Fault trees: {proved} of {len(rows)} proved, with a limit of {seconds:g} s", header, rows)
    against = [rough(theirs), rough(ours / theirs)] if scram else [None, None]
    show("Evaluating them all", ["seconds", "SCRAM's seconds", "ratio"], [[rough(ours), *against]])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=SECONDS)
    parser.add_argument("--only", default="*", metavar="GLOB")
    trees(**vars(parser.parse_args()))
