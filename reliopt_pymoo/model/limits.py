"""The limits on a design, and the one definition of meeting them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..numeric.arrays import FloatArray
from .arrays.hardware import Hardware
from .measure import AVAILABILITY, MEAN_UP_TIME, OUTAGE_RATE, RELIABILITY, reciprocal

ROUNDING = 2e-13
"""A limit is met to this relative margin, so that 0.1 + 0.2 fits a limit of 0.3."""

_CANCELLATION = 1e-14
"""Where some uses are negative, a total may be far smaller than its terms. A limit also allows this share of them."""

_PROBABILITY_ROUNDING = 1e-15
"""A floor also allows this much for the rounding of a probability and of its complement..."""

_MOST_ROUNDING = 1e-3
"""...but no more than this share of what the floor leaves. Fifteen nines must still be a limit."""

_FLOORS = (RELIABILITY.name, AVAILABILITY.name)
_COMPLEMENT_ROUNDING = 4e-16
_MOST_LOW_ROUNDING = 1e-6
_HOPELESS_HAZARD = 50


class Limits:
    """Ceilings on the quantities of a design. Where there is no limit, the ceiling is infinite.

    Args:
        stated: For the cumulative hazard, each resource, and each constraint of the rules.
        resources: Their names.
        hazard_name: The figure in which the user limited the cumulative hazard.
        rebates: For each quantity, the most that negative uses can take off it.
    """

    def __init__(self, stated: FloatArray, resources: Sequence[str], hazard_name: str, rebates: FloatArray) -> None:
        self.stated, self.resources, self.hazard_name = stated, resources, hazard_name
        self.rebates = rebates
        margin = ROUNDING * np.abs(stated) + _CANCELLATION * rebates
        if hazard_name in _FLOORS:  # a ceiling on failure or downtime is given with all its digits
            margin[0] += min(_PROBABILITY_ROUNDING, _MOST_ROUNDING * stated[0])
        margin[0] = min(ROUNDING, margin[0])
        self.inside: FloatArray = self.stated - np.where(np.isfinite(self.stated), margin, 0.0) / 2
        """Where a variable reliability aims, so that the limit itself holds however the sum is rounded."""
        # A low reliability is known only through its complement, so `-ln R` has the error of that over R.
        margin[0] += min(_COMPLEMENT_ROUNDING * math.expm1(min(stated[0], _HOPELESS_HAZARD)), _MOST_LOW_ROUNDING)
        self.ceiling: FloatArray = self.stated + margin
        self.active = np.flatnonzero(np.isfinite(self.stated))
        own = [hazard_name, *(MEAN_UP_TIME if name == OUTAGE_RATE else name for name in resources)]
        self.names = [own[at] if at < len(own) else f"rule row {at - len(own) + 1}" for at in self.active.tolist()]
        self.stated_limits = [(own[at], at) for at in self.active.tolist() if at < len(own)]
        """The name and position of each limit that is not a row of the rules."""

    @staticmethod
    def of(limits: Mapping[str, float], hardware: Hardware) -> "Limits":
        """From the user's limits and the rules. Of two limits on the cumulative hazard, the stricter holds."""
        measure, resources = hardware.measure, hardware.resources
        hazards = [(measure.hazard_at(name, limits[name]), name) for name in measure.names if name in limits]
        most_hazard, name = min(hazards, default=(math.inf, measure.name))
        ceilings = {name: limit for name, limit in limits.items() if name not in measure.names}
        if MEAN_UP_TIME in limits:
            ceilings[OUTAGE_RATE] = reciprocal(limits[MEAN_UP_TIME])
        stated = np.array([most_hazard, *(ceilings.get(x, math.inf) for x in resources), *hardware.rules.ceilings])
        return Limits(stated, resources, name, hardware.rebates)

    def restated(self, stated: FloatArray) -> "Limits":
        """With other ceilings on the same quantities."""
        return Limits(stated, self.resources, self.hazard_name, self.rebates)

    def met(self, quantities: FloatArray) -> Any:
        return (quantities <= self.ceiling).all(axis=-1)

    def violation(self, quantities: FloatArray) -> Any:
        """The sum of the relative amounts by which a design breaks limits."""
        return np.maximum(self.excess(quantities), 0).sum(axis=-1)

    def eased(self, position: int, value: float) -> "Limits":
        """With another ceiling on one quantity."""
        return self.restated(np.where(np.arange(len(self.stated)) == position, value, self.stated))

    def excess(self, quantities: FloatArray) -> FloatArray:
        """How far past each limit a design is, relative to the limit: positive exactly when it breaks it."""
        values, ceiling = quantities[..., self.active], self.ceiling[self.active]
        excess = (values - ceiling) / np.where(ceiling == 0, 1.0, np.abs(ceiling))
        if self.stated[0] < math.inf:
            # Hazards span many decades, and a logarithm keeps a broken resource limit visible beside them.
            excess[..., 0] = np.log1p(np.maximum(excess[..., 0], -1 + 1e-16))
        return excess
