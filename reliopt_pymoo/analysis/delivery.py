"""What a design delivers, and which subsystems matter most under a demand on the whole system."""

import math

import numpy as np

from ..checks.errors import InputError
from ..model.arrays.flow import Junction, Source, Stream
from ..model.evaluation import Evaluation
from ..numeric.arrays import FloatArray
from . import importance as structural

Distribution = list[tuple[float, float]]
"""Totals from the greatest down, each with its probability."""


def importance(design: Evaluation) -> dict[str, structural.Importance]:
    """For each fitted subsystem, with or without a flow.

    In a flow a subsystem may fail in part. It then counts as failed when it delivers less than with all its units, and
    its Birnbaum importance is what the system loses between all of its units working and none.
    """
    if design.system.hardware.flow is None:
        return structural.importance(design)
    hardware, deliveries, found = design.system.hardware, Deliveries(design), {}
    for number, source in sorted(deliveries.sources.items()):
        counts = design.point.counts[None, hardware.kinds_of(number)]
        if counts.any():
            masses = deliveries.masses[source]
            whole = source.masses(counts, np.zeros(counts.shape), np.zeros(1))[0]
            short = masses * (whole == 0)
            birnbaum = deliveries.change(number, np.eye(len(whole))[0] - whole)
            criticality = deliveries.change(number, short - short.sum() * whole) / (design.failure or 1.0)
            found[source.block.name] = structural.Importance(float(short.sum()), birnbaum, criticality)
    return found


class Deliveries:
    """The probabilities of the states of each stream in one design's flow, and their effect on the whole."""

    def __init__(self, design: Evaluation) -> None:
        hardware, counts = design.system.hardware, design.point.counts[None]
        assert hardware.flow is not None
        self.flow, self._inputs = (
            hardware.flow,
            (counts, hardware.q[None], hardware.block_failure(counts, hardware.q[None])),
        )
        self.masses: dict[Stream, FloatArray] = {}
        self.sources: dict[int, Source] = {}
        self._routes: dict[int, list[Stream]] = {}
        for factor in self.flow.factors:
            self._visit([factor])
        meets = np.array([1 - self.flow.shortfalls(x, self.masses[x][None])[0] for x in self.flow.factors])
        ones = np.ones((1, meets.shape[1]))
        before, after = np.cumprod(np.vstack([ones, meets[:-1]]), 0), np.cumprod(np.vstack([ones, meets[:0:-1]]), 0)
        self._others_meet = dict(zip(self.flow.factors, before * after[::-1], strict=True))

    def _visit(self, route: list[Stream]) -> None:
        stream = route[0]
        self.masses[stream] = self.flow.masses(stream, *self._inputs)[0]
        if isinstance(stream, Junction):
            self._visit([stream.first, *route])
            self._visit([stream.second, *route])
        else:
            self.sources[stream.number], self._routes[stream.number] = stream, route

    def change(self, block: int, shift: FloatArray) -> float:
        """What a shift in the probabilities of one block's states adds to the system's failure, which is linear."""
        below, *above = self._routes[block]
        for junction in above:
            assert isinstance(junction, Junction)
            first, second = (shift if x is below else self.masses[x] for x in (junction.first, junction.second))
            below, shift = junction, junction.combine(first[None], second[None])[0]
        short = self.flow.below_levels(below, shift[None])[0]
        return max(float(short * self._others_meet[below] @ self.flow.demand.shares), 0.0)


def delivered_capacity(design: Evaluation) -> Distribution:
    """Of the whole system, under a demand on it. Empty otherwise. A route with no capacity in it passes infinity."""
    hardware, flow = design.system.hardware, design.system.hardware.flow
    if flow is None:
        return []
    counts, q, most = design.point.counts[None], hardware.q[None], np.ceil(design.point.counts).astype(int).tolist()
    try:
        stream = flow.stream(flow.top, most, math.inf)
    except InputError:  # too many totals, so those above the demand count as the demand
        stream = flow.stream(flow.top, most, float(flow.demand.levels.max()))
    return _listed(stream, flow.masses(stream, counts, q, hardware.block_failure(counts, q))[0])


def subsystem_capacities(design: Evaluation) -> dict[str, Distribution]:
    """What the working units of each subsystem with a demand of its own can deliver."""
    hardware, found = design.system.hardware, {}
    q, failure = hardware.unit_failure(design.point.r)[None], np.zeros(1)
    for number, block in enumerate(hardware.blocks):
        own = hardware.kinds_of(number)
        counts = design.point.counts[None, own]
        countable = block.mix.independent if block.mix else all(unit.redundancy.countable for unit in block.units)
        if block.demand is None or not counts.any() or not countable:
            continue
        most = np.ceil(counts[0]).astype(int).tolist()
        try:
            source = Source(number, block, most, math.inf, all_or_nothing=False)
        except InputError:
            source = Source(number, block, most, block.demand, all_or_nothing=False)
        found[block.name] = _listed(source, source.masses(counts, q[:, own], failure)[0])
    return found


def _listed(stream: Stream, masses: FloatArray) -> Distribution:
    return [(total, mass) for total, mass in zip(stream.states.tolist(), masses.tolist(), strict=True) if mass][::-1]
