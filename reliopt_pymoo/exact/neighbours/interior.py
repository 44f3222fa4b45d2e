"""Local optima of the variable reliabilities for many leaves at once, by a primal-dual interior-point method.

It proves nothing. It gives designs, and the multipliers with which `survey.py` bounds their leaves.

Each problem is: minimise `ln lead(z)`, with `ln(quantity(z) / cap) <= 0` for each quantity that varies, and `z` in its
range. `z` is the stretched reliability of each stage, on which these logarithms are all but linear. So Newton steps of
limited length converge without a line search, and every problem takes its step in the same few array operations.
"""

from dataclasses import dataclass

import numpy as np

from ...model.arrays.hardware import Design
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.stretch import stretch, unstretch
from ..continuous import Box
from ..margins import TINY
from ..options import SearchSpace
from .params import PARAMS

_TO_THE_BOUNDARY = 0.9999  # the share of the way that a slack or a multiplier may go towards 0 in one step
_DIFFERENCE = 1e-5  # the step in `z` that gives second derivatives
_LEAST_CURVATURE = 1e-7  # keeps the Newton system positive definite
_PIN_BARRIER, _PIN_DISTANCE = 1e-9, 1e-6  # so near its end, a variable that is so near an end of its range is put there
_HOPELESS_MULTIPLIER = 1e5  # the caps cannot be met


@dataclass(frozen=True)
class LocalOptima:
    """`elasticity[problem, cap]` is the share by which the lead falls for each share by which that cap rises."""

    designs: Design
    r: FloatArray  # [problem, stage]
    quantities: FloatArray
    elasticity: FloatArray
    steps: int  # summed over the problems


class InteriorPoint:
    """One problem for each of a batch of boxes, `box`, whose arrays are `[problem, stage]`, in a `space`.

    The lead is `on_lead @ quantities`. The quantities `varying` are held under `caps[problem, one of them]`.
    """

    def __init__(self, space: SearchSpace, box: Box, on_lead: FloatArray, varying: IntArray, caps: FloatArray) -> None:
        self.space, self.box, self.on_lead, self.varying, self.caps = space, box, on_lead, varying, caps
        self.counts = space.designs(box.options).counts
        self.low, self.high = stretch(box.low), stretch(box.high)
        self.free = self.low < self.high
        self.cap_count = len(varying)

    def solve(self, r: FloatArray) -> LocalOptima:
        """From the reliabilities `r[problem, stage]`."""
        inset = np.minimum(PARAMS.first_slack, (self.high - self.low) / 4)
        z = np.clip(stretch(r), self.low + inset, self.high - inset)
        going = np.arange(len(z))
        slack = np.maximum(-self._constraints(going, z, self._logs(going, z)[0]), PARAMS.first_slack)
        multiplier = PARAMS.first_barrier / slack
        multiplier[:, : self.cap_count] = np.isfinite(self.caps) + PARAMS.first_barrier
        steps = 0
        for _ in range(PARAMS.newton_steps):
            steps += len(going)
            with np.errstate(all="ignore"):
                z[going], slack[going], multiplier[going], done = self._step(
                    going, z[going], slack[going], multiplier[going]
                )
            going = going[~done]
            if not len(going):
                break
        r = unstretch(z, self.box.low, self.box.high)
        designs = self._designs(np.arange(len(z)), r)
        return LocalOptima(designs, r, self.space.hardware.quantities(designs), multiplier[:, : self.cap_count], steps)

    def _step(
        self, which: IntArray, z: FloatArray, slack: FloatArray, multiplier: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, np.ndarray]:
        """A Newton step towards `constraints + slack = 0`, `slack * multiplier = barrier` and a stationary point."""
        present = (slack * multiplier).mean(axis=1, keepdims=True)
        barrier = np.maximum(present * PARAMS.barrier_fall, PARAMS.last_barrier)
        z = self._pinned(which, z, barrier < _PIN_BARRIER)
        free, identity = self.free[which], np.eye(z.shape[1])
        logs, slopes, curvature = self._derivatives(which, z, multiplier[:, : self.cap_count])
        of_range = identity * free[:, None, :]
        jacobian = np.concatenate([slopes[:, 1:], -of_range, of_range], axis=1)
        residual = self._constraints(which, z, logs) + slack

        # Slacks and multipliers are eliminated, which leaves one small system in `z`.
        stiffness = multiplier / slack
        matrix = curvature + np.einsum("pcs,pc,pct->pst", jacobian, stiffness, jacobian) + identity * ~free[:, None, :]
        pull = barrier / slack + stiffness * residual
        gradient = slopes[:, 0] + np.einsum("pcs,pc->ps", jacobian, pull)
        diagonal = np.einsum("pss->ps", matrix)[:, None, :]
        matrix += identity * PARAMS.last_barrier * diagonal  # never singular to rounding
        dz = -np.linalg.solve(matrix, gradient[:, :, None])[:, :, 0] * free
        d_slack = -residual - np.einsum("pcs,ps->pc", jacobian, dz)
        d_multiplier = barrier / slack - multiplier - stiffness * d_slack

        longest = np.abs(dz).max(axis=1, keepdims=True)
        primal = np.minimum(_share_of_step(slack, d_slack), PARAMS.longest_newton_step / np.maximum(longest, TINY))
        dual = _share_of_step(multiplier, d_multiplier)
        settled = (barrier == PARAMS.last_barrier) & (longest < PARAMS.settled_step) & (primal == 1)
        hopeless = (multiplier[:, : self.cap_count] > _HOPELESS_MULTIPLIER).any(axis=1) | ~np.isfinite(longest[:, 0])
        z = np.clip(z + np.nan_to_num(primal * dz), self.low[which], self.high[which])
        slack = slack + np.nan_to_num(primal * d_slack)
        return z, slack, multiplier + np.nan_to_num(dual * d_multiplier), settled[:, 0] | hopeless

    def _pinned(self, which: IntArray, z: FloatArray, ending: np.ndarray) -> FloatArray:
        """An interior point never reaches the end of a range by itself."""
        for end in (self.low[which], self.high[which]):
            there = ending & (np.abs(z - end) < _PIN_DISTANCE)
            z = np.where(there, end, z)
            self.free[which] &= ~there
        return z

    def _constraints(self, which: IntArray, z: FloatArray, logs: FloatArray) -> FloatArray:
        """Each at most 0: the caps, then the lower and the upper ends. One that does not apply is -1."""
        caps, free = self.caps[which], self.free[which]
        over_caps = np.where(np.isfinite(caps), logs[:, 1:] - np.log(caps), -1.0)
        under_low, over_high = np.where(free, self.low[which] - z, -1.0), np.where(free, z - self.high[which], -1.0)
        return np.hstack([over_caps, under_low, over_high])

    def _derivatives(self, which: IntArray, z: FloatArray, multiplier: FloatArray) -> tuple[FloatArray, ...]:
        """The logarithms, their slopes, and the curvature of the Lagrangian, made positive."""
        problems, stages = z.shape
        low, high = self.low[which], self.high[which]
        inwards = np.where(z > (low + high) / 2, -1.0, 1.0)
        offset = inwards * np.clip((high - low) / 4, TINY, _DIFFERENCE)
        nearby = z[:, None, :] + np.eye(stages + 1, stages, -1) * offset[:, None, :]
        logs, slopes = self._logs(which.repeat(stages + 1), nearby.reshape(-1, stages))
        slopes = slopes.reshape(problems, stages + 1, -1, stages)
        of_lagrangian = slopes[:, :, 0] + np.einsum("pncs,pc->pns", slopes[:, :, 1:], multiplier)
        hessian = (of_lagrangian[:, 1:] - of_lagrangian[:, :1]) / offset[:, :, None] * self.free[which][:, :, None]
        values, vectors = np.linalg.eigh(np.nan_to_num(hessian + hessian.transpose(0, 2, 1), posinf=0, neginf=0) / 2)
        curvature = np.einsum("psk,pk,ptk->pst", vectors, np.maximum(np.abs(values), _LEAST_CURVATURE), vectors)
        return logs[:: stages + 1], slopes[:, 0], curvature

    def _logs(self, which: IntArray, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The logarithms of the lead and of each varying quantity, `[problem, 1 + cap]`, and their slopes by `z`."""
        r = unstretch(z, self.box.low[which], self.box.high[which])
        quantities, by_kind = self.space.hardware.gradients(self._designs(which, r))
        kinds = self.space.continuous_kind[self.box.options[which]]
        by_z = np.take_along_axis(by_kind, kinds[:, None, :], axis=2) * (np.exp(-z) * self.free[which])[:, None, :]
        values = np.column_stack([quantities @ self.on_lead, quantities[:, self.varying]])
        values = np.maximum(values, TINY)
        capped = np.isfinite(self.caps[which])[:, :, None]
        slopes = np.concatenate([(self.on_lead @ by_z)[:, None], by_z[:, self.varying] * capped], axis=1)
        with np.errstate(all="ignore"):
            return np.log(values), np.nan_to_num(slopes / values[:, :, None], posinf=0, neginf=0)

    def _designs(self, which: IntArray, r: FloatArray) -> Design:
        options = self.box.options[which]
        problem, stage = np.nonzero(self.space.curved[options])
        by_kind = np.tile(self.space.hardware.low, (len(which), 1))
        by_kind[problem, self.space.continuous_kind[options[problem, stage]]] = r[problem, stage]
        return Design(self.counts[which], by_kind)


def _share_of_step(positive: FloatArray, step: FloatArray) -> FloatArray:
    """`[problem, 1]`: how much of a step keeps every value positive."""
    room = np.where(step < 0, -_TO_THE_BOUNDARY * positive / step, 1.0)
    return np.minimum(room.min(axis=1, keepdims=True), 1.0)
