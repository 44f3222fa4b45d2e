"""The options of each subsystem by itself: a count of one part, or a mix of parts."""

from dataclasses import replace

import numpy as np

from ...clock import Clock
from ...model.arrays.hardware import Hardware
from ...numeric.arrays import FloatArray, IntArray, ranges, starts_of
from ...numeric.dominance import undominated
from ...numeric.interval import Interval
from ...numeric.probability import hazard
from ..centred import Centred
from ..margins import UNBOUNDED
from .params import PARAMS
from .rules import RuleConstraints
from .table import FIXED, Options, TooLargeError, check_cells


class OptionLister:
    """Lists options, without those that break a limit or are dominated.

    Args:
        hardware: The subsystems.
        ceiling: The most of each resource that a design may use, then the ceiling of each constraint of the rules.
        n_best: An option is dropped as dominated only if this many others are no worse.
        compared: The resources that count in that comparison. By default all do.
        clock: Listing raises `TooLargeError` once it has expired.
    """

    def __init__(
        self,
        hardware: Hardware,
        ceiling: FloatArray,
        n_best: int,
        compared: IntArray | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.hardware = hardware
        self.n_best = n_best
        self.compared = np.arange(len(ceiling)) if compared is None else compared
        self.clock = clock or Clock()
        self._listed = 0
        self._resources = len(hardware.resources)
        self.rules = RuleConstraints(hardware, ceiling)

        # A *group* is some number of units of one kind. The groups of each kind lie together, by rising count.
        self._kind, self._count = hardware.possible_counts()
        self._sizes = np.bincount(self._kind)
        self._starts = starts_of(self._sizes)
        self._q = hardware.group_failure(self._kind, self._count, hardware.unit_failure(hardware.high)[self._kind])
        self._use = self._least_use()
        self._continuous_kind = np.where(hardware.continuous[self._kind], self._kind, FIXED)

        credit, least = self._least_of_blocks()
        unbounded = least.min(axis=0, initial=0) <= UNBOUNDED
        room = np.where(unbounded, np.inf, ceiling[: self._resources] - least.sum(axis=0) + least)
        rule_columns = (0, 0), (0, len(hardware.rules))
        self.rebate: FloatArray = np.pad(-credit, rule_columns)
        """`[block, resource]`: the most that a block's parts can take off a total."""
        self.room: FloatArray = np.pad(room, rule_columns, constant_values=np.inf)
        """`[block, resource]`: the most that a block can use beside the cheapest of the others. Rules set none."""
        self._plain, self._fitting = self._find_plain_blocks()

    def _least_use(self) -> FloatArray:
        """`[group, resource]`, over the whole range of a variable reliability."""
        hardware, kind = self.hardware, self._kind
        use = np.empty((len(kind), len(hardware.resources)))
        for resource in range(len(hardware.resources)):
            varies = hardware.varies[resource].any()
            r = Interval(hardware.low[kind], hardware.high[kind]) if varies else hardware.low[kind]
            use[:, resource] = Interval.of(hardware.group_use(resource, kind, self._count, r)).low
            if varies and not np.isfinite(use[:, resource]).all():
                r = Centred.variable(hardware.low[kind], hardware.high[kind])
                use[:, resource] = Interval.of(hardware.group_use(resource, kind, self._count, r)).low
        return np.where(use > UNBOUNDED, use, UNBOUNDED)

    def _least_of_blocks(self) -> tuple[FloatArray, FloatArray]:
        """`[block, resource]`: the sum of the negative uses, and a lower bound on the use."""
        hardware = self.hardware
        cheapest = np.minimum.reduceat(self._use, self._starts)
        credit = np.add.reduceat(np.minimum(cheapest, 0), hardware.starts)
        always_fitted = hardware.min_units > 0
        always_fitted[hardware.modules.items] = False
        one_group = np.maximum(np.minimum.reduceat(cheapest, hardware.starts), 0)
        return credit, credit + always_fitted[:, None] * one_group

    def _find_plain_blocks(self) -> tuple[list[bool], IntArray]:
        """Whether each block is so plain that its options need no comparing, and how many of each kind's groups fit.

        Most are: one kind that must be fitted, of which each further unit fails less often and uses more. Finding them
        all at once is what keeps a series of thousands quick.
        """
        hardware, first_of_kind = self.hardware, self._starts
        use_rises = np.diff(self._use, axis=0)
        compared = self.compared[self.compared < self._resources]
        trades_off = (np.diff(self._q) < 0) & (use_rises >= 0).all(axis=1) & (use_rises[:, compared] > 0).any(axis=1)
        trades_off = np.append(True, trades_off)
        trades_off[first_of_kind] = True
        plain = np.logical_and.reduceat(trades_off, first_of_kind)[hardware.starts]
        plain &= (hardware.sizes == 1) & (hardware.min_units > 0) & (len(hardware.rules) == 0)
        fits = (self._use <= self.room[hardware.block_of[self._kind], : self._resources]).all(axis=1)
        return plain.tolist(), np.add.reduceat(fits, first_of_kind, dtype=np.intp)

    def _plain_options(self, block: int) -> Options:
        kind = self.hardware.starts[block]
        groups = slice(self._starts[kind], self._starts[kind] + self._fitting[kind])
        kinds, counts = self.hardware.kinds[kind : kind + 1], self._count[groups, None]
        return Options(kinds, counts, self._q[groups], self._use[groups], self._continuous_kind[groups])

    def check_time(self) -> None:
        """Raises `TooLargeError` if the clock has expired."""
        if self.clock.expired:
            raise TooLargeError(f"the search was stopped by {self.clock.cause}")

    def own(self, block: int) -> Options:
        """The options of one `block` by itself."""
        options = self._plain_options(block) if self._plain[block] else self.prune(self.every(block))
        self._listed += len(options)
        check_cells(self._listed, options.use.shape[1])
        return options

    def every(self, block: int, by_q: bool = True) -> Options:
        """The options of one `block` that fit, dominated or not.

        With `by_q`, dominated mixes may be left out all the same. Pass false where more than an option's `q` matters.
        """
        hardware = self.hardware
        kinds = hardware.kinds[hardware.kinds_of(block)]
        options = self._mixes(block, kinds, by_q) if hardware.mixing[block] else self._single_parts(block, kinds)
        fitting = np.flatnonzero((options.use <= self.room[block, : self._resources]).all(axis=1))
        options = options if len(fitting) == len(options) else options[fitting]
        if not hardware.rules:
            return options
        check_cells(len(options), hardware.width)
        return replace(options, use=np.hstack([options.use, hardware.rules.use(block, options.counts)]))

    def prune(self, options: Options, room: FloatArray | float = np.inf) -> Options:
        """The `options` that use no more than `room[resource]`, keep the rules among them, and are not dominated."""
        options = self.rules.enforce(options)
        keep = np.flatnonzero((options.use <= room).all(axis=1))
        if options.discrete and len(keep) > self.n_best:
            points = np.hstack([hazard(options.member_q), options.use[:, self.compared]])
            keep = keep[undominated(points if len(keep) == len(options) else points[keep], self.n_best)]
        return options if len(keep) == len(options) else options[keep]

    def _single_parts(self, block: int, kinds: IntArray) -> Options:
        groups = slice(self._starts[kinds[0]], self._starts[kinds[-1]] + self._sizes[kinds[-1]])
        kind, count = self._kind[groups], self._count[groups]
        check_cells(len(count), len(kinds))
        counts = (kind[:, None] == kinds) * count[:, None]
        options = Options(kinds, counts, self._q[groups], self._use[groups], self._continuous_kind[groups])
        if self.hardware.min_units[block] > 0 or self.hardware.installed[kinds].any():
            return options
        left_out = Options.fixed(kinds, np.zeros((1, len(kinds))), np.ones(1), np.zeros((1, self._resources)))
        return left_out.followed_by(options)

    def _mixes(self, block: int, kinds: IntArray, by_q: bool) -> Options:
        """Adds one part at a time, so that what cannot be afforded or is dominated is never extended."""
        hardware = self.hardware
        room = (self.room[block] + self.rebate[block])[: self._resources]
        counts, use = np.zeros((1, 0)), np.zeros((1, self._resources))
        for done, kind in enumerate(kinds, 1):
            self.check_time()
            own_counts, own_use = self._groups_in_a_mix(kind)
            places_left = hardware.max_units[block] - hardware.installed[kinds[done:]].sum() - counts.sum(axis=1)
            choices = np.searchsorted(own_counts, places_left, side="right")
            check_cells(int(choices.sum()), done + self._resources)
            parent = np.repeat(np.arange(len(counts)), choices)
            added = ranges(np.zeros_like(choices), choices)
            use = use[parent] + own_use[added]
            keep = np.flatnonzero((use <= room).all(axis=1))
            counts, use = np.column_stack([counts[parent[keep]], own_counts[added[keep]]]), use[keep]
            if by_q and len(counts) > PARAMS.many_mixes and hardware.any_one_suffices[block]:
                keep = self._undominated_mixes(block, kinds, counts, use)
                counts, use = counts[keep], use[keep]
        enough = counts.sum(axis=1) >= hardware.min_units[block]
        counts, use = counts[enough], use[enough]
        q = np.empty(len(counts))
        for begin in range(0, len(counts), PARAMS.mixes_at_once):
            self.check_time()
            some = slice(begin, begin + PARAMS.mixes_at_once)
            q[some] = hardware.mix_failure(block, counts[some], hardware.q[None, kinds])
        return Options.fixed(kinds, counts, q, use)

    def _groups_in_a_mix(self, kind: int) -> tuple[FloatArray, FloatArray]:
        """The counts that a kind can have there, rising, and their use."""
        groups = slice(self._starts[kind], self._starts[kind] + self._sizes[kind])
        counts, use = self._count[groups], self._use[groups]
        if self.hardware.installed[kind]:
            return counts, use
        return np.append(0.0, counts), np.vstack([np.zeros(self._resources), use])

    def _undominated_mixes(self, block: int, kinds: IntArray, counts: FloatArray, use: FloatArray) -> IntArray:
        """Of mixes of the first parts, whose `q` the later parts will multiply.

        One that dominates must leave as many places for those, and need no more of them.
        """
        hardware, done = self.hardware, counts.shape[1]
        q = hardware.mix_failure(block, counts, hardware.q[None, kinds[:done]])
        units = counts.sum(axis=1)
        columns = [hazard(q), use, units, np.maximum(hardware.min_units[block] - units, 0)]
        constraints = self.rules.constraints_of.get(block)
        if constraints:
            # A rule counts one part, or all units together. So with as many units, later parts add the same to both.
            check_cells(len(counts), hardware.width)
            in_rules = hardware.rules.use(block, np.pad(counts, ((0, 0), (0, len(kinds) - done))))
            columns += [in_rules[:, constraints], -units]
        return undominated(np.column_stack(columns), self.n_best)
