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
from ..numeric.arrays import FloatArray, IntArray
from .evaluator import Evaluator
from .moves import move_sets, moves
from .pricing import priced_designs
from .screen import screen
from .slsqp import Refiner
from .ties import rule_violation

MANY_SUBSYSTEMS = 7
"""From here on, a step by prices reaches designs that sets of three moves do not."""

# The size of a step. A cell is one kind of unit in one design.
_MEASURED_MOVE_CELLS = 400_000
_SCREENED_MOVE_CELLS = 12_000
_MEASURED_NEIGHBOURS = 40
_SCREENED_NEIGHBOUR_CELLS, _FEWEST_SCREENED_NEIGHBOURS = 400, 8
_RANDOM_PAIR_CELLS = 1_200
_FEWEST_NEIGHBOURS = 3
_POLISHED, _CONSIDERED = 3, 15  # of a batch, the most that are polished, and the most that are looked at
_ROUGH_ROUNDS, _FINE_ROUNDS = 4, 5  # of screening: for the effects of moves, and before a polish
_MOST_PRICINGS, _PARTS_PER_PRICING = 15, 75
_GROUPS = 2  # of a large design's reliabilities, that a polish solves for; screening has set the rest
_KICK_CHOICES = 40
_FEWEST_KICK_MOVES, _MOST_KICK_MOVES = 2, 6

# How far estimates are believed, each as a share of the figure.
_LEAST_HAZARD_LEFT = 0.02  # effects that add up to more than the whole hazard leave this much of it
_SCREENING_ERROR = 0.01  # a design that screens this much worse than the best may still polish to a better one
_SAME_LOSS = 1e-3  # a design that was polished to within this of its screened loss is not polished again
_MENDABLE_EXCESS = 0.03  # screening may break a limit by this much, which SLSQP mends
_LOSS_PER_EXCESS = 3  # and this is what mending it is expected to cost
_PRICING_GAIN = 1e-4  # a step by prices that gains less is the last
_LESS_VIOLATION, _LESS_LOSS = 1e-9, 1e-11  # smaller gains are rounding

# Effort, in estimated microseconds.
_CALL_EFFORT, _LEVEL_EFFORT = 100, 5  # of one batch, and what each level of a decision diagram adds
_CELLS_PER_MICROSECOND = 25
_NODES_PER_CELL = 4  # so many nodes of a decision diagram take as long as one kind
_MEASURE_CALLS, _POLISH_CALLS, _SCREEN_CALLS = 2, 3, 7  # for a batch, a step of SLSQP, and a round of screening
_SCREEN_WORK = 25  # screening a cell, against measuring it
_GROUP_EFFORT = 3e5  # is left, for each group that a polish takes on
_PRICING_EFFORT, _PRICING_DESIGNS = 1e5, 100
_LEAST_PRICING_EFFORT = 1.5e5
_LISTING_EFFORT, _LISTING_POWER = 30, 0.7  # listing the moves takes this, times that power of the subsystems
_SETS_PER_MICROSECOND = 5


class Descent:
    """Keeps in `found` the best design that it met for each set of counts.

    Parameters
    ----------
    system
        Gives the goal and the limits.
    random
        Draws the kicks, and the moves where there are too many to try.
    clock
        Ends the search when it expires.
    effort
        The work allowed, in estimated microseconds, so that the result does not depend on the speed of the machine.
    evaluator
        By default the system's hardware.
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
        self.continuous = bool(self.hardware.chosen.any())
        self.found: dict[bytes, Evaluation] = {}
        self.evaluations = 0
        self._explored: set[bytes] = set()
        # Which quantities the reliabilities can change, and so which limits SLSQP can mend.
        varies = np.append(self.continuous, self.hardware.varies.any(axis=1))
        self._mendable = varies[system.ceilings.active]
        in_goal = np.append(True, system.goal.on_use.any(axis=0))
        self._deciding = np.flatnonzero(in_goal | (np.isfinite(system.ceilings.stated) & ~varies))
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

    def reprice(self, start: Evaluation) -> Evaluation:
        """From `start`, changes many subsystems at once by prices, for as long as that gains.

        It does nothing on a few subsystems, where sets of three moves reach as far, or on little effort.
        """
        current = start
        # Of very many parts a step tries a random share, so one that fails says less.
        failures_left = 1 + self.hardware.sizes.max() // _PARTS_PER_PRICING
        for _ in range(_MOST_PRICINGS if self.can_reprice else 0):
            if self.clock.expired:
                break
            self._spend(_PRICING_DESIGNS, calls=0)
            self.effort -= _PRICING_EFFORT
            before, current = current, self.pick(priced_designs(current, self.evaluator, self.random), current)
            gained_little = before.feasible and before.loss - current.loss <= _PRICING_GAIN * abs(before.loss)
            failures_left -= gained_little or current is before
            if not failures_left:
                break
        return current

    @property
    def can_reprice(self) -> bool:
        """Whether `reprice` would do anything."""
        many = len(self.hardware.equipment) >= MANY_SUBSYSTEMS or bool(self.hardware.rules)
        return many and self.effort >= _LEAST_PRICING_EFFORT

    def polish(self, design: Design, groups: int = _GROUPS) -> Evaluation:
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
        changes = self.random.permutation(moves(self.hardware, counts, _KICK_CHOICES, self.random)[0])
        for change in changes[: self.random.integers(_FEWEST_KICK_MOVES, _MOST_KICK_MOVES + 1)]:
            both = np.array([counts, counts + change])
            before, after = rule_violation(self.hardware, both)
            if after <= before and self.hardware.allows(both[1:])[0]:
                counts = both[1]
        moved, quantities = self._estimate(Design(counts, design.point.r)[None], _ROUGH_ROUNDS)
        return Evaluation(self.system, moved[0], quantities[0])

    def pick(self, designs: Design, rival: Evaluation | None = None) -> Evaluation:
        """The best of a batch of `designs` and a `rival`. Only those that screen best are polished."""
        if rival is not None and not len(designs):
            return rival
        designs, quantities = self._estimate(designs, _FINE_ROUNDS)
        losses, violations = self._expected_ranks(quantities)
        best, turns = rival, _POLISHED
        for place in np.lexsort((losses, violations))[:_CONSIDERED].tolist():
            loss, violation = losses[place], violations[place]
            design = Evaluation(self.system, designs[place], quantities[place])
            if self.continuous:
                if best is not None and (violation, loss - _SCREENING_ERROR * abs(loss)) > best.rank:
                    break
                design = self._polish_once(design.point, loss, violation)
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

    def _polish_once(self, design: Design, loss: float, violation: float) -> Evaluation:
        known = self.found.get(design.counts.tobytes())
        if known is not None and known.rank <= (violation, loss + _SAME_LOSS * abs(loss)):
            return known
        return self.polish(design)

    def _neighbours(self, current: Evaluation) -> Design:
        """The neighbours that do best if the effects of their moves add up."""
        point = current.point
        most = (_SCREENED_MOVE_CELLS if self.continuous else _MEASURED_MOVE_CELLS) // self._cells
        changes, blocks = moves(self.hardware, point.counts, most, self.random)
        if not len(changes):
            return point[None][:0]
        effects = self._estimate(_changed(point, changes), _ROUGH_ROUNDS)[1] - current.quantities
        sets = move_sets(effects[:, self._deciding], blocks, self.random)
        no_move = len(changes)
        changes = np.vstack([changes, np.zeros(changes.shape[1])])
        effects = np.vstack([effects, np.zeros(effects.shape[1])])
        expected = effects[sets].sum(axis=1) + current.quantities
        expected[:, 0] = np.maximum(expected[:, 0], _LEAST_HAZARD_LEFT * current.quantities[0])
        listing = _LISTING_EFFORT * len(self.hardware.blocks) ** _LISTING_POWER
        self.effort -= listing + len(sets) / _SETS_PER_MICROSECOND
        taken = self._best_expected(expected)
        if self.continuous:
            # Effects add up poorly on a network, or where a reliability is at its bound. So try other pairs as well.
            fits = (self.system.ceilings.excess(expected)[:, ~self._mendable] <= 0).all(axis=1)
            pairs = np.flatnonzero(fits & (sets[:, 2] == no_move))
            taken = np.union1d(taken, self.random.permutation(pairs)[: _RANDOM_PAIR_CELLS // self._cells])
        neighbours = _changed(point, changes[sets[taken]].sum(axis=1))
        return neighbours[self.hardware.allows(neighbours.counts)]

    def _best_expected(self, expected: FloatArray) -> IntArray:
        loss, violation = self._expected_ranks(expected)
        most = _MEASURED_NEIGHBOURS
        if self.continuous:
            most = max(_SCREENED_NEIGHBOUR_CELLS // self._cells, _FEWEST_SCREENED_NEIGHBOURS)
        feasible = np.flatnonzero(violation == 0)
        if len(feasible) > most:
            return feasible[np.argpartition(loss[feasible], most)[:most]]
        return np.lexsort((loss, violation))[: max(len(feasible), _FEWEST_NEIGHBOURS)]

    def _expected_ranks(self, quantities: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The loss and the violation that each design is expected to have once it is polished."""
        excess = np.maximum(self.system.ceilings.excess(quantities), 0)
        mended = np.where(self._mendable & (excess < _MENDABLE_EXCESS), excess, 0).sum(axis=1)
        loss = self.system.goal.loss(quantities[:, 0], quantities[:, 1:])
        return loss + _LOSS_PER_EXCESS * mended * np.abs(loss), np.maximum(excess.sum(axis=1) - mended, 0)

    def _estimate(self, designs: Design, rounds: int) -> tuple[Design, FloatArray]:
        """The designs and their quantities: screened where reliabilities are chosen, and otherwise as they are."""
        if self.continuous:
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
