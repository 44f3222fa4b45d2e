"""How the subsystems' failures add up to the system's."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import FloatArray, IntArray
from ..numeric.probability import hazard
from .diagram import FAILS, WORKS, Diagram, NodeStore, at_least, restricted

_MODULE_NAMES = 1 << 40
"""Above the number of every variable."""


@dataclass(frozen=True)
class Structure:
    """A series of independent factors: `singles`, each one subsystem, and `diagrams` for the rest.

    Probabilities of failure come as `q[design, subsystem]`.
    """

    singles: IntArray
    diagrams: tuple[Diagram, ...] = ()

    def hazard(self, q: FloatArray) -> FloatArray:
        """`-ln R` of each design."""
        total = hazard(q[:, self.singles]).sum(axis=1)
        for diagram in self.diagrams:
            total += hazard(diagram.failure(q.T))
        return total

    def hazard_gradient(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`-ln R`, and its derivative by each `q`."""
        alone = q[:, self.singles]
        total, gradient = hazard(alone).sum(axis=1), np.zeros_like(q)
        gradient[:, self.singles] = 1 / np.maximum(1 - alone, 1e-16)
        for diagram in self.diagrams:
            failure, importance = diagram.birnbaum(q.T)
            total += hazard(failure)
            gradient[:, diagram.variables] = (importance / np.maximum(1 - failure, 1e-16)).T
        return total, gradient

    def as_one_diagram(self) -> Diagram:
        """All factors in one diagram, with the singles at its top."""
        names = [_MODULE_NAMES + number for number in range(len(self.diagrams))]
        factors = [*self.singles.tolist(), *names]
        return expanded(at_least(len(factors), factors), dict(zip(names, self.diagrams, strict=True)))

    def substitute(self, chains: Mapping[int, Sequence[int]]) -> "Structure":
        """The structure with each variable replaced by its chain of variables in series."""
        singles = [link for variable in self.singles.tolist() for link in chains[variable]]
        diagrams = []
        for diagram in self.diagrams:
            own = [chains[variable] for variable in diagram.variables.tolist()]
            names = [chain[0] if len(chain) == 1 else _MODULE_NAMES + chain[0] for chain in own]
            modules = {name: at_least(len(c), c) for name, c in zip(names, own, strict=True) if len(c) > 1}
            diagrams.append(expanded(diagram.renamed(names), modules))
        return Structure(np.array(singles, dtype=np.intp), tuple(diagrams))


def in_series(structures: Iterable[Structure]) -> Structure:
    """The series of `structures`, which have no variable in common."""
    structures = list(structures)
    singles = np.sort(np.concatenate([structure.singles for structure in structures]))
    return Structure(singles, tuple(diagram for structure in structures for diagram in structure.diagrams))


def expanded(diagram: Diagram, modules: Mapping[int, Diagram]) -> Diagram:
    """`diagram` with each variable that is a key of `modules` replaced by that diagram, at any depth.

    A module gets one copy for each node that asks for it. Its variables stand nowhere else.
    """
    if not any(variable in modules for variable in diagram.variables.tolist()):
        return diagram
    store = NodeStore()

    def copies(
        part: Diagram, down: IntArray, up: IntArray
    ) -> Generator[tuple[Diagram, IntArray, IntArray], IntArray, None]:
        """Adds a copy of `part` for each pair of exits. It yields each module that it needs, and is sent its roots."""
        node_of = np.empty((part.size, len(down)), dtype=np.intp)
        node_of[FAILS], node_of[WORKS] = down, up
        for variable, nodes, part_down, part_up in part.levels:
            exits = node_of[part_down].ravel(), node_of[part_up].ravel()
            added = (yield (modules[variable], *exits)) if variable in modules else store.add(variable, *exits)
            node_of[nodes] = added.reshape(len(part_down), -1)
        roots.append(node_of[-1])

    # Modules may nest deeper than Python can recurse.
    roots: list[IntArray] = []
    stack = [copies(diagram, np.array([FAILS]), np.array([WORKS]))]
    while stack:
        try:
            wanted = stack[-1].send(roots.pop()) if roots else next(stack[-1])
            stack.append(copies(*wanted))
        except StopIteration:
            stack.pop()
    return store.diagram()


def factorise(diagram: Diagram) -> Structure:
    """Split `diagram` into its factors in series: single variables anywhere, and runs of levels."""
    essential = _essential_variables(diagram)
    rest = restricted(diagram, dict.fromkeys(essential.tolist(), True)) if len(essential) else diagram
    if isinstance(rest, bool):
        return Structure(essential)
    # A factor ends at a node that every route to WORKS passes: no edge from above it leads below it.
    lowest_child = np.where(rest.down == FAILS, rest.up, np.minimum(rest.down, rest.up))[2:]
    lowest_so_far = np.minimum.accumulate(lowest_child[::-1])[::-1]
    exits = WORKS + np.flatnonzero(lowest_so_far == np.arange(WORKS, rest.size - 1))
    if len(exits) == 1:
        return Structure(essential, (rest,))
    table, diagrams = rest.table, []
    for exit_node, root in zip(exits.tolist(), [*exits[1:].tolist(), rest.size - 1], strict=True):
        own = table[exit_node - 1 : root - 1]
        own[:, 1:] = np.maximum(own[:, 1:] - (exit_node - WORKS), FAILS)
        diagrams.append(Diagram(own))
    return Structure(essential, tuple(reversed(diagrams)))


def _essential_variables(diagram: Diagram) -> IntArray:
    """Those without which the diagram cannot work: no route to WORKS skips them or takes their `down` edge."""
    levels = len(diagram.variables)
    height = np.repeat(np.arange(levels + 1), np.diff([0, *diagram.starts.tolist(), diagram.size]))  # the ends: 0
    bypasses = np.zeros(levels + 2, dtype=np.intp)
    for children, own_level in ((diagram.down, 1), (diagram.up, 0)):
        nodes = 2 + np.flatnonzero(children[2:] != FAILS)
        bypasses += np.bincount(height[children[nodes]] + 1, minlength=levels + 2)
        bypasses -= np.bincount(height[nodes] + own_level, minlength=levels + 2)
    return np.sort(diagram.variables[np.cumsum(bypasses)[1:-1] == 0])
