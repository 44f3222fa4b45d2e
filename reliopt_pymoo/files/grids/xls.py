"""Workbooks of Excel 97 to 2003, through xlrd, which also sees their formats and hidden rows."""

import io
from functools import partial
from typing import Any

import xlrd

from .cells import (
    SPACES_A_LEVEL,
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


def xls_sheets(data: bytes) -> list[Sheet]:
    with opening_workbook():
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        return [Sheet(page.name, partial(_rows, book, page), not page.visibility) for page in book.sheets()]


def _rows(book: Any, page: Any, most: int | None) -> list[Row]:
    rows: list[Row] = []
    count = 0
    with opening_workbook():
        for index in range(page.nrows):
            cells = page.row(index)
            check_cells(count := count + 1 + len(cells))
            styles = [book.xf_list[page.cell_xf_index(index, at)] for at in range(len(cells))]
            values = [_value(book, cell, style) for cell, style in zip(cells, styles, strict=True)]
            indents = {at: style.alignment.indent_level * SPACES_A_LEVEL for at, style in enumerate(styles)}
            if row := add_row(rows, index + 1, values, indents):
                fonts = {at: book.font_list[styles[at].font_index] for at, x in enumerate(row.cells) if x is not None}
                row.hidden = index in page.rowinfo_map and bool(page.rowinfo_map[index].hidden)
                row.struck = [at for at, font in fonts.items() if font.struck_out]
                row.bold = bool(next(iter(fonts.values())).bold)
            if len(rows) == most:
                break
        fill_merged(rows, [(column, first + 1, end) for first, end, column, _ in page.merged_cells])
    return rows


def _value(book: Any, cell: Any, style: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return number_cell(cell.value, unit_shown(book.format_map[style.format_key].format_str or ""))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return date_cell(f"with the serial number {cell.value:g}")
    return cell.value
