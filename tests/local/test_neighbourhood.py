"""The ranking of sets of moves, against enumeration."""

import itertools

import numpy as np
import pytest

from reliopt_pymoo.local.neighbourhood import Neighbourhood, summed


@pytest.mark.parametrize("seed", range(5))
def test_the_best_set_is_that_of_enumeration(seed):
    random, groups = np.random.default_rng(seed), np.repeat(np.arange(4), 3)
    effects = random.normal(size=(12, 2))

    def rank(sums):
        return np.maximum(sums[:, 1], 0), sums[:, 0]

    sets = Neighbourhood(effects, groups, effects, random).best(rank, 3)
    every = (list(moves) for size in (1, 2, 3) for moves in itertools.combinations(range(12), size))
    sums = np.array([effects[moves].sum(axis=0) for moves in every if len(set(groups[moves])) == len(moves)])
    assert summed(effects, sets)[0, 0] == pytest.approx(sums[sums[:, 1] <= 0, 0].min())
    assert all(len(set(groups[moves[moves >= 0]])) == (moves >= 0).sum() for moves in sets)
