"""What the reports of all outcomes share."""

from collections.abc import Sequence

from ...results.outcome import Outcome
from ..document import Report, Section, Table

DETAILS = "How it was found"
NO_FIGURES = Table("Key figures", (), [])
MOST_POINTS = 2_000
"""Of a front or a sweep, in a full report."""


def caveats(outcome: Outcome) -> list[Section]:
    """The warnings and the assumptions."""
    return [
        Section("Warnings", points=outcome.warnings, kind="warnings"),
        Section("Assumptions", points=outcome.assumptions, kind="assumptions"),
    ]


def plain_report(outcome: Outcome, summary: Table, tables: Sequence[Table]) -> Report:
    """One that opens with the outcome's notes and a `summary`, and has a section for each of the `tables`."""
    sections = [*caveats(outcome), *(Section(table.title, tables=[table]) for table in tables)]
    return Report(summary.title, "", "fair", outcome.notes, summary, sections)
