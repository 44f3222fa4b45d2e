"""The columns of a table, each with its role."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...checks.numbers import Typed
from ..grids.cells import Cell, Row, text_of
from .headers import Heading

EMPTY, DESCRIPTIVE, UNUSED = "empty", "descriptive", "unused"
"""The roles of a column that is left alone. The last gets a warning."""

PLAIN_LIVES = ("mtbf", "failure_rate", "fit", "reliability", "unreliability")
"""A row may give several of these, if they agree."""

BLANKS = ("-", "--", "–", "—", "n/a", "n.a.", "na", "null", "none", "k.a.", "s/o", "无")


@dataclass
class Column:
    """One column.

    Attributes:
        role: A key, a name of the user's own, a role of `spellings`, or one of the three that are left alone.
        borrowed: Whether it holds numbers of the user's own, under a name that has another meaning.
        ignored: Whether the user has asked for it to be left alone.
        units_from: The column that holds the unit of each of its cells.
        per_length: The unit of length that its figures are for.
    """

    index: int
    header: str
    role: str
    heading: Heading = field(default_factory=lambda: Heading(""))
    unit: str = ""
    borrowed: bool = False
    ignored: bool = False
    units_from: "Column | None" = None
    units_in_cells: bool = False
    per_length: str = ""

    def cell(self, row: Row) -> Cell:
        """None also for a dash or `n/a`, except where that may be a name."""
        cell = row.at(self.index)
        is_blank = isinstance(cell, str) and cell.lower() in BLANKS
        return None if is_blank and self.role not in ("subsystem", "part", "parent") else cell

    def filled(self, rows: Iterable[Row]) -> list[Cell]:
        return [cell for row in rows if (cell := self.cell(row)) is not None]

    def is_numeric(self, rows: Iterable[Row]) -> bool:
        """Whether it holds something, and only numbers."""
        cells = set(self.filled(rows))
        return bool(cells) and all(isinstance(cell, float) or Typed.of(text_of(cell)) for cell in cells)


class Columns(list[Column]):
    """All the columns of a table."""

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self if column.role in roles and not column.borrowed]

    def first(self, *roles: str) -> Column | None:
        return next(iter(self.having(*roles)), None)
