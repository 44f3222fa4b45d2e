"""How far a design's figures can move while each imprecise number stays within an alpha-cut."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks.errors import as_probability
from ..model.arrays.blocks import Unit
from ..model.evaluation import Evaluation
from ..model.reading.worst_case import laws_over_cut
from ..model.system import System
from ..numeric.fuzzy import Fuzzy, span

LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)
Range = tuple[float, float]


@dataclass(frozen=True)
class AlphaCut:
    """`holds` says whether the design meets every limit for all values in the cut.

    `reliability` is the availability of a repairable system.
    """

    alpha: float
    reliability: Range
    resources: dict[str, Range]
    limits: dict[str, Range]
    holds: bool


def _imprecise(unit: Unit) -> bool:
    return unit.life.imprecise or any(isinstance(x, Fuzzy) for law in unit.laws.values() for x in law.values.values())


def is_imprecise(system: System) -> bool:
    """Whether alpha-cuts say anything. Nothing bounds a callable over a range, so with one they cannot."""
    fuzzy_limit = any(isinstance(limit, Fuzzy) for limit in system.given_limits.values())
    fuzzy = fuzzy_limit or system.pessimistic is not None or any(map(_imprecise, system.hardware.units))
    return fuzzy and not system.hardware.black_box


def alpha_cuts(design: Evaluation, levels: Sequence[float] = LEVELS) -> list[AlphaCut]:
    """The range of each figure of a `design` at each of some alpha `levels`."""
    system = design.system if design.system.pessimistic is None else design.system.replace(pessimistic=None)
    hardware, counts, time = system.hardware, design.point.counts, system.mission_time
    r = np.where(hardware.continuous, design.point.r, hardware.low)
    crisp = [hardware.group_use(resource, hardware.kinds, counts, r) for resource in range(len(system.resources))]
    cuts, of_rules = [], design.quantities[1 + len(system.resources) :]
    for alpha in (as_probability("alpha", level) for level in levels):
        q = np.tile(hardware.unit_failure(r), (2, 1))
        use = np.tile(np.reshape(crisp, (-1, len(r))), (2, 1, 1))
        for kind, unit in enumerate(hardware.units):
            if counts[kind] and _imprecise(unit):
                if unit.life.imprecise:
                    q[::-1, kind] = [life.failure(time) for life in unit.life.extremes(time, alpha)]
                laws = laws_over_cut(unit, time, alpha)
                for resource, name in enumerate(system.resources):
                    used = laws[name].span(counts[kind], r[kind], alpha)
                    use[:, resource, kind] = used.low, used.high
        hazards = hardware.hazard(np.tile(counts, (2, 1)), q)
        totals = use.sum(axis=2)
        limits = {name: span(limit, alpha) for name, limit in system.given_limits.items()}
        holds = bool(system.ceilings_over(alpha).met(np.concatenate([hazards[:1], totals[1], of_rules])))
        resources = {name: (low, high) for name, low, high in zip(system.resources, *totals.tolist(), strict=True)}
        resources = {name: resources[name] for name in system.totals}
        low, high = sorted(system.figure(system.measure.name, hazard) for hazard in hazards.tolist())
        cuts.append(AlphaCut(alpha, (low, high), resources, limits, holds))
    return cuts
