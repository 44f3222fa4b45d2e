"""Excel workbooks, through openpyxl."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from zipfile import ZipFile

import openpyxl
from defusedxml.ElementTree import fromstring
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import COMMENTS_NS

from .archives import open_archive
from .cells import (
    UNCALCULATED,
    Cell,
    Row,
    Run,
    Sheet,
    Style,
    add_styled_row,
    check_cells,
    date_cell,
    error_cell,
    excel_number,
    fill_merged,
    opening_workbook,
)


def xlsx_sheets(data: bytes) -> list[Sheet]:
    """The sheets of the workbook whose file holds `data`."""
    with _opening():
        book = _Book(data)
        return [
            Sheet(page.title, partial(book.rows, page), page.sheet_state == "visible", comments=book.comments(page))
            for page in book.pages
        ]


@contextmanager
def _opening() -> Iterator[None]:
    with opening_workbook(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        yield


class _Parser(WorkSheetParser):
    """The parser under openpyxl's worksheets, which also notes whether a value is that of a formula.

    A read-only worksheet drops the hidden rows, merges and runs of text that its parser finds. An ordinary one makes an
    object for every cell of a merged range, however large.
    """

    def parse_cell(self, element: Any) -> dict[str, Any]:
        return {**super().parse_cell(element), "is_formula": element.find(FORMULA_TAG) is not None}


class _Book:
    def __init__(self, data: bytes) -> None:
        self.archive = open_archive(data)
        self.zero_is_no_result = _awaits_calculation(self.archive)
        self.pages = openpyxl.load_workbook(io.BytesIO(data), read_only=True, rich_text=True).worksheets
        self.formats: dict[int, tuple[Style, str]] = {}

    def rows(self, page: Any, most: int | None) -> list[Row]:
        rows: list[Row] = []
        count = 0
        with _opening(), page._get_source() as source:
            parser: Any = _Parser(source, page._shared_strings, data_only=True, rich_text=True)
            for number, cells in parser.parse():
                filled = {
                    x["column"] - 1: self._cell(page, x) for x in cells if x["value"] is not None or x["is_formula"]
                }
                check_cells(count := count + 1 + max(filled, default=0))
                hidden = parser.row_dimensions.get(str(number), {}).get("hidden") in ("1", "true")
                add_styled_row(rows, number, filled, hidden)
                if len(rows) == most:
                    break
            merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
            fill_merged(rows, [(cells.min_col - 1, cells.min_row, cells.max_row) for cells in merged])
        return rows

    def comments(self, page: Any) -> dict[tuple[int, int], str]:
        """A read-only worksheet does not load them."""
        path = get_rels_path(page._worksheet_path)
        related = get_dependents(self.archive, path).find(COMMENTS_NS) if path in self.archive.namelist() else ()
        found = (x for part in related for x in fromstring(self.archive.read(part.target)).iterfind(".//{*}comment"))
        return {coordinate_to_tuple(comment.attrib["ref"]): "".join(comment.itertext()) for comment in found}

    def _cell(self, page: Any, cell: dict[str, Any]) -> tuple[Cell | list[Run], Style]:
        if (number := cell["style_id"]) not in self.formats:
            like: Any = ReadOnlyCell(page, 1, 1, None, style_id=number)
            style = Style(bool(like.font.strike), bool(like.font.b), int(like.alignment.indent or 0))
            self.formats[number] = style, like.number_format or ""
        style, number_format = self.formats[number]
        return self._value(cell, style, number_format), style

    def _value(self, cell: dict[str, Any], style: Style, number_format: str) -> Cell | list[Run]:
        value = cell["value"]
        if value is None:
            return None if cell["data_type"] in ("s", "str") else UNCALCULATED
        if cell["data_type"] == "e":
            return error_cell(value)
        if isinstance(value, CellRichText):
            return [_run(piece, style) for piece in value]
        if isinstance(value, bool | str):
            return value
        if not isinstance(value, int | float):
            return date_cell(value)
        if cell["is_formula"] and self.zero_is_no_result and value == 0:
            return UNCALCULATED
        return excel_number(value, number_format)


def _run(piece: Any, style: Style) -> Run:
    if isinstance(piece, str):
        return Run(piece, style.struck)
    return Run(piece.text or "", bool(piece.font.strike), piece.font.vertAlign == "superscript")


def _awaits_calculation(archive: ZipFile) -> bool:
    """XlsxWriter stores 0 as the result of every formula, and asks for them to be calculated on opening.

    openpyxl reports that request for every workbook that does not deny it, so it cannot be asked.
    """
    name = next(name for name in archive.namelist() if name.rpartition("/")[2] == "workbook.xml")
    settings = fromstring(archive.read(name)).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
