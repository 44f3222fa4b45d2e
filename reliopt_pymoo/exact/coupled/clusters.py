"""The clusters of a search space, and search spaces in which each cluster is one stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ...numeric.probability import DEAD
from ...structure.factors import Structure
from ..margins import SUM_ROUNDING
from ..options import Options, SearchSpace
from .factor import Factor
from .graph import RuleGraph
from .params import PARAMS
from .paths import Cluster


class Enforced(NamedTuple):
    """The `columns` of the rules that all paths of a cluster keep, and the `room` that it has in each."""

    columns: IntArray
    room: FloatArray


@dataclass(frozen=True)
class Decomposition:
    """Some `clusters` of a discrete `space`. The other stages are *free*, and stand in no diagram."""

    space: SearchSpace
    clusters: Sequence[Cluster]
    enforced: Sequence[Enforced]  # for each cluster

    @property
    def free(self) -> list[int]:
        """The stages that are in no cluster."""
        coupled = {stage for cluster in self.clusters for stage in cluster.stages}
        return [stage for stage in range(len(self.space.stages)) if stage not in coupled]

    @property
    def enforced_quantities(self) -> IntArray:
        """The quantities that are constraints of the rules which every path keeps."""
        return 1 + np.concatenate([own.columns for own in self.enforced])

    def space_of(self, paths: Sequence[IntArray]) -> SearchSpace:
        """The series in which each cluster is one stage, whose options are `paths[cluster]`. There must be some."""
        space, free = self.space, self.free
        stages = [space.stages[stage].failing(space.stages[stage].member_q[:, :1]) for stage in free]
        stages += map(self._as_stage, self.clusters, self.enforced, paths)
        singles = np.flatnonzero(np.append(space.in_series[free], np.ones(len(paths), dtype=bool)))
        return SearchSpace(space.hardware, stages, Structure(singles))

    def _as_stage(self, cluster: Cluster, enforced: Enforced, picks: IntArray) -> Options:
        space = self.space
        members = [space.stages[stage][picks[:, at] - space.starts[stage]] for at, stage in enumerate(cluster.stages)]
        kinds = np.concatenate([member.kinds for member in members])
        quantities = cluster.quantities(picks)
        hazard, use = quantities[:, 0], quantities[:, 1:]
        use[:, enforced.columns] = enforced.room
        # Rounded down, as in `in_series`.
        q = np.where(hazard < DEAD, -np.expm1(-hazard) * (1 - SUM_ROUNDING), 1.0)
        return Options.fixed(kinds, np.hstack([member.counts for member in members]), q, use)


def by_factors(space: SearchSpace) -> Decomposition | None:
    """Each factor of the structure of a `space` as a cluster. None if one is large, or is the whole."""
    diagrams = space.structure.diagrams
    asks = np.zeros((len(space.stages), len(diagrams)), dtype=bool)
    for column, diagram in enumerate(diagrams):
        asks[diagram.variables // space.members, column] = True
    factors = [stages.tolist() for stages, _ in _components(asks)]
    if max(map(len, factors)) > PARAMS.largest_factor or (len(factors) == 1 and not space.in_series.any()):
        return None
    no_rules = Enforced(np.arange(0), np.zeros(0))
    return Decomposition(space, [Factor(space, stages) for stages in factors], [no_rules] * len(factors))


def by_rules(space: SearchSpace, ceiling: FloatArray) -> Decomposition | None:
    """The stages of a series `space` that rules couple, under `ceiling[quantity]`, as clusters. None if there are none.

    Stages whose graph would be too large stay free.
    """
    least, most = (extreme.reduceat(space.use, space.starts) for extreme in (np.minimum, np.maximum))
    varies = least < most  # [stage, column]
    first_rule = len(space.hardware.resources)
    varies[:, :first_rule] = False
    if not varies.any():
        return None
    terms = np.column_stack([space.series_hazard, space.use])
    graphs, enforced = [], []
    for stages, columns in _components(varies):
        # What the cluster may add to each constraint: its ceiling less what all other stages do.
        others = np.delete(least[:, columns], stages, axis=0).sum(axis=0)
        room = np.rint(np.minimum(ceiling[1:], most.sum(axis=0)))[columns] - others
        if graph := RuleGraph.build(space, terms, stages, columns, room):
            # Its states stand for what its own stages add to its rules. Another stage may still add a constant.
            terms[np.ix_(np.isin(space.stage, stages), 1 + columns)] = 0
            graphs.append(graph)
            enforced.append(Enforced(columns, room))
    return Decomposition(space, graphs, enforced) if graphs else None


def _components(linked: BoolArray) -> list[tuple[IntArray, IntArray]]:
    """The stages and the columns of each connected part of `linked[stage, column]`."""
    labels = np.arange(len(linked))
    for column in linked.T[linked.any(axis=0)]:
        labels[np.isin(labels, labels[column])] = labels[column].min()
    parts = (np.flatnonzero(labels == label) for label in np.unique(labels[linked.any(axis=1)]))
    return [(stages, np.flatnonzero(linked[stages].any(axis=0))) for stages in parts]
