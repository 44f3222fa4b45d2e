"""The figures of one design."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..numeric.arrays import FloatArray
from ..numeric.probability import complement
from .designs import DesignDict, describe
from .hardware import Design
from .system import System


@dataclass(frozen=True)
class LimitUse:
    """`slack` is the room left: the limit less the use, or the reliability less its floor."""

    limit: float
    value: float
    slack: float
    met: bool


class Evaluation:
    """A design of a system with its figures, all computed from the design itself."""

    def __init__(self, system: System, point: Design, quantities: FloatArray | None = None) -> None:
        self.system, self.point = system, point
        self.quantities = system.hardware.quantities(point[None])[0] if quantities is None else quantities

    @property
    def reliability(self) -> float:
        return math.exp(-self.quantities[0])

    @property
    def unreliability(self) -> float:
        return -math.expm1(-self.quantities[0]) + 0.0

    @property
    def resources(self) -> dict[str, float]:
        return dict(zip(self.system.resources, self.quantities[1:].tolist(), strict=True))

    @cached_property
    def design(self) -> DesignDict:
        return describe(self.system.hardware, self.point)

    @cached_property
    def loss(self) -> float:
        """The goal on a scale where less is always better."""
        return float(self.system.goal.loss(self.quantities[0], self.quantities[1:]))

    @property
    def objective(self) -> float:
        return float(self.system.goal.objective(self.loss))

    @property
    def feasible(self) -> bool:
        return bool(self.system.ceilings.met(self.quantities))

    @property
    def violation(self) -> float:
        return float(self.system.ceilings.violation(self.quantities))

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts designs within the limits by their loss, and the others after them by their violation."""
        return self.violation, self.loss

    def under(self, system: System) -> "Evaluation":
        """The same design, judged by the goal and limits of a system with the same hardware."""
        return Evaluation(system, self.point, self.quantities)

    @property
    def limits(self) -> dict[str, LimitUse]:
        names = ("reliability", *self.system.resources)
        met = dict(zip(names, (self.quantities <= self.system.ceilings.ceiling).tolist(), strict=True))
        uses = {}
        for name, limit in self.system.limits.items():
            value = self.reliability if name == "reliability" else self.resources[name]
            slack = complement(limit) - self.unreliability if name == "reliability" else limit - value
            uses[name] = LimitUse(limit, value, max(slack, 0.0) if met[name] else slack, met[name])
        return uses

    @property
    def satisfaction(self) -> dict[str, float]:
        """How far each fuzzy goal is satisfied, from 0 to 1. Empty for other goals."""
        return self.system.goal.satisfaction(self.quantities[0], self.quantities[1:])

    def figures(self) -> dict[str, Any]:
        """The JSON fields that every design has, in a result, a front or a list of alternatives."""
        figures = {
            "objective": self.objective,
            "reliability": self.reliability,
            "unreliability": self.unreliability,
            "resources": self.resources,
            "design": self.design,
        }
        return figures | ({"satisfaction": self.satisfaction} if self.satisfaction else {})

    def record(self) -> dict[str, Any]:
        """One flat row of a table."""
        row = {"reliability": self.reliability, "unreliability": self.unreliability, **self.resources}
        hardware = self.system.hardware
        for block, entry in zip(hardware.blocks, self.design.values(), strict=True):
            row[f"{block.name}.units"] = entry["units"]
            if any(unit.chosen for unit in block.units):
                row[f"{block.name}.reliability"] = entry.get("reliability", math.nan)
            if block.has_parts:
                row |= {f"{block.name}.parts.{unit.part}": entry["parts"].get(unit.part, 0) for unit in block.units}
        return row

    def __repr__(self) -> str:
        totals = "".join(f", {name}={total:.6g}" for name, total in self.resources.items())
        return f"<Evaluation reliability={self.reliability:.10g}{totals}>"
