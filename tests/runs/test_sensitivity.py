"""Sweeps of inputs and sensitivity, against enumeration of systems that were edited by hand."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import untimed

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, Subsystem, System

DATA = {
    "pump": {"mtbf": 2000.0, "mttr": 40.0, "cost": 900.0},
    "valve": {"mtbf": 9000.0, "mttr": 6.0, "cost": 170.0},
    "fan": {"mtbf": 700.0, "mttr": 9.0, "cost": 410.0},
}
MOST_DOWNTIME, PRICE = 6.0, 60.0
TABLE = "name,mtbf,mttr,cost\n" + "".join(f"{name},{x['mtbf']},{x['mttr']},{x['cost']}\n" for name, x in DATA.items())
FLAGS = ["--minimize", f"cost + {PRICE} * downtime", "--limit", f"downtime={MOST_DOWNTIME}", "--set", "max_units=4"]


def plant():
    subsystems = [Subsystem(name, max_units=4, **keys) for name, keys in DATA.items()]
    return System(subsystems, minimize=f"cost + {PRICE} * downtime", limits={"downtime": MOST_DOWNTIME})


def edited(name, value):
    owner, key = name.split(".")
    return DATA | {owner: DATA[owner] | {key: value}}


def by_hand(data, counts):
    """The objective, infinite past the limit; and the downtime."""
    up = math.prod(1 - (x["mttr"] / (x["mtbf"] + x["mttr"])) ** n for x, n in zip(data.values(), counts, strict=True))
    downtime, cost = 8760 * (1 - up), sum(x["cost"] * n for x, n in zip(data.values(), counts, strict=True))
    return cost + PRICE * downtime if downtime <= MOST_DOWNTIME else math.inf, downtime


def best_by_hand(data):
    return min(itertools.product(range(1, 5), repeat=3), key=lambda counts: by_hand(data, counts)[0])


def units(result):
    return tuple(entry["units"] for entry in result.design.values())


@pytest.fixture(scope="module")
def study():
    return reliopt.sensitivity(plant(), method="exact")


def test_each_side_is_the_edited_system_solved_again(study):
    chosen = best_by_hand(DATA)
    assert sorted(x.name for x in study.inputs) == sorted(f"{name}.{key}" for name in DATA for key in DATA[name])
    for each in study.inputs:
        assert (each.low.value, each.high.value) == (each.value / 2, each.value * 2)
        for side in (each.low, each.high):
            data = edited(each.name, side.value)
            objective, downtime = by_hand(data, chosen)
            assert (side.design.downtime, side.feasible) == (pytest.approx(downtime), objective < math.inf)
            assert (side.best.status, units(side.best)) == ("optimal", best_by_hand(data))
    assert {side.feasible for each in study.inputs for side in (each.low, each.high)} == {True, False}


def test_the_design_is_best_up_to_a_percent_from_each_end_and_not_at_it(study):
    chosen, ends = best_by_hand(DATA), 0
    for each in study.inputs:
        for end, direction in zip(each.holds, (-1, 1), strict=True):
            last = each.value * 10.0**direction if end is None else end / 1.01**direction
            on_the_way = [each.value * (last / each.value) ** (step / 20) for step in range(21)]
            assert {best_by_hand(edited(each.name, value)) for value in on_the_way} == {chosen}
            assert end is None or best_by_hand(edited(each.name, end)) != chosen
            ends += end is not None
    assert 8 < ends < 18


def test_the_report_opens_with_what_matters_most(study):
    def swing(name):
        low, high = (
            by_hand(edited(name, DATA[name.split(".")[0]]["mttr"] * x), best_by_hand(DATA))[1] for x in (0.5, 2)
        )
        return high - low

    worst = max((f"{name}.mttr" for name in DATA), key=swing).split(".")[0]
    assert {x.name for x in study.inputs[:2]} == {f"{worst}.mtbf", f"{worst}.mttr"}
    breaking = sum(not (x.low.feasible and x.high.feasible) for x in study.inputs)
    text = " ".join(str(study).split())
    assert f"The best design depends most on {worst}." in text
    assert f"it breaks a limit if any one of {breaking} inputs is off by a factor of 2" in text


def test_workers_and_a_checkpoint_change_nothing(study, tmp_path):
    settings = {"inputs": "pump.mtbf,fan.cost", "method": "exact", "checkpoint": tmp_path / "kept.jsonl"}
    with ThreadPoolExecutor(2) as executor:
        first = reliopt.sensitivity(plant(), executor=executor, **settings).to_dict()
    lines = settings["checkpoint"].read_text().splitlines(keepends=True)
    settings["checkpoint"].write_text("".join(lines[:-1]))
    resumed = reliopt.sensitivity(plant(), **settings).to_dict()
    expected = [x for x in study.to_dict()["inputs"] if x["name"] in ("pump.mtbf", "fan.cost")]
    assert untimed(first["inputs"]) == untimed(resumed["inputs"]) == untimed(expected)
    assert len(settings["checkpoint"].read_text().splitlines()) == len(lines) == 4
    with pytest.raises(InputError, match="other settings"):
        reliopt.sensitivity(plant(), factor=3, **settings)


def test_a_reliability_moves_by_its_complement_and_a_common_cause_as_one():
    sides = [Subsystem(name, reliability=0.9, cost="2 * n", max_units=2) for name in ("east", "west")]
    cause = {"subsystems": ["east", "west"], "beta": 0.1}
    system = System(sides, structure="parallel(east, west)", common_cause=[cause], limits={"cost": 6})
    found = {x.name: x for x in reliopt.sensitivity(system, method="exact").inputs}
    assert sorted(found) == ["east+west.reliability", "east.cost", "west.cost"]
    life, cost = found["east+west.reliability"], found["east.cost"]
    assert (life.low.value, life.high.value) == (pytest.approx(0.8), pytest.approx(0.95))
    assert life.low.design.unreliability == pytest.approx(1 - 0.8**0.1 * (1 - (1 - 0.8**0.9) ** 3))
    assert (cost.varied, cost.value, cost.high.feasible) == ("factor", 1, False)


def test_unlike_reliabilities_move_together_by_their_complements():
    subsystems = [Subsystem(name, reliability=r, max_units=1) for name, r in (("a", 0.9), ("b", 0.99))]
    (found,) = reliopt.sensitivity(System(subsystems), "*.reliability", "exact").inputs
    assert (found.varied, found.high.value, found.high.design.reliability) == ("factor", 2, pytest.approx(0.8 * 0.98))


def test_a_value_that_the_system_cannot_have_is_told_and_not_guessed():
    pump = Subsystem("pump", reliability=0.9, capacity=10, demand=25, cost=1, max_units=4)
    study = reliopt.sensitivity(
        System([pump], limits={"cost": 3}), ["pump.demand", "pump.capacity"], "exact", factor=1.3
    )
    demand = next(x for x in study.inputs if x.name == "pump.demand")
    assert (demand.high.design, demand.high.best.status, demand.holds[1]) == (
        None,
        "infeasible",
        pytest.approx(30, rel=0.01),
    )
    further = reliopt.sensitivity(System([pump], limits={"cost": 3}), ["pump.demand"], "exact").inputs[0]
    assert further.high.best is None
    assert "max_units is 4" in further.high.refusal
    assert "cannot be built" in str(study)


def test_the_command_writes_every_form(cli, tmp_path):
    (tmp_path / "plant.csv").write_text(TABLE)
    outputs = [word for suffix in ("csv", "md", "xlsx") for word in ("--output", f"out.{suffix}")]
    ran = cli("sensitivity", "plant.csv", *FLAGS, "--inputs", "*.mttr", "--json", *outputs, "--plot", "out.svg")
    (found,) = ran.json["inputs"]
    slow = {name: keys | {"mttr": 2 * keys["mttr"]} for name, keys in DATA.items()}
    assert (found["name"], found["varied"], found["high"]["value"]) == ("*.mttr", "factor", 2)
    assert found["high"]["downtime"] == pytest.approx(by_hand(slow, best_by_hand(DATA))[1])
    assert found["high"]["best"]["objective"] == pytest.approx(by_hand(slow, best_by_hand(slow))[0])
    assert all("*.mttr" in (tmp_path / name).read_text() for name in ("out.csv", "out.md", "out.svg"))


@pytest.mark.parametrize(
    ("vary", "values", "name"),
    [
        ("pump.mtbf=x0.25,x1,1 year", [500, 2000, 8760], "pump.mtbf"),
        ("fan.mttr=30 min:2 days:23.75 h", [0.5, 24.25, 48], "fan.mttr"),
        ("fan.cost=x1:x5:2", [410, 1230, 2050], "fan.cost"),
    ],
)
def test_a_sweep_of_an_input_solves_each_edited_system(vary, values, name, cli, tmp_path):
    (tmp_path / "plant.csv").write_text(TABLE)
    points = cli("sweep", "plant.csv", *FLAGS, "--vary", vary, "--method", "exact", "--json").json["points"]
    assert [point["value"] for point in points] == values
    expected = [by_hand(data, best_by_hand(data))[0] for data in (edited(name, value) for value in values)]
    assert [point["objective"] for point in points] == pytest.approx(expected)


def test_a_bare_key_is_swept_everywhere_and_a_demand_is_no_resource(cli, tmp_path):
    (tmp_path / "plant.csv").write_text(TABLE)
    swept = cli("sweep", "plant.csv", *FLAGS, "--vary", "mttr=x1,x3", "--method", "exact")
    assert "As mttr goes from ×1 to ×3" in " ".join(swept.out.split())
    (tmp_path / "pumps.csv").write_text("name,mtbf,mttr,capacity,cost\npump,1000,1,100,7\n")
    flags = ["--minimize", "cost", "--limit", "availability=99%", "--vary", "demand=100:300:100", "--json"]
    assert [point["objective"] for point in cli("sweep", "pumps.csv", *flags).json["points"]] == [7, 14, 21]


def test_set_overrides_the_file(cli, tmp_path):
    (tmp_path / "plant.csv").write_text(TABLE)
    ran = cli("evaluate", "plant.csv", "1,1,1", "--set", "pump.mtbf=2 years", "--set", "*.mttr=x2", "--json")
    slow = {name: keys | {"mttr": 2 * keys["mttr"]} for name, keys in edited("pump.mtbf", 17_520).items()}
    assert ran.json["downtime"] == pytest.approx(by_hand(slow, (1, 1, 1))[1])
    assert "changes nothing" in cli("evaluate", "plant.csv", "--set", "fan.cost=410").err
