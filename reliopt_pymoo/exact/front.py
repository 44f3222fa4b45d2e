"""Fronts with proof: the complete front of a discrete system, and proved points of any other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..clock import Clock
from ..model.evaluation import Evaluation
from ..model.objectives import Objectives
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import undominated
from ..numeric.probability import DEAD, hazard
from ..refine.tracing import Point, trace
from ..structure.diagram import FAILS, WORKS, Diagram, pivot
from .menu import Menu, menus
from .options import TooLargeError
from .search import prove

MOST_POINTS = 100_000
_MOST_SUMS = 60_000_000  # partial designs formed on the way
_CHUNK = 400_000


def complete_front(objectives: Objectives, clock: Clock) -> list[Evaluation]:
    """One design for each point that no other dominates. Raises `TooLargeError` when too large, or out of time."""
    system = objectives.system
    compared = np.union1d(objectives.columns, system.ceilings.active)
    found = menus(system.hardware, system.ceilings.ceiling[1:], 1, compared[compared > 0] - 1)
    if not found:
        return []
    (menu,) = found
    designs = menu.designs(_Walk(menu, system, compared, clock).run(objectives.columns))
    quantities = system.hardware.quantities(designs)
    within = np.flatnonzero(system.ceilings.met(quantities))
    values = quantities[within][:, objectives.columns]
    kept = within[undominated(np.where(objectives.columns == 0, np.minimum(values, DEAD), values))]
    return [Evaluation(system, designs[at], quantities[at]) for at in kept.tolist()]


@dataclass(frozen=True)
class _Step:
    """How a slot changes a partial design. Inside a diagram, `down` and `up` index the nodes that are still needed."""

    slot: int
    down: IntArray | None = None
    up: IntArray | None = None
    kept: IntArray | None = None
    closes: bool = False


def _steps(diagram: Diagram) -> list[_Step]:
    last_use = {child: number for number, (_, *children) in enumerate(diagram.nodes, 2) for child in children}
    live, steps = [FAILS, WORKS], []
    for slot, nodes, down, up in diagram.levels:
        place = {node: at for at, node in enumerate(live)}
        kept = [node for node in live if node < 2 or last_use[node] >= nodes.stop]
        failed, working, needed = (np.array([place[x] for x in part]) for part in (down.tolist(), up.tolist(), kept))
        steps.append(_Step(slot, failed, working, needed, closes=nodes.stop == diagram.size))
        live = [*kept, *range(nodes.start, nodes.stop)]
    return steps


class _Walk:
    """Adds a slot at a time, and keeps the partial designs that no other dominates.

    A partial design is its quantities so far and, inside a diagram, the failure probability of each node that later
    slots refer to. The whole only worsens as any of these grows, so a dominated one leads to nothing new.
    """

    def __init__(self, menu: Menu, system: System, compared: IntArray, clock: Clock) -> None:
        self.menu, self.compared, self.clock = menu, compared, clock
        self.ceiling = system.ceilings.ceiling + 1e-13 * np.abs(system.ceilings.ceiling)
        self.width = len(self.ceiling)
        self.steps = [step for diagram in menu.structure.diagrams for step in _steps(diagram)]
        self.steps += [_Step(slot) for slot in menu.structure.singles.tolist()]
        self.formed = 0.0

    def run(self, columns: IntArray) -> IntArray:
        menu, states = self.menu, np.append(np.zeros(self.width), [1.0, 0.0])[None]
        # A slot that the structure does not depend on still has to be paid for.
        idle = sorted(set(range(len(menu.slots))) - {step.slot for step in self.steps})
        steps = [*self.steps, *(_Step(slot, closes=True) for slot in idle)]
        later, trail = np.append(0.0, np.minimum.reduceat(menu.use, menu.starts).sum(axis=0)), []
        for step in steps:
            later[1:] -= menu.slots[step.slot].use.min(axis=0)
            room = self.ceiling - later + 1e-12 * np.abs(later)
            states, origin = self._extend(states, step, room, columns if step is steps[-1] else self.compared)
            trail.append(origin)
        picks, at = np.empty((len(states), len(menu.slots)), dtype=np.intp), np.arange(len(states))
        for step, origin in zip(reversed(steps), reversed(trail), strict=True):
            at, option = np.divmod(origin[at], menu.sizes[step.slot])
            picks[:, step.slot] = menu.starts[step.slot] + option
        return picks

    def _extend(
        self, states: FloatArray, step: _Step, room: FloatArray, columns: IntArray
    ) -> tuple[FloatArray, IntArray]:
        options = self.menu.slots[step.slot]
        kept, origin, size = None, np.zeros(0, dtype=np.intp), max(1, _CHUNK // len(options))
        for first in range(0, max(len(states), 1), size):
            grown = self._grow(states[first : first + size], step)
            fits = np.flatnonzero((grown[:, : self.width] <= room).all(axis=1))
            kept = grown[fits] if kept is None else np.vstack([kept, grown[fits]])
            origin = np.append(origin, first * len(options) + fits)
            telling = np.append(columns, np.arange(self.width + 2, kept.shape[1]))
            self._spend(len(kept) * max(1, (len(telling) - 2) ** 2.5))
            best = undominated(kept[:, telling])
            kept, origin = kept[best], origin[best]
            if len(kept) > MOST_POINTS or len(kept) * len(self.menu.hardware.units) > 200 * MOST_POINTS:
                raise TooLargeError(f"it grew past {len(kept) - 1:,} points")
        assert kept is not None
        return kept, origin

    def _grow(self, states: FloatArray, step: _Step) -> FloatArray:
        options = self.menu.slots[step.slot]
        sums = states[:, None, : self.width] + np.column_stack([0 * options.q, options.use])
        nodes = states[:, None, self.width :]
        if step.down is None:
            sums[:, :, 0] += 0.0 if step.closes else hazard(options.q)
            parts = [nodes]
        else:
            self._spend(sums.shape[0] * sums.shape[1] * len(step.down) / 4)
            new = pivot(options.q[:, None], nodes[:, :, step.down], nodes[:, :, step.up])
            parts = [nodes[:, :, step.kept]] if step.closes else [nodes[:, :, step.kept], new]
            sums[:, :, 0] += hazard(new[:, :, -1]) if step.closes else 0.0
        grown = np.concatenate([sums, *(np.broadcast_to(x, (*sums.shape[:2], x.shape[2])) for x in parts)], axis=2)
        return grown.reshape(-1, grown.shape[2])

    def _spend(self, sums: float) -> None:
        self.formed += sums
        self.clock.report(lambda: f"front: {self.formed:,.0f} partial designs")
        if self.clock.expired:
            raise TooLargeError(f"it was stopped by {self.clock.cause}")
        if self.formed > _MOST_SUMS:
            raise TooLargeError("it takes too many partial designs to find")


class PointProver:
    """Finds each point of a front by a search of its own. `proved` holds while every search has closed."""

    def __init__(self, objectives: Objectives, clock: Clock, effort: float = np.inf, each: float = np.inf) -> None:
        self.objectives, self.clock, self.effort, self.proved = objectives, clock, effort, True
        self.each = each

    def front(self, size: int) -> list[Evaluation]:
        objectives = self.objectives
        points = trace([], self._best, len(objectives.names), objectives.lead, size, self.clock, self._spent)
        self.proved &= not self._spent()
        return [point.design for point in points]

    def _spent(self) -> bool:
        return self.clock.expired or self.effort <= 0

    def _best(self, starts: Sequence[Point], objective: int, caps: FloatArray) -> Point | None:
        known = [start.design for start in starts[:8]]
        proof = prove(self.objectives.aimed(objective, caps), known, self.clock, effort=min(self.effort, self.each))
        self.effort -= proof.effort
        self.proved &= proof.complete
        if not proof.designs:
            return None
        design = proof.designs[0].under(self.objectives.system)
        return Point(self.objectives.scores(design.quantities), design)


def proved_front(system: System, objectives: Objectives | None, effort: float) -> list[Evaluation]:
    """The optimum, or with `objectives` the front. Empty if `effort` does not suffice to prove it."""
    if objectives is None:
        proof = prove(system, effort=effort)
        return proof.designs if proof.complete else []
    if not system.hardware.chosen.any():
        try:
            return complete_front(objectives, Clock())
        except TooLargeError:
            pass
    prover = PointProver(objectives, Clock(), effort)
    designs = prover.front(100)
    return designs if prover.proved else []
