"""The tree of the branch and bound: one level for each stage, walked depth first in batches of nodes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays.hardware import Design
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ..incumbents import shifted
from ..margins import DISCRETE_TOLERANCE
from ..options import TooLargeError
from .bounds import AdaptiveBound
from .params import NODES, PARAMS
from .question import CELLS, Budget, Question
from .stages import SampledStage, Spend, batches


class _Nodes(NamedTuple):
    """Designs whose first stages are decided: `picks[node, stage]`, with their quantities and `masses[node, cell]`."""

    picks: IntArray
    quantities: FloatArray
    masses: FloatArray


class Tree:
    """The combinations of the options of some `stages`, less those that cannot answer a `question`."""

    def __init__(self, question: Question, stages: Sequence[SampledStage], spend: Spend) -> None:
        self.question, self.spend = question, spend
        least = np.array([stage.quantities.min(axis=0) for stage in stages])
        budgets = question.budgets(least.sum(axis=0))
        budgets = budgets[: PARAMS.most_ladders // len(stages)]
        if not budgets:
            raise TooLargeError(f"a confidence is proved for at most {PARAMS.most_ladders} subsystems in series")
        # The bound is looser the more the open stages weigh, so the dearest are decided first.
        order = np.argsort([-_price_step(stage, budgets[0]) for stage in stages], kind="stable")
        self.stages = [stages[at] for at in order]
        self._least_from = np.vstack([np.cumsum(least[order][::-1], axis=0)[::-1], np.zeros(least.shape[1])])
        self.bounds = [AdaptiveBound(question, self.stages, budget, spend) for budget in budgets]

    @property
    def bound(self) -> float:
        """On the loss of every design that answers the question."""
        of_goal = [(x.ladders[0].prices, x.budget.offset) for x in self.bounds if x.budget.offset is not None]
        least = max((prices.min(initial=math.inf) + offset for prices, offset in of_goal), default=-math.inf)
        return shifted(float(least), -DISCRETE_TOLERANCE)

    def designs(self) -> Iterator[Design]:
        """Those that no bound rules out, at the cutoff that the question has by then."""
        hardware = self.question.system.hardware
        stack = [self._children(_Nodes(np.zeros((1, 0), np.intp), np.zeros((1, hardware.width)), np.eye(1, CELLS)))]
        while stack:
            if (nodes := next(stack[-1], None)) is None:
                stack.pop()
            elif nodes.picks.shape[1] < len(self.stages):
                stack.append(self._children(nodes))
            else:
                for picks, quantities in zip(nodes.picks, nodes.quantities, strict=True):
                    if self.question.admits(quantities[None])[0]:
                        yield self._design(picks)

    def _design(self, picks: IntArray) -> Design:
        hardware = self.question.system.hardware
        counts = np.zeros(len(hardware.units))
        for stage, pick in zip(self.stages, picks.tolist(), strict=True):
            counts[stage.kinds] = stage.counts[pick]
        return Design(counts, hardware.low)

    def _children(self, nodes: _Nodes) -> Iterator[_Nodes]:
        """Those that may do, in batches, the likeliest to meet the limit first."""
        depth, stage = nodes.picks.shape[1] + 1, self.stages[nodes.picks.shape[1]]
        quantities = (nodes.quantities[:, None] + stage.quantities).reshape(-1, stage.quantities.shape[1])
        parents, options = np.divmod(np.arange(len(quantities)), len(stage.counts))
        spectra = np.fft.rfft(nodes.masses, 2 * CELLS)

        def likely(children: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
            """Those of some children that may do, with their chances and masses."""
            children = children[self._affordable(depth, quantities[children])]
            self.spend(NODES(len(children)), len(children))
            own, which = np.unique(options[children], return_inverse=True)
            product = spectra[parents[children]] * np.fft.rfft(stage.masses(own), 2 * CELLS)[which]
            masses = np.fft.irfft(product)[:, :CELLS]
            each = [x.chances(depth, x.rungs(depth, quantities[children]), masses) for x in self.bounds]
            chances = np.min(each, axis=0)
            kept = chances >= self.question.least_chance
            return children[kept], chances[kept], masses[kept]

        # Only the chances are kept, since the masses of every open node would fill the memory.
        tried = np.flatnonzero(self._affordable(depth, quantities))
        tried = tried[np.argsort(options[tried], kind="stable")]
        found = [likely(batch)[:2] for batch in batches(tried)]
        children, chances = map(np.concatenate, zip((tried[:0], np.zeros(0)), *found, strict=True))
        for batch in batches(children[np.argsort(-chances, kind="stable")]):
            kept, _, masses = likely(batch)
            if len(kept):
                yield _Nodes(np.column_stack([nodes.picks[parents[kept]], options[kept]]), quantities[kept], masses)

    def _affordable(self, depth: int, quantities: FloatArray) -> BoolArray:
        """Which nodes at a depth can still meet the cutoff and the limits that are sums."""
        least, fits = quantities + self._least_from[depth], np.ones(len(quantities), dtype=bool)
        for bound in self.bounds:
            rungs = bound.rungs(depth, quantities)
            fits &= rungs >= 0
            least[fits, 0] = np.maximum(least[fits, 0], quantities[fits, 0] + bound.ladders[depth].hazards[rungs[fits]])
        return fits & self.question.admits(least)


def _price_step(stage: SampledStage, budget: Budget) -> float:
    """The mean difference in price between its options. A stage with no choice has an infinite one."""
    prices = stage.quantities[:, 1:] @ budget.weights[1:]
    return float(np.ptp(prices) / (len(prices) - 1)) if len(prices) > 1 else math.inf
