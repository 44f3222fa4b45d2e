"""Nearly the best reliabilities for many designs at once, to tell which of them deserve SLSQP.

At an optimum, every reliability buys the same fall in hazard for the same resources. Each round moves all of them
towards one such rate, and picks the rate by a cheap model of the goal and the limits.
"""

import numpy as np

from ..model.hardware import Design
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from .slsqp import stretch, unstretch

_ROUNDS = 6
_COST_GROWTH = 1.5  # a guess at how a use bends with `stretch(r)`; it affects the speed, not the point that is reached
_COARSE = np.concatenate([-np.geomspace(8, 0.004, 8), [0], np.geomspace(0.004, 8, 8)])
_FINE = np.linspace(0, 1, 13)


def screen(system: System, designs: Design) -> tuple[Design, FloatArray]:
    """The designs with better reliabilities, and their quantities. Limits are met only roughly."""
    hardware, ceilings = system.hardware, system.ceilings
    free, rows = (designs.counts > 0) & hardware.chosen, np.arange(len(designs))
    low, high, z = stretch(hardware.low), stretch(hardware.high), stretch(designs.r)
    limited = np.isfinite(ceilings.stated[1:])
    in_goal = system.goal.on_use.sum(axis=0)
    pressure = np.tile(limited * 1.0, (len(designs), 1))
    decay = np.maximum(designs.counts, 1)
    stiffness, last = decay + _COST_GROWTH, np.zeros_like(z)
    for _ in range(_ROUNDS):
        values, slopes = hardware.gradients(Design(designs.counts, unstretch(z, hardware.low, hardware.high)))
        slopes = np.where(np.isfinite(slopes) & free[:, None], slopes, 0.0) * np.exp(-z)[:, None]
        use = np.abs(values[:, 1:]) + 1e-300
        pressure *= np.exp(8 * np.clip(1 - np.where(limited, ceilings.stated[1:], use) / use, -0.3, 0.1))
        weights = pressure / use + in_goal / (use @ in_goal + 1e-300)[:, None]
        burden = np.maximum(np.einsum("dr,drk->dk", weights, slopes[:, 1:]), 1e-100)
        rate = np.log(np.maximum(-slopes[:, 0], 1e-100) / burden)
        say = burden * free * np.where((z > low) & (z < high), 1, 1e-6)
        rate = np.clip(rate - ((say * rate).sum(axis=1) / (say.sum(axis=1) + 1e-300))[:, None], -12, 12)
        room = np.maximum(low - z, -1.5)[:, None], np.minimum(high - z, 1.5)[:, None]
        shifts = np.broadcast_to(_COARSE, (len(z), len(_COARSE)))
        for _ in range(2):
            steps = np.clip((rate[:, None] + shifts[:, :, None]) / stiffness[:, None], *room) * free[:, None]
            best = _best_step(system, values, slopes, steps, decay)
            below, above = (shifts[rows, np.clip(best + side, 0, shifts.shape[1] - 1)] for side in (-1, 1))
            shifts = below[:, None] + (above - below)[:, None] * _FINE
        step = steps[rows, best]
        stiffness = stiffness * np.where(
            step * last < -0.3 * last**2, 1.5, np.where(step * last > 0.5 * last**2, 0.7, 1)
        )
        z, last = z + step, step
    found = Design(designs.counts, np.where(free, unstretch(z, hardware.low, hardware.high), designs.r))
    return found, hardware.quantities(found)


def _best_step(
    system: System, values: FloatArray, slopes: FloatArray, steps: FloatArray, decay: FloatArray
) -> IntArray:
    """For each design, which of `steps[design, trial, kind]` the model expects to do best."""
    saved = (-np.expm1(-steps * decay[:, None]) / decay[:, None]) @ slopes[:, 0, :, None]
    spent = (np.expm1(_COST_GROWTH * steps) / _COST_GROWTH) @ slopes[:, 1:].transpose(0, 2, 1)
    expected = values[:, None] + np.concatenate([saved, spent], axis=2)
    # Where the model would save more than the whole hazard, it still prefers the step that saves most.
    kept = expected[..., 0] / (values[:, :1] + 1e-300)
    expected[..., 0] = values[:, :1] * np.where(kept > 0.05, kept, 0.05 / (1.05 - np.minimum(kept, 0.05)))
    loss = system.goal.loss(expected[..., 0], expected[..., 1:])
    # Of equal steps, as when all reliabilities stay at their lowest, the last lies next to those that differ.
    return loss.shape[1] - 1 - np.lexsort((loss[:, ::-1], system.ceilings.violation(expected)[:, ::-1]))[:, 0]
