"""The options of each independent factor, with the distribution of their cumulative hazard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...model.arrays.hardware import Design
from ...model.uncertainty.factors import Factor
from ...model.uncertainty.sample import CASES, DRAWS
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ..options import OptionLister, TooLargeError
from .params import BLOCKS, DIAGRAM_NODES, PARAMS
from .question import CELLS, Question

_TOO_MANY = "the confidence leaves too many designs to try; allow fewer units, or list fewer parts"

_Hazards = Callable[[IntArray], FloatArray]
"""From `picks[combination, block]` to a lower bound on their `[combination, case]`. It is exact once all are picked."""


class Spend(Protocol):
    def __call__(self, effort: float, nodes: int = 0) -> None:
        """Counts some `effort` and `nodes`, and raises `TooLargeError` once no effort or time is left."""


@dataclass(frozen=True)
class SampledStage:
    """The options of one factor.

    Attributes:
        kinds: Those whose counts it decides.
        counts: `[option, one of kinds]`.
        quantities: `[option, quantity]`, at the mean rates.
        cells: `[option, draw]`: where its hazard lies on the lattice.
    """

    kinds: IntArray
    counts: FloatArray
    quantities: FloatArray
    cells: IntArray

    def masses(self, options: IntArray, cells: int = CELLS) -> FloatArray:
        """`[option, cell]`: the distributions of some `options`, on a lattice of so many `cells`."""
        places = self.cells[options] // (CELLS // cells) + (cells + 1) * np.arange(len(options))[:, None]
        return np.bincount(places.ravel(), minlength=len(options) * (cells + 1)).reshape(-1, cells + 1)[:, :-1] / DRAWS


class StageLister:
    """Lists the options that a design may have if it is among the `n_best` that answer a `question`."""

    def __init__(self, question: Question, n_best: int, spend: Spend) -> None:
        system = question.system
        assert system.sample is not None
        self.question, self.spend, self.hardware, self.sample = question, spend, system.hardware, system.sample
        lister = OptionLister(self.hardware, system.ceilings.ceiling[1:], n_best)
        # Of two options, the better at the mean rates may be the worse in some draw, or deliver less.
        self.options = [
            lister.every(block, by_q=False) if self.hardware.flow or block in self.sample.blocks else lister.own(block)
            for block in range(len(self.hardware.blocks))
        ]
        self._least = np.zeros((len(self.options), self.hardware.width))
        if all(map(len, self.options)):
            self._least[:, 1:] = [own.use.min(axis=0) for own in self.options]
        self._budget = question.budgets(self._least.sum(axis=0))[0]
        self._held = 0

    def stages(self) -> list[SampledStage] | None:
        """One for each factor, or None if some factor has no option."""
        stages = []
        for factor in self.sample.factors:
            if (stage := self._stage(factor)) is None:
                return None
            stages.append(stage)
        return stages

    def _stage(self, factor: Factor) -> SampledStage | None:
        """Its blocks are decided one at a time, the dearest first, and combinations that cannot do are dropped."""
        usable = {block: self._extended([block], np.zeros((1, 0), dtype=np.intp))[:, 0] for block in factor.blocks}
        if not all(map(len, usable.values())):
            return None
        blocks = sorted(factor.blocks, key=lambda block: -self._prices(block).mean())
        hazards_of = self._of_streams(factor, blocks) if factor.streams else self._of_structure(factor, blocks, usable)
        picks = np.zeros((1, 0), dtype=np.intp)
        for done in range(1, len(blocks)):
            picks = self._extended(blocks[:done], picks)
            picks = np.vstack([picks[:0], *(x[self._may_do(blocks, x, hazards_of(x))] for x in batches(picks))])
        kept, points, cells = [], [], []
        for some in batches(self._extended(blocks, picks)):
            hazards = hazards_of(some)
            may_do = self._may_do(blocks, some, hazards)
            self._hold(int(may_do.sum()))
            kept.append(some[may_do])
            points.append(hazards[may_do, 0])
            cells.append(self.question.cells(hazards[may_do, 1:]))
        if not sum(map(len, kept)):
            return None
        quantities = self._uses(blocks, np.vstack(kept))
        quantities[:, 0] = np.concatenate(points)
        return SampledStage(self._kinds(blocks), self._counts(blocks, np.vstack(kept)), quantities, np.vstack(cells))

    def _of_structure(self, factor: Factor, blocks: Sequence[int], usable: dict[int, IntArray]) -> _Hazards:
        """A block that is still open has, in each case, the best of the options that it can afford."""
        structure, places = factor.structure, [blocks.index(block) for block in factor.blocks]
        assert structure is not None
        failures = [self._failures(block, usable[block]) for block in blocks]
        rows = [np.searchsorted(usable[block], np.arange(len(self.options[block]))) for block in blocks]
        ladders = []
        for block, own in zip(blocks, failures, strict=True):
            prices = self._prices(block)[usable[block]]
            ladders.append((np.sort(prices), np.minimum.accumulate(own[np.argsort(prices)])))
        size = len(blocks) + sum(diagram.size for diagram in structure.diagrams)

        def hazards(picks: IntArray) -> FloatArray:
            self.spend(DIAGRAM_NODES(size * len(picks)), len(picks))
            done = picks.shape[1]
            spare = self.question.cap(self._budget) - self._least_with(blocks, picks) @ self._budget.weights
            q = [failures[at][rows[at][picks[:, at]]] for at in range(done)]
            q += [best[np.maximum(np.searchsorted(prices, spare, "right") - 1, 0)] for prices, best in ladders[done:]]
            return structure.hazard(np.reshape([q[at] for at in places], (len(q), -1)).T).reshape(len(picks), CASES)

        return hazards

    def _of_streams(self, factor: Factor, blocks: Sequence[int]) -> _Hazards:
        """No one option delivers the most, so nothing is known until all are picked."""
        effort = BLOCKS(len(self.options) + sum(len(stream.states) for stream in factor.streams))

        def hazards(picks: IntArray) -> FloatArray:
            found = np.zeros((len(picks), CASES))
            for row, counts in enumerate(self._counts(blocks, picks) if picks.shape[1] == len(blocks) else ()):
                self.spend(effort, 1)
                design = Design(np.zeros(len(self.hardware.units)), self.hardware.low)
                design.counts[self._kinds(blocks)] = counts
                found[row] = self.sample.hazards(design, [factor])[0]
            return found

        return hazards

    def _failures(self, block: int, options: IntArray) -> FloatArray:
        """`[option, case]`: the probability that a block fails."""
        self._hold(len(options))
        own = self.options[block][options]
        failures = np.repeat(own.q[:, None], CASES, axis=1)
        for row in range(len(own) if block in self.sample.blocks else 0):
            self.spend(BLOCKS(1))
            failures[row] = self.sample.block_failure(block, own.counts[row])
        return failures

    def _extended(self, blocks: Sequence[int], picks: IntArray) -> IntArray:
        """The `picks` of all but the last of some `blocks`, each with the options of the last that it can afford."""
        options = len(self.options[blocks[-1]])
        if len(picks) * options > PARAMS.most_combinations:
            raise TooLargeError(_TOO_MANY)
        picks = np.column_stack([np.repeat(picks, options, axis=0), np.tile(np.arange(options), len(picks))])
        return picks[self.question.admits(self._least_with(blocks, picks))]

    def _may_do(self, blocks: Sequence[int], picks: IntArray, hazards: FloatArray) -> BoolArray:
        least = self._least_with(blocks, picks)
        least[:, 0] = hazards[:, 0]
        chances = (self.question.cells(hazards[:, 1:]) < CELLS).mean(axis=1)
        return self.question.admits(least) & (chances >= self.question.least_chance)

    def _uses(self, blocks: Sequence[int], picks: IntArray) -> FloatArray:
        """`[combination, quantity]` of those of the `blocks` that are picked, with no hazard."""
        uses = np.zeros((len(picks), self.hardware.width))
        for block, options in zip(blocks, picks.T, strict=False):
            uses[:, 1:] += self.options[block].use[options]
        return uses

    def _least_with(self, blocks: Sequence[int], picks: IntArray) -> FloatArray:
        """The least quantities of a whole design with these picks."""
        return self._uses(blocks, picks) + np.delete(self._least, list(blocks[: picks.shape[1]]), axis=0).sum(axis=0)

    def _prices(self, block: int) -> FloatArray:
        """What each option of a block takes of the first budget, beyond the least of each resource."""
        return (self.options[block].use - self._least[block, 1:]) @ self._budget.weights[1:]

    def _kinds(self, blocks: Sequence[int]) -> IntArray:
        return np.concatenate([self.options[block].kinds for block in blocks])

    def _counts(self, blocks: Sequence[int], picks: IntArray) -> FloatArray:
        return np.hstack([self.options[block].counts[options] for block, options in zip(blocks, picks.T, strict=True)])

    def _hold(self, options: int) -> None:
        self._held += options
        if self._held > PARAMS.most_options:
            raise TooLargeError(_TOO_MANY)


def batches(items: IntArray) -> list[IntArray]:
    """Some `items` in runs that are short enough to work on at once."""
    return [items[first : first + PARAMS.batch] for first in range(0, len(items), PARAMS.batch)]
