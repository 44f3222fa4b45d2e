"""The further questions about a result, and rules at a size that the soak does not reach."""

import itertools
import math
import random

import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import System
from reliopt_pymoo.exact.search import prove

IGNITER = {
    "name": "igniter",
    "part": [{"name": "cheap", "reliability": 0.45, "cost": 1}, {"name": "good", "reliability": 0.97, "cost": 20}],
}
PUMPS = [{"name": "pump", "reliability": 0.9, "cost": 10}, {"name": "valve", "reliability": 0.99, "cost": 3}]


def test_the_next_step_is_the_least_that_buys_anything():
    result = reliopt.solve(System(PUMPS, defaults={"max_units": 3}, limits={"cost": 27}))
    step = result.next_steps["cost"]
    assert (result.resources["cost"], step.needed, step.proved) == (26, 29, True)
    assert [entry["units"] for entry in step.design.design.values()] == [2, 3]
    assert (result.worth["cost"].gain, result.worth["cost"].proved) == (0, True)


def test_a_limit_that_a_chosen_reliability_uses_up_has_a_worth_and_no_next_step():
    result = reliopt.solve("overspeed", "exact")
    assert (list(result.next_steps), result.next_steps["volume"].needed) == (["weight", "volume"], None)
    assert result.worth["cost"].gain > 0
    needed = result.next_steps["weight"].needed
    less, enough = (
        reliopt.solve(result.system.replace(limits={"weight": x}), "exact") for x in (needed - 1e-6, needed)
    )
    assert less.unreliability == pytest.approx(result.unreliability, rel=1e-6)
    assert enough.unreliability == pytest.approx(result.next_steps["weight"].design.unreliability, rel=1e-6)


def test_a_default_that_hides_a_cheaper_design_is_named():
    result = reliopt.solve(System([IGNITER], minimize="cost", limits={"reliability": 0.999}), "exact")
    assert (result.objective, result.headroom.subsystems, result.headroom.design.objective) == (40, ["igniter"], 12)
    assert any("max_units" in text and "igniter" in text for text in result.warnings)


def test_a_default_that_hides_the_only_designs_is_named():
    fan = {"name": "fan", "mtbf": 10_000, "required": 8, "standby": "cold", "cost": 100}
    result = reliopt.solve(System([fan], mission_time=8760, minimize="cost", limits={"reliability": 0.95}), "exact")
    assert (result.status, result.headroom.design.objective) == ("infeasible", 2_000)


@pytest.mark.parametrize(
    "system",
    [
        System([IGNITER | {"max_units": 10}], minimize="cost", limits={"reliability": 0.999}),
        System([IGNITER], minimize="cost", limits={"reliability": 0.99}),
        System(PUMPS, limits={"cost": 60}),
    ],
)
def test_a_stated_or_harmless_max_units_gives_no_warning(system):
    assert reliopt.solve(system, "exact").warnings == []


def test_a_full_subsystem_with_a_callable_is_named_and_never_overfilled():
    prices = list(range(11))
    system = System([{"name": "a", "reliability": 0.3, "cost": lambda n: prices[n]}], limits={"cost": 50})
    (warning,) = reliopt.solve(system, "exact").warnings
    assert "default max_units of a" in warning


def test_a_default_is_named_in_a_large_system_too():
    others = [{"name": f"s{at}", "reliability": 1 - 1e-9, "cost": 1} for at in range(250)]
    result = reliopt.solve(System([*others, IGNITER], minimize="cost", limits={"reliability": 0.999}), "exact")
    assert result.headroom.design.objective == result.objective - 28


def test_the_trade_off_lies_on_the_front_and_on_both_sides_of_the_design():
    result = reliopt.solve("mori-3", "exact")
    found = result.trade_off
    totals = [point.resources[found.resource] for point in found.points]
    assert found.proved
    assert totals == sorted(totals)
    assert totals[0] < result.resources[found.resource] < totals[-1]
    for total, point in zip(totals, found.points, strict=True):
        best = reliopt.solve(result.system.replace(limits={found.resource: total}), "exact")
        assert point.reliability == pytest.approx(best.reliability, rel=1e-12)


def catalogue(size, seed):
    rng = random.Random(seed)
    parts = [
        [{"name": name, "reliability": rng.randint(85, 99) / 100, "cost": rng.randint(2, 9)} for name in "ABC"]
        for _ in range(size)
    ]
    return [{"name": f"s{at}", "max_units": 3, "part": own} for at, own in enumerate(parts)]


def test_only_the_rules_that_conflict_are_named():
    rules = [{"same_units": [f"s{at}", f"s{at + 1}"]} for at in range(4, 10)]
    rules[1:1] = [{"same_part": ["s0", "s1"]}, {"if": "s0", "then": "s0/A"}, {"at_most_one": ["s0/A", "s1/A"]}]
    system = System.from_dict({"format": 2, "subsystem": catalogue(12, 0), "rule": rules})
    result = reliopt.solve(system, "exact")
    assert (result.status, result.conflict_with_limits) == ("infeasible", False)
    assert [text.split()[1] for text in result.conflicting_rules] == ["2", "3", "4"]
    assert any("rule 2" in note for note in reliopt.front(system).notes)


def test_a_chain_of_sixty_rules_agrees_with_a_dynamic_programme():
    subsystems, rng, budget = catalogue(61, 1), random.Random(1), 700
    kinds = [rng.choice(["same_part", "same_units"]) for _ in subsystems[1:]]
    rules = [{kind: [f"s{at}", f"s{at + 1}"]} for at, kind in enumerate(kinds)]
    system = System.from_dict({"format": 2, "subsystem": subsystems, "rule": rules, "limits": {"cost": budget}})

    best = {(None, None): {0: 1.0}}  # by the last part and count, then by the cost so far
    for entry, kind in zip(subsystems, [None, *kinds], strict=True):
        grown = {}
        for part, units, ((last_part, last_units), by_cost) in itertools.product(
            entry["part"], (1, 2, 3), best.items()
        ):
            if {"same_part": part["name"] == last_part, "same_units": units == last_units, None: True}[kind]:
                own, works = grown.setdefault((part["name"], units), {}), 1 - (1 - part["reliability"]) ** units
                for cost, reliability in by_cost.items():
                    if (total := cost + units * part["cost"]) <= budget and own.get(total, 0) < reliability * works:
                        own[total] = reliability * works
        best = grown
    proof = prove(system, effort=1e6)
    assert proof.complete
    assert math.isclose(proof.designs[0].reliability, max(max(x.values(), default=0) for x in best.values()))


def test_a_fleet_gets_the_fewest_spares_that_will_do():
    from scipy.stats import binom

    drives = {"name": "drives", "reliability": 0.98, "required": 1_200, "max_units": 1_500, "cost": 1}
    result = reliopt.solve(System([drives], minimize="cost", limits={"reliability": 0.999}), "exact")
    assert result.objective == next(n for n in itertools.count(1_200) if binom.sf(1_199, n, 0.98) >= 0.999)


@pytest.mark.parametrize("floor", [{}, {"reliability": 0.999}])
def test_a_small_gain_among_many_nines_is_a_next_step(floor):
    subsystems = [
        {"name": "a", "unreliability": 1e-13, "cost": 1, "max_units": 1},
        {"name": "b", "unreliability": 5e-9, "cost": 1, "max_units": 3},
    ]
    result = reliopt.solve(System(subsystems, limits={"cost": 3} | floor), "exact")
    assert (result.next_steps["cost"].needed, result.next_steps["cost"].proved) == (4, True)
    assert result.worth["cost"].gain == pytest.approx(25e-18, rel=1e-6, abs=0)
