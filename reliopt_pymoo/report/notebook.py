"""A report as the HTML of a notebook's cell."""

import html
from collections.abc import Sequence

from ..wording.cells import Cell, printable, text_of
from .document import PRINTED_ROWS, Report, Table


def report_html(report: Report) -> str:
    """All that it says, without its charts."""
    parts = [_element("h3", report.title), _element("p", " ".join(report.opening)), _table(report.figures)]
    for section in (section for section in report.sections if section.has_words):
        parts += [_element("h4", section.title), _element("p", " ".join(section.lines))]
        parts.append(f"<ul>{''.join(_element('li', point) for point in section.points)}</ul>")
        parts += [_element("h5", table.title) + _table(table) for table in section.shown(PRINTED_ROWS)]
    # The classes keep a notebook from reading dollar signs in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(table: Table) -> str:
    align = [f' style="text-align:{"right" if numeric else "left"}"' for numeric in table.numeric()]

    def line(row: Sequence[Cell], tag: str) -> str:
        cells = (f"<{tag}{style}>{html.escape(text_of(x))}</{tag}>" for x, style in zip(row, align, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    head = f"<thead>{line(table.header, 'th')}</thead>" if table.header else ""
    body = "\n".join(line(row, "td") for row in table.rows)
    return f"<table>{head}<tbody>{body}</tbody></table>{_element('p', table.note)}"


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(printable(text))}</{tag}>" if text else ""
