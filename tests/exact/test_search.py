"""The proof against plain enumeration. RELIOPT_SEEDS=first:last runs other or more seeds."""

import functools
import itertools
import os
import random
import time

import numpy as np
import pytest
from generate import grid_document, random_document
from oracle import Oracle

import reliopt_pymoo as reliopt
from reliopt_pymoo import Subsystem, System
from reliopt_pymoo.clock import Clock
from reliopt_pymoo.exact import tangent
from reliopt_pymoo.exact.options.params import PARAMS as OPTIONS
from reliopt_pymoo.exact.search import prove
from reliopt_pymoo.exact.series.layers import Dominance, Enumeration, Surrogates
from reliopt_pymoo.exact.series.params import PARAMS as SERIES
from reliopt_pymoo.local.slsqp import Refiner
from reliopt_pymoo.model.arrays.hardware import Design

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def seeds(count):
    return range(*map(int, os.environ.get("RELIOPT_SEEDS", f"0:{count}").split(":")))


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-13)


@pytest.fixture(params=["merged", "unmerged"])
def either_search(request, monkeypatch):
    """Small networks are merged into one stage. Without that, they take the search that large ones do."""
    if request.param == "unmerged":
        monkeypatch.setattr(OPTIONS, "merge_modules", False)


@functools.lru_cache(maxsize=1)
def enumerated(seed):
    document = random_document(seed)
    oracle = Oracle(document)
    return System.from_dict(document), oracle, oracle.feasible()


@pytest.mark.parametrize("seed", seeds(100))
def test_discrete_optimum_is_that_of_enumeration(seed, either_search):
    system, oracle, feasible = enumerated(seed)
    result = reliopt.solve(system, "exact")
    if not feasible:
        assert (result.status, result.design) == ("infeasible", None)
        return
    ours, best = oracle.totals(result.design), oracle.loss(feasible[0])
    assert result.status == "optimal"
    assert oracle.meets(ours)
    assert oracle.loss(ours) == close(best)
    assert oracle.loss_of(result.objective) == close(best)
    assert oracle.loss_of(result.bound) <= best + 1e-13 + 1e-12 * abs(best)
    figures = ("unreliability", "cost", "weight")
    for other in feasible:
        if oracle.loss(other) <= oracle.loss(ours) and all(other[x] <= ours[x] for x in figures):
            assert [other[x] for x in figures] == close([ours[x] for x in figures]), "a tie that is better in all"


@pytest.mark.parametrize("seed", seeds(30))
def test_alternatives_are_the_best_distinct_designs_in_order(seed, either_search):
    system, oracle, feasible = enumerated(10_000 + seed)
    result = reliopt.solve(system, "exact", alternatives=6)
    losses = [oracle.loss(oracle.totals(design.design)) for design in result.alternatives]
    assert losses == close([oracle.loss(totals) for totals in feasible[:6]])
    assert len({repr(design.design) for design in result.alternatives}) == len(losses)


def every_count(hardware, oracle):
    """`[design, kind]`."""
    kinds = [(block, unit) for block in hardware.blocks for unit in block.units]
    return np.array(
        [
            [design[b.name]["parts"].get(u.part, 0) if b.has_parts else design[b.name]["units"] for b, u in kinds]
            for design in oracle.designs()
        ],
        dtype=float,
    )


def best_on_a_grid(system, oracle):
    """Every choice of counts, each with a grid of reliabilities that closes in on its best point."""
    hardware, best = system.hardware, None
    for counts in every_count(hardware, oracle):
        design = Design(counts, hardware.low)
        free = np.flatnonzero(hardware.continuous & (design.counts > 0))
        low, high = hardware.low[free], hardware.high[free]
        for _ in range(4 if len(free) else 1):
            r = np.tile(design.r, (41 ** len(free), 1))
            r[:, free] = np.reshape(np.meshgrid(*np.linspace(low, high, 41).T), (len(free), len(r))).T
            quantities = hardware.quantities(Design(np.broadcast_to(design.counts, r.shape), r))
            at = system.order(quantities)[0]
            step = (high - low) / 20
            low, high = (
                np.maximum(r[at, free] - step, hardware.low[free]),
                np.minimum(r[at, free] + step, hardware.high[free]),
            )
        found = reliopt.Evaluation(system, Design(design.counts, r[at]))
        best = found if best is None or found.rank < best.rank else best
    return best


@pytest.mark.parametrize("seed", seeds(60))
def test_no_grid_beats_the_proof_of_variable_reliabilities(seed):
    document = random_document(seed, chosen=1 + seed % 2, most_designs=60, most_subsystems=4)
    system, oracle = System.from_dict(document), Oracle(document)
    result, rival = reliopt.solve(system, "exact"), best_on_a_grid(system, oracle)
    assert result.status in ("optimal", "infeasible"), result.reason
    if rival.feasible:
        ours, theirs = (oracle.loss(oracle.totals(x.design)) for x in (result, rival))
        assert oracle.meets(oracle.totals(result.design))
        assert ours <= theirs + 1e-6 * abs(theirs) + 1e-13
        assert oracle.loss_of(result.bound) <= theirs + 1e-11 * abs(theirs) + 1e-13


def extreme_system(seed, chosen):
    """Many nines or hardly any, resources of very different sizes, and limits that one design meets exactly."""
    rng = random.Random(seed)
    document = random_document(seed, chosen, most_designs=40 if chosen else 1_500, most_subsystems=4 if chosen else 6)
    document = {key: document[key] for key in ("subsystem", "structure", "paths", "edges") if key in document}
    scales, nines = {name: rng.choice([1, 1e-9, 1e12]) for name in ("cost", "weight", "volume")}, rng.random() < 0.6
    for unit in (unit for entry in document["subsystem"] for unit in entry.get("part", [entry])):
        unit["volume"] = rng.randint(0, 9)
        if "reliability" in unit:
            small = rng.randint(1, 9) * 10.0 ** -rng.choice([3, 6, 9, 12, 15] if nines else [1, 2, 6])
            unit["reliability"] = 1 - small if nines else small
        else:
            ranges = [(0.5, 1), (0.5, 0.999999), (1 - 1e-9, 1)] if nines else [(0, 1), (0.01, 0.5)]
            unit["min_reliability"], unit["max_reliability"] = rng.choice(ranges)
            laws = ["n * r", "n * (1 + r^9)", "n * (2 - sqrt(1 - r))", "n * (1.5 - r)", "n"]
            unit |= {"cost": rng.choice(laws), "weight": rng.choice(laws)}
        for name, scale in scales.items():
            unit[name] = f"{scale} * ({unit[name]})" if isinstance(unit[name], str) else scale * unit[name]
    system, oracle = System.from_dict(document), Oracle(document)
    hardware = system.hardware
    r = hardware.low + rng.random() * (hardware.high - hardware.low)
    met = reliopt.Evaluation(system, Design(rng.choice(list(every_count(hardware, oracle))), r))
    limits = {name: max(use, 0) for name, use in met.resources.items() if rng.random() < 0.75}
    q, cost = max(met.unreliability, 1e-15), abs(met.resources["cost"]) + scales["cost"]
    goal = rng.choice(
        [
            {"maximize": "reliability"},
            {"minimize": "cost", "limits": limits | {"reliability": met.reliability}},
            {"minimize": f"unreliability / {q} + cost / {cost}"},
            {"attain": {"reliability": {"target": 1, "weight": q}, "cost": {"target": -cost, "weight": cost}}},
        ]
    )
    return system.replace(**{"limits": limits} | goal), oracle


def assert_unbeaten(system, loss):
    """Neither the proof nor the bound of a search cut short is worse than a design with this loss."""
    proof = prove(system, effort=2e7)
    assert proof.complete or "too few digits" in proof.reason, proof.reason
    if loss < np.inf and proof.complete:
        assert system.goal.gap(proof.designs[0].loss, min(loss, proof.designs[0].loss)) < 5e-7
        for bound in (proof.bound, prove(system, effort=1e3).bound, prove(system, proof.designs, effort=1e3).bound):
            assert bound <= loss + 1e-11 * abs(loss) + 1e-240


@pytest.mark.parametrize("seed", seeds(40))
def test_extreme_numbers_agree_with_enumeration(seed, either_search):
    system, oracle = extreme_system(seed, 0)
    counts = every_count(system.hardware, oracle)
    every = system.hardware.quantities(Design(counts, np.broadcast_to(system.hardware.low, counts.shape)))
    every = every[system.ceilings.met(every)]
    assert_unbeaten(system, system.goal.loss(every[:, 0], every[:, 1:]).min(initial=np.inf))


@pytest.mark.parametrize("seed", seeds(24))
def test_no_grid_beats_the_proof_with_extreme_numbers(seed, monkeypatch):
    monkeypatch.setattr(SERIES, "many_variables", 30 * (seed % 3))
    system, oracle = extreme_system(seed, 1 + seed % 2)
    rival = best_on_a_grid(system, oracle)
    assert_unbeaten(system, rival.loss if rival.feasible else np.inf)


def test_limits_that_leave_one_reliability_are_met():
    unit = Subsystem("a", min_reliability=0.5, max_reliability=0.95, max_units=1, cost="exp(r)")
    result = reliopt.solve(System([unit], minimize="cost", limits={"cost": np.exp(0.8), "reliability": 0.8}), "exact")
    assert (result.status, result.reliability) == ("optimal", close(0.8))


def test_the_bound_takes_the_top_of_a_range_as_the_model_does():
    system = System([Subsystem("a", min_reliability=0.5, max_reliability=0.999999999999, max_units=1)])
    assert prove(system, effort=0).bound <= prove(system).designs[0].loss


@pytest.mark.parametrize("seed", range(8))
def test_a_module_that_hardly_works_can_meet_a_limit_exactly(seed):
    rng = random.Random(seed)
    items = [Subsystem(name, parent="top", reliability=rng.uniform(1e-5, 1e-3), cost=1) for name in "ab"]
    system = System([Subsystem("top", reliability=0.5, cost=9), *items], defaults={"max_units": 1}, limits={"cost": 2})
    best = prove(system).designs[0]
    assert prove(system.replace(limits={"reliability": best.reliability})).designs


def test_rounding_does_not_lose_a_design_of_twin_stages():
    table = np.array([[1.0, 1], [1 + 2e-16, 0], [1 + 2e-16, 1], [1, 0]])
    cuts = Surrogates(table, np.array([3.0, 0]), np.array([0, 0, 1, 1]), np.ones(2))
    layers = Enumeration(
        cuts, 10, Dominance(np.arange(2), np.zeros(2, dtype=bool), 1), np.zeros(2, dtype=np.intp)
    ).run()
    with pytest.raises(StopIteration) as end:
        while True:
            next(layers)
    assert end.value.value.picks(np.arange(1)).tolist() == [[1, 3]]


def long_series(size):
    rng = random.Random(1)
    return System(
        [
            {"name": f"s{at}", "a": rng.uniform(0.3, 2), "v": rng.randint(1, 5), "w": rng.randint(5, 10)}
            for at in range(size)
        ],
        defaults={"min_reliability": 0.5, "max_reliability": 0.999999, "max_units": 6},
        resources={
            "cost": "a * (-ln(r))^-1.5 / 10 * (n + exp(n / 4))",
            "weight": "w * n * exp(n / 4)",
            "volume": "v * n^2",
        },
        limits={"cost": 40 * size, "weight": 55 * size, "volume": 30 * size},
    )


def test_a_long_series_has_the_same_optimum_by_either_enumeration_and_to_the_last_digits(monkeypatch):
    system = long_series(45)
    relaxed = prove(system)
    monkeypatch.setattr(SERIES, "many_variables", 100)
    full = prove(system)
    assert relaxed.complete and full.complete
    polished = Refiner(system, full.designs[0].point).run()
    assert [relaxed.designs[0].loss, full.designs[0].loss] == pytest.approx([polished.loss] * 2, rel=1e-10)


def test_a_long_series_that_is_cut_short_has_a_close_bound():
    system = long_series(100)
    whole = prove(system)
    parts = [prove(system, effort=share * whole.effort) for share in (0.3, 0.6, 0.9, 0.99)]
    assert 0.5 * whole.bound < max(part.bound for part in parts if not part.complete) <= whole.designs[0].loss


@pytest.mark.parametrize("seed", seeds(4))
def test_a_mesh_agrees_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(tangent, "_DENSE_LEVEL", 10_000 * (seed % 2))
    document = grid_document(3, 3, seed)
    document["defaults"] = {"min_units": seed // 2 % 2, "max_units": 2 + seed // 2 % 2}
    document["limits"] = {name: 0.7 * limit for name, limit in document["limits"].items()}
    system = System.from_dict(document)
    counts = np.array(list(itertools.product(range(3), repeat=9)), dtype=float) + document["defaults"]["min_units"]
    every = system.hardware.quantities(Design(counts, np.broadcast_to(system.hardware.low, counts.shape)))
    losses = [design.loss for design in prove(system, n_best=3).designs]
    assert losses == close(sorted(every[system.ceilings.met(every), 0])[:3])


@pytest.mark.parametrize("effort", [0, 3e3, 3e4, 3e5])
def test_a_search_that_is_cut_short_has_a_valid_bound(effort):
    system = System.from_dict(grid_document(3, 5))
    best = prove(system).designs[0]
    proof = prove(system, effort=effort)
    assert proof.bound <= best.loss
    assert proof.complete or "effort" in proof.reason
    assert all(design.feasible and design.loss >= best.loss for design in proof.designs)


def test_the_time_limit_returns_a_design_with_its_gap():
    result = reliopt.solve(System.from_dict(grid_document(6, 10)), time_limit=1)
    assert result.status == "feasible"
    assert result.best.feasible
    assert result.bound > result.reliability
    assert result.gap == pytest.approx(1 - (1 - result.bound) / result.unreliability, rel=1e-4)
    assert "time limit" in result.reason


def test_an_interrupt_returns_the_best_design_so_far():
    def interrupt(message):
        if message.startswith("proving") and "best" in message:
            raise KeyboardInterrupt

    result = reliopt.solve(System.from_dict(grid_document(6, 10)), progress=interrupt)
    assert (result.status, result.best.feasible, result.worth) == ("feasible", True, {})
    assert "interrupt" in result.reason


def test_an_expired_clock_claims_nothing():
    clock = Clock(1e-9)
    time.sleep(0.001)
    assert not prove(reliopt.load("bridge"), clock=clock).complete


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("series", 0.9316823879070919),  # enumeration of the counts
        ("overspeed", 0.9999546746767825),
        ("bridge", 0.9998896375502306),  # RePyability 0.15
        ("series-parallel", 0.9999766490661723),
        ("large-36", 0.5199759653802567),  # an integer programme at zero gap
        ("mahato", 0.9064428813604076),  # Mahato, Table 2
    ],
)
@pytest.mark.parametrize("method", ["exact", "auto"])
def test_known_optima(name, objective, method):
    result = reliopt.solve(name, method)
    assert result.status == "optimal"
    assert result.unreliability == pytest.approx(1 - objective, rel=1e-9)
    assert all(result.resources[key] <= limit for key, limit in result.system.limits.items())


def test_fyffe_agrees_with_a_dynamic_programme_at_every_weight():
    system = reliopt.load("fyffe")
    best = np.ones((131, 192))
    for entry in system.to_dict()["subsystem"]:
        grown = np.zeros_like(best)
        for n in range(1, 9):
            for mix in itertools.combinations_with_replacement(entry["part"], n):
                cost, weight = (sum(part[key] for part in mix) for key in ("cost", "weight"))
                r = 1 - np.prod([1 - part["reliability"] for part in mix])
                np.maximum(grown[cost:, weight:], r * best[: 131 - cost, : 192 - weight], out=grown[cost:, weight:])
        best = grown
    for weight in range(159, 192):
        result = reliopt.solve(system.replace(limits={"weight": weight}), "exact")
        assert (result.status, result.reliability) == ("optimal", pytest.approx(best[130, weight], rel=1e-12))


def test_infeasible_says_how_far_each_limit_must_move():
    system = reliopt.load("overspeed", limits={"reliability": 0.99999})
    result = reliopt.solve(system)
    assert result.status == "infeasible"
    assert result.remedies["reliability"].needed == pytest.approx(0.9999546747, abs=1e-10)
    assert result.remedies["weight"].needed is None
    needed = result.remedies["cost"].needed
    statuses = [reliopt.solve(system.replace(limits={"cost": needed * x}), "exact").status for x in (0.9999, 1.0001)]
    assert statuses == ["infeasible", "optimal"]
    assert "breaks the limit on" in str(result)


@pytest.mark.parametrize("seed", range(15))
def test_worth_is_what_one_more_unit_buys(seed):
    document = random_document(20_000 + seed)
    document["limits"] = {name: limit + 3 for name, limit in document["limits"].items() if name != "reliability"}
    oracle, result = Oracle(document), reliopt.solve(System.from_dict(document), "exact")
    gains = {}
    for name, limit in document["limits"].items() if oracle.feasible() else ():
        eased = Oracle(document | {"limits": document["limits"] | {name: limit + 1}})
        gains[name] = close(oracle.loss(oracle.feasible()[0]) - oracle.loss(eased.feasible()[0]))
    assert {name: worth.gain for name, worth in result.worth.items()} == gains


def test_a_callable_is_searched_and_not_proved():
    def cost(n, r):
        return n * (1 + 20 * r**8)

    keys = {"min_reliability": 0.5, "max_reliability": 0.99, "max_units": 4}
    opaque = System([Subsystem(name, cost=cost, **keys) for name in "ab"], limits={"cost": 30})
    written = System([Subsystem(name, cost="n * (1 + 20 * r^8)", **keys) for name in "ab"], limits={"cost": 30})
    for method in ("auto", "exact"):
        result = reliopt.solve(opaque, method)
        assert (result.status, result.bound, result.gap) == ("feasible", None, None)
        assert "callable" in result.reason
    assert reliopt.solve(opaque).unreliability == pytest.approx(reliopt.solve(written).unreliability, rel=1e-6)


def test_too_many_options_end_with_a_reason_and_a_design():
    parts = [reliopt.Part(f"p{at}", reliability=0.5 + at / 100, cost=1 + at, weight=40 - at) for at in range(30)]
    system = System([Subsystem("a", parts=parts, mixing=True, required=3, max_units=12)], limits={"cost": 200})
    result = reliopt.solve(system, effort=0.05)
    assert (result.status, result.best.feasible) == ("feasible", True)
    assert "options" in result.reason
