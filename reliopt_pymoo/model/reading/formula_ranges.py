"""The check that every formula is defined for every count and reliability that a design may have."""

from dataclasses import replace

import numpy as np

from ...checks.errors import InputError, shown
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ...numeric.formula import Formula
from ...numeric.interval import Interval
from ..arrays.blocks import Block
from ..arrays.hardware import Hardware

_PIECES, _ROUNDS, _MOST_CELLS = 8, 16, 20_000
_TOO_LARGE = 1e150
_LARGEST_KEPT = 1e60
_BISECTIONS = 56
_SOARING = 10  # times the use in the middle of the range; even a logarithm gets there


def check_formulas(hardware: Hardware) -> None:
    for resource in range(len(hardware.resources)):
        _check_resource(hardware, resource, *hardware.written_counts(resource))


def with_finite_ends(hardware: Hardware) -> list[Block] | None:
    """The blocks with each variable range stopped just short of an end at which some use soars to infinity.

    No finite limit or goal has any use for what is cut off. None if there is no such end.
    """
    ends = np.array([hardware.low, hardware.high])
    for resource in np.flatnonzero(hardware.varies.any(axis=1)).tolist():
        kinds, n = hardware.written_counts(resource)
        for end, inward in ((0, np.maximum), (1, np.minimum)):
            unbounded = ~(np.abs(hardware.group_use(resource, kinds, n, ends[end, kinds])) < _TOO_LARGE)
            own = kinds[unbounded]
            last, soars = _last_finite(hardware, resource, own, n[unbounded], ends[end, own])
            inward.at(ends[end], own[soars], last[soars])
    if (ends == [hardware.low, hardware.high]).all():
        return None
    units = iter(
        replace(unit, low=low, high=high, failure=1 - high) if unit.continuous else unit
        for unit, (low, high) in zip(hardware.units, ends.T.tolist(), strict=True)
    )
    return [replace(block, units=tuple(next(units) for _ in block.units)) for block in hardware.blocks]


def _last_finite(
    hardware: Hardware, resource: int, kinds: IntArray, n: FloatArray, end: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """By bisection, the reliability nearest to an end that has a finite use, and whether the use rises towards it."""
    middle = inside = (hardware.low[kinds] + hardware.high[kinds]) / 2
    for _ in range(_BISECTIONS if len(kinds) else 0):
        trial = (inside + end) / 2
        finite = np.abs(hardware.group_use(resource, kinds, n, trial)) < _LARGEST_KEPT
        inside, end = np.where(finite, trial, inside), np.where(finite, end, trial)
    at_middle, at_last = (hardware.group_use(resource, kinds, n, r) for r in (middle, inside))
    return inside, (at_last > _SOARING * np.abs(at_middle)) & (at_last < _LARGEST_KEPT)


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
            refuse(~(np.abs(hardware.group_use(resource, kinds, n, r)) < _TOO_LARGE), r)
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
