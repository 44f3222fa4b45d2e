"""Divides the designs of a system into pieces, hands each to a search, and closes it when that search has ended."""

from collections.abc import Sequence
from typing import Protocol

from ..clock import Clock
from ..model.system import System
from ..numeric.arrays import FloatArray
from .account import Piece
from .options import SearchSpace, search_spaces
from .query import Query, Steps
from .slot_root import SlotRoot


class Root(Protocol):
    """A set of designs with a way to search it. The roots of a system cover all its designs between them."""

    least: FloatArray
    """A lower bound on each quantity."""

    def needs_probes(self, system: System) -> bool:
        """Whether its search, under the goal of `system`, leaves the bound of its piece low until it has ended."""

    def search(self, query: Query, piece: Piece) -> Steps:
        """Offers the pool every design up to the cutoff of the `query`, and closes the `piece` that stands for them."""


def roots_of(system: System, depth: int, clock: Clock) -> list[Root]:
    """Roots that hold the `depth` best designs of a `system`. Raises `TooLargeError`, also if the `clock` expires."""
    if system.hardware.flow is not None:
        from .demand import demand_roots  # most runs need neither this nor `coupled`, and start sooner without

        return [*demand_roots(system, depth, clock)]
    spaces = search_spaces(system.hardware, system.ceilings.ceiling[1:], depth, clock=clock)
    return [_root_of(space, system, depth) for space in spaces]


def _root_of(space: SearchSpace, system: System, depth: int) -> Root:
    open_rules = not space.enforced[1 + len(system.resources) :].all()
    if open_rules and space.discrete and not space.structure.diagrams:
        from .coupled import Clusters, CoupledRoot

        clusters = Clusters(space, system.ceilings.ceiling)
        if clusters.graphs:
            return CoupledRoot(clusters, depth)
    return SlotRoot(space)


def search_roots(query: Query, roots: Sequence[Root]) -> Steps:
    """Finds or rules out every design of the `roots` up to the cutoff, and keeps the account of the `query`."""
    pieces = query.account.whole.split(len(roots))
    for root, piece in zip(roots, pieces, strict=True):
        piece.raise_bound(float(query.system.goal.loss(root.least[0], root.least[1:])))
    for root, piece in zip(roots, pieces, strict=True):
        yield from root.search(query, piece)
