"""The last step of reading: each sheet, row, column and run of text that no step has used is named.

No step has to foresee a mistake for it to be found here. What is left over gets a warning if it holds data.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from itertools import chain

from ...checks.errors import shown, warn
from ...checks.numbers import Typed
from ...checks.units import hours_in, is_currency, is_unit, per_hour, plain_text
from ...model.reading.keys import KEYS
from ..grids.cells import Cell, Row, Sheet, text_of
from ..omissions import Omissions
from ..quantities import factor, kind_of
from ..settings import split_limit
from .columns import DESCRIPTIVE, EMPTY, UNUSED, Column, Columns
from .headers import Headers, figure_words, is_commentary, is_descriptive, is_ignored, nearest, squeezed, words_of
from .layout import NAMING, Table

NOTES = ("notes", "help", "readme", "about", "instructions")
"""The names of sheets whose sentences may hold examples of figures."""

_LIKENESS = 0.82
_LIMIT = re.compile(r"[<>≤≥]=? ?\W?\d")
_REDUNDANCY = re.compile(
    r"\b(N ?\+ ?\d|2N|\doo\d|(?i:duty ?/ ?standby))\b|^(?i:(hot |cold )?(standby|spare|backup)|redundant|parallel)$"
)
_ON_OTHER_SHEETS = "If it only holds notes or workings, add (ignore) to its name."
_TO_USE = "To use it, state it in a column, on a sheet named System or in a flag."
_AS_A_NOTE = f"{_TO_USE} For a note, start the row with #."
_MULTIPLE = re.compile(r"(?i)\bin (thousands|millions|[km][$€£])")
_FEW_WORDS = 3
_COMMENT = "comments are not read"
_THREAD_NOTICE = re.compile(r"(?s)^.*\[Threaded comment].*?linkid=\d+\s*(Comment:)?")  # Excel puts it first
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks"}


@dataclass(frozen=True)
class Signs:
    """Tells data from remarks.

    Attributes:
        units: For `time` and `rate`, the factor of each column's unit. It is None for a column that names none.
        of_redundancy: Whether nothing says how many units there are, so that a remark could.
    """

    units: Mapping[str, Collection[Decimal | None]] = field(default_factory=dict)
    of_redundancy: bool = False

    @staticmethod
    def left_open_by(columns: Columns, has_structure: bool) -> "Signs":
        """For the remarks around a table with these `columns`."""
        units: dict[str, set[Decimal | None]] = {}
        for column in (x for x in columns if not (x.borrowed or x.units_from or x.units_in_cells)):
            if (kind := kind_of(column.role)) in ("time", "rate") and column.role != "fit":
                units.setdefault(kind, set()).add(factor(column.role, column.unit) if column.unit else None)
        return Signs(units, not (has_structure or columns.first("min_units", "required", "redundancy", "voting")))

    def in_row(self, row: Row) -> bool:
        """Whether a row holds a number, a limit or a figure, and is not marked as a note."""
        first, *others = row.filled
        if text_of(first).startswith("#") or (
            others and is_descriptive(text_of(first)) and len(words_of(str(first))) < 3
        ):
            return False
        return any(map(is_number, row.filled)) or bool(self.in_text(row.text)) or _has_an_amount(row.text)

    def in_help(self, row: Row) -> bool:
        """Help may give examples. So only a cell that is all figure counts, or a unit of time that a header lacks."""
        lacking = Signs({"time": [None]} if None in self.units.get("time", ()) else {})
        return any(map(is_figure, row.filled)) or bool(lacking._other_unit(row.text))

    def in_text(self, text: str) -> str | None:
        """The words that state a limit, a figure, a unit or a redundancy, if any do."""
        if found := _LIMIT.search(text) or _MULTIPLE.search(text) or _figure_pattern().search(plain_text(text)):
            return found[0]
        found = _REDUNDANCY.search(text) if self.of_redundancy else None
        return self._other_unit(text) or (found[0] if found else None)

    def _other_unit(self, text: str) -> str | None:
        for per, unit in re.findall(r"(?i)\b(?:in|en|(per)) (?=(\w\w+(?: h\w*)?))", text) if self.units else ():
            for kind, scale in (("time", not per and hours_in(unit)), ("rate", per_hour("/" * bool(per) + unit))):
                named = self.units.get(kind, ())
                if scale and named and (scale != 1 if None in named else scale not in named):
                    return f"{per or 'in'} {unit}"
        return None


def _has_an_amount(text: str) -> bool:
    """Whether a number in some text is a share, a time or money."""
    amounts = re.findall(r"([$€£¥] ?)?(?<![\w.-])\d[\d.,]* ?(%|[$€£¥]|[^\W\d]{2,}|h\b)?", text)
    return any(sign or unit == "%" or hours_in(unit) or is_currency(unit) for sign, unit in amounts)


def names_a_unit(text: str) -> bool:
    """Whether a few words hold a unit, as `calendar years` does. A whole sentence is help."""
    words = re.findall(r"%|[$€£¥]|[^\W\d]{2,}", text)
    return len(words) <= _FEW_WORDS and any(word == "min" or is_unit(word) for word in words)


@cache
def _figure_pattern() -> re.Pattern[str]:
    """The name of a figure, and then a number that is no year."""
    names = "|".join(sorted({*figure_words(), "budget", "downtime", "mission", "demand", "max", "min", "qty"}))
    return re.compile(rf"\b(?:{names})\b\W+(?:[^\W\d]+\W+)?(?!(?:19|20)\d\d\b)\d[\d.,]*")


def is_number(cell: Cell) -> bool:
    """Whether a cell holds one number, with at most a unit or a direction."""
    typed = Typed.of(cell.lstrip("<>≤≥= ")) if isinstance(cell, str) else None
    return isinstance(cell, float) or bool(typed and (not typed.unit or is_unit(typed.unit.partition("/")[0])))


def is_figure(cell: Cell) -> bool:
    """Whether all that a cell holds is one number, or one limit such as `weight <= 40`."""
    limit = split_limit(cell) if isinstance(cell, str) else None
    return is_number(cell) or bool(limit and len(limit[0].split()) <= 3 and is_number(limit[1]))


def name_sheets(sheets: Iterable[Sheet], signs: Signs, omissions: Omissions, chosen: bool) -> None:
    """Names `sheets` that were not read. If the user has `chosen` another, only a hidden one can surprise."""
    for sheet in (sheet for sheet in sheets if sheet.name and sheet.top):
        if squeezed(str(sheet.name)) in NOTES:
            has_data = any(signs.in_help(row) and signs.in_row(row) for row in sheet.top)
        else:
            has_data = any(map(Signs().in_row, sheet.top))
        matters = has_data and not is_ignored(str(sheet.name)) and not (chosen and sheet.visible)
        reason = "it is neither the table of parts nor a sheet of settings" if sheet.visible else "it is hidden"
        omissions.add([f"the sheet {sheet.name!r}"], reason, _ON_OTHER_SHEETS if matters else None)


def name_rows(rows: Sequence[Row], reason: str, signs: Signs, omissions: Omissions) -> None:
    """Names `rows` that were not read."""
    with_data = [row for row in rows if signs.in_row(row)]
    omissions.add([row.place for row in rows if not signs.in_row(row)], reason)
    omissions.add([f"{row.place} ({shown(row.text)})" for row in with_data], reason, _AS_A_NOTE)


def name_erased(rows: Iterable[Row], omissions: Omissions, sheet: str = "") -> None:
    """Names the text that is struck out within the cells of `rows`."""
    places = [f"{shown(text)} in {sheet}{row.place}" for row in rows for text in row.erased.values()]
    omissions.add(places, "it is struck out within its cell", "Delete it, or remove the line through it.")


def name_comments(sheet: Sheet, signs: Signs, omissions: Omissions, header: Collection[int] = ()) -> None:
    """Names the comments on the cells of a `sheet`. Those in the rows of the `header` are help."""
    for (number, column), text in sheet.comments.items():
        text = " ".join(_THREAD_NOTICE.sub("", text).split())
        if number in header:
            matters = signs.in_help(Row(number, [text]))
        else:
            matters = not text.startswith("#") and bool(re.search(r"\d", text) or signs.in_text(text))
        place = f"the comment in sheet {sheet.name!r}, row {number}, column {column}"
        if matters:
            omissions.add([f"{place} ({shown(text)})"], _COMMENT, "Put what it says into a cell, or start it with #.")
        elif number not in header:
            omissions.add([place], _COMMENT)
    if any(number in header for number, _ in sheet.comments):
        omissions.add(["the comments on the header"], _COMMENT)


def name_rest_of_table(
    table: Table, columns: Columns, read: Sequence[Row], named: Iterable[Row], signs: Signs, omissions: Omissions
) -> None:
    """Names all but the rows that were `read`, and those that are `named` already."""
    name_rows(table.outside, "it lies outside the table", signs, omissions)
    for row in table.header_rows:
        for at, cell in enumerate(row.cells):
            text = text_of(cell).strip("()[]")
            if len(text) > 1 and text not in text_of(table.header[at]):
                mend = "Write it into the header." if signs.in_text(f"in {text}") else None
                omissions.add([f"{shown(cell)} in {row.place}"], "it is no part of a column's header", mend)
    # Figures beside the table may stand in the row of its header.
    unknown = [column.header for column in columns.having(EMPTY) if not column.heading.key]
    strays = [text for text in unknown if is_number(text) or signs.in_text(text)]
    omissions.add([f"the header {shown(text)}" for text in strays], "it has no column", _TO_USE)
    struck = [shown(row.at(at)) for row in table.header_rows for at in row.struck if row.at(at)]
    omissions.doubt(
        [f"the column {text}" for text in struck], "its header is struck out", "Add (ignore), or restore it."
    )
    settled = {*read, *named}
    name_rows([row for row in table.rows if row not in settled], "it gives no subsystem", signs, omissions)
    name_erased([*table.header_rows, *read], omissions)
    name_comments(table.sheet, signs, omissions, [row.number for row in table.header_rows])
    for column in (column for column in columns.having(DESCRIPTIVE) if not column.ignored):
        cells = dict.fromkeys(column.filled(read))
        numbers = map(text_of, filter(is_number, cells if _REMARKS.issuperset(words_of(column.header)) else ()))
        if found := next(filter(None, chain(numbers, (signs.in_text(x) for x in cells if isinstance(x, str)))), None):
            warn(
                f"{omissions.source}: the column {shown(column.header)} says {shown(found)}, but is not read. State "
                "that in a column of its own, or add (ignore) to the header."
            )


def name_columns(columns: Columns, rows: Sequence[Row], headers: Headers, source: str) -> None:
    """Warns of the columns that nothing uses, but for those that are empty or say that they only describe."""
    for column in columns.having("length"):
        column.role = column.role if any(other.per_length for other in columns) else UNUSED
    for column in columns.having("status"):
        column.role = DESCRIPTIVE if columns.first("include", "exclude", "installed") else UNUSED
    unused = []
    for column in columns.having(UNUSED):
        if not column.filled(rows):
            column.role = EMPTY
        elif not column.heading.key and _only_describes(column, rows, headers):
            column.role = DESCRIPTIVE
        else:
            near = None if column.heading.key or not column.header else nearest(column.header, _LIKENESS)
            name = shown(column.header) if column.header else f"number {column.index + 1} (no header)"
            unused.append(f"{name} (did you mean {near!r}?)" if near else name)
    if unused:
        mend = "To use one as a resource, put a limit on it; to leave it out, add (ignore) to its header."
        warn(f"{source}: nothing uses the columns {', '.join(unused)}. {mend}")


def _only_describes(column: Column, rows: Sequence[Row], headers: Headers) -> bool:
    header = headers.meant(column.header)
    if not column.is_numeric(rows) and is_commentary(header):
        return True
    if any(
        len(word) > 2 and headers.key(word) in {*KEYS, "redundancy"}.difference(NAMING) for word in words_of(header)
    ):
        return False
    # The last word says what a number is: a Quality factor changes the figures, and a Cost centre does not.
    return is_descriptive(header.split()[-1] if column.is_numeric(rows) and header else header)
