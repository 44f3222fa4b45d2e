"""The Pareto front among the designs that meet a confidence."""

import math
from collections.abc import Sequence

import numpy as np

from ...clock import Clock
from ...model.evaluation import Evaluation
from ...model.goal import least_sum
from ...model.objectives import Objectives, capped
from ...numeric.dominance import pareto_set
from ..front import complete_front
from ..options import TooLargeError
from .search import prove_with_confidence

_CLEARLY_LESS = 1e-9  # than the last point, in the objective that is capped


def confident_front(objectives: Objectives, clock: Clock, effort: float) -> tuple[list[Evaluation], bool]:
    """Designs that are proved to be on the front, and whether they are all of it.

    A point of the front without the confidence stays on it if it meets that. Where one does not, designs that it
    dominated may take its place. With two objectives those are searched for, within an `effort` and under a `clock`.
    It raises `TooLargeError` as `complete_front` does.
    """
    system = objectives.system
    if system.hardware.continuous.any():
        raise TooLargeError("a confidence is not proved together with a reliability that the solver chooses")
    plain = complete_front(Objectives(system.at_point_values(), objectives.names), clock)
    points = [design.under(system) for design in plain]
    kept = [point for point in points if not clock.expired and point.feasible]
    if len(kept) == len(points) or len(objectives.names) > 2 or clock.expired:
        return kept, len(kept) == len(points)
    added, complete = _in_the_gaps(objectives, points, clock, effort)
    found = [*kept, *added]
    scores = np.array([point.quantities[objectives.columns] for point in found]).reshape(-1, 2)
    return [found[at] for at in pareto_set(scores).tolist()], complete


def _in_the_gaps(
    objectives: Objectives, points: Sequence[Evaluation], clock: Clock, effort: float
) -> tuple[list[Evaluation], bool]:
    """The epsilon-constraint method: the least of a resource, while the other objective is under that of the last."""
    system, (held, resource) = objectives.system, sorted(objectives.columns.tolist())
    goal = least_sum((np.arange(1, system.hardware.width) == resource) * 1.0)
    points = sorted(points, key=lambda point: point.quantities[resource])
    added: list[Evaluation] = []
    cap = math.inf
    while points := [point for point in points if point.quantities[held] <= cap]:
        design = points[0]
        if not design.feasible:
            question = system.aimed(goal, capped(system, np.array([held]), np.array([cap])))
            known = [point for point in points if point.feasible][:1]
            proof = prove_with_confidence(question, known, clock, effort=effort, break_ties=False)
            effort -= proof.effort
            if not proof.complete:
                return added[:-1], False  # the last may yet be dominated by a design that uses as much
            if not proof.designs:
                break
            added.append(design := proof.designs[0].under(system))
        cap = float(design.quantities[held]) - _CLEARLY_LESS * (abs(float(design.quantities[held])) or 1.0)
    return added, True
