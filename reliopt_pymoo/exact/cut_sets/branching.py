"""Splits a node in two, by the options of the stage that its bound understates most. Any such split covers the node."""

import numpy as np

from ...numeric.arrays import FloatArray
from ...numeric.distinct import sums_by
from .bounding import Relaxation
from .hinges import Hinges
from .nodes import Domain
from .params import PARAMS

_LARGEST_ERROR = 1.0  # of one monomial, that counts in the choice of a stage


def understatement(relaxation: Relaxation) -> float:
    """By how much the hinges of a `relaxation` understate its relaxed solution, were the stages drawn independently."""
    hinges = relaxation.hinges
    return float(_errors(hinges, hinges.cells.filled(relaxation.shares)).sum())


def halves(relaxation: Relaxation) -> list[Domain]:
    """The options that pass the test of a `relaxation`, as two domains. The likelier to hold a good design is first."""
    whole, left = relaxation.domain, relaxation.domain.keep(relaxation.passing)
    assert left is not None, "the entry of least score passes in each stage"
    stage = int(np.argmax(np.where(left.sizes > 1, _blame(relaxation), -1.0)))
    start, stop = left.starts[stage], left.ends[stage] + 1
    if stop - start == 1:
        return [left]
    q, shares = whole.q[whole.stage == stage], relaxation.shares[whole.stage == stage]
    middle = q @ shares
    cut = start + np.clip(np.searchsorted(left.q[start:stop], middle, side="right"), 1, stop - start - 1)
    better = Domain(left.space, np.delete(left.options, slice(cut, stop)))
    worse = Domain(left.space, np.delete(left.options, slice(start, cut)))
    return [better, worse] if shares @ (q < left.q[cut]) > 0.5 else [worse, better]


def _errors(hinges: Hinges, filled: FloatArray) -> FloatArray:
    return hinges.coefficients * (filled[hinges.members].prod(axis=1) - np.maximum(hinges.values(filled), 0))


def _blame(relaxation: Relaxation) -> FloatArray:
    """For each stage, how much of the understatement is due to it: through its hinges, and through the discounts."""
    hinges, domain, shares = relaxation.hinges, relaxation.domain, relaxation.shares
    filled = hinges.cells.filled(shares)
    filled[:-1] = np.clip(filled[:-1], PARAMS.doubt, 1 - PARAMS.doubt)
    deviation = np.sqrt(filled * (1 - filled))[:-1]
    by_cell = hinges.by_cell(np.minimum(_errors(hinges, filled), _LARGEST_ERROR)) * deviation
    mean = domain.total(shares * domain.q)
    spread = PARAMS.weight_of_spread * domain.total(shares * np.abs(domain.q - mean[domain.stage]))
    spread += PARAMS.weight_of_range * (domain.high - domain.low)
    return sums_by(hinges.cells.stage, by_cell, len(mean)) + hinges.discount_slopes * spread
