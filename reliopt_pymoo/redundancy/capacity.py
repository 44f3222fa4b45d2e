"""Units that each deliver a capacity, and the distribution of what they deliver together."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import size_limits
from ..numeric.algebra import beta_cdf
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.keys import Key
from .active import binomial_masses

KEYS = (
    Key("capacity", "positive", "What one working unit delivers.", headers="unit capacity", since=2),
    Key(
        "demand",
        "positive",
        "The subsystem works while the capacities of its working units add up to this.",
        whole_subsystem=True,
        since=2,
    ),
)

SAME = 1e-12
"""Totals within this share of each other are one total, so that 0.1 + 0.7 meets a demand of 0.8."""

_MANY_MIXES = 200
_WORKING_VALUES = 4_000_000
_MEND = "Round the capacities to fewer digits, so that more of their totals are equal."


def units_needed(demand: float, capacity: float) -> int:
    return math.ceil(min(demand / capacity * (1 - SAME), 2 * size_limits.UNITS))


def short_of(states: FloatArray, level: float) -> int:
    """How many of the sorted totals do not meet a level."""
    return int(np.searchsorted(states, level * (1 - SAME)))


def distinct_totals(totals: FloatArray, enough: float) -> tuple[FloatArray, IntArray]:
    """The different totals in order, and the place of each among them. More than `enough` counts as that."""
    values, place = np.unique(np.where(totals >= enough * (1 - SAME), enough, totals), return_inverse=True)
    new = np.append(True, values[1:] * (1 - SAME) > values[:-1])
    size_limits.check_size("capacity states", int(new.sum()), size_limits.CAPACITY_STATES, _MEND)
    return values[new], (np.cumsum(new) - 1)[place]


class Combination:
    """The total of two independent totals: their sum in parallel (`np.add`), or their least in series."""

    def __init__(self, first: FloatArray, second: FloatArray, how: Callable[..., FloatArray], enough: float) -> None:
        size_limits.check_size("pairs of capacity states", len(first) * len(second), size_limits.CAPACITY_PAIRS, _MEND)
        self.states, self._place = distinct_totals(how(first[:, None], second).ravel(), enough)
        self.places = self._place.reshape(len(first), len(second))
        """The state that each pair of states gives."""

    def __call__(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """`[design, state]`, from the probabilities of the states of each."""
        step, size = max(1, _WORKING_VALUES // len(self._place)), len(self.states)
        combined = np.empty((len(first), size))
        for begin in range(0, len(first), step):
            part = slice(begin, begin + step)
            pairs = first[part, :, None] * second[part, None, :]
            places = self._place + size * np.arange(len(pairs))[:, None]
            combined[part] = np.bincount(places.ravel(), pairs.ravel(), len(pairs) * size).reshape(-1, size)
        return combined


def unit_states(capacity: float, most: int, enough: float) -> FloatArray:
    """What 0, 1, ... working units of one part deliver, up to the number that is enough."""
    return np.arange(min(most, units_needed(enough, capacity)) + 1, dtype=np.float64) * capacity


def working_masses(q: FloatArray, count: FloatArray, size: int, r: FloatArray | None = None) -> FloatArray:
    """`[design, j]`: that j independent units work. The last of `size` columns takes all greater numbers too."""
    masses = binomial_masses(q, count, size, r)
    masses[:, -1] = _at_least(size - 1, 1 - q if r is None else r, count)
    return masses


def _at_least(needed: Any, chance: FloatArray, count: FloatArray) -> FloatArray:
    """That at least `needed` of `count` independent things occur, each with this chance."""
    some = beta_cdf(chance, np.maximum(needed, 1), np.maximum(count - needed, 0) + 1)
    return np.where(np.less_equal(needed, 0), 1.0, np.where(count >= needed, some, 0.0))


class Mix:
    """Independent units of several parts, whose capacities add up. With capacities of 1 this is k out of n."""

    def __init__(self, capacities: Sequence[float], most: Sequence[int], enough: float) -> None:
        self.capacities, self.enough = capacities, enough
        self._own = [unit_states(capacity, n, enough) for capacity, n in zip(capacities, most, strict=True)]
        self._before_last, self._sums = np.zeros(1), []
        for own in self._own[:-1]:
            self._sums.append(Combination(self._before_last, own, np.add, enough))
            self._before_last = self._sums[-1].states

    @cached_property
    def _last_sum(self) -> Combination:
        return Combination(self._before_last, self._own[-1], np.add, self.enough)

    @property
    def states(self) -> FloatArray:
        return self._last_sum.states

    def masses(self, q: FloatArray, counts: FloatArray) -> FloatArray:
        """`[design, state]`, from `q[design, part]` and `counts[design, part]`."""
        last = working_masses(q[:, -1], counts[:, -1], len(self._own[-1]))
        return self._last_sum(self._all_but_last(q, 1 - q, counts), last)

    def tails(self, q: FloatArray, r: FloatArray, counts: FloatArray) -> FloatArray:
        """`[2, design]`: that the total falls short of enough, and that it does not. `r` is `1 - q`."""
        missing = np.maximum(self.enough * (1 - SAME) - self._before_last, 0)
        needed = np.ceil(np.minimum(missing / self.capacities[-1], 2 * size_limits.UNITS)).astype(np.intp)
        if len(counts) > _MANY_MIXES and (q == q[0]).all():
            tabulated = self._tails_by_table(q[:1], r[:1], counts, needed)
            if tabulated is not None:
                return tabulated
        tails, step = np.empty((2, len(counts))), max(1, _WORKING_VALUES // max(map(len, [needed, *self._own])))
        for begin in range(0, len(counts), step):
            part = slice(begin, begin + step)
            others, count = self._all_but_last(q[part], r[part], counts[part]), counts[part, -1:]
            short = _at_least(count - needed + 1, q[part, -1:], count)
            tails[:, part] = [(others * x).sum(axis=1) for x in (short, _at_least(needed, r[part, -1:], count))]
        tails[0, tails[1] == 0] = 1.0
        return np.minimum(tails, 1.0)

    def _tails_by_table(self, q: FloatArray, r: FloatArray, counts: FloatArray, needed: Any) -> FloatArray | None:
        """The mixes of one list share their first parts or their last count, so each of those is worked out once."""
        firsts, first_of = np.unique(counts[:, :-1], axis=0, return_inverse=True)
        lasts, last_of = np.unique(counts[:, -1:], axis=0, return_inverse=True)
        longest = max(map(len, [needed, *self._own]))
        if max(len(firsts), len(lasts)) * max(longest, len(lasts)) > _WORKING_VALUES:
            return None
        others = self._all_but_last(q.repeat(len(firsts), axis=0), r.repeat(len(firsts), axis=0), firsts)
        short, enough = _at_least(lasts - needed + 1, q[:, -1:], lasts), _at_least(needed, r[:, -1:], lasts)
        tails = np.array([(others @ own.T)[first_of.ravel(), last_of.ravel()] for own in (short, enough)])
        tails[0, tails[1] == 0] = 1.0
        return np.minimum(tails, 1.0)

    def _all_but_last(self, q: FloatArray, r: FloatArray, counts: FloatArray) -> FloatArray:
        masses = np.ones((len(counts), 1))
        for part, add in enumerate(self._sums):
            masses = add(masses, working_masses(q[:, part], counts[:, part], len(self._own[part]), r[:, part]))
        return masses
