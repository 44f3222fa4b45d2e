"""A delimited text file or a workbook as sheets of cells, before any cell is given a meaning.

Each reader is imported only for its own kind of file.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ...checks.errors import InputError, unknown
from ..text import Reading, decode, read_bytes

if TYPE_CHECKING:
    from .cells import Sheet

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OPEN_DOCUMENT = b"opendocument.spreadsheet"


def read_sheets(path: Path, reading: Reading) -> list[Sheet]:
    """The sheets of a workbook. A text file has one for each delimiter that it may use."""
    data, suffix = read_bytes(path), path.suffix.lower()
    # Exports are often misnamed, so the content decides.
    if suffix == ".ods" or (data.startswith(_ZIP) and _OPEN_DOCUMENT in data[:200]):
        from .ods import ods_sheets

        return ods_sheets(data)
    if suffix in (".xlsx", ".xlsm") or data.startswith(_ZIP):
        from .xlsx import xlsx_sheets

        return xlsx_sheets(data)
    if data.startswith(_COMPOUND_FILE):
        from .xls import xls_sheets

        return xls_sheets(data)
    text = decode(data, path, reading.encoding, reading.is_known)
    if suffix == ".xls" and text.lstrip().startswith("<"):
        raise InputError("it is a web page or XML under the name .xls. Open it in a spreadsheet, and save it as .xlsx.")
    from .delimited import delimited_sheets

    return delimited_sheets(text)


def named_or_visible(sheets: list[Sheet], name: str | None) -> list[Sheet]:
    """The sheet of that `name`, or without one the sheets that a spreadsheet shows."""
    if name is None:
        return [sheet for sheet in sheets if sheet.visible]
    if found := [sheet for sheet in sheets if sheet.name == name]:
        return found
    raise unknown("sheet", name, [sheet.name for sheet in sheets if sheet.name])
