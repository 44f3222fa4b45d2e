"""Which subsystems matter most to a design, and which sets of failures bring it down."""

import math
from dataclasses import dataclass

import numpy as np

from ..model.evaluation import Evaluation
from ..model.measure import PFD
from ..numeric.arrays import BoolArray, FloatArray
from ..numeric.probability import hazard
from ..structure.cuts import likeliest_cuts
from ..structure.diagram import FAILS, WORKS, Diagram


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
    """Some `subsystems` whose failure fails the system, and the `probability` that they all fail."""

    subsystems: tuple[str, ...]
    probability: float


class CutSets(list[CutSet]):
    """Cut sets, likeliest first. If the search gave up, `complete` is false, and the next likeliest are missing."""

    complete = True


def _blocks(design: Evaluation) -> tuple[FloatArray, BoolArray]:
    hardware, point = design.system.hardware, design.point
    q = hardware.block_failure(point.counts[None], hardware.unit_failure(point.r)[None])[0]
    return hazard(q) if hardware.measure == PFD else q, hardware.units_fitted(point.counts) > 0


def importance(design: Evaluation) -> dict[str, Importance]:
    """For each fitted subsystem of `design`."""
    hardware, (q, fitted) = design.system.hardware, _blocks(design)
    if hardware.measure == PFD:  # a sum, of which each group has its share
        groups = zip(hardware.blocks, q.tolist(), strict=True)
        return {block.name: Importance(pfd, 1.0, pfd / (design.failure or 1.0)) for block, pfd in groups}
    singles, diagrams = hardware.structure.singles, hardware.structure.diagrams
    within = [_success_and_importance(diagram, q) for diagram in diagrams]
    others_work = _products_of_the_others(np.append(1 - q[singles], [success for success, _ in within]))
    birnbaum = np.zeros(len(q))
    birnbaum[singles] = others_work[: len(singles)]
    for diagram, (_, own), others in zip(diagrams, within, others_work[len(singles) :], strict=True):
        birnbaum[diagram.variables] = own * others
    criticality = birnbaum * q / (design.failure or 1.0)
    rows = zip(hardware.blocks, np.column_stack([q, birnbaum, criticality]).tolist(), fitted, strict=True)
    return {block.name: Importance(*figures) for block, figures, present in rows if present}


def _products_of_the_others(factors: FloatArray) -> FloatArray:
    """Without a division, since a factor may be 0."""
    before = np.cumprod(np.append(1.0, factors[:-1]))
    after = np.cumprod(np.append(1.0, factors[:0:-1]))[::-1]
    return before * after


def _success_and_importance(diagram: Diagram, q: FloatArray) -> tuple[float, FloatArray]:
    """The probability that `diagram` works, and the Birnbaum importance of its variables within it."""
    chances = np.empty((diagram.size, 2))
    chances[FAILS], chances[WORKS] = (1, 0), (0, 1)
    for variable, nodes, down, up in diagram.levels:
        chances[nodes] = q[variable] * chances[down] + (1 - q[variable]) * chances[up]
    failure, success = chances.T
    # The difference that a node makes is taken of whichever probability is the smaller, and so keeps its digits.
    down, up = diagram.down, diagram.up
    difference = np.where(failure[up] < 0.5, failure[down] - failure[up], success[up] - success[down])
    reach = diagram.visits(q[diagram.variable, None])[:, 0]
    return float(success[-1]), diagram.by_variable(reach * np.maximum(difference, 0))


def cut_sets(design: Evaluation, most: int = 10) -> CutSets:
    """The `most` likeliest minimal sets of fitted subsystems whose failure fails the system of `design`."""
    hardware, (q, fitted) = design.system.hardware, _blocks(design)
    absent = ~fitted
    absent[hardware.modules.items] = False
    cuts, complete = likeliest_cuts(hardware.structure, q, absent, most)
    chances = {cut: math.prod(sorted(q[list(cut)].tolist()), start=1.0) for cut in cuts}
    ranked = sorted(cuts, key=lambda cut: (-chances[cut], cut))
    found = CutSets(CutSet(tuple(hardware.blocks[block].name for block in cut), chances[cut]) for cut in ranked)
    found.complete = complete
    return found


def common_cause_parts(design: Evaluation) -> dict[str, float]:
    """For each subsystem of a `design` whose units have a common cause, the part of its failures that are due to it.

    No further unit takes anything off that part. Under a demand on the whole system, failures have no such parts.
    """
    hardware, point, (q, _) = design.system.hardware, design.point, _blocks(design)
    parts = {}
    for kind in np.flatnonzero(point.counts > 1).tolist() if hardware.flow is None else ():
        unit, block = hardware.units[kind], int(hardware.block_of[kind])
        if (beta := unit.values.get("common_cause")) and q[block] and hardware.measure != PFD:
            own = unit.life.items * hazard(1 - point.r[kind]) if unit.continuous else unit.hazard
            parts[hardware.blocks[block].name] = min(-math.expm1(-beta * own) / float(q[block]), 1.0)
    return parts
