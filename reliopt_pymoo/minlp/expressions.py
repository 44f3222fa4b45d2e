"""Pyomo's expressions as a kind of number, and sums that keep their digits within a solver's tolerances."""

import math
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue

from ..numeric import algebra

ALMOST_CERTAIN = 1 - 1e-12
"""Keeps a logarithm finite where something never works."""

RARE = 1e-3
"""Up to this probability three terms of a series give `exp` and `log` to nine digits.

A solver holds `1 - q` to an absolute tolerance, which may be more than all of `q`. The series has no such difference.
"""


def weighted(variables: Iterable[Any], weights: Iterable[Any]) -> Any:
    return pyo.quicksum(x * w for x, w in zip(variables, weights, strict=True) if isinstance(w, NumericValue) or w)


def hazard_of(q: Any) -> Any:
    return -pyo.log(1 - ALMOST_CERTAIN * q)


def scaled_hazard(failure: Any, scale: float) -> Any:
    """`-ln(1 - q) / scale`, from `failure = q / scale`."""
    if scale > RARE:
        return hazard_of(scale * failure) / scale
    return failure + scale / 2 * failure**2 + scale**2 / 3 * failure**3


def scaled_failure(hazard: Any, scale: float) -> Any:
    """`(1 - exp(-H)) / scale`, from `hazard = H / scale`."""
    if scale > RARE:
        return (1 - pyo.exp(-scale * hazard)) / scale
    return hazard - scale / 2 * hazard**2 + scale**2 / 6 * hazard**3


def _poisson_tail(mean: Any, count: Any) -> Any:
    # Each factorial goes inside its power, where it cannot overflow.
    terms = ((mean / math.exp(math.lgamma(j + 1) / j)) ** j for j in range(1, int(count)))
    return 1 - pyo.exp(-mean) * (1 + sum(terms))


def _beta_cdf(x: Any, a: Any, b: Any) -> Any:
    """For a whole `a`, by the terms of the negative binomial distribution."""
    log_weights = {j: math.lgamma(b + j) - math.lgamma(b) - math.lgamma(j + 1) for j in range(1, int(a))}
    return 1 - (1 - x) ** float(b) * (1 + sum((math.exp(log / j) * x) ** j for j, log in log_weights.items()))


for _name, _function in {
    "exp": pyo.exp,
    "log": pyo.log,
    "expm1": lambda x: pyo.exp(x) - 1,
    "log1p": lambda x: pyo.log(1 + x),
    "poisson_tail": _poisson_tail,
    "beta_cdf": _beta_cdf,
    "minimum": lambda x, y: (x + y - abs(x - y)) / 2,
    "select": lambda x, where, otherwise: x if where else otherwise,
}.items():
    getattr(algebra, _name).register(NumericValue, _function)
