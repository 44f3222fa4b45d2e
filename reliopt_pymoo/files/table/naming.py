"""Which column names the subsystems, and which names their parts."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...checks.errors import InputError, shown, warn
from ..grids.cells import Cell, Row, text_of
from . import spellings
from .columns import DESCRIPTIVE, UNUSED, Column, Columns
from .headers import EXACT, nearest, preference, word_set

_WEAK = ("description", "tag", "part_number", "group", "serial")
_MISSPELT = 0.8


@dataclass
class Naming:
    """Without a `column`, the rows are links that are named by their ends.

    Attributes:
        qualifier: Tells apart the rows that have one name.
        others: Could have named the subsystems, and do not.
    """

    column: Column | None
    qualifier: Column | None = None
    others: list[Column] = field(default_factory=list)

    def names(self, rows: Sequence[Row]) -> list[str | None]:
        """The name that each row gives."""
        if self.column is None:
            return [None] * len(rows)
        names = [None if (cell := row.at(self.column.index)) is None else name_text(cell) for row in rows]
        if self.qualifier is None:
            return names
        times, after = Counter(names), self.qualifier.role in ("tag", "part_number")
        return [
            (f"{name} {more}" if after else f"{more} {name}") if name and more and times[name] > 1 else name
            for name, more in zip(names, filled_down(self.qualifier, rows), strict=True)
        ]


def name_text(cell: Cell) -> str:
    """A cell as a name, in one form however it was typed."""
    return unicodedata.normalize("NFC", " ".join(text_of(cell).split()))


def filled_down(column: Column, rows: Sequence[Row]) -> list[str]:
    """The text of each row, or else of the last above it that has one."""
    texts, last = [], ""
    for row in rows:
        texts.append(last := name_text(row.at(column.index)) or last)
    return texts


def choose_naming(columns: Columns, rows: Sequence[Row], source: str) -> Naming:
    """Leaves one column with the role `subsystem` at most. `rows` are those that hold data."""
    strong = sorted(columns.having("subsystem"), key=lambda column: _rank(column, rows))
    weak = [column for role in _WEAK for column in columns.having(role)]
    part = columns.first("part")
    if not part and strong and strong[0].heading.match == EXACT:
        part = next((column for column in strong if column.heading.word == "component"), None)
        if part and not _is_unique(strong[0], rows) and columns.first("quantity"):
            part = None  # a bill of materials, in which each component is needed
        elif part:
            part.role = "part"
            strong.remove(part)
    if part and not strong and not weak and columns[0].role == UNUSED and not columns[0].is_numeric(rows):
        strong = [_unknown_names(columns, rows, source)]
    if part and not strong and (part.heading.word in word_set(spellings.ANY_PART) or not weak):
        _check_lone_part(part, source)
        part.role, strong, part = "subsystem", [part], None
    if not strong and columns.first("from") and columns.first("to"):
        weak = [column for column in weak if column.role in ("tag", "serial") and _is_unique(column, rows)]
        if not weak:
            return Naming(None)
    if not strong and not weak:
        strong = [_unknown_names(columns, rows, source)]
    if part or columns.first("units"):
        naming = Naming([*strong, *sorted(weak, key=lambda column: column.role == "description")][0])
    else:
        naming = _telling_apart(strong, weak, rows, is_bill=bool(columns.first("quantity")))
    _set_roles(naming, strong, columns, rows)
    return naming


def _rank(column: Column, rows: Sequence[Row]) -> tuple[bool, bool, int]:
    is_first = column.heading.word in word_set(spellings.FIRST_NAMES)
    is_numbering = column.heading.match != EXACT and all(
        re.fullmatch(r"[\d.]+", text_of(cell)) for cell in column.filled(rows)
    )
    return not is_first, is_numbering, preference(column.heading.word)


def _is_unique(column: Column, rows: Sequence[Row]) -> bool:
    return len({row.at(column.index) for row in rows} - {None}) == len(rows)


def _check_lone_part(part: Column, source: str) -> None:
    mend = "To choose between them, add a column subsystem; if each is needed, head this one subsystem."
    if part.heading.word in word_set(spellings.ALTERNATIVE):
        raise InputError(f"the column {shown(part.header)} lists alternatives, but none says for what. {mend}")
    if part.heading.word not in word_set(spellings.ANY_PART):
        warn(f"{source}: each row under {shown(part.header)} was read as needed, not as an alternative. {mend}")


def _unknown_names(columns: Columns, rows: Sequence[Row], source: str) -> Column:
    """The first column, where no header is known to name the subsystems."""
    first = columns[0]
    near = nearest(first.header, _MISSPELT) if first.header else None
    if first.role != UNUSED or near or (first.header and first.is_numeric(rows)):
        seen = ", ".join(shown(column.header) for column in columns[:20])
        guess = f" Did you mean {near!r} for {shown(first.header)}?" if near and first.role == UNUSED else ""
        raise InputError(f"no column names the subsystems, among {seen}.{guess} Head one subsystem.")
    if first.header:
        warn(f"{source}: the column {shown(first.header)} was taken to name the subsystems. If so, head it subsystem.")
    return first


def _telling_apart(strong: list[Column], weak: list[Column], rows: Sequence[Row], is_bill: bool) -> Naming:
    """The first column, or else pair of columns, that gives each row a name of its own."""
    # Outside a bill of materials, rows that differ only in a description may be alternatives, and are refused.
    usable = [column for column in weak if not strong or (is_bill and column.role in ("description", "part_number"))]
    candidates = [*strong, *usable]
    for column in candidates:
        if _is_unique(column, rows) and (column is candidates[0] or not column.is_numeric(rows)):
            return Naming(column)
    tags = [column for column in weak if column.role == "tag"]
    groups = [column for column in weak if column.role == "group"]
    for column in sorted(candidates, key=lambda column: -len({row.at(column.index) for row in rows})):
        for qualifier in (*tags, *strong, *groups):
            naming = Naming(column, qualifier)
            if qualifier is not column and len(set(naming.names(rows)) - {None}) == len(rows):
                return naming
    return Naming(next((column for column in tags if _is_unique(column, rows)), candidates[0]))


def _set_roles(naming: Naming, strong: list[Column], columns: Columns, rows: Sequence[Row]) -> None:
    assert naming.column is not None
    naming.others = [column for column in strong if column is not naming.column]
    for column in naming.others:
        describes = not columns.first("description") and _is_unique(column, rows) and not column.is_numeric(rows)
        column.role = "description" if describes and not _rank(column, rows)[1] else DESCRIPTIVE
    if naming.column.role != "part_number":
        naming.column.role = "subsystem"
