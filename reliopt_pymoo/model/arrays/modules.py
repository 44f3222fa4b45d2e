"""Modular redundancy: the trees that `parent` makes of the subsystems."""

from collections.abc import Sequence

from ...checks import size_limits
from ...checks.errors import InputError, unknown
from .blocks import Block


class Modules:
    """On each line from a top module down to a leaf, exactly one item is fitted. Items are block numbers."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        index = {block.name: number for number, block in enumerate(blocks)}
        self.children: list[list[int]] = [[] for _ in blocks]
        self.parent: dict[int, int] = {}
        for number, block in enumerate(blocks):
            if block.parent is not None:
                if block.parent not in index:
                    raise InputError(f"{block.place}: {unknown('parent', block.parent, index)}")
                self.parent[number] = index[block.parent]
                self.children[index[block.parent]].append(number)
        self.tops = [number for number in range(len(blocks)) if number not in self.parent]
        for number in self.parent:
            line = [number]
            while line[-1] in self.parent:
                line.append(self.parent[line[-1]])
                if line[-1] in line[:-1]:
                    cycle = " -> ".join(blocks[item].name for item in line[line.index(line[-1]) :])
                    raise InputError(f"the parents form a cycle: {cycle}. Remove parent from the top module.")
                size_limits.check_size("levels of modules", len(line), size_limits.NESTING, "Flatten them.")
        self.items = [item for top in self.tops if self.children[top] for item in self.family(top)]
        """Every item of every module, each after its parent."""

    def family(self, item: int) -> list[int]:
        """An item and all below it, each after its parent."""
        return [item, *(below for child in self.children[item] for below in self.family(child))]
