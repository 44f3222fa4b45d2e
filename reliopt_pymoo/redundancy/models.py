"""The redundancy models. Each is a module with its `KEYS` and a `read` that gives its models, or none."""

from dataclasses import dataclass
from typing import Any

from ..numeric.algebra import Number, expm1, log1p
from . import active, repair, standby, summed
from .interface import NEVER_WORKS, Models, Redundancy, Setting

MODULES = (repair, summed, standby, active)
"""The first that takes a setting models it."""

KEYS = tuple(key for module in reversed(MODULES) for key in module.KEYS)


def read_models(setting: Setting) -> Models:
    """The models of one part. Raises `InputError`, by name, for a combination that none covers."""
    models = next(found for module in MODULES if (found := module.read(setting)))
    if setting.life.chosen and setting.life.items > 1:
        return [OfItems(model.required, model, setting.life.items) for model in models]
    return models


@dataclass(frozen=True)
class OfItems(Redundancy):
    """Units of several items in series, where the solver chooses the reliability of one item. `q` is an item's."""

    of_units: Redundancy
    items: int

    @property
    def countable(self) -> bool:
        return False

    @property
    def standby(self) -> str:
        return self.of_units.standby

    @property
    def running(self) -> float:
        return self.of_units.running

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        hazard = -self.items * log1p(-q)
        return self.of_units.failure(-expm1(-hazard) * NEVER_WORKS, count, hazard)

    def frequency(self, q: float, count: int) -> float:
        return self.of_units.frequency(-expm1(self.items * log1p(-q)), count)

    def settled(self, q: float, count: float, hazard: float) -> Redundancy:
        hazard = -self.items * log1p(-q)
        return OfItems(self.required, self.of_units.settled(-expm1(-hazard), count, hazard), self.items)
