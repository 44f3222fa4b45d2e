"""The options of one stage, and ways to combine those of several."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ...checks import size_limits
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ..margins import LOWEST_FLOOR, SUM_ROUNDING
from .params import PARAMS

FIXED = -1
"""In `Options.continuous_kind`: the option has no variable reliability."""

FEWER_CHOICES = "give fewer counts or parts to choose from, or add a limit"


class TooLargeError(Exception):
    """The search would outgrow its memory or its time. The message says why."""


@dataclass(frozen=True)
class Options:
    """The options of one stage of a structure. With a variable reliability, `q` and `use` are lower bounds."""

    kinds: IntArray  # the kinds of unit whose counts the stage decides
    counts: FloatArray  # [option, one of `kinds`]
    q: FloatArray  # the probability that the stage fails, or `[option, member]` if it has several: see `joint.py`
    use: FloatArray  # [option, resource]
    continuous_kind: IntArray  # the kind whose reliability is variable, or FIXED

    @staticmethod
    def fixed(kinds: IntArray, counts: FloatArray, q: FloatArray, use: FloatArray) -> "Options":
        """Options with these fields, and no variable reliability."""
        return Options(kinds, counts, q, use, np.full(len(q), FIXED))

    def __len__(self) -> int:
        return len(self.q)

    def __getitem__(self, index: IntArray) -> "Options":
        return Options(self.kinds, self.counts[index], self.q[index], self.use[index], self.continuous_kind[index])

    @property
    def discrete(self) -> bool:
        """Whether no option has a variable reliability."""
        return bool((self.continuous_kind == FIXED).all())

    @property
    def member_q(self) -> FloatArray:
        """`[option, member]`, also for a stage of one member."""
        return self.q if self.q.ndim > 1 else self.q[:, None]

    def failing(self, member_q: FloatArray) -> "Options":
        """The same options with another `member_q`."""
        return replace(self, q=member_q if member_q.shape[1] > 1 else member_q[:, 0])

    def by_rising_q(self) -> "Options":
        """The same options, from the least likely to fail to the most."""
        order = self.member_q.sum(axis=1).argsort(kind="stable")
        counts, use = self.counts.take(order, axis=0), self.use.take(order, axis=0)  # quicker than an index
        return Options(self.kinds, counts, self.q[order], use, self.continuous_kind[order])

    def followed_by(self, other: "Options") -> "Options":
        """These options, then the `other` ones, which count the same kinds."""
        return Options(
            self.kinds,
            np.concatenate([self.counts, other.counts]),
            np.concatenate([self.q, other.q]),
            np.concatenate([self.use, other.use]),
            np.concatenate([self.continuous_kind, other.continuous_kind]),
        )


def pairs(first: Options, second: Options) -> Options:
    """Every option of the `first` discrete stage with every one of the `second`. It has the members of both."""
    kinds = np.concatenate([first.kinds, second.kinds])
    check_cells(len(first) * len(second), len(kinds) + first.use.shape[1])
    a, b = np.divmod(np.arange(len(first) * len(second)), max(len(second), 1))
    counts = np.hstack([first.counts.take(a, axis=0), second.counts.take(b, axis=0)])
    q = np.hstack([first.member_q.take(a, axis=0), second.member_q.take(b, axis=0)])
    return Options.fixed(kinds, counts, q, first.use.take(a, axis=0) + second.use.take(b, axis=0))


def hardly_works(q: FloatArray) -> BoolArray:
    """Where a `q` is so near 1, but not 1, that it no longer says which of two options works more often."""
    return (q < 1) & (1 - q < LOWEST_FLOOR)


def in_series_failure(q: FloatArray) -> FloatArray:
    """The probability that any of some members fails, from `q[option, member]`."""
    either_fails = functools.reduce(lambda a, b: a + (1 - a) * b, q.T)
    # Rounded down: near 1, a last digit of `q` is many of `-ln(1 - q)`, which the model sums item by item. That
    # keeps a bound valid. Options are still ranked rightly, except where one `hardly_works`.
    return np.where(q.max(axis=1) < 1, either_fails * (1 - SUM_ROUNDING), 1.0)


def in_series(first: Options, second: Options) -> Options:
    """Every option of the `first` stage in series with every one of the `second`."""
    both = pairs(first, second)
    return both.failing(in_series_failure(both.q)[:, None])


def one_of(first: Options, second: Options) -> Options:
    """One stage that takes an option of the `first` or of the `second`, and fits no unit of the other."""
    kinds = np.concatenate([first.kinds, second.kinds])
    left = np.pad(first.counts, ((0, 0), (0, len(second.kinds))))
    right = np.pad(second.counts, ((0, 0), (len(first.kinds), 0)))
    both = Options(kinds, left, first.q, first.use, first.continuous_kind)
    return both.followed_by(Options(kinds, right, second.q, second.use, second.continuous_kind))


def check_cells(options: int, width: int) -> None:
    """Raises `TooLargeError` if so many `options`, each of `width` numbers, would take too much memory."""
    most = min(size_limits.OPTIONS, PARAMS.most_values // max(width, 1))
    if options > most:
        raise TooLargeError(f"the subsystems have over {most:,} options; {FEWER_CHOICES}")
