"""A design whose counts are real numbers, as a gradient method sees it, and the whole designs around it."""

import itertools
from collections.abc import Callable

import numpy as np

from ..checks.errors import InputError, listed, warn
from ..model.arrays.hardware import Design
from ..model.objectives import log_hazard
from ..model.system import System
from ..numeric.arrays import BoolArray, FloatArray
from ..numeric.stretch import stretch, unstretch
from .differences import local_minimum
from .params import ROUNDING
from .ties import tied_blocks

MOST_VARIABLES = 400

_INSIDE = 3e-13  # each limit is aimed at from this far inside, so that it holds however the sum is rounded
_ZERO = 1e-11  # what SLSQP leaves of a count that it takes to 0
_RANGE_TOLERANCE = 1e-9
_WHOLE = 1e-6  # a count this near to a whole number is not rounded the other way


class Relaxation:
    """The counts and reliabilities of a design as real variables `x`: the counts, then the stretched reliabilities.

    Args:
        system: Gives the goal and the limits.
        start: The first point. Which part and which level of a module is fitted stay as they are here.
        by_terms: Whether a goal of several terms is given to the solver as those terms, or as their greatest.
    """

    def __init__(self, system: System, start: Design, by_terms: bool = True) -> None:
        hardware, block = system.hardware, system.hardware.block_of
        self.system, self.start, self.by_terms = system, start, by_terms
        empty = hardware.units_fitted(start.counts) == 0
        unused_level = empty & np.isin(np.arange(len(empty)), hardware.modules.items)
        mixing = hardware.mixing[block]
        stands_for_empty_block = (hardware.part_number == 0) & empty[block]
        in_use = ((start.counts > 0) | mixing | stands_for_empty_block) & ~unused_level[block]
        may_be_empty = (mixing | (hardware.min_units[block] == 0)) & (hardware.installed == 0)
        least, most = np.where(may_be_empty, 0, hardware.fewest), hardware.most
        self.counted = np.flatnonzero(in_use & (least < most) & ~self._stays_whole())
        """The kinds whose counts are variables."""
        self.continuous = np.flatnonzero(in_use & hardware.continuous)
        """The kinds whose reliabilities are variables."""
        self.mixed = np.flatnonzero(hardware.mixing & ~unused_level)
        """The blocks whose counts must add up to an allowed number."""
        self.low = np.append(least[self.counted], stretch(hardware.low[self.continuous]))
        self.high = np.append(most[self.counted], stretch(hardware.high[self.continuous]))
        self.x = np.append(start.counts[self.counted], stretch(start.r[self.continuous]))
        self.evaluations = 0
        if len(self.x) > MOST_VARIABLES:
            raise InputError(
                f"treating counts as real numbers gives {len(self.x):,} variables, and at most {MOST_VARIABLES} "
                "can be solved that way. Use --method auto, without --relax."
            )

    def _stays_whole(self) -> BoolArray:
        """For each kind, whether its count has no meaning between whole numbers.

        That is so in a mix of which several units must work, in a flow, for a backup and its main, and under a rule.
        """
        hardware = self.system.hardware
        whole = np.full(len(hardware.blocks), hardware.flow is not None)
        whole[tied_blocks(hardware)] = True
        for pair in hardware.backups:
            whole[[pair.main, pair.backup]] = True
        if whole.any():
            names = listed([hardware.blocks[block].name for block in np.flatnonzero(whole).tolist()])
            warn(
                f"the counts of {names} stay as they start: a demand at the top, a rule or a backup has no meaning for "
                "a count that is a real number. The methods auto and hybrid, without relax, choose them."
            )
        voting = hardware.mixing & ~hardware.any_one_suffices
        return (whole | voting)[hardware.block_of]

    def designs(self, x: FloatArray) -> Design:
        """The designs of a batch of points `x`."""
        hardware = self.system.hardware
        counts, r = np.tile(self.start.counts, (len(x), 1)), np.tile(self.start.r, (len(x), 1))
        counts[:, self.counted] = x[:, : len(self.counted)]
        r[:, self.continuous] = unstretch(
            x[:, len(self.counted) :], hardware.low[self.continuous], hardware.high[self.continuous]
        )
        return Design(counts, r)

    def terms_and_excess(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For a batch of points `x`: the terms of the goal, and the excess over each limit and each mix's range."""
        hardware, goal, designs = self.system.hardware, self.system.goal, self.designs(x)
        self.evaluations += len(x)
        quantities = hardware.quantities(designs)
        if goal.kind == "maximize":
            terms = log_hazard(quantities[:, :1])
        else:
            terms = goal.rows(quantities[:, 0], quantities[:, 1:])
        units = hardware.units_fitted(designs.counts)[:, self.mixed]
        excess = [
            self.system.ceilings.excess(quantities)[:, : len(self.system.ceilings.stated_limits)] + _INSIDE,
            hardware.min_units[self.mixed] - units,
            units - hardware.max_units[self.mixed],
        ]
        return terms if self.by_terms else terms.max(axis=1, keepdims=True), np.hstack(excess)

    def solve(self, expired: Callable[[], bool] = bool) -> Design:
        """A locally best design with real counts, or once `expired()` the one reached."""
        if len(self.x):
            for _ in range(ROUNDING.passes):
                self.x = local_minimum(self.terms_and_excess, self.x, self.low, self.high, expired)
        self.x[np.abs(self.x) < _ZERO] = 0
        return self.designs(self.x[None])[0]

    def in_range(self, design: Design) -> bool:
        """Whether the parts of each mix in `design` still add up to an allowed count."""
        hardware = self.system.hardware
        units = hardware.units_fitted(design.counts)
        outside = np.abs(units - units.clip(hardware.min_units, hardware.max_units))
        return bool((outside[self.mixed] < _RANGE_TOLERANCE).all())

    def roundings(self, random: np.random.Generator) -> Design:
        """Whole designs around the present point: the nearest, all rounded down, the others, and last the start.

        Where there are too many others, `random` draws some.
        """
        real = self.designs(self.x[None])[0]
        below = np.floor(real.counts + _WHOLE)
        fractional = np.flatnonzero(real.counts - below > _WHOLE)
        fraction = (real.counts - below)[fractional]
        if 2 ** len(fractional) <= ROUNDING.most_roundings:
            rounded_up = np.array(list(itertools.product((0, 1), repeat=len(fractional))))
        else:
            threshold = random.random((ROUNDING.most_roundings, 1))
            rounded_up = fraction > threshold + random.normal(
                0, ROUNDING.noise, (ROUNDING.most_roundings, len(fractional))
            )
        rounded_up = np.vstack([fraction >= 0.5, np.zeros(len(fraction)), rounded_up])
        counts = np.tile(below, (len(rounded_up), 1))
        counts[:, fractional] += rounded_up
        counts = counts[self.system.hardware.allows(counts)]
        return Design.stack([Design(counts, np.tile(real.r, (len(counts), 1))), self.start])
