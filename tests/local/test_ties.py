"""Subsystems that rules tie, in the encoding and the local search, against enumeration."""

import itertools

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import reliopt_pymoo as reliopt
from reliopt_pymoo import Part, Subsystem, System
from reliopt_pymoo.model.arrays.hardware import Design
from reliopt_pymoo.problems import get_problem

PARTS = [Part("poor", reliability=0.8, cost=1), Part("good", reliability=0.9, cost=2)]
TIES = [{"same_part": ["a", "b", "c"]}, {"same_units": ["a", "b", "c"]}]


@pytest.mark.parametrize(
    ("rules", "options"),
    [
        (TIES, {}),
        (TIES, {"mixing": True}),
        ([{"same_part": ["c", "b", "a"]}, TIES[1]], {}),
        (TIES[:1], {"min_units": 0}),
        ([{"same_part": ["a", "b"]}, {"same_units": ["c", "b"]}], {}),
    ],
)
def test_every_vector_keeps_the_ties_and_every_design_that_does_has_its_vector(rules, options):
    parts = {"a": PARTS, "b": PARTS[::-1], "c": PARTS}
    subsystems = [Subsystem(name, parts=own, max_units=2, **options) for name, own in parts.items()]
    problem = get_problem(System(subsystems, rule=rules, structure="parallel(a, b, c)"))
    hardware = problem.system.hardware

    def keeps_the_rules(counts):
        return (hardware.rules.totals(counts) <= hardware.rules.ceilings).all(axis=1)

    counts = np.array(list(itertools.product(range(3), repeat=6)), dtype=float)
    valid = counts[hardware.allows(counts) & keeps_the_rules(counts)]
    x = problem.encoding.encode(Design(valid, np.tile(hardware.low, (len(valid), 1))))
    assert np.array_equal(problem.designs(x).counts, valid)
    drawn = problem.designs(np.random.default_rng(0).uniform(problem.xl, problem.xu, (500, problem.n_var))).counts
    assert hardware.allows(drawn).all()
    assert keeps_the_rules(drawn).all()


def trains(size):
    random, subsystems, rules = np.random.default_rng(size), [], []
    for place in range(size):
        parts = [Part(name, reliability=random.uniform(0.7, 0.9), cost=int(random.integers(5, 30))) for name in "AB"]
        names = [f"{train}{place}" for train in "abc"]
        subsystems += [Subsystem(name, parts=parts, max_units=3) for name in names]
        rules += [{"same_part": names}, {"same_units": names}]
    lines = ", ".join(f"series({', '.join(f'{train}{place}' for place in range(size))})" for train in "abc")
    return System(subsystems, rule=rules, structure=f"k_of_n(2, {lines})", limits={"cost": 90 * size})


def best_by_enumeration(system, size):
    options = [
        [(1 - (1 - unit.low) ** n, 3 * n * part["cost"]) for unit, part in pairs for n in (1, 2, 3)]
        for block, entry in zip(system.hardware.blocks[::3], system.to_dict()["subsystem"][::3], strict=True)
        for pairs in [list(zip(block.units, entry["part"], strict=True))]
    ]
    designs = np.array(list(itertools.product(*options)))
    train = designs[designs[..., 1].sum(axis=1) <= 90 * size][..., 0].prod(axis=1).max()
    return 3 * train**2 - 2 * train**3


def test_the_hybrid_finds_the_best_identical_trains():
    found = reliopt.solve(trains(5), "hybrid", generations=3, effort=0.2)
    assert found.reliability == pytest.approx(best_by_enumeration(trains(5), 5), rel=1e-12)


def test_a_stock_algorithm_meets_only_designs_that_keep_the_ties():
    problem = get_problem(trains(5))
    found = minimize(problem, GA(20), ("n_gen", 3), seed=1)
    assert [problem.evaluation(x).broken_rules for x in found.pop.get("X")] == [[]] * 20


def test_hundreds_of_rules_are_searched():
    subsystems = [Subsystem(f"x{at}", parts=PARTS, max_units=2) for at in range(40)]
    pairs = itertools.islice(itertools.combinations(range(40), 2), 260)
    rules = [{"if": f"x{first}/good", "then": f"x{second}/good"} for first, second in pairs]
    system = System(subsystems, rule=rules, limits={"cost": 80})
    assert reliopt.solve(system, "hybrid", generations=2, effort=0.02).status == "feasible"
