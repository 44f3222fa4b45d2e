"""A quantity means the same wherever it is typed."""

import json

import openpyxl
import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError
from reliopt_pymoo.files.quantities import read_quantity

PARTS = {"subsystem": "pump", "mtbf": 9000, "mttr": 10, "cost": 5}


def saved(path, parts, settings=()):
    book = openpyxl.Workbook()
    book.active.append(list(parts))
    book.active.append(list(parts.values()))
    sheet = book.create_sheet("System")
    for row in settings:
        sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("downtime", "0.1%", 8.76),
        ("downtime", "5 min/month", 1),
        ("downtime", "2 days a year", 48),
        ("downtime", "4:30", 4.5),
        ("downtime", "0,5 Std./Jahr", 0.5),
        ("unavailability", "87.6 h/year", 0.01),
        ("availability", "99.9%", 0.999),
        ("availability", "99,95 %", 0.9995),
        ("cost", "40.000 €", 40_000),
        ("cost", "$40,000", 40_000),
        ("cost", "1.234,50 EUR", 1234.5),
        ("cost", "40 000", 40_000),
    ],
)
def test_a_limit_is_the_same_in_a_flag_and_on_a_sheet(name, text, expected, cli, tmp_path):
    flagged = cli("check", saved(tmp_path / "a.xlsx", PARTS), "--limit", f"{name}={text}", "--json").json["limits"]
    on_sheet = reliopt.load(saved(tmp_path / "b.xlsx", PARTS, [[name, text]])).limits
    assert flagged == on_sheet == {name: read_quantity(name, text, {})} == {name: pytest.approx(expected)}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("mttr", "4:30", 4.5),
        ("mttr", "90 Minuten", 1.5),
        ("mttr", "2 Tage", 48),
        ("mttr", "1,5 h", 1.5),
        ("duty", "6 h/day", 0.25),
        ("common_cause", "2,5%", 0.025),
        ("cost", "40.000 €", 40_000),
    ],
)
def test_a_key_is_the_same_in_a_cell_a_flag_and_on_a_sheet(name, text, expected, cli, tmp_path):
    others = {key: value for key, value in PARTS.items() if key != name}
    in_cell = reliopt.load(saved(tmp_path / "a.xlsx", others | {name: text})).subsystems[0].keys[name]
    on_sheet = reliopt.load(saved(tmp_path / "b.xlsx", others, [[f"default {name}", text]])).keys["defaults"][name]
    shown = cli("show", saved(tmp_path / "c.xlsx", others), "--set", f"{name}={text}").out
    assert in_cell == on_sheet == read_quantity(name, text, {}) == expected
    assert f"{name} = {json.dumps(float(expected))}" in shown


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("cost", "1,200", "ambiguous"),
        ("cost", "30 k€", "but the cost is in '€'"),
        ("weight", "30k", "multiple"),
        ("weight", "100 to 200", "no unit"),
        ("mtbf", "5 km", "cannot be converted"),
        ("availability", "4 h", "cannot be converted"),
    ],
)
def test_what_is_in_doubt_is_refused(name, text, message):
    with pytest.raises(InputError, match=message):
        read_quantity(name, text, {"cost": "€"})


def test_a_point_before_two_zeros_is_a_decimal_point_with_a_warning():
    with pytest.warns(reliopt.InputWarning, match="40.000 was read as 40. "):
        assert read_quantity("weight", "40.000 kg", {}) == 40
    assert read_quantity("weight", "40.000 kg", {}, decimal=",") == 40_000


def test_a_limit_in_percent_is_in_the_percent_of_its_column():
    assert [read_quantity("loss", "5%", units) for units in ({"loss": "%"}, {})] == [5, 0.05]
