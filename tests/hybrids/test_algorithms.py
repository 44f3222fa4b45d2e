"""The pymoo plugin: the problem under stock algorithms, and our algorithms under pymoo's interface."""

import pickle
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from generate import random_document
from oracle import Oracle
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize
from pymoo.parallelization import StarmapParallelization
from pymoo.problems import get_problem as pymoo_problem

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, Subsystem, System, hybrids
from reliopt_pymoo.hybrids import HybridGA, HybridNSGA2
from reliopt_pymoo.problems import SystemProblem, get_problem

OPTIMA = {
    "series": 0.9316823879070919,
    "bridge": 0.9998896375502306,
    "series-parallel": 0.9999766490661723,
    "overspeed": 0.9999546746767825,
}
SMALL = {
    "HybridGA": {"pop_size": 12, "generations": 6, "starts": 2, "effort": 0.03},
    "HybridNSGA2": {"pop_size": 12, "generations": 6, "points": 4},
    "GeneticAlgorithm": {"pop_size": 12, "generations": 6},
    "GAThenSLSQP": {"pop_size": 12, "generations": 6},
    "NgnassiGA": {"pop_size": 8, "mutation_rate": 0.1},
    "FMGA": {"generations": 12},
    "MahatoGA": {"pop_size": 20, "generations": 6},
    "MoriGA": {"pop_size": 20, "generations": 6},
    "SimulatedAnnealing": {"steps": 6, "moves": 40},
    "GAThenAnnealing": {"generations": 4, "steps": 4, "moves": 30},
    "EvolutionStrategy": {"generations": 6},
    "MultistartSLSQP": {"starts": 3},
    "Minimax": {"starts": 3},
    "LagrangeMultipliers": {"starts": 3},
}


def started(name, seed=3):
    problem = get_problem("overspeed", ["reliability", "cost"] if name == "HybridNSGA2" else None)
    return getattr(hybrids, name)(**SMALL[name]).setup(problem, seed=seed)


@pytest.mark.parametrize("algorithm", [GA, DE, MixedVariableGA])
@pytest.mark.parametrize("name", ["overspeed", "mahato", "taboada"])
def test_stock_algorithms_run_unchanged(name, algorithm):
    problem = get_problem(name)
    found = minimize(problem, algorithm(pop_size=30), ("n_gen", 12), seed=1)
    design = reliopt.evaluate(name, problem.decode(found.X))
    assert isinstance(problem, ElementwiseProblem)
    assert design.feasible
    assert problem.objective(found.F[0]) == pytest.approx(design.reliability)


def test_stock_nsga2_runs_unchanged():
    problem = get_problem("overspeed", objectives=["reliability", "cost"])
    found = minimize(problem, NSGA2(pop_size=30), ("n_gen", 12), seed=1)
    assert [problem.evaluation(x).resources["cost"] for x in found.X] == pytest.approx(found.F[:, 1].tolist())


def test_a_batch_equals_one_at_a_time_in_arrays_and_dictionaries():
    problem = get_problem("bridge")
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (5, problem.n_var))
    for row, f, g in zip(x, *problem.evaluate(x), strict=True):
        for single in (row, dict(zip(problem.vars, row, strict=True))):
            assert np.hstack(problem.evaluate(single)) == pytest.approx(np.hstack([f, g]))


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("seed", [1, 2])
def test_the_hybrid_reaches_the_classic_optima(name, seed):
    problem = get_problem(name)
    design = problem.evaluation(minimize(problem, HybridGA(), seed=seed).X)
    assert design.feasible
    assert design.unreliability == pytest.approx(1 - OPTIMA[name], rel=1e-6)


def test_the_hybrid_comes_within_one_percent_on_fyffe():
    assert reliopt.solve("fyffe", "hybrid").unreliability < 1.01 * (1 - 0.9868110159)


@pytest.mark.parametrize("seed", range(12))
def test_the_hybrid_finds_the_optimum_of_small_random_systems(seed):
    document = random_document(30_000 + seed)
    oracle, result = Oracle(document), reliopt.solve(System.from_dict(document), "hybrid", generations=10, effort=0.2)
    losses = [oracle.loss(totals) for totals in oracle.feasible()[:1]]
    assert ([oracle.loss(oracle.totals(result.design))] if result.design else []) == pytest.approx(losses, abs=1e-12)
    assert (result.status, result.bound) == ("feasible" if losses else "unknown", None)


@pytest.mark.parametrize("name", SMALL)
def test_ask_and_tell_and_a_pickle_give_the_same_run_bit_for_bit(name):
    whole, asked, resumed = started(name).run(), started(name), started(name)
    while asked.has_next():
        asked.tell(infills=asked.evaluator.eval(asked.problem, asked.ask()))
    for _ in range(2):
        resumed.next()
    for other in (asked.result(), pickle.loads(pickle.dumps(resumed)).run()):
        assert np.array_equal(other.X, whole.X)
        assert np.array_equal(other.pop.get("X"), whole.pop.get("X"))
    assert not np.array_equal(started(name, seed=4).run().pop.get("X"), whole.pop.get("X"))


def test_every_algorithm_is_tested():
    assert set(SMALL) == set(hybrids.__all__)


def test_terminations_callbacks_history_and_verbose(capsys):
    seen = []
    found = minimize(
        get_problem("series"),
        HybridGA(pop_size=20, effort=0.1),
        ("n_gen", 10),
        seed=1,
        verbose=True,
        save_history=True,
        callback=lambda algorithm: seen.append((algorithm.n_gen, len(algorithm.pop), len(algorithm.off))),
    )
    assert seen == [(generation, 20, 20) for generation in range(1, 11)]
    assert found.F[0] == found.history[-1].opt[0].f < found.history[-2].opt[0].f
    lines = capsys.readouterr().out.splitlines()
    assert "f_gap" in lines[1]
    assert float(lines[-1].split("|")[-1]) == pytest.approx(found.F[0] - np.log(-np.log(OPTIMA["series"])), abs=1e-8)


def test_a_result_in_the_middle_is_refined_and_leaves_the_search_alone():
    algorithm = started("HybridGA")
    for _ in range(5):
        algorithm.next()
    assert algorithm.result().F[0] < algorithm.pop.get("F")[algorithm.pop.get("feas")].min()
    assert np.array_equal(algorithm.run().pop.get("X"), started("HybridGA").run().pop.get("X"))


def test_own_operators_a_first_design_and_misspelt_options():
    problem = get_problem("mori-2")
    best = problem.encode(reliopt.solve("mori-2").design)
    algorithm = HybridGA(4, 2, crossover=UniformCrossover(), sampling=[best], refine=None)
    assert minimize(problem, algorithm, seed=1).X.tolist() == best.tolist()
    with pytest.raises(InputError, match="unknown key 'verbos'"):
        HybridGA(verbos=True)


class Foreign(ElementwiseProblem):
    """Least at n = 3, kind "b", flag off and x = y = sqrt(1.5), on the edge of its constraint."""

    def __init__(self, objectives=1):
        variables = {"x": Real(bounds=(0, 5)), "y": Real(bounds=(0, 5)), "n": Integer(bounds=(0, 9)), "flag": Binary()}
        super().__init__(vars=variables | {"kind": Choice(options=["a", "b", "c"])}, n_obj=objectives, n_ieq_constr=1)

    def _evaluate(self, v, out):
        rest = (v["n"] - 3.2) ** 2 + (v["kind"] != "b") + v["flag"]
        out["F"] = [rest - 0.1 * (v["x"] + v["y"])] if self.n_obj == 1 else [rest - v["x"], rest - v["y"]]
        out["G"] = [v["x"] ** 2 + v["y"] ** 2 - v["n"]]


def test_any_mixed_problem_is_refined_by_finite_differences():
    found = minimize(Foreign(), HybridGA(20, 8), seed=1)
    assert {
        "x": pytest.approx(1.5**0.5, rel=1e-5),
        "y": pytest.approx(1.5**0.5, rel=1e-5),
        "n": 3,
        "flag": False,
        "kind": "b",
    } == found.X
    assert found.G[0] <= 0


def test_any_mixed_problem_gets_its_true_front():
    found = minimize(Foreign(2), HybridNSGA2(20, points=10), ("n_eval", 2_000), seed=1)
    assert len(found.X) == 10
    off = np.abs([v["x"] ** 2 + v["y"] ** 2 - 3 for v in found.X])
    assert (np.median(off) < 0.1, off.min() < 1e-4) == (True, True)
    assert found.F.min() == pytest.approx(0.04 - 3**0.5, rel=1e-3)


@pytest.mark.parametrize("name", ["g6", "g11"])
def test_array_problems_with_inequalities_and_equalities(name):
    problem = pymoo_problem(name)
    assert minimize(problem, HybridGA(30, 10), seed=1).F[0] == pytest.approx(problem.pareto_front().item(), rel=2e-4)


def test_a_subclass_with_its_own_constraint_is_obeyed():
    class Capped(SystemProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            super()._evaluate(x, out)
            out["G"] = np.maximum(out["G"], self.decode(x)["stage1"]["units"] - 1)

    problem = Capped(reliopt.load("mori-2"))
    assert problem.decode(minimize(problem, HybridGA(20, 10), seed=1).X)["stage1"]["units"] == 1


def test_a_runner_gets_each_design_once():
    sent = []

    with ThreadPool(2) as pool:

        def starmap(function, rows):
            sent.extend(row[0].tobytes() for row in rows)
            return pool.starmap(function, rows)

        system = System(
            [Subsystem(name, reliability=0.8, cost=lambda n: n**1.5, max_units=4) for name in "abc"],
            limits={"cost": 12},
        )
        found = minimize(
            get_problem(system, elementwise_runner=StarmapParallelization(starmap)), HybridGA(20, 10), seed=1
        )
    assert len(set(sent)) == len(sent) <= 64 < found.algorithm.evaluator.n_eval
    assert found.F == minimize(get_problem(system), HybridGA(20, 10), seed=1).F


def test_a_callable_is_never_called_twice_with_the_same_arguments():
    calls = []

    def cost(n, r, alpha):
        calls.append((n, r, alpha))
        return alpha * n / (1 - r)

    subsystems = [Subsystem(name, alpha=alpha) for name, alpha in (("a", 1), ("b", 2))]
    defaults = {"min_reliability": 0.5, "max_reliability": 0.99, "max_units": 3}
    result = reliopt.solve(
        System(subsystems, defaults=defaults, resources={"cost": cost}, limits={"cost": 60}), generations=5
    )
    assert result.resources["cost"] == pytest.approx(60)
    assert len(set(calls)) == len(calls)
