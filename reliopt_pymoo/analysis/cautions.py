"""Signs in one design that the system is not the one that its author meant."""

import numpy as np

from ..checks.errors import listed
from ..model.arrays.blocks import members_of
from ..model.evaluation import Evaluation
from ..model.reading.keys import DEFAULTS
from ..model.reading.sense import describe_shortfall


def design_warnings(design: Evaluation) -> list[str]:
    """As sentences. They follow those of `System.warnings` in a report."""
    checks = (_unmet_demand, _idle_keys, _free_units, _negative_uses, _default_ceilings)
    return [warning for check in checks for warning in check(design)]


def _unmet_demand(design: Evaluation) -> list[str]:
    hardware, counts = design.system.hardware, np.ceil(design.point.counts).astype(int).tolist()
    if (flow := hardware.flow) is None:
        return []
    lowest = min(level for level in flow.demand.levels.tolist() if level)
    shortfall = describe_shortfall(flow, hardware, counts, lowest, design.system.keys)
    return [f"This design can never meet the demand of {shortfall}"] if shortfall else []


def _idle_keys(design: Evaluation) -> list[str]:
    """Beside another branch, a lone unit with a switch or a common cause was probably meant to share it with that."""
    hardware, counts = design.system.hardware, design.point.counts
    in_series, in_pairs = set(hardware.structure.singles.tolist()), {pair.backup for pair in hardware.backups}
    switched, shared = [], []
    for kind in np.flatnonzero(counts).tolist():
        number, unit = int(hardware.block_of[kind]), hardware.units[kind]
        block = hardware.blocks[number]
        if number in in_series or number in in_pairs or unit.most <= unit.redundancy.required:
            continue
        if unit.redundancy.standby != "active" and "switch" in unit.keys and counts[kind] <= unit.redundancy.required:
            switched.append(block.name)
        if unit.keys.get("common_cause") and counts[kind] == 1:
            shared.append(block.name)
    warnings = []
    if switched:
        warnings.append(
            f"This design has no spare in {listed(switched)}, so standby and switch have no effect there. If it is to "
            'wait for another subsystem, write "standby(p, main, backup)" in the structure.'
        )
    if len(shared) > 1:
        warnings.append(
            f"This design has a single unit in {listed(shared)}, so common_cause has no effect there. For a cause "
            "that several subsystems share, list them in a [[common_cause]] table."
        )
    return warnings


def _free_units(design: Evaluation) -> list[str]:
    """A cost of 0 often stands for equipment that is owned, or for an event. A solver takes it as a gift of more."""
    hardware, counts, names = design.system.hardware, design.point.counts, []
    for kind in np.flatnonzero(counts).tolist():
        unit, block = hardware.units[kind], hardware.blocks[hardware.block_of[kind]]
        free = "cost" in unit.keys and all(unit.keys.get(name) == 0 for name in design.resources)
        bounded = "stock" in unit.keys or not block.default_max_units
        if free and not bounded and counts[kind] > max(unit.fewest, unit.installed):
            names.append(block.name)
    if not names:
        return []
    return [
        f"This design takes spare units of {listed(names)} for nothing. For equipment that you own, give installed "
        "and stock; for what cannot be bought, event = true. If more units are free, give max_units."
    ]


def _default_ceilings(design: Evaluation) -> list[str]:
    """No further search tries more units or spares inside a train, so a member that has all that it may is named."""
    entries, warnings = design.design, []
    members = [member for block in design.system.hardware.blocks for member in members_of(block)]
    for what in ("units", "spares"):
        key = f"max_{what}"
        by_default = [block.name for block in members if all(key not in unit.keys for unit in block.units)]
        if names := [name for name in by_default if entries[name].get(what) == DEFAULTS[key]]:
            warnings.append(
                f"The design has the default {key} of {listed(names)}, and more were not tried. Give {key}."
            )
    return warnings


def _negative_uses(design: Evaluation) -> list[str]:
    hardware, point, warnings = design.system.hardware, design.point, []
    for resource, name in enumerate(hardware.resources):
        used = hardware.group_use(resource, hardware.kinds, point.counts, point.r)
        if names := dict.fromkeys(hardware.blocks[block].name for block in hardware.block_of[used < 0].tolist()):
            whole = " So is the total." if design.resources[name] < 0 else ""
            warnings.append(
                f"The {name} of {listed(names)} is negative in this design.{whole} For equipment that you own, give "
                "installed instead of a formula; to stop at zero, write max(0, ...)."
            )
    return warnings
