"""Local search on a system: change the counts of up to three subsystems, and let SLSQP settle the reliabilities.

A *move* changes one subsystem, or some that rules tie. Its *effect* is the change that it makes in the quantities.
A *neighbour* is one, two or three moves away. To *screen* a design is to estimate its best reliabilities, and to
*polish* it is to solve for them.
"""

import numpy as np

from ..clock import Clock
from ..model.arrays.hardware import Design
from ..model.evaluation import Evaluation
from ..model.system import System
from ..numeric.arrays import FloatArray
from .evaluator import Evaluator
from .lagrangian_step import lagrangian_designs
from .moves import moves
from .neighbourhood import Neighbourhood, summed
from .params import SEARCH
from .screen import screen
from .slsqp import Refiner
from .ties import rule_violation

_LESS_VIOLATION, _LESS_LOSS = 1e-9, 1e-11  # smaller gains are rounding

# Effort, in estimated microseconds.
_CALL_EFFORT, _LEVEL_EFFORT = 100, 5  # of one batch, and what each level of a decision diagram adds
_CELLS_PER_MICROSECOND = 25
_NODES_PER_CELL = 4  # so many nodes of a decision diagram take as long as one kind
_MEASURE_CALLS, _POLISH_CALLS, _SCREEN_CALLS = 2, 3, 7  # for a batch, a step of SLSQP, and a round of screening
_SCREEN_WORK = 25  # screening a cell, against measuring it
_GROUP_EFFORT = 3e5  # is left, for each group that a polish takes on
_LAGRANGIAN_EFFORT, _LAGRANGIAN_DESIGNS = 1e5, 100
_LEAST_LAGRANGIAN_EFFORT = 1.5e5
_LISTING_EFFORT, _LISTING_POWER = 30, 0.7  # listing the moves takes this, times that power of the subsystems
_SUMS_PER_MICROSECOND = 20


class Descent:
    """Keeps in `found` the best design that it met for each set of counts.

    Args:
        system: Gives the goal and the limits.
        random: Draws the kicks, and the moves where there are too many to try.
        clock: Ends the search when it expires.
        effort: The work allowed, in estimated microseconds, so that the result does not depend on the speed of the
            machine.
        evaluator: By default the system's hardware.
    """

    def __init__(
        self,
        system: System,
        random: np.random.Generator,
        clock: Clock,
        effort: float,
        evaluator: Evaluator | None = None,
    ) -> None:
        self.system, self.random, self.clock, self.effort = system, random, clock, effort
        self.hardware = system.hardware
        self.evaluator: Evaluator = evaluator or system.hardware
        self.continuous = bool(self.hardware.continuous.any())
        self.found: dict[bytes, Evaluation] = {}
        self.evaluations = 0
        self._explored: set[bytes] = set()
        varies = np.append(self.continuous, self.hardware.varies.any(axis=1))  # what reliabilities can change
        in_goal = np.append(True, system.goal.on_use.any(axis=0))
        deciding = in_goal | (np.isfinite(system.ceilings.stated) & ~varies)
        self._deciding = np.flatnonzero(deciding[: 1 + len(self.hardware.resources)])
        diagrams = self.hardware.structure.diagrams
        self._cells = len(self.hardware.units) + sum(diagram.size for diagram in diagrams) // _NODES_PER_CELL
        self._call_effort = _CALL_EFFORT + _LEVEL_EFFORT * sum(len(diagram.levels) for diagram in diagrams)

    def spent(self) -> bool:
        """Whether the effort or the time has run out."""
        return self.effort <= 0 or self.clock.expired

    @property
    def best(self) -> Evaluation:
        """The best design found."""
        return min(self.found.values(), key=lambda design: design.rank)

    def note(self, design: Evaluation) -> Evaluation:
        """Records `design`, and gives the best one known with its counts."""
        key = design.point.counts.tobytes()
        if key not in self.found or design.rank < self.found[key].rank:
            self.found[key] = design
        return self.found[key]

    def evaluate(self, design: Design) -> Evaluation:
        """The best design known with the counts of `design`, once that is among them as it stands."""
        self.evaluations += 1
        return self.note(Evaluation(self.system, design, self.evaluator.quantities(design[None])[0]))

    def step_by_multipliers(self, start: Evaluation) -> Evaluation:
        """From `start`, changes many subsystems at once by Lagrangian relaxation, for as long as that gains.

        It does nothing on a few subsystems, where sets of three moves reach as far, or on little effort.
        """
        current = start
        failures_left = 1 + self.hardware.sizes.max() // SEARCH.parts_per_lagrangian_step
        for _ in range(SEARCH.most_lagrangian_steps if self.uses_multipliers else 0):
            if self.clock.expired:
                break
            self._spend(_LAGRANGIAN_DESIGNS, calls=0)
            self.effort -= _LAGRANGIAN_EFFORT
            before, current = current, self.pick(lagrangian_designs(current, self.evaluator, self.random), current)
            gained_little = before.feasible and before.loss - current.loss <= SEARCH.lagrangian_gain * abs(before.loss)
            failures_left -= gained_little or current is before
            if not failures_left:
                break
        return current

    @property
    def uses_multipliers(self) -> bool:
        """Whether `step_by_multipliers` would do anything."""
        many = len(self.hardware.equipment) >= SEARCH.many_subsystems or bool(self.hardware.rules)
        return many and self.effort >= _LEAST_LAGRANGIAN_EFFORT

    def polish(self, design: Design, groups: int = SEARCH.groups_in_a_descent) -> Evaluation:
        """The best design known with the counts of `design`, once SLSQP has started from it.

        Of very many reliabilities it solves for some `groups`, as far as the effort goes.
        """
        refiner = Refiner(self.system, design, evaluator=self.evaluator)
        polished = refiner.run(self.spent, groups=int(np.clip(self.effort / _GROUP_EFFORT, 0, groups)))
        self._spend(refiner.evaluations + 1, calls=_POLISH_CALLS * refiner.evaluations)
        return self.note(polished)

    def descend(self, start: Evaluation) -> Evaluation:
        """From `start`, moves to the best neighbour for as long as that is better."""
        current = start
        while not self.spent() and (key := current.point.counts.tobytes()) not in self._explored:
            self._explored.add(key)
            current = self.pick(self._neighbours(current), current)
        return current

    def kick(self, design: Evaluation) -> Evaluation:
        """A design a few random moves away from `design`, to leave a local optimum."""
        counts = design.point.counts
        changes = self.random.permutation(moves(self.hardware, counts, SEARCH.kick_choices, self.random)[0])
        for change in changes[: self.random.integers(*SEARCH.kick_moves, endpoint=True)]:
            both = np.array([counts, counts + change])
            before, after = rule_violation(self.hardware, both)
            if after <= before and self.hardware.allows(both[1:])[0]:
                counts = both[1]
        moved, quantities = self._estimate(Design(counts, design.point.r)[None])
        return Evaluation(self.system, moved[0], quantities[0])

    def pick(self, designs: Design, rival: Evaluation | None = None) -> Evaluation:
        """The best of a batch of `designs` and a `rival`. Only those that screen best are polished."""
        if rival is not None and not len(designs):
            return rival
        designs, quantities = self._estimate(designs)
        violations, losses = self._ranks(quantities)
        best, turns = rival, SEARCH.polished
        for place in np.lexsort((losses, violations))[: SEARCH.considered].tolist():
            loss, violation = losses[place], violations[place]
            design = Evaluation(self.system, designs[place], quantities[place])
            if self.continuous:
                if best is not None and (violation, loss) > best.rank:
                    break
                design = self._polish_once(design.point, (violation, loss))
            design = self.note(design)
            if best is None or beats(design, best):
                best = design
            # One that looked nearly feasible and is not must not keep a feasible one from its turn.
            if design.feasible or violation > 0:
                turns -= 1
            if not turns:
                break
        assert best is not None
        return best

    def _polish_once(self, design: Design, expected: tuple[float, float]) -> Evaluation:
        known = self.found.get(design.counts.tobytes())
        return known if known is not None and known.rank <= expected else self.polish(design)

    def _neighbours(self, current: Evaluation) -> Design:
        """The neighbours that do best if the effects of their moves add up."""
        point = current.point
        most = (SEARCH.screened_move_cells if self.continuous else SEARCH.measured_move_cells) // self._cells
        changes, blocks = moves(self.hardware, point.counts, most, self.random)
        if not len(changes):
            return point[None][:0]
        effects = self._estimate(_changed(point, changes))[1] - current.quantities
        on_rules = effects[:, 1 + len(self.hardware.resources) :].sum(axis=1)
        trade_offs = effects[:, self._deciding]
        if on_rules.any():  # as one criterion: among many, every pair would be Pareto-optimal
            trade_offs = np.column_stack([trade_offs, on_rules])
        neighbourhood = Neighbourhood(effects, blocks, trade_offs, self.random)
        listing = _LISTING_EFFORT * len(self.hardware.blocks) ** _LISTING_POWER
        self.effort -= listing + len(neighbourhood.sets) * effects.shape[1] / _SUMS_PER_MICROSECOND

        count = SEARCH.measured_neighbours
        if self.continuous:
            count = max(SEARCH.screened_neighbour_cells // self._cells, SEARCH.fewest_screened_neighbours)
        # The effects may add up to more than the whole cumulative hazard, which cannot be negative.
        least = np.append(0.0, np.full(effects.shape[1] - 1, -np.inf))
        sets = neighbourhood.best(lambda sums: self._ranks(np.maximum(current.quantities + sums, least)), count)
        neighbours = _changed(point, summed(changes, sets))
        return neighbours[self.hardware.allows(neighbours.counts)]

    def _ranks(self, quantities: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The violation and the loss of each design."""
        return self.system.ceilings.violation(quantities), self.system.goal.loss(quantities[:, 0], quantities[:, 1:])

    def _estimate(self, designs: Design) -> tuple[Design, FloatArray]:
        """The designs and their quantities: screened where reliabilities are variable, and otherwise as they are."""
        if self.continuous:
            rounds = SEARCH.screening_rounds
            self._spend((rounds + 1) * len(designs), _SCREEN_CALLS * (rounds + 1), _SCREEN_WORK)
            return screen(self.system, designs, self.evaluator, rounds)
        self._spend(len(designs), _MEASURE_CALLS)
        return designs, self.evaluator.quantities(designs)

    def _spend(self, designs: int, calls: int, work: float = 1) -> None:
        self.evaluations += designs
        self.effort -= calls * self._call_effort + work * designs * self._cells / _CELLS_PER_MICROSECOND
        self.clock.report(lambda: f"refining: {self.evaluations:,} evaluations")


def _changed(point: Design, changes: FloatArray) -> Design:
    return Design(point.counts + changes, np.broadcast_to(point.r, changes.shape))


def beats(design: Evaluation, other: Evaluation) -> bool:
    """Whether `design` is better than `other` by more than rounding."""
    if design.violation or other.violation:
        return design.violation < other.violation * (1 - _LESS_VIOLATION)
    return design.loss < other.loss - _LESS_LOSS * abs(other.loss)
