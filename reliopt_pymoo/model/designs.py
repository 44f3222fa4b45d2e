"""Designs as users write and read them: `{"pump": {"units": 3, "parts": {"heavy": 3}}, ...}`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError, as_amount, as_probability, as_table, as_whole, check_keys, located, unknown
from ..redundancy.arrangement import NEVER_WORKS
from .hardware import Design, Hardware

DesignDict = dict[str, dict[str, Any]]


def describe(hardware: Hardware, design: Design) -> DesignDict:
    described: DesignDict = {}
    all_counts, all_r = [int(n) if n == int(n) else n for n in design.counts.tolist()], design.r.tolist()
    for block, start in zip(hardware.blocks, hardware.starts.tolist(), strict=True):
        counts = all_counts[start : start + len(block.units)]
        fitted = [kind for kind, count in enumerate(counts) if count]
        entry: dict[str, Any] = {"units": sum(counts)}
        if len(fitted) == 1 or not block.has_parts:
            kind = start + (fitted[0] if fitted else 0)
            entry["reliability"] = all_r[kind]
            if block.arrangement.standby != "active":
                entry["standby"] = standby_of(hardware, design, kind)
        if block.has_parts:
            entry["parts"] = {block.units[kind].part: counts[kind] for kind in fitted}
        described[block.name] = entry
    return described


def standby_of(hardware: Hardware, design: Design, kind: int) -> str:
    """Whether the spares of one kind run or wait, where the system leaves that to the design."""
    arrangement = hardware.blocks[hardware.block_of[kind]].arrangement
    if arrangement.standby != "best":
        return arrangement.standby
    q, n = hardware.unit_failure(design.r)[[kind]], design.counts[[kind]]
    best, active = hardware.group_failure(np.array([kind]), n, q), arrangement.active_failure(q * NEVER_WORKS, n)
    return "cold" if best[0] < active[0] * (1 - 1e-12) else "active"


def read_design(hardware: Hardware, given: object, whole: bool = True) -> Design:
    """A design from a table of subsystems. An entry may be a bare count. `whole=False` admits real counts."""
    entries = as_table("the design", given, '{"pump": {"units": 2}}')
    index = {block.name: number for number, block in enumerate(hardware.blocks)}
    for name in entries:
        if name not in index:
            raise unknown("subsystem", name, index)
    design = Design(np.zeros(len(hardware.units)), hardware.low.copy())
    items = set(hardware.modules.items)
    for name, number in index.items():
        if name not in entries and number not in items and hardware.min_units[number]:
            raise InputError(f"the design has no entry for the subsystem {name!r}. Give its units.")
        with located(f"subsystem {name!r}"):
            _read_entry(hardware, number, entries.get(name, 0), design, whole, number in items)
    _check_modules(hardware, design)
    return design


def _read_entry(hardware: Hardware, number: int, entry: Any, design: Design, whole: bool, modular: bool) -> None:
    def count(key: str, value: object) -> float:
        return as_whole(key, value, 0, size_limits.UNITS) if whole else as_amount(key, value)

    block, own = hardware.blocks[number], hardware.kinds_of(number)
    entry = entry if isinstance(entry, Mapping) else {"units": entry}
    check_keys(entry, ["units", "reliability", "parts", "standby"])
    counts, names = design.counts[own], [unit.part for unit in block.units if unit.part is not None]
    if "parts" in entry:
        for part, value in as_table("parts", entry["parts"], '{"heavy": 2}').items():
            if part not in names:
                raise unknown("part", part, names)
            counts[names.index(part)] = count(part, value)
        if "units" in entry and not math.isclose(count("units", entry["units"]), counts.sum()):
            raise InputError(f"units is {entry['units']}, but its parts add up to {counts.sum():g}. Mend one.")
    elif "units" not in entry:
        raise InputError("units is missing. Say how many are fitted.")
    else:
        counts[0] = count("units", entry["units"])
        if counts[0] and len(names) > 1:
            raise InputError(f"it has a choice of parts. Say how many of each are fitted: {', '.join(names)}.")
    fitted, total = np.flatnonzero(counts), counts.sum()
    if len(fitted) > 1 and not block.mixing:
        raise InputError("it mixes parts, but mixing is false. Fit one part, or set mixing = true.")
    least, most = hardware.min_units[number], hardware.max_units[number]
    if not least - 1e-9 <= total <= most + 1e-9 and (total or not modular):
        raise InputError(f"units is {total:g}, but must be from {least} to {most}. Or change min_units or max_units.")
    if len(fitted) == 1:
        design.r[own][fitted[0]] = _reliability(block.units[fitted[0]], entry.get("reliability"))


def _reliability(unit: Any, given: object) -> float:
    if given is None:
        if unit.chosen:
            raise InputError(f"reliability is missing. Give that of one unit, from {unit.low} to {unit.high}.")
        return unit.low
    r = as_probability("reliability", given)
    if unit.chosen and not unit.low <= r <= unit.high:
        raise InputError(f"reliability is {r}, but must be from {unit.low} to {unit.high}. Or widen that range.")
    if not unit.chosen and not math.isclose(r, unit.low, rel_tol=1e-6):
        raise InputError(f"reliability is {r}, but the system fixes it at {unit.low:.9g}. Leave it out.")
    return r if unit.chosen else unit.low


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
