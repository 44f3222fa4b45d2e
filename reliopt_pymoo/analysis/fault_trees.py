"""A design as an Open-PSA fault tree, for other tools to evaluate."""

from ..checks import size_limits
from ..checks.errors import InputError, warn
from ..model.arrays.hardware import Design
from ..model.designs import standing_design
from ..model.measure import PFD
from ..model.system import System
from ..structure.gates import Gate, Standby
from ..structure.layout import names_in
from ..structure.open_psa.writer import gates_of, write_fault_tree

_MOST_NODES = 100_000  # of a diagram that is written as gates, two for each node


def fault_tree_xml(system: System, design: Design | None = None) -> str:
    """The fault tree of `system` with the units of `design`, or else as it stands. Its top event is the failure.

    Each subsystem is one basic event, with the probability that it fails with all its units. The gates are those of
    the structure as it was written, where that is an expression or paths and says all. Otherwise they are those of
    its decision diagram.
    """
    hardware, layout = system.hardware, system.layout
    if hardware.flow is not None:
        raise InputError("a fault tree cannot say how capacities add up to a demand. Write a system file instead.")
    if hardware.measure == PFD:
        raise InputError("a PFD is a sum of averages, which a fault tree does not give. Write a system file.")
    if design is None:
        design, open_choices = standing_design(hardware)
        if open_choices:
            choice = "first part, lowest reliability or top module"
            warn(f"In the tree, subsystems like {open_choices[0]!r} get their {choice}.")
    q = hardware.block_failure(design.counts[None], hardware.unit_failure(design.r)[None])[0].tolist()
    backups = {pair.backup for pair in hardware.backups}
    events = {}
    for number, (block, units) in enumerate(zip(hardware.blocks, hardware.units_fitted(design.counts), strict=True)):
        label = block.name if units == 1 else f"{block.name}, with {units:g} units"
        events[block.name] = q[number], label + ", given that its main has failed" * (number in backups)
    if isinstance(layout, Gate | Standby) and len(names_in(layout)) == len(hardware.blocks):
        return write_fault_tree(system.name, layout, events)
    nodes = sum(diagram.size for diagram in hardware.structure.diagrams)
    size_limits.check_size("nodes to write as gates", nodes, _MOST_NODES, "Write a system file instead.")
    names = {number: block.name for number, block in enumerate(hardware.blocks)}
    return write_fault_tree(system.name, gates_of(hardware.structure, names), events)
