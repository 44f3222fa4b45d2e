"""CSV and its relatives."""

import csv
import io
import re
from functools import partial

from ...checks import size_limits
from ...checks.errors import InputError
from .cells import Row, Sheet, add_row

_DELIMITERS = ",;\t|"


def delimited_sheets(text: str) -> list[Sheet]:
    """The text under each delimiter that it may use. Only its header can tell which is right."""
    size_limits.check_size("lines", text.count("\n"), size_limits.LINES, "Delete the empty ones.")
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text)
    delimiters = hint[1] if hint else [delimiter for delimiter in _DELIMITERS if delimiter in text] or ","
    return [Sheet(None, partial(_rows, text, delimiter), delimiter=delimiter) for delimiter in delimiters]


def _rows(text: str, delimiter: str, most: int | None) -> list[Row]:
    rows: list[Row] = []
    # Spaces before a cell may be an indent, so they are kept unless they would hide its quotes.
    padded = bool(re.search(rf'(?m)(^|{re.escape(delimiter)}) +"', text))
    reader, number = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=padded), 1
    try:
        for cells in reader:
            if most is None and reader.line_num > number and rows and _swallows_rows(cells, delimiter, rows[-1]):
                raise InputError(f"row {number}: a quote is opened and runs on into the next rows. Close it.")
            add_row(rows, number, cells)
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
    return any(line.count(delimiter) >= max(len(before.cells) - 1, 1) and re.search(r"\d", line) for line in lines)
