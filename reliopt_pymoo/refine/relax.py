"""A design whose counts are real numbers, as a gradient method sees it, and the whole designs around it."""

import itertools
from collections.abc import Callable

import numpy as np

from ..checks.errors import InputError
from ..model.hardware import Design
from ..model.objectives import log_hazard
from ..model.system import System
from ..numeric.arrays import FloatArray
from .differences import polish
from .slsqp import stretch, unstretch

MOST_VARIABLES = 400
_ROUNDINGS = 512


class Relaxation:
    """Which part and which level of a module is fitted stay as in `start`; counts and reliabilities are free."""

    def __init__(self, system: System, start: Design, by_rows: bool = True) -> None:
        hardware, block = system.hardware, system.hardware.block_of
        self.system, self.start, self.by_rows = system, start, by_rows
        empty = hardware.units_fitted(start.counts) == 0
        unused = empty & np.isin(np.arange(len(empty)), hardware.modules.items)
        mixing, first = hardware.mixing[block], hardware.part_number == 0
        live = ((start.counts > 0) | mixing | (first & empty[block])) & ~unused[block]
        least, most = np.where(mixing, 0, hardware.min_units[block]), hardware.max_units[block]
        # Fractions of several parts make no sense where several units must work, so those counts stay whole.
        voting = mixing & np.array([x.arrangement.required > 1 for x in hardware.blocks])[block]
        self.counted, self.chosen = (
            np.flatnonzero(live & (least < most) & ~voting),
            np.flatnonzero(live & hardware.chosen),
        )
        self.mixed = np.flatnonzero(hardware.mixing & ~unused)
        self.low = np.append(least[self.counted], stretch(hardware.low[self.chosen]))
        self.high = np.append(most[self.counted], stretch(hardware.high[self.chosen]))
        self.x = np.append(start.counts[self.counted], stretch(start.r[self.chosen]))
        self.evaluations = 0
        if len(self.x) > MOST_VARIABLES:
            raise InputError(
                f"treating counts as real numbers gives {len(self.x):,} variables, and at most {MOST_VARIABLES} "
                "can be solved that way. Use --method auto, without --relax."
            )

    def designs(self, x: FloatArray) -> Design:
        hardware, (counts, r) = (
            self.system.hardware,
            (np.tile(a, (len(x), 1)) for a in (self.start.counts, self.start.r)),
        )
        counts[:, self.counted] = x[:, : len(self.counted)]
        r[:, self.chosen] = unstretch(x[:, len(self.counted) :], hardware.low[self.chosen], hardware.high[self.chosen])
        return Design(counts, r)

    def measure(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        hardware, goal, designs = self.system.hardware, self.system.goal, self.designs(x)
        self.evaluations += len(x)
        quantities, units = hardware.quantities(designs), hardware.units_fitted(designs.counts)[:, self.mixed]
        rows = (
            log_hazard(quantities[:, :1]) if goal.kind == "maximize" else goal.rows(quantities[:, 0], quantities[:, 1:])
        )
        excess = [self.system.ceilings.excess(quantities) + 3e-13]
        excess += [hardware.min_units[self.mixed] - units, units - hardware.max_units[self.mixed]]
        return rows if self.by_rows else rows.max(axis=1, keepdims=True), np.hstack(excess)

    def solve(self, expired: Callable[[], bool] = bool) -> Design:
        """A locally best design with real counts."""
        for _ in range(2 * bool(len(self.x))):
            self.x = polish(self.measure, self.x, self.low, self.high, expired)
        self.x[np.abs(self.x) < 1e-11] = 0
        return self.designs(self.x[None])[0]

    def in_range(self, design: Design) -> bool:
        """Whether the parts of each mix still add up to an allowed count."""
        hardware = self.system.hardware
        units = hardware.units_fitted(design.counts)
        return bool((np.abs(units - units.clip(hardware.min_units, hardware.max_units))[self.mixed] < 1e-9).all())

    def roundings(self, random: np.random.Generator) -> Design:
        """Whole designs around the present point, the nearest first. The start is always among them."""
        real = self.designs(self.x[None])[0]
        below = np.floor(real.counts + 1e-6)
        split = np.flatnonzero(real.counts - below > 1e-6)
        fraction = (real.counts - below)[split]
        if 2 ** len(split) <= _ROUNDINGS:
            ups = np.array(list(itertools.product((0, 1), repeat=len(split))))
        else:
            ups = fraction > random.random((_ROUNDINGS, 1)) + random.normal(0, 0.2, (_ROUNDINGS, len(split)))
        counts = np.tile(below, (len(ups) + 2, 1))
        counts[:, split] += np.vstack([fraction >= 0.5, 0 * fraction, ups])
        counts = counts[self.system.hardware.allows(counts)]
        return Design.stack([Design(counts, np.tile(real.r, (len(counts), 1))), self.start])
