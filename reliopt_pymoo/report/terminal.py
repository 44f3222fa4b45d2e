"""A report as plain text."""

import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence

from ..wording.cells import printable, text_of, width_of
from .document import PRINTED_ROWS, Report, Section, Table

_PROSE_WIDTH, _TABLE_WIDTH = 100, 120


def report_text(report: Report) -> str:
    """All that it says, without its charts."""
    heading = printable(report.title) + (f": {report.verdict.lower()}" if report.verdict else "")
    parts = [[heading, *_paragraph(" ".join(report.opening), "  ")], _table_lines(report.figures, _TABLE_WIDTH)]
    for section in report.sections:
        if section.has_words:
            parts += _section_lines(section)
    return "\n\n".join("\n".join(part) for part in parts if part)


def table_text(table: Table) -> str:
    """One table under its title, however wide it is."""
    return "\n".join([printable(table.title), *_table_lines(table)])


def _section_lines(section: Section) -> Iterator[list[str]]:
    lines = [printable(section.title), *_paragraph(" ".join(section.lines), "  ")]
    lines += [line for point in section.points for line in _paragraph(point, "  - ")]
    for table in section.shown(PRINTED_ROWS):
        if table.title or len(lines) > 1:
            yield lines if len(lines) > 1 else []
            lines = [printable(table.title)] if table.title else []
        lines += _table_lines(table, _TABLE_WIDTH)
    yield lines


def _table_lines(table: Table, room: int | None = None) -> list[str]:
    """Long text is wrapped, as far as is sensible, to fit into `room` columns."""
    table, remarks = table.narrowed(room) if room else (table, [""] * len(table.rows))
    numeric, head = table.numeric(), [[list(map(text_of, table.header))]] * bool(table.header)
    widths = table.widths(room)
    blocks = head + [_wrapped(list(map(text_of, row)), widths) for row in table.rows]
    lines = [line for block in blocks for line in block]
    widths = [max(map(width_of, column)) for column in zip(*lines, strict=True)]
    if head:
        blocks[0].append(["-" * width for width in widths])
    body = []
    for block, remark in zip(blocks, [""] * len(head) + remarks, strict=True):
        body += ["  " + "  ".join(map(_padded, line, widths, numeric)).rstrip() for line in block]
        body += _paragraph(remark, "      ")
    return [*body, *_paragraph(table.note, "  ")]


def _padded(cell: str, width: int, right: bool) -> str:
    space = " " * (width - width_of(cell))
    return space + cell if right else cell + space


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
