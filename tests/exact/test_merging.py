"""Subsystems that rules tie, against the enumeration of the ways to build one train."""

import itertools
import random

import numpy as np
import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import System
from reliopt_pymoo.exact.options.params import PARAMS as OPTIONS
from reliopt_pymoo.exact.search import prove

LIMITS = {"cost": 450, "weight": 200}


def trains(seed, wear):
    """Two out of three trains of four subsystems. The parts of train `t` fail `wear[t]` times as often."""
    rng = random.Random(seed)
    parts = [[(rng.uniform(0.05, 0.3), rng.randint(5, 30), rng.randint(2, 12)) for _ in "ABC"] for _ in range(4)]
    subsystems = [
        {
            "name": f"{train}{place}",
            "part": [
                {"name": name, "unreliability": q * factor, "cost": cost, "weight": weight}
                for name, (q, cost, weight) in zip("ABC", own, strict=True)
            ],
        }
        for train, factor in zip("abc", wear, strict=True)
        for place, own in enumerate(parts)
    ]
    document = {
        "subsystem": subsystems,
        "structure": f"k_of_n(2, {', '.join(f'series({x}0, {x}1, {x}2, {x}3)' for x in 'abc')})",
        "rule": [{key: [f"{x}{place}" for x in "abc"]} for place in range(4) for key in ("same_part", "same_units")],
        "defaults": {"max_units": 4},
        "limits": LIMITS,
    }
    options = [[(q, n, n * cost, n * weight) for q, cost, weight in own for n in range(1, 5)] for own in parts]
    q, n, cost, weight = np.array(list(itertools.product(*options))).transpose(2, 0, 1)
    a, b, c = (1 - np.prod(1 - (factor * q) ** n, axis=1) for factor in wear)
    within = (3 * cost.sum(axis=1) <= LIMITS["cost"]) & (3 * weight.sum(axis=1) <= LIMITS["weight"])
    return System.from_dict(document), np.sort((a * b + a * c + b * c - 2 * a * b * c)[within])


@pytest.mark.parametrize("merging", [True, False])
@pytest.mark.parametrize(("seed", "wear"), [(0, (1, 1, 1)), (1, (1, 1, 1)), (2, (1, 1.5, 0.4))])
def test_tied_trains_under_a_vote_are_proved_at_once(seed, wear, merging, monkeypatch):
    monkeypatch.setattr(OPTIONS, "merge_modules", merging)
    system, failures = trains(seed, wear)
    proof = prove(system, n_best=3, effort=3e5)
    assert proof.complete
    assert [design.failure for design in proof.designs] == pytest.approx(failures[:3], rel=1e-9)


def test_tied_trains_have_a_complete_front():
    system, failures = trains(0, (1, 1, 1))
    front = reliopt.front(system, method="exact")
    assert (front.exact, min(point.failure for point in front)) == (True, pytest.approx(failures[0], rel=1e-9))
