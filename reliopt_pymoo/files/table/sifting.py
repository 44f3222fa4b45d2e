"""The rows that are no equipment: notes, headings and totals, and those that the user has crossed out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from ...checks.errors import InputError, located, shown
from ...model.reading.keys import WHOLE_SUBSYSTEM_KEYS
from ..grids.cells import Row, text_of
from ..omissions import Omissions
from .columns import DESCRIPTIVE, UNUSED, Column, Columns
from .context import Context
from .layout import Table
from .values import Entry, truth

_STATE = "To state what is meant, add a column include, with yes or no."

_TOTAL = re.compile(
    r"(\w+ )?(sub-?)?totals?|sum|(zwischen|gesamt)?summe|gesamt|insgesamt|sous-total|total g[eé]n[eé]ral|totaux|suma"
    r"|totals? ?\(.*\)|average|mean|avg|mittelwert|moyenne|promedio|[合总小]计|平均值?"
)
_NOTE = re.compile(
    r"(?i)[*†‡¹²³⁴]|[(\[]?(\d{1,2}|[a-z])[)\]] |\d{1,2}\. \D|(foot)?not(es?|as?)\b|sources?\b|remarks?\b|legend\b"
    r"|assumptions?\b|(anmerkung|bemerkung|quelle)(en|n)?\b|hinweise?\b|remarques?\b|fuentes?\b|注|备注|说明|数据来源"
    r"|end of\b|page \d|(prepared|checked|approved|generated|printed|exported)\b"
)
_FIGURE = re.compile(r"[$€£¥(\[]?[\d.,; ]*\d(?!\)$)[^ ]*( \S+)?")
_FOOTNOTE = re.compile(r"(?i)([*†‡¹²³⁴]+ |(notes?|sources?)( \d)?: ?)\S+ \S")
_WORDS_OF_A_SENTENCE = 5


@dataclass
class Sifted:
    """The rows that were left out for a reason of their own, which goes into the `omissions`."""

    omissions: Omissions
    rows: list[Row] = field(default_factory=list)

    def leave_out(self, entries: Sequence[Entry], reason: str, doubtful: bool = False) -> None:
        """`reason` completes "it was left out, as ..."."""
        self.rows += [entry.row for entry in entries]
        self.omissions.add([entry.place for entry in entries], reason, _STATE if doubtful else None)

    def doubt(self, entries: Sequence[Entry], reason: str) -> None:
        """`reason` completes "it was counted, although ..."."""
        self.omissions.doubt([entry.place for entry in entries], reason, _STATE)


def without_notes(table: Table, context: Context) -> list[Row]:
    """The rows without comments, repeated headers and footnotes."""
    header = [row.cells for row in table.header_rows]
    rows = [row for row in table.rows if row.cells not in header and not _is_comment(row)]
    start = len(rows)
    while start > 1 and (len(rows[start - 1].filled) == 1 or _is_prose(rows[start - 1])):
        start -= 1
    for at in range(start, len(rows)):
        text = rows[at].text
        is_set_off = rows[at].number > rows[at - 1].number + 1 and not context.gives_lives
        if _NOTE.match(text) or (is_set_off and len(text.split()) >= _WORDS_OF_A_SENTENCE):
            return rows[:at]
    return rows


def _is_comment(row: Row) -> bool:
    is_marked = isinstance(first := row.cells[0], str) and first.startswith(("#", "```"))
    return is_marked and (len(row.cells) == 1 or _is_prose(row))


def _is_prose(row: Row) -> bool:
    """Whether a row holds words only. A note with commas in it falls into several cells."""
    if isinstance(first := row.filled[0], str) and _FOOTNOTE.match(first):
        return True
    return all(isinstance(cell, str) and not _FIGURE.fullmatch(cell) for cell in row.filled)


def is_total(text: object) -> bool:
    """Whether a cell names a total or an average."""
    return isinstance(text, str) and bool(_TOTAL.fullmatch(text.lower().rstrip(":： ")))


def holding_data(rows: Sequence[Row]) -> list[Row]:
    """The rows from which the columns are judged: not the headings, totals and crossed-out rows."""
    data = [row for row in rows if len(filled := row.filled) > 1 and not is_total(filled[0]) and not row.struck]
    return data or list(rows)


def sift(table: Table, rows: Sequence[Row], columns: Columns, names: Column | None, sifted: Sifted) -> list[Entry]:
    """An entry, still without values, for each row that is to be read."""
    stated = columns.having("include", "exclude")
    for column in columns.having("include"):
        _check_no_ticks(column, rows)
    part = columns.first("part")
    naming = {column.index for column in (names, part) if column}
    read = {
        column.index
        for column in columns
        if column.heading.key and column.role not in ("description", DESCRIPTIVE, UNUSED)
    }
    found: dict[str, list[Entry]] = {kind: [] for kind in ("no", "struck", "total", "hidden", "cell")}
    entries = []
    for row, below in zip_longest(rows, rows[1:]):
        name = row.at(names.index) if names else None
        wanted = _stated(table, row, stated) if stated else None
        kind = None
        if wanted is not None:
            kind = None if wanted else "no"
        elif naming.intersection(row.struck):
            kind = "struck"
        elif is_total(row.filled[0] if name is None else name) or (part and is_total(row.at(part.index))):
            kind = "total"
        elif row.hidden or read.intersection(row.struck):
            kind = "hidden" if row.hidden else "cell"
        if kind:
            found[kind].append(Entry(row, {"subsystem": text_of((part and row.at(part.index)) or name)}))
        if kind not in ("no", "struck", "total"):
            entries.append(Entry(row, vouched=bool(wanted)))
        elif below and kind != "total":
            _hand_down(row, below, columns)
    sifted.leave_out(found["no"], "the table says so")
    sifted.leave_out(found["struck"], "it is struck out", doubtful=True)
    sifted.leave_out(found["total"], "it seems to hold totals", doubtful=True)
    sifted.doubt(found["hidden"], "it is hidden")
    sifted.doubt(found["cell"], "one of its cells is struck out")
    return entries


def _check_no_ticks(column: Column, rows: Sequence[Row]) -> None:
    cells = {text_of(column.cell(row)).lower() for row in rows if len(row.filled) > 1}
    if "" in cells and cells & {"x", "✓", "✔"}:
        raise InputError(f"the column {shown(column.header)} ticks some rows, and is empty in others. Write yes or no.")


def _stated(table: Table, row: Row, columns: Sequence[Column]) -> bool | None:
    for column in columns:
        if (cell := column.cell(row)) is not None:
            with located(table.place(row, column.header)):
                said = truth(cell)
            is_dnp = text_of(cell).lower() in ("dnp", "dnf")
            return not is_dnp and said != (column.role == "exclude")
    return None


def _hand_down(row: Row, below: Row, columns: Columns) -> None:
    """The parts below a row that is left out stay with its subsystem, and keep what it says of the whole subsystem."""
    names, part = columns.first("subsystem"), columns.first("part")
    if not names or not part or below.at(part.index) is None:
        return
    if below.at(names.index) in (None, row.at(names.index)):
        below.cells += [None] * (len(row.cells) - len(below.cells))
        for column in columns.having("subsystem", *WHOLE_SUBSYSTEM_KEYS):
            if column is not part and below.at(column.index) is None and column.index < len(row.cells):
                below.cells[column.index] = row.cells[column.index]


def check_widths(table: Table, rows: Sequence[Row]) -> None:
    """Refuses a row of text that is wider than its header, since its cells may have shifted."""
    delimiter, width = table.sheet.delimiter, len(table.header)
    for row in rows:
        if delimiter and len(row.cells) > width:
            mend = f"Put quotes around a cell that holds {shown(delimiter)}, or give the column a header."
            raise InputError(f"{row.place} has {len(row.cells)} cells, but the header has {width}. {mend}")
