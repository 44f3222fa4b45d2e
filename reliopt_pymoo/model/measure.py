"""What a system is judged by: its reliability over a mission, its availability under repair, or its PFD."""

import math
from dataclasses import dataclass

from ..checks.durations import HOURS_A_YEAR
from ..checks.errors import InputError, as_amount, as_probability
from ..numeric.probability import complement, hazard_ceiling, hazard_of

DOWNTIME = "downtime"
"""The unavailability, in hours a year."""

SPURIOUS_TRIP_RATE = "spurious_trip_rate"
"""Of a safety function, in trips a year."""

MEAN_UP_TIME = "mean_up_time"
ONLY_A_FLOOR = f"{MEAN_UP_TIME} can be a limit, but no goal or objective. To see what it costs, sweep that limit."

OUTAGE_RATE = "outages a year"
"""Of running. It adds up in series, so a floor on the mean up time is a ceiling on this resource."""


@dataclass(frozen=True)
class Measure:
    """Solvers see each measure as a cumulative hazard, `-ln` of the probability of working. This has the words for it.

    A PFD adds up in series, so it is taken as that hazard itself. Its `name` is its `failure_name`.
    """

    name: str
    failure_name: str
    repairable: bool

    @property
    def floor(self) -> str | None:
        """The one of `names` under which more is better, if there is one."""
        return None if self.name == self.failure_name else self.name

    @property
    def names(self) -> tuple[str, ...]:
        """The names under which it can be a limit or an objective."""
        return tuple(dict.fromkeys([self.name, self.failure_name, *[DOWNTIME] * self.repairable]))

    @property
    def headlines(self) -> tuple[str, ...]:
        """Those of `names` that a report shows unasked."""
        return self.name, *[DOWNTIME] * self.repairable

    def failure(self, hazard: float) -> float:
        """The probability of failure, with all its digits."""
        return -math.expm1(-hazard) + 0.0 if self.floor else float(hazard)

    def figure(self, name: str, hazard: float) -> float:
        """A cumulative hazard as the figure of one of `names`."""
        return math.exp(-hazard) if name == self.floor else self.failure(hazard) * self.scale(name)

    def hazard_at(self, name: str, figure: float) -> float:
        """The greatest cumulative hazard that meets a figure."""
        if self.floor is None:
            return figure
        return hazard_of(figure) if name == self.floor else hazard_ceiling(self.failure_at(name, figure))

    def failure_at(self, name: str, figure: float) -> float:
        """The probability of failure that a figure stands for."""
        return complement(figure) if name == self.floor else figure / self.scale(name)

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
PFD = Measure("pfd", "pfd", repairable=False)

FIGURES = (*RELIABILITY.names, *AVAILABILITY.names, *PFD.names)
"""Every figure of any measure."""


def reciprocal(up_time_or_rate: float) -> float:
    """Outages in a year of running from a mean up time in hours, or the reverse."""
    return HOURS_A_YEAR / up_time_or_rate if up_time_or_rate else math.inf
