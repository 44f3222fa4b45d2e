"""A design from its bill of parts, as `--output` writes it."""

import re
from pathlib import Path
from typing import Any

from ..checks.errors import InputError, located, shown
from ..checks.numbers import Typed
from ..model.system import System
from ..redundancy.models import DECISIONS
from ..redundancy.summed import RUNNING
from .grids import named_or_visible, read_sheets
from .grids.cells import Cell, Row, Unreadable, text_of, typed_cell
from .table.headers import squeezed
from .text import Reading

_SHEET = "Design"


def read_bill(path: Path, system: System) -> dict[str, Any]:
    """From the columns subsystem and units, and where needed part, each decision, and the measure of one unit."""
    header, *rows = _rows(path)
    measure = system.measure.name
    other_headers = {f"unit{measure}": measure} | {squeezed(f"{name} (h)"): squeezed(name) for name in DECISIONS}
    keys = [other_headers.get(key, key) for key in _keys(header)]
    names = {block.name for block in system.hardware.subsystems}
    decisions = {RUNNING.name}.union(*(block.decisions.keys() & DECISIONS for block in system.hardware.subsystems))
    columns = ("subsystem", "part", "units", *filter(None, [system.measure.floor]), *decisions)
    design: dict[str, Any] = {}
    for row in rows:
        # A resource may have the name of one of the columns, and stands after it.
        cells = {key: row.at(keys.index(squeezed(key))) for key in columns if squeezed(key) in keys}
        given = {key: cell for key, cell in cells.items() if cell is not None}
        is_total = row is rows[-1] and given.get("subsystem") == "total"
        if is_total and ("total" in design or "total" not in names):
            continue
        with located(row.place):
            _add_row(design, given, measure)
    return design


def _keys(row: Row) -> list[str]:
    return [squeezed(text_of(cell)) for cell in row.cells]


def _rows(path: Path) -> list[Row]:
    """From the header on."""
    sheets = named_or_visible(read_sheets(path, Reading()), None)
    for sheet in sorted(sheets, key=lambda sheet: sheet.name != _SHEET):
        for at, row in enumerate(sheet.top):
            if any(text_of(cell).endswith(".units") for cell in row.cells):
                raise InputError("it holds many designs. Download one from the HTML page, or type its units.")
            if {"subsystem", "units"} <= set(_keys(row)):
                return sheet.read(None)[at:]
    raise InputError("no header row was found. A bill of parts needs the columns subsystem and units.")


def _add_row(design: dict[str, Any], given: dict[str, Any], measure: str) -> None:
    if "subsystem" not in given or "units" not in given:
        raise InputError("it needs a subsystem and its units. Add them, or delete the row.")
    entry = design.setdefault(_name(given["subsystem"]), {})
    counts, key = (entry.setdefault("parts", {}), _name(given["part"])) if "part" in given else (entry, "units")
    if key in counts:
        raise InputError("it repeats an earlier row. Keep one.")
    counts[key] = _number(given["units"])
    for key in given.keys() & {measure, *DECISIONS}:
        is_word = key != measure and not DECISIONS[key].whole and isinstance(given[key], str)
        entry[key] = _word_or_number(given[key]) if is_word else _number(given[key])


def _word_or_number(text: str) -> str | float:
    try:
        return _number(text)
    except InputError:
        return text


def _name(cell: Cell) -> str:
    """Without the quote that keeps a spreadsheet from running it as a formula."""
    return re.sub(r"^'(?=[-=+@])", "", text_of(cell))


def _number(cell: Cell) -> float:
    if isinstance(cell, float):
        return cell / 100 if typed_cell(cell).unit == "%" else float(cell)
    if isinstance(cell, Unreadable):
        raise InputError(cell.cause)
    typed = Typed.of(str(cell))
    if typed is None or typed.unit not in ("", "%"):
        raise InputError(f"{shown(cell)} is not a number. Write one such as 3 or 0.95.")
    return float(typed.value(None).scaleb(-2 * (typed.unit == "%")))
