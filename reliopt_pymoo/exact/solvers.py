"""Divides the designs of a system into subproblems, and hands each to the solver that suits it."""

from collections.abc import Sequence
from typing import Protocol

from ..clock import Clock
from ..effort import Steps
from ..model.system import System
from ..numeric.arrays import FloatArray
from .global_bound import Subproblem
from .options import OptionLister, SearchSpace, search_spaces
from .query import Query
from .space_solver import SpaceSolver


class Solver(Protocol):
    """A set of designs with a way to search it. The solvers of a system cover all its designs between them."""

    least: FloatArray
    """A lower bound on each quantity."""

    def needs_trials(self, system: System) -> bool:
        """Whether its search, under the goal of `system`, leaves the bound of its subproblem low until it has ended."""

    def search(self, query: Query, subproblem: Subproblem) -> Steps:
        """Offers every design up to the cutoff of the `query`, and closes the `subproblem` that stands for them."""


def solvers_of(system: System, n_best: int, clock: Clock) -> list[Solver]:
    """Solvers that hold the `n_best` designs of a `system`. Raises `TooLargeError`, also if the `clock` expires."""
    if system.hardware.flow is not None:
        from .demand import demand_solvers  # most runs need neither this nor `coupled`, and start sooner without

        return [*demand_solvers(system, n_best, clock)]
    spaces = search_spaces(OptionLister(system.hardware, system.ceilings.ceiling[1:], n_best, clock=clock))
    return [_solver_of(space, system, n_best) for space in spaces]


def _solver_of(space: SearchSpace, system: System, n_best: int) -> Solver:
    open_rules = not space.enforced[1 + len(system.resources) :].all()
    if space.discrete and (open_rules or space.structure.diagrams):
        from .coupled import discrete_solver

        return discrete_solver(space, system, n_best)
    return SpaceSolver(space)


def run_solvers(query: Query, solvers: Sequence[Solver]) -> Steps:
    """Finds or rules out every design of the `solvers` up to the cutoff, and keeps the global bound of the `query`."""
    subproblems = query.global_bound.whole.split(len(solvers))
    for solver, subproblem in zip(solvers, subproblems, strict=True):
        subproblem.raise_bound(float(query.system.goal.loss(solver.least[0], solver.least[1:])))
    for solver, subproblem in zip(solvers, subproblems, strict=True):
        yield from solver.search(query, subproblem)
