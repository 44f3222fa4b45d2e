"""A demand on the whole system. The structure is then a flow: series passes the least, and parallel the sum."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...checks import size_limits
from ...checks.errors import InputError, as_amount, as_positive, as_table, check_keys, located, shown
from ...numeric.arrays import FloatArray, starts_of
from ...numeric.probability import DEAD, hazard
from ...redundancy.capacity import SAME, Combination, Mix, distinct_totals, short_of, unit_states, working_masses
from ...redundancy.interface import NEVER_WORKS
from ...structure.gates import Gate, Item, Standby, gates_under, routes_to
from ...structure.layout import Layout
from .blocks import Block, Unit

LONGEST_CHAIN = 64
"""Of junctions in parallel. Streams are walked by recursion."""

_CURVE = "[{ level = 100, share = 3 }, { level = 60, share = 1 }]"


@dataclass(frozen=True)
class Demand:
    """Levels, each with its share of the time. The shares add up to 1."""

    levels: FloatArray
    shares: FloatArray


class Source:
    """What one block delivers: its `states` in order, and their probabilities. More than `enough` counts as that.

    With `all_or_nothing` it delivers nothing below its own demand, or with fewer units than it requires.
    """

    def __init__(
        self, number: int, block: Block, most: Sequence[int], enough: float, all_or_nothing: bool = True
    ) -> None:
        self.number, self.block, self.blocks = number, block, [number]
        if block.units[0].capacity is None:
            self.states = np.array([0.0, enough])
            return
        least = (block.demand or 0.0) * all_or_nothing
        reach = max(enough, least)
        capacities = [unit.capacity or 0.0 for unit in block.units]
        if block.mixing:
            self._mix = Mix(capacities, most, reach)
            totals = [np.where(self._mix.states >= least * (1 - SAME), self._mix.states, 0.0)]
        else:
            totals = [_delivered(unit, n, reach, all_or_nothing) for unit, n in zip(block.units, most, strict=True)]
        self.states, places = distinct_totals(np.concatenate([np.zeros(1), *totals]), enough)
        self.places = np.split(places[1:], np.cumsum([len(own) for own in totals])[:-1])

    def masses(self, counts: FloatArray, q: FloatArray, failure: FloatArray) -> FloatArray:
        """`[design, state]`, from the `counts` and `q` of its own kinds, and its probability of failure."""
        if self.block.units[0].capacity is None:
            return np.column_stack([failure, 1 - failure])
        masses = np.zeros((len(counts), len(self.states)))
        if self.block.mixing:
            np.add.at(masses.T, self.places[0], self._mix.masses(q, counts).T)
            return masses
        masses[:, 0] = ~counts.any(axis=1)
        for kind, (unit, places) in enumerate(zip(self.block.units, self.places, strict=True)):
            if counts[:, kind].any():
                working = _working(unit, q[:, kind], counts[:, kind], len(places))
                np.add.at(masses.T, places, working.T * (counts[:, kind] > 0))
        return masses


def _delivered(unit: Unit, most: int, enough: float, all_or_nothing: bool) -> FloatArray:
    """What 0, 1, ... working units of one kind deliver."""
    capacity, required = unit.capacity or 0.0, unit.redundancy.required
    totals = unit_states(capacity, most, max(enough, capacity * required))
    totals[: required * all_or_nothing] = 0
    return totals


def _working(unit: Unit, q: FloatArray, count: FloatArray, size: int) -> FloatArray:
    """`[design, j]`: that j units work. The last column takes all greater numbers too."""
    if unit.redundancy.independent:
        return working_masses(q, count, size)
    with np.errstate(all="ignore"):
        fewer = [replace(unit.redundancy, required=j).failure(q * NEVER_WORKS, count) for j in range(1, size)]
    return np.maximum(np.diff(np.reshape(fewer, (size - 1, len(q))), axis=0, prepend=0.0, append=1.0), 0.0).T


class Junction:
    """Two streams in series (`np.minimum`) or in parallel (`np.add`)."""

    def __init__(self, first: "Stream", second: "Stream", how: np.ufunc, enough: float) -> None:
        self.first, self.second, self.in_series = first, second, how is np.minimum
        self.blocks: list[int] = first.blocks + second.blocks
        self.combine = Combination(first.states, second.states, how, enough)
        self.states: FloatArray = self.combine.states


Stream = Source | Junction


class Flow:
    """The `factors` are the streams that lie in series at the top. Each meets a level, or does not, by itself."""

    def __init__(self, top: Gate, blocks: Sequence[Block], demand: Demand) -> None:
        self.top, self.demand, self._blocks = top, demand, blocks
        self._index = {block.name: number for number, block in enumerate(blocks)}
        self._starts = starts_of(np.array([len(block.units) for block in blocks])).tolist()
        most, enough = [unit.most for block in blocks for unit in block.units], float(demand.levels.max())
        self.factors = [self.stream(item, most, enough) for item in _in_series(top)]

    def stream(self, item: Item, most: Sequence[int], enough: float) -> Stream:
        """What an item delivers with up to `most[kind]` units."""
        if isinstance(item, str):
            number = self._index[item]
            with located(self._blocks[number].place):
                return Source(number, self._blocks[number], most[self.kinds_of(number)], enough)
        assert isinstance(item, Gate)
        streams, how = [self.stream(x, most, enough) for x in item.inputs], np.add if item.k == 1 else np.minimum
        while len(streams) > (LONGEST_CHAIN if item.k == 1 else 1):  # in pairs, so that a long gate is not a deep one
            joined = [Junction(a, b, how, enough) for a, b in zip(streams[::2], streams[1::2], strict=False)]
            streams = [*joined, *streams[2 * len(joined) :]]
        # The rest one at a time: two halves of a fleet would each have thousands of states, and millions of pairs.
        return functools.reduce(lambda first, second: Junction(first, second, how, enough), streams)

    def kinds_of(self, block: int) -> slice:
        return slice(self._starts[block], self._starts[block] + len(self._blocks[block].units))

    def masses(self, stream: Stream, counts: FloatArray, q: FloatArray, failure: FloatArray) -> FloatArray:
        """`[design, state]`, from `counts` and `q` by kind, and `failure` by block."""
        if isinstance(stream, Junction):
            return stream.combine(*(self.masses(x, counts, q, failure) for x in (stream.first, stream.second)))
        own = self.kinds_of(stream.number)
        return stream.masses(counts[:, own], q[:, own], failure[:, stream.number])

    def below_levels(self, stream: Stream, masses: FloatArray) -> FloatArray:
        """`[design, level]`: the sum of `masses[design, state]` over the states that do not meet each level."""
        places = [short_of(stream.states, level) for level in self.demand.levels.tolist()]
        return np.hstack([np.zeros((len(masses), 1)), np.cumsum(masses, axis=1)])[:, places]

    def shortfalls(self, stream: Stream, masses: FloatArray) -> FloatArray:
        """`[design, level]`: the probability that a stream does not meet each level."""
        possible = masses > 0
        never_met = self.below_levels(stream, possible.astype(float)) == possible.sum(axis=1, keepdims=True)
        return np.where(never_met, 1.0, self.below_levels(stream, masses))

    def level_hazards(self, counts: FloatArray, q: FloatArray, failure: FloatArray) -> FloatArray:
        """`[design, level]`: `-ln` of the probability of meeting each level."""
        total = np.zeros((len(counts), len(self.demand.levels)))
        for factor in self.factors:
            total += hazard(self.shortfalls(factor, self.masses(factor, counts, q, failure)))
        return total

    def hazard(self, counts: FloatArray, q: FloatArray, failure: FloatArray) -> FloatArray:
        """The cumulative hazard of each design."""
        return self.averaged(self.level_hazards(counts, q, failure))

    def averaged(self, level_hazards: FloatArray) -> FloatArray:
        """`-ln` of the mean probability of meeting a level, from whichever side has the digits."""
        short, met = -np.expm1(-level_hazards) @ self.demand.shares, np.exp(-level_hazards) @ self.demand.shares
        with np.errstate(divide="ignore"):
            return np.where(short < 0.5, hazard(short), np.minimum(-np.log(met), DEAD))


def _in_series(item: Item) -> list[Item]:
    if isinstance(item, Gate) and item.k == len(item.inputs):
        return [factor for inner in item.inputs for factor in _in_series(inner)]
    return [item]


def read_flow(given: Any, layout: Layout, blocks: Sequence[Block], keys: Sequence[str]) -> Flow:
    """The flow under the demand `given`. `keys` are those at the top of the system."""
    with located("demand"):
        demand = _read_demand(given)
        for key in ("paths", "edges", "terminals", "common_cause"):
            if key in keys:
                mend = "Remove it, or give each subsystem a demand of its own."
                raise InputError(f"a demand on the whole system is not modelled together with {key}. {mend}")
        assert isinstance(layout, Gate | Standby)
        _check_structure(layout)
        assert isinstance(layout, Gate)
        if all(unit.capacity is None for block in blocks for unit in block.units):
            raise InputError("no subsystem has a capacity. Add some; if a formula uses that name, set format = 2.")
    for block in blocks:
        with located(block.place):
            _check_block(block)
    return Flow(layout, blocks, demand)


def _read_demand(given: Any) -> Demand:
    if not isinstance(given, list):
        return Demand(np.array([as_positive("it", given)]), np.ones(1))
    size_limits.check_size("levels", len(given), size_limits.DEMAND_LEVELS, "Group the hours into fewer levels.")
    shares: dict[float, float] = {}
    for number, entry in enumerate(given, 1):
        with located(f"entry {number}"):
            step = as_table("it", entry, "{ level = 100, share = 3 }")
            check_keys(step, ["level", "share"])
            if len(step) < 2:
                raise InputError(f"it needs both a level and a share, as in {_CURVE}.")
            level, share = as_amount("level", step["level"]), as_amount("share", step["share"])
        if share:
            shares[level] = shares.get(level, 0.0) + share
    if not any(shares):
        raise InputError(f"it is {shown(given)}, but needs a level above 0 with a share above 0, as in {_CURVE}.")
    weights = np.array(list(shares.values()))
    return Demand(np.array(list(shares)), weights / weights.sum())


def _check_structure(top: Gate | Standby) -> None:
    depth: dict[Item, int] = {}
    for gate in gates_under(top):
        if isinstance(gate, Standby) or 1 < gate.k < len(gate.inputs):
            kind = "standby(...)" if isinstance(gate, Standby) else "k_of_n(...)"
            raise InputError(f"a flow is modelled through series and parallel only, not {kind}. Write parallel.")
        depth[gate] = 1 + max(depth.get(item, 0) for item in gate.inputs)
    size_limits.check_size("levels of nesting in a flow", depth[top], size_limits.NESTING // 2, "Flatten it.")
    for item, routes in routes_to(top).items():
        if isinstance(item, str) and routes > 1:
            raise InputError(f"{item!r} stands twice in the structure, so it would deliver twice. Name it once.")


def _check_block(block: Block) -> None:
    refused = "under a demand on the whole system"
    if block.parent:
        raise InputError(f"modules are not modelled {refused}. Remove parent.")
    if len({unit.capacity is None for unit in block.units}) > 1:
        raise InputError("only some of its parts have a capacity. Give one to each.")
    for unit in block.units:
        if unit.continuous or (unit.life.continuous and unit.life.items > 1):
            raise InputError(
                f"a variable reliability or availability is not modelled {refused}. List some parts instead."
            )
        if unit.capacity is not None and not unit.redundancy.countable:
            mend = 'Set standby = "active", or give required in the place of its capacity.'
            raise InputError(f"waiting spares that have a capacity are not modelled {refused}. {mend}")
        if unit.capacity is not None and block.mix and not block.mix.independent:
            raise InputError(f"crews and maintenance are not modelled for mixed capacities {refused}. Leave them out.")
        if unit.capacity is not None and block.mixing and block.demand is None and unit.redundancy.required > 1:
            raise InputError(f"required is not modelled for mixed capacities {refused}. Give the subsystem a demand.")
