"""The Pyomo model, as a second opinion on the exact search and as a method."""

import itertools
import json
import re

import pyomo.environ as pyo
import pyscipopt
import pytest
from conftest import ROOT
from generate import random_document
from pyomo.contrib.solver.common.factory import SolverFactory

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, Part, Subsystem, System
from reliopt_pymoo.clock import Clock
from reliopt_pymoo.minlp.solver import solve_minlp


@pytest.mark.parametrize("seed", range(24))
def test_scip_and_the_exact_search_agree(seed):
    system = System.from_dict(random_document(50_000 + seed, chosen=seed % 4 == 0, most_designs=200))
    exact, found = reliopt.solve(system, "exact"), solve_minlp(system, Clock(20))
    if exact.status == "infeasible":
        assert found is None or not found.feasible
    else:
        assert found.feasible
        assert found.objective == pytest.approx(exact.objective, rel=2e-4 if seed % 4 == 0 else 1e-6, abs=1e-7)


@pytest.mark.parametrize("name", ["overspeed", "fyffe", "taboada", "mahato", "machine"])
def test_the_minlp_stage_itself_reaches_the_optimum(name):
    result = reliopt.solve(name, "minlp")
    assert result.status == "optimal"
    assert {stage.method: stage.objective for stage in result.stages}["minlp"] == pytest.approx(
        result.objective, rel=1e-11
    )


def test_a_minlp_refines_the_neighbourhood_of_the_ga():
    options = {"pop_size": 30, "generations": 15, "starts": 1, "effort": 0}
    plain, refined = (reliopt.solve("mori-15", "hybrid", refine=refine, **options) for refine in ("slsqp", "minlp"))
    assert plain.reliability < refined.reliability == pytest.approx(0.9456133575)
    assert refined.stages[-1].method == "minlp"


def test_a_user_can_extend_the_model():
    model = reliopt.pyomo_model("mori-2")
    model.same = pyo.Constraint(expr=model.units["stage1"] == model.units["stage4"])
    SolverFactory("scip_direct").solve(model, solver_options={"display/verblevel": 0})
    ranked = reliopt.solve("mori-2", "exact", alternatives=100).alternatives
    assert model.design() == next(
        x.design for x in ranked if x.design["stage1"]["units"] == x.design["stage4"]["units"]
    )


def very_reliable(**keys):
    units = zip("abcd", (0.99, 0.995, 0.98, 0.999), (3, 5, 2, 7), strict=True)
    subsystems = [Subsystem(name, reliability=r, cost=cost, max_units=8) for name, r, cost in units]
    return System(subsystems, **{"limits": {"cost": 95}} | keys)


def solved(model, solver):
    options = {"display/verblevel": 0} if solver == "scip_direct" else {}
    SolverFactory(solver).solve(model, solver_options=options)
    return model.design()


@pytest.mark.parametrize("solver", ["scip_direct", "highs"])
def test_the_manuals_recipe_finds_the_optimum_of_a_very_reliable_series(solver):
    units = [(0.01, 3), (0.005, 5), (0.02, 2), (0.001, 7)]
    designs = itertools.product(range(1, 9), repeat=4)
    affordable = [n for n in designs if sum(x * cost for x, (_, cost) in zip(n, units, strict=True)) <= 95]
    best = min(affordable, key=lambda n: sum(q**x for x, (q, _) in zip(n, units, strict=True)))
    assert tuple(x["units"] for x in solved(reliopt.pyomo_model(very_reliable()), solver).values()) == best


@pytest.mark.parametrize(
    "keys",
    [
        {"paths": [["a", "b"], ["c", "d"], ["a", "d"]], "limits": {"cost": 45}},
        {"structure": "series(a, parallel(b, c), d)", "limits": {"reliability": 1 - 1e-11}, "minimize": "cost"},
        {"minimize": "cost + 1e12 * unreliability"},
        {"attain": {"reliability": {"target": 1, "weight": 1e-11}, "cost": {"target": 0, "weight": 20}}},
        {"demand": [{"level": 2, "share": 1}, {"level": 1, "share": 9}], "defaults": {"capacity": 1}},
    ],
    ids=["network", "floor", "sum", "attain", "demand"],
)
def test_every_kind_of_model_is_scaled(keys):
    system = very_reliable(**keys)
    found, best = reliopt.evaluate(system, solved(reliopt.pyomo_model(system), "scip_direct")), reliopt.solve(system)
    assert found.feasible
    assert found.loss == pytest.approx(best.best.loss, rel=1e-5, abs=0)


@pytest.mark.parametrize("path", sorted((ROOT / "tests/plants").glob("*.toml")), ids=lambda path: path.stem)
def test_scip_finds_the_optimum_of_each_plant(path):
    system = reliopt.load(path)
    found = reliopt.evaluate(system, solved(reliopt.pyomo_model(system), "scip_direct"))
    assert found.feasible
    assert found.loss == pytest.approx(reliopt.solve(system, "exact").best.loss, rel=1e-5)


def test_a_solution_of_an_exported_model_maps_back_by_name(cli, tmp_path):
    parts = [Part("light", reliability=0.9, cost=1), Part("heavy duty", reliability=0.995, cost=3)]
    subsystems = [Subsystem("pump", parts=parts), Subsystem("valve", reliability=0.95, cost=2)]
    reliopt.save(system := System(subsystems, limits={"cost": 17}), tmp_path / "plant.toml")
    assert cli("show", "plant.toml", "--output", "model.nl").code == 0
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "model.nl"))
    scip.optimize()
    value = {variable.name: round(scip.getVal(variable)) for variable in scip.getVars()}
    best = reliopt.solve(system).design
    assert [value[f"units_of[{name}]"] for name in best] == [entry["units"] for entry in best.values()]
    assert value["count_of[pump,light]"] == best["pump"]["parts"].get("light", 0)


@pytest.mark.parametrize("suffix", [".gms", ".bar"])
def test_an_export_names_each_subsystem_and_holds_its_numbers(suffix, cli, tmp_path):
    names = ["泵", "阀", "Pump", "pump", 'a "b"\nc']
    subsystems = [Subsystem(name, reliability=0.9, cost=1 + at, max_units=2) for at, name in enumerate(names)]
    reliopt.save(System(subsystems, limits={"cost": 1_000}), tmp_path / "plant.toml")
    assert cli("show", "plant.toml", "--output", "model" + suffix).code == 0
    text = (tmp_path / ("model" + suffix)).read_text(encoding="ascii")
    labels = {json.loads(name): label for label, name in re.findall(r"^\S+ (\w+): units of (.*)$", text, re.M)}
    assert list(labels) == names
    assert len({label.lower() for label in labels.values()}) == len(names)
    for label in labels.values():
        assert re.search(rf"{label}.*2(\.0)?\s*\*\s*pick_", text), "its units are the sum of its picks"


def test_an_unknown_solver_is_named():
    with pytest.raises(InputError, match="no solver named 'nonesuch'"):
        reliopt.solve("mori-2", "minlp", solver="nonesuch")
