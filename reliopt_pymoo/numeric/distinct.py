"""The distinct rows of a table of whole numbers. `numpy.unique` takes many times as long along an axis."""

import numpy as np

from .arrays import FloatArray, IntArray

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def distinct_rows(table: np.ndarray) -> tuple[IntArray, IntArray]:
    """One row number for each distinct row of `table`, and for each row its place among those.

    Rows are sorted by a hash and then compared. So unequal ones are never merged; a collision may list one twice.
    """
    row_bytes = table.shape[1] * table.itemsize
    words = np.zeros((len(table), row_bytes // 8 + bool(row_bytes % 8 or not row_bytes)), dtype=np.uint64)
    words.view(table.dtype)[:, : table.shape[1]] = table
    hashes = words[:, 0]
    for column in words.T[1:]:
        hashes = (hashes ^ (hashes >> np.uint64(29))) * _MIXER
        hashes = (hashes ^ (hashes >> np.uint64(32))) + column
    order = np.argsort(hashes)
    is_new = np.zeros(len(table), dtype=bool)
    is_new[:1] = True
    for column in words.T:
        in_order = column[order]
        is_new[1:] |= in_order[1:] != in_order[:-1]
    place = np.empty(len(table), dtype=np.intp)
    place[order] = np.cumsum(is_new) - 1
    return order[is_new], place


def sums_by(labels: IntArray, values: FloatArray, count: int = 0) -> FloatArray:
    """The sum of the `values` with each of the `labels`, for at least `count` labels."""
    return np.bincount(labels, values, count).astype(float, copy=False)
