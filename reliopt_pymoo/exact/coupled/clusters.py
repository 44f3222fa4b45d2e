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


def decomposed(space: SearchSpace, ceiling: FloatArray) -> Decomposition | None:
    """The clusters of a discrete `space` under `ceiling[quantity]`.

    None if there are none, if a factor of its structure is large, or if one is the whole.
    """
    asks = np.zeros((len(space.stages), len(space.structure.diagrams)), dtype=bool)
    for column, diagram in enumerate(space.structure.diagrams):
        asks[diagram.variables // space.members, column] = True
    factors = [stages.tolist() for stages, _ in _components(asks)]
    if max(map(len, factors), default=0) > PARAMS.largest_factor or (len(factors) == 1 and not space.in_series.any()):
        return None
    no_rules = Enforced(np.arange(0), np.zeros(0))
    found: list[tuple[Cluster, Enforced]] = [(Factor(space, stages), no_rules) for stages in factors]
    found += _rule_graphs(space, ceiling, asks.sum(axis=1) > 0)
    return Decomposition(space, [cluster for cluster, _ in found], [own for _, own in found]) if found else None


def _rule_graphs(space: SearchSpace, ceiling: FloatArray, in_a_factor: BoolArray) -> list[tuple[RuleGraph, Enforced]]:
    """For the rules that name no stage `in_a_factor`. Stages whose graph would be too large stay free."""
    least, most = (extreme.reduceat(space.use, space.starts) for extreme in (np.minimum, np.maximum))
    varies = least < most  # [stage, column]
    varies[:, : len(space.hardware.resources)] = False
    varies[:, varies[in_a_factor].any(axis=0)] = False
    terms, found = np.column_stack([space.series_hazard, space.use]), []
    for stages, columns in _components(varies):
        # What the cluster may add to each constraint: its ceiling less what all other stages do.
        others = np.delete(least[:, columns], stages, axis=0).sum(axis=0)
        room = np.rint(np.minimum(ceiling[1:], most.sum(axis=0)))[columns] - others
        if graph := RuleGraph.build(space, terms, stages, columns, room):
            # Its states stand for what its own stages add to its rules. Another stage may still add a constant.
            terms[np.ix_(np.isin(space.stage, stages), 1 + columns)] = 0
            found.append((graph, Enforced(columns, room)))
    return found


def _components(linked: BoolArray) -> list[tuple[IntArray, IntArray]]:
    """The stages and the columns of each connected part of `linked[stage, column]`."""
    labels = np.arange(len(linked))
    for column in linked.T[linked.any(axis=0)]:
        labels[np.isin(labels, labels[column])] = labels[column].min()
    parts = (np.flatnonzero(labels == label) for label in np.unique(labels[linked.any(axis=1)]))
    return [(stages, np.flatnonzero(linked[stages].any(axis=0))) for stages in parts]
