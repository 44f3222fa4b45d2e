"""A design's reliability at any time, and its mean time to failure. Nothing is repaired."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import FloatArray
from ..model.designs import standby_of
from ..model.errors import InputError
from ..model.evaluation import Evaluation

_CELLS = 4_000_000
_NEGLIGIBLE = 1e-13


def has_lives(design: Evaluation) -> bool:
    """Whether every fitted unit has a life, and not only a reliability over the mission."""
    fitted = np.flatnonzero(design.point.counts).tolist()
    return bool(fitted) and all(design.system.hardware.units[kind].life.timed for kind in fitted)


def reliability_at(design: Evaluation, times: ArrayLike) -> FloatArray:
    """The probability that the system still works after each of `times`, in hours."""
    if not has_lives(design):
        raise InputError("reliability over time needs a life for each fitted unit. Give mtbf or a Weibull life.")
    hours = np.asarray(times, dtype=float)
    if not (hours >= 0).all():
        raise InputError("a time is negative or not a number. Give hours from the start of the mission.")
    pieces = np.array_split(hours.ravel(), 1 + hours.size * len(design.point.counts) // _CELLS)
    return np.concatenate([_reliability(design, piece) for piece in pieces]).reshape(hours.shape)


def _reliability(design: Evaluation, times: FloatArray) -> FloatArray:
    hardware, point = design.system.hardware, design.point
    fitted, q = np.flatnonzero(point.counts).tolist(), np.ones((len(times), len(hardware.units)))
    for kind in fitted:
        q[:, kind] = hardware.units[kind].life.failure(times)
    failure = hardware.block_failure(np.broadcast_to(point.counts, q.shape), q)
    for kind in fitted:
        block, life, n = hardware.block_of[kind], hardware.units[kind].life, point.counts[kind]
        arrangement = hardware.blocks[block].arrangement
        # The choice between active and cold was made for the mission, and holds at every other time.
        if standby_of(hardware, point, kind) == "cold":
            failure[:, block] = arrangement.cold_failure_at(life.rate * times, n)
        elif arrangement.standby == "best":
            failure[:, block] = arrangement.active_failure(np.minimum(q[:, kind], 1 - 2.0**-53), n)
    return np.exp(-hardware.structure.hazard(failure))


def mean_time_to_failure(design: Evaluation) -> float:
    """The integral of the reliability, in hours. It is infinite if some route never fails."""
    scan = (design.system.mission_time or 1.0) * np.logspace(-25, 25, 201)
    reliability = reliability_at(design, scan)
    if reliability[-1] > _NEGLIGIBLE:
        return math.inf
    area = scan * reliability * (reliability > _NEGLIGIBLE)
    if not area.any():
        return 0.0
    matters = np.flatnonzero(area > 1e-12 * area.max())
    # Over the logarithm of time the integrand vanishes at both ends, where the trapezoid rule is at its best.
    times = np.geomspace(scan[matters[0]], scan[matters[-1] + 1], 4_000)
    return float(np.trapezoid(times * reliability_at(design, times), np.log(times)))
