"""Settings and limits as they are typed, in a flag or on a workbook's sheet."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from ..checks.durations import HOURS
from ..checks.errors import InputError, shown
from .numbers import Typed

TEXT_KEYS = ("name", "source", "structure", "fault_tree", "top_gate")
TOP_KEYS = (*TEXT_KEYS, "mission_time", "pessimistic", "paths", "edges", "terminals", "demand", "rule", "format")
TABLES = ("defaults", "resources", "subdiagrams", "units")

RELATION = re.compile(r"<=|>=|=<|=>|[≤≥⩽⩾<>=]")
_AT_MOST, _AT_LEAST = ("<=", "=<", "≤", "⩽"), (">=", "=>", "≥", "⩾")
_FLOORS = ("reliability", "availability")  # not from `model.measure`, which would load NumPy for `--help`
_MULTIPLE = r"(?i)(\W+ )?(k|m|mn|mio|bn|thousands?|millions?|billions?)"
_A_YEAR = r" ?(?:/|per |a )(?:y|yr|year|a|annum)$"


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


def add_setting(keys: dict[str, Any], key: str, text: str) -> None:
    """Adds to `keys` a key of the whole system, an entry such as `units.cost`, or else a default."""
    given = value(text)
    table, dot, entry = key.partition(".")
    if key in TEXT_KEYS:
        keys[key] = given if isinstance(given, str | None) else text
    elif key == "terminals" and text != "all" and not isinstance(given, list | None):
        keys[key] = names_in(text)
    elif key in TOP_KEYS:
        keys[key] = given
    elif dot and table in TABLES:
        keys.setdefault(table, {})[entry] = given
    else:
        keys.setdefault("defaults", {})[key] = given


def names_in(text: str) -> list[str]:
    return [name.strip() for name in re.split("[,;\n]", text) if name.strip()]


def split_limit(text: str) -> tuple[str, str] | None:
    """The name, and the rest as a system's `limits` may hold it: `cost<=100` gives `cost` and `<=100`."""
    relation = RELATION.search(text)
    if not relation or not text[: relation.start()].strip() or not text[relation.end() :].strip():
        return None
    return text[: relation.start()].strip(), text[relation.start() :].strip()


def plain_limits(limits: Mapping[str, Any], mark: str | None) -> tuple[dict[str, Any], dict[str, str]]:
    """`limits` with numbers for text such as `>= 99.9%` or `<= 500 kg`, and the units that such text names.

    `mark` is the decimal mark, if the user has named it.
    """
    plain, units = dict(limits), {}
    for name, given in limits.items():
        if not isinstance(given, str) or not (relation := RELATION.match(given.strip())):
            continue
        _check_direction(name, relation[0])
        plain[name], unit = _amount(name, given.strip()[relation.end() :].strip(), mark)
        if unit:
            units[name] = unit
    return plain, units


def _check_direction(name: str, relation: str) -> None:
    is_floor = name in _FLOORS
    fitting = ">=" if is_floor else "<="
    if relation in ("<", ">") and relation + "=" == fitting:
        raise InputError(f"a design may meet the limit on {name} exactly. Write {fitting} for {relation}.")
    if relation == "=" or relation in (_AT_LEAST if is_floor else _AT_MOST):
        return
    if is_floor:
        raise InputError(f"a limit on {name} is the least that is allowed, so {relation} does not fit. Write >=.")
    raise InputError(
        f"a limit on {name} is the most that is allowed, so {relation} does not fit. To ask for at least so much, "
        "give each unit a capacity and set a demand, as in --set demand=2000."
    )


def _amount(name: str, text: str, mark: str | None) -> tuple[Any, str]:
    if not isinstance(number := value(text), str):
        return number, ""
    typed = Typed.of(text)
    if typed is None or re.fullmatch(_MULTIPLE, typed.unit):
        raise InputError(f"{name} is {shown(text)}, but must be a number, such as 1200 or 0.99.")
    amount = typed.value(mark or ("." if "," not in typed.digits else None))
    if typed.unit == "%":
        return float(amount.scaleb(-2)), ""
    if typed.unit and name.removeprefix("un") in _FLOORS:
        raise InputError(f"{name} is {shown(text)}, but must be a probability, such as 0.99 or 99%.")
    if name == "downtime" and typed.unit:
        spelt = re.sub(_A_YEAR, "", typed.unit.lower())
        hours = [hours for word, hours in HOURS.items() if spelt in (word, word + "s", word[:3], word[0])]
        if len(hours) != 1:
            raise InputError(f"downtime is {shown(text)}, but must be a time in each year, such as 4 h or 30 min.")
        return float(amount * hours[0]), ""
    return float(amount), typed.unit
