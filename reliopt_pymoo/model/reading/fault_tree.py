"""Fault trees, restated as the subsystems and keys of a system."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...checks import size_limits
from ...checks.errors import InputError, as_positive, listed, located, shown, unknown, warn
from ...checks.formats import naming_format
from ...redundancy.life import FORM_OF_KEY
from ...structure.expressions import quoted
from ...structure.layout import LAYOUT_KEYS
from ..subsystem import Subsystem
from .entries import Description, Entries, described, with_keys

if TYPE_CHECKING:
    from ...structure.open_psa import BasicEvent, FaultTree


def with_fault_tree(subsystems: Entries, keys: Mapping[str, Any]) -> Description:
    """A subsystem for each basic event of the file `keys["fault_tree"]`, and a subdiagram for each gate.

    The given `subsystems` add their keys to the events of the same name, and come first.
    """
    from ...structure.open_psa import read_fault_tree

    rest = dict(keys)
    path, top_gate = rest.pop("fault_tree"), rest.pop("top_gate", None)
    for key in (*LAYOUT_KEYS, "terminals", "subdiagrams"):
        if key in rest:
            raise InputError(f"fault_tree and {key} are both given, but a system has one structure. Keep one.")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'fault_tree is {shown(path)}, but must name a file, such as "plant.xml".')
    if not isinstance(top_gate, str | None):
        raise InputError(f"top_gate is {shown(top_gate)}, but must be a gate's name, in quotes.")
    time = as_positive("mission_time", rest["mission_time"]) if "mission_time" in rest else None
    file = Path(path)
    with located(file.name), naming_format(file):
        tree = read_fault_tree(_content(file), top_gate, time)
    merged = _merged(described(subsystems), tree, file.name)
    if tree.name:
        rest.setdefault("name", tree.name)
    return merged, {**rest, "structure": quoted(tree.top), "subdiagrams": tree.gates}


def _content(file: Path) -> bytes:
    try:
        if not file.is_file():
            raise InputError(f"there is no file {shown(str(file))}. Correct fault_tree.")
        size_limits.check_size("bytes", file.stat().st_size, size_limits.FILE_BYTES, "Split the tree.")
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}.") from None


def _merged(given: list[Subsystem], tree: "FaultTree", file: str) -> list[Subsystem]:
    merged, left_out, overridden = [], [], []
    for subsystem in given:
        place = subsystem.origin or f"subsystem {subsystem.name!r}"
        event = tree.events.get(subsystem.name)
        if event is not None:
            own_life = bool(subsystem.keys.keys() & FORM_OF_KEY)
            if own_life and event.group:
                raise InputError(f"{place}: its life is that of the common-cause group {event.group!r} in {file}.")
            if own_life and event.chance:
                overridden.append(subsystem.name)
            merged.append(with_keys(subsystem, {} if own_life else _keys_of(event)))
        elif subsystem.name in tree.idle:
            left_out.append(subsystem.name)
        elif "parent" in subsystem.keys:
            merged.append(subsystem)
        else:
            raise InputError(f"{place}: it is not in {file}: {unknown('basic event', subsystem.name, tree.events)}")
    if overridden:
        names = listed(map(repr, overridden))
        warn(f"The life given for {names} replaces the one in {file}. Remove either to keep the other.")
    if left_out:
        names = listed(map(repr, left_out))
        warn(f"In {file}, the gate {tree.top!r} does not depend on {names}, which the system leaves out.")
    named = {subsystem.name for subsystem in given}
    for name, event in tree.events.items():
        if name not in named:
            merged.append(Subsystem.of({"name": name, **_keys_of(event)}))
            merged[-1].origin = f"{file}, line {event.line}"
    return merged


def _keys_of(event: "BasicEvent") -> dict[str, Any]:
    if event.chance is None:
        return {}
    if event.chance.rate is not None:
        return {"failure_rate": event.chance.rate}
    return {"unreliability": event.chance.probability, **({"event": True} if event.is_shock else {})}
