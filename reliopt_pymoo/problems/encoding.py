"""Designs as vectors of bounded variables. Every vector within the bounds stands for a valid design."""

import math

import numpy as np

from ..model.hardware import Design, Hardware
from ..numeric.arrays import FloatArray

COUNT, CHOICE, RELIABILITY = range(3)


class Encoding:
    """The variables of a subsystem, each left out where it has only one value:

    - `units`: how many are fitted.
    - `part`: which part, counted from 0. With mixing, `share.PART` instead: the units are split in these proportions.
    - `fitted`: for a module, 1 to fit it whole and 0 to build it from its children. The highest 1 on a line counts.
    - `reliability` (or `reliability.PART`): of one unit, where that is chosen.
    """

    def __init__(self, hardware: Hardware) -> None:
        self.hardware = hardware
        genes: list[tuple[str, float, float, int]] = [("", 0, 0, COUNT)]

        def gene(name: str, low: float, high: float, role: int) -> int:
            genes.append((name, low, high, role))
            return len(genes) - 1

        self._units, self._part = np.zeros((2, len(hardware.blocks)), dtype=np.intp)
        self._share, self._r = np.zeros((2, len(hardware.units)), dtype=np.intp)
        self._fitted: dict[int, int] = {}
        for number, block in enumerate(hardware.blocks):
            self._units[number] = gene(f"{block.name}.units", hardware.min_units[number], block.max_units, COUNT)
            if not block.mixing:
                self._part[number] = gene(f"{block.name}.part", 0, len(block.units) - 1, CHOICE)
            if hardware.modules.children[number]:
                self._fitted[number] = gene(f"{block.name}.fitted", 0, 1, CHOICE)
            for kind, unit in enumerate(block.units, hardware.starts[number]):
                if block.mixing:
                    self._share[kind] = gene(f"{block.name}.share.{unit.part}", 0, block.max_units, COUNT)
                name = f"{block.name}.reliability" + (f".{unit.part}" if len(block.units) > 1 else "")
                self._r[kind] = gene(name, unit.low, unit.high, RELIABILITY)
        self._low, high, role = np.array([entry[1:] for entry in genes], dtype=float).T
        # pymoo needs a variable even where there is only one design.
        self._free = np.flatnonzero(self._low < high) if (self._low < high).any() else np.array([1])
        self.names = [genes[position][0] for position in self._free]
        self.low, self.high, self.role = self._low[self._free], high[self._free], role[self._free]
        self.whole = self.role != RELIABILITY

    def sample(self, x: FloatArray, random: np.random.Generator) -> FloatArray:
        """Redraws the `fitted` variables of a random batch, so that every way to build a module is as likely."""
        ways: dict[int, float] = {}
        for item in reversed(self.hardware.modules.items):
            children = self.hardware.modules.children[item]
            ways[item] = 1 + math.prod(ways[child] for child in children) if children else 1.0
            if children:
                x[:, np.searchsorted(self._free, self._fitted[item])] = random.random(len(x)) < 1 / ways[item]
        return x

    def decode(self, x: FloatArray) -> Design:
        """A batch of designs. Values are clipped to their bounds, and whole ones rounded."""
        hardware, x = self.hardware, np.minimum(np.maximum(x, self.low), self.high)
        genes = np.empty((len(x), len(self._low)))
        genes[:], genes[:, self._free] = self._low, np.where(self.whole, np.rint(x), x)
        units = genes[:, self._units]
        covered: dict[int | None, np.ndarray | bool] = {None: False}
        for item in hardware.modules.items:
            above = covered[hardware.modules.parent.get(item)]
            covered[item] = above | (genes[:, self._fitted[item]] > 0 if item in self._fitted else True)
            units[:, item] *= covered[item] != above
        if len(hardware.units) == len(hardware.blocks):
            return Design(units, genes[:, self._r])
        block = hardware.block_of
        share = genes[:, self._share]
        share += (hardware.units_fitted(share) == 0)[:, block] & (genes[:, self._part[block]] == hardware.part_number)
        upto = np.cumsum(share, axis=1)
        upto -= (upto - share)[:, hardware.starts[block]]
        scale = (units / hardware.units_fitted(share))[:, block]
        return Design(np.rint(upto * scale) - np.rint((upto - share) * scale), genes[:, self._r])

    def encode(self, designs: Design) -> FloatArray:
        hardware, genes = self.hardware, np.zeros((len(designs), len(self._low)))
        units = hardware.units_fitted(designs.counts)
        genes[:, self._units], genes[:, self._share], genes[:, self._r] = units, designs.counts, designs.r
        genes[:, self._part] = hardware.units_fitted((designs.counts > 0) * hardware.part_number)
        for item, position in self._fitted.items():
            genes[:, position] = units[:, item] > 0
        return np.clip(genes[:, self._free], self.low, self.high)
