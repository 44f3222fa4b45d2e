"""Designs as vectors of bounded variables. Every vector within the bounds stands for a valid design."""

import math

import numpy as np

from ..local.ties import ties_of
from ..model.arrays.hardware import Design, Hardware
from ..numeric.arrays import BoolArray, FloatArray
from ..redundancy.models import DECISIONS

COUNT, CHOICE, RELIABILITY = range(3)


class Encoding:
    """The variables of a subsystem, each left out where it has only one value:

    - `units`: how many are fitted. It is held to the range of the part.
    - `part`: which part, counted from 0. With mixing, `share.PART` instead: the units that are not installed are split
      in these proportions, and what exceeds a part's stock goes to the first parts with room.
    - Each decision of its model, such as `running`: a count as it is, and one of a list by its position from 0. The
      part takes the nearest value that goes with its units.
    - `fitted`: for a module, 1 to fit it whole and 0 to build it from its children. The highest 1 on a line counts.
    - `reliability` or `availability` (or `reliability.PART`): of one unit, where that is variable.

    Subsystems that rules tie are one decision. Each keeps its variables, but where those break a tie, it takes the
    nearest counts that go with the first of them. So a vector that keeps the rules stands for just what it says.
    """

    def __init__(self, hardware: Hardware) -> None:
        self.hardware, self.ties = hardware, ties_of(hardware)
        # The first stands for any that is absent.
        self._genes: list[tuple[str, float, float, int]] = [("", 0, 0, COUNT)]
        self._units, self._part = np.zeros((2, len(hardware.blocks)), dtype=np.intp)
        self._share, self._r, self._part_of = np.zeros((3, len(hardware.units)), dtype=np.intp)
        self._decisions: list[tuple[int, slice, FloatArray]] = []  # a variable, some kinds, and its value in each
        self._fitted: dict[int, int] = {}
        for number in range(len(hardware.blocks)):
            self._add_block(number)
        self._low, high, role = np.array([entry[1:] for entry in self._genes], dtype=float).T
        # pymoo needs a variable even where there is only one design.
        self._free = np.flatnonzero(self._low < high) if (self._low < high).any() else np.array([1])
        self.names = [self._genes[position][0] for position in self._free]
        self.low, self.high, self.role = self._low[self._free], high[self._free], role[self._free]
        self.whole = self.role != RELIABILITY
        block = hardware.block_of
        self._mixed = hardware.mixing[block]
        self._plain = not (
            hardware.installed.any()
            or self._decisions
            or (hardware.most < hardware.max_units[block]).any()
            or (hardware.fewest > np.maximum(hardware.min_units[block], 1)).any()
        )

    def _gene(self, name: str, low: float, high: float, role: int) -> int:
        self._genes.append((name, low, high, role))
        return len(self._genes) - 1

    def _add_block(self, number: int) -> None:
        hardware, block = self.hardware, self.hardware.blocks[number]
        parts, own = {part: at for at, part in enumerate(block.parts)}, hardware.kinds_of(number)
        self._units[number] = self._gene(f"{block.name}.units", hardware.min_units[number], block.max_units, COUNT)
        if not block.mixing:
            self._part[number] = self._gene(f"{block.name}.part", 0, max(len(parts) - 1, 0), CHOICE)
        for name, values in block.decisions.items() if block.has_variants else ():
            code = {
                value: value if name in DECISIONS and DECISIONS[name].whole else at for at, value in enumerate(values)
            }
            low, high = min(code.values()), max(code.values())
            codes = np.array([code.get(unit.choice.get(name), low) for unit in block.units], dtype=float)
            self._decisions.append((self._gene(f"{block.name}.{name}", low, high, COUNT), own, codes))
        if hardware.modules.children[number]:
            self._fitted[number] = self._gene(f"{block.name}.fitted", 0, 1, CHOICE)
        for kind, unit in enumerate(block.units, own.start):
            self._part_of[kind] = parts.get(unit.part or "", 0)
            if block.mixing:
                self._share[kind] = self._gene(f"{block.name}.share.{unit.part}", 0, unit.most - unit.installed, COUNT)
            name = f"{block.name}.{hardware.measure.name}" + (f".{unit.part}" if len(block.units) > 1 else "")
            self._r[kind] = self._gene(name, unit.low, unit.high, RELIABILITY)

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
        is_simple = self._plain and len(hardware.units) == len(hardware.blocks)
        counts = units if is_simple else self._counts(genes, units)
        return Design(self.ties.followed(counts) if self.ties else counts, genes[:, self._r])

    def _counts(self, genes: FloatArray, units: FloatArray) -> FloatArray:
        hardware, block = self.hardware, self.hardware.block_of
        picked = genes[:, self._part[block]] == self._part_of
        if self._plain:
            return self._split(genes[:, self._share], picked, units)
        wanted = units[:, block]
        allowed = np.where(wanted > 0, np.clip(wanted, hardware.fewest, hardware.most), 0)
        alone = allowed * (self._nearest(genes, picked, np.abs(allowed - wanted)) if self._decisions else picked)
        if not self._mixed.any():
            return alone
        bought = units - hardware.units_fitted(hardware.installed)
        mixed = hardware.installed + self._split(genes[:, self._share], hardware.part_number == 0, bought)
        return np.where(self._mixed, self._within_stock(mixed), alone)

    def _nearest(self, genes: FloatArray, picked: BoolArray, units_moved: FloatArray) -> BoolArray:
        """Of the kinds of each picked part, the first of those nearest to the units and then to the decisions."""
        hardware, distance = self.hardware, np.zeros(picked.shape)
        for position, own, codes in self._decisions:
            distance[:, own] += np.abs(genes[:, position, None] - codes)
        distance = np.where(picked, units_moved * (distance.max(initial=0) + 1) + distance, np.inf)
        nearest = distance == np.minimum.reduceat(distance, hardware.starts, axis=1)[:, hardware.block_of]
        return nearest & (self._within_blocks(nearest * 1.0) == 1)

    def _split(self, share: FloatArray, fallback: np.ndarray, units: FloatArray) -> FloatArray:
        """Each block's units in whole numbers that follow the shares. Where all are 0, `fallback` takes them."""
        hardware, block = self.hardware, self.hardware.block_of
        share = share + ((hardware.units_fitted(share) == 0)[:, block] & fallback)
        upto = self._within_blocks(share)
        scale = (units / hardware.units_fitted(share))[:, block]
        return np.rint(upto * scale) - np.rint((upto - share) * scale)

    def _within_stock(self, counts: FloatArray) -> FloatArray:
        hardware = self.hardware
        kept = np.minimum(counts, hardware.most)
        surplus, room = hardware.units_fitted(counts - kept)[:, hardware.block_of], hardware.most - kept
        return kept + np.clip(surplus - (self._within_blocks(room) - room), 0, room)

    def _within_blocks(self, values: FloatArray) -> FloatArray:
        """The running sum over the kinds, which starts again with each block."""
        upto = np.cumsum(values, axis=1)
        return upto - (upto - values)[:, self.hardware.starts[self.hardware.block_of]]

    def encode(self, designs: Design) -> FloatArray:
        """The vectors of a batch of `designs`."""
        hardware, genes = self.hardware, np.zeros((len(designs), len(self._low)))
        units, fitted = hardware.units_fitted(designs.counts), np.sign(designs.counts)
        genes[:, self._units], genes[:, self._r] = units, designs.r
        genes[:, self._share] = designs.counts - hardware.installed
        genes[:, self._part] = hardware.units_fitted(fitted * self._part_of)
        for position, own, codes in self._decisions:
            genes[:, position] = fitted[:, own] @ codes
        for item, position in self._fitted.items():
            genes[:, position] = units[:, item] > 0
        return np.clip(genes[:, self._free], self.low, self.high)
