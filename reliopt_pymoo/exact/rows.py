"""The question that the search answers: is there a design within the limits whose loss is at most a cutoff?

For every goal this is a set of linear inequalities on the quantities of a design, its hazard and its resources.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.probability import hazard_ceiling

_LEAST_HAZARD = 1e-250
_FIRM = 1e-4


class Window(NamedTuple):
    """A range of the unreliability. A weighted sum is concave in the hazard, and its chord over a window stands in."""

    low: float = 0.0
    high: float = 1.0

    @property
    def hazards(self) -> tuple[float, float]:
        return hazard_ceiling(self.low), hazard_ceiling(self.high)

    @property
    def slope(self) -> float:
        low, high = self.hazards
        return (self.high - self.low) / (high - low) if high > low else 0.0

    def error(self, q: float | None = None) -> float:
        """How far the chord lies below the unreliability `q`, by default in the middle."""
        q = (self.low + self.high) / 2 if q is None else min(max(q, self.low), self.high * (1 - 1e-12))
        return q - self.low - self.slope * (hazard_ceiling(q) - self.hazards[0]) if self.low < self.high else 0.0

    def within(self, least: float, most: float) -> "Window":
        """Its part between two hazards. That is empty if `low > high`."""
        low, high = -math.expm1(-least) * (1 - 1e-9), -math.expm1(-most) * (1 + 1e-9)
        return Window(max(self.low, low), min(self.high, high))

    def split(self, q: float | None = None) -> list["Window"]:
        width = self.high - self.low
        q = self.low + width / 2 if q is None else min(max(q, self.low + width / 50), self.high - width / 50)
        return [Window(q, self.high), Window(self.low, q)]


@dataclass(frozen=True)
class Rows:
    """`weights @ quantities <= cap`. Each row is scaled to the size of its cap."""

    weights: FloatArray  # [row, quantity]
    cap: FloatArray
    give: FloatArray  # how fast each cap moves with the cutoff: next to nothing for a limit
    hazard_cap: float
    places: IntArray  # the quantity that each row caps, or one past the last for a row on several


def failure_weight(system: System) -> float:
    """The weight of the unreliability in a sum that also weighs resources, or else 0."""
    goal = system.goal
    return float(goal.on_failure[0]) if goal.kind == "minimize" and goal.on_use.any() else 0.0


def rows_for(system: System, cutoff: float, window: Window, steps: FloatArray) -> Rows:
    """`steps` are those of `Menu.steps`: a cap between two possible totals drops to the lower."""
    goal, basis = system.goal, np.eye(len(steps))
    caps, gives = system.ceilings.ceiling.copy(), np.zeros(len(steps))
    rows: list[tuple[FloatArray, float, float]] = []

    def lower(quantity: int, cap: float, give: float) -> None:
        if cap < caps[quantity]:
            caps[quantity], gives[quantity] = cap, give

    if goal.kind == "maximize":
        lower(0, cutoff, 1.0)
    elif cutoff < goal.floor:
        rows.append((0 * basis[0], -1.0, 1.0))
    for offset, on_failure, on_use in zip(goal.offset, goal.on_failure, goal.on_use, strict=True):
        room, used = cutoff - offset, np.flatnonzero(on_use)
        if not len(used):
            lower(0, hazard_ceiling(room / on_failure), 1 / max(on_failure - room, 1e-9 * on_failure))
        elif len(used) == 1 and not on_failure:
            lower(1 + used[0], room / on_use[used[0]], 1 / on_use[used[0]])
        elif room < math.inf:
            lower(0, window.hazards[1], 0.0)
            chord_at_zero = window.low - window.slope * window.hazards[0]
            rows.append((np.append(on_failure * window.slope, on_use), room - on_failure * chord_at_zero, 1.0))
    if 0 <= caps[0] < _LEAST_HAZARD:
        caps[0] = _LEAST_HAZARD
    for quantity in np.flatnonzero((steps > 0) & (np.abs(caps) < 1e7 * steps)):
        caps[quantity] = min(caps[quantity], (math.floor(caps[quantity] / steps[quantity]) + 1e-6) * steps[quantity])
    capped = np.flatnonzero(caps < math.inf)
    places = np.append(capped, np.full(len(rows), len(steps)))
    rows = [(basis[quantity], caps[quantity], gives[quantity]) for quantity in capped] + rows
    weights = np.array([row[0] for row in rows]).reshape(len(rows), len(steps))
    cap, give = np.array([row[1] for row in rows]), np.array([row[2] for row in rows])
    scale = np.abs(cap) + (cap == 0)
    give = give / scale
    give = np.maximum(give / give.max(), _FIRM) if give.any() else np.ones(len(rows))
    return Rows(weights / scale[:, None], cap / scale, give, float(caps[0]), places)
