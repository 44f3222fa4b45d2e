"""Which rules stand between a system and a design."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..clock import Clock
from ..exact.search import prove
from ..model.goal import Goal
from ..model.system import System

_EFFORT, _EFFORT_OF_A_SEARCH = 1e7, 1e6
_EFFORT_TO_LIST = 100  # the options of one kind of unit, which a search does not count


class Conflict(NamedTuple):
    """No design keeps all these `rules`: within the limits if `with_limits`, and otherwise not at all."""

    rules: list[str]
    with_limits: bool


def conflict_of(system: System, clock: Clock) -> Conflict | None:
    """For a `system` that is proved infeasible. None if its limits admit no design even without the rules.

    The conflict is proved. No rule can be dropped from it, unless the `clock` or the effort ran out first.
    """
    every = list(range(len(system.hardware.rules.texts)))
    if not every:
        return None
    for with_limits in (False, True):
        tester = _Tester(system, clock, with_limits)
        if (with_limits or tester.admits(every) is False) and tester.admits([]):
            rules = tester.needed([], every)
            return Conflict([system.hardware.rules.texts[rule] for rule in rules], with_limits)
    return None


class _Tester:
    def __init__(self, system: System, clock: Clock, with_limits: bool) -> None:
        self.system, self.clock, self.with_limits = system, clock, with_limits
        self.effort = _EFFORT
        # Every design has a loss of 1, so that a search ends with the first that it finds.
        uses = system.hardware.width - 1
        self.any_design = Goal("minimize", "any design", np.zeros(1), np.ones(1), np.zeros((1, uses)), floor=1.0)

    def admits(self, rules: Sequence[int]) -> bool | None:
        """Whether some design keeps these rules, or None if that is not known."""
        if self.effort <= 0 or self.clock.expired:
            return None
        system = self.system
        stated, first_constraint = system.ceilings.stated.copy(), 1 + len(system.resources)
        stated[first_constraint:][~np.isin(system.hardware.rules.rule_of, rules)] = math.inf
        if not self.with_limits:
            stated[:first_constraint] = math.inf
        question = system.aimed(self.any_design, system.ceilings.restated(stated))
        proof = prove(question, clock=self.clock, effort=_EFFORT_OF_A_SEARCH, break_ties=False)
        self.effort -= proof.effort + _EFFORT_TO_LIST * len(system.hardware.units)
        return True if proof.designs else False if proof.complete else None

    def needed(self, kept: list[int], rules: list[int]) -> list[int]:
        """Those of `rules` that conflict together with `kept`, which alone do not. This is Junker's QuickXplain."""
        if len(rules) == 1:
            return rules
        first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
        if self.admits(kept + first) is False:
            return self.needed(kept, first)
        second = self.needed(kept + first, second)
        if self.admits(kept + second) is False:
            return second
        return self.needed(kept + second, first) + second
