"""Rules between subsystems. Each is some constraints that are sums over the blocks, and so is limited like a resource.

That is always right, but every such constraint makes dominance rarer and the search slower. So once one stage holds all
the blocks of a constraint, the constraint is *enforced*: the options that break it are dropped, and the others are all
given its ceiling. A constraint that is the same in every design no longer has a multiplier, and is not compared.
"""

from dataclasses import replace

import numpy as np

from ...model.arrays.hardware import Hardware
from ...numeric.arrays import FloatArray
from .table import Options


class RuleConstraints:
    """The constraints of the rules of some `hardware`, which are the last of `ceiling[quantity - 1]`."""

    def __init__(self, hardware: Hardware, ceiling: FloatArray) -> None:
        self.hardware = hardware
        self.first_column = len(hardware.resources)
        self.ceiling = np.rint(ceiling[self.first_column :])  # infinite for a rule that is lifted
        self.constraints_of: dict[int, list[int]] = {}
        """For each block that a rule names, its constraints."""
        for constraint, blocks in enumerate(hardware.rules.blocks):
            for block in blocks:
                self.constraints_of.setdefault(block, []).append(constraint)
        in_force = (blocks for blocks, most in zip(hardware.rules.blocks, self.ceiling, strict=True) if most < np.inf)
        self.coupled_blocks = sorted(dict.fromkeys(map(tuple, in_force)), key=len)
        """The sets of blocks that some constraint couples, smallest first."""

    def enforce(self, options: Options) -> Options:
        """The `options` with every constraint enforced that lies wholly among their blocks, or that is lifted."""
        if not self.constraints_of:
            return options
        own = set(self.hardware.block_of[options.kinds].tolist())
        touched = {constraint for block in own for constraint in self.constraints_of.get(block, ())}
        blocks = self.hardware.rules.blocks
        lifted = self.ceiling == np.inf
        constraints = sorted(at for at in touched if lifted[at] or own.issuperset(blocks[at]))
        if not constraints:
            return options
        columns, ceiling = self.first_column + np.array(constraints), self.ceiling[constraints]
        kept = options[np.flatnonzero((options.use[:, columns] <= ceiling).all(axis=1))]
        use = kept.use.copy()
        # Not 0, since a ceiling may be negative. No other stage adds to these constraints.
        use[:, columns] = np.where(ceiling == np.inf, 0.0, ceiling)
        return replace(kept, use=use)
