"""A report as a workbook: its sentences on the first sheet, and then a sheet for each table."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from ..results.front import Front
from ..results.outcome import Outcome
from ..results.records import columns_of
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.sweep import Sweep
from ..wording.cells import Cell, Probability, Shown, printable, text_of, width_of
from .contents import report_of
from .document import Report, Table

_MOST_COLUMNS, _LONGEST_NAME = 16_384, 31  # Excel's
_WIDEST_COLUMN = 60
_SUMMARY_WIDTHS = 34, 100, 24, 30
_MEASURED_ROWS = 200
_BOLD = Font(bold=True)
_WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")
_FIGURE = re.compile(r"(?P<sign>[^\d\s.,%\"\\-]*)-?(?P<whole>[\d,]+)(?P<decimals>\.\d+)?(?P<unit>%|| [^\"\\]*)")


def workbook(outcome: Outcome) -> bytes:
    """Each figure is a number with all its digits, in a format that shows it as the page does."""
    book, report = Workbook(write_only=True), report_of(outcome)
    tables = [table for section in report.sections for table in section.tables if table.rows]
    if isinstance(outcome, Front | Sweep | Sensitivity | Study) and (records := outcome.records()):
        header = columns_of(records)[:_MOST_COLUMNS]
        tables.append(Table("Data", header, [[record.get(key) for key in header] for record in records]))
    _add_summary(book, report)
    for table in tables:
        _add_table(book, table)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _new_sheet(book: Workbook, title: str, widths: Sequence[float]) -> Any:
    name = re.sub(r"[\\/*?:\[\]']", " ", printable(title)).split(",")[0]
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME + 1].rpartition(" ")[0]
    sheet = book.create_sheet(name)
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    if name != title:
        sheet.oddHeader.center.text = printable(title).replace("&", "&&")
    return sheet


def _add_summary(book: Workbook, report: Report) -> None:
    """Its sentences, with the notes on the tables, since a note under a bill would read back as a row of it."""
    rows: list[Sequence[Cell]] = [(report.title, report.verdict), ("Decision", " ".join(report.opening))]
    rows = [*rows[: 1 + bool(report.opening)], (), *report.figures.rows]
    for section in report.sections:
        texts = [*section.lines, *section.points, *(table.note for table in section.tables if table.rows)]
        said = [(None if number else section.title, text) for number, text in enumerate(filter(None, texts))]
        rows += [(), *said] if said else []
    sheet = _new_sheet(book, "Summary", _SUMMARY_WIDTHS)
    for row in rows:
        sheet.append([_cell(sheet, value, bold=not column, wrapped=True) for column, value in enumerate(row)])


def _add_table(book: Workbook, table: Table) -> None:
    lines = [*[table.header] * bool(table.header), *table.rows[:_MEASURED_ROWS]]
    widths = [max(width_of(text_of(cell)) for cell in column) + 3 for column in zip(*lines, strict=True)]
    sheet = _new_sheet(book, table.sheet or table.title, [min(width, _WIDEST_COLUMN) for width in widths])
    if table.header:
        sheet.freeze_panes = "A2"
        sheet.append([_cell(sheet, text, bold=True) for text in table.header])
    for number, row in enumerate(table.rows, 1):
        bold = table.total and number == len(table.rows)
        cells = zip(row, widths, strict=True)
        sheet.append([_cell(sheet, value, bold, wrapped=width > _WIDEST_COLUMN) for value, width in cells])


def _cell(sheet: Any, value: Cell, bold: bool = False, wrapped: bool = False) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else text_of(value)
    if value is None or not (bold or wrapped or isinstance(value, str | Shown | Probability)):
        return float(value) if isinstance(value, float) else value
    cell = WriteOnlyCell(sheet, printable(value) if isinstance(value, str) else float(value))
    if isinstance(value, str):
        cell.data_type = "s"  # or a name that starts with = would be a formula
    elif isinstance(value, Shown | Probability):
        cell.number_format = _number_format(value)
    if bold:
        cell.font = _BOLD
    if wrapped:
        cell.alignment = _WRAPPED
    return cell


def _number_format(value: Shown | Probability) -> str:
    """Excel's pattern for the text of a figure."""
    if isinstance(value, Probability):
        return "0.0000000000"
    if value.text.startswith(("under", "over")):
        return "0.00%"
    if not (match := _FIGURE.fullmatch(value.text)) or value.text.startswith("1 −"):
        return "0.0E+00" if abs(value) < 1e-4 else "General"
    digits = "#,##0" + re.sub(r"\d", "0", match["decimals"] or "")
    sign, unit = (f'"{text}"' if text not in ("", "%") else text for text in match.group("sign", "unit"))
    return sign + digits + unit
