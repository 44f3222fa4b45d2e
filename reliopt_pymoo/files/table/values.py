"""The value of each cell, in the unit of its key."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any, NoReturn

from ...checks.errors import InputError, shown
from ...checks.numbers import Notation, Typed, decimal_mark, fuzzy_points, is_plain, other_mark
from ...checks.units import is_currency, own_unit
from ...model.reading.keys import KEYS
from ...numeric.formula import parse_formula
from ..grids.cells import Cell, Row, Unreadable, text_of, typed_cell
from ..omissions import Omissions
from ..quantities import WORD_KINDS, Amount, factor, kind_of, name_for_reports, options_in, word_for
from . import spellings
from .columns import PLAIN_LIVES, Column, Columns
from .context import Context
from .headers import squeezed, word_set
from .layout import Table
from .naming import name_text
from .schemes import read_scheme, standby_named

CAPACITIES = ("capacity", "demand")

_FURTHER_ROLES = ("units", "spares", "redundancy", "distribution", "repair_rate", "length")
_FOOTNOTE_MARK = re.compile(r"(?: ?(?:\*+|[†‡]|\[\w]|\((?:note )?\w\))|(?<=[\d%])(?<!\b10)[¹²³⁴⁵]\)?)$")
_ALWAYS = ("continuous", "always", "24/7", "24x7", "dauerbetrieb", "continu", "continuo", "连续")
_UNLIMITED = ("unlimited", "∞", "inf", "any")


@dataclass
class Entry:
    """A row with its values.

    Attributes:
        lives: Each figure that gives the failure data by itself.
        units: Of its capacity and demand.
        vouched: Whether the user has said that it is what it was read as.
    """

    row: Row
    keys: dict[str, Any] = field(default_factory=dict)
    lives: list[tuple[Column, Any]] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    vouched: bool = False

    @property
    def place(self) -> str:
        name = self.keys.get("part") or self.keys.get("subsystem")
        return f"{self.row.place} ({name})" if name else self.row.place


def is_formula(cell: Cell) -> bool:
    """Whether a cell is a formula in the number of units."""
    if not isinstance(cell, str) or "n" not in cell:
        return False
    return bool(re.search(r"\b(n|running)\b", cell)) and not re.fullmatch(r"n[./].*[a-z]\.?", cell)


def formula_names(table: Table, index: int, rows: Sequence[Row]) -> Iterator[str]:
    """The names in the formulas of one column."""
    for row in rows:
        if is_formula(cell := row.at(index)):
            try:
                yield from parse_formula(str(cell)).names
            except InputError as error:
                raise InputError(f"{table.place(row, text_of(table.header[index]))}: {error}") from None


def truth(cell: Cell) -> bool:
    """Whether a cell says yes."""
    word = squeezed(text_of(cell))
    if word not in word_set(spellings.YES) | word_set(spellings.NO):
        raise InputError(f"it is {shown(cell)}, but must be yes or no.")
    return word in word_set(spellings.YES)


def _pieces(text: str) -> list[str]:
    try:
        return fuzzy_points(text) or [text]
    except InputError:
        return []  # it is reported, with its place, when the cell is read


class CellReader:
    """Gives each cell its value. Whether `1,200` is over a thousand depends on the other numbers of the table."""

    def __init__(
        self,
        table: Table,
        columns: Columns,
        rows: Sequence[Row],
        context: Context,
        mark: str | None,
        omissions: Omissions,
    ) -> None:
        self.table, self.context, self.omissions = table, context, omissions
        self.columns = [x for x in columns if x.role in KEYS or x.role in _FURTHER_ROLES or context.is_own(x.role)]
        self._lives = {role for role in PLAIN_LIVES if not context.is_own(role)}
        self._kinds = {x.index: None if context.is_own(x.role) else self._kind(x.role) for x in self.columns}
        numeric = [column for column in self.columns if self._kinds[column.index] not in WORD_KINDS]
        cells = ((column, cell) for column in numeric for cell in {row.at(column.index) for row in rows})
        texts = {text for column, cell in cells for text in self._options(column, cell) if isinstance(text, str)}
        # Most cells are plain numbers, which are read far faster. One with a point stands for them all here.
        self._plain = set(filter(is_plain, texts))
        telling = [*(texts - self._plain), *islice((text for text in self._plain if "." in text), 1)]
        self._typed = {piece: _typed(piece) for text in telling for piece in _pieces(text)}
        numbers = [number for number in self._typed.values() if number]
        undecided = not any(number.mark for number in numbers)
        by_zeros = (self._mark_by_zeros(column, rows) for column in numeric)
        seen = next(filter(None, by_zeros), None) if undecided else decimal_mark(numbers)
        self.notation = Notation(mark, seen, point_is_usual=undecided and table.sheet.delimiter == ",")
        self._units_seen: dict[int, dict[str, tuple[str, str]]] = {column.index: {} for column in self.columns}
        self._scales: dict[int, set[Decimal]] = {column.index: set() for column in self.columns}

    def _options(self, column: Column, cell: Cell) -> Sequence[Cell]:
        is_text = isinstance(cell, str) and self._kinds[column.index] is not None
        return options_in(column.role, str(cell)) if is_text else [cell]

    def _mark_by_zeros(self, column: Column, rows: Sequence[Row]) -> str | None:
        """No one writes a decimal as 12,500 beside a plain 900, or MTBFs as 50,000 and 75,000 hours."""
        cells = {cell for row in rows if isinstance(cell := row.at(column.index), str)}
        doubtful = [typed.digits for cell in cells if (typed := self._typed.get(cell)) and typed.doubtful]
        separators = {digits[-4] for digits in doubtful}
        # The delimiter shows which is the usual decimal mark where the file was saved.
        usual = {",": ".", ";": ","}.get(self.table.sheet.delimiter or "")
        if len(separators) != 1 or usual in separators or self._kinds[column.index] == "probability":
            return None
        round_ones = sum(digits.endswith("00") for digits in doubtful)
        has_whole = any(cell.isdecimal() or ((x := self._typed.get(cell)) and x.digits.isdecimal()) for cell in cells)
        is_long_life = column.role == "mtbf" and factor("mtbf", column.unit) == 1 and round_ones > 1
        return other_mark(separators.pop()) if (round_ones and has_whole) or is_long_life else None

    @staticmethod
    def _kind(role: str) -> str | None:
        return {"units": "count", "spares": "count", "redundancy": "choice", "distribution": "text"}.get(
            role
        ) or kind_of(role)

    def read(self, entry: Entry) -> None:
        """Fills an entry with the values of its row."""
        row = entry.row
        for column in self.columns:
            if (cell := column.cell(row)) is None:
                continue
            try:
                values = [self._value(option, column, entry) for option in self._options(column, cell)]
            except InputError as error:
                raise InputError(f"{self.table.place(row, column.header)}: {error}") from None
            value = values if len(values) > 1 else values[0]
            if column.role in self._lives:
                entry.lives.append((column, value))
            elif value is not None:
                entry.keys[column.role] = value

    def only_checked(self, entry: Entry, columns: Iterable[Column]) -> None:
        """Names cells that agree with another figure of their row, which is the one that counts."""
        places = [
            self.table.place(entry.row, column.header) for column in columns if column.cell(entry.row) is not None
        ]
        self.omissions.add(places, "it only repeats another figure of its row")

    def rounding(self, row: Row, column: Column, zeros_count: bool = False) -> float:
        """Half the last digit that a cell prints, as a share of its value."""
        typed = _typed(text_of(column.cell(row)))
        if typed is None or not (number := typed.value(self.notation.stated or self.notation.shown or ".")):
            return 0.0
        digits = re.sub(r"\D", "", typed.digits).lstrip("0")
        if not zeros_count and typed.mark not in list(typed.digits):
            # The zeros that end a whole number may stand for rounding, as in 114000, but hardly before its third digit.
            digits = digits[: max(len(digits.rstrip("0")), 3)]
        return float(Decimal(5).scaleb(number.adjusted() - len(digits)) / abs(number))

    def units(self) -> dict[str, str]:
        """The unit in which each key was written, where it has one and the same throughout."""
        found = {}
        for column in {column.role: column for column in reversed(self.columns)}.values():
            seen = [unit for unit, _ in self._units_seen[column.index].values() if unit]
            if len(scales := self._scales[column.index]) == 1:
                seen = [name for scale in scales if (name := name_for_reports(column.role, scale))]
            if len(seen) == 1 and (seen != ["%"] or column.unit == "%"):
                found[column.role] = own_unit(seen[0]) if own_unit(seen[0]) in "$€£" else seen[0].replace("^3", "³")
        return found

    def _value(self, cell: Cell, column: Column, entry: Entry) -> Any:
        kind = self._kinds[column.index]
        if cell in self._plain and kind not in WORD_KINDS:
            return self._scaled(Decimal(str(cell)), "", column, entry)
        if isinstance(cell, Unreadable):
            if column.role in ("description", "part_number"):
                return None
            raise InputError(cell.cause)
        if kind in WORD_KINDS:
            return _word(cell, column.role, kind)
        if isinstance(cell, float):
            return self._number(typed_cell(cell), column, entry)
        text = str(cell)
        if typed := self._typed.get(text):
            if mark := _FOOTNOTE_MARK.search(text):
                place = self.table.place(entry.row, column.header)
                self.omissions.add([f"{shown(mark[0].strip())} in {place}"], "it is the mark of a footnote")
            return self._number(typed, column, entry)
        if word := word_for(column.role, text):
            return word
        if column.role in self.context.resources and is_formula(text):
            return text
        if points := fuzzy_points(text):
            numbers = [self._number(self._typed.get(x) or _no_number(x), column, entry) for x in points]
            return {"interval" if len(points) == 2 else "fuzzy": numbers}
        if text.lower() in (
            _ALWAYS if column.role == "duty" else _UNLIMITED if column.role in ("crews", "stock") else ()
        ):
            return 1.0 if column.role == "duty" else None
        return _no_number(text)

    def _number(self, typed: Typed, column: Column, entry: Entry) -> float:
        is_by_format = typed.exact is not None and typed.unit not in ("", "%") and column.unit
        is_timed = self._kinds[column.index] in ("time", "rate")
        if is_by_format and is_timed and factor(column.role, typed.unit) != factor(column.role, column.unit):
            raise InputError(f"its format shows {shown(typed.unit)}, which is not its header's unit. Mend one.")
        if typed.doubtful and self._kinds[column.index] == "probability" and "/" not in column.unit:
            value = typed.value(typed.digits[-4])
        else:
            value = self.notation.value(typed, f"{self.omissions.source}, {self.table.place(entry.row, column.header)}")
        return self._scaled(value, typed.unit, column, entry)

    def _scaled(self, value: Decimal, written: str, column: Column, entry: Entry) -> float:
        kind, role = self._kinds[column.index], column.role
        column.units_in_cells |= bool(written)
        beside = text_of(column.units_from.cell(entry.row)) if column.units_from else ""
        unit = (beside or written) if is_currency(written) else (written or beside)  # a $ may be any dollar
        if kind is None:
            amount = Amount(role, value, "%" if unit == "%" else written).value(column.unit)
            self._note_own_unit(unit, column, entry)
            return amount
        if kind == "rate" and unit == "%" and column.unit:
            unit += column.unit.removeprefix("%").removeprefix("1")
        elif column.heading.word == "afr" and "%" not in column.unit:
            raise InputError(f"{value:f} may be a fraction or a percentage. Write the % sign, here or in the header.")
        scale = factor("min_units" if role in ("units", "spares") else role, unit or column.unit)
        self._scales[column.index].add(scale)
        number = float(value * scale)
        if kind == "probability" and 1 < number <= 100 and scale == 1:
            mend = f"Write {number / 100:.12g} or {number:.12g}%."
            raise InputError(f"it is {value:f}, but must lie between 0 and 1. {mend}")
        if role in ("reliability", "availability") and not unit and scale < 1 and 0 < value <= 1:
            mend = f"Write {value:f}% or {number * 1e4:.12g}%."
            raise InputError(f"{value:f} is ambiguous under a header in percent. {mend}")
        return number

    def _note_own_unit(self, unit: str, column: Column, entry: Entry) -> None:
        """A resource is in the user's own unit, the same as its limit. So one column must keep to one."""
        seen, unit = self._units_seen[column.index], unit or column.unit
        if column.role in CAPACITIES and not self.context.is_own(column.role):
            entry.units[column.role] = unit  # each subsystem may have its own
            seen.setdefault(own_unit(unit), (unit, entry.row.place))
            return
        if column.unit and not seen:
            seen[own_unit(column.unit)] = column.unit, "the header"
        if (own := own_unit(unit)) in seen:
            return
        seen[own] = unit, entry.row.place
        # A plain number among prices is a price, but a plain number among grams may be in kilograms.
        rivals = [other for other in seen if other or not any(map(is_currency, seen))]
        if len(rivals) > 1:
            other = next(other for other in rivals if other != own)
            that = other if other in "$€£" else seen[other][0]
            this, that = (f"is in {shown(x)}" if x else "has no unit" for x in (unit, that))
            where = seen[other][1]
            raise InputError(f"it {this}, but {where} {that}. Convert them to one unit, and name it in the header.")


def _no_number(text: str) -> NoReturn:
    raise InputError(f"{shown(text)} is not a number. Write one such as 0.95, 95% or 1200, or leave it empty.")


def _typed(text: str) -> Typed | None:
    """A number, without the mark of a footnote after it."""
    return Typed.of(text if text[-1:] in "0123456789" else _FOOTNOTE_MARK.sub("", text))


def _word(cell: Cell, role: str, kind: str | None) -> Any:
    text = name_text(cell)
    if kind == "flag":
        return truth(cell)
    if role == "redundancy":
        if scheme := read_scheme(text):
            return scheme
        raise InputError(f"{shown(text)} is no known redundancy. Write one such as N+1, 2N, 2oo3, 1+1 or 3x50%.")
    if kind == "choice":
        return (role == "standby" and standby_named(text)) or text.lower()
    if role not in ("description", "part_number"):
        check_name(text)
    return text


def check_name(text: str) -> None:
    """Refuses the text that a spreadsheet exports for an error."""
    if text.startswith("#") and re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", text):
        raise InputError(f"it holds the error {text}. Mend its formula.")
