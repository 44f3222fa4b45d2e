import numpy as np
import pytest

from reliopt_pymoo.numeric.stretch import stretch, unstretch


@pytest.mark.parametrize("width", [0.1, 1e-6, 1e-13])
def test_the_ends_and_the_inside_of_a_range_are_reached_however_narrow_it_is(width):
    low, high = np.array(0.7), np.array(0.7 + width)
    r = unstretch(np.linspace(stretch(low), stretch(high), 9), low, high)
    assert (r[0], r[-1]) == (low, high)
    assert (np.diff(r) > 0).all()
