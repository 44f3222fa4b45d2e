"""The steps from a table to subsystems, in order."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...checks.errors import InputError, listed, shown, warn
from ...model.subsystem import Subsystem
from ...redundancy.life import FORM_OF_KEY
from ..grids.cells import Row, Sheet, Unreadable
from ..text import Reading
from . import counts, doubts
from .columns import UNUSED, Columns
from .context import Context
from .grouping import by_subsystem, name_entries, subsystems_of
from .headers import Headers, nearest
from .layout import NO_TABLE, WITHOUT_LIFE, Start, Table, find_start, headers_seen, no_header, read_table
from .lives import settle_lives
from .naming import Naming, choose_naming
from .roles import read_columns
from .sifting import Sifted, check_widths, holding_data, sift, without_notes
from .sums import without_sums
from .unknown_columns import settle_unused
from .values import CellReader, Entry, check_name, formula_names

_LIKENESS = 0.82


@dataclass
class Parts:
    """What a table gives, and how it was understood."""

    subsystems: list[Subsystem]
    units: dict[str, str]
    sheet: str | None
    columns: Columns
    left_out: dict[str, list[str]]  # the places of rows, by the reason


def read_parts(sheets: Sequence[Sheet], context: Context, reading: Reading, source: str) -> Parts:
    """From the one of `sheets` that holds a table of parts. Warnings name it as `source`."""
    headers = Headers(context.names, reading.columns)
    table = read_table(_start(sheets, headers, source), headers)
    rows, notes = without_notes(table, context)
    if not rows:
        raise InputError("the table has a header but no rows. Add one for each subsystem.")
    check_widths(table, rows)
    headers = _with_formula_names(table, rows, headers, context)
    data = holding_data(rows)
    columns = read_columns(table, data, headers, context)
    naming = choose_naming(columns, data, source)
    _check_columns(table, columns, data, headers, context, source)

    sifted = Sifted(source)
    entries = sift(table, rows, columns, naming.column, sifted)
    reader = CellReader(table, columns, [entry.row for entry in entries], context, reading.decimal, source)
    entries = _read_entries(table, entries, naming, reader)
    settle_lives(entries, columns, reader, context, source)
    counts.scale_figures(entries, columns)
    entries = without_sums(entries, columns, naming.column, context, sifted)
    entries = counts.settle_counts(entries, columns, sifted)
    if not entries:
        raise InputError("every row of the table was left out. Add one for each subsystem.")

    name_entries(entries, by_their_ends=naming.column is None)
    groups = by_subsystem(entries)
    subsystems = subsystems_of(groups, context, source)
    counts.settle_capacities(entries, subsystems, columns, context)
    counts.apply_schemes(subsystems, context, source)

    doubts.warn_of_kits(groups, columns, naming, source)
    doubts.warn_of_groups(entries, columns, naming, context, source)
    doubts.warn_of_twins(entries, columns, context, source)
    doubts.warn_of_hidden_counts(entries, columns, headers, context, source)
    doubts.warn_of_owned_rows(entries, columns, source)
    doubts.warn_of_units_in_notes([*table.titles, *notes], columns, headers, source)
    given = set().union(*(entry.keys for entry in entries))
    units = {key: unit for key, unit in reader.units().items() if key in given}
    return Parts(subsystems, units, table.sheet.name, columns, sifted.left_out)


def _start(sheets: Sequence[Sheet], headers: Headers, source: str) -> Start:
    starts = [find_start(sheet, headers) for sheet in sheets]
    best = max(starts, key=lambda start: start.grade, default=None)
    if best is None or best.grade == NO_TABLE:
        raise no_header(sheets, headers)
    if best.sheet.name is None:
        return best
    mend = f"Name one after the file, as in parts.xlsx#{best.sheet.name}."
    if len(rivals := [start.sheet.name for start in starts if start.grade == best.grade]) > 1:
        raise InputError(f"the sheets {', '.join(map(repr, rivals))} each hold a table of parts. {mend}")
    if others := [repr(x.sheet.name) for x in starts if x is not best and x.grade >= WITHOUT_LIFE and not x.across]:
        warn(f"{source}: the sheet {best.sheet.name!r} was read, and not the table on {listed(others)}. {mend}")
    return best


def _with_formula_names(table: Table, rows: Sequence[Row], headers: Headers, context: Context) -> Headers:
    """A formula in a cell may use further columns."""
    of_resources = [at for at, header in enumerate(table.header) if headers.key(header) in context.resources]
    names = {name for at in of_resources for name in formula_names(table, at, rows)} - {"n", "r", "t"}
    context.names |= names
    return Headers(context.names, headers.renamed) if names else headers


def _check_columns(
    table: Table, columns: Columns, rows: Sequence[Row], headers: Headers, context: Context, source: str
) -> None:
    if not columns.first(*FORM_OF_KEY) and not context.gives_lives:
        raise InputError(
            f"no column gives a life. The headers are {headers_seen(table.header, headers)}. Head one reliability, "
            'mtbf, failure rate, fit or availability, or pass --column "OLD=NEW".'
        )
    settle_unused(columns, rows, headers)
    unused = []
    for column in columns.having(UNUSED):
        near = None if column.heading.key or not column.header else nearest(column.header, _LIKENESS)
        name = shown(column.header) if column.header else f"number {column.index + 1} (no header)"
        unused.append(f"{name} (did you mean {near!r}?)" if near else name)
    if unused:
        mend = "To use one as a resource, put a limit on it; to leave it out, add (ignore) to its header."
        warn(f"{source}: nothing uses the columns {', '.join(unused)}. {mend}")


def _read_entries(table: Table, entries: list[Entry], naming: Naming, reader: CellReader) -> list[Entry]:
    """Those that give anything."""
    for entry, name in zip(entries, naming.names([entry.row for entry in entries]), strict=True):
        if name is not None and naming.column:
            try:
                if isinstance(cell := entry.row.at(naming.column.index), Unreadable):
                    raise InputError(cell.cause)
                check_name(name)
            except InputError as error:
                raise InputError(f"{table.place(entry.row, naming.column.header)}: {error}") from None
            entry.keys["subsystem"] = name
        reader.read(entry)
    return [entry for entry in entries if entry.lives or entry.keys.keys() - {"description", "part_number"}]
