"""The range of each variable's `q`, divided by *knots* into *cells*, so that products of `q` can be multiplied out.

With `y` the share of a cell that lies below an option, `q = lowest q + sum over the variable's cells of width * y`.
"""

import numpy as np
from scipy import sparse

from ...numeric.arrays import FloatArray
from ...numeric.arrays import ranges as runs
from .nodes import Ranges
from .params import PARAMS
from .terms import LOG_OF_ZERO, logarithm

_VARIABLE_SPACING = -2 * LOG_OF_ZERO  # sorts options by variable and then by `ln q` with one key
_COARSE_CELLS = 2  # one on either side of the guess
_SAME_LOG = 1e-6  # so that the option which is the guess is found despite rounding


class Cells:
    """The cells of the variables with some `ranges`. One knot of each variable is at the `q` of a `guess`.

    A variable with many cells has a second, *coarse* row of them, with no knot but that one between its ends. The last
    cell is a `blank`, whose `y` is always 1.
    """

    def __init__(self, ranges: Ranges, guess: FloatArray) -> None:
        fine, coarse = _knots(ranges, guess)
        many = np.flatnonzero((np.diff(fine, axis=1) > 0).sum(axis=1) > _COARSE_CELLS)
        knots = np.vstack([fine, coarse[many]])
        self.variable_of_row = np.append(np.arange(len(fine)), many)
        self.coarse_row = np.arange(len(fine))
        """For each variable. Its other row has its own number."""
        self.coarse_row[many] = np.arange(len(fine), len(knots))
        self.widths = np.diff(knots, axis=1)
        """`[row, place]`, from the lowest `q` up."""
        is_cell = self.widths > 0
        self.blank = int(is_cell.sum())
        self.number = np.where(is_cell, np.cumsum(is_cell).reshape(is_cell.shape) - 1, self.blank)
        """`[row, place]`: the cell there, or the blank."""
        self.variable = self.variable_of_row[np.nonzero(is_cell)[0]]
        self._empty_at = knots[:, :-1][is_cell]
        self._width = self.widths[is_cell]

        place = runs(ranges.starts[self.variable], ranges.sizes[self.variable])
        cell = np.repeat(np.arange(self.blank), ranges.sizes[self.variable])
        y = np.minimum((ranges.q[place] - self._empty_at[cell]) / self._width[cell], 1.0)
        entry, shape = ranges.entry[place], (ranges.entry.max() + 1, self.blank)
        self.y = sparse.csr_array((y[y > 0], (entry[y > 0], cell[y > 0])), shape)
        """`[entry, cell]`."""

    def at(self, q: FloatArray) -> FloatArray:
        """`y[cell, design]`, with the blank, from `q[variable, design]`."""
        y = np.clip((q[self.variable] - self._empty_at[:, None]) / self._width[:, None], 0, 1)
        return np.vstack([y, np.ones(q.shape[1])])

    def filled(self, shares: FloatArray) -> FloatArray:
        """The mean `y` of each cell, and of the blank, where the entries have these `shares`."""
        return np.append(np.clip(shares @ self.y, 0, 1), 1.0)


def _knots(ranges: Ranges, guess: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Fine and coarse `q[variable, place]`, from the lowest to the highest. Each is an option's, and some repeat."""
    key = ranges.variable * _VARIABLE_SPACING + logarithm(ranges.q)
    knots = [ranges.ends]
    for ratio in PARAMS.knot_ratios:
        farthest = np.searchsorted(key, key[knots[-1]] - np.log(ratio))
        knots.append(np.maximum(np.minimum(farthest, knots[-1] - 1), ranges.starts))
    at_guess = np.searchsorted(key, np.arange(len(guess)) * _VARIABLE_SPACING + logarithm(guess) - _SAME_LOG)
    knots += [np.clip(at_guess, ranges.starts, ranges.ends), ranges.starts]
    coarse = [ranges.starts, knots[-2], *[ranges.ends] * (len(knots) - 2)]
    return ranges.q[np.sort(knots, axis=0).T], ranges.q[np.transpose(coarse)]
