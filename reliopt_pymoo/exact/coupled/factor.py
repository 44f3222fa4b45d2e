"""The choices of the stages of one factor of a structure: a diagram, or several that share tied stages."""

import numpy as np

from ... import effort
from ...effort import Steps, Work
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import distinct_rows
from ...numeric.dominance import undominated
from ...structure.factors import Structure
from ..constraints import Constraints
from ..continuous import Box
from ..network.depth_first import DepthFirstSearch
from ..network.nodes import Nodes
from ..options import SearchSpace
from .paths import Paths


class Factor:
    """The `Cluster` of some `stages` of a `space`, which decide all the variables of some of its diagrams."""

    def __init__(self, space: SearchSpace, stages: list[int]) -> None:
        self.stages = stages
        own = [space.stages[stage] for stage in stages]
        members = max(stage.member_q.shape[1] for stage in own)
        diagrams = []
        for diagram in space.structure.diagrams:
            stage, member = np.divmod(diagram.variables, space.members)
            if stage[0] in stages:
                diagrams.append(diagram.renamed(np.searchsorted(stages, stage) * members + member))
        self.space = SearchSpace(space.hardware, own, Structure(np.arange(0), tuple(diagrams)))
        """Of these stages alone."""
        self._offsets = space.starts[stages] - self.space.starts

    def quantities(self, picks: IntArray) -> FloatArray:
        """See `Cluster.quantities`."""
        return self.space.quantities(picks - self._offsets)

    def good_path(self, weights: FloatArray, known: IntArray) -> Work[IntArray]:
        """Changes one stage at a time, for as long as that lowers the score of the best path that is known."""
        space, options = self.space, np.arange(len(self.space.q))
        tried, least = known - self._offsets if len(known) else space.starts[None], np.inf
        while True:
            scores = space.quantities(tried) @ weights
            yield effort.evaluation(space.structure, len(tried)) + effort.PATHS(len(tried))
            if not scores.min() < least:
                return tried[scores.argmin()] + self._offsets
            least, tried = scores.min(), np.tile(tried[scores.argmin()], (len(options), 1))
            tried[options, space.stage] = options

    def paths(self, weights: FloatArray, highest: float, n_best: int, beam: int) -> Work[Paths]:
        """See `Cluster.paths`."""
        listing = _Listing(self.space, weights, highest, n_best, beam)
        root = listing.lay_grid(Box.whole(self.space))
        yield from listing.explore((yield from listing.bound(root, listing.constraints(), 2)))
        return Paths(listing.picks + self._offsets, listing.complete)


class _Listing(DepthFirstSearch):
    """Collects the `picks` that `Cluster.paths` asks for. Once the beam is full, only better ones are let in."""

    def __init__(self, space: SearchSpace, weights: FloatArray, highest: float, n_best: int, beam: int) -> None:
        super().__init__(space)
        self.weights, self.highest, self.n_best, self.beam = weights, highest, n_best, beam
        self.picks = np.zeros((0, len(space.stages)), dtype=np.intp)
        self.quantities = np.zeros((0, space.width))
        self.complete = True
        self._least_on_use = float(np.minimum.reduceat(space.use @ weights[1:], space.starts).sum())

    def constraints(self) -> Constraints:
        on_hazard = self.weights[0]
        hazard_cap = (self.highest - self._least_on_use) / on_hazard if on_hazard > 0 else np.inf
        return Constraints(
            weights=self.weights[None],
            cap=np.array([self.highest]),
            cap_slope=np.ones(1),
            hazard_cap=hazard_cap,
            capped=np.array([self.space.width]),
            is_rule=np.zeros(1, dtype=bool),
        )

    def consider(self, proposed: IntArray) -> Steps:
        """Takes the designs that are wanted. A discrete option is its own vertex."""
        found = self.space.quantities(proposed)
        wanted = np.flatnonzero(found @ self.weights <= self.highest)
        if not len(wanted):
            return
        picks, quantities = np.vstack([self.picks, proposed[wanted]]), np.vstack([self.quantities, found[wanted]])
        kept = np.sort(distinct_rows(picks)[0])
        kept = kept[undominated(quantities[kept], self.n_best)]
        yield effort.FILTER(quantities.size)
        if len(kept) > self.beam:
            scores = quantities[kept] @ self.weights
            order = np.argsort(scores, kind="stable")[: self.beam]
            kept, self.highest, self.complete = kept[order], np.nextafter(scores[order[-1]], -np.inf), False
        self.picks, self.quantities = picks[kept], quantities[kept]

    def settle(self, leaves: Nodes) -> Steps:
        yield effort.evaluation(self.space.structure, len(leaves))
        yield from self.consider(leaves.entries.reshape(leaves.sizes.shape))
