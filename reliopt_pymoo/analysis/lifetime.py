"""A design's reliability at any time, and its mean time to failure. Nothing is repaired."""

from collections import defaultdict
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..checks.errors import InputError
from ..model.evaluation import Evaluation
from ..model.measure import PFD
from ..numeric.arrays import FloatArray
from ..numeric.convolution import LASTING, Tails
from ..numeric.quadrature import mean_of
from ..redundancy.interface import Redundancy
from ..redundancy.life import Life
from ..structure.diagram import FAILS, WORKS, Diagram

_WORKING_VALUES = 4_000_000
_UNIT_RATE = Life("failure_rate", (1.0,))


def has_lives(design: Evaluation) -> bool:
    """Whether nothing is repaired, and every fitted unit has a life and not only a reliability over the mission."""
    hardware, fitted = design.system.hardware, np.flatnonzero(design.point.counts).tolist()
    return bool(fitted) and not hardware.measure.repairable and all(hardware.units[x].life.timed for x in fitted)


def reliability_at(design: Evaluation, times: ArrayLike) -> FloatArray:
    """The probability that the system still works after each of `times`, in hours."""
    if design.system.measure == PFD:
        raise InputError("a safety function has an average pfd, and no reliability over time here.")
    if design.system.measure.repairable:
        raise InputError('a repairable system has no reliability over time here. Set maximize = "reliability".')
    if not has_lives(design):
        raise InputError("reliability over time needs a life for each fitted unit. Give mtbf or a Weibull life.")
    hours = np.asarray(times, dtype=float)
    if not (hours >= 0).all():
        raise InputError("a time is negative or not a number. Give hours from the start of the mission.")
    return _Survival(design)(hours.ravel()).reshape(hours.shape)


def mean_time_to_failure(design: Evaluation) -> float:
    """The integral of the reliability, in hours. It is infinite if some route never fails, or fails too slowly."""
    return mean_of(_Survival(design))


class _Survival:
    """The reliability of one design over time. It is built from probabilities of working, to keep its digits."""

    def __init__(self, design: Evaluation) -> None:
        self.hardware, self.counts = hardware, counts = design.system.hardware, design.point.counts
        mission = design.system.mission_time or 1.0
        # An item of a module that is not fitted never fails. Nor does a backup help beside the life of its pair.
        skipped = {item for item in hardware.modules.items if not counts[hardware.kinds_of(item)].any()}
        self.lives: dict[int, Tails] = {
            number: partial(block.tails, counts[hardware.kinds_of(number)], mission)
            for number, block in enumerate(hardware.blocks)
            if number not in skipped
        }
        self.alike = self._take_alike(mission)
        for pair in hardware.backups:
            main, backup = counts[hardware.kinds_of(pair.main)], counts[hardware.kinds_of(pair.backup)]
            self.lives[pair.main] = pair.over_time(main, backup)
            self.lives[pair.backup] = partial(hardware.blocks[pair.backup].tails, 0 * backup, mission)

    def _take_alike(self, mission: float) -> dict[tuple[Redundancy, float], dict[int, float]]:
        """For each model and count, the blocks of active units with a constant rate, and that rate.

        Their lives differ only in the scale of time, so they leave `lives` and are worked out together.
        """
        hardware = self.hardware
        alike: dict[tuple[Redundancy, float], dict[int, float]] = defaultdict(dict)
        paired = {block for pair in hardware.backups for block in (pair.main, pair.backup)}
        kinds_fitted = hardware.units_fitted(np.sign(self.counts))
        for kind in np.flatnonzero(self.counts).tolist():
            block, unit = int(hardware.block_of[kind]), hardware.units[kind]
            life = unit.life.over(mission)
            if kinds_fitted[block] == 1 and block not in paired and unit.redundancy.independent and life.constant_rate:
                alike[unit.redundancy, float(self.counts[kind])][block] = life.rate * life.own_share
                del self.lives[block]
        return alike

    def __call__(self, times: FloatArray) -> FloatArray:
        size = max(len(self.counts), *(diagram.size for diagram in self.hardware.structure.diagrams), 1)
        return np.concatenate(list(map(self._at, np.array_split(times, 1 + len(times) * size // _WORKING_VALUES))))

    def _at(self, times: FloatArray) -> FloatArray:
        hardware, works = self.hardware, np.ones((len(self.hardware.blocks), len(times)))
        for number, life in self.lives.items():
            works[number] = life(times)[LASTING]
        for (model, count), rates in self.alike.items():
            with np.errstate(all="ignore"):
                works[list(rates)] = model.tails(_UNIT_RATE, np.outer(list(rates.values()), times), count)[LASTING]
        if hardware.flow is not None:
            q = np.ones((len(times), len(self.counts)))
            for kind in np.flatnonzero(self.counts).tolist():
                q[:, kind] = hardware.units[kind].life.failure(times)
            return np.exp(-hardware.flow.hazard(np.broadcast_to(self.counts, q.shape), q, 1 - works.T))
        total = works[hardware.structure.singles].prod(axis=0)
        for diagram in hardware.structure.diagrams:
            total *= _success(diagram, works)
        return total


def _success(diagram: Diagram, works: FloatArray) -> FloatArray:
    success = np.empty((diagram.size, works.shape[1]))
    success[FAILS], success[WORKS] = 0.0, 1.0
    for variable, nodes, down, up in diagram.levels:
        success[nodes] = works[variable] * success[up] + (1 - works[variable]) * success[down]
    return success[-1]
