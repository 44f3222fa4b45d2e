"""A short stretch of the front around a design: the measure against one resource."""

import math

import numpy as np

from ..clock import Clock
from ..exact.ties import as_compared
from ..model.evaluation import Evaluation
from ..model.objectives import Objectives
from ..model.system import System
from ..numeric.dominance import pareto_set
from ..results.findings import TradeOff
from .questions import TimeLeft

# Of the design's total. The nearest come first, in case the effort runs out.
_SHARES = (1.0, 0.95, 1.05, 0.9, 1.1, 0.82, 1.2, 0.74, 1.3, 0.66, 1.45, 0.55, 1.6, 1.8, 2.0)
_EFFORT, _EFFORT_OF_A_POINT = 2e6, 3e5


def trade_off_of(best: Evaluation, time: TimeLeft) -> TradeOff | None:
    """The best designs for somewhat less and more than the `best` one uses, as far as the `time` allows.

    The limits on that resource and on the measure are lifted. None if there is no resource, or a callable.
    """
    resource = traded_resource(best)
    if resource is None or best.system.hardware.black_box:
        return None
    found = None
    with time.clock() as clock:
        found = None if clock.expired else _around(best, resource, clock)
    return found


def traded_resource(best: Evaluation) -> str | None:
    """The one that weighs most in the goal, or else whose limit is used up most, or else the first."""
    system = best.system
    if not system.totals:
        return None
    positions = np.array([system.position(name) for name in system.totals])
    totals, weights = best.quantities[positions], system.goal.on_use[:, positions - 1].sum(axis=0)
    if weights.any():
        return system.totals[int(np.argmax(np.where(weights > 0, weights * totals, -np.inf)))]
    limits = system.ceilings.stated[positions]
    return system.totals[int(np.argmax(totals / np.where(limits > 0, limits, np.inf)))]


def _around(best: Evaluation, resource: str, clock: Clock) -> TradeOff | None:
    from ..exact.front import PointProver  # only a report needs it

    system = best.system
    position = system.position(resource)
    caps = _size(system, best, position) * np.array(_SHARES)
    stated = system.ceilings.stated.copy()
    stated[0], stated[position] = math.inf, max(caps.max(), best.quantities[position])
    objectives = Objectives(
        system.aimed(system.goal, system.ceilings.restated(stated)), [system.measure.name, resource]
    )
    prover = PointProver(objectives, clock, _EFFORT, _EFFORT_OF_A_POINT)
    points = prover.near(best, [np.array([math.inf, cap]) for cap in caps])
    scores = np.array([as_compared(point)[[position, 0]] for point in points]).reshape(-1, 2)
    points = sorted((points[at] for at in pareto_set(scores)), key=lambda point: point.quantities[position])
    if len(points) < 2:
        return None
    return TradeOff(resource, [point.under(system) for point in points], prover.proves(points))


def _size(system: System, best: Evaluation, position: int) -> float:
    """The design's total. Where that is nothing, as for equipment that is owned already: that of a few more units."""
    if best.quantities[position] > 0:
        return float(best.quantities[position])
    hardware = system.hardware
    one_more = np.clip(best.point.counts + 1, hardware.fewest, hardware.most)
    return 2 * float(hardware.group_use(position - 1, hardware.kinds, one_more, best.point.r).max())
