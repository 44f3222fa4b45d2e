"""The limits and a cutoff as linear constraints on the quantities of a design: its cumulative hazard and totals.

Every design within the limits and the cutoff meets the constraints. So a design that breaks one may be ruled out.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..local.lagrangian import Dual, solve_dual
from ..model.system import System
from ..numeric.arrays import BoolArray, FloatArray, IntArray, run_starts
from ..numeric.probability import hazard_ceiling
from .margins import GRANULE_ROUNDING, LEAST_HAZARD, LONG_SUM_ROUNDING, MOST_GRANULES, WINDOW_ROUNDING
from .options import SearchSpace
from .params import PARAMS

LEAST_CAP_SLOPE = 1e-4
"""Of a constraint that does not move with the cutoff, so that the linear relaxation always has a solution."""

_LEAST_RELIABILITY = 1e-9  # in the slope of a cap on the cumulative hazard, which grows as 1 / reliability
_SHARES_OF_THE_WAY = (0.999, 0.9, 0.5)  # from a known bound on the loss to an estimate of a higher one
_SHORT_OF_THE_END = 1 - 1e-12  # the cumulative hazard is infinite at the end of the widest window


class Window(NamedTuple):
    """A range of the unreliability, for a goal that adds it to resources.

    The unreliability is concave in the cumulative hazard. So over a window its chord lies below it, and stands in for
    it. Outside the window the chord lies above, so each design is sought only in the window that holds it.
    """

    low: float = 0.0
    high: float = 1.0

    @property
    def empty(self) -> bool:
        """Whether it holds no unreliability at all."""
        return self.low > self.high

    @property
    def hazards(self) -> tuple[float, float]:
        """The cumulative hazards at its ends."""
        return hazard_ceiling(self.low), hazard_ceiling(self.high)

    @property
    def slope(self) -> float:
        """Of the chord."""
        low, high = self.hazards
        return (self.high - self.low) / (high - low) if high > low else 0.0

    def error(self, q: float | None = None) -> float:
        """How far the chord lies below the unreliability `q`, by default in the middle."""
        if self.low >= self.high:
            return 0.0
        q = (self.low + self.high) / 2 if q is None else min(max(q, self.low), self.high * _SHORT_OF_THE_END)
        chord = self.low + self.slope * (hazard_ceiling(q) - self.hazards[0])
        return q - chord

    def within(self, least: float, most: float) -> "Window":
        """Its part between the cumulative hazards `least` and `most`."""
        low = -math.expm1(-least) * (1 - WINDOW_ROUNDING)
        high = -math.expm1(-most) * (1 + WINDOW_ROUNDING)
        return Window(max(self.low, low), min(self.high, high))

    def split(self, q: float | None = None) -> list["Window"]:
        """The upper and the lower part, which meet near `q`, by default in the middle."""
        width = self.high - self.low
        narrowest = PARAMS.narrowest_part * width
        q = self.low + width / 2 if q is None else min(max(q, self.low + narrowest), self.high - narrowest)
        return [Window(q, self.high), Window(self.low, q)]


@dataclass(frozen=True)
class Constraints:
    """`weights @ quantities <= cap`, each divided by the size of its cap, or by its granule if that is more."""

    weights: FloatArray  # [constraint, quantity]
    cap: FloatArray
    cap_slope: FloatArray  # how fast each cap moves with the cutoff, against the fastest. It only guides multipliers.
    hazard_cap: float
    capped: IntArray  # the quantity that each constraint caps, or one past the last for a constraint on several
    is_rule: BoolArray

    def __len__(self) -> int:
        return len(self.cap)

    def without(self, quantities: IntArray) -> "Constraints":
        """The constraints that do not cap one of these `quantities`."""
        kept = ~np.isin(self.capped, quantities)
        own = self.weights[kept], self.cap[kept], self.cap_slope[kept]
        return Constraints(*own, self.hazard_cap, self.capped[kept], self.is_rule[kept])

    def multipliers_near(self, on_quantities: FloatArray) -> FloatArray:
        """Multipliers on these constraints that come near the multipliers `on_quantities`."""
        scale = np.abs(self.weights).max(axis=0)
        scale[scale == 0] = np.inf
        return np.maximum(np.linalg.lstsq((self.weights / scale).T, on_quantities / scale)[0], 0)

    def dual(self, values: FloatArray, starts: IntArray, tolerance: float, hint: FloatArray | None = None) -> Dual:
        """Solves the Lagrangian dual.

        Args:
            values: `[constraint, option]`: what each option adds.
            starts: Where the options of each stage begin.
            tolerance: How near the best the multipliers must be, as a share of the slack.
            hint: Multipliers on the quantities, near which the first are tried.
        """
        first = self.multipliers_near(hint) if hint is not None and len(self) else None
        return dual_beside_rules(values, self.cap, self.cap_slope, self.is_rule, starts, first, tolerance)

    def slack_lost(self, tighter: "Constraints", multipliers: FloatArray) -> float:
        """By how much the slack under some `multipliers` is less for the `tighter` constraints of a lower cutoff.

        It is minus infinity if the two cannot be compared.
        """
        sizes, other_sizes = np.abs(self.weights).sum(axis=1), np.abs(tighter.weights).sum(axis=1)
        if not (np.array_equal(tighter.capped, self.capped) and sizes.all() and other_sizes.all()):
            return -math.inf
        # Each constraint is divided by its own cap, so that is undone first.
        return float(multipliers @ (self.cap - tighter.cap * sizes / other_sizes))


def dual_beside_rules(
    values: FloatArray,
    cap: FloatArray,
    cap_slope: FloatArray,
    is_rule: BoolArray,
    starts: IntArray,
    hint: FloatArray | None,
    tolerance: float,
) -> Dual:
    """As `solve_dual`, where `is_rule` marks the constraints of the rules.

    A rule that ties is two opposite constraints, with no room between them. They would take all the weight, and leave a
    slack near 0 that rules out nothing. So the multipliers are sought as if they had a little room.
    """
    room = is_rule * cap_slope
    dual = solve_dual(values, cap + room, cap_slope, starts, hint, tolerance)
    return replace(dual, slack=dual.slack - float(dual.multipliers @ room))


def fitting(values: FloatArray, stage: IntArray, cap: FloatArray) -> BoolArray:
    """`[constraint, option]`: whether each of the `values` meets its `cap`, beside the least of every other `stage`."""
    least = np.minimum.reduceat(values, run_starts(stage), axis=1)
    room = (cap - least.sum(axis=1))[:, None] + least
    return values <= room[:, stage]


class _Constraint(NamedTuple):
    weights: FloatArray
    cap: float
    cap_slope: float


def failure_weight(system: System) -> float:
    """The weight of the unreliability in a `system`'s goal, if that is a sum with resources in it. Otherwise 0."""
    goal = system.goal
    return float(goal.on_failure[0]) if goal.kind == "minimize" and goal.on_use.any() else 0.0


def constraints_for(system: System, cutoff: float, window: Window, space: SearchSpace) -> Constraints:
    """The constraints of a `system` for losses up to `cutoff`, and designs of a `space` within a `window`."""
    caps, cap_slopes, sums = _caps_and_sums(system, cutoff, window)
    caps[space.enforced] = math.inf  # `SpaceSolver.is_ruled_out` tests these once
    caps += LONG_SUM_ROUNDING * space.rebates
    granules = space.granules
    if 0 <= caps[0] < LEAST_HAZARD:
        caps[0] = LEAST_HAZARD
    for quantity in np.flatnonzero((granules > 0) & (np.abs(caps) + space.rebates < MOST_GRANULES * granules)):
        whole = math.floor(caps[quantity] / granules[quantity])
        caps[quantity] = (whole + GRANULE_ROUNDING) * granules[quantity]

    capped = np.flatnonzero(caps < math.inf)
    weights = (capped[:, None] == np.arange(len(caps))).astype(float)
    cap, cap_slope = caps[capped], cap_slopes[capped]
    for constraint in sums:
        weights = np.vstack([weights, constraint.weights])
        cap, cap_slope = np.append(cap, constraint.cap), np.append(cap_slope, constraint.cap_slope)
        capped = np.append(capped, len(caps))

    scale = np.maximum(np.abs(cap), np.append(granules, 0.0)[capped])
    scale[scale == 0] = 1.0
    cap_slope = cap_slope / scale
    cap_slope = np.maximum(cap_slope / cap_slope.max(), LEAST_CAP_SLOPE) if cap_slope.any() else np.ones(len(cap))
    is_rule = (capped > len(system.resources)) & (capped < len(caps))
    cap_slope[is_rule] = LEAST_CAP_SLOPE
    return Constraints(weights / scale[:, None], cap / scale, cap_slope, float(caps[0]), capped, is_rule)


def least_loss(
    constraints: Constraints,
    multipliers: FloatArray,
    slack: float,
    system: System,
    space: SearchSpace,
    window: Window,
    known: float,
    cutoff: float,
) -> float:
    """A lower cutoff at which the same Lagrangian test leaves no design: a bound on their loss.

    Args:
        constraints: Those of the `system`, `space`, `window` and `cutoff`.
        multipliers: Of the test, one for each constraint.
        slack: What the test leaves.
        known: A bound that is known already, and is given if no higher one is found.
    """
    if system.goal.kind == "maximize":
        on_hazard = float(multipliers @ constraints.weights[:, 0])
        return max(known, constraints.hazard_cap - slack / on_hazard) if on_hazard > 0 else known
    if not np.isfinite(cutoff - known):
        return known

    def lost_at(lower_cutoff: float) -> float:
        return constraints.slack_lost(constraints_for(system, lower_cutoff, window, space), multipliers)

    # The slack falls about linearly with the cutoff. The place where it would vanish is tried, then ones short of it.
    lost = lost_at(known)
    if lost <= slack:
        return known
    trials = (known + share * (cutoff - known) * (1 - slack / lost) for share in _SHARES_OF_THE_WAY)
    return next((trial for trial in trials if lost_at(trial) > slack), known)


def caps_for(system: System, cutoff: float) -> FloatArray | None:
    """The caps on the quantities that say that a design of a `system` is within its limits and this `cutoff`.

    None if the goal weighs several quantities in one sum, or if no loss is so low.
    """
    caps, _, sums = _caps_and_sums(system, cutoff, Window())
    return None if sums else caps


def _caps_and_sums(system: System, cutoff: float, window: Window) -> tuple[FloatArray, FloatArray, list[_Constraint]]:
    """The cap on each quantity with its slope, and the constraints that weigh several quantities."""
    goal = system.goal
    caps = system.ceilings.ceiling.copy()
    cap_slopes = np.zeros(len(caps))
    sums = []

    def tighten(quantity: int, cap: float, cap_slope: float) -> None:
        if cap < caps[quantity]:
            caps[quantity], cap_slopes[quantity] = cap, cap_slope

    if goal.kind == "maximize":
        tighten(0, cutoff, 1.0)
    elif cutoff < goal.floor:
        sums.append(_Constraint(np.zeros(len(caps)), -1.0, 1.0))  # 0 <= -1: no loss is under the floor
    for offset, on_failure, on_use in zip(goal.offset, goal.on_failure, goal.on_use, strict=True):
        room = cutoff - offset
        used = np.flatnonzero(on_use)
        if not len(used):
            cap_slope = 1 / max(on_failure - room, _LEAST_RELIABILITY * on_failure)
            tighten(0, hazard_ceiling(room / on_failure), cap_slope)
        elif len(used) == 1 and not on_failure:
            tighten(1 + used[0], room / on_use[used[0]], 1 / on_use[used[0]])
        elif room < math.inf:
            least_hazard, most_hazard = window.hazards
            tighten(0, most_hazard, 0.0)
            chord_at_zero = window.low - window.slope * least_hazard
            weights = np.append(on_failure * window.slope, on_use)
            sums.append(_Constraint(weights, room - on_failure * chord_at_zero, 1.0))
    return caps, cap_slopes, sums
