"""The outcome of the audit, with its report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from .._version import __version__
from ..model.system import FORMAT
from ..report.contents import report_of
from ..report.document import Report, Table
from ..report.sections.common import plain_report
from ..results.outcome import Outcome
from ..wording.cells import Cell, Probability, Rough

MATCHED, IMPROVED, WORSE = "matched", "improved", "worse"
INFEASIBLE, NOT_REPRODUCED = "published design infeasible", "published figure not reproduced"
NOT_CHECKABLE = "not checkable"


@dataclass
class Check:
    """One published entry beside our result. The figures are values of the entry's own objective.

    `improvement` is the maximum possible improvement index, `(R - R_pub) / (1 - R_pub)`, where reliability is the goal.
    """

    source: str
    table: str
    label: str
    problem: str
    goal: str
    verdicts: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    published: float | None = None
    recomputed: float | None = None
    ours: float | None = None
    bound: float | None = None
    status: str | None = None
    improvement: float | None = None
    only_by_rounding: bool = False


@dataclass(eq=False, repr=False)
class Validation(Outcome):
    """What `validate` gives.

    Attributes:
        method: That which found our designs.
        checks: One for each published entry.
        citations: Of each source.
    """

    method: str
    checks: Sequence[Check]
    citations: Mapping[str, str]

    @property
    def passed(self) -> bool:
        """Whether we are no worse than any published design that meets its limits."""
        return not any(WORSE in check.verdicts for check in self.checks)

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        worse = sum(WORSE in check.verdicts for check in self.checks)
        return [
            f"Failed: {worse} published results are better than ours."
            if worse
            else "Passed: no feasible published design is better than ours."
        ]

    def to_dict(self) -> dict[str, Any]:
        checks = [asdict(check) | {"verdict": check.verdicts[0]} for check in self.checks]
        document = {"format": FORMAT, "passed": self.passed, "method": self.method, "sources": dict(self.citations)}
        return document | {"checks": checks, "version": __version__}

    def records(self) -> list[dict[str, Any]]:
        return [asdict(x) | {"verdicts": "; ".join(x.verdicts), "findings": " ".join(x.findings)} for x in self.checks]

    def __repr__(self) -> str:
        return f"<Validation of {len(self.checks)} entries: {'passed' if self.passed else 'failed'}>"


@report_of.register
def _report(validation: Validation, brief: bool = False) -> Report:
    counts = Counter(verdict for check in validation.checks for verdict in check.verdicts)
    summary = Table(
        "Validation", (), [("method", validation.method), ("entries", len(validation.checks)), *counts.most_common()]
    )
    tables = []
    header = ("table", "entry", "published", "recomputed", "ours", "bound", "MPI", "verdict")
    for source, citation in validation.citations.items():
        own = [check for check in validation.checks if check.source == source]
        tables.append(Table(citation, header, [_row(check) for check in own]))
        findings = [(check.table, check.label, finding) for check in own for finding in check.findings]
        tables += [Table(f"Findings: {source.capitalize()}", ("table", "entry", "finding"), findings)] * bool(findings)
    return plain_report(validation, summary, tables)


def _row(check: Check) -> list[Cell]:
    kind = Probability if check.goal == "maximize reliability" else float
    figures = [x if x is None else kind(x) for x in (check.published, check.recomputed, check.ours, check.bound)]
    verdict = "; ".join(
        x + " (by rounding only)" * (x == INFEASIBLE and check.only_by_rounding) for x in check.verdicts
    )
    return [
        check.table,
        check.label,
        *figures,
        None if check.improvement is None else Rough(check.improvement),
        verdict,
    ]
