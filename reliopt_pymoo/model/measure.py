"""What a system is judged by: its reliability over a mission, or its availability under repair."""

import math
from dataclasses import dataclass

from ..checks.durations import HOURS_A_YEAR
from ..checks.errors import InputError, as_amount, as_probability
from ..numeric.probability import complement, hazard_ceiling, hazard_of

DOWNTIME = "downtime"
"""The unavailability, in hours a year."""


@dataclass(frozen=True)
class Measure:
    """Solvers see either measure as a hazard, `-ln` of the probability of working. This has the words for it."""

    name: str
    failure_name: str
    repairable: bool

    @property
    def names(self) -> tuple[str, ...]:
        """The names under which it can be a limit or an objective. Under all but `name`, less is better."""
        return (self.name, self.failure_name, DOWNTIME) if self.repairable else (self.name, self.failure_name)

    @property
    def headlines(self) -> tuple[str, ...]:
        """Those of `names` that a report shows unasked."""
        return tuple(name for name in self.names if name != self.failure_name)

    def figure(self, name: str, hazard: float) -> float:
        """A hazard as the figure of one of `names`."""
        if name == self.name:
            return math.exp(-hazard)
        return -math.expm1(-hazard) * self.scale(name) + 0.0

    def hazard_at(self, name: str, figure: float) -> float:
        """The greatest hazard that meets a figure."""
        return hazard_of(figure) if name == self.name else hazard_ceiling(self.failure_at(name, figure))

    def failure_at(self, name: str, figure: float) -> float:
        """The probability of failure that a figure stands for."""
        return complement(figure) if name == self.name else figure / self.scale(name)

    def scale(self, name: str) -> float:
        """What the probability of failure is multiplied by, for a figure other than `name` itself."""
        return HOURS_A_YEAR if name == DOWNTIME else 1.0

    def check(self, name: str, key: str, value: object) -> float:
        """A value of the figure `name`, which stands under `key`."""
        if name != DOWNTIME:
            return as_probability(key, value)
        hours = as_amount(key, value)
        if hours > HOURS_A_YEAR:
            raise InputError(f"{key} is {hours:g}, but downtime is in hours a year, so at most {HOURS_A_YEAR}.")
        return hours


RELIABILITY = Measure("reliability", "unreliability", repairable=False)
AVAILABILITY = Measure("availability", "unavailability", repairable=True)

FIGURES = (*RELIABILITY.names, *AVAILABILITY.names)
"""Every figure of either measure."""
