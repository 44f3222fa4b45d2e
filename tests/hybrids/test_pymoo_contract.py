"""What works with pymoo's `GA` and `NSGA2` works with the hybrids: operators, wrappers, budgets and ask and tell."""

import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import binary_tournament
from pymoo.algorithms.soo.nonconvex.ga import FitnessSurvival
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.evaluator import Evaluator
from pymoo.core.mixed import MixedVariableDuplicateElimination, MixedVariableMating, MixedVariableSampling
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.core.variable import Choice, Integer, Real
from pymoo.operators.crossover.dex import DEX
from pymoo.operators.crossover.nox import NoCrossover
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pcx import PCX
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize
from pymoo.parallelization import RayParallelization
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection

import reliopt_pymoo as reliopt
from reliopt_pymoo import Subsystem, System
from reliopt_pymoo.hybrids import FMGA, GAThenAnnealing, GAThenSLSQP, HybridGA, HybridNSGA2, MahatoGA, MoriGA, NgnassiGA
from reliopt_pymoo.problems import SystemProblem, get_problem


class Bowl(Problem):
    """Least at (0.5, 0.5, 0), where F is 0.5. With two objectives the front has x[2] = 0 and x[0] + x[1] >= 1."""

    step = 0.05

    def __init__(self, objectives=1, **options):
        super().__init__(**{"n_var": 3, "n_obj": objectives, "n_ieq_constr": 1, "xl": -2, "xu": 2, **options})
        self.batches = []

    def _evaluate(self, x, out, *args, **kwargs):
        self.batches.append(x.copy())
        out.update(self.values(x))

    def values(self, x):
        f = [np.square(x - [shift, shift, 0]).sum(axis=1) for shift in range(self.n_obj)]
        return {"F": np.column_stack(f), "G": 1 - x[:, 0] - x[:, 1]}

    @property
    def points(self):
        return np.vstack(self.batches)


def is_solved(found):
    if found.problem.n_obj == 1:
        return found.F[0] == pytest.approx(0.5, abs=1e-7)
    return np.abs(found.X[:, 2]).min() < 1e-3 and found.F.min(axis=0) == pytest.approx([0.5, 0], abs=1e-2)


def hybrid(objectives, **options):
    options.setdefault("termination", ("n_eval", 400))
    return HybridGA(12, **options) if objectives == 1 else HybridNSGA2(12, points=4, **options)


class Nudge(Mutation):
    def _do(self, problem, x, random_state=None, **kwargs):
        return x + problem.step * random_state.normal(size=x.shape)


both = pytest.mark.parametrize("objectives", [1, 2])


@both
@pytest.mark.parametrize(
    "options",
    [
        {"crossover": PCX()},
        {"crossover": DEX()},
        {"crossover": NoCrossover()},
        {"mutation": Nudge()},
        {"selection": RandomSelection(), "sampling": LHS()},
        {"n_offsprings": 1},
        {"eliminate_duplicates": False},
        {"eliminate_duplicates": DefaultDuplicateElimination(epsilon=0.1)},
    ],
    ids=lambda options: "-".join(type(value).__name__ for value in options.values()),
)
def test_pymoos_operators(options, objectives):
    problem = Bowl(objectives)
    assert is_solved(minimize(problem, hybrid(objectives, **options), seed=1))
    assert len(np.unique(problem.points, axis=0)) == len(problem.points)


def test_stock_selections_and_survivals_find_what_they_read():
    tournament = TournamentSelection(binary_tournament)
    assert is_solved(minimize(Bowl(2), hybrid(2, selection=tournament), seed=1))
    assert is_solved(minimize(Bowl(2), hybrid(2, selection=tournament, survival=RankAndCrowding()), seed=1))
    assert is_solved(minimize(Bowl(), hybrid(1, survival=FitnessSurvival()), seed=1))


def test_n_offsprings_is_the_size_of_a_generation():
    problem = Bowl()
    minimize(problem, hybrid(1, n_offsprings=5, refine=None), ("n_gen", 4), seed=1)
    assert list(map(len, problem.batches)) == [12, 5, 5, 5]


class ThirdIsOne(Repair):
    def _do(self, problem, x, **kwargs):
        x[:, 2] = 1
        return x


@both
@pytest.mark.parametrize(
    "options",
    [{"repair": ThirdIsOne()}, {"crossover": SBX(repair=ThirdIsOne())}, {"mutation": PM(repair=ThirdIsOne())}],
)
def test_every_point_is_repaired(options, objectives):
    problem = Bowl(objectives)
    found = minimize(problem, hybrid(objectives, **options), seed=1)
    assert set(problem.points[:, 2]) == {1}
    assert found.F.reshape(-1, objectives)[:, 0].min() == pytest.approx(1.5, abs=1e-4)


def test_a_systems_refined_design_respects_a_repair():
    problem = get_problem("mori-2")
    found = minimize(problem, HybridGA(20, 10, repair=ThirdIsOne()), seed=1)
    document = problem.system.to_dict()
    document["subsystem"][2]["max_units"] = 1
    assert problem.objective(found.F[0]) == pytest.approx(reliopt.solve(System.from_dict(document)).objective)


def test_bits_whole_numbers_and_permutations():
    values, weights = np.random.default_rng(0).integers(1, 50, (2, 12))

    class Knapsack(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out.update(F=-(x @ values), G=x @ weights - 120)

    every = np.arange(2**12)[:, None] >> np.arange(12) & 1
    bits = {"sampling": BinaryRandomSampling(), "crossover": TwoPointCrossover(), "mutation": BitflipMutation()}
    for problem, options in (
        (Knapsack(12, n_ieq_constr=1), bits),
        (Knapsack(12, n_ieq_constr=1, xl=0, xu=1, vtype=np.int64), {}),
    ):
        found = minimize(problem, hybrid(1, **options), seed=1)
        assert (found.X.dtype.kind in "bi", -found.F[0]) == (True, (every @ values)[every @ weights <= 120].max())

    orders = {"sampling": PermutationRandomSampling(), "crossover": OrderCrossover(), "mutation": InversionMutation()}
    found = minimize(
        Knapsack(12, n_ieq_constr=1, xl=0, xu=11), hybrid(1, return_least_infeasible=True, **orders), seed=1
    )
    assert sorted(found.X) == list(range(12))


class Mixed(ElementwiseProblem):
    def __init__(self):
        super().__init__(
            vars={"x": Real(bounds=(0, 5)), "n": Integer(bounds=(0, 9)), "kind": Choice(options=["a", "b"])}
        )

    def _evaluate(self, v, out):
        out["F"] = (v["x"] - v["n"] / 2) ** 2 + (v["n"] - 3.2) ** 2 + (v["kind"] == "a")


@pytest.mark.parametrize("stock", [True, False])
def test_named_variables_take_mixed_and_array_operators(stock):
    duplicates = MixedVariableDuplicateElimination()
    mixed = {"mating": MixedVariableMating(eliminate_duplicates=duplicates), "eliminate_duplicates": duplicates}
    options = mixed | {"sampling": MixedVariableSampling()} if stock else {"crossover": SBX(), "mutation": PM()}
    assert {"x": pytest.approx(1.5), "n": 3, "kind": "b"} == minimize(Mixed(), hybrid(1, **options), seed=1).X
    assert minimize(get_problem("mori-2"), hybrid(1, **options), seed=1).G.max() <= 0


def test_pymoos_wrappers():
    found = minimize(ConstraintsAsPenalty(Bowl(), 100), hybrid(1, termination=("n_eval", 1_500)), seed=1)
    assert found.F[0] == pytest.approx(0.5, abs=2e-2)
    found = minimize(ConstraintsAsObjective(Bowl()), hybrid(2), seed=1)
    assert found.F.min(axis=0) == pytest.approx([0, 0], abs=0.05)
    for objectives in (1, 2):
        found = minimize(Bowl(objectives), AdaptiveEpsilonConstraintHandling(hybrid(objectives)), seed=1)
        assert is_solved(found)
    penalised = minimize(ConstraintsAsPenalty(get_problem("mori-2"), 1e-9), HybridGA(12, 4), seed=1)
    assert penalised.opt[0].get("__G__").max() > 0


@both
def test_keywords_and_extra_outputs(objectives):
    class Tagged(Bowl):
        def _evaluate(self, x, out, algorithm):
            out.update(self.values(x), total=x.sum(axis=1), size=np.full(len(x), algorithm.pop_size))

    found = minimize(Tagged(objectives, requires_kwargs=True), hybrid(objectives), seed=1)
    for population in (found.opt, found.pop):
        assert population.get("total") == pytest.approx(population.get("X").sum(axis=1))
        assert set(population.get("size")) == {12}


@both
@pytest.mark.parametrize("termination", [("n_gen", 6), ("n_eval", 200)])
def test_ask_and_tell_with_outside_evaluation_is_the_same_run(termination, objectives):
    bowl, blank = Bowl(objectives), Problem(3, objectives, 1, xl=-2, xu=2)
    algorithm = hybrid(objectives).setup(blank, seed=1, termination=termination)
    while algorithm.has_next():
        asked = algorithm.ask()
        values = bowl.values(asked.get("X"))
        Evaluator().eval(StaticProblem(blank, **values), asked)
        algorithm.tell(asked)
        if algorithm.evaluator.n_eval % 7 == 0:
            algorithm = pickle.loads(pickle.dumps(algorithm))
    assert np.array_equal(algorithm.result().X, minimize(bowl, hybrid(objectives), termination, seed=1).X)
    assert algorithm.evaluator.n_eval == len(bowl.points)


@both
def test_a_loop_that_counts_its_asks_gets_a_generation_from_each(objectives):
    problem = Bowl(objectives)
    algorithm = hybrid(objectives).setup(problem, seed=1, termination=NoTermination())
    for _ in range(20):
        algorithm.tell(algorithm.evaluator.eval(problem, algorithm.ask()))
    assert (algorithm.n_gen, min(map(len, problem.batches))) == (21, 12)
    assert algorithm.result().F.reshape(-1, objectives)[:, 0].min() == pytest.approx(0.5, abs=1e-4)


@both
@pytest.mark.parametrize("budget", [7, 45, 200])
def test_a_budget_is_spent_exactly_and_everything_sees_it(budget, objectives):
    problem, evaluated = Bowl(objectives), []
    algorithm = hybrid(objectives, evaluator=Evaluator(callback=evaluated.extend))
    termination = TerminationCollection(get_termination("n_eval", budget), get_termination("n_gen", 1_000))
    found = minimize(problem, algorithm, termination, seed=1, save_history=True, copy_algorithm=False)
    assert len(np.unique(problem.points, axis=0)) == len(problem.points) == len(evaluated) == budget
    assert found.history[-1].evaluator.n_eval == budget
    assert np.array_equal(found.history[-1].opt.get("F"), found.opt.get("F"))


@pytest.mark.parametrize(
    ("name", "objectives", "budget"),
    [("overspeed", None, 400), ("overspeed", ["reliability", "cost"], 1_200), ("fyffe", None, 1_200)],
)
@pytest.mark.parametrize("watched", [False, True])
def test_a_budget_holds_on_a_system(watched, name, objectives, budget, monkeypatch):
    problem, designs, points = get_problem(name, objectives), [], []
    for called in ("quantities", "gradients", "uses"):
        method = getattr(problem, called)
        monkeypatch.setattr(SystemProblem, called, lambda _, x, method=method: designs.append(len(x)) or method(x))
    problem.callback = (lambda x, out: points.extend(map(tuple, x))) if watched else None
    algorithm = HybridNSGA2(20) if objectives else HybridGA(20)
    found = minimize(problem, algorithm, ("n_eval", budget), seed=1)
    assert found.algorithm.evaluator.n_eval == (len(set(points)) if watched else sum(designs)) == budget
    assert len(points) == len(set(points))
    algorithm = type(algorithm)(20, refine=None)
    assert (
        found.F.reshape(-1, problem.n_obj)[:, 0].min()
        < minimize(problem, algorithm, ("n_eval", budget), seed=1).F.min()
    )


def test_a_time_limit_ends_the_refinement(monkeypatch):
    problem = Bowl()
    monkeypatch.setattr("time.time", lambda: len(problem.batches))  # each batch takes a second
    minimize(problem, hybrid(1), ("time", 5), seed=1)
    assert len(problem.batches) == 5


@both
def test_a_small_space_is_evaluated_once_and_the_run_ends(objectives):
    problem = Bowl(objectives, vtype=int)
    found = minimize(problem, hybrid(objectives), ("n_eval", 10_000), seed=1)
    assert 100 < len(np.unique(problem.points, axis=0)) == len(problem.points) <= 125
    assert found.F.reshape(-1, objectives)[:, 0].min() == 1


def test_an_evaluated_population_is_not_evaluated_again_and_a_callback_may_change_the_members():
    problem, given = Bowl(), Population.new(X=np.random.default_rng(0).uniform(1, 2, (12, 3)))
    Evaluator().eval(problem, given)

    def migrate(algorithm):
        algorithm.pop[0] = Evaluator().eval(Bowl(), Population.new(X=[[0.5, 0.5, 0.0]]))[0]

    found = minimize(problem, hybrid(1, sampling=given, refine=None), ("n_gen", 4), seed=1, callback=migrate)
    assert len(problem.points) == 12 * 4
    assert found.F[0] == 0.5


def test_supplied_derivatives_replace_finite_differences():
    class Smooth(Bowl):
        def _evaluate(self, x, out, *args, **kwargs):
            super()._evaluate(x, out)
            if "dF" in out:
                out.update(dF=2 * x, dG=np.tile([-1.0, -1.0, 0.0], (len(x), 1)))

    for kind in (Smooth, Bowl):
        problem = kind()
        assert is_solved(minimize(problem, GAThenSLSQP(12, 8), seed=1))
        assert (3 in map(len, problem.batches)) == (kind is Bowl)


@both
def test_with_nothing_feasible_the_message_says_so(objectives):
    found = minimize(Bowl(objectives, xu=0), hybrid(objectives), seed=1)
    assert (found.X, "least violation is 1." in found.message) == (None, True)
    assert minimize(Bowl(objectives), hybrid(objectives), seed=1).message is None


def priced(n, r):
    return n / (1 - r)


def two_stages():
    ranges = {"min_reliability": 0.5, "max_reliability": 0.99, "max_units": 3}
    return System([Subsystem(name, **ranges) for name in "ab"], resources={"cost": priced}, limits={"cost": 30})


class OneUnitFirst(SystemProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out)
        out["G"] = np.maximum(out["G"], self.decode(x)["a"]["units"] - 1.5)


@pytest.mark.parametrize(("kind", "differences"), [(SystemProblem, 3), (OneUnitFirst, 2)])
def test_workers_get_every_call_and_finite_differences_as_a_batch(kind, differences):
    sizes, problem = [], kind(two_stages())

    def elsewhere(function, rows):
        sizes.append(len(rows))
        return list(map(pickle.loads(pickle.dumps(function)), rows))

    problem.elementwise_runner = elsewhere
    found = minimize(problem, GAThenSLSQP(12, 3), seed=1)
    assert problem.system.hardware.units[0].laws["cost"].rule.seen == {}
    assert sizes.count(differences) > 3
    assert problem.evaluation(found.X).feasible


def test_rays_runner_accepts_the_function(monkeypatch):
    def remote(function):
        assert type(function).__name__ == "function"
        return SimpleNamespace(options=lambda **resources: SimpleNamespace(remote=function))

    monkeypatch.setitem(sys.modules, "ray", SimpleNamespace(remote=remote, get=list))
    problem, x = get_problem(two_stages(), elementwise_runner=RayParallelization()), np.array([[2, 0.8, 1, 0.9]])
    assert problem.evaluate(x)[1] == pytest.approx(20 / 30 - 1)


def test_a_subclass_has_no_front_from_the_system_alone():
    system = System([Subsystem(name, reliability=0.8, cost=1, max_units=3) for name in "ab"], limits={"cost": 9})
    assert SystemProblem(system).pareto_front() is not None
    assert OneUnitFirst(system).pareto_front() is None


@pytest.mark.parametrize("kind", [NgnassiGA, FMGA, MahatoGA, MoriGA, GAThenAnnealing])
def test_each_papers_ga_can_be_refined_within_a_budget(kind):
    problem = Bowl()
    assert is_solved(minimize(problem, kind(pop_size=10, refine="slsqp"), ("n_eval", 600), seed=1))
    assert len(problem.points) <= 600
    plain, refined = (
        minimize(get_problem("overspeed"), kind(pop_size=10, refine=refine), ("n_eval", 600), seed=1)
        for refine in (None, "slsqp")
    )
    assert refined.F[0] < plain.F[0]
    assert refined.algorithm.evaluator.n_eval <= 600


@pytest.mark.parametrize("objectives", [None, ["reliability", "cost"]])
def test_a_system_supplies_its_derivatives(objectives):
    problem = get_problem("bridge", objectives)
    x = np.where(problem.encoding.whole, 2, np.linspace(0.6, 0.9, problem.n_var))
    steps = 1e-6 * np.diag(1.0 * ~problem.encoding.whole)
    less, more = (np.hstack(problem.evaluate(x + side * steps)) for side in (-1, 1))
    supplied = np.vstack(problem.evaluate(x, return_values_of=["dF", "dG"]))
    assert supplied == pytest.approx((more - less).T / 2e-6, rel=1e-6, abs=1e-9)
