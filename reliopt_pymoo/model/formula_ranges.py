"""The check that every formula is defined for every count and reliability that a design may have."""

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError, shown
from ..numeric.arrays import BoolArray, FloatArray, IntArray
from ..numeric.formula import Formula
from ..numeric.interval import Interval
from .hardware import Hardware

_PIECES, _ROUNDS, _MOST_CELLS = 8, 16, 20_000


def check_formulas(hardware: Hardware) -> None:
    most = hardware.max_units[hardware.block_of]
    size_limits.check_size("parts times max_units", int(most.sum()), size_limits.UNIT_COUNTS, "Lower max_units.")
    kinds, n = hardware.possible_counts()
    for resource, name in enumerate(hardware.resources):
        # A callable may be expensive, so it is checked when it is called.
        written = np.array([isinstance(unit.laws[name].rule, Formula) for unit in hardware.units])[kinds]
        _check_resource(hardware, resource, kinds[written], n[written])


def _check_resource(hardware: Hardware, resource: int, kinds: IntArray, n: FloatArray) -> None:
    """Tries the ends of each range, then closes in on any piece where interval arithmetic finds no finite bound."""

    def refuse(bad: BoolArray, r: FloatArray) -> None:
        if bad.any():
            first, name = int(np.argmax(bad)), hardware.resources[resource]
            unit = hardware.units[kinds[first]]
            rule = unit.laws[name].rule
            assert isinstance(rule, Formula)
            at = f"n = {n[first]:g}" + (f", r = {r[first]:.9g}" if "r" in rule.names else "")
            bounds = "min_reliability and max_reliability" if unit.laws[name].varies else "min_units and max_units"
            raise InputError(
                f"{unit.place}: the formula for {name}, {shown(rule.text)}, is undefined or too large at {at}. "
                f"Mend the formula or its numbers, or narrow {bounds}."
            )

    low, high = hardware.low[kinds], hardware.high[kinds]
    for done in range(_ROUNDS + 1):
        for r in (low, high):
            refuse(~(np.abs(hardware.group_use(resource, kinds, n, r)) < 1e150), r)
        if not hardware.varies[resource, kinds].any():
            return
        enclosure = Interval.of(hardware.group_use(resource, kinds, n, Interval(low, high)))
        if done == _ROUNDS:
            refuse(np.isinf(enclosure.low) | np.isinf(enclosure.high), low)
        doubtful = np.flatnonzero(~(np.isfinite(enclosure.low) & np.isfinite(enclosure.high)))[:_MOST_CELLS]
        if not len(doubtful):
            return
        edges = np.linspace(low[doubtful], high[doubtful], _PIECES + 1, axis=1)
        low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        kinds, n = np.repeat(kinds[doubtful], _PIECES), np.repeat(n[doubtful], _PIECES)
