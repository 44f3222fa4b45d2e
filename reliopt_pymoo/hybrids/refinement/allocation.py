"""The one rule by which the searches share the evaluations: each in proportion to what it gains for them.

As in a bandit problem, the breeding and each type of local search are the *arms*. The shares are set by probability
matching, and the turns are dealt by stride scheduling: each arm has a virtual time, which its evaluations advance the
faster the smaller its share is. The earliest goes next.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

BREEDING = "breeding"


@dataclass(frozen=True)
class AllocationParams:
    """How the shares follow the gains.

    Attributes:
        least_share: What an arm gets that gains nothing, so that it can show when that changes.
        least_breeding: The same for the breeding.
        memory: A gain fades by the factor e over this share of the evaluations that its arm has had.
        shortest_memory: And over no fewer evaluations than this, or than two of its turns take.
        first_gain: What each arm is credited with before its first turn, so that a slow start does not stop it.
        prior_gain: Always added to each arm's. Where none gains, this evens out their evaluations.
    """

    least_share: float = 0.08
    least_breeding: float = 0.08
    memory: float = 0.25
    shortest_memory: int = 100
    first_gain: float = 1.0
    prior_gain: float = 1e-9


@dataclass
class _Account:
    recent_gain: float
    time: float = 0.0
    evaluations: int = 0
    recent_evaluations: float = 0.0


class Allocation:
    """The shares of the breeding and of some other `arms` of search."""

    def __init__(self, arms: Iterable[str], params: AllocationParams) -> None:
        self.params = params
        self.accounts = {arm: _Account(params.first_gain) for arm in (*arms, BREEDING)}

    def share(self, arm: str) -> float:
        """Of the evaluations, from 0 to 1. They are even until each arm has had a turn."""
        floors = dict.fromkeys(self.accounts, self.params.least_share) | {BREEDING: self.params.least_breeding}
        rates = {
            name: (own.recent_gain + self.params.prior_gain) / own.recent_evaluations
            for name, own in self.accounts.items()
            if own.evaluations
        }
        if len(rates) < 2 or arm not in rates:
            return 1 / len(self.accounts)
        return floors[arm] + (1 - sum(floors[name] for name in rates)) * rates[arm] / sum(rates.values())

    def report(self, arm: str, gain: float, evaluations: int) -> None:
        """Notes that so many `evaluations` of an `arm` have brought a `gain`."""
        account = self.accounts[arm]
        account.evaluations += evaluations
        memory = max(self.params.memory * account.evaluations, self.params.shortest_memory, 2 * evaluations)
        kept = math.exp(-evaluations / memory)
        account.recent_gain = kept * account.recent_gain + gain
        account.recent_evaluations = kept * account.recent_evaluations + evaluations
        account.time += evaluations / self.share(arm)

    def pass_turn(self, arm: str) -> None:
        """An `arm` that has nothing to do must not save up its turns."""
        self.accounts[arm].time = max(self.accounts[arm].time, self.accounts[BREEDING].time)

    def due(self) -> list[str]:
        """The arms whose turn comes before the breeding's, earliest first."""
        order = sorted(self.accounts, key=lambda arm: self.accounts[arm].time)
        return order[: order.index(BREEDING)]
