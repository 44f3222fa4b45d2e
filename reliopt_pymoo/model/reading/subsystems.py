"""From subsystems as a user describes them to blocks."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...checks import size_limits
from ...checks.errors import InputError, located, shown, unknown, warn
from ...numeric.probability import complement, hazard_of
from ...redundancy.capacity import units_needed
from ...redundancy.forms import FORM_OF_KEY
from ...redundancy.interface import UNMIX, Redundancy, Setting
from ...redundancy.life import MOST_HAZARD, Life
from ...redundancy.life_reading import read_life
from ...redundancy.mixes import read_mix
from ...redundancy.models import read_model, variants
from ...redundancy.safety import warn_of_intervals
from ..arrays.blocks import Block, Unit
from ..arrays.resources import RUNNING
from ..subsystem import Part, Subsystem
from .description import refuse_misplaced
from .keys import DEFAULTS, KEYS, WHOLE_SUBSYSTEM_KEYS
from .resources import LawReader

_EVENT_KEYS = {*FORM_OF_KEY, "event", "mttr", "error_factor", "from", "to", "description"}
_TRAIN_KEYS = {"made_of", "min_units", "max_units", "stock", "required", "capacity", "demand", "common_cause"}
_TRAIN_KEYS |= {"maintenance_interval", "maintenance_time", "from", "to", "part_number", "description"}
_UNMIX_OWNED = "Installed units beside other parts imply mixing. Give the new parts a subsystem of their own"


@dataclass(frozen=True)
class _Entry:
    """One part of a subsystem, or the subsystem itself where it has no parts.

    Attributes:
        keys: All that it gives or inherits, as written.
        values: The checked value, or else the default, of each declared key but the failure data.
    """

    part: str | None
    place: str
    keys: Mapping[str, Any]
    values: Mapping[str, Any]
    life: Life
    required: int


class BlockReader:
    """Turns subsystems into blocks, given what the whole system says.

    `own_names` are keys that this system uses for numbers of its own, so that they lose their usual meaning.
    """

    def __init__(
        self,
        defaults: Mapping[str, Any],
        laws: LawReader,
        time: float | None,
        repaired: bool,
        own_names: Collection[str],
    ) -> None:
        self.defaults, self.laws, self.time, self.repaired = defaults, laws, time, repaired
        self.declared = {name: key for name, key in KEYS.items() if name not in own_names}
        self.stray: dict[str, str] = {}  # keys that a formula must use, with where each first stands

    def read_all(self, subsystems: Sequence[Subsystem]) -> tuple[Block, ...]:
        self._note_keys(self.defaults, "[defaults]")
        for key in ("name", "parent", "from", "to", "event", "made_of"):
            if key in self.defaults and (key == "name" or key in self.declared):
                raise InputError(f"[defaults]: {key} cannot be a default. Give it on each subsystem.")
        check_distinct("subsystems", [subsystem.name for subsystem in subsystems])
        # A misspelt key is the cause of most other faults, so it is reported first.
        described = [(subsystem, self._parts_of(subsystem)) for subsystem in subsystems]
        size_limits.check_size("parts", sum(len(parts) for _, parts in described), size_limits.PARTS, "List fewer.")
        for key, place in self.stray.items():
            if key not in self.laws.names_used:
                refuse_misplaced(key, place)
                known = sorted({"name", *KEYS, *self.laws.resources, *self.laws.names_used})
                hint = f"If it is a resource, name it under [limits] or [resources]; no formula uses {shown(key)}."
                raise InputError(f"{place}: {unknown('key', key, known)} {hint}")
        return tuple(self._block(subsystem, parts, row) for row, (subsystem, parts) in enumerate(described))

    def _note_keys(self, keys: Mapping[str, Any], place: str) -> None:
        for key, value in keys.items():
            if key in ("n", "r", "t"):
                raise InputError(f"{place}: {key} has a fixed meaning in formulas and cannot be a key. Rename it.")
            if key in self.laws.resources:
                self.laws.note(key, value, place)
            elif key not in self.declared and key != "name":
                self.stray.setdefault(key, place)

    def _parts_of(self, subsystem: Subsystem) -> list[Part]:
        place = place_of(subsystem)
        self._note_keys(subsystem.keys, place)
        entries = subsystem.keys.get("part", self._defaults_of(subsystem).get("part"))
        if entries is None:
            return []
        if not isinstance(entries, list | tuple) or not entries:
            raise InputError(f'{place}: part is {shown(entries)}, but must list parts: [{{ name = "A", ... }}, ...].')
        parts = []
        for number, entry in enumerate(entries, 1):
            with located(f"{place}, part {number}"):
                part = Part.of(entry)
            parts.append(part)
            self._note_keys(part.keys, place_of(subsystem, part))
            for key in part.keys:
                if key in WHOLE_SUBSYSTEM_KEYS and key in self.declared:
                    mend = "belongs to the whole subsystem. Move it there."
                    raise InputError(f"{place_of(subsystem, part)}: {key} {mend}")
        with located(place):
            check_distinct("parts", [part.name for part in parts])
        return parts

    def _is_event(self, subsystem: Subsystem) -> bool:
        return "event" in self.declared and subsystem.keys.get("event") is True

    def _is_train(self, subsystem: Subsystem) -> bool:
        return "made_of" in self.declared and "made_of" in subsystem.keys

    def _defaults_of(self, subsystem: Subsystem) -> Mapping[str, Any]:
        """An event inherits nothing. A train inherits only `max_units`, and until it is built it never fails."""
        if self._is_event(subsystem):
            return {"max_units": 1}
        if not self._is_train(subsystem):
            return self.defaults
        inherited = {key: value for key, value in self.defaults.items() if key == "max_units"}
        return inherited | {"availability" if self.repaired else "reliability": 1.0}

    def _values(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        declared = self.declared
        return {
            # A site may be numbered.
            name: declared[name].read(str(value) if name in ("from", "to") and type(value) is int else value)
            for name, value in keys.items()
            if name in declared and name not in FORM_OF_KEY
        }

    def _block(self, subsystem: Subsystem, parts: Sequence[Part], row: int) -> Block:
        place, event = place_of(subsystem), self._is_event(subsystem)
        levels = [self._defaults_of(subsystem), subsystem.keys]
        with located(place):
            if event and (extra := sorted(subsystem.keys.keys() - _EVENT_KEYS)):
                raise InputError(f"an event is not fitted, so it has no {extra[0]}. Remove that, or remove event.")
            if self._is_train(subsystem) and (extra := sorted((self.declared.keys() & subsystem.keys) - _TRAIN_KEYS)):
                raise InputError(f"{extra[0]} is not modelled for a whole train. Give it on its members, if at all.")
            given = self._values({**levels[0], **levels[1]})
            values = DEFAULTS | given
            if len(parts) > 1 and values["installed"]:
                raise InputError("installed does not say which part is owned. Move it to that part.")
            if ("from" in values) != ("to" in values):
                raise InputError("a link needs both from and to. Add the missing one.")
        entries = [self._entry(subsystem, part, levels, values) for part in parts]
        entries = entries or [self._entry(subsystem, None, levels, values)]
        with located(place):
            least, most, usable = _counts(entries, values)
        owned = any(entry.values["installed"] for entry in entries)
        mixing = (values["mixing"] or owned) and len(usable) > 1 and most > 1
        units: list[Unit] = []
        settings: list[Setting] = []
        for entry, room in usable:
            with located(place):
                kinds = self._kinds(entry, room, mixing, usable[0][0], _UNMIX_OWNED if owned else UNMIX)
            with located(entry.place):
                units += [self._unit(entry, variant, model) for variant, model in kinds]
            settings += [variant for variant, _ in kinds]
            warn_of_intervals(entry.place, entry.values, entry.life)
        with located(place):
            mix = read_mix(settings) if mixing else None
        if not mixing:  # a model may allow only some counts
            least, most = least and min(unit.fewest for unit in units), max(unit.most for unit in units)
        block = Block(
            subsystem.name,
            place,
            tuple(units),
            least,
            most,
            mix,
            values.get("parent"),
            values.get("demand"),
            (values["from"], values["to"]) if "from" in values else None,
            event,
            "max_units" not in given,
            row=row,
            unusable=tuple(entry.part or "" for entry in entries if not any(entry is other for other, _ in usable)),
        )
        return block

    def _entry(
        self, subsystem: Subsystem, part: Part | None, levels: Sequence[Mapping[str, Any]], values: Mapping[str, Any]
    ) -> _Entry:
        place, levels = place_of(subsystem, part), [*levels, part.keys] if part else levels
        keys = {key: value for level in levels for key, value in level.items()}
        with located(place):
            values = {**values, **self._values(part.keys)} if part else values
            if len(self.declared) < len(KEYS):
                levels = [{key: value for key, value in level.items() if key in self.declared} for level in levels]
            life = read_life(levels, values, self.time, self.repaired)
            return _Entry(part.name if part else None, place, keys, values, life, _required(values))

    def _kinds(
        self, entry: _Entry, most: int, mixing: bool, first: _Entry, unmix: str
    ) -> list[tuple[Setting, Redundancy]]:
        """Each variant of a part, with its model."""
        if entry.life.continuous and entry.life.values[0] < entry.life.values[1]:
            if entry.values["installed"]:
                raise InputError("installed units cannot have a variable reliability. Give their failure data.")
            if mixing:
                raise InputError(f"mixing parts of a variable reliability is not modelled. {unmix}, or fix each.")
        if mixing and entry.required != first.required and "demand" not in entry.values:
            raise InputError("required differs between mixed parts. Give each a capacity, and the subsystem a demand.")
        setting = Setting(entry.values, entry.life, self.time, entry.required, most, mixing, unmix)
        found = variants(setting)
        if mixing and len(found) > 1:
            decided = next(name for name, value in found[0].choice.items() if found[-1].choice[name] != value)
            what = "mixed standby" if decided == RUNNING else f"a choice of {decided}"
            raise InputError(f"{what} is not modelled for mixed parts. {unmix}.")
        return [(variant, read_model(variant)) for variant in found]

    def _unit(self, entry: _Entry, variant: Setting, model: Redundancy) -> Unit:
        life, values = variant.life, entry.values
        needed = 1 if variant.mixing else values.get("min_units", variant.required)
        fewest, most = max(needed, model.counts[0], values["installed"]), int(min(variant.most, model.counts[1]))
        if life.continuous:
            low, high = life.values
            failure, hazard = complement(high), min(hazard_of(high), MOST_HAZARD)
        else:
            high, failure, hazard = life.figures(self.time)
            low = high
        # A formula is of one item, and `quantity` multiplies it.
        of_item = high if life.continuous or life.items == 1 else replace(life, items=1).success(self.time)
        laws = self.laws.of_unit(entry.keys, variant, None if low < high else of_item, model)
        capacity = values.get("capacity")
        return Unit(
            entry.part,
            entry.place,
            life,
            low,
            high,
            failure,
            hazard,
            laws,
            model,
            fewest,
            most,
            entry.keys,
            values["installed"],
            capacity,
            variant.choice,
            values,
        )


def _required(values: Mapping[str, Any]) -> int:
    if "demand" not in values:
        return values["required"]
    if values["required"] > 1:
        raise InputError("demand and required are both given, but demand takes the place of required. Keep one.")
    if "capacity" not in values:
        raise InputError(
            "demand needs the capacity of a unit. Add it; if a formula or limit uses that name, also set format = 2."
        )
    return units_needed(values["demand"], values["capacity"])


def _counts(entries: Sequence[_Entry], values: Mapping[str, Any]) -> tuple[int, int, list[tuple[_Entry, int]]]:
    """The fewest and the most units of a subsystem, and each part that can be fitted with its own most."""
    most, owned = values["max_units"], sum(entry.values["installed"] for entry in entries)
    required = min(entry.required for entry in entries)
    least = values.get("min_units", required)
    needs = f"the demand takes {required} units" if "demand" in values else f"required is {required}"
    for claim, count in ((needs, required), (f"min_units is {least}", least), (f"{owned} units are installed", owned)):
        if count > most:
            raise InputError(f"{claim}, but max_units is {most}. Raise max_units.")
    mixed = (values["mixing"] or owned > 0) and len(entries) > 1
    usable = []
    for entry in entries:
        installed, stock = entry.values["installed"], entry.values.get("stock", most)
        if stock < installed:
            raise InputError(f"stock is {stock}, but it counts the {installed} installed units too. Raise it.")
        room = min(stock, most - owned + installed)
        if room >= (1 if mixed else max(entry.required, least)):
            usable.append((entry, room))
        elif entry.required > most:
            warn(f"{entry.place} needs {entry.required} units, but max_units is {most}, so it is never fitted.")
    rooms = [room for _, room in usable]
    available = min(most, sum(rooms) if mixed else max(rooms, default=0))
    if available < max(least, required):
        raise InputError(f"it needs {max(least, required)} units, but stock allows fewer. Raise stock, or add a part.")
    if not mixed and "min_units" not in values:
        least = min(entry.required for entry, _ in usable)
    return max(least, owned), available, usable


def place_of(subsystem: Subsystem, part: Part | None = None) -> str:
    """What a message calls a subsystem, or one of its parts."""
    if origin := (part and part.origin) or subsystem.origin:
        return f"{origin} ({subsystem.name}{', ' + part.name if part else ''})"
    return f"subsystem {subsystem.name!r}" + (f", part {part.name!r}" if part else "")


def check_distinct(what: str, names: Sequence[str]) -> None:
    """Refuses a name that stands twice."""
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{times} {what} are named {shown(name)}. Give each its own name.")
