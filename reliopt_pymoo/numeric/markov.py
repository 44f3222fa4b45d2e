"""Continuous-time Markov chains, solved without subtraction so that a tiny probability keeps its digits.

A batch of chains shares its states. The moves are given as the `rates[case, state]` of each step `targets - states`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import FloatArray, IntArray

_TINY, _HUGE = 1e-300, 1e100
_TAYLOR_TERMS = 18  # past the longest path. With at most one expected jump, the rest is under 1 / 18!.


class Move(NamedTuple):
    """From each state to `targets[state]`, at `rates[case, state]`."""

    targets: IntArray
    rates: FloatArray


def steady_state(moves: Sequence[Move]) -> FloatArray:
    """`[case, state]`, by the elimination of Grassmann, Taksar and Heyman (1985), within the band of the matrix.

    State 0 must be within reach of every state that it can reach.
    """
    cases, size = moves[0].rates.shape
    states = np.arange(size)
    band = max(1, *(int(np.abs(move.targets - states).max()) for move in moves))
    rates = _banded_zeros(cases, size, band)
    for move in moves:
        rates[:, states, move.targets] += move.rates
    for last in range(size - 1, 0, -1):
        near = slice(max(last - band, 0), last)
        leaving = rates[:, last, near]
        rates[:, near, last] /= np.maximum(leaving.sum(axis=1, keepdims=True), _TINY)
        rates[:, near, near] += rates[:, near, last, None] * leaving[:, None]
    weights = np.ones((cases, size))
    for state in range(1, size):
        near = slice(max(state - band, 0), state)
        weights[:, state] = latest = (weights[:, near] * rates[:, near, state]).sum(axis=1)
        if latest.max() > _HUGE:
            weights[:, : state + 1] /= np.maximum(latest, 1.0)[:, None]
    return weights / weights.sum(axis=1, keepdims=True)


def _banded_zeros(cases: int, size: int, band: int) -> FloatArray:
    """Square matrices of which only the band is stored. An entry outside it shares its memory with another."""
    stored = np.zeros((cases, size * (2 * band + 1)))
    step = stored.itemsize
    strides = stored.strides[0], 2 * band * step, step
    return np.lib.stride_tricks.as_strided(stored, (cases, size, size), strides)


def transient_state(moves: Sequence[Move], longest_path: int) -> FloatArray:
    """`[case, state]` after one unit of time from state 0, in a chain that never returns to a state.

    It is the matrix exponential by scaling and squaring, of a matrix that is shifted to have no negative entry. The
    diagonal is known exactly, and is put right after each squaring.
    """
    cases, size = moves[0].rates.shape
    states, rates = np.arange(size), np.zeros((cases, size, size))
    for move in moves:
        rates[:, states, move.targets] += move.rates
    leaving = rates.sum(axis=2)
    fastest = leaving.max(axis=1, keepdims=True)
    rates[:, states, states] = fastest - leaving
    squarings = math.ceil(math.log2(max(fastest.max(), 1.0)))
    step, chances = 2.0**-squarings, np.eye(size)
    for term in range(longest_path + _TAYLOR_TERMS, 0, -1):
        chances = np.eye(size) + rates @ chances * (step / term)
    chances *= np.exp(-fastest * step)[:, :, None]
    for _ in range(squarings):
        chances, step = chances @ chances, 2 * step
        chances[:, states, states] = np.exp(-leaving * step)
    return chances[:, 0]
