"""The distribution of a sum of independent terms, each of which takes its draws with equal probability.

It is that over every combination of the draws, which is found by convolution on a lattice. Each draw is split between
the two nearest points so as to keep its mean. That leaves an error of about 1e-5 in a probability.
"""

import numpy as np

from ...numeric.arrays import FloatArray

_CELLS = 2048
_DAMPING = 12.0  # over the lattice. What wraps round in the transform shrinks by `exp(-2 * _DAMPING)`.
_AT_ONCE = 256  # terms
_HEADROOM = 1.5  # of the lattice on which a quantile is looked for, over its first estimate


class IndependentSum:
    """The sum of `terms[term, draw]`."""

    def __init__(self, terms: FloatArray) -> None:
        least = terms.min(axis=1, keepdims=True)
        self._least = float(least.sum())
        self._extras = (terms - least)[terms.max(axis=1) > least[:, 0]]
        self._paired = terms.sum(axis=0)  # one of the combinations for each draw. With one term they are all.

    def cdf(self, value: float) -> float:
        """The probability that it is at most a `value`."""
        room = value - self._least
        if len(self._extras) < 2 or not 0 < room < self._extras.max(axis=1).sum():
            return float(np.mean(self._paired <= value))
        return float(self._lattice_cdf(room)[-1])

    def quantile(self, probability: float) -> float:
        """The least value at which `cdf` reaches a `probability`."""
        estimate = float(np.quantile(self._paired, probability, method="inverted_cdf"))
        if len(self._extras) < 2 or estimate <= self._least:
            return estimate
        room, most = _HEADROOM * (estimate - self._least), 2 * float(self._extras.max(axis=1).sum())
        while (cdf := self._lattice_cdf(room))[-1] < probability and room < most:
            room *= 2
        return self._least + float(np.interp(probability, cdf, np.linspace(0, room, _CELLS + 1)))

    def _lattice_cdf(self, room: float) -> FloatArray:
        """At each point of a lattice from the least value to that much `room` above it."""
        damping = np.exp(-_DAMPING * np.arange(_CELLS + 1) / _CELLS)
        spectrum = np.ones(_CELLS + 1, dtype=complex)
        for first in range(0, len(self._extras), _AT_ONCE):
            masses = _on_lattice(self._extras[first : first + _AT_ONCE] / room * _CELLS)
            spectrum *= np.fft.rfft(masses * damping, 2 * _CELLS).prod(axis=0)
        masses = np.maximum(np.fft.irfft(spectrum)[: _CELLS + 1] / damping, 0)
        return np.minimum(np.cumsum(masses) - masses / 2, 1.0)


def _on_lattice(places: FloatArray) -> FloatArray:
    """`[term, point]`: the mass at each point, from `places[term, draw]`. What lies past the last point is dropped."""
    terms, draws = places.shape
    width = _CELLS + 3
    places = np.minimum(places, _CELLS + 1)
    below = places.astype(np.intp)
    upper = (places - below).ravel()
    cells = (below + width * np.arange(terms)[:, None]).ravel()
    masses = np.bincount(cells, 1 - upper, terms * width) + np.bincount(cells + 1, upper, terms * width)
    return masses.reshape(terms, width)[:, : _CELLS + 1] / draws
