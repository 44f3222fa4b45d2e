"""Who evaluates the designs of a local search."""

from typing import Protocol

import numpy as np

from ..model.arrays.hardware import Design, Hardware
from ..numeric.arrays import FloatArray


class Evaluator(Protocol):
    """A system's hardware, or something in front of it that counts the designs or sends them to workers."""

    def quantities(self, designs: Design) -> FloatArray:
        """As `Hardware.quantities`."""

    def gradients(self, designs: Design) -> tuple[FloatArray, FloatArray]:
        """As `Hardware.gradients`."""


def uses_by_kind(hardware: Hardware, designs: Design) -> FloatArray:
    """`[design, resource, kind]`: what the units of each kind use in a batch of `designs` of that `hardware`."""
    uses = np.empty((len(designs), len(hardware.resources), len(hardware.units)))
    for resource in range(len(hardware.resources)):
        uses[:, resource] = hardware.group_use(resource, hardware.kinds, designs.counts, designs.r)
    return uses
