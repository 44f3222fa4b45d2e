"""Passes up and down the levels of a diagram.

A *relaxed* pass merges states, and so keeps this true: on each frontier, both halves of every design that is still
wanted have a state that is no worse. The next pass, from the other end, drops each state that none of these completes.
So the passes close in on the designs that are wanted, and one that has merged nothing has listed them all.

A *restricted* pass keeps only the most promising states instead. It proves nothing, but finds good designs.
"""

import math

import numpy as np

from ... import effort
from ...effort import Work
from ...numeric.arrays import IntArray
from ..constraints import Window
from ..global_bound import Subproblem
from ..options import SearchSpace
from ..query import Query
from .levels import Level, levels_of
from .params import PARAMS
from .states import States, cells, coordinates, least_excess, merged, needed


class FrontierSearch:
    """Searches one `subproblem` for a `query`: the designs of a discrete `space` that lie within a `window`.

    Each stage of the space must decide one variable of its structure. The limits and the cutoff must cap the cumulative
    hazard at `HIGHEST_HAZARD_AS_ONE` or less.
    """

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        self.query, self.subproblem, self.space, self.window = query, subproblem, space, window
        self.upwards = levels_of(space)
        self.downwards = [level.reversed() for level in self.upwards[::-1]]
        nothing = np.zeros((space.use.shape[1], 1))
        # The nodes of these two frontiers are FAILS and WORKS, and at the top the root too.
        self.bottom = States(np.array([[1.0], [0.0]]), nothing)
        self.top = States(np.array([[0.0], [0.0], [1.0]]), nothing)

    def run(self) -> Work[bool]:
        """Says whether it has dealt with the whole subproblem, which it has not if the states are too many."""
        nodes = np.array([level.if_failed.shape[0] for level in self.upwards])
        values_of_a_state = nodes.sum() + (nodes * self.space.sizes[[level.stage for level in self.upwards]]).max()
        others, width, upwards = self._most_favourable(), float(PARAMS.first_states), False
        while width * values_of_a_state <= PARAMS.most_values:
            if upwards and (yield from self._pass(upwards, others, int(width * PARAMS.beam), relaxed=False)) is None:
                return True
            relaxed = yield from self._pass(upwards, others, int(width), relaxed=True)
            if relaxed is None:
                return True
            others, width, upwards = relaxed, width * PARAMS.growth, not upwards
        return False

    def _most_favourable(self) -> list[States]:
        """From the bottom up, one state for each frontier: with the lowest `q` and the least use of each stage."""
        space, states = self.space, [self.bottom]
        least_use = np.minimum.reduceat(space.use, space.starts)
        for level in self.upwards:
            states.append(states[-1].across(level, space.q[space.starts[[level.stage]]], least_use[[level.stage]].T))
        return states

    def _pass(self, upwards: bool, others: list[States], width: int, relaxed: bool) -> Work[list[States] | None]:
        """The states on each frontier, up to a `width`, against the `others` of a relaxed pass from the other end.

        It gives None if it has dealt with every design. The states of a pass that is not `relaxed` are of no use.
        """
        query, space = self.query, self.space
        constraints = query.constraints(space, self.window)
        frontiers, trail, is_exact = [self.bottom if upwards else self.top], [], True
        for level, opposite in zip(self.upwards if upwards else self.downwards, others[-2::-1], strict=True):
            options = space.starts[level.stage] + np.arange(space.sizes[level.stage])
            states = frontiers[-1].across(level, space.q[options], space.use[options].T)
            query.nodes += states.size
            yield effort.FRONTIER(states.chance.size)
            excess = yield from least_excess(states, opposite, constraints)
            kept = np.flatnonzero(excess <= 0)
            if upwards:  # from the top, more of one probability is less of another, and hardly any state dominates
                kept = kept[(yield from needed(states.take(kept), query.incumbents.n_best))]
            if not len(kept):
                return None if is_exact or relaxed else []
            is_exact &= len(kept) <= width
            if len(kept) > width and not relaxed:
                kept = kept[np.argpartition(excess[kept], width)[:width]]
            states = states.take(kept)
            if len(kept) > width:
                places = coordinates(states, opposite, -math.expm1(-constraints.hazard_cap))
                states = merged(states, cells(places, excess[kept], width))
            frontiers.append(states)
            trail.append((level, kept))
        if is_exact or not relaxed:
            query.offer(space, self._picks(trail))
        return None if is_exact else frontiers

    def _picks(self, trail: list[tuple[Level, IntArray]]) -> IntArray:
        """The designs at the end of a `trail`, which has the states that were kept at each level."""
        space, states = self.space, np.arange(len(trail[-1][1]))
        picks = np.tile(space.starts, (len(states), 1))
        for level, kept in reversed(trail):
            states, option = np.divmod(kept[states], space.sizes[level.stage])
            picks[:, level.stage] += option
        return picks
