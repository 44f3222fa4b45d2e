"""A system to design: its subsystems, structure, limits and goal."""

import copy
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from ..checks.durations import as_hours
from ..checks.errors import (
    InputError,
    as_amount,
    as_probability,
    as_whole,
    check_keys,
    located,
    quietly,
    recorded_warnings,
    shown,
)
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.fuzzy import Quantity, as_quantity, centre, span
from .assumptions import assumptions
from .described import Described
from .goal import Goal, goal_names, read_goal
from .inputs import Description
from .life_cycle import LIFE_CYCLE_COST, no_sum_of_subsystems, read_life_cycle
from .limits import Limits
from .measure import AVAILABILITY, DOWNTIME, MEAN_UP_TIME, ONLY_A_FLOOR, OUTAGE_RATE, RELIABILITY, reciprocal
from .reading.assembly import Assembler
from .reading.description import (
    SYSTEM_FORMAT,
    SYSTEM_KEYS,
    aimed_names,
    format_needed,
    given_keys,
    measure_of,
    needed_resources,
    own_names,
    read_subsystems,
    read_units,
)
from .reading.trains import Listing
from .subsystem import Subsystem, plain
from .uncertainty.confidence import confidence_assumptions, read_confidence
from .uncertainty.sample import sample_of

FORMAT = 1
"""Of results, designs and checkpoints. It stays while their fields are only added to."""


class System(Described):
    """A checked system. The arguments are the keys of a system file, and bad ones raise `InputError`.

    Treat it as immutable: `replace` gives a changed copy.

    Args:
        subsystems: Each a `Subsystem`, or a mapping of its keys.
        name: A title.
        source: Where the data come from.
        mission_time: In hours, or as text such as `"3 years"`.
        pessimistic: An alpha level. Imprecise numbers are taken at their worst over that cut.
        confidence: With uncertain failure data, the probability with which the limit on the measure must be met.
        maximize: `"reliability"` or `"availability"`. This is the goal unless another is given.
        minimize: A resource, `"downtime"`, `"pfd"`, `"life_cycle_cost"`, or a sum of such with positive weights.
        satisfy: Fuzzy goals: for each quantity its `worst`, `best` and `priority`.
        attain: Goal attainment: for each quantity its `target` and `weight`.
        structure: Nested `series`, `parallel`, `k_of_n` and `standby`. By default all subsystems are in series.
        paths: Lists of names. The system works when every subsystem of some list works.
        edges: Directed pairs of names, from `"in"` to `"out"`.
        terminals: The sites that links must connect, or `"all"`.
        subdiagrams: Named expressions, for use in `structure` and in each other.
        fault_tree: The path of an Open-PSA file, or several. Its basic events become subsystems.
        top_gate: The gate of that file to take, if several stand at the top.
        graph: A NetworkX graph. Its edges become links, with their attributes as keys.
        demand: What the structure must deliver: a number, or a list of `{"level": ..., "share": ...}`.
        limits: Floors on the reliability, the availability or `mean_up_time`, and ceilings on all else.
        resources: For a resource, the formula or callable that gives what a subsystem uses in all.
        defaults: Keys for each subsystem that does not give its own.
        rule: Rules between subsystems, such as `{"same_part": ["intake", "booster"]}`.
        common_cause: Causes that subsystems share, each as `{"subsystems": [...], "beta": 0.1}`.
        service_life: In hours, or as text such as `"20 years"`. It gives each design a `life_cycle_cost`.
        discount_rate: The share by which a cost counts less for each year that it lies ahead.
        downtime_cost: What one hour of downtime costs.
        units: For a resource or `capacity`, the unit that reports show, such as `{"cost": "€"}`.
        format: 3 lets a formula use keys such as `capacity` or `lead_time` and keep their meaning.

    Attributes:
        limits: The value of each limit.
        resources: The names of the resources that have a total.
        measure: What it is judged by. Its `name` is `"reliability"`, `"availability"` or `"pfd"`.
        origin: The name of the file or built-in problem that it was loaded from.
        warnings: What reading it warned of, as text.
        assumptions: What its figures rest on, as sentences.
        hardware: For solvers: the subsystems and the structure as arrays, which evaluate batches of designs.
        goal: For solvers: the goal as a loss to minimize.
        ceilings: For solvers: each limit as a ceiling on one of the quantities that `hardware` gives.
    """

    def __init__(
        self,
        subsystems: Iterable[Subsystem | Mapping[str, Any]] = (),
        *,
        name: str | None = None,
        source: str | None = None,
        mission_time: float | str | None = None,
        pessimistic: float | None = None,
        confidence: float | None = None,
        maximize: str | None = None,
        minimize: str | None = None,
        satisfy: Mapping[str, Mapping[str, float]] | None = None,
        attain: Mapping[str, Mapping[str, float]] | None = None,
        structure: str | None = None,
        paths: Sequence[Sequence[str]] | None = None,
        edges: Sequence[Sequence[str]] | None = None,
        terminals: Sequence[Any] | str | None = None,
        subdiagrams: Mapping[str, str] | None = None,
        fault_tree: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None,
        top_gate: str | None = None,
        graph: Any = None,
        demand: float | Sequence[Mapping[str, float]] | None = None,
        limits: Mapping[str, Any] | None = None,
        resources: Mapping[str, str | Callable[..., float]] | None = None,
        defaults: Mapping[str, Any] | None = None,
        rule: Sequence[Mapping[str, Any]] | None = None,
        common_cause: Sequence[Mapping[str, Any]] | None = None,
        service_life: float | str | None = None,
        discount_rate: float | None = None,
        downtime_cost: float | None = None,
        units: Mapping[str, str] | None = None,
        format: int | None = None,
    ) -> None:
        given = locals()
        keys = {key: plain(given[key]) for key in SYSTEM_KEYS if given[key] is not None}
        with recorded_warnings() as record:
            self._read(read_subsystems(subsystems), keys)
        self.warnings = list(dict.fromkeys(record))
        self._own_warnings = set(record)
        self.origin: str | None = None

    def _read(self, subsystems: Sequence[Subsystem], keys: dict[str, Any]) -> None:
        if "format" in keys and (version := as_whole("format", keys["format"], 1)) > SYSTEM_FORMAT:
            raise InputError(
                f"format is {version}, but this release reads up to {SYSTEM_FORMAT}. Upgrade reliopt-pymoo."
            )
        self.mission_time = as_hours("mission_time", keys["mission_time"]) if "mission_time" in keys else None
        subsystems, keys = self._with_imports(subsystems, keys, self.mission_time)
        if not subsystems:
            raise InputError("there are no subsystems. Add a [[subsystem]] table for each, or name a table with parts.")
        self.subsystems, self._keys = tuple(subsystems), keys
        for key in ("name", "source"):
            if not isinstance(keys.get(key, ""), str):
                raise InputError(f"{key} is {shown(keys[key])}, but must be text, in quotes.")
        self.name: str = keys.get("name") or "System"
        self.source: str | None = keys.get("source")
        self.pessimistic = as_probability("pessimistic", keys["pessimistic"]) if "pessimistic" in keys else None
        self._given = given_keys(keys, subsystems)
        self._own_names = own_names(keys, subsystems, self._given)
        self.measure = measure_of(keys, self._given, self._own_names)
        self.life_cycle = read_life_cycle(keys, self.measure)
        self._assemble(Listing())
        self.resources = self.hardware.resources
        self.totals = tuple(name for name in self.resources if name not in (*self.measure.names, OUTAGE_RATE))
        """Those of `resources` that are the user's, and do not only stand for a PFD or a mean up time."""
        self._assumptions: list[str] = []
        self.units = read_units(keys.get("units", {}), [*self.resources, LIFE_CYCLE_COST, *self._given])
        self._read_aims()

    def _assemble(self, listing: Listing) -> None:
        assembler = Assembler(self._keys, self.measure, self.mission_time, self.life_cycle, self._own_names)
        self.hardware, self.layout = assembler.assemble(self.subsystems, self.pessimistic, listing)
        self.sample = sample_of(self.hardware, self._keys, self.mission_time)

    def with_train_builds(self, depth: int = 1, design: Mapping[str, Any] | None = None) -> "System":
        """For solvers: this system, with the builds of its trains that the `depth` best designs or a `design` need."""
        if not any(block.train for block in self.hardware.blocks) or (depth == 1 and design is None):
            return self
        other = copy.copy(self)
        with quietly():  # they have been given once
            other._assemble(Listing(depth, design))
        return other

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "System":
        """The system that `document`, the tables of a system file, describes."""
        keys = dict(document)
        if as_whole("format", keys.get("format", 1), 1) <= SYSTEM_FORMAT:  # a later one may have keys unknown here
            check_keys(keys, [*SYSTEM_KEYS, "subsystem", "parts", "columns"])
        for key in keys.keys() & {"parts", "columns"}:
            raise InputError(f"{key} is about a table, which only a system file can name. Use reliopt_pymoo.load.")
        return cls(keys.get("subsystem", []), **{key: value for key, value in keys.items() if key in SYSTEM_KEYS})

    def to_dict(self) -> dict[str, Any]:
        """The tables of a system file that describes this system by itself."""
        keys = {key: plain(value) for key, value in self._keys.items() if key != "format"}
        version = format_needed(self._keys, self._given, self._own_names)
        return {"format": version, **keys, "subsystem": plain(self.subsystems)}

    def essentials(self) -> dict[str, Any]:
        """For checkpoints: `to_dict` without the keys that decide no figure, such as labels and unused repair data."""
        units = self.hardware.units
        idle = {"part_number", "description"}
        if self.measure == RELIABILITY:
            idle |= {"mttr", "crews", "availability"}
        if "demand" not in {*self._keys, *self._given}:
            idle.add("capacity")
        idle -= {*self._own_names, *(name for unit in units for law in unit.laws.values() for name in law.rule.names)}

        def without_idle(table: dict[str, Any]) -> dict[str, Any]:
            parts = {"part": list(map(without_idle, table["part"]))} if "part" in table else {}
            return {key: value for key, value in table.items() if key not in idle} | parts

        keys = {key: plain(value) for key, value in self._keys.items() if key not in ("format", "units")}
        version = format_needed(keys, self._given - idle, self._own_names)
        return {"format": version, **keys, "subsystem": list(map(without_idle, plain(self.subsystems)))}

    @classmethod
    def _of(cls, description: Description) -> Self:
        return cls(description.subsystems, **description.keys)

    def _has_hardware_for(self, keys: Mapping[str, Any]) -> bool:
        return (
            not self._own_names
            and set(needed_resources(keys)) <= set(self.resources)
            and self._given.isdisjoint((DOWNTIME, MEAN_UP_TIME, LIFE_CYCLE_COST))
            and measure_of(keys, self._given, ()) == self.measure
        )

    def judged_by(self, objectives: Sequence[str]) -> "System":
        """For solvers: this system, or a repairable copy if the objectives ask for one."""
        repaired = [name for name in objectives if name in AVAILABILITY.names and name not in self.resources]
        if any(map(self._is_up_time, objectives)):
            raise InputError(ONLY_A_FLOOR)
        if LIFE_CYCLE_COST in objectives and LIFE_CYCLE_COST not in self.resources:
            raise no_sum_of_subsystems(self.life_cycle)
        if self.measure != RELIABILITY or not repaired:
            return self
        for name in self.limits.keys() & RELIABILITY.names:
            raise InputError(f"{repaired[0]} is an objective and {name} a limit, but a system has one measure.")
        return self.replace(maximize=AVAILABILITY.name)

    def position(self, name: str) -> int:
        """For solvers: where a figure of the measure, or a resource, stands among the quantities."""
        if name in self.measure.names:
            return 0
        return 1 + self.resources.index(OUTAGE_RATE if self._is_up_time(name) else name)

    def _is_up_time(self, name: str) -> bool:
        return name == MEAN_UP_TIME and name not in self.resources

    def is_floor(self, name: str) -> bool:
        """For solvers and reports: whether more of the figure `name` is better, so that its limit is a floor."""
        return name == self.measure.floor or self._is_up_time(name)

    def figure(self, name: str, quantity: float) -> float:
        """For solvers and reports: the figure `name` of a design that has this `quantity` at its position."""
        if name in self.measure.names:
            return self.measure.figure(name, quantity)
        return reciprocal(quantity) if self._is_up_time(name) else float(quantity)

    def aimed(self, goal: Goal, ceilings: Limits) -> "System":
        """For solvers: the same hardware under another goal and limits, with no checks and no change of description."""
        other = copy.copy(self)
        other.goal, other.ceilings = goal.widened(self.hardware.width - 1), ceilings
        return other

    def at_point_values(self) -> "System":
        """For solvers: the relaxation of a system with a `confidence`, which lacks the limit that it is about."""
        other = copy.copy(self)
        other.confidence = None
        other.limits = {name: limit for name, limit in self.limits.items() if name not in self.measure.names}
        return other

    def order(self, quantities: FloatArray) -> IntArray:
        """For solvers: a batch of designs from best to worst, as `Evaluation.rank` sorts them."""
        return np.lexsort((self.goal.loss(quantities[:, 0], quantities[:, 1:]), self.ceilings.violation(quantities)))

    @property
    def assumptions(self) -> list[str]:
        """What the figures of this system rest on, as sentences."""
        if not self._assumptions:  # shared with the copies that differ only in their aims
            self._assumptions += assumptions(self.hardware, self.layout, self._keys, self.mission_time)
        return [*self._assumptions, *confidence_assumptions(self.sample, self.confidence)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return f"<System {self.name!r}: {len(self.subsystems)} subsystems, {self.goal.text}>"

    def _read_aims(self) -> None:
        measure = self.measure
        if any(map(self._is_up_time, [*goal_names(self._keys), self._keys.get("maximize", "")])):
            raise InputError(ONLY_A_FLOOR)
        aims = self._keys.get("limits", {}) if self.life_cycle else aimed_names(self._keys)
        if LIFE_CYCLE_COST in aims and LIFE_CYCLE_COST not in self.resources:
            raise no_sum_of_subsystems(self.life_cycle)
        self.goal = read_goal(self._keys, self.resources, measure, self.life_cycle).widened(self.hardware.width - 1)
        self.given_limits: dict[str, Quantity] = {}
        with located("[limits]"):
            for name, value in self._keys.get("limits", {}).items():
                check = partial(measure.check, name) if name in measure.names else as_amount
                check = as_hours if self._is_up_time(name) else check
                self.given_limits[name] = as_quantity(name, value, check)
        self.limits = self._limits_over(self.pessimistic)
        self.ceilings = self.ceilings_over(self.pessimistic)
        self.assured_ceiling = float(self.ceilings.ceiling[0])
        """For solvers: the most cumulative hazard that the limits allow, with the `confidence` if there is one."""
        self.confidence = read_confidence(self._keys, self.sample, self.assured_ceiling, measure)
        if self.confidence:
            self.ceilings = self.ceilings.eased(0, math.inf)  # the point value is not what is limited

    def _limits_over(self, alpha: float | None) -> dict[str, float]:
        return {
            name: centre(value) if alpha is None else span(value, alpha)[self.is_floor(name)]
            for name, value in self.given_limits.items()
        }

    def ceilings_over(self, alpha: float | None) -> Limits:
        """For solvers: the limits at their strictest over an alpha-cut, or at their centres."""
        return Limits.of(self._limits_over(alpha), self.hardware)
