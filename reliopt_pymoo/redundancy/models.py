"""The redundancy models, and the decisions that they bring.

Each model is a module with its `KEYS` and a `read` that gives its model of a setting, or None.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

from ..numeric.algebra import Number, expm1, log1p
from . import active, maintenance, repair, safety, spares, standby, summed
from .interface import NEVER_WORKS, Redundancy, Setting, Wrapper

MODULES = (safety, spares, repair, summed, standby, active)
"""The first that takes a setting models it."""

KEYS = tuple(key for module in (*reversed(MODULES), maintenance) for key in module.KEYS)

_DECISIONS = summed.RUNNING, spares.SPARES, maintenance.REPLACEMENT_AGE, safety.VOTING, safety.PROOF_TEST_INTERVAL
DECISIONS = {decision.name: decision for decision in _DECISIONS}


def variants(setting: Setting) -> list[Setting]:
    """The setting of one part with each combination of the options of its decisions."""
    found = [setting]
    for decision in _DECISIONS:
        if options := decision.options(setting):
            found = [decision.taken(variant, value) for variant in found for value in options]
    return found


def read_model(setting: Setting) -> Redundancy:
    """The model of one variant. Raises `InputError`, by name, for a combination that none covers."""
    model = next(found for module in MODULES if (found := module.read(setting)))
    if isinstance(model, safety.Voted):  # its equations hold the common cause and the items
        return model
    model = model.wrapped(partial(active.with_common_cause, setting=setting))
    model = model.wrapped(partial(maintenance.with_maintenance, setting=setting))
    if setting.life.continuous and setting.life.items > 1:
        return model.wrapped(lambda inner: OfItems(inner.required, inner, setting.life.items))
    return model


@dataclass(frozen=True)
class OfItems(Wrapper):
    """Units of several items in series, where the solver chooses the reliability of one item. `q` is an item's."""

    items: int

    @property
    def countable(self) -> bool:
        return False

    @property
    def tabulated(self) -> bool:
        return False

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        hazard = -self.items * log1p(-q)
        return self.inner.failure(-expm1(-hazard) * NEVER_WORKS, count, hazard)

    def frequency(self, q: float, count: int, down_time: float) -> float:
        return self.inner.frequency(-expm1(self.items * log1p(-q)), count, down_time)
