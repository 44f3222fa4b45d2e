"""Subsystems whose units are of several parts at once.

In each method the parts run along the last axis, and `q` is the probability that a lone unit of each has failed.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError
from ..numeric.arrays import FloatArray
from .active import FEW_REQUIRED, too_few_work
from .capacity import Mix
from .chain import Chain
from .interface import NEVER_WORKS, Setting
from .maintenance import schedule_of
from .repair import check_switch_in_chain, crews_of, is_coupled
from .standby import dormancy_of

_REMEMBERED = 100_000


class MixModel:
    """How unlike units back each other up."""

    independent = False
    """Whether all units run, and fail and are repaired each by itself."""

    def failure(self, counts: FloatArray, q: FloatArray) -> FloatArray:
        """The probability that the subsystem fails, for a batch of designs."""
        raise NotImplementedError

    def running(self, counts: FloatArray) -> FloatArray:
        """How many units of each part run while none has failed."""
        return counts

    def frequency(self, counts: FloatArray, q: FloatArray, down_times: FloatArray) -> float:
        """Under repair, how often one design goes down in an hour."""
        raise NotImplementedError

    def tails(self, counts: FloatArray, hazards: FloatArray) -> FloatArray:
        """Without repair, `[2, time]`: that one design has failed and that it works, from `hazards[time, part]`."""
        raise NotImplementedError


def read_mix(settings: Sequence[Setting]) -> MixModel:
    """The model of a subsystem that may mix the parts with these settings."""
    first = settings[0]
    by_number = "demand" not in first.values
    capacities = tuple(1.0 if by_number else setting.values["capacity"] for setting in settings)
    enough = first.required if by_number else first.values["demand"]
    model: MixModel
    if is_coupled(first):
        model = _read_chain(settings, capacities, enough)
    else:
        model = Independent(capacities, [setting.most for setting in settings], enough, by_number)
    schedules = list(map(schedule_of, settings))
    if not any(schedule.share for schedule in schedules):
        return model
    most = math.floor(1 / max(schedule.share for schedule in schedules))
    if first.values["max_units"] > most:
        raise InputError(
            f"only {most} mixed units can have their maintenance within one interval. Give max_units = {most}."
        )
    shares, intervals = np.array([(schedule.share, schedule.interval) for schedule in schedules]).T
    return MaintainedMix(model, shares, (shares > 0) / intervals)


def _read_chain(settings: Sequence[Setting], capacities: tuple[float, ...], enough: float) -> "Coupled":
    first, values = settings[0], settings[0].values
    standby = values["standby"]
    if standby in ("best", "mixed"):
        raise InputError(f'standby = "{standby}" is not modelled for mixed parts. {first.unmix}, or set it to "cold".')
    for setting in settings:
        if not setting.life.constant_rate or setting.life.imprecise:
            what = "a limit on crews" if standby == "active" else "standby"
            raise InputError(f"{what} of mixed parts is modelled for plain constant rates only. Give each an mtbf.")
        if first.life.repaired:
            check_switch_in_chain(setting, "mixed parts")
            if setting.life.mttr is None:
                raise InputError("mixed parts that wait to run or to be repaired each need an mttr. Add it.")
    states = _states_of_all_mixes([setting.most for setting in settings], values["max_units"])
    size_limits.check_size("states of mixed parts", states, size_limits.MIX_STATES, "Lower max_units, or give a stock.")
    waits = standby != "active"
    dormancy = tuple(map(dormancy_of, settings)) if waits else None
    switch = values["switch"] if waits else 1.0
    chain = Chain(capacities, enough, dormancy, switch, values["switching"] == "shared", crews_of(first))
    down_times = [setting.life.down_time(1.0) for setting in settings]
    return Coupled(chain, 1 / np.array(down_times) if first.life.repaired else None)


def _states_of_all_mixes(most: Sequence[int], max_units: int) -> int:
    """A mix has a state for each number of failed units of each part. Past the limit the count stops."""
    by_units = np.ones(1)
    for own in most:
        by_units = np.convolve(by_units, np.arange(min(own, size_limits.MIX_STATES) + 1) + 1.0)[: max_units + 1]
        if by_units.sum() > size_limits.MIX_STATES:
            break
    return int(by_units.sum())


def one_fewer(counts: FloatArray) -> FloatArray:
    """One design, then the same with one unit fewer of each part."""
    return np.vstack([counts, np.maximum(counts - np.eye(len(counts)), 0)])


def failure_rates(counts: FloatArray, q: FloatArray, down_times: FloatArray) -> FloatArray:
    """How often an independent unit of each part fails in an hour of working, times their number."""
    return counts * q / np.maximum(1 - q, math.ulp(1)) / down_times


class Independent(MixModel):
    """Active units, which are needed by their number or by their capacities."""

    independent = True

    def __init__(self, capacities: Sequence[float], most: Sequence[int], enough: float, by_number: bool) -> None:
        self._totals = Mix(capacities, most, enough)
        each_suffices = min(capacities) >= enough
        self._required = 1 if each_suffices else int(enough) if by_number and enough <= FEW_REQUIRED else None

    def failure(self, counts: FloatArray, q: FloatArray) -> FloatArray:
        if self._required:
            return too_few_work(self._required, list(zip(q.T, counts.T, strict=True)))
        q = np.broadcast_to(q, counts.shape)
        return self._totals.tails(q, 1 - q, counts)[0]

    def frequency(self, counts: FloatArray, q: FloatArray, down_times: FloatArray) -> float:
        failure = self.failure(one_fewer(counts), q[None])
        return float(failure_rates(counts, q, down_times) @ (failure[1:] - failure[0]))

    def tails(self, counts: FloatArray, hazards: FloatArray) -> FloatArray:
        return self._totals.tails(-np.expm1(-hazards), np.exp(-hazards), np.broadcast_to(counts, hazards.shape))


class Coupled(MixModel):
    """Units that wait to run or to be repaired. `repair_rates` is None over a mission."""

    def __init__(self, chain: Chain, repair_rates: FloatArray | None) -> None:
        self.chain, self.repair_rates = chain, repair_rates
        self._known: dict[tuple[float, ...], float] = {}

    def failure(self, counts: FloatArray, q: FloatArray) -> FloatArray:
        if len(self._known) > _REMEMBERED:
            self._known.clear()
        cases = list(map(tuple, np.hstack([np.rint(counts), np.broadcast_to(q, counts.shape)]).tolist()))
        parts, by_counts = counts.shape[1], dict[tuple[float, ...], list[tuple[float, ...]]]()
        for case in dict.fromkeys(case for case in cases if case not in self._known):
            by_counts.setdefault(case[:parts], []).append(case)
        for own, alike in by_counts.items():
            failures = self._failure(np.array(own), np.array(alike)[:, parts:] * NEVER_WORKS)
            self._known.update(zip(alike, failures.tolist(), strict=True))
        return np.array([self._known[case] for case in cases], dtype=float)

    def running(self, counts: FloatArray) -> FloatArray:
        return self.chain.running(counts)

    def _failure(self, counts: FloatArray, q: FloatArray) -> FloatArray:
        if not self.chain.meets(counts):
            return np.ones(len(q))
        if self.repair_rates is None:
            return self.tails(counts, -np.log1p(-q))[0]
        rates = failure_rates(np.ones(q.shape), q, 1 / self.repair_rates)
        solved = self.chain.steady_state(np.broadcast_to(counts, q.shape), rates, self.repair_rates)
        return np.minimum(solved.unavailability, 1.0)

    def frequency(self, counts: FloatArray, q: FloatArray, down_times: FloatArray) -> float:
        rates = failure_rates(np.ones(len(q)), q, down_times)
        return self.chain.steady_state(counts[None], rates[None], 1 / down_times).outages.item()

    def tails(self, counts: FloatArray, hazards: FloatArray) -> FloatArray:
        return self.chain.tails(counts, hazards)


class MaintainedMix(MixModel):
    """A unit of each part is out for its own `shares` of the time, and is taken out at its own `rates`."""

    def __init__(self, inner: MixModel, shares: FloatArray, rates: FloatArray) -> None:
        self.inner, self.shares, self.rates = inner, shares, rates

    def running(self, counts: FloatArray) -> FloatArray:
        return self.inner.running(counts)

    def failure(self, counts: FloatArray, q: FloatArray) -> FloatArray:
        short = counts * self.shares
        failure = self.inner.failure(counts, q) * np.maximum(1 - short.sum(axis=1), 0)
        for part, one in enumerate(np.eye(counts.shape[1])):
            failure += self.inner.failure(np.maximum(counts - one, 0), q) * short[:, part]
        return np.minimum(failure, 1.0)

    def frequency(self, counts: FloatArray, q: FloatArray, down_times: FloatArray) -> float:
        short, designs = counts * self.shares, one_fewer(counts)
        unplanned = np.append(1 - short.sum(), short) @ [self.inner.frequency(own, q, down_times) for own in designs]
        failure = self.inner.failure(designs, q[None])
        return float(unplanned + (counts * self.rates) @ (failure[1:] - failure[0]))
