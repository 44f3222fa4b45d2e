"""The designs that survive an enumeration, where each still has reliabilities to choose."""

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ..account import Piece
from ..continuous import Leaf, Polish
from ..options import SearchSpace
from ..query import Query, Steps
from ..rows import Window
from .layers import Survivors
from .priced import Priced, prices_around

_PICKS_AT_ONCE = 2_000_000


class Leaves:
    """The leaves of one `piece`: the designs of a `space` within a `window`, under a `query`."""

    def __init__(self, query: Query, piece: Piece, space: SearchSpace, window: Window) -> None:
        self.query, self.piece, self.space, self.window = query, piece, space, window
        self._polished: dict[bytes, FloatArray] = {}
        self._long: dict[bytes, Leaf] = {}  # those that have given the pool a design

    def try_best(self, priced: Priced, survivors: Survivors, order: IntArray) -> Steps:
        """Looks for good designs in the first `survivors` of an `order`, whose options are `priced`."""
        start = priced.points.r[priced.best_vertices]
        for picks in survivors.picks(order[: self.query.pool.size]):
            box = priced.box[picks]
            key = box.options.tobytes()
            if key not in self._polished:
                leaf = Leaf(self.query, self.space, box.options, priced.pricing.slack)
                changes = self.query.pool.changes
                self._polished[key] = yield from leaf.improve(self.piece, box, start[picks], self.window)
                self._remember(leaf, changes)

    def settle_all(self, priced: Priced, survivors: Survivors, order: IntArray) -> Steps:
        """Settles all `survivors` in this `order`. The prices of each rule out many others that are `priced`."""
        start = priced.points.r[priced.best_vertices]
        batch = max(1, _PICKS_AT_ONCE // len(self.space.slots))
        for begin in range(0, len(order), batch):
            waiting = survivors.picks(order[begin : begin + batch])
            while len(waiting):
                picks, waiting = waiting[0], waiting[1:]
                box = priced.box[picks]
                leaf = Leaf(self.query, self.space, box.options, priced.pricing.slack)
                known = self._polished.get(box.options.tobytes())
                r = start[picks] if known is None else known
                polish = Polish.FIRST if known is None or leaf.long or not box.holds(r) else Polish.NEVER
                changes = self.query.pool.changes
                yield from leaf.settle(self.piece, box, r, self.window, polish)
                self._remember(leaf, changes)
                if len(waiting) and leaf.prices is not None:
                    waiting = self._not_ruled_out(priced, waiting, leaf.prices)

    def sharpen(self) -> Steps:
        """Finds the last digits of the pool's designs from long leaves."""
        for leaf in self._long.values():
            design = self.query.pool.with_counts(leaf.design.counts)
            if design:
                yield from leaf.sharpen(design)

    def _remember(self, leaf: Leaf, changes_before: int) -> None:
        if leaf.long and self.query.pool.changes > changes_before:
            self._long[leaf.picks.tobytes()] = leaf

    def _not_ruled_out(self, priced: Priced, waiting: IntArray, on_quantities: FloatArray) -> IntArray:
        rows = self.query.rows(self.space, self.window)
        if not len(rows):
            return waiting
        prices = prices_around(rows.prices_near(on_quantities), len(self.space.slots))
        for scores, cap in zip(priced.least_scores(prices @ rows.weights).T, prices @ rows.cap, strict=True):
            waiting = waiting[np.sum(scores[waiting], axis=1) <= cap]
        return waiting
