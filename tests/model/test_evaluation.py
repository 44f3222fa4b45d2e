"""The reliability mathematics against enumeration, closed forms, differences and simulation."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from generate import grid_document, random_document, random_structure
from oracle import Oracle, structure_works
from scipy import stats

import reliopt_pymoo as reliopt
from reliopt_pymoo import Fuzzy, Part, Subsystem, System
from reliopt_pymoo.model.arrays.hardware import Design
from reliopt_pymoo.numeric.formula import parse_formula
from reliopt_pymoo.problems import get_problem


def single_units(seed):
    rng = random.Random(seed)
    names = [f"s{number}" for number in range(rng.randint(2, 8))]
    subsystems = [{"name": name, "reliability": rng.uniform(0.05, 0.99), "max_units": 1} for name in names]
    document = {"subsystem": subsystems, **random_structure(rng, names)}
    return document, reliopt.evaluate(System.from_dict(document), [1] * len(names))


@pytest.mark.parametrize("seed", range(60))
def test_structures_importance_and_cut_sets_against_every_state(seed):
    document, design = single_units(seed)
    r = {entry["name"]: entry["reliability"] for entry in document["subsystem"]}

    def reliability(**fixed):
        subsystems = [
            entry | {"reliability": fixed.get(entry["name"], entry["reliability"])} for entry in document["subsystem"]
        ]
        return Oracle(document | {"subsystem": subsystems}).totals(design.design)["reliability"]

    assert design.reliability == pytest.approx(reliability(), rel=1e-9)
    for name in list(r)[:3]:
        birnbaum = reliability(**{name: 1}) - reliability(**{name: 0})
        assert design.importance[name].birnbaum == pytest.approx(birnbaum, abs=1e-12)
        assert design.importance[name].criticality == pytest.approx(
            birnbaum * (1 - r[name]) / design.unreliability, abs=1e-11
        )
    subsets = (set(cut) for size in range(1, len(r) + 1) for cut in itertools.combinations(r, size))
    cuts = [cut for cut in subsets if not structure_works(document, {name: name not in cut for name in r})]
    minimal = sorted(
        (cut for cut in cuts if not any(x < cut for x in cuts)), key=lambda cut: -math.prod(1 - r[x] for x in cut)
    )
    assert [set(cut.subsystems) for cut in design.cut_sets] == minimal[:10]


@pytest.mark.parametrize("seed", range(60))
def test_any_x_decodes_to_a_valid_design_with_the_right_figures(seed):
    document = random_document(seed, chosen=seed % 3)
    problem, oracle = get_problem(System.from_dict(document)), Oracle(document)
    for x in np.random.default_rng(seed).uniform(problem.xl - 1, problem.xu + 1, (6, problem.n_var)):
        design = problem.evaluation(x)
        totals = oracle.totals(design.design)
        assert [design.unreliability, *design.resources.values()] == pytest.approx(
            [totals[key] for key in ("unreliability", "cost", "weight")], rel=1e-9, abs=1e-14
        )
        again = problem.evaluation(problem.encode(design.design))
        assert np.array_equal(again.point.counts, design.point.counts)


@pytest.mark.parametrize("seed", range(40))
def test_derivatives_against_central_differences(seed):
    problem = get_problem(System.from_dict(random_document(seed, chosen=2)))
    hardware, inside = problem.system.hardware, np.random.default_rng(seed).uniform(0.2, 0.8, (4, problem.n_var))
    designs = problem.designs(problem.xl + inside * (problem.xu - problem.xl))
    values, slopes = hardware.gradients(designs)
    assert values == pytest.approx(hardware.quantities(designs), rel=1e-12)
    for kind in np.flatnonzero(hardware.continuous):
        step = 1e-6 * (hardware.kinds == kind)
        above, below = (hardware.quantities(Design(designs.counts, designs.r + x)) for x in (step, -step))
        alive = values[:, 0] < 10
        assert slopes[alive, :, kind] == pytest.approx((above - below)[alive] / 2e-6, rel=1e-5, abs=1e-6)


def test_unreliability_keeps_its_digits_at_fifteen_nines():
    subsystems = [Subsystem(name, reliability=0.99999999, max_units=1) for name in "abcde"]
    bridge = System(subsystems, paths=[["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]])
    q = Fraction(1, 10**8)
    exact = 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5
    assert reliopt.evaluate(bridge, [1] * 5).unreliability == pytest.approx(float(exact), rel=1e-13, abs=0)
    series = System([Subsystem(name, reliability=0.999) for name in "abc"])
    assert reliopt.evaluate(series, [5, 5, 5]).unreliability == pytest.approx(3e-15, rel=1e-13, abs=0)


def test_a_mesh_with_countless_paths_compiles_small_and_matches_simulation():
    document = grid_document(5, 12)
    system = System.from_dict(document)
    assert sum(diagram.size for diagram in system.hardware.structure.diagrams) < 10_000
    up = np.random.default_rng(0).random((3_000, 60)) < [entry["reliability"] for entry in document["subsystem"]]
    names = [entry["name"] for entry in document["subsystem"]]
    simulated = np.mean([structure_works(document, dict(zip(names, row, strict=True))) for row in up])
    assert reliopt.evaluate(system, [1] * 60).reliability == pytest.approx(simulated, abs=0.02)


def test_long_series_and_parallel_parts_stay_linear():
    names = [f"u{number}" for number in range(3_000)]
    pairs = ", ".join(f"parallel({a}, {b})" for a, b in zip(names[::2], names[1::2], strict=True))
    system = System([Subsystem(name, reliability=0.99) for name in names], structure=f"series({pairs})")
    assert sum(diagram.size for diagram in system.hardware.structure.diagrams) <= 2 * len(names)
    assert reliopt.evaluate(system, [1] * 3_000).reliability == pytest.approx(0.9999**1_500, rel=1e-12)


TRIALS = 200_000


def agrees(design, lives):
    """With simulated times to failure of the whole, at the mission, at another time, and on average."""
    for time in (1_000, 2_500):
        share = np.mean(lives > time)
        assert design.reliability_at(time) == pytest.approx(share, abs=4.5 * math.sqrt(share * (1 - share) / TRIALS))
    assert design.reliability == pytest.approx(design.reliability_at(1_000), rel=1e-12)
    assert design.mttf == pytest.approx(lives.mean(), abs=4.5 * lives.std() / math.sqrt(TRIALS))


@pytest.mark.parametrize(("need", "units", "switch"), [(1, 3, 1), (1, 3, 0.8), (2, 5, 0.9), (3, 3, 0.5), (1, 12, 1)])
def test_cold_standby_against_simulation(need, units, switch):
    rng = np.random.default_rng(need)
    due, ended = rng.exponential(400 if units > 9 else 1_500, (TRIALS, need)), np.full(TRIALS, np.inf)
    mtbf = 400 if units > 9 else 1_500
    for spares in range(units - need, -1, -1):
        now = due.min(axis=1)
        ended = np.minimum(ended, np.where((spares == 0) | (rng.random(TRIALS) > switch), now, np.inf))
        due[np.arange(TRIALS), due.argmin(axis=1)] = now + rng.exponential(mtbf, TRIALS)
    block = Subsystem("a", mtbf=mtbf, required=need, standby="cold", switch=switch, max_units=12)
    agrees(reliopt.evaluate(System([block], mission_time=1_000), [units]), ended)


@pytest.mark.parametrize("standby", ["cold", "best"])
def test_many_cold_spares_of_a_unit_that_never_lasts_the_mission(standby):
    lamp = Subsystem("lamp", mtbf=1_000, cost=1, standby=standby, max_units=80)
    result = reliopt.solve(System([lamp], mission_time=50_000, minimize="cost", limits={"reliability": 0.9}))
    needed = stats.poisson.ppf(0.9, 50) + 1
    assert (result.design["lamp"]["units"], result.design["lamp"]["standby"]) == (needed, "cold")
    assert result.reliability == pytest.approx(stats.poisson.cdf(needed - 1, 50))
    assert result.best.mttf == pytest.approx(1_000 * needed)
    dead = System([Subsystem("a", reliability=0, standby=standby, max_units=80)])
    assert reliopt.evaluate(dead, [80]).reliability == 0
    with pytest.raises(reliopt.InputError, match="is not modelled"):
        System([Subsystem("a", mtbf=Fuzzy(900, 1_100), standby=standby)], mission_time=50_000)


def test_k_out_of_n_of_mixed_lives_against_simulation():
    rng, fitted = np.random.default_rng(0), stats.lognorm(0.7, scale=1_800)
    parts = [Part("old", weibull_shape=2.5, weibull_scale=1_600), Part("new", fit=4e5), Part("odd", life=fitted)]
    system = System([Subsystem("a", parts=parts, mixing=True, required=3)], mission_time=1_000)
    lives = [
        1_600 * rng.weibull(2.5, (TRIALS, 2)),
        rng.exponential(2_500, (TRIALS, 2)),
        1_800 * rng.lognormal(0, 0.7, (TRIALS, 1)),
    ]
    agrees(reliopt.evaluate(system, "2*old+2*new+1*odd"), np.sort(np.hstack(lives))[:, -3])


@pytest.mark.parametrize("need", [1, 2])
def test_common_cause_against_simulation(need):
    rng = np.random.default_rng(need)
    own, shock = rng.exponential(2_000 / 0.8, (TRIALS, 4)), rng.exponential(2_000 / 0.2, TRIALS)
    system = System([Subsystem("a", failure_rate=1 / 2_000, common_cause=0.2, required=need)], mission_time=1_000)
    agrees(reliopt.evaluate(system, [4]), np.minimum(np.sort(own)[:, -need], shock))


def test_the_better_standby_is_chosen_for_the_mission_and_then_kept():
    def design(standby):
        return reliopt.evaluate(System([Subsystem("a", mtbf=1e4, standby=standby, switch=0.8)], mission_time=500), [2])

    best, active, cold = map(design, ("best", "active", "cold"))
    assert (best.design["a"]["standby"], best.reliability) == ("active", active.reliability)
    assert cold.mttf == pytest.approx(1.8e4)
    assert best.mttf == pytest.approx(1.5e4)


class OneTimeAtATime:
    def sf(self, time):
        return math.exp(-((time / 2_000) ** 20))


@pytest.mark.parametrize(
    ("life", "mttf"),
    [
        (stats.pareto(1.1, scale=900), 9_900),
        (stats.pareto(0.9, scale=900), math.inf),
        (stats.weibull_min(80, scale=5_000), 5_000 * math.gamma(1 + 1 / 80)),
        (stats.weibull_min(0.3, scale=5_000), 5_000 * math.gamma(1 + 1 / 0.3)),
        (stats.uniform(0, 4_000), 2_000),
        (OneTimeAtATime(), 2_000 * math.gamma(1.05)),
    ],
)
def test_the_mean_time_to_failure_of_any_life(life, mttf):
    assert reliopt.evaluate(System([Subsystem("a", life=life)], mission_time=1_000), [1]).mttf == pytest.approx(
        mttf, rel=1e-4
    )


def test_a_unit_that_never_fails_has_no_mean_time_to_failure():
    design = reliopt.evaluate(System([Subsystem("a", failure_rate=0)], mission_time=1), [1])
    assert (design.mttf, design.to_dict()["mttf"]) == (math.inf, None)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8/4/2", 1),
        ("1-2-3", -4),
        ("log(exp(2))*log10(1e3)", 6),
        ("sqrt(lambda)", 3),
    ],
)
def test_formulas_follow_the_usual_precedence(text, value):
    assert parse_formula(text)({"lambda": 9.0}) == pytest.approx(value)


def fuzzy_system(**more):
    keys = {"mtbf": Fuzzy(3_000, 4_000, 6_000, 9_000), "price": Fuzzy(2, 3, 7), "rebate": Fuzzy(1, 2), "max_units": 6}
    subsystems = [Subsystem("a", **keys), Subsystem("b", reliability=Fuzzy(0.7, 0.9), price=4, rebate=0, max_units=6)]
    return System(
        subsystems,
        mission_time=1_000,
        resources={"cost": "price * n^2 - rebate"},
        limits={"cost": Fuzzy(70, 90, 100)},
        **more,
    )


def test_imprecise_numbers_are_solved_at_their_centres():
    design = reliopt.evaluate(fuzzy_system(), [2, 1])
    assert design.reliability == pytest.approx((1 - (1 - math.exp(-1 / 5.5)) ** 2) * 0.8)
    assert (design.resources["cost"], design.limits["cost"].limit) == (3.75 * 4 - 1.5 + 4, 87.5)


def test_alpha_cuts_are_the_extremes_over_the_cut():
    (cut,) = reliopt.evaluate(fuzzy_system(), [3, 2]).alpha_cuts([0.5])
    ends = [(1 - (1 - math.exp(-1_000 / mtbf)) ** 3) * (1 - q**2) for mtbf, q in ((3_500, 0.3), (7_500, 0.1))]
    assert cut.reliability == pytest.approx(ends)
    assert cut.resources["cost"] == pytest.approx((2.5 * 9 - 2 + 16, 5 * 9 - 1 + 16))
    assert (cut.limits, cut.holds) == ({"cost": (80, 95)}, True)


@pytest.mark.parametrize("alpha", [0, 0.5, 1])
def test_the_pessimistic_optimum_is_the_best_design_that_holds_over_the_cut(alpha):
    cuts = [
        reliopt.evaluate(fuzzy_system(), list(n)).alpha_cuts([alpha])[0]
        for n in itertools.product(range(1, 7), repeat=2)
    ]
    result = reliopt.solve(fuzzy_system(pessimistic=alpha), "exact")
    assert result.reliability == pytest.approx(max(cut.reliability[0] for cut in cuts if cut.holds))
    assert result.best.alpha_cuts([alpha])[0].holds
