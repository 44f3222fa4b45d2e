"""The best designs found so far, and the cutoff that they set for the search."""

import math

import numpy as np

from ..model.evaluation import Evaluation
from ..model.system import System

TOLERANCE = 4e-7
"""The relative gap that a search closes at the least. It leaves room under the 1e-6 that `optimal` promises."""


class Pool:
    """Keeps the `size` best feasible designs with distinct counts, best first."""

    def __init__(self, system: System, size: int = 1) -> None:
        self.system, self.size = system, size
        self.designs: list[Evaluation] = []
        self.tie = 1e-10 if system.hardware.chosen.any() else 1e-12
        self.changes = 0

    @property
    def best(self) -> Evaluation | None:
        return self.designs[0] if self.designs else None

    @property
    def worst_loss(self) -> float:
        """The loss that a design must beat to enter."""
        return self.designs[-1].loss if len(self.designs) == self.size else math.inf

    def twin(self, counts: np.ndarray) -> Evaluation | None:
        return next((kept for kept in self.designs if np.array_equal(kept.point.counts, counts)), None)

    def offer(self, design: Evaluation) -> None:
        if not design.feasible or design.loss > shifted(self.worst_loss, self.tie):
            return
        twin = self.twin(design.point.counts)
        if twin is not None and not self._better(design, twin):
            return
        others = [kept for kept in self.designs if kept is not twin]
        place = next((place for place, kept in enumerate(others) if self._better(design, kept)), len(others))
        if place < self.size:
            self.designs = [*others[:place], design, *others[place:]][: self.size]
            self.changes += 1

    def promote(self, design: Evaluation) -> None:
        """Puts first a design that is known to be no worse than the best."""
        twin = self.twin(design.point.counts)
        self.designs = [design, *(kept for kept in self.designs if kept is not twin)][: self.size]

    def _better(self, design: Evaluation, other: Evaluation) -> bool:
        if abs(design.loss - other.loss) > self.tie * abs(other.loss):
            return design.loss < other.loss
        return _burden(design) < _burden(other) - 1e-9


def _burden(design: Evaluation) -> float:
    """Rises with every quantity. So of designs with equal loss, the one with the least is beaten by no other."""
    return math.log(design.quantities[0] + 1e-300) + float(np.arcsinh(design.quantities[1:] * 1e12).sum())


def shifted(loss: float, fraction: float) -> float:
    """A loss moved by a fraction of its size, and by a trifle if it is zero."""
    return loss + fraction * max(abs(loss), 1e-240) if math.isfinite(loss) else loss
