"""What the scripts of this folder share: their flags, and printed tables."""

import argparse
import os
import statistics
import time
from collections.abc import Callable

# One core for each process, as the comparisons assume. This must come before NumPy is imported.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")


def flags(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    parser.add_argument("--quick", action="store_true", help="a few short runs, only to see that the script works")
    return parser.parse_args()


def timed(call: Callable, repeats: int = 1) -> tuple:
    """The result and the median time. With repeats, one more call goes first, so that no import is timed."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return result, statistics.median(times[-repeats:])


def show(title: str, header: list[str], rows: list) -> None:
    from reliopt_pymoo.results.tables import Table

    print(Table(title, header, rows).text(), end="\n\n", flush=True)


def rough(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.3g}")
