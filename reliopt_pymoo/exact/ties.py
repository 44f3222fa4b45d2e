"""Of the designs with the best loss, finds one that no other beats on reliability and every resource.

This takes further searches, each with the totals of the best design as its limits. They cannot change the status.
"""

import numpy as np

from ..model.evaluation import Evaluation
from ..model.goal import least_sum, most_reliable
from ..model.objectives import capped
from ..model.system import System
from ..numeric.arrays import FloatArray
from ..numeric.probability import DEAD
from .incumbents import loss_size
from .margins import HIDDEN_GAIN, SUM_ROUNDING, TIE_BREAK_LOSS


def tie_breaker(best: Evaluation, ties_seen: bool, tolerance: float) -> System | None:
    """The system whose optimum breaks the tie with `best`, or None if no search is needed.

    `ties_seen` says that the main search has offered the incumbents every design of equal loss, and `tolerance` is the
    gap that it has closed.
    """
    system, goal = best.system, best.system.goal
    if goal.kind == "minimize" and _weighs_everything(best, tolerance):
        return None
    if goal.kind != "maximize":
        in_goal = 1 + np.flatnonzero(goal.on_use.any(axis=0))
        limits = capped(system, in_goal, best.quantities[in_goal])
        return system.aimed(most_reliable(len(limits.stated) - 1, system.measure), limits)

    dead = never_works(best)
    if not system.resources or (not dead and (ties_seen or system.hardware.continuous.any())):
        return None
    resources = 1 + np.arange(len(system.resources))
    held = resources if dead else np.append(0, resources)
    limits = capped(system, held, best.quantities[held])
    use = best.quantities[resources]
    return system.aimed(least_sum(1 / np.where(use == 0, 1.0, np.abs(use))), limits)


def _weighs_everything(best: Evaluation, tolerance: float) -> bool:
    """Whether each quantity is so much of the sum that a design which clearly dominates would have a lower loss."""
    goal, resources = best.system.goal, len(best.system.resources)
    terms = np.append(
        goal.on_failure[0] * best.failure, goal.on_use[0, :resources] * best.quantities[1 : 1 + resources]
    )
    return bool(HIDDEN_GAIN * terms.min() > tolerance * loss_size(best))


def is_tied(design: Evaluation, best: Evaluation) -> bool:
    """Whether a `design` meets the limits and is as good as the `best`."""
    goal = best.system.goal
    if not design.feasible:
        return False
    if goal.kind == "maximize" and never_works(best):
        return True
    return design.loss <= best.loss + TIE_BREAK_LOSS * (abs(best.loss) + np.abs(goal.offset).sum())


def never_works(design: Evaluation) -> bool:
    """Whether some factor of a `design` fails for certain, but for rounding.

    The cumulative hazards of such designs differ, and their reliabilities do not.
    """
    if design.failure <= 1 - SUM_ROUNDING:
        return False
    hardware, point = design.system.hardware, design.point[None]
    if hardware.flow is not None:
        return True
    structure = hardware.structure
    q = hardware.block_failure(point.counts, hardware.unit_failure(point.r))
    factors = [q[0, structure.singles], *(diagram.failure(q.T) for diagram in structure.diagrams)]
    return bool(np.concatenate(factors).max() > 1 - SUM_ROUNDING)


def as_compared(design: Evaluation) -> FloatArray:
    """The quantities of a `design`, with one cumulative hazard for all that never work."""
    return np.append(DEAD, design.quantities[1:]) if never_works(design) else design.quantities
