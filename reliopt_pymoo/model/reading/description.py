"""The keys at the top of a system: how they change, which names they use, and which measure they ask for."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...checks import size_limits
from ...checks.errors import InputError, as_table, listed, located, shown, unknown, warn
from ...numeric.formula import parse_formula
from ...redundancy.forms import CHANNEL, FORM_OF_KEY, FORMS, REPAIR_FORMS
from ...structure.layout import IMPORT_KEYS, LAYOUT_KEYS
from ..arrays.resources import RUNNING, SPARES, BlackBox
from ..goal import GOAL_KEYS, goal_names
from ..life_cycle import ANNUAL_COST, COST, LIFE_CYCLE_COST, LIFE_CYCLE_KEYS
from ..measure import (
    AVAILABILITY,
    DOWNTIME,
    FIGURES,
    MEAN_UP_TIME,
    OUTAGE_RATE,
    PFD,
    RELIABILITY,
    SPURIOUS_TRIP_RATE,
    Measure,
)
from ..subsystem import Part, Subsystem
from .keys import KEYS, STANDARD_RESOURCES

SYSTEM_FORMAT = 3
"""The newest format of a system file. A file says so only where it needs to."""

_FIRST_KEYS = ("name", "source", "mission_time", "pessimistic", *GOAL_KEYS, *LAYOUT_KEYS)
_TABLES = ("limits", "resources", "defaults", "subdiagrams", "units")
_KEYS_SINCE: dict[int, tuple[str, ...]] = {
    2: ("terminals", "demand", "subdiagrams", "rule", "common_cause", "units", *IMPORT_KEYS),
    3: (*LIFE_CYCLE_KEYS, "confidence"),
}
"""The keys at the top that each later format has added."""

_LATER_KEYS = tuple(key for keys in _KEYS_SINCE.values() for key in keys)
SYSTEM_KEYS = tuple(dict.fromkeys([*_FIRST_KEYS, "terminals", "demand", *_TABLES, *_LATER_KEYS, "format"]))

SYSTEM_NUMBERS = {"mission_time": "time", "pessimistic": "probability", "confidence": "probability", "demand": "amount"}
SYSTEM_NUMBERS |= {"service_life": "time", "discount_rate": "probability", "downtime_cost": "amount"}
"""The numbers at the top that are inputs, each with its kind as a `Key` would have it."""

SINCE = {name: key.since for name, key in KEYS.items() if key.since > 1} | {RUNNING: 2, DOWNTIME: 2}
SINCE |= dict.fromkeys((SPARES, ANNUAL_COST, LIFE_CYCLE_COST, MEAN_UP_TIME, SPURIOUS_TRIP_RATE, PFD.name), 3)
"""The format that gave each name of a subsystem's key or a quantity its meaning, if that was not the first."""

_STRUCTURES = (*LAYOUT_KEYS, "terminals", "fault_tree")
_REPAIR_DATA = {"mttr", "crews", *(key.name for form in REPAIR_FORMS for key in FORMS[form])}
_FIRST_LIVES = {name for name in FORM_OF_KEY if KEYS[name].since == 1}


def merged(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a system after some changes.

    A goal or structure replaces the old one. Tables such as `limits` change entry by entry. None removes.
    """
    result = dict(keys)
    for family in (GOAL_KEYS, _STRUCTURES):
        if any(changes.get(key) is not None for key in family):
            result = {key: value for key, value in result.items() if key not in family}
    if "structure" in keys and "structure" not in result and changes.get("structure") is None:
        result.pop("subdiagrams", None)
    for key, value in changes.items():
        if key in _TABLES and isinstance(value, Mapping):
            old = as_table(key, result.get(key, {}), f"[{key}]")
            if key == "defaults" and (forms := {_rival_form(name) for name in value} - {None}):
                old = {name: entry for name, entry in old.items() if _rival_form(name) in (None, *forms)}
            value = {name: entry for name, entry in {**old, **value}.items() if entry is not None}
        result[key] = value
    return {key: value for key, value in result.items() if value is not None}


def _rival_form(name: str) -> str | None:
    """The form of life that a key gives, unless it may stand beside another."""
    return None if FORM_OF_KEY.get(name) in REPAIR_FORMS else FORM_OF_KEY.get(name)


def refuse_misplaced(key: str, place: str) -> None:
    """In TOML, a key that stands below a table's heading belongs to that table."""
    if key in (*_FIRST_KEYS[2:], "parts", "format", "terminals", "fault_tree", "top_gate", *_KEYS_SINCE[3]):
        raise InputError(f"{place}: {key} belongs to the whole system. Move it above the first [heading] of the file.")


def aimed_names(keys: Mapping[str, Any]) -> list[str]:
    """The quantities that the limits and the goal name."""
    limits = as_table("limits", keys.get("limits", {}), "[limits] with cost = 175")
    for name in limits.keys() & {
        "mission_time",
        "pessimistic",
        "confidence",
        "maximize",
        "minimize",
        "structure",
        "format",
    }:
        refuse_misplaced(name, "[limits]")
    return [*limits, *goal_names(keys)]


def needed_resources(keys: Mapping[str, Any], own: Collection[str] = ()) -> list[str]:
    """The resources that the limits and the goal name. `own` are as `own_names` gives them."""
    derived = dict.fromkeys(FIGURES, ()) | {MEAN_UP_TIME: (OUTAGE_RATE,), LIFE_CYCLE_COST: ()}
    needed = [x for name in aimed_names(keys) for x in ((name,) if name in own else derived.get(name, (name,)))]
    return list(dict.fromkeys([*needed, *[COST, ANNUAL_COST] * ("service_life" in keys)]))


def given_keys(keys: Mapping[str, Any], subsystems: Sequence[Subsystem]) -> set[str]:
    """The keys that the defaults, some subsystem or some part gives."""
    return set().union(*_levels(keys, subsystems))


def _levels(keys: Mapping[str, Any], subsystems: Sequence[Subsystem]) -> Iterator[Mapping[str, Any]]:
    """The tables of the defaults, the subsystems and their parts. What is not a table is refused later."""
    for level in (keys.get("defaults", {}), *(subsystem.keys for subsystem in subsystems)):
        if isinstance(level, Mapping):
            yield level
            parts = level.get("part")
            for part in parts if isinstance(parts, list | tuple) else ():
                if isinstance(part, Part | Mapping):
                    yield part.keys if isinstance(part, Part) else part


def own_names(keys: Mapping[str, Any], subsystems: Sequence[Subsystem], given: set[str]) -> set[str]:
    """The names of later formats that a system uses for numbers of its own, in a formula, a limit or its goal.

    A sum of availabilities, unreliabilities or PFDs was never a right answer, so these are never resources.
    """
    formulas = as_table("resources", keys.get("resources", {}), '[resources] with cost = "price * n"')
    candidates = {name for name in SINCE.keys() & {*given, *formulas} if SINCE[name] > keys.get("format", 1)}
    if not candidates:
        return set()
    summed = {*formulas, *aimed_names(keys)}
    own = candidates & (summed | formula_names(keys, subsystems))
    own -= {AVAILABILITY.name, RELIABILITY.failure_name, PFD.name} & summed
    # A file that an earlier release would have refused is not of that release's format.
    if given.isdisjoint(_FIRST_LIVES):
        own = {name for name in own if SINCE[name] > 2}
    if keys.keys() & _KEYS_SINCE[3] or any(SINCE[name] == 3 for name in candidates - own):
        own = {name for name in own if SINCE[name] < 3}
    if own:
        versions = [SINCE[name] for name in own]
        warn(
            f"A formula, limit or goal uses {listed(sorted(own))}, so that stays a plain number of your own, as in "
            f"format {min(versions) - 1}. To give it the meaning that the manual describes, set format = "
            f"{max(versions)}; otherwise rename it."
        )
    return own


def formula_names(keys: Mapping[str, Any], subsystems: Sequence[Subsystem]) -> set[str]:
    """The names that the formulas and callables of a system use."""
    formulas = as_table("resources", keys.get("resources", {}), '[resources] with cost = "price * n"')
    resources = {*STANDARD_RESOURCES, ANNUAL_COST, *formulas, *aimed_names(keys)}
    rules = [*formulas.values(), *(x[name] for x in _levels(keys, subsystems) for name in resources.intersection(x))]
    return {name for rule in rules for name in _names_in(rule)}


def _names_in(rule: object) -> list[str]:
    try:
        return parse_formula(rule).names if isinstance(rule, str) else BlackBox.of(rule).names if callable(rule) else []
    except InputError:
        return []  # it is refused later, with its place


def format_needed(keys: Mapping[str, Any], given: set[str], own: Collection[str]) -> int:
    """The format that a file of this system must say."""
    needed = [SINCE[name] for name in given if name in SINCE]
    needed += [version for version, added in _KEYS_SINCE.items() if keys.keys() & added]
    keeping_own = min((SINCE[name] - 1 for name in own), default=SYSTEM_FORMAT)
    return max(keys.get("format", 1), min(max(needed, default=1), keeping_own))


def measure_of(keys: Mapping[str, Any], given: set[str], own: Collection[str]) -> Measure:
    """A system with channels is a safety function. Another is repairable by its aims, or by repair data alone."""
    named = [name for name in aimed_names(keys) if name not in own]
    named += ["downtime_cost"] if keys.get("downtime_cost") else []
    of_mission = [name for name in named if name in RELIABILITY.names]
    of_repair = [name for name in named if name in (*AVAILABILITY.names, MEAN_UP_TIME, "downtime_cost")]
    if CHANNEL in given and CHANNEL not in own:
        for name in (*of_mission, *of_repair):
            raise InputError(f"{name} is given, but with lambda_du the system is judged by its pfd. Use that instead.")
        return PFD
    if PFD.name in named:
        raise InputError(
            "the pfd of a safety function does not follow from a PFD or a life for each unit, since units are tested "
            "together. Give each its lambda_du, proof_test_interval and mttr, and each subsystem its voting."
        )
    data = sorted((given & _REPAIR_DATA).difference(own)) if "mission_time" not in keys else []
    with located("the goal and limits"):
        if of_mission and of_repair:
            raise InputError(
                f"they name both {of_mission[0]} and {of_repair[0]}, but a system has one measure. Keep one."
            )
        if of_mission and data:
            raise InputError(
                f"they name {of_mission[0]}, but with {data[0]} and no mission_time the system is repairable. "
                "Add mission_time for the reliability without repair, or write availability."
            )
    return AVAILABILITY if of_repair or data else RELIABILITY


def read_units(given: Any, quantities: Sequence[str]) -> dict[str, str]:
    """The table `[units]`, which may name these `quantities`."""
    units = as_table("units", given, '[units] with cost = "€"')
    with located("[units]"):
        for name, unit in units.items():
            if name not in quantities:
                raise unknown("quantity", name, sorted(quantities))
            if not isinstance(unit, str):
                raise InputError(f'{name} is {shown(unit)}, but must be the text of a unit, such as "kg".')
    return units


def read_subsystems(entries: Any) -> list[Subsystem]:
    """Each of some `entries` as a `Subsystem`."""
    if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable):
        raise InputError("subsystem must be a list of tables. Start each one with [[subsystem]], in double brackets.")
    entries = list(entries)
    size_limits.check_size("subsystems", len(entries), size_limits.SUBSYSTEMS, "Split the system.")
    subsystems = []
    for number, entry in enumerate(entries, 1):
        with located(f"subsystem {number}"):
            subsystems.append(Subsystem.of(entry))
    return subsystems
