"""Bounds a node by the covers, and splits it where that has raised the bound most so far: by pseudocosts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...effort import Work
from ...local.lagrangian import first_minima
from ...local.listed.rebuilding import Rebuilder
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ..constraints import Window, least_loss
from ..cut_sets.tree import BestFirstSearch
from ..global_bound import Subproblem
from ..margins import LONG_SUM_ROUNDING
from ..options import SearchSpace
from ..query import Query
from .inequalities import Separator
from .params import PARAMS
from .programme import CoverProgramme, Solution

_WHOLE = 1e-6  # a share this near to 0 or 1 is whole
_LEAST_RISE = 1e-6  # of the bound, that a split is expected to give


class Split(NamedTuple):
    """How a node came from its parent."""

    place: int  # in the ranges: the last of the better side
    side: int  # 0 for the better, 1 for the worse
    moved: float  # the share of the parent's relaxed solution that lay on the other side
    slack: float  # of the parent
    cutoff: float  # under which it had that slack


@dataclass(frozen=True)
class Node:
    """The designs whose options are all among the bits of `allowed`. None that is still wanted is under `bound`."""

    allowed: np.ndarray
    bound: float
    split: Split | None = None


class CoverSearch(BestFirstSearch[Node]):
    """Searches one `subproblem` for a `query`: the designs of a discrete `space` that lie within a `window`.

    The constraints of the query must cap the cumulative hazard.
    """

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        super().__init__(query, subproblem, PARAMS.share_of_dives)
        self.space, self.window = space, window
        self.separator = Separator(space)
        self.cutoff, self.least_slack = query.take_cutoff(), 0.0
        self.programme = CoverProgramme(space, query.constraints(space, window))
        if space.in_series.any():
            self.programme.add(-space.series_hazard[None] * (1 - LONG_SUM_ROUNDING) / self.programme.unit, 1.0, 0.0)
        self._seen: set[bytes] = set()
        self._rises, self._splits = np.zeros((2, 2, len(self.separator.ranges.q)))  # [side, place]

    def root(self, start: IntArray) -> Node:
        """See `BestFirstSearch.root`."""
        self.rebuilder = Rebuilder(self.space, start)
        return Node(np.packbits(np.ones(len(self.space.q), dtype=bool)), self.subproblem.bound)

    def children(self, node: Node, has_least_bound: bool) -> Work[list[Node]]:
        """See `BestFirstSearch.children`."""
        query, space = self.query, self.space
        allowed = np.unpackbits(node.allowed, count=len(space.q)).astype(bool)
        solution = yield from self._relax(allowed, PARAMS.rounds if node.split else PARAMS.root_rounds)
        if solution is None:
            return []
        self._learn(node, solution.slack)
        if solution.slack < 0:
            return []
        if has_least_bound:
            self.least_slack = solution.slack
        constraints = self.programme.constraints
        test = constraints, solution.multipliers, solution.slack
        bound = least_loss(*test, query.system, space, self.window, node.bound, self.cutoff)
        if self.may_spend("rebuilding", min(PARAMS.share_of_rebuilding, PARAMS.share_per_slack * self.least_slack)):
            rounded = first_minima(-solution.shares, space.starts, space.sizes)[0]
            outlay = space.use @ (constraints.cap_slope @ constraints.weights[:, 1:])
            step = self.rebuilder.step(outlay, constraints.hazard_cap, rounded)
            query.offer(space, (yield from self.counted("rebuilding", step)))
        self.programme.thin()
        return self._halves(solution.reduced_cost <= solution.slack, solution, bound)

    def _relax(self, allowed: BoolArray, rounds: int) -> Work[Solution | None]:
        """Solves the programme, and adds inequalities for so many `rounds`, or for as long as it gives a design."""
        query, programme, done = self.query, self.programme, 0
        while True:
            if query.take_cutoff() != self.cutoff:
                self.cutoff = query.take_cutoff()
                programme.restate(query.constraints(self.space, self.window))
            if programme.constraints.hazard_cap < 0:
                return None
            solution = programme.solve(allowed)
            yield solution.effort
            done += 1
            is_whole = bool((np.maximum.reduceat(solution.shares, self.space.starts) > 1 - _WHOLE).all())
            if solution.slack < 0 or (done > rounds and not is_whole) or done > PARAMS.root_rounds:
                return solution
            if not (programme.recall(solution) or (yield from self._separate(solution, is_whole, rounds))):
                return solution

    def _separate(self, solution: Solution, is_whole: bool, rounds: int) -> Work[bool]:
        """Adds new inequalities that a `solution` breaks, or offers its design. Says whether anything has changed."""
        hazard_cap = self.programme.constraints.hazard_cap
        if is_whole or rounds == PARAMS.root_rounds or self.may_spend("separation", PARAMS.share_of_separation):
            covers = yield from self.counted("separation", self.separator.broken_covers(solution.shares, hazard_cap))
            self.programme.add(covers)
            if len(covers):
                return True
        picks = np.flatnonzero(solution.shares > 0.5)
        if not is_whole or picks.tobytes() in self._seen:
            return False
        self._seen.add(picks.tobytes())
        self.query.offer(self.space, picks[None])
        yield from self._cut_off(picks)
        return True

    def _cut_off(self, picks: IntArray) -> Work[None]:
        """Adds the inequalities that the cut sets of the design `picks` give. If it fails too often, it breaks one."""
        space, programme = self.space, self.programme
        constraints = programme.constraints
        constant, fall = yield from self.separator.plane(picks)
        in_series = np.minimum.reduceat(space.series_hazard, space.starts).sum() * (1 - LONG_SUM_ROUNDING)
        excess = constant + in_series - constraints.hazard_cap
        if excess > 0:
            programme.add(np.minimum(fall / excess, 1)[None])
        elif space.quantities(picks[None])[0, 0] * (1 - LONG_SUM_ROUNDING) > constraints.hazard_cap:
            programme.add(self.separator.upgrades(picks)[None])
        if space.in_series.any() or constraints.capped[-1] == space.width:
            added = space.series_hazard * (1 - LONG_SUM_ROUNDING)
            programme.add((fall - added)[None] / programme.unit, 1.0, constant / programme.unit)

    def _learn(self, node: Node, slack: float) -> None:
        """Records by how much the split that gave a `node` has lowered its `slack`."""
        if node.split:
            place, side, moved, parent_slack, cutoff = node.split
            if moved > _WHOLE and cutoff == self.cutoff:
                self._rises[side, place] += np.clip(parent_slack - slack, 0, parent_slack) / moved
                self._splits[side, place] += 1

    def _halves(self, allowed: BoolArray, solution: Solution, bound: float) -> list[Node]:
        """The options `allowed`, as those up to some place in the ranges of one variable, and those after it."""
        ranges = self.separator.ranges
        left = self._up_to(allowed.astype(float))
        possible = allowed[ranges.entry] & (left < left[ranges.ends][ranges.variable])
        if not possible.any():
            self.query.offer(self.space, np.flatnonzero(allowed)[None])
            return []
        better = np.clip(self._up_to(solution.shares), 0, 1)
        moved = np.array([1 - better, better])
        # A place that was never split counts as twice the mean, so that each is tried.
        typical = (self._rises.sum(axis=1, keepdims=True) + _LEAST_RISE) / (self._splits.sum(axis=1, keepdims=True) + 1)
        rises = np.where(self._splits > 0, self._rises / np.maximum(self._splits, 1), 2 * typical)
        merit = np.maximum(rises, _LEAST_RISE).prod(axis=0) * (moved.prod(axis=0) + _WHOLE**2)
        place = int(np.argmax(np.where(possible, merit, -1)))
        variable = ranges.variable[place]
        dropped = ranges.entry[place + 1 : ranges.ends[variable] + 1], ranges.entry[ranges.starts[variable] : place + 1]
        halves = []
        for side in np.argsort(moved[:, place], kind="stable").tolist():
            own = allowed.copy()
            own[dropped[side]] = False
            split = Split(place, side, moved[side, place], solution.slack, self.cutoff)
            halves.append(Node(np.packbits(own), bound, split))
        return halves

    def _up_to(self, values: FloatArray) -> FloatArray:
        """For each place in the ranges: the sum of `values[option]` from the start of its variable to there."""
        ranges = self.separator.ranges
        own = values[ranges.entry]
        sums = np.cumsum(own)
        return sums - (sums - own)[ranges.starts][ranges.variable]
