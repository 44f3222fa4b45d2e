"""Methods and settings compared over seeds."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._version import __version__
from ..analysis.factorial import Effect, factorial_effects
from ..model.measure import AVAILABILITY, RELIABILITY
from ..model.system import FORMAT, System
from .outcome import Outcome
from .records import beside


@dataclass(frozen=True)
class Run:
    """One run of a study. Its figures are None if it found no design.

    Attributes:
        method: The name of the method.
        settings: Its options from the grid.
        seed: That of its random numbers.
        objective: The figure that the goal asks for.
        reliability: Of its design, unless the system is repairable.
        resources: The total of each resource.
        design: As `Result.design`.
        units: The counts of that design, on one line.
        evaluations: Those of all its stages.
        seconds: How long it took.
        success: Whether it reached the optimum. None where no optimum was proved.
        evaluations_to_optimum: Those made until the optimum was first in hand.
        seconds_to_optimum: The time until then.
        availability: Of its design, if the system is repairable.
    """

    method: str
    settings: dict[str, Any]
    seed: int
    objective: float | None
    reliability: float | None
    resources: dict[str, float] | None
    design: dict[str, Any] | None
    units: str | None
    evaluations: int
    seconds: float
    success: bool | None
    evaluations_to_optimum: int | None
    seconds_to_optimum: float | None
    availability: float | None = None

    @property
    def label(self) -> str:
        """The method with its settings."""
        return " ".join([self.method, *(f"{key}={value}" for key, value in self.settings.items())])


@dataclass(eq=False, repr=False)
class Study(Outcome):
    """What `study` gives.

    Attributes:
        system: The system that was solved.
        factors: The methods, then each setting of the grid, with their levels.
        runs: One for each method, setting and seed.
        optimum: The proved objective, which no run was shown. None without a proof.
        complete: False if it was interrupted.
        notes: What is missing, and why.
    """

    system: System
    factors: Mapping[str, Sequence[Any]]
    runs: Sequence[Run]
    optimum: float | None
    complete: bool = True
    notes: Sequence[str] = ()

    @cached_property
    def groups(self) -> dict[str, list[Run]]:
        """The runs of each method and setting, by their label."""
        groups: dict[str, list[Run]] = {}
        for run in self.runs:
            groups.setdefault(run.label, []).append(run)
        return groups

    def summary(self) -> list[dict[str, Any]]:
        """For each method and setting. The objective's figures are over the runs that found a design."""
        rows = []
        for runs in self.groups.values():
            found = sorted(
                (run.objective for run in runs if run.objective is not None), reverse=self.system.goal.maximizes
            )
            row = {"method": runs[0].method, **runs[0].settings, "runs": len(runs), "feasible": len(found)}
            row |= {"best": found[0] if found else None, "mean": _mean(found), "worst": found[-1] if found else None}
            row["deviation"] = statistics.stdev(found) if len(found) > 1 else None
            row["success_rate"] = _mean(run.success for run in runs)
            for key in ("evaluations", "seconds", "evaluations_to_optimum", "seconds_to_optimum"):
                row["mean_" + key] = _mean(getattr(run, key) for run in runs)
            rows.append(row)
        return rows

    def outcomes(self) -> list[dict[str, Any]]:
        """How often each method ended with each set of counts, and the best objective that it had with them."""
        counts: Counter[tuple[str, str]] = Counter()
        best: dict[tuple[str, str], Run] = {}
        sign = -1 if self.system.goal.maximizes else 1
        for run in sorted(self.runs, key=lambda run: math.inf if run.objective is None else sign * run.objective):
            key = run.label, repr([(x["units"], x.get("parts")) for x in (run.design or {}).values()])
            counts[key] += 1
            best.setdefault(key, run)
        order = list(self.groups)
        return [
            {"method": run.label, "units": run.units, "objective": run.objective, "frequency": counts[key]}
            | {"resources": run.resources}
            for key, run in sorted(best.items(), key=lambda item: order.index(item[0][0]))
        ]

    @cached_property
    def effects(self) -> list[Effect]:
        """Of each factor with several levels on the objective. Empty unless every run has a design."""
        varied = {name: len(levels) for name, levels in self.factors.items() if len(levels) > 1}
        if not varied or not self.complete or any(run.objective is None for run in self.runs):
            return []
        return factorial_effects(
            list(varied), np.array([run.objective for run in self.runs]).reshape(*varied.values(), -1)
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every digit."""
        document = {"format": FORMAT, "system": self.system.name, "optimum": self.optimum, "summary": self.summary()}
        document |= {"outcomes": self.outcomes(), "effects": [asdict(effect) for effect in self.effects]}
        return document | {
            "runs": [self._fields(run) for run in self.runs],
            **self.common_fields(),
            "notes": list(self.notes),
            "version": __version__,
        }

    def _fields(self, run: Run) -> dict[str, Any]:
        """Of the two measures, that of the system alone."""
        other = RELIABILITY if self.system.measure.repairable else AVAILABILITY
        return {key: value for key, value in asdict(run).items() if key != other.name}

    def records(self) -> list[dict[str, Any]]:
        """One flat row for each run."""
        nested = ("settings", "resources", "design")
        return [
            beside(
                {"method": run.method, **run.settings}
                | {key: value for key, value in self._fields(run).items() if key not in nested},
                run.resources or {},
            )
            for run in self.runs
        ]

    def __repr__(self) -> str:
        return f"<Study of {self.system.name!r}: {len(self.runs)} runs>"


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(statistics.mean(known)) if known else None
