"""Points of a front, each proved: the epsilon-constraint method.

A point is the best design in one objective, the *lead*, with the others under caps. Of those as good in the lead, it
is the least in the others. So no design is as good in every objective and better in one: by more than
4e-7 in the lead, or 4e-5 in another.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...clock import Clock, Count
from ...local.tracing import Point, Scale, best_points, holes, spread
from ...model.evaluation import Evaluation
from ...model.goal import OPTIMAL_GAP, least_sum
from ...model.objectives import Objectives, capped
from ...model.system import System
from ...numeric.arrays import FloatArray
from ...numeric.dominance import pareto_set
from ..neighbours import Answer, Neighbours
from ..ties import as_compared, never_works
from .params import PARAMS
from .supported import supported_design


class PointProver:
    """Finds points for some `objectives` under a `clock`, with so much `effort` in all and `each` for one search."""

    def __init__(self, objectives: Objectives, clock: Clock, effort: float = math.inf, each: float = math.inf) -> None:
        self.objectives, self.clock = objectives, clock
        self.effort, self.each = effort, each
        self.neighbours = Neighbours(objectives.system, clock)
        self.found: list[Point] = []
        self.unproved: set[Evaluation] = set()
        self._wanted = 0
        self.infeasible = False
        """Whether it is proved that no design meets the limits."""

    def front(self, size: int) -> list[Evaluation]:
        """At most `size` points, spread over the front."""
        self._wanted = size
        with self.clock.interruptible():
            self._find_ends()
            if self.found:
                self._fill(size)
        if not self.found:
            return []
        points = [self.found[at] for at in pareto_set(_scores(self.found))]
        return [points[at].design for at in spread(_scores(points), self.objectives.lead, size)]

    def near(self, design: Evaluation, all_caps: Sequence[FloatArray]) -> list[Evaluation]:
        """A point for each of `all_caps` on the scores, or for caps close by. The searches start from a `design`."""
        self._wanted = len(all_caps)
        self.neighbours.start_from(design)
        self._find(all_caps, movable=True)
        return [point.design for point in self.found]

    def proves(self, designs: Sequence[Evaluation]) -> bool:
        """Whether all these `designs` of its front are proved. Without any: whether there is proved to be none."""
        return self.unproved.isdisjoint(designs) if designs else self.infeasible

    @property
    def stopped(self) -> bool:
        """Whether its time or its effort has run out."""
        return self.clock.expired or self.neighbours.spent >= self.effort

    def _find_ends(self) -> None:
        """For each objective, the best in the lead among those best in that one."""
        objectives, lead = self.objectives, self.objectives.lead
        no_caps = np.full(len(objectives.names), np.inf)
        wanted = [no_caps]
        for objective in range(len(no_caps)):
            if objective == lead:
                continue
            proof = self.neighbours.prove(objectives.aimed(objective, no_caps), self.each)
            if proof.complete and not proof.designs:
                self.infeasible = True
                return
            for end in proof.designs:
                scores = objectives.scores(as_compared(end))
                wanted.append(scores)
                if len(no_caps) > 2:
                    wanted.append(np.where(np.arange(len(no_caps)) == objective, scores, np.inf))
                self._add(end, proved=False)  # until the search under its caps has replaced it
        for caps in wanted:
            self._find([caps])

    def _fill(self, size: int) -> None:
        scale = Scale(_scores(self.found), self.objectives.lead)
        tried: list[FloatArray] = []
        while len(tried) < PARAMS.tries_per_point * size and not self.stopped:
            self.found = best_points(self.found)
            wanted = min(size - len(self.found), PARAMS.first_batch + PARAMS.batch_growth * len(self.found))
            places = _new_places(scale.place(_scores(self.found)), tried, wanted)
            if not places:
                return
            self._find([scale.scores(place) for place in places], movable=True)
            tried += places

    def _find(self, all_caps: Sequence[FloatArray], movable: bool = False) -> None:
        """A point for each of some caps. If they are `movable`, other caps nearby will do."""
        systems = [self.objectives.aimed(self.objectives.lead, caps) for caps in all_caps]
        if movable:
            systems = [system for system in systems if not (self.stopped or self._took_supported(system))]
        for answer in self.neighbours.prove_all(systems, self.each) if systems else ():
            for design in answer.proof.designs:
                self._add_untied(design, answer)
            if self.stopped:
                return

    def _took_supported(self, system: System) -> bool:
        found = supported_design(self.neighbours, self.objectives, system)
        if found is not None:
            self._add(found, proved=True)
        return found is not None

    def _add_untied(self, design: Evaluation, answer: Answer) -> None:
        others = np.delete(self.objectives.columns, self.objectives.lead)
        if never_works(design):
            # All such designs are equally good, but the answer knows only of those with the same cumulative hazard.
            answer = Answer(answer.proof, np.zeros_like(answer.untied))
        if not answer.proof.complete or answer.untied[others].all():
            self._add(design, answer.proof.complete)
            return
        proof = self.neighbours.break_tie(self._least_in(others, design), answer, self.each)
        self._add(proof.designs[0], proof.complete)

    def _least_in(self, columns: np.ndarray, design: Evaluation) -> System:
        """The system whose optimum has the least of some resources, among designs no worse than this in any way."""
        system, quantities = self.objectives.system, design.quantities
        held = self.objectives.columns
        if never_works(design):
            held = held[held > 0]  # all designs that never work are alike
        weights = np.zeros(len(quantities))
        weights[columns] = 1 / np.where(quantities[columns] == 0, 1.0, np.abs(quantities[columns]))
        return system.aimed(least_sum(weights[1:]), capped(system, held, quantities[held]))

    def _add(self, design: Evaluation, proved: bool) -> None:
        design = design.under(self.objectives.system)
        point = Point(self.objectives.scores(as_compared(design)), design)
        if proved:
            # Of two points that are equal but for rounding, the one that is kept must be the proved one.
            self.found = [other for other in self.found if not self._stands_in_for(other, point)]
        else:
            self.unproved.add(design)
        self.found.append(point)
        self.clock.report(lambda: Count(min(len(self.found), self._wanted), self._wanted, "points"))

    def _stands_in_for(self, other: Point, point: Point) -> bool:
        return other.design in self.unproved and bool(np.allclose(other.scores, point.scores, rtol=OPTIMAL_GAP, atol=0))


def _scores(points: Sequence[Point]) -> FloatArray:
    return np.array([point.scores for point in points])


def _new_places(places: FloatArray, tried: Sequence[FloatArray], most: int) -> list[FloatArray]:
    """At most so many places in the widest holes. Each counts as a point when the next are chosen."""
    new: list[FloatArray] = []
    while len(new) < most:
        more = holes(np.vstack([places, *new]), list(tried), most - len(new))
        if not more:
            break
        new += more
    return new
