"""Fault trees and graphs, restated as the subsystems and keys of a system."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...checks import size_limits
from ...checks.errors import InputError, as_positive, located, shown, unknown, warn
from ...redundancy.life import FORM_OF_KEY
from ...structure.expressions import quoted
from ...structure.layout import LAYOUT_KEYS
from ..subsystem import Subsystem

if TYPE_CHECKING:
    from ...structure.open_psa import BasicEvent, FaultTree

IMPORT_KEYS = ("fault_tree", "top_gate", "graph")
"""The keys that `with_imports` replaces by plain ones."""

Entries = Iterable[Subsystem | Mapping[str, Any]]
Description = tuple[list[Subsystem], dict[str, Any]]


def with_imports(subsystems: Entries, keys: Mapping[str, Any]) -> Description:
    """The `subsystems` and `keys` of a system, with its fault tree or graph written out."""
    if "fault_tree" in keys and "graph" in keys:
        raise InputError("fault_tree and graph are both given, but a system has one structure. Keep one.")
    if "fault_tree" in keys:
        return with_fault_tree(subsystems, keys)
    if "top_gate" in keys:
        raise InputError('top_gate chooses a gate of a fault tree. Add fault_tree = "plant.xml", or remove it.')
    return with_graph(subsystems, keys)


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
    with located(file.name):
        tree = read_fault_tree(_content(file), top_gate, time)
    merged = _merged(_described(subsystems), tree, file.name)
    if tree.name:
        rest.setdefault("name", tree.name)
    return merged, {**rest, "structure": quoted(tree.top), "subdiagrams": tree.gates}


def with_graph(subsystems: Entries, keys: Mapping[str, Any]) -> Description:
    """A link for each edge of the NetworkX graph `keys["graph"]`, and a site that can fail for each node with a life.

    Their attributes are their keys. The given `subsystems` add keys to those of the same name.
    """
    rest = dict(keys)
    graph = rest.pop("graph")
    if not all(hasattr(graph, method) for method in ("is_directed", "nodes", "edges")):
        raise InputError(f"graph is {shown(graph)}, but must be a NetworkX Graph or MultiGraph.")
    if graph.is_directed():
        raise InputError("graph is directed, but links work both ways. Pass graph.to_undirected(), or give edges.")
    sites = {node: str(node) for node in graph.nodes}
    if len(set(sites.values())) < len(sites):
        raise InputError("graph: two nodes have the same name as text, such as 1 and '1'. Relabel one.")
    entries = _links_of(graph, sites)
    for node, attributes in graph.nodes(data=True):
        if not graph.degree(node):
            raise InputError(f"graph: no edge ends at the node {shown(node)}. Add one, or remove the node.")
        if attributes.keys() & {*FORM_OF_KEY, "part"}:
            entries.append({**attributes, "name": sites[node]})
    if isinstance(terminals := rest.get("terminals"), list | tuple):
        rest["terminals"] = [str(tuple(node) if isinstance(node, list) else node) for node in terminals]
    given = {subsystem.name: subsystem for subsystem in _described(subsystems)}
    with located("graph"):
        drawn = _described(entries)
    return [_with_keys(given.pop(own.name, own), own.keys) for own in drawn] + list(given.values()), rest


def _links_of(graph: Any, sites: Mapping[Any, str]) -> list[dict[str, Any]]:
    links, parallel = [], dict[str, int]()
    for first, second, attributes in graph.edges(data=True):
        name = f"{sites[first]}-{sites[second]}"
        parallel[name] = parallel.get(name, 0) + 1
        if parallel[name] > 1:
            name += f" ({parallel[name]})"
        links.append({"name": name, **attributes, "from": sites[first], "to": sites[second]})
    return links


def _content(file: Path) -> bytes:
    try:
        if not file.is_file():
            raise InputError(f"there is no file {shown(str(file))}. Correct fault_tree.")
        size_limits.check_size("bytes", file.stat().st_size, size_limits.FILE_BYTES, "Split the tree.")
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}.") from None


def _described(entries: Any) -> list[Subsystem]:
    if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable):
        raise InputError("subsystem must be a list of tables. Start each one with [[subsystem]], in double brackets.")
    subsystems: dict[str, Subsystem] = {}
    for number, entry in enumerate(entries, 1):
        with located(f"subsystem {number}"):
            subsystem = Subsystem.of(entry)
        if subsystems.setdefault(subsystem.name, subsystem) is not subsystem:
            raise InputError(f"two subsystems are named {shown(subsystem.name)}. Give each its own name.")
    return list(subsystems.values())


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
            merged.append(_with_keys(subsystem, {} if own_life else _keys_of(event)))
        elif subsystem.name in tree.idle:
            left_out.append(subsystem.name)
        elif "parent" in subsystem.keys:
            merged.append(subsystem)
        else:
            raise InputError(f"{place}: it is not in {file}: {unknown('basic event', subsystem.name, tree.events)}")
    if overridden:
        warn(f"The life given for {_some(overridden)} replaces the one in {file}. Remove either to keep the other.")
    if left_out:
        warn(f"In {file}, the gate {tree.top!r} does not depend on {_some(left_out)}, which the system leaves out.")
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


def _with_keys(subsystem: Subsystem, keys: Mapping[str, Any]) -> Subsystem:
    """A copy of `subsystem` that has those of `keys` which it lacks."""
    copy = Subsystem.of({**keys, **subsystem.keys, "name": subsystem.name})
    copy.origin = subsystem.origin
    return copy


def _some(names: list[str]) -> str:
    return ", ".join(map(repr, names[:3])) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
