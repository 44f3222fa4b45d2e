"""An outcome's tables as a workbook, one sheet each."""

import io
import re
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..results.front import Front
from ..results.study import Study
from ..results.sweep import Sweep
from ..results.tables import Cell, Outcome, Probability, Table, columns_of, printable, text_of

_MOST_COLUMNS = 16_384


def workbook(outcome: Outcome) -> bytes:
    book = Workbook(write_only=True)
    summary, *tables = outcome.tables()
    notes = [("note", note) for note in outcome.notes]
    _add(book, Table("Summary", (), [("title", summary.title), *summary.rows, *notes]))
    if isinstance(outcome, Front | Sweep | Study) and (records := outcome.records()):
        header = columns_of(records)[:_MOST_COLUMNS]
        tables.append(Table("Data", header, [[record.get(key) for key in header] for record in records]))
    for table in tables:
        _add(book, table)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _add(book: Workbook, table: Table) -> None:
    name = re.sub(r"[\\/*?:\[\]']", " ", printable(table.title)).split(",")[0]
    sheet = book.create_sheet(name if len(name) <= 31 else name[:32].rpartition(" ")[0])
    lines = [table.header, *table.rows[:200]] if table.header else table.rows
    for number, column in enumerate(zip(*lines, strict=True), 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(max(len(text_of(x)) for x in column) + 3, 70)
    if table.header:
        sheet.freeze_panes = "A2"
        sheet.append([_cell(sheet, text, bold=True) for text in table.header])
        if name != table.title:
            sheet.oddHeader.center.text = printable(table.title).replace("&", "&&")
    for row in table.rows:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Cell, bold: bool = False) -> Any:
    if not isinstance(value, str | Probability):
        return None if value != value else float(value) if isinstance(value, float) else value
    cell = WriteOnlyCell(sheet, printable(value) if isinstance(value, str) else float(value))
    if isinstance(value, str):
        cell.data_type = "s"  # or a name that starts with = would be a formula
    else:
        cell.number_format = "0.0000000000"
    if bold:
        cell.font = Font(bold=True)
    return cell
