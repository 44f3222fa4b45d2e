"""The subsystems that a user gives beside a fault tree or graph, whose own subsystems they add keys to."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...checks.errors import InputError, located, shown
from ..subsystem import Subsystem

Entries = Iterable[Subsystem | Mapping[str, Any]]
Description = tuple[list[Subsystem], dict[str, Any]]
"""The subsystems of a system, and the keys at its top."""


def described(entries: Any) -> list[Subsystem]:
    """The `entries` as subsystems, each with a name of its own."""
    if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable):
        raise InputError("subsystem must be a list of tables. Start each one with [[subsystem]], in double brackets.")
    subsystems: dict[str, Subsystem] = {}
    for number, entry in enumerate(entries, 1):
        with located(f"subsystem {number}"):
            subsystem = Subsystem.of(entry)
        if subsystems.setdefault(subsystem.name, subsystem) is not subsystem:
            raise InputError(f"two subsystems are named {shown(subsystem.name)}. Give each its own name.")
    return list(subsystems.values())


def with_keys(subsystem: Subsystem, keys: Mapping[str, Any]) -> Subsystem:
    """A copy of `subsystem` that has those of `keys` which it lacks."""
    copy = Subsystem.of({**keys, **subsystem.keys, "name": subsystem.name})
    copy.origin = subsystem.origin
    return copy
