"""One run of CMA-ES, from the package `cma`. It needs only the order of the points, so it bears noise and steps."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import BoolArray
from .job import Findings, LocalSearch
from .params import STRATEGY
from .points import Probe


@dataclass(frozen=True, eq=False)
class CovarianceAdaptation(LocalSearch):
    """CMA-ES in the unit box, with the points in the order of the feasibility rule.

    Attributes:
        free: Marks the variables that it moves. There must be two or more.
        size: Of its population.
    """

    free: BoolArray
    size: int

    @staticmethod
    def usual_size(variables: int) -> int:
        """The population that Hansen recommends for that many `variables`."""
        return 4 + int(3 * math.log(variables))

    def run(self, probe: Probe) -> Findings:
        """As in `LocalSearch`."""
        import cma

        box, free, random = self.box, self.free, np.random.default_rng(self.seed)
        whole, variables = box.whole[free], int(free.sum())
        low, span = box.xl[free] - whole / 2, (box.xu - box.xl)[free] + whole
        # Its own handling of integers draws from NumPy's global generator, so a least step stands in for that.
        options = {
            "bounds": [0, 1],
            "popsize": self.size,
            "minstd": whole * STRATEGY.integer_step / span,
            "CMA_diagonal": variables > STRATEGY.most_correlated,
            "randn": lambda *shape: random.standard_normal(shape),
            "seed": math.nan,
            "verbose": -9,
        }
        with warnings.catch_warnings(action="ignore"):
            strategy = cma.CMAEvolutionStrategy((self.start[0, free] - low) / span, STRATEGY.first_step, options)
        best, fruitless = (math.inf, math.inf), 0
        while fruitless < STRATEGY.patience * (1 + variables / self.size):
            with warnings.catch_warnings(action="ignore"):
                drawn = strategy.ask()
            x = np.repeat(self.start, len(drawn), axis=0)
            x[:, free] = low + span * np.array(drawn)
            points = probe(box.interior(x))
            order = self.target.order(points)
            with warnings.catch_warnings(action="ignore"):
                strategy.tell(drawn, np.argsort(order).astype(float).tolist())
            rank = self.target.rank(points[order[:1]])
            best, fruitless = (rank, 0) if rank < best else (best, fruitless + 1)
            if not whole.all() and strategy.stds[~whole].max() < STRATEGY.least_step:
                break
        return Findings()
