"""Merges slots in series that a rule couples, where that is cheap, so that its rows can be enforced: see `rules.py`."""

import numpy as np

from ...structure.factors import Structure
from .listing import OptionLister
from .table import Options, hardly_works, in_series

_MOST_PAIRS = 20_000  # of the options of two slots
_MOST_VALUES = 6_000_000  # such pairs times their counts and uses
_MOST_MERGED = 300  # options that are left


def merge_coupled(lister: OptionLister, slots: list[Options], structure: Structure) -> tuple[list[Options], Structure]:
    """Fewer slots and their structure, with the same best designs as these `slots` in this `structure`.

    The `lister` prunes each merged list.
    """
    if not lister.rules.rows_of:
        return slots, structure
    block_of = lister.hardware.block_of
    slots = [lister.prune(slot) if len(set(block_of[slot.kinds])) > 1 else slot for slot in slots]  # merged modules
    if not all(map(len, slots)):
        return slots, structure
    first = lister.rules.first_column
    varies = np.array([np.ptp(slot.use[:, first:], axis=0) > 0 for slot in slots])  # [slot, row]
    mergeable = np.zeros(len(slots), dtype=bool)
    mergeable[structure.singles] = [slots[single].discrete for single in structure.singles]
    left = dict(enumerate(slots))
    too_large: set[bytes] = set()
    for row in np.argsort(varies.sum(axis=0), kind="stable"):
        members = np.flatnonzero(varies[:, row])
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
    if len(left) == len(slots):
        return slots, structure
    singles = np.array([single for single in structure.singles.tolist() if single in left], dtype=np.intp)
    renumbered = {old: [new] for new, old in enumerate(left)}
    return list(left.values()), Structure(singles, structure.diagrams).substitute(renumbered)


def _merged(lister: OptionLister, members: list[Options]) -> Options | None:
    """None if the list would be too long, or would lose the digits that the members' hazards have apart."""
    merged, *others = members
    for other in others:
        lister.check_time()
        pairs = len(merged) * len(other)
        if pairs > _MOST_PAIRS or pairs * (len(merged.kinds) + len(other.kinds) + merged.use.shape[1]) > _MOST_VALUES:
            return None
        merged = lister.prune(in_series(merged, other))
        if hardly_works(merged.q).any():
            return None
    return merged if len(merged) <= _MOST_MERGED else None
