"""The analysis of variance of a full factorial experiment."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import FloatArray


@dataclass(frozen=True)
class Effect:
    """`effect` is the mean at the high level less that at the low, where each factor has two levels.

    `f_ratio` and `p_value` need several replicates that differ.
    """

    factors: list[str]
    effect: float | None
    sum_of_squares: float
    degrees_of_freedom: int
    f_ratio: float | None
    p_value: float | None


def factorial_effects(factors: Sequence[str], response: FloatArray) -> list[Effect]:
    """Every main effect and interaction, from `response[level of each factor..., replicate]`."""
    from scipy.special import fdtrc

    response = response - response.flat[0]
    cells = response.mean(axis=-1)
    freedom = response.size - cells.size
    noise = float(((response - cells[..., None]) ** 2).sum()) / freedom if np.ptp(response, axis=-1).any() else 0.0
    effects = []
    for size in range(1, len(factors) + 1):
        for axes in itertools.combinations(range(len(factors)), size):
            term = cells.mean(axis=tuple(set(range(len(factors))) - set(axes)))
            for axis in range(size):
                term = term - term.mean(axis=axis, keepdims=True)
            squares, own = float((term**2).mean()) * response.size, math.prod(levels - 1 for levels in term.shape)
            ratio = squares / own / noise if noise else None
            effect = 2 * float(term.flat[-1]) if own == 1 else None
            chance = None if ratio is None else float(fdtrc(own, freedom, ratio))
            effects.append(Effect([factors[axis] for axis in axes], effect, squares, own, ratio, chance))
    return effects
