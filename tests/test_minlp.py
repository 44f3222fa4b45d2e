"""The Pyomo model, as a second opinion on the exact search and as a method."""

import pyomo.environ as pyo
import pytest
from generate import random_document
from pyomo.contrib.solver.common.factory import SolverFactory

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, System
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


@pytest.mark.parametrize("suffix", [".nl", ".gms", ".bar"])
def test_the_model_is_exported(suffix, cli, tmp_path):
    assert cli("show", "overspeed", "--output", "model" + suffix).code == 0
    assert (tmp_path / ("model" + suffix)).stat().st_size > 10_000


def test_an_unknown_solver_is_named():
    with pytest.raises(InputError, match="no solver named 'nonesuch'"):
        reliopt.solve("mori-2", "minlp", solver="nonesuch")
