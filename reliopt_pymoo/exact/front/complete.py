"""The complete front of a system with fixed reliabilities, by dynamic programming over its stages.

A *state* stands for a partial design. It holds the quantities so far and, inside a diagram, the failure probability of
each node that later stages refer to. The whole only worsens as any of these grows, so a dominated state leads to
nothing new.
"""

from dataclasses import dataclass

import numpy as np

from ...clock import Clock
from ...model.evaluation import Evaluation
from ...model.objectives import Objectives
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.dominance import pareto_set, undominated
from ...numeric.probability import hazard
from ...structure.diagram import Diagram, pivot
from ...structure.frontiers import ENDS, Crossing, crossings
from ..demand import demand_front
from ..margins import LONG_SUM_ROUNDING, LOWEST_FLOOR
from ..options import OptionLister, SearchSpace, TooLargeError, search_spaces
from ..space_solver import floor_too_low
from ..ties import as_compared
from .params import PARAMS

_SORTING_POWER = 2.5  # the work of a dominance filter grows about so with the columns beyond two
_NODES_PER_WORK = 4  # values of a diagram's nodes that cost as much as one state


def complete_front(objectives: Objectives, clock: Clock) -> list[Evaluation]:
    """One design for each point that no other dominates in the `objectives`.

    Raises `TooLargeError` if there are too many, or if the `clock` expires.
    """
    system = objectives.system
    if system.hardware.flow is not None:
        return demand_front(objectives, clock)
    compared = np.union1d(objectives.columns, system.ceilings.active)
    lister = OptionLister(system.hardware, system.ceilings.ceiling[1:], 1, compared[compared > 0] - 1, clock)
    spaces = search_spaces(lister, tying=False)
    if not spaces:
        return []
    (space,) = spaces  # only variable reliabilities give more than one
    if reason := floor_too_low(system, space):
        raise TooLargeError(reason)
    if not system.ceilings.met(np.where(space.enforced, space.least(), -np.inf)):
        return []
    compared = compared[~space.enforced[compared]]
    designs = space.designs(_Programme(space, objectives, compared, clock).run())
    quantities = system.hardware.quantities(designs)
    within = [Evaluation(system, designs[at], quantities[at]) for at in np.flatnonzero(system.ceilings.met(quantities))]
    values = quantities[system.ceilings.met(quantities)]
    for at in np.flatnonzero(np.exp(-values[:, 0]) < LOWEST_FLOOR):
        values[at] = as_compared(within[at])
    return [within[at] for at in pareto_set(values[:, objectives.columns]).tolist()]


@dataclass(frozen=True)
class _Step:
    stage: int
    level: Crossing | None = None
    is_root: bool = False


def _steps(space: SearchSpace) -> list[_Step]:
    """Every stage: one that the structure does not depend on still has to be paid for."""
    steps = [step for diagram in space.structure.diagrams for step in _diagram_steps(diagram)]
    steps += map(_Step, space.structure.singles.tolist())
    idle = set(range(len(space.stages))) - {step.stage for step in steps}
    return [*steps, *map(_Step, sorted(idle))]


def _diagram_steps(diagram: Diagram) -> list[_Step]:
    return [_Step(level.variable, level, level.variable == diagram.variables[-1]) for level in crossings(diagram)]


class _Programme:
    def __init__(self, space: SearchSpace, objectives: Objectives, compared: IntArray, clock: Clock) -> None:
        self.space, self.objectives, self.compared, self.clock = space, objectives, compared, clock
        self.ceiling = objectives.system.ceilings.ceiling
        self.width = len(self.ceiling)
        self.work = 0.0

    def run(self) -> IntArray:
        """`picks[design, stage]`."""
        space, steps = self.space, _steps(self.space)
        states = np.append(np.zeros(self.width), [1.0, 0.0])[None]
        still_to_add = np.append(0.0, np.minimum.reduceat(space.use, space.starts).sum(axis=0))
        trail = []
        for step in steps:
            still_to_add[1:] -= space.stages[step.stage].use.min(axis=0)
            if step is steps[-1]:
                still_to_add[:] = 0  # without the rounding of those subtractions
            # At the end this is the ceiling itself: a design over it must not displace one within it.
            room = self.ceiling - still_to_add + LONG_SUM_ROUNDING * np.abs(still_to_add)
            # Once the last stage is in, a quantity that is only limited no longer tells two designs apart.
            columns = self.objectives.columns if step is steps[-1] else self.compared
            states, origin = self._extend(states, step, room, columns)
            trail.append(origin)

        picks = np.empty((len(states), len(space.stages)), dtype=np.intp)
        state = np.arange(len(states))
        for step, origin in zip(reversed(steps), reversed(trail), strict=True):
            state, option = np.divmod(origin[state], space.sizes[step.stage])
            picks[:, step.stage] = space.starts[step.stage] + option
        return picks

    def _extend(
        self, states: FloatArray, step: _Step, room: FloatArray, columns: IntArray
    ) -> tuple[FloatArray, IntArray]:
        """The next states, and the origin of each: its parent times the number of options, plus its option."""
        options = int(self.space.sizes[step.stage])
        kept, origin = self._grow(states[:0], step), np.zeros(0, dtype=np.intp)
        telling = np.append(columns, np.arange(self.width + len(ENDS), kept.shape[1]))
        batch = max(1, PARAMS.states_at_once // options)
        for first in range(0, len(states), batch):
            grown = self._grow(states[first : first + batch], step)
            fitting = np.flatnonzero((grown[:, : self.width] <= room).all(axis=1))
            if len(fitting) < len(grown):
                grown = grown[fitting]
            kept = np.vstack([kept, grown]) if len(kept) else grown
            origin = np.append(origin, first * options + fitting)
            self._spend(len(kept) * max(1, (len(telling) - 2) ** _SORTING_POWER))
            best = undominated(kept[:, telling])
            kept, origin = kept[best], origin[best]
            if len(kept) * max(1, len(self.space.hardware.units) / PARAMS.most_kinds_at_full_size) > PARAMS.most_points:
                raise TooLargeError(f"it grew past {len(kept) - 1:,} points")
        return kept, origin

    def _grow(self, states: FloatArray, step: _Step) -> FloatArray:
        """Every state with every option of the step's stage."""
        options, level = self.space.stages[step.stage], step.level
        own_hazard = hazard(options.q) * self.space.in_series[step.stage]
        sums = states[:, None, : self.width] + np.column_stack([own_hazard, options.use])
        nodes = states[:, None, self.width :]
        if level is not None:
            self._spend(len(states) * len(options) * np.count_nonzero(level.down != level.up) / _NODES_PER_WORK)
            nodes = pivot(options.q[:, None], nodes[:, :, level.down], nodes[:, :, level.up])
            if step.is_root:
                sums[:, :, 0] += hazard(nodes[:, :, -1])
                nodes = nodes[:, :, : len(ENDS)]
        grown = np.concatenate([sums, np.broadcast_to(nodes, (*sums.shape[:2], nodes.shape[2]))], axis=2)
        return grown.reshape(-1, grown.shape[2])

    def _spend(self, work: float) -> None:
        self.work += work
        self.clock.report(lambda: f"front: {self.work:,.0f} partial designs")
        if self.clock.expired:
            raise TooLargeError(f"it was stopped by {self.clock.cause}")
        if self.work > PARAMS.most_work:
            raise TooLargeError("it takes too many partial designs to find")
