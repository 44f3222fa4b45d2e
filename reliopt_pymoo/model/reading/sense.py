"""Whether a system makes sense, whatever it was read from. What is valid but hardly meant gets a warning."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ...checks.errors import listed, warn
from ...numeric.fuzzy import centre
from ...numeric.probability import DEAD
from ...redundancy.capacity import SAME
from ...redundancy.forms import CHANNEL, FORM_OF_KEY, REPAIR_FORMS
from ...redundancy.life import Life
from ..arrays.blocks import Block, members_of
from ..arrays.flow import Flow, Junction, Stream
from ..arrays.hardware import Hardware
from ..measure import PFD, SPURIOUS_TRIP_RATE
from ..subsystem import Part, Subsystem

# Failure data below these are probably in the wrong unit.
_LEAST_RELIABILITY = 0.05
_LEAST_MTBF = 100  # hours, of an item that is repaired
_UNITS = "A time is in hours and a rate per hour, unless its unit is named, as in years, FPMH or FIT."

NEEDS = {
    "min_spares": "lead_time",
    "max_spares": "lead_time",
    "replacement_time": "replacement_age",
    "replacement_cost": "replacement_age",
    "proof_test_cost": "proof_test_interval",
}
"""Keys that have an effect only beside another."""


def check_sense(hardware: Hardware, subsystems: Sequence[Subsystem], keys: Mapping[str, Any]) -> None:
    """Warns of each thing in `hardware` that is hardly meant.

    Args:
        hardware: What was built.
        subsystems: As they were described.
        keys: Those at the top of the system.
    """
    described = {subsystem.name: subsystem for subsystem in subsystems}
    _check_units([block for block in hardware.subsystems if not block.train])
    for block in hardware.subsystems:
        _check_replaced(described[block.name], block)
        _check_idle_keys(described[block.name], block)
    silent = dict.fromkeys(unit.place for unit in hardware.units if "lambda_s" not in unit.keys)
    if hardware.measure == PFD and SPURIOUS_TRIP_RATE in hardware.resources and silent:
        warn(f"No lambda_s is given for {listed(silent)}, which then never trips. Give it, even if it is 0.")
    if "demand" not in keys:
        _check_idle_capacities(hardware.subsystems)
    if hardware.flow is None:
        _check_can_work(hardware)
    else:
        most = [unit.most for unit in hardware.units]
        if shortfall := describe_shortfall(hardware.flow, hardware, most, hardware.flow.demand.levels.max(), keys):
            warn(f"No design can meet the demand of {shortfall}")


def _check_units(blocks: Sequence[Block]) -> None:
    short, hopeless = {}, {}
    for unit in (unit for block in blocks for unit in block.units if unit.life.timed):
        life = unit.life
        if life.repaired and life.mttr is not None:
            mtbf, mttr = _item_mtbf(life), centre(life.mttr)
            if mtbf < max(mttr, _LEAST_MTBF):
                short[unit.place] = f"{unit.place} ({mtbf:.3g} h, beside an MTTR of {mttr:.3g} h)"
        elif unit.high < _LEAST_RELIABILITY and unit.values["standby"] == "active":
            hopeless[unit.place] = f"{unit.place} ({unit.high:.2g})"
    if short:
        warn(f"The MTBF is below the MTTR or below {_LEAST_MTBF} h in {listed(short.values())}. {_UNITS}")
    if hopeless:
        warn(f"A unit seldom lasts the mission in {listed(hopeless.values())}. {_UNITS}")


def _item_mtbf(life: Life) -> float:
    """A shaped distribution is judged by its scale, which saves integrating it."""
    if life.constant_rate:
        return life.mean * life.items
    if life.form == "life":
        return math.inf
    shape, scale = map(centre, life.values)
    return scale * (shape if life.form == "gamma" else 1)


def _check_replaced(subsystem: Subsystem, block: Block) -> None:
    """A subsystem's own figures are only defaults for its parts. They are no further alternative."""
    parts = [Part.of(part) for part in subsystem.keys.get("part", ())]
    figures = [key for key, value in subsystem.keys.items() if isinstance(value, int | float)]
    if replaced := [key for key in figures if parts and all(replaces(part.keys, key) for part in parts)]:
        warn(
            f"{block.place}: its own {listed(replaced)} had no effect, as its parts give theirs: "
            f"{listed(part.name for part in parts)}. If that is a further alternative, give it a part's name; if a "
            "part belongs to another subsystem, name that one beside it."
        )


def replaces(keys: Collection[str], inherited: str) -> bool:
    """Whether `keys` leave no use for the key `inherited`. Failure data in one form replace those in another."""
    if inherited in keys or inherited not in FORM_OF_KEY:
        return inherited in keys
    form = FORM_OF_KEY[inherited]
    forms = {FORM_OF_KEY[key] for key in keys if key in FORM_OF_KEY}
    return form not in forms and any((other in REPAIR_FORMS) == (form in REPAIR_FORMS) for other in forms)


def _check_idle_keys(subsystem: Subsystem, block: Block) -> None:
    values = block.units[0].values
    own_keys = subsystem.keys.keys() & values.keys()
    place, standby = block.place, values["standby"]
    other = 'For a backup of another kind, write "standby(p, main, backup)" in the structure.'
    spareless = all(unit.most <= unit.redundancy.required for unit in block.units)
    if "switch" in own_keys and standby == "active":
        warn(f'{place}: switch has no effect on active units. Set standby = "cold". {other}')
    elif spareless and standby != "active" and {"standby", "switch"} & own_keys:
        warn(f"{place}: it can have no spare, so standby and switch have no effect. Raise max_units. {other}")
    for key in sorted(NEEDS.keys() & own_keys):
        if not any(NEEDS[key] in unit.values for unit in block.units):
            warn(f"{place}: {key} has no effect without a {NEEDS[key]}. Give one, or leave {key} out.")
    if "overhaul_interval" in own_keys and all(unit.values["proof_test_coverage"] == 1 for unit in block.units):
        warn(f"{place}: overhaul_interval has no effect while proof tests find everything. Give proof_test_coverage.")
    shared_within = [member.name for member in members_of(block) if member.units[0].values["common_cause"]]
    if shared_within and block.max_units > 1 and "common_cause" not in subsystem.keys:
        warn(
            f"{place}: the common_cause of {listed(shared_within)} does not act between its copies, so further copies "
            "escape it. Give the train a common_cause of its own, which may be 0."
        )
    if block.units[0].life.form == CHANNEL:
        if "common_cause" not in block.units[0].keys and any(x.most > x.redundancy.required for x in block.units):
            warn(f"{place}: no common_cause is given, which makes redundant channels look far too good. Give one.")
    elif values["common_cause"] and block.max_units == 1:
        mend = "For a cause that several subsystems share, list them in a [[common_cause]] table."
        warn(f"{place}: common_cause has no effect on a single unit. {mend}")
    if standby == "warm" and any(unit.redundancy.standby == "cold" for unit in block.units):
        warn(f"{place}: warm spares with no dormancy never fail while they wait, as cold ones. Give dormancy.")
    if "dormancy" in own_keys and standby != "warm" and all(unit.life.pace == 1 for unit in block.units):
        warn(f'{place}: dormancy has no effect here. Give a duty below 1, or set standby = "warm".')


def _check_idle_capacities(blocks: Sequence[Block]) -> None:
    idle = [x.name for x in blocks if x.demand is None and any(unit.capacity is not None for unit in x.units)]
    laws = (law for block in blocks for unit in block.units for law in unit.laws.values())
    if idle and not any("capacity" in law.rule.names for law in laws):
        warn(
            f"The capacity of {listed(idle)} has no effect without a demand, so it does not say how many units are "
            "needed. Give a demand on the subsystem, or one for the whole system."
        )


def _check_can_work(hardware: Hardware) -> None:
    dead = np.array([not any(unit.high or unit.life.timed for unit in block.units) for block in hardware.blocks])
    dead[hardware.modules.items] = False  # another level of the module may be fitted
    if dead.any() and hardware.structure.hazard(dead[None] * 1.0)[0] >= DEAD:
        names = listed(block.name for block, is_dead in zip(hardware.blocks, dead, strict=True) if is_dead)
        warn(f"No design can ever work, as {names} fails for certain. Check its failure data.")


def describe_shortfall(
    flow: Flow, hardware: Hardware, counts: Sequence[int], level: float, keys: Mapping[str, Any]
) -> str | None:
    """If `counts[kind]` units cannot deliver `level` even while all work: that level, the cause and the mend."""
    most, numbers = min((_most_delivered(stream, flow, hardware, counts), stream.blocks) for stream in flow.factors)
    if most >= level * (1 - SAME):
        return None
    names = listed(hardware.blocks[number].name for number in numbers)
    mend = "Check the demand, the capacities and the numbers of units."
    if "structure" not in keys and len(flow.factors) > 1:
        mend = 'With no structure, each subsystem must carry all of it. If they add up, set structure = "parallel".'
    return f"{level:,.10g}, as {names} can deliver at most {most:,.10g}. {mend}"


def _most_delivered(stream: Stream, flow: Flow, hardware: Hardware, counts: Sequence[int]) -> float:
    if isinstance(stream, Junction):
        both = [_most_delivered(inner, flow, hardware, counts) for inner in (stream.first, stream.second)]
        return min(both) if stream.in_series else sum(both)
    block, own = stream.block, counts[flow.kinds_of(stream.number)]
    if block.units[0].capacity is None:
        return np.inf if any(own) else 0.0
    totals = [(unit.capacity or 0.0) * count for unit, count in zip(block.units, own, strict=True)]
    largest = max(unit.capacity or 0.0 for unit in block.units)
    return min(sum(totals), largest * block.max_units) if block.mixing else max(totals)
