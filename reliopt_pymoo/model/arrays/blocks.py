"""Subsystems with every default inherited and every value checked."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...checks.errors import InputError, unknown
from ...numeric.arrays import FloatArray
from ...numeric.probability import hazard_of
from ...redundancy.interface import NEVER_WORKS, Redundancy
from ...redundancy.life import MOST_HAZARD, Life
from ...redundancy.mixes import MixModel
from ...redundancy.models import DECISIONS
from ...structure.gates import Gate
from .resources import SPARES, Law

BUILD = "build"
"""The choice of a train: the position of what goes into one copy among its `Train.builds`."""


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
    values: Mapping[str, Any] = field(default_factory=dict)  # the checked value, or else the default, of each key

    @property
    def continuous(self) -> bool:
        return self.low < self.high

    def decided(self, count: float) -> dict[str, Any]:
        """The value of each decision, with `count` such units."""
        return {
            name: min(x, count) if DECISIONS[name].of_units else x for name, x in self.choice.items() if name != BUILD
        }

    def down_time(self, r: float) -> float:
        """Of a lone unit. What has no repair time, such as a switch-over, starts no outage, like an endless one."""
        return self.life.down_time(r) or math.inf

    def model(self, r: float, count: float) -> Redundancy:
        """The model of `count` such units with the reliability `r`, where the system leaves a choice to the design."""
        q, hazard = (1 - r, min(hazard_of(r), MOST_HAZARD)) if self.continuous else (self.failure, self.hazard)
        with np.errstate(all="ignore"):
            return self.redundancy.settled(q * NEVER_WORKS, count, hazard)


@dataclass(frozen=True, eq=False)
class Train:
    """What one unit of a block is made of, and the ways to build one that are on offer.

    Attributes:
        layout: How its members are connected.
        members: Their `Hardware`, which is defined in terms of blocks and so cannot be named here.
        builds: `[build, kind of the members]`: the counts in one copy. The block has a kind for each build.
    """

    layout: Gate
    members: Any
    builds: FloatArray


@dataclass(frozen=True)
class Block:
    """One place in the structure: a subsystem, or an event such as a common cause."""

    name: str
    place: str
    units: tuple[Unit, ...]
    min_units: int
    max_units: int
    mix: MixModel | None = None  # where its units may be of several parts at once
    parent: str | None = None
    demand: float | None = None
    link: tuple[str, str] | None = None
    event: bool = False
    default_max_units: bool = False
    on_demand: bool = False  # an event that is a chance when it is called on, and so starts no outage itself
    row: int = 0  # its position among the subsystems as they were written
    train: Train | None = None  # what its units are made of, where they are copies of other subsystems
    members: tuple[str, ...] = ()  # of a common cause, the subsystems that it strikes
    unusable: tuple[str, ...] = ()  # parts that no design can hold

    @property
    def mixing(self) -> bool:
        return self.mix is not None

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

    @property
    def default_max_spares(self) -> bool:
        return any(SPARES in unit.choice and "max_spares" not in unit.keys for unit in self.units)

    def passed_ceiling(self, entry: Mapping[str, Any]) -> str | None:
        """`units` or `spares`, if an entry of a design has more of those than this block allows."""
        if entry["units"] > self.max_units:
            return "units"
        return SPARES if entry.get(SPARES, 0) > max(self.decisions.get(SPARES, [0])) else None

    def kinds_of(self, part: str | None) -> list[int]:
        """The positions of one part's kinds among the units."""
        return [kind for kind, unit in enumerate(self.units) if unit.part == part]

    def lacks_mttr(self, unit: Unit) -> bool:
        """Whether one of its units can start an outage whose length is unknown."""
        cannot_start = self.on_demand or (self.event and not unit.failure)
        return unit.life.mttr is None and not cannot_start

    def tails(self, counts: FloatArray, mission_time: float, times: FloatArray) -> FloatArray:
        """Without repair, `[2, time]`: that the block has failed with `counts[kind]` units, and that it works."""
        fitted = np.flatnonzero(counts).tolist()
        if not fitted:
            return np.array([np.ones_like(times), np.zeros_like(times)])
        if len(fitted) == 1:
            unit, count = self.units[fitted[0]], counts[fitted[0]]
            with np.errstate(all="ignore"):
                return unit.model(unit.low, count).tails(unit.life.over(mission_time), times, count)
        assert self.mix is not None
        hazards = np.zeros((len(times), len(counts)))
        for kind in fitted:
            hazards[:, kind] = self.units[kind].life.over(mission_time).hazard(times)
        return self.mix.tails(counts, hazards)


def members_of(block: Block) -> list[Block]:
    """The subsystems inside a train, however deep. Another block has none."""
    return block.train.members.subsystems if block.train else []


def not_a_block(name: str, blocks: Iterable[Block]) -> InputError:
    """The error for a name that a rule or a shared cause cannot use."""
    for block in (blocks := list(blocks)):
        if any(member.name == name for member in members_of(block)):
            return InputError(
                f"{name!r} lies inside the train {block.name!r}, where nothing outside can be tied to it. A rule may "
                "name the train, and a cause that its copies share is the train's own common_cause."
            )
    return unknown("subsystem", name, [block.name for block in blocks])
