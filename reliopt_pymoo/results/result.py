"""The result of solving one system."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any

from .._version import __version__
from ..checks.errors import InputError, listed
from ..model.designs import DesignDict, read_design
from ..model.evaluation import Evaluation
from ..model.system import FORMAT, System
from .assessment import Assessment, design_text, objective_cell
from .findings import Generation, Headroom, Improvement, NextStep, Remedy, Stage, TradeOff, Worth
from .tables import PROBABILITIES, Cell, Outcome, Probability, Rough, Table, text_of

__all__ = ["Generation", "Improvement", "Remedy", "Result", "Stage", "Worth", "designs_table", "plain_options"]


@dataclass(eq=False, repr=False)
class Result(Outcome):
    """`status` is `optimal` (proved), `feasible`, `infeasible` (proved) or `unknown`.

    Without a design, `best` and the figures are None, and `closest` is the design that breaks the limits least.
    """

    system: System
    method: str
    seed: int
    status: str
    best: Assessment | None
    bound: float | None = None
    gap: float | None = None
    reason: str | None = None
    """Why there is no proof."""
    options: Mapping[str, Any] = field(default_factory=dict)
    stages: Sequence[Stage] = ()
    alternatives: Sequence[Evaluation] = ()
    """The best designs with distinct counts, best first, where more than one was asked for."""
    closest: Assessment | None = None
    remedies: Mapping[str, Remedy] = field(default_factory=dict)
    history: Sequence[Generation] = ()
    improvements: Sequence[Improvement] = ()
    _worth: Mapping[str, Worth] | Callable[..., Mapping[str, Worth]] = field(default_factory=dict)
    _next_steps: Mapping[str, NextStep] | Callable[[], Mapping[str, NextStep]] = field(default_factory=dict)
    _headroom: Headroom | Callable[[], Headroom | None] | None = None
    _trade_off: TradeOff | Callable[[], TradeOff | None] | None = None
    conflicting_rules: Sequence[str] = ()
    run_warnings: list[str] = field(default_factory=list)

    @property
    def objective(self) -> float | None:
        return self.best.objective if self.best else None

    @property
    def reliability(self) -> float | None:
        return self.best.reliability if self.best else None

    @property
    def unreliability(self) -> float | None:
        return self.best.unreliability if self.best else None

    @property
    def availability(self) -> float | None:
        return self.best.availability if self.best else None

    @property
    def unavailability(self) -> float | None:
        return self.best.unavailability if self.best else None

    @property
    def downtime(self) -> float | None:
        return self.best.downtime if self.best else None

    @property
    def success(self) -> float | None:
        return self.best.success if self.best else None

    @property
    def failure(self) -> float | None:
        return self.best.failure if self.best else None

    @property
    def resources(self) -> dict[str, float] | None:
        return self.best.resources if self.best else None

    @property
    def design(self) -> DesignDict | None:
        return self.best.design if self.best else None

    @property
    def satisfaction(self) -> dict[str, float] | None:
        return self.best.satisfaction if self.best else None

    @property
    def worth(self) -> Mapping[str, Worth]:
        """What one more unit of each limit would buy. Each takes a search of its own, so they run when first read."""
        if callable(self._worth):
            self._worth = self._worth()
        return self._worth

    @property
    def next_steps(self) -> Mapping[str, NextStep]:
        if callable(self._next_steps):
            self._next_steps = self._next_steps()
        return self._next_steps

    @property
    def headroom(self) -> Headroom | None:
        if callable(self._headroom):
            self._headroom = self._headroom()
        return self._headroom

    @property
    def trade_off(self) -> TradeOff | None:
        if callable(self._trade_off):
            self._trade_off = self._trade_off()
        return self._trade_off

    @property
    def warnings(self) -> list[str]:
        found = [*(self.best or self.system).warnings, *self.run_warnings]
        if room := self.headroom:
            found.append(
                f"The default max_units holds back {listed(room.subsystems)}: with more units the objective would be "
                f"{room.design.objective:.10g}. Give max_units, to allow that or to rule it out."
            )
        return list(dict.fromkeys(found))

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        notes = [f"No proof: {self.reason}."] if self.reason else []
        if self.conflicting_rules:
            notes.append(f"No design can keep all of {listed(self.conflicting_rules)}. Drop or change one.")
        if self.closest:
            broken = [
                f"{name} ({text_of(_figure(name, use.value))} against {text_of(_figure(name, use.limit))})"
                for name, use in self.closest.limits.items()
                if not use.met
            ]
            broken = [f"the limit on {name}" for name in broken] + self.closest.broken_rules
            notes.append(f"The closest design breaks {listed(broken)}.")
            blocks, design = self.system.hardware.equipment, self.closest.design
            full = [block.name for block in blocks if design[block.name]["units"] == block.max_units]
            if full and self.closest.quantities[0] > self.system.ceilings.ceiling[0]:
                notes.append(f"It has max_units of {', '.join(full[:8])}{', ...' * (len(full) > 8)}. Raise that.")
        if len(self.remedies) > 1 and all(x.needed is None and x.proved for x in self.remedies.values()):
            notes.append("No one limit can be eased enough: several must move together.")
        return notes

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"format": FORMAT, "system": self.system.name, "status": self.status}
        document |= {"objective": self.objective, "bound": self.bound, "gap": self.gap}
        if self.best:
            document |= self.best.figures() | self.best.details()
            document["worth"] = {name: asdict(worth) for name, worth in self.worth.items()}
            document["next_steps"] = {
                name: {"needed": step.needed, "proved": step.proved} | (step.design.figures() if step.design else {})
                for name, step in self.next_steps.items()
            }
        else:
            measure = self.system.measure
            document |= dict.fromkeys((measure.name, measure.failure_name, *measure.names, "resources", "design"))
            document["conflicting_rules"] = list(self.conflicting_rules)
            document["remedies"] = {name: asdict(remedy) for name, remedy in self.remedies.items()}
        if self.closest:
            document["closest"] = self.closest.figures() | {"limits": self.closest.details()["limits"]}
        if self.alternatives:
            document["alternatives"] = [design.figures() for design in self.alternatives]
        document |= {"warnings": self.warnings, "assumptions": self.assumptions}
        document |= {"reason": self.reason, "notes": self.notes, "stages": [asdict(stage) for stage in self.stages]}
        options = plain_options(self.options)
        return document | {"method": self.method, "options": options, "seed": self.seed, "version": __version__}

    @staticmethod
    def from_dict(system: System, document: Mapping[str, Any]) -> "Result":
        """A stored result of `system`. The figures of each design are computed again."""

        def design(entry: Mapping[str, Any] | None) -> Assessment | None:
            if not entry or not entry.get("design"):
                return None
            return Assessment(system, read_design(system.hardware, entry["design"], document["method"] != "relaxed"))

        best = design(document)
        if best and not (
            best.feasible and math.isclose(best.objective, document["objective"], rel_tol=1e-9, abs_tol=1e-12)
        ):
            raise InputError(
                "the stored result is not of this system: its design no longer gives its figures. Solve again."
            )
        return Result(
            system,
            best=best,
            **{key: document[key] for key in ("method", "seed", "status", "bound", "gap", "reason", "options")},
            stages=[Stage(**stage) for stage in document["stages"]],
            alternatives=list(filter(None, map(design, document.get("alternatives", [])))),
            closest=design(document.get("closest")),
            remedies={name: Remedy(**entry) for name, entry in document.get("remedies", {}).items()},
            _worth={name: Worth(**entry) for name, entry in document.get("worth", {}).items()},
            _next_steps={
                name: NextStep(entry["needed"], design(entry), entry["proved"])
                for name, entry in document.get("next_steps", {}).items()
            },
            conflicting_rules=document.get("conflicting_rules", ()),
            run_warnings=list(document.get("warnings", ())),
        )

    def records(self) -> list[dict[str, Any]]:
        """The bill of parts."""
        return self.best.records() if self.best else []

    def tables(self) -> list[Table]:
        return [*self.brief(), *(self.best.analysis_tables() if self.best else [])]

    def brief(self) -> list[Table]:
        system = self.system
        rows: list[tuple[str, Cell]] = [("status", _STATUS[self.status]), ("goal", system.goal.text)]
        if system.pessimistic is not None:
            rows.append(("data", f"at their worst over the alpha-cut {system.pessimistic:g}"))
        rows += self.best.summary() if self.best else []
        if self.bound is not None:
            rows.append(("bound", objective_cell(system, self.bound)))
        if self.gap is not None:
            rows.append(("gap", Rough(self.gap)))
        tables = [Table(system.name, (), rows)]
        if self.best:
            tables += [*self.best.design_tables(), self._worth_table(), self._alternatives_table()]
        elif self.closest:
            tables += self.closest.design_tables("Closest design")
        remedies = [
            (name, _figure(name, system.limits[name]), _needed(name, remedy.needed), _certainty(remedy.proved))
            for name, remedy in self.remedies.items()
            if remedy.needed is not None
        ]
        tables.append(Table("Any one of these limits admits a design", ("limit", "now", "needed", ""), remedies))
        stages = [(x.method, objective_cell(system, x.objective), x.evaluations, Rough(x.seconds)) for x in self.stages]
        tables.append(Table("Stages", ("stage", "objective", "evaluations", "seconds"), stages))
        return [table for table in tables if table.rows]

    def _worth_table(self) -> Table:
        sign = 1 if self.system.goal.maximizes else -1
        what = self.system.measure.name if self.system.goal.kind == "maximize" else "objective"
        rows = [
            (
                name,
                Rough(-x.step if name in PROBABILITIES else x.step),
                Rough(sign * x.gain + 0.0),
                _certainty(x.proved),
            )
            for name, x in self.worth.items()
        ]
        return Table("What easing each limit would buy", ("limit", "change", f"change in {what}", ""), rows)

    def _alternatives_table(self) -> Table:
        return designs_table("Alternatives", self.system, self.alternatives)

    def __repr__(self) -> str:
        return f"<Result {self.status}: {self.system.goal.text}, objective {self.objective}>"


_STATUS = {
    "optimal": "optimal: no better design exists",
    "feasible": "feasible: meets every limit, not proved best",
    "infeasible": "infeasible: no design meets the limits",
    "unknown": "unknown: no design within the limits was found",
}


def plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """For JSON: an operator or other object stands as the name of its type."""
    return {
        key: x if isinstance(x, bool | int | float | str | None) else type(x).__name__ for key, x in options.items()
    }


def _figure(name: str, value: float) -> float:
    return Probability(value) if name in PROBABILITIES else value


def _needed(name: str, value: float) -> Cell:
    """Rounded away from the present limit, so that the printed value does admit a design."""
    if name in PROBABILITIES and value == 1:
        return "just under 1"
    printed = Decimal(text_of(_figure(name, value)))
    if (printed > value * (1 + 1e-15)) if name in PROBABILITIES else (printed < value - 1e-13 * abs(value)):
        digit = 10.0 ** int(printed.as_tuple().exponent) if name in PROBABILITIES else abs(value) * 1e-6
        return _figure(name, float(printed) + (-min(digit, 1e-10) if name in PROBABILITIES else digit))
    return _figure(name, value)


def _certainty(proved: bool) -> str:
    return "proved" if proved else "estimate"


def designs_table(title: str, system: System, designs: Sequence[Evaluation], objective: bool = True) -> Table:
    shown = objective and system.goal.kind != "maximize"
    rows: list[Sequence[Cell]] = [
        (number, *[x.objective] * shown, Probability(x.success), *x.resources.values(), design_text(x))
        for number, x in enumerate(designs, 1)
    ]
    return Table(title, ("", *["objective"] * shown, system.measure.name, *system.resources, "units"), rows)
