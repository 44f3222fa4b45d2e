"""The command line, and the files that it writes."""

import csv
import json
import math
import os
import pty
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from conftest import RELIOPT, ROOT, untimed

import reliopt_pymoo as reliopt
from reliopt_pymoo.files import atomic

PUMPS = ROOT / "problems" / "pumping-station.toml"


def test_the_json_contract(cli):
    ran = cli("solve", "series", "--json")
    result = ran.json
    assert (ran.code, ran.err, result["format"], result["status"]) == (0, "", 1, "optimal")
    assert f"{result['reliability']:.10f}" == "0.9316823879"
    assert result["resources"]["cost"] <= 175
    assert result["objective"] <= result["bound"]
    assert 0 <= result["gap"] <= 1e-6
    assert result["design"]["x1"] == {"units": 3, "reliability": pytest.approx(0.7793989, abs=1e-6)}
    assert [stage["method"] for stage in result["stages"]] == ["ga", "slsqp", "exact"]
    assert set(result["stages"][0]) == {"method", "objective", "evaluations", "seconds"}
    assert untimed(cli("solve", "series", "--json").json) == untimed(result)


def test_the_table_has_the_design_the_slack_and_the_stages(cli):
    lines = [" ".join(line.split()) for line in cli("solve", "overspeed").out.splitlines()]
    assert {"reliability over 1,000 h 99.9955%", "weight 475.2 at most 500 met, with 24.80 to spare", "Stages"} <= set(
        lines
    )


@pytest.mark.parametrize(
    ("method", "status"), [("auto", "infeasible"), ("exact", "infeasible"), ("minlp", "infeasible"), ("ga", "unknown")]
)
def test_without_a_design_it_exits_1_and_names_the_broken_limit(method, status, cli):
    ran = cli("solve", "mori-3", "--limit", "weight=20", "--method", method, "--json")
    assert (ran.code, ran.json["status"], ran.json["design"]) == (1, status, None)
    assert "breaks the limit on weight (71 against 20)" in ran.json["notes"][0]


@pytest.mark.parametrize(("name", "limit"), [("cost", 1_000), ("reliability", 0.9)])
def test_a_remedy_as_printed_admits_a_design(name, limit):
    unit = reliopt.Subsystem("a", reliability=0.77777777777, cost=1234.5674, max_units=1)
    system = reliopt.System([unit], limits={name: limit})
    printed = reliopt.solve(system).decision.split()[-1].rstrip(".").replace(",", "")
    needed = float(printed.replace("%", "e-2"))
    assert reliopt.solve(system.replace(limits={name: needed})).status == "optimal"


def test_a_reliability_out_of_reach_names_max_units(cli):
    assert "max_units of stage1" in cli("solve", "mori-1", "--set", "max_units=2").out


def test_an_interrupt_while_the_limits_are_priced_still_prints_the_design(cli, monkeypatch):
    def interrupt(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("reliopt_pymoo.runs.easing.solve_again", interrupt)
    ran = cli("solve", "mori-2", "--json")
    assert (ran.code, ran.json["status"], ran.json["worth"]) == (0, "optimal", {})


def test_a_table_with_flags_is_a_system(cli, tmp_path):
    (tmp_path / "parts.csv").write_text("subsystem,MTBF (h),price,power\na,1000,3,1\nb,2000,4,1\n")
    flags = ["--set", "mission_time=100", "--set", "max_units=2", "--limit", "reliability=93%", "--minimize", "cost"]
    ran = cli("solve", "parts.csv", *flags, "--json")
    assert ran.json["objective"] == 10
    assert (
        ran.err == "reliopt: warning: parts.csv: nothing uses the columns 'power'. "
        "To use one as a resource, put a limit on it; to leave it out, add (ignore) to its header.\n"
    )
    swept = cli("sweep", "parts.csv", *flags, "--vary", "power=2,3", "--json").json
    assert [point["status"] for point in swept["points"]] == ["infeasible", "optimal"]


def test_a_design_is_evaluated_typed_or_from_any_file_that_solve_writes(cli):
    solved = cli(
        "solve", PUMPS, "--json", *(word for x in ("json", "csv", "xlsx") for word in ("--output", f"best.{x}"))
    ).json
    counts = {
        name: "+".join(f"{n}*{p}" for p, n in x.get("parts", {}).items()) or x["units"]
        for name, x in solved["design"].items()
    }
    typed = ",".join(f"{name}={text}" for name, text in counts.items())
    for design in (
        "best.json",
        "best.csv",
        "best.xlsx",
        typed,
        ",".join(map(str, counts.values())),
        json.dumps(solved["design"]),
    ):
        evaluated = cli("evaluate", PUMPS, design, "--json").json
        assert (evaluated["feasible"], evaluated["design"], evaluated["availability"]) == (
            True,
            solved["design"],
            solved["availability"],
        )


def test_a_published_design_is_audited(cli):
    out = cli("evaluate", "overspeed", "5@0.8998,6@0.8680,4@0.9439,6@0.8728").out  # Saleem, Table 1
    assert "breaks the limit on cost and weight" in out


def test_show_gives_a_file_that_solves_the_same(cli, tmp_path):
    assert {"overspeed", "mahato", "series-fuzzy"} <= {
        entry["name"] for entry in cli("list", "--json").json["problems"]
    }
    (tmp_path / "mine.toml").write_text(cli("show", "mori-2", "--limit", "cost=25").out)
    assert reliopt.load(tmp_path / "mine.toml") == reliopt.load("mori-2", limits={"cost": 25})
    assert "subsystem" in cli("schema").json["properties"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve overspeeed", "Did you mean 'overspeed'"),
        ("solve missing.toml", "no such file"),
        ("solve overspeed --method exakt", "Did you mean 'exact'"),
        ("solve overspeed --limit cost", "with = between"),
        ("solve overspeed --limit cost=abc", "cost is 'abc'"),
        ("solve overspeed --limit cost=nan", "finite"),
        ("solve overspeed --set max_unit=3", "Did you mean 'max_units'"),
        ("solve overspeed --time-limit 0", "must be above 0"),
        ("solve overspeed --seed -1", "seed is -1"),
        ("solve overspeed --alternatives 0", "alternatives is 0"),
        ("solve overspeed --option pop=3", "unknown option 'pop'"),
        ("solve overspeed --option seed=3", "not an option"),
        ("solve overspeed --output no/such.json", "does not exist"),
        ("solve overspeed --output result.doc", "must end in one of"),
        ("solve overspeed --plot a.png --chart front", "unknown chart"),
        ("solve overspeed --frobnicate", "unrecognized arguments"),
        ("evaluate overspeed 1,2", "2 entries for 4 subsystems"),
        ("evaluate overspeed 1,2,3,4", "reliability is missing"),
        ("evaluate mahato 1,1,0,0,0,0,0,0,0,0,0", "both fitted"),
        ("front overspeed --weights cots=1", "Did you mean 'cost'"),
        ("sweep overspeed --vary cots=1:2:1", "Did you mean 'cost'"),
        ("sweep overspeed --vary reliability=0.9:1.1:0.1", "between 0 and 1"),
        ("study overspeed --jobs 0", "jobs is 0"),
    ],
)
def test_bad_flags_get_one_line_and_exit_2(words, message, cli):
    ran = cli(*words.split())
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err


def test_an_input_is_never_written_over(cli, tmp_path):
    (tmp_path / "parts.csv").write_text(table := "subsystem,reliability\na,0.9\n")
    (tmp_path / "system.toml").write_text('parts = "parts.csv"')
    for system in ("parts.csv", "system.toml"):
        assert "would be written over" in cli("solve", system, "--output", "./parts.csv").err
    assert (tmp_path / "parts.csv").read_text() == table


def test_a_failed_write_leaves_the_old_file_and_still_prints_the_result(cli, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "result.json").write_text("old")
    monkeypatch.setattr(atomic.os, "fsync", full)
    ran = cli("solve", "mori-2", "--json", "--output", "result.json")
    assert (ran.code, ran.json["status"], "No space left" in ran.err) == (2, "optimal", True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_one_output_that_cannot_be_written_does_not_stop_the_others(cli, tmp_path, monkeypatch):
    replace = atomic.Path.replace

    def refusing_json(draft, target):
        if target.suffix == ".json":
            raise PermissionError(13, "Permission denied")
        return replace(draft, target)

    monkeypatch.setattr(atomic.Path, "replace", refusing_json)
    ran = cli("solve", "mori-2", "--output", "open.json", "--output", "bill.csv", "--output", "report.md")
    assert (ran.code, ran.err.count("open.json cannot be written")) == (2, 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bill.csv", "report.md"]


def test_help_and_list_import_no_solver():
    code = """
import contextlib, sys
from reliopt_pymoo.cli import main
for words in (["list"], ["--help"], ["solve", "--help"]):
    with contextlib.suppress(SystemExit):
        main(words)
print(sorted({"numpy", "scipy", "pymoo", "pyomo", "matplotlib"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("[]\n")


def test_progress_goes_to_a_terminal_and_not_into_the_json():
    terminal, its_end = pty.openpty()
    words = ["solve", "fyffe", "--method", "ga", "--option", "generations=100000", "--time-limit", "1", "--json"]
    done = subprocess.run([*RELIOPT, *words], stdout=subprocess.PIPE, stderr=its_end, check=True)
    assert b"ga: generation" in os.read(terminal, 4_096)
    assert json.loads(done.stdout)["stages"][0]["evaluations"] < 10_000_000


def test_fronts_and_sweeps_export_as_records(cli, tmp_path):
    for words in (["front", "mori-2"], ["sweep", "mori-2", "--vary", "cost=5:30:5", "--fit"]):
        points = cli(*words, "--json", "--output", "out.csv", "--output", "out.xlsx").json["points"]
        for table in (pd.read_csv(tmp_path / "out.csv"), pd.read_excel(tmp_path / "out.xlsx", "Data")):
            assert table["stage1.units"].dropna().tolist() == [
                x["design"]["stage1"]["units"] for x in points if x["design"]
            ]
    assert pd.DataFrame(reliopt.front("mori-2").records())["cost"].is_monotonic_increasing


def test_names_stay_text_in_every_output(cli, tmp_path):
    names = ["=1+1", "<b>x</b>", "\x1b[31mred", "$a_$ \\b{", "@SUM(A1)", "[bold]y"]
    system = reliopt.System(
        [reliopt.Subsystem(name, reliability=0.9, cost=1, max_units=1) for name in names], name=names[1]
    )
    reliopt.save(system, tmp_path / "odd.toml")
    outputs = [word for suffix in ("csv", "xlsx", "html", "md") for word in ("--output", f"odd.{suffix}")]
    ran = cli("solve", "odd.toml", *outputs, "--plot", "odd.png")
    assert (ran.code, ran.err, "\x1b" in ran.out, "[bold]y" in ran.out) == (0, "", False, True)
    cells = [row[0] for row in csv.reader((tmp_path / "odd.csv").read_text().splitlines())]
    assert (cells[1], cells[5]) == ("'=1+1", "'@SUM(A1)")
    cell = openpyxl.load_workbook(tmp_path / "odd.xlsx")["Design"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    for text in (
        (tmp_path / "odd.html").read_text(),
        (tmp_path / "odd.md").read_text(),
        reliopt.solve(system)._repr_html_(),
    ):
        assert "<b>" not in text


def nearly(stored):
    """A stored design, but for the last digits of what `exp` gave on another processor."""
    if isinstance(stored, dict):
        return {key: nearly(value) for key, value in stored.items()}
    return pytest.approx(stored, rel=1e-12) if isinstance(stored, float) else stored


def test_what_format_1_stored_still_opens(cli, tmp_path):
    """These files were written by the first release. They must never be edited."""
    stored = ROOT / "tests" / "format-1"
    document = json.loads((stored / "result.json").read_text())
    result = reliopt.Result.from_dict(reliopt.load(stored / "system.toml"), document)
    assert (result.design, result.reliability) == (nearly(document["design"]), pytest.approx(document["reliability"]))
    assert set(result.to_dict()) >= set(document)
    assert cli("evaluate", stored / "system.toml", stored / "result.json", "--json").json["feasible"]
    (tmp_path / "sweep.jsonl").write_bytes(saved := (stored / "sweep.jsonl").read_bytes())
    ran = cli("sweep", stored / "system.toml", "--vary", "cost=800,900", "--checkpoint", "sweep.jsonl", "--json")
    assert (len(ran.json["points"]), (tmp_path / "sweep.jsonl").read_bytes()) == (2, saved)


@pytest.mark.parametrize(
    "name",
    [
        *(f"format-2/{name}" for name in ("mission.toml", "tree.toml", "links.toml", "workbook.xlsx")),
        *(f"format-3/{name}.toml" for name in ("maintenance", "safety", "spares", "trains", "confidence")),
    ],
)
def test_what_later_formats_stored_still_opens(cli, name):
    """These files were written by the release of their format. They must never be edited."""
    path = ROOT / "tests" / name
    document = json.loads(path.with_suffix(".json").read_text("utf-8"))
    result = reliopt.Result.from_dict(reliopt.load(path), document)
    assert result.design == nearly(document["design"])
    assert result.objective == pytest.approx(document["objective"], rel=1e-8)
    assert set(result.to_dict()) >= set(document)
    assert cli("evaluate", path, path.with_suffix(".json"), "--json").json["feasible"]
    assert reliopt.solve(path, "exact").objective == pytest.approx(document["objective"], rel=1e-8)


def test_a_stored_result_of_a_corrected_model_opens_without_its_proof():
    """The second release took the two items of an outfall to stop failing while one is repaired."""
    path = ROOT / "tests" / "format-2" / "repaired.toml"
    document, system = json.loads(path.with_suffix(".json").read_text("utf-8")), reliopt.load(path)
    with pytest.warns(reliopt.InputWarning, match="go on failing.*Solve again"):
        result = reliopt.Result.from_dict(system, document)
    assert (result.design.keys(), result.status, result.bound) == (document["design"].keys(), "feasible", None)
    assert document["objective"] < result.objective == pytest.approx(document["objective"], rel=1e-4)
    assert result.resources == document["resources"] and set(result.to_dict()) >= set(document)
    again = reliopt.solve(system, "exact")
    assert reliopt.Result.from_dict(system, again.to_dict()).status == "optimal"
    tight = system.replace(limits={"downtime": document["downtime"]})
    assert reliopt.Result.from_dict(tight, document).closest.resources == document["resources"]


def test_a_checkpoint_of_format_2_is_resumed(cli, tmp_path):
    stored = ROOT / "tests" / "format-2"
    (tmp_path / "sweep.jsonl").write_bytes(saved := (stored / "sweep.jsonl").read_bytes())
    ran = cli("sweep", stored / "repaired.toml", "--vary", "downtime=1,20", "--checkpoint", "sweep.jsonl", "--json")
    assert (len(ran.json["points"]), (tmp_path / "sweep.jsonl").read_bytes()) == (2, saved)


def test_a_checkpoint_of_format_3_is_resumed(cli, tmp_path):
    stored = ROOT / "tests" / "format-3"
    (tmp_path / "inputs.jsonl").write_bytes(saved := (stored / "sensitivity.jsonl").read_bytes())
    ran = cli("sensitivity", stored / "plain.toml", "--checkpoint", "inputs.jsonl", "--json")
    assert (ran.code, (tmp_path / "inputs.jsonl").read_bytes()) == (0, saved)
    assert ran.json["inputs"]


SHELF = """
limits = { downtime = 6 }
minimize = "cost"
[[subsystem]]
name = "pump"
mtbf = 9000
mttr = 4
lead_time = 100
max_units = 1
cost = 5
"""


@pytest.mark.parametrize("saved", ["design.json", "design.csv", "design.xlsx"])
def test_a_saved_design_is_evaluated_under_changed_data(saved, cli, tmp_path):
    (tmp_path / "plant.toml").write_text(SHELF)
    assert cli("solve", "plant.toml", "--output", saved, "--json").json["design"]["pump"]["spares"] == 1
    assert cli("evaluate", "plant.toml", saved, "--json").json["warnings"] == []
    changed = ["--set", "pump.mtbf=3000", "--json"]
    again = cli("evaluate", "plant.toml", saved, *changed).json
    assert again["downtime"] == cli("evaluate", "plant.toml", "1 (1 spare)", *changed).json["downtime"] > 6
    assert ["saved with another availability" in text for text in again["warnings"]] == [True]


def test_a_sweep_shows_where_only_the_spares_change(cli, tmp_path):
    (tmp_path / "plant.toml").write_text(SHELF)
    swept = cli("sweep", "plant.toml", "--vary", "pump.lead_time=50,100,500", "--json").json
    assert [point["design"]["pump"]["spares"] for point in swept["points"]] == [1, 1, 2]
    assert [jump["between"] for jump in swept["jumps"]] == [[100, 500]]


def test_a_starter_workbook_is_checked_and_solved_by_itself(cli, tmp_path):
    assert cli("new", "plant.xlsx").code == 0
    assert all(cell.comment for cell in openpyxl.load_workbook(tmp_path / "plant.xlsx")["Parts"][1])
    checked = cli("check", "plant.xlsx")
    lines = [" ".join(line.split()) for line in checked.out.splitlines()]
    assert (checked.code, checked.err) == (0, "")
    assert {
        "- The goal is to minimize life_cycle_cost.",
        "- The limits are availability at least 0.9999.",
        "MTTR (h) mttr, in h",
    } <= set(lines)
    result = cli("solve", "plant.xlsx", "--json").json
    assert (result["status"], result["warnings"], result["availability"] >= 0.9999) == ("optimal", [], True)
    assert "would be written over" in cli("new", "plant.xlsx").err


def test_check_draws_the_structure_and_names_its_input(cli, tmp_path):
    (tmp_path / "plant.csv").write_text("name,reliability\nnorth,0.9\nsouth,0.8\nheader,0.99\n")
    flags = ["--set", "structure=series(header, parallel(north, south))", "--plot", "plant.svg", "--output", "plant.md"]
    assert cli("check", "plant.csv", *flags).code == 0
    assert all(f">{name}<" in (tmp_path / "plant.svg").read_text() for name in ("north", "south", "header"))
    assert "from plant.csv." in (tmp_path / "plant.md").read_text()


def test_check_says_what_became_of_each_column_and_row(cli, tmp_path):
    (tmp_path / "parts.csv").write_text("Item,Qty,Odd,Vendor,Chance\na,2,1,x,0.9\nTotal,2,,,\n")
    document = cli("check", "parts.csv", "--column", "Chance=reliability", "--json").json
    assert [x["read_as"] for x in document["columns"]] == [
        "subsystem",
        "quantity",
        "unused",
        "descriptive",
        "reliability",
    ]
    assert (list(document["left_out"].values()), len(document["warnings"])) == ([["row 3 (Total)"]], 2)


@pytest.mark.parametrize("name", ["bridge", "mahato", "series-fuzzy", "coit", "levitin-4"])
def test_check_describes_any_system(name, cli):
    ran = cli("check", name)
    assert (ran.code, ran.err) == (0, "")
    assert all(subsystem.name in ran.out for subsystem in reliopt.load(name).subsystems)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ("cost<=30", {"cost": 30}),
        ("cost ≤ €1,200.50", {"cost": 1200.5}),
        ("availability>=99.9%", {"availability": 0.999}),
        ("unavailability<=1e-4", {"unavailability": 1e-4}),
        ("downtime=30 min", {"downtime": 0.5}),
        ("capacity>=2000", "set a demand"),
        ("availability<=0.9", "Write >="),
        ("cost<30", "Write <= for <"),
        ("cost<=$30", "is in '$', but the cost is in '€'"),
        ("cost=30k", "is in 'k'"),
    ],
)
def test_a_limit_may_have_its_direction_and_unit(limit, expected, cli, tmp_path):
    (tmp_path / "parts.csv").write_text("name,availability,cost (EUR)\na,0.9,1\n")
    ran = cli("check", "parts.csv", "--limit", limit, "--json")
    assert expected in ran.err if isinstance(expected, str) else ran.json["limits"] == expected


def test_set_gives_the_keys_of_the_whole_system(cli, tmp_path):
    (tmp_path / "ring.csv").write_text("from,to,reliability\nA,B,0.9\nB,C,0.9\nA,C,0.8\n")
    ran = cli("evaluate", "ring.csv", "--set", "terminals=A,C", "--json")
    assert ran.json["reliability"] == pytest.approx(1 - 0.2 * (1 - 0.81))
    (tmp_path / "pumps.csv").write_text("name,MTBF (years),capacity\npump,2,5\n")
    ran = cli("evaluate", "pumps.csv", "2", "--set", "demand=8", "--set", "mission_time=1 year", "--json")
    assert ran.json["reliability"] == pytest.approx(math.exp(-1))


def test_maximize_and_front_follow_the_measure_of_the_system(cli, tmp_path):
    (tmp_path / "a.toml").write_text(
        'minimize = "cost"\nsubsystem = [{name="a", availability=0.9, cost=1, max_units=2}]'
    )
    for flag in (["--maximize"], ["--maximize", "availability"]):
        assert cli("solve", "a.toml", *flag, "--json").json["availability"] == pytest.approx(0.99)
    assert len(cli("front", "a.toml", "--weights", "3,1", "--json").json["points"]) == 2


@pytest.mark.parametrize(
    ("table", "typed", "flags"),
    [
        (
            "name,part,mtbf,standby,switch,cost\na,x,900,mixed,0.8,1\n,y,500,,,1",
            "4*x(2 running)",
            ["--set", "mission_time=999"],
        ),
        ("name,min availability,max availability,cost\na,0.8,0.95,r * 2 * n", "2@0.9", []),
        ("name,part,availability,installed,cost\na,old,0.8,1,2\n,new,0.9,,2", "1*old+2*new", []),
    ],
)
def test_a_design_of_each_model_is_typed_and_read_back(table, typed, flags, cli, tmp_path):
    (tmp_path / "parts.csv").write_text(table)
    outputs = [word for suffix in ("json", "csv", "xlsx") for word in ("--output", f"design.{suffix}")]
    design = cli("evaluate", "parts.csv", typed, *flags, *outputs, "--json").json["design"]
    assert (design["a"].get("running"), design["a"]["units"]) in ((2, 4), (None, 2), (None, 3))
    for name in outputs[1::2]:
        assert cli("evaluate", "parts.csv", name, *flags, "--json").json["design"] == design


def test_a_fault_tree_is_written_and_is_a_system_by_itself_or_from_its_own_folder(cli, tmp_path):
    pair = [reliopt.Subsystem(name, reliability=0.9) for name in "ab"]
    reliopt.save(reliopt.System(pair, structure="parallel(a, b)"), tmp_path / "pair.toml")
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "plant.toml").write_text('fault_tree = "tree.xml"')
    assert cli("show", "pair.toml", "--output", "sub/tree.xml").code == 0
    for system in ("sub/tree.xml", "sub/plant.toml"):
        assert cli("evaluate", system, "--json").json["unreliability"] == pytest.approx(0.01)
    assert "would be written over" in cli("show", "sub/plant.toml", "--output", "sub/tree.xml").err
    code = "import sys, reliopt_pymoo.cli as c; c.main(['evaluate', 'sub/tree.xml']); print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split()
    assert not {b"scipy", b"pymoo", b"pyomo", b"matplotlib", b"openpyxl"} & set(imported)


def test_redirected_show_is_utf_8_and_one_screen_gets_each_warning_once(tmp_path):
    (table := tmp_path / "parts.csv").write_text("name,reliability,odd\n泵,0.9,1\n", encoding="utf-8")
    western = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "泵" in subprocess.run([*RELIOPT, "show", table], capture_output=True, env=western).stdout.decode()
    both = subprocess.run([*RELIOPT, "evaluate", table], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=western)
    assert (both.returncode, both.stdout.count(b"'odd'")) == (0, 1)


def test_a_warning_of_the_run_reaches_standard_error_once(cli, tmp_path):
    (tmp_path / "parts.csv").write_text("name,part,reliability,cost\na,x,0.45,1\n,y,0.97,20\n")
    ran = cli("solve", "parts.csv", "--minimize", "cost", "--limit", "reliability=0.999", "--json")
    (warning,) = ran.json["warnings"]
    assert ("max_units" in warning, ran.err) == (True, f"reliopt: warning: {warning}\n")


def test_set_still_gives_a_released_formula_its_own_demand(cli, tmp_path):
    (tmp_path / "old.toml").write_text('subsystem = [{ name = "a", reliability = 0.9, cost = "demand * n" }]')
    assert cli("evaluate", "old.toml", "2", "--set", "demand=7", "--json").json["resources"] == {"cost": 14}
