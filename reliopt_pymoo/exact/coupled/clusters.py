"""The clusters of stages that rules couple, and search spaces in which each cluster is one stage."""

from collections.abc import Sequence

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.probability import DEAD
from ...structure.factors import Structure
from ..margins import SUM_ROUNDING
from ..options import Options, SearchSpace
from .graph import RuleGraph


class Clusters:
    """Of a discrete series `space`, under `ceiling[quantity]`. A cluster whose graph is too large stays as it is."""

    def __init__(self, space: SearchSpace, ceiling: FloatArray) -> None:
        self.space = space
        self.terms = np.column_stack([space.series_hazard, space.use])
        """`[option, quantity]`."""
        self.not_rules = 1 + len(space.hardware.resources)
        """How many quantities are not constraints of the rules. They come first."""
        self.graphs: list[RuleGraph] = []
        self._columns: list[IntArray] = []
        least, most = (extreme.reduceat(space.use, space.starts) for extreme in (np.minimum, np.maximum))
        varies = least < most  # [stage, column]
        varies[:, : self.not_rules - 1] = False
        # For each constraint of the rules, what its cluster may add: its ceiling less what all other stages do.
        self._room = np.rint(np.minimum(ceiling[1:], most.sum(axis=0)))
        for stages, columns in _components(varies):
            others = np.delete(least[:, columns], stages, axis=0).sum(axis=0)
            self._room[columns] -= others
            graph = RuleGraph.build(space, stages, columns, self._room[columns])
            if graph is not None:
                self.graphs.append(graph)
                self._columns.append(columns)
        self.enforced = 1 + np.concatenate([np.zeros(0, dtype=np.intp), *self._columns])
        """The quantities that are constraints of the rules which every path keeps."""
        coupled = {stage for graph in self.graphs for stage in graph.stages}
        self.free = [stage for stage in range(len(space.stages)) if stage not in coupled]

    def space_of(self, paths: Sequence[IntArray]) -> SearchSpace:
        """With each cluster as one stage, whose options are `paths[cluster][path, layer]`. There must be some."""
        space = self.space
        stages = [space.stages[stage] for stage in self.free]
        stages += map(self._as_stage, self.graphs, self._columns, paths)
        singles = np.flatnonzero(np.append(space.in_series[self.free], np.ones(len(paths), dtype=bool)))
        return SearchSpace(space.hardware, stages, Structure(singles))

    def _as_stage(self, graph: RuleGraph, columns: IntArray, picks: IntArray) -> Options:
        space = self.space
        members = [space.stages[stage][picks[:, at] - space.starts[stage]] for at, stage in enumerate(graph.stages)]
        kinds = np.concatenate([member.kinds for member in members])
        use = sum((member.use for member in members[1:]), members[0].use.copy())
        use[:, columns] = self._room[columns]  # every path keeps these rules, so their constraints are enforced
        total_hazard = self.terms[:, 0][picks].sum(axis=1)
        # Rounded down, as in `in_series`.
        q = np.where(total_hazard < DEAD, -np.expm1(-total_hazard) * (1 - SUM_ROUNDING), 1.0)
        return Options.fixed(kinds, np.hstack([member.counts for member in members]), q, use)


def _components(varies: np.ndarray) -> list[tuple[IntArray, IntArray]]:
    """The stages and the columns of each connected part of `varies[stage, column]`."""
    from scipy.sparse import bmat, csr_matrix
    from scipy.sparse.csgraph import connected_components

    links = csr_matrix(varies)
    _, labels = connected_components(bmat([[None, links], [links.T, None]]), directed=False)
    of_stage, of_column = labels[: len(varies)], labels[len(varies) :]
    used = np.unique(of_column[varies.any(axis=0)])
    return [(np.flatnonzero(of_stage == label), np.flatnonzero(of_column == label)) for label in used]
