"""Subsystems with every default inherited and every value checked."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks import size_limits
from ..checks.errors import (
    InputError,
    InputWarning,
    as_amount,
    as_number,
    as_probability,
    as_whole,
    located,
    shown,
    unknown,
)
from ..numeric.formula import Formula, parse_formula
from ..numeric.fuzzy import Fuzzy, Quantity, as_quantity, centre
from ..numeric.interval import Interval
from ..numeric.probability import complement, hazard_of
from ..redundancy.arrangement import FEW_DIGITS, Arrangement
from ..redundancy.life import FORM_OF_KEY, Life, read_life
from .resources import PER_UNIT, BlackBox, Law
from .subsystem import Part, Subsystem

ARRANGEMENT_KEYS = (
    "required",
    "min_units",
    "max_units",
    "part",
    "mixing",
    "standby",
    "switch",
    "common_cause",
    "parent",
)
STANDBY = ("active", "cold", "best")
DEFAULT_MAX_UNITS = 10


@dataclass(frozen=True)
class Unit:
    """One kind of unit: a part of a subsystem, or its only kind, whose `part` is None."""

    part: str | None
    place: str
    life: Life
    low: float  # the range of its reliability, which is one value unless the solver chooses
    high: float
    failure: float  # `1 - high`, with all its digits
    laws: Mapping[str, Law]
    hazard: float  # `-ln(high)`, with all its digits where a unit is all but sure to fail

    @property
    def chosen(self) -> bool:
        return self.low < self.high


@dataclass(frozen=True)
class Block:
    name: str
    place: str
    units: tuple[Unit, ...]
    min_units: int
    max_units: int
    mixing: bool
    arrangement: Arrangement
    parent: str | None

    @property
    def has_parts(self) -> bool:
        return self.units[0].part is not None


class BlockReader:
    """Turns subsystems into blocks, given what the whole system says."""

    def __init__(
        self, defaults: Mapping[str, Any], rules: Mapping[str, Any], resources: Sequence[str], time: float | None
    ) -> None:
        self.defaults, self.rules, self.resources, self.time = defaults, rules, resources, time
        self.boxes: dict[int, BlackBox] = {}
        self.known = {"name", *ARRANGEMENT_KEYS, *FORM_OF_KEY, *resources}
        self.stray: dict[str, str] = {}  # keys that a formula must use, with where each first stands
        for name, rule in rules.items():
            with located(f"[resources] {name}"):
                self.rule(rule)

    def read_all(self, subsystems: Sequence[Subsystem]) -> tuple[Block, ...]:
        self.note_keys(self.defaults, "[defaults]")
        for key in ("name", "parent"):
            if key in self.defaults:
                raise InputError(f"[defaults]: {key} cannot be a default. Give it on each subsystem.")
        check_distinct("subsystems", [subsystem.name for subsystem in subsystems])
        # A misspelt key is the cause of most other faults, so it is reported first.
        described = [(subsystem, self.parts_of(subsystem)) for subsystem in subsystems]
        size_limits.check_size("parts", sum(len(parts) for _, parts in described), size_limits.PARTS, "List fewer.")
        for key, place in self.stray.items():
            if key not in self.known:
                hint = f"If it is a resource, name it under [limits] or [resources]; no formula uses {shown(key)}."
                refuse_misplaced(key, place)
                raise InputError(f"{place}: {unknown('key', key, sorted(self.known))} {hint}")
        return tuple(self.block(subsystem, parts) for subsystem, parts in described)

    def note_keys(self, keys: Mapping[str, Any], place: str) -> None:
        for key, value in keys.items():
            if key in ("n", "r", "t"):
                raise InputError(f"{place}: {key} has a fixed meaning in formulas and cannot be a key. Rename it.")
            if key in self.resources and (isinstance(value, str) or callable(value)):
                with located(f"{place}: {key}"):
                    rule = self.rule(value)
                if isinstance(value, str) and not rule.names and re.fullmatch(r"[\d.\s]*[1-9][\d.\s]*", value):
                    mend = f'For that much a unit, write it without quotes; otherwise write "{value} + 0 * n".'
                    warnings.warn(
                        f"{place}: {key} is in quotes, so it is the use of all units. {mend}", InputWarning, 2
                    )
            elif key not in self.known:
                self.stray.setdefault(key, place)

    def rule(self, given: Any) -> Formula | BlackBox:
        rule: Formula | BlackBox
        if isinstance(given, str):
            rule = parse_formula(given)
        elif callable(given):
            rule = self.boxes.get(id(given)) or self.boxes.setdefault(id(given), BlackBox.of(given))
        else:
            raise InputError(f'it is {shown(given)}, but must be a formula in quotes, such as "price * n".')
        self.known.update(rule.names)
        return rule

    def parts_of(self, subsystem: Subsystem) -> list[Part]:
        place = place_of(subsystem)
        self.note_keys(subsystem.keys, place)
        entries = subsystem.keys.get("part", self.defaults.get("part"))
        if entries is None:
            return []
        if not isinstance(entries, list | tuple) or not entries:
            raise InputError(f'{place}: part is {shown(entries)}, but must list parts: [{{ name = "A", ... }}, ...].')
        parts = []
        for number, entry in enumerate(entries, 1):
            with located(f"{place}, part {number}"):
                part = Part.of(entry)
            parts.append(part)
            self.note_keys(part.keys, place_of(subsystem, part))
            for key in part.keys.keys() & ARRANGEMENT_KEYS:
                raise InputError(f"{place_of(subsystem, part)}: {key} belongs to the whole subsystem. Move it there.")
        with located(place):
            check_distinct("parts", [part.name for part in parts])
        return parts

    def block(self, subsystem: Subsystem, parts: Sequence[Part]) -> Block:
        place, keys = place_of(subsystem), {**self.defaults, **subsystem.keys}
        units = tuple(self.unit(subsystem, part) for part in parts) or (self.unit(subsystem, None),)
        with located(place):
            arrangement = _arrangement(keys)
            least = as_whole("min_units", keys.get("min_units", arrangement.required), 0, size_limits.UNITS)
            most = as_whole("max_units", keys.get("max_units", DEFAULT_MAX_UNITS), 1, size_limits.UNITS)
            for key, needed in (("required", arrangement.required), ("min_units", least)):
                if needed > most:
                    raise InputError(f"{key} is {needed}, but max_units is {most}. Raise max_units.")
            mixing, parent = keys.get("mixing", False), keys.get("parent")
            if not isinstance(mixing, bool):
                raise InputError(f"mixing is {shown(mixing)}, but must be true or false, without quotes.")
            if not isinstance(parent, str | None):
                raise InputError(f"parent is {shown(parent)}, but must be a subsystem's name, in quotes.")
            mixing = mixing and len(units) > 1 and most > 1
            block = Block(subsystem.name, place, units, least, most, mixing, arrangement, parent)
            _check_modelled(block, self.time)
        for unit in units:
            if unit.life.timed and unit.high < 1e-6 and arrangement.standby == "active":
                mend = "Check the unit of its life, and mission_time, which is in hours."
                warnings.warn(f"{unit.place}: a unit all but never lasts the mission. {mend}", InputWarning, 2)
        if "switch" in subsystem.keys and arrangement.standby == "active":
            warnings.warn(f'{place}: switch has no effect on active units. Set standby = "cold".', InputWarning, 2)
        return block

    def unit(self, subsystem: Subsystem, part: Part | None) -> Unit:
        place = place_of(subsystem, part)
        levels = [self.defaults, subsystem.keys, part.keys if part else {}]
        keys = {**levels[0], **levels[1], **levels[2]}
        with located(place):
            life = read_life(levels, self.time)
            if life.chosen:
                (low, high), failure = life.values, complement(life.values[1])
            else:
                failure = np.asarray(life.failure(self.time)).item()
                low = high = centre(life.values[0]) if life.form == "reliability" else 1 - failure
            hazard = life.rate * self.time if self.time and life.timed and life.constant_rate else hazard_of(high)
            r: Quantity | None = None if low < high else high
            laws = {name: law for name in self.resources if (law := self.law(name, keys, r))}
        return Unit(part.name if part else None, place, life, low, high, failure, laws, min(hazard, 1e9))

    def law(self, resource: str, keys: Mapping[str, Any], r: Quantity | None) -> Law | None:
        own = keys.get(resource)
        if isinstance(own, str) or callable(own):
            rule = self.rule(own)
        elif resource in self.rules:
            rule = self.rule(self.rules[resource])
            if own is not None and resource not in self.used_names(keys):
                raise InputError(
                    f"{resource} is {shown(own)}, but the formula under [resources] does not use it. "
                    f'To override the formula here, write {resource} = "{own} * n".'
                )
        else:
            return None if own is None else Law(PER_UNIT, {"amount": as_quantity(resource, own, as_amount)})
        values: dict[str, Quantity] = {}
        for name in rule.names:
            if name == "t":
                if self.time is None:
                    raise InputError(f"the formula for {resource} uses t. Add mission_time at the top of the file.")
                values[name] = self.time
            elif name == "r" and r is not None:
                values[name] = r
            elif name in keys:
                values[name] = as_quantity(name, keys[name], as_amount if name in self.resources else as_number)
            elif name not in ("n", "r"):
                error = unknown("name", name, ["n", "r", "t", *keys])
                raise InputError(f"in the formula for {resource}: {error} Or give {name} a value here.")
        return Law(rule, values)

    def used_names(self, keys: Mapping[str, Any]) -> set[str]:
        own = [keys[name] for name in self.resources if isinstance(keys.get(name), str) or callable(keys.get(name))]
        return {name for rule in (*self.rules.values(), *own) for name in self.rule(rule).names}


def refuse_misplaced(key: str, place: str) -> None:
    """In TOML, a key that stands below a table's heading belongs to that table."""
    if key in ("mission_time", "pessimistic", "maximize", "minimize", "structure", "paths", "edges", "parts", "format"):
        raise InputError(f"{place}: {key} belongs to the whole system. Move it above the first [heading] of the file.")


def place_of(subsystem: Subsystem, part: Part | None = None) -> str:
    if origin := (part and part.origin) or subsystem.origin:
        return f"{origin} ({subsystem.name}{', ' + part.name if part else ''})"
    return f"subsystem {subsystem.name!r}" + (f", part {part.name!r}" if part else "")


def check_distinct(what: str, names: Sequence[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{times} {what} are named {shown(name)}. Give each its own name.")


def _arrangement(keys: Mapping[str, Any]) -> Arrangement:
    standby = keys.get("standby", "active")
    if standby not in STANDBY:
        raise unknown("standby", standby, STANDBY)
    switch = as_probability("switch", keys.get("switch", 1))
    return Arrangement(
        as_whole("required", keys.get("required", 1), 1, size_limits.UNITS),
        standby,
        1.0 if standby == "active" else switch,
        as_probability("common_cause", keys.get("common_cause", 0)),
    )


def _check_modelled(block: Block, time: float | None) -> None:
    arrangement = block.arrangement
    cold = arrangement.standby != "active"
    if block.mixing and cold:
        raise InputError('cold standby of mixed parts is not modelled. Set mixing = false or standby = "active".')
    if block.mixing and arrangement.common_cause:
        raise InputError("common cause among mixed parts is not modelled. Set mixing = false or common_cause = 0.")
    if block.mixing and any(unit.chosen for unit in block.units):
        raise InputError("mixing parts of a chosen reliability is not modelled. Set mixing = false, or fix each life.")
    if arrangement.standby == "cold" and arrangement.common_cause:
        raise InputError('common cause in cold standby is not modelled. Set common_cause = 0 or standby = "active".')
    for unit in block.units if cold else ():
        # With few spares, a chosen reliability that low leaves nothing to get wrong.
        worst = unit.low if block.max_units - arrangement.required >= 10 else unit.high
        if unit.life.imprecise:
            worst = 1 - unit.life.extremes(time, 0)[1].failure(time)
        if (unit.chosen or unit.life.imprecise) and worst < FEW_DIGITS:
            raise InputError(
                f"cold standby of a chosen or imprecise reliability below {FEW_DIGITS:g} is not modelled. "
                "Narrow its range, or give one plain life."
            )
    if cold and not all(unit.life.constant_rate for unit in block.units):
        raise InputError(
            "cold standby is modelled for a constant failure rate only, not for a Weibull or other life. "
            'Give mtbf or set standby = "active".'
        )


def laws_over_cut(unit: Unit, time: float | None, alpha: float) -> dict[str, Law]:
    """A unit's laws, with `r` as the interval that an imprecise life gives it."""
    if not unit.life.imprecise:
        return dict(unit.laws)
    r = Fuzzy(*(1 - float(life.failure(time)) for life in reversed(unit.life.extremes(time, alpha))))
    return {name: replace(law, values={**law.values, "r": r}) for name, law in unit.laws.items()}


def at_worst(block: Block, time: float | None, alpha: float) -> Block:
    """The block with each life and each use at its own worst over an alpha-cut."""
    units = []
    n = np.arange(1, block.max_units + 1)
    for unit in block.units:
        laws, r = laws_over_cut(unit, time, alpha), Interval(np.float64(unit.low), np.float64(unit.high))
        with located(unit.place):
            for name, law in laws.items():
                laws[name] = law = law.pinned(n, r, alpha, 1)
                if loose := [key for key in law.rule.names if isinstance(law.values.get(key), Fuzzy)]:
                    raise InputError(
                        f"the formula for {name} is not provably monotone in the imprecise {loose[0]}, so its worst "
                        f"case is unknown. Give {loose[0]} as a plain number, or write it only once in the formula."
                    )
        if unit.life.imprecise:
            life = unit.life.extremes(time, alpha)[1]
            failure = float(life.failure(time))
            unit = replace(unit, life=life, low=1 - failure, high=1 - failure, failure=failure)
        units.append(replace(unit, laws=laws))
    return replace(block, units=tuple(units))
