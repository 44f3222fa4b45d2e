"""Local search on a system: change the counts of one or two subsystems, and let SLSQP settle the reliabilities."""

from collections.abc import Callable, Sequence

import numpy as np

from ..clock import Clock
from ..model.arrays import FloatArray, IntArray
from ..model.evaluation import Evaluation
from ..model.hardware import Design
from ..model.system import System
from .moves import moves
from .screen import screen
from .slsqp import Refiner

_CELLS = 400_000  # designs times kinds in one batch
_PAIRED = 400
_SCREENED_CELLS = 1_500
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
        for change in self.random.permutation(changes)[: self.random.integers(2, 5)]:
            if self.hardware.allows((counts + change)[None])[0]:
                counts = counts + change
        moved = Design(counts, design.point.r)[None]
        if self.continuous:
            moved, quantities = self._screen(moved)
        else:
            quantities = self._measure(moved)
        return Evaluation(self.system, moved[0], quantities[0])

    def pick(self, designs: Design, rival: Evaluation | None = None) -> Evaluation:
        """The best of a batch and a rival."""
        if rival is not None and not len(designs):
            return rival
        designs, quantities = self._screen(designs) if self.continuous else (designs, self._measure(designs))
        if self.continuous:
            # Screening leaves a limit broken or unused by a little, which must not decide the order.
            ceilings, loss = self.system.ceilings, self.system.goal.loss(quantities[:, 0], quantities[:, 1:])
            violation = ceilings.violation(quantities)
            loss, violation = loss + 3 * violation * np.abs(loss), np.where(violation < 0.01, 0, violation)
            order = np.lexsort((loss, violation))
        else:
            order = self.system.order(quantities)
        best = rival
        for place in order[:_POLISHED].tolist():
            design = Evaluation(self.system, designs[place], quantities[place])
            if self.continuous:
                if best is not None and (violation[place], loss[place] - 0.01 * abs(loss[place])) > best.rank:
                    break
                known = self.found.get(design.point.counts.tobytes())
                settled = known is not None and known.rank <= (violation[place], loss[place] + 1e-3 * abs(loss[place]))
                design = known if known is not None and settled else self.polish(design.point)
            design = self.note(design)
            if best is None or _beats(design, best):
                best = design
        assert best is not None
        return best

    def _near(self, current: Evaluation) -> Design:
        """Every single move, and the pairs of moves that promise most if their effects add up."""
        point = current.point
        changes, owners = moves(self.hardware, point.counts, _CELLS // self._size, self.random)
        if not len(changes):
            return point[None][:0]
        singles = self._with(point, changes)
        effects = self._measure(singles) - current.quantities
        paired = self.random.permutation(len(changes))[:_PAIRED]
        first, second = (paired[side] for side in np.nonzero(owners[paired, None] < owners[paired]))
        expected = np.vstack([effects, effects[first] + effects[second]]) + current.quantities
        expected[:, 0] = np.maximum(expected[:, 0], 0.02 * current.quantities[0])
        self.effort -= 30 * len(self.hardware.blocks) ** 0.7 + len(expected) / 10
        chosen = self._promising(expected)
        single, pair = chosen[chosen < len(changes)], chosen[chosen >= len(changes)] - len(changes)
        near = self._with(point, np.vstack([changes[single], changes[first[pair]] + changes[second[pair]]]))
        return near[self.hardware.allows(near.counts)]

    def _promising(self, expected: FloatArray) -> IntArray:
        ceilings = self.system.ceilings
        if not self.continuous:
            within = np.flatnonzero(ceilings.met(expected))
            if len(within) < 40:
                return self.system.order(expected)[:40]
            loss = self.system.goal.loss(expected[within, 0], expected[within, 1:])
            return within[np.argpartition(loss, 39)[:40]]
        # A limit that no reliability moves is decided by the counts. On the others, compare hazard for resources.
        moving = np.append(True, self.hardware.varies.any(axis=1))
        broken = np.maximum(ceilings.excess(expected), 0)[:, ~moving[ceilings.active]].sum(axis=1)
        with np.errstate(all="ignore"):
            burden = np.log(np.abs(expected[:, moving]) + 1e-300) @ np.where(np.arange(moving.sum()), 2.0, 1.0)
        if self.system.goal.kind != "maximize":
            loss = self.system.goal.loss(expected[:, 0], expected[:, 1:])
            burden = np.minimum(*(np.argsort(np.argsort(x, kind="stable")) for x in (burden, loss)))
        order = np.lexsort((burden, broken))[: max(_SCREENED_CELLS // self._size, 6)]
        return order[: max(np.count_nonzero(broken[order] == 0), 3)]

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
