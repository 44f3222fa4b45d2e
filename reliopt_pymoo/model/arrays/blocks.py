"""Subsystems with every default inherited and every value checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...checks.errors import located
from ...numeric.arrays import FloatArray
from ...numeric.probability import hazard_of
from ...redundancy.capacity import Mix
from ...redundancy.interface import NEVER_WORKS, Redundancy
from ...redundancy.life import MOST_HAZARD, Life
from ...redundancy.models import DECISIONS
from .resources import Law


@dataclass(frozen=True)
class Unit:
    """One kind of unit: a part of a subsystem, or its only kind, whose `part` is None.

    Where its model brings decisions, a part has one kind for each `choice` of their values.
    """

    part: str | None
    place: str
    life: Life
    low: float  # the range of its reliability, which is one value unless the solver chooses
    high: float
    failure: float  # `1 - high`, with all its digits, less any cause that it has in common with other subsystems
    hazard: float  # `-ln(1 - failure)`, with all its digits where a unit is all but sure to fail
    laws: Mapping[str, Law]
    redundancy: Redundancy
    fewest: int  # the range of its count, where it is fitted at all
    most: int
    keys: Mapping[str, Any]  # as the user wrote them, with what they inherit
    installed: int = 0
    capacity: float | None = None
    choice: Mapping[str, Any] = field(default_factory=dict)

    @property
    def chosen(self) -> bool:
        return self.low < self.high

    def decided(self, count: float) -> dict[str, Any]:
        """The value of each decision, with `count` such units."""
        return {name: min(x, count) if DECISIONS[name].of_units else x for name, x in self.choice.items()}

    def model(self, r: float, count: float) -> Redundancy:
        """The model of `count` such units with the reliability `r`, where the system leaves a choice to the design."""
        q, hazard = (1 - r, min(hazard_of(r), MOST_HAZARD)) if self.chosen else (self.failure, self.hazard)
        with np.errstate(all="ignore"):
            return self.redundancy.settled(q * NEVER_WORKS, count, hazard)


@dataclass(frozen=True)
class Block:
    """One place in the structure: a subsystem, or an event such as a common cause."""

    name: str
    place: str
    units: tuple[Unit, ...]
    min_units: int
    max_units: int
    mixing: bool = False
    parent: str | None = None
    demand: float | None = None
    link: tuple[str, str] | None = None
    event: bool = False
    default_max_units: bool = False
    on_demand: bool = False  # an event that is a chance when it is called on, and so starts no outage itself
    unusable: tuple[str, ...] = ()  # parts that no design can hold

    @property
    def has_parts(self) -> bool:
        return self.units[0].part is not None

    @property
    def parts(self) -> list[str]:
        return list(dict.fromkeys(unit.part for unit in self.units if unit.part is not None))

    @cached_property
    def decisions(self) -> dict[str, list[Any]]:
        """The values of each decision that its model brings."""
        found: dict[str, dict[Any, None]] = {}
        for unit in self.units:
            for name, value in unit.choice.items():
                found.setdefault(name, {})[value] = None
        return {name: list(values) for name, values in found.items()}

    @property
    def has_variants(self) -> bool:
        """Whether some part has several kinds."""
        return len({unit.part for unit in self.units}) < len(self.units)

    def kinds_of(self, part: str | None) -> list[int]:
        """The positions of one part's kinds among the units."""
        return [kind for kind, unit in enumerate(self.units) if unit.part == part]

    def lacks_mttr(self, unit: Unit) -> bool:
        """Whether one of its units can start an outage whose length is unknown."""
        cannot_start = self.on_demand or (self.event and not unit.failure)
        return unit.life.mttr is None and not cannot_start

    @cached_property
    def mix(self) -> Mix:
        """How mixed units add up to what is needed: by their capacities, or else by their number."""
        by_number = self.demand is None
        capacities = [1.0 if by_number else unit.capacity or 0.0 for unit in self.units]
        with located(self.place):
            enough = self.demand or self.units[0].redundancy.required
            return Mix(capacities, [unit.most for unit in self.units], enough)

    def tails(self, counts: FloatArray, mission_time: float, times: FloatArray) -> FloatArray:
        """Without repair, `[2, time]`: that the block has failed with `counts[kind]` units, and that it works."""
        fitted = np.flatnonzero(counts).tolist()
        if not fitted:
            return np.array([np.ones_like(times), np.zeros_like(times)])
        if len(fitted) == 1:
            unit, count = self.units[fitted[0]], counts[fitted[0]]
            with np.errstate(all="ignore"):
                return unit.model(unit.low, count).tails(unit.life.over(mission_time), times, count)
        hazards = np.zeros((len(times), len(counts)))
        for kind in fitted:
            hazards[:, kind] = self.units[kind].life.over(mission_time).hazard(times)
        return self.mix.tails(-np.expm1(-hazards), np.exp(-hazards), np.broadcast_to(counts, hazards.shape))
