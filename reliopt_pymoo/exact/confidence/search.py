"""Branch and bound under a chance constraint, from the incumbents that the ordinary search gives."""

import math
from collections.abc import Iterable

from ...clock import Clock
from ...model.evaluation import Evaluation
from ...model.goal import most_reliable
from ...model.system import System
from ..global_bound import Proof
from ..incumbents import Incumbents, shifted
from ..margins import DISCRETE_TIE, DISCRETE_TOLERANCE
from ..options import TooLargeError
from ..search import prove
from .params import LEAF, PARAMS
from .question import Question
from .stages import StageLister
from .tree import Tree


def _obstacle(system: System) -> str | None:
    """What keeps a `system` with a confidence from being proved, if anything does."""
    hardware = system.hardware
    found = {
        "a reliability that the solver chooses": hardware.continuous.any(),
        "modules": hardware.modules.items,
        "standby(p, main, backup) over a mission": hardware.backups,
    }
    return next(
        (f"a confidence is not proved together with {what}" for what, applies in found.items() if applies), None
    )


def prove_with_confidence(
    system: System,
    known: Iterable[Evaluation] = (),
    clock: Clock | None = None,
    n_best: int = 1,
    effort: float = math.inf,
    break_ties: bool = True,
) -> Proof:
    """As `prove`, with the same arguments, for a `system` that has a confidence."""
    search = _Search(system, clock or Clock(), n_best, effort)
    for design in known:
        search.offer(design)
    try:
        with search.clock.interruptible():
            search.run(break_ties)
    except TooLargeError as error:
        search.reason = str(error)
    return search.proof()


class _Search:
    def __init__(self, system: System, clock: Clock, n_best: int, effort: float) -> None:
        self.system, self.clock, self.most_effort = system, clock, effort
        self.incumbents = Incumbents(system, n_best)
        self.bound, self.complete = -math.inf, False
        self.reason: str | None = None
        self.nodes, self.spent = 0, 0.0

    def offer(self, design: Evaluation) -> Evaluation:
        own = design.under(self.system)
        self.incumbents.offer(own)
        return own

    def run(self, break_ties: bool) -> None:
        relaxed = self._relaxed(self.system.at_point_values(), self.incumbents.n_best, self.most_effort / 2)
        self.bound = -math.inf if relaxed.bound is None else relaxed.bound
        if relaxed.complete and all(self.offer(design).feasible for design in relaxed.designs):
            self.complete = True  # the confidence rules out none of the best designs
            return
        if self.incumbents.worst is None:
            self._calibrate()
        if reason := _obstacle(self.system):
            raise TooLargeError(reason)
        while not self._explore(-DISCRETE_TOLERANCE):
            pass
        self.complete, self.bound = True, shifted(self.incumbents.worst_loss, -DISCRETE_TOLERANCE)
        if break_ties and self.incumbents.best and self.spent < PARAMS.short_search:
            self.most_effort = 2 * PARAMS.short_search
            self._explore(DISCRETE_TIE)

    def _relaxed(self, system: System, n_best: int, effort: float) -> Proof:
        """The ordinary search of a `system` without the confidence. Its designs are offered to the incumbents."""
        proof = prove(system, clock=self.clock, n_best=n_best, effort=effort)
        self.nodes, self.spent = self.nodes + proof.nodes, self.spent + proof.effort
        for design in proof.designs:
            self.offer(design)
        return proof

    def _calibrate(self) -> None:
        """Looks for the limit on the point value at which the best design just meets the confidence."""
        plain, ceiling = self.system.at_point_values(), self.system.assured_ceiling
        too_strict, too_easy, trial = 0.0, float(plain.ceilings.stated[0]), ceiling
        for _ in range(PARAMS.calibrations):
            if not too_strict < trial < too_easy:
                trial = too_easy / 2 if not too_strict else math.sqrt(too_strict * min(too_easy, 4 * too_strict))
            limited = plain.aimed(plain.goal, plain.ceilings.eased(0, trial))
            designs = self._relaxed(limited, self.incumbents.n_best, PARAMS.calibration_effort).designs
            if not designs:
                too_strict = trial
                continue
            design = designs[0].under(self.system)
            point, assured = float(design.quantities[0]), design.assured_hazard
            too_strict, too_easy = (trial, too_easy) if design.feasible else (too_strict, point)
            trial = point * ceiling / assured if assured else math.inf
        if self.incumbents.worst is None:
            safest = plain.aimed(most_reliable(plain.hardware.width - 1, plain.measure), plain.ceilings)
            self._relaxed(safest, self.incumbents.n_best, PARAMS.calibration_effort)

    def _spend(self, effort: float, nodes: int = 0) -> None:
        self.spent, self.nodes = self.spent + effort, self.nodes + nodes
        self.clock.report(lambda: f"proving the confidence: {self.nodes:,} nodes")
        if self.clock.expired:
            raise TooLargeError(f"the search was stopped by {self.clock.cause}")
        if self.spent > self.most_effort:
            raise TooLargeError("the search reached its limit of effort")

    def _explore(self, tolerance: float) -> bool:
        """Offers every design that beats the incumbents by a `tolerance`, depth first.

        It gives False if it should start again, because it began without a cutoff and has one now.
        """
        question = Question(self.system, shifted(self.incumbents.worst_loss, tolerance))
        unbounded = question.cutoff == math.inf
        if (stages := StageLister(question, self.incumbents.n_best, self._spend).stages()) is None:
            return True
        tree = Tree(question, stages, self._spend)
        self.bound = max(self.bound, min(tree.bound, question.cutoff))
        for design in tree.designs():
            self._spend(LEAF())
            self.offer(Evaluation(self.system, design))
            question.cutoff = shifted(self.incumbents.worst_loss, tolerance)
            if unbounded and question.cutoff < math.inf:
                return False
        return True

    def proof(self) -> Proof:
        best = self.incumbents.best
        bound = min(self.bound, self.incumbents.least_loss) if best else self.bound
        reason = None if self.complete else self.reason or f"the search was stopped by {self.clock.cause}"
        designs = list(self.incumbents.designs)
        return Proof(designs, None if bound == -math.inf else bound, self.complete, reason, self.nodes, self.spent)
