"""Saving an outcome, in the form that the file's suffix names."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..checks.errors import InputError
from ..files.atomic import write_atomically
from ..files.systems import Source, save_system
from ..model.system import System
from ..results.outcome import Outcome
from ..results.records import columns_of
from ..wording.cells import printable
from .charts import chart_names
from .markdown import markdown

DOCUMENTS = (".json", ".csv", ".xlsx", ".html", ".md")
PICTURES = (".png", ".svg", ".pdf")


def save(
    outcome: Outcome | System, path: Source, *, charts: str | Sequence[str] | None = None, command: str | None = None
) -> None:
    """Writes an outcome or a system to a file, whole or not at all.

    Args:
        outcome: A result, assessment, front, sweep, study or validation; or a system.
        path: Its suffix says what to write: the data as .json or .csv, the report as .html, .xlsx or .md, the charts
            as .png, .svg or .pdf, and a system as .toml.
        charts: The names of those that a picture shows. By default it has all that apply.
        command: Quoted in a page as the way to reproduce it.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if isinstance(outcome, System):
        if suffix != ".toml":
            raise InputError(f"{path}: a system is saved as TOML. End the name in .toml.")
        save_system(outcome, path)
        return
    check_suffix(path, picture=suffix in PICTURES)
    content: str | bytes
    if suffix in PICTURES:
        from .figures import panels, picture

        content = picture(panels(outcome, chart_names(charts)), suffix[1:])
    elif suffix == ".html":
        from .page import page

        content = page(outcome, command)
    elif suffix == ".xlsx":
        from .workbook import workbook

        content = workbook(outcome)
    else:
        content = {".json": json_text, ".csv": _csv_text, ".md": markdown}[suffix](outcome) + "\n"
    write_atomically(path, content)


def check_suffix(path: Path, picture: bool) -> None:
    """Refuses a name that is not that of a picture, or not that of a document."""
    known = PICTURES if picture else DOCUMENTS
    if path.suffix.lower() not in known:
        raise InputError(f"{path}: the name must end in one of {', '.join(known)}, which says what to write.")


def json_text(outcome: Outcome) -> str:
    """The JSON document of an outcome."""
    document = outcome.to_dict()
    # Indenting makes Python use its slow encoder, which a front of thousands of points would feel.
    return json.dumps(document, indent=2 if len(document.get("points", ())) < 500 else None, allow_nan=False)


def _csv_text(outcome: Outcome) -> str:
    def safe(cell: Any) -> Any:
        """A spreadsheet would run text that starts like a formula."""
        if isinstance(cell, str):
            return "'" * cell.lstrip().startswith(tuple("=+-@")) + printable(cell)
        return None if cell != cell else cell

    records, text = outcome.records(), io.StringIO()
    header = columns_of(records) or ["subsystem", "units"]
    rows: list[list[Any]] = [header, *([record.get(key) for key in header] for record in records)]
    csv.writer(text, lineterminator="\n").writerows([safe(cell) for cell in row] for row in rows)
    content = text.getvalue().rstrip("\n")
    # Excel takes a file with no byte-order mark to be in its local code page.
    return content if content.isascii() else "\ufeff" + content
