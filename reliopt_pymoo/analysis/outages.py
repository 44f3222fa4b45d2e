"""How often a repairable design goes down, for how long, and which subsystems are to blame.

In the steady state the system goes down at the rate at which its unavailability would rise if all repair stopped. That
rise is linear in each block's own, so each block adds its rate of going down times its Birnbaum importance.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..checks.durations import HOURS_A_YEAR
from ..model.evaluation import Evaluation
from ..numeric.arrays import FloatArray
from ..redundancy.interface import NEVER_WORKS
from ..redundancy.mixes import failure_rates, one_fewer
from .delivery import Deliveries, importance


@dataclass(frozen=True)
class Outages:
    """`frequency` is in outages a year, and the two mean times are in hours."""

    frequency: float
    mean_up_time: float
    mean_down_time: float


def downtime_shares(design: Evaluation) -> dict[str, float]:
    """Each subsystem's share of the downtime: its criticality, scaled so that the shares add up to 1."""
    critical = {name: entry.criticality for name, entry in importance(design).items()}
    total = sum(critical.values())
    return {name: share / total if total else 0.0 for name, share in critical.items()}


def outages(design: Evaluation) -> Outages | None:
    """None unless the system is repairable, and all that is fitted or can happen has a repair time."""
    hardware, counts = design.system.hardware, design.point.counts
    if not hardware.measure.repairable or (counts % 1).any() or hardware.lacks_mttr(counts):
        return None
    if hardware.flow is None:
        birnbaum = importance(design)
        blocks = [(number, block.name) for number, block in enumerate(hardware.blocks) if block.name in birnbaum]
        hourly = sum(birnbaum[name].birnbaum * hardware.block_frequency(at, design.point) for at, name in blocks)
    else:
        deliveries = Deliveries(design)
        hourly = sum(deliveries.change(number, _drift(design, deliveries, number)) for number in deliveries.sources)
    if hourly <= 0:
        return Outages(0.0, math.inf if design.success else 0.0, 0.0 if design.success else math.inf)
    return Outages(hourly * HOURS_A_YEAR, design.success / hourly, design.failure / hourly)


def _drift(design: Evaluation, deliveries: Deliveries, block: int) -> FloatArray:
    """How fast the probabilities of what one block delivers would change, in an hour without repair."""
    hardware, source = design.system.hardware, deliveries.sources[block]
    own, units = hardware.kinds_of(block), hardware.blocks[block].units
    counts, q = design.point.counts[own], hardware.q[own]
    if units[0].capacity is None:
        return np.array([1.0, -1.0]) * hardware.block_frequency(block, design.point)
    if hardware.blocks[block].mixing:
        fewer = one_fewer(counts)
        masses = source.masses(fewer, np.broadcast_to(q, fewer.shape), np.zeros(len(fewer)))
        down_times = np.array([unit.down_time(unit.high) for unit in units])
        return failure_rates(counts, q, down_times) @ (masses[1:] - masses[0])
    kind = int(counts.argmax())
    places, drift = source.places[kind], np.zeros(len(source.states))
    falls = [replace(units[kind].redundancy, required=j) for j in range(1, len(places))]
    down_time = units[kind].down_time(units[kind].high)
    below = [model.frequency(q[kind] * NEVER_WORKS, int(counts[kind]), down_time) for model in falls]
    np.add.at(drift, places, np.diff(below, prepend=0.0, append=0.0))
    return drift
