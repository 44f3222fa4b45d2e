"""Rows that only repeat others: a sum of them, an assembly above its children, or the heading of a section."""

import math
import re
from collections.abc import Iterable, Sequence

from ...checks.errors import InputError
from ...redundancy.forms import FORM_OF_KEY
from ..grids.cells import text_of
from .columns import Column, Columns
from .context import Context
from .headers import words_of
from .sifting import Sifted
from .values import Entry

_AGREEMENT = 0.005  # relative; a sum of rates is often shown to three digits
_LEAST_INDENT = 2  # spaces; one is a slip
_MOST_TO_COMPARE = 200  # rows; in a longer table, only those that are named or placed as sums are compared
_BULLET = re.compile(r"[-–•·.>└├│─ ]{2,}")
_HAZARD = "cumulative hazard"
_OF_A_SUM = {"total", "totals", "subtotal", "sum", "overall", "gesamt", "summe", "gesamtsystem"}
_OF_A_WHOLE = {"system", "assembly", "complete", "whole", "entire", "plant", "all", "anlage", "systeme", "ensemble"}
_OF_A_WHOLE |= {"sistema", "conjunto", "系统", "整机"}


def without_sums(
    entries: list[Entry], columns: Columns, names: Column | None, context: Context, sifted: Sifted
) -> list[Entry]:
    """The entries that are equipment. Modules and alternatives are meant to stand beside each other, and stay."""
    if names is None or columns.first("parent"):
        return entries
    if not columns.first("part"):
        entries = _without_assemblies(entries, _depths(entries, columns, names), context, sifted)
    entries = _without_headings(entries, context, sifted)
    return _without_totals(entries, context, sifted, in_series=not columns.first("part"))


def _has_life(entry: Entry) -> bool:
    return not entry.keys.keys().isdisjoint(FORM_OF_KEY)


def _depths(entries: Sequence[Entry], columns: Columns, names: Column) -> list[int]:
    """How deep each row stands: by a column of levels, by numbers such as 1.2.1, or by its indent."""
    if level := columns.first("level"):
        texts = [text_of(level.cell(entry.row)).lstrip(".") for entry in entries]
        if all(text.isdecimal() for text in texts):
            return [int(text) * _LEAST_INDENT for text in texts]
    for column in (column for column in columns[:2] if column.heading.key in ("serial", "subsystem", "level")):
        numbers = [text_of(column.cell(entry.row)).removesuffix(".").removesuffix(".0") for entry in entries]
        if all(re.fullmatch(r"\d+(\.\d+)*", number) for number in numbers):
            known = set(numbers)
            return [number.count(".") * _LEAST_INDENT * (number.rpartition(".")[0] in known) for number in numbers]
    return [_indent(entry, names) for entry in entries]


def _indent(entry: Entry, names: Column) -> int:
    bullet = _BULLET.match(entry.keys.get("subsystem", ""))
    return entry.row.indents.get(names.index, 0) + (len(bullet[0]) if bullet else 0)


def _without_assemblies(entries: list[Entry], depths: list[int], context: Context, sifted: Sifted) -> list[Entry]:
    if len(set(depths)) < 2:
        return entries
    kept, headings, sums, doubtful = [], [], [], []
    for at, entry in enumerate(entries):
        end = at + 1
        while end < len(entries) and depths[end] >= depths[at] + _LEAST_INDENT:
            end += 1
        children = [entries[child] for child in range(at + 1, end) if depths[child] == depths[at + 1]]
        is_ragged = any(depths[child] < depths[at + 1] for child in range(at + 1, end))
        if entry.vouched or not children or is_ragged:
            kept.append(entry)
            continue
        if _quantity(entry, context) != 1:
            raise InputError(
                f"{entry.place} is an assembly with a quantity, which its children may or may not count. "
                "Multiply it into their quantities, and delete it here."
            )
        amounts = _amounts(entry, context)
        agreeing = _summed(amounts, _added(children, context))
        if not _has_life(entry) and not context.gives_lives and len(agreeing) == len(amounts):
            headings.append(entry)
        elif len(children) > 1 and _HAZARD in agreeing:
            sums.append(entry)
        else:
            kept.append(entry)
            if len(children) > 1 or _HAZARD in agreeing:
                doubtful.append(entry)
                entry.vouched = True  # one warning is enough
    sifted.leave_out(headings, "it only heads the rows below it")
    sifted.leave_out(sums, "it is an assembly that adds up the rows below it", doubtful=True)
    sifted.doubt(doubtful, "it stands as an assembly above its children, which count too")
    return kept


def _without_headings(entries: list[Entry], context: Context, sifted: Sifted) -> list[Entry]:
    """A row with a name alone is a heading if the table opens with one. Elsewhere its data may have been forgotten."""

    def is_heading(at: int) -> bool:
        entry = entries[at]
        if len(entry.row.filled) > 1 or entry.vouched or at + 1 == len(entries):
            return False
        return "subsystem" in entries[at + 1].keys and entries[at + 1].keys["subsystem"] != entry.keys.get("subsystem")

    if context.gives_lives or not entries or not is_heading(0):
        return entries
    headings = {at for at in range(len(entries)) if is_heading(at)}
    texts = {at: text_of(entries[at].row.filled[0]) for at in sorted(headings)}
    in_capitals = not any(text_of(entry.keys.get("subsystem")).isupper() for entry in entries if _has_life(entry))
    marked = all(entries[at].row.bold or x.endswith(":") or (x.isupper() and in_capitals) for at, x in texts.items())
    sifted.leave_out([entries[at] for at in texts], "it seems to be the heading of a section", doubtful=not marked)
    return [entry for at, entry in enumerate(entries) if at not in headings]


def _amounts(entry: Entry, context: Context) -> dict[str, float]:
    """The figures of a row that add up over a series: its resources and its cumulative hazard."""
    keys = entry.keys
    amounts = {name: keys[name] for name in context.resources if isinstance(keys.get(name), float)}
    for key in ("mtbf", "failure_rate", "fit", "reliability", "unreliability", "availability"):
        if isinstance(value := keys.get(key), float) and value > 0:
            if key in ("reliability", "availability", "unreliability"):
                success = 1 - value if key == "unreliability" else value
                value = -math.log(success) if success > 0 else 0.0
            amounts[_HAZARD] = 1 / value if key == "mtbf" else value
            break
    return amounts


def _added(entries: Sequence[Entry], context: Context) -> dict[str, float]:
    total: dict[str, float] = {}
    for entry in entries:
        for name, amount in _amounts(entry, context).items():
            total[name] = total.get(name, 0.0) + amount * _quantity(entry, context)
    return total


def _quantity(entry: Entry, context: Context) -> float:
    quantity = entry.keys.get("quantity", 1.0)
    return quantity if isinstance(quantity, float) and not context.is_own("quantity") else 1.0


def _summed(amounts: dict[str, float], total: dict[str, float]) -> list[str]:
    """The figures in which a row equals a total."""
    return [name for name, x in amounts.items() if x and math.isclose(x, total.get(name, 0), rel_tol=_AGREEMENT)]


def _without_totals(entries: list[Entry], context: Context, sifted: Sifted, in_series: bool) -> list[Entry]:
    """A sum is left out only if its name, or its lack of one, says so too: 1 + 2 = 3 may be chance."""
    kept: list[Entry] = []
    totals, doubtful = [], []
    for at, entry in enumerate(entries):
        is_unnamed = entry.keys.keys().isdisjoint(("subsystem", "part"))
        words = words_of(entry.keys.get("subsystem", ""))
        is_named_so = bool(words) and (_OF_A_WHOLE.issuperset(words) or not _OF_A_SUM.isdisjoint(words))
        is_compared = at in (0, len(entries) - 1) or (in_series and len(entries) <= _MOST_TO_COMPARE)
        if not entry.vouched and (is_unnamed or is_named_so or is_compared):
            amounts = _amounts(entry, context)
            above, below = (_best_run(amounts, rows, context) for rows in (reversed(kept), entries[at + 1 :]))
            agreeing, rows = above if at else below
            if agreeing and (is_unnamed or (is_named_so and agreeing == len(amounts))):
                totals.append(entry)
                continue
            agreeing, rows = max(above, below)
            # Round figures add up by chance, but a worked-out MTBF has odd digits.
            is_odd = any(float(f"{value:.2g}") != value for _, value in entry.lives if isinstance(value, float))
            signs = (agreeing > 1) + (rows > 2) + (rows == len(entries) - 1) + (is_odd and agreeing > 1)
            if agreeing and (is_named_so or (agreeing == len(amounts) and _HAZARD in amounts and signs > 1)):
                doubtful.append(entry)
        kept.append(entry)
    sifted.leave_out(totals, "it adds up other rows", doubtful=True)
    sifted.doubt(doubtful, "it adds up other rows, as a total would")
    return kept


def _best_run(amounts: dict[str, float], rows: Iterable[Entry], context: Context) -> tuple[int, int]:
    """The most of `amounts` that the first two or more of `rows` add up to, and how many rows that takes."""
    best, total = (0, 0), dict.fromkeys(amounts, 0.0)
    for count, row in enumerate(rows, 1):
        own = _added([row], context)
        total = {name: so_far + own.get(name, 0.0) for name, so_far in total.items()}
        if all(total[name] > amount * (1 + _AGREEMENT) for name, amount in amounts.items() if amount):
            break
        if count > 1 and (agreeing := len(_summed(amounts, total))):
            best = max(best, (agreeing, count))
    return best
