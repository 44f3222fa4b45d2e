"""The cost of a design over its service life: what is paid once, and each year's costs at their present value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..checks.durations import HOURS_A_YEAR, as_hours
from ..checks.errors import InputError, as_amount, as_probability
from .measure import Measure

COST, ANNUAL_COST, LIFE_CYCLE_COST = "cost", "annual_cost", "life_cycle_cost"
LIFE_CYCLE_KEYS = ("service_life", "discount_rate", "downtime_cost")

_SHORTEST_LIFE = 200  # hours. A bare number under this was surely meant in years.


@dataclass(frozen=True)
class LifeCycle:
    """`service_life` is in hours, `discount_rate` is a share each year, and `downtime_cost` is that of one hour."""

    service_life: float
    discount_rate: float
    downtime_cost: float

    @property
    def annuity_factor(self) -> float:
        """The present value of paying 1 at the end of each year."""
        years, rate = self.service_life / HOURS_A_YEAR, self.discount_rate
        return -math.expm1(-years * math.log1p(rate)) / rate if rate else years

    def breakdown(self, cost: float, annual_cost: float, failure: float) -> dict[str, float]:
        """The present value of each share of the total, for a design that is down with the probability `failure`."""
        yearly = {ANNUAL_COST: annual_cost, "downtime": self.downtime_cost * HOURS_A_YEAR * failure}
        return {COST: cost} | {name: amount * self.annuity_factor for name, amount in yearly.items()}


def read_life_cycle(keys: Mapping[str, Any], measure: Measure) -> LifeCycle | None:
    """From the keys at the top of a system. None without a `service_life`."""
    if "service_life" not in keys:
        for key in keys.keys() & LIFE_CYCLE_KEYS:
            raise InputError(f'{key} counts only over a service life. Add one, such as service_life = "20 years".')
        return None
    life_cycle = LifeCycle(
        as_hours("service_life", keys["service_life"]),
        as_probability("discount_rate", keys.get("discount_rate", 0)),
        as_amount("downtime_cost", keys.get("downtime_cost", 0)),
    )
    if life_cycle.service_life < _SHORTEST_LIFE and not isinstance(keys["service_life"], str):
        hours = f"{life_cycle.service_life:g}"
        raise InputError(f'service_life is {hours}, which is in hours. Write "{hours} years", or else "{hours} hours".')
    if life_cycle.downtime_cost and not measure.repairable:
        raise InputError(
            f"downtime_cost needs a repairable system, but this is judged by its {measure.name}. Remove it."
        )
    return life_cycle


def no_sum_of_subsystems(life_cycle: LifeCycle | None) -> InputError:
    """Why the life-cycle cost of a system can be neither a limit nor an objective."""
    if life_cycle is None:
        return InputError(f'{LIFE_CYCLE_COST} needs a service life. Add one, such as service_life = "20 years".')
    cause = "a downtime_cost" if life_cycle.downtime_cost else "costs that are callable, imprecise or depend on r"
    return InputError(
        f"with {cause}, {LIFE_CYCLE_COST} can be the goal, but not a limit or an objective. Limit or trade off "
        "cost, annual_cost and the measure instead."
    )
