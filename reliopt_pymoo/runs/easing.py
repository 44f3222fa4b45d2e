"""What easing each limit would buy: its worth for one small step, and the least step that buys anything."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..clock import Clock
from ..exact.constraints import caps_for
from ..exact.global_bound import Proof
from ..exact.incumbents import loss_size
from ..local.params import SEARCH
from ..local.slsqp import Refiner
from ..model.evaluation import Evaluation
from ..model.goal import OPTIMAL_GAP
from ..model.limits import Limits
from ..model.objectives import capped
from ..model.system import System
from ..numeric.probability import DEAD
from ..results.findings import NextStep, Worth
from .limits import admitting, eased, least_of, lifted, worth_from
from .questions import TimeLeft, solve_again

_EFFORT = 4e6  # over all the limits: for the next steps, and as much again for the worths
_UNPROVED_SHARE = 0.25  # of that, where the result itself is not proved
_CLEARLY_BETTER = 1e-9  # than the bound, so that rounding does not pass for a gain
_JUST_UNDER = 1e-9  # a total, for a limit that rules it out
_MOST_BISECTIONS = 12


class Easings:
    """For the `best` design of a run, with its `bound` if it is optimal, in the `time` that is left.

    `shared` holds proofs of eased systems that are known already, by the name of the limit.
    """

    def __init__(self, best: Evaluation, bound: float | None, time: TimeLeft, shared: Mapping[str, Proof]) -> None:
        self.best, self.bound, self.time, self.shared = best, bound, time, shared
        self.system = best.system
        self.limits = self.system.ceilings.stated_limits
        self.effort = _EFFORT / max(len(self.limits), 1) * (_UNPROVED_SHARE if bound is None else 1)
        self.with_next_steps = True
        self._solved_again = bound is not None

    def next_steps(self) -> Mapping[str, NextStep]:
        """Those that were found before the time limit or Ctrl-C."""
        return self._next_steps if self.with_next_steps else {}

    def worth(self) -> Mapping[str, Worth]:
        """Those that were found before the time limit or Ctrl-C. A next step often settles one without a search."""
        steps, worth = self.next_steps(), {}
        with self.time.clock() as clock:
            self._start(clock)
            for name, _ in self.limits:
                found = self._worth(name, steps.get(name), clock)
                if clock.expired:
                    break
                worth[name] = found
        return worth

    @cached_property
    def _next_steps(self) -> Mapping[str, NextStep]:
        steps = {}
        with self.time.clock() as clock:
            self._start(clock)
            for name, position in self.limits:
                found = None if clock.expired or self._any_easing_helps(position) else self._next_step(name, clock)
                if found is not None and not clock.expired:
                    steps[name] = found
        return steps

    def _start(self, clock: Clock) -> None:
        """Without an optimum to start from, the system as it stands is solved again, to set like against like."""
        if self._solved_again or not self.limits or clock.expired:
            return
        self._solved_again = True
        proof = self._solve(self.system, [self.best], clock)
        self.best = proof.designs[0]
        self.bound = proof.bound if proof.complete else None

    def _solve(self, system: System, known: list[Evaluation], clock: Clock, share: float = 1.0) -> Proof:
        return solve_again(system, known, clock, share * self.effort, proving=self.bound is not None)

    def _worth(self, name: str, step: NextStep | None, clock: Clock) -> Worth:
        easing, known = eased(self.system, name), [self.best]
        if step and step.design and easing.system.ceilings.met(step.design.quantities):
            known.insert(0, step.design)
        elif step and step.proved:
            return Worth(easing.step, 0.0, True)
        proof = self.shared.get(name) or self._solve(easing.system, known, clock)
        return worth_from(self.best, easing.step, proof, self.bound is not None)

    def _any_easing_helps(self, position: int) -> bool:
        """Whether a variable reliability of the design uses up the limit. Its worth then says all."""
        hardware, best = self.system.hardware, self.best
        moved_by = hardware.varies[position - 1] if position else hardware.continuous
        stated = self.system.ceilings.stated[position]
        used_up = best.quantities[position] >= stated - OPTIMAL_GAP * abs(stated)
        return bool(used_up and (moved_by & (best.point.counts > 0)).any())

    def _target(self) -> float:
        """A design is strictly better if its loss is at most this. None within the present limits is."""
        best, goal = self.best, self.system.goal
        size = loss_size(best)
        target = best.loss - OPTIMAL_GAP * size if self.bound is None else self.bound
        target -= _CLEARLY_BETTER * size
        if goal.kind == "maximize":
            return min(target, DEAD - 1)  # of two designs that never work, neither is better
        return min(target, -OPTIMAL_GAP) if goal.kind == "satisfy" else target

    def _next_step(self, name: str, clock: Clock) -> NextStep | None:
        system, target = self.system, self._target()
        freed = system.aimed(system.goal, lifted(system, name))
        caps = caps_for(freed, target)
        if target < system.goal.floor or (caps is not None and caps[0] < 0):
            return NextStep(None, None, True)
        if caps is None:
            design, proved = self._least_by_bisection(name, freed, target, clock)
        else:
            design, proved = self._least_within(name, freed, caps, clock)
        proved = proved and self.bound is not None
        if design is None:
            return NextStep(None, None, True) if proved else None
        if design.under(system).feasible:
            return None  # the result was not the optimum
        return NextStep(admitting(system, name, design), design.under(system), proved)

    def _least_within(self, name: str, freed: System, caps: np.ndarray, clock: Clock) -> tuple[Evaluation | None, bool]:
        """Where being better is a set of caps, one search finds the least of the limited quantity under them."""
        position = freed.position(name)
        better = freed.aimed(least_of(freed, position), _strictly_within(freed, caps))
        proof = self._solve(better, [self.best], clock)
        if not proof.designs:
            return None, proof.complete
        design = proof.designs[0]
        # It is only just better. The same easing may buy more.
        at_that_limit = _limited(freed, position, design.quantities[position])
        if not freed.hardware.continuous.any():
            design = self._solve(at_that_limit, [design], clock, _UNPROVED_SHARE).designs[0]
        elif freed.hardware.continuous.sum() <= SEARCH.most_dense:
            polished = Refiner(at_that_limit, design.point).run()
            design = polished if polished.feasible and polished.loss < design.under(freed).loss else design
        return design, proof.complete

    def _least_by_bisection(
        self, name: str, freed: System, target: float, clock: Clock
    ) -> tuple[Evaluation | None, bool]:
        """Moves the limit between a value that buys nothing and the use of a design that is better."""
        position = freed.position(name)
        too_little, trial = float(self.system.ceilings.stated[position]), float(freed.ceilings.stated[position])
        design, proved, decisive = None, True, True
        for _ in range(_MOST_BISECTIONS):
            system = _limited(freed, position, trial)
            proof = self._solve(system, [self.best], clock, 2 / _MOST_BISECTIONS)
            proved = proved and proof.complete
            if proof.designs and proof.designs[0].loss <= target:
                design = proof.designs[0]
            elif decisive:
                return design, proved
            else:
                too_little = trial
            assert design is not None
            use = float(design.quantities[position])
            decisive = not decisive
            trial = _just_under(freed, position, use) if decisive else (too_little + use) / 2
        return design, False


def _limited(system: System, position: int, cap: float) -> System:
    return system.aimed(system.goal, capped(system, np.array([position]), np.array([cap])))


def _strictly_within(system: System, caps: np.ndarray) -> Limits:
    """The limits with some lower caps, which a design must meet without the margin for rounding."""
    lower = np.flatnonzero(caps < system.ceilings.ceiling)
    limits = capped(system, lower, caps[lower])
    margin = limits.ceiling[lower] - limits.stated[lower]
    return capped(system, lower, caps[lower] - 2 * margin)


def _just_under(system: System, position: int, use: float) -> float:
    caps = np.full(len(system.ceilings.stated), math.inf)
    caps[position] = use - _JUST_UNDER * abs(use)
    return float(_strictly_within(system, caps).stated[position])
