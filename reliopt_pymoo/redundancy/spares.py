"""Spares on a shelf: a failed unit is replaced from it, and each one that is taken is ordered again."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError, as_whole
from ..numeric.algebra import Number
from ..numeric.keys import Key
from .chain import Chain, Shelf, SteadyState
from .interface import Decision, Redundancy, Setting, need_repair
from .repair import Repaired, check_exponential, check_switch_in_chain, waiting_or_running

KEYS = (
    Key(
        "lead_time",
        "time",
        "The mean time from ordering a spare to its arrival, in hours. Failed units are then replaced from a shelf.",
        headers="spare lead time, delivery time",
        since=3,
    ),
    Key("min_spares", "count", "The fewest spares on the shelf.", 0, headers="minimum spares", since=3),
    Key("max_spares", "count", "The most spares on the shelf.", 10, headers="maximum spares", since=3),
)


def _spares(setting: Setting) -> range:
    if "lead_time" not in setting.values:
        return range(0)
    need_repair(setting, "lead_time")
    fewest, most = setting.values["min_spares"], setting.values["max_spares"]
    if fewest > most:
        raise InputError(f"min_spares is {fewest}, but max_spares is {most}. Raise max_spares.")
    units = setting.most
    counts = max(units - setting.required, 0) + 1
    states = (most - fewest + 1) * counts * (units + 1) * (units + 1 + (most + fewest) // 2)
    size_limits.check_size("states with spares", states, size_limits.SHELF_STATES, "Lower max_units or max_spares.")
    return range(fewest, most + 1)


def _phrase(spares: int) -> str:
    return {0: "no spare", 1: "1 spare"}.get(spares, f"{spares} spares") + " in store"


SPARES = Decision("spares", _spares, partial(as_whole, least=0), _phrase, whole=True)
"""How many spares the shelf holds when none is on order."""


def read(setting: Setting) -> Redundancy | None:
    if SPARES.name not in setting.choice:
        return None
    life, values = setting.life, setting.values
    refused = {
        f"mixed parts. {setting.unmix}": setting.mixing,
        "a variable or imprecise life. Give one plain life": life.continuous or life.imprecise,
        "units of several items. Make each item a subsystem": life.items > 1,
        "a common cause, which would empty the shelf at once. Make that cause an event": values["common_cause"],
    }
    for what in (what for what, applies in refused.items() if applies):
        raise InputError(f"lead_time is not modelled for {what}, or leave lead_time out.")
    check_exponential(setting, "lead_time")
    check_switch_in_chain(setting, "lead_time")
    if life.mttr is None:
        raise InputError("lead_time needs mttr, the time to fit a spare. Add it.")
    shelf = Shelf(setting.choice[SPARES.name], values["lead_time"])
    return waiting_or_running(setting).wrapped(partial(Stocked.of, shelf=shelf, mttr=values["mttr"]))


@dataclass(frozen=True)
class Stocked(Repaired):
    """Repair is the fitting of a spare, which takes `mttr` once there is one."""

    shelf: Shelf
    mttr: float

    @staticmethod
    def of(model: Redundancy, shelf: Shelf, mttr: float) -> "Stocked":
        assert isinstance(model, Repaired)
        return Stocked(model.required, model.switch, model.shared, model.dormancy, model.crews, shelf, mttr)

    @property
    def chain(self) -> Chain:
        return replace(super().chain, shelf=self.shelf)

    def _solved(self, q: Any, count: Any) -> SteadyState:
        q, count = (np.reshape(x, (-1, 1)) for x in np.broadcast_arrays(q, count))
        return self.chain.steady_state(count, q / (1 - q) / self.mttr, np.array([1 / self.mttr]))

    def _of_whole_counts(self, q: Number, count: Any) -> Number:
        shape = np.broadcast_shapes(np.shape(q), np.shape(count))
        return np.minimum(self._solved(q, count).unavailability, 1.0).reshape(shape)

    def frequency(self, q: float, count: int, down_time: float) -> float:
        return self._solved(q, count).outages.item()

    def in_repair(self, q: float, count: int) -> float:
        return self._solved(q, count).failures.item() * self.mttr
