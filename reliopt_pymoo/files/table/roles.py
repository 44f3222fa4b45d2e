"""The part that each column plays, from its header, its cells and the other columns."""

import itertools
import re
from collections.abc import Sequence

from ...checks.errors import InputError, located, shown, unknown
from ...checks.numbers import Typed
from ...checks.units import hours_in, is_currency, is_pieces, is_unit, per_hour
from ...model.life_cycle import ANNUAL_COST, COST
from ...model.reading.keys import KEYS
from ...redundancy.forms import FORM_OF_KEY
from ..grids.cells import Cell, Formatted, Row, text_of
from ..quantities import WORD_KINDS, factor, kind_of, without_period
from . import spellings
from .columns import DESCRIPTIVE, EMPTY, PLAIN_LIVES, UNUSED, Column, Columns
from .context import Context
from .headers import (
    LOOSE,
    Headers,
    Heading,
    is_called,
    is_descriptive,
    is_ignored,
    is_of_format_1,
)
from .later_keys import pass_over_idle, settle_votes
from .layout import NAMING, Table
from .schemes import read_scheme

_PER_LENGTH = re.compile(r"(?:/|\bper |\bpro |\bpar |\bpor )\(?(km|m|mi|mile|ft)\b[·*.\- ]?(?P<rest>[^/]*?)\)?(?=/|$)")
_MEANINGFUL = {*KEYS, *spellings.NAMES, *spellings.OF_ROLES, "spares"}
_NUMBER_SIGNS = ("no", "nr", "#")
_FEW_ROWS = 5  # more different numbers than this, with none twice, are no counts


def read_columns(table: Table, rows: Sequence[Row], headers: Headers, context: Context, source: str) -> Columns:
    """`rows` are those that hold data. Which column names the subsystems is still open."""
    columns = Columns()
    for index in range(max(len(table.header), max((len(row.cells) for row in rows), default=0))):
        cell = table.header[index] if index < len(table.header) else None
        if heading := headers.read(cell):
            borrowed = context.is_own(heading.key) and heading.key in _MEANINGFUL
            columns.append(Column(index, text_of(cell), heading.key, heading, heading.unit, borrowed))
        elif cell is not None or any(row.at(index) is not None for row in rows):
            ignored = is_ignored(headers.meant(text_of(cell)))
            columns.append(Column(index, text_of(cell), DESCRIPTIVE if ignored else UNUSED, ignored=ignored))
    _check_renamed(columns, headers)
    _add_from_context(columns, rows, context)
    settle_votes(columns, rows, context)
    for column in columns:
        if not context.is_own(column.role):
            column.role = _role_by_cells(column, columns, rows)
    _settle_totals(columns)
    pass_over_idle(columns, rows, context, source)
    _settle_rivals(columns, context)
    _attach_units(columns, rows, context)
    for column in columns:
        _check_unit(column, columns, context)
    return columns


def _check_renamed(columns: Columns, headers: Headers) -> None:
    for old, new in headers.renamed.items():
        if not any(is_called(column.header, old) for column in columns):
            raise unknown("column", old, [column.header for column in columns])
        if not is_ignored(new) and headers.read(new) is None and not new.isidentifier():
            raise unknown("header", new, [*KEYS, *sorted(headers.names), "ignore"])


def _add_from_context(columns: Columns, rows: Sequence[Row], context: Context) -> None:
    """Headers such as Rating or Source, which mean a key only where the system lacks that key and needs it."""

    def found(key: str) -> Column | None:
        spelled = spellings.entries(spellings.IN_CONTEXT[key])
        return next((x for x in columns.having(UNUSED) if any(is_called(x.header, name) for name in spelled)), None)

    def give(key: str, column: Column | None) -> None:
        if column and not columns.first(key):
            unit = re.search(r"[(\[（](.*)[)\]）]", column.header)
            column.role, column.unit = key, unit[1] if unit else ""

    start, end = columns.first("from") or found("from"), columns.first("to") or found("to")
    if start and end:
        share_a_site = set(start.filled(rows)) & set(end.filled(rows))
        if "terminals" in context.keys or (share_a_site and not start.is_numeric(rows)):
            give("from", start)
            give("to", end)
    if "fault_tree" in context.keys and not columns.first(*FORM_OF_KEY):
        give("unreliability", found("unreliability"))
    if "demand" in (*context.keys, *context.defaults) or columns.first("demand"):
        give("capacity", found("capacity"))
    elif columns.first("capacity"):
        give("demand", found("demand"))


def _role_by_cells(column: Column, columns: Columns, rows: Sequence[Row]) -> str:
    role, word = column.role, column.heading.word
    if role not in (*NAMING, *FORM_OF_KEY, UNUSED) and not any(column.cell(row) is not None for row in rows):
        return EMPTY
    if role == "beta":
        return _role_of_beta(column, columns, rows)
    if word == "nombre" and column.is_numeric(rows):
        return "quantity"  # in French; in Spanish it is a name
    if word in _NUMBER_SIGNS and not columns.first("part") and column.is_numeric(rows):
        return _role_of_numbers([text_of(cell) for cell in column.filled(rows)])
    if role == "redundancy" and "redun" in word and all(text_of(x).isdecimal() for x in column.filled(rows)):
        return "units"
    if role == UNUSED and (cells := set(column.filled(rows))) and all(_is_a_currency(cell) for cell in cells):
        return "currency"
    if role == "units" and not column.is_numeric(rows):
        return "unit"
    if role == "downtime":
        return _role_of_downtime(column, columns)
    if role == "standby" and column.is_numeric(rows):
        # Water engineers count the duty and the standby units.
        if (duty := columns.first("duty")) and duty.heading.word == "duty" and not duty.unit:
            duty.role = "required"
        return "spares"
    if role == UNUSED and not is_descriptive(column.header) and _holds_schemes(column, rows):
        return "redundancy"
    if role == "redundancy" and "redun" not in word and "redon" not in word:
        return role if any(read_scheme(text_of(cell)) for cell in set(column.filled(rows))) else UNUSED
    return role


def _role_of_numbers(texts: Sequence[str]) -> str:
    """No. may number the rows, perhaps afresh in each section, or count the units."""
    if not all(text.isdecimal() for text in texts) or len(set(texts)) == len(texts) > _FEW_ROWS:
        return "serial"
    numbers = [int(text) for text in texts]
    steps = list(itertools.pairwise(numbers))
    if all(after > before for before, after in steps):
        return "serial"
    restarts = all(after == before + 1 or after == 1 < before for before, after in steps)
    return "serial" if restarts or sorted(numbers) == list(range(1, len(numbers) + 1)) else "units"


def _is_a_currency(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) <= len("EUR") and is_currency(cell) and not Typed.of(cell)


def _holds_schemes(column: Column, rows: Sequence[Row]) -> bool:
    cells = set(column.filled(rows))
    if not all(isinstance(cell, str) for cell in cells):
        return False
    schemes = list(itertools.takewhile(bool, map(read_scheme, map(str, cells))))
    has_spares = any(x and (x.spares or x.times > 1 or x.standby in ("cold", "warm")) for x in schemes)
    return len(schemes) == len(cells) and has_spares


def _role_of_downtime(column: Column, columns: Columns) -> str:
    """Hours a year are an unavailability. They only repeat the MTBF and MTTR, where those are given."""
    if not re.search(r"/|\bper ", column.unit):
        column.heading = Heading("")
        return UNUSED
    return DESCRIPTIVE if columns.first("mttr", "availability", "unavailability") else "unavailability"


def _role_of_beta(column: Column, columns: Columns, rows: Sequence[Row]) -> str:
    if columns.first("weibull_scale") and not columns.first("weibull_shape"):
        return "weibull_shape"
    in_percent = [x.unit == "%" if isinstance(x, Formatted) else "%" in text_of(x) for x in column.filled(rows)]
    if columns.first("weibull_shape") or column.unit == "%" or all(in_percent):
        return "common_cause"
    raise InputError(
        f"the column {shown(column.header)} may be the beta factor of a common cause, or a Weibull shape. "
        f'Head it common_cause or weibull_shape, or pass --column "{column.header}=common_cause".'
    )


def _settle_totals(columns: Columns) -> None:
    """A column such as Extended price repeats another, or else is shared out over the row's quantity."""
    for column in (column for column in columns if column.heading.total):
        rivals = tuple(FORM_OF_KEY) if column.role in FORM_OF_KEY else (column.role,)
        if any(not other.heading.total for other in columns.having(*rivals)):
            column.role = DESCRIPTIVE if columns.first("quantity") else UNUSED
        elif kind_of(column.role) not in (None, "rate") or columns.first("units", "redundancy", "installed"):
            column.role = UNUSED


def _rank(column: Column) -> tuple[int, bool]:
    """Less is better. Lives of one kind rank alike, since they are checked against each other."""
    return column.heading.match, column.role not in PLAIN_LIVES and not is_of_format_1(column.heading)


def _settle_rivals(columns: Columns, context: Context) -> None:
    """Of two columns with one key, the one whose header is nearer to the key counts, or else was known first."""
    lives = columns.having(*FORM_OF_KEY)
    if any(column.heading.match < LOOSE for column in lives):
        for column in (column for column in lives if column.heading.match == LOOSE):
            column.role = UNUSED
    for role in {column.role for column in columns} - {EMPTY, DESCRIPTIVE, UNUSED, "unit", "subsystem"}:
        best, *others = sorted((x for x in columns if x.role == role), key=_rank)
        for other in others:
            if role in (*NAMING, "status", "level", "length") and role != "part" and not other.borrowed:
                other.role = DESCRIPTIVE
            elif _rank(other) > _rank(best):
                other.role = UNUSED
            elif role not in PLAIN_LIVES:
                both = f"{shown(best.header)} and {shown(other.header)}"
                raise InputError(
                    f'the columns {both} both give {role}. Keep one, or pass --column "{other.header}=ignore".'
                )


def _attach_units(columns: Columns, rows: Sequence[Row], context: Context) -> None:
    """A column of currencies belongs to the cost. One of units belongs to the column that it names, or follows."""
    for before, column in zip([None, *columns], columns, strict=False):
        if column.role not in ("currency", "unit") or column.borrowed:
            continue
        units = {text_of(cell) for cell in column.filled(rows)}
        named = "cost" if column.role == "currency" else column.unit
        target = columns.first(named) if named else before
        takes_units = target and (kind_of(target.role) in ("time", "rate") or target.role in ("capacity", "demand"))
        if target and (takes_units or context.is_own(target.role)) and not all(map(is_pieces, units)):
            target.units_from = column
        elif any(hours_in(unit) or per_hour(unit) for unit in units):
            raise InputError(f"the units under {shown(column.header)} follow no time or rate. Head it as in MTBF unit.")
        elif column.heading.word == "unit" and len(units) == len(rows) and not any(map(is_unit, units)):
            column.role = "group"  # it names each piece of equipment
        else:
            column.role = DESCRIPTIVE
    capacity, demand = columns.first("capacity"), columns.first("demand")
    if capacity and demand and not (capacity.unit or demand.unit):
        capacity.units_from = demand.units_from = capacity.units_from or demand.units_from


def _check_unit(column: Column, columns: Columns, context: Context) -> None:
    is_own = context.is_own(column.role)
    with located(f"column {shown(column.header)}"):
        unit, scale = without_period(column.role, column.unit)
        if scale != 1:
            raise InputError(f"{column.role} is for one year, but the header says {shown(column.unit)}. Convert it.")
        column.unit = unit
        per_length = _PER_LENGTH.search(column.unit)
        if per_length and (is_own or kind_of(column.role) == "rate") and columns.first("length"):
            rest = f"/{per_length['rest']}" if per_length["rest"] else ""
            column.per_length, column.unit = per_length[1], _PER_LENGTH.sub(rest, column.unit).strip()
        elif column.role == "cost" and re.search(
            r"(?i)(/|\bper )\s?(\d|k?m\b|[km]?w\b|[km]va\b|kg\b|ft\b)", column.unit
        ):
            raise InputError(f"a price in {shown(column.unit)} is not that of one unit. Multiply it out.")
        elif column.role == COST and "service_life" in context.keys and without_period(ANNUAL_COST, unit)[0] != unit:
            raise InputError("cost is paid once in the service life. For what is paid each year, head it Annual cost.")
        if column.role in FORM_OF_KEY and column.unit.lower() == "min":
            raise InputError("the unit 'min' cannot be converted, as it may mean a minimum. Write minutes, or drop it.")
        if not is_own and kind_of(column.role) not in (None, *WORD_KINDS):
            factor(column.role, column.unit)
