"""The audit of published results. The expected findings were worked out apart from it."""

import dataclasses

import pytest
from conftest import ROOT

import reliopt_pymoo as reliopt
from reliopt_pymoo.validation import audit, published
from reliopt_pymoo.validation.verdicts import IMPROVED, INFEASIBLE, MATCHED, NOT_CHECKABLE, NOT_REPRODUCED, WORSE


@pytest.fixture(scope="module")
def validation():
    return reliopt.validate("exact")


FINDINGS = [
    ("hsieh", "3", "series", [IMPROVED], "gives 174.87832"),
    ("wu", "3", "series", [IMPROVED, NOT_REPRODUCED], "gives 174.99990"),
    ("quy", "10", "most reliable", [IMPROVED], ""),
    ("quy", "10", "lightest", [IMPROVED, NOT_REPRODUCED], "volume of 370; the design gives 37"),
    ("saleem", "1", "most reliable", [INFEASIBLE], "weight is 541"),
    ("saleem", "1", "cheapest", [INFEASIBLE], "reliability is 0.9439"),
    ("saleem", "3", "lightest", [INFEASIBLE], "cost is 414"),
    ("saleem", "4 and 10", "lightest", [INFEASIBLE], "cost is 440.55"),
    ("saleem", "5", "cost and weight", [IMPROVED, NOT_REPRODUCED], "0.9500; the design gives 0.9654"),
    ("saleem", "7", "cheapest", [INFEASIBLE, NOT_REPRODUCED], "gives 0.9426"),
    ("saleem", "11(a)", "target 0.9900", [MATCHED], ""),
    ("saleem", "12", "cubic for x1", [NOT_REPRODUCED], "0.872 at 0.99, against 0.8549"),
    ("mutingi", "3", "FMGA design 1", [MATCHED], ""),
    ("mutingi", "3", "FMGA design 2", [INFEASIBLE], "by 3e-06. Rounding"),
    ("mutingi", "3", "FMGA design 3", [INFEASIBLE, NOT_REPRODUCED], "by 1.3e-05"),
    ("mahato", "4 and 5", "best", [MATCHED, NOT_REPRODUCED], "cost of 225; the design gives 235.03"),
    ("mahato", "2", "fuzzy", [MATCHED, NOT_REPRODUCED], "is no design"),
    ("mahato", "2", "fixed", [NOT_CHECKABLE], "does not give"),
    ("mori", "VII", "problem 3", [MATCHED], ""),
    ("mori", "IX", "15 stages, with the weight", [INFEASIBLE, NOT_REPRODUCED], "weight is 434"),
    ("mori", "IX", "15 stages, with that", [MATCHED], ""),
    ("ngnassi", "figure 3", "network", [NOT_CHECKABLE], "near 0.878"),
]


def test_the_audit_passes_and_finds_each_discrepancy(validation):
    def one(source, table, label):
        (check,) = (
            x for x in validation.checks if (x.source, x.table) == (source, table) and x.label.startswith(label)
        )
        return check

    assert validation.passed
    for *place, verdicts, finding in FINDINGS:
        assert one(*place).verdicts == verdicts, place
        assert finding in " ".join(one(*place).findings), place
    assert sum(INFEASIBLE in x.verdicts for x in validation.checks if x.table == "11(b)") == 9
    assert one("mori", "IX", "15 stages, with the weight").ours == pytest.approx(0.929835, abs=5e-7)
    assert one("mutingi", "2 and 3", "FMGA").recomputed == pytest.approx(0.042, abs=5e-4)
    assert one("hsieh", "3", "series").improvement == pytest.approx(
        (0.9316823879 - 0.93157777) / (1 - 0.93157777), rel=1e-4
    )
    assert not any("a reliability of" in " ".join(x.findings) for x in validation.checks if x.source == "mahato")
    report = (ROOT / "validation" / "report.md").read_text(encoding="utf-8")
    assert all(finding in report.replace("\\", "") for check in validation.checks for finding in check.findings)


def test_the_audit_fails_with_a_method_that_falls_short(cli):
    ran = cli("validate", "--source", "hsieh,wu", "--method", "ngnassi", "--json")
    assert (ran.code, ran.json["passed"], [check["verdict"] for check in ran.json["checks"]]) == (
        1,
        False,
        [WORSE, WORSE],
    )


def test_the_audit_fails_on_a_better_known_value(cli, monkeypatch):
    entry = next(entry for entry in published() if entry.source == "best-known")
    monkeypatch.setattr(audit, "published", lambda: [dataclasses.replace(entry, figures={"objective": "0.931683"})])
    ran = cli("validate", "--source", "best-known")
    assert (ran.code, "Failed" in ran.out) == (1, True)


def test_the_command_names_its_sources(cli):
    ran = cli("validate", "--source", "Hsieh,wu,quy")
    assert ran.code == 0
    assert all(name in ran.out for name in ("Hsieh", "Wu", "Quy"))
    assert "Did you mean 'hsieh'" in cli("validate", "--source", "hseih").err
