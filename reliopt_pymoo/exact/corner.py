"""A plane under the cumulative hazard that touches it where each `q` of a node is lowest: at its best corner.

A design with higher `q` can be drawn as the corner's state, followed by a further failure of each working variable with
the chance `d = (q - low) / (1 - low)`. It fails if that strikes any variable that is critical in the corner's state.
For a sum `s` of their `d`, that has a chance of at least `1 - exp(-s)`, which is concave and so above its chord. Taking
the mean over the states, with the Birnbaum importances `B` at the corner and the greatest sum `S`,

    Q(q) >= Q(low) + (1 - exp(-S)) / S * sum(B * (q - low))

Unlike a tangent in `ln q`, this gives no credit for half a unit. It says little at the root, where all `B` are near 0,
but where failures are rare it is sharp as soon as a few variables are fixed.
"""

import numpy as np

from ..numeric.arrays import FloatArray
from ..numeric.probability import hazard
from ..structure.factors import Structure
from .margins import LONG_SUM_ROUNDING, TINY


def corner_plane(structure: Structure, low: FloatArray, high: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For nodes with `q[node, variable]` from `low` to `high`: a value and `slopes[node, variable]`.

    The cumulative hazard of the diagrams of the `structure` is at least the value plus `sum(slopes * (q - low))`.
    """
    value, slopes = np.zeros(len(low)), np.zeros(low.shape)
    further = (high - low) / (1 - low + TINY)
    for diagram in structure.diagrams:
        failure, importance = diagram.birnbaum(low.T)
        greatest = further[:, diagram.variables].sum(axis=1) + TINY
        chord = -np.expm1(-greatest) / greatest
        value += hazard(failure * (1 - LONG_SUM_ROUNDING))
        slopes[:, diagram.variables] = (importance * chord).T * (1 - LONG_SUM_ROUNDING)
    return value, slopes
