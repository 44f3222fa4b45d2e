"""The same as `python -m benchmarks.trees`."""

import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parent.parent)
    runpy.run_module("benchmarks.trees", run_name="__main__", alter_sys=True)
