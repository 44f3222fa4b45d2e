"""The former home of these names, until `cli/understanding.py` has switched."""

from ..report import document, terminal
from ..wording.cells import printable

__all__ = ["Table", "printable"]


class Table(document.Table):
    def text(self) -> str:
        return terminal.table_text(self)

    def shortened(self, most: int) -> "Table":
        return Table(**vars(super().shortened(most)))
