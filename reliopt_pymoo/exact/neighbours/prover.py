"""Proves neighbouring systems, and shares what it can between them.

- Options are listed once, under the loosest limits.
- A proof under looser limits also holds under tighter ones that its design meets.
- Each search starts from the designs found nearest to it.
- Where the leaves are few, a `Survey` does nearly all the work for all points at once.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...clock import Clock
from ...local.params import SEARCH
from ...local.slsqp import Refiner
from ...model.evaluation import Evaluation
from ...model.system import System
from ...numeric.arrays import VALUES_AT_ONCE, BoolArray, FloatArray
from ..global_bound import Proof
from ..options import TooLargeError
from ..search import prove
from ..solvers import Solver, solvers_of
from ..space_solver import SpaceSolver
from .leaves import LeafTable, list_leaves
from .params import PARAMS
from .survey import Survey


@dataclass(frozen=True)
class Answer:
    """`untied[quantity]` says that no design of equal loss within the limits has over 4e-5 less of that quantity."""

    proof: Proof
    untied: BoolArray
    ties: Solver | None = None  # if known: a solver that holds every such design


class Neighbours:
    """For systems with the hardware of `loosest`, and limits no looser than its own, under a `clock`."""

    def __init__(self, loosest: System, clock: Clock) -> None:
        self.loosest, self.clock = loosest, clock
        self.spent = 0.0
        self._proved: list[tuple[System, Proof, bool]] = []  # with whether its ties were broken
        self._found: list[Evaluation] = []

    @cached_property
    def solvers(self) -> list[Solver] | None:
        """None if the options are too many under the loosest limits. Under tighter ones they may not be."""
        try:
            return solvers_of(self.loosest, 1, self.clock)
        except TooLargeError:
            return None

    def prove(self, system: System, effort: float, break_ties: bool = False) -> Proof:
        """The best design of one `system`, with so much `effort`. `break_ties` is as for `search.prove`."""
        self._check_is_covered(system)
        proof = self._inherited(system, break_ties)
        if proof is None:
            starts = self._starts(system)
            proof = prove(system, starts, self.clock, effort=effort, break_ties=break_ties, solvers=self.solvers)
            self._remember(system, proof, break_ties)
        return proof

    def start_from(self, design: Evaluation) -> None:
        """Lets later searches start from a `design` of the same hardware."""
        self._found.append(design)

    def break_tie(self, system: System, answer: Answer, effort: float) -> Proof:
        """The best design of a `system` that admits only designs as good as that of an `answer`, within `effort`."""
        self._check_is_covered(system)
        solvers = self.solvers if answer.ties is None else [answer.ties]
        proof = prove(system, answer.proof.designs, self.clock, effort=effort, break_ties=False, solvers=solvers)
        self.spent += proof.effort
        return proof

    def prove_all(self, systems: Sequence[System], effort: float) -> Iterator[Answer]:
        """An answer for each of some `systems` with one goal, in order, with so much `effort` for each."""
        leaves = self._leaves if self.can_survey(systems) else None
        if leaves is None:
            for system in systems:
                yield Answer(self.prove(system, effort), np.zeros(len(system.ceilings.ceiling), dtype=bool))
            return
        step = VALUES_AT_ONCE // len(leaves)
        for begin in range(0, len(systems), step):
            yield from self._surveyed(leaves, systems[begin : begin + step], effort)

    def _surveyed(self, leaves: LeafTable, systems: Sequence[System], effort: float) -> Iterator[Answer]:
        assert self.solvers and isinstance(self.solvers[0], SpaceSolver)
        for system in systems:
            self._check_is_covered(system)
        survey = Survey(self.solvers[0].space, leaves, systems, _on_lead(systems[0]))
        survey.run(self.clock)
        self.spent += survey.effort
        for point, (system, best) in enumerate(zip(systems, survey.best, strict=True)):
            known = [best] if best else []
            proof = prove(system, known, self.clock, effort=effort, break_ties=False, solvers=[survey.solver(point)])
            self._remember(system, proof)
            yield Answer(proof, survey.untied(point), survey.ties(point))

    def can_survey(self, systems: Sequence[System]) -> bool:
        """Whether `prove_all` would search these `systems` all at once."""
        goal, hardware = systems[0].goal, self.loosest.hardware
        linear = goal.kind == "maximize" or (goal.kind == "minimize" and not goal.on_failure.any())
        if len(systems) < PARAMS.fewest_points or not linear or not hardware.continuous.any() or hardware.black_box:
            return False
        # The local search takes the logarithms of the lead and of the quantities that vary.
        varies = np.append(True, hardware.varies.any(axis=1))
        positive_caps = all((system.ceilings.inside[varies] > 0).all() for system in systems)
        logged = varies | (_on_lead(systems[0]) > 0)
        return positive_caps and self._leaves is not None and bool((self._leaves.least[:, logged] >= 0).all())

    @cached_property
    def _leaves(self) -> LeafTable | None:
        if not self.solvers or len(self.solvers) > 1 or not isinstance(self.solvers[0], SpaceSolver):
            return None
        return list_leaves(self.solvers[0].space, self.loosest.ceilings.ceiling)

    def _check_is_covered(self, system: System) -> None:
        """The shared options lack those that break the loosest limits, so a proof under looser ones would be false."""
        assert system.hardware is self.loosest.hardware
        assert (system.ceilings.stated <= self.loosest.ceilings.stated).all()

    def _remember(self, system: System, proof: Proof, ties_broken: bool = False) -> None:
        self.spent += proof.effort
        self._found += proof.designs
        if proof.complete:
            self._proved.append((system, proof, ties_broken))

    def _inherited(self, system: System, break_ties: bool) -> Proof | None:
        for other, proof, ties_broken in reversed(self._proved[-PARAMS.remembered :]):
            tighter = (system.ceilings.ceiling <= other.ceilings.ceiling).all()
            if tighter and (ties_broken or not break_ties) and _same_goal(other, system):
                designs = [design.under(system) for design in proof.designs]
                if all(design.feasible for design in designs):
                    return replace(proof, designs=designs, nodes=0, effort=0.0)
        return None

    def _starts(self, system: System) -> list[Evaluation]:
        """The best designs so far within its limits, and the one nearest to them with its reliabilities moved."""
        if not self._found:
            return []
        found = self._found[-PARAMS.remembered :]
        quantities = np.array([design.quantities for design in found])
        starts = [found[at] for at in system.order(quantities)[: PARAMS.starts]]
        if 0 < system.hardware.continuous.sum() <= SEARCH.most_dense:
            starts.append(Refiner(system, starts[0].point).run())
        return starts


def _on_lead(system: System) -> FloatArray:
    goal = system.goal
    return np.eye(len(system.ceilings.ceiling))[0] if goal.kind == "maximize" else np.append(0.0, goal.on_use[0])


def _same_goal(first: System, second: System) -> bool:
    a, b = first.goal, second.goal
    terms = ((a.offset, b.offset), (a.on_failure, b.on_failure), (a.on_use, b.on_use))
    return a.kind == b.kind and math.isclose(a.floor, b.floor) and all(np.array_equal(*pair) for pair in terms)
