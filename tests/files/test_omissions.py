"""Everything in an input is used, or named with the reason."""

import random
import shutil
import subprocess
from datetime import timedelta

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError
from reliopt_pymoo.cli.understanding import Understanding
from reliopt_pymoo.files.systems import read_system
from reliopt_pymoo.files.text import Reading

PARTS = [["Subsystem", "MTBF (h)", "MTTR (h)", "Cost (€)"], ["pump", 20_000, 48, 8_000], ["valve", 150_000, 12, 900]]


def saved(path, sheets, change=lambda book: None):
    """A sheet whose name starts with ~ is hidden."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.lstrip("~"))
        sheet.sheet_state = "hidden" if name.startswith("~") else "visible"
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path)
    return path


def random_workbook(rng):
    def some(items):
        return [item for item in items if rng.random() < 0.4]

    def number():
        return rng.randrange(101, 990) * 10

    further = some(["Length", "Spare kits", "Cost centre", "FIT", "Max units", "Mass (kg)", None])
    headers = ["Subsystem", "Part", "MTBF (h)", "MTTR (h)", "Cost (€)", *further]
    rows = []
    for name in "abc":
        for part in rng.choice([[None], ["x", "y"], [None, "x"]]):
            mtbf = number() * 10
            own = {"Subsystem": name, "Part": part, "MTBF (h)": mtbf, "FIT": 1e9 / mtbf, "Max units": 4}
            rows.append([own.get(header, number() / 100) for header in headers])
    above = some([["Budget", number()], ["Parts list"], ["Max downtime", number()]])
    below = some([["Total", None, None, None, number()], ["Note: see the drawing"]])
    settings = some([["Budget", number()], ["Downtime", number() / 1000, number()], ["Foo", number()]])
    settings += some([["Author", "me"], ["# old", number()], ["Availability", None, number()]])
    others = some([("Prices", [["pump", number()]]), ("~System old", [["Budget", number()]]), ("Notes", [[number()]])])
    return {"Parts": [*above, headers, *rows, *below], "System": [["Name", "plant"], *settings], **dict(others)}


def is_named(checked, sheet, row, column, cell):
    places = [place for places in checked["left_out"].values() for place in places]
    if sheet == "System":
        of_row = f"sheet 'System', row {row}"
        return any(x.startswith(of_row) or x == f"{float(cell)!r} in {of_row}" for x in places)
    if sheet != "Parts":
        return f"the sheet {sheet.lstrip('~')!r}" in places
    if any(x == f"row {row}" or x.startswith(f"row {row} (") for x in places):
        return True
    meaning = checked["columns"][column]
    is_replaced = any(text.startswith(f"row {row} (") and "had no effect" in text for text in checked["warnings"])
    is_unused = meaning["read_as"] in ("unused", "descriptive")
    return is_unused or is_replaced or f"row {row}, column {meaning['header']!r}" in places


def meaning_of(system):
    """What the solvers see, so that a value which is read and then overridden does not count as a change."""
    units = [(x.place, x.failure, x.most, [x.keys[name] for name in system.resources]) for x in system.hardware.units]
    return units, system.limits, system.units


@pytest.mark.parametrize("seed", range(5))
def test_a_changed_number_changes_the_system_or_is_named(seed, tmp_path):
    rng = random.Random(seed)
    sheets = random_workbook(rng)
    before = meaning_of(reliopt.load(saved(tmp_path / "plant.xlsx", sheets)))
    cells = [(name, y, x) for name, rows in sheets.items() for y, row in enumerate(rows) for x in range(len(row))]
    numbers = [(name, y, x) for name, y, x in cells if isinstance(sheets[name][y][x], int | float)]
    assert len(numbers) >= 9
    for name, y, x in numbers:
        row = sheets[name][y]
        old, row[x] = row[x], row[x] * (2 if isinstance(row[x], int) else rng.choice([1.0000001, 1.5]))
        try:
            system, parts = read_system(saved(tmp_path / "plant.xlsx", sheets), Reading(), {})
        except InputError as error:
            assert "disagree" in str(error) or "holds for all its parts" in str(error)
        else:
            checked = Understanding(system, parts).to_dict()
            assert meaning_of(system) != before or is_named(checked, name, y + 1, x, row[x]), (name, y, x)
        row[x] = old


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Parts": [["Budget", 30_000], *PARTS]}, "row 1 .'Budget 30000'. was left out"),
        ({"Parts": [["Availability >= 99.9%"], *PARTS]}, "row 1"),
        ({"Parts": [*PARTS, [], ["Note: the budget is 30000 in all"]]}, "row 5"),
        ({"Parts": [[*PARTS[0], None, "Budget", 30_000], *PARTS[1:]]}, "the header '30000' was left out"),
        ({"Parts": [*PARTS, ["Mission time", 9_000, 1, 1]]}, "named as a setting"),
        ({"Parts": [[*PARTS[0], "Notes"], [*PARTS[1], 3], PARTS[2]]}, "the column 'Notes' says '3'"),
        ({"Parts": [[*PARTS[0], "Notes"], [*PARTS[1], "in years"], PARTS[2]]}, "says 'in years'"),
        ({"Parts": [["Costs in thousands"], *PARTS]}, "row 1"),
        ({"Parts": PARTS, "Notes": [["Budget", 5]]}, "the sheet 'Notes'"),
        ({"Parts": PARTS, "System": [["Budget", 5, "weight <= 40"]]}, "a second value"),
        ({"Parts": PARTS, "System": [["MTTR", 200]]}, "The default mttr changed nothing"),
        ({"Parts": PARTS, "System": [["Downtime", 30, "in minutes"]]}, "'in minutes' .* not read as the unit"),
        ({"Parts": PARTS, "System": [["Downtime", 3, None, "calendar days"]]}, "not read as the unit"),
        ({"Parts": PARTS, "System": [["Downtime (monthly)", "30 min"]]}, "'monthly' .* not read as the unit"),
        ({"Parts": [["We must reach 99.99% by spring"], *PARTS]}, "row 1"),
        ({"Parts": [*PARTS, [], ["Spend no more than €30k"]]}, "row 5"),
        ({"Parts": [["Name", "MTBF", "MTTR"], ["a", 900, 2]], "Notes": [["Repairs are in days"]]}, "sheet 'Notes'"),
        ({"Parts": [[*PARTS[0], "Lead time"], [*PARTS[1], 9], PARTS[2]]}, "only beside max_spares"),
        ({"Parts": PARTS, "~System": [["Budget", 5]]}, "the sheet 'System' was left out, as it is hidden"),
        ({"Parts": PARTS, "Targets": [["Availability", 0.999]]}, "the sheet 'Targets'"),
        ({"Parts": PARTS, "System": [["Budget", 5, 7]]}, "7.0 in sheet 'System', row 1 .* a second value"),
        ({"Parts": PARTS, "System": [["Availability", None, "99.9%"]]}, "no known setting with a value"),
        ({"Parts": PARTS, "System": [["Budget: 30000"]]}, "no known setting with a value"),
        ({"Parts": PARTS, "System": [["Name", "a"]], "Old": [["Budget", 5]]}, "taken from the sheets"),
    ],
)
def test_what_could_have_changed_the_answer_gets_a_warning(sheets, message, tmp_path):
    with pytest.warns(reliopt.InputWarning, match=message):
        assert len(reliopt.load(saved(tmp_path / "plant.xlsx", sheets)).warnings) == 1


def test_what_is_marked_as_a_note_is_named_without_a_warning(cli, tmp_path):
    parts = [["Price list of 2024"], ["Revision", 3], ["# Budget", 5], *PARTS]
    sheets = {"Parts": parts, "Old (ignore)": PARTS, "Cover": [["Plant 7"]], "System": [["Cost", 9e4, "from 2019"]]}
    checked = cli("check", saved(tmp_path / "plant.xlsx", sheets), "--json").json
    assert checked["warnings"] == []
    assert [place for places in checked["left_out"].values() for place in places] == [
        *("sheet 'System', row 1", "row 1", "row 2", "row 3"),
        *("the sheet 'Old (ignore)'", "the sheet 'Cover'"),
    ]


def test_two_values_of_one_setting_are_refused(tmp_path):
    sheets = {"Parts": PARTS, "System": [["Budget", 5]], "Limits": [["Cost", 6]]}
    with pytest.raises(InputError, match=r"sheet 'Limits', row 1: .* also given in row 1 of the sheet 'System'"):
        reliopt.load(saved(tmp_path / "plant.xlsx", sheets))


def test_a_format_that_contradicts_its_header_is_refused(tmp_path):
    def in_years(book):
        book["Parts"]["B2"].number_format = '0 "years"'

    with pytest.raises(InputError, match=r"row 2, column 'MTBF \(h\)': its format shows 'years'"):
        reliopt.load(saved(tmp_path / "plant.xlsx", {"Parts": PARTS}, in_years))


@pytest.fixture(scope="module")
def formatted(tmp_path_factory):
    """One workbook with formats of many kinds, and where LibreOffice is at hand, as that saves it."""
    struck = CellRichText(TextBlock(InlineFont(strike=True), "900"), " 500")
    raised = CellRichText("800", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    rows = [["Name", "MTBF", "MTTR", "Cost", "Duty"], ["a", 20_000, timedelta(hours=36, minutes=30), struck, 0.5]]
    rows += [["b", 5, timedelta(minutes=45), raised, 0.5], ["old", 9, 1, 1, 1], ["c", 3_000, 4, 40_000, 1]]
    codes = {"B2": '0," kh"', "B3": '0 "years"', "C2": "[h]:mm", "C3": "h:mm", "D5": '#,##0," k€"', "E2": "0%"}

    def change(book):
        for cell, code in (codes | {"E3": '0.0"%"'}).items():
            book["Parts"][cell].number_format = code
        book["Parts"]["A4"].font, book["Parts"].row_dimensions[5].hidden = Font(strike=True), True
        book["Parts"]["B1"].comment = Comment("Of 1 unit.", "")
        book["Parts"]["F3"].comment = Comment("The new quote is 950.", "")
        book["System"]["B1"].number_format, book["System"]["B2"].number_format = "0.0%", "[h]:mm"

    folder = tmp_path_factory.mktemp("formatted")
    settings = [["Availability", 0.999], ["Downtime", timedelta(minutes=90)]]
    saved(folder / "own.xlsx", {"Parts": rows, "System": settings, "~Old": [["Budget", 5]]}, change)
    return folder / "own.xlsx"


@pytest.mark.parametrize("suffix", [None, "xlsx", "xls", "ods"])
def test_no_value_depends_on_how_it_is_shown(suffix, formatted):
    path, folder = formatted, formatted.parent
    if suffix:
        office = shutil.which("soffice") or pytest.skip("needs LibreOffice")
        command = [office, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to"]
        subprocess.run([*command, suffix, "--outdir", folder / "saved", path], check=True, capture_output=True)
        path = folder / "saved" / f"own.{suffix}"
    system = reliopt.load(path)
    assert system.to_dict()["subsystem"] == [
        {"name": "a", "mtbf": 20_000, "mttr": 36.5, "cost": 500, "duty": 0.5},
        {"name": "b", "mtbf": 43_800, "mttr": 0.75, "cost": 800, "duty": 0.005},
        {"name": "c", "mtbf": 3_000, "mttr": 4, "cost": 40_000, "duty": 1},
    ]
    assert system.limits == {"availability": 0.999, "downtime": 1.5}
    said = ["row 4 (old) was left out", "row 5 (c) was counted", "'900' in row 2 was left out"]
    said += ["row 3, column 6 ('The new quote is 950.') was left out", "the sheet 'Old'"]
    assert all(words in warning for words, warning in zip(said, system.warnings, strict=True))


def test_the_template_survives_being_sorted(cli, tmp_path):
    cli("new", path := tmp_path / "plant.xlsx")
    expected, book = reliopt.solve(path), openpyxl.load_workbook(path)
    header, *rows = ([cell.value for cell in row] for row in book["Parts"])
    settings = [[cell.value for cell in row] for row in book["System"]]
    for column in (0, 2, 4):
        ordered = sorted(rows, key=lambda row, column=column: row[column])
        result = reliopt.solve(saved(tmp_path / "sorted.xlsx", {"Parts": [header, *ordered], "System": settings}))
        assert (result.design, result.warnings) == (expected.design, [])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--set", "mttr=200"], "The default mttr changed nothing, as every subsystem gives its own"),
        (["--set", "fit=200"], "The default fit changed nothing"),
        (["--set", "crews=1", "--set", "mission_time=9"], "nothing is repaired"),
        (["--set", "mission_time=9", "--limit", "availability=0.9"], "mission_time changed nothing"),
        (["--limit", "cots=none"], "no cots to remove"),
        (["--pessimistic", "0.5"], "no number is imprecise"),
        (["--encoding", "cp1250"], "encoding changed nothing"),
        (["--set", "switch=0.9"], "no unit waits"),
        (["--set", "max_spares=3"], "no subsystem has a lead_time"),
        (["--set", "max_units=3"], None),
    ],
)
def test_a_flag_that_changed_nothing_gets_a_warning(flags, message, cli, tmp_path):
    warnings = cli("check", saved(tmp_path / "plant.xlsx", {"Parts": PARTS}), *flags, "--json").json["warnings"]
    assert [message in text for text in warnings] == ([True] if message else [])


def test_field_data_beside_an_mtbf_are_left_out(tmp_path):
    rows = [[*PARTS[0], "Failures", "Exposure (h)"], [*PARTS[1], 3, 9_000], [*PARTS[2], 1, 9_000]]
    system = reliopt.load(saved(tmp_path / "plant.xlsx", {"Parts": rows}))
    assert system.subsystems == reliopt.load(saved(tmp_path / "plain.xlsx", {"Parts": PARTS})).subsystems
    assert ["other failure data" in text for text in system.warnings] == [True, True]


def test_a_change_to_every_mtbf_names_those_that_give_a_rate(cli, tmp_path):
    rows = [["Name", "MTBF", "FIT", "MTTR"], ["pump", 9_000, None, 2], ["board", None, 500, 2]]
    checked = cli("check", saved(tmp_path / "plant.xlsx", {"Parts": rows}), "--set", "*.mtbf=x0.5", "--json").json
    assert checked["warnings"] == ["*.mtbf does not change board, whose failure data have another key."]


@pytest.mark.parametrize(
    "settings",
    [
        ["confidence=90%", "pump.error_factor=3"],
        ["pump.failures=3", "pump.exposure=20 years"],
        ["max_spares=2", "pump.lead_time=3 weeks"],
    ],
)
def test_changes_are_checked_together(settings, cli, tmp_path):
    flags = [word for setting in settings for word in ("--set", setting)]
    ran = cli("check", saved(tmp_path / "plant.xlsx", {"Parts": PARTS}), "--limit", "downtime=1", *flags, "--json")
    assert (ran.code, ran.err, ran.json["warnings"]) == (0, "", [])


def test_a_flag_that_is_given_twice_gets_a_warning(cli, tmp_path):
    path = saved(tmp_path / "plant.xlsx", {"Parts": PARTS})
    run = cli("sweep", path, "--vary", "cost=9000", "--vary", "downtime=0:10,0:30", "--json")
    assert "--vary is given 2 times" in run.err
    assert [point["value"] for point in run.json["points"]] == pytest.approx([1 / 6, 1 / 2])


def test_what_is_no_amount_of_money_is_refused(cli, tmp_path):
    path = saved(tmp_path / "plant.xlsx", {"Parts": [["Name", "MTBF", "MTTR", "Cost"], *PARTS[1:]]})
    assert "is no share" in cli("check", path, "--set", "*.cost=+10%").err
    sheets = {"Parts": [[*PARTS[0][:3], "Cost (€/year)"], *PARTS[1:]], "System": [["Service life", "9 years"]]}
    assert "head it Annual cost" in cli("check", saved(path, sheets)).err


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("tree.dft", 'toplevel "A";\n"A" or "B" "C";', "Galileo"),
        ("tree.txt", 'toplevel "A";\n"A" or "B" "C";', "Galileo"),
        ("net.graphml", "<graphml></graphml>", "GraphML"),
        ("net.xml", "<graphml></graphml>", "GraphML"),
        ("net", "graph [\n node [ id 1 ]\n]", "GML"),
        ("plant.yaml", "name: plant", "YAML"),
        ("tree.opsa", "<opsa-mef/>", "ends in .xml"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, message, tmp_path):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        reliopt.load(tmp_path / name)
