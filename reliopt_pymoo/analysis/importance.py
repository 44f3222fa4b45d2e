"""Which subsystems matter most to a design, and which sets of failures bring it down."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..model.evaluation import Evaluation
from ..numeric.arrays import BoolArray, FloatArray
from ..structure.diagram import FAILS, WORKS, Diagram

_MOST_STEPS = 200_000


@dataclass(frozen=True)
class Importance:
    """`birnbaum` is the derivative of the system's reliability by the subsystem's.

    `criticality` is the probability that, if the system has failed, mending this subsystem alone would mend it.
    """

    unreliability: float
    birnbaum: float
    criticality: float


@dataclass(frozen=True)
class CutSet:
    subsystems: tuple[str, ...]
    probability: float


def _blocks(design: Evaluation) -> tuple[FloatArray, BoolArray]:
    hardware, point = design.system.hardware, design.point
    q = hardware.block_failure(point.counts[None], hardware.unit_failure(point.r)[None])[0]
    return q, hardware.units_fitted(point.counts) > 0


def importance(design: Evaluation) -> dict[str, Importance]:
    """For each fitted subsystem."""
    hardware, (q, fitted) = design.system.hardware, _blocks(design)
    # A subsystem in series that never works has an infinite hazard, but a finite importance.
    hazard, gradient = hardware.structure.hazard_gradient(np.minimum(q, 1 - 2.0**-52)[None])
    birnbaum = math.exp(-hazard[0]) * gradient[0]
    criticality = birnbaum * q / (design.unreliability or 1.0)
    rows = zip(hardware.blocks, np.column_stack([q, birnbaum, criticality]).tolist(), fitted, strict=True)
    return {block.name: Importance(*figures) for block, figures, present in rows if present}


def cut_sets(design: Evaluation, most: int = 10) -> list[CutSet]:
    """The likeliest minimal sets of fitted subsystems whose failure fails the system."""
    hardware, (q, fitted) = design.system.hardware, _blocks(design)
    items = hardware.modules.items
    absent = ~fitted
    absent[items] = False
    found: list[tuple[int, ...]] = [() if absent[block] else (block,) for block in hardware.structure.singles.tolist()]
    for diagram in hardware.structure.diagrams:
        found += islice(_likeliest_cuts(diagram, q, absent), most)
    if () in found:
        return [CutSet((), 1.0)]
    ranked = sorted((-math.prod(q[list(cut)].tolist()), sorted(cut)) for cut in found)[:most]
    return [CutSet(tuple(hardware.blocks[block].name for block in cut), -chance) for chance, cut in ranked if chance]


def _likeliest_cuts(diagram: Diagram, q: FloatArray, absent: BoolArray) -> Iterator[tuple[int, ...]]:
    """Best-first search of the paths to failure. Each minimal cut is the failures on one path.

    A subset is likelier and so comes first, which makes a cut minimal exactly if it holds none found before.
    """
    cost = [0.0 if gone else 1e-12 - math.log(x) if x else math.inf for x, gone in zip(q.tolist(), absent, strict=True)]
    ahead = {FAILS: 0.0, WORKS: math.inf}
    for number, (block, down, up) in enumerate(diagram.nodes, 2):
        ahead[number] = min(cost[block] + ahead[down], math.inf if absent[block] else ahead[up])
    root = diagram.size - 1
    queue: list[tuple[float, int, float, tuple[int, ...]]] = [(ahead[root], root, 0.0, ())]
    found: list[set[int]] = []
    for _ in range(_MOST_STEPS):
        if not queue or queue[0][0] == math.inf:
            return
        _, node, spent, cut = heapq.heappop(queue)
        if any(smaller.issubset(cut) for smaller in found):
            continue
        if node == FAILS:
            found.append(set(cut))
            yield cut
            continue
        block, down, up = diagram.nodes[node - 2]
        failed = cut if absent[block] else (*cut, block)
        heapq.heappush(queue, (spent + cost[block] + ahead[down], down, spent + cost[block], failed))
        if not absent[block]:
            heapq.heappush(queue, (spent + ahead[up], up, spent, cut))
