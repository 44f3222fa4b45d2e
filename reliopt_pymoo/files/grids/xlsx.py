"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from .archives import open_archive
from .cells import (
    SPACES_A_LEVEL,
    UNCALCULATED,
    Cell,
    Row,
    Sheet,
    add_row,
    check_cells,
    date_cell,
    error_cell,
    fill_merged,
    number_cell,
    opening_workbook,
    unit_shown,
)

# openpyxl gives these facts only if it loads every cell of every sheet, so they are taken from the XML.
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^<>]*\shidden="(?:1|true)")[^<>]*\sr="(\d+)"')
_FORMULA = re.compile(rb'<(?:\w+:)?c\s(?:[^<>]*\s)?r="([A-Z]+)(\d+)"[^<>]*(?<!/)>\s*<(?:\w+:)?f[\s/>]')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_RAISED_RUN = re.compile(rb'("superscript"\s*/>(?:<[^<>]*/>){0,20}</rPr><t(?: [^<>]*)?>)([^<&]*)')
_RAISED = str.maketrans("0123456789-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻")


def xlsx_sheets(data: bytes) -> list[Sheet]:
    with _opening():
        book = _Book(data)
        return [Sheet(page.title, partial(book.rows, page), page.sheet_state == "visible") for page in book.pages]


@contextmanager
def _opening() -> Iterator[None]:
    with opening_workbook(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        yield


class _Book:
    def __init__(self, data: bytes) -> None:
        self.archive = archive = open_archive(data)
        members = {name.rpartition("/")[2]: name for name in archive.namelist()}
        # XlsxWriter stores 0 as the result of every formula, and asks for them to be calculated on opening.
        self.zero_is_no_result = bool(_TO_BE_CALCULATED.search(archive.read(members["workbook.xml"])))
        self.pages = openpyxl.load_workbook(
            _with_raised_digits(archive, data), read_only=True, data_only=True
        ).worksheets
        self.styles: dict[int, tuple[bool, bool, int]] = {}

    def rows(self, page: Any, most: int | None) -> list[Row]:
        with _opening():
            xml = self.archive.read(page._worksheet_path)
            formulas = {(_index(letters), int(number)) for letters, number in _FORMULA.findall(xml)}
            hidden = {int(number) for number in _HIDDEN_ROW.findall(xml)}
            page.reset_dimensions()  # some writers state a size that would cut the table short
            rows: list[Row] = []
            count = 0
            for number, cells in enumerate(page.rows, 1):
                check_cells(count := count + 1 + len(cells))
                values = [self._value(cell, (at, number) in formulas) for at, cell in enumerate(cells)]
                if row := add_row(rows, number, values):
                    row.hidden = number in hidden
                    self._add_styles(row, cells)
                if len(rows) == most:
                    break
            fill_merged(
                rows, [(_index(letters), int(first), int(last)) for letters, first, last in _MERGE.findall(xml)]
            )
            return rows

    def _value(self, cell: Any, is_formula: bool) -> Cell:
        value = cell.value
        if value is None:
            return UNCALCULATED if is_formula and cell.data_type not in ("s", "str") else None
        if cell.data_type == "e":
            return error_cell(value)
        if isinstance(value, bool | str):
            return value
        if not isinstance(value, int | float):
            return date_cell(value)
        if is_formula and self.zero_is_no_result and value == 0:
            return UNCALCULATED
        return number_cell(value, unit_shown(cell.number_format or ""))

    def _add_styles(self, row: Row, cells: Any) -> None:
        styles = {at: self._style(cells[at]) for at, value in enumerate(row.cells) if value is not None}
        row.bold = next(iter(styles.values()))[0]
        for at, (_, struck, indent) in styles.items():
            if struck:
                row.struck = [*row.struck, at]
            if indent:
                row.indents[at] = row.indents.get(at, 0) + indent * SPACES_A_LEVEL

    def _style(self, cell: Any) -> tuple[bool, bool, int]:
        """Whether a cell is bold, whether it is struck out, and its levels of indent."""
        if cell._style_id not in self.styles:
            self.styles[cell._style_id] = bool(cell.font.b), bool(cell.font.strike), int(cell.alignment.indent or 0)
        return self.styles[cell._style_id]


def _index(letters: bytes) -> int:
    return column_index_from_string(letters.decode()) - 1


def _with_raised_digits(archive: zipfile.ZipFile, data: bytes) -> io.BytesIO:
    """A digit that is formatted as raised is a power or a footnote's mark, and must not run into the number before."""
    members = {name: archive.read(name) for name in archive.namelist()}
    if not any(b'"superscript"' in content for content in members.values()):
        return io.BytesIO(data)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name, content in members.items():
            copy.writestr(
                name, _RAISED_RUN.sub(lambda run: run[1] + run[2].decode().translate(_RAISED).encode(), content)
            )
    return file
