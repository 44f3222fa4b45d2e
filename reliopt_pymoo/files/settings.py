"""Settings and limits as they are typed, in a flag or on a workbook's sheet."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from ..checks.errors import InputError

TEXT_KEYS = ("name", "source", "structure", "fault_tree", "top_gate")
TOP_KEYS = (*TEXT_KEYS, "paths", "edges", "terminals", "rule", "format")
"""The settings of the whole system, besides its numbers."""

TABLES = ("defaults", "resources", "subdiagrams", "units")

RELATION = re.compile(r"<=|>=|=<|=>|[≤≥⩽⩾<>=]")
_AT_MOST, _AT_LEAST = ("<=", "=<", "≤", "⩽"), (">=", "=>", "≥", "⩾")
_FLOORS = ("reliability", "availability", "mean_up_time")  # not from `model`, which would load NumPy for `--help`
_OF_A_LIFE = ("mtbf", "mttf", "mean_life", "life")


class Written(str):
    """A setting as it was typed. Its value may depend on the units and the decimal mark of a table."""


def value(text: str) -> Any:
    """A number, a percentage, true, false, none, an imprecise `(a, b, c)`, any TOML value, or else text."""
    text = text.strip()
    if text.lower() in ("none", "true", "false"):
        return {"none": None, "true": True, "false": False}[text.lower()]
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+) ?%", text):
        return float(text[:-1].strip() + "e-2")
    if re.fullmatch(r"\([-+\d.eE\s]+(,[-+\d.eE\s]+)+\)", text):
        points = [value(point) for point in text[1:-1].split(",")]
        return {"interval" if len(points) == 2 else "fuzzy": points}
    for read in (int, float, lambda text: tomllib.loads(f"value = {text}")["value"]):
        try:
            return read(text)
        except (ValueError, RecursionError):
            pass
    return text


def written(text: str) -> Any:
    """As `value`, but what may be a number with a unit or a separator is left `Written`."""
    given = value(text)
    is_open = isinstance(given, float) or given == text.strip()
    return Written(text.strip()) if is_open and re.search(r"\d", text) else given


def add_setting(keys: dict[str, Any], key: str, text: str) -> None:
    """Adds to `keys` a key of the whole system, an entry such as `units.cost`, or else a default."""
    from ..model.reading.description import SYSTEM_NUMBERS

    given = value(text)
    table, dot, entry = key.partition(".")
    if key in TEXT_KEYS:
        is_list_of_files = key == "fault_tree" and isinstance(given, list)
        keys[key] = given if isinstance(given, str | None) or is_list_of_files else text
    elif key == "terminals" and text != "all" and not isinstance(given, list | None):
        keys[key] = names_in(text)
    elif key in TOP_KEYS or key in SYSTEM_NUMBERS:
        keys[key] = written(text)
    elif dot and table in TABLES:
        keys.setdefault(table, {})[entry] = written(text) if table == "defaults" else given
    else:
        keys.setdefault("defaults", {})[key] = written(text)


def names_in(text: str) -> list[str]:
    """The names of a list between commas, semicolons or line ends."""
    return [name.strip() for name in re.split("[,;\n]", text) if name.strip()]


def split_limit(text: str) -> tuple[str, str] | None:
    """The name, and the rest as a system's `limits` may hold it: `cost<=100` gives `cost` and `<=100`."""
    relation = RELATION.search(text)
    if not relation or not text[: relation.start()].strip() or not text[relation.end() :].strip():
        return None
    return text[: relation.start()].strip(), text[relation.start() :].strip()


def written_limits(limits: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each of the `limits`. One such as `>= 99.9%` loses its direction, which must be the right one."""
    for name, given in limits.items():
        if isinstance(given, str) and (relation := RELATION.match(given.strip())):
            _check_direction(name, relation[0])
            given = written(given.strip()[relation.end() :])
        yield name, given


def _check_direction(name: str, relation: str) -> None:
    is_floor = name in _FLOORS
    fitting = ">=" if is_floor else "<="
    if relation in ("<", ">") and relation + "=" == fitting:
        raise InputError(f"a design may meet the limit on {name} exactly. Write {fitting} for {relation}.")
    if relation == "=" or relation in (_AT_LEAST if is_floor else _AT_MOST):
        return
    if is_floor:
        raise InputError(f"a limit on {name} is the least that is allowed, so {relation} does not fit. Write >=.")
    if name.lower() in _OF_A_LIFE:
        raise InputError(f"{name} is a figure of one unit, not of the system. Limit one of: {', '.join(_FLOORS)}.")
    mend = "Write <=."
    if not re.fullmatch(".*cost|weight|volume|downtime|un.*ability|pfd|spurious_trip_rate", name):
        mend = "To ask for at least so much, give each unit a capacity and set a demand, as in --set demand=2000."
    raise InputError(f"a limit on {name} is the most that is allowed, so {relation} does not fit. {mend}")
