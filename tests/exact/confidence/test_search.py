"""The confident design against enumeration: on an independent sample, and on the product's own."""

import itertools
import math
from statistics import NormalDist

import numpy as np
import pytest
from pymoo.optimize import minimize

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, Subsystem, System
from reliopt_pymoo.exact.confidence.params import PARAMS
from reliopt_pymoo.hybrids import GeneticAlgorithm
from reliopt_pymoo.model.arrays.hardware import Design
from reliopt_pymoo.model.evaluation import Evaluation
from reliopt_pymoo.problems import get_problem

Q, COSTS, ERROR_FACTORS = np.array([0.02, 0.05, 0.01, 0.08]), np.array([7, 3, 11, 2]), np.array([10, 2, 5, 3])
MOST_FAILURE = 2e-3


def plant(confidence=0.9, **changes):
    columns = zip(Q.tolist(), COSTS.tolist(), ERROR_FACTORS.tolist(), strict=True)
    subsystems = [
        Subsystem(f"s{at}", unreliability=q, cost=cost, error_factor=spread, max_units=5)
        for at, (q, cost, spread) in enumerate(columns)
    ]
    keys = {"minimize": "cost", "limits": {"unreliability": MOST_FAILURE}, "confidence": confidence} | changes
    return System(subsystems, **keys)


@pytest.fixture(scope="module")
def chances():
    """For each design, its chance of meeting the limit in a plain Monte Carlo sample."""
    sigma = np.log(ERROR_FACTORS) / NormalDist().inv_cdf(0.95)
    q = np.minimum(Q * np.exp(sigma * np.random.default_rng(7).standard_normal((60_000, 4)) - sigma**2 / 2), 1)
    works = [[1 - q[:, at] ** n for n in range(6)] for at in range(4)]
    return {
        counts: np.mean(1 - math.prod(works[at][n] for at, n in enumerate(counts)) <= MOST_FAILURE)
        for counts in itertools.product(range(1, 6), repeat=4)
    }


def cheapest(chances, confidence):
    return min(COSTS @ counts for counts, chance in chances.items() if chance >= confidence)


def units(design):
    return tuple(entry["units"] for entry in design.design.values())


def test_a_sweep_of_the_confidence_agrees_with_an_independent_sample(chances, monkeypatch):
    monkeypatch.setattr(PARAMS, "calibrations", 0)  # so that the tree must find the optimum, and not only confirm it
    levels = [0.3, 0.6, 0.8, 0.9, 0.97]
    points = reliopt.sweep(plant(), "confidence", levels).points
    for confidence, point in zip(levels, points, strict=True):
        assert point.status == "optimal"
        assert cheapest(chances, confidence - 0.006) <= point.objective <= cheapest(chances, confidence + 0.006)
        assert point.best.uncertainty.confidence == pytest.approx(chances[units(point)], abs=0.008)
        assert point.best.uncertainty.confidence >= confidence
    assert len({point.objective for point in points}) == len(levels)


def random_system(seed):
    random = np.random.default_rng(seed)

    def part(name):
        life = {"mtbf": float(random.integers(300, 3000)), "error_factor": float(random.choice([1, 2, 3, 8]))}
        uses = {"cost": int(random.integers(1, 9)), "weight": round(random.uniform(0.5, 3), 1)}
        return {"name": name, "capacity": float(random.choice([50, 100])), **life, **uses}

    layout = [
        {},
        {"structure": "series(a, parallel(b, c))"},
        {"structure": "k_of_n(2, a, b, c)"},
        {"rule": [{"same_units": ["b", "c"]}]},
        {"demand": 100},
        {"demand": [{"level": 50, "share": 3}, {"level": 100, "share": 1}]},
    ][seed % 6]
    first = {"name": "a", "part": [part("x"), part("y") | {"error_factor": 3}], "mixing": bool(random.integers(2))}
    goal = [
        {"minimize": "cost"},
        {"minimize": "cost + 0.2 * downtime"},
        {"maximize": "availability"},
        {"attain": {"cost": {"target": 10}, "weight": {"target": 5, "weight": 0.5}}},
    ][random.integers(4)]
    system = System([first, part("b"), part("c")], defaults={"mttr": 30, "max_units": 3}, **layout, **goal)
    designs = every_design(system)
    weight, downtime = (np.quantile([figure(x) for x in designs], share) for figure, share in SHARES)
    limits = {"weight": float(weight), "downtime": min(float(downtime * random.uniform(0.7, 3)), 8000)}
    return system.replace(limits=limits, confidence=float(random.choice([0.4, 0.8, 0.95])))


SHARES = (lambda design: design.resources["weight"], 0.8), (lambda design: design.downtime, 0.3)


def every_design(system):
    hardware = system.hardware
    counts = np.array(list(itertools.product(*(range(most + 1) for most in hardware.most))), dtype=float)
    return [Evaluation(system, Design(own, hardware.low)) for own in counts[hardware.allows(counts)]]


@pytest.mark.parametrize("seed", range(12))
def test_the_proof_agrees_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(PARAMS, "calibrations", PARAMS.calibrations * (seed < 6))
    system = random_system(seed)
    losses = sorted(design.loss for design in every_design(system) if design.feasible)
    wanted = 1 + 2 * (seed % 2)
    result = reliopt.solve(system, "exact", alternatives=wanted)
    assert result.status == ("optimal" if losses else "infeasible")
    found = result.alternatives or [result.best] * bool(losses)
    assert [design.loss for design in found] == pytest.approx(losses[:wanted], rel=1e-9)


def test_a_front_holds_the_designs_that_only_unsure_ones_dominate():
    system = plant(0.95)
    scores = {(x.resources["cost"], x.unreliability) for x in every_design(system) if x.feasible}
    expected = sorted(x for x in scores if not any(y != x and y[0] <= x[0] and y[1] <= x[1] for y in scores))
    front = reliopt.front(system, ["unreliability", "cost"])
    found = sorted((x.resources["cost"], x.unreliability) for x in front)
    assert (front.exact, found) == (True, [pytest.approx(pair) for pair in expected])
    plain = reliopt.front(plant(None, limits={}), ["unreliability", "cost"])
    assert {units(x) for x in front} - {units(x) for x in plain}
    assert all(point["uncertainty"]["confidence"] >= 0.95 for point in front.to_dict()["points"])


def test_the_pymoo_problem_has_the_confidence_as_a_constraint(chances):
    problem = get_problem(plant())
    designs = [counts for counts in list(chances)[::7] if abs(chances[counts] - 0.9) > 0.006]
    met = (problem.evaluate(np.array(designs, dtype=float), return_values_of=["G"]) <= 0).all(axis=1)
    assert met.tolist() == [chances[counts] > 0.9 for counts in designs]
    assert 0 < met.sum() < len(met)
    found = minimize(problem, GeneticAlgorithm(pop_size=20), ("n_gen", 5), seed=1)
    assert chances[units(problem.evaluation(found.X))] > 0.89


def test_without_a_design_each_remedy_admits_one(chances):
    system = plant(limits={"unreliability": MOST_FAILURE, "cost": 50})
    result = reliopt.solve(system)
    assert (result.status, result.remedies["cost"].needed) == ("infeasible", reliopt.solve(plant()).objective)
    for name, remedy in result.remedies.items():
        assert reliopt.solve(system.replace(limits={name: remedy.needed})).status == "optimal"
    assert "no design meets all the limits with a confidence of 90%" in " ".join(str(result).split())


def test_what_cannot_be_proved_or_modelled_says_so():
    graded = Subsystem("graded", min_reliability=0.9, max_reliability=0.999, cost="n / (1 - r) / 100", max_units=3)
    system = System([*plant().subsystems[:2], graded], minimize="cost", limits={"reliability": 0.99}, confidence=0.9)
    result = reliopt.solve(system, pop_size=12, generations=3, refine=None)
    assert (result.status, result.best.uncertainty.confidence >= 0.9) == ("feasible", True)
    assert "not proved together with a reliability that the solver chooses" in result.reason
    for refused in (reliopt.pyomo_model, lambda x: reliopt.solve(x, "minlp")):
        with pytest.raises(InputError, match="no form for a confidence"):
            refused(plant())
    with pytest.raises(InputError, match="together with a confidence"):
        reliopt.sweep(plant(), "cost", [90], relax=True)


def test_sensitivity_keeps_the_confidence():
    (spread,) = reliopt.sensitivity(plant(), ["s1.error_factor"]).inputs
    chosen = units(reliopt.solve(plant()))
    for value, holds in ((spread.holds[1] / 1.011, True), (spread.holds[1], False)):
        assert (units(reliopt.solve(plant().with_inputs({"s1.error_factor": value}))) == chosen) == holds
    assert spread.high.best.objective == reliopt.solve(plant().with_inputs({"s1.error_factor": 4})).objective
