"""Choosing the points that stand for a front."""

import numpy as np
import pytest
from moocore import hypervolume

from reliopt_pymoo.local.spread import farthest_first, greedy_hypervolume, scaled


@pytest.mark.parametrize("seed", range(3))
def test_each_point_that_is_taken_adds_the_most_volume(seed):
    points = np.abs(np.random.default_rng(seed).normal(size=(80, 3)))
    places = scaled(points / np.linalg.norm(points, axis=1, keepdims=True))

    def volume(rows):
        return hypervolume(places[rows], ref=[1.1] * 3)

    taken = greedy_hypervolume(places, 15).tolist()
    assert len(set(taken)) == 15 and set(taken[:3]) >= set(places.argmin(axis=0))
    for size in range(3, 15):
        assert volume(taken[: size + 1]) == pytest.approx(max(volume([*taken[:size], row]) for row in range(80)))
    assert volume(taken) > volume(farthest_first(places, 15))
