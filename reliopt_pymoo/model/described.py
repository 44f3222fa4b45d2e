"""A system as its user described it, and copies of it with some of that description changed."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from ..checks.errors import check_keys, listed, located, quietly, recorded_warnings, warn
from ..structure.layout import IMPORT_KEYS
from .goal import GOAL_KEYS
from .inputs import Description, Input
from .reading.description import SYSTEM_KEYS, merged
from .reading.imports import with_imports
from .subsystem import Subsystem, plain

Changes = Mapping[str, Any] | Iterable[tuple[str, Any]]


class Described(ABC):
    """The part of `System` that remembers what it was made from. A copy keeps that, and the warnings of its file."""

    subsystems: tuple[Subsystem, ...]
    origin: str | None
    warnings: list[str]
    _keys: dict[str, Any]
    _own_warnings: set[str]  # those that checking the description gives, and a copy gives anew

    @classmethod
    @abstractmethod
    def _of(cls, description: Description) -> Self:
        """The checked system of a `description`."""

    @abstractmethod
    def _has_hardware_for(self, keys: Mapping[str, Any]) -> bool:
        """Whether these `keys`, which differ from its own only in the goal and the limits, need nothing new built."""

    @abstractmethod
    def _read_aims(self) -> None:
        """Checks the goal and the limits of its keys."""

    def _with_imports(
        self, subsystems: Sequence[Subsystem], keys: dict[str, Any], mission_time: float | None
    ) -> tuple[Sequence[Subsystem], dict[str, Any]]:
        """The description with a fault tree or a graph written out. How it was before is remembered."""
        self._before_imports: tuple[Any, dict[str, Any]] | None = None
        self._changed_inputs: tuple[tuple[str, Any], ...] = ()  # to change again if a fault tree is read again
        self._import_warnings: list[str] = []
        if keys.keys() & IMPORT_KEYS:
            self._before_imports = subsystems, keys
            with recorded_warnings() as self._import_warnings:
                subsystems, written_out = with_imports(subsystems, keys | _hours(mission_time))
            keys = written_out | {key: keys[key] for key in _hours(mission_time)}
        return subsystems, keys

    @property
    def keys(self) -> Mapping[str, Any]:
        """For reports: the keys at the top, as they were written."""
        return self._keys

    @property
    def from_fault_tree(self) -> bool:
        """For reports: whether the structure was read from a fault tree."""
        return self._before_imports is not None and "fault_tree" in self._before_imports[1]

    def replace(self, **changes: Any) -> Self:
        """A copy with some keys changed: `system.replace(limits={"cost": 300})`.

        Args:
            **changes: Arguments of `System`. A goal or structure replaces the old one. Tables such as `limits` change
                entry by entry. None removes.
        """
        check_keys(changes, SYSTEM_KEYS)
        subsystems, keys = self.subsystems, merged(self._keys, plain(changes))
        if changes.keys() <= {"limits", "confidence", *GOAL_KEYS} and self._has_hardware_for(keys):
            other = copy.copy(self)
            other._keys = keys
            other._before_imports = self._imports_with(changes)
            other._read_aims()
            return other
        # A fault tree's probabilities may depend on the mission, so it is read again.
        if (imports := self._imports_with(changes)) and changes.keys() & {"mission_time", *IMPORT_KEYS}:
            return self._rebuilt(Description(*imports), imports).with_inputs(self._changed_inputs)
        return self._rebuilt(Description(subsystems, keys), imports)

    def with_inputs(self, changes: Changes) -> Self:
        """A copy with some inputs changed: `system.with_inputs({"pump.mtbf": 9000, "*.mttr": "x2"})`.

        Args:
            changes: By the name of each input, a value as a system file would give it, or a factor such as `"x2"`.
                They are made in their order. `pump/heavy.cost` names a part's key, and `*.mttr` all that give one.
        """
        return self.after_changes(changes)[0]

    def after_changes(self, changes: Changes) -> tuple[Self, list[str]]:
        """For runs: as `with_inputs`, and the names of the inputs that had their new value already."""
        system, description, waiting, idle = self, self.description, list[tuple[Input, Any]](), []
        for name, value in changes.items() if isinstance(changes, Mapping) else changes:
            with located(name):
                given = Input(description, name)
                description = given.changed(plain(value))
            if given.is_as_in(description):
                idle.append(name)
            if given.holders:  # checked together, since one key may need the next
                waiting.append((given, value))
                continue
            system = system._described(Description(description.subsystems, system._keys), waiting)
            with located(name):
                system = system.replace(**{name: description.keys.get(name)})
            description, waiting = system.description, []
        return system._described(description, waiting), idle

    def _described(self, description: Description, changes: Sequence[tuple[Input, Any]]) -> Self:
        """The system of a `description` that differs from its own by these `changes` to subsystems."""
        if not changes:
            return self
        with located(", ".join(given.name for given, _ in changes)):
            other = self._rebuilt(description, self._before_imports)
        other._changed_inputs = (*self._changed_inputs, *((given.name, value) for given, value in changes))
        for given, _ in changes:
            if passed := given.passed_over():
                warn(text := f"{given.name} does not change {listed(passed)}, whose failure data have another key.")
                other.warnings = list(dict.fromkeys([*other.warnings, text]))
        return other

    def with_keys(self, changes: Mapping[str, Mapping[str, Any]]) -> Self:
        """For runs: a copy in which some subsystems, by their names, have further keys. It warns of nothing."""
        subsystems = [Subsystem.of(each.to_dict() | dict(changes.get(each.name, {}))) for each in self.subsystems]
        with quietly():
            return self._rebuilt(Description(subsystems, self._keys), self._before_imports)

    @property
    def description(self) -> Description:
        """For runs: the subsystems and the keys at the top, as they were written."""
        return Description(self.subsystems, self._keys)

    def _rebuilt(self, description: Description, imports: tuple[Any, dict[str, Any]] | None) -> Self:
        other = self._of(description)
        other.origin = self.origin
        if other._before_imports is None:
            other._before_imports, other._changed_inputs = imports, self._changed_inputs
            other._import_warnings = self._import_warnings
            other._own_warnings |= set(self._import_warnings)
            other.warnings = [*self._import_warnings, *other.warnings]
        other.warnings = [text for text in self.warnings if text not in self._own_warnings] + other.warnings
        return other

    def _imports_with(self, changes: Mapping[str, Any]) -> tuple[Any, dict[str, Any]] | None:
        if self._before_imports is None or changes.keys() & {"structure", "subdiagrams"}:
            return None
        subsystems, keys = self._before_imports
        return subsystems, merged(keys, plain(changes))


def _hours(mission_time: float | None) -> dict[str, float]:
    return {} if mission_time is None else {"mission_time": mission_time}
