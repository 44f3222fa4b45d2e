"""The variables of a bounded problem, as arrays of numbers."""

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray

_INSET, _LEAST_INSET = 1e-14, 4  # from a bound: as a share of the range, and in units in the last place


class Box:
    """Each variable as a number: a choice is its place among the options, and a truth value is 0 or 1.

    Attributes:
        xl, xu, n_var: As in a pymoo problem.
        whole: Marks the variables that are not real.
        nominal: Marks those of them whose values have no order.
        reals: The places of the real variables that have a range.
        inner_low, inner_high: The bounds, with those of the reals moved inwards by a few last digits, unless the
            problem is `defined_on_bounds`. pymoo's own operators almost never land on a bound, so a user's function
            often divides by zero there.
    """

    def __init__(
        self, low: FloatArray, high: FloatArray, whole: BoolArray, nominal: BoolArray, defined_on_bounds: bool
    ) -> None:
        self.whole, self.nominal, self.n_var = whole, nominal, len(whole)
        self.xl, self.xu = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high)
        self.reals = np.flatnonzero(~whole & (low < high))
        inset = np.maximum(_INSET * (high - low), _LEAST_INSET * np.spacing(np.maximum(np.abs(low), np.abs(high))))
        inset = np.where(whole | defined_on_bounds, 0, np.minimum(inset, (high - low) / 4))
        self.inner_low, self.inner_high = self.xl + inset, self.xu - inset

    def sample(self, size: int, random: np.random.Generator) -> FloatArray:
        """`size` points, drawn evenly by `random`."""
        x = random.uniform(self.xl, self.xu + self.whole, (size, self.n_var))
        return self.snap(np.where(self.whole, np.floor(x), x))

    def snap(self, x: FloatArray) -> FloatArray:
        """The nearest points to `x` that are within the bounds, and whole where they must be."""
        return np.minimum(np.maximum(np.where(self.whole, np.rint(x), x), self.xl), self.xu)

    def interior(self, x: FloatArray) -> FloatArray:
        """As `snap`, but within the inner bounds."""
        return np.minimum(np.maximum(self.snap(x), self.inner_low), self.inner_high)

    def keys(self, x: FloatArray, reals: bool = False) -> list[bytes]:
        """Equal for points of `x` with the same integers, or with `reals` for those that are the same in all."""
        raise NotImplementedError
