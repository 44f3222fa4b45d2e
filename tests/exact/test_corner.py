"""The plane at the best corner of a node, against every design in it."""

import itertools

import numpy as np
import pytest
from forcing import WHOLE, force
from random_networks import random_network, spaces_of

from reliopt_pymoo.exact.corner import corner_plane


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("highest", [1e-3, 0.3, 1.0])
def test_the_plane_lies_under_the_cumulative_hazard_and_touches_it(seed, highest, monkeypatch):
    force(monkeypatch, WHOLE)
    space = spaces_of(random_network(seed)[0])[0]
    structure, variables = space.structure, len(space.stages) * space.members
    rng = np.random.default_rng(seed)
    low, high = np.sort(highest * rng.choice([0, 0.01, 0.3, 0.7, 1], (2, variables)), axis=0)
    low[structure.singles] = high[structure.singles] = 0
    free = np.flatnonzero(low < high)
    q = np.tile(low, (2 ** len(free), 1))
    q[:, free] = list(itertools.product(*zip(low[free], high[free], strict=True)))
    (value,), (slopes,) = corner_plane(structure, low[None], high[None])
    plane, true = value + (q - low) @ slopes, structure.hazard(q)
    assert (plane <= true * (1 + 1e-12)).all()
    if highest < 0.01:  # then a change of one variable is all but exact
        near = (q != low).sum(axis=1) <= 1
        assert plane[near] == pytest.approx(true[near], rel=0.02, abs=0)
