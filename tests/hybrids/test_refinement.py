"""The hybrids on what a real simulation brings: bounds that fail, noise, workers, few generations, and a stop."""

import copy
import gc
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.parameters import flatten, get_params, hierarchical, set_params
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.parallelization import StarmapParallelization

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError
from reliopt_pymoo.hybrids import GAThenSLSQP, HybridGA, HybridNSGA2
from reliopt_pymoo.hybrids.refinement.allocation import BREEDING, Allocation, AllocationParams
from reliopt_pymoo.local.descent import Descent
from reliopt_pymoo.problems import get_problem

both = pytest.mark.parametrize("objectives", [1, 2])


class Bowl(Problem):
    """Least at 1 in each variable, and its second objective at -1. The optimiser sees the values through `spoil`."""

    def __init__(self, objectives=1, size=5, spoil=lambda f: f):
        super().__init__(size, objectives, xl=-5, xu=5)
        self.spoil, self.sizes = spoil, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.sizes.append(len(x))
        out["F"] = self.spoil(np.column_stack([np.square(x - at).sum(axis=1) for at in (1, -1)[: self.n_obj]]))


def hybrid(objectives, **options):
    return (HybridGA if objectives == 1 else HybridNSGA2)(20, **options)


@pytest.mark.parametrize("options", [{}, {"crossover": SBX(), "mutation": PM()}], ids=["own", "stock"])
@both
def test_no_bound_is_evaluated_and_an_optimum_on_one_is_reached(objectives, options):
    class Undefined(ElementwiseProblem):
        def _evaluate(self, x, out):
            rest = x[0] + 1e-30 / float(x[0]) - x[1] + 1e-30 * math.log(1 - x[1]) + x[2] * math.log(x[2])
            out["F"] = [rest, rest + 1][:objectives]

    found = minimize(
        Undefined(n_var=3, n_obj=objectives, xl=0, xu=1), hybrid(objectives, **options), ("n_eval", 500), seed=1
    )
    assert found.F.min() == pytest.approx(-1 - 1 / math.e, abs=1e-6)
    assert found.X.reshape(-1, 3)[0, :2] == pytest.approx([0, 1], abs=1e-9)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda f, random: f + 1e-6 * random.normal(size=f.shape),
        lambda f, random: (f + 1).astype(np.float32),
        lambda f, random: np.round(f, 5),
    ],
    ids=["noise", "float32", "rounded"],
)
@pytest.mark.parametrize("seed", [1, 5, 201])
def test_slsqp_alone_reaches_the_floor_of_spoilt_values(spoil, seed):
    random = np.random.default_rng(0)
    found = minimize(Bowl(spoil=lambda f: spoil(f, random)), GAThenSLSQP(20), ("n_eval", 400), seed=seed)
    assert np.square(found.X - 1).sum() < 1e-4


def test_heavy_noise_in_many_variables_leaves_it_well_ahead_of_the_stock_ga():
    errors = []
    for algorithm in (HybridGA(), GA()):
        random = np.random.default_rng(0)
        problem = Bowl(size=30, spoil=lambda f, random=random: f + random.normal(size=f.shape))
        errors.append(np.square(minimize(problem, algorithm, ("n_eval", 1_000), seed=1).X - 1).sum())
    assert errors[0] < errors[1] / 3


def test_constraints_that_are_clipped_at_zero_are_followed():
    class Clipped(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out.update(F=x.sum(axis=1), G=np.maximum(np.square(x).sum(axis=1) - 4, 0))

    found = minimize(Clipped(4, n_ieq_constr=1, xl=-2, xu=2), GAThenSLSQP(20), ("n_eval", 1_000), seed=1)
    assert found.F[0] == pytest.approx(-4, abs=1e-3)


def test_a_separable_function_with_many_valleys_gets_its_deepest():
    class Rastrigin(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = (np.square(x - 1) + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)

    found, stock = (minimize(Rastrigin(20, xl=-5, xu=5), x(), ("n_eval", 2_000), seed=1) for x in (HybridGA, GA))
    assert found.F[0] < stock.F[0] / 1.5


@both
def test_every_batch_fills_the_workers(objectives):
    problem = Bowl(objectives)
    found = minimize(problem, hybrid(objectives, n_workers=16), ("n_eval", 800), seed=1)
    assert (sum(problem.sizes), {size % 16 for size in problem.sizes}) == (800, {0})
    assert found.F.reshape(-1, objectives)[:, 0].min() < 1e-2


def test_the_workers_are_read_from_the_runner():
    with ThreadPool(3) as pool:
        problem = ElementwiseProblem(n_var=2, xl=0, xu=1, elementwise_runner=StarmapParallelization(pool.starmap))
        assert [HybridGA(n_workers=given).setup(problem).n_workers for given in (None, 5)] == [3, 5]
    with pytest.raises(InputError, match="n_workers is 0"):
        HybridGA(n_workers=0)


@both
@pytest.mark.parametrize("workers", [1, 16])
@pytest.mark.parametrize("generations", [1, 2, 5])
def test_a_run_in_generations_spends_at_most_twice_the_stock_algorithms(generations, workers, objectives):
    problem = Bowl(objectives, size=8)
    found = minimize(problem, hybrid(objectives, n_workers=workers), ("n_gen", generations), seed=1)
    assert 20 * generations <= sum(problem.sizes) <= 2 * 20 * generations
    assert found.algorithm.n_gen == generations + 1


@pytest.mark.parametrize("make", [Bowl, lambda: Bowl(2), lambda: get_problem("overspeed")])
def test_nothing_is_evaluated_after_a_stop(make):
    problem, stopped_at = make(), []

    def stop(algorithm):
        if algorithm.n_gen == 3:
            algorithm.termination.terminate()
            stopped_at.append(algorithm.evaluator.n_eval)

    found = minimize(problem, hybrid(problem.n_obj), ("n_eval", 50_000), seed=1, callback=stop)
    assert [found.algorithm.evaluator.n_eval] == stopped_at


@both
def test_each_tuned_parameter_that_is_set_changes_the_run(objectives):
    def population(changes):
        algorithm = hybrid(objectives, refine=None)
        assert changes.keys() <= flatten(get_params(algorithm)).keys()
        set_params(algorithm, hierarchical(changes))
        return minimize(Bowl(objectives), algorithm, ("n_gen", 3), seed=1).pop.get("X").tobytes()

    changes = [{}, {"mating.crossover.eta": 3.0}, {"mating.crossover.prob": 0.1}, {"mating.mutation.eta": 3.0}]
    assert len(set(map(population, changes))) == len(changes)


def test_a_subclass_chooses_the_optimum():
    class Worst(HybridGA):
        def _set_optimum(self):
            self.opt = self.pop[[self.pop.get("f").argmax()]]

    found = minimize(Bowl(), Worst(20), ("n_gen", 3), seed=1)
    assert found.F[0] == found.pop.get("f").max()


@both
def test_with_no_value_a_number_there_is_no_result(objectives):
    found = minimize(Bowl(objectives, spoil=lambda f: f * np.nan), hybrid(objectives), ("n_eval", 200), seed=1)
    assert (found.X, "No feasible point" in found.message) == (None, True)


def test_a_run_goes_on_from_a_copy_and_from_another_thread_and_leaves_no_thread_behind():
    gc.collect()
    before = set(threading.enumerate())
    algorithm = hybrid(1).setup(Bowl(spoil=np.sqrt), termination=("n_eval", 400), seed=1)
    for _ in range(3):
        algorithm.next()
    searching = set(threading.enumerate()) - before
    with ThreadPoolExecutor(1) as elsewhere:
        twin = elsewhere.submit(copy.deepcopy(algorithm).run).result()
    assert np.array_equal(twin.X, algorithm.run().X)
    for thread in searching:
        thread.join(30)
    assert searching
    assert not any(thread.is_alive() for thread in searching)


@pytest.mark.parametrize(
    ("gain", "floor", "share"), [(1.0, 0.08, 0.5), (3.0, 0.08, 0.71), (0.0, 0.08, 0.08), (1e3, 0.6, 0.4)]
)
def test_evaluations_are_shared_by_gain(gain, floor, share):
    allocation, turns = Allocation(["other"], AllocationParams(least_breeding=floor)), []
    for _ in range(2_000):
        turns.append(kind := (allocation.due() or [BREEDING])[0])
        allocation.report(kind, gain if kind == "other" else 1.0, 10)
    assert turns.count("other") / len(turns) == pytest.approx(share, abs=0.01)


def test_a_stage_reports_what_it_had_reached_before_the_next():
    result = reliopt.solve("overspeed", "hybrid", generations=20, effort=0.02)
    ga, slsqp = result.stages
    assert result.history[0].best < result.history[-2].best <= ga.objective < slsqp.objective == result.objective


@pytest.mark.parametrize("objectives", [None, ["reliability", "cost"]])
def test_ctrl_c_in_a_systems_refinement_ends_pymoos_run_and_solve_keeps_its_design(objectives, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr(Descent, "descend", interrupt)
    with pytest.raises(KeyboardInterrupt):
        minimize(get_problem("overspeed", objectives), hybrid(2 if objectives else 1), ("n_gen", 60), seed=1)
    result = reliopt.solve("overspeed", "hybrid", pop_size=20, generations=60)
    assert (result.status, len(result.history) < 60) == ("feasible", True)
