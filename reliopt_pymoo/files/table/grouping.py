"""From rows to subsystems and their parts."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...checks.errors import InputError, listed, shown, warn
from ...model.reading.keys import WHOLE_SUBSYSTEM_KEYS
from ...model.subsystem import Part, Subsystem
from .context import Context
from .values import Entry


def name_entries(entries: Sequence[Entry], by_their_ends: bool) -> None:
    """A row with no subsystem's name belongs to the one above. A link may be named by its ends."""
    name, times = None, Counter[str]()
    for entry in entries:
        keys = entry.keys
        if by_their_ends and "from" in keys and "to" in keys:
            keys["subsystem"] = ends = f"{keys['from']}-{keys['to']}"
            times[ends] += "part" not in keys
            if times[ends] > 1:
                keys["subsystem"] += f" ({times[ends]})"
        if "subsystem" not in keys and (name is None or "part" not in keys):
            mend = "Add one, or delete the row if it holds totals or notes."
            raise InputError(f"{entry.row.place}: it has no subsystem's name. {mend}")
        name = keys.setdefault("subsystem", name)


def by_subsystem(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """The rows of each subsystem. Names that differ only in case or spacing are refused."""
    groups: dict[str, list[Entry]] = {}
    spellings: dict[str, Entry] = {}
    for entry in entries:
        name = entry.keys["subsystem"]
        if "part" in entry.keys and name not in groups:
            plain = re.sub(r"\s|[.,;:]$", "", unicodedata.normalize("NFKC", name).casefold())
            if (twin := spellings.setdefault(plain, entry)) is not entry:
                raise InputError(
                    f"{entry.row.place}: {shown(name)} is almost {shown(twin.keys['subsystem'])} of {twin.row.place}. "
                    "Write them alike if they are one subsystem, or more differently if they are two."
                )
        groups.setdefault(name, []).append(entry)
    return groups


def subsystems_of(groups: dict[str, list[Entry]], context: Context, source: str) -> list[Subsystem]:
    """One for each group of rows, with its parts."""
    whole = {key for key in (*WHOLE_SUBSYSTEM_KEYS, "redundancy") if not context.is_own(key)} - {"part"}
    subsystems = [_subsystem(name, entries, whole) for name, entries in groups.items()]
    for key in ("quantity", "duty"):
        if not context.is_own(key) and (names := [x.name for x in subsystems if _on_first_part_only(x, key)]):
            warn(
                f"{source}: in {listed(names)}, {key} stands beside the first part only, and does not hold for the "
                "others. Give it on each row."
            )
    return subsystems


def _subsystem(name: str, entries: Sequence[Entry], whole: set[str]) -> Subsystem:
    subsystem = _described(Subsystem, name, {}, entries[0])
    own_row = None
    if _has_one_required(name, entries):
        whole = whole | {"required"}
    for entry in entries:
        keys = {key: value for key, value in entry.keys.items() if key not in ("subsystem", "part")}
        if "part" in entry.keys:
            of_part = {key: value for key, value in keys.items() if key not in whole}
            subsystem.keys.setdefault("part", []).append(_described(Part, entry.keys["part"], of_part, entry))
            keys = {key: value for key, value in keys.items() if key in whole}
        elif own_row:
            raise InputError(
                f"{entry.row.place}: {shown(name)} is also in {own_row.place}. If both are needed, rename one; "
                "to choose between them, name each in a column headed part."
            )
        else:
            own_row = entry.row
        for key, value in keys.items():
            if subsystem.keys.setdefault(key, value) != value:
                this, that = (shown(getattr(x, "text", x)) for x in (value, subsystem.keys[key]))
                raise InputError(
                    f"{entry.row.place}: {key} is {this}, but an earlier row of {shown(name)} gives {that}. "
                    "It holds for all its parts; keep one."
                )
    return subsystem


def _described(kind: Any, name: str, keys: dict[str, Any], entry: Entry) -> Any:
    try:
        described = kind.of({"name": name, **keys})
    except InputError as error:
        raise InputError(f"{entry.row.place}: {error}") from None
    described.origin = entry.row.place
    return described


def _has_one_required(name: str, entries: Sequence[Entry]) -> bool:
    """One value holds for the whole subsystem, on whichever row it stands. Different ones hold for their parts."""
    given = [entry.keys["required"] for entry in entries if "required" in entry.keys]
    if all(value == given[0] for value in given):
        return True
    inherited = any("required" in entry.keys for entry in entries if "part" not in entry.keys)
    for entry in () if inherited else entries:
        if "part" in entry.keys and "required" not in entry.keys:
            raise InputError(
                f"{entry.row.place}: required differs between the parts of {shown(name)}. Give it here too."
            )
    return False


def _on_first_part_only(subsystem: Subsystem, key: str) -> bool:
    first, *others = subsystem.keys.get("part") or [None]
    if not first or not others or key in subsystem.keys:
        return False
    return first.keys.get(key, 1) != 1 and not any(key in part.keys for part in others)
