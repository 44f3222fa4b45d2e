"""Modular redundancy: a subsystem with children is either fitted itself, or built from them in series."""

import itertools
import math
from collections.abc import Iterator

from ...structure.factors import Structure
from .backups import backup_stages
from .listing import OptionLister
from .params import PARAMS
from .table import Options, TooLargeError, in_series, one_of

Chain = list[Options]
"""Stages in series that stand for one subsystem."""


def stage_layouts(lister: OptionLister) -> Iterator[tuple[list[Options], Structure]]:
    """Every way to lay out the hardware of a `lister` as stages, each with the structure of those stages.

    A stage can hold one variable reliability. So only a module with variable reliabilities gives more than one way.
    """
    hardware = lister.hardware
    paired = {block: stage for pair in hardware.backups for block, stage in backup_stages(lister, pair).items()}
    ways = [[[paired[top]]] if top in paired else _ways_to_build(lister, top) for top in hardware.modules.tops]
    _check_ways(math.prod(map(len, ways)))
    for chains in itertools.product(*ways):
        lister.check_time()
        stages = [stage for chain in chains for stage in chain]
        if not all(map(len, stages)):
            continue
        structure = hardware.outline
        if hardware.modules.items:
            numbers = itertools.count()
            tops = zip(hardware.modules.tops, chains, strict=True)
            structure = structure.substitute({top: [next(numbers) for _ in chain] for top, chain in tops})
        yield stages, structure


def _ways_to_build(lister: OptionLister, item: int) -> list[Chain]:
    lister.check_time()
    own = lister.own(item)
    below = [_ways_to_build(lister, child) for child in lister.hardware.modules.children[item]]
    if not below:
        return [[own]]
    if own.discrete and all(len(ways) == 1 and ways[0][0].discrete for ways in below):
        room = lister.room[item] + lister.rebate[item]
        built, *others = (ways[0][0] for ways in below)
        for child in others:
            built = lister.prune(in_series(built, child), room)
        return [[lister.prune(one_of(own, built), room)]]
    _check_ways(math.prod(map(len, below)))
    return [[own], *(list(itertools.chain(*chains)) for chains in itertools.product(*below))]


def _check_ways(count: int) -> None:
    if count > PARAMS.most_layouts:
        raise TooLargeError(
            f"the modules with variable reliabilities can be built in over {PARAMS.most_layouts:,} ways"
        )
