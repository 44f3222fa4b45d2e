"""The papers' methods, their operators, and studies."""

import numpy as np
import pytest
from generate import random_document
from oracle import Oracle
from scipy import stats

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, System
from reliopt_pymoo.analysis.factorial import factorial_effects
from reliopt_pymoo.hybrids import FMGA, MahatoGA, NgnassiGA, operators
from reliopt_pymoo.hybrids.space import Space
from reliopt_pymoo.problems import get_problem
from reliopt_pymoo.runs.methods import METHODS

SEARCHES = [name for name in METHODS if name not in ("auto", "exact", "minlp")]


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("seed", range(4))
def test_every_method_runs_on_any_system_and_claims_nothing(method, seed):
    document = random_document(40_000 + seed, chosen=seed % 3) | {"limits": {"cost": 150}}
    system, oracle = System.from_dict(document), Oracle(document)
    result = reliopt.solve(system, method, evaluations=600, **({"effort": 0.05} if method == "hybrid" else {}))
    totals = oracle.totals(result.design)
    assert (result.status, result.bound, oracle.meets(totals)) == ("feasible", None, True)
    assert oracle.loss_of(result.objective) == pytest.approx(oracle.loss(totals), abs=1e-12)
    best = reliopt.solve(system, "exact")
    assert oracle.loss(totals) >= oracle.loss_of(best.bound) - 1e-12


@pytest.mark.parametrize(
    ("method", "name", "objective"),
    [
        ("ga-sa", "mori-15", 0.945613),  # Mori, Table X
        ("es", "mori-2", 0.982686),  # Table VI
        ("lagrange", "mori-1", 32),  # Table V
        ("slsqp", "overspeed", 0.9999547),
        ("minimax", "series-fuzzy", 0.533851),
    ],
)
def test_methods_on_their_papers_problems(method, name, objective):
    result = reliopt.solve(name, method)
    assert result.objective == pytest.approx(objective, abs=5e-7)
    assert sum(stage.evaluations for stage in result.stages) <= 303_000


def test_mahato_reaches_the_optimum_of_its_paper():
    result = reliopt.solve("mahato", "mahato", generations=60)
    assert result.objective == pytest.approx(0.906443, abs=5e-7)


def test_ngnassi_keeps_a_feasible_population_and_its_parents():
    algorithm = NgnassiGA(pop_size=10, mutation_rate=0.1).setup(get_problem("mori-2"), seed=1)
    algorithm.next()
    while algorithm.has_next():
        parents = {x.tobytes() for x in algorithm.members.X[:5]}
        algorithm.next()
        assert algorithm.pop.get("feas").all()
        assert parents <= {x.tobytes() for x in algorithm.members.X}


def test_fmga_gives_each_member_the_whole_part_of_its_expected_count():
    algorithm = FMGA().setup(get_problem("taboada"), seed=1)
    algorithm.next()
    fitness = algorithm.problem.objective(algorithm.members.F[:, 0])
    expected, drawn = 200 * fitness / fitness.sum(), np.bincount(algorithm.select(200), minlength=20)
    assert set(drawn - np.floor(expected)) <= {0, 1}


def test_fmga_stops_when_it_stalls_and_gives_its_best_three():
    result = reliopt.solve("mori-2", "fmga", crossover="arithmetic")
    assert 50 < len(result.history) < 500
    assert len(result.alternatives) == 3


def test_mahato_never_loses_its_best():
    algorithm, bests = MahatoGA(pop_size=6, generations=30, mutation_rate=0.6).setup(get_problem("mahato"), seed=1), []
    while algorithm.has_next():
        algorithm.next()
        bests.append(algorithm.members.rank(algorithm.members.order()[0]))
    assert bests == sorted(bests, reverse=True)


def test_operators_do_what_their_papers_say():
    space, random = Space(get_problem("overspeed")), np.random.default_rng(0)
    parents = np.array([space.sample(200, random), space.sample(200, random)])
    for crossover in (operators.IntermediateCrossover(1), operators.ArithmeticCrossover(1)):
        children = crossover._do(space, parents, random_state=random)
        assert children.sum(axis=0) == pytest.approx(parents.sum(axis=0))
        assert (children >= parents.min(axis=0) - 1e-12).all()
    assert not (operators.IntermediateCrossover(1)._do(space, parents, random_state=random)[..., space.whole] % 1).any()
    steps = operators.NeighbourMutation(prob_var=1)._do(space, parents[0], random_state=random) - parents[0]
    assert set(steps[:, space.whole].ravel()) == {-1, 1}
    unchanged = operators.BinaryMutation(0)._do(space, parents[0], random_state=random)
    assert unchanged == pytest.approx(parents[0], abs=1e-5)


def test_factorial_effects_against_contrasts_and_scipy():
    random = np.random.default_rng(0)
    response = random.normal(size=(2, 2, 4)) + np.array([0, 3])[:, None, None]
    first, second, both = factorial_effects(["a", "b"], response)
    cells = response.mean(axis=2)
    contrasts = [
        cells[1].mean() - cells[0].mean(),
        cells[:, 1].mean() - cells[:, 0].mean(),
        (np.trace(cells) - cells[0, 1] - cells[1, 0]) / 2,
    ]
    assert [first.effect, second.effect, both.effect] == pytest.approx(contrasts)
    assert first.f_ratio == pytest.approx(4 * contrasts[0] ** 2 / response.var(axis=2, ddof=1).mean())
    groups = random.normal(size=(3, 6))
    (one,) = factorial_effects(["a"], groups)
    assert (one.f_ratio, one.p_value, one.effect) == (*map(pytest.approx, stats.f_oneway(*groups)), None)


def test_a_study_reports_what_its_runs_give():
    study = reliopt.study("mori-3", "ga,mahato", 4, grid={"pop_size": [10, 60]}, generations=40)
    alone = [reliopt.solve("mori-3", "ga", seed=seed, pop_size=60, generations=40) for seed in range(1, 5)]
    objectives, row = [result.objective for result in alone], study.summary()[1]
    assert study.optimum == pytest.approx(0.9304622248)
    assert (row["method"], row["pop_size"], row["best"], row["worst"]) == ("ga", 60, max(objectives), min(objectives))
    assert (row["mean"], row["deviation"]) == pytest.approx(
        (np.mean(objectives), np.std(objectives, ddof=1)), abs=1e-12
    )
    assert row["success_rate"] == np.mean(np.isclose(objectives, study.optimum, rtol=1e-9)) > 0
    assert row["mean_evaluations_to_optimum"] < row["mean_evaluations"] == 2_400
    assert sum(outcome["frequency"] for outcome in study.outcomes()) == len(study.records()) == 16
    assert [effect.factors for effect in study.effects] == [["method"], ["pop_size"], ["method", "pop_size"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": "ga,gaa"}, "unknown method 'gaa'"),
        ({"methods": "ga,ga"}, "one twice"),
        ({"methods": "sa", "grid": {"pop_size": [4]}}, "method sa: unknown option 'pop_size'"),
        ({"grid": {"pop_size": [1]}}, "pop_size is 1"),
        ({"seeds": 0}, "seeds is 0"),
    ],
)
def test_a_bad_study_is_refused_before_it_runs(arguments, message):
    with pytest.raises(InputError, match=message):
        reliopt.study("mori-3", **arguments)
