"""The most units that a system's limits leave room for."""

import numpy as np

from ..model.arrays.hardware import Hardware
from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray


def affordable_units(system: System) -> IntArray:
    """For each block of `system`, the most units that fit while all else takes as little as it can.

    No design within the limits has more. A resource that a callable or a chosen reliability decides bounds nothing,
    and neither is a mix bounded.
    """
    hardware = system.hardware
    if hardware.black_box:
        return hardware.max_units
    kinds, counts = hardware.possible_counts()
    blocks, fits = hardware.block_of[kinds], np.ones(len(kinds), dtype=bool)
    for resource in range(len(hardware.resources)):
        use = hardware.group_use(resource, kinds, counts, hardware.low[kinds])
        if hardware.varies[resource].any() or (use < 0).any():
            continue
        least = np.full(len(hardware.blocks), np.inf)
        np.minimum.at(least, blocks, use)
        least[hardware.min_units == 0] = 0
        fits &= use + _least_of_the_rest(hardware, least)[blocks] <= system.ceilings.ceiling[1 + resource]
    most = hardware.min_units.copy()
    np.maximum.at(most, blocks[fits], counts[fits].astype(most.dtype))
    return np.where(hardware.mixing, hardware.max_units, most)


def _least_of_the_rest(hardware: Hardware, least: FloatArray) -> FloatArray:
    """For each block, the least that the other blocks use while it is fitted, from the `least` of each when fitted."""
    modules, covering = hardware.modules, least.copy()
    for item in reversed(modules.items):  # a module is fitted whole, or built from its children
        if children := modules.children[item]:
            covering[item] = min(least[item], covering[children].sum())
    rest = covering[modules.tops].sum() - covering
    for item in modules.items:
        children = modules.children[item]
        rest[children] = rest[item] + covering[children].sum() - covering[children]
    return rest
