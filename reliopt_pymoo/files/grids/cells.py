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


class Formatted(float):
    """A workbook's number that its format shows with a unit. A percentage's value is the fraction."""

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


@dataclass
class Row:
    """A row that holds something, with the number that an editor shows beside it."""

    number: int
    cells: list[Cell]
    indents: dict[int, int] = field(default_factory=dict)  # in spaces, of the cells that have one
    hidden: bool = False
    struck: Sequence[int] = ()  # the cells that are struck out
    bold: bool = False  # whether its first cell is
    label: str = ""  # what to call it, where a table runs across and this is a column

    @property
    def place(self) -> str:
        return self.label or f"row {self.number}"

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell is not None]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else None


@dataclass
class Sheet:
    """`read(most)` gives that many rows, or with None all. A text file's sheet has a delimiter and no name."""

    name: str | None
    read: Callable[[int | None], list[Row]]
    visible: bool = True
    delimiter: str | None = None

    @cached_property
    def top(self) -> list[Row]:
        return self.read(TOP_ROWS)


def text_of(cell: Cell) -> str:
    """A cell as it would be typed."""
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def typed_cell(cell: float) -> Typed:
    """A workbook's number, as it is shown with its unit."""
    unit = cell.unit if isinstance(cell, Formatted) else ""
    return Typed("", "", 0, unit, Decimal(repr(float(cell))).scaleb(2 * (unit == "%")).normalize())


def add_row(
    rows: list[Row], number: int, cells: Sequence[Cell], indents: Mapping[int, int] | None = None
) -> Row | None:
    """Adds the trimmed `cells` to `rows`, unless they are all empty."""
    row = Row(number, list(cells), dict(indents or {}))
    for at, cell in enumerate(cells):
        if isinstance(cell, str):
            row.cells[at] = cell.strip().strip("\u200b\ufeff") or None
            if cell[:1].isspace():
                spaces = cell[: len(cell) - len(cell.lstrip())].expandtabs(SPACES_A_LEVEL)
                row.indents[at] = row.indents.get(at, 0) + len(spaces)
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


def check_cells(count: int) -> None:
    size_limits.check_size("cells", count, size_limits.CELLS, "Keep only the parts table on its sheet.")


def error_cell(error: object) -> Unreadable:
    return Unreadable(f"it holds the error {error}. Mend its formula.")


def date_cell(value: object) -> Unreadable:
    return Unreadable(f"it is the date or time {value}. Format the cell as a number, and type the value again.")


def number_cell(value: float, unit: str) -> float:
    if not unit:
        return float(value)
    number = Formatted(value)
    number.unit = unit
    return number


@lru_cache(maxsize=256)
def unit_shown(number_format: str) -> str:
    """The text that a format such as `0 "years"` or `[$€-407] #,##0` puts beside a positive number."""
    shown, rest = [], ""
    for quoted, escaped, currency, other in re.findall(
        r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].|(.)', number_format
    ):
        if other == ";":
            break
        shown.append(quoted or escaped or currency or other * (other in "$€£¥"))
        rest += other
    if "%" in rest:
        return "%"
    # A comma at the end scales what is shown by a thousand, so its unit is not that of the value.
    return "" if rest.rstrip().endswith(",") else "".join(shown).strip(" ()+-\u00a0")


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
