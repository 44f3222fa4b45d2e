"""A workbook to start from: a small plant, its limits and goal, and a note on each column."""

import io
import textwrap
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
    "MTTR (h)": "Mean time to restore a unit, waiting included. If nothing is repaired, delete this column and the "
    "downtime cost, set a mission time, and limit the reliability in place of the availability.",
    "Cost (€)": "Of one unit, in the currency of the header.",
    "Annual cost (€)": "Of keeping one fitted unit for a year, in the same currency. Give 0 where there is none.",
    "Required": "How many units must work at once. Empty is 1.",
    "Min units": "The fewest units to fit. Empty is as many as are required; 0 lets the subsystem be left out.",
    "Max units": "The most units that there is room for.",
    "Standby": "Whether spares run (active), or wait (cold). Empty is active.",
    "Installed": "Units already owned. They stay fitted, and cost nothing. More are bought at the Cost; if none can "
    "be, add a column Stock with the same number.",
    "Lead time (weeks)": "From ordering a spare to its arrival. The solver then chooses how many to keep on the shelf, "
    "and the MTTR is only the time to fit one. Empty if nothing is waited for.",
    "Max spares": "The most that the shelf can hold. A lead time counts only where the table has this column.",
    "Maintenance interval (months)": "Each unit is taken out once in this time, one at a time. Empty if it never is.",
    "Maintenance time (h)": "For how long a unit is out for that maintenance.",
    "Part number": "Carried into the bill of parts.",
    "Description": "Carried into the bill of parts.",
}
_EXAMPLE = ("Subsystem", "Alternative", "MTBF (h)", "MTTR (h)", "Cost (€)", "Annual cost (€)", "Max units")
_PUMP = {"Required": 2, "Standby": "cold", "Maintenance interval (months)": 12, "Maintenance time (h)": 24}
_PARTS: list[tuple[tuple[Any, ...], dict[str, Any]]] = [
    (("Pump", "standard", 20_000, 48, 8_000, 400, 5), _PUMP | {"Description": "Invented data: replace every row"}),
    (("Pump", "heavy duty", 55_000, 36, 13_000, 450, 5), _PUMP | {"Part number": "P-200"}),
    (("Valve", None, 150_000, 12, 900, 20, 3), {}),
    (("Power supply", None, 30_000, 8, 3_500, 60, 3), {"Lead time (weeks)": 6, "Max spares": 4}),
    (("Controller", "basic", 80_000, 24, 1_500, 0, 3), {}),
    (("Controller", "industrial", 400_000, 24, 4_000, 0, 3), {}),
]
"""Each row's values under `_EXAMPLE`, and its others by their headers."""

_SETTINGS = [
    ("Name", "My system", "The title of the reports."),
    ("Goal", "minimize life-cycle cost", "Or minimize cost, maximize availability or maximize reliability."),
    ("Service life", "20 years", "Yearly costs and the cost of downtime are added up over this time."),
    ("Discount rate", "6%", "A year."),
    ("Downtime cost", 500, "Of one hour, in the currency of the parts. Empty it if nothing is repaired."),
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
    *("replacement_age", "replacement_time", "replacement_cost", "failure_cost", "made_of"),
    *("error_factor", "failures", "exposure", "lambda_du", "lambda_s", "proof_test_interval", "voting"),
)
_ROWS_CHECKED = 500
_ROWS_A_PAGE = 30  # in landscape
_LINE_HEIGHT = 15  # in points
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
    examples = [dict(zip(_EXAMPLE, values, strict=True)) | others for values, others in _PARTS]
    rows = [[example.get(header) for header in _COLUMNS] for example in examples]
    parts = _add_sheet(book, "Parts", list(_COLUMNS), rows, [16, 14, *[11] * 9, 12, 11, 14, 14, 13, 34])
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
        cell.font, cell.fill = Font("Calibri", 11, bold=True), PatternFill("solid", fgColor="DDE6F0")
        sheet.column_dimensions[cell.column_letter].width = width
    for row in sheet.iter_rows():
        for cell in row:
            cell.alignment = Alignment(vertical="top", wrap_text=True)
        # LibreOffice does not fit a row to wrapped text when it opens a file.
        texts = [(cell.value, width) for cell, width in zip(row, widths, strict=True) if isinstance(cell.value, str)]
        sheet.row_dimensions[row[0].row].height = _LINE_HEIGHT * max(len(textwrap.wrap(*text)) for text in texts)
    sheet.page_setup.orientation = "portrait" if len(rows) > _ROWS_A_PAGE else "landscape"
    sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True
    sheet.freeze_panes = "A2"
    return sheet
