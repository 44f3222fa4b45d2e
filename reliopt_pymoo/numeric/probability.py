"""Probabilities that keep their digits near 0 and near 1.

A *hazard* is `-ln(1 - q)` for a probability of failure `q`. Hazards add up in series.
"""

import math
from decimal import Decimal
from typing import Any

import numpy as np

DEAD = 750.0
"""The hazard of something that never works. `exp(-DEAD)` is 0, and sums of it stay finite."""


def hazard(q: Any) -> Any:
    """`-ln(1 - q)`, for a number or an array. A certain failure has the hazard `DEAD`."""
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-np.minimum(q, 1.0)), DEAD)


def hazard_ceiling(q: float) -> float:
    """The greatest hazard that fails with a probability of at most `q`. A `q` of 1 rules nothing out."""
    return float(hazard(q)) if q < 1 else math.inf


def complement(probability: float) -> float:
    """`1 - probability`, taken on its decimal digits, so that fifteen nines leave exactly 1e-15."""
    return float(1 - Decimal(repr(float(probability))))


def hazard_of(success: float) -> float:
    """`-ln(success)`, with all its digits at either end."""
    if success > 0.5:
        return float(hazard(complement(success)))
    return -math.log(success) if success > 0 else math.inf
