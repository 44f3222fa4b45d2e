"""The options of one slot, and ways to combine those of several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...checks import size_limits
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ..margins import LOWEST_FLOOR, SUM_ROUNDING

FIXED = -1
"""In `Options.chosen_kind`: the option has no reliability to choose."""

_MOST_CELLS = 30_000_000


class TooLargeError(Exception):
    """The search would outgrow its memory or its time. The message says why."""


@dataclass(frozen=True)
class Options:
    """The options of one slot of a structure. With a chosen reliability, `q` and `use` are lower bounds."""

    kinds: IntArray  # the kinds of unit whose counts the slot decides
    counts: FloatArray  # [option, one of `kinds`]
    q: FloatArray  # the probability that the slot fails
    use: FloatArray  # [option, resource]
    chosen_kind: IntArray  # the kind whose reliability is chosen, or FIXED

    @staticmethod
    def fixed(kinds: IntArray, counts: FloatArray, q: FloatArray, use: FloatArray) -> "Options":
        """Options with these fields, and no reliability to choose."""
        return Options(kinds, counts, q, use, np.full(len(q), FIXED))

    def __len__(self) -> int:
        return len(self.q)

    def __getitem__(self, index: IntArray) -> "Options":
        return Options(self.kinds, self.counts[index], self.q[index], self.use[index], self.chosen_kind[index])

    @property
    def discrete(self) -> bool:
        """Whether no option has a reliability to choose."""
        return bool((self.chosen_kind == FIXED).all())

    def by_rising_q(self) -> "Options":
        """The same options, from the least likely to fail to the most."""
        order = self.q.argsort(kind="stable")
        counts, use = self.counts.take(order, axis=0), self.use.take(order, axis=0)  # quicker than an index
        return Options(self.kinds, counts, self.q[order], use, self.chosen_kind[order])

    def followed_by(self, other: "Options") -> "Options":
        """These options, then the `other` ones, which count the same kinds."""
        return Options(
            self.kinds,
            np.concatenate([self.counts, other.counts]),
            np.concatenate([self.q, other.q]),
            np.concatenate([self.use, other.use]),
            np.concatenate([self.chosen_kind, other.chosen_kind]),
        )


def combinations(slots: Sequence[Options]) -> tuple[Options, FloatArray]:
    """Every choice of one option from each of some discrete `slots`, and `q[slot, choice]`.

    The `q` of the choices themselves is left for the caller to fill in.
    """
    size = math.prod(map(len, slots))
    kinds = np.concatenate([slot.kinds for slot in slots])
    check_cells(size, len(kinds) + len(slots))
    picks = np.unravel_index(np.arange(size), [max(len(slot), 1) for slot in slots])
    picked = [slot[pick] for slot, pick in zip(slots, picks, strict=True)]
    counts = np.hstack([slot.counts for slot in picked])
    use = np.sum([slot.use for slot in picked], axis=0)
    return Options.fixed(kinds, counts, np.empty(size), use), np.array([slot.q for slot in picked])


def hardly_works(q: FloatArray) -> BoolArray:
    """Where a `q` is so near 1, but not 1, that it no longer says which of two options works more often."""
    return (q < 1) & (1 - q < LOWEST_FLOOR)


def in_series(first: Options, second: Options) -> Options:
    """Every option of the `first` slot in series with every one of the `second`."""
    options, (a, b) = combinations([first, second])
    # Rounded down: near 1, a last digit of `q` is many of the hazard, which the model sums item by item. That
    # keeps a bound valid. Options are still ranked rightly, except where one `hardly_works`.
    either_fails = (a + (1 - a) * b) * (1 - SUM_ROUNDING)
    options.q[:] = np.where(np.maximum(a, b) < 1, either_fails, 1.0)
    return options


def one_of(first: Options, second: Options) -> Options:
    """One slot that takes an option of the `first` or of the `second`, and fits no unit of the other."""
    kinds = np.concatenate([first.kinds, second.kinds])
    left = np.pad(first.counts, ((0, 0), (0, len(second.kinds))))
    right = np.pad(second.counts, ((0, 0), (len(first.kinds), 0)))
    both = Options(kinds, left, first.q, first.use, first.chosen_kind)
    return both.followed_by(Options(kinds, right, second.q, second.use, second.chosen_kind))


def check_cells(options: int, width: int) -> None:
    """Raises `TooLargeError` if so many `options`, each of `width` numbers, would take too much memory."""
    most = min(size_limits.OPTIONS, _MOST_CELLS // max(width, 1))
    if options > most:
        mend = "lower max_units, list fewer parts, or add a limit"
        raise TooLargeError(f"the subsystems have over {most:,} options; {mend}")
