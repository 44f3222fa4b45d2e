"""A Pareto front, and ways to choose one design from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._version import __version__
from ..checks.errors import InputError, as_amount, as_number, check_keys, located
from ..model.evaluation import Evaluation
from ..model.objectives import Objectives
from ..model.system import FORMAT, System
from ..numeric.arrays import FloatArray
from .assessment import Assessment
from .result import Generation, Stage, designs_table, plain_options
from .tables import Cell, Outcome, Table

_REFERENCE = 1.1
_PRINTED = 25


@dataclass(eq=False, repr=False)
class Front(Outcome):
    """`exact` says that the points are the whole front. `proved` says that no design dominates any of them."""

    _objectives: Objectives
    points: Sequence[Evaluation]
    method: str
    seed: int
    exact: bool = False
    proved: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    stages: Sequence[Stage] = ()
    history: Sequence[Generation] = ()
    notes: Sequence[str] = ()
    chosen: Assessment | None = None
    """Set it from `choose`, and the tables, plots and JSON mark that design."""
    run_warnings: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*(self.chosen or self.system).warnings, *self.run_warnings]))

    @property
    def system(self) -> System:
        return self._objectives.system

    @property
    def objectives(self) -> tuple[str, ...]:
        return self._objectives.names

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Evaluation]:
        return iter(self.points)

    @cached_property
    def F(self) -> FloatArray:
        """The points as the pymoo problem scores them: reliability as `ln(-ln R)`."""
        quantities = np.array([point.quantities for point in self.points]).reshape(-1, self.system.hardware.width)
        return self._objectives.scores(quantities)

    def _scaled(self, scores: FloatArray) -> FloatArray:
        low, span = self.F.min(axis=0), np.ptp(self.F, axis=0)
        return (scores - low) / np.where(span > 0, span, 1.0)

    @cached_property
    def hypervolume(self) -> float:
        """With each column of `F` scaled from 0 to 1 over this front, against a reference point of 1.1 in each."""
        import moocore

        return float(moocore.hypervolume(self._scaled(self.F), ref=_REFERENCE)) if self.points else 0.0

    def choose(
        self, *, weights: Mapping[str, float] | None = None, reference: Mapping[str, float] | None = None
    ) -> Assessment:
        """One design: by default the knee, where the front bulges most: the least sum of the scaled objectives, in
        which reliability counts as much as all the resources together.

        `weights` give each objective's importance, matched by pymoo's pseudo-weights. `reference` gives a level to
        aim at in each; the design whose worst scaled shortfall is least is taken.
        """
        from pymoo.decomposition.aasf import AASF
        from pymoo.decomposition.weighted_sum import WeightedSum

        wanted = read_preference(self._objectives, weights, reference)
        if not self.points:
            raise InputError("the front is empty, so there is nothing to choose. Ease a limit.")
        scaled, equal = self._scaled(self.F), np.ones(len(self.objectives))
        if wanted is None or len(self) == 1:
            at = WeightedSum().do(scaled, np.where(self._objectives.columns == 0, len(equal) - 1.0, 1)).argmin()
        elif weights is not None:
            from pymoo.mcdm.pseudo_weights import PseudoWeights

            at = PseudoWeights(wanted, ideal=0 * equal, nadir=equal + 1e-12).do(scaled)
        else:
            at = AASF(rho=1e-6).do(scaled - self._scaled(wanted), equal).argmin()
        return Assessment.of(self.points[int(at)])

    def to_dict(self) -> dict[str, Any]:
        document = {"format": FORMAT, "system": self.system.name, "objectives": list(self.objectives)}
        document |= {"exact": self.exact, "proved": self.proved, "hypervolume": self.hypervolume}
        document["points"] = [point.figures() for point in self.points]
        if self.chosen:
            document["chosen"] = self.chosen.figures()
        document |= {"warnings": self.warnings, "assumptions": self.assumptions}
        document |= {"notes": list(self.notes), "stages": [asdict(stage) for stage in self.stages]}
        options = plain_options(self.options)
        return document | {"method": self.method, "options": options, "seed": self.seed, "version": __version__}

    def records(self) -> list[dict[str, Any]]:
        return [point.record() for point in self.points]

    def tables(self) -> list[Table]:
        kind = "each point proved" if self.proved else "not proved"
        rows: list[tuple[str, Cell]] = [("objectives", ", ".join(self.objectives)), ("points", len(self))]
        rows += [("front", "exact: proved complete" if self.exact else kind), ("hypervolume", self.hypervolume)]
        tables = [Table(self.system.name, (), rows), designs_table("Front", self.system, self.points, objective=False)]
        if self.chosen:
            tables += [Table("Chosen", (), self.chosen.summary()), *self.chosen.design_tables("Chosen design")]
        return [table for table in tables if table.rows]

    def brief(self) -> list[Table]:
        return [table.shortened(_PRINTED) if table.title == "Front" else table for table in self.tables()]

    def __repr__(self) -> str:
        return f"<Front of {', '.join(self.objectives)}: {len(self)} points>"


def read_preference(
    objectives: Objectives, weights: Mapping[str, float] | None, reference: Mapping[str, float] | None
) -> FloatArray | None:
    """Weights that sum to 1, or a reference point on the scale of `F`."""
    names = objectives.names
    if weights is not None and reference is not None:
        raise InputError("weights and a reference point are both given. Keep one.")
    given = reference if weights is None else weights
    if given is None:
        return None
    with located("reference" if weights is None else "weights"):
        check_keys(given, names)
        if weights is not None:
            shares = np.array([as_amount(name, weights.get(name, 0)) for name in names])
            if not shares.any():
                raise InputError("they are all 0. Give some objective a weight above 0.")
            return shares / shares.sum()
        if missing := [name for name in names if name not in given]:
            raise InputError(f"{missing[0]} has no level. Give one for each objective.")
        quantities = np.zeros(objectives.system.hardware.width)
        measure = objectives.system.measure
        quantities[objectives.columns] = [
            min(measure.hazard_at(x, measure.check(x, x, given[x])), 1e3)
            if x in measure.names
            else as_number(x, given[x])
            for x in names
        ]
        return objectives.scores(quantities)
