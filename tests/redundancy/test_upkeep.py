"""The models of upkeep through every command and method, their closed forms, and what is refused."""

import json
import math
import tomllib

import jsonschema
import numpy as np
import pytest
from conftest import ROOT
from pytest import approx

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, InputWarning, Part, Subsystem, System
from reliopt_pymoo.model.reading.schema import system_schema
from reliopt_pymoo.problems import SystemProblem
from reliopt_pymoo.redundancy.chain import Chain
from reliopt_pymoo.redundancy.repair import Repaired

FOLDER = ROOT / "tests" / "upkeep"
OPTIMA = {name: case["objective"] for name, case in json.loads((FOLDER / "expected.json").read_text()).items()}
ONE_OF_EACH = ["safety-trips", "spares-budget", "maintenance-replacement", "maintenance-mean-up-time", "trains-mission"]


def load(name):
    return reliopt.load(FOLDER / f"{name}.toml")


@pytest.mark.parametrize("name", OPTIMA)
def test_the_enumerated_optimum_is_proved_and_every_design_reads_back(name):
    jsonschema.validate(tomllib.loads((FOLDER / f"{name}.toml").read_text()), system_schema())
    system = load(name)
    assert System.from_dict(system.to_dict()) == system and not system.warnings
    result = reliopt.solve(system, "exact")
    assert (result.status, result.objective) == ("optimal", approx(OPTIMA[name], rel=1e-9))
    assert reliopt.Result.from_dict(system, json.loads(json.dumps(result.to_dict()))).design == result.design
    encoding, hardware = SystemProblem(system).encoding, system.hardware
    designs = encoding.decode(np.random.default_rng(0).uniform(encoding.low, encoding.high, (50, len(encoding.low))))
    assert hardware.allows(designs.counts).all()
    assert (encoding.decode(encoding.encode(designs)).counts == designs.counts).all()


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "standby-repaired"])
def test_the_pyomo_model_has_the_same_optimum(name):
    from pyomo.contrib.solver.common.factory import SolverFactory

    model = reliopt.pyomo_model(load(name))
    SolverFactory("scip_direct").solve(model, solver_options={"display/verblevel": 0})
    design = model.design()
    assert reliopt.evaluate(load(name), design).objective == approx(OPTIMA[name], rel=1e-6)
    assert {name: round(units()) for name, units in model.units.items()} == {x: design[x]["units"] for x in design}


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_design_is_written_and_read_again_in_each_kind_of_file(name, cli):
    path = FOLDER / f"{name}.toml"
    solved = cli("solve", path, "--method", "exact", "--json", "--output", "a.csv", "--output", "a.xlsx").json
    for stored in ("a.csv", "a.xlsx"):
        assert cli("evaluate", path, stored, "--json").json["design"] == solved["design"]
    assert cli("check", path).code == cli("show", path, "--output", "a.gms").code == 0


@pytest.mark.parametrize(
    ("name", "objectives", "vary"),
    [
        ("safety-trips", "pfd,spurious_trip_rate,life_cycle_cost", "pfd=0.001,0.004"),
        ("maintenance-mean-up-time", "downtime,cost", "mean_up_time=1e4,1e7"),
        ("maintenance-replacement", "downtime,annual_cost", "downtime_cost=10,9000"),
    ],
)
def test_fronts_and_sweeps(name, objectives, vary, cli):
    path = FOLDER / f"{name}.toml"
    front = cli("front", path, "--objectives", objectives, "--json", "--output", "front.html").json
    assert front["proved"] and len(front["points"]) > 2
    first, second = cli("sweep", path, "--vary", vary, "--json", "--output", "sweep.html").json["points"]
    assert first["design"] != second["design"] and first["status"] == second["status"] == "optimal"


def test_a_typed_design_states_its_decisions():
    text = "4*switch (2oo4 voting) (1 year T), 3 (35040 T), 2 (2 years T)".replace("T", "proof_test_interval")
    assert reliopt.evaluate(load("safety-trips"), text).life_cycle_cost == approx(OPTIMA["safety-trips"])
    with pytest.raises(InputError, match=r"proof_test_interval is missing\. Give one of 2190, 4380"):
        reliopt.evaluate(load("safety-trips"), "4*switch, 3, 2")


def test_a_train_that_another_beats_can_still_be_evaluated_and_be_an_alternative():
    system = load("trains-mission")
    poor = {"train": 2, "filter": 1, "pump": {"parts": {"heavy": 1}}, "meter": 2, "gauge": 1, "header": 1}
    filter_, pump, meter, gauge, header = (math.exp(-4380 / mtbf) for mtbf in (8500, 34_000, 22_000, 6900, 220_000))
    design = reliopt.evaluate(system, poor)
    assert design.system is not system
    assert design.reliability == approx((filter_ * pump * (1 - (1 - meter) ** 2 * (1 - gauge))) ** 2 * header)
    assert design.resources["cost"] == 2 * (19_000 + 1000 + 16_000 + 5000 + 320) + 27_000


@pytest.mark.parametrize(("dormancy", "switch", "crews"), [(None, 1, 2), (0.3, 1, math.inf), (0.0, 0.9, 1)])
def test_the_closed_form_of_identical_units_is_that_of_the_chain(dormancy, switch, crews):
    model = Repaired(2, switch, False, dormancy, crews)
    solved = model.chain.steady_state(np.array([[9.0]]), np.array([[1e-4]]), np.array([0.1]))
    q = 1e-3 / (1 + 1e-3)
    assert solved.unavailability[0] == approx(model.failure(q, np.float64(9)), rel=1e-10, abs=0)
    assert solved.outages[0] == approx(model.frequency(q, 9, 10), rel=1e-10, abs=0)


@pytest.mark.parametrize("hazard", [1e-9, 0.3, 200.0])
def test_a_chain_over_a_mission_keeps_the_digits_of_both_tails(hazard):
    from scipy.stats import poisson

    tails = Chain((1.0, 1.0), 1, (0.0, 0.0)).tails(np.array([3.0, 4.0]), np.full((1, 2), hazard))[:, 0]
    assert tails == approx([poisson.sf(6, hazard), poisson.cdf(6, hazard)], rel=1e-10, abs=0)


def test_spares_are_charged_beside_installed_units():
    keys = {"mtbf": 900, "mttr": 5, "lead_time": 100, "installed": 2, "weight": 3}
    for cost in ({"cost": 10}, {"price": 10, "cost": "price * (n + spares)"}):
        system = System([Subsystem("a", **keys, **cost)])
        assert reliopt.evaluate(system, "3 (2 spares)").resources == {"cost": 30, "weight": 9}


def test_a_released_file_keeps_its_own_numbers():
    block = {"name": "a", "reliability": 0.9, "lead_time": 4, "annual_cost": 2, "cost": "lead_time * n"}
    with pytest.warns(InputWarning, match="annual_cost and lead_time, so that stays a plain number.*format = 3"):
        system = System.from_dict({"format": 2, "subsystem": [block], "limits": {"annual_cost": 6}})
    assert reliopt.solve(system).resources == {"cost": 12, "annual_cost": 6}
    assert system.to_dict()["format"] == 2


UNIT = {"mtbf": 900, "mttr": 5, "cost": 1}
CHANNEL = {"lambda_du": 1e-6, "mttr": 8, "proof_test_interval": 8760, "common_cause": 0.1, "cost": 1}
FIVE_PARTS = [Part(name, mtbf=900) for name in "ABCDE"]
LIFE = {"service_life": "10 years"}


@pytest.mark.parametrize(
    ("keys", "top", "message"),
    [
        (UNIT | {"maintenance_interval": 10, "maintenance_time": 20}, {}, "longer than maintenance_interval"),
        (UNIT | {"maintenance_time": 20}, {}, "without maintenance_interval"),
        (UNIT | {"lead_time": 50}, {"mission_time": 9}, "lead_time is modelled for a repairable system only"),
        (UNIT | {"lead_time": 50, "cost": "2 * n"}, {}, "would be free"),
        (UNIT | {"lead_time": 50, "common_cause": 0.1}, {}, "not modelled for a common cause"),
        (UNIT | {"lead_time": 50, "max_units": 500}, {}, "states with spares.*Lower max_units"),
        (UNIT | {"lead_time": 50, "min_spares": 11}, {}, "Raise max_spares"),
        (UNIT | {"replacement_age": [50, "never"]}, {}, "needs replacement_time"),
        (UNIT | {"replacement_age": 50, "replacement_time": 1, "common_cause": 0.1}, {}, "together with replacement"),
        (UNIT, {"maximize": "mean_up_time"}, "can be a limit, but no goal"),
        (UNIT | {"replacement_age": []}, {}, "empty list"),
        (UNIT | {"voting": "1oo2"}, {}, "voting belongs to a safety function"),
        (UNIT | {"failure_cost": 3}, {"mission_time": 9}, "under repair only"),
        (UNIT | {"min_units": 0}, {"limits": {"mean_up_time": 9}}, "may have too few units"),
        (UNIT, {"limits": {"pfd": 0.01}}, "Give each its lambda_du"),
        (UNIT, {"minimize": "life_cycle_cost"}, "needs a service life"),
        (UNIT, {"service_life": 20}, 'Write "20 years"'),
        (UNIT, {"discount_rate": 0.1}, "only over a service life"),
        (UNIT, LIFE | {"downtime_cost": 5, "limits": {"life_cycle_cost": 9}}, "can be the goal, but not a limit"),
        ({"parts": FIVE_PARTS, "mixing": True, "standby": "cold", "mttr": 5}, {}, "states of mixed parts"),
        (CHANNEL | {"voting": "3oo2"}, {}, "channels that must work come first"),
        (CHANNEL | {"voting": "1oo1", "min_fault_tolerance": 1}, {}, "no vote has"),
        (CHANNEL | {"proof_test_coverage": 0.9}, {}, "Give an overhaul_interval"),
        (CHANNEL | {"mttr": None}, {}, "needs mttr"),
        (CHANNEL | {"standby": "cold"}, {}, "standby is not modelled for the channels"),
        (CHANNEL, {"structure": "parallel(a, b)"}, "must be in series"),
        (CHANNEL, {"limits": {"spurious_trip_rate": 1}}, "needs the lambda_s"),
        (CHANNEL, {"maximize": "reliability"}, "judged by its pfd"),
        (UNIT, {"structure": "parallel(a, b)", "limits": {"mean_up_time": 9}}, "in series only"),
    ],
)
def test_what_has_no_model_is_refused_by_name(keys, top, message):
    with pytest.raises(InputError, match=message):
        System([Subsystem(name, **keys) for name in "ab"], **top)


@pytest.mark.parametrize(
    ("train", "member", "top", "message"),
    [
        ({"made_of": "series(a, t)"}, {}, {}, "made of itself"),
        ({"made_of": "series(a, a)"}, {}, {}, "stands twice"),
        ({"made_of": "series(a, c)"}, {}, {}, "unknown subsystem 'c'"),
        ({"standby": "cold"}, {}, {}, "standby is not modelled for a whole train"),
        ({}, {"stock": 1}, {}, "a train is not modelled for a stock"),
        ({"made_of": "a, b"}, {}, {}, r'Write "series\(a, b\)"'),
        ({}, {"installed": 1}, {}, "a train is not modelled for installed units"),
        ({}, {}, {"rule": [{"same_units": ["a", "t"]}]}, "'a' lies inside the train 't'"),
        ({}, {}, {"structure": "series(t, a)"}, "'a' lies inside"),
    ],
)
def test_what_a_train_cannot_hold_is_refused_by_name(train, member, top, message):
    subsystems = [Subsystem(name, **UNIT, **member) for name in "ab"]
    with pytest.raises(InputError, match=message):
        System([Subsystem("t", **{"made_of": "series(a, b)"} | train), *subsystems], **top)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (CHANNEL | {"proof_test_interval": "20 years"}, "overstate the PFD"),
        (CHANNEL | {"common_cause": None}, "no common_cause is given"),
        (CHANNEL | {"proof_test_interval": 1}, 'write such as "1 years"'),
        (CHANNEL | {"proof_test_coverage": 0.5, "overhaul_interval": "50 years"}, "overstate the PFD"),
        (CHANNEL | {"overhaul_interval": "9 years"}, "overhaul_interval has no effect"),
        (UNIT | {"max_spares": 2}, "no effect without a lead_time"),
    ],
)
def test_doubtful_data_get_a_warning(keys, message):
    with pytest.warns(InputWarning, match=message):
        System([Subsystem("a", **keys)])


def test_the_default_max_spares_never_decides_in_silence():
    pump = Subsystem("p", mtbf=1000, mttr=2, cost=1, lead_time=10_000, max_units=1)
    system = System([pump], minimize="cost", limits={"downtime": 25})
    result = reliopt.solve(system, "exact")
    assert (result.status, result.headroom.design.design["p"]["spares"]) == ("infeasible", 20)
    assert "The default max_spares decides this answer" in result.warnings[-1]
    assert reliopt.Result.from_dict(system, result.to_dict()).headroom.design.feasible


def test_a_default_holds_for_the_members_of_a_train_and_not_for_the_train_too():
    defaults = {"maintenance_interval": 8760, "maintenance_time": 48, "max_units": 1, "price": 3}
    subsystems = [Subsystem("t", made_of="series(p)"), Subsystem("p", mtbf=1e12, mttr=1)]
    design = reliopt.evaluate(System(subsystems, defaults=defaults, resources={"cost": "price * n"}))
    assert (design.downtime, design.resources) == (approx(48), {"cost": 3})


def test_copies_of_a_train_do_not_escape_a_common_cause_in_silence():
    with pytest.warns(InputWarning, match="does not act between its copies"):
        System([Subsystem("t", made_of="series(p)"), Subsystem("p", common_cause=0.1, **UNIT)])


def test_the_sensitivity_to_an_interval_keeps_the_design_and_refuses_a_list():
    (interval,) = reliopt.sensitivity(
        System([Subsystem("a", voting="1oo1", **CHANNEL)]), "a.proof_test_interval"
    ).inputs
    assert interval.high.design.pfd == approx(1e-6 * (8760 + 8))
    with pytest.raises(InputError, match="from a list"):
        reliopt.sensitivity(load("safety-trips"), "valve.proof_test_interval")


def test_a_report_names_the_band_and_never_an_achieved_level():
    text = " ".join(str(reliopt.solve(load("safety-trips"), "exact")).split())
    assert "which lies in the band of SIL 2" in text and "achiev" not in text
    assert "purchase 55,320" in text and "proof tests 1,492.5 17,119" in text
