"""The redundancy models. Each is a module with its `KEYS` and a `read` that gives its models, or none."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from ..numeric.algebra import Number, expm1, log1p
from . import active, repair, standby, summed
from .interface import NEVER_WORKS, Models, Setting, Wrapper

MODULES = (repair, summed, standby, active)
"""The first that takes a setting models it."""

KEYS = tuple(key for module in reversed(MODULES) for key in module.KEYS)


def read_models(setting: Setting) -> Models:
    """The models of one part. Raises `InputError`, by name, for a combination that none covers."""
    models = next(found for module in MODULES if (found := module.read(setting)))
    models = [model.wrapped(partial(active.with_common_cause, setting=setting)) for model in models]
    if setting.life.chosen and setting.life.items > 1:
        return [model.wrapped(lambda inner: OfItems(inner.required, inner, setting.life.items)) for model in models]
    return models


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
