"""Nearly the best reliabilities for many designs at once, to tell which of them deserve SLSQP.

At an optimum every reliability has the same marginal return: the fall in the cumulative hazard for a unit of the
resources, weighted by their Lagrange multipliers. Each round moves all of them towards one common return, and picks
that return by a cheap model of the goal and the limits. Reliabilities are taken as `z = stretch(r)`. In the model, the
cumulative hazard of `n` units falls as `exp(-n z)` and a use grows as `exp(COST_GROWTH z)`. So a step of 1 in `z`
lowers the logarithm of the return by `n + COST_GROWTH`.
"""

import numpy as np

from ..model.arrays.hardware import Design
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.stretch import stretch, unstretch
from .evaluator import Evaluator
from .params import SCREEN
from .slsqp import COST_GROWTH

_TINY, _LEAST_SLOPE = 1e-300, 1e-100
# Trial values of the logarithm of the mean return over the common one; then even ones around the best of those.
_COARSE_SHIFTS = np.concatenate([-np.geomspace(8, 0.004, 8), [0], np.geomspace(0.004, 8, 8)])
_FINE_SHIFTS = np.linspace(0, 1, 13)


def screen(system: System, designs: Design, evaluator: Evaluator, rounds: int) -> tuple[Design, FloatArray]:
    """The `designs` with better reliabilities, and their quantities. The system's limits are met only roughly.

    The `evaluator` gets the batch once for each of the `rounds`, and once more.
    """
    batch = _Batch(system, designs)
    for _ in range(rounds):
        batch.improve(*evaluator.gradients(Design(designs.counts, batch.r)))
    found = Design(designs.counts, np.where(batch.free, batch.r, designs.r))
    return found, evaluator.quantities(found)


class _Batch:
    """The designs between rounds. Arrays are `[design, kind]` unless they say otherwise."""

    def __init__(self, system: System, designs: Design) -> None:
        hardware = system.hardware
        self.system = system
        self.free = (designs.counts > 0) & hardware.continuous
        self.low, self.high, self.z = stretch(hardware.low), stretch(hardware.high), stretch(designs.r)
        self.limited = np.isfinite(system.ceilings.stated[1:])
        self.limit_multipliers = np.tile(self.limited * 1.0, (len(designs), 1))
        """`[design, resource]`: the multiplier of the whole use of each limited resource."""
        self.decay = np.maximum(designs.counts, 1)
        self.stiffness = self.decay + COST_GROWTH
        """The fall in the logarithm of the return for a step of 1."""

    @property
    def r(self) -> FloatArray:
        return unstretch(self.z, self.system.hardware.low, self.system.hardware.high)

    def improve(self, quantities: FloatArray, by_r: FloatArray) -> None:
        """One round, from the present quantities and their `[design, quantity, kind]` derivatives."""
        slopes = np.where(np.isfinite(by_r) & self.free[:, None], by_r, 0.0) * np.exp(-self.z)[:, None]
        returns = self._log_returns(slopes, self._update_multipliers(quantities))
        self.z = self.z + self._best_step(quantities, slopes, returns)

    def _update_multipliers(self, quantities: FloatArray) -> FloatArray:
        """`[design, resource]`: the multiplier of a unit of each. It rises past a limit, and falls within it."""
        use = np.abs(quantities[:, 1:]) + _TINY
        excess = 1 - np.where(self.limited, self.system.ceilings.stated[1:], use) / use
        self.limit_multipliers *= np.exp(
            SCREEN.multiplier_response * np.clip(excess, -SCREEN.most_room, SCREEN.most_excess)
        )
        in_goal = self.system.goal.on_use.sum(axis=0)
        return self.limit_multipliers / use + in_goal / (use @ in_goal + _TINY)[:, None]

    def _log_returns(self, slopes: FloatArray, multipliers: FloatArray) -> FloatArray:
        """The logarithm of each marginal return over the design's mean one."""
        marginal_cost = np.maximum(np.einsum("dr,drk->dk", multipliers, slopes[:, 1:]), _LEAST_SLOPE)
        marginal_gain = np.maximum(-slopes[:, 0], _LEAST_SLOPE)
        returns = np.log(marginal_gain / marginal_cost)
        weight = marginal_cost * self.free
        mean = (weight * returns).sum(axis=1) / (weight.sum(axis=1) + _TINY)
        return returns - mean[:, None]

    def _best_step(self, quantities: FloatArray, slopes: FloatArray, returns: FloatArray) -> FloatArray:
        """The step towards the common return that does best in the model: on a coarse grid, then on a fine one."""
        designs = np.arange(len(self.z))
        coarse = np.broadcast_to(_COARSE_SHIFTS, (len(designs), len(_COARSE_SHIFTS)))
        best = self._best_trial(quantities, slopes, self._steps(returns, coarse))
        below = _COARSE_SHIFTS[np.maximum(best - 1, 0)]
        above = _COARSE_SHIFTS[np.minimum(best + 1, len(_COARSE_SHIFTS) - 1)]
        steps = self._steps(returns, below[:, None] + (above - below)[:, None] * _FINE_SHIFTS)
        return steps[designs, self._best_trial(quantities, slopes, steps)]

    def _steps(self, returns: FloatArray, shifts: FloatArray) -> FloatArray:
        """`[design, trial, kind]`: the steps that bring every return to the common one of `shifts[design, trial]`."""
        steps = (returns[:, None] + shifts[:, :, None]) / self.stiffness[:, None]
        down = np.maximum(self.low - self.z, -SCREEN.longest_step)
        up = np.minimum(self.high - self.z, SCREEN.longest_step)
        return np.clip(steps, down[:, None], up[:, None]) * self.free[:, None]

    def _best_trial(self, quantities: FloatArray, slopes: FloatArray, steps: FloatArray) -> IntArray:
        """For each design, which of its trial `steps` the model expects to do best."""
        expected = self._expected(quantities, slopes, steps)
        loss = self.system.goal.loss(expected[..., 0], expected[..., 1:])
        violation = self.system.ceilings.violation(expected)
        # Of equal trials, as when all reliabilities stay at their lowest, the last lies next to those that differ.
        from_the_end = np.lexsort((loss[:, ::-1], violation[:, ::-1]))[:, 0]
        return loss.shape[1] - 1 - from_the_end

    def _expected(self, quantities: FloatArray, slopes: FloatArray, steps: FloatArray) -> FloatArray:
        """`[design, trial, quantity]` after the `steps`, by the model."""
        decay = self.decay[:, None]
        hazard_change = (-np.expm1(-steps * decay) / decay) @ slopes[:, 0, :, None]
        use_change = (np.expm1(COST_GROWTH * steps) / COST_GROWTH) @ slopes[:, 1:].transpose(0, 2, 1)
        expected = quantities[:, None] + np.concatenate([hazard_change, use_change], axis=2)
        # The model can save more than there is. The share left then nears 0, and keeps the order of the steps.
        hazard = quantities[:, :1]
        left = expected[..., 0] / (hazard + _TINY)
        tail = SCREEN.least_hazard_left / (1 + SCREEN.least_hazard_left - np.minimum(left, SCREEN.least_hazard_left))
        expected[..., 0] = hazard * np.where(left > SCREEN.least_hazard_left, left, tail)
        return expected
