"""Questions about the limits, each answered by solving again: what is one worth, and how far must one move?"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..clock import Clock
from ..exact.global_bound import Proof
from ..exact.ties import never_works
from ..model.evaluation import Evaluation
from ..model.goal import Goal, least_sum, most_reliable
from ..model.limits import Limits
from ..model.measure import reciprocal
from ..model.system import System
from ..numeric.probability import complement, hazard_ceiling, hazard_of
from ..results.findings import Remedy, Worth
from .questions import solve_again

_REMEDY_EFFORT = 8e6  # over all the limits
_EASING = 0.1  # the share by which a limit on the measure lets the system fail more often, for its worth
_SAME_LOSS = 1e-9


class Easing(NamedTuple):
    """The `step` by which a limit is eased for its worth, and the `system` that results."""

    step: float
    system: System


def lifted(system: System, name: str) -> Limits:
    """The limits of a `system` without the one of this `name`."""
    others = {other: value for other, value in system.limits.items() if other != name}
    return Limits.of(others, system.hardware)


def least_of(system: System, position: int) -> Goal:
    """The goal of the least of the quantity of a `system` at this `position`."""
    uses = np.arange(1, system.hardware.width)
    return least_sum((uses == position).astype(float)) if position else most_reliable(len(uses), system.measure)


def eased(system: System, name: str) -> Easing:
    """A resource of this `name` gets one more unit. Under a limit on its measure a `system` may fail a tenth more."""
    limit, position = system.limits[name], system.position(name)
    if position and system.is_floor(name):
        step, ceiling = _EASING * limit, reciprocal(limit - _EASING * limit)
    elif position:
        step, ceiling = 1.0, limit + 1
    elif not system.is_floor(name):
        step = min(_EASING * limit, system.measure.scale(name) - limit)
        ceiling = system.measure.hazard_at(name, limit + step)
    else:
        step = min(_EASING * complement(limit), limit)
        # Whichever of the probability and its complement is the smaller keeps its digits.
        ceiling = hazard_of(limit - step) if limit < 0.5 else hazard_ceiling(complement(limit) + step)
    others = lifted(system, name)
    return Easing(step, system.aimed(system.goal, others.eased(position, min(ceiling, others.stated[position]))))


def admitting(system: System, name: str, design: Evaluation) -> float:
    """The strictest value of a `system`'s limit of this `name` that a `design` meets."""
    position, measure = system.position(name), system.measure
    if position:
        return system.figure(name, design.quantities[position])
    hazard = float(design.quantities[0])
    value, looser = measure.figure(name, hazard), 0.0 if system.is_floor(name) else math.inf
    # Near 1, a last digit of a probability is much of its complement, and rounding may have gone the wrong way.
    while Limits.of({name: value}, system.hardware).ceiling[0] < hazard:
        value = math.nextafter(value, looser)
    return value


def gain(before: Evaluation, after: Evaluation) -> float:
    """By how much the design `after` is better than the one `before`: in the objective, or in failing less often."""
    if after.loss > before.loss - _SAME_LOSS * abs(before.loss):
        return 0.0
    if before.system.goal.kind == "maximize":
        return before.failure - after.failure
    return abs(after.objective - before.objective)


def worth_from(best: Evaluation, step: float, proof: Proof, optimal: bool) -> Worth:
    """Of easing a limit by a `step`, from the `proof` of the eased system, and the `best` design, perhaps `optimal`."""
    return Worth(step, gain(best, proof.designs[0]) if proof.designs else 0.0, proof.complete and optimal)


def remedies(
    system: System, known: Sequence[Evaluation], clock: Clock
) -> tuple[Mapping[str, Remedy], list[Evaluation]]:
    """For each limit of a `system`, the best that its quantity can be within the others; and designs that show it.

    The searches start from the designs `known`, and end with the `clock`.
    """
    limits, found, designs = system.ceilings.stated_limits, {}, []
    for name, position in limits:
        freed = system.aimed(least_of(system, position), lifted(system, name))
        proof = solve_again(freed, known, clock, _REMEDY_EFFORT / len(limits), proving=True)
        # To allow a system that never works is no remedy.
        helps = proof.designs and (position > 0 or not never_works(proof.designs[0]))
        needed = admitting(system, name, proof.designs[0]) if helps else None
        found[name] = Remedy(needed, proof.complete)
        designs += [design.under(system) for design in proof.designs]
    return found, designs
