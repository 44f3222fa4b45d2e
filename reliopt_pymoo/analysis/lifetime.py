"""A design's reliability at any time, and its mean time to failure. Nothing is repaired."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..checks.errors import InputError
from ..model.designs import standby_of
from ..model.evaluation import Evaluation
from ..numeric.arrays import FloatArray
from ..redundancy.arrangement import NEVER_WORKS

_CELLS = 4_000_000
_NEGLIGIBLE = 1e-11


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
            failure[:, block] = arrangement.cold_failure(life.rate * times, n)
        elif arrangement.standby == "best":
            failure[:, block] = arrangement.active_failure(q[:, kind] * NEVER_WORKS, n)
    return np.exp(-hardware.structure.hazard(failure))


def mean_time_to_failure(design: Evaluation) -> float:
    """The integral of the reliability, in hours. It is infinite if some route never fails, or fails too slowly."""
    scan = (design.system.mission_time or 1.0) * np.logspace(-25, 25, 201)
    reliability = reliability_at(design, scan)
    alive = np.flatnonzero(reliability > _NEGLIGIBLE)
    if not len(alive) or alive[-1] == len(scan) - 1:
        return math.inf if len(alive) else 0.0
    # Over the logarithm of time the integrand vanishes at both ends, where the trapezoid rule is at its best.
    times = np.geomspace(1e-10 * scan[np.argmax(reliability < 0.5 * reliability[0])], scan[alive[-1] + 1], 6_000)
    reliability = reliability_at(design, times)
    times, reliability = times[reliability > _NEGLIGIBLE], reliability[reliability > _NEGLIGIBLE]
    # Past there the reliability has no digits left, so it goes on as the power of time that it last followed.
    before = max(len(times) - 100, 0)
    power = math.log(reliability[before] / reliability[-1]) / max(math.log(times[-1] / times[before]), 1e-300)
    body = float(np.trapezoid(times * reliability, np.log(times)))
    if reliability[-1] > 1e3 * _NEGLIGIBLE:  # a life with a last moment
        return body
    return body + times[-1] * reliability[-1] / (power - 1) if power > 1.001 else math.inf
