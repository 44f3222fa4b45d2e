"""The evaluation of a system's designs by one of pymoo's runners, each design once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..local.evaluator import uses_by_kind
from ..model.arrays.hardware import Design, Hardware
from ..numeric.arrays import FloatArray

_REMEMBERED_NUMBERS = 20_000_000
_DIFFERENCE = 1e-6  # of the distance from a reliability to 0 or 1
_LEAST_DISTANCE = 1e-8

Run = Callable[[Callable[[FloatArray], Any], FloatArray], Any]
"""A pymoo runner: from a function and some rows to the function's value for each."""


class _UsesOfOne:
    """What a worker does. It is a class, because pymoo's runner for Ray reads the method `__call__`."""

    def __init__(self, hardware: Hardware) -> None:
        self.hardware = hardware

    def __call__(self, row: FloatArray) -> FloatArray:
        return uses_by_kind(self.hardware, Design(*np.split(row[None], 2, axis=1)))[0]


class Runner:
    """Remembers what workers have computed for the designs of a `hardware`. Each method takes the pymoo runner `run`.

    Only the resources can be callables, so only those are left to the workers.
    """

    def __init__(self, hardware: Hardware) -> None:
        self.hardware = hardware
        self._seen: dict[bytes, FloatArray] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"hardware": self.hardware, "_seen": {}}

    def uses(self, run: Run, designs: Design) -> FloatArray:
        """`[design, resource, kind]` for a batch of `designs`."""
        hardware = self.hardware
        if len(self._seen) * (2 + len(hardware.resources)) * len(hardware.units) > _REMEMBERED_NUMBERS:
            self._seen.clear()
        rows = self._rows(designs)
        keys = [row.tobytes() for row in rows]
        if new := {key: row for key, row in zip(keys, rows, strict=True) if key not in self._seen}:
            self._seen.update(zip(new, run(_UsesOfOne(hardware), np.array(list(new.values()))), strict=True))
        return np.array([self._seen[key] for key in keys]).reshape(len(keys), len(hardware.resources), -1)

    def quantities(self, run: Run, designs: Design) -> FloatArray:
        """As `Hardware.quantities`."""
        return self._quantities(designs, self.uses(run, designs))

    def known_quantities(self, design: Design) -> FloatArray | None:
        """The quantities of one `design`, if a worker has evaluated it."""
        uses = self._seen.get(self._rows(design[None]).tobytes())
        return None if uses is None else self._quantities(design[None], uses[None])[0]

    def gradients(self, run: Run, designs: Design) -> tuple[FloatArray, FloatArray]:
        """As `Hardware.gradients`. A use depends on one reliability only, so two more designs give every difference."""
        hardware, r = self.hardware, designs.r
        step = _DIFFERENCE * np.maximum(np.minimum(r, 1 - r), _LEAST_DISTANCE)
        below, above = np.maximum(r - step, hardware.low), np.minimum(r + step, hardware.high)
        batch = Design(np.tile(designs.counts, (3, 1)), np.vstack([r, below, above]))
        uses, less, more = np.split(self.uses(run, batch), 3)
        quantities = self._quantities(designs, uses)
        slopes = np.zeros((*quantities.shape, len(hardware.units)))
        slopes[:, 0] = hardware.hazard_gradients(designs)[1]
        slopes[:, 1 : 1 + uses.shape[1]] = (more - less) / np.where(above > below, above - below, 1.0)[:, None]
        return quantities, slopes

    def _rows(self, designs: Design) -> FloatArray:
        return np.hstack([designs.counts, np.where(designs.counts > 0, designs.r, self.hardware.low)])

    def _quantities(self, designs: Design, uses: FloatArray) -> FloatArray:
        hardware = self.hardware
        hazard = hardware.hazard(designs.counts, hardware.unit_failure(designs.r))
        return np.column_stack([hazard, uses.sum(axis=2), hardware.rules.totals(designs.counts)])
