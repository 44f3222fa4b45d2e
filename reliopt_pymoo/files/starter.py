"""A workbook to start from: a small plant, its limits and goal, and a note on each column."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from ..checks.errors import InputError
from ..model.reading.keys import KEYS
from .atomic import check_writable, write_atomically

_COLUMNS = {
    "Subsystem": "A job that the system needs done. Repeat its name on the row of each alternative.",
    "Alternative": "A part that could do the job. One is chosen for each subsystem. Empty if there is no choice.",
    "MTBF (h)": "Mean time between failures of one unit. Change the unit in the header, as in MTBF (years).",
    "MTTR (h)": "Mean time to restore a unit, waiting included. If nothing is repaired, delete this column, set a "
    "mission time, and limit the reliability in place of the availability.",
    "Cost (€)": "Of one unit, in the currency of the header.",
    "Required": "How many units must work at once. Empty is 1.",
    "Min units": "The fewest units to fit. Empty is as many as are required; 0 lets the subsystem be left out.",
    "Max units": "The most units that there is room for.",
    "Standby": "Whether spares run (active), or wait (cold). Empty is active.",
    "Installed": "Units already owned. They stay fitted, and cost nothing. More are bought at the Cost; if none can "
    "be, add a column Stock with the same number.",
    "Part number": "Carried into the bill of parts.",
    "Description": "Carried into the bill of parts.",
}
_PARTS: list[list[Any]] = [
    ["Pump", "standard", 20_000, 48, 8_000, 2, None, 5, "cold", None, "P-100", "Invented data: replace every row"],
    ["Pump", "heavy duty", 55_000, 36, 13_000, None, None, None, None, None, "P-200"],
    ["Valve", None, 150_000, 12, 900, None, None, 3],
    ["Power supply", None, 30_000, 8, 3_500, None, None, 3],
    ["Controller", "basic", 80_000, 24, 1_500, None, None, 3],
    ["Controller", "industrial", 400_000, 24, 4_000],
]
_SETTINGS = [
    ("Name", "My system", "The title of the reports."),
    ("Goal", "minimize cost", "Or maximize availability, maximize reliability, or minimize cost + 5000 * downtime."),
    ("Availability", ">= 99.99%", "The least that is allowed. Leave a value empty to have no such limit."),
    ("Downtime", None, "The most that is allowed, in hours a year."),
    ("Cost", None, "The budget. Any other column of numbers can be limited too, as in: weight, <= 500."),
    ("Mission time", None, "For equipment that is not repaired, such as 3 years."),
    ("Reliability", None, "The least that is allowed, over the mission time."),
    ("Structure", None, "Empty puts all subsystems in series. Or write as in series(Pump, parallel(Grid, Diesel))."),
    ("Demand", None, "What the whole system must deliver, if the parts have a capacity."),
    ("Terminals", None, "The sites that must stay connected, if the parts are links with from and to: A, B or all."),
]
_FURTHER_KEYS = (
    *("reliability", "failure_rate", "fit", "weibull_shape", "weibull_scale", "availability", "quantity", "duty"),
    *("capacity", "demand", "stock", "mixing", "crews", "switch", "dormancy", "common_cause", "from", "to"),
)
_ROWS_CHECKED = 500
_NOTE_SIZE = 110, 320  # height and width, in pixels


def write_starter(path: Path) -> None:
    """Never over a file that exists."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a starter is a workbook. Give a name that ends in .xlsx.")
    check_writable(path)
    if path.exists():
        raise InputError(f"{path} exists, and would be written over. Choose another name.")
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    parts = _add_sheet(book, "Parts", list(_COLUMNS), _PARTS, [16, 14, *[11] * 8, 13, 34])
    for cell in parts[1]:
        cell.comment = Comment(_COLUMNS[cell.value], "reliopt", *_NOTE_SIZE)
        if cell.value == "Standby":
            choices = DataValidation("list", formula1=f'"{",".join(KEYS["standby"].choices)}"', allow_blank=True)
            choices.add(f"{cell.column_letter}2:{cell.column_letter}{_ROWS_CHECKED}")
            parts.add_data_validation(choices)
    _add_sheet(book, "System", ["Setting", "Value", "Note"], _SETTINGS, [16, 30, 95])
    notes = [
        ("How to use it", f"Edit the sheets Parts and System. Then run: reliopt check {path.name}"),
        ("Then", f"reliopt solve {path.name} --output report.html"),
        *_COLUMNS.items(),
        ("Further columns", "Add any of these that you need. A row gives one kind of failure data."),
        *((key.replace("_", " ").capitalize(), KEYS[key].meaning) for key in _FURTHER_KEYS),
        ("Redundancy", "N+1, 2N, 2oo3 or 3x50%, in place of the numbers of units."),
        ("Include", "no leaves a row out."),
    ]
    _add_sheet(book, "Notes", ["Column", "Meaning"], notes, [18, 110])
    content = io.BytesIO()
    book.save(content)
    write_atomically(path, content.getvalue())


def _add_sheet(book: Any, name: str, header: list[str], rows: Sequence[Sequence[Any]], widths: list[int]) -> Any:
    sheet = book.create_sheet(name)
    for row in (header, *rows):
        sheet.append(row)
    for cell, width in zip(sheet[1], widths, strict=True):
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        sheet.column_dimensions[cell.column_letter].width = width
    for row in sheet.iter_rows(min_row=2):
        for cell in row:
            cell.alignment = Alignment(vertical="top", wrap_text=True)
    sheet.freeze_panes = "A2"
    return sheet
