"""The Markov chain of one subsystem: unlike parts, waiting spares, few crews, and a shelf that is refilled.

A state has the number of units of each part that are being restored, and the number that are on order. The first
working units that meet the need run, in the order of the parts, and the crews take the failed ones in that order.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..numeric.arrays import BoolArray, FloatArray, IntArray
from ..numeric.markov import Move, steady_state, transient_state
from .capacity import SAME

_WORKING_VALUES = 4_000_000


class Shelf(NamedTuple):
    """Spares of the first part. Each one that is taken is ordered again, and arrives after `lead_time` on average."""

    spares: int
    lead_time: float


class SteadyState(NamedTuple):
    """For each case, the probability of being down, and how often the subsystem and a unit fail in an hour."""

    unavailability: FloatArray
    outages: FloatArray
    failures: FloatArray


@dataclass(frozen=True)
class Chain:
    """The rules of a subsystem. Arrays of counts and rates have the parts along their last axis.

    Attributes:
        capacities: What a unit of each part delivers. It is 1 where units are needed by their number.
        enough: What the working units must deliver.
        dormancy: For each part, the failure rate of a waiting unit over that of a running one. None if all run.
        switch: The probability that a switch-over succeeds.
        shared: Whether one switch serves all switch-overs.
        crews: How many units can be restored at once.
        shelf: Where failed units are replaced from, if they are not repaired.
    """

    capacities: tuple[float, ...]
    enough: float
    dormancy: tuple[float, ...] | None = None
    switch: float = 1.0
    shared: bool = False
    crews: float = math.inf
    shelf: Shelf | None = None

    def meets(self, units: FloatArray) -> BoolArray:
        """Whether these units deliver enough."""
        return units @ np.array(self.capacities) >= self.enough * (1 - SAME)

    def running(self, working: FloatArray) -> FloatArray:
        """How many of the working units of each part run."""
        if self.dormancy is None:
            return working
        delivered = working * self.capacities
        missing = self.enough * (1 - SAME) - (np.cumsum(delivered, axis=-1) - delivered)
        return np.clip(np.ceil(missing / self.capacities), 0, working)

    def exposed(self, working: FloatArray) -> FloatArray:
        """How fast the units of each part fail, as a multiple of the rate of one that runs."""
        running = self.running(working)
        return running + (working - running) * np.array(self.dormancy or 0.0)

    def attended(self, failed: FloatArray) -> FloatArray:
        """How many of the failed units of each part have a crew."""
        return np.clip(self.crews - (np.cumsum(failed, axis=-1) - failed), 0, failed)

    def steady_state(self, counts: FloatArray, failure_rates: FloatArray, repair_rates: FloatArray) -> SteadyState:
        """Under repair, for a batch of `counts[case, part]` and `failure_rates[case, part]`.

        An imperfect switch must be that of cold spares that are needed by number. Each failure then calls on it.
        """
        shape = self._shape(counts)
        at_once = max(_WORKING_VALUES // (math.prod(shape) * math.prod(shape[1:])), 1)
        batches = [slice(first, first + at_once) for first in range(0, len(counts), at_once)]
        solved = [self._solve(shape, counts[some], failure_rates[some], repair_rates) for some in batches]
        return SteadyState(*np.hstack(solved))

    def _shape(self, counts: FloatArray) -> tuple[int, ...]:
        """The number of values of each coordinate of a state, of which the units on order come first."""
        most = counts.max(axis=0).astype(int).tolist()
        return most[0] + self.shelf.spares + 1 if self.shelf else 1, *(count + 1 for count in most)

    def _solve(
        self, shape: tuple[int, ...], counts: FloatArray, failure_rates: FloatArray, repair_rates: FloatArray
    ) -> FloatArray:
        grid = _Grid(shape)
        ordered, restoring = grid.states[:, 0], grid.states[:, 1:]
        spares = self.shelf.spares if self.shelf else 0
        working = counts[:, None] - restoring - np.maximum(ordered - spares, 0)[:, None]
        possible = working.min(axis=-1, keepdims=True) >= 0
        failing = self.exposed(np.maximum(working, 0)) * failure_rates[:, None] * possible
        restored = self.attended(restoring.astype(float)) * repair_rates * possible
        parts = range(len(self.capacities))
        moves = [grid.move({1 + part: -1}, restored[..., part]) for part in parts]
        if self.shelf:
            arriving = ordered / self.shelf.lead_time * possible[..., 0]
            moves.append(grid.move({0: 1, 1: ordered < spares}, failing[..., 0]))
            moves.append(grid.move({0: -1, 1: ordered > spares}, arriving))
        else:
            moves += [grid.move({1 + part: 1}, failing[..., part]) for part in parts]
        chances, down = steady_state(moves), self._down(counts, working)
        rises = np.stack([self._down(counts, working - one) - down for one in np.eye(len(parts))], axis=-1)
        figures = down, (failing * rises).sum(axis=-1), failing.sum(axis=-1)
        return np.array([(chances * figure).sum(axis=1) for figure in figures])

    def _down(self, counts: FloatArray, working: FloatArray) -> FloatArray:
        """The probability of being down in a state. A switch-over that fails lasts until its unit is restored."""
        calls = (counts[:, None] - working).sum(axis=-1)
        mishandled = 1 - self.switch ** (np.minimum(calls, 1) if self.shared else calls)
        return np.where(self.meets(working), mishandled, 1.0)

    def tails(self, counts: FloatArray, hazards: FloatArray) -> FloatArray:
        """Without repair, `[2, case]`: that `counts[part]` units have failed as a subsystem, and that they work.

        `hazards[case, part]` is the cumulative hazard of a unit that runs all the time.
        """
        if self.shared and self.switch < 1:
            sound, broken = (replace(self, switch=x, shared=False).tails(counts, hazards) for x in (1.0, 0.0))
            return self.switch * sound + (1 - self.switch) * broken
        grid = _Grid(self._shape(counts[None])[1:])
        working = counts - grid.states
        works, running = self.meets(working), self.running(working)
        exposed = self.exposed(working) * works[:, None]
        # The last state, in which every unit has failed, also takes the switch-overs that fail.
        last = np.full(len(working), len(working) - 1)
        at_once = max(_WORKING_VALUES // len(working) ** 2, 1)
        chances = []
        for some in np.array_split(hazards, math.ceil(len(hazards) / at_once)):
            moves = []
            for part, one in enumerate(np.eye(len(counts))):
                mishandled = running[:, part] * ~self.meets(running - one) * (1 - self.switch) * works
                moves.append(grid.move({part: 1}, np.outer(some[:, part], exposed[:, part] - mishandled)))
                moves.append(Move(last, np.outer(some[:, part], mishandled)))
            chances.append(transient_state(moves, int(counts.sum())))
        return np.minimum(np.array([~works, works]) @ np.vstack(chances).T, 1.0)


class _Grid:
    """States that are all the combinations of some counts from 0."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.states: IntArray = np.indices(shape).reshape(len(shape), -1).T

    def move(self, steps: dict[int, int | BoolArray], rates: FloatArray) -> Move:
        """The move that adds a step to some coordinates. Its rate must be 0 where that would leave the grid."""
        targets = self.states.copy()
        for coordinate, step in steps.items():
            targets[:, coordinate] += step
        return Move(np.ravel_multi_index(tuple(targets.T), self.shape, mode="clip"), rates)
