"""Merges independent parts of a structure into one slot each. A series of redundant groups then is a plain series."""

import math

import numpy as np

from ...structure.diagram import Diagram
from ...structure.factors import Structure
from .listing import OptionLister
from .table import Options, combinations

_MOST_COMBINATIONS = 30_000
_MOST_COMBINATIONS_ALONE = 1_500  # where the diagram is the whole system, and the network search would do as well
_MOST_MEMBERS = 30


def merge_modules(lister: OptionLister, slots: list[Options], structure: Structure) -> tuple[list[Options], Structure]:
    """Fewer slots and their structure, with the same best designs as these `slots` in this `structure`.

    The `lister` prunes each merged list.
    """
    alone = len(structure.diagrams) + len(structure.singles) == 1
    most = _MOST_COMBINATIONS_ALONE if alone else _MOST_COMBINATIONS
    merged, large = [], []
    gone: set[int] = set()
    for diagram in structure.diagrams:
        lister.check_time()
        members = [slots[variable] for variable in diagram.variables]
        small = len(members) <= _MOST_MEMBERS and math.prod(map(len, members)) <= most
        if small and all(slot.discrete for slot in members):
            merged.append(lister.prune(_multiplied_out(diagram, members)))
            gone.update(diagram.variables.tolist())
        else:
            large.append(diagram)
    if not merged:
        return slots, structure
    kept = [number for number in range(len(slots)) if number not in gone]
    rest = Structure(structure.singles, tuple(large)).substitute({old: [new] for new, old in enumerate(kept)})
    singles = np.append(rest.singles, len(kept) + np.arange(len(merged)))
    return [slots[number] for number in kept] + merged, Structure(singles, rest.diagrams)


def _multiplied_out(diagram: Diagram, members: list[Options]) -> Options:
    options, q = combinations(members)
    position = {variable: at for at, variable in enumerate(diagram.variables.tolist())}
    options.q[:] = Diagram([(position[variable], down, up) for variable, down, up in diagram.nodes]).failure(q)
    return options
