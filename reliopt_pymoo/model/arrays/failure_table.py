"""The redundancy models of all kinds as arrays."""

from collections.abc import Sequence

import numpy as np

from ...numeric.algebra import Number, select
from ...numeric.arrays import FloatArray, IntArray
from ...redundancy.interface import NEVER_WORKS, Redundancy
from ...redundancy.standby import FEW_DIGITS
from .blocks import Unit
from .resource_table import ByCount, Groups


class FailureTable:
    """A slow model of a fixed life is worked out once for each count. Any other is evaluated when it is asked."""

    def __init__(self, units: Sequence[Unit]) -> None:
        self._q, self._hazard = np.array([(unit.failure, unit.hazard) for unit in units]).T.copy()
        self._brief = np.array([unit.high < FEW_DIGITS and unit.redundancy.standby != "active" for unit in units])
        listed = [unit.redundancy.tabulated and not (unit.continuous or unit.life.imprecise) for unit in units]
        self._groups = Groups([None if own else unit.redundancy for unit, own in zip(units, listed, strict=True)])
        known: dict[tuple[Redundancy, float, int], FloatArray] = {}
        columns = [_column(unit, known) if own else np.ones(0) for unit, own in zip(units, listed, strict=True)]
        self._listed = ByCount(columns)

    def failure(self, kinds: IntArray, n: FloatArray, q: Number) -> Number:
        with np.errstate(all="ignore"):
            return self._groups.apply(self._of_group, kinds, n, q)

    def _of_group(self, group: int, kinds: IntArray, n: FloatArray, q: Number) -> Number:
        model = self._groups.keys[group]
        if not isinstance(model, Redundancy):
            return self._looked_up(kinds, n)
        if model.independent:
            return model.failure(q, n)
        failure, brief = model.failure(q * NEVER_WORKS, n), self._brief[kinds]
        if not brief.any():
            return failure
        return select(failure, ~brief, model.failure(self._q[kinds], n, self._hazard[kinds]))

    def _looked_up(self, kinds: IntArray, n: FloatArray) -> FloatArray:
        """Between whole counts, which gradient methods try, the logarithm is interpolated."""
        below, above, fraction = self._listed.around(kinds, n)
        return below ** (1 - fraction) * above**fraction if fraction.any() else below


def _column(unit: Unit, known: dict[tuple[Redundancy, float, int], FloatArray]) -> FloatArray:
    """The failure of 0, 1, ... units."""
    model = unit.redundancy
    if (key := (model, unit.failure, unit.most)) not in known:
        counts = np.arange(model.required, unit.most + 1.0)
        with np.errstate(all="ignore"):
            enough = model.failure(np.full(len(counts), unit.failure * NEVER_WORKS), counts, unit.hazard)
        known[key] = np.append(np.ones(model.required), enough)
    return known[key]
