"""Designs as users write and read them: `{"pump": {"units": 3, "parts": {"heavy": 3}}, ...}`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError, as_amount, as_probability, as_table, as_whole, check_keys, located, unknown
from ..numeric.arrays import FloatArray
from ..redundancy.models import DECISIONS
from ..redundancy.summed import RUNNING
from .arrays.blocks import Block, Train, Unit
from .arrays.hardware import Design, Hardware

DesignDict = dict[str, dict[str, Any]]

_REAL_COUNT_MARGIN = 1e-9
PRINTED_DIGITS = 1e-6  # a fixed reliability may come back rounded


class UnlistedBuildError(InputError):
    """A design builds a train in a way that the hardware does not offer. `evaluated` mends that."""


def describe(hardware: Hardware, design: Design) -> DesignDict:
    """A `design` of some `hardware` as results state it."""
    described: DesignDict = {}
    all_counts, all_r = [int(n) if n == int(n) else n for n in design.counts.tolist()], design.r.tolist()
    for block, start in zip(hardware.blocks, hardware.starts.tolist(), strict=True):
        if block.event:
            continue
        counts = all_counts[start : start + len(block.units)]
        fitted = [kind for kind, count in enumerate(counts) if count]
        entry: dict[str, Any] = {"units": sum(counts)}
        if len(fitted) == 1 or not block.has_parts:
            kind = fitted[0] if fitted else 0
            unit, r = block.units[kind], all_r[start + kind]
            if hardware.measure.floor:
                entry[hardware.measure.floor] = r
            if unit.redundancy.standby != "active":
                entry["standby"] = unit.model(r, counts[kind]).standby
            entry |= unit.decided(counts[kind])
        if block.has_parts:
            entry["parts"] = {block.units[kind].part: counts[kind] for kind in fitted}
        described[block.name] = entry
        if block.train:
            described |= describe(block.train.members, copy_of(block.train, fitted[0] if fitted else None))
    return {block.name: described[block.name] for block in hardware.subsystems}


def restated(hardware: Hardware, entries: Mapping[str, Any]) -> list[str]:
    """The subsystems whose entries give the reliability or availability of a unit although that is no decision."""
    fixed = (block.name for block in hardware.subsystems if not any(unit.continuous for unit in block.units))
    return [name for name in fixed if isinstance(entries.get(name), Mapping) and hardware.measure.name in entries[name]]


def copy_of(train: Train, build: int | None) -> Design:
    """The design of the members in one copy of a train. With None the train is left out, and so are they."""
    return Design(0 * train.builds[0] if build is None else train.builds[build], train.members.low)


def read_copy(members: Hardware, entries: Mapping[str, Any]) -> FloatArray:
    """The counts of a train's members, from the entries of a whole design."""
    own = {block.name: entries[block.name] for block in members.subsystems if block.name in entries}
    return read_design(members, own).counts


def standing_design(hardware: Hardware) -> tuple[Design, list[str]]:
    """The system as it stands: what is installed, or else the fewest units allowed.

    Also the subsystems in which that leaves a choice. They get the first of their options, or a top module.
    """
    counts, open_choices = hardware.installed.astype(float), []
    for number in hardware.modules.tops:
        block, own = hardware.blocks[number], hardware.kinds_of(number)
        # Of the kinds of an installed part, the first that allows so many holds its units.
        owned = block.units[0].installed
        counts[own.start + int(np.argmax(hardware.fewest[own] <= owned) if block.has_variants else 0)] = owned
        if counts[own].any() or not hardware.min_units[number]:
            continue
        needed = max(hardware.min_units[number], hardware.fewest[own][0])
        counts[own] = np.diff(np.minimum(np.cumsum(hardware.most[own]), needed), prepend=0)
        if len(block.parts) > 1 or block.units[0].continuous or _is_open(block) or hardware.modules.children[number]:
            open_choices.append(block.name)
    return Design(counts, hardware.low.copy()), open_choices


def _is_open(block: Block) -> bool:
    """Whether the fewest units leave a decision open. With so few, all of them run."""
    return any(len(values) > 1 for name, values in block.decisions.items() if name != RUNNING.name)


def read_design(hardware: Hardware, given: object, whole: bool = True) -> Design:
    """A design from a table of subsystems. An entry may be a bare count. `whole=False` admits real counts."""
    entries = as_table("the design", given, '{"pump": {"units": 2}}')
    index = {block.name: number for number, block in enumerate(hardware.blocks) if not block.event}
    known = dict.fromkeys(block.name for block in hardware.subsystems)
    for name in entries:
        if name not in known:
            raise unknown("subsystem", name, known)
    events = np.array([block.event for block in hardware.blocks])
    design = Design(events[hardware.block_of].astype(float), hardware.low.copy())
    items = set(hardware.modules.items)
    for name, number in index.items():
        if name not in entries and number not in items and hardware.min_units[number]:
            raise InputError(f"the design has no entry for the subsystem {name!r}. Give its units.")
        train, entry = hardware.blocks[number].train, entries.get(name, 0)
        entry = entry if isinstance(entry, Mapping) else {"units": entry}
        build = _build(train, entries) if train and entry.get("units") else None
        with located(f"subsystem {name!r}"):
            _read_entry(hardware, number, entry, build, design, whole)
    _check_modules(hardware, design)
    return design


def _build(train: Train, entries: Mapping[str, Any]) -> int:
    """Which of a train's kinds has the members that the entries give."""
    listed = (train.builds == read_copy(train.members, entries)).all(axis=1)
    if not listed.any():
        raise UnlistedBuildError("its train is built in a way that another beats, so that is not on offer here.")
    return int(listed.argmax())


def _read_entry(
    hardware: Hardware, number: int, entry: Mapping[str, Any], build: int | None, design: Design, whole: bool
) -> None:
    block, own, measure = hardware.blocks[number], hardware.kinds_of(number), hardware.measure.name
    modular = number in hardware.modules.parent or hardware.modules.children[number]
    check_keys(entry, ["units", *[measure] * bool(hardware.measure.floor), "parts", "standby", *DECISIONS])
    counts = design.counts[own]
    for part, count in _read_counts(block, entry, whole).items():
        if count:
            counts[_kind(block, part, count, entry) if build is None else build] = count
    fitted, total = np.flatnonzero(counts), counts.sum()
    if len(fitted) > 1 and not block.mixing:
        raise InputError("it mixes parts, but mixing is false. Fit one part, or set mixing = true.")
    _check_stock(block, counts)
    least, most = hardware.min_units[number], hardware.max_units[number]
    if len(fitted) == 1 and not block.mixing and whole:
        least = hardware.fewest[own][fitted[0]]
    as_it_stands = total and all(counts[kind] == block.units[kind].installed for kind in fitted)
    if (
        not least - _REAL_COUNT_MARGIN <= total <= most + _REAL_COUNT_MARGIN
        and (total or not modular)
        and not as_it_stands
    ):
        raise InputError(f"units is {total:g}, but must be from {least} to {most}. Or change min_units or max_units.")
    if len(fitted) == 1:
        design.r[own][fitted[0]] = _reliability(block.units[fitted[0]], measure, entry.get(measure))


def _read_counts(block: Block, entry: Mapping[str, Any], whole: bool) -> dict[str | None, float]:
    """The count of each part."""

    def count(key: str, value: object) -> float:
        return as_whole(key, value, 0, size_limits.UNITS) if whole else as_amount(key, value)

    if "parts" not in entry:
        if "units" not in entry:
            raise InputError("units is missing. Say how many are fitted.")
        if count("units", entry["units"]) and len(block.parts) > 1:
            raise InputError(f"it has a choice of parts. Say how many of each are fitted: {', '.join(block.parts)}.")
        return {block.units[0].part: count("units", entry["units"])}
    counts: dict[str | None, float] = {}
    for part, value in as_table("parts", entry["parts"], '{"heavy": 2}').items():
        if part in block.unusable and count(part, value):
            raise InputError(f"{part!r} cannot be fitted within its stock and max_units. Raise them.")
        if part not in (*block.parts, *block.unusable):
            raise unknown("part", part, block.parts)
        counts[part] = count(part, value)
    if "units" in entry and not math.isclose(count("units", entry["units"]), total := sum(counts.values())):
        raise InputError(f"units is {entry['units']}, but its parts add up to {total:g}. Mend one.")
    return counts


def _kind(block: Block, part: str | None, count: float, entry: Mapping[str, Any]) -> int:
    """Which of a part's kinds has the decisions that the entry gives. One with a single option may be left out."""
    kinds, whole = block.kinds_of(part), math.ceil(count)
    kinds = [kind for kind in kinds if block.units[kind].fewest <= whole <= block.units[kind].most] or kinds
    for name, decision in DECISIONS.items():
        options = {kind: block.units[kind].decided(whole).get(name) for kind in kinds}
        offered = ", ".join(dict.fromkeys(map(_written, options.values())))
        if name not in entry:
            if len(set(options.values())) > 1:
                typed = f"{count:g} ({_written(options[kinds[0]])} {name})"
                raise InputError(f"{name} is missing. Give one of {offered}. In a typed design, write {typed}.")
            continue
        value = decision.read(name, entry[name])
        if name not in block.units[kinds[0]].choice:
            _check_implied(block.units[kinds[0]], name, value, count)
            continue
        kinds = [kind for kind in kinds if options[kind] == (math.ceil(value) if decision.of_units else value)]
        if not kinds:
            mend = "" if decision.whole else f" To try another, add it to the system's {name}."
            raise InputError(
                f"{name} is {_written(value)}, but with {count:g} units it must be one of {offered}.{mend}"
            )
    return kinds[0]


def _written(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _check_implied(unit: Unit, name: str, value: Any, count: float) -> None:
    """A design may restate how many units run where that is no decision."""
    if name != RUNNING.name:
        raise InputError(f"{name} is given, but this subsystem has no such decision. Leave it out.")
    if value != (fixed := min(unit.redundancy.running, count)):
        raise InputError(f'running is {value:g}, but {fixed:g} run here. Leave it out, or set standby = "mixed".')


def _check_stock(block: Block, counts: FloatArray) -> None:
    for part in dict.fromkeys(unit.part for unit in block.units):
        kinds = block.kinds_of(part)
        unit, count = block.units[kinds[0]], counts[kinds].sum()
        what = "units" if unit.part is None else repr(unit.part)
        if count < unit.installed - _REAL_COUNT_MARGIN:
            raise InputError(f"{what} is {count:g}, but the {unit.installed} installed units stay fitted. Count them.")
        if count > unit.most + _REAL_COUNT_MARGIN and unit.most == unit.keys.get("stock"):
            raise InputError(f"{what} is {count:g}, but its stock is {unit.most}. Fit fewer, or raise stock.")


def _reliability(unit: Unit, key: str, given: object) -> float:
    if given is None:
        if unit.continuous:
            raise InputError(f"{key} is missing. Give that of one unit, from {unit.low} to {unit.high}.")
        return unit.low
    r = as_probability(key, given)
    if unit.continuous and not unit.low <= r <= unit.high:
        raise InputError(f"{key} is {r}, but must be from {unit.low} to {unit.high}. Or widen that range.")
    if not unit.continuous and not math.isclose(r, unit.low, rel_tol=PRINTED_DIGITS):
        raise InputError(f"{key} is {r}, but the system fixes it at {unit.low:.9g}. Leave it out.")
    return r if unit.continuous else unit.low


def _check_modules(hardware: Hardware, design: Design) -> None:
    modules, fitted = hardware.modules, hardware.units_fitted(design.counts) > 0
    cover: dict[int | None, int | None] = {None: None}
    for item in modules.items:
        above, name = cover[modules.parent.get(item)], hardware.blocks[item].name
        if fitted[item] and above is not None:
            raise InputError(f"{name!r} and its module {hardware.blocks[above].name!r} are both fitted. Fit one.")
        cover[item] = item if fitted[item] else above
        if cover[item] is None and not modules.children[item]:
            raise InputError(f"neither {name!r} nor a module above it is fitted. Fit one of them.")
