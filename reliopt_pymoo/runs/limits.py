"""Questions about the limits, each answered by solving again: what is one worth, and how far must one move?"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..clock import Clock
from ..exact.search import prove
from ..model.evaluation import Evaluation
from ..model.goal import least_sum, most_reliable
from ..model.system import System
from ..numeric.probability import complement
from ..refine.descent import Descent
from ..results.result import Remedy, Worth

_EFFORT = 8e6  # over all the limits


def _resolve(
    system: System, known: Sequence[Evaluation], clock: Clock, effort: float, proving: bool
) -> tuple[Evaluation | None, bool]:
    """The best design within some effort, and whether it is proved.

    A proof calls a callable for every count, so that is done only if the run was `proving` already.
    """
    descent = Descent(system, np.random.default_rng(0), clock, min(effort / 10, 2e5))
    near = [design.under(system) for design in known]
    if system.hardware.black_box and (system.hardware.chosen.any() or not proving):
        near += [descent.descend(descent.polish(design.point)) for design in known[:1]]
        return min((design for design in near if design.feasible), key=lambda design: design.loss, default=None), False
    near += [descent.polish(design.point) for design in known[:1]]
    proof = prove(system, near, clock, effort=effort, break_ties=False)
    return next(iter(proof.designs), None), proof.complete


def worth_of_limits(best: Evaluation, optimal: bool, seconds: float, whole: bool = False) -> dict[str, Worth]:
    """Those that were found before the time limit or Ctrl-C. With `whole`, Ctrl-C is passed on instead."""
    clock, worth = Clock(seconds), {}
    with clock.interruptible():
        for name, found in _worths(best, optimal, clock):
            worth[name] = found
    if whole and clock.interrupted:
        raise KeyboardInterrupt
    return worth


def _worths(best: Evaluation, optimal: bool, clock: Clock) -> Iterator[tuple[str, Worth]]:
    """A resource gets one more unit. A reliability may fail a tenth more often.

    Without an optimum to start from, the system as it stands is solved again too, so that like is set against like.
    """
    system, ceilings = best.system, best.system.ceilings
    if clock.expired or not len(ceilings.active):
        return
    effort = _EFFORT / (len(ceilings.active) + 1) / (1 if optimal else 4)
    if not optimal:
        found, optimal = _resolve(system, [best], clock, effort, False)
        best = found or best
    for name, position in zip(ceilings.names, ceilings.active.tolist(), strict=True):
        limit = system.limits[name]
        step = 1.0 if position else min(0.1 * complement(limit), limit)
        eased = limit + step if position else -math.log1p(-min(complement(limit) + step, 1 - 1e-16))
        found, proved = _resolve(
            system.aimed(system.goal, ceilings.eased(position, eased)), [best], clock, effort, optimal
        )
        if clock.expired:
            return
        yield name, Worth(step, _gain(best, found or best), proved and optimal)


def _gain(before: Evaluation, after: Evaluation) -> float:
    goal = before.system.goal
    if after.loss > before.loss - 1e-9 * abs(before.loss):
        return 0.0
    return (
        before.unreliability - after.unreliability
        if goal.kind == "maximize"
        else abs(after.objective - before.objective)
    )


def remedies(system: System, known: Sequence[Evaluation], clock: Clock) -> tuple[dict[str, Remedy], list[Evaluation]]:
    """For each limit, the best that its quantity can be within the other limits; and the designs that show it."""
    ceilings, resources, found, designs = system.ceilings, len(system.resources), {}, []
    for name, position in zip(ceilings.names, ceilings.active.tolist(), strict=True):
        goal = least_sum(np.eye(resources)[position - 1]) if position else most_reliable(resources)
        freed = system.aimed(goal, ceilings.eased(position, math.inf))
        design, proved = _resolve(freed, known, clock, _EFFORT / len(ceilings.active), True)
        needed = None if design is None else design.resources[name] if position else design.reliability
        found[name] = Remedy(needed, proved)
        designs += [design.under(system)] if design else []
    return found, designs
