"""The bill of parts: what a design fits, and what that uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.arrays.blocks import Block, Unit
from ..model.evaluation import Evaluation
from ..redundancy.models import DECISIONS
from .records import beside

LABELS = ("part_number", "description")


@dataclass(frozen=True)
class Line:
    """One part that a design fits. `r` is the reliability or availability of one unit, and `uses` are of them all."""

    block: Block
    unit: Unit
    count: float
    r: float
    uses: Sequence[float]

    @property
    def bought(self) -> float:
        return self.count - self.unit.installed

    @property
    def running(self) -> float:
        return min(self.unit.model(self.r, self.count).running, self.count)

    @property
    def decided(self) -> dict[str, Any]:
        return self.unit.decided(self.count)


def lines_of(design: Evaluation) -> list[Line]:
    """In the order of the subsystems. Events have none."""
    hardware, point = design.system.hardware, design.point
    kinds = np.flatnonzero(point.counts)
    used = [hardware.group_use(at, hardware.kinds, point.counts, point.r) for at in range(len(hardware.resources))]
    uses = np.reshape(used, (len(used), len(point.counts)))[:, kinds].T.tolist()
    counts = [int(count) if count % 1 == 0 else count for count in point.counts[kinds].tolist()]
    columns = kinds.tolist(), hardware.block_of[kinds].tolist(), counts, point.r[kinds].tolist(), uses
    return [
        Line(hardware.blocks[block], hardware.units[kind], count, r, own)
        for kind, block, count, r, own in zip(*columns, strict=True)
        if not hardware.blocks[block].event
    ]


def by_subsystem(design: Evaluation) -> dict[str, list[Line]]:
    """The lines of each subsystem. One that is left out has none."""
    found: dict[str, list[Line]] = {block.name: [] for block in design.system.hardware.equipment}
    for line in lines_of(design):
        found[line.block.name].append(line)
    return found


def decisions_in(lines: Sequence[Line]) -> list[str]:
    """The names of the decisions that some line has."""
    return [name for name in DECISIONS if any(name in line.unit.choice for line in lines)]


def bill_records(design: Evaluation) -> list[dict[str, Any]]:
    """A flat record for each line. The columns after the resources are there only if some line needs them."""
    system, lines, records = design.system, lines_of(design), []
    owned, decisions = system.hardware.any_installed, decisions_in(lines)
    several = any(line.unit.life.items > 1 for line in lines)
    labels = [key for key in LABELS if any(isinstance(line.unit.keys.get(key), str) for line in lines)]
    for line in lines:
        record = {"subsystem": line.block.name, "part": line.unit.part, "units": line.count}
        record[system.measure.name] = line.r
        further: dict[str, Any] = {name: line.decided.get(name) for name in decisions}
        further |= {"installed": line.unit.installed, "bought": line.bought} if owned else {}
        further |= {"quantity": line.unit.life.items} if several else {}
        further |= {key: line.unit.keys.get(key) for key in labels}
        whole = beside(record | further, dict(zip(system.resources, line.uses, strict=True)))
        records.append({key: value for key, value in whole.items() if key not in further} | further)
    return records


def stand_ins(standing: Evaluation) -> list[str]:
    """The subsystems of a partly installed system that must be filled in for it to be a design at all."""
    if standing.system.from_fault_tree:
        return []
    return list(dict.fromkeys(line.block.name for line in lines_of(standing) if line.bought))


def standing_name(standing: Evaluation) -> str:
    """What to call it. A system that is only partly installed does not stand yet."""
    return "the least allowed" if stand_ins(standing) else "as it stands"
