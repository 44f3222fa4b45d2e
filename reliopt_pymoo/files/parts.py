"""A table of parts as subsystems."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..checks.errors import InputError, located, shown, warn
from ..model.keys import WHOLE_SUBSYSTEM_KEYS
from ..model.subsystem import Part, Subsystem
from ..numeric.formula import parse_formula
from .grids import Cell, Formatted, Grid, Row, Unreadable, read_grid
from .headers import PROBABILITIES, Headers, factor, squeezed
from .numbers import Typed, decimal_mark, fuzzy_points
from .text import Reading

_NAMES = ("subsystem", "part", "parent", "from", "to")
_WORDS = (*_NAMES, "standby", "mixing")
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "x"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_BLANKS = ("-", "–", "—", "n/a", "na", "null", "none")
_TOTAL = r"(\w+ )?(sub-?)?totals?:?|sum:?"
_MULTIPLE = r"(?!m\^?[23]$)(\W+ )?([kKmM]|(?i:mn|mln|mio|mil|bn|mrd|tsd|thousands?|millions?|billions?))\b"
_UNIT = r"(\w{0,3}[^\w\s/] ?)?([^\W\d]+\.?(\^?[23])?(/[^\W\d]+)?)?"
_CURRENCIES = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£"}


@dataclass
class _Column:
    index: int
    header: str
    key: str
    unit: str
    units_seen: dict[str, int] = field(default_factory=dict)  # with the first row that has each


def read_parts(
    path: Path, resources: Iterable[str], names: Iterable[str], sheet: str | None, reading: Reading
) -> list[Subsystem]:
    """`resources` and the `names` in formulas are the columns, beyond the standard ones, that the system uses."""
    resources = {"cost", "weight", "volume", *resources}
    headers = Headers({*resources, *names})

    def is_header(cells: Sequence[Cell]) -> bool:
        keys = [headers.read(cell)[0] for cell in cells if isinstance(cell, str)]
        return "subsystem" in keys and len(set(keys) - {None}) > 1

    grid = read_grid(path, is_header, sheet, reading.encoding)
    (_, header), *rows = grid.rows
    rows = [row for row in rows if row[1] != header and not _is_comment(row[1])]
    columns, _ = _columns(header, headers)
    names_column = next(column for column in columns if column.key == "subsystem")
    if rows and _holds_units(rows[0], names_column):
        header = _with_units(header, columns, rows.pop(0))
    rows = _without_totals(rows, names_column, path)
    in_formulas = [name for column in columns if column.key in resources for name in _formula_names(column, rows)]
    columns, unused = _columns(header, Headers({*headers.names, *in_formulas}))
    unused += _headless(grid, rows)
    if any(column.key == "part" and squeezed(column.header) == "component" for column in columns):
        mend = "If each is needed, make it a subsystem; if not, head the column part."
        warn(f"{path}: the components of a subsystem were read as alternatives. {mend}")
    if unused:
        hint = "To use one as a resource, put a limit on it."
        warn(f"{path}: nothing uses the columns {', '.join(unused)}. {hint}")
    reader = _Reader(columns, rows, resources, grid.delimiter, reading.decimal)
    subsystems = _group(reader.read(row) for row in rows)
    if reader.thousands:
        warn(f"{path}, {reader.thousands}, as the table's other numbers suggest.")
    if not subsystems:
        raise InputError("the table has a header but no rows. Add one for each subsystem.")
    return subsystems


def _is_comment(cells: list[Cell]) -> bool:
    return len(cells) == 1 and isinstance(cells[0], str) and cells[0].startswith("#")


def _holds_units(row: Row, names: _Column) -> bool:
    """Whether the row under the header goes on with it: `h`, `kg`, `%`."""
    words = [cell for cell in row[1] if cell is not None]
    unnamed = squeezed(str(_cell(row, names) or "")) in ("", "unit", "units")
    return unnamed and all(isinstance(x, str) and not re.fullmatch(r"[-+$€£\d., %eE]*\d[ %$€£]*", x) for x in words)


def _with_units(header: list[Cell], columns: list[_Column], row: Row) -> list[Cell]:
    units = {at: str(cell).strip("()[]") for at, cell in enumerate(row[1]) if cell is not None}
    for column in columns:
        if units.get(column.index) in (column.unit, "-"):
            del units[column.index]
        elif column.unit and column.index in units:
            place = f"row {row[0]}, column {shown(column.header)}"
            raise InputError(f"{place}: the unit {shown(units[column.index])} is not the header's. Keep one.")
    return [f"{x} ({units[at]})" if x and at in units else x for at, x in enumerate(header)]


def _without_totals(rows: list[Row], names: _Column, path: Path) -> list[Row]:
    totals = {row[0] for row in rows if re.fullmatch(_TOTAL, str(_cell(row, names)).lower())}
    if totals:
        numbers = ", ".join(map(str, sorted(totals)[:20]))
        warn(f"{path}: row {numbers} seems to hold totals, and was left out.")
    return [row for row in rows if row[0] not in totals]


def _columns(header: list[Cell], headers: Headers) -> tuple[list[_Column], list[str]]:
    read = [(at, cell, *headers.read(cell)) for at, cell in enumerate(header) if isinstance(cell, str)]
    named = {key for _, _, key, _, exact in read if exact}
    columns: dict[str, _Column] = {}
    for at, text, key, unit, exact in read:
        if key == "subsystem" and not exact and key in named and "part" not in named and squeezed(text) == "component":
            key = "part"
        if key is None or (key in named and not exact):
            continue
        if key in columns:
            raise InputError(f"the columns {shown(columns[key].header)} and {shown(text)} both give {key}. Keep one.")
        with located(f"column {shown(text)}"):
            factor(key, unit)
        columns[key] = _Column(at, text, key, unit)
    used = {column.index for column in columns.values()}
    return list(columns.values()), [
        shown(cell) for at, cell in enumerate(header) if cell is not None and at not in used
    ]


def _headless(grid: Grid, rows: list[Row]) -> list[str]:
    header = grid.rows[0][1]
    for number, cells in rows:
        if grid.delimiter and len(cells) > len(header):
            mend = f"Put quotes around a cell that holds {shown(grid.delimiter)}, or give the column a header."
            raise InputError(f"row {number} has {len(cells)} cells, but the header has {len(header)}. {mend}")
    filled = {at for _, cells in rows for at, cell in enumerate(cells) if cell is not None}
    return [f"number {at + 1} (no header)" for at in sorted(filled) if at >= len(header) or header[at] is None]


def _cell(row: Row, column: _Column) -> Cell:
    cell = row[1][column.index] if column.index < len(row[1]) else None
    return None if isinstance(cell, str) and column.key not in _NAMES and cell.lower() in _BLANKS else cell


def _is_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.search(r"\bn\b", cell)) and not re.fullmatch(r"n[./].*[a-z]\.?", cell)


def _formula_names(column: _Column, rows: list[Row]) -> Iterator[str]:
    for row in rows:
        if _is_formula(cell := _cell(row, column)):
            with located(f"row {row[0]}, column {shown(column.header)}"):
                yield from parse_formula(str(cell)).names


def _pieces(text: str) -> list[str]:
    try:
        return fuzzy_points(text) or [text]
    except InputError:
        return []  # it is reported, with its place, when the cell is read


class _Reader:
    """Gives each cell its value. Whether `1,200` is over a thousand depends on the other numbers of the table."""

    def __init__(
        self, columns: list[_Column], rows: list[Row], resources: set[str], delimiter: str | None, mark: str | None
    ) -> None:
        self.columns, self.resources, self.delimiter = columns, resources, delimiter
        cells = (_cell(row, column) for column in columns if column.key not in _WORDS for row in rows)
        texts = {cell for cell in cells if isinstance(cell, str)}
        numbers = [number for text in texts for piece in _pieces(text) if (number := Typed.of(piece))]
        self.told, self.mark = bool(mark), mark or decimal_mark(numbers)
        self.undecided = not any(number.mark for number in numbers)
        self.thousands: str | None = None

    def read(self, row: Row) -> tuple[int, dict[str, Any]]:
        keys = {}
        for column in self.columns:
            if (cell := _cell(row, column)) is not None:
                with located(f"row {row[0]}, column {shown(column.header)}"):
                    keys[column.key] = self._value(cell, column, row[0])
        return row[0], keys

    def _value(self, cell: Cell, column: _Column, row: int) -> Any:
        if isinstance(cell, Unreadable):
            raise InputError(cell.cause)
        text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        if column.key in _NAMES:
            if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", text):
                raise InputError(f"it holds the error {text}. Mend its formula.")
            return unicodedata.normalize("NFC", " ".join(text.split()))
        if column.key == "standby":
            return text.lower()
        if column.key == "mixing":
            if text.lower() not in _TRUTH:
                raise InputError(f"it is {shown(cell)}, but must be yes or no.")
            return _TRUTH[text.lower()]
        if isinstance(cell, float):
            unit = cell.unit if isinstance(cell, Formatted) else ""
            return self._scaled(Decimal(repr(float(cell))).scaleb(2 * (unit == "%")), unit, column, row)
        if column.key in self.resources and _is_formula(text):
            return text
        if points := fuzzy_points(text):
            return {"interval" if len(points) == 2 else "fuzzy": [self._number(point, column, row) for point in points]}
        return self._number(text, column, row)

    def _number(self, text: str, column: _Column, row: int) -> float:
        typed = Typed.of(text)
        if typed is None:
            raise InputError(f"{shown(text)} is not a number. Write one such as 0.95, 95% or 1200, or leave it empty.")
        # Where commas part the cells, a point is the decimal mark unless some number says otherwise.
        mark = self.mark or ("." if self.undecided and self.delimiter == "," and "." in typed.digits else None)
        if column.key in PROBABILITIES and typed.doubtful:
            mark = re.sub(r"\d", "", typed.digits)
        value = typed.value(mark)
        if typed.doubtful and str(mark) not in typed.digits and not self.thousands and not self.told:
            self.thousands = f"row {row}, column {shown(column.header)}: {typed.digits} was read as {value:.0f}"
        return self._scaled(value, typed.unit, column, row)

    def _scaled(self, value: Decimal, unit: str, column: _Column, row: int) -> float:
        scale = factor(column.key, unit or column.unit)
        if scale is None:
            self._check_same_unit(unit, column, row)
            return float(value.scaleb(-2) if unit == "%" else value)
        number = float(value * scale)
        if column.key in PROBABILITIES and 1 < number <= 100:
            raise InputError(
                f"it is {value:f}, but must lie between 0 and 1. Write {number / 100:.12g} or {number:.12g}%."
            )
        if column.key == "reliability" and not unit and scale < 1 and 0 < value <= 1:
            mend = f"Write {value:f}% or {number * 1e4:.12g}%."
            raise InputError(f"{value:f} is ambiguous under a header in percent. {mend}")
        return number

    def _check_same_unit(self, unit: str, column: _Column, row: int) -> None:
        """A resource is in the user's own unit, the same as its limit. So one column must keep to one."""
        if re.match(_MULTIPLE, unit):
            raise InputError(f"the unit {shown(unit)} may stand for a multiple. Write the whole number.")
        if unit and not re.fullmatch(_UNIT, unit):
            raise InputError(f"the number is followed by {shown(unit)}, which is no unit. Write one number.")
        own, header = (_CURRENCIES.get(x.lower(), x.lower().replace("³", "^3")) for x in (unit, column.unit))
        if own or not header:
            column.units_seen.setdefault(own, row)
        seen = ({header: 0} if header else {}) | {x: at for x, at in column.units_seen.items() if x != header or not x}
        # A plain number among prices is a price, but a plain number among grams may be in kilograms.
        if any(unicodedata.category(c) == "Sc" for text in seen for c in text):
            seen.pop("", None)
        if len(seen) > 1:
            other, at = next((x, at) for x, at in seen.items() if x != own)
            where = f"row {at}" if at else "the header"
            this, that = (f"is in {shown(x)}" if x else "has no unit" for x in (unit, other))
            raise InputError(f"it {this}, but {where} {that}. Convert them to one unit, and name it in the header.")


def _group(rows: Iterable[tuple[int, dict[str, Any]]]) -> list[Subsystem]:
    """A row with no subsystem's name belongs to the one above."""
    subsystems: dict[str, Subsystem] = {}
    spellings: dict[str, Subsystem] = {}
    own_rows: dict[str, int] = {}
    name = None
    for number, keys in rows:
        with located(f"row {number}"):
            if not keys:
                continue
            part = keys.pop("part", None)
            if "subsystem" not in keys and (name is None or part is None):
                raise InputError("it has no subsystem's name. Add one, or delete the row if it holds totals or notes.")
            name = keys.pop("subsystem", name)
            subsystem = subsystems.setdefault(name, Subsystem(name))
            plain = re.sub(r"\s|[.,;:]$", "", unicodedata.normalize("NFKC", name).casefold())
            if part is not None and (twin := spellings.setdefault(plain, subsystem)) is not subsystem:
                mend = "Write them alike if they are one subsystem, or more differently if they are two."
                raise InputError(f"{shown(name)} is almost {shown(twin.name)} of {twin.origin}. {mend}")
            subsystem.origin = subsystem.origin or f"row {number}"
            if part is None:
                if own_rows.setdefault(name, number) != number:
                    mend = "Rename one, or name each as a part in a column headed part."
                    raise InputError(f"{shown(name)} is also in row {own_rows[name]}. {mend}")
            else:
                entry = Part.of({"name": part} | {key: x for key, x in keys.items() if key not in WHOLE_SUBSYSTEM_KEYS})
                entry.origin = f"row {number}"
                subsystem.keys.setdefault("part", []).append(entry)
                keys = {key: value for key, value in keys.items() if key in WHOLE_SUBSYSTEM_KEYS}
            for key, value in keys.items():
                if subsystem.keys.setdefault(key, value) != value:
                    earlier = f"an earlier row of {shown(name)} gives {shown(subsystem.keys[key])}"
                    raise InputError(f"{key} is {shown(value)}, but {earlier}. It holds for all its parts; keep one.")
    return list(subsystems.values())
