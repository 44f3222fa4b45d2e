import numpy as np
import pytest

from reliopt_pymoo.numeric.dominance import pareto_set, undominated


def plainly(points):
    no_worse = (points[:, None] <= points).all(axis=2)
    return np.flatnonzero(~(no_worse & ~no_worse.T).any(axis=0))


@pytest.mark.parametrize("columns", [2, 3, 5])
def test_infinite_values_are_compared_like_any_other(columns):
    rng = np.random.default_rng(columns)
    points = rng.random((60, columns))
    points[np.arange(10), rng.integers(columns, size=10)] = np.inf
    assert undominated(points).tolist() == pareto_set(points).tolist() == plainly(points).tolist()


@pytest.mark.parametrize("depth", [1, 3])
def test_any_number_of_columns_keeps_the_front(depth):
    points = np.random.default_rng(0).random((40, 300))
    assert set(undominated(points, depth)) >= set(plainly(points))
    assert undominated(np.tile(points[:, :3], 100), depth).tolist() == undominated(points[:, :3], depth).tolist()


def test_totals_that_differ_in_their_last_digit_are_equal_on_a_front():
    for total in 1 + np.arange(300) * 2.0**-52:
        assert pareto_set(np.array([[0.2, total], [0.1, np.nextafter(total, 2)]])).tolist() == [1]
