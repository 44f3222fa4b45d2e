"""Where a table stands in a file: its sheet, its header of one or more rows, and whether it runs across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...checks.errors import InputError, listed, shown
from ...checks.numbers import Typed
from ...checks.units import is_unit
from ...redundancy.forms import FORM_OF_KEY
from ..grids.cells import Cell, Row, Sheet, add_row, text_of
from ..quantities import kind_of
from .headers import COLUMN_KEYS, Headers, nearest, squeezed

NAMING = ("subsystem", "tag", "description", "part_number", "part", "group", "serial")
"""The roles of the columns that can name a row."""

NO_TABLE, WITHOUT_NAMES, WITHOUT_LIFE, WHOLE = range(4)
"""How much of a table of parts a header shows."""

_BARE_NUMBER = re.compile(r"[-+$€£\d., %eE]*\d[ %$€£]*")
_MOST_HEADER_ROWS = 3
_CORNERS = ("parameter", "parameters", "property", "attribute", "field", "quantity", "parametre", "parametro", "参数")
_UNITS_LABELS = ("", "-", "unit", "units", "uom", "einheit", "unite", "unidad", "单位", "text")
_TOO_SHORT_ALONE = ("min", "max", "k", "r", "n", "a", "minimum", "maximum")
_LIKENESS = 0.7


@dataclass
class Table:
    """A header, and the rows below it.

    Attributes:
        header_rows: The header as it is written, in one row or several.
        outside: The other rows of its sheet, such as titles.
        across: Whether its headers stand in the first column. Its rows are then the columns of the sheet.
    """

    header: list[Cell]
    rows: list[Row]
    header_rows: list[Row]
    outside: list[Row]
    sheet: Sheet
    across: bool = False

    def place(self, row: Row, header: str) -> str:
        return f"{row.place}, {'row' if self.across else 'column'} {shown(header)}"


@dataclass(frozen=True)
class Start:
    """Where a table starts on a sheet. `first` counts only the rows that hold something."""

    sheet: Sheet
    grade: int
    first: int = 0
    across: bool = False


def find_start(sheet: Sheet, headers: Headers) -> Start:
    """The first of the most complete headers near the top of a sheet."""
    best, rows = Start(sheet, NO_TABLE), sheet.top
    for at, row in enumerate(rows):
        if len(row.cells) < 2 and headers.key(row.cells[0]) not in NAMING:
            continue  # a title
        header, depth = _header(rows, at, headers)
        grade = _grade(header, headers)
        # A row of titles above a whole header is no part of it, unless it makes more of the columns known.
        if depth > 1 and _known(_header(rows, at + 1, headers)[0], headers) >= _known(header, headers):
            continue
        if grade > best.grade:
            best = Start(sheet, grade, at)
        if grade == WHOLE:
            return best
    first = _first_row_across(rows, headers)
    if first is None:
        return best
    grade = _grade(_header(_turned(rows[first:]), 0, headers)[0], headers)
    return Start(sheet, grade, first, across=True) if grade > best.grade else best


def read_table(start: Start, headers: Headers) -> Table:
    """The table that begins at `start`."""
    rows = start.sheet.read(None)
    outside, rows = rows[: start.first], rows[start.first :]
    if start.across:
        left = _left_edge(rows)
        outside, rows = [*outside, *(row for row in rows if len(row.cells) <= left + 1)], _turned(rows)
    header, depth = _header(rows, 0, headers, strict=True)
    return Table(header, rows[depth:], rows[:depth], outside, start.sheet, start.across)


def no_header(sheets: Sequence[Sheet], headers: Headers) -> InputError:
    """Shows the row that is most like a header, and what each of its cells is or is near to."""
    rows = [row for sheet in sheets for row in sheet.top if not any(map(_is_bare_number, row.cells))]
    likeliest = max(rows, key=lambda row: (_known(row.cells, headers), len(row.filled)), default=None)
    seen = f" In {likeliest.place} it saw {headers_seen(likeliest.cells, headers)}." if likeliest else ""
    return InputError(
        f"no header row was found.{seen} It needs a column named subsystem and others such as reliability or mtbf, "
        'and cost. Rename the headers, or pass --column "OLD=NEW" for each.'
    )


def headers_seen(cells: Sequence[Cell], headers: Headers) -> str:
    """Each header with its meaning, or else with the nearest known one."""
    seen = []
    for cell in (cell for cell in cells if isinstance(cell, str)):
        if key := headers.key(cell):
            seen.append(shown(cell) + ("" if squeezed(cell) == squeezed(key) else f" (read as {key})"))
        else:
            near = nearest(cell, _LIKENESS)
            seen.append(f"{shown(cell)} (unknown{f'; the nearest is {near!r}' if near else ''})")
    return listed(seen, most=20)


def _known(cells: Sequence[Cell], headers: Headers) -> int:
    """How many columns have a known meaning, and how many of those a unit."""
    return sum(1 + bool(heading.unit) for heading in map(headers.read, cells) if heading)


def _grade(header: Sequence[Cell], headers: Headers) -> int:
    keys = {key for key in map(headers.key, header) if key}
    has_life = not keys.isdisjoint((*FORM_OF_KEY, "downtime"))
    figures = keys.intersection((*COLUMN_KEYS, *headers.names)).difference(NAMING, ("from", "to"))
    if keys.isdisjoint(NAMING) and not {"from", "to"} <= keys:
        return WITHOUT_NAMES if has_life and len(header) > 1 else NO_TABLE
    if has_life:
        return WHOLE
    return WITHOUT_LIFE if figures or ("subsystem" in keys and keys & {"part", "from"}) else NO_TABLE


def _is_bare_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_BARE_NUMBER.fullmatch(cell)))


def _header(rows: Sequence[Row], at: int, headers: Headers, strict: bool = False) -> tuple[list[Cell], int]:
    """The header that starts in `rows[at]`, and the number of rows that it takes."""
    if at >= len(rows):
        return [], 0
    header, depth = list(rows[at].cells), 1
    while depth < _MOST_HEADER_ROWS and at + depth < len(rows) and _continues(header, rows[at + depth], headers):
        header = _joined(header, rows[at + depth], headers, strict)
        depth += 1
    return header, depth


def _continues(header: Sequence[Cell], row: Row, headers: Headers) -> bool:
    """Whether a row goes on with the header above it, with units or with the headers under a group's title."""
    if not all(isinstance(cell, str) and not _is_bare_number(cell) for cell in row.filled):
        return False
    keys = [headers.key(cell) for cell in header]
    names = [at for role in NAMING for at, key in enumerate(keys) if key == role]
    if not names:
        if any(_holds_number(cell) and not is_unit(str(cell)) for cell in row.filled):
            return False
        return len(row.filled) > 1 and any(headers.key(cell) in NAMING for cell in row.cells)
    if len(row.filled) == 1 and row.cells[0] is not None:
        return False  # a section's heading, or a note
    below = row.at(names[0])
    if squeezed(text_of(below)) in _UNITS_LABELS or below == header[names[0]]:
        return True
    return headers.key(below) in NAMING and _grade(row.cells, headers) >= WITHOUT_LIFE


def _joined(header: Sequence[Cell], row: Row, headers: Headers, strict: bool) -> list[Cell]:
    joined: list[Cell] = []
    group = None
    for at in range(max(len(header), len(row.cells))):
        own = header[at] if at < len(header) else None
        group, below = own or group, row.at(at)
        if not isinstance(below, str) or below in ("-", own):
            joined.append(own)
        elif not isinstance(group, str):
            joined.append(below)
        else:
            joined.append(_one_header(group, own is not None, below, headers, row.place if strict else None))
    return joined


def _one_header(above: str, directly: bool, below: str, headers: Headers, place: str | None) -> str:
    """From a cell and the one `above` it, which stands there `directly` or further left as the title of a group."""
    upper, lower, unit = headers.read(above), headers.read(below), below.strip("()[]")
    if upper and directly and upper.key in NAMING and squeezed(below) in _UNITS_LABELS:
        return above
    if upper and directly and upper.unit and not lower:
        if unit != upper.unit and place:
            raise InputError(f"{place}, column {shown(above)}: the unit {shown(unit)} is not the header's. Keep one.")
        return above
    if headers.read(both := f"{above} {below}") and (directly or not is_unit(unit)):
        return both
    if upper and lower and upper.key == lower.key and directly:
        return above if upper.unit else below
    is_qualifier = squeezed(below) in _TOO_SHORT_ALONE and upper and upper.key not in ("redundancy", "units", *NAMING)
    if lower and not is_qualifier:
        # A group may be headed by its unit, as with Hours over MTBF and MTTR.
        shared = above.strip("()[]")
        takes_it = not lower.unit and lower.key not in NAMING and (directly or kind_of(lower.key) in ("time", "rate"))
        return f"{below} ({shared})" if takes_it and is_unit(shared) else below
    return f"{above} ({unit})" if directly or is_qualifier else below


def _first_row_across(rows: Sequence[Row], headers: Headers) -> int | None:
    """Where a table starts whose headers stand in its first column, and whose subsystems have a column each."""
    left = _left_edge(rows)
    is_figure = [
        headers.key(row.at(left)) not in (None, *NAMING) and any(_holds_number(cell) for cell in row.cells[left + 1 :])
        for row in rows
    ]
    if True not in is_figure:
        return None
    first = is_figure.index(True)
    while first and len(rows[first - 1].cells) > left + 1:
        first -= 1
        if headers.key(rows[first].at(left)) in ("subsystem", None):
            break
    return None if is_figure[first] and headers.key(rows[first].at(left)) else first


def _holds_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and Typed.of(cell) is not None)


def _left_edge(rows: Sequence[Row]) -> int:
    wide = [row for row in rows if len(row.filled) > 1]
    return min((next(at for at, cell in enumerate(row.cells) if cell is not None) for row in wide), default=0)


def _turned(rows: Sequence[Row]) -> list[Row]:
    """Columns as rows."""
    left, turned = _left_edge(rows), list[Row]()
    rows = [row for row in rows if len(row.cells) > left + 1]  # the others are notes, or give no value
    for at in range(left, max((len(row.cells) for row in rows), default=0)):
        if column := add_row(turned, at + 1, [row.at(at) for row in rows]):
            column.label = f"column {_letters(at)}"
            column.struck = [number for number, row in enumerate(rows) if at in row.struck]
            column.erased = {number: row.erased[at] for number, row in enumerate(rows) if at in row.erased}
    if turned and (turned[0].cells[0] is None or squeezed(text_of(turned[0].cells[0])) in _CORNERS):
        turned[0].cells[0] = "subsystem"
    return turned


def _letters(index: int) -> str:
    """A column's name in a spreadsheet."""
    before, last = divmod(index, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
