"""The figures of one design."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from ..numeric.arrays import FloatArray
from ..numeric.probability import complement
from ..redundancy.models import DECISIONS
from .arrays.hardware import Design
from .designs import DesignDict, UnlistedBuildError, describe, read_design
from .life_cycle import ANNUAL_COST, COST, LIFE_CYCLE_COST
from .limits import Limits
from .measure import DOWNTIME, PFD
from .system import System
from .uncertainty.sample import Uncertainty

COUNT_COLUMNS = tuple(f".{name}" for name in ("units", *DECISIONS))
"""The endings of the columns of a record that change in steps."""


@dataclass(frozen=True)
class LimitUse:
    """`slack` is the room left: the limit less the use, or the reliability less its floor."""

    limit: float
    value: float
    slack: float
    met: bool


class Evaluation:
    """A design of a system with its figures, all computed from the design itself.

    Args:
        system: The system that it is a design of.
        point: The count and reliability of each kind of unit.
        quantities: Its cumulative hazard and totals, where they are known already.
    """

    def __init__(self, system: System, point: Design, quantities: FloatArray | None = None) -> None:
        self.system, self.point = system, point
        self.quantities = system.hardware.quantities(point[None])[0] if quantities is None else quantities

    @property
    def success(self) -> float:
        """The reliability, the availability of a repairable system, or one minus the PFD of a safety function."""
        return math.exp(-self.quantities[0]) if self.system.measure.floor else 1 - self.failure

    @property
    def failure(self) -> float:
        """One minus `success`, with all its digits."""
        return self.system.measure.failure(self.quantities[0])

    def _of_measure(self, name: str) -> float:
        measure = self.system.measure
        if name not in measure.names:
            raise AttributeError(f"this system is judged by its {measure.name}, so a design has no {name}")
        return measure.figure(name, self.quantities[0])

    @property
    def reliability(self) -> float:
        """The probability of lasting the mission. A repairable system has `availability` instead."""
        return self._of_measure("reliability")

    @property
    def unreliability(self) -> float:
        """The probability of failing in the mission, with all its digits."""
        return self._of_measure("unreliability")

    @property
    def availability(self) -> float:
        """The share of the time for which a repairable system works, in the steady state."""
        return self._of_measure("availability")

    @property
    def unavailability(self) -> float:
        """The share of the time for which a repairable system is down, with all its digits."""
        return self._of_measure("unavailability")

    @property
    def downtime(self) -> float:
        """The hours a year for which a repairable system is down."""
        return self._of_measure(DOWNTIME)

    @property
    def pfd(self) -> float:
        """The average probability that a safety function fails on demand."""
        return self._of_measure(PFD.name)

    @property
    def measures(self) -> dict[str, float]:
        """Those of the six figures above that this system has, by name."""
        return {name: self._of_measure(name) for name in self.system.measure.names}

    @property
    def resources(self) -> dict[str, float]:
        """The total of each resource."""
        totals = dict(zip(self.system.resources, self.quantities[1:].tolist(), strict=False))
        return {name: totals[name] for name in self.system.totals}

    @property
    def life_cycle_costs(self) -> dict[str, float]:
        """The present values of `cost`, `annual_cost` and `downtime`. It is empty without a `service_life`."""
        costs, totals = self.system.life_cycle, self.resources
        return costs.breakdown(totals[COST], totals[ANNUAL_COST], self.failure) if costs else {}

    @property
    def life_cycle_cost(self) -> float | None:
        """The sum of `life_cycle_costs`, or None without a `service_life`."""
        return sum(self.life_cycle_costs.values()) if self.system.life_cycle else None

    @property
    def broken_rules(self) -> list[str]:
        """The rules between subsystems that it breaks, in words."""
        return self.system.hardware.rules.broken(self.quantities[1 + len(self.system.resources) :])

    @cached_property
    def design(self) -> DesignDict:
        """For each subsystem its `units`, and where they apply its `parts`, decisions and a unit's reliability."""
        return describe(self.system.hardware, self.point)

    @cached_property
    def loss(self) -> float:
        """The goal on a scale where less is always better."""
        return float(self.system.goal.loss(self.quantities[0], self.quantities[1:]))

    @property
    def objective(self) -> float:
        """The figure that the goal asks for."""
        return float(self.system.goal.objective(self.loss))

    @property
    def feasible(self) -> bool:
        """Whether it meets every limit and rule."""
        return bool(self.system.ceilings.met(self.quantities)) and self.shortfall <= 0

    @property
    def violation(self) -> float:
        """The sum of the relative amounts by which it breaks limits."""
        return float(self.system.ceilings.violation(self.quantities)) + max(self.shortfall, 0.0)

    @cached_property
    def shortfall(self) -> float:
        """For solvers: by how much it misses the system's `confidence`. It is positive just when it does."""
        system = self.system
        if system.sample is None or system.confidence is None:
            return 0.0
        missing = system.confidence - system.sample.total_hazard(self.point).cdf(system.assured_ceiling)
        # Hopeless designs all have no chance, so it takes their point values to tell them apart.
        beyond = math.log1p(self.quantities[0] / (system.assured_ceiling or 1.0))
        return missing * (1 + beyond) if missing > 0 else missing

    @cached_property
    def assured_hazard(self) -> float:
        """For solvers: the cumulative hazard that it stays within with the system's `confidence`; or else its own."""
        sample, confidence = self.system.sample, self.system.confidence
        return sample.total_hazard(self.point).quantile(confidence) if sample and confidence else self.quantities[0]

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        """The spread of its probability of failure, and its chance of meeting the limit. None with certain data."""
        sample = self.system.sample
        return sample.uncertainty(self.point, self.system.assured_ceiling) if sample else None

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts designs within the limits by their loss, and the others after them by their violation."""
        return self.violation, self.loss

    def under(self, system: System) -> "Evaluation":
        """The same design, judged by the goal and limits of a system with the same hardware."""
        return Evaluation(system, self.point, self.quantities)

    @property
    def limits(self) -> dict[str, LimitUse]:
        """For each limit, what the design uses of it. With a `confidence`, that of the measure is a percentile."""
        system, measure, uses = self.system, self.system.measure, {}
        for name, limit in system.limits.items():
            position = system.position(name)
            ceiling = Limits.of({name: limit}, system.hardware).ceiling[position]
            quantity = self.quantities[position] if position else self.assured_hazard
            met, value = bool(quantity <= ceiling), system.figure(name, quantity)
            if system.confidence and not position and ceiling == system.assured_ceiling:
                met = self.shortfall <= 0  # the percentile could differ from this in its last digits
            room = value - limit if system.is_floor(name) else limit - value
            slack = complement(limit) - measure.failure(quantity) if name == measure.floor else room
            uses[name] = LimitUse(limit, value, max(slack, 0.0) if met else slack, met)
        return uses

    @property
    def satisfaction(self) -> dict[str, float]:
        """How far each fuzzy goal is satisfied, from 0 to 1. Empty for other goals."""
        return self.system.goal.satisfaction(self.quantities[0], self.quantities[1:])

    def figures(self) -> dict[str, Any]:
        """The JSON fields that every design has, in a result, a front or a list of alternatives."""
        figures = {
            "objective": self.objective,
            **self.measures,
            "resources": self.resources,
            "design": self.design,
        }
        if self.system.life_cycle:
            figures |= {LIFE_CYCLE_COST: self.life_cycle_cost, "life_cycle_costs": self.life_cycle_costs}
        return figures | ({"satisfaction": self.satisfaction} if self.satisfaction else {})

    def uncertainty_fields(self) -> dict[str, Any]:
        """Its `uncertainty` as a JSON field, if it has one."""
        return {"uncertainty": asdict(self.uncertainty)} if self.uncertainty else {}

    def record(self) -> dict[str, Any]:
        """One flat row of a table."""
        row: dict[str, Any] = self.measures | self.resources
        if self.system.life_cycle:
            row[LIFE_CYCLE_COST] = self.life_cycle_cost
        measure = self.system.measure.name
        for block, entry in zip(self.system.hardware.subsystems, self.design.values(), strict=True):
            row[f"{block.name}.units"] = entry["units"]
            if any(unit.continuous for unit in block.units):
                row[f"{block.name}.{measure}"] = entry.get(measure, math.nan)
            for name in (name for name in DECISIONS if name in block.decisions):
                row[f"{block.name}.{name}"] = entry.get(name, 0 if DECISIONS[name].whole else None)
            row |= {f"{block.name}.parts.{part}": entry["parts"].get(part, 0) for part in block.parts}
        return row

    def __repr__(self) -> str:
        totals = "".join(f", {name}={total:.6g}" for name, total in self.resources.items())
        measure = self.system.measure.name
        return f"<Evaluation {measure}={self._of_measure(measure):.10g}{totals}>"


def evaluated(system: System, entries: Mapping[str, Any], whole: bool = True) -> Evaluation:
    """The design that some `entries` state. With `whole=False` its counts may be real numbers.

    A train offers only its best builds. A design with another belongs to a copy of the system that offers it too.
    """
    try:
        return Evaluation(system, read_design(system.hardware, entries, whole))
    except UnlistedBuildError:
        system = system.with_train_builds(design=entries)
        return Evaluation(system, read_design(system.hardware, entries, whole))
