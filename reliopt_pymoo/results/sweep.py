"""The optima along one limit or input, and curves fitted through them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from ..checks.errors import as_whole, listed
from ..model.evaluation import COUNT_COLUMNS, Evaluation
from ..model.inputs import key_of
from ..model.system import FORMAT, System
from ..numeric.arrays import FloatArray
from ..redundancy.models import DECISIONS
from ..wording.inputs import Varied, setting_text, value_text
from ..wording.quantities import Wording
from .outcome import Outcome
from .records import beside, columns_of
from .result import Result

_LEAST_FAILURE = 1e-17
_MOST_DEGREE = 10


def nines(reliability: ArrayLike) -> FloatArray:
    """0.999 has three."""
    return -np.log10(np.maximum(1 - np.asarray(reliability, dtype=float), _LEAST_FAILURE))


@dataclass(frozen=True)
class Curve:
    """`sum(coefficients[k] * u**k)`. Call it with values of the limit.

    On the scale of `u` the coefficients are about as large as the figure, so rounding them loses nothing.

    Attributes:
        coefficients: From the constant up.
        span: The values over which `u` runs from -1 to 1.
        in_nines: Whether those are the nines of the limit, and not the limit itself.
        largest_residual: The most by which it misses an optimum.
    """

    coefficients: list[float]
    span: list[float]
    in_nines: bool
    largest_residual: float

    def __call__(self, limit: ArrayLike) -> FloatArray:
        return Polynomial(self.coefficients, self.span)(nines(limit) if self.in_nines else np.asarray(limit, float))


@dataclass(frozen=True)
class Jump:
    """A change in the whole counts from one design of a sweep to the next.

    Attributes:
        between: Their two values of the limit. Other designs may be best in between.
        subsystems: Those that differ.
        proved: Whether both are proved best, so that the change is not a slip of the search.
        at: Where it is known, the strictest limit at which the design of the easier limit is still the best.
    """

    between: list[float]
    subsystems: list[str]
    proved: bool = False
    at: float | None = None


@dataclass(eq=False, repr=False)
class Sweep(Outcome):
    """What `sweep` gives. Iterating over it gives its points.

    Attributes:
        system: The system, with its own value of what is varied.
        vary: The name of that limit or input.
        values: Its values. Those of a time are in hours.
        points: A `Result` for each value.
        relaxed: Whether the counts are real numbers.
        degree: Set it to have curves of that degree in reports, plots and JSON.
        notes: Why it was cut short.
        run_warnings: The warnings that the run gave. `warnings` has them all.
        varied: Whether the values are of a `limit`, of an `input`, or a `factor` on an input that has no one value.
    """

    system: System
    vary: str
    values: Sequence[float]
    points: Sequence[Result]
    relaxed: bool = False
    degree: int | None = None
    notes: Sequence[str] = ()
    run_warnings: list[str] = field(default_factory=list)
    varied: Varied = "limit"

    def __post_init__(self) -> None:
        # A limit on the availability makes a system repairable, so its points may have another measure than it had.
        if self.points and self.points[0].system.measure != self.system.measure:
            self.system = self.points[0].system

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.points)

    @property
    def warnings(self) -> list[str]:
        """Those of the system, of the points and of the run. A default that decides many points is named once."""
        found, held_back = list(self.system.warnings), {}
        for value, point in zip(self.values, self.points, strict=True):
            found += [text for text in point.warnings if text != point.headroom_warning]
            if point.headroom:
                held_back[value_text(self.vary, self.varied, value, Wording(point.system)).text] = (
                    point.headroom_warning
                )
        if held_back:
            first, *others = held_back
            also = f" It also decides the answers at {listed(others)}." * bool(others)
            found.append(f"With {setting_text(self.vary, self.varied, first)}: {held_back[first]}{also}")
        return list(dict.fromkeys([*found, *self.run_warnings]))

    @property
    def _column(self) -> str:
        return "limit" if self.varied == "limit" else "value"

    def series(self) -> dict[str, FloatArray]:
        """Each figure over the values, with NaN where there is no design."""
        records = self.records()
        skipped = (self._column, "status", "gap", self.system.measure.floor and self.system.measure.failure_name)
        worded = {name for record in records for name, value in record.items() if isinstance(value, str)}
        names = [name for name in columns_of(records) if name not in skipped and name not in worded]
        return {name: np.array([record.get(name) for record in records], dtype=float) for name in names}

    def fit(self, degree: int = 3) -> dict[str, Curve]:
        """A least-squares curve for each total and variable reliability, and with real counts for each count.

        Args:
            degree: Of the polynomials, from 1 to 10. It is lowered where there are too few points.
        """
        degree, measure, curves = as_whole("the degree", degree, 1, _MOST_DEGREE), self.system.measure.name, {}
        in_nines = self.vary == self.system.measure.floor
        x = nines(self.values) if in_nines else np.array(self.values)
        for name, y in self.series().items():
            known, count = np.isfinite(y), name.endswith(COUNT_COLUMNS) or ".parts." in name
            distinct = len(set(x[known]))
            if distinct > 1 and name not in (measure, self.vary) and (self.relaxed or not count):
                curve = Polynomial.fit(x[known], y[known], min(degree, distinct - 1))
                residual = float(np.abs(curve(x[known]) - y[known]).max())
                curves[name] = Curve(curve.coef.astype(float).tolist(), curve.domain.tolist(), in_nines, residual)
        return curves

    @property
    def jumps(self) -> list[Jump]:
        """Where the units, the parts or a decision such as the spares change from one design to the next."""
        solved = [(value, point) for value, point in zip(self.values, self.points, strict=True) if point.best]
        jumps, keys = [], {"units", "parts", *DECISIONS} - {key_of(self.vary)}
        for (first, one), (second, other) in itertools.pairwise([] if self.relaxed else solved):
            before, after = one.design or {}, other.design or {}
            changed = [x for x in before if any(before[x].get(key) != after[x].get(key) for key in keys)]
            if changed:
                easier = other if (second < first) == self.system.is_floor(self.vary) else one
                proved = one.status == other.status == "optimal"
                start = self.holds_from(easier) if proved else None
                inside = start is not None and min(first, second) <= start <= max(first, second)
                jumps.append(Jump([first, second], changed, proved, start if inside else None))
        return jumps

    def holds_from(self, point: Result) -> float | None:
        """For reports: the strictest limit at which a proved design is still the best, which is what it uses.

        None without a proof, for an input, and where a variable reliability moves with the limit.
        """
        if point.best is None or point.status != "optimal" or self.system.hardware.continuous.any():
            return None
        if self.varied != "limit":
            return None
        use = point.best.limits[self.vary]
        return use.value if use.slack else use.limit

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every digit."""
        points = [{"limit": x, "value": x} | point.to_dict() for x, point in zip(self.values, self.points, strict=True)]
        document = {"format": FORMAT, "system": self.system.name, "vary": self.vary, "varied": self.varied}
        document["relaxed"] = self.relaxed
        document |= {"points": points, "jumps": [asdict(jump) for jump in self.jumps], "notes": list(self.notes)}
        if self.degree:
            document["fit"] = {name: asdict(curve) for name, curve in self.fit(self.degree).items()}
        return document | self.common_fields()

    def records(self) -> list[dict[str, Any]]:
        """One flat row for each value."""
        return [
            beside(
                {self._column: value, "status": x.status, "objective": x.objective, "gap": x.gap},
                x.best.record() | _uncertainty_columns(x.best) if x.best else {},
            )
            for value, x in zip(self.values, self.points, strict=True)
        ]

    def __repr__(self) -> str:
        return f"<Sweep of {self.vary}: {len(self)} points>"


def _uncertainty_columns(design: Evaluation) -> dict[str, float | None]:
    fields = design.uncertainty_fields().get("uncertainty", {})
    return {f"uncertainty.{name}": value for name, value in fields.items()}
