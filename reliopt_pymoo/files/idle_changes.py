"""Flags, arguments of `load` and settings of a workbook that changed nothing. Each gets a warning."""

from collections.abc import Mapping
from typing import Any

from ..checks.errors import warn
from ..model.reading.sense import NEEDS, replaces
from ..model.subsystem import Part
from ..model.system import System
from .text import Reading

_OF_REPAIR = ("mttr", "crews")
_OF_STANDBY = ("switch", "dormancy")


def warn_of_idle_reading(reading: Reading, has_numbers: bool, is_binary: bool) -> None:
    """Of what was said about a file that leaves no such doubt."""
    if reading.encoding and is_binary:
        warn("The encoding changed nothing, as this file names its own.")
    if reading.decimal and not has_numbers:
        warn("The decimal mark changed nothing, as it holds only for tables and flags.")


def warn_of_idle_removals(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> None:
    """Of entries, such as limits, that are removed from `keys` although they are not there."""
    for table, entries in changes.items():
        own = keys.get(table, {})
        for name, given in entries.items() if isinstance(entries, Mapping) and isinstance(own, Mapping) else ():
            if given is None and name not in own:
                warn(f"The {table} have no {name} to remove, so that changed nothing.")


def warn_of_idle_changes(system: System, changes: Mapping[str, Any]) -> None:
    """Of the `changes` under which `system` was read that have no bearing on it."""
    for name, given in (changes.get("defaults") or {}).items():
        if given is not None and (cause := _why_idle(system, name)):
            warn(f"The default {name} changed nothing, as {cause}.")
    if changes.get("mission_time") is not None and system.measure.repairable and not system.from_fault_tree:
        warn(f"mission_time changed nothing, as the limits or the goal judge this system by its {system.measure.name}.")
    if changes.get("pessimistic") is not None and not _is_imprecise(system.to_dict()):
        warn("pessimistic changed nothing, as no number is imprecise.")


def _why_idle(system: System, name: str) -> str | None:
    heirs = [
        (subsystem.keys, Part.of(part).keys if part else {})
        for subsystem in system.subsystems
        if not subsystem.keys.get("event")
        for part in subsystem.keys.get("part") or [None]
    ]
    if all(replaces(own, name) or replaces(of_part, name) for own, of_part in heirs):
        return f'every subsystem gives its own. To replace those, write "*.{name}"'
    is_in_a_formula = any(name in law.rule.names for unit in system.hardware.units for law in unit.laws.values())
    if name in _OF_REPAIR and system.measure.name == "reliability" and not is_in_a_formula:
        return "nothing is repaired during a mission"
    units = system.hardware.units
    if name in NEEDS and not any(NEEDS[name] in unit.values for unit in units):
        return f"no subsystem has a {NEEDS[name]}"
    if name in _OF_STANDBY and all(unit.values["standby"] == "active" and unit.life.pace == 1 for unit in units):
        return "no unit waits"
    return None


def _is_imprecise(value: Any) -> bool:
    if isinstance(value, Mapping):
        return not value.keys().isdisjoint(("fuzzy", "interval")) or _is_imprecise(list(value.values()))
    return isinstance(value, list) and any(map(_is_imprecise, value))
