"""A report as Markdown."""

import re
import sys

from ..results.outcome import Outcome
from ..wording.cells import printable, text_of
from .contents import report_of
from .document import Table
from .stamp import stamp


def markdown(outcome: Outcome) -> str:
    """All that the page says, without its charts."""
    report = report_of(outcome)
    parts = [f"# {_escaped(report.title)}", f"**{_escaped(report.verdict)}.**" * bool(report.verdict)]
    parts += [_escaped(" ".join(report.opening)), *_table(report.figures)]
    for section in (section for section in report.sections if section.has_words):
        parts += [f"## {_escaped(section.title)}", _escaped(" ".join(section.lines))]
        parts.append("\n".join(f"- {_escaped(point)}" for point in section.points))
        for table in section.shown(sys.maxsize):
            parts += [f"### {_escaped(table.title)}" * bool(table.title), *_table(table)]
    parts += [f"*{_escaped(stamp(outcome))}*"] if hasattr(outcome, "system") else []  # the audit's is kept in git
    return "\n\n".join(filter(None, parts))


def _escaped(text: str) -> str:
    """Text that no renderer takes for markup, mathematics, a heading or a list."""
    text = re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", printable(text))
    return re.sub(r"^(\d*)([-+.)])(?= )", r"\1\\\2", text)


def _table(table: Table) -> list[str]:
    if not table.rows:
        return []
    header = table.header or [""] * len(table.rows[0])
    lines = [" | ".join(_escaped(text_of(cell)) for cell in row) for row in (header, *table.rows)]
    lines.insert(1, " | ".join("---:" if numeric else "---" for numeric in table.numeric()))
    return ["\n".join(f"| {line} |" for line in lines), _escaped(table.note)]
