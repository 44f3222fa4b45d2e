"""Local search on a system: change the counts of one or two subsystems, and let SLSQP settle the reliabilities."""

from collections.abc import Callable, Sequence

import numpy as np

from ..clock import Clock
from ..model.evaluation import Evaluation
from ..model.hardware import Design
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from ..numeric.dominance import undominated
from .moves import moves
from .screen import screen
from .slsqp import Refiner

_CELLS = 400_000  # designs times kinds in one batch
_PAIRED, _LEADING = 400, 60
_SCREENED_CELLS = 400
_POLISHED = 3


class Descent:
    """Keeps in `found` the best design that it met for each set of counts.

    `effort` is spent in estimated microseconds, so that the result does not depend on the speed of the machine.
    """

    def __init__(
        self,
        system: System,
        random: np.random.Generator,
        clock: Clock,
        effort: float,
        quantities: Callable[[Design], FloatArray] | None = None,
    ) -> None:
        self.system, self.random, self.clock, self.effort = system, random, clock, effort
        self.hardware, self.quantities = system.hardware, quantities or system.hardware.quantities
        self.continuous = bool(self.hardware.chosen.any())
        self.found: dict[bytes, Evaluation] = {}
        self.explored: set[bytes] = set()
        self.evaluations = 0
        moving = np.append(self.continuous, self.hardware.varies.any(axis=1))
        self._movable = moving[system.ceilings.active]
        in_goal = np.append(True, system.goal.on_use.any(axis=0))
        self._deciding = np.flatnonzero(in_goal | (np.isfinite(system.ceilings.stated) & ~moving))
        diagrams = self.hardware.structure.diagrams
        self._size = len(self.hardware.units) + sum(diagram.size for diagram in diagrams) // 4
        self._overhead = 100 + 5 * sum(len(diagram.levels) for diagram in diagrams)

    def spent(self) -> bool:
        return self.effort <= 0 or self.clock.expired

    @property
    def best(self) -> Evaluation:
        return min(self.found.values(), key=lambda design: design.rank)

    def polish(self, design: Design) -> Evaluation:
        refiner = Refiner(self.system, design)
        polished = refiner.run(self.spent, groups=int(np.clip(self.effort / 3e5, 0, 40)))
        self._count(refiner.evaluations + 1, calls=3 * refiner.evaluations)
        return self.note(polished)

    def note(self, design: Evaluation) -> Evaluation:
        key = design.point.counts.tobytes()
        if key not in self.found or design.rank < self.found[key].rank:
            self.found[key] = design
        return self.found[key]

    def descend(self, start: Evaluation, others: Sequence[Design] = ()) -> Evaluation:
        """Moves to the best neighbour for as long as that is better. `others` count as neighbours of the start."""
        current = start
        while not self.spent() and (key := current.point.counts.tobytes()) not in self.explored:
            self.explored.add(key)
            near = self._near(current)
            current = self.pick(Design.stack([near, *others]) if others else near, current)
            others = ()
        return current

    def kick(self, design: Evaluation) -> Evaluation:
        """A few random moves away, to leave a local optimum."""
        changes, _ = moves(self.hardware, design.point.counts, 40, self.random)
        counts = design.point.counts
        for change in self.random.permutation(changes)[: self.random.integers(2, 7)]:
            if self.hardware.allows((counts + change)[None])[0]:
                counts = counts + change
        moved = Design(counts, design.point.r)[None]
        moved, quantities = self._screen(moved) if self.continuous else (moved, self._measure(moved))
        return Evaluation(self.system, moved[0], quantities[0])

    def pick(self, designs: Design, rival: Evaluation | None = None) -> Evaluation:
        """The best of a batch and a rival."""
        if rival is not None and not len(designs):
            return rival
        designs, quantities = self._screen(designs) if self.continuous else (designs, self._measure(designs))
        loss, violation = self._judged(quantities)
        best, left = rival, _POLISHED
        for place in np.lexsort((loss, violation))[: 5 * _POLISHED].tolist():
            if left <= 0:
                break
            design = Evaluation(self.system, designs[place], quantities[place])
            if self.continuous:
                if best is not None and (violation[place], loss[place] - 0.01 * abs(loss[place])) > best.rank:
                    break
                known = self.found.get(design.point.counts.tobytes())
                settled = known is not None and known.rank <= (violation[place], loss[place] + 1e-3 * abs(loss[place]))
                design = known if known is not None and settled else self.polish(design.point)
            design = self.note(design)
            # One that looked nearly feasible and is not must not keep a feasible one from its turn.
            left -= design.feasible or violation[place] > 0
            if best is None or _beats(design, best):
                best = design
        assert best is not None
        return best

    def _near(self, current: Evaluation) -> Design:
        """The single moves, and the sets of two or three, that promise most if their effects add up."""
        point = current.point
        most = (_SCREENED_CELLS * 30 if self.continuous else _CELLS) // self._size
        changes, owners = moves(self.hardware, point.counts, most, self.random)
        if not len(changes):
            return point[None][:0]
        singles = self._with(point, changes)
        effects = (self._screen(singles)[1] if self.continuous else self._measure(singles)) - current.quantities
        # A last move that changes nothing lets every set have three.
        changes, effects = (np.vstack([table, 0 * table[0]]) for table in (changes, effects))
        sets = self._sets(effects, np.append(owners, -1))
        expected = effects[sets].sum(axis=1) + current.quantities
        expected[:, 0] = np.maximum(expected[:, 0], 0.02 * current.quantities[0])
        self.effort -= 30 * len(self.hardware.blocks) ** 0.7 + len(expected) / 5
        chosen = self._promising(expected)
        if self.continuous:
            # Effects add up poorly on a network, or where a reliability is at its bound. So try other pairs as well.
            fits = (self.system.ceilings.excess(expected)[:, ~self._movable] <= 0).all(axis=1)
            pairs = np.flatnonzero(fits & (sets[:, 2] == len(changes) - 1))
            chosen = np.union1d(chosen, self.random.permutation(pairs)[: 3 * _SCREENED_CELLS // self._size])
        near = self._with(point, changes[sets[chosen]].sum(axis=1))
        return near[self.hardware.allows(near.counts)]

    def _sets(self, effects: FloatArray, owners: IntArray) -> IntArray:
        """`[set, 3]` moves in distinct blocks: each alone, pairs, and the pairs that no other beats with a third."""
        none = len(owners) - 1
        some = self.random.permutation(none)[:_PAIRED]
        pairs = some[np.argwhere(owners[some, None] < owners[some])]
        leading = pairs[undominated(effects[pairs[:, 0]][:, self._deciding] + effects[pairs[:, 1]][:, self._deciding])]
        leading = self.random.permutation(leading)[:_LEADING]
        pair, third = np.nonzero((owners[leading][:, :, None] != owners[some]).all(axis=1))
        triples = np.unique(np.sort(np.column_stack([leading[pair], some[third]])) @ [len(owners) ** 2, len(owners), 1])
        singles = np.column_stack([np.arange(none), np.full((none, 2), none)])
        triples = np.column_stack(np.unravel_index(triples, [len(owners)] * 3))
        return np.vstack([singles, np.column_stack([pairs, np.full(len(pairs), none)]), triples])

    def _promising(self, expected: FloatArray) -> IntArray:
        loss, broken = self._judged(expected)
        most = max(_SCREENED_CELLS // self._size, 8) if self.continuous else 40
        within = np.flatnonzero(broken == 0)
        if len(within) > most:
            return within[np.argpartition(loss[within], most)[:most]]
        return np.lexsort((loss, broken))[: max(len(within), 3)]

    def _judged(self, quantities: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The loss and the violation. Screening breaks a limit that it can move by a little, which SLSQP mends."""
        excess = np.maximum(self.system.ceilings.excess(quantities), 0)
        slight = np.where(self._movable & (excess < 0.03), excess, 0).sum(axis=1)
        loss = self.system.goal.loss(quantities[:, 0], quantities[:, 1:])
        return loss + 3 * slight * np.abs(loss), np.maximum(excess.sum(axis=1) - slight, 0)

    @staticmethod
    def _with(point: Design, changes: FloatArray) -> Design:
        return Design(point.counts + changes, np.broadcast_to(point.r, changes.shape))

    def _screen(self, designs: Design) -> tuple[Design, FloatArray]:
        self._count(7 * len(designs), calls=40, work=25)
        return screen(self.system, designs)

    def _measure(self, designs: Design) -> FloatArray:
        self._count(len(designs), calls=2)
        return self.quantities(designs)

    def _count(self, designs: int, calls: int, work: float = 1) -> None:
        self.evaluations += designs
        self.effort -= calls * self._overhead + work * designs * self._size / 25
        self.clock.report(lambda: f"refining: {self.evaluations:,} evaluations")


def _beats(design: Evaluation, other: Evaluation) -> bool:
    if design.violation or other.violation:
        return design.violation < other.violation * (1 - 1e-9)
    return design.loss < other.loss - 1e-11 * abs(other.loss)
