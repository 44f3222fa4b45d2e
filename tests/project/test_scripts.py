"""The scripts that run the papers' tables again, and the hand-written peers of the benchmark."""

import re
import runpy
import sys

import numpy as np
import pytest
from conftest import ROOT

import reliopt_pymoo as reliopt


@pytest.fixture(autouse=True)
def beside_the_scripts(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.syspath_prepend(ROOT / "hybrids")
    monkeypatch.setattr(sys, "argv", ["script", "--quick"])


@pytest.fixture
def tables_of(monkeypatch):
    """Runs a script, and gives each table that it shows: by its title, as rows by column."""

    def run(name):
        tables = {}

        def record(title, header, rows):
            tables[title] = [dict(zip(header, row, strict=True)) for row in rows]

        monkeypatch.setattr("script.show", record)
        runpy.run_path(str(ROOT / "hybrids" / f"{name}.py"), run_name="__main__")
        return tables

    return run


def column(rows, name, **where):
    return [row[name] for row in rows if where.items() <= row.items()]


def test_moris_effects_are_the_contrasts_of_his_runs_and_no_method_beats_his_optimum(tables_of):
    runs, effects, work, fifteen = tables_of("mori").values()
    for factor in ("pop_size", "generations", "steps", "cooling"):
        levels = sorted(set(column(runs, factor)))
        low, high = (np.mean([column(runs, seed, **{factor: level}) for seed in "123"]) for level in levels)
        assert column(effects, "effect", factors=factor) == [pytest.approx(high - low, abs=0.02)]
    assert column(work, "success", method="lagrange") == ["100%"] * 3
    assert column(work, "in the paper", method="ga-sa") == [None, 4_000, 6_500]
    assert all(0.5 < best <= 0.9456134 for best in column(fifteen, "best"))


def test_mahatos_statistics_are_those_of_his_outcomes(tables_of):
    outcomes, summary, by_size, by_generations = tables_of("mahato").values()
    runs = np.repeat(column(outcomes, "reliability"), column(outcomes, "frequency"))
    assert (summary[0]["mean"], summary[0]["deviation"]) == pytest.approx((runs.mean(), runs.std(ddof=1)))
    assert (len(runs), len(by_size), len(by_generations)) == (4, 7, 4)
    # Even these short runs come near the optimum of the paper's Table 4.
    assert all(0.85 < best < 0.9064435 for best in column(by_size + by_generations, "best"))


def test_mutingis_table_has_the_optimum_and_the_printed_designs(tables_of):
    crisp, fuzzy = tables_of("mutingi").values()
    printed = {"proved optimum": 0.931682, "hsieh: series system": 0.931578, "wu: series system": 0.931680}
    assert {row[""]: row["objective"] for row in crisp if row[""] in printed} == pytest.approx(printed, abs=1e-6)
    assert fuzzy[0]["objective"] == pytest.approx(0.533851, abs=1e-6)
    for table in (crisp, fuzzy):
        ours = [row for row in table if row[""].startswith("fmga")]
        assert column(ours, "feasible") == ["yes"] * 6
        assert max(column(ours, "objective")) <= table[0]["objective"]


def test_saleems_tables_reach_the_optima_that_his_designs_miss(tables_of):
    tables = {title.split()[1].rstrip(":"): rows for title, rows in tables_of("saleem").items()}
    assert list(tables) == [*"12345678", "10", "11(a)", "11(b)"]
    optima = [0.9999547, 37.16595, 72.92361, 0.8072009]
    for number, method in (("1", "slsqp"), ("2", "minimax")):
        assert column(tables[number], "objective", **{"from": method}) == pytest.approx(optima, rel=1e-6)
    assert column(tables["1"], "feasible", **{"from": "the paper"}) == ["NO", "NO", "NO", "yes"]
    assert column(tables["10"], "objective", **{"from": "auto"})[:3] == pytest.approx(optima[:3], rel=1e-6)
    real, whole = tables["11(a)"], tables["11(b)"]
    assert column(real + whole, "reliability") == pytest.approx([0.99, 0.999] * 2)
    assert all(a["objective"] < b["objective"] for a, b in zip(real, whole, strict=True))


def test_ngnassis_study_has_the_proved_cost(capsys):
    runpy.run_path(str(ROOT / "hybrids" / "ngnassi.py"), run_name="__main__")
    assert re.search(r"proved optimum +12\n", capsys.readouterr().out)


def test_the_plugins_benchmark_counts_true_calls_and_measures_the_error():
    from benchmarks import plugin

    ours, stock = (
        plugin.counted(plugin.get_problem("g6"), kind(), 300, 1, min) for kind in (plugin.HybridGA, plugin.GA)
    )
    assert (ours.error, ours.calls, ours.repeated) == (pytest.approx(-6961.81388, abs=1e-3), 300, 0)
    assert (stock.calls, stock.error > -6900) == (300, True)


@pytest.mark.parametrize("name", ["series", "bridge", "series-parallel", "overspeed"])
def test_the_peers_are_given_the_same_problems(name):
    from benchmarks import peers

    result = reliopt.solve(name, "exact")
    x = [entry[key] for key in ("units", "reliability") for entry in result.design.values()]
    reliability, totals = peers.Classic(name, result.system.to_dict()).figures(x)
    assert (reliability, totals) == (pytest.approx(result.reliability, abs=1e-14), pytest.approx(result.resources))
