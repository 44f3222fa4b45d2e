"""A quick share of the soak, and proof that its checks can fail."""

import pytest

from reliopt_pymoo.exact import constraints
from reliopt_pymoo.exact.global_bound import Subproblem
from reliopt_pymoo.exact.options import listing
from soak import cases

# These once showed a fault: a rule with a ceiling of 0, designs that never work, and last digits among many nines.
FOUND = [67, 170, 437, 847, 875, 1256, 4610, 5136]


@pytest.mark.parametrize("seed", [*range(100), *FOUND])
def test_every_claim_about_a_random_system_is_true(seed):
    cases.run(seed)


def fails_on_some(seeds):
    for seed in seeds:
        try:
            cases.run(seed)
        except AssertionError:
            return True
    return False


def test_the_soak_notices_a_cap_that_is_a_hair_too_tight(monkeypatch):
    monkeypatch.setattr(constraints, "GRANULE_ROUNDING", -1e-6)
    assert fails_on_some(range(40))


def test_the_soak_notices_dominance_that_overlooks_a_resource(monkeypatch):
    undominated = listing.undominated
    monkeypatch.setattr(listing, "undominated", lambda points, depth: undominated(points[:, :2], depth))
    assert fails_on_some(range(60))


def test_the_soak_notices_a_bound_that_is_too_high(monkeypatch):
    monkeypatch.setattr(
        Subproblem, "raise_bound", lambda subproblem, bound: setattr(subproblem, "bound", bound + 0.05 * abs(bound))
    )
    assert fails_on_some(range(60))
