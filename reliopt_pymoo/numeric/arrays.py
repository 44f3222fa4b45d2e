"""Array types and the few index tricks that several modules share."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

VALUES_AT_ONCE = 2_000_000
"""A computation on more values than this is done in batches, to limit its memory."""


def starts_of(sizes: IntArray) -> IntArray:
    """Where each run begins when runs of these sizes lie end to end."""
    return np.cumsum(sizes) - sizes


def ranges(first: IntArray, sizes: IntArray) -> IntArray:
    """`first[i], first[i] + 1, ...` for `sizes[i]` steps, for every i, end to end."""
    return np.repeat(first - starts_of(sizes), sizes) + np.arange(sizes.sum())


def run_starts(labels: IntArray) -> IntArray:
    """Where each run of equal labels begins."""
    begins = np.ones(len(labels), dtype=bool)
    begins[1:] = labels[1:] != labels[:-1]
    return np.flatnonzero(begins)
