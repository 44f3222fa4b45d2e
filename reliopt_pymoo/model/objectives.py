"""The objectives of a front, each on a scale where less is better."""

from collections.abc import Sequence

import numpy as np

from ..checks.errors import InputError, located, unknown
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.probability import DEAD
from .goal import least_sum, most_reliable
from .limits import Limits
from .system import System

_LEAST_HAZARD = 1e-300


def log_hazard(hazard: FloatArray) -> FloatArray:
    """`ln(-ln R)`, which is all but the logarithm of a small unreliability: each further nine is the same step."""
    return np.log(np.maximum(hazard, _LEAST_HAZARD))


def capped(system: System, positions: IntArray, caps: FloatArray) -> Limits:
    """The limits of a `system`, with the quantities at some `positions` also held under `caps` that were computed.

    A floor that a user writes allows for the rounding of its complement, which is much of a tiny unreliability.
    A computed cap on the cumulative hazard has all its digits, and gets no such margin.
    """
    limits = system.ceilings
    stated = limits.stated.copy()
    stated[positions] = np.minimum(stated[positions], caps)
    name = system.measure.failure_name if stated[0] < limits.stated[0] else limits.hazard_name
    return Limits(stated, limits.resources, name, limits.rebates)


class Objectives:
    """Reliability is scored as `log_hazard`, and a resource as its total. Designs that never work score alike."""

    def __init__(self, system: System, names: str | Sequence[str], fewest: int = 2) -> None:
        self.names = tuple(name.strip() for name in names.split(",")) if isinstance(names, str) else tuple(names)
        self.system = system = system.judged_by(self.names)
        known = (*system.measure.names, *system.totals)
        with located("objectives"):
            for name in self.names:
                if name not in known:
                    raise unknown("objective", name, known)
                if self.names.count(name) > 1:
                    raise InputError(f"{name} is named twice. Name each once.")
            if len(alike := [name for name in system.measure.names if name in self.names]) > 1:
                raise InputError(f"{alike[0]} and {alike[1]} are one objective. Keep one.")
            if not fewest <= len(self.names) <= 4:
                raise InputError(f"{len(self.names)} given, but {fewest} to 4 are needed, from: {', '.join(known)}.")
        self.columns = np.array([system.position(name) for name in self.names])
        varies = np.append(2, system.hardware.varies.any(axis=1))
        self.lead = int(np.argmax(varies[self.columns]))
        """The objective to optimise while the others are held: one that the variable reliabilities can move."""

    def scores(self, quantities: FloatArray) -> FloatArray:
        values = quantities[..., self.columns]
        return np.where(self.columns == 0, log_hazard(np.minimum(values, DEAD)), values)

    def aimed(self, objective: int, caps: FloatArray) -> System:
        """The system whose best design is the least in one objective, with no other score above its cap."""
        others = np.delete(np.arange(len(caps)), objective)
        most_hazard = np.where(caps < np.log(DEAD), np.exp(np.minimum(caps, np.log(DEAD))), np.inf)
        limits = capped(self.system, self.columns[others], np.where(self.columns == 0, most_hazard, caps)[others])
        column = self.columns[objective]
        uses = np.arange(1, len(limits.stated))
        goal = least_sum((uses == column) * 1.0) if column else most_reliable(len(uses), self.system.measure)
        return self.system.aimed(goal, limits)
