"""The question that a search answers: which designs within the limits have a loss of at most the cutoff?"""

import math
from dataclasses import dataclass, field

import numpy as np

from ..model.arrays.hardware import Design
from ..model.evaluation import Evaluation
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.probability import hazard
from .constraints import Constraints, Window, constraints_for
from .global_bound import GlobalBound, Subproblem
from .incumbents import Incumbents, loss_size
from .margins import TOLERANCE
from .options import SearchSpace
from .params import PARAMS

_TIES_REACH = 10  # a cutoff that admits equal designs lies this many times `Incumbents.tie` above them
_LARGE_HAZARD = 1  # under it, a share of the cumulative hazard is about the same share of the unreliability


@dataclass
class Query:
    """What all parts of one search share. Each new incumbent lowers the cutoff."""

    system: System
    incumbents: Incumbents
    highest_cutoff: float = math.inf  # a trial sets this far under the best loss
    wants_ties: bool = False  # whether designs that only equal the worst incumbent are still wanted
    tolerance: float = TOLERANCE  # otherwise, by how much a design must beat it
    global_bound: GlobalBound = field(default_factory=GlobalBound)
    lowest_cutoff: float = math.inf  # of all that were handed out: nothing under it has been ruled out
    nodes: int = 0
    ties_met: int = 0  # discrete designs that only equalled it

    def take_cutoff(self) -> float:
        """A design whose loss is above this may be ruled out.

        Whoever takes it may do so. So taking it also lowers `lowest_cutoff`, at which subproblems are closed.
        """
        shift = _TIES_REACH * self.incumbents.tie if self.wants_ties else -self.tolerance
        return self._beside(self.incumbents.worst, shift)

    def leaf_cutoff(self, design: Design, on_unreliability: bool) -> float:
        """The cutoff among designs with the counts of `design`. A search over reals can only close to a tolerance.

        With `on_unreliability`, that is a share of the unreliability, which near 1 is far wider than one of the
        cumulative hazard.
        """
        rival = self.incumbents.with_counts(design.counts) or self.incumbents.worst
        if rival and on_unreliability and self.system.goal.kind == "maximize" and rival.loss > _LARGE_HAZARD:
            unreliability = -math.expm1(-rival.loss)
            return self._hand_out(float(hazard(unreliability * (1 - TOLERANCE))))
        return self._beside(rival, -TOLERANCE)

    def _beside(self, design: Evaluation | None, shift: float) -> float:
        return self._hand_out(design.loss + shift * loss_size(design) if design else math.inf)

    def _hand_out(self, cutoff: float) -> float:
        cutoff = min(cutoff, self.highest_cutoff)
        self.lowest_cutoff = min(self.lowest_cutoff, cutoff)
        return cutoff

    def record_bound(self, subproblem: Subproblem, bound: float) -> None:
        """Records a `bound` on the designs of a `subproblem` that are left. The others lie above a cutoff."""
        subproblem.raise_bound(min(bound, self.lowest_cutoff))

    def constraints(self, space: SearchSpace, window: Window) -> Constraints:
        """The limits and the present cutoff, as constraints for the designs of a `space` within a `window`."""
        return constraints_for(self.system, self.take_cutoff(), window, space)

    def wanted(self, quantities: FloatArray) -> IntArray:
        """Those of a batch, `quantities[design, quantity]`, that are within the limits and the cutoff, best first.

        The sums may be in another order than the model's. The margin of each limit covers that: see `margins.py`.
        """
        loss = self.system.goal.loss(quantities[:, 0], quantities[:, 1:])
        good = np.flatnonzero(self.system.ceilings.met(quantities) & (loss <= self.take_cutoff()))
        return good[np.argsort(loss[good], kind="stable")]

    def offer(self, space: SearchSpace, picks: IntArray) -> None:
        """Offers the discrete designs `picks[design, stage]` of a `space`, with figures from the model."""
        quantities = space.quantities(picks)
        seen = set()
        for number in self.wanted(quantities):
            if self.system.goal.loss(quantities[number, 0], quantities[number, 1:]) > self.take_cutoff():
                break
            key = picks[number].tobytes()
            if key in seen:
                continue
            seen.add(key)
            design = space.design(picks[number])
            if self.incumbents.with_counts(design.counts) is None:
                self._offer(Evaluation(self.system, design))

    def _offer(self, design: Evaluation) -> None:
        tied = math.isclose(design.loss, self.incumbents.worst_loss, rel_tol=_TIES_REACH * self.incumbents.tie)
        self.ties_met += tied
        if self.ties_met > PARAMS.many_ties:
            self.wants_ties = False
        self.incumbents.offer(design)
