"""The JSON Schema of a system file, for editors. The keys of a subsystem come from their declarations."""

import itertools
from typing import Any

from ...checks import durations, size_limits
from ...numeric.keys import Key
from ..goal import GOAL_KEYS
from ..life_cycle import ANNUAL_COST
from ..measure import MEAN_UP_TIME
from .description import SYSTEM_FORMAT
from .keys import KEYS, STANDARD_RESOURCES

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string"}
_DURATION: Schema = {"type": "string", "pattern": durations.PATTERN}
_RANGES: dict[str, Schema] = {
    "number": {"type": "number"},
    "amount": {"type": "number", "minimum": 0},
    "positive": {"type": "number", "exclusiveMinimum": 0},
    "probability": {"type": "number", "minimum": 0, "maximum": 1},
}
_FLOORS = ["reliability", "availability"]
_RANGE_OF_KIND = {"time": "positive", "rate": "amount"}


def system_schema() -> Schema:
    """The whole schema."""
    structures = ("structure", "paths", "edges", "terminals", "fault_tree")
    rivals = [pair for family in (GOAL_KEYS, structures) for pair in itertools.combinations(family, 2)]
    definitions = {name: _imprecise(plain) for name, plain in _RANGES.items()}
    definitions |= {"part": _unit_keys(of_part=True) | {"required": ["name"]}, "keys": _unit_keys(of_part=False)}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "reliopt-pymoo system file",
        **_table(_about() | _aims() | _structure() | _contents()),
        "anyOf": [{"required": [key]} for key in ("subsystem", "parts", "fault_tree")],
        "not": {"anyOf": [{"required": list(pair)} for pair in rivals]},
        "$defs": definitions,
    }


def _about() -> dict[str, Schema]:
    formats = list(range(1, SYSTEM_FORMAT + 1))
    return {
        "format": _said("The format, which lets a formula use the keys of that format.", {"enum": formats}),
        "name": _said("A title.", _TEXT),
        "source": _said("Where the data come from.", _TEXT),
        "mission_time": _said('In hours, or such as "3 years".', {"anyOf": [_RANGES["positive"], _DURATION]}),
        "pessimistic": _said("Take imprecise numbers at their worst over this alpha-cut.", _RANGES["probability"]),
        "units": _said("The unit that reports show for a resource or for capacity.", _by_name(_TEXT)),
    }


def _aims() -> dict[str, Schema]:
    number, positive = _RANGES["number"], _RANGES["positive"]
    fuzzy_goal = _table({"worst": number, "best": number, "priority": positive}, "worst", "best")
    probabilities = ("reliability", "unreliability", "availability", "unavailability", "pfd")
    time = {"anyOf": [positive, _DURATION]}
    named = dict.fromkeys(probabilities, _ref("probability")) | {MEAN_UP_TIME: {"anyOf": [_ref("positive"), _DURATION]}}
    limits = _by_name(_ref("amount")) | {"properties": named}
    level = _table({"level": _RANGES["amount"], "share": _RANGES["amount"]}, "level", "share")
    return {
        "maximize": _said("reliability or availability. This is the goal unless another is given.", {"enum": _FLOORS}),
        "minimize": _said("A resource, life_cycle_cost, downtime or pfd, or a weighted sum of such.", _TEXT),
        "satisfy": _said("Fuzzy goals.", _by_name(fuzzy_goal) | {"minProperties": 1}),
        "attain": _said(
            "Minimax goal attainment.",
            _by_name(_table({"target": number, "weight": positive}, "target")) | {"minProperties": 1},
        ),
        "limits": _said("Floors on reliability, availability and mean_up_time. Ceilings on all else.", limits),
        "service_life": _said('Over which the life-cycle cost is counted. In hours, or such as "20 years".', time),
        "discount_rate": _said("By how much a cost counts less for each year ahead.", _RANGES["probability"]),
        "downtime_cost": _said("What one hour of downtime costs.", _RANGES["amount"]),
        "confidence": _said("How surely the limit on the measure must be met.", _RANGES["probability"]),
        "demand": _said("What the structure must deliver: one level, or a curve.", {"anyOf": [positive, _list(level)]}),
    }


def _structure() -> dict[str, Schema]:
    several, site = _list(_TEXT, 2), {"type": ["string", "integer"]}
    rules = [_table({key: several}, key) for key in ("same_part", "same_units", "exactly_one", "at_most_one")]
    cause = _table({"subsystems": several, "beta": _RANGES["probability"]}, "subsystems", "beta")
    return {
        "structure": _said("Nested series(...), parallel(...), k_of_n(k, ...) and standby(p, main, backup).", _TEXT),
        "subdiagrams": _said("Named expressions, for use in structure and in each other.", _by_name(_TEXT)),
        "paths": _said("The system works when every subsystem of some list works.", _list(_list(_TEXT))),
        "edges": _said("Directed pairs, from in to out.", _list(several | {"maxItems": 2})),
        "terminals": _said("The sites that the links must connect.", {"anyOf": [{"const": "all"}, _list(site, 2)]}),
        "fault_tree": _said("A coherent Open-PSA model, in one file or several.", {"anyOf": [_TEXT, _list(_TEXT)]}),
        "top_gate": _said("The gate of the fault tree to take, if several stand at the top.", _TEXT),
        "rule": _said(
            "Rules between subsystems. An item is subsystem or subsystem/part.",
            _list({"oneOf": [*rules, _table({"if": _TEXT, "then": _TEXT}, "if", "then")]}, 0),
        ),
        "common_cause": _said("Causes that several subsystems share.", _list(cause, 0)),
    }


def _contents() -> dict[str, Schema]:
    return {
        "resources": _said("A formula for what a subsystem uses in all.", _by_name(_TEXT)),
        "defaults": _said("For each subsystem that does not say otherwise.", _ref("keys")),
        "parts": _said("A table of subsystems.", _TEXT),
        "columns": _said("What headers of the table stand for: another header, or ignore.", _by_name(_TEXT)),
        "subsystem": _said("The subsystems, each with a name.", _list(_ref("keys") | {"required": ["name"]}, 0)),
    }


def _unit_keys(of_part: bool) -> Schema:
    declared = [key for key in KEYS.values() if key.kind != "object" and not (of_part and key.whole_subsystem)]
    use = _said("The use of one unit, or a formula for all of them.", {"anyOf": [_ref("amount"), _TEXT]})
    return {
        "type": "object",
        "properties": {
            "name": {"type": "string", "minLength": 1, "maxLength": size_limits.NAME_LENGTH},
            **{key.name: _said(key.meaning, _value(key)) for key in declared},
            **dict.fromkeys((*STANDARD_RESOURCES, ANNUAL_COST), use),
        },
        "additionalProperties": _said(
            "Another resource, or a number that a formula uses.", {"anyOf": [_ref("number"), _TEXT]}
        ),
    }


def _value(key: Key) -> Schema:
    one = _one_value(key)
    if key.kind == "time" and (key.choices or key.may_be_zero):
        one = {"anyOf": [one, {"enum": [*key.choices, *[0] * key.may_be_zero]}]}
    return {"anyOf": [one, _list(one)]} if key.decision else one


def _one_value(key: Key) -> Schema:
    if key.name in ("from", "to"):
        return {"type": ["string", "integer"]}
    if (numbers := _RANGE_OF_KIND.get(key.kind, key.kind)) in _RANGES:
        number = _ref(numbers) if key.imprecise else _RANGES[numbers]
        return {"anyOf": [number, _DURATION]} if key.kind == "time" else number
    others: dict[str, Schema] = {
        "count": {"type": "integer", "minimum": key.least, "maximum": size_limits.UNITS},
        "flag": {"type": "boolean"},
        "choice": {"enum": list(key.choices)},
        "text": _TEXT,
        "parts": _list(_ref("part")),
    }
    return others[key.kind]


def _imprecise(plain: Schema) -> Schema:
    fuzzy, interval = _list(plain, 3) | {"maxItems": 4}, _list(plain, 2) | {"maxItems": 2}
    return {"oneOf": [plain, _table({"fuzzy": fuzzy}, "fuzzy"), _table({"interval": interval}, "interval")]}


def _table(properties: dict[str, Schema], *required: str) -> Schema:
    closed = {"type": "object", "additionalProperties": False, "properties": properties}
    return closed | ({"required": list(required)} if required else {})


def _by_name(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _list(item: Schema, fewest: int = 1) -> Schema:
    return {"type": "array", "items": item, "minItems": fewest}


def _ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _said(description: str, schema: Schema) -> Schema:
    return {"description": description, **schema}
