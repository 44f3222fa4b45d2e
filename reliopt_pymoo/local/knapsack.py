"""Many moves at once: the multiple-choice knapsack that results if their effects add up.

Each move belongs to a group, such as a subsystem, and at most one move of a group is taken. Lagrange multipliers on the
limits make the groups independent, and each then has a cheapest move. A move's *reduced cost* is how much dearer it is
than that. A beam search over the moves of least reduced cost then fits the choice to the limits. Nothing here is
proved: the caller evaluates what is proposed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..numeric.arrays import BoolArray, FloatArray, IntArray
from .lagrangian import first_minima, solve_dual
from .params import KNAPSACK

_LARGEST_EFFECT = 1e6  # in units of all that the moves can gain together
_HIGHEST_MULTIPLIER = 1e4  # in the same units
_ROUNDING = 1e-12


class Multipliers(NamedTuple):
    """The weight of each term of the goal, and the Lagrange multiplier of each limit."""

    terms: FloatArray
    limits: FloatArray


@dataclass(frozen=True, eq=False)
class Knapsack:
    """The least greatest term of a goal, within limits.

    Attributes:
        groups: The group of each move.
        goal, use: `[move, term]` and `[move, limit]`: the change that each move makes in the terms and in the uses.
        terms: The value of each term without any move.
        room: What each limit has left without any move. It is negative for one that is broken.
    """

    groups: IntArray
    goal: FloatArray
    use: FloatArray
    terms: FloatArray
    room: FloatArray

    def multipliers(self) -> Multipliers:
        """Those at which a convex combination of the cheapest moves just meets the limits."""
        table = _Table(self)
        weights, multipliers = table.multipliers()
        return Multipliers(weights, multipliers * table.goal_scale / table.use_scale)

    def best_choices(self, count: int, width: int, tied: IntArray | None = None) -> list[IntArray]:
        """About the `count` best sets of moves, best first, from a beam of `width` sets.

        The groups `tied` share limits that multipliers say little about. They are decided first, in that order.
        """
        table = _Table(self)
        choices = _Beam(table, table.multipliers(), np.zeros(0, np.intp) if tied is None else tied).search(count, width)
        return [moves[moves >= 0] for moves in table.move[choices]]


class _Table:
    """The moves that may fit, and for each group the option of no move. They are sorted by group, and scaled."""

    def __init__(self, knapsack: Knapsack) -> None:
        self.labels = np.unique(knapsack.groups)
        self.move = np.append(np.full(len(self.labels), -1), np.arange(len(knapsack.groups)))
        self.group = np.append(np.arange(len(self.labels)), np.searchsorted(self.labels, knapsack.groups))
        self.goal = np.vstack([np.zeros((len(self.labels), len(knapsack.terms))), knapsack.goal])
        self.use = np.vstack([np.zeros((len(self.labels), len(knapsack.room))), knapsack.use])
        usable = np.flatnonzero(np.isfinite(self.goal).all(axis=1) & np.isfinite(self.use).all(axis=1))
        self._keep(usable[np.argsort(self.group[usable], kind="stable")])

        least_use = self.least(self.use)
        most_room = knapsack.room - least_use.sum(axis=0)
        self.can_be_met: BoolArray = most_room >= 0
        too_large = (self.use - least_use[self.group] > most_room * (1 + _ROUNDING)) & self.can_be_met
        self._keep(np.flatnonzero(~too_large.any(axis=1) | (self.move < 0)))

        self.goal_scale = _scale(-self.least(self.goal).sum(axis=0).min(), self.goal)
        freed = np.abs(knapsack.room) - least_use.sum(axis=0)
        self.use_scale = np.array([_scale(size, column) for size, column in zip(freed, self.use.T, strict=True)])
        self.goal = np.minimum(self.goal / self.goal_scale, _LARGEST_EFFECT)
        self.use = np.minimum(self.use / self.use_scale, _LARGEST_EFFECT)
        self.terms = np.maximum((knapsack.terms - knapsack.terms.max()) / self.goal_scale, -_LARGEST_EFFECT)
        self.room = knapsack.room / self.use_scale

    def _keep(self, options: IntArray) -> None:
        self.move, self.group = self.move[options], self.group[options]
        self.goal, self.use = self.goal[options], self.use[options]
        self.starts = np.searchsorted(self.group, np.arange(len(self.labels)))

    def least(self, values: FloatArray) -> FloatArray:
        """For each group, the least of its options' `values`."""
        return np.minimum.reduceat(values, self.starts, axis=0)

    def multipliers(self) -> Multipliers:
        """Those of the linear relaxation: the least level `t` that the goal's terms stay under, within the limits."""
        terms = len(self.terms)
        # A limit may be broken, at a great cost in the level, so that there is an answer where none can be met.
        growth = np.append(np.ones(terms), np.full(len(self.room), 1 / _HIGHEST_MULTIPLIER))
        least = (self.terms + self.least(self.goal).sum(axis=0)).max()
        values, cap = np.hstack([self.goal, self.use]).T, np.append(least - self.terms, self.room)
        found = solve_dual(
            values,
            cap,
            growth,
            self.starts,
            None,
            KNAPSACK.dual_gap,
            stop_if_infeasible=False,
            most_columns=KNAPSACK.most_columns,
        ).multipliers
        if not found.any():
            return Multipliers(np.full(terms, 1 / terms), found[terms:])
        return Multipliers(found[:terms], found[terms:])


def _scale(size: float, effects: FloatArray) -> float:
    return float(size) if size > 0 else float(np.abs(effects).max()) or 1.0


class _Beam:
    """Starts from the cheapest option of every group, and reconsiders the groups of the core one after another."""

    def __init__(self, table: _Table, multipliers: Multipliers, tied: IntArray) -> None:
        self.table, self.multipliers = table, multipliers
        cost = table.goal @ multipliers.terms + table.use @ multipliers.limits
        self.base, _, self.reduced = first_minima(cost, table.starts, np.diff(table.starts, append=len(cost)))
        self.core = self._core(np.searchsorted(table.labels, tied[np.isin(tied, table.labels)]))
        # One entry for each set of moves in the beam.
        self.taken = np.zeros((1, 0), dtype=np.intp)
        self.cost = np.zeros(1)
        self.terms = table.terms + table.goal[self.base].sum(axis=0, keepdims=True)
        self.excess = table.use[self.base].sum(axis=0, keepdims=True) - table.room

    def _core(self, tied: IntArray) -> list[IntArray]:
        """The options to try, for each group in the order in which it is decided. The closest calls come last."""
        table = self.table
        others = self.reduced.copy()
        others[self.base] = np.inf
        closest = np.argsort(table.least(others), kind="stable")
        loose = closest[~np.isin(closest, tied)][: KNAPSACK.core_groups]
        ends = np.append(table.starts[1:], len(table.group))
        core = []
        for groups, most in ((tied, KNAPSACK.tied_moves), (loose[::-1], KNAPSACK.core_moves)):
            for group in groups:
                first = table.starts[group]
                cheapest = first + np.argsort(self.reduced[first : ends[group]], kind="stable")[:most]
                core.append(np.union1d(cheapest, [first]))
        return core

    def search(self, count: int, width: int) -> IntArray:
        """`[choice, group]`: the option of each group, for the `count` best choices."""
        table = self.table
        groups = [table.group[options[0]] for options in self.core]
        savings = [
            (table.use[options] - table.use[self.base[group]]).min(axis=0)
            for options, group in zip(self.core, groups, strict=True)
        ]
        still_to_save = np.sum(savings, axis=0)
        for step, options in enumerate(self.core):
            still_to_save = still_to_save - savings[step]
            parents, added = self._extend(options, self.base[groups[step]])
            kept = self._survivors(still_to_save, (step + 1) / len(self.core), count, width)
            self.cost, self.terms, self.excess = self.cost[kept], self.terms[kept], self.excess[kept]
            self.taken = np.column_stack([self.taken[parents[kept]], added[kept]])
        best = self._best(count)
        choices = np.tile(self.base, (len(best), 1))
        choices[:, groups] = self.taken[best]
        return choices

    def _extend(self, options: IntArray, base: int) -> tuple[IntArray, IntArray]:
        """Each set with each of the `options` in place of `base`. Gives the set and the option of each new one."""
        table, size = self.table, len(self.cost)
        parents, added = np.repeat(np.arange(size), len(options)), np.tile(options, size)
        self.cost = self.cost[parents] + self.reduced[added]
        self.terms = self.terms[parents] + (table.goal[added] - table.goal[base])
        self.excess = self.excess[parents] + (table.use[added] - table.use[base])
        return parents, added

    def _survivors(self, still_to_save: FloatArray, progress: float, count: int, width: int) -> IntArray:
        """The best sets as they stand, and those of least cost. Room left and room lacking both count as a cost."""
        hopeless = (self.excess + still_to_save > _ROUNDING) & self.table.can_be_met
        lacking = np.maximum(self.excess, 0) @ np.maximum(self.multipliers.limits, KNAPSACK.least_penalty)
        unused = np.maximum(-self.excess, 0) @ self.multipliers.limits
        order = np.lexsort((self.cost + progress**2 * (lacking + unused), hopeless.any(axis=1)))
        # Of the sets with the same uses, only the first can lead to the best.
        signature = np.round(self.excess[order] @ np.sqrt(np.arange(2, 2 + self.excess.shape[1]) + np.pi), 11)
        distinct = np.sort(np.unique(signature, return_index=True)[1]) if len(signature) > width else slice(None)
        return np.union1d(order[distinct][:width], self._best(count))

    def _best(self, count: int) -> IntArray:
        violation = np.maximum(self.excess - _ROUNDING, 0).sum(axis=1)
        return np.lexsort((self.terms.max(axis=1), violation))[:count]
