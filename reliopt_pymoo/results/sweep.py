"""The optima along one limit, and curves fitted through them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from ..checks.errors import as_whole
from ..model.system import FORMAT, System
from ..numeric.arrays import FloatArray
from .assessment import design_text
from .result import Result
from .tables import PROBABILITIES, Cell, Outcome, Probability, Rough, Table, beside, columns_of


def nines(reliability: ArrayLike) -> FloatArray:
    """0.999 has three."""
    return -np.log10(np.maximum(1 - np.asarray(reliability, dtype=float), 1e-17))


@dataclass(frozen=True)
class Curve:
    """`sum(coefficients[k] * u**k)`, with `u` from -1 to 1 over `span`: of the limit, or of its nines.

    On that scale the coefficients are about as large as the figure, so rounding them loses nothing.
    """

    coefficients: list[float]
    span: list[float]
    in_nines: bool
    largest_residual: float

    def __call__(self, limit: ArrayLike) -> FloatArray:
        return Polynomial(self.coefficients, self.span)(nines(limit) if self.in_nines else np.asarray(limit, float))


@dataclass(frozen=True)
class Jump:
    """Between these two values of the limit, the whole counts of these subsystems change."""

    between: list[float]
    subsystems: list[str]


@dataclass(eq=False, repr=False)
class Sweep(Outcome):
    """One result for each of `values` of the limit on `vary`. Set `degree` to have curves in tables, plots and JSON."""

    system: System
    vary: str
    values: Sequence[float]
    points: Sequence[Result]
    relaxed: bool = False
    degree: int | None = None
    notes: Sequence[str] = ()
    run_warnings: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        of_points = [text for point in self.points for text in point.warnings]
        return list(dict.fromkeys([*self.system.warnings, *of_points, *self.run_warnings]))

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.points)

    def series(self) -> dict[str, FloatArray]:
        """Each figure over the values, with NaN where there is no design."""
        records = self.records()
        skipped = ("limit", "status", "gap", self.system.measure.failure_name)
        names = [name for name in columns_of(records) if name not in skipped]
        return {name: np.array([record.get(name) for record in records], dtype=float) for name in names}

    def fit(self, degree: int = 3) -> dict[str, Curve]:
        """A least-squares curve for each total and chosen reliability, and with real counts for each count."""
        degree, in_nines, curves = as_whole("the degree", degree, 1, 10), self.vary in PROBABILITIES, {}
        x = nines(self.values) if in_nines else np.array(self.values)
        for name, y in self.series().items():
            known, count = np.isfinite(y), name.endswith(".units") or ".parts." in name
            distinct = len(set(x[known]))
            if distinct > 1 and name not in (*PROBABILITIES, self.vary) and (self.relaxed or not count):
                curve = Polynomial.fit(x[known], y[known], min(degree, distinct - 1))
                residual = float(np.abs(curve(x[known]) - y[known]).max())
                curves[name] = Curve(curve.coef.astype(float).tolist(), curve.domain.tolist(), in_nines, residual)
        return curves

    @property
    def jumps(self) -> list[Jump]:
        solved = [(value, x.design) for value, x in zip(self.values, self.points, strict=True) if x.design]
        jumps = []
        for (low, before), (high, after) in itertools.pairwise([] if self.relaxed else solved):
            changed = [x for x in before if any(before[x].get(key) != after[x].get(key) for key in ("units", "parts"))]
            jumps += [Jump([low, high], changed)] if changed else []
        return jumps

    def to_dict(self) -> dict[str, Any]:
        points = [{"limit": value} | point.to_dict() for value, point in zip(self.values, self.points, strict=True)]
        document = {"format": FORMAT, "system": self.system.name, "vary": self.vary, "relaxed": self.relaxed}
        document |= {"points": points, "jumps": [asdict(jump) for jump in self.jumps], "notes": list(self.notes)}
        document |= {"warnings": self.warnings, "assumptions": self.assumptions}
        if self.degree:
            document["fit"] = {name: asdict(curve) for name, curve in self.fit(self.degree).items()}
        return document

    def records(self) -> list[dict[str, Any]]:
        return [
            beside(
                {"limit": value, "status": x.status, "objective": x.objective, "gap": x.gap},
                x.best.record() if x.best else {},
            )
            for value, x in zip(self.values, self.points, strict=True)
        ]

    def tables(self) -> list[Table]:
        system, rows = self.system, []
        shown = system.goal.kind != "maximize"
        for value, point in zip(self.values, self.points, strict=True):
            figures: list[Cell] = [None] * (2 + shown + len(system.resources))
            if best := point.best:
                figures = [*[best.objective] * shown, Probability(best.success)]
                figures += [*best.resources.values(), design_text(best)]
            rows.append([Probability(value) if self.vary in PROBABILITIES else value, point.status, *figures])
        header = (
            f"limit on {self.vary}",
            "status",
            *["objective"] * shown,
            system.measure.name,
            *system.resources,
            "units",
        )
        head = [("goal", system.goal.text), ("counts", "real numbers" if self.relaxed else "whole")]
        tables = [Table(system.name, (), head), Table("Optima", header, rows)]
        if curves := self.fit(self.degree) if self.degree else {}:
            terms = max(len(curve.coefficients) for curve in curves.values())
            fits: list[Sequence[Cell]] = [
                (
                    name,
                    *curve.coefficients,
                    *[None] * (terms - len(curve.coefficients)),
                    *curve.span,
                    Rough(curve.largest_residual),
                )
                for name, curve in curves.items()
            ]
            x = "-log10(1 - limit)" if self.vary in PROBABILITIES else "the limit"
            title = f"Fitted curves, with u from -1 to 1 as {x} runs over the span"
            powers = ["1", "u", *(f"u^{k}" for k in range(2, terms))]
            tables.append(Table(title, ("figure", *powers, "span from", "to", "largest residual"), fits))
            jumps: list[Sequence[Cell]] = [(*jump.between, ", ".join(jump.subsystems)) for jump in self.jumps]
            tables.append(Table("Jumps in the counts, which no curve follows", ("between", "and", "subsystems"), jumps))
        return [table for table in tables if table.rows]

    def __repr__(self) -> str:
        return f"<Sweep of {self.vary}: {len(self)} points>"
