"""Splits a node in two, by the `q` of the variable that its bound understates most. Any such split covers the node."""

import numpy as np

from ...numeric.arrays import FloatArray
from ...numeric.distinct import sums_by
from .bounding import Relaxation
from .hinges import Hinges
from .nodes import Domain
from .params import PARAMS
from .terms import logarithm

_LARGEST_ERROR = 1.0  # of one monomial, that counts in the choice of a variable
_SAME_Q = 1e-9  # so that a relaxed solution with one option is split just after it, despite rounding


def understatement(relaxation: Relaxation) -> float:
    """By how much the hinges of a `relaxation` understate its relaxed solution, were the stages drawn independently."""
    hinges = relaxation.hinges
    return float(_errors(hinges, hinges.cells.filled(relaxation.shares)).sum())


def halves(relaxation: Relaxation) -> list[Domain]:
    """The options that pass the test of a `relaxation`, as two domains. The likelier to hold a good design is first."""
    whole, left = relaxation.domain, relaxation.domain.keep(relaxation.passing)
    assert left is not None, "the entry of least score passes in each stage"
    variable = int(np.argmax(np.where(left.ranges.sizes > 1, _blame(relaxation), -1.0)))
    own = slice(left.ranges.starts[variable], left.ranges.ends[variable] + 1)
    entries, q = left.ranges.entry[own], left.ranges.q[own]
    if len(entries) == 1:
        return [left]
    # At the arithmetic mean, a mixture of a good and a bad option would only move on to the next bad one.
    middle = np.exp(whole.ranges.mean(relaxation.shares, logarithm(whole.ranges.q))[variable]) * (1 + _SAME_Q)
    split = np.clip(np.searchsorted(q, middle, side="right"), 1, len(q) - 1)
    better, worse = (Domain(left.space, np.delete(left.options, gone)) for gone in (entries[split:], entries[:split]))
    share_of_better = relaxation.shares[relaxation.passing][entries[:split]].sum()
    return [better, worse] if share_of_better > 0.5 else [worse, better]


def _errors(hinges: Hinges, filled: FloatArray) -> FloatArray:
    return hinges.coefficients * (filled[hinges.members].prod(axis=1) - np.maximum(hinges.values(filled), 0))


def _blame(relaxation: Relaxation) -> FloatArray:
    """For each variable, how much of the understatement is due to it: through its hinges, and through the discounts."""
    hinges, ranges, shares = relaxation.hinges, relaxation.domain.ranges, relaxation.shares
    filled = hinges.cells.filled(shares)
    filled[:-1] = np.clip(filled[:-1], PARAMS.doubt, 1 - PARAMS.doubt)
    deviation = np.sqrt(filled * (1 - filled))[:-1]
    by_cell = hinges.by_cell(np.minimum(_errors(hinges, filled), _LARGEST_ERROR)) * deviation
    mean = ranges.mean(shares)
    spread = PARAMS.weight_of_spread * ranges.mean(shares, np.abs(ranges.q - mean[ranges.variable]))
    spread += PARAMS.weight_of_range * (ranges.high - ranges.low)
    return sums_by(hinges.cells.variable, by_cell, len(mean)) + hinges.discount_slopes * spread
