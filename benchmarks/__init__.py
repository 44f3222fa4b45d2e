"""What times this package and compares it with its peers. docs/performance.md has the method and the figures."""

import os

# One core for each process, as the comparisons assume. This must come before NumPy is imported.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
