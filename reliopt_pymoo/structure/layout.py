"""The ways to write a structure: nested gates, paths, edges and links."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakValueDictionary

from ..checks import size_limits
from ..checks.errors import InputError, located, shown, unknown
from .compiler import Shocks, compile_edges, compile_gates, compile_links
from .expressions import read_structure
from .factors import Structure
from .gates import MANY, Gate, Item, Standby, as_rows, names_under, rewritten, routes_to
from .links import Links, read_links

LAYOUT_KEYS = ("structure", "paths", "edges")
"""The keys that give a structure, besides the `terminals` of links. A system has at most one of them all."""

IMPORT_KEYS = ("fault_tree", "top_gate", "graph")
"""The keys that bring a structure from elsewhere. They are replaced by plain ones before a layout is read."""

Edges = list[tuple[str, str]]
Layout = Gate | Standby | Edges | Links
"""Gates, which paths and fault trees become too, the edges of a block diagram, or links between sites."""

_IN_USE: WeakValueDictionary[str, Structure] = WeakValueDictionary()
"""The structures that some system still holds. A copy of it with other data, as in a sweep, compiles nothing."""


def read_layout(
    keys: Mapping[str, Any],
    tops: Sequence[str],
    parents: Mapping[str, str],
    links: Mapping[str, tuple[str, str]] | None = None,
) -> Layout:
    """The checked layout of a system.

    Args:
        keys: The system's keys, of which `LAYOUT_KEYS`, `terminals` and `subdiagrams` are read.
        tops: The names of the subsystems that the structure must hold.
        parents: For each subsystem inside a module, that module.
        links: For each subsystem that is a link, its two sites.
    """
    given = [key for key in (*LAYOUT_KEYS, "terminals") if key in keys]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} are both given, but a system has one structure. Keep one.")
    key = given[0] if given else None
    if keys.get("subdiagrams") and key != "structure":
        raise InputError('[subdiagrams] are parts of a structure, but none is given. Add structure = "series(...)".')
    if links and key not in (None, "terminals"):
        raise InputError(f"{key} is given, but from and to make the subsystems links. Give terminals in its place.")
    layout: Layout
    if links or key == "terminals":
        key, layout = "links", read_links(links or {}, keys.get("terminals"), tops)
    elif key is None:
        return Gate(len(tops), tuple(tops))
    elif key == "structure" and (gate := _one_gate(keys, tops)):
        layout = gate
    elif key == "structure":
        layout = read_structure(keys[key], keys.get("subdiagrams", {}), dict.fromkeys([*tops, *parents]))
    else:
        with located(key):
            layout = _paths(keys[key]) if key == "paths" else _edges(keys[key])
    with located(key):
        _check_names(layout, tops, parents)
    return layout


def _one_gate(keys: Mapping[str, Any], tops: Sequence[str]) -> Gate | None:
    """All subsystems under one gate, if the structure is just `series` or `parallel` and nothing has that name."""
    text = keys["structure"].strip() if isinstance(keys["structure"], str) else ""
    if text.lower() not in ("series", "parallel") or text in tops or keys.get("subdiagrams"):
        return None
    return Gate(len(tops) if text.lower() == "series" else 1, tuple(tops))


def names_in(layout: Layout) -> list[str]:
    """The name of each subsystem in `layout`, once."""
    if isinstance(layout, Links):
        return [*layout.ends, *layout.failing_sites]
    if isinstance(layout, list):
        return list(dict.fromkeys(name for edge in layout for name in edge if name not in ("in", "out")))
    return names_under(layout)


def times_reached(layout: Layout | str) -> Counter[str]:
    """How often each name would stand in `layout` if its subdiagrams were written out: 0, 1 or `MANY`."""
    if isinstance(layout, Links | list):
        return Counter(names_in(layout))
    return Counter({item: min(routes, MANY) for item, routes in routes_to(layout).items() if isinstance(item, str)})


def without_standby(layout: Layout, rewrite: Callable[[Standby], Item]) -> Layout:
    """`layout` with `rewrite(gate)` in the place of each standby gate: once for each, and inner ones first."""
    if isinstance(layout, Links | list):
        return layout
    top = rewritten(layout, rewrite)
    return Gate(1, (top,)) if isinstance(top, str) else top


def compile_layout(
    layout: Layout, index: Mapping[str, int], shocks: Mapping[str, Sequence[str]] | None = None
) -> Structure:
    """The structure of `layout`, which has no standby gates, over the variables that `index` gives its names.

    `shocks` has, for a name, the further names whose failure fails it too.
    """
    numbered = {index[name]: [index[shock] for shock in own] for name, own in (shocks or {}).items() if own}
    key = repr((as_rows(layout) if isinstance(layout, Gate) else layout, index, numbered))
    if (structure := _IN_USE.get(key)) is None:
        structure = _IN_USE[key] = _compiled(layout, index, numbered)
    return structure


def _compiled(layout: Layout, index: Mapping[str, int], shocks: Shocks) -> Structure:
    if isinstance(layout, Links):
        return compile_links(layout, index, shocks)
    if isinstance(layout, list):
        return compile_edges(layout, index, shocks)
    assert isinstance(layout, Gate), "standby gates are rewritten before compiling"
    return compile_gates(layout, index, shocks)


def _check_names(layout: Layout, tops: Sequence[str], parents: Mapping[str, str]) -> None:
    named, known = dict.fromkeys(names_in(layout)), set(tops)
    if isinstance(layout, list) and (reserved := known & {"in", "out"}):
        raise InputError(f"{reserved.pop()!r} names an end of the diagram. Rename that subsystem.")
    for name in named:
        if name in parents:
            raise InputError(f"{name!r} lies inside the module {parents[name]!r}. Name top modules only.")
        if name not in known:
            raise unknown("subsystem", name, tops)
    if isinstance(layout, list):
        _check_routes(layout, named)
    for name in tops:
        if name not in named:
            raise InputError(f"the subsystem {name!r} is missing. Add it here, or remove the subsystem.")


def _name_lists(lists: Any, example: str) -> list[list[str]]:
    if not isinstance(lists, list | tuple) or not lists:
        raise InputError(f"it is {shown(lists)}, but must be a list such as [{example}, ...].")
    for number, names in enumerate(lists, 1):
        if not isinstance(names, list | tuple) or not names or not all(isinstance(name, str) for name in names):
            raise InputError(f"entry {number} is {shown(names)}, but must be a list of names, such as {example}.")
    size_limits.check_size("names", sum(map(len, lists)), size_limits.LINKS, "Describe the system with fewer edges.")
    return [list(names) for names in lists]


def _paths(paths: Any) -> Gate:
    return Gate(1, tuple(Gate(len(path), tuple(path)) for path in _name_lists(paths, '["a", "b"]')))


def _edges(edges: Any) -> list[tuple[str, str]]:
    pairs = _name_lists(edges, '["in", "a"]')
    for number, pair in enumerate(pairs, 1):
        if len(pair) != 2:
            raise InputError(f"entry {number} is {shown(pair)}, but must be a pair: [from, to].")
        if pair[0] == "out" or pair[1] == "in":
            raise InputError(f"entry {number}, {pair}, runs backwards. Edges lead from 'in' towards 'out'.")
        if pair[0] == pair[1] or pair == ["in", "out"]:
            raise InputError(f"entry {number}, {pair}, passes no other subsystem. Remove it.")
    return list(dict.fromkeys((a, b) for a, b in pairs))


def _check_routes(edges: Sequence[tuple[str, str]], names: Iterable[str]) -> None:
    fed, feeding = _reached("in", edges), _reached("out", [(b, a) for a, b in edges])
    if "out" not in fed:
        raise InputError("no route leads from 'in' to 'out'. Add the missing edge; each pair is [from, to].")
    for name in names:
        if name not in fed or name not in feeding:
            gap = f"from 'in' to {name!r}" if name not in fed else f"from {name!r} to 'out'"
            raise InputError(f"no route leads {gap}. Add the missing edge; each pair is [from, to].")


def _reached(start: str, edges: Iterable[tuple[str, str]]) -> set[str]:
    onward = defaultdict(list)
    for a, b in edges:
        onward[a].append(b)
    reached, stack = set(), [start]
    while stack:
        if (name := stack.pop()) not in reached:
            reached.add(name)
            stack += onward[name]
    return reached
