"""The options among which these searches choose. A design is some *picks*: one option of each stage."""

from typing import Protocol

import numpy as np

from ...model.system import System
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ...numeric.probability import hazard
from ...structure.factors import Structure

_HAZARD_WEIGHT = 1e-9  # against the loss, to order designs of equal loss
_INFEASIBLE, _MOST_EXCESS = 1e200, 1e100  # put a design that breaks a limit after all others, and keep it finite
_TINY = 1e-200


class Listed(Protocol):
    """The discrete options of all stages, end to end, each stage's from the most reliable down."""

    structure: Structure  # its variables are the members of each stage, end to end
    starts: IntArray
    sizes: IntArray
    in_series: BoolArray  # [stage]
    stage: IntArray  # [option]
    member_q: FloatArray  # [option, member]
    use: FloatArray  # [option, resource]

    def quantities(self, picks: IntArray) -> FloatArray:
        """`[design, quantity]` for `picks[design, stage]`."""


def hazard_effects(options: Listed, picks: IntArray, highest_q: float = 1.0) -> tuple[FloatArray, FloatArray]:
    """The cumulative hazard of each design `picks`, and `[design, option]`: what each option would add to it.

    That is exact in series, and otherwise to first order. A system that never works has no slopes, so each `q` counts
    as at most the `highest_q`.
    """
    q, old = np.minimum(options.member_q, highest_q), picks[:, options.stage]
    hazards, slopes = options.structure.hazard_gradient(q[picks].reshape(len(picks), -1))
    slopes = slopes.reshape(*picks.shape, -1)[:, options.stage]
    own = hazard(q[:, 0])
    return hazards, np.where(options.in_series[options.stage], own - own[old], (slopes * (q - q[old])).sum(axis=2))


def rank(system: System, quantities: FloatArray) -> FloatArray:
    """Designs within the limits come first. Of equal losses, the more reliable leaves more room for a next move."""
    limited, hazards = system.ceilings.active, np.maximum(quantities[..., 0], _TINY)
    ceiling = system.ceilings.ceiling[limited]
    excess = np.maximum(quantities[..., limited] - ceiling, 0) @ (1 / (np.abs(ceiling) + (ceiling == 0)))
    loss = system.goal.loss(hazards, quantities[..., 1:])
    within = loss + _HAZARD_WEIGHT * np.abs(loss) * np.log(hazards)
    return np.where(excess > 0, _INFEASIBLE * np.minimum(excess, _MOST_EXCESS), within)
