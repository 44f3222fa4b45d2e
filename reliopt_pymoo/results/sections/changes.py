"""Designs in words: what one fits, how two differ, and a table of many."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...checks.errors import listed
from ...model.evaluation import Evaluation
from ..cells import Cell
from ..tables import Table
from .rounding import number, percent
from .wording import Wording

Entry = Mapping[str, Any]

_DIFFERENCES, _IN_FULL, _STEPS = ASIDES = "how it differs", "units fitted", "units, then each change from the row above"
"""The headers of a column of designs in words."""

_MOST_COLUMNS = 6  # up to so many subsystems, each has a column of its own
_LONGEST_COLUMN_NAME = 16
_MOST_CHANGES, _MOST_NAMED = 6, 12
_RELIABILITY_NOISE = 1e-4  # a chosen reliability has changed once its complement moves by this share


def fitting(entry: Entry) -> str:
    """What one subsystem has: `3`, `2 × heavy + 1 × light`, `4 (2 running)`."""
    if not entry["units"]:
        return "none"
    parts = " + ".join(f"{number(count)} × {part}" for part, count in entry.get("parts", {}).items())
    return (parts or str(number(entry["units"]))) + (f" ({number(entry['running'])} running)" if _waits(entry) else "")


def in_full(design: Evaluation) -> str:
    """Each fitted subsystem by name: `2 × pump (heavy), 3 × valve`."""
    fitted = [(name, entry) for name, entry in design.design.items() if entry["units"]]
    items = []
    for name, entry in fitted[:_MOST_NAMED]:
        running = f"{number(entry['running'])} running" if _waits(entry) else ""
        for part, count in (entry.get("parts") or {"": entry["units"]}).items():
            remark = ", ".join(filter(None, [part, running]))
            items.append(f"{number(count)} × {name}" + f" ({remark})" * bool(remark))
    more = f" and {len(fitted) - _MOST_NAMED:,} more" * (len(fitted) > _MOST_NAMED)
    return ", ".join(items) + more or "nothing"


def _waits(entry: Entry) -> bool:
    """Whether the design has chosen to keep some units waiting."""
    return entry.get("running", math.inf) < entry["units"]


def changes(before: Evaluation, after: Evaluation) -> dict[str, tuple[str, str]]:
    """For each subsystem with other units, what it had and what it has."""
    found = {}
    for (name, old), new in zip(before.design.items(), after.design.values(), strict=True):
        if old != new and (pair := (fitting(old), fitting(new)))[0] != pair[1]:
            found[name] = pair
    return found


def regraded(before: Evaluation, after: Evaluation) -> dict[str, tuple[str, str]]:
    """For each subsystem with the same units at another chosen reliability, those two."""
    measure, found = before.system.measure.name, {}
    for (name, old), new in zip(before.design.items(), after.design.values(), strict=True):
        was, now = old.get(measure, 1.0), new.get(measure, 1.0)
        if not math.isclose(1 - was, 1 - now, rel_tol=_RELIABILITY_NOISE) and fitting(old) == fitting(new):
            found[name] = percent(was, extra=1).text, percent(now, extra=1).text
    return found


def upgrades(standing: Evaluation, design: Evaluation) -> dict[str, tuple[str, str]]:
    """Both kinds of change."""
    return changes(standing, design) | regraded(standing, design)


def changes_text(before: Evaluation, after: Evaluation) -> str:
    """`pump from 2 to 3 and valve from 1 × gate to 1 × ball`."""
    moves = [f"{name} from {old} to {new}" for name, (old, new) in changes(before, after).items()]
    if moves:
        return listed(moves, _MOST_CHANGES)
    return f"the same units, of another {before.system.measure.name}" if regraded(before, after) else "the same design"


def design_columns(
    designs: Sequence[Evaluation], against: Evaluation | None = None
) -> tuple[list[str], list[list[Cell]]]:
    """A header, and for each design its cells. Many subsystems are told by how they differ.

    That is from the design `against`, or else from the row above.
    """
    names = list(designs[0].design) if designs else []
    if len(names) <= _MOST_COLUMNS and all(len(name) <= _LONGEST_COLUMN_NAME for name in names):
        return names, [[_cell(entry) for entry in design.design.values()] for design in designs]
    if against is not None:
        return [_DIFFERENCES], [[changes_text(against, design)] for design in designs]
    if len(names) <= _MOST_NAMED:
        return [_IN_FULL], [[in_full(design)] for design in designs]
    steps: list[list[Cell]] = [[changes_text(*pair)] for pair in itertools.pairwise(designs)]
    return [_STEPS], [[in_full(designs[0])], *steps]


def _cell(entry: Entry) -> Cell:
    return fitting(entry) if "parts" in entry or "running" in entry else number(entry["units"])


def figure_columns(
    designs: Sequence[Evaluation], words: Wording, names: Sequence[str]
) -> tuple[list[str], list[list[Cell]]]:
    """A header, and for each design its figures."""
    columns = [words.apart(designs, name, bare=True) for name in names]
    return list(map(words.header, names)), [list(row) for row in zip(*columns, strict=True)]


def designs_table(
    title: str,
    designs: Mapping[Any, Evaluation],
    words: Wording,
    names: Sequence[str],
    against: Evaluation | None = None,
    note: str = "",
) -> Table:
    """One row for each of `designs`, which are keyed by their labels, with the quantities `names`."""
    figures_header, figures = figure_columns(list(designs.values()), words, names)
    units_header, units = design_columns(list(designs.values()), against)
    rows = [[label, *own, *fitted] for label, own, fitted in zip(designs, figures, units, strict=True)]
    return Table(title, ["design", *figures_header, *units_header], rows, note, asides=ASIDES)
