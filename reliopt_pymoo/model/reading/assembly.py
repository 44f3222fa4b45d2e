"""From the description of a system to its hardware."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ...checks import size_limits
from ...checks.errors import InputError, as_table, listed, shown, unknown, warn
from ...structure.layout import Layout, compile_layout, read_layout
from ..arrays.backups import Backup, with_backups, with_switches
from ..arrays.blocks import Block
from ..arrays.events import with_common_causes
from ..arrays.flow import read_flow
from ..arrays.hardware import Connections, Hardware
from ..arrays.modules import Modules
from ..arrays.rules import Rules
from ..measure import DOWNTIME, Measure
from ..subsystem import Subsystem
from .description import needed_resources
from .formula_ranges import check_formulas, with_finite_ends
from .keys import KEYS, STANDARD_RESOURCES
from .resources import LawReader
from .subsystems import BlockReader
from .worst_case import at_worst

_RESERVED = ("name", "n", "r", "t", DOWNTIME, *KEYS)


class Assembler:
    """Builds the hardware of one system. `own_names` are keys that it uses for numbers of its own."""

    def __init__(
        self, keys: Mapping[str, Any], measure: Measure, mission_time: float | None, own_names: Collection[str]
    ) -> None:
        self.keys, self.measure, self.time, self.own_names = keys, measure, mission_time, own_names

    def assemble(self, subsystems: Sequence[Subsystem], pessimistic: float | None) -> tuple[Hardware, Layout]:
        """The hardware, and the layout as it was written."""
        blocks, resources = self._blocks(subsystems)
        if pessimistic is not None:
            blocks = [at_worst(block, self.time, pessimistic) for block in blocks]
        parents = {block.name: block.parent for block in blocks if block.parent}
        tops = [blocks[top].name for top in Modules(blocks).tops]
        layout = read_layout(self.keys, tops, parents, {block.name: block.link for block in blocks if block.link})
        blocks, connections = self._connected(blocks, layout)
        hardware = Hardware(blocks, connections, resources, self.measure)
        if narrowed := with_finite_ends(hardware):
            hardware = Hardware(narrowed, connections, resources, self.measure)
        check_formulas(hardware)
        return hardware, layout

    def _blocks(self, subsystems: Sequence[Subsystem]) -> tuple[list[Block], list[str]]:
        formulas = as_table("resources", self.keys.get("resources", {}), '[resources] with cost = "price * n"')
        defaults = as_table("defaults", self.keys.get("defaults", {}), "[defaults] with max_units = 4")
        needed = needed_resources(self.keys, self.own_names)
        names = list(dict.fromkeys([*STANDARD_RESOURCES, *formulas, *needed]))
        size_limits.check_size("resources", len(names), size_limits.RESOURCES, "Name fewer.")
        for name in names:
            if name in _RESERVED and name not in self.own_names:
                mend = "To ask for at least so much, give a demand." if name == "capacity" else "Use another name."
                raise InputError(f"{name!r} has a fixed meaning, so it cannot be a resource. {mend}")
        laws = LawReader(formulas, names, self.time)
        blocks = BlockReader(defaults, laws, self.time, self.measure.repairable, self.own_names).read_all(subsystems)
        counts = sum(unit.most for block in blocks for unit in block.units)
        size_limits.check_size("parts times max_units", counts, size_limits.UNIT_COUNTS, "Lower max_units.")
        if "demand" not in self.keys and "capacity" not in laws.names_used:
            _warn_of_idle_capacities(blocks)
        return list(blocks), self._resources_given(blocks, names, needed)

    def _resources_given(self, blocks: Sequence[Block], names: Sequence[str], needed: Sequence[str]) -> list[str]:
        """Those that every unit gives."""
        units = [unit for block in blocks if not block.event for unit in block.units]
        given = [name for name in names if any(name in unit.laws for unit in units)]
        for name in needed:
            if name not in given:
                place = "[limits]" if name in self.keys.get("limits", {}) else "the goal"
                error = unknown("quantity", name, [*self.measure.names, *given])
                raise InputError(f"{place}: {error} No subsystem gives {shown(name)}.")
        for name in list(given):
            if lacking := next((unit for unit in units if name not in unit.laws), None):
                mend = f"Add {name} = 0 if it uses none."
                if name in needed:
                    mend = f"Add {name} = 0 if it uses none, or event = true if it cannot be bought."
                    raise InputError(f"{lacking.place}: {name} is limited or in the goal, but not given here. {mend}")
                warn(f"{lacking.place} gives no {name}, so no total is reported. {mend}")
                given.remove(name)
        return given

    def _connected(self, blocks: list[Block], layout: Layout) -> tuple[list[Block], Connections]:
        """With the events that the connections add, after the user's blocks."""
        keys, names = self.keys, {block.name for block in blocks}
        _check_modules(blocks)
        flow = read_flow(keys["demand"], layout, blocks, list(keys)) if "demand" in keys else None
        blocks, shocks = with_common_causes(blocks, keys.get("common_cause", []), self.time, names)
        backups: list[Backup] = []
        if self.measure.repairable:
            layout, switches = with_switches(layout, names)
            blocks += switches
        else:
            layout, backups = with_backups(layout, blocks, self.time)
        for name in (blocks[member].name for pair in backups for member in (pair.main, pair.backup)):
            if name in shocks:
                raise InputError(f"common_cause is not modelled for {name!r} inside standby(...). Take it out of one.")
        rules = Rules(keys.get("rule", []), blocks)
        outline = compile_layout(layout, {block.name: number for number, block in enumerate(blocks)}, shocks)
        return blocks, Connections(Modules(blocks), outline, rules, backups, flow)


def _check_modules(blocks: Sequence[Block]) -> None:
    modular = {name for block in blocks if block.parent for name in (block.name, block.parent)}
    for block in blocks:
        if block.name in modular and (block.event or any(unit.installed for unit in block.units)):
            what = "an event" if block.event else "installed equipment"
            raise InputError(f"{block.place}: {what} in a module is not modelled. Remove that, or parent.")


def _warn_of_idle_capacities(blocks: Sequence[Block]) -> None:
    idle = [x.name for x in blocks if x.demand is None and any(unit.capacity is not None for unit in x.units)]
    if idle:
        warn(
            f"The capacity of {listed(idle)} has no effect without a demand, so it does not say how many units are "
            "needed. Give a demand on the subsystem, or one for the whole system."
        )
