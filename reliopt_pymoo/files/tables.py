"""A table of parts as the keys of a system, with what the other sheets of its workbook set."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..checks.errors import listed, warn
from .grids import named_or_visible, read_sheets
from .grids.cells import Sheet
from .table.context import Context
from .table.headers import Headers
from .table.reader import Parts, read_parts
from .table.settings_sheet import read_settings, settings_sheets
from .text import Reading


class TableFile:
    """A text table or a workbook. `sheet` names the sheet of parts, where the user has."""

    def __init__(self, path: Path, sheet: str | None, reading: Reading) -> None:
        headers = Headers()
        self.path, self.sheet = path, sheet
        self.reading = replace(reading, is_known=lambda text: headers.read(text) is not None)
        self.sheets = read_sheets(path, self.reading)
        self.of_settings: list[Sheet] = [found for found in settings_sheets(self.sheets) if found.name != sheet]

    def settings(self) -> dict[str, Any]:
        """The keys at the top of the system that its sheets of settings give."""
        return read_settings(self.of_settings, str(self.path))

    def pass_over_settings(self) -> None:
        """For a workbook that a system file names, since that file alone says what the system is."""
        if self.of_settings and self.sheet is None:
            warn(
                f"{self.path}: the settings on {listed(repr(sheet.name) for sheet in self.of_settings)} are not used, "
                "as the system file takes only the parts. Run the workbook by itself to use them, or name the sheet "
                'of parts, as in parts = "parts.xlsx#Parts".'
            )

    def parts(self, keys: Mapping[str, Any]) -> Parts:
        """For a system with these `keys` at its top."""
        sheets = [sheet for sheet in named_or_visible(self.sheets, self.sheet) if sheet not in self.of_settings]
        return read_parts(sheets, Context.of(keys), self.reading, str(self.path))
