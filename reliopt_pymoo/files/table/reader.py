"""The steps from a table to subsystems, in order."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...checks.errors import InputError
from ...model.subsystem import Subsystem
from ...redundancy.forms import FORM_OF_KEY
from ..grids.cells import Row, Sheet, Unreadable
from ..omissions import Omissions
from ..text import Reading
from . import counts, doubts, later_keys, leftovers
from .columns import Columns
from .context import Context
from .grouping import by_subsystem, name_entries, subsystems_of
from .headers import Headers
from .layout import NO_TABLE, Start, Table, find_start, headers_seen, no_header, read_table
from .lives import settle_lives
from .naming import Naming, choose_naming
from .roles import read_columns
from .sifting import Sifted, check_widths, holding_data, sift, without_notes
from .sums import without_sums
from .values import CellReader, Entry, check_name, formula_names


@dataclass
class Parts:
    """What a table gives, and how it was understood."""

    subsystems: list[Subsystem]
    units: dict[str, str]
    sheet: Sheet
    columns: Columns
    omissions: Omissions
    signs: leftovers.Signs


def read_parts(sheets: Sequence[Sheet], context: Context, reading: Reading, omissions: Omissions) -> Parts:
    """From the one of `sheets` that holds a table of parts. What it does not use goes into `omissions`."""
    headers, source = Headers(context.names, reading.columns), omissions.source
    table = read_table(_start(sheets, headers), headers)
    rows = without_notes(table, context)
    if not rows:
        raise InputError("the table has a header but no rows. Add one for each subsystem.")
    check_widths(table, rows)
    headers = _with_formula_names(table, rows, headers, context)
    data = holding_data(rows)
    columns = read_columns(table, data, headers, context, source)
    naming = choose_naming(columns, data, source)
    if not columns.first(*FORM_OF_KEY) and not context.gives_lives:
        raise InputError(
            f"no column gives failure data. The headers are {headers_seen(table.header, headers)}. Head one "
            'reliability, mtbf, failure rate, fit or availability, or pass --column "OLD=NEW".'
        )
    leftovers.name_columns(columns, rows, headers, source)

    sifted = Sifted(omissions)
    entries = sift(table, rows, columns, naming.column, sifted)
    reader = CellReader(table, columns, [entry.row for entry in entries], context, reading.decimal, omissions)
    entries = _read_entries(table, entries, naming, reader)
    settle_lives(entries, reader, context, source)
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

    later_keys.warn_of_plain_pfds(columns, source)
    doubts.warn_of_settings(entries, source)
    doubts.warn_of_letters(columns, context, source)
    doubts.warn_of_kits(groups, columns, naming, source)
    doubts.warn_of_groups(entries, columns, naming, context, source)
    doubts.warn_of_twins(entries, columns, context, source)
    doubts.warn_of_hidden_counts(entries, columns, source)
    signs = leftovers.Signs.left_open_by(columns, context.has_structure)
    leftovers.name_rest_of_table(table, columns, [entry.row for entry in entries], sifted.rows, signs, omissions)
    given = set().union(*(entry.keys for entry in entries))
    units = {key: unit for key, unit in reader.units().items() if key in given}
    later_keys.check_one_currency(units, context)
    return Parts(subsystems, units, table.sheet, columns, omissions, signs)


def _start(sheets: Sequence[Sheet], headers: Headers) -> Start:
    starts = [find_start(sheet, headers) for sheet in sheets]
    best = max(starts, key=lambda start: start.grade, default=None)
    if best is None or best.grade == NO_TABLE:
        raise no_header(sheets, headers)
    rivals = [start.sheet.name for start in starts if start.grade == best.grade]
    if best.sheet.name and len(rivals) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, rivals))} each hold a table of parts. "
            f"Name one after the file, as in parts.xlsx#{best.sheet.name}."
        )
    return best


def _with_formula_names(table: Table, rows: Sequence[Row], headers: Headers, context: Context) -> Headers:
    """A formula in a cell may use further columns."""
    of_resources = [at for at, header in enumerate(table.header) if headers.key(header) in context.resources]
    names = {name for at in of_resources for name in formula_names(table, at, rows)} - {"n", "r", "t"}
    context.names |= names
    return Headers(context.names, headers.renamed) if names else headers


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
