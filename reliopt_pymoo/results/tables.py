"""A report as sentences and tables. The terminal, a notebook, Markdown, a workbook and the page all show one of these.

The command line imports this before it knows its command, so nothing here may import NumPy.
"""

import html
import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from .cells import Cell, Probability, Rough, printable, text_of, width_of

__all__ = ["Cell", "Outcome", "Probability", "Report", "Rough", "Section", "Table", "printable", "text_of"]

Tone = Literal["good", "fair", "bad"]

_PROSE_WIDTH, _TABLE_WIDTH = 100, 120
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

    def text(self) -> str:
        """As plain text, under its title."""
        return "\n".join([printable(self.title), *self.lines()])

    def lines(self, room: int | None = None) -> list[str]:
        """The rows as plain text. Long text is wrapped, as far as is sensible, to fit into `room` columns."""
        table, remarks = self.narrowed(room) if room else (self, [""] * len(self.rows))
        numeric, head = table.numeric(), [[list(map(text_of, table.header))]] * bool(table.header)
        rows = [list(map(text_of, row)) for row in table.rows]
        widths = table._widths(room)
        blocks = head + [_wrapped(row, widths) for row in rows]
        lines = [line for block in blocks for line in block]
        widths = [max(map(width_of, column)) for column in zip(*lines, strict=True)]

        def padded(cell: str, width: int, right: bool) -> str:
            space = " " * (width - width_of(cell))
            return space + cell if right else cell + space

        if head:
            blocks[0].append(["-" * width for width in widths])
        body = []
        for block, remark in zip(blocks, [""] * len(head) + remarks, strict=True):
            body += ["  " + "  ".join(map(padded, line, widths, numeric)).rstrip() for line in block]
            body += _paragraph(remark, "      ")
        return [*body, *_paragraph(self.note, "  ")]

    def narrowed(self, room: int) -> tuple["Table", list[str]]:
        """Without its `asides` if it would be wider than `room` characters; and what they say of each row."""
        aside = [at for at, name in enumerate(self.header) if name in self.asides]
        if not aside or sum(width + 2 for width in self._widths()) <= room:
            return self, [""] * len(self.rows)
        kept = [at for at in range(len(self.header)) if at not in aside]
        remarks = ["; ".join(text_of(row[at]) for at in aside if row[at] is not None) for row in self.rows]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, header=[self.header[at] for at in kept], rows=rows), remarks

    def _widths(self, room: int | None = None) -> list[int]:
        """Of each column. The widest columns of text give way until all fit into `room`."""
        lines = [*[self.header] * bool(self.header), *self.rows]
        widths = [max(width_of(text_of(cell)) for cell in column) for column in zip(*lines, strict=True)]
        prose = [at for at, numeric in enumerate(self.numeric()) if not numeric]
        for _ in range(sum(widths) + 2 * len(widths) - room if room and prose else 0):
            widest = max(prose, key=widths.__getitem__)
            widths[widest] -= widths[widest] > _NARROWEST_COLUMN
        return widths

    def html(self) -> str:
        """For a notebook."""
        align = [f' style="text-align:{"right" if numeric else "left"}"' for numeric in self.numeric()]

        def line(row: Sequence[Cell], tag: str) -> str:
            cells = (f"<{tag}{style}>{html.escape(text_of(x))}</{tag}>" for x, style in zip(row, align, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        head = f"<thead>{line(self.header, 'th')}</thead>" if self.header else ""
        body = "\n".join(line(row, "td") for row in self.rows)
        return f"<table>{head}<tbody>{body}</tbody></table>{_element('p', self.note)}"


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

    def text(self) -> str:
        """For a terminal."""
        heading = printable(self.title) + (f": {self.verdict.lower()}" if self.verdict else "")
        parts = [[heading, *_paragraph(" ".join(self.opening), "  ")], self.figures.lines(_TABLE_WIDTH)]
        for section in self.sections:
            if section.has_words:
                parts += _section_text(section)
        return "\n\n".join("\n".join(part) for part in parts if part)

    def html(self) -> str:
        """For a notebook."""
        parts = [_element("h3", self.title), _element("p", " ".join(self.opening)), self.figures.html()]
        for section in (section for section in self.sections if section.has_words):
            parts += [_element("h4", section.title), _element("p", " ".join(section.lines))]
            parts.append(f"<ul>{''.join(_element('li', point) for point in section.points)}</ul>")
            parts += [_element("h5", table.title) + table.html() for table in section.shown(PRINTED_ROWS)]
        # The classes keep a notebook from reading dollar signs in a name as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _section_text(section: Section) -> Iterator[list[str]]:
    lines = [printable(section.title), *_paragraph(" ".join(section.lines), "  ")]
    lines += [line for point in section.points for line in _paragraph(point, "  - ")]
    for table in section.shown(PRINTED_ROWS):
        if table.title or len(lines) > 1:
            yield lines if len(lines) > 1 else []
            lines = [printable(table.title)] if table.title else []
        lines += table.lines(_TABLE_WIDTH)
    yield lines


def _wrap(text: str, width: int) -> list[str]:
    """A number stays on one line with the word after it, which is its unit."""
    if len(text) <= width:
        return [text] if text else []
    joined = re.sub(r"(?<=[\d×]) (?!and|to|of|for|in)", "\0", text)
    return [
        line.replace("\0", " ") for line in textwrap.wrap(joined, width, break_long_words=False, break_on_hyphens=False)
    ]


def _wrapped(row: Sequence[str], widths: Sequence[int]) -> list[list[str]]:
    cells = [_wrap(text, width) or [""] for text, width in zip(row, widths, strict=True)]
    return [list(line) for line in itertools.zip_longest(*cells, fillvalue="")]


def _paragraph(text: str, lead: str) -> list[str]:
    lines = _wrap(printable(text), _PROSE_WIDTH - len(lead))
    return [(" " * len(lead) if number else lead) + line for number, line in enumerate(lines)]


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(printable(text))}</{tag}>" if text else ""


class Outcome:
    """Anything that a command hands back. It prints as its report, in a terminal and in a notebook.

    A subclass writes its own `report`, or gives `tables` to have a plain one.
    """

    notes: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        """Each sign that the input may not be as it was meant, as text."""
        return list(self.system.warnings) if hasattr(self, "system") else []

    @property
    def assumptions(self) -> list[str]:
        """What the figures rest on, as sentences."""
        return list(self.system.assumptions) if hasattr(self, "system") else []

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every digit."""
        raise NotImplementedError

    def records(self) -> list[dict[str, Any]]:
        """Flat rows, as `pandas.DataFrame` and the CSV file take them."""
        raise NotImplementedError

    def tables(self) -> list[Table]:
        """A summary under the outcome's title, and then the other tables."""
        report = self.report()
        rest = [table for section in report.sections for table in section.tables if table.rows]
        return [replace(report.figures, title=report.title), *rest]

    def report(self, brief: bool = False) -> Report:
        """What is said of it to people.

        Args:
            brief: Leave out what takes further runs or many rows, as the terminal does.
        """
        summary, *tables = self.tables()
        sections = [*self.caveats(), *(Section(table.title, tables=[table]) for table in tables)]
        return Report(summary.title, "", "fair", self.notes, summary, sections)

    def common_fields(self) -> dict[str, Any]:
        """The JSON fields that every outcome of a system has."""
        units = dict(self.system.units) if hasattr(self, "system") else {}
        return {"units": units, "warnings": self.warnings, "assumptions": self.assumptions}

    def caveats(self) -> list[Section]:
        """The warnings and the assumptions, as sections of a report."""
        return [
            Section("Warnings", points=self.warnings, kind="warnings"),
            Section("Assumptions", points=self.assumptions, kind="assumptions"),
        ]

    def __str__(self) -> str:
        return self.report(brief=True).text()

    def _repr_html_(self) -> str:
        return self.report(brief=True).html()


def evenly(items: Sequence[Any], most: int) -> list[Any]:
    """At most `most` of the items, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]
