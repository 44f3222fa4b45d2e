"""A table of parts as the keys of a system, with what the other sheets of its workbook set."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .grids import named_or_visible, read_sheets
from .grids.cells import Sheet
from .omissions import Omissions
from .table.context import Context
from .table.headers import Headers, is_ignored
from .table.leftovers import name_sheets
from .table.reader import Parts, read_parts
from .table.settings_sheet import read_settings, settings_sheets
from .text import Reading


class TableFile:
    """A text table or a workbook. `sheet` names the sheet of parts, where the user has.

    Attributes:
        omissions: All that it holds and the system does not use.
    """

    def __init__(self, path: Path, sheet: str | None, reading: Reading) -> None:
        headers = Headers()
        self.sheet, self.omissions = sheet, Omissions(str(path))
        self.reading = replace(reading, is_known=lambda text: headers.read(text) is not None)
        self.sheets = read_sheets(path, self.reading)
        self.of_settings: list[Sheet] = [found for found in settings_sheets(self.sheets) if found.name != sheet]

    def settings(self) -> dict[str, Any]:
        """The keys at the top of the system that its sheets of settings give."""
        return read_settings(self.of_settings, self.omissions)

    def pass_over_settings(self) -> None:
        """For a workbook that a system file names, since that file alone says what the system is."""
        mend = 'Run the workbook by itself to use it, or name the sheet of parts, as in parts = "parts.xlsx#Parts".'
        places = [f"the sheet {sheet.name!r}" for sheet in self.of_settings]
        self.omissions.add(places, "a system file takes only the parts", mend if self.sheet is None else None)

    def parts(self, keys: Mapping[str, Any]) -> Parts:
        """For a system with these `keys` at its top."""
        others = [sheet for sheet in self.sheets if sheet not in self.of_settings]
        wanted = [x for x in named_or_visible(self.sheets, self.sheet) if self.sheet or not is_ignored(x.name or "")]
        parts = read_parts(
            [sheet for sheet in wanted if sheet in others], Context.of(keys), self.reading, self.omissions
        )
        unread = [sheet for sheet in others if sheet is not parts.sheet]
        name_sheets(unread, parts.signs, self.omissions, bool(self.sheet))
        return parts
