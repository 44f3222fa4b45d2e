"""Merges stages in series that a rule couples, where that is cheap, so that it can be enforced: see `rules.py`."""

import numpy as np

from ...structure.factors import Structure
from .listing import OptionLister
from .params import PARAMS
from .table import Options, hardly_works, in_series


def merge_coupled(lister: OptionLister, stages: list[Options], structure: Structure) -> tuple[list[Options], Structure]:
    """Fewer stages and their structure, with the same best designs as these `stages` in this `structure`.

    The `lister` prunes each merged list.
    """
    if not lister.rules.constraints_of:
        return stages, structure
    block_of = lister.hardware.block_of
    stages = [
        lister.prune(stage) if len(set(block_of[stage.kinds])) > 1 else stage for stage in stages
    ]  # merged modules
    if not all(map(len, stages)):
        return stages, structure
    first = lister.rules.first_column
    varies = np.array([np.ptp(stage.use[:, first:], axis=0) > 0 for stage in stages])  # [stage, constraint]
    mergeable = np.zeros(len(stages), dtype=bool)
    mergeable[structure.singles] = [stages[single].discrete for single in structure.singles]
    left = dict(enumerate(stages))
    too_large: set[bytes] = set()
    for constraint in np.argsort(varies.sum(axis=0), kind="stable"):
        members = np.flatnonzero(varies[:, constraint])
        if len(members) < 2 or not mergeable[members].all() or members.tobytes() in too_large:
            continue
        merged = _merged(lister, [left[member] for member in members.tolist()])
        if merged is None:
            too_large.add(members.tobytes())
            continue
        if not len(merged):
            return [merged], Structure(np.arange(1))
        first_member, *others = members.tolist()
        left[first_member] = merged
        varies[members] = False
        varies[first_member] = np.ptp(merged.use[:, first:], axis=0) > 0
        for member in others:
            del left[member]
    if len(left) == len(stages):
        return stages, structure
    singles = np.array([single for single in structure.singles.tolist() if single in left], dtype=np.intp)
    renumbered = {old: [new] for new, old in enumerate(left)}
    return list(left.values()), Structure(singles, structure.diagrams).substitute(renumbered)


def _merged(lister: OptionLister, members: list[Options]) -> Options | None:
    """None if the list would be too long, or would lose the digits that the members' cumulative hazards have apart."""
    merged, *others = members
    for other in others:
        lister.check_time()
        pairs = len(merged) * len(other)
        if (
            pairs > PARAMS.most_coupled_pairs
            or pairs * (len(merged.kinds) + len(other.kinds) + merged.use.shape[1]) > PARAMS.most_coupled_values
        ):
            return None
        merged = lister.prune(in_series(merged, other))
        if hardly_works(merged.q).any():
            return None
    return merged if len(merged) <= PARAMS.most_coupled_options else None
