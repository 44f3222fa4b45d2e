"""A delimited text file or a workbook as rows of cells, before any cell is given a meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..checks import size_limits
from ..checks.errors import InputError, unknown
from .text import read_bytes, read_text

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50


class Formatted(float):
    """A workbook's number that its format shows with a unit. A percentage's value is the fraction."""

    unit: str


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value. It is an error only if its column is used."""

    cause: str


Cell = str | float | bool | Unreadable | None
Row = tuple[int, list[Cell]]
IsHeader = Callable[[Sequence[Cell]], bool]


@dataclass(frozen=True)
class Grid:
    """The header, then each row that holds anything, with the number that an editor shows beside it."""

    rows: list[Row]
    delimiter: str | None = None


def read_grid(path: Path, is_header: IsHeader, sheet: str | None = None, encoding: str | None = None) -> Grid:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return Grid(_workbook(read_bytes(path), is_header, sheet))
    text = read_text(path, encoding)
    size_limits.check_size("lines", text.count("\n"), size_limits.LINES, "Delete the empty ones.")
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text)
    for delimiter in hint[1] if hint else _DELIMITERS:
        if _from_header(_delimited(text, delimiter, _TITLE_ROWS), is_header):
            return Grid(_from_header(_delimited(text, delimiter), is_header), delimiter)
    raise _no_header()


def _no_header() -> InputError:
    return InputError(
        "no header row was found. It needs a column named subsystem and others such as reliability or mtbf, and cost."
    )


def _from_header(rows: list[Row], is_header: IsHeader) -> list[Row]:
    return next((rows[at:] for at, (_, cells) in enumerate(rows[:_TITLE_ROWS]) if is_header(cells)), [])


def _keep(rows: list[Row], number: int, cells: Sequence[Cell]) -> None:
    kept = [(cell.strip().strip("\u200b\ufeff") or None) if isinstance(cell, str) else cell for cell in cells]
    while kept and kept[-1] is None:
        kept.pop()
    if kept:
        size_limits.check_size(
            f"row {number}: columns", len(kept), size_limits.COLUMNS, "Delete those that are not needed."
        )
        size_limits.check_size("rows", len(rows), size_limits.PARTS, "List fewer parts.")
        rows.append((number, kept))


def _delimited(text: str, delimiter: str, most: int | None = None) -> list[Row]:
    rows: list[Row] = []
    reader, number = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if most is None and reader.line_num > number and rows and _swallows_rows(cells, delimiter, rows[-1]):
                raise InputError(f"row {number}: a quote is opened and runs on into the next rows. Close it.")
            _keep(rows, number, cells)
            number = reader.line_num + 1
            if len(rows) == most:
                break
    except csv.Error as error:
        if most is None:
            raise InputError(f"row {number}: {error}. Look for a quote that is not closed.") from None
    return rows


def _swallows_rows(cells: list[str], delimiter: str, before: Row) -> bool:
    """Whether a cell of several lines holds a line that looks like a row of the table."""
    lines = [line for cell in cells for line in cell.split("\n")[1:]]
    return any(line.count(delimiter) >= max(len(before[1]) - 1, 1) and re.search(r"\d", line) for line in lines)


def _workbook(data: bytes, is_header: IsHeader, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_unpacked(archive)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            if sheet is not None and sheet not in values.sheetnames:
                raise unknown("sheet", sheet, values.sheetnames)
            names = [sheet] if sheet else [page.title for page in values.worksheets if page.sheet_state == "visible"]
            found = [
                name for name in names if _from_header(_sheet(values[name], formulas[name], _TITLE_ROWS), is_header)
            ]
            if not found:
                raise _no_header()
            if len(found) > 1:
                mend = f"Name one after the file, as in parts.xlsx#{found[0]}."
                raise InputError(f"the sheets {', '.join(map(repr, found))} each hold a table of parts. {mend}")
            page: Any = values[found[0]]
            rows = _from_header(_sheet(page, formulas[found[0]]), is_header)
            _fill_merged(rows, archive.read(page._worksheet_path))
            return rows
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        cause = f"{type(error).__name__}: {str(error)[:80]}"
        raise InputError(f"it cannot be opened as a workbook ({cause}). Save it as .xlsx, with no password.") from None


def _check_unpacked(archive: zipfile.ZipFile) -> None:
    """openpyxl makes an object of each XML element, so their number bounds its memory better than their bytes do."""
    mend, elements = "Copy the table of parts into a new workbook, or save it as CSV.", 0
    size_limits.check_size(
        "bytes when unpacked", sum(x.file_size for x in archive.infolist()), size_limits.WORKBOOK_BYTES, mend
    )
    for member in archive.infolist():
        content = archive.read(member)
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise InputError(f"it defines XML entities, which no spreadsheet does. {mend}")
        # A style takes several times the memory of a cell.
        elements += (content.count(b"<") - content.count(b"</")) * (5 if b"styleSheet" in content[:500] else 1)
        size_limits.check_size("XML elements", elements, size_limits.WORKBOOK_ELEMENTS, mend)


def _sheet(values: Any, formulas: Any, most: int | None = None) -> list[Row]:
    rows: list[Row] = []
    for page in (values, formulas):
        page.reset_dimensions()  # some writers state a size that would cut the table short
    cells = 0
    for number, (shown, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        cells += 1 + len(shown)
        size_limits.check_size("cells", cells, size_limits.CELLS, "Keep only the parts table on its sheet.")
        _keep(rows, number, [_cell(cell, source) for cell, source in zip(shown, written, strict=True)])
        if len(rows) == most:
            break
    return rows


def _cell(cell: Any, source: Any) -> Cell:
    value = cell.value
    if value is None:
        if source.data_type == "f" and cell.data_type not in ("s", "str"):
            return Unreadable("it is a formula with no saved value. Open the workbook in a spreadsheet and save it.")
        return None
    if cell.data_type == "e":
        return Unreadable(f"it holds the error {value}. Mend its formula.")
    if isinstance(value, bool | str):
        return value
    if not isinstance(value, int | float):
        return Unreadable(f"it is the date or time {value}. Format the cell as a number, and type the value again.")
    number = Formatted(value)
    number.unit = _unit_shown(cell.number_format or "")
    return number


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> str:
    """The text that a format such as `0 "years"` or `[$€-407] #,##0` puts beside a positive number."""
    shown, rest = [], ""
    for quoted, escaped, currency, other in re.findall(
        r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].|(.)', number_format
    ):
        if other == ";":
            break
        shown.append(quoted or escaped or currency or other * (other in "$€£¥"))
        rest += other
    # A comma at the end scales what is shown by a thousand, so its unit is not that of the value.
    return "%" if "%" in rest else "" if rest.rstrip().endswith(",") else "".join(shown).strip(" ()+-\u00a0")


def _fill_merged(rows: list[Row], xml: bytes) -> None:
    """A cell merged downwards holds for each of its rows. openpyxl lists merges only if it loads every cell."""
    from openpyxl.utils import column_index_from_string

    merges = re.findall(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', xml)
    place = {number: at for at, (number, _) in enumerate(rows)}
    filled = 0
    for letters, first, last in merges:
        column, at = column_index_from_string(letters.decode()) - 1, place.get(int(first), 0)
        if at and column < len(rows[at][1]):
            value = rows[at][1][column]
            while (at := at + 1) < len(rows) and rows[at][0] <= int(last):
                cells = rows[at][1]
                cells += [None] * (column + 1 - len(cells))
                cells[column], filled = value, filled + 1
            size_limits.check_size("merged cells", filled, size_limits.CELLS, "Unmerge them.")
