"""Flows under a demand, against a sum over every state of every unit, and their proofs against enumeration."""

import functools
import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, Part, Subsystem, System
from reliopt_pymoo.analysis.delivery import delivered_capacity, subsystem_capacities
from reliopt_pymoo.clock import Clock
from reliopt_pymoo.exact.demand import demand_front
from reliopt_pymoo.exact.demand.params import PARAMS as DEMAND
from reliopt_pymoo.exact.search import prove
from reliopt_pymoo.model.objectives import Objectives


def random_flow(seed):
    rng = random.Random(seed)
    names = [f"s{number}" for number in range(rng.randint(1, 4))]
    subsystems = []
    for name in names:
        sized = name == names[0] or rng.random() < 0.8
        parts = [
            {
                "name": part,
                "reliability": rng.choice([1, 0, 0.999999, *(round(rng.uniform(0.6, 0.99), 2) for _ in range(12))]),
                "cost": rng.choice([rng.randint(1, 9), rng.uniform(1, 9)]),
                "weight": rng.randint(0, 5),
                **({"capacity": rng.choice([25, 40, 50, 70, 100])} if sized else {}),
            }
            for part in "AB"[: rng.randint(1, 2)]
        ]
        mixing = len(names) < 4 and rng.random() < 0.4
        least = rng.choice([0, 1, 1])
        subsystems.append({"name": name, "part": parts, "mixing": mixing, "min_units": least, "max_units": 2})

    def gate(items):
        if len(items) == 1:
            return items[0]
        cut = rng.randint(1, len(items) - 1)
        return f"{rng.choice(['series', 'parallel'])}({gate(items[:cut])}, {gate(items[cut:])})"

    curve = [{"level": level, "share": rng.randint(1, 9)} for level in rng.sample([20, 45, 70, 100, 140], 3)]
    goal = rng.choice(
        [
            {"limits": {"cost": rng.randint(4, 9) * len(names)}},
            {"limits": {"cost": rng.randint(4, 9) * len(names), "weight": 4 * len(names)}},
            {"minimize": "cost", "limits": {"reliability": rng.choice([0.1, 0.5, 0.8])}},
            {"minimize": f"cost + {rng.choice([10, 100, 1000])} * (1 - reliability)"},
            {"attain": {"reliability": {"target": 1, "weight": 0.05}, "cost": {"target": -1, "weight": 3}}},
        ]
    )
    demand = curve if rng.random() < 0.8 else 50
    return {"subsystem": subsystems, "structure": gate(names), "demand": demand, **goal}


def added(how, *distributions):
    totals = Counter()
    for states in itertools.product(*(distribution.items() for distribution in distributions)):
        totals[how([total for total, _ in states])] += math.prod(chance for _, chance in states)
    return totals


def delivered(document, design):
    own = {}
    for entry in document["subsystem"]:
        units = [part for part in entry["part"] for _ in range(design[entry["name"]]["parts"].get(part["name"], 0))]
        states = [{part.get("capacity", math.inf): part["reliability"], 0: 1 - part["reliability"]} for part in units]
        own[entry["name"]] = added(sum, *states)
    gates = {"series": functools.partial(added, min), "parallel": functools.partial(added, sum)}
    return eval(document["structure"], gates, own)


def totals_of(document, design):
    curve = document["demand"] if isinstance(document["demand"], list) else [{"level": document["demand"], "share": 1}]
    states = delivered(document, design).items()
    short = sum(step["share"] * chance for step in curve for total, chance in states if total < step["level"])
    totals = {"unreliability": short / sum(step["share"] for step in curve)}
    for name in ("cost", "weight"):
        parts = ((entry["name"], part) for entry in document["subsystem"] for part in entry["part"])
        totals[name] = sum(part[name] * design[owner]["parts"].get(part["name"], 0) for owner, part in parts)
    return totals | {"reliability": 1 - totals["unreliability"]}


def loss_of(document, totals):
    if "attain" in document:
        return max(totals["unreliability"] / 0.05, (totals["cost"] + 1) / 3)
    return eval(document.get("minimize", "unreliability"), {}, totals)


@functools.lru_cache(maxsize=1)
def enumerated(seed):
    """The system, and the totals of each design within its limits, best first."""
    document = random_flow(seed)
    entries = [
        [
            {"parts": {part["name"]: n for part, n in zip(entry["part"], counts, strict=True)}}
            for counts in itertools.product(range(3), repeat=len(entry["part"]))
            if entry["min_units"] <= sum(counts) <= 2 and (entry["mixing"] or sum(map(bool, counts)) <= 1)
        ]
        for entry in document["subsystem"]
    ]
    names, limits = [entry["name"] for entry in document["subsystem"]], document.get("limits", {})
    every = [totals_of(document, dict(zip(names, x, strict=True))) for x in itertools.product(*entries)]
    feasible = [
        totals
        for totals in every
        if all(totals[x] >= cap - 1e-13 if x == "reliability" else totals[x] <= cap for x, cap in limits.items())
    ]
    return document, System.from_dict(document), sorted(feasible, key=functools.partial(loss_of, document))


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("seed", range(60))
def test_optimum_alternatives_bounds_and_front_agree_with_enumeration(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(DEMAND, "first_beam", 1)  # so that windows are split
    monkeypatch.setattr(DEMAND, "few_stages", 0 if seed % 4 < 2 else 6)
    document, system, feasible = enumerated(seed)
    result = reliopt.solve(system, "exact", alternatives=1 + 3 * (seed % 3 == 0))
    assert result.status == ("optimal" if feasible else "infeasible")
    found = result.alternatives or [result.best] * bool(feasible)
    losses = [loss_of(document, totals_of(document, design.design)) for design in found]
    assert losses == close([loss_of(document, totals) for totals in feasible[: 1 + 3 * (seed % 3 == 0)]])
    for effort in (0, 500) if feasible else ():
        assert prove(system, effort=effort).bound <= result.best.loss

    every = np.reshape([(x["unreliability"], x["cost"]) for x in feasible], (-1, 1, 2))
    front = demand_front(Objectives(system, "reliability,cost"), Clock())
    lead = np.reshape([(x.unreliability, x.resources["cost"]) for x in front], (-1, 2)) - every
    assert (lead < 1e-12).all(axis=2).any(axis=1).all(), "a design that no point matches"
    assert not ((lead >= 0).all(axis=2) & (lead > 1e-12).any(axis=2)).any(), "a dominated point"


@pytest.mark.parametrize("seed", range(25))
def test_delivered_capacity_and_importance_against_every_state(seed):
    document = random_flow(seed)
    design = {entry["name"]: {"parts": {entry["part"][-1]["name"]: 2}} for entry in document["subsystem"]}
    found = reliopt.evaluate(System.from_dict(document), design)
    assert dict(delivered_capacity(found)) == close({x: p for x, p in delivered(document, design).items() if p})

    def failure_with(name, reliability):
        subsystems = [
            entry | {"part": [part | {"reliability": reliability} for part in entry["part"]]}
            if entry["name"] == name
            else entry
            for entry in document["subsystem"]
        ]
        return totals_of(document | {"subsystem": subsystems}, design)["unreliability"]

    for name, entry in found.importance.items():
        assert entry.birnbaum == close(failure_with(name, 0) - failure_with(name, 1))
        assert entry.criticality * found.unreliability == close(found.unreliability - failure_with(name, 1))


def test_three_halves_against_two_wholes():
    parts = [Part("half", capacity=50, cost=4), Part("whole", capacity=100, cost=7)]
    system = System([Subsystem("pump", parts=parts, demand=100, reliability=0.9, mixing=True)])
    assert reliopt.evaluate(system, "3*half").reliability == close(0.9**3 + 3 * 0.9**2 * 0.1)
    assert reliopt.evaluate(system, "2*whole").reliability == close(0.99)
    mixed = reliopt.evaluate(system, "2*half+1*whole")
    assert mixed.reliability == close(1 - 0.1 * 0.19)
    assert dict(subsystem_capacities(mixed)["pump"]) == close({200: 0.729, 150: 0.162, 100: 0.09, 50: 0.018, 0: 0.001})


def test_decimal_capacities_meet_their_sum():
    parts = [Part("a", capacity=0.1), Part("b", capacity=0.7)]
    own = System([Subsystem("x", parts=parts, demand=0.8, reliability=0.5, mixing=True)])
    whole = System([Subsystem("x", parts=parts, reliability=0.5, mixing=True)], demand=0.8)
    thirds = System([Subsystem("x", capacity=0.7, demand=2.1, reliability=0.5)])
    assert [reliopt.evaluate(system, "1*a+1*b").reliability for system in (own, whole)] == close([0.25, 0.25])
    assert reliopt.evaluate(thirds, [3]).reliability == close(0.125)


def test_a_subsystem_under_its_own_demand_passes_nothing():
    trains = [Subsystem("a", capacity=30, demand=60), Subsystem("b", capacity=20)]
    system = System(trains, structure="parallel(a, b)", demand=50, defaults={"reliability": 0.5})
    assert reliopt.evaluate(system, [2, 1]).reliability == close(0.25)


def test_too_many_capacity_states_are_refused():
    sizes = np.random.default_rng(0).uniform(1, 2, 12).tolist()
    parts = [Part(f"p{number}", capacity=size) for number, size in enumerate(sizes)]
    with pytest.raises(InputError, match=r"subsystem 'x': .*capacity states.*over the limit.*Round"):
        System([Subsystem("x", parts=parts, demand=15, reliability=0.9, mixing=True)])


@pytest.mark.parametrize(
    ("keys", "own", "message"),
    [
        ({"structure": "k_of_n(2, a, b, c)"}, {}, "not k_of_n"),
        ({"structure": "series(standby(0.9, a, b), c)"}, {}, "not standby"),
        ({"structure": "parallel(series(a, b), series(a, c))"}, {}, "'a' stands twice"),
        ({"paths": [["a", "b"], ["c"]]}, {}, "together with paths"),
        ({}, {"standby": "cold"}, "waiting spares that have a capacity"),
        ({}, {"min_reliability": 0.5, "max_reliability": 0.9}, "a variable reliability"),
        ({"demand": [{"level": 5}]}, {}, "entry 1: it needs both a level and a share"),
    ],
)
def test_a_flow_without_a_model_is_refused_by_name(keys, own, message):
    subsystems = [Subsystem("a", **own), Subsystem("b"), Subsystem("c")]
    with pytest.raises(InputError, match=message):
        System(subsystems, defaults={"reliability": 0.9, "capacity": 5}, **{"demand": 5} | keys)


def generators(count, seed):
    rng = random.Random(seed)
    return [
        {"name": f"g{at}", "capacity": rng.randint(12, 120), "unavailability": rng.randint(2, 10) / 100}
        for at in range(count)
    ]


def shortfall(units, demand):
    """By adding one unit at a time to the distribution of the whole capacity."""
    chances = np.ones(1)
    for unit in units:
        down, padding = unit["unavailability"], np.zeros(unit["capacity"])
        chances = down * np.append(chances, padding) + (1 - down) * np.append(padding, chances)
    return chances[:demand].sum()


def test_a_fleet_of_a_hundred_generators_is_evaluated():
    fleet = generators(100, 0)
    demand = round(0.88 * sum(unit["capacity"] for unit in fleet))
    system = System(fleet, structure="parallel", demand=demand, defaults={"max_units": 1})
    assert reliopt.evaluate(system).failure == pytest.approx(shortfall(fleet, demand), rel=1e-9)


def test_five_subsystems_in_parallel_are_proved_without_a_budget():
    kinds = [unit | {"cost": round(unit["capacity"] ** 0.8)} for unit in generators(5, 1)]
    goal = {"minimize": "cost", "limits": {"availability": 0.999}}
    system = System(kinds, structure="parallel", demand=300, defaults={"min_units": 0, "max_units": 10}, **goal)
    result = reliopt.solve(system, "exact")
    assert result.status == "optimal"
    counts = np.array(list(itertools.product(range(11), repeat=5)))
    costs, capacities = (counts @ [unit[key] for unit in kinds] for key in ("cost", "capacity"))
    for cheaper in counts[(costs < result.objective) & (capacities >= 300)]:
        assert shortfall([unit for unit, n in zip(kinds, cheaper, strict=True) for _ in range(n)], 300) > 0.001
