"""The proof against plain enumeration. RELIOPT_SEEDS=first:last runs other or more seeds."""

import itertools
import os
import time

import numpy as np
import pytest
from generate import grid_document, random_document
from oracle import Oracle

import reliopt_pymoo as reliopt
from reliopt_pymoo import Subsystem, System
from reliopt_pymoo.clock import Clock
from reliopt_pymoo.exact import menu
from reliopt_pymoo.exact.search import prove
from reliopt_pymoo.model.designs import read_design
from reliopt_pymoo.model.hardware import Design

pytestmark = pytest.mark.filterwarnings("error::reliopt_pymoo.InputWarning")


def seeds(count):
    return range(*map(int, os.environ.get("RELIOPT_SEEDS", f"0:{count}").split(":")))


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-13)


@pytest.fixture(params=["merged", "unmerged"])
def either_search(request, monkeypatch):
    """Small networks are merged into one slot. Without that, they take the search that large ones do."""
    if request.param == "unmerged":
        monkeypatch.setattr(menu, "_MERGED", 0)
        monkeypatch.setattr(menu, "_MERGED_ALONE", 0)


@pytest.mark.parametrize("seed", seeds(120))
def test_discrete_optimum_is_that_of_enumeration(seed, either_search):
    document = random_document(seed)
    oracle, result = Oracle(document), reliopt.solve(System.from_dict(document), "exact")
    feasible = oracle.feasible()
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


@pytest.mark.parametrize("seed", seeds(40))
def test_alternatives_are_the_best_distinct_designs_in_order(seed, either_search):
    document = random_document(10_000 + seed)
    oracle, result = Oracle(document), reliopt.solve(System.from_dict(document), "exact", alternatives=6)
    losses = [oracle.loss(oracle.totals(design.design)) for design in result.alternatives]
    assert losses == close([oracle.loss(totals) for totals in oracle.feasible()[:6]])
    assert len({repr(design.design) for design in result.alternatives}) == len(losses)


def best_on_a_grid(system, oracle):
    """Every choice of counts, each with a grid of reliabilities that closes in on its best point."""
    hardware, best = system.hardware, None
    for described in oracle.designs():
        entries = {
            name: x | ({"reliability": 0.9} if "min_reliability" in str(oracle.blocks[name]) else {})
            for name, x in described.items()
        }
        entries = {name: x if x.get("parts", {"A": 1}).get("A") else described[name] for name, x in entries.items()}
        design = read_design(hardware, entries)
        free = np.flatnonzero(hardware.chosen & (design.counts > 0))
        low, high = hardware.low[free], hardware.high[free]
        for _ in range(4 if len(free) else 1):
            r = np.tile(design.r, (41 ** len(free), 1))
            r[:, free] = list(itertools.product(*np.linspace(low, high, 41).T))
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


@pytest.mark.parametrize("seed", seeds(70))
def test_no_grid_beats_the_proof_of_chosen_reliabilities(seed):
    document = random_document(seed, chosen=1 + seed % 2, most_designs=60, most_subsystems=4)
    system, oracle = System.from_dict(document), Oracle(document)
    result, rival = reliopt.solve(system, "exact"), best_on_a_grid(system, oracle)
    assert result.status in ("optimal", "infeasible"), result.reason
    if rival.feasible:
        ours, theirs = (oracle.loss(oracle.totals(x.design)) for x in (result, rival))
        assert oracle.meets(oracle.totals(result.design))
        assert ours <= theirs + 1e-6 * abs(theirs) + 1e-13
        assert oracle.loss_of(result.bound) <= theirs + 1e-11 * abs(theirs) + 1e-13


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
