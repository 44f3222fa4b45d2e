"""A system to design: its subsystems, structure, limits and goal."""

import copy
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..checks import size_limits
from ..checks.errors import (
    InputError,
    InputWarning,
    as_amount,
    as_positive,
    as_probability,
    as_table,
    as_whole,
    check_keys,
    located,
    shown,
    unknown,
)
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.fuzzy import Quantity, as_quantity, centre, span
from ..redundancy.life import FORM_OF_KEY
from ..structure.layout import LAYOUT_KEYS, compile_layout, read_layout
from .blocks import ARRANGEMENT_KEYS, Block, BlockReader, at_worst, refuse_misplaced
from .formula_ranges import check_formulas
from .goal import GOAL_KEYS, Goal, goal_names, read_goal
from .hardware import Hardware
from .limits import Limits
from .modules import Modules
from .subsystem import Subsystem, plain

FORMAT = 1
STANDARD_RESOURCES = ("cost", "weight", "volume")
SYSTEM_KEYS = (
    "name",
    "source",
    "mission_time",
    "pessimistic",
    *GOAL_KEYS,
    *LAYOUT_KEYS,
    "limits",
    "resources",
    "defaults",
)
_RESERVED = ("name", "n", "r", "t", "unreliability", *ARRANGEMENT_KEYS, *FORM_OF_KEY)


class System:
    """A checked system. The arguments are the keys of a system file, and bad ones raise `InputError`.

    Treat it as immutable: `replace` gives a changed copy.
    """

    def __init__(
        self,
        subsystems: Iterable[Subsystem | Mapping[str, Any]],
        *,
        name: str | None = None,
        source: str | None = None,
        mission_time: float | None = None,
        pessimistic: float | None = None,
        maximize: str | None = None,
        minimize: str | None = None,
        satisfy: Mapping[str, Mapping[str, float]] | None = None,
        attain: Mapping[str, Mapping[str, float]] | None = None,
        structure: str | None = None,
        paths: Sequence[Sequence[str]] | None = None,
        edges: Sequence[Sequence[str]] | None = None,
        limits: Mapping[str, Any] | None = None,
        resources: Mapping[str, str | Callable[..., float]] | None = None,
        defaults: Mapping[str, Any] | None = None,
    ) -> None:
        given = locals()
        self._keys: dict[str, Any] = {key: plain(given[key]) for key in SYSTEM_KEYS if given[key] is not None}
        for key in ("name", "source"):
            if not isinstance(self._keys.get(key, ""), str):
                raise InputError(f"{key} is {shown(self._keys[key])}, but must be text, in quotes.")
        self.name, self.source = name or "System", source
        self.mission_time = None if mission_time is None else as_positive("mission_time", mission_time)
        self.pessimistic = None if pessimistic is None else as_probability("pessimistic", pessimistic)
        self.subsystems = _read_subsystems(subsystems)
        blocks, self.resources = self._read_blocks()
        modules = Modules(blocks)
        parents = {block.name: block.parent for block in blocks if block.parent}
        self.layout = read_layout(self._keys, [blocks[top].name for top in modules.tops], parents)
        outline = compile_layout(self.layout, {block.name: number for number, block in enumerate(blocks)})
        self.hardware = Hardware(blocks, modules, outline, self.resources)
        check_formulas(self.hardware)
        self._read_aims()

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "System":
        """The system that the tables of a system file describe."""
        keys = dict(document)
        if (version := as_whole("format", keys.pop("format", FORMAT), 1)) > FORMAT:
            raise InputError(f"format is {version}, but this release reads format {FORMAT}. Upgrade reliopt-pymoo.")
        check_keys(keys, [*SYSTEM_KEYS, "subsystem", "parts"])
        if "parts" in keys:
            raise InputError("parts names a table, which only a system file can do. Use reliopt_pymoo.load.")
        return cls(keys.pop("subsystem", []), **keys)

    def to_dict(self) -> dict[str, Any]:
        """The tables of a system file that describes this system."""
        return {"format": FORMAT, **plain(self._keys), "subsystem": plain(self.subsystems)}

    def replace(self, **changes: Any) -> "System":
        """A copy with some keys changed, as `merged` changes them: `system.replace(limits={"cost": 300})`."""
        check_keys(changes, SYSTEM_KEYS)
        keys = merged(self._keys, plain(changes))
        if changes.keys() <= {"limits", *GOAL_KEYS} and set(needed_resources(keys)) <= set(self.resources):
            other = copy.copy(self)
            other._keys = keys
            other._read_aims()
            return other
        return System(self.subsystems, **keys)

    def aimed(self, goal: Goal, ceilings: Limits) -> "System":
        """For solvers: the same hardware under another goal and limits, with no checks and no change of description."""
        other = copy.copy(self)
        other.goal, other.ceilings = goal, ceilings
        return other

    def order(self, quantities: FloatArray) -> IntArray:
        """For solvers: a batch of designs from best to worst, as `Evaluation.rank` sorts them."""
        return np.lexsort((self.goal.loss(quantities[:, 0], quantities[:, 1:]), self.ceilings.violation(quantities)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return f"<System {self.name!r}: {len(self.subsystems)} subsystems, {self.goal.text}>"

    def _read_blocks(self) -> tuple[tuple[Block, ...], tuple[str, ...]]:
        rules = as_table("resources", self._keys.get("resources", {}), '[resources] with cost = "price * n"')
        defaults = as_table("defaults", self._keys.get("defaults", {}), "[defaults] with max_units = 4")
        needed = needed_resources(self._keys)
        names = list(dict.fromkeys([*STANDARD_RESOURCES, *rules, *needed]))
        size_limits.check_size("resources", len(names), size_limits.RESOURCES, "Name fewer.")
        for name in names:
            if name in _RESERVED:
                raise InputError(f"{name!r} has a fixed meaning, so it cannot be a resource. Use another name.")
        blocks = BlockReader(defaults, rules, names, self.mission_time).read_all(self.subsystems)
        if self.pessimistic is not None:
            blocks = tuple(at_worst(block, self.mission_time, self.pessimistic) for block in blocks)
        units = [unit for block in blocks for unit in block.units]
        given = [name for name in names if any(name in unit.laws for unit in units)]
        for name in needed:
            if name not in given:
                place = "[limits]" if name in self._keys.get("limits", {}) else "the goal"
                error = unknown("quantity", name, ["reliability", *given])
                raise InputError(f"{place}: {error} No subsystem gives {shown(name)}.")
        for name in list(given):
            if lacking := next((unit for unit in units if name not in unit.laws), None):
                mend = f"Add {name} = 0 if it uses none."
                if name in needed:
                    raise InputError(f"{lacking.place}: {name} is limited or in the goal, but not given here. {mend}")
                warnings.warn(f"{lacking.place} gives no {name}, so no total is reported. {mend}", InputWarning, 4)
                given.remove(name)
        return blocks, tuple(given)

    def _read_aims(self) -> None:
        self.goal = read_goal(self._keys, self.resources)
        with located("[limits]"):
            self.given_limits: dict[str, Quantity] = {
                name: as_quantity(name, value, as_probability if name == "reliability" else as_amount)
                for name, value in self._keys.get("limits", {}).items()
            }
        self.limits = self._limits_over(self.pessimistic)
        self.ceilings = self.ceilings_over(self.pessimistic)

    def _limits_over(self, alpha: float | None) -> dict[str, float]:
        return {
            name: centre(value) if alpha is None else span(value, alpha)[name == "reliability"]
            for name, value in self.given_limits.items()
        }

    def ceilings_over(self, alpha: float | None) -> Limits:
        """For solvers: the limits at their strictest over an alpha-cut, or at their centres."""
        return Limits.of(self._limits_over(alpha), self.resources)


def merged(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a system after some changes.

    A goal or structure replaces the old one. `limits`, `resources` and `defaults` change entry by entry. None removes.
    """
    result = dict(keys)
    for family in (GOAL_KEYS, LAYOUT_KEYS):
        if any(changes.get(key) is not None for key in family):
            result = {key: value for key, value in result.items() if key not in family}
    for key, value in changes.items():
        if key in ("limits", "resources", "defaults") and isinstance(value, Mapping):
            old = as_table(key, result.get(key, {}), f"[{key}]")
            if key == "defaults" and (forms := {FORM_OF_KEY[name] for name in value if name in FORM_OF_KEY}):
                old = {name: entry for name, entry in old.items() if FORM_OF_KEY.get(name) in (None, *forms)}
            value = {name: entry for name, entry in {**old, **value}.items() if entry is not None}
        result[key] = value
    return {key: value for key, value in result.items() if value is not None}


def needed_resources(keys: Mapping[str, Any]) -> list[str]:
    limits = as_table("limits", keys.get("limits", {}), "[limits] with cost = 175")
    for name in limits.keys() - {"parts", "paths", "edges"}:  # those could be resources
        refuse_misplaced(name, "[limits]")
    return [name for name in (*limits, *goal_names(keys)) if name != "reliability"]


def _read_subsystems(entries: Any) -> tuple[Subsystem, ...]:
    if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable):
        raise InputError("subsystem must be a list of tables. Start each one with [[subsystem]], in double brackets.")
    entries = list(entries)
    if not entries:
        raise InputError("there are no subsystems. Add a [[subsystem]] table for each, or name a table with parts.")
    size_limits.check_size("subsystems", len(entries), size_limits.SUBSYSTEMS, "Split the system.")
    subsystems = []
    for number, entry in enumerate(entries, 1):
        with located(f"subsystem {number}"):
            subsystems.append(Subsystem.of(entry))
    return tuple(subsystems)
