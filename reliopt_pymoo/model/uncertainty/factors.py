"""The parts of a system that lie in series and share no uncertain rate, so that their hazards are independent."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...structure.diagram import Diagram
from ...structure.factors import Structure
from ..arrays.flow import Stream
from ..arrays.hardware import Hardware


@dataclass(frozen=True)
class Factor:
    """One of them.

    Attributes:
        blocks: Those that it holds.
        structure: How they work together. Its variables are their places among `blocks`.
        streams: Under a demand on the whole system, these take the place of the structure.
    """

    blocks: list[int]
    structure: Structure | None = None
    streams: Sequence[Stream] = ()


def independent_factors(hardware: Hardware, tied: Iterable[set[int]]) -> list[Factor]:
    """Those of some `hardware`, in which each set of `tied` blocks stays together. Every block is in one."""
    flow, structure = hardware.flow, hardware.structure
    if flow is None:
        groups = [{block} for block in structure.singles.tolist()]
        groups += [set(diagram.variables.tolist()) for diagram in structure.diagrams]
        for blocks in (blocks for blocks in tied if len(blocks) > 1):
            groups = [*(x for x in groups if not x & blocks), blocks.union(*(x for x in groups if x & blocks))]
        singles, diagrams = set(structure.singles.tolist()), {int(x.variables[0]): x for x in structure.diagrams}
        factors = [_of_structure(sorted(blocks), singles, diagrams) for blocks in groups]
    else:
        # The mean over the levels of a demand curve is no product, so it leaves the system one factor.
        together = [[stream] for stream in flow.factors] if len(flow.demand.levels) == 1 else [flow.factors]
        factors = [Factor([block for x in streams for block in x.blocks], streams=streams) for streams in together]
    held = {block for factor in factors for block in factor.blocks}
    return factors + [_of_structure([block], set(), {}) for block in range(len(hardware.blocks)) if block not in held]


def _of_structure(blocks: list[int], singles: set[int], diagrams: dict[int, Diagram]) -> Factor:
    """`diagrams` has each under one of its variables."""
    place = {block: at for at, block in enumerate(blocks)}
    own = (diagrams[block] for block in blocks if block in diagrams)
    renamed = tuple(diagram.renamed([place[block] for block in diagram.variables.tolist()]) for diagram in own)
    return Factor(blocks, Structure(np.array([place[x] for x in blocks if x in singles], dtype=np.intp), renamed))
