"""How the subsystems' failures add up to the system's."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import FloatArray, IntArray
from ..numeric.probability import hazard
from .builder import Logic
from .diagram import FAILS, WORKS, Diagram, Node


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

    def substitute(self, chains: Mapping[int, Sequence[int]]) -> "Structure":
        """The structure with each variable replaced by its chain of variables in series."""
        singles = [link for variable in self.singles.tolist() for link in chains[variable]]
        diagrams = []
        for diagram in self.diagrams:
            nodes: list[Node] = []
            renamed = [FAILS, WORKS]
            for variable, _, down, up in diagram.levels:
                heads = [renamed[child] for child in up]
                for link in reversed(chains[variable]):
                    first = len(nodes) + 2
                    nodes += [(link, renamed[child], head) for child, head in zip(down, heads, strict=True)]
                    heads = list(range(first, len(nodes) + 2))
                renamed += heads
            diagrams.append(Diagram(nodes))
        return Structure(np.array(singles, dtype=np.intp), tuple(diagrams))


def factorise(nodes: Sequence[Node], variable_at: Sequence[int]) -> Structure:
    """Split a diagram, as `Logic.extract` gives it, into its factors in series."""
    essential = _essential_levels(nodes, len(variable_at))
    logic, renamed = Logic(), [FAILS, WORKS]
    for level, down, up in nodes:
        renamed.append(renamed[up] if level in essential else logic.node(level, renamed[down], renamed[up]))
    rest = logic.extract(renamed[-1])
    # A factor ends at a node that every route to WORKS passes: no edge from above it leads below it.
    diagrams, root, deepest = [], len(rest) + 1, len(rest) + 1
    for number in range(len(rest) + 1, 1, -1):
        deepest = min(deepest, *(child for child in rest[number - 2][1:] if child != FAILS))
        if deepest == number - 1:
            shift = deepest - WORKS
            own = rest[number - 2 : root - 1]
            diagrams.append(Diagram([(variable_at[v], max(a - shift, 0), max(b - shift, 0)) for v, a, b in own]))
            root = deepest
    return Structure(np.array(sorted(variable_at[level] for level in essential), dtype=np.intp), tuple(diagrams))


def _essential_levels(nodes: Sequence[Node], levels: int) -> set[int]:
    """The levels without which the system cannot work: no route to WORKS skips them or takes their `down` edge."""
    level_of = [levels, levels, *(level for level, _, _ in nodes)]
    bypasses: dict[int, int] = defaultdict(int)
    for level, down, up in [*nodes, (-1, FAILS, len(nodes) + 1)]:
        for first, child in ((level, down), (level + 1, up)):
            if child != FAILS:
                bypasses[first] += 1
                bypasses[level_of[child]] -= 1
    return set(np.flatnonzero(np.cumsum([bypasses[level] for level in range(levels)]) == 0).tolist())
