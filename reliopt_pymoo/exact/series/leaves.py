"""The designs that survive an enumeration, where each still has variable reliabilities."""

import numpy as np

from ...effort import Steps
from ...numeric.arrays import VALUES_AT_ONCE, FloatArray, IntArray
from ..constraints import Window
from ..continuous import Leaf, Polish
from ..global_bound import Subproblem
from ..options import SearchSpace
from ..query import Query
from .layers import Survivors
from .reduced import Reduced, multipliers_around


class Leaves:
    """The leaves of one `subproblem`: the designs of a `space` within a `window`, under a `query`."""

    def __init__(self, query: Query, subproblem: Subproblem, space: SearchSpace, window: Window) -> None:
        self.query, self.subproblem, self.space, self.window = query, subproblem, space, window
        self._polished: dict[bytes, FloatArray] = {}
        self._long: dict[bytes, Leaf] = {}  # those that have given an incumbent

    def try_best(self, reduced: Reduced, survivors: Survivors, order: IntArray) -> Steps:
        """Looks for good designs in the first `survivors` of an `order`, whose options are those of `reduced`."""
        start = reduced.points.r[reduced.best_vertices]
        for picks in survivors.picks(order[: self.query.incumbents.n_best]):
            box = reduced.box[picks]
            key = box.options.tobytes()
            if key not in self._polished:
                leaf = Leaf(self.query, self.space, box.options, reduced.dual.slack)
                changes = self.query.incumbents.changes
                self._polished[key] = yield from leaf.improve(self.subproblem, box, start[picks], self.window)
                self._remember(leaf, changes)

    def settle_all(self, reduced: Reduced, survivors: Survivors, order: IntArray) -> Steps:
        """Settles all `survivors` in this `order`. The multipliers of each rule out many of the others."""
        start = reduced.points.r[reduced.best_vertices]
        batch = max(1, VALUES_AT_ONCE // len(self.space.stages))
        for begin in range(0, len(order), batch):
            waiting = survivors.picks(order[begin : begin + batch])
            while len(waiting):
                picks, waiting = waiting[0], waiting[1:]
                box = reduced.box[picks]
                leaf = Leaf(self.query, self.space, box.options, reduced.dual.slack)
                known = self._polished.get(box.options.tobytes())
                r = start[picks] if known is None else known
                polish = Polish.FIRST if known is None or leaf.long or not box.holds(r) else Polish.NEVER
                changes = self.query.incumbents.changes
                yield from leaf.settle(self.subproblem, box, r, self.window, polish)
                self._remember(leaf, changes)
                if len(waiting) and leaf.multipliers is not None:
                    waiting = self._not_ruled_out(reduced, waiting, leaf.multipliers)

    def sharpen(self) -> Steps:
        """Finds the last digits of the incumbents that came from long leaves."""
        for leaf in self._long.values():
            design = self.query.incumbents.with_counts(leaf.design.counts)
            if design:
                yield from leaf.sharpen(design)

    def _remember(self, leaf: Leaf, changes_before: int) -> None:
        if leaf.long and self.query.incumbents.changes > changes_before:
            self._long[leaf.picks.tobytes()] = leaf

    def _not_ruled_out(self, reduced: Reduced, waiting: IntArray, on_quantities: FloatArray) -> IntArray:
        constraints = self.query.constraints(self.space, self.window)
        if not len(constraints):
            return waiting
        multipliers = multipliers_around(constraints.multipliers_near(on_quantities), len(self.space.stages))
        for scores, cap in zip(
            reduced.least_scores(multipliers @ constraints.weights).T, multipliers @ constraints.cap, strict=True
        ):
            waiting = waiting[np.sum(scores[waiting], axis=1) <= cap]
        return waiting
