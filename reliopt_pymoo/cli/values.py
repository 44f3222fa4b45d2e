"""The text of flags as values."""

import argparse
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from ..checks.errors import InputError, shown

_TEXT_KEYS = ("name", "structure", "fault_tree", "top_gate")
_SYSTEM_KEYS = (*_TEXT_KEYS, "mission_time", "pessimistic", "paths", "edges", "terminals", "demand", "rule", "format")
_SYSTEM_TABLES = ("defaults", "resources", "subdiagrams", "units")


def pairs(flag: str, texts: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, equals, rest = (part.strip() for part in text.partition("="))
        if not (key and equals and rest):
            raise InputError(f"{flag} {shown(text)} must be a name and a value, with = between them.")
        if key in found:
            raise InputError(f"{flag} gives {key} twice. Keep one.")
        found[key] = rest
    return found


def value(text: str) -> Any:
    """A number, a percentage, true, false, none, an imprecise `(a, b, c)`, any TOML value, or else text."""
    text = text.strip()
    if text.lower() in ("none", "true", "false"):
        return {"none": None, "true": True, "false": False}[text.lower()]
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)%", text):
        return float(text[:-1] + "e-2")
    if re.fullmatch(r"\([-+\d.eE\s]+(,[-+\d.eE\s]+)+\)", text):
        points = [value(point) for point in text[1:-1].split(",")]
        return {"interval" if len(points) == 2 else "fuzzy": points}
    for read in (int, float, lambda text: tomllib.loads(f"value = {text}")["value"]):
        try:
            return read(text)
        except (ValueError, RecursionError):
            pass
    return text


def values(flag: str, texts: Iterable[str]) -> dict[str, Any]:
    return {key: value(text) for key, text in pairs(flag, texts).items()}


def _settings(texts: Iterable[str]) -> dict[str, Any]:
    """What `--set` gives: a key of the whole system, an entry such as `units.cost`, or else a default."""
    changed: dict[str, Any] = {}
    for key, text in pairs("--set", texts).items():
        given = value(text)
        table, dot, entry = key.partition(".")
        if key in _TEXT_KEYS:
            changed[key] = given if isinstance(given, str | None) else text
        elif key == "terminals" and text != "all" and not isinstance(given, list | None):
            changed[key] = [site.strip() for site in text.split(",")]
        elif key in _SYSTEM_KEYS:
            changed[key] = given
        elif dot and table in _SYSTEM_TABLES:
            changed.setdefault(table, {})[entry] = given
        else:
            changed.setdefault("defaults", {})[key] = given
    return changed


def changes(arguments: argparse.Namespace) -> dict[str, Any]:
    """What the flags change in the system, as `load` takes it."""
    changed, limits = _settings(arguments.set), values("--limit", arguments.limit)
    for name, limit in limits.items():
        if isinstance(limit, str):
            raise InputError(f"--limit: {name} is {shown(limit)}, but must be a plain number, such as 1200 or 0.99.")
    if limits:
        changed["limits"] = limits
    flags = {key: getattr(arguments, key, None) for key in ("maximize", "minimize", "pessimistic")}
    return changed | {key: given for key, given in flags.items() if given is not None}
