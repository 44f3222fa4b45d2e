"""How a design fares when each input is wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._version import __version__
from ..model.evaluation import Evaluation
from ..model.inputs import PROBABILITIES_OF_SUCCESS, key_of
from ..model.life_cycle import LIFE_CYCLE_COST
from ..model.system import FORMAT, System
from ..wording.inputs import Varied
from .outcome import Outcome
from .records import beside
from .result import Result


@dataclass(frozen=True)
class Moved:
    """The system with one input moved.

    Attributes:
        value: That of the input.
        design: The chosen design there. None if it is no design there, as when it has too few units for a demand.
        best: The result of solving again. None if the system cannot have that value.
        refusal: Why it cannot.
    """

    value: float
    design: Evaluation | None
    best: Result | None
    refusal: str | None = None

    @property
    def feasible(self) -> bool:
        """Whether the chosen design still meets every limit."""
        return self.design is not None and self.design.feasible

    def to_dict(self) -> dict[str, Any]:
        """Its JSON fields."""
        figures = self.design.figures() | self.design.uncertainty_fields() if self.design else {}
        fields = {"value": self.value, **figures, "feasible": self.feasible}
        return fields | {"best": self.best.to_dict() if self.best else None, "refusal": self.refusal}


@dataclass(frozen=True)
class Influence:
    """What hangs on one input.

    Attributes:
        name: Such as `pump.mtbf`.
        value: As the system has it, with a time in hours.
        varied: `input`; or `factor` if it has no one value, as a formula has not. All its values are then factors.
        low: With the input lower.
        high: With the input higher.
        holds: The nearest values below and above, to 1%, at which the chosen design is no longer the best. Either is
            None where there is none within a factor of 10.
        proved: Whether each run behind these figures ended with a proof.
    """

    name: str
    value: float
    varied: Varied
    low: Moved
    high: Moved
    holds: tuple[float | None, float | None]
    proved: bool

    @property
    def by_complement(self) -> bool:
        """Whether it is a probability of success, whose complement was moved by the factor."""
        return key_of(self.name) in PROBABILITIES_OF_SUCCESS

    def distance(self, value: float) -> float:
        """The factor by which the input is off at another `value`. It is 1 or more."""
        is_probability = self.by_complement and self.varied == "input"
        pair = (1 - self.value, 1 - value) if is_probability else (abs(self.value), abs(value))
        return max(pair) / min(pair) if min(pair) else math.inf

    def to_dict(self) -> dict[str, Any]:
        """Its JSON fields."""
        fields = {"name": self.name, "value": self.value, "varied": self.varied}
        fields |= {"low": self.low.to_dict(), "high": self.high.to_dict()}
        return fields | {"holds": list(self.holds), "proved": self.proved}


@dataclass(eq=False, repr=False)
class Sensitivity(Outcome):
    """What `sensitivity` gives.

    Attributes:
        result: Of solving the system as it is. Its design is the *chosen* one.
        factor: By which each input was moved down and up.
        inputs: The most influential first: by the widest `swing` of any of the `figures`.
        notes: Why it is empty or was cut short.
    """

    result: Result
    factor: float
    inputs: Sequence[Influence]
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.inputs = sorted(self.inputs, key=lambda each: -self.swing(each, self.figure_of(each)))

    @property
    def system(self) -> System:
        """As it was given."""
        return self.result.system

    @property
    def warnings(self) -> list[str]:
        """Those of the `result`."""
        return self.result.warnings

    @property
    def figures(self) -> list[str]:
        """The names of those that an input can move: the system's risk, each resource and the life-cycle cost."""
        system = self.system
        return list(
            dict.fromkeys([system.measure.names[-1], *system.totals, *[LIFE_CYCLE_COST] * bool(system.life_cycle)])
        )

    def swing(self, influence: Influence, figure: str) -> float:
        """How far an input moves one `figure` of the chosen design from end to end, relative to its own value.

        It is infinite if the design cannot be built at one end.
        """
        assert self.result.best is not None
        sides = [side for side in (influence.low, influence.high) if side.best]
        if any(side.design is None for side in sides):
            return math.inf
        own = figure_at(self.result.best, figure)
        values = [own, *(figure_at(side.design, figure) for side in sides if side.design)]
        spread = max(values) - min(values)
        return spread / abs(own) if own else math.inf if spread else 0.0

    def figure_of(self, influence: Influence) -> str:
        """The figure that an input moves most."""
        return max(self.figures, key=lambda figure: self.swing(influence, figure))

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every digit."""
        document = {"format": FORMAT, "system": self.system.name, "factor": self.factor}
        document |= {"result": self.result.to_dict(), "inputs": [each.to_dict() for each in self.inputs]}
        return document | self.common_fields() | {"notes": list(self.notes), "version": __version__}

    def records(self) -> list[dict[str, Any]]:
        """One flat row for each input and side, with the figures of the chosen design there."""
        rows = []
        for each in self.inputs:
            for side, moved, end in zip(("low", "high"), (each.low, each.high), each.holds, strict=True):
                row = {"input": each.name, "as_given": each.value, "side": side, "value": moved.value, "holds_to": end}
                row |= {"feasible": moved.feasible, "objective": moved.design and moved.design.objective}
                row |= {"best_status": moved.best and moved.best.status}
                row |= {"best_objective": moved.best and moved.best.objective}
                rows.append(beside(row, moved.design.measures | moved.design.resources if moved.design else {}))
        return rows

    def __repr__(self) -> str:
        return f"<Sensitivity of {self.system.name!r}: {len(self.inputs)} inputs>"


def figure_at(design: Evaluation, figure: str) -> float:
    """One of `Sensitivity.figures`."""
    return ({LIFE_CYCLE_COST: design.life_cycle_cost or 0.0} | design.resources | design.measures)[figure]
