"""A report as a workbook: its sentences on the first sheet, then its charts, and a sheet for each table."""

import contextlib
import io
import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ..plots.axes import NothingToPlotError
from ..results.front import Front
from ..results.outcome import Outcome
from ..results.records import columns_of
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.sweep import Sweep
from ..wording.cells import Cell, Probability, Rough, Shown, printable, text_of, width_of
from .contents import report_of
from .document import Report, Table
from .figures import panels_named, picture
from .stamp import stamp

_MOST_COLUMNS, _LONGEST_NAME = 16_384, 31  # Excel's
_WIDEST_COLUMN, _PADDING = 50, 4  # in characters
_SUMMARY_WIDTHS = 32, 27, 27, 24
_PORTRAIT_WIDTH = sum(_SUMMARY_WIDTHS)  # a wider sheet is printed on its side
_MEASURED_ROWS = 200
_STYLED_ROWS = 2_500  # styling the numbers of more would take longer than finding them
_LINE_HEIGHT, _TALLEST_ROW = 15, 409  # in points
_WIDEST_CHART, _PIXELS_A_POINT = 620, 96 / 72  # the first is in pixels, and fits an upright page
_PIXELS_A_CHARACTER = 7
_FONTS = {bold: Font(name="Calibri", size=11, bold=bold) for bold in (False, True)}
_HEADER_FILL = PatternFill("solid", fgColor="E4EDF8")
_ALIGNMENTS = {
    right: Alignment(horizontal="right" if right else "left", vertical="top", indent=1, wrap_text=True)
    for right in (False, True)
}
_FIGURE = re.compile(r"(?P<sign>[^\d\s.,%\"\\-]*)-?(?P<whole>[\d,]+)(?P<decimals>\.\d+)?(?P<unit>%|| [^\"\\]*)")


def workbook(outcome: Outcome) -> bytes:
    """Each figure is a number with all its digits, in a format that shows it as the page does."""
    book, report = Workbook(write_only=True), report_of(outcome)
    tables = [table for section in report.sections for table in section.tables if table.rows]
    if isinstance(outcome, Front | Sweep | Sensitivity | Study) and (records := outcome.records()):
        header = columns_of(records)[:_MOST_COLUMNS]
        tables.append(Table("Data", header, [[record.get(key) for key in header] for record in records]))
    written = stamp(outcome)
    _add_summary(book, report, written)
    _add_charts(book, report, written)
    for table in tables:
        _add_table(book, table, written)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _new_sheet(book: Workbook, title: str, widths: Sequence[float], footer: str) -> Any:
    name = re.sub(r"[\\/*?:\[\]']", " ", printable(title)).split(",")[0]
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME + 1].rpartition(" ")[0]
    sheet = book.create_sheet(name)
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.page_setup.orientation = "landscape" if sum(widths) > _PORTRAIT_WIDTH else "portrait"
    sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True
    sheet.oddHeader.center.text, sheet.oddFooter.center.text = (
        printable(x).replace("&", "&&") for x in (title, footer)
    )
    return sheet


def _set_height(sheet: Any, row: int, cells: Sequence[Cell], widths: Sequence[float]) -> None:
    """LibreOffice does not fit a row to wrapped text when it opens a file, so each row says how tall it is."""
    lines = 1
    for cell, width in zip(cells, widths, strict=False):
        if isinstance(cell, str) and width_of(cell) > width - _PADDING:
            lines = max(lines, len(textwrap.wrap(cell, max(int((width - _PADDING) * len(cell) / width_of(cell)), 1))))
    if lines > 1:
        sheet.row_dimensions[row].height = min(lines * _LINE_HEIGHT, _TALLEST_ROW)


def _add_summary(book: Workbook, report: Report, written: str) -> None:
    """Its sentences, with the notes on the tables, since a note under a bill would read back as a row of it."""
    rows: list[Sequence[Cell]] = [(report.title, report.verdict)]
    rows += [("Decision", " ".join(report.opening))] if report.opening else []
    rows += [(), *report.figures.rows]
    for section in report.sections:
        texts = [*section.lines, *section.points, *(table.note for table in section.tables if table.rows)]
        said = [(None if number else section.title, text) for number, text in enumerate(filter(None, texts))]
        rows += [(), *said] if said else []
    sheet, (first, *others) = _new_sheet(book, "Summary", _SUMMARY_WIDTHS, written), _SUMMARY_WIDTHS
    sheet.sheet_view.showGridLines = False
    for number, row in enumerate([*rows, (), (None, written)], 1):
        if len(row) == 2:
            sheet.merged_cells.add(f"B{number}:{get_column_letter(len(_SUMMARY_WIDTHS))}{number}")
        _set_height(sheet, number, row, (first, sum(others)) if len(row) == 2 else _SUMMARY_WIDTHS)
        sheet.append([_cell(sheet, value, bold=not column) for column, value in enumerate(row)])


def _add_charts(book: Workbook, report: Report, written: str) -> None:
    """Each as a picture in a row of its own, so that no page break cuts it."""
    found = []
    for section in (section for section in report.sections if section.kind != "details"):
        for name in section.charts:
            with contextlib.suppress(NothingToPlotError):
                found += panels_named(section.subject, name)
    if not found:
        return
    sheet = _new_sheet(book, "Charts", [_WIDEST_CHART / _PIXELS_A_CHARACTER], written)
    sheet.sheet_view.showGridLines = False
    for number, panel in enumerate(found, 1):
        image = Image(io.BytesIO(picture([panel], "png")))
        most_height = min(72 * panel.height, _TALLEST_ROW - _LINE_HEIGHT) * _PIXELS_A_POINT
        scale = min(_WIDEST_CHART / image.width, most_height / image.height)
        image.width, image.height = round(scale * image.width), round(scale * image.height)
        sheet.row_dimensions[number].height = image.height / _PIXELS_A_POINT + _LINE_HEIGHT
        sheet.add_image(image, f"A{number}")
        sheet.append([None])


def _add_table(book: Workbook, table: Table, written: str) -> None:
    lines = [*[table.header] * bool(table.header), *table.rows[:_MEASURED_ROWS]]
    longest = (max(width_of(text_of(cell)) for cell in column) for column in zip(*lines, strict=True))
    widths, numeric = [min(width + _PADDING, _WIDEST_COLUMN) for width in longest], table.numeric()
    sheet = _new_sheet(book, table.sheet or table.title, widths, written)
    if table.header:
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        _set_height(sheet, 1, table.header, widths)
        header = [_cell(sheet, text, True, right) for text, right in zip(table.header, numeric, strict=True)]
        for cell in header:
            cell.fill = _HEADER_FILL
        sheet.append(header)
    if len(table.rows) > _STYLED_ROWS:
        for row in table.rows:
            sheet.append([_cell(sheet, x) if isinstance(x, str | Shown) else _finite(x) for x in row])
        return
    for number, row in enumerate(table.rows, 1):
        bold = table.total and number == len(table.rows)
        _set_height(sheet, number + bool(table.header), row, widths)
        sheet.append([_cell(sheet, value, bold, right) for value, right in zip(row, numeric, strict=True)])


def _finite(value: Cell) -> Cell:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else text_of(value)
    return value


def _cell(sheet: Any, value: Cell, bold: bool = False, right: bool = False) -> Any:
    if (value := _finite(value)) is None:
        return None
    cell = WriteOnlyCell(sheet, printable(value) if isinstance(value, str) else float(value))
    if isinstance(value, str):
        cell.data_type = "s"  # or a name that starts with = would be a formula
    elif isinstance(value, Shown | Probability | Rough):
        cell.number_format = _number_format(Shown(value, str(value)) if isinstance(value, Rough) else value)
    cell.font, cell.alignment = _FONTS[bold], _ALIGNMENTS[right]
    return cell


def _number_format(value: Shown | Probability) -> str:
    """Excel's pattern for the text of a figure."""
    if isinstance(value, Probability):
        return "0.0000000000"
    if value.text.startswith(("under", "over")):
        return "0.00%"
    if not (match := _FIGURE.fullmatch(value.text)) or value.text.startswith("1 −"):
        return "0.0E+00" if abs(value) < 1e-4 or "e-" in value.text[:5] else "General"
    digits = "#,##0" + re.sub(r"\d", "0", match["decimals"] or "")
    sign, unit = (f'"{text}"' if text not in ("", "%") else text for text in match.group("sign", "unit"))
    return sign + digits + unit
