"""The likeliest minimal cut sets of a structure."""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import BoolArray, FloatArray, IntArray
from .diagram import FAILS, WORKS, Diagram
from .factors import Structure

_MOST_WORK = 2e8  # in values of a node: about two seconds
_WORK_OF_A_LEVEL = 600
_LEAST_COST = 1e-9  # of a failure, so that a set always costs more than its subsets

CutSet = tuple[int, ...]


@dataclass(frozen=True)
class _Region:
    """The sets that hold all of `failed` and none of `working`."""

    diagram: Diagram
    failed: CutSet = ()
    working: CutSet = ()


def likeliest_cuts(structure: Structure, q: FloatArray, absent: BoolArray, most: int) -> tuple[list[CutSet], bool]:
    """Up to `most` minimal cut sets, likeliest first, and whether the search ended without giving up.

    Variables fail with the probabilities `q`. Those that are `absent` have failed already, and are in no set.

    A set costs the sum of `-ln q` over it, and the cheapest cut of a region is a shortest path in its diagram. The
    cheapest of all regions is taken next, so its subsets came before it: it is minimal unless it holds one of those.
    Its region is then split, as by Lawler's method, into those that each lack one member of that minimal set.
    """
    with np.errstate(divide="ignore"):
        search = _Search(np.where(absent, 0.0, _LEAST_COST - np.log(q)), absent)
    for variable in structure.singles.tolist():
        search.push(search.cost[variable], variable, variable)
    for diagram in structure.diagrams:
        search.push_regions([_Region(diagram)])
    search.work = 0.0
    found: list[CutSet] = []
    while search.queue and len(found) < most:
        if search.work > _MOST_WORK:
            return found, False
        region = heapq.heappop(search.queue)[-1]
        cut = search.cheapest_cut(region)
        if not cut:
            return [()], True
        minimal = next((earlier for earlier in found if set(cut).issuperset(earlier)), cut)
        if minimal is cut:
            found.append(cut)
        if isinstance(region, _Region) and len(found) < most:
            search.split(region, minimal)
    return found, True


class _Search:
    """A `queue` of regions and of single variables, by the cost of their cheapest cut."""

    def __init__(self, cost: FloatArray, absent: BoolArray) -> None:
        self.cost, self.absent, self.work = cost, absent, 0.0
        self.queue: list[tuple[float, int, int, _Region | int]] = []
        self._arrivals = itertools.count()

    def push(self, cost: float, first_variable: int, entry: _Region | int) -> None:
        if cost < np.inf:  # of equal costs the newest comes first, which keeps a long run of ties short
            heapq.heappush(self.queue, (float(cost), first_variable, -next(self._arrivals), entry))

    def push_regions(self, regions: Sequence[_Region]) -> None:
        diagram = regions[0].diagram
        for chunk in diagram.chunks(len(regions)):
            for region, rest in zip(regions[chunk], self._costs_ahead(regions[chunk])[0][-1].tolist(), strict=True):
                self.push(rest + self.cost[list(region.failed)].sum(), int(diagram.variables.min()), region)

    def split(self, region: _Region, cut: CutSet) -> None:
        free = sorted(set(cut).difference(region.failed))
        self.work += len(free) * (region.diagram.size + len(free) * _WORK_OF_A_LEVEL / 100)
        if free and self.work <= _MOST_WORK:
            failed, working = region.failed, region.working
            parts = [_Region(region.diagram, (*failed, *free[:at]), (*working, free[at])) for at in range(len(free))]
            self.push_regions(parts)

    def cheapest_cut(self, region: _Region | int) -> CutSet:
        if not isinstance(region, _Region):
            return () if self.absent[region] else (region,)
        diagram, cut = region.diagram, set(region.failed)
        ahead, if_failed, height_of = self._costs_ahead([region])
        node = diagram.size - 1
        while node != FAILS:
            variable, down = int(diagram.variable[node]), diagram.down[node]
            if ahead[node, 0] == if_failed[height_of[variable], 0] + ahead[down, 0]:
                cut.add(variable)
                node = down
            else:
                node = diagram.up[node]
        return tuple(sorted(variable for variable in cut if not self.absent[variable]))

    def _costs_ahead(self, regions: Sequence[_Region]) -> tuple[FloatArray, FloatArray, IntArray]:
        """`[node, region]`: the least further cost of reaching `FAILS`. Also that of each level's `down` edge."""
        diagram = regions[0].diagram
        self.work += diagram.size + _WORK_OF_A_LEVEL * len(diagram.levels)
        height_of = np.zeros(len(self.cost), dtype=np.intp)
        height_of[diagram.variables] = np.arange(len(diagram.variables))
        if_failed = np.tile(self.cost[diagram.variables, None], len(regions))
        for column, region in enumerate(regions):
            if_failed[height_of[list(region.failed)], column] = 0.0
            if_failed[height_of[list(region.working)], column] = np.inf
        ahead = np.empty((diagram.size, len(regions)))
        ahead[FAILS], ahead[WORKS] = 0.0, np.inf
        for height, (_, nodes, down, up) in enumerate(diagram.levels):
            ahead[nodes] = np.minimum(if_failed[height] + ahead.take(down, axis=0), ahead.take(up, axis=0))
        return ahead, if_failed, height_of


def cuts_above(diagram: Diagram, q: FloatArray, least: float, most: int) -> list[CutSet]:
    """Minimal cut sets of `diagram` whose probability is at least `least`, by the thousand. Some may be missing.

    All paths go down together, a level at a time, and only the `most` that can end likeliest are kept. For each
    failure on a path, a second walk shows where it would stand without that failure. If the two meet, or the second
    fails too, the set is not minimal.
    """
    likeliest = np.zeros(diagram.size)
    likeliest[FAILS] = 1.0
    for variable, nodes, down, up in diagram.levels:
        likeliest[nodes] = np.maximum(q[variable] * likeliest[down], likeliest[up])
    node, chance, size = np.array([diagram.size - 1]), np.ones(1), np.zeros(1, dtype=np.intp)
    members, without = np.zeros((2, 1, 0), dtype=np.intp)  # [path, place]
    found: list[CutSet] = []
    for variable, nodes, _, _ in reversed(diagram.levels):
        asked = node >= nodes.start
        failing = np.flatnonzero(asked & (chance * q[variable] * likeliest[diagram.down[node]] >= least))
        if size[failing].max(initial=-1) == members.shape[1]:
            spare = np.full((len(node), 1), WORKS)
            members, without = np.hstack([members, spare]), np.hstack([without, spare])
        new_members, new_without = members[failing], without[failing]
        new_without = np.where(new_without >= nodes.start, diagram.down[new_without], new_without)
        place = np.arange(len(failing)), size[failing]
        new_members[place], new_without[place] = variable, diagram.up[node[failing]]

        members = np.vstack([members, new_members])
        without = np.vstack([np.where(without >= nodes.start, diagram.up[without], without), new_without])
        node = np.append(np.where(asked, diagram.up[node], node), diagram.down[node[failing]])
        chance, size = np.append(chance, chance[failing] * q[variable]), np.append(size, size[failing] + 1)

        promise = chance * likeliest[node]
        alive = (promise >= least) & (node != WORKS) & ((without != node[:, None]) & (without != FAILS)).all(axis=1)
        ended = alive & (node == FAILS)
        for row, count in zip(members[ended].tolist(), size[ended].tolist(), strict=True):
            found.append(tuple(sorted(row[:count])))
        kept = np.flatnonzero(alive & ~ended)
        if len(kept) > most:
            kept = kept[np.argpartition(-promise[kept], most)[:most]]
        node, chance, size, members, without = node[kept], chance[kept], size[kept], members[kept], without[kept]
        if not len(kept):
            break
    return found
