"""Workbooks of Excel 97 to 2003, through xlrd, which also sees their formats and hidden rows."""

import io
from functools import partial
from typing import Any

import xlrd

from .cells import (
    Cell,
    Row,
    Run,
    Sheet,
    Style,
    add_styled_row,
    check_cells,
    error_cell,
    excel_number,
    fill_merged,
    opening_workbook,
)

_SUPERSCRIPT = 1


def xls_sheets(data: bytes) -> list[Sheet]:
    """The sheets of the workbook whose file holds `data`."""
    with opening_workbook():
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        return [
            Sheet(page.name, partial(_rows, book, page), not page.visibility, comments=_comments(page))
            for page in book.sheets()
        ]


def _comments(page: Any) -> dict[tuple[int, int], str]:
    return {(row + 1, column + 1): note.text for (row, column), note in page.cell_note_map.items()}


def _rows(book: Any, page: Any, most: int | None) -> list[Row]:
    rows: list[Row] = []
    count = 0
    with opening_workbook():
        for index in range(page.nrows):
            check_cells(count := count + 1 + page.row_len(index))
            cells = {at: _cell(book, page, index, at) for at in range(page.row_len(index))}
            add_styled_row(rows, index + 1, cells, index in page.rowinfo_map and bool(page.rowinfo_map[index].hidden))
            if len(rows) == most:
                break
        fill_merged(rows, [(column, first + 1, end) for first, end, column, _ in page.merged_cells])
    return rows


def _cell(book: Any, page: Any, row: int, column: int) -> tuple[Cell | list[Run], Style]:
    cell, own = page.cell(row, column), book.xf_list[page.cell_xf_index(row, column)]
    font = book.font_list[own.font_index]
    style = Style(bool(font.struck_out), bool(font.bold), own.alignment.indent_level)
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return excel_number(cell.value, book.format_map[own.format_key].format_str or ""), style
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value), style
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, cell.value)), style
    if changes := page.rich_text_runlist_map.get((row, column)):
        starts, fonts = zip((0, font), *((start, book.font_list[index]) for start, index in changes), strict=True)
        texts = [cell.value[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
        pairs = zip(texts, fonts, strict=True)
        return [Run(text, bool(font.struck_out), font.escapement == _SUPERSCRIPT) for text, font in pairs], style
    return cell.value, style
