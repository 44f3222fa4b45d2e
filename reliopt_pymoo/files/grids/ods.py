"""OpenDocument spreadsheets. Calamine reads the values, and what it does not see is taken from the XML."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from .archives import open_archive
from .cells import (
    UNCALCULATED,
    Cell,
    Merge,
    Row,
    Sheet,
    add_row,
    check_cells,
    date_cell,
    error_cell,
    fill_merged,
    number_cell,
    opening_workbook,
)

_TABLE, _OFFICE, _STYLE, _FO = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "style", "xsl-fo-compatible")
)
_TYPE = _OFFICE + "value-type"
_SHOWN_NUMBER = re.compile(r"[-+−(]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\)?")


@dataclass
class _Markup:
    """The element of each cell that holds something, by row number and column, and the hidden rows."""

    cells: dict[int, dict[int, Element]] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)


def ods_sheets(data: bytes) -> list[Sheet]:
    with opening_workbook():
        content = fromstring(open_archive(data).read("content.xml"))
        # This comes first, since it refuses the repeated cells that would fill memory.
        markup = {table.get(_TABLE + "name"): _markup(table) for table in content.iter(_TABLE + "table")}
        fonts = {
            style.get(_STYLE + "name"): font.attrib
            for style in content.iter(_STYLE + "style")
            for font in style.iter(_STYLE + "text-properties")
        }
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            Sheet(x.name, partial(_rows, book, x.name, markup[x.name], fonts), x.visible == SheetVisibleEnum.Visible)
            for x in book.sheets_metadata
        ]


def _markup(table: Element) -> _Markup:
    markup, number, width = _Markup(), 1, 0
    for row in table.iter(_TABLE + "table-row"):
        repeats = int(row.get(_TABLE + "number-rows-repeated", 1))
        if cells := dict(_filled_cells(row)):
            width = max(width, max(cells) + 1)
            check_cells((number + repeats) * width)
            numbers = range(number, number + repeats)
            markup.cells |= dict.fromkeys(numbers, cells)
            if row.get(_TABLE + "visibility", "visible") != "visible":
                markup.hidden.update(numbers)
        number += repeats
    return markup


def _filled_cells(row: Element) -> Iterator[tuple[int, Element]]:
    column = 0
    for cell in row:
        repeats = int(cell.get(_TABLE + "number-columns-repeated", 1))
        if cell.get(_TYPE) or cell.get(_TABLE + "formula"):
            check_cells(column + repeats)
            yield from ((at, cell) for at in range(column, column + repeats))
        column += repeats


def _rows(book: Any, name: str, markup: _Markup, fonts: dict[str, dict[str, str]], most: int | None) -> list[Row]:
    rows: list[Row] = []
    merges: list[Merge] = []
    with opening_workbook():
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for number, elements in markup.cells.items():
            read = dict(enumerate(values[number - 1])) if number <= len(values) else {}
            cells: list[Cell] = [None] * (max(elements) + 1)
            for at, element in elements.items():
                cells[at] = _value(read.get(at, ""), element)
                if (span := int(element.get(_TABLE + "number-rows-spanned", 1))) > 1:
                    merges.append((at, number, number + span - 1))
            if row := add_row(rows, number, cells):
                own = {at: fonts.get(element.get(_TABLE + "style-name", ""), {}) for at, element in elements.items()}
                row.hidden = number in markup.hidden
                row.struck = [at for at in own if own[at].get(_STYLE + "text-line-through-style", "none") != "none"]
                row.bold = next(iter(own.values())).get(_FO + "font-weight") == "bold"
            if len(rows) == most:
                break
    fill_merged(rows, merges)
    return rows


def _value(value: Any, element: Element) -> Cell:
    shown = "".join(text for child in element if not child.tag.endswith("annotation") for text in child.itertext())
    if element.get(_TABLE + "formula"):
        if re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown):
            return error_cell(shown)
        if not element.get(_TYPE) and not len(element):
            return UNCALCULATED
    if isinstance(value, bool | str):
        return value
    if not isinstance(value, int | float):
        return date_cell(value)
    if element.get(_TYPE) == "percentage":
        return number_cell(value, "%")
    unit = _SHOWN_NUMBER.sub("", shown, count=1).strip(" -\u00a0") if re.search(r"\d", shown) else ""
    return number_cell(value, unit or element.get(_OFFICE + "currency", ""))
