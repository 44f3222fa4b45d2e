"""Columns that count: quantities, numbers of units, and schemes of redundancy."""

import itertools
from collections.abc import Sequence
from typing import Any

from ...checks.errors import InputError, as_whole, listed, located, shown, warn
from ...checks.units import own_unit
from ...model.subsystem import Subsystem
from ...redundancy.capacity import units_needed
from .columns import Column, Columns
from .context import Context
from .headers import EXACT
from .schemes import Scheme
from .sifting import Sifted
from .values import Entry

_OF_ITEMS = "itemsperunit"
_OF_SEVERAL_UNITS = ("capacity", "demand", "installed", "common_cause", "switch", "voting", "min_units", "max_units")
_MEANINGS = (
    "Head it items per unit if all are needed, min units or max units if they back each other up, "
    "or installed if they are already owned."
)


def settle_counts(entries: list[Entry], columns: Columns, sifted: Sifted) -> list[Entry]:
    """Gives the columns of quantities and of units their meaning."""
    units, quantity = columns.first("units"), columns.first("quantity")
    by_count = units or quantity
    if by_count and not columns.first("part") and _is_by_count(entries, by_count.role):
        _as_alternatives(entries, by_count.role)
        by_count.role = "count of each alternative"
        return entries
    if columns.first("spares"):
        _settle_spares(entries)
    if units:
        _settle_units(entries, units, columns)
    if quantity:
        absent = [entry for entry in entries if entry.keys.get("quantity") == 0]
        sifted.leave_out(absent, "its quantity is 0")
        entries = [entry for entry in entries if entry.keys.get("quantity") != 0]
        _check_quantity(entries, quantity, columns, sifted.omissions.source)
    return entries


def scale_figures(entries: Sequence[Entry], columns: Columns) -> None:
    """To the figures of one item, from those per length or for a row's whole quantity."""
    length = columns.first("length")
    for column in columns:
        if column.per_length and length and own_unit(length.unit) not in ("", column.per_length):
            raise InputError(f"{shown(column.header)} and {shown(length.header)} differ in their unit of length.")
        for entry in entries if column.per_length or column.heading.total else ():
            if column.role not in entry.keys:
                continue
            value, items = entry.keys[column.role], entry.keys.get("quantity", 1.0) if column.heading.total else 1.0
            times = entry.keys.get("length") if column.per_length else 1.0
            if not (isinstance(value, float) and isinstance(times, float) and isinstance(items, float)):
                need = "a length" if column.per_length else "a quantity"
                raise InputError(f"{entry.place}: {shown(column.header)} must be a plain number, beside {need}.")
            entry.keys[column.role] = value * times / (items or 1.0)
    for entry in entries if length else ():
        entry.keys.pop("length", None)


def _is_by_count(entries: Sequence[Entry], role: str) -> bool:
    """Whether the table has a row for each number of units, with the figures of all those units together."""
    rows: dict[Any, list[tuple[Any, Any]]] = {}
    name = None
    for entry in entries:
        name, keys = entry.keys.get("subsystem", name), entry.keys
        failure = keys.get("unreliability", keys.get("unavailability"))
        success = -failure if isinstance(failure, float) else keys.get("reliability", keys.get("availability"))
        if not (isinstance(keys.get(role), float) and isinstance(success, float)):
            return False
        rows.setdefault(name, []).append((keys[role], success))
    steps = [pair for own in rows.values() for pair in itertools.pairwise(sorted(own))]
    return bool(steps) and all(fewer[0] < more[0] and fewer[1] < more[1] for fewer, more in steps)


def _as_alternatives(entries: Sequence[Entry], role: str) -> None:
    for entry in entries:
        count = entry.keys.pop(role)
        entry.keys |= {"part": f"{count:g} unit{'s' * (count != 1)}", "max_units": 1}


def _settle_spares(entries: Sequence[Entry]) -> None:
    """A number of standby units makes a scheme, with the number that is required."""
    for entry in (entry for entry in entries if "spares" in entry.keys):
        with located(entry.place):
            spares = as_whole("the number of standby units", entry.keys.pop("spares"), 0)
            required = as_whole("required", entry.keys.get("required", 1), 1)
        scheme = Scheme(f"{required}+{spares}", 1, spares, required, "cold" if spares else None, bool(spares))
        entry.keys.setdefault("redundancy", scheme)


def _settle_units(entries: Sequence[Entry], column: Column, columns: Columns) -> None:
    """Beside a column of how many must work, it is how many are fitted. Alone it could be that or a quantity."""
    says_so = "parallel" in column.heading.word
    follows = columns.first("required", "redundancy", "demand") and "redun" not in column.heading.word
    is_fitted = (says_so or follows) and not columns.first("min_units", "max_units")
    for entry in entries:
        count = entry.keys.pop("units", None)
        if is_fitted and count is not None:
            entry.keys |= {"min_units": count, "max_units": count}
        elif count not in (None, 1):
            raise InputError(
                f"{entry.place}: the column {shown(column.header)} does not say whether "
                f"its units are all needed. {_MEANINGS}"
            )


def _check_quantity(entries: Sequence[Entry], column: Column, columns: Columns, source: str) -> None:
    """Beside a scheme of redundancy, a quantity is more likely the number of units than of the items in each."""
    if column.heading.word == _OF_ITEMS or column.header == "quantity":
        return  # the header says which, or is the key as a system file has it
    # A range of units shows that the quantity is something else, unless it is headed as a range of quantities.
    has_range = any(column.heading.word not in x.heading.word for x in columns.having("min_units", "max_units"))
    for entry in entries:
        quantity, required = entry.keys.get("quantity"), entry.keys.get("required")
        if not isinstance(quantity, float) or quantity == 1:
            continue
        scheme = entry.keys.get("redundancy")
        has_spares = isinstance(scheme, Scheme) and (scheme.spares or scheme.times != 1 or scheme.required != 1)
        if isinstance(scheme, Scheme) and has_spares and _fits(scheme, entry, quantity):
            continue
        has_standby = entry.keys.get("standby", "active") != "active"
        may_be_units = (
            has_standby
            or any(entry.keys.get(key) for key in _OF_SEVERAL_UNITS)
            or (isinstance(required, float) and quantity >= required)
        )
        if has_spares or (may_be_units and not has_range):
            fault = f"{entry.place}: {shown(column.header)} may count the redundant units, or the items in each unit"
            if has_spares or column.heading.match != EXACT:
                raise InputError(f"{fault}. {_MEANINGS}")
            warn(f"{source}, {fault}, and was read as the latter. {_MEANINGS}")
            return


def _fits(scheme: Scheme, entry: Entry, quantity: float) -> bool:
    """Takes the quantity as the number of units, if the scheme says how many it has and they agree: 3 in 2oo3."""
    required = scheme.required or entry.keys.get("required")
    if not isinstance(required, int | float) or quantity != scheme.times * required + scheme.spares:
        return False
    del entry.keys["quantity"]
    entry.keys.setdefault("max_units", quantity)
    return True


def settle_capacities(
    entries: Sequence[Entry], subsystems: Sequence[Subsystem], columns: Columns, context: Context
) -> None:
    """Capacities that are compared must have one unit. One in percent is a share of its subsystem's demand."""
    if not (column := columns.first("capacity")):
        return
    first: dict[str | None, tuple[str, Entry]] = {}
    shared_demand = "demand" in (*context.keys, *context.defaults)
    for entry in entries:
        for key, unit in entry.units.items():
            if key == "demand" and not unit:
                continue
            other, earlier = first.setdefault(None if shared_demand else entry.keys["subsystem"], (unit, entry))
            if own_unit(unit) != own_unit(other):
                this, that = (f"is in {shown(x)}" if x else "has no unit" for x in (unit, other))
                raise InputError(f"{entry.place}: its {key} {this}, but {earlier.place} {that}. Convert one.")
    for subsystem in subsystems:
        if subsystem.name in first and first[subsystem.name][0] == "%" and "required" not in subsystem.keys:
            subsystem.keys.setdefault("demand", 100.0 if column.unit == "%" else 1.0)


def apply_schemes(subsystems: Sequence[Subsystem], context: Context, source: str) -> None:
    """Restates each scheme of redundancy as `required`, `min_units`, `max_units` and `standby`."""
    doubts: dict[str, list[str]] = {}
    for subsystem in subsystems:
        if isinstance(scheme := subsystem.keys.get("redundancy"), Scheme):
            del subsystem.keys["redundancy"]
            with located(f"{subsystem.origin} ({subsystem.name})"):
                for doubt in _apply(scheme, subsystem.keys, context):
                    doubts.setdefault(doubt, []).append(f"{scheme.text} for {subsystem.name}")
    for doubt, where in doubts.items():
        warn(f"{source}: {listed(where)} {'was' if len(where) == 1 else 'were'} read {doubt}")


def _apply(scheme: Scheme, keys: dict[str, Any], context: Context) -> list[str]:
    """Gives what had to be assumed, each as the end of a warning."""
    doubts = []
    if scheme.standby_assumed and "standby" not in (*keys, *context.defaults):
        doubts.append("with cold spares. To state how they wait, add a column standby type: active, cold or warm.")
        keys["standby"] = scheme.standby
    elif scheme.standby and not scheme.standby_assumed:
        _agree(keys, "standby", scheme.standby, scheme)
    if not scheme.times:
        return doubts
    needed = _units_needed(keys, context)
    if scheme.required and needed not in (None, scheme.required):
        raise InputError(f"{scheme.text} needs {scheme.required} units, but its other cells need {needed}. Mend one.")
    if scheme.required and needed is None:
        keys["required"] = scheme.required
    elif needed is None and (scheme.spares or scheme.times > 1):
        doubts.append("with N = 1. To state N, give required, or a capacity and a demand.")
    working = scheme.required or needed or 1
    count = scheme.times * working + scheme.spares
    _agree(keys, "min_units", count, scheme)
    if scheme.required:
        keys.setdefault("max_units", count)
    elif "max_units" not in (*keys, *context.defaults):
        doubts.append(
            "as the least redundancy, so more may be fitted. Give max_units, to allow that or to fix the count."
        )
    if scheme.times > 1 and working > 1:
        doubts.append(
            "as one pool in which any N units suffice. To state that, write it as in 2oo4; for separate sides, "
            "give N as items per unit and write 1+1."
        )
    return doubts


def _agree(keys: dict[str, Any], key: str, value: object, scheme: Scheme) -> None:
    if keys.setdefault(key, value) != value:
        raise InputError(f"{scheme.text} makes {key} {shown(value)}, but it is {shown(keys[key])}. Keep one.")


def _units_needed(keys: dict[str, Any], context: Context) -> int | None:
    """N, if something other than the scheme gives it."""
    found: set[int | None] = set()
    for part in keys.get("part", [None]):
        own = {**context.defaults, **keys, **(part.keys if part else {})}
        demand, capacity = own.get("demand", context.keys.get("demand")), own.get("capacity")
        if demand is None or capacity is None:
            found.add(int(own["required"]) if isinstance(own.get("required"), int | float) else None)
        elif isinstance(demand, int | float) and isinstance(capacity, int | float) and min(demand, capacity) > 0:
            found.add(units_needed(demand, capacity))
        else:
            raise InputError("N cannot be told from this demand. Give min_units in place of the redundancy.")
    if len(found) > 1:
        raise InputError("N differs between its parts. Give min_units in place of the redundancy.")
    return found.pop()
