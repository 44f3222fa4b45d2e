"""Iterated local search on a system: descents from given designs, then from random kicks."""

from collections.abc import Callable

from ..model.arrays.hardware import Design
from ..model.evaluation import Evaluation
from .descent import Descent
from .params import SEARCH


class IteratedSearch:
    """The ways to drive a `descent`.

    Attributes:
        report: Is told the end of each descent.
    """

    def __init__(self, descent: Descent) -> None:
        self.descent = descent
        self.report: Callable[[Evaluation], None] = lambda design: None

    def ranked(self) -> list[Evaluation]:
        """What was found, best first."""
        return sorted(self.descent.found.values(), key=lambda design: design.rank)

    def polish_each(self, designs: Design, fully: bool) -> Design:
        """The `designs` with their reliabilities solved for: `fully`, or of very many only as a descent would."""
        descent, polished = self.descent, []
        for at in range(len(designs)):
            if at == 0 or not descent.spent():
                polished.append(descent.polish(designs[at], SEARCH.groups) if fully else descent.polish(designs[at]))
                self.report(polished[-1])
        return Design.stack(design.point for design in polished)

    def from_the_best(self, designs: Design) -> None:
        """Descends from the one of the `designs` that refines best."""
        descent = self.descent
        descent.descend(descent.step_by_multipliers(descent.pick(designs)))
        if descent.hardware.structure.diagrams:  # a network has a local optimum for each route that it favours
            self._kick(patience=1)

    def from_each(self, starts: Design) -> None:
        """Descends from each of the `starts`, and then from random kicks."""
        descent = self.descent
        if self._multipliers_suffice:
            self.polish_each(descent.step_by_multipliers(descent.evaluate(starts[0])).point[None], fully=True)
            if descent.best.feasible:
                return
        self.report(descent.descend(descent.step_by_multipliers(descent.polish(starts[0]))))
        for at in range(1, len(starts)):
            if not descent.spent():
                self.report(descent.descend(descent.polish(starts[at])))
        self._kick(SEARCH.patience_with_reals if descent.continuous else SEARCH.patience)

    @property
    def _multipliers_suffice(self) -> bool:
        """Whether it is a long series with variable reliabilities, where single moves cost much and add little."""
        hardware = self.descent.hardware
        in_series = not (hardware.structure.diagrams or hardware.modules.items)
        return in_series and self.descent.uses_multipliers and int(hardware.continuous.sum()) > SEARCH.most_dense

    def _kick(self, patience: int) -> None:
        """Kicks the best design and descends again, until `patience` kicks in a row do not help."""
        descent, failures = self.descent, 0
        while failures < patience and not descent.spent():
            best = descent.best
            descent.descend(descent.kick(best))
            failures = 0 if descent.best.rank < best.rank else failures + 1
            if not failures:
                self.report(descent.best)
