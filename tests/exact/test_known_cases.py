"""Systems that once got a false or a slow answer, and the global bound of a proof."""

import itertools
import math

import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import System
from reliopt_pymoo.exact.continuous.params import PARAMS as CONTINUOUS
from reliopt_pymoo.exact.global_bound import GlobalBound, Proof, verdict
from reliopt_pymoo.exact.search import prove
from reliopt_pymoo.exact.series.params import PARAMS as SERIES

QUICK = 6e5  # of effort, in estimated microseconds
CHOSEN = {"min_reliability": 0.5, "max_reliability": 0.99, "max_units": 1}
PAIR = [{"name": "a"}, {"name": "b"}]


def test_the_bound_is_that_of_the_least_subproblem_until_all_are_closed():
    global_bound = GlobalBound()
    global_bound.whole.raise_bound(1)
    first, second = global_bound.whole.split(2)
    first.set_aside("too hard")
    first.close(5)
    second.raise_bound(4)
    second.close(3)
    assert (global_bound.bound, global_bound.complete, global_bound.reason) == (1, False, "too hard")
    global_bound.close_above(0.5)
    assert (global_bound.bound, global_bound.complete) == (1, True)


def with_a_needle(width):
    """The module itself costs 0.9 at a reliability of 0.9, and nowhere else so little."""
    cost = f"10 * r - 8.1 * exp(-((r - 0.9) / {width})^2) + 0.001 * sqrt(r*r - 1.94*r + 0.94090001)"
    child = {"name": "child", "parent": "module", "min_reliability": 0.749, "max_reliability": 0.751, "cost": "8 * r"}
    return System([{"name": "module", "cost": cost}, child], defaults=CHOSEN, limits={"cost": 6})


@pytest.mark.parametrize("width", [1e-4, 1e-5])
def test_a_needle_in_a_cost_is_found(width):
    result = reliopt.solve(with_a_needle(width), "exact")
    assert result.status == "optimal"
    assert 0.9 < result.reliability < 0.9 + 2 * width


def test_a_leaf_that_is_left_unsettled_keeps_the_bound_low(monkeypatch):
    monkeypatch.setattr(CONTINUOUS, "most_boxes", 0)
    monkeypatch.setattr(SERIES, "redraw_share", 0)
    result = reliopt.solve(with_a_needle(1e-5), "exact")
    assert (result.status, result.bound > 0.9, "did not close" in result.reason) == ("feasible", True, True)


@pytest.mark.parametrize("floor", [1e-3, 1e-5, 3e-7, 1e-9])
def test_a_low_floor_can_be_met_exactly(floor):
    unit = {"name": "a", "reliability": floor, "cost": 1, "max_units": 1}
    result = reliopt.solve(System([unit], minimize="cost", limits={"reliability": floor}), "exact")
    assert (result.status, result.objective) == ("optimal", 1)


def test_a_floor_too_low_to_tell_is_not_called_infeasible():
    unit = {"name": "a", "reliability": 1e-18, "cost": 1, "max_units": 1}
    result = reliopt.solve(System([unit], minimize="cost", limits={"reliability": 1e-18}), "exact")
    assert (result.status, "too few digits" in result.reason) == ("unknown", True)


def test_ties_on_a_front_are_broken_by_its_own_objectives():
    light = {"name": "light", "min_reliability": 0.8, "max_reliability": 0.9, "cost": 20, "weight": "r"}
    others = [{"name": f"w{x}", "reliability": 0.9, "cost": cost, "weight": x} for cost, x in ((4, 8), (1, 10))]
    spare = {"name": "spare", "min_units": 0, "reliability": 0.8, "cost": 1, "weight": 0}
    subsystems = [{"name": "a", "part": [light, *others]}, spare]
    system = System(subsystems, structure="parallel(a, spare)", defaults={"max_units": 1})
    front = reliopt.front(system, ["weight", "cost"], "exact")
    assert front.proved
    assert sorted(front.F.round(9).tolist()) == [[0.8, 20], [8, 4], [10, 1]]


def test_of_the_points_that_never_work_a_survey_keeps_the_cheapest():
    keys = CHOSEN | {"min_units": 0, "max_units": 2, "cost": "n * (3 + r)"}
    trade_off = reliopt.solve(System(PAIR, defaults=keys, limits={"cost": 7.5}), "exact").trade_off
    assert (trade_off.proved, trade_off.points[0].reliability, trade_off.points[0].resources["cost"]) == (True, 0, 0)


def test_a_floor_can_be_eased_to_nothing():
    unit = {"name": "a", "reliability": 0.9, "cost": 5, "min_units": 0}
    worth = reliopt.solve(System([unit], minimize="cost", limits={"reliability": 0.05})).worth["reliability"]
    assert (worth.step, worth.gain, worth.proved) == (0.05, 5, True)


def test_a_remedy_admits_a_design_to_its_last_digit():
    unit = {"name": "a", "reliability": 0.9987, "cost": 1, "max_units": 5}
    system = System([unit], minimize="cost", limits={"reliability": 0.9999999999999963})
    remedy = reliopt.solve(system, "exact").remedies["reliability"]
    assert (remedy.needed, remedy.proved) == (0.9999999999999962, True)
    assert reliopt.solve(system.replace(limits={"reliability": remedy.needed}), "exact").status == "optimal"


def quickly(system):
    proof = prove(system, effort=QUICK)
    assert proof.complete
    return proof.designs[0]


def test_a_perfect_unit_in_parallel_needs_nothing_else():
    others = [{"name": f"s{at}", "reliability": 0.64 + at / 30, "cost": 1 + at, "weight": 4} for at in range(5)]
    perfect = {"name": "s5", "reliability": 1, "cost": 1, "weight": 1, "max_units": 1}
    structure = "parallel(s0, s1, s2, s3, s4, s5)"
    best = quickly(System([*others, perfect], structure=structure, limits={"cost": 100, "weight": 100}))
    assert (best.reliability, best.resources) == (1, {"cost": 16, "weight": 21})


@pytest.mark.parametrize(
    ("cost", "limit"),
    [
        ("n + sqrt(r*r - 1.4*r + 0.4901)", 2.2),
        ("n + sqrt(abs(r - 0.7))", 2.5),
        ("n + ln(100*r*r - 140*r + 49.01) / 100", 2),
        ("n - 0.001 / (r*r - 1.4*r + 0.4901)", 1.8),
    ],
)
def test_terms_that_cancel_under_a_root_or_a_division_are_bounded(cost, limit):
    system = System(PAIR, defaults=CHOSEN, resources={"cost": cost}, limits={"cost": limit})
    grid = [at / 1000 for at in range(500, 991, 2)]
    costs = [eval(cost, {"sqrt": math.sqrt, "ln": math.log, "n": 1, "r": r}) for r in grid]
    pairs = list(zip(grid, costs, strict=True))
    on_the_grid = max(a * b for a, first in pairs for b, second in pairs if first + second <= limit)
    assert on_the_grid <= quickly(system).reliability * (1 + 4e-7) < on_the_grid + 0.005


def test_an_objective_of_exactly_zero_is_proved():
    attain = {"reliability": {"target": 0.81}, "cost": {"target": 18}}
    system = System(PAIR, defaults=CHOSEN, resources={"cost": "n * 10 * r"}, attain=attain)
    assert quickly(system).objective == pytest.approx(0, abs=1e-10)
    assert reliopt.solve(system, "exact").status == "optimal"


@pytest.mark.parametrize(
    ("structure", "cost", "reliability"),
    [("parallel(a, b)", "-n * ln(1 - r)", 1 - math.exp(-5)), ("series(a, b)", "n * (2.75 + ln(r))", math.exp(-0.5))],
)
def test_a_flat_ridge_is_proved(structure, cost, reliability):
    system = System(PAIR, structure=structure, defaults=CHOSEN, resources={"cost": cost}, limits={"cost": 5})
    assert quickly(system).reliability == pytest.approx(reliability, rel=1e-9)


@pytest.mark.parametrize("rules", [[], [{"same_units": ["a", "b"]}]])
def test_a_rule_loses_no_digits_of_subsystems_that_hardly_work(rules):
    defaults = {"reliability": 1e-9, "cost": 1, "max_units": 4}
    system = System.from_dict({"subsystem": PAIR, "defaults": defaults, "rule": rules, "limits": {"cost": 8}})
    assert reliopt.solve(system, "exact").bound == pytest.approx(16e-18, rel=1e-5, abs=0)
    assert len(reliopt.front(system)) == (4 if rules else 7)
    assert len(reliopt.front(system.replace(limits={"reliability": 8e-18}))) == (2 if rules else 3)


@pytest.mark.parametrize("ulps", range(1, 5))
def test_an_optimum_on_a_cusp_is_proved_whatever_the_last_digits(ulps):
    limits = {"cost": 2.5 + ulps * math.ulp(2.5)}
    system = System(PAIR, defaults=CHOSEN, resources={"cost": "n + sqrt(abs(r - 0.7))"}, limits=limits)
    assert quickly(system).reliability == pytest.approx(0.7 * 0.95, rel=4e-7)


def test_equal_totals_that_are_summed_in_another_order_give_one_point_of_a_front():
    subsystems = [{"name": "a", "reliability": 0.9}, {"name": "b", "reliability": 0.5}]
    front = reliopt.front(System(subsystems, defaults={"cost": 0.002237, "max_units": 4}))
    assert sorted(point.point.counts.sum() for point in front) == list(range(2, 9))


def test_one_rule_over_ten_optional_subsystems_is_solved():
    """It compiles to 270 constraints. With one part for all, each parallel pair is one to four units of it."""
    parts = {"X": (0.8, 7), "Y": (0.9, 11), "Z": (0.95, 16)}
    names = list("abcdefghij")
    offered = [{"name": name, "reliability": r, "cost": cost} for name, (r, cost) in parts.items()]
    document = {
        "structure": f"series({', '.join(map('parallel({}, {})'.format, names[::2], names[1::2]))})",
        "subsystem": [{"name": name, "part": offered, "min_units": 0, "max_units": 2} for name in names],
        "rule": [{"same_part": names}],
        "limits": {"cost": 150},
    }
    best = max(
        math.prod(1 - (1 - r) ** n for n in counts)
        for r, cost in parts.values()
        for counts in itertools.combinations_with_replacement(range(1, 5), 5)
        if cost * sum(counts) <= 150
    )
    result = reliopt.solve(System.from_dict(document), "exact")
    assert (result.status, result.reliability) == ("optimal", pytest.approx(best, rel=1e-12))


@pytest.mark.parametrize("goal", [{}, {"minimize": "cost"}])
@pytest.mark.parametrize("factor", [1.001, 100, math.inf])
def test_a_design_that_beats_the_bound_is_not_called_optimal(goal, factor):
    system = System(PAIR, defaults={"reliability": 0.9, "cost": 1, "max_units": 2}, **goal)
    (best,) = prove(system).designs
    found = verdict(system.goal, best, Proof([], factor * best.loss, True, None, 0, 0))
    assert (found.status, found.bound, "please report" in found.fault) == ("feasible", None, True)
