"""The refinements against enumeration, closed forms and proofs: prices, tied moves, plants and pymoo's problems."""

import itertools
import math

import numpy as np
import pytest
from conftest import ROOT
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem as pymoo_problem

import reliopt_pymoo as reliopt
from reliopt_pymoo import Part, Subsystem, System
from reliopt_pymoo.clock import Clock
from reliopt_pymoo.hybrids import HybridGA, HybridNSGA2
from reliopt_pymoo.hybrids.papers.mahato import affordable_units
from reliopt_pymoo.local.descent import Descent
from reliopt_pymoo.local.knapsack import Knapsack
from reliopt_pymoo.local.spread import farthest_first, properly_efficient
from reliopt_pymoo.problems import get_problem
from reliopt_pymoo.runs.methods import METHODS

PLANTS = sorted((ROOT / "tests" / "plants").glob("*.toml"))


@pytest.mark.parametrize("seed", range(6))
def test_the_knapsack_finds_what_enumeration_does(seed):
    random, groups = np.random.default_rng(seed), np.repeat(np.arange(6), 3)
    goal, use = random.normal(size=(18, 1 + seed % 2)), random.integers(-3, 6, (18, 2)).astype(float)
    room = np.array([4.0, -1.0])

    def value(moves):
        return goal[moves].sum(axis=0).max() if (use[moves].sum(axis=0) <= room).all() else math.inf

    every = itertools.product(*([None, *np.flatnonzero(groups == group)] for group in range(6)))
    least = min(value([move for move in choice if move is not None]) for choice in every)
    (moves,) = Knapsack(groups, goal, use, np.zeros(goal.shape[1]), room).best_choices(1, 5_000)
    assert (value(moves), len(set(groups[moves]))) == (pytest.approx(least), len(moves))


@pytest.mark.parametrize("as_callable", [False, True])
def test_prices_settle_a_long_series(as_callable):
    def system(cost):
        alphas = np.random.default_rng(0).uniform(1, 8, 64)
        subsystems = [Subsystem(f"x{at}", alpha=alpha, weight=1 + at % 4) for at, alpha in enumerate(alphas)]
        defaults = {"min_reliability": 0.5, "max_reliability": 0.9999, "max_units": 6}
        return System(subsystems, defaults=defaults, resources={"cost": cost}, limits={"cost": 4_500, "weight": 480})

    formula = "alpha * n / (1 - r)"
    found = reliopt.solve(
        system((lambda n, r, alpha: alpha * n / (1 - r)) if as_callable else formula),
        "hybrid",
        generations=2,
        effort=0.1,
    )
    assert found.best.loss < 1.01 * reliopt.solve(system(formula), "exact").best.loss


def test_one_move_changes_all_the_subsystems_that_a_rule_ties():
    parts = [Part("poor", reliability=0.8, cost=1), Part("good", reliability=0.9, cost=1)]
    subsystems = [Subsystem(name, parts=parts, max_units=2) for name in "abcde"]
    problem = get_problem(System(subsystems, rule=[{"same_part": list("abcde")}, {"same_units": list("abcde")}]))
    descent = Descent(problem.system, np.random.default_rng(0), Clock(), 1e5)
    assert descent.descend(descent.evaluate(problem.designs(problem.xl)[0])).reliability == pytest.approx(0.99**5)


def test_a_fleet_gets_its_spares():
    fleet = Subsystem("drive", reliability=0.97, cost=1, required=1_200, max_units=4_000)
    system = System([fleet], minimize="cost", limits={"reliability": 0.999})
    assert reliopt.solve(system, "hybrid", pop_size=4, generations=2).design == reliopt.solve(system, "exact").design


@pytest.mark.parametrize("path", PLANTS, ids=lambda path: path.stem)
def test_the_hybrid_reaches_each_plants_optimum_and_every_method_runs_on_it(path):
    system = reliopt.load(path)
    best = reliopt.solve(system, "exact").best.loss
    assert reliopt.solve(system, "hybrid", generations=10, effort=0.3).best.loss == pytest.approx(best, rel=1e-6)
    for method in METHODS.keys() - {"auto", "exact", "minlp", "hybrid"}:
        found = reliopt.solve(system, method, evaluations=1).best
        assert found is None or (found.feasible and found.loss >= best * (1 - 1e-6))


def test_a_study_of_a_repairable_system_gives_its_availability():
    (run,) = reliopt.study(ROOT / "tests" / "plants" / "repair-bridge.toml", "hybrid", 1, generations=5).runs
    design = reliopt.evaluate(ROOT / "tests" / "plants" / "repair-bridge.toml", run.design)
    assert (run.success, run.reliability, run.availability) == (True, None, design.availability)


def test_affordable_units_are_those_of_enumeration():
    costs = {"top": 9, "left": 2, "right": 3, "alone": 4}
    parents = {"left": {"parent": "top"}, "right": {"parent": "top"}}
    subsystems = [Subsystem(name, reliability=0.9, cost=cost, **parents.get(name, {})) for name, cost in costs.items()]
    system = System(subsystems, limits={"cost": 23})
    counts = np.array(list(itertools.product(range(11), repeat=4)), dtype=float)
    counts = counts[system.hardware.allows(counts) & (counts @ list(costs.values()) <= 23)]
    assert affordable_units(system).tolist() == counts.max(axis=0).tolist()


@pytest.mark.parametrize("name", ["g5", "g7", "g10"])
def test_badly_scaled_constrained_problems_within_a_small_budget(name):
    problem = pymoo_problem(name)
    found = minimize(problem, HybridGA(), ("n_eval", 1_500), seed=1)
    assert found.F[0] == pytest.approx(problem.pareto_front().item(), rel=1e-5)


def test_a_steep_equality_is_met():
    class Steep(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out.update(F=np.square(x).sum(axis=1), H=1e9 * (x[:, 0] * x[:, 1] - 1))

    assert minimize(Steep(2, n_eq_constr=1, xl=0, xu=5), HybridGA(), ("n_eval", 500), seed=1).F[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "options", "distance"), [("zdt1", {"n_var": 10}, 5e-2), ("dtlz2", {"n_obj": 5, "n_var": 9}, 5e-2)]
)
def test_fronts_are_reached_and_spread(name, options, distance):
    f = minimize(pymoo_problem(name, **options), HybridNSGA2(20), ("n_eval", 2_000), seed=1).F
    off = f[:, 1] - (1 - np.sqrt(f[:, 0])) if name == "zdt1" else np.linalg.norm(f, axis=1) - 1
    assert (len(f), np.median(off) < distance, np.ptp(f, axis=0).min() > 0.8) == (20, True, True)


@pytest.mark.parametrize("objectives", [1, 2])
def test_values_that_are_not_numbers_are_left_behind(objectives):
    class Holed(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            f = np.column_stack([np.square(x - shift).sum(axis=1) for shift in range(objectives)])
            out["F"] = np.where(x[:, :1] < -0.5, np.nan, np.where(x[:, 1:] > 1.5, np.inf, f))

    algorithm = HybridGA(12) if objectives == 1 else HybridNSGA2(12)
    found = minimize(Holed(2, objectives, xl=-2, xu=2), algorithm, ("n_eval", 500), seed=1)
    assert found.F.reshape(-1, objectives).min(axis=0) == pytest.approx([0] * objectives, abs=1e-2)


def test_representatives_are_even_and_leave_out_a_hairs_gain():
    line = np.linspace(0, 1, 201)
    f = np.vstack([np.column_stack([line, 1 - line]), [-1e-9, 50]])
    kept = properly_efficient(f)
    assert kept.tolist() == list(range(201))
    assert np.sort(f[kept][farthest_first(f[kept], 5), 0]) == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.06)
