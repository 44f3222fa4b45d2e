"""What a table holds: text, and numbers that know how they are shown.

The command line imports this before it knows its command, so nothing here may import NumPy.
"""

import math
import unicodedata
from collections.abc import Sequence
from typing import Any, Self

Cell = str | int | float | None

_DIRECTION = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


class Shown(float):
    """A number with the text that people see. A workbook keeps all its digits behind that."""

    text: str

    def __new__(cls, value: float, text: str) -> Self:
        shown = super().__new__(cls, value)
        shown.text = text
        return shown

    def __str__(self) -> str:
        return self.text


class Probability(float):
    """For comparing solvers: shown to ten decimals, and to more where that would hide how far it is from 1."""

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
    """A cell as it is printed."""
    if cell is None:
        return ""
    if isinstance(cell, float) and not isinstance(cell, Shown | Probability | Rough):
        return f"{cell:.0f}" if 1e7 <= abs(cell) < 1e15 else f"{cell + 0.0:.7g}"
    return printable(str(cell))


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot steer a terminal or break a file."""
    if text.isprintable():
        return text
    hidden = [unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") or c in _DIRECTION for c in text]
    return "".join(ascii(c)[1:-1] if hide else c for c, hide in zip(text, hidden, strict=True))


def width_of(text: str) -> int:
    """The columns of a terminal that `text` fills. A Chinese character takes two, and an accent none."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def evenly(items: Sequence[Any], most: int) -> list[Any]:
    """At most `most` of the items, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]
