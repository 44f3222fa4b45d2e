"""The account of a proof. Every bound, status and `proved` flag follows from it.

The designs of a system are divided into *pieces*. One statement holds for each piece at all times:

    every design in it that meets the limits has a loss of at least the piece's bound,
    unless the pool has been offered that design or one that is no worse.

A search is handed one piece, and can only speak of that piece. So no design is better than both the best one in the
pool and the least bound of any piece, wherever the search stops and whatever it has left unsettled.
"""

import math
from dataclasses import dataclass

from ..model.evaluation import Evaluation
from ..model.goal import OPTIMAL_GAP, Goal
from .margins import LONG_SUM_ROUNDING, NO_GAP
from .pool import Pool, loss_size


class Piece:
    """An open set of designs. `reason` says why its search gave up, if it did."""

    def __init__(self, account: "Account", bound: float, reason: str | None = None) -> None:
        self._account = account
        self.bound = bound
        self.reason = reason
        account.open_pieces[self] = None

    def raise_bound(self, bound: float) -> None:
        """Records a `bound` that holds for all of this piece."""
        self.bound = max(self.bound, bound)

    def split(self, count: int) -> list["Piece"]:
        """Replaces this piece by `count` that cover it between them. Each starts from its bound."""
        parts = [Piece(self._account, self.bound) for _ in range(count)]
        del self._account.open_pieces[self]
        return parts

    def set_aside(self, reason: str) -> None:
        """Leaves some designs of this piece unsettled, for a `reason`. They stay open when the rest is closed."""
        Piece(self._account, self.bound, reason)

    def close(self, cutoff: float) -> None:
        """Records that the pool has been offered all that this piece holds up to a loss of `cutoff`."""
        self._account.closed_bound = min(self._account.closed_bound, max(self.bound, cutoff))
        del self._account.open_pieces[self]


class Account:
    """The pieces of one search. It starts as one piece, `whole`, of which nothing is known."""

    def __init__(self) -> None:
        self.open_pieces: dict[Piece, None] = {}  # a set that keeps its order
        self.closed_bound = math.inf
        self.whole = Piece(self, -math.inf)

    @property
    def bound(self) -> float:
        """The least bound of any piece."""
        return min([self.closed_bound, *(piece.bound for piece in self.open_pieces)])

    @property
    def complete(self) -> bool:
        """Whether every piece is closed."""
        return not self.open_pieces

    @property
    def reason(self) -> str | None:
        """Why the first piece that was set aside could not be settled."""
        return next((piece.reason for piece in self.open_pieces if piece.reason), None)

    def adopt(self, other: "Account") -> None:
        """Takes over the bound of an `other` account of the same designs and pool. It holds for every piece."""
        bound = other.bound
        for piece in self.open_pieces:
            piece.raise_bound(bound)

    def close_above(self, cutoff: float) -> None:
        """Closes the pieces whose bounds show that they hold nothing up to `cutoff`."""
        for piece in [piece for piece in self.open_pieces if piece.bound > cutoff]:
            piece.close(cutoff)

    def proof(self, pool: Pool, stopped: str | None, nodes: int, effort: float) -> "Proof":
        """What has been proved of the designs in the `pool`, by a search of so many `nodes` and so much `effort`.

        `stopped` says what ended the search early, if anything did.
        """
        # The best design covers those that the pool was offered, of which the pieces do not speak.
        bound = min(self.bound, pool.best.loss if pool.best else math.inf)
        if pool.least_loss < bound - LONG_SUM_ROUNDING * abs(pool.least_loss):
            bound = pool.least_loss
        reason = None if self.complete else stopped or self.reason
        return Proof(list(pool.designs), None if bound == -math.inf else bound, self.complete, reason, nodes, effort)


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


def verdict(goal: Goal, best: Evaluation | None, proof: Proof | None) -> Verdict:
    """What may be said of the `best` design for a `goal`, given a `proof` if one was tried."""
    bound = proof.bound if proof else None
    if best is None:
        return Verdict("infeasible" if proof and proof.complete else "unknown", bound)
    if bound is None:
        return Verdict("feasible")
    if best.loss - bound < NO_GAP:
        bound = best.loss
    gap = goal.gap(best.loss, bound)
    if loss_size(best) > abs(best.loss):  # an objective near 0 is measured against its target: see `NEAR_ZERO`
        gap = min(gap, (best.loss - bound) / loss_size(best))
    return Verdict("optimal" if gap <= OPTIMAL_GAP else "feasible", bound, gap)
