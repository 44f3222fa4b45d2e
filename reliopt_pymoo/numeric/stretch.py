"""A scale for reliabilities on which each further nine is the same step: `z = -ln(1 - r)`."""

import numpy as np

from .arrays import FloatArray

_OFFSET = 1e-12  # added to an unreliability, so that a reliability of 1 has a finite stretch
_AT_BOUND = 1e-12  # a stretch this near to that of a bound gives the bound itself


def stretch(r: FloatArray) -> FloatArray:
    """The reliabilities `r` on that scale."""
    return -np.log(1 - r + _OFFSET)


def unstretch(z: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """The reliabilities between `low` and `high` whose stretch is `z`."""
    start, end = stretch(low), stretch(high)
    # In a narrow range the margin narrows too. Otherwise no point inside it could be reached.
    margin = _AT_BOUND * np.minimum(end - start, 1)
    r = np.minimum(np.maximum(_OFFSET - np.expm1(-z), low), high)
    r = np.where(z >= end - margin, high, r)
    return np.where(z <= start + margin, low, r)
