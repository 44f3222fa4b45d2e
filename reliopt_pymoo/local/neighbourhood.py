"""The one search over integer moves: which one, two or three of them do best together, if their effects add up.

A *move* changes one *group* of variables: a subsystem, or an integer of a black box. Its *effect* is the change that
it makes alone in the objectives and constraints. There are too many sets of moves to evaluate, so the sum of their
effects ranks them, and the caller evaluates the best few.
"""

import math
from collections.abc import Callable

import numpy as np

from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import undominated
from .params import NEIGHBOURHOOD

Rank = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""From `[set, value]`, the summed effects, to the violation and the objective that are expected of each set."""


class Neighbourhood:
    """Sets of moves in distinct groups: each move alone, pairs, and the Pareto-optimal pairs with a third.

    Args:
        effects: `[move, value]`.
        groups: The group of each move.
        trade_offs: `[move, criterion]`: the few effects, less being better, in which the pairs are compared.
        random: Draws among the moves and the pairs where there are too many.

    Attributes:
        sets: `[set, 3]`: the moves of each set. An empty place holds -1.
    """

    def __init__(
        self, effects: FloatArray, groups: IntArray, trade_offs: FloatArray, random: np.random.Generator
    ) -> None:
        self.effects = effects
        sample = random.permutation(len(groups))[
            : math.isqrt(2 * NEIGHBOURHOOD.paired_values // max(effects.shape[1], 8))
        ]
        pairs = sample[np.argwhere(groups[sample, None] < groups[sample])]
        best_pairs = pairs[undominated(trade_offs[pairs[:, 0]] + trade_offs[pairs[:, 1]])]
        best_pairs = random.permutation(best_pairs)[: NEIGHBOURHOOD.extended_pairs]
        pair, third = np.nonzero((groups[best_pairs][:, :, None] != groups[sample]).all(axis=1))
        triples = _distinct_sets(np.column_stack([best_pairs[pair], sample[third]]), len(groups))
        singles = np.column_stack([np.arange(len(groups)), np.full((len(groups), 2), -1)])
        self.sets = np.vstack([singles, np.column_stack([pairs, np.full(len(pairs), -1)]), triples])

    def best(self, rank: Rank, count: int) -> IntArray:
        """The `count` sets that `rank` expects most of, best first."""
        violation, objective = rank(summed(self.effects, self.sets))
        among = np.flatnonzero(violation == 0)
        if len(among) > count:  # sorting them all would take longer than the rest of the step
            among = among[np.argpartition(objective[among], count)[:count]]
        else:
            among = np.arange(len(violation))
        return self.sets[among[np.lexsort((objective[among], violation[among]))[:count]]]


def summed(table: FloatArray, sets: IntArray) -> FloatArray:
    """For each of the `sets`, the sum of its moves' rows in `table`."""
    padded = np.vstack([table, np.zeros(table.shape[1])])
    return padded[sets[:, 0]] + padded[sets[:, 1]] + padded[sets[:, 2]]


def _distinct_sets(sets: IntArray, size: int) -> IntArray:
    """Each set of numbers below `size` once. Sorting one code for each is much faster than sorting rows."""
    shape = (size,) * sets.shape[1]
    codes = np.ravel_multi_index(tuple(np.sort(sets).T), shape)
    return np.column_stack(np.unravel_index(np.unique(codes), shape))
