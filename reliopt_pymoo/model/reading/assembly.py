"""From the description of a system to its hardware."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from ...checks import size_limits
from ...checks.errors import InputError, as_table, shown, unknown, warn
from ...redundancy.forms import FORM_OF_KEY
from ...structure.layout import Layout, compile_layout, read_layout
from ..arrays.backups import Backup, with_backups, with_switches
from ..arrays.blocks import Block, members_of
from ..arrays.events import with_common_causes
from ..arrays.flow import read_flow
from ..arrays.hardware import Connections, Hardware
from ..arrays.modules import Modules
from ..arrays.resources import SPARES
from ..arrays.rules import Rules
from ..life_cycle import ANNUAL_COST, LIFE_CYCLE_COST, LifeCycle
from ..measure import DOWNTIME, MEAN_UP_TIME, OUTAGE_RATE, PFD, SPURIOUS_TRIP_RATE, Measure
from ..subsystem import Subsystem
from . import derived
from .description import needed_resources
from .formula_ranges import check_formulas, with_finite_ends
from .keys import KEYS, STANDARD_RESOURCES
from .resources import LawReader
from .sense import check_sense
from .subsystems import BlockReader
from .trains import Listing, TrainFolder
from .worst_case import at_worst

_DERIVED = (LIFE_CYCLE_COST, MEAN_UP_TIME, SPURIOUS_TRIP_RATE, OUTAGE_RATE, PFD.name)
_RESERVED = ("name", "n", "r", "t", DOWNTIME, SPARES, *_DERIVED, *KEYS)


class Assembler:
    """Builds the hardware of one system. `own_names` are keys that it uses for numbers of its own."""

    def __init__(
        self,
        keys: Mapping[str, Any],
        measure: Measure,
        mission_time: float | None,
        costs: LifeCycle | None,
        own_names: Collection[str],
    ) -> None:
        self.keys, self.measure, self.time, self.own_names = keys, measure, mission_time, own_names
        self.costs, self.needed = costs, needed_resources(keys, own_names)

    def assemble(
        self, subsystems: Sequence[Subsystem], pessimistic: float | None, listing: Listing
    ) -> tuple[Hardware, Layout]:
        """The hardware, and the layout as it was written."""
        blocks, names = self._blocks(subsystems)
        if pessimistic is not None:
            blocks = [at_worst(block, self.time, pessimistic) for block in blocks]
        blocks, derivations = self._with_derived(blocks)
        resources = self._resources_given(blocks, [*names, *derivations])
        blocks = self._with_trains(blocks, resources, listing)
        if self.costs and derived.adds_up(self.costs, blocks):
            blocks = derived.with_law(blocks, LIFE_CYCLE_COST, partial(derived.life_cycle_cost, self.costs))
            resources.append(LIFE_CYCLE_COST)
        parents = {block.name: block.parent for block in blocks if block.parent}
        tops = [blocks[top].name for top in Modules(blocks).tops]
        parents |= {member.name: block.name for block in blocks for member in members_of(block)}
        layout = read_layout(self.keys, tops, parents, {block.name: block.link for block in blocks if block.link})
        blocks, connections = self._connected(blocks, layout)
        hardware = Hardware(blocks, connections, resources, self.measure)
        self._check_series(hardware)
        if narrowed := with_finite_ends(hardware):
            hardware = Hardware(narrowed, connections, resources, self.measure)
        check_formulas(hardware)
        check_sense(hardware, subsystems, self.keys)
        return hardware, layout

    def _blocks(self, subsystems: Sequence[Subsystem]) -> tuple[list[Block], list[str]]:
        formulas = as_table("resources", self.keys.get("resources", {}), '[resources] with cost = "price * n"')
        defaults = as_table("defaults", self.keys.get("defaults", {}), "[defaults] with max_units = 4")
        needed = [name for name in self.needed if name in self.own_names or name not in _DERIVED]
        yearly = [] if ANNUAL_COST in self.own_names else [ANNUAL_COST]
        names = list(dict.fromkeys([*STANDARD_RESOURCES, *formulas, *needed, *yearly]))
        size_limits.check_size("resources", len(names), size_limits.RESOURCES, "Name fewer.")
        for name in names:
            if name in _RESERVED and name not in self.own_names:
                mend = "To ask for at least so much, give a demand." if name == "capacity" else "Use another name."
                if name in FORM_OF_KEY:
                    mend = f"It is a figure of one unit. For the system, limit {self.measure.name} or {MEAN_UP_TIME}."
                mend = "To fix their number, give min_spares and max_spares." if name == SPARES else mend
                raise InputError(f"{name!r} has a fixed meaning, so it cannot be a resource. {mend}")
        laws = LawReader(formulas, names, self.time)
        blocks = BlockReader(defaults, laws, self.time, self.measure.repairable, self.own_names).read_all(subsystems)
        counts = sum(unit.most for block in blocks for unit in block.units)
        size_limits.check_size("parts times max_units", counts, size_limits.UNIT_COUNTS, "Lower max_units.")
        return list(blocks), names

    def _with_derived(self, blocks: list[Block]) -> tuple[list[Block], list[str]]:
        """With the laws of the resources that follow from the models, and the names of those."""
        units = [unit for block in blocks if not block.event for unit in block.units]
        has_upkeep = any(ANNUAL_COST in x.laws or any(map(x.values.get, derived.UPKEEP_COSTS)) for x in units)
        derivations: dict[str, derived.Derivation] = {}
        if ANNUAL_COST not in self.own_names and (has_upkeep or self.costs):
            derivations[ANNUAL_COST] = derived.annual_cost
        if self.measure == PFD:
            derivations[PFD.name] = derived.pfd
        if self.measure == PFD and any("lambda_s" in unit.keys for unit in units):
            derivations[SPURIOUS_TRIP_RATE] = derived.spurious_trip_rate
        if OUTAGE_RATE in self.needed:
            derivations[OUTAGE_RATE] = derived.outage_rate
        for name, derive in derivations.items():
            blocks = derived.with_law(blocks, name, derive)
        return blocks, list(derivations)

    def _with_trains(self, blocks: list[Block], resources: Sequence[str], listing: Listing) -> list[Block]:
        """With each train in the place of its members."""
        folded = TrainFolder(resources, self.measure, self.time, listing).fold(blocks)
        for block in (member for train in folded for member in members_of(train)):
            if "demand" in self.keys and not block.demand and any(unit.capacity for unit in block.units):
                raise InputError(f"{block.place}: a capacity inside a train is not modelled. Give it on the train.")
        return folded

    def _check_series(self, hardware: Hardware) -> None:
        """A PFD and a rate of outages add up only in series."""
        in_series = len(hardware.structure.singles) == len(hardware.blocks) and not hardware.flow
        if self.measure == PFD and not in_series:
            raise InputError(
                "the voted groups of a safety function must be in series, since a product of average PFDs is too low. "
                "State channels that back each other up as one subsystem, with its voting."
            )
        if OUTAGE_RATE in self.needed and not in_series:
            raise InputError(
                f"a limit on {MEAN_UP_TIME} is modelled for subsystems in series only. Limit the availability instead."
            )

    def _resources_given(self, blocks: Sequence[Block], names: Sequence[str]) -> list[str]:
        """Those that every unit gives. A train need use nothing besides what its members use."""
        units = [unit for block in blocks if not block.event for unit in block.units]
        given = [name for name in dict.fromkeys(names) if any(name in unit.laws for unit in units)]
        needed = self.needed
        for name in needed:
            if name not in given:
                place = "[limits]" if name in self.keys.get("limits", {}) else "the goal"
                if name == SPURIOUS_TRIP_RATE:
                    raise InputError(f"{place}: {name} needs the lambda_s of a safety function's channels. Give it.")
                if name.lower() == "sil":
                    raise InputError(f"{place}: to ask for a SIL, limit the pfd: 0.01 for SIL 2, or 0.001 for SIL 3.")
                error = unknown("quantity", name, [*self.measure.names, *given])
                raise InputError(f"{place}: {error} No subsystem gives {shown(name)}.")
        for name in list(given):
            if lacking := next(
                (unit for unit in units if name not in unit.laws and "made_of" not in unit.values), None
            ):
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
        if keys.get("common_cause") and (self.measure == PFD or OUTAGE_RATE in self.needed):
            what = "a safety function" if self.measure == PFD else f"a limit on {MEAN_UP_TIME}"
            raise InputError(f"[[common_cause]] is not modelled for {what}. Give common_cause within each subsystem.")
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
