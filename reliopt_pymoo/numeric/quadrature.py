"""Adaptive integration over many cells at once."""

import math
from collections.abc import Callable

import numpy as np

from .arrays import FloatArray

# The four-point Lobatto rule and its Kronrod extension (Gander and Gautschi, BIT 40, 2000), on a cell from 0 to 1.
# Both use the ends of a cell, so a step between two nodes is never missed.
_NODES = (1 + np.array([-1, -math.sqrt(2 / 3), -math.sqrt(1 / 5), 0, math.sqrt(1 / 5), math.sqrt(2 / 3), 1])) / 2
_KRONROD = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_LOBATTO = np.array([1, 0, 5, 0, 5, 0, 1]) / 12

_TOLERANCE = 1e-9  # on the difference of the rules, which far overstates the error of the finer one
_MOST_HALVINGS = 40
_MOST_PIECES = 4_000  # halved in one round; more than this means that the function is noisy, not that it is steep

_DECADE = math.log(10)
_EARLIEST, _LATEST = 1e-30, 1e300  # the times between which a mean is sought
_DECADES_AT_ONCE = 30
_NEGLIGIBLE_SHARE = 1e-13
_LEAST_SURVIVAL = 1e-280  # below this a product of probabilities starts to underflow
_LEAST_DECAY = 1e-3  # a tail that falls no faster than t^-1.001 has no mean that could be told from infinity


def cell_integrals(function: Callable[[FloatArray], FloatArray], edges: FloatArray, noise: float) -> FloatArray:
    """`[row, cell]`: the integrals of `function(points)[row, point]`, which is never negative, between the edges.

    Each cell is integrated to a relative tolerance. Differences in the function under `noise` are not pursued.
    """
    low, width = edges[:-1], np.diff(edges)
    cell = np.arange(len(low))
    for halvings in range(_MOST_HALVINGS + 1):
        points = low[:, None] + width[:, None] * _NODES
        values = function(points.ravel()).reshape(-1, *points.shape)
        fine, coarse = values @ _KRONROD * width, values @ _LOBATTO * width
        if not halvings:
            integrals, allowed = np.zeros_like(fine), _TOLERANCE * fine + noise * width
        rough = (np.abs(fine - coarse) > allowed[:, cell]).any(axis=0)
        if halvings == _MOST_HALVINGS or (halvings and rough.sum() > _MOST_PIECES):
            rough[:] = False
        np.add.at(integrals.T, cell[~rough], fine.T[~rough])
        if not rough.any():
            break
        half = width[rough] / 2
        low, width, cell = np.append(low[rough], low[rough] + half), np.tile(half, 2), np.tile(cell[rough], 2)
    return integrals


def mean_of(survival: Callable[[FloatArray], FloatArray]) -> float:
    """The mean of a time that is never negative, from its survival function. It may be infinite.

    The mean is the integral of `t * survival(t)` over `ln t`. The mean of a very skewed life lies far out in its tail,
    so `survival` must keep its relative digits where it is small.
    """
    logs, surviving = _scan(survival)
    alive = np.flatnonzero(surviving > _LEAST_SURVIVAL)
    if not len(alive):
        return 0.0
    last, integrand = alive[-1], np.exp(logs) * surviving
    telling = np.flatnonzero(integrand > _NEGLIGIBLE_SHARE * integrand.max())
    tail, end = 0.0, min(telling[-1] + 1, len(logs) - 1)
    if telling[-1] >= last > 0 and (last == len(logs) - 1 or surviving[last] < 1e3 * _LEAST_SURVIVAL):
        # The scan ran out of numbers, so the tail goes on as the power of time that it last followed.
        decay = math.log(integrand[last - 1] / integrand[last]) / _DECADE
        if decay < _LEAST_DECAY:
            return math.inf
        tail, end = integrand[last] / decay, last
    edges = logs[max(telling[0] - 1, 0) : end + 1]
    noise = _TOLERANCE * integrand.max()
    return float(cell_integrals(lambda x: np.exp(x) * survival(np.exp(x)), edges, noise).sum() + tail)


def _scan(survival: Callable[[FloatArray], FloatArray]) -> tuple[FloatArray, FloatArray]:
    """The logarithm of each decade of time, and the survival there, until nothing survives."""
    logs = np.arange(math.log(_EARLIEST), math.log(_LATEST), _DECADE)
    found = []
    for first in range(0, len(logs), _DECADES_AT_ONCE):
        found.append(survival(np.exp(logs[first : first + _DECADES_AT_ONCE])))
        if not found[-1][-1]:
            break
    surviving = np.concatenate(found)
    return logs[: len(surviving)], surviving
