"""The scripts that run the papers' tables again, and the hand-written peers of the benchmark."""

import runpy
import sys

import pytest
from conftest import ROOT

import reliopt_pymoo as reliopt


@pytest.fixture(autouse=True)
def beside_the_scripts(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "hybrids")
    monkeypatch.setattr(sys, "argv", ["script", "--quick"])


@pytest.mark.parametrize(
    ("script", "tables"),
    [("mori", "III IV VIII X"), ("mahato", "3 4 5"), ("mutingi", "3"), ("saleem", "1 2 3 4 5 6 7 8 10 11(a) 11(b)")],
)
def test_each_script_prints_its_tables(script, tables, capsys):
    runpy.run_path(str(ROOT / "hybrids" / f"{script}.py"), run_name="__main__")
    titles = {line.split()[1].rstrip(":") for line in capsys.readouterr().out.splitlines() if line.startswith("Table")}
    assert titles == set(tables.split())


@pytest.mark.parametrize("name", ["series", "bridge", "series-parallel", "overspeed"])
def test_the_peers_are_given_the_same_problems(name):
    import peers

    result = reliopt.solve(name, "exact")
    x = [entry[key] for key in ("units", "reliability") for entry in result.design.values()]
    reliability, totals = peers.Classic(name, result.system.to_dict()).figures(x)
    assert (reliability, totals) == (pytest.approx(result.reliability, abs=1e-14), pytest.approx(result.resources))
