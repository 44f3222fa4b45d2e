"""The refinement of a system's front: each point is the best in one objective within caps on the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...exact.search import prove
from ...local.black_box.points import Scored, first_of_each
from ...local.descent import Descent
from ...local.tracing import Point, trace
from ...model.arrays.hardware import Design
from ...numeric.arrays import FloatArray
from .base import Host
from .front import front_of
from .system import SystemRefinement, local_search, scored_designs, solve_minlps


@dataclass(frozen=True)
class TracingParams:
    """The search for each point. Effort is in estimated microseconds.

    Attributes:
        evaluations_per_point: On a smaller budget the system does better as a black box.
        budget_share: Under a budget, the tracing begins when this share is left.
        fewest_evaluations: It ends when fewer than these are left.
        effort: Of one point.
        end_starts: An end has no neighbours on the front to lean on. It gets this many starts, and times the effort.
        end_proof_effort: Of the exact search that gives an end its first start.
        neighbours: So many of the nearest points with distinct counts are tried at each new one.
        remembered, remembered_of_a_point: Designs that were good at earlier points are tried too.
    """

    evaluations_per_point: int = 4_000
    budget_share: float = 0.7
    fewest_evaluations: int = 20
    effort: float = 1.3e5
    end_starts: int = 4
    end_proof_effort: float = 1e6
    neighbours: int = 30
    remembered: int = 60
    remembered_of_a_point: int = 3


PARAMS = TracingParams()


class SystemFrontRefinement(SystemRefinement):
    """Traces the front of a `host` once: at the end, or under a budget when the breeding has had its share."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._earlier: Scored | None = None

    @staticmethod
    def suits(host: Host, evaluations: float) -> bool:
        """As in `SystemRefinement`."""
        return host.settings.method == "minlp" or evaluations >= PARAMS.evaluations_per_point * host.settings.points

    def note_offspring(self, host: Host, offspring: Scored) -> None:
        """Sets a traced front aside while the breeding goes on, so that `opt` follows the population."""
        super().note_offspring(host, offspring)
        self._earlier, self.refined = self.refined or self._earlier, None

    def is_due(self, host: Host) -> bool:
        """Whether a budget calls for the tracing now. The breeding then goes on with what is left."""
        return not self._rounds and host.budget.share_left <= PARAMS.budget_share

    def refine(self, host: Host) -> None:
        """Finds the ends of the front, refines its points and fills its holes."""
        problem, rough = host.problem, front_of(host.members)
        rough = rough + self._earlier if self._earlier else rough
        points = trace(
            [Point(rough.F[at], rough[[at]]) for at in np.flatnonzero(rough.cv == 0).tolist()],
            _PointFinder(host, self.new_random()).improve,
            problem.n_obj,
            problem.objectives.lead,
            self.settings.points,
            host.clock,
            lambda: self._rounds > 0 or host.budget.evaluations_left < PARAMS.fewest_evaluations,
        )
        if points:
            points.sort(key=lambda point: tuple(point.scores))
            self.refined = Scored.joined([point.design for point in points])


class _PointFinder:
    """Finds one point after another for `trace`."""

    def __init__(self, host: Host, random: np.random.Generator) -> None:
        self.host, self.problem, self.random = host, host.problem, random
        self.remembered: dict[bytes, Design] = {}

    def improve(self, starts: Sequence[Point], objective: int, caps: FloatArray) -> Point | None:
        host, is_end = self.host, bool(np.isinf(caps).all())
        x = np.array([start.design.X[0] for start in starts]) if starts else host.members.X
        designs = self.problem.designs(x[first_of_each(host.space.keys(x))[: PARAMS.neighbours]])
        effort = PARAMS.effort * (PARAMS.end_starts if is_end else 1)
        with local_search(host, self.problem.aimed(objective, caps), self.random, effort) as search:
            search.descent.evaluate(designs[0])
            if is_end:
                search.from_each(self._with_exact_ends(search.descent, designs)[: PARAMS.end_starts])
            else:
                search.from_the_best(Design.stack([designs, *list(self.remembered.values())[-PARAMS.remembered :]]))
            if host.settings.method == "minlp":
                solve_minlps(search.descent, host.settings.solver)
        ranked = search.ranked()[: PARAMS.remembered_of_a_point]
        self.remembered |= {design.point.counts.tobytes(): design.point for design in ranked}
        best = scored_designs(host, ranked[:1]) if ranked else None
        return None if best is None or best.cv[0] else Point(best.F[0], best)

    def _with_exact_ends(self, descent: Descent, designs: Design) -> Design:
        """An end of a front is too far from the population for a local search on a long series."""
        if descent.hardware.black_box or self.host.budget.evaluations_left < math.inf:
            return designs
        proof = prove(descent.system, descent.found.values(), descent.clock, effort=PARAMS.end_proof_effort)
        return Design.stack([*(descent.note(end).point for end in proof.designs), designs])
