"""The best distribution of the cumulative hazard that the later stages can have, for each amount of a budget.

This is the dynamic programme of a stochastic knapsack in which each item is chosen once the earlier ones' sizes are
known. That freedom is worth little here, so the bound is close.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from .params import CONVOLUTIONS, PARAMS
from .question import CELLS, Budget, Question
from .stages import SampledStage, Spend

_AT_ONCE = 1024  # options, whose distributions are held together


class Ladder(NamedTuple):
    """What money buys. No choice with a price under that of the next rung does better than a rung.

    Attributes:
        prices: `[rung]`, rising. Nothing under the first can meet the confidence.
        cdfs: `[rung, cell]`: the greatest probability that the hazard lies in that cell or below.
        hazards: `[rung]`: the least hazard at the mean rates.
    """

    prices: FloatArray
    cdfs: FloatArray
    hazards: FloatArray

    @staticmethod
    def of(choices: Sequence["Ladder"], most_price: float, least_chance: float, rungs: int) -> "Ladder":
        """From some `choices` in any order, with at most so many `rungs`: one for each step in the mean of a cdf."""
        prices, cdfs, hazards = map(np.concatenate, zip(*choices, strict=True))
        order = np.flatnonzero((prices <= most_price) & (cdfs[:, -1] >= least_chance))
        order = order[np.argsort(prices[order], kind="stable")]
        prices, cdfs, hazards = prices[order], cdfs[order], np.minimum.accumulate(hazards[order])
        for rung in range(1, len(cdfs)):  # `maximum.accumulate` is far slower along this axis
            np.maximum(cdfs[rung - 1], cdfs[rung], out=cdfs[rung])
        if len(prices) <= rungs:
            return Ladder(prices, cdfs, hazards)
        means = cdfs.mean(axis=1)
        first = np.unique(np.searchsorted(means, np.linspace(means[0], means[-1], rungs, endpoint=False)))
        last = np.append(first[1:], len(prices)) - 1
        return Ladder(prices[first], cdfs[last], hazards[last])


class AdaptiveBound:
    """A ladder for the `stages` from each depth on, under one `budget` of a `question`. `spend` counts the effort."""

    def __init__(self, question: Question, stages: Sequence[SampledStage], budget: Budget, spend: Spend) -> None:
        self.question, self.budget = question, budget
        least_before = np.cumsum([0.0, *((stage.quantities @ budget.weights).min() for stage in stages)])
        self.ladders = [Ladder(np.zeros(1), np.ones((1, PARAMS.coarse_cells)), np.zeros(1))]
        for depth in reversed(range(len(stages))):
            own, later = self._of_stage(stages[depth]), self.ladders[0]
            spend(CONVOLUTIONS(len(own.prices) * len(later.prices)))
            self.ladders.insert(0, self._joined(own, later, question.cap(budget) - least_before[depth]))

    def _of_stage(self, stage: SampledStage) -> Ladder:
        prices, ladders = stage.quantities @ self.budget.weights, []
        for some in np.array_split(np.argsort(prices), -(-len(prices) // _AT_ONCE)):
            options = Ladder(
                prices[some], stage.masses(some, PARAMS.coarse_cells).cumsum(axis=1), stage.quantities[some, 0]
            )
            ladders.append(Ladder.of([options], np.inf, 0.0, PARAMS.rungs))
        return Ladder.of(ladders, np.inf, 0.0, PARAMS.rungs_of_a_stage)

    def _joined(self, own: Ladder, later: Ladder, most_price: float) -> Ladder:
        spectra = np.fft.rfft(later.cdfs, 2 * PARAMS.coarse_cells)
        choices = []
        for price, cdf, hazard in zip(*own, strict=True):
            within = later.prices <= most_price - price
            product = spectra[within] * np.fft.rfft(np.diff(cdf, prepend=0.0), 2 * PARAMS.coarse_cells)
            cdfs = np.fft.irfft(product)[:, : PARAMS.coarse_cells]
            choices.append(Ladder(later.prices[within] + price, cdfs, later.hazards[within] + hazard))
        return Ladder.of(choices, most_price, self.question.least_chance, PARAMS.rungs)

    def rungs(self, depth: int, quantities: FloatArray) -> IntArray:
        """What the stages from a `depth` on can afford after the earlier ones' `quantities`. It is -1 for nothing."""
        left = self.question.cap(self.budget) - quantities @ self.budget.weights
        return np.searchsorted(self.ladders[depth].prices, left, side="right") - 1

    def chances(self, depth: int, rungs: IntArray, masses: FloatArray) -> FloatArray:
        """The most that the probability of meeting the limit can be, where the earlier stages have these `masses`."""
        coarse = masses.reshape(len(masses), PARAMS.coarse_cells, CELLS // PARAMS.coarse_cells).sum(axis=2)
        return np.einsum("ij,ij->i", coarse, self.ladders[depth].cdfs[rungs, ::-1])
