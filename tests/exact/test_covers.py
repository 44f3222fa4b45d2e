"""Branch and cut on networks whose links may be left out, against enumeration."""

import functools
import itertools

import numpy as np
import pytest
from forcing import BY_CUT_SETS, force
from random_networks import backbone

from reliopt_pymoo.exact.covers.inequalities import Separator
from reliopt_pymoo.exact.covers.search import CoverSearch
from reliopt_pymoo.exact.options import OptionLister, search_spaces
from reliopt_pymoo.exact.search import prove
from reliopt_pymoo.model.arrays.hardware import Design


@functools.cache
def enumerated(seed):
    system = backbone(seed, 5, 9, ["n0", "n2"] if seed % 3 == 2 else "all")
    counts = np.array(list(itertools.product(range(3), repeat=9)), dtype=float)
    return system, system.hardware.quantities(Design(counts, np.broadcast_to(system.hardware.low, counts.shape)))


@pytest.fixture
def roots(monkeypatch):
    """Forces the branch and cut, and lists its searches."""
    force(monkeypatch, BY_CUT_SETS)
    searches, root = [], CoverSearch.root
    monkeypatch.setattr(CoverSearch, "root", lambda search, start: searches.append(search) or root(search, start))
    return searches


def finished(work):
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


@pytest.mark.parametrize("seed", range(6))
def test_every_design_within_the_cap_meets_the_inequalities(seed, roots):
    system, _ = enumerated(seed)
    (space,) = search_spaces(OptionLister(system.hardware, system.ceilings.ceiling[1:], 1))
    picks = np.array(list(itertools.product(*map(range, space.starts, space.starts + space.sizes))))
    hazards, rng, separator = space.quantities(picks)[:, 0], np.random.default_rng(seed), Separator(space)
    cap = 10 ** rng.uniform(-6, -2)
    shares = np.concatenate([rng.dirichlet([0.1, 0.2, 2]) for _ in space.starts])
    covers = finished(separator.broken_covers(shares, cap))
    assert len(covers) and (covers @ shares < 1).all()
    assert (covers[:, picks[hazards <= cap]].sum(axis=2) >= 1 - 1e-12).all()
    for design in rng.choice(np.flatnonzero(hazards < 0.02), 5):
        constant, fall = finished(separator.plane(picks[design]))
        assert (constant - fall[picks].sum(axis=1) <= hazards).all()
        assert constant > 0.9 * hazards[design]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "question",
    [
        {"minimize": "cost", "limits": {"unreliability": 2e-4}},
        {"minimize": "cost", "limits": {"unreliability": 6e-3}},
        {"limits": {"cost": 350}},
        {"minimize": "cost + 1e5 * unreliability"},
    ],
)
def test_the_best_designs_are_those_of_enumeration(seed, question, roots):
    system, quantities = enumerated(seed)
    system = system.replace(**question)
    within = quantities[system.ceilings.met(quantities)]
    losses = np.sort(system.goal.loss(within[:, 0], within[:, 1:]))
    size = 2 if "unreliability" in system.limits else 1
    proof = prove(system, n_best=size, break_ties=False)
    assert proof.complete and roots
    assert [design.loss for design in proof.designs] == pytest.approx(losses[:size], rel=1e-6)
    assert prove(system, effort=proof.effort / 2).bound <= losses[0]


def test_a_wrong_answer_from_the_linear_programme_proves_nothing_wrong(roots, monkeypatch):
    import highspy

    noise, solution_of = np.random.default_rng(0), highspy.Highs.getSolution

    def damaged(highs):
        solution = solution_of(highs)
        solution.row_dual = solution.row_dual * noise.normal(1, 0.3, len(solution.row_dual))
        return solution

    monkeypatch.setattr(highspy.Highs, "getSolution", damaged)
    system, quantities = enumerated(0)
    proof = prove(system.replace(minimize="cost", limits={"unreliability": 2e-4}), break_ties=False)
    assert proof.complete and proof.designs[0].loss == quantities[quantities[:, 0] <= 2e-4, 1].min()


def test_a_backbone_of_thirty_links_is_proved_as_by_frontiers(monkeypatch):
    system = backbone(1, 14, 30).replace(minimize="cost", limits={"reliability": 0.999})
    by_frontiers = prove(system, effort=5e6, break_ties=False)
    force(monkeypatch, BY_CUT_SETS)
    by_covers = prove(system, effort=2e7, break_ties=False)
    assert by_frontiers.complete and by_covers.complete
    assert by_frontiers.designs[0].loss == by_covers.designs[0].loss
