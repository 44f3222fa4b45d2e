"""A series of factors, each too large to merge, against enumeration."""

import itertools
import random

import numpy as np
import pytest
from forcing import BY_FRONTIERS, UNMERGED, force
from random_networks import best_losses, with_goal

from benchmarks.everyday import everyday_plant
from benchmarks.proved import ruled_series
from reliopt_pymoo import System
from reliopt_pymoo.exact.constraints import Window, constraints_for
from reliopt_pymoo.exact.coupled.factor import Factor
from reliopt_pymoo.exact.coupled.params import PARAMS as COUPLED
from reliopt_pymoo.exact.options import OptionLister, search_spaces
from reliopt_pymoo.exact.options.params import PARAMS as OPTIONS
from reliopt_pymoo.exact.search import prove
from reliopt_pymoo.model.arrays.hardware import Design

STRUCTURE = "series(k_of_n(2, a, b, c), parallel(series(d, e), series(f, g)), h, i)"


def plant(seed):
    """With the quantities of all its designs. Rules join the factors to each other and to a subsystem in series."""
    rng = random.Random(seed)
    subsystems = [
        {"name": name, "unreliability": rng.uniform(0.001, 0.2), "cost": rng.randint(1, 9), "weight": rng.uniform(1, 4)}
        for name in "abcdefghi"
    ]
    rules = [{"same_units": pair} for pair in rng.sample([["a", "h"], ["b", "d"], ["d", "f"], ["h", "i"]], seed % 3)]
    system = System(subsystems, structure=STRUCTURE, rule=rules or None, defaults={"max_units": 3})
    counts = np.array(list(itertools.product((1.0, 2.0, 3.0), repeat=len(subsystems))))
    return system, system.hardware.quantities(Design(counts, np.broadcast_to(system.hardware.low, counts.shape))), rng


def test_the_best_designs_are_found_and_the_bounds_hold_at_any_point(monkeypatch):
    force(monkeypatch, UNMERGED)
    listings, paths = [], Factor.paths
    monkeypatch.setattr(Factor, "paths", lambda *arguments: listings.append(1) or paths(*arguments))
    for seed in range(24):
        monkeypatch.setattr(COUPLED, "first_beam", 1 if seed % 2 else 60)
        monkeypatch.setattr(OPTIONS, "most_tied_pairs", 0 if seed % 4 < 2 else 100)
        system, quantities, rng = plant(seed)
        system, size = with_goal(system, quantities, rng), rng.choice([1, 1, 4])
        expected, proof = best_losses(system, quantities)[:size], prove(system, n_best=size, break_ties=False)
        assert proof.complete, seed
        assert [design.loss for design in proof.designs] == pytest.approx(expected, rel=1e-6), seed
        early = prove(system, effort=rng.random() * proof.effort, break_ties=False)
        assert not len(expected) or early.bound <= expected[0] * (1 + 1e-12), seed
    assert len(listings) > 24


def test_a_rule_that_ties_does_not_take_the_weight_from_the_limits(monkeypatch):
    """Its two constraints leave no room between them, so a slack of 0 on them alone is always to be had."""
    monkeypatch.setattr(OPTIONS, "most_tied_pairs", 0)
    subsystems = [{"name": name, "unreliability": 0.1, "cost": 1, "max_units": 4} for name in "abc"]
    system = System(subsystems, rule=[{"same_units": ["a", "b"]}], limits={"cost": 6})
    (space,) = search_spaces(OptionLister(system.hardware, system.ceilings.ceiling[1:], 1))
    least = -3 * np.log(0.99)
    constraints = constraints_for(system, 2 * least, Window(), space)
    dual = constraints.dual(constraints.weights @ np.vstack([space.series_hazard, space.use.T]), space.starts, 0.0)
    assert dual.slack == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("seed", [10, 1027, 1069, 1099, 1171, 1282])
def test_a_plant_of_trains_votes_and_rules_between_them_is_proved(seed):
    assert prove(everyday_plant(seed), effort=3e6, break_ties=False).complete


def test_a_cluster_keeps_what_it_always_adds_to_the_rules_of_another(monkeypatch):
    """That `a` is fitted is a constant in the second rule, and stands in the cluster of the first."""
    monkeypatch.setattr(OPTIONS, "most_tied_pairs", 0)
    subsystems = [{"name": name, "unreliability": q} for name, q in zip("abcd", (0.5, 0.5, 0.1, 0.2), strict=True)]
    subsystems[2]["min_units"] = 0
    system = System(
        subsystems,
        structure="series(a, b, parallel(c, d))",
        rule=[{"same_units": ["a", "b"]}, {"if": "c", "then": "a"}],
        defaults={"cost": 1, "max_units": 3},
        limits={"cost": 8},
    )
    assert prove(system).designs[0].reliability == pytest.approx(0.875**2 * 0.98)


def beside_a_bridge(reliabilities, floor):
    bridge = [
        {"name": name, "unreliability": 0.3, "cost": cost, "max_units": 2} for cost, name in enumerate("abcde", 1)
    ]
    rest = {f"f{number}": reliability for number, reliability in enumerate(reliabilities)}
    paths = [[*path, *rest] for path in ("ab", "cd", "aed", "ceb")]
    subsystems = [*bridge, *({"name": x, "reliability": rest[x], "cost": 7 + 3 * at} for at, x in enumerate(rest))]
    limits = {"reliability": floor}
    return System(subsystems, paths=paths, defaults={"max_units": 3}, minimize="cost", limits=limits)


def test_a_floor_that_keeps_too_few_digits_is_not_called_infeasible(monkeypatch):
    force(monkeypatch, UNMERGED)
    proof = prove(beside_a_bridge([1e-18], 1e-20))
    assert not proof.complete and "too few digits" in proof.reason


@pytest.mark.parametrize("settings", [UNMERGED, BY_FRONTIERS])
@pytest.mark.parametrize("floor", [3.5e-18, 7e-18, 1.4e-17])
def test_factors_that_hardly_work_keep_their_digits(settings, floor, monkeypatch):
    force(monkeypatch, settings)
    system = beside_a_bridge([1e-6] * 3, floor)
    counts = np.array(list(itertools.product(*[(1.0, 2.0)] * 5, *[(1.0, 2.0, 3.0)] * 3)))
    quantities = system.hardware.quantities(Design(counts, np.broadcast_to(system.hardware.low, counts.shape)))
    proof = prove(system, break_ties=False)
    assert proof.complete and proof.designs[0].loss == best_losses(system, quantities)[0]


def test_a_series_with_many_rules_has_a_close_bound_before_its_end(monkeypatch):
    monkeypatch.setattr(COUPLED, "first_beam", 1)
    document = ruled_series(60, 45) | {"minimize": "cost", "limits": {"reliability": 0.8}}
    whole = prove(system := System.from_dict(document), n_best=5, break_ties=False)
    part = prove(system, n_best=5, effort=0.9 * whole.effort, break_ties=False)
    assert whole.complete and 0.95 * whole.bound < part.bound <= whole.bound


def test_a_rule_that_is_repeated_between_factors_counts_once(monkeypatch):
    force(monkeypatch, [*UNMERGED, (OPTIONS, "most_tied_pairs", 0)])
    system = plant(0)[0].replace(limits={"cost": 70})
    once, often = (prove(system.replace(rule=[{"same_units": ["a", "h"]}] * n), effort=1e6) for n in (1, 150))
    assert often.complete and often.designs[0].loss == once.designs[0].loss
