"""A report as sentences and tables. The terminal, a notebook, Markdown, a workbook and the page each render one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..wording.cells import Cell, evenly, text_of, width_of
from ..wording.rounding import in_one_unit

Tone = Literal["good", "fair", "bad"]

_NARROWEST_COLUMN = 22
PRINTED_ROWS = 250


@dataclass(frozen=True)
class Table:
    """Rows of cells under a title.

    Attributes:
        title: Its caption.
        header: The name of each column. Without one, each row is a label and its value.
        rows: The cells.
        note: How to read it.
        total: Whether the last row is the total of the others.
        leading: For ranked rows, how many people need to see. A workbook has them all.
        sheet: Its name in a workbook, where that is not the title.
        bars: The column of shares that a page also draws as bars.
        asides: The columns of remarks, which go on a line under their row where the table would be too wide.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    total: bool = False
    leading: int | None = None
    sheet: str = ""
    bars: int | None = None
    asides: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.header and self.rows:
            columns = map(in_one_unit, zip(*self.rows, strict=True))
            object.__setattr__(self, "rows", list(zip(*columns, strict=True)))

    def shortened(self, most: int) -> "Table":
        """With at most `most` rows: the first ones if they are ranked or have a total, or else evenly taken."""
        most = min(most, self.leading or most)
        if len(self.rows) <= most + self.total:
            return self
        if self.leading or self.total:
            which, rows = "The first ", [*self.rows[:most], *self.rows[-1:]][: most + self.total]
        else:
            which, rows = "", evenly(self.rows, most)
        note = f"{which}{most:,} of {len(self.rows) - self.total:,} rows are shown; a workbook has them all."
        return replace(self, rows=rows, note=f"{self.note} {note}".strip())

    def without_blank_columns(self) -> "Table":
        """Less the columns in which no row has a value."""
        kept = [at for at in range(len(self.header)) if any(row[at] is not None for row in self.rows)]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, header=[self.header[at] for at in kept], rows=rows)

    def numeric(self) -> list[bool]:
        """For each column, whether it is set to the right."""
        columns = zip(*self.rows, strict=True) if self.rows else [()] * len(self.header)
        return [bool(self.header) and any(isinstance(cell, int | float) for cell in column) for column in columns]

    def narrowed(self, room: int) -> tuple["Table", list[str]]:
        """Without its `asides` if it would be wider than `room` characters; and what they say of each row."""
        aside = [at for at, name in enumerate(self.header) if name in self.asides]
        if not aside or sum(width + 2 for width in self.widths()) <= room:
            return self, [""] * len(self.rows)
        kept = [at for at in range(len(self.header)) if at not in aside]
        remarks = ["; ".join(text_of(row[at]) for at in aside if row[at] is not None) for row in self.rows]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, header=[self.header[at] for at in kept], rows=rows), remarks

    def widths(self, room: int | None = None) -> list[int]:
        """Of each column. The widest columns of text give way until all fit into `room`."""
        lines = [*[self.header] * bool(self.header), *self.rows]
        widths = [max(width_of(text_of(cell)) for cell in column) for column in zip(*lines, strict=True)]
        prose = [at for at, numeric in enumerate(self.numeric()) if not numeric]
        for _ in range(sum(widths) + 2 * len(widths) - room if room and prose else 0):
            widest = max(prose, key=widths.__getitem__)
            widths[widest] -= widths[widest] > _NARROWEST_COLUMN
        return widths


@dataclass(frozen=True)
class Section:
    """One part of a report. It is left out if it has nothing to say.

    Attributes:
        title: Its heading.
        lines: Its opening sentences.
        points: A list of sentences.
        tables: Those with rows are shown.
        charts: The names of the charts that a page draws here.
        subject: The outcome that those charts are of.
        kind: How a page sets it. `details` are folded, a `curve` folds its tables under its charts, a `front` gets
            the explorer, `optima` have their charts first, and a `part` heads the sections that follow.
    """

    title: str
    lines: Sequence[str] = ()
    points: Sequence[str] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[str] = ()
    subject: Any = None
    kind: Literal["plain", "warnings", "assumptions", "front", "optima", "curve", "part", "details"] = "plain"

    def shown(self, most: int) -> list[Table]:
        """Its tables with at most `most` rows. One that has the section's own title loses that."""
        tables = [table.shortened(most) for table in self.tables if table.rows]
        return [replace(table, title="") if table.title == self.title else table for table in tables]

    @property
    def has_words(self) -> bool:
        """Whether it says anything without its charts."""
        return bool(self.lines or self.points or any(table.rows for table in self.tables))


@dataclass(frozen=True)
class Report:
    """All that is said of one outcome, in the order of reading.

    Attributes:
        title: The name of the system.
        verdict: A few words on what is proved.
        tone: Whether those are good news.
        opening: The decision, in a sentence or two.
        figures: The key figures: in each row a name, a value, and then what is said of it.
        sections: The rest.
    """

    title: str
    verdict: str
    tone: Tone
    opening: Sequence[str]
    figures: Table
    sections: Sequence[Section]
