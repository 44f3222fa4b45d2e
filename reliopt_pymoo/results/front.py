"""A Pareto front, and ways to choose one design from it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._version import __version__
from ..checks.errors import InputError, as_amount, as_number, check_keys, listed, located, shown
from ..model.evaluation import Evaluation
from ..model.objectives import Objectives
from ..model.system import FORMAT, System
from ..numeric.arrays import FloatArray
from .assessment import Assessment
from .findings import Generation, Stage
from .outcome import Outcome
from .records import plain_options

Preference = Mapping[str, float] | Iterable[float]
"""A number for each objective: by name, or in their order."""

_REFERENCE = 1.1
_MOST_WITH_UNCERTAINTY = 500  # points, since that of each takes some milliseconds
_HOPELESS_HAZARD = 1e3  # stands for a reference reliability of 0
_AUGMENTATION = 1e-6  # the weight of the sum that breaks ties between equal worst shortfalls
_BEYOND_THE_WORST = 1 + 1e-12  # so that a design that is worst in every objective still has pseudo-weights


@dataclass(eq=False, repr=False)
class Front(Outcome):
    """What `front` gives. Iterating over it gives its points.

    Attributes:
        points: The designs, each an `Evaluation`.
        method: The name of the method.
        seed: That of its random numbers.
        exact: Whether the points are the whole front.
        proved: Whether it is proved that no design dominates any of them.
        options: Those given to the method.
        stages: What each stage of the run took.
        history: Each generation of the search.
        notes: Why it is empty, cut short or not complete.
        chosen: Set it from `choose`, and reports, plots and JSON mark that design.
        run_warnings: The warnings that the run gave. `warnings` has them all.
    """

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
    run_warnings: list[str] = field(default_factory=list)

    @property
    def system(self) -> System:
        """The system, as a repairable copy if the objectives ask for one."""
        return self._objectives.system

    @property
    def objectives(self) -> tuple[str, ...]:
        """Their names."""
        return self._objectives.names

    @property
    def warnings(self) -> list[str]:
        """Those of the system, of the chosen design and of the run."""
        return list(dict.fromkeys([*(self.chosen or self.system).warnings, *self.run_warnings]))

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Evaluation]:
        return iter(self.points)

    @cached_property
    def F(self) -> FloatArray:
        """The points as the pymoo problem scores them: reliability or availability as `ln(-ln R)`."""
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

    def choose(self, *, weights: Preference | None = None, reference: Preference | None = None) -> Assessment:
        """One design. By default it is the knee, where the front bulges most.

        The knee has the least sum of the scaled objectives, in which reliability counts as much as all the resources
        together. Either argument is a mapping by name, or a list in the order of `objectives`.

        Args:
            weights: The importance of each objective. The design with the nearest pseudo-weights is taken, which are
                its distances from the worst in each objective, scaled to add up to 1.
            reference: A level to aim at in each objective. The design whose worst scaled shortfall is least is taken.
        """
        wanted = read_preference(self._objectives, weights, reference)
        if not self.points:
            raise InputError("the front is empty, so there is nothing to choose. Ease a limit.")
        scaled = self._scaled(self.F)
        if wanted is None or len(self) == 1:
            misfit = scaled @ np.where(self._objectives.columns == 0, len(self.objectives) - 1.0, 1.0)
        elif weights is not None:
            from_worst = _BEYOND_THE_WORST - scaled
            misfit = np.abs(from_worst / from_worst.sum(axis=1, keepdims=True) - wanted).sum(axis=1)
        else:
            shortfall = scaled - self._scaled(wanted)
            misfit = shortfall.max(axis=1) + _AUGMENTATION * shortfall.sum(axis=1)
        return Assessment.of(self.points[int(misfit.argmin())])

    def place_of(self, design: Evaluation) -> int | None:
        """For reports: where a design that `choose` gave stands among the points."""
        return next((at for at, point in enumerate(self.points) if point.point is design.point), None)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every digit."""
        document = {"format": FORMAT, "system": self.system.name, "objectives": list(self.objectives)}
        document |= {"exact": self.exact, "proved": self.proved, "hypervolume": self.hypervolume}
        few = len(self) <= _MOST_WITH_UNCERTAINTY
        document["points"] = [point.figures() | (point.uncertainty_fields() if few else {}) for point in self.points]
        if self.chosen:
            document["chosen"] = self.chosen.figures() | self.chosen.uncertainty_fields()
        document |= self.common_fields()
        document |= {"notes": list(self.notes), "stages": [asdict(stage) for stage in self.stages]}
        options = plain_options(self.options)
        return document | {"method": self.method, "options": options, "seed": self.seed, "version": __version__}

    def records(self) -> list[dict[str, Any]]:
        """One flat row for each point."""
        return [point.record() for point in self.points]

    def __repr__(self) -> str:
        return f"<Front of {', '.join(self.objectives)}: {len(self)} points>"


def read_preference(
    objectives: Objectives, weights: Preference | None, reference: Preference | None
) -> FloatArray | None:
    """Weights that sum to 1, or a reference point on the scale of `F`."""
    if weights is not None and reference is not None:
        raise InputError("weights and a reference point are both given. Keep one.")
    if weights is not None:
        with located("weights"):
            given = _by_name(weights, objectives.names)
            shares = np.array([as_amount(name, given.get(name, 0)) for name in objectives.names])
            if not shares.any():
                raise InputError("they are all 0. Give some objective a weight above 0.")
            return shares / shares.sum()
    if reference is None:
        return None
    with located("reference"):
        return _reference_scores(objectives, _by_name(reference, objectives.names))


def _by_name(given: Any, names: Sequence[str]) -> Mapping[str, float]:
    if hasattr(given, "keys"):  # a pandas Series is no Mapping, but its labels count
        check_keys(by_name := dict(given), names)
        return by_name
    numbers = [] if isinstance(given, str) or not np.iterable(given) else list(given)
    if len(numbers) != len(names):
        raise InputError(f"it is {shown(given)}, but must have one number for each of {listed(names)}, in that order.")
    return dict(zip(names, numbers, strict=True))


def _reference_scores(objectives: Objectives, levels: Mapping[str, float]) -> FloatArray:
    measure, quantities = objectives.system.measure, np.zeros(objectives.system.hardware.width)
    for name, column in zip(objectives.names, objectives.columns.tolist(), strict=True):
        if name not in levels:
            raise InputError(f"{name} has no level. Give one for each objective.")
        if column:
            quantities[column] = as_number(name, levels[name])
        else:
            quantities[0] = min(measure.hazard_at(name, measure.check(name, name, levels[name])), _HOPELESS_HAZARD)
    return objectives.scores(quantities)
