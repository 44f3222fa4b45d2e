"""Evaluations of a system's designs by its refinement, counted against the run's budget."""

from typing import Any

from ...model.arrays.hardware import Design
from ...numeric.arrays import FloatArray
from ..ledger import BudgetSpentError


class Meter:
    """Evaluates for an `algorithm` as the hardware does. A design is one evaluation, with or without its gradient.

    Where the user's code watches the evaluations, each design that is new also goes through pymoo's evaluator, and
    only those count.
    """

    def __init__(self, algorithm: Any) -> None:
        self.algorithm, self.problem = algorithm, algorithm.problem
        self.watched = algorithm.evaluations_are_watched

    def quantities(self, designs: Design) -> FloatArray:
        """As `Hardware.quantities`."""
        self._charge(designs)
        return self.problem.quantities(designs)

    def gradients(self, designs: Design) -> tuple[FloatArray, FloatArray]:
        """As `Hardware.gradients`."""
        self._charge(designs)
        return self.problem.gradients(designs)

    def uses(self, designs: Design) -> FloatArray:
        """As `SystemProblem.uses`."""
        self._charge(designs)
        return self.problem.uses(designs)

    def _charge(self, designs: Design) -> None:
        algorithm = self.algorithm
        if self.watched:
            x = algorithm.unknown(self.problem.encoding.encode(designs))
            self._check(len(x))
            if len(x):
                algorithm.score(x)
        else:
            self._check(len(designs))
            algorithm.count(len(designs))

    def _check(self, evaluations: int) -> None:
        if evaluations > self.algorithm.evaluations_left:
            raise BudgetSpentError
