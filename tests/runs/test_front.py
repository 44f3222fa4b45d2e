"""Fronts and sweeps."""

import moocore
import numpy as np
import pytest
from generate import random_document
from oracle import Oracle

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, System
from reliopt_pymoo.clock import Clock
from reliopt_pymoo.exact.front import PointProver
from reliopt_pymoo.exact.front.params import PARAMS as FRONT
from reliopt_pymoo.exact.options.params import PARAMS as OPTIONS
from reliopt_pymoo.model.objectives import Objectives
from reliopt_pymoo.numeric import dominance
from reliopt_pymoo.problems import get_problem

THREE = ["reliability", "cost", "weight"]
SALEEM = reliopt.load("overspeed", minimize="cost/400 + weight/500")


def undominated(rows):
    points = np.unique(np.round(rows, 11), axis=0)
    return points[[(points <= point).all(axis=1).sum() == 1 for point in points]]


@pytest.mark.parametrize("seed", range(60))
def test_the_complete_front_is_that_of_enumeration(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(OPTIONS, "merge_modules", False)
    document, objectives = random_document(60_000 + seed), [THREE, THREE[:2], THREE[1:]][seed % 3]
    oracle, front = Oracle(document), reliopt.front(System.from_dict(document), objectives)
    keys = [name.replace("reliability", "unreliability") for name in objectives]
    ours, every = [oracle.totals(point.design) for point in front], oracle.feasible()
    assert front.exact
    assert all(map(oracle.meets, ours))
    assert bool(ours) == bool(every)
    if every:
        expected = undominated([[totals[key] for key in keys] for totals in every])
        assert undominated([[totals[key] for key in keys] for totals in ours]) == pytest.approx(expected, abs=1e-10)


@pytest.fixture(scope="module")
def taboada():
    return reliopt.front("taboada", THREE)


def test_taboada_has_6112_points(taboada):
    assert (len(taboada), taboada.exact) == (6_112, True)  # as RePyability 0.15 finds
    assert get_problem("taboada", THREE).pareto_front().shape == (6_112, 3)


@pytest.mark.parametrize("method", ["exact", "hybrid"])
def test_designs_that_never_work_are_one_point(method):
    system = System(
        [{"name": name, "cost": cost} for name, cost in (("a", 2), ("b", 5))],
        defaults={"reliability": 0.9, "min_units": 0, "max_units": 2},
    )
    assert [point.resources["cost"] for point in reliopt.front(system, method=method, points=10)] == [0, 7, 9, 14]


def test_real_counts_of_a_voting_mix_and_of_a_callable_stay_possible():
    parts = [{"name": name, "reliability": 0.9, "cost": 1} for name in "ABCD"]
    mix = System([{"name": "a", "part": parts, "mixing": True, "required": 3}])
    assert reliopt.sweep(mix, "cost", [4], relax=True).points[0].reliability == pytest.approx(0.9477)
    table = System([{"name": "a", "reliability": 0.9, "max_units": 3, "cost": lambda n: [0, 5, 9, 12][n]}])
    assert reliopt.sweep(table, "cost", [7], relax=True).points[0].design["a"]["units"] == pytest.approx(1.5)


@pytest.mark.parametrize("whole", [False, True])
def test_the_grid_before_a_large_filter_drops_nothing_that_is_needed(whole):
    points = np.random.default_rng(0).dirichlet([1, 1, 1, 0.3], 30_000)[:, :3] * -50
    points = points.round() if whole else points
    expected = np.unique(points[moocore.is_nondominated(points)], axis=0)
    assert np.array_equal(np.unique(points[dominance.undominated(points)], axis=0), expected)


def test_a_front_past_its_size_is_sampled_and_says_so(monkeypatch):
    monkeypatch.setattr(FRONT, "most_points", 300)
    front = reliopt.front("taboada", THREE, points=12, generations=5)
    assert (front.exact, len(front)) == (False, 12)
    assert "not the complete front" in front.notes[0]


@pytest.mark.parametrize(("name", "objectives"), [("overspeed", THREE), ("bridge", THREE[:2])])
def test_hybrid_points_are_optimal_for_their_own_resources(name, objectives):
    front = reliopt.front(name, objectives, "hybrid", points=20)
    assert len(undominated(front.F)) == len(front) == 20
    excess = []
    for point in front:
        best = reliopt.solve(front.system.replace(limits={x: point.resources[x] for x in objectives[1:]}), "exact")
        excess.append(point.unreliability / best.unreliability - 1)
    assert np.mean(np.array(excess) < 1e-4) >= 0.95
    assert min(point.unreliability for point in front) == pytest.approx(reliopt.solve(name).unreliability, rel=1e-6)
    assert np.diff(np.sort(front.F[:, 0])).max() < 0.2 * np.ptp(front.F[:, 0])


@pytest.mark.parametrize("method", ["auto", "hybrid"])
def test_the_front_of_a_long_series_has_both_ends_and_is_never_empty(method, monkeypatch):
    monkeypatch.setattr(FRONT, "most_points", 50)
    subsystems = [{"name": f"s{at}", "reliability": 0.9 + at / 2_000, "cost": 1 + at % 7} for at in range(80)]
    system = System(subsystems, limits={"cost": 800})
    front = reliopt.front(system, method=method, points=4)
    assert front.points[0].resources["cost"] == sum(entry["cost"] for entry in subsystems)
    assert front.points[-1].reliability == pytest.approx(reliopt.solve(system).reliability)
    assert len(reliopt.front(system, method=method, time_limit=1e-6)) > 0


def test_exact_proves_each_point_of_a_continuous_front():
    front = reliopt.front("series", "reliability,cost", "exact", points=6)
    assert (len(front), front.proved, front.exact) == (6, True, False)
    assert front.points[-1].reliability == pytest.approx(0.9316823879)


def test_nsga2_alone_is_feasible_and_undominated():
    front = reliopt.front("overspeed", "reliability,cost,weight,volume", "nsga2", points=30, generations=15)
    assert len(undominated(front.F)) == len(front) > 10
    assert all(point.feasible for point in front)


def test_the_hypervolume_is_the_area_under_the_steps():
    front = reliopt.front("mori-2")
    x, y = ((front.F - front.F.min(axis=0)) / np.ptp(front.F, axis=0))[::-1].T
    assert front.hypervolume == pytest.approx(np.diff(x, append=1.1) @ (1.1 - y))


def test_choosing_one_design(taboada):
    assert taboada.choose(weights={"reliability": 1}).reliability == max(point.reliability for point in taboada)
    frugal, lavish = (taboada.choose(weights={"reliability": 1, "cost": x, "weight": x}) for x in (3, 0.2))
    assert frugal.resources["cost"] < taboada.choose().resources["cost"] < lavish.resources["cost"]
    some = taboada.points[3_000]
    assert taboada.choose(reference={"reliability": some.reliability, **some.resources}).design == some.design
    with pytest.raises(InputError, match="weight has no level"):
        taboada.choose(reference={"reliability": 0.9, "cost": 3})


@pytest.mark.parametrize(
    ("objectives", "message"),
    [
        ("reliability,cots", "unknown objective 'cots'.*'cost'"),
        ("cost,cost", "cost is named twice"),
        ("cost", "1 given, but 2 to 4"),
    ],
)
def test_bad_objectives(objectives, message):
    with pytest.raises(InputError, match=message):
        reliopt.front("overspeed", objectives)


def test_saleems_design_curve_with_whole_counts():
    sweep = reliopt.sweep(SALEEM, "reliability", "0.990:0.999:0.0005", "exact")
    assert [point.status for point in sweep] == ["optimal"] * 19
    assert all(point.reliability >= value for point, value in zip(sweep, sweep.values, strict=True))
    assert (sweep.points[0].objective, sweep.points[-1].objective) == pytest.approx((0.7299338, 1.1687872), abs=5e-8)
    assert [jump.between for jump in sweep.jumps] == [[0.9915, 0.992], [0.9955, 0.996], [0.9985, 0.999]]
    curve = sweep.fit()["objective"]
    assert np.abs(curve(sweep.values) - sweep.series()["objective"]).max() == pytest.approx(curve.largest_residual)
    rounded = type(curve)(np.round(curve.coefficients, 5).tolist(), curve.span, True, 0)
    assert rounded(sweep.values) == pytest.approx(curve(sweep.values), abs=3e-5)


def test_real_counts_reproduce_saleems_table_11a():
    (point,) = reliopt.sweep(SALEEM, "reliability", [0.99], relax=True)
    assert [entry["units"] for entry in point.design.values()] == pytest.approx(
        [3.190169, 3.530180, 2.587664, 3.406173], abs=2e-4
    )
    assert (point.status, point.bound) == ("feasible", None)


def test_a_sweep_marks_what_is_infeasible_and_includes_both_ends():
    sweep = reliopt.sweep("mori-2", "cost", "5:20:10")
    assert [(row["limit"], row["status"]) for row in sweep.records()] == [
        (5, "infeasible"),
        (15, "optimal"),
        (20, "optimal"),
    ]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("9:5:1", "runs backwards"),
        ("5:9:0", "must be above 0"),
        ("", "no values"),
        ([], "no values"),
        ("5:9", "not a range"),
        ("0:1:1e-9", "over the limit"),
    ],
)
def test_bad_ranges(values, message):
    with pytest.raises(InputError, match=message):
        reliopt.sweep("mori-2", "cost", values)


@pytest.mark.parametrize(("name", "objectives"), [("overspeed", THREE), ("bridge", THREE[:2])])
def test_points_that_are_proved_together_are_the_optima_of_their_own_searches(name, objectives):
    front = reliopt.front(name, objectives, points=12)
    assert (len(front), front.proved) == (12, True)
    for point in front.points[::2]:
        alone = reliopt.solve(front.system.replace(limits={x: point.resources[x] for x in objectives[1:]}), "exact")
        assert point.unreliability == pytest.approx(alone.unreliability, rel=1e-6)


def test_a_very_long_series_gets_proved_points():
    subsystems = [{"name": f"s{at}", "reliability": 0.99 + at / 40_000, "cost": 1 + at % 7} for at in range(300)]
    system = System(subsystems, limits={"cost": 3_000}, defaults={"max_units": 4})
    prover = PointProver(Objectives(system, THREE[:2]), Clock())
    points = prover.front(8)
    assert (len(points), prover.proves(points)) == (8, True)
    for point in points[::3]:
        alone = reliopt.solve(system.replace(limits=point.resources), "exact")
        assert point.unreliability == pytest.approx(alone.unreliability, rel=1e-9)


def test_a_front_proves_that_no_design_exists_and_says_what_would_do():
    front = reliopt.front(reliopt.load("overspeed", limits={"reliability": 0.99999}))
    assert (len(front), front.proved, front.notes[0]) == (0, True, "No design meets the limits.")
    assert any("0.9999546" in note and "reliability" in note for note in front.notes)


def test_the_points_of_a_sweep_have_the_worths_of_their_own_runs():
    for point in reliopt.sweep("series", "cost", [60, 120, 175], "exact"):
        alone = reliopt.solve(point.system, "exact")
        assert point.reliability == pytest.approx(alone.reliability, rel=1e-9)
        assert [x.gain for x in point.worth.values()] == pytest.approx([x.gain for x in alone.worth.values()], abs=1e-7)
