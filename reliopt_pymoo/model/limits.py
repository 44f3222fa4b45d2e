"""The limits on a design, and the one definition of meeting them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..numeric.arrays import FloatArray
from ..numeric.probability import hazard_of

ROUNDING = 2e-13
"""A limit is met to this relative margin, so that 0.1 + 0.2 fits a limit of 0.3."""


class Limits:
    """Ceilings on the quantities of a design: its hazard `-ln R` first, then each resource. No limit is infinity."""

    def __init__(self, stated: FloatArray, resources: Sequence[str]) -> None:
        self.stated, self.resources = stated, resources
        margin = ROUNDING * np.abs(self.stated)
        # A reliability is stored to about 1e-16, which must not wipe out a limit of fifteen nines.
        margin[0] = min(ROUNDING, margin[0] + min(1e-15, 1e-3 * stated[0]))
        self.ceiling: FloatArray = self.stated + margin
        self.inside: FloatArray = self.stated - np.where(np.isfinite(self.stated), margin, 0.0) / 2
        """Where a chosen reliability aims, so that the limit itself holds however the sum is rounded."""
        self.active = np.flatnonzero(np.isfinite(self.stated))
        self.names = [["reliability", *resources][position] for position in self.active]

    @staticmethod
    def of(limits: Mapping[str, float], resources: Sequence[str]) -> "Limits":
        most_hazard = hazard_of(limits.get("reliability", 0.0))
        return Limits(np.array([most_hazard, *(limits.get(name, math.inf) for name in resources)]), resources)

    def met(self, quantities: FloatArray) -> Any:
        return (quantities <= self.ceiling).all(axis=-1)

    def violation(self, quantities: FloatArray) -> Any:
        """The sum of the relative amounts by which a design breaks limits."""
        return np.maximum(self.excess(quantities), 0).sum(axis=-1)

    def eased(self, position: int, value: float) -> "Limits":
        """With another ceiling on one quantity."""
        return Limits(np.where(np.arange(len(self.stated)) == position, value, self.stated), self.resources)

    def excess(self, quantities: FloatArray) -> FloatArray:
        """How far past each limit a design is, relative to the limit: positive exactly when it breaks it."""
        values, ceiling = quantities[..., self.active], self.ceiling[self.active]
        excess = (values - ceiling) / np.where(ceiling == 0, 1.0, np.abs(ceiling))
        if self.names[:1] == ["reliability"]:
            # Hazards span many decades, and a logarithm keeps a broken resource limit visible beside them.
            excess[..., 0] = np.log1p(np.maximum(excess[..., 0], -1 + 1e-16))
        return excess
