"""What a report says, against figures worked out here; and its page, in a real browser.

Without Chromium the tests of the page are skipped, except in CI.
"""

import csv
import html
import itertools
import json
import math
import os
import random
import re
import shutil
import tomllib
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, InputWarning, Part, Subsystem, System
from reliopt_pymoo.analysis import importance
from reliopt_pymoo.report.contents import report_of
from reliopt_pymoo.wording.quantities import Wording

HOSTILE = "</script><img src=x onerror=\"document.title='run'\">{{ 7 * 7 }}"
LONG = "Kühlwasserpumpe_des_zweiten_Kreislaufs_am_nördlichen_Maschinenhaus 冷却水循环泵 Резервный"


def said(outcome):
    """The terminal's text, on one line."""
    return " ".join(str(outcome).split())


def table(outcome, title):
    """Its rows as they are printed, each by its header."""
    report = report_of(outcome)
    tables = [report.figures, *(x for section in report.sections for x in section.tables)]
    (found,) = [x for x in tables if x.title == title and x.rows]
    return [{name: str(x) for name, x in zip(found.header, row, strict=True) if x is not None} for row in found.rows]


def mission(**keys):
    pump = Subsystem("pump", mtbf="5 years", cost=1800, max_units=4)
    valve = Subsystem("valve", reliability=0.9, cost=350.5, max_units=4)
    return System([pump, valve], name="Station", mission_time="1 year", units={"cost": "€"}, **keys)


def mission_reliability(pumps, valves):
    return (1 - (1 - math.exp(-0.2)) ** pumps) * (1 - 0.1**valves)


def upgrade(**keys):
    old = Part("old", mtbf=1000, capacity=60, cost=5, installed=2, stock=2)
    new = Part("new", mtbf=4000, capacity=100, cost=40, part_number="P-100", description="Split case")
    pump = Subsystem("pump", parts=[old, new], mttr=10, demand=100, max_units=4)
    valve = Subsystem("valve", mtbf=50_000, mttr=5, cost=3, installed=1, max_units=1)
    keys = {"minimize": "cost", "limits": {"downtime": 2}} | keys
    return System([pump, valve], name="Works", units={"cost": "k€", "capacity": "m³/h"}, **keys)


OLD_DOWN, NEW_DOWN, VALVE_DOWN = 10 / 1010, 10 / 4010, 5 / 50_005
OLD_SHORT = 1 - (1 - OLD_DOWN) ** 2


def test_a_report_opens_with_the_decision_and_ends_with_the_solver():
    result = reliopt.solve(mission(limits={"cost": 7000}))
    assert f"{mission_reliability(3, 4):.2%}" == "99.39%"
    assert result.decision == (
        "Fit 3 × pump and 4 × valve, at a cost of €6,802. With that the system has a 99.39% chance of working "
        "throughout 1 year; it is proved that no design within the limits is more reliable."
    )
    assert said(result).startswith(f"Station: proved best {result.decision}")
    assert "cost €6,802 at most €7,000 met, with €198 to spare" in said(result)
    titles = [section.title for section in report_of(result).sections if section.has_words or section.charts]
    order = ["Assumptions", "Diagram", "What to fit", "Weak points", "The trade-off around this design"]
    assert (titles[:5], titles[-1]) == (order, "How it was found")
    pump = table(result, "What to fit")[0]
    assert (pump["arrangement"], pump["life as given"], pump["cost (€)"]) == ("N+2", "MTBF 5 years", "5,400")


def test_a_design_without_proof_says_so():
    assert "is not proved best" in reliopt.solve(mission(limits={"cost": 7000}), "ga", generations=5).decision


def test_the_next_step_is_the_cheapest_better_design():
    better = [
        (1800 * pumps + 350.5 * valves, pumps, valves)
        for pumps, valves in itertools.product(range(1, 5), repeat=2)
        if mission_reliability(pumps, valves) > mission_reliability(3, 4)
    ]
    assert (min(better), f"{mission_reliability(4, 3):.2%}") == ((8251.5, 4, 3), "99.79%")
    result = reliopt.solve(mission(limits={"cost": 7000}))
    assert (
        "Raising the limit on cost by €1,251.50, to €8,251.50, lifts the reliability from 99.39% to 99.79% "
        "(66% fewer failures): pump from 3 to 4 and valve from 4 to 3. No smaller step buys a better design."
    ) in said(result)
    stored = reliopt.Result.from_dict(result.system, json.loads(json.dumps(result.to_dict())))
    assert (stored.to_dict(), str(stored)) == (result.to_dict(), str(result))


def test_an_upgrade_is_set_against_what_is_installed():
    result = reliopt.solve(upgrade())
    before, after = ((1 - short) * (1 - VALVE_DOWN) for short in (OLD_SHORT, OLD_SHORT * NEW_DOWN))
    assert result.decision.startswith(
        "Keep the 3 installed units and buy 1 × pump (new), at a cost of 40 k€. With that the system is available "
        f"{after:.3%} of the time (against {before:.1%} as it stands) and is down for {8760 * (1 - after):.2f} h a year"
    )
    old, new, valve, total = table(result, "What to fit")
    assert old["arrangement"] == "N+1: capacity 220 m³/h for a demand of 100"
    assert (new["part number"], new["description"], valve["arrangement"]) == ("P-100", "Split case", "no spare")
    assert (total["units"], total["installed"], total["to buy"]) == ("4", "3", "1")
    document = result.to_dict()
    assert (document["standing"]["availability"], document["standing"]["feasible"]) == (pytest.approx(before), False)
    assert "reliability" not in json.dumps(document)
    delivered = {x["capacity"]: x["probability"] for x in document["subsystem_capacities"]["pump"]}
    assert delivered[160] == pytest.approx(2 * OLD_DOWN * (1 - OLD_DOWN) * (1 - NEW_DOWN))


def test_outages_and_shares_are_those_of_two_units_in_series():
    units = [Subsystem("a", mtbf=1000, mttr=10), Subsystem("b", mtbf=500, mttr=15)]
    design = reliopt.evaluate(System(units), "1,1")
    up, rate = 1000 / 1010 * 500 / 515, 1 / 1000 + 1 / 500
    assert design.to_dict()["outages"] == pytest.approx(
        {"frequency": 8760 * up * rate, "mean_up_time": 1 / rate, "mean_down_time": (1 - up) / up / rate}
    )
    assert f"outages a year {8760 * up * rate:.0f} mean time up between outages 333 h" in said(design)
    assert "Most of the downtime lies in b (75%)." in said(design)


def test_under_a_demand_the_capacity_takes_the_place_of_cut_sets():
    units = [Subsystem("pumps", reliability=0.9, capacity=50), Subsystem("bypass", reliability=0.2)]
    design = reliopt.evaluate(System(units, structure="parallel(pumps, bypass)", demand=100), "2,1")
    document = json.loads(json.dumps(design.to_dict(), allow_nan=False))
    delivered = {x["capacity"]: x["probability"] for x in document["delivered_capacity"]}
    assert delivered == pytest.approx({None: 0.2, 100: 0.8 * 0.81, 50: 0.8 * 0.18, 0: 0.8 * 0.01})
    assert "unlimited 20% 20% meets the demand 100 64.8% 84.8% meets the demand 50 14.4% 99.2% falls" in said(design)
    assert (document["cut_sets"], "no cut sets are listed" in said(design)) == ([], True)


def test_a_search_for_cut_sets_that_gave_up_says_so(monkeypatch):
    gave_up = importance.CutSets()
    gave_up.complete = False
    monkeypatch.setattr(importance, "cut_sets", lambda design: gave_up)
    design = reliopt.evaluate(mission(), "2,2")
    assert ("gave up" in said(design), design.to_dict()["cut_sets_complete"]) == (True, False)


def test_the_bill_tells_how_spares_wait_and_keeps_the_units_of_lives():
    fan = Subsystem("fan", failure_rate=2e-5, mttr=48, required=2, standby="cold", crews=1, quantity=3)
    design = reliopt.evaluate(System([fan], units={"failure_rate": "FPMH", "mttr": "days"}), "4")
    row = table(design, "What is fitted")[0]
    assert row["arrangement"] == "N+2 (2N): 2 needed, 2 running, 2 waiting cold, 1 repair crew, 3 items in a unit"
    assert row["life as given"] == "rate 20 FPMH, MTTR 2 days"


def test_rules_are_named_where_they_are_broken_or_conflict():
    units = [Subsystem(name, reliability=0.9, cost=1, min_units=0, max_units=2) for name in "ab"]
    system = System(units, structure="parallel(a, b)", rule=[{"at_most_one": ["a", "b"]}])
    assert "it breaks rule 1 (at most one: a and b)." in said(reliopt.evaluate(system, "1,1"))
    both = system.replace(rule=[{"exactly_one": ["a", "b"]}, {"same_units": ["a", "b"]}])
    assert reliopt.solve(both).decision.startswith("No design can keep rule 1 (exactly one: a and b) and rule 2 (same")


def as_decimal(text):
    number = Decimal(re.sub("[,%]|1 − ", "", text))
    return number / 100 if text.endswith("%") else 1 - number if text.startswith("1 −") else number


@pytest.mark.parametrize("name", ["reliability", "cost"])
def test_no_rounding_takes_a_figure_across_its_limit(name):
    draw = random.Random(1)
    for _ in range(150):
        unit = Subsystem("a", unreliability=10 ** draw.uniform(-11, 0), cost=10 ** draw.uniform(-5, 8), max_units=1)
        value = Wording(System([unit])).value(reliopt.evaluate(System([unit]), "1"), name)
        limit = float(f"{value * (1 + draw.choice([-1, 0, 1]) * 10 ** draw.uniform(-14, -2)):.{draw.randint(2, 15)}g}")
        if name == "reliability" and limit > 1:
            continue
        system = System([unit], limits={name: limit})
        design, words = reliopt.evaluate(system, "1"), Wording(system)
        printed, stated = as_decimal(words.of(design, name).text), as_decimal(words.limit(name, limit).text)
        assert (printed >= stated if name == "reliability" else printed <= stated) == design.feasible
        assert float(printed) == pytest.approx(value, rel=0.05)
        assert name == "cost" or printed < 1
        eased = float(as_decimal(words.admitting(name, value, [limit]).text))
        assert reliopt.evaluate(system.replace(limits={name: eased}), "1").feasible


def test_without_a_design_it_says_how_far_each_limit_must_move():
    result = reliopt.solve(mission(limits={"cost": 4500, "reliability": 0.95}))
    assert mission_reliability(2, 2) > 0.95 > mission_reliability(2, 1) == pytest.approx(0.8704, abs=1e-4)
    assert result.status == "optimal"
    assert reliopt.solve(result.system.replace(limits={"cost": 4000})).decision == (
        "It is proved that no design meets all the limits. A design exists after lowering the floor on reliability "
        "from 95% to 87.0%; or after raising the limit on cost by €301, to €4,301."
    )


@pytest.mark.filterwarnings("ignore::reliopt_pymoo.InputWarning")
def test_a_default_that_decides_qualifies_the_proof():
    result = reliopt.solve(System([Subsystem("a", reliability=0.3, cost=1)], limits={"cost": 12}))
    assert (f"{1 - 0.7**10:.1%}", f"{1 - 0.7**12:.1%}") == ("97.2%", "98.6%")
    assert "a design with 12 units of a lifts the reliability from 97.2% to 98.6%" in result.to_dict()["warnings"][0]
    assert said(result).startswith("System: proved best within the default max_units")


def test_every_form_says_the_same(tmp_path):
    units = [Subsystem("a", reliability=0.9, cost=2, weight=1), Subsystem("b", reliability=0.8, cost=3)]
    with pytest.warns(InputWarning):
        system = System(units, defaults={"max_units": 3}, limits={"cost": 10})
    result, texts = reliopt.solve(system), {}
    for suffix in ("html", "md", "xlsx"):
        reliopt.save(result, tmp_path / f"report.{suffix}")
    texts["html"] = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    texts["md"] = (tmp_path / "report.md").read_text(encoding="utf-8").replace("\\", "")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    texts["xlsx"] = " ".join(str(cell) for row in book["Summary"].values for cell in row)
    texts |= {"terminal": str(result), "notebook": html.unescape(result._repr_html_())}
    sentences = [result.decision, *result.warnings, *result.assumptions, "Most of the risk of failure lies in b (80%)."]
    assert len(result.warnings) == 1
    for form, text in texts.items():
        assert [x for x in [*sentences, "by 2, to 12,"] if x not in " ".join(text.split())] == [], form
    figure = next(row[1] for row in book["Summary"].rows if row and row[0].value == "reliability")
    assert (figure.value, figure.number_format) == (pytest.approx(0.99 * 0.96, rel=1e-14), "#,##0.0%")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_bill_reads_back_as_its_design(suffix, tmp_path):
    mixed = Subsystem("a", weibull_shape=2, weibull_scale=150, standby="mixed", switch=0.8, cost=1, max_units=4)
    chosen = Subsystem("b", min_availability=0.5, max_availability=0.99, cost="n / (1 - r)", max_units=3)
    spare = Subsystem("c", availability=0.1, cost=99, min_units=0, max_units=1)
    for system in (
        upgrade(),
        System([mixed], mission_time=100),
        System([chosen, spare], structure="parallel(b, c)", limits={"cost": 10}),
    ):
        result = reliopt.solve(system, "exact")
        reliopt.save(result, path := tmp_path / f"bill.{suffix}")
        again = reliopt.evaluate(system, path)
        assert (again.feasible, again.success) == (True, pytest.approx(result.success, rel=1e-14))
        assert again.point.counts.tolist() == result.best.point.counts.tolist()


def test_the_csv_has_what_is_installed_and_what_is_bought(tmp_path):
    reliopt.save(reliopt.solve(upgrade()), tmp_path / "bill.csv")
    rows = list(csv.DictReader((tmp_path / "bill.csv").read_text(encoding="utf-8").splitlines()))
    assert [(x["installed"], x["bought"], x["part_number"]) for x in rows[:2]] == [("2", "0", ""), ("0", "1", "P-100")]


def test_a_sweep_names_subsystems_and_knows_only_proved_jumps():
    sweep = reliopt.sweep(mission(), "cost", [4400, 7000])
    assert [(x["pump"], x["valve"]) for x in table(sweep, "Optima")] == [("2", "2"), ("3", "4")]
    assert [(jump.proved, jump.at) for jump in sweep.jumps] == [(True, 3 * 1800 + 4 * 350.5)]
    searched = reliopt.sweep(mission(), "cost", [4400, 7000], "ga", generations=5)
    assert [(jump.proved, jump.at) for jump in searched.jumps] == [(False, None)]
    assert ("Where the design changes" in str(sweep), "Where the design changes" in str(searched)) == (True, False)


def test_a_design_is_chosen_as_pymoo_would_by_a_list_or_by_names():
    from pymoo.decomposition.aasf import AASF

    front = reliopt.front("mori-2")
    low, span = front.F.min(axis=0), np.ptp(front.F, axis=0)
    aim = (np.array([math.log(-math.log(0.95)), 20]) - low) / span
    expected = front.points[AASF(rho=1e-6).do((front.F - low) / span - aim, np.ones(2)).argmin()]
    assert front.choose(reference=[0.95, 20]).design == expected.design
    assert front.choose(weights=np.array([3, 1])).design == front.choose(weights={"cost": 1, "reliability": 3}).design
    assert front.choose(weights=[0, 1]).resources["cost"] == min(point.resources["cost"] for point in front)
    with pytest.raises(InputError, match="one number for each of reliability and cost"):
        front.choose(weights=[1, 2, 3])


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        assert not os.environ.get("RELIOPT_NEED_BROWSER"), "Chromium is not installed"
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-background-networking"]
        )


CELLS_OUT_OF_SIGHT = """[...document.querySelectorAll("section td, #picked td")]
  .filter((cell) => cell.checkVisibility() && !cell.closest("#list"))
  .filter((cell) => cell.getBoundingClientRect().right > cell.closest(".table").getBoundingClientRect().right + 1
    || cell.getBoundingClientRect().right > innerWidth)
  .map((cell) => cell.textContent)"""


@pytest.fixture
def show(browser, tmp_path):
    """Opens an outcome's page. It must raise no error, ask for nothing, and show every cell on paper and on a phone."""
    faults = []

    def opened(outcome):
        path, page = tmp_path / "report.html", browser.new_page()
        reliopt.save(outcome, path)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on(
            "request",
            lambda request: request.url.startswith((path.as_uri(), "data:", "blob:")) or faults.append(request.url),
        )
        for medium, width in (("print", 688), ("screen", 390), ("screen", 1280)):
            page.emulate_media(media=medium)
            page.set_viewport_size({"width": width, "height": 900})
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate(CELLS_OUT_OF_SIGHT) == []
        assert page.evaluate("document.images.length && [...document.images].every((image) => image.naturalWidth > 0)")
        return page

    yield opened
    assert faults == []


def test_the_page_of_a_result_folds_the_solver_and_holds_all_that_reproduces_it(show):
    result = reliopt.solve(upgrade(), seed=7)
    page = show(result)
    assert (page.inner_text(".verdict"), page.inner_text(".decision").split()) == (
        "Proved best",
        result.decision.split(),
    )
    charts = {name: page.is_visible(f"img[alt='Chart: {name}']") for name in ("diagram", "trade-off", "convergence")}
    assert charts == {"diagram": True, "trade-off": True, "convergence": False}
    assert "evaluations" not in page.inner_text("main")
    page.click("#provenance summary")
    assert "seed\t7" in page.inner_text("#provenance")
    assert System.from_dict(tomllib.loads(page.text_content("pre"))) == result.system


def test_a_reader_filters_a_front_clicks_a_point_and_downloads_it(show):
    lives = ((HOSTILE, 0.8), (LONG, 0.7))
    front = reliopt.front(System([Subsystem(x, reliability=r, cost=2, max_units=4) for x, r in lives], name=HOSTILE))
    page = show(front)
    page.fill("input[data-name=cost]", "12")
    page.fill("input[data-name=reliability]", "80%")
    passing = [at for at, point in enumerate(front) if point.resources["cost"] <= 12 and point.reliability >= 0.8]
    assert page.locator("#plot .in").count() == len(passing) < len(front)
    page.click(f"#plot .in[data-index='{passing[-1]}']")
    assert HOSTILE in page.inner_text("#picked")
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(saved := download.value.path().with_suffix(".json"))
    assert reliopt.evaluate(front.system, saved).design == front.points[passing[-1]].design
    assert (page.title(), page.inner_text("h1")) == (HOSTILE, HOSTILE)
    page.fill("input[data-name=cost]", "lots")
    assert "in red is ignored" in page.inner_text("#count")


def test_a_front_of_availability_is_filtered_by_its_downtime(show):
    front = reliopt.front(upgrade(limits={}), ["downtime", "cost"])
    page = show(front)
    page.fill("input[data-name=downtime]", "2")
    assert page.locator("#plot .in").count() == sum(point.downtime <= 2 for point in front) == 2


def test_the_pages_of_a_sweep_and_of_an_infeasible_system(show):
    swept = show(reliopt.sweep("mori-2", "cost", "5:25:10"))
    assert swept.inner_text(".verdict") == "2 of 3 points proved best, 1 without a design"
    refused = show(reliopt.solve(reliopt.load("mori-2", limits={"cost": 5})))
    assert "NOT MET: over by" in refused.inner_text(".broken")


def test_a_common_cause_has_its_share_apart():
    chiller = Subsystem("chiller", reliability=0.99, common_cause=0.1, cost=1, max_units=3)
    design = reliopt.evaluate(System([chiller, Subsystem("pump", reliability=0.999, cost=1)]), "3,1")
    shock = 1 - 0.99**0.1
    whole = shock + (1 - shock) * (1 - 0.99**0.9) ** 3
    assert design.common_cause_shares == {"chiller": pytest.approx(design.shares["chiller"] * shock / whole)}
    assert table(design, "Weak points")[0]["by a common cause"] == "50%"
    assert "Common causes within chiller make up 50% of the risk of failure" in said(design)


def test_the_next_real_improvement_is_the_cheapest_design_that_fails_a_fifth_less():
    result = reliopt.solve(mission(minimize="cost", limits={"reliability": 0.95}), "exact")
    counts = [(pumps, valves) for pumps in range(1, 5) for valves in range(1, 5)]
    enough = [x for x in counts if -math.log(mission_reliability(*x)) <= -0.8 * math.log(result.reliability)]
    cost = min(1800 * pumps + 350.5 * valves for pumps, valves in enough)
    assert (result.upgrade.design.resources["cost"], result.upgrade.proved) == (cost, True)
    assert f"The next real improvement adds €{cost - result.objective:,.2f} to the cost" in said(result)
    assert (
        reliopt.Result.from_dict(result.system, result.to_dict()).upgrade.design.design == result.upgrade.design.design
    )


def test_a_column_of_chances_has_one_unit_and_an_event_its_label():
    events = [
        Subsystem("XV-101", unreliability=1.2e-7, event=True, description="Valve sticks"),
        Subsystem("XV-102", unreliability=9.9e-8, event=True),
    ]
    design = reliopt.evaluate(System(events))
    rows = table(design, "Weak points")
    assert [row["its unreliability"] for row in rows] == ["1.2e-07", "9.9e-08"]
    assert [row.get("what it is") for row in rows] == ["Valve sticks", None]
    assert "lies in XV-101, “Valve sticks”" in said(design)


def test_a_workbook_is_stamped_has_its_charts_and_makes_room_for_its_text(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    system = mission()
    system.origin = "station.toml"
    design = reliopt.evaluate(system.replace(mission_time=100), "2,2")
    for suffix in ("xlsx", "md", "json"):
        reliopt.save(design, tmp_path / f"out.{suffix}")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    summary, stamp = book["Summary"], f"Written on 1970-01-02 by reliopt-pymoo {reliopt.__version__} from station.toml."
    assert summary.oddFooter.center.text == stamp
    assert stamp in (tmp_path / "out.md").read_text()
    assert "1970" not in (tmp_path / "out.json").read_text()
    room = sum(summary.column_dimensions[column].width for column in "BCD")
    assert summary.row_dimensions[2].height >= 15 * len(summary["B2"].value) / room > 15
    assert len(book["Charts"]._images) == 1
