"""The distribution of a sum of independent times, from nothing but their distribution functions.

Each time is rounded at random to one of the two nearest points of an even lattice, so that its mean is kept. The sum
of rounded times is a plain convolution of positive terms, which keeps the digits of a small probability. Its error
falls with the square of the lattice's step, even where a density is infinite at zero, and Richardson extrapolation
over several steps removes that term and the next. The step is halved until two extrapolations agree.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import FloatArray
from .quadrature import cell_integrals

Tails = Callable[[FloatArray], FloatArray]
"""From times to `[2, time]`: the probability of having ended by then, and that of lasting longer."""

ENDED, LASTING = 0, 1

_LEVELS = 4  # lattices, each with twice the step of the one before
_COARSEST_STEP = 2 ** (_LEVELS - 1)  # in steps of the finest lattice
_FIRST_CELLS = 1_024
_NEGLIGIBLE_TAIL = 1e-20
_ROUNDING = 2e-16  # of a probability that was taken as one minus another

_MOST_CELLS, _TOLERANCE = 32_768, 3e-9  # for the probability at one time, relative
_UNTELLING = 1e-30  # a probability that is not held to the tolerance
_MOST_CURVE_CELLS, _CURVE_TOLERANCE = 8_192, 1e-7  # for a curve over time, absolute
_SPAN = 4.0  # a lattice serves the times from its end down to its end divided by this


@dataclass(frozen=True)
class Lattice:
    """A rounded time. `tails[:, i]` are its tails at point i, which are the means of the true ones over cell i."""

    tails: FloatArray

    @cached_property
    def masses(self) -> FloatArray:
        """Each from the smaller tail, which has the digits."""
        ended, lasting = self.tails
        return np.where(ended < 0.5, np.diff(ended, prepend=0.0), -np.diff(lasting, prepend=1.0))

    def plus(self, other: "Lattice", both_tails: bool) -> "Lattice":
        """The sum of two times. Without `both_tails`, a small chance of lasting longer loses its digits."""
        size = len(self.masses)
        # A later point adds less to the chance of having ended than an earlier one, so a negligible tail can go.
        reached = 1 + np.count_nonzero(self.tails[LASTING] > _NEGLIGIBLE_TAIL)
        ended = np.convolve(self.masses[:reached], other.tails[ENDED])[:size]
        if not both_tails:
            return Lattice(np.array([ended, 1 - ended]))
        return Lattice(np.array([ended, self.tails[LASTING] + np.convolve(self.masses, other.tails[LASTING])[:size]]))

    def sum_ended(self, other: "Lattice", point: int) -> float:
        """The probability that the sum with another time ends by a point. The point's own mass counts half."""
        ended = other.tails[ENDED]
        upto = self.masses[: point + 1] @ ended[point::-1]
        before = self.masses[:point] @ ended[point - 1 :: -1]
        return float(upto + before) / 2


class Rounded:
    """One time on ever finer lattices from 0 to `end`, each made when it is first needed."""

    def __init__(self, tails: Tails, end: float) -> None:
        self.tails, self.end = tails, end
        self._lattices: dict[int, list[Lattice]] = {}

    def lattices(self, cells: int) -> list[Lattice]:
        """With `cells` cells before the end, then half as many, and so on. Each goes on for a cell past the end."""
        if cells not in self._lattices:
            step = self.end / cells
            means = cell_integrals(self.tails, step * np.arange(cells + _COARSEST_STEP + 1), _ROUNDING) / step
            self._lattices[cells] = [Lattice(means.reshape(2, -1, 2**level).mean(axis=2)) for level in range(_LEVELS)]
        return self._lattices[cells]


def sums_ended(firsts: Sequence[Rounded], later: Rounded, most: int) -> tuple[FloatArray, float]:
    """`[first, j - 1]`: the probability that a first time and j later ones, from 1 to `most`, end by their end.

    Also the relative error that remains. It is under 1e-8 unless a distribution has steps, or all but does.
    """
    # A chance of ending that was taken as one minus a survival has few digits when it is small.
    tolerance = _TOLERANCE + _ROUNDING / max(float(later.tails(np.array([later.end]))[ENDED, 0]), 1e-12)
    ended, cells, unsettled = np.zeros((len(firsts), most)), _FIRST_CELLS, most
    while True:
        tables = np.zeros((_LEVELS, len(firsts), unsettled))
        for level, table in enumerate(tables):
            for column, total in enumerate(_repeated(later.lattices(cells)[level], unsettled, both_tails=False)):
                table[:, column] = [x.lattices(cells)[level].sum_ended(total, cells >> level) for x in firsts]
        best, rougher = _extrapolated_logarithm(tables[:-1]), _extrapolated_logarithm(tables[1:])
        errors = np.where(tables[0] > _UNTELLING, np.abs(best - rougher) / np.maximum(best, _UNTELLING), 0.0).max(
            axis=0
        )
        ended[:, :unsettled] = best
        if errors.max(initial=0) <= tolerance or cells == _MOST_CELLS:
            return ended, max(errors.max(initial=0) - tolerance, 0.0)
        cells, unsettled = 2 * cells, 1 + int(np.flatnonzero(errors > tolerance)[-1])


class SumOverTime:
    """The tails of a first time plus j later ones, where j is drawn with the probabilities `weights`, from 0 up."""

    def __init__(self, first: Tails, later: Tails, weights: FloatArray) -> None:
        self.first, self.later, self.weights = first, later, weights
        self._curves: dict[int, Tails] = {}

    def __call__(self, times: FloatArray) -> FloatArray:
        tails = self.first(times)
        inside = (times > 0) & np.isfinite(times)
        if len(self.weights) == 1 or not inside.any():
            return tails
        tails[:, inside] *= self.weights[0]
        spans = np.ceil(np.log(np.where(inside, times, 1.0)) / math.log(_SPAN)).astype(int)
        for span in np.unique(spans[inside]).tolist():
            if span not in self._curves:
                self._curves[span] = self._curve(_SPAN**span)
            own = inside & (spans == span)
            tails[:, own] += np.maximum(self._curves[span](times[own]), 0.0)
        return np.minimum(tails, 1.0)

    def _curve(self, end: float) -> Tails:
        """The terms with at least one later time, over the span that ends here."""
        from scipy.interpolate import make_interp_spline

        share, terms = self.weights[1:].sum(), len(self.weights)
        if self.later(np.array([end]))[ENDED, 0] < _ROUNDING:
            return lambda times: np.array([[0.0], [share]])
        shortest = np.array([end / _SPAN / terms])  # a sum that outlasts the span's start has a term that outlasts this
        if not self.first(shortest)[LASTING, 0] and not self.later(shortest)[LASTING, 0]:
            return lambda times: np.array([[share], [0.0]])
        first, later, cells = Rounded(self.first, end), Rounded(self.later, end), _FIRST_CELLS
        while True:
            points = np.arange(int(cells / _COARSEST_STEP / _SPAN), cells // _COARSEST_STEP + 1)
            tables = np.zeros((_LEVELS, 2, len(points)))
            for level, table in enumerate(tables):
                totals = _repeated(later.lattices(cells)[level], terms - 1, both_tails=True)
                mixture = sum(weight * total.tails for weight, total in zip(self.weights[1:], totals, strict=True))
                whole = first.lattices(cells)[level].plus(Lattice(np.asarray(mixture) / (share or 1.0)), True).tails
                at = points * (_COARSEST_STEP >> level)
                table[:] = share * (whole[:, at - 1] + whole[:, at]) / 2
            best = _extrapolated(tables[:-1])
            if np.abs(best - _extrapolated(tables[1:])).max() <= _CURVE_TOLERANCE or cells == _MOST_CURVE_CELLS:
                spline = make_interp_spline(points / points[-1], best, k=5, axis=1)
                return lambda times: spline(times / end)
            cells *= 2


def _repeated(lattice: Lattice, most: int, both_tails: bool) -> Iterator[Lattice]:
    """The sums of 1, 2, ... `most` such times."""
    total = lattice
    for done in range(most):
        if done and total.tails[ENDED, -1]:
            total = lattice.plus(total, both_tails)
        yield total


def _extrapolated(tables: FloatArray) -> FloatArray:
    """The limit of three results, finest first, whose errors are a series in the square of the step."""
    return (64 * tables[0] - 20 * tables[1] + tables[2]) / 45


def _extrapolated_logarithm(tables: FloatArray) -> FloatArray:
    """The same for probabilities that may be small. Far out in a tail the error multiplies them."""
    logs = np.log(np.where((tables > 0).all(axis=0), tables, 1.0))
    return np.minimum(tables[0] * np.exp(np.minimum(_extrapolated(logs) - logs[0], 1.0)), 1.0)
