"""Tables with a row for each of many designs."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from ...model.evaluation import Evaluation
from ...redundancy.models import DECISIONS
from ...wording.cells import Cell
from ...wording.designs import MOST_NAMED, Entry, changes_text, fitting, in_full
from ...wording.quantities import Wording
from ...wording.rounding import number
from ..document import PRINTED_ROWS, Table
from .uncertainty import uncertainty_cells

_DIFFERENCES, _IN_FULL, _STEPS = ASIDES = "how it differs", "units fitted", "units, then each change from the row above"
"""The headers of a column of designs in words."""

_MOST_COLUMNS = 6  # up to so many subsystems, each has a column of its own
_LONGEST_COLUMN_NAME = 16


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
    if len(names) <= MOST_NAMED:
        return [_IN_FULL], [[in_full(design)] for design in designs]
    steps: list[list[Cell]] = [[changes_text(*pair)] for pair in itertools.pairwise(designs)]
    return [_STEPS], [[in_full(designs[0])], *steps]


def _cell(entry: Entry) -> Cell:
    return fitting(entry) if entry.keys() & {"parts", *DECISIONS} else number(entry["units"])


def figure_columns(
    designs: Sequence[Evaluation], words: Wording, names: Sequence[str]
) -> tuple[list[str], list[list[Cell]]]:
    """A header, and for each design its figures. Where they are few enough, it also has what uncertain data do."""
    columns = [words.apart(designs, name, bare=True) for name in names]
    header, rows = list(map(words.header, names)), [list[Cell](row) for row in zip(*columns, strict=True)]
    if len(designs) <= PRINTED_ROWS and any(design.uncertainty for design in designs):
        added = [uncertainty_cells(design, words) for design in designs]
        names = list(added[0])
        return [*header, *names], [[*row, *map(own.get, names)] for row, own in zip(rows, added, strict=True)]
    return header, rows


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
