"""Designs from a file, or typed on one line."""

import copy
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..checks.errors import InputError, listed, located, recorded_warnings, shown, warn
from ..model.designs import read_design, standing_design
from ..model.hardware import Design
from ..model.system import FORMAT, System
from ..results.assessment import Assessment
from .grids import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, Cell, Unreadable, read_grid
from .headers import squeezed
from .numbers import Typed
from .systems import Source, parse_document, read_document

_EXAMPLE = "pump=3@0.85,valve=2*heavy+1*light"


def assess(system: System, given: Source | Mapping[str, Any] | Sequence[Any] | None = None) -> Assessment:
    """The figures of a design, which is `given` as for `load_design`, or without one of the system as it stands."""
    with recorded_warnings() as record:
        design = _as_it_stands(system) if given is None else load_design(system, given)
    if record:
        system = copy.copy(system)
        system.warnings = [*system.warnings, *record]
    return Assessment(system, design)


def _as_it_stands(system: System) -> Design:
    design, open_choices = standing_design(system.hardware)
    if open_choices:
        warn(
            f"Nothing is installed in {listed(open_choices)}, so the first part, the lowest {system.measure.name} or "
            "the top module was taken. Give installed, or a design."
        )
    return design


def load_design(system: System, given: Source | Mapping[str, Any] | Sequence[Any], whole: bool = True) -> Design:
    """From a table of subsystems, a list in their order, a stored result, a file, or text such as `3@0.78,2@0.87`."""
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        suffix = path.suffix.lower()
        with located(f"the design {shown(str(given))}"):
            if suffix in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES):
                return load_design(system, _from_bill(path))
            if suffix in (".json", ".toml") or not isinstance(given, str):
                return load_design(system, read_document(path))
            return load_design(
                system, parse_document(given, True) if given.lstrip()[:1] == "{" else _typed(given), whole
            )
    names = [block.name for block in system.hardware.equipment]
    if isinstance(given, Sequence):
        if len(given) != len(names):
            order = ", ".join(names[:20])
            raise InputError(f"it has {len(given)} entries for {len(names)} subsystems. Give one each: {order}.")
        given = dict(zip(names, given, strict=True))
    if isinstance(given, Mapping) and "design" in given and ("design" not in names or "format" in given):
        if isinstance(version := given.get("format"), int) and version > FORMAT:
            raise InputError(f"format is {version}, but this release reads format {FORMAT}. Upgrade reliopt-pymoo.")
        if given["design"] is None:
            raise InputError("this result holds no design. Give one that does.")
        given = given["design"]
    if isinstance(given, Mapping) and "points" in given and "points" not in names:
        raise InputError("it holds many designs. Save one of its points as a file of its own.")
    return read_design(system.hardware, given, whole)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{shown(text.strip())} is not a number. Write a design as {_EXAMPLE}.") from None


def _typed(text: str) -> dict[str, Any] | list[Any]:
    items = [item.rpartition("=") for item in re.split("[,;]" if re.search("[,;=*]", text) else r"\s+", text.strip())]
    entries = []
    for _, _, value in items:
        counts, _, r = value.replace(":", "@").partition("@") if "*" not in value else value.partition("@")
        entry: dict[str, Any] = {"reliability": _number(r)} if r else {}
        if "*" in counts:
            entry["parts"] = {}
            for n, _, part in (term.partition("*") for term in re.split(r"\+(?=\s*\d+\s*\*)", counts)):
                entry["parts"][part.strip()] = entry["parts"].get(part.strip(), 0) + _number(n)
        else:
            entry["units"] = _number(counts)
        entries.append(entry)
    names = [name.strip() for name, _, _ in items]
    if not any(names):
        return entries
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f"name each subsystem once, or none. Write a design as {_EXAMPLE}.")
    return dict(zip(names, entries, strict=True))


def _from_bill(path: Path) -> dict[str, Any]:
    """A bill of parts as `--output` writes it: the columns subsystem, units, and where needed part and reliability."""

    def keys(cells: Sequence[Cell]) -> list[str]:
        return [squeezed(str(cell)).replace("unitreliability", "reliability") for cell in cells]

    def number(cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        typed = Typed.of(str(cell))
        if isinstance(cell, Unreadable) or typed is None or typed.unit not in ("", "%"):
            raise InputError(f"{shown(cell)} is not a number. Write one such as 3 or 0.95.")
        return float(typed.value(None).scaleb(-2 * (typed.unit == "%")))

    def name(cell: Cell) -> str:
        return f"{cell:.15g}" if isinstance(cell, float) else re.sub(r"^'(?=[-=+@])", "", str(cell))

    def is_header(cells: Sequence[Cell]) -> bool:
        if any(str(cell).endswith(".units") for cell in cells):
            raise InputError("it holds many designs. Download one from the HTML page, or type its units.")
        return {"subsystem", "units"} <= set(keys(cells))

    (_, header), *rows = read_grid(path, is_header).rows
    design: dict[str, Any] = {}
    for line, cells in rows:
        row = {key: cell for key, cell in zip(keys(header), cells, strict=False) if cell is not None}
        with located(f"row {line}"):
            if row.get("subsystem") == "total" and line == rows[-1][0] and "reliability" not in row:
                continue
            if "subsystem" not in row or "units" not in row:
                raise InputError("it needs a subsystem and its units. Add them, or delete the row.")
            entry = design.setdefault(name(row["subsystem"]), {})
            counts, key = (entry.setdefault("parts", {}), name(row["part"])) if "part" in row else (entry, "units")
            if key in counts:
                raise InputError("it repeats an earlier row. Keep one.")
            counts[key] = number(row["units"])
            if "reliability" in row:
                entry["reliability"] = number(row["reliability"])
    return design
