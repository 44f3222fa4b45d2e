"""Rules between subsystems. Each is some rows that are sums over the blocks, and so is limited like a resource.

That is always right, but every such row makes dominance rarer and the search slower. So once one slot holds all the
blocks of a row, the row is *enforced*: the options that break it are dropped, and the others are all given its ceiling.
A row that is the same in every design is no longer priced or compared.
"""

from dataclasses import replace

import numpy as np

from ...model.arrays.hardware import Hardware
from ...numeric.arrays import FloatArray
from .table import Options


class RuleRows:
    """The rows of the rules of some `hardware`, which are the last of `ceiling[quantity - 1]`."""

    def __init__(self, hardware: Hardware, ceiling: FloatArray) -> None:
        self.hardware = hardware
        self.first_column = len(hardware.resources)
        self.ceiling = np.rint(ceiling[self.first_column :])  # infinite for a rule that is lifted
        self.rows_of: dict[int, list[int]] = {}
        """For each block that a rule names, its rows."""
        for row, blocks in enumerate(hardware.rules.blocks):
            for block in blocks:
                self.rows_of.setdefault(block, []).append(row)

    def enforce(self, options: Options) -> Options:
        """The `options` with every row enforced that lies wholly among their blocks, or that is lifted."""
        if not self.rows_of:
            return options
        own = set(self.hardware.block_of[options.kinds].tolist())
        touched = {row for block in own for row in self.rows_of.get(block, ())}
        blocks = self.hardware.rules.blocks
        rows = sorted(row for row in touched if self.ceiling[row] == np.inf or own.issuperset(blocks[row]))
        if not rows:
            return options
        columns, ceiling = self.first_column + np.array(rows), self.ceiling[rows]
        kept = options[np.flatnonzero((options.use[:, columns] <= ceiling).all(axis=1))]
        use = kept.use.copy()
        # Not 0, since a ceiling may be negative. No other slot adds to these rows.
        use[:, columns] = np.where(ceiling == np.inf, 0.0, ceiling)
        return replace(kept, use=use)
