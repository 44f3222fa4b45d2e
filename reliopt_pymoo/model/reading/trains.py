"""Trains: subsystems whose units are identical copies of a structure of other subsystems.

What goes into one copy is a decision of the train. Each *build* of a copy becomes one kind of the train's block, with
the failure and the resources of its members, so solvers never see those. More copies of a better build are better, so
a build is left out where another fails no more often and uses no more of anything.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from ...checks import size_limits
from ...checks.errors import InputError, located, unknown
from ...numeric.arrays import FloatArray
from ...numeric.dominance import undominated
from ...redundancy.active import too_few_work
from ...redundancy.life import Life
from ...structure.expressions import read_structure
from ...structure.gates import Gate, Item, Standby, gates_under, names_under, routes_to
from ...structure.layout import compile_layout
from ..arrays.blocks import BUILD, Block, Train, Unit
from ..arrays.hardware import Connections, Design, Hardware
from ..arrays.modules import Modules
from ..arrays.resources import NOTHING
from ..arrays.rules import Rules
from ..designs import read_copy
from ..measure import Measure
from .formula_ranges import check_formulas

_MEND = "Lower the max_units and max_spares of its members, or list fewer parts."


@dataclass(frozen=True)
class Listing:
    """Which builds to list besides the best.

    Attributes:
        depth: A build is left out only if this many others are no worse, as a search for so many designs needs.
        design: The entries of a design whose builds are listed in any case.
    """

    depth: int = 1
    design: Mapping[str, Any] | None = None


class _Options(NamedTuple):
    """Ways to build a part of a copy."""

    counts: FloatArray  # [option, kind of the members]
    q: FloatArray
    use: FloatArray  # [option, resource]


class TrainFolder:
    """Folds the members of each train into that train's block."""

    def __init__(self, resources: Sequence[str], measure: Measure, time: float | None, listing: Listing) -> None:
        self.resources, self.measure, self.time, self.listing = resources, measure, time, listing

    def fold(self, blocks: Sequence[Block]) -> list[Block]:
        """The blocks that are in no train."""
        by_name = {block.name: block for block in blocks}
        layouts = {block.name: _layout(block, by_name) for block in blocks if "made_of" in block.units[0].values}
        holders: dict[str, str] = {}
        for train, layout in layouts.items():
            for name in names_under(layout):
                if holders.setdefault(name, train) != train:
                    raise InputError(f"{name!r} is in both {holders[name]!r} and {train!r}. Give each train its own.")
        depths = {train: _depth(train, holders) for train in layouts}
        for train in sorted(layouts, key=depths.__getitem__, reverse=True):
            members = [by_name.pop(name) for name in names_under(layouts[train])]
            by_name[train] = self._folded(by_name[train], layouts[train], members)
        return list(by_name.values())

    def _folded(self, block: Block, layout: Gate, blocks: Sequence[Block]) -> Block:
        for member in blocks:
            with located(member.place):
                _check_member(member, self.resources)
        index = {member.name: number for number, member in enumerate(blocks)}
        connections = Connections(Modules(blocks), compile_layout(layout, index), Rules([], blocks), [], None)
        members = Hardware(blocks, connections, self.resources, self.measure)
        check_formulas(members)
        with located(block.place):
            best = self._options(members, index, layout)
            size_limits.check_size("builds of a train", len(best.q), size_limits.BUILDS, _MEND)
        builds = best.counts[np.argsort(-best.q, kind="stable")]
        if (asked := self._asked_for(members)) is not None and not (builds == asked).all(axis=1).any():
            builds = np.vstack([builds, asked])
        train = Train(layout, members, builds)
        return replace(block, units=tuple(self._units(block.units[0], train)), train=train)

    def _asked_for(self, members: Hardware) -> FloatArray | None:
        try:
            return read_copy(members, self.listing.design) if self.listing.design else None
        except InputError:  # the train is left out, or the reading of the design will say what is wrong
            return None

    def _options(self, members: Hardware, index: Mapping[str, int], item: Item) -> _Options:
        if isinstance(item, str):
            return self._joined(1, _own_options(members, index[item]))
        assert isinstance(item, Gate)
        inputs = [self._options(members, index, inner) for inner in item.inputs]
        if 1 < item.k < len(inputs):
            return self._joined(item.k, *inputs)
        return reduce(partial(self._joined, min(item.k, 2)), inputs)

    def _joined(self, required: int, *inputs: _Options) -> _Options:
        """The undominated ways to build a gate of which some inputs are required."""
        sizes = [len(each.q) for each in inputs]
        size_limits.check_size("ways to build a train", math.prod(sizes), size_limits.OPTIONS, _MEND)
        picked = list(zip(inputs, np.indices(sizes).reshape(len(sizes), -1), strict=True))
        q = too_few_work(required, [(each.q[pick], 1) for each, pick in picked])
        use = np.sum([each.use[pick] for each, pick in picked], axis=0)
        kept = undominated(np.column_stack([q, use]), self.listing.depth)
        return _Options(np.sum([each.counts[pick[kept]] for each, pick in picked], axis=0), q[kept], use[kept])

    def _units(self, frame: Unit, train: Train) -> list[Unit]:
        """A kind for each build. `frame` has the train's own keys and resources."""
        members, builds = train.members, train.builds
        uses = _uses(members, builds)
        failures = members.block_failure(builds, np.broadcast_to(members.q, builds.shape))
        hazards, slopes = members.structure.hazard_gradient(failures)
        copies, units = np.arange(frame.most + 1.0), []
        for build, hazard in enumerate(hazards.tolist()):
            r, q = math.exp(-hazard), -math.expm1(-hazard)
            if self.measure.repairable:
                life = Life("unavailability", (q,), True, _down_time(members, builds[build], r * slopes[build], q))
            elif self.time and all(members.units[kind].life.timed for kind in np.flatnonzero(builds[build])):
                life = Life("life", (_CopyLife(train, build, self.time),))
            else:
                life = Life("unreliability", (q,))
            own = zip(self.resources, uses[build], strict=True)
            laws = {name: frame.laws.get(name, NOTHING).plus(copies * use) for name, use in own}
            unit = replace(frame, life=life, low=r, high=r, failure=q, hazard=hazard)
            units.append(replace(unit, laws=laws, choice={BUILD: build}))
        return units


def _layout(block: Block, blocks: Mapping[str, Block]) -> Gate:
    with located(f"{block.place}: made_of"):
        text = block.units[0].values["made_of"]
        if "," in text and "(" not in text:
            raise InputError(f'it lists names, but must say how they connect. Write "series({text})".')
        layout = read_structure(text, {}, dict.fromkeys(blocks))
        if any(isinstance(gate, Standby) for gate in gates_under(layout)):
            raise InputError("standby(...) is not modelled within a train. Give a member waiting spares instead.")
        for name, routes in routes_to(layout).items():
            if isinstance(name, str) and name not in blocks:
                raise unknown("subsystem", name, blocks)
            if routes > 1:
                raise InputError(f"{name!r} stands twice, which is not modelled within a train. Name it once.")
    assert isinstance(layout, Gate)
    return layout


def _depth(train: str, holders: Mapping[str, str]) -> int:
    line = [train]
    while line[-1] in holders:
        line.append(holders[line[-1]])
        if line[-1] in line[:-1]:
            raise InputError(f"the train {line[-1]!r} is made of itself. Take it out of made_of.")
    return len(line)


def _check_member(block: Block, resources: Sequence[str]) -> None:
    units = block.units
    plain_uses = all(unit.laws[name].fixed for unit in units for name in resources)
    refused = {
        "installed units. Give those a subsystem outside it": any(unit.installed for unit in units),
        "a stock, which all its copies would share. Give max_units instead": any("stock" in x.values for x in units),
        "a module or a link. Remove parent, or give from and to on the train": block.parent or block.link,
        "a variable or imprecise life. List some parts instead": any(
            x.life.continuous or x.life.imprecise for x in units
        ),
        "a callable or imprecise resource. Write it as a formula of plain numbers": not plain_uses,
    }
    for what in (what for what, applies in refused.items() if applies):
        raise InputError(f"a train is not modelled for {what}.")


def _own_options(members: Hardware, block: int) -> _Options:
    """Every design of one member."""
    ranges = [[0, *range(unit.fewest, unit.most + 1)] for unit in members.blocks[block].units]
    if members.mixing[block]:
        size_limits.check_size("mixes in a train", math.prod(map(len, ranges)), size_limits.OPTIONS, _MEND)
        own = np.array(list(itertools.product(*ranges)), dtype=float)
    else:
        own = np.vstack([np.outer(counts[at > 0 :], np.eye(1, len(ranges), at)) for at, counts in enumerate(ranges)])
    units = own.sum(axis=1)
    own = own[(members.min_units[block] <= units) & (units <= members.max_units[block])]
    counts = np.zeros((len(own), len(members.units)))
    counts[:, members.kinds_of(block)] = own
    q = members.block_failure(counts, np.broadcast_to(members.q, counts.shape))[:, block]
    return _Options(counts, q, _uses(members, counts))


def _uses(members: Hardware, counts: FloatArray) -> FloatArray:
    """`[design, resource]`."""
    return members.quantities(Design(counts, np.broadcast_to(members.low, counts.shape)))[:, 1:]


def _down_time(members: Hardware, counts: FloatArray, birnbaum: FloatArray, q: float) -> float | None:
    """The mean time for which one copy stays down, or None if some member has no repair time."""
    if members.lacks_mttr(counts):
        return None
    fitted = np.flatnonzero(members.units_fitted(counts)).tolist()
    hourly = sum(birnbaum[x] * members.block_frequency(x, Design(counts, members.low)) for x in fitted)
    return q / hourly if hourly > 0 else math.inf


@dataclass(frozen=True)
class _CopyLife:
    """The distribution of the life of one copy, over a mission."""

    train: Train
    build: int
    mission_time: float

    def cdf(self, time: Any) -> FloatArray:
        return self._tails(self.train.layout, np.ravel(time))[0].reshape(np.shape(time))

    def sf(self, time: Any) -> FloatArray:
        return self._tails(self.train.layout, np.ravel(time))[1].reshape(np.shape(time))

    def _tails(self, item: Item, times: FloatArray) -> FloatArray:
        """That an item has failed, and that it works. A gate works while too few of its inputs have failed."""
        members = self.train.members
        if isinstance(item, str):
            number = next(at for at, block in enumerate(members.blocks) if block.name == item)
            counts = self.train.builds[self.build, members.kinds_of(number)]
            return members.blocks[number].tails(counts, self.mission_time, times)
        assert isinstance(item, Gate)
        failed, works = zip(*(self._tails(inner, times) for inner in item.inputs), strict=True)
        fatal = len(failed) - item.k + 1
        return np.array([too_few_work(k, [(x, 1) for x in side]) for k, side in ((item.k, failed), (fatal, works))])
