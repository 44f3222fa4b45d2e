"""Cells, rows and sheets, in one form for every kind of file."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache

from ...checks import size_limits
from ...checks.errors import InputError
from ...checks.numbers import Typed

TOP_ROWS = 50
"""How far down a header is looked for."""

SPACES_A_LEVEL = 3
"""The spaces that one level of a cell's indent counts for."""

_RAISED = str.maketrans("0123456789-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻")
_FORMAT_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[(?:([hHmMsS])+|[^]]*)]|[_*].|(?i:general)|(.)')


class Formatted(float):
    """A workbook's number in the unit that its format shows. For 95%, that is 95."""

    unit: str


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value. It is an error only if its column is used."""

    cause: str


Cell = str | float | bool | Unreadable | None
Merge = tuple[int, int, int]
"""A column's index, and the numbers of the first and last row that are merged in it."""

UNCALCULATED = Unreadable(
    "it is a formula with no saved value. Open the workbook in a spreadsheet, recalculate it and save it."
)


@dataclass(frozen=True)
class Run:
    """A stretch of a cell's text that has one format."""

    text: str
    struck: bool = False
    raised: bool = False


@dataclass(frozen=True)
class Style:
    """What a cell's format says beside its value. `indent` is in levels."""

    struck: bool = False
    bold: bool = False
    indent: int = 0


@dataclass(eq=False)
class Row:
    """A row that holds something.

    Attributes:
        number: As an editor shows it.
        indents: In spaces, of the cells that have one.
        struck: The cells that are struck out as a whole.
        erased: The text that is struck out within a cell, and so is no part of its value.
        bold: Whether its first cell is.
        label: What to call it, where a table runs across and this is a column.
    """

    number: int
    cells: list[Cell]
    indents: dict[int, int] = field(default_factory=dict)
    hidden: bool = False
    struck: Sequence[int] = ()
    erased: dict[int, str] = field(default_factory=dict)
    bold: bool = False
    label: str = ""

    @property
    def place(self) -> str:
        return self.label or f"row {self.number}"

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell is not None]

    @property
    def text(self) -> str:
        return " ".join(map(text_of, self.filled))

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else None


@dataclass
class Sheet:
    """`read(most)` gives that many rows, or with None all. A text file's sheet has a delimiter and no name."""

    name: str | None
    read: Callable[[int | None], list[Row]]
    visible: bool = True
    delimiter: str | None = None
    comments: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """By the numbers of their row and column."""

    @cached_property
    def top(self) -> list[Row]:
        return self.read(TOP_ROWS)


def text_of(cell: Cell) -> str:
    """A cell as it would be typed."""
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def typed_cell(cell: float) -> Typed:
    """A workbook's number, as it is shown with its unit."""
    unit = cell.unit if isinstance(cell, Formatted) else ""
    return Typed("", "", 0, unit, Decimal(repr(float(cell))).normalize())


def add_row(rows: list[Row], number: int, cells: Sequence[Cell]) -> Row | None:
    """Adds the trimmed `cells` to `rows`, unless they are all empty."""
    row = Row(number, list(cells))
    for at, cell in enumerate(cells):
        if isinstance(cell, str):
            row.cells[at] = cell.strip().strip("\u200b\ufeff") or None
            if cell[:1].isspace():
                spaces = cell[: len(cell) - len(cell.lstrip())].expandtabs(SPACES_A_LEVEL)
                row.indents[at] = len(spaces)
    while row.cells and row.cells[-1] is None:
        row.cells.pop()
    if not row.cells:
        return None
    if len(row.cells) > size_limits.COLUMNS or len(rows) > size_limits.PARTS:
        size_limits.check_size("rows", len(rows), size_limits.PARTS, "List fewer parts.")
        mend = "Delete those that are not needed."
        size_limits.check_size(f"row {number}: columns", len(row.cells), size_limits.COLUMNS, mend)
    rows.append(row)
    return row


def add_styled_row(
    rows: list[Row], number: int, cells: Mapping[int, tuple[Cell | list[Run], Style]], hidden: bool
) -> None:
    """As `add_row`, for a workbook's `cells` by their column."""
    values: list[Cell] = [None] * (max(cells, default=-1) + 1)
    struck, erased = [], {}
    for at, (value, style) in cells.items():
        is_struck = style.struck
        if isinstance(value, list):
            standing, gone = (_joined(run for run in value if run.struck == side) for side in (False, True))
            is_struck = not standing.strip()
            value = gone if is_struck else standing
            if gone.strip() and not is_struck:
                value, erased[at] = standing.strip(), gone.strip()
        values[at] = value
        struck += [at] * is_struck
    if row := add_row(rows, number, values):
        styles = {at: style for at, (_, style) in cells.items() if row.at(at) is not None}
        row.hidden, row.erased, row.bold = hidden, erased, styles[min(styles)].bold
        row.struck = [at for at in struck if at in styles]
        row.indents |= {at: row.indents.get(at, 0) + x.indent * SPACES_A_LEVEL for at, x in styles.items() if x.indent}


def _joined(runs: Iterable[Run]) -> str:
    """A raised digit is a power or a footnote's mark, and must not run into the number before it."""
    return "".join(run.text.translate(_RAISED) if run.raised else run.text for run in runs)


def check_cells(count: int) -> None:
    """Refuses a sheet that spans too many cells."""
    size_limits.check_size("cells", count, size_limits.CELLS, "Keep only the parts table on its sheet.")


def error_cell(error: object) -> Unreadable:
    """For a formula that gave an error such as `#DIV/0!`."""
    return Unreadable(f"it holds the error {error}. Mend its formula.")


def date_cell(value: object) -> Unreadable:
    """For a date, which is what a spreadsheet makes of `1/2`."""
    return Unreadable(f"it is the date or time {value}. Format the cell as a number, and type the value again.")


def number_cell(value: float, unit: str) -> float:
    """A number that is shown as it is, with this `unit`."""
    if not unit:
        return float(value)
    number = Formatted(value)
    number.unit = unit
    return number


def duration_cell(seconds: float) -> float:
    """A time that is shown in hours and minutes. Spreadsheets keep it in days, so its last digits are noise."""
    return number_cell(round(seconds, 3) / 3600, "h")


def excel_number(value: float, number_format: str) -> Cell:
    """A number under one of Excel's formats, such as `0 "years"`, `[$€-407] #,##0` or `[h]:mm`."""
    unit, code = _format_parts(number_format)
    if re.search("[hs]", code) and not re.search("[dy]", code):
        return duration_cell(value * 86_400)
    if re.search("[dmy]", code):
        return date_cell(f"with the serial number {value:g}")
    if "%" in code:
        return number_cell(float(Decimal(repr(value)).scaleb(2)), "%")
    # A comma after the last digit shows thousands, so the unit beside them is not that of the value.
    return number_cell(value, "" if re.search(r",[^#0?]*$", code) else unit)


@lru_cache(maxsize=256)
def _format_parts(number_format: str) -> tuple[str, str]:
    """The text that a format puts beside a positive number, and the code that is left."""
    unit = code = ""
    for quoted, escaped, currency, elapsed, other in _FORMAT_TOKEN.findall(number_format):
        if other == ";":
            break
        unit += quoted or escaped or currency or other * (other in "$€£¥")
        code += "h" if elapsed else other.lower()
    return unit.strip(" ()+-\u00a0"), code


def fill_merged(rows: list[Row], merges: Iterable[Merge]) -> None:
    """A cell that is merged downwards holds for each of its rows."""
    position = {row.number: at for at, row in enumerate(rows)}
    filled = 0
    for column, first, last in merges:
        if (at := position.get(first)) is None or (value := rows[at].at(column)) is None:
            continue
        while (at := at + 1) < len(rows) and rows[at].number <= last:
            cells = rows[at].cells
            cells += [None] * (column + 1 - len(cells))
            cells[column], filled = value, filled + 1
        size_limits.check_size("merged cells", filled, size_limits.CELLS, "Unmerge them.")


@contextmanager
def opening_workbook() -> Iterator[None]:
    """The libraries let through whatever their zip, XML and binary parsers raise."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:80]}"
        raise InputError(f"it cannot be opened as a workbook ({cause}). Save it as .xlsx, with no password.") from None
