"""Evaluations of a system's designs by its refinement, counted against the run's budget."""

from ...model.arrays.hardware import Design
from ...numeric.arrays import FloatArray
from ..budget import BudgetSpentError
from .base import Host


class Meter:
    """An `Evaluator` for the searches of a `host`. A design is one evaluation, with or without its gradient.

    Where the user's code watches the evaluations, each design that is new also goes through pymoo's evaluator, and
    only those count.

    Attributes:
        left: How many more evaluations the budget allows.
    """

    def __init__(self, host: Host) -> None:
        self.host, self.problem = host, host.problem
        self.watched, self.left = host.evaluations_are_watched, host.budget.evaluations_left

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
        new = self.host.unknown(self.problem.encoding.encode(designs)) if self.watched else designs.counts
        if len(new) > self.left or (self.watched and self.host.budget.is_stopped):
            raise BudgetSpentError
        self.left -= len(new)
        if not self.watched:
            self.host.count(len(new))
        elif len(new):
            self.host.score(new)
