"""How far one limit must move, where no design meets them all with the confidence that is asked for."""

import math
from collections.abc import Mapping, Sequence

from ..clock import Clock
from ..exact.confidence import prove_with_confidence
from ..exact.search import prove
from ..model.evaluation import Evaluation
from ..model.system import System
from ..numeric.probability import DEAD
from ..results.findings import Remedy
from .limits import least_of

_EFFORT = 8e6  # over all the limits
_LATTICE_ROUNDING = 1e-3  # of a percentile, so that the limit which is named admits the design


def confident_remedies(
    system: System, known: Sequence[Evaluation], clock: Clock
) -> tuple[Mapping[str, Remedy], list[Evaluation]]:
    """As `remedies`, with the same arguments, for a `system` that has a confidence.

    The limit on the measure is eased to what the design with the best point value meets, so less may do.
    """
    found, designs, effort = {}, [], _EFFORT / len(system.limits)
    for name in system.limits:
        position = system.position(name)
        freed = system.aimed(least_of(system, position), system.ceilings.eased(position, math.inf))
        if position:
            proof = prove_with_confidence(freed, known, clock, effort=effort, break_ties=False)
        else:
            proof = prove(freed.at_point_values(), known, clock, effort=effort, break_ties=False)
        found[name] = Remedy(None, proof.complete)
        for design in (design.under(system) for design in proof.designs):
            quantity = design.quantities[position] if position else design.assured_hazard * (1 + _LATTICE_ROUNDING)
            if position or quantity < DEAD:
                found[name] = Remedy(system.figure(name, quantity), proof.complete and bool(position))
            designs.append(design)
    return found, designs
