"""Elementary functions that work on any kind of number.

Reliability mathematics and formulas are written once, with these and the arithmetic operators. Arrays give values,
a `Jet` derivatives, an `Interval` enclosures, and Pyomo variables expressions: each kind registers itself here.
"""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np

from .arrays import IntArray

Number = Any


@singledispatch
def exp(x: Number) -> Number:
    return np.exp(x)


@singledispatch
def expm1(x: Number) -> Number:
    return np.expm1(x)


@singledispatch
def log(x: Number) -> Number:
    return np.log(x)


@singledispatch
def log1p(x: Number) -> Number:
    return np.log1p(x)


@singledispatch
def poisson_tail(mean: Number, count: Any) -> Number:
    """Probability that a Poisson variable of this mean reaches `count`, which is positive."""
    from scipy.special import gammainc

    return gammainc(count, mean)


@singledispatch
def beta_cdf(x: Number, a: Any, b: Any) -> Number:
    """The regularised incomplete beta function: for whole `b`, that `a` of `a + b - 1` trials of chance `x` occur."""
    from scipy.special import betainc

    return betainc(a, b, x)


@singledispatch
def minimum(x: Number, y: Number) -> Number:
    return np.minimum(x, y) if isinstance(y, np.ndarray | np.number | float | int) else minimum(y, x)


def maximum(x: Number, y: Number) -> Number:
    return -minimum(-x, -y)


@singledispatch
def select(x: Number, where: Any, otherwise: Any) -> Number:
    """`x` where the condition holds, and the constant `otherwise` elsewhere."""
    return np.where(where, x, otherwise)


@singledispatch
def assemble(like: Number, pieces: Sequence[tuple[IntArray, Number]], shape: tuple[int, ...]) -> Number:
    """A number of the same kind as `like`, with each piece at its positions along the last axis."""
    whole = np.empty(shape)
    for positions, piece in pieces:
        whole[..., positions] = piece
    return whole
