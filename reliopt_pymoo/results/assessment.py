"""One design with everything that can be said of it."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis import cautions, delivery, imprecision, lifetime
from ..analysis import importance as structural
from ..model.evaluation import Evaluation
from ..model.system import FORMAT, System
from ..numeric.arrays import FloatArray
from .tables import PROBABILITIES, Cell, Outcome, Probability, Rough, Table, beside, finite

_SHARES_OF_MISSION = (0.1, 0.25, 0.5, 1.0, 2.0, 5.0)


class Assessment(Evaluation, Outcome):
    """An `Evaluation` with importance, cut sets, life over time and alpha-cuts, each worked out when first read."""

    @staticmethod
    def of(design: Evaluation) -> "Assessment":
        return Assessment(design.system, design.point, design.quantities)

    @cached_property
    def run_warnings(self) -> list[str]:
        """For runs to add to."""
        return []

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.system.warnings, *cautions.design_warnings(self), *self.run_warnings]))

    @cached_property
    def importance(self) -> dict[str, structural.Importance]:
        return delivery.importance(self)

    @cached_property
    def cut_sets(self) -> list[structural.CutSet]:
        return structural.cut_sets(self) if self.system.hardware.flow is None else []

    @cached_property
    def mttf(self) -> float | None:
        """The mean time to failure in hours, or None unless every fitted unit has a life."""
        return lifetime.mean_time_to_failure(self) if lifetime.has_lives(self) else None

    def reliability_at(self, times: ArrayLike) -> FloatArray:
        return lifetime.reliability_at(self, times)

    def alpha_cuts(self, levels: Sequence[float] = imprecision.LEVELS) -> list[imprecision.AlphaCut]:
        """Empty where no number is imprecise."""
        return imprecision.alpha_cuts(self, levels) if imprecision.is_imprecise(self.system) else []

    def _over_time(self) -> list[tuple[float, float]]:
        times = [share * (self.system.mission_time or 0.0) for share in _SHARES_OF_MISSION]
        return list(zip(times, self.reliability_at(times).tolist(), strict=True))

    def details(self) -> dict[str, Any]:
        """The JSON fields beyond `figures`."""
        fields: dict[str, Any] = {
            "limits": {name: asdict(use) for name, use in self.limits.items()},
            "importance": {name: asdict(entry) for name, entry in self.importance.items()},
            "cut_sets": [{"subsystems": list(cut.subsystems), "probability": cut.probability} for cut in self.cut_sets],
        }
        if self.mttf is not None:
            over_time = [{"time": time, "reliability": value} for time, value in self._over_time()]
            fields |= {"mttf": finite(self.mttf), "reliability_over_time": over_time}
        if cuts := self.alpha_cuts():
            fields["alpha_cuts"] = [
                {self.system.measure.name if key == "reliability" else key: x for key, x in asdict(cut).items()}
                for cut in cuts
            ]
        return fields

    def to_dict(self) -> dict[str, Any]:
        document = {"format": FORMAT, "system": self.system.name, "feasible": self.feasible}
        document |= self.figures() | self.details()
        return document | {"warnings": self.warnings, "assumptions": self.assumptions}

    def records(self) -> list[dict[str, Any]]:
        """The bill of parts: one row for each part that is fitted."""
        hardware, point = self.system.hardware, self.point
        used = [hardware.group_use(at, hardware.kinds, point.counts, point.r) for at in range(len(hardware.resources))]
        rows = []
        for kind in np.flatnonzero(point.counts).tolist():
            if hardware.blocks[hardware.block_of[kind]].event:
                continue
            name, count = hardware.blocks[hardware.block_of[kind]].name, float(point.counts[kind])
            row = {
                "subsystem": name,
                "part": hardware.units[kind].part,
                "units": int(count) if count % 1 == 0 else count,
            }
            row[hardware.measure.name] = float(point.r[kind])
            rows.append(
                beside(row, {name: float(use[kind]) for name, use in zip(hardware.resources, used, strict=True)})
            )
        return rows

    def summary(self) -> list[tuple[str, Cell]]:
        goal = self.system.goal
        rows: list[tuple[str, Cell]] = [] if goal.kind == "maximize" else [("objective", self.objective)]
        rows += [
            (self.system.measure.name, Probability(self.success)),
            (self.system.measure.failure_name, self.failure),
        ]
        if self.mttf is not None:
            rows.append(("mean time to failure (h)", self.mttf if self.mttf < math.inf else "infinite"))
        return rows

    def tables(self) -> list[Table]:
        broken = [name for name, use in self.limits.items() if not use.met]
        verdict = f"breaks the limit on {' and '.join(broken)}" if broken else "meets every limit"
        head = Table(self.system.name, (), [("verdict", verdict), ("goal", self.system.goal.text), *self.summary()])
        return [head, *self.design_tables(), *self.analysis_tables()]

    def design_tables(self, title: str = "Design") -> list[Table]:
        tables = [self._bill(title)]
        if limits := self.limits:
            rows = []
            for name, use in limits.items():
                kind = Probability if name in PROBABILITIES else float
                slack = 0.0 if use.met and use.slack < 1e-11 * abs(use.limit) and kind is float else Rough(use.slack)
                rows.append((name, kind(use.value), kind(use.limit), slack, "yes" if use.met else "NO"))
            tables.append(Table("Limits", ("quantity", "design", "limit", "slack", "met"), rows))
        if degrees := self.satisfaction:
            goals = [(name, degree, self.system.goal.priorities[name]) for name, degree in degrees.items()]
            tables.append(Table("Fuzzy goals", ("goal", "satisfaction", "priority"), goals))
        if cuts := self.alpha_cuts():
            names = (self.system.measure.name, *self.system.resources)
            header = ("alpha", *(f"{name} {end}" for name in names for end in ("low", "high")), "limits hold")
            ranges: list[Sequence[Cell]] = [
                (cut.alpha, *cut.reliability, *(x for ends in cut.resources.values() for x in ends), _yes(cut.holds))
                for cut in cuts
            ]
            tables.append(Table("Alpha-cuts", header, ranges))
        return tables

    def _bill(self, title: str) -> Table:
        resources, blocks = self.system.resources, self.system.hardware.equipment
        rows: list[list[Cell]] = []
        records: dict[str, list[dict[str, Any]]] = {block.name: [] for block in blocks}
        for record in self.records():
            records[record["subsystem"]].append(record)
        for block in blocks:
            entry, required = self.design[block.name], block.units[0].redundancy.required
            how = [f"{required} must work"] * (required > 1) + ["cold standby"] * (entry.get("standby") == "cold")
            for record in records[block.name]:
                figures = [record["units"], Probability(record[self.system.measure.name]), *list(record.values())[4:]]
                rows.append([block.name, record["part"], ", ".join(how) or None, *figures])
            if not records[block.name]:
                rows.append([block.name, None, None, 0, None, *[None] * len(resources)])
        units = sum(entry["units"] for entry in self.design.values())
        rows.append(["total", None, None, units, None, *self.resources.values()])
        header = ["subsystem", "part", "arrangement", "units", f"unit {self.system.measure.name}", *resources]
        kept = [column for column in range(len(header)) if any(row[column] is not None for row in rows)]
        return Table(title, [header[column] for column in kept], [[row[column] for column in kept] for row in rows])

    def analysis_tables(self) -> list[Table]:
        ranked = sorted(self.importance.items(), key=lambda item: -item[1].criticality)
        rows = [(name, Rough(x.unreliability), Rough(x.birnbaum), Rough(x.criticality)) for name, x in ranked]
        cuts = [(" + ".join(cut.subsystems) or "(never works)", Rough(cut.probability)) for cut in self.cut_sets]
        tables = [
            Table("Importance", ("subsystem", self.system.measure.failure_name, "Birnbaum", "criticality"), rows),
            Table("Leading minimal cut sets", ("subsystems", "probability"), cuts),
        ]
        if self.mttf is not None:
            over_time = [(time, Probability(value)) for time, value in self._over_time()]
            tables.append(Table("Reliability over time", ("hours", "reliability"), over_time))
        return [table for table in tables if table.rows]


def _yes(condition: bool) -> str:
    return "yes" if condition else "no"


def design_text(design: Evaluation) -> str:
    """The counts of a design on one line, in the order of the subsystems: `3, 2*A+1*C, 0`."""
    entries = design.design.values()
    texts = [
        "+".join(f"{n:.6g}*{part}" for part, n in x.get("parts", {}).items()) or f"{x['units']:.6g}" for x in entries
    ]
    return ", ".join(texts[:30] + ["..."] * (len(texts) > 30))


def objective_cell(system: System, value: float | None) -> Cell:
    return Probability(value) if value is not None and system.goal.kind == "maximize" else value
