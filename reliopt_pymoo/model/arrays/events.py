"""Blocks that the model adds to the user's: a cause that several subsystems have in common, and a switch."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...checks.errors import InputError, as_probability, as_table, check_keys, listed, located, shown
from ...redundancy.active import Active
from ...redundancy.life import Life
from .blocks import Block, Unit, not_a_block
from .resources import NOTHING, Law

_SAME = 1e-9  # the relative difference in failure up to which two units have one and the same reliability


def switch_event(switch: float, backups: Sequence[str], names: set[str]) -> Block:
    """A switch-over that succeeds with the probability `switch`. Its name is added to `names`."""
    life = Life("availability", (switch,), repaired=True)
    return replace(_event(f"switch-over to {listed(backups, 3)}", life, None, names), on_demand=True)


def with_common_causes(
    blocks: Sequence[Block], groups: Any, mission_time: float | None, names: set[str]
) -> tuple[list[Block], dict[str, list[str]]]:
    """The blocks with each `[[common_cause]]` taken out of its units and made an event, and each member's events."""
    if not isinstance(groups, list):
        raise InputError(
            "common_cause at the top must be a list of tables. Start each with [[common_cause]], in double brackets; "
            "for the units within each subsystem, put it under [defaults]."
        )
    by_name, shocks, events = {block.name: block for block in blocks}, {}, []
    modular = {name for block in blocks if block.parent for name in (block.name, block.parent)}
    for number, group in enumerate(groups, 1):
        with located(f"common_cause {number}"):
            members, beta = _read_group(group, by_name)
            first = by_name[members[0]].units[0]
            for name in members:
                if name in shocks or name in modular:
                    where = "another common cause" if name in shocks else "a module"
                    raise InputError(f"{name!r} is also in {where}, which is not modelled. Take it out of one.")
                _check_member(by_name[name], first, members[0])
        shock = replace(_shared_life([unit for name in members for unit in by_name[name].units]), own_share=beta)
        event = _event(f"common cause of {listed(members, 3)}", shock, mission_time, names)
        events.append(replace(event, members=tuple(members)))
        for name in members:
            units = tuple(_alone(unit, beta, mission_time) for unit in by_name[name].units)
            by_name[name], shocks[name] = replace(by_name[name], units=units), [events[-1].name]
    return [*by_name.values(), *events], shocks


def _shared_life(units: Sequence[Unit]) -> Life:
    """What units that are equally likely to work have in common, whatever their order.

    Where they age or are restored differently, that is only their probability. The figures that need more, the mean
    time to failure and the frequency of outages, are then left out.
    """
    first = units[0].life
    if first.repaired:
        times = [unit.life.down_time(unit.high) or math.nan for unit in units]
        alike = all(math.isclose(time, times[0], rel_tol=_SAME) for time in times)
    else:
        alike = all(replace(unit.life, reading=first.reading) == first or _constant(first, unit.life) for unit in units)
    form = "unavailability" if first.repaired else "unreliability"
    return first if alike else Life(form, (units[0].failure,), first.repaired)


def _constant(*lives: Life) -> bool:
    return all(life.timed and life.constant_rate for life in lives)


def _read_group(group: Any, blocks: dict[str, Block]) -> tuple[list[str], float]:
    table = as_table("it", group, '{ subsystems = ["a", "b"], beta = 0.1 }')
    check_keys(table, ["subsystems", "beta"])
    members = table.get("subsystems")
    if not isinstance(members, list) or not all(isinstance(name, str) for name in members) or len(members) < 2:
        raise InputError(f'subsystems is {shown(members)}, but must list two or more names, such as ["a", "b"].')
    for name in members:
        if name not in blocks:
            raise not_a_block(name, blocks.values())
        if members.count(name) > 1:
            raise InputError(f"{name!r} is named twice. Name each once.")
    if "beta" not in table:
        raise InputError("beta is missing. Give the share of the failures that are common, such as 0.1.")
    return members, as_probability("beta", table["beta"])


def _check_member(block: Block, first: Unit, first_name: str) -> None:
    if block.train:
        raise InputError(f"it is not modelled for the train {block.name!r}. Give that a common_cause of its own.")
    for unit in block.units:
        if unit.life.continuous or unit.life.imprecise:
            raise InputError(f"it is not modelled for the variable or imprecise life of {block.name!r}. Fix it.")
        if unit.life.renewal or "lead_time" in unit.values:
            raise InputError(f"it is not modelled for the replacements or spares of {block.name!r}. Make it an event.")
        if unit.redundancy.standby != "active":
            raise InputError(f'it is not modelled for the waiting spares of {block.name!r}. Set standby = "active".')
        if not math.isclose(unit.failure, first.failure, rel_tol=_SAME):
            raise InputError(
                f"its units must all be equally likely to work, but {first_name!r} has {first.high:.9g} and "
                f"{block.name!r} has {unit.high:.9g}. Give them one life, or make the cause an event."
            )


def _alone(unit: Unit, beta: float, mission_time: float | None) -> Unit:
    life = unit.life.without_shock(beta)
    _, failure, hazard = life.figures(mission_time)
    return replace(unit, life=life, failure=failure, hazard=hazard)


def _nothing() -> Law:
    return NOTHING


def _event(name: str, life: Life, mission_time: float | None, names: set[str]) -> Block:
    while name in names:
        name += "'"
    names.add(name)
    r, failure, hazard = life.figures(mission_time)
    unit = Unit(None, name, life, r, r, failure, hazard, defaultdict(_nothing), Active(1), 1, 1, {})
    return Block(name, name, (unit,), 1, 1, event=True)
