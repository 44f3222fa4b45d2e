"""Tables of figures, and their plain-text and HTML forms. Workbooks and pages are made from the same tables."""

import html
import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..model.measure import AVAILABILITY, RELIABILITY

Cell = str | int | float | None
PROBABILITIES = (RELIABILITY.name, AVAILABILITY.name)


class Probability(float):
    """Shown to ten decimals, and to more where that would hide how far it is from 1."""

    def __str__(self) -> str:
        if 0 < self < 1e-4:
            return f"{float(self):.6g}"
        nines = -math.floor(math.log10(1 - self)) if self < 1 else 0
        return f"{float(self):.{min(max(10, nines + 3), 16)}f}".rstrip("0").rstrip(".")


class Rough(float):
    """Shown to three digits."""

    def __str__(self) -> str:
        return f"{float(f'{float(self):.3g}'):g}"


def text_of(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float) and not isinstance(cell, Probability | Rough):
        return f"{cell:.0f}" if 1e7 <= abs(cell) < 1e15 else f"{cell + 0.0:.7g}"
    return printable(str(cell))


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot steer a terminal or break a file."""
    if text.isprintable():
        return text
    hidden = [unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") or c in _DIRECTION for c in text]
    return "".join(ascii(c)[1:-1] if hide else c for c, hide in zip(text, hidden, strict=True))


_DIRECTION = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


@dataclass(frozen=True)
class Table:
    """Without a header, each row is a label and its value."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def shortened(self, most: int) -> "Table":
        """At most `most` rows, evenly taken."""
        if len(self.rows) <= most:
            return self
        rows = [self.rows[round(step * (len(self.rows) - 1) / (most - 1))] for step in range(most)]
        return Table(f"{self.title} ({most} of {len(self.rows):,} rows; --output saves all)", self.header, rows)

    def _numeric(self) -> list[bool]:
        columns = zip(*self.rows, strict=True) if self.rows else [()] * len(self.header)
        return [bool(self.header) and any(isinstance(cell, int | float) for cell in column) for column in columns]

    def text(self) -> str:
        lines = [[text_of(cell) for cell in row] for row in ([self.header] if self.header else []) + list(self.rows)]
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
        if self.header:
            lines.insert(1, ["-" * width for width in widths])
        numeric = self._numeric()

        def padded(cell: str, width: int, right: bool) -> str:
            return " " * (width - _width(cell)) + cell if right else cell + " " * (width - _width(cell))

        body = ["  " + "  ".join(map(padded, line, widths, numeric)).rstrip() for line in lines]
        return "\n".join([printable(self.title), *body])

    def html(self) -> str:
        align = [f' style="text-align:{"right" if numeric else "left"}"' for numeric in self._numeric()]

        def line(row: Sequence[Cell], tag: str) -> str:
            cells = (f"<{tag}{style}>{html.escape(text_of(x))}</{tag}>" for x, style in zip(row, align, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        head = f"<thead>{line(self.header, 'th')}</thead>" if self.header else ""
        body = "\n".join(line(row, "td") for row in self.rows)
        return f"<table><caption>{html.escape(printable(self.title))}</caption>{head}<tbody>{body}</tbody></table>"


class Outcome:
    """Anything that a command hands back. It prints as tables, in a terminal and in a notebook."""

    notes: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        """Each sign that the input may not be as it was meant, as text."""
        return list(self.system.warnings) if hasattr(self, "system") else []

    @property
    def assumptions(self) -> list[str]:
        """What the figures rest on, as sentences."""
        return list(self.system.assumptions) if hasattr(self, "system") else []

    def tables(self) -> list[Table]:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The JSON document."""
        raise NotImplementedError

    def records(self) -> list[dict[str, Any]]:
        """Flat rows, as `pandas.DataFrame` and the CSV file take them."""
        raise NotImplementedError

    def brief(self) -> list[Table]:
        """The tables as they are printed."""
        return [table.shortened(250) for table in self.tables()]

    def __str__(self) -> str:
        return "\n\n".join([*(table.text() for table in self.brief()), *map(printable, self.notes)])

    def _repr_html_(self) -> str:
        notes = (f"<p>{html.escape(printable(note))}</p>" for note in self.notes)
        # The classes keep a notebook from reading dollar signs in a name as mathematics.
        body = "\n".join([*(table.html() for table in self.brief()), *notes])
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def columns_of(records: Sequence[dict[str, Any]]) -> list[str]:
    """Every key, in the order in which each first appears."""
    return list(dict.fromkeys(key for record in records for key in record))


def beside(columns: dict[str, Any], figures: dict[str, Any]) -> dict[str, Any]:
    """One record from both. A resource that has the name of one of the columns becomes `total NAME`."""
    return columns | {f"total {name}" if name in columns else name: value for name, value in figures.items()}


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None
