"""Runs the soak, and prints the seed of each case that fails."""

import argparse
import sys
import time
import traceback
from collections import Counter

from .cases import run

parser = argparse.ArgumentParser(prog="python -m soak", description=__doc__)
parser.add_argument("cases", type=int, help="how many")
parser.add_argument("--first", type=int, default=0, help="the first seed")
parser.add_argument("--trace", action="store_true", help="stop at the first failure, with its traceback")
arguments = parser.parse_args()

seen, failed = Counter(), []
for done, seed in enumerate(range(arguments.first, arguments.first + arguments.cases), 1):
    try:
        seen.update(run(seed))
    except Exception as error:
        if arguments.trace:
            raise
        failed.append(seed)
        place = traceback.extract_tb(error.__traceback__)[-1]
        print(f"seed {seed}: {place.name}, line {place.lineno}: {error!r}"[:200], flush=True)
    if done % 1_000 == 0:
        print(f"{done:,} cases, {len(failed)} failed, {time.process_time():.0f} s", flush=True)
print(f"{arguments.cases:,} cases from seed {arguments.first}: {len(failed)} failed. {dict(seen)}")
sys.exit(bool(failed))
