"""The best designs found so far: the incumbents."""

import math

import numpy as np

from ..model.evaluation import Evaluation
from ..model.goal import OPTIMAL_GAP
from ..model.system import System
from ..numeric.arrays import FloatArray
from .margins import CONTINUOUS_TIE, DISCRETE_TIE, LEAST_LOSS, NEAR_ZERO, TINY

_CLEAR_LEAD = 1e-9  # in `_tie_rank`, by which a design must lead one of equal loss to replace it
_SMALL_TOTAL = 1e-12  # above this size `_tie_rank` takes a total by its logarithm


class Incumbents:
    """Keeps the `n_best` designs of a `system` that meet its limits and have distinct counts, best first."""

    def __init__(self, system: System, n_best: int = 1) -> None:
        self.system = system
        self.n_best = n_best
        self.designs: list[Evaluation] = []
        self.tie = CONTINUOUS_TIE if system.hardware.continuous.any() else DISCRETE_TIE
        self.changes = 0
        self.least_loss = math.inf
        """Of all that were offered. Of designs that tie, the one that is kept may have a little more."""

    @property
    def best(self) -> Evaluation | None:
        """The design with the least loss."""
        return self.designs[0] if self.designs else None

    @property
    def worst(self) -> Evaluation | None:
        """The design that another must beat to enter. There is none until there are `n_best` designs."""
        return self.designs[-1] if len(self.designs) == self.n_best else None

    @property
    def worst_loss(self) -> float:
        """The loss of that design."""
        return self.worst.loss if self.worst else math.inf

    def with_counts(self, counts: FloatArray) -> Evaluation | None:
        """The incumbent that has these `counts`."""
        return next((kept for kept in self.designs if np.array_equal(kept.point.counts, counts)), None)

    def offer(self, design: Evaluation) -> None:
        """Takes a `design` if it meets the limits and is among the best."""
        if not design.feasible or design.loss > shifted(self.worst_loss, self.tie):
            return
        self.least_loss = min(self.least_loss, design.loss)
        rival = self.with_counts(design.point.counts)
        if rival is not None and not self._better(design, rival):
            return
        others = [kept for kept in self.designs if kept is not rival]
        place = next((place for place, kept in enumerate(others) if self._better(design, kept)), len(others))
        if place < self.n_best:
            self.designs = [*others[:place], design, *others[place:]][: self.n_best]
            self.changes += 1

    def promote(self, design: Evaluation) -> None:
        """Puts first a `design` that is known to be no worse than the best."""
        rival = self.with_counts(design.point.counts)
        self.designs = [design, *(kept for kept in self.designs if kept is not rival)][: self.n_best]

    def _better(self, design: Evaluation, other: Evaluation) -> bool:
        if abs(design.loss - other.loss) > self.tie * abs(other.loss):
            return design.loss < other.loss
        return _tie_rank(design) < _tie_rank(other) - _CLEAR_LEAD


def _tie_rank(design: Evaluation) -> float:
    """Rises with every quantity. So of designs with equal loss, no other dominates the lowest."""
    hazard = design.quantities[0]
    totals = design.quantities[1 : 1 + len(design.system.resources)]
    # Unlike a logarithm, arcsinh also takes a total that is zero or negative.
    return math.log(hazard + TINY) + float(np.arcsinh(totals / _SMALL_TOTAL).sum())


def loss_size(design: Evaluation) -> float:
    """What tolerances on the loss of a `design` are relative to: that loss, unless it is a difference near zero."""
    goal, size = design.system.goal, max(abs(design.loss), LEAST_LOSS)
    least_sizes = NEAR_ZERO * np.abs(goal.offset)
    if size >= least_sizes.max(initial=0):
        return size
    # Of the sums of the goal that a better design would have to lower, the one on the smallest scale decides.
    sums = goal.rows(design.quantities[0], design.quantities[1:])
    deciding = sums >= sums.max() - OPTIMAL_GAP * least_sizes.max()
    return max(size, float(least_sizes[deciding].min()))


def shifted(loss: float, fraction: float) -> float:
    """A `loss` moved by a `fraction` of its size, and by a trifle if it is zero."""
    return loss + fraction * max(abs(loss), LEAST_LOSS) if math.isfinite(loss) else loss
