"""What the figures of a system rest on, in words."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..checks.durations import HOURS_A_YEAR
from ..checks.errors import listed
from ..redundancy.forms import CHANNEL
from ..structure.gates import Gate, Standby, gates_under, names_under
from ..structure.layout import Layout
from .arrays.blocks import Block, Unit, members_of
from .arrays.hardware import Hardware
from .arrays.resources import RUNNING
from .measure import PFD


def assumptions(hardware: Hardware, layout: Layout, keys: Mapping[str, Any], mission_time: float | None) -> list[str]:
    """For a system with these `keys` at its top."""

    def where(holds: Callable[[Block, Unit], object]) -> str:
        names = [block.name for block in hardware.subsystems if any(holds(block, unit) for unit in block.units)]
        return "every subsystem" if len(names) == len(hardware.subsystems) > 1 else listed(names)

    if hardware.measure == PFD:
        return [*_of_safety(where), *_of_costs(where, keys)]
    if hardware.measure.repairable:
        opening = [*_of_repair(where, hardware), *_of_standby_gates(layout), *_of_upkeep(where)]
    else:
        opening = list(_of_mission(where, keys.get("mission_time"), mission_time))
    return [*opening, *_of_structure(hardware, keys), *_of_units(where, keys), *_of_costs(where, keys)]


_Where = Callable[[Callable[[Block, Unit], object]], str]
"""Lists the subsystems that have a unit of which something holds."""


def _of_mission(where: _Where, written: object, hours: float | None) -> Iterator[str]:
    if hours is None:
        yield "Each unit's reliability is taken as given for the whole mission, and nothing is repaired."
    else:
        span = f"{written} ({hours:,.6g} h)" if isinstance(written, str) else f"{hours:,.10g} h"
        yield f"The mission lasts {span}. Every unit starts as new, and nothing is repaired."
    if names := where(lambda _, unit: unit.keys.keys() & {"mttr", "crews"} and "mttr" not in _formula_names(unit)):
        yield f'The repair data of {names} are not used. To use them, set maximize = "availability" or limit that.'
    if names := where(lambda _, unit: unit.redundancy.standby != "active" and not unit.life.timed):
        yield f"The waiting spares of {names} are taken to have a constant failure rate."


def _of_safety(where: _Where) -> Iterator[str]:
    yield (
        "The PFD is the sum over the voted groups of the simplified equations of IEC 61508-6, Annex B, for a low "
        "demand. The channels of a group are alike and are tested together, and a test takes no time."
    )
    yield "A SIL also sets demands on the architecture and on systematic faults, which are not checked here."
    if names := where(lambda _, unit: "proof_test_coverage" not in unit.keys):
        yield f"A proof test finds every failure in {names}, as proof_test_coverage is not given."
    if names := where(lambda _, unit: unit.values["lambda_dd"] and "common_cause_detected" not in unit.keys):
        yield f"The common cause of detected failures is half that of undetected ones in {names}."
    if names := where(lambda _, unit: "lambda_dd" not in unit.keys):
        yield f"No dangerous failure is detected between tests in {names}, as lambda_dd is not given."
    if where(lambda _, unit: "lambda_s" in unit.keys):
        yield "Only safe failures trip the function. A dangerous one that is detected is repaired without a trip."


def _of_upkeep(where: _Where) -> Iterator[str]:
    if names := where(lambda _, unit: "lead_time" in unit.values):
        yield (
            f"A failed unit of {names} is replaced from a shelf of its own, and a spare is ordered at once. Lead times "
            "are exponential, spares do not age, and each is charged its cost once."
        )
    if names := where(lambda block, _: any("lead_time" in x.units[0].values for x in members_of(block))):
        yield f"Each copy of {names} has shelves of its own. A member's spares are those of one copy."
    if names := where(lambda _, unit: unit.values.get("maintenance_time")):
        yield (
            f"The units of {names} are maintained one at a time, on schedule even while another is down. That does not "
            "change how often they fail."
        )
    if names := where(lambda _, unit: unit.life.renewal):
        yield f"A unit of {names} is as new after a failure or a planned replacement, and each keeps its own age."


def _of_costs(where: _Where, keys: Mapping[str, Any]) -> Iterator[str]:
    if "service_life" not in keys:
        return
    rate = f"discounted by {100 * keys['discount_rate']:g}% a year" if keys.get("discount_rate") else "not discounted"
    yield f"Yearly costs fall at the end of each year and are {rate}. Nothing is worth anything at the end."
    if "downtime_cost" not in keys and where(lambda _, unit: unit.life.repaired):
        yield "Downtime costs nothing, as downtime_cost is not given."
    if names := where(lambda block, unit: unit.life.repaired and not block.train and "failure_cost" not in unit.keys):
        yield f"Repairs cost nothing in {names}, as failure_cost is not given."
    if names := where(lambda _, unit: unit.life.renewal and "replacement_cost" not in unit.keys):
        yield f"A planned replacement in {names} costs nothing, as replacement_cost is not given."
    if names := where(lambda _, unit: unit.life.form == CHANNEL and "proof_test_cost" not in unit.keys):
        yield f"A proof test of {names} costs nothing, as proof_test_cost is not given."
    if names := where(lambda _, unit: "overhaul_interval" in unit.keys):
        yield f"An overhaul of {names} costs nothing, unless annual_cost holds it."


def _is_markov(block: Block, unit: Unit) -> bool:
    """Whether its units bear on each other under repair, so that its model is a Markov chain."""
    crews = unit.values.get("crews", math.inf)
    return unit.redundancy.standby != "active" or crews < block.max_units or "lead_time" in unit.values


def _formula_names(unit: Unit) -> set[str]:
    return {name for law in unit.laws.values() for name in law.rule.names}


def _draws_power_when_idle(unit: Unit) -> bool:
    can_be_idle = unit.redundancy.standby != "active" or unit.life.pace < 1
    return can_be_idle and "power" in unit.laws and RUNNING not in _formula_names(unit)


def _of_repair(where: _Where, hardware: Hardware) -> Iterator[str]:
    yield (
        f"Availability is that of the steady state, and downtime is in hours of a year of {HOURS_A_YEAR:,} h. "
        "Units go on failing while the system is down."
    )
    if names := where(_is_markov):
        yield f"Times to failure and to repair are exponential in {names}."
    if names := where(lambda block, unit: "crews" not in unit.keys and not block.train):
        yield f"Every failed unit is repaired at once, with no wait for a crew, in {names}."
    if unknown := [block.name for block in hardware.blocks if any(map(block.lacks_mttr, block.units))]:
        yield (
            f"The frequency and length of outages need one mttr for {listed(unknown)}, "
            "so a design that has any of these gets neither figure."
        )
    if names := where(lambda block, unit: unit.life.items > 1 and _is_markov(block, unit)):
        yield f"A unit of several items counts as one, with their joint availability and mean down time, in {names}."
    if names := where(lambda _, unit: unit.redundancy.standby != "active" and unit.keys.get("switch", 1) < 1):
        yield f"In {names}, a failed switch-over leaves the subsystem down until the failed unit is restored."


def _of_standby_gates(layout: Layout) -> Iterator[str]:
    gates = gates_under(layout) if isinstance(layout, Gate | Standby) else []
    if waiting := [name for gate in gates if isinstance(gate, Standby) for name in names_under(gate.backup)]:
        yield (
            f"Under repair, the backup ({listed(dict.fromkeys(waiting))}) fails at its full rate while it waits. For a "
            'spare that does not, make it a further unit or part of the main, with standby = "cold".'
        )


def _of_structure(hardware: Hardware, keys: Mapping[str, Any]) -> Iterator[str]:
    if len(hardware.modules.tops) > 1 and not keys.keys() & {"structure", "paths", "edges", "terminals"}:
        needs = "each must carry the whole demand" if hardware.flow else "the system needs every one"
        yield f"No structure is given, so the subsystems are in series: {needs}."
    shared = "common_cause" in keys or any(
        unit.keys.get("common_cause") for block in hardware.subsystems for unit in block.units
    )
    events = any(unit.keys.get("event") for unit in hardware.units)
    exceptions = " and ".join(["common causes"] * shared + ["events"] * events)
    yield "Units fail independently" + (f", apart from the stated {exceptions}." if exceptions else ".")
    if hardware.backups:
        waiting = listed(hardware.blocks[pair.backup].name for pair in hardware.backups)
        yield f"As a backup, {waiting} cannot fail until it takes over. Its own chance of failing assumes it does."
    if hardware.flow is not None:
        levels = hardware.flow.demand.levels
        curve = "each level of the demand, averaged by their shares" if len(levels) > 1 else f"{levels[0]:g}"
        yield f"The {hardware.measure.name} is the probability of delivering {curve}."


def _of_units(where: _Where, keys: Mapping[str, Any]) -> Iterator[str]:
    def unstated(*names: str) -> Callable[[Block, Unit], bool]:
        return lambda block, unit: block.max_units > 1 and not unit.keys.keys() & names

    if "demand" not in keys and (names := where(unstated("required", "demand"))):
        yield f"One working unit is enough in {names}, as required is not given."
    if names := where(unstated("standby")):
        yield f"Spares run and age with the others in {names}, as standby is not given."
    if names := where(lambda _, unit: unit.redundancy.standby != "active" and "switch" not in unit.keys):
        yield f"Switching to a spare never fails in {names}, as switch is not given."
    if names := where(lambda block, _: block.mix and _is_markov(block, block.units[0])):
        yield f"The parts of {names} take their turns in the order in which they are listed."
    if names := where(lambda block, _: block.train):
        yield f"The copies of {names} are identical and all run. They share no equipment."
    if names := where(lambda _, unit: _draws_power_when_idle(unit)):
        yield f"Every unit of {names} is charged its full power, whether it runs or not."
    if names := where(lambda _, unit: unit.life.pace < 1 and not unit.life.constant_rate):
        yield f"Part-time duty slows the ageing of {names} in proportion."
    if names := where(lambda _, unit: unit.installed):
        yield f"The installed units of {names} stay fitted, and their cost is not counted."
    if names := where(lambda _, unit: unit.life.continuous and (unit.low, unit.high) != unit.life.values):
        yield f"The range to choose from in {names} stops just short of where a formula becomes infinite."
    if "pessimistic" in keys:
        yield f"Imprecise numbers are taken at their worst over the alpha-cut {keys['pessimistic']:g}."
    elif names := where(lambda _, unit: unit.life.imprecise):
        yield f"The imprecise lives of {names} are taken at their centres."
