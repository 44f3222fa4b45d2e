"""The global bound of a proof. Every bound, status and `proved` flag follows from it.

The designs of a system are divided into *subproblems*. One statement holds for each subproblem at all times:

    every design in it that meets the limits has a loss of at least the subproblem's bound,
    unless that design, or one that is no worse, has been offered to the incumbents.

A search is handed one subproblem, and can only speak of that subproblem. So no design is better than both the best one
in the incumbents and the least bound of any subproblem, wherever the search stops and whatever it has left unsettled.
"""

import math
from dataclasses import dataclass

from ..model.evaluation import Evaluation
from ..model.goal import OPTIMAL_GAP, Goal
from .incumbents import Incumbents, loss_size
from .margins import LONG_SUM_ROUNDING, NO_GAP

_CONTRADICTED = "a design is better than the bound that was proved, so that proof is wrong; please report this"


class Subproblem:
    """An open set of designs. `reason` says why its search gave up, if it did."""

    def __init__(self, global_bound: "GlobalBound", bound: float, reason: str | None = None) -> None:
        self._global_bound = global_bound
        self.bound = bound
        self.reason = reason
        global_bound.open_subproblems[self] = None

    def raise_bound(self, bound: float) -> None:
        """Records a `bound` that holds for all of this subproblem."""
        self.bound = max(self.bound, bound)

    def split(self, count: int) -> list["Subproblem"]:
        """Replaces this subproblem by `count` that cover it between them. Each starts from its bound."""
        parts = [Subproblem(self._global_bound, self.bound) for _ in range(count)]
        del self._global_bound.open_subproblems[self]
        return parts

    def set_aside(self, reason: str) -> None:
        """Leaves some designs of this subproblem unsettled, for a `reason`. They stay open when the rest is closed."""
        Subproblem(self._global_bound, self.bound, reason)

    def close(self, cutoff: float) -> None:
        """Records that all that this subproblem holds up to a loss of `cutoff` has been offered to the incumbents."""
        self._global_bound.closed_bound = min(self._global_bound.closed_bound, max(self.bound, cutoff))
        del self._global_bound.open_subproblems[self]


class GlobalBound:
    """The subproblems of one search. It starts as one subproblem, `whole`, of which nothing is known."""

    def __init__(self) -> None:
        self.open_subproblems: dict[Subproblem, None] = {}  # a set that keeps its order
        self.closed_bound = math.inf
        self.whole = Subproblem(self, -math.inf)

    @property
    def bound(self) -> float:
        """The least bound of any subproblem."""
        return min([self.closed_bound, *(subproblem.bound for subproblem in self.open_subproblems)])

    @property
    def complete(self) -> bool:
        """Whether every subproblem is closed."""
        return not self.open_subproblems

    @property
    def reason(self) -> str | None:
        """Why the first subproblem that was set aside could not be settled."""
        return next((subproblem.reason for subproblem in self.open_subproblems if subproblem.reason), None)

    def adopt(self, other: "GlobalBound") -> None:
        """Takes over the bound of an `other` search of the same designs. It holds for every subproblem."""
        bound = other.bound
        for subproblem in self.open_subproblems:
            subproblem.raise_bound(bound)

    def close_above(self, cutoff: float) -> None:
        """Closes the subproblems whose bounds show that they hold nothing up to `cutoff`."""
        for subproblem in [subproblem for subproblem in self.open_subproblems if subproblem.bound > cutoff]:
            subproblem.close(cutoff)

    def proof(self, incumbents: Incumbents, stopped: str | None, nodes: int, effort: float) -> "Proof":
        """What has been proved of the designs in the `incumbents`, by a search of so many `nodes` and so much `effort`.

        `stopped` says what ended the search early, if anything did.
        """
        # The best design covers those that were offered, of which the subproblems do not speak.
        # So a bound above it is no fault here: it holds only for the designs that were not offered.
        bound = min(self.bound, incumbents.best.loss if incumbents.best else math.inf)
        if incumbents.least_loss < bound - LONG_SUM_ROUNDING * abs(incumbents.least_loss):
            bound = incumbents.least_loss
        reason = None if self.complete else stopped or self.reason
        designs = list(incumbents.designs)
        return Proof(designs, None if bound == -math.inf else bound, self.complete, reason, nodes, effort)


@dataclass(frozen=True)
class Proof:
    """No design within the limits has a loss under `bound`. It is infinite if there is no design at all."""

    designs: list[Evaluation]
    bound: float | None
    complete: bool  # whether `designs` are proved to be the best ones: this is every `proved` flag
    reason: str | None  # why not
    nodes: int
    effort: float

    @staticmethod
    def none(designs: list[Evaluation]) -> "Proof":
        """For `designs` that were only searched for."""
        return Proof(designs, None, False, "no proof was tried", 0, 0.0)


@dataclass(frozen=True)
class Verdict:
    """A status, with the bound on the loss and the gap that bear it out."""

    status: str
    bound: float | None = None
    gap: float | None = None
    fault: str | None = None  # if a design contradicts the proof


def verdict(goal: Goal, best: Evaluation | None, proof: Proof | None) -> Verdict:
    """What may be said of the `best` design for a `goal`, given a `proof` if one was tried.

    `optimal` needs only a small gap. `infeasible` needs a proof that is complete.
    """
    bound = proof.bound if proof else None
    if best is None:
        return Verdict("infeasible" if proof and proof.complete else "unknown", bound)
    if bound is None:
        return Verdict("feasible")
    if _contradicts(goal, best, bound):
        return Verdict("feasible", fault=_CONTRADICTED)
    if best.loss - bound < NO_GAP:
        bound = best.loss
    gap = goal.gap(best.loss, bound)
    if loss_size(best) > abs(best.loss):  # an objective near 0 is measured against its target: see `NEAR_ZERO`
        gap = min(gap, (best.loss - bound) / loss_size(best))
    return Verdict("optimal" if gap <= OPTIMAL_GAP else "feasible", bound, gap)


def _contradicts(goal: Goal, best: Evaluation, bound: float) -> bool:
    """Whether the `best` design lies further under a `bound` than rounding and the margins of the limits explain."""
    if goal.kind == "maximize" and bound < math.inf:
        # Near 1, probabilities of failure keep too few digits for their cumulative hazards to be compared.
        return -math.expm1(-bound) > best.failure * (1 + OPTIMAL_GAP) + NO_GAP
    return bound > best.loss + OPTIMAL_GAP * loss_size(best) + NO_GAP
