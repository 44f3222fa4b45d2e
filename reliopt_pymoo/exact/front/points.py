"""Points of a front, each proved by a search of its own: the best in one objective with the others capped."""

import math
from collections.abc import Sequence

from ...clock import Clock
from ...model.evaluation import Evaluation
from ...model.objectives import Objectives
from ...numeric.arrays import FloatArray
from ...refine.tracing import Point, trace
from ..search import prove

_STARTS = 8  # neighbouring points that each search starts from


class PointProver:
    """Finds points for some `objectives` under a `clock`, with so much `effort` in all and `each` for one point.

    `proved` holds while every search has been complete.
    """

    def __init__(self, objectives: Objectives, clock: Clock, effort: float = math.inf, each: float = math.inf) -> None:
        self.objectives, self.clock = objectives, clock
        self.effort, self.each = effort, each
        self.proved = True

    def front(self, size: int) -> list[Evaluation]:
        """At most `size` points, spread over the front."""
        objectives = self.objectives
        points = trace([], self._best, len(objectives.names), objectives.lead, size, self.clock, self._spent)
        self.proved &= not self._spent()
        return [point.design for point in points]

    def _spent(self) -> bool:
        return self.clock.expired or self.effort <= 0

    def _best(self, starts: Sequence[Point], objective: int, caps: FloatArray) -> Point | None:
        known = [start.design for start in starts[:_STARTS]]
        proof = prove(self.objectives.aimed(objective, caps), known, self.clock, effort=min(self.effort, self.each))
        self.effort -= proof.effort
        self.proved &= proof.complete
        if not proof.designs:
            return None
        design = proof.designs[0].under(self.objectives.system)
        return Point(self.objectives.scores(design.quantities), design)
