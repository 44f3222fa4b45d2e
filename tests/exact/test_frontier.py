"""The dynamic programme over the frontiers of a diagram, against enumeration."""

import numpy as np
import pytest
from forcing import BY_FRONTIERS, force
from random_networks import backbone, best_losses, random_network, spaces_of, with_goal

from reliopt_pymoo.exact.frontier import search
from reliopt_pymoo.exact.frontier.levels import levels_of
from reliopt_pymoo.exact.frontier.params import PARAMS as FRONTIER
from reliopt_pymoo.exact.frontier.states import States
from reliopt_pymoo.exact.search import prove


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 7])
def test_the_two_sides_of_any_frontier_give_the_probability_of_failure(seed, monkeypatch):
    force(monkeypatch, BY_FRONTIERS)
    (space,) = spaces_of(random_network(seed)[0])
    picks = space.starts + np.random.default_rng(seed).integers(space.sizes)
    hazard, *use = space.quantities(picks[None])[0]

    def across(chance, levels):
        states = States(np.array(chance)[:, None], np.zeros((len(use), 1)))
        for level in levels:
            states = states.across(level, space.q[picks[[level.stage]]], space.use[picks[[level.stage]]].T)
        return states

    levels = levels_of(space)
    for cut in range(len(levels) + 1):
        below = across([1.0, 0.0], levels[:cut])
        above = across([0.0, 0.0, 1.0], [level.reversed() for level in levels[cut:][::-1]])
        assert (below.chance.T @ above.chance).item() == pytest.approx(-np.expm1(-hazard), rel=1e-12)
        assert (below.use + above.use)[:, 0] == pytest.approx(use)


def test_the_search_finds_the_best_designs_however_much_it_merges(monkeypatch):
    force(monkeypatch, BY_FRONTIERS)
    merges, merged = [], search.merged
    monkeypatch.setattr(search, "merged", lambda *arguments: merges.append(1) or merged(*arguments))
    for seed in range(30):
        monkeypatch.setattr(FRONTIER, "first_states", [1, 3, 60][seed % 7 % 3])
        system, quantities, rng = random_network(seed)
        system, size = with_goal(system, quantities, rng), rng.choice([1, 1, 3])
        proof = prove(system, n_best=size, break_ties=False)
        assert proof.complete, seed
        expected = np.minimum(best_losses(system, quantities)[:size], 700)
        found = np.minimum([design.loss for design in proof.designs], 700)
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-200), seed
    assert len(merges) > 50


def test_the_other_searches_go_on_when_the_states_are_too_many(monkeypatch):
    force(monkeypatch, BY_FRONTIERS)
    monkeypatch.setattr(FRONTIER, "most_values", 0)
    system, quantities, rng = random_network(1)
    system = with_goal(system, quantities, rng)
    proof = prove(system, break_ties=False)
    assert proof.complete and proof.designs[0].loss == pytest.approx(best_losses(system, quantities)[0])


@pytest.mark.parametrize(
    "question",
    [
        {"limits": {"cost": 900}},
        {"minimize": "cost + 1e6 * unreliability"},
        {"minimize": "cost", "limits": {"reliability": 0.9998}},
    ],
)
def test_a_network_in_which_many_cuts_add_up_is_proved(question):
    assert prove(backbone(2, 18, 32).replace(**question), effort=1e7, break_ties=False).complete
