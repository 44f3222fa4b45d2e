"""A system as the search sees it: stages in a structure, each with a short list of options."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...model.arrays.hardware import Design, Hardware
from ...numeric.arrays import BoolArray, FloatArray, IntArray, starts_of
from ...numeric.probability import hazard
from ...structure.factors import Structure
from ..margins import WHOLE_MULTIPLE
from .listing import OptionLister
from .merging import merged
from .modular import stage_layouts
from .table import FIXED, Options

_GRANULES_IN_ONE = 1e4  # the finest granule that is looked for is a ten-thousandth
_LARGEST_GRANULAR_USE = 1e6  # past it a use has too few digits left to show a granule


class SearchSpace:
    """The options of all `stages` of some `hardware` in a `structure`, end to end, each stage's by rising `q`.

    *Picks* are places in these arrays, one for each stage. A stage decides one variable of the structure, unless rules
    have tied several: then each stage has a variable for each of the `members`, of which some may go unused.
    """

    def __init__(self, hardware: Hardware, stages: Sequence[Options], structure: Structure) -> None:
        self.hardware = hardware
        self.structure = structure
        self.stages = [stage.by_rising_q() for stage in stages]
        self.width = hardware.width
        """The number of quantities."""
        self.sizes = np.array([len(stage) for stage in stages])
        self.starts = starts_of(self.sizes)
        self.in_series = np.zeros(len(stages), dtype=bool)
        """Whether each stage is in series with all the rest."""
        self.members = max(stage.member_q.shape[1] for stage in stages)
        self.in_series[structure.singles // self.members] = True

        # For each option:
        self.stage = np.repeat(np.arange(len(stages)), self.sizes)
        self.member_q = np.concatenate([_padded(stage.member_q, self.members) for stage in self.stages])
        self.q = self.member_q[:, 0].copy()
        """That of the first member, which for most searches is the only one."""
        self.use = np.concatenate([stage.use for stage in self.stages])
        self.units = np.concatenate([stage.counts.sum(axis=1) for stage in self.stages])
        self.continuous_kind = np.concatenate([stage.continuous_kind for stage in self.stages])
        self.curved = self.continuous_kind != FIXED
        """Whether the option has a variable reliability, between `low` and `high`."""
        self.low = np.where(self.curved, hardware.low[self.continuous_kind], 0.0)
        self.high = np.where(self.curved, hardware.high[self.continuous_kind], 0.0)
        self.discrete = not self.curved.any()

    def design(self, picks: IntArray) -> Design:
        """The design with the options `picks[stage]`, and each variable reliability at its lowest."""
        counts = np.zeros(len(self.hardware.units))
        for stage, pick in zip(self.stages, (picks - self.starts).tolist(), strict=True):
            counts[stage.kinds] = stage.counts[pick]
        return Design(counts, self.hardware.low)

    def designs(self, picks: IntArray) -> Design:
        """The same for a batch, `picks[design, stage]`."""
        counts = np.zeros((len(picks), len(self.hardware.units)))
        for stage, options in zip(self.stages, (picks - self.starts).T, strict=True):
            counts[:, stage.kinds] = stage.counts[options]
        return Design(counts, np.broadcast_to(self.hardware.low, counts.shape))

    def by_kind(self, picks: IntArray, r: FloatArray) -> FloatArray:
        """The reliability of each kind, from `r[stage]` for the options `picks[stage]`."""
        curved = self.curved[picks]
        of_kinds = self.hardware.low.copy()
        of_kinds[self.continuous_kind[picks][curved]] = r[curved]
        return of_kinds

    def by_stage(self, picks: IntArray, r: FloatArray) -> FloatArray:
        """The variable reliability of each of the options `picks[stage]`, from `r[kind]`, or 0 where there is none."""
        return np.where(self.curved[picks], r[self.continuous_kind[picks]], 0.0)

    def variable_q(self, picks: IntArray) -> FloatArray:
        """`q[..., variable]` for `picks[..., stage]` of discrete options."""
        return self.member_q[picks].reshape(*picks.shape[:-1], len(self.stages) * self.members)

    def quantities(self, picks: IntArray) -> FloatArray:
        """`[design, quantity]` for `picks[design, stage]` of discrete options."""
        return np.column_stack([self.structure.hazard(self.variable_q(picks)), self.use[picks].sum(axis=1)])

    def failures(self, picks: IntArray, r: FloatArray) -> FloatArray:
        """`q[design, stage]` for the options `picks[design, stage]` with the reliabilities `r[design, stage]`."""
        q, curved = self.q[picks], self.curved[picks]
        options = picks[curved]
        q[curved] = self.hardware.group_failure(self.continuous_kind[options], self.units[options], 1 - r[curved])
        return q

    def least(self) -> FloatArray:
        """A lower bound on each quantity."""
        least_hazard = self.structure.hazard(np.minimum.reduceat(self.member_q, self.starts).reshape(1, -1))
        return np.append(least_hazard, np.minimum.reduceat(self.use, self.starts).sum(axis=0))

    @cached_property
    def series_hazard(self) -> FloatArray:
        """What each option adds to the cumulative hazard, if its stage is in series. Otherwise 0."""
        return hazard(self.q) * self.in_series[self.stage]

    @cached_property
    def enforced(self) -> BoolArray:
        """For each quantity, whether it is a constraint of the rules that has the same total in every design."""
        enforced = np.zeros(1 + self.use.shape[1], dtype=bool)
        first = len(self.hardware.resources)
        in_rules = self.use[:, first:]
        enforced[1 + first :] = (in_rules == in_rules[self.starts][self.stage]).all(axis=0)
        return enforced

    @cached_property
    def rebates(self) -> FloatArray:
        """For each quantity, the most that discrete options can take off it. Where terms cancel, rounding is more."""
        negative = np.minimum(self.use[~self.curved], 0)
        by_stage = np.zeros((len(self.stages), self.use.shape[1]))
        if negative.any():
            np.minimum.at(by_stage, self.stage[~self.curved], negative)
        return np.append(0.0, -by_stage.sum(axis=0))

    @cached_property
    def granules(self) -> FloatArray:
        """For each quantity, an amount of which its total is always a whole multiple, or 0."""
        granules = np.zeros(1 + self.use.shape[1])
        for resource in np.flatnonzero(~self.enforced[1:]):
            use = self.use[:, resource]
            if self.hardware.varies[resource].any() or np.abs(use).max() >= _LARGEST_GRANULAR_USE:
                continue
            scaled = use * _GRANULES_IN_ONE
            whole = np.rint(scaled)
            if (np.abs(scaled - whole) <= WHOLE_MULTIPLE * np.abs(whole)).all():
                granules[1 + resource] = np.gcd.reduce(whole.astype(np.int64)) / _GRANULES_IN_ONE
        return granules


def search_spaces(lister: OptionLister, tying: bool = True) -> list[SearchSpace]:
    """Spaces that between them hold the best designs that a `lister` asks for. There are none if no design fits.

    Only with `tying` and fixed reliabilities may a stage be left with several members.
    """
    spaces = []
    for layout in stage_layouts(lister):
        stages, structure = merged(lister, *layout, tying=True)
        if any(stage.q.ndim > 1 for stage in stages) and not (tying and all(stage.discrete for stage in stages)):
            stages, structure = merged(lister, *layout, tying=False)
        if all(map(len, stages)):
            spaces.append(SearchSpace(lister.hardware, stages, structure))
    return spaces


def _padded(member_q: FloatArray, members: int) -> FloatArray:
    missing = members - member_q.shape[1]
    return np.pad(member_q, ((0, 0), (0, missing))) if missing else member_q
