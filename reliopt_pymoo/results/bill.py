"""The bill of parts: what a design fits, and what that uses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.arrays.blocks import BUILD, Block, Unit
from ..model.arrays.hardware import Design, Hardware
from ..model.designs import copy_of
from ..model.evaluation import Evaluation
from ..numeric.arrays import FloatArray
from ..redundancy.models import DECISIONS
from .records import beside

LABELS = ("part_number", "description")


@dataclass(frozen=True)
class Line:
    """One part that a design fits.

    Attributes:
        block: Its subsystem.
        unit: Its kind.
        count: How many are fitted; inside a train, in one copy.
        running: How many of those run while none has failed.
        r: The reliability or availability of one unit.
        uses: Of each resource, by all its units in all copies. A train's leave out those of its members.
        train: The name of the train that holds it.
        copies: In how many copies of that it stands.
    """

    block: Block
    unit: Unit
    count: float
    running: float
    r: float
    uses: Sequence[float]
    train: str | None = None
    copies: float = 1

    @property
    def bought(self) -> float:
        return self.count - self.unit.installed

    @property
    def decided(self) -> dict[str, Any]:
        return self.unit.decided(self.count)


def lines_of(design: Evaluation) -> list[Line]:
    """In the order of the subsystems. Events have none."""
    return sorted(_lines(design.system.hardware, design.point), key=lambda line: line.block.row)


def _lines(hardware: Hardware, point: Design, train: str | None = None, copies: float = 1) -> Iterator[Line]:
    used = [hardware.group_use(at, hardware.kinds, point.counts, point.r) for at in range(len(hardware.resources))]
    uses = np.reshape(used, (len(used), len(point.counts))).T * copies
    for kind in np.flatnonzero(point.counts).tolist():
        number, count, r = int(hardware.block_of[kind]), _whole(point.counts[kind]), float(point.r[kind])
        block, unit, own = hardware.blocks[number], hardware.units[kind], uses[kind]
        if block.event:
            continue
        if block.mix:
            running = block.mix.running(point.counts[hardware.kinds_of(number)])[hardware.part_number[kind]]
        else:
            running = min(unit.model(r, count).running, count)
        if block.train:
            copy = copy_of(block.train, unit.choice[BUILD])
            yield from _lines(block.train.members, copy, block.name, copies * count)
            own = _without_noise(own, block.train.members.quantities(copy[None])[0, 1:] * copies * count)
        yield Line(block, unit, count, _whole(running), r, own.tolist(), train, copies)


def _whole(count: float) -> float:
    return int(count) if count % 1 == 0 else float(count)


def _without_noise(total: FloatArray, part: FloatArray) -> FloatArray:
    """What is left of a total, which is 0 where the part is all of it but for rounding."""
    return np.where(np.isclose(total, part, rtol=1e-12, atol=0), 0.0, total - part)


def by_subsystem(design: Evaluation) -> dict[str, list[Line]]:
    """The lines of each subsystem. One that is left out has none."""
    found: dict[str, list[Line]] = {block.name: [] for block in design.system.hardware.subsystems}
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
    any_train = any(line.train for line in lines)
    several = any(line.unit.life.items > 1 for line in lines)
    labels = [key for key in LABELS if any(isinstance(line.unit.keys.get(key), str) for line in lines)]
    for line in lines:
        record = {"subsystem": line.block.name, "part": line.unit.part, "units": line.count}
        record |= {system.measure.floor: line.r} if system.measure.floor else {}
        further: dict[str, Any] = {name: line.decided.get(name) for name in decisions}
        further |= {"train": line.train, "copies": line.copies} if any_train else {}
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
