"""The three ways to write a structure: nested gates, paths and edges."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError, located, shown, unknown
from .builder import SINK, SOURCE, Logic, sweep_order
from .factors import Structure, factorise

LAYOUT_KEYS = ("structure", "paths", "edges")
_GATES = ("series", "parallel", "k_of_n")
_TOKEN = re.compile(r"""[(),]|"[^"]*"|'[^']*'|[^(),\s](?:[^(),]*[^(),\s])?""")


@dataclass(frozen=True)
class Gate:
    """Works when `k` of its inputs do: all of them in series, one in parallel."""

    k: int
    inputs: tuple["Gate | str", ...]


Layout = Gate | list[tuple[str, str]]
"""Gates, which paths become too, or the edges of a block diagram."""


def read_layout(keys: Mapping[str, Any], tops: Sequence[str], parents: Mapping[str, str]) -> Layout:
    """The layout that `keys` give, checked against the names of the top-level subsystems."""
    given = [key for key in LAYOUT_KEYS if key in keys]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} are both given, but a system has one structure. Keep one.")
    if not given:
        return Gate(len(tops), tuple(tops))
    with located(given[0]):
        readers: dict[str, Callable[[Any], Layout]] = {"structure": parse_structure, "paths": _paths, "edges": _edges}
        layout = readers[given[0]](keys[given[0]])
        named, known = dict.fromkeys(names_in(layout)), set(tops)
        if not isinstance(layout, Gate) and (reserved := known & {"in", "out"}):
            raise InputError(f"{reserved.pop()!r} names an end of the diagram. Rename that subsystem.")
        for name in named:
            if name in parents:
                raise InputError(f"{name!r} lies inside the module {parents[name]!r}. Name top modules only.")
            if name not in known:
                raise unknown("subsystem", name, tops)
        if not isinstance(layout, Gate):
            _check_routes(layout, named)
        for name in tops:
            if name not in named:
                raise InputError(f"the subsystem {name!r} is missing. Add it here, or remove the subsystem.")
    return layout


def names_in(layout: Layout) -> list[str]:
    if isinstance(layout, Gate):
        return [name for item in layout.inputs for name in ([item] if isinstance(item, str) else names_in(item))]
    return [name for edge in layout for name in edge if name not in ("in", "out")]


def parse_structure(text: object) -> Gate:
    if not isinstance(text, str):
        raise InputError(f'it is {shown(text)}, but must be text such as "series(a, parallel(b, c))".')
    size_limits.check_size("names", text.count(","), size_limits.LINKS, "Describe the system with edges.")
    tokens = [("", len(text) + 1), *((match[0], match.start() + 1) for match in reversed(list(_TOKEN.finditer(text))))]

    def error(expected: str) -> InputError:
        token, column = tokens[-1]
        found = f"it has {shown(token)} at character {column}" if token else "it ends"
        return InputError(f"{found} where {expected} should stand.")

    def word() -> str:
        if tokens[-1][0] in ("", "(", ")", ","):
            raise error("a subsystem's name or a gate")
        return tokens.pop()[0]

    def item(depth: int) -> Gate | str:
        size_limits.check_size("levels of nesting", depth, size_limits.NESTING, "Describe the system with edges.")
        name = word()
        if tokens[-1][0] != "(":
            return name[1:-1] if len(name) > 1 and name[0] == name[-1] and name[0] in "'\"" else name
        if name not in _GATES:
            raise unknown("gate", name, _GATES)
        tokens.pop()
        inputs = [item(depth + 1)]
        while tokens[-1][0] == ",":
            tokens.pop()
            if tokens[-1][0] != ")":
                inputs.append(item(depth + 1))
        if tokens[-1][0] != ")":
            raise error("',' or ')'")
        tokens.pop()
        if name != "k_of_n":
            return Gate(len(inputs) if name == "series" else 1, tuple(inputs))
        k = inputs.pop(0)
        if not (isinstance(k, str) and re.fullmatch("[0-9]{1,9}", k) and 1 <= int(k) <= len(inputs)):
            raise InputError(f"k_of_n starts with {shown(k)}, but needs a whole number from 1 to {len(inputs)} first.")
        return Gate(int(k), tuple(inputs))

    whole = item(0)
    if tokens[-1][0]:
        raise error("nothing more")
    return whole if isinstance(whole, Gate) else Gate(1, (whole,))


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


def compile_layout(layout: Layout, index: Mapping[str, int]) -> Structure:
    """The structure of a layout, over the variables that `index` gives its names."""
    logic = Logic()
    if isinstance(layout, Gate):
        order = list(dict.fromkeys(names_in(layout)))
        if layout.k == len(layout.inputs) and all(isinstance(item, str) for item in layout.inputs):
            return Structure(np.array(sorted(index[name] for name in order), dtype=np.intp))
        level = {name: position for position, name in enumerate(order)}

        def build(item: Gate | str) -> int:
            if isinstance(item, str):
                return logic.node(level[item])
            inputs = sorted(map(build, item.inputs), key=lambda node: logic.nodes[node][0])
            return logic.at_least(item.k, inputs)

        return factorise(logic.extract(build(layout)), [index[name] for name in order])
    vertex = {"in": SOURCE, "out": SINK, **index}
    edges = [(vertex[a], vertex[b]) for a, b in layout]
    neighbours: dict[int, set[int]] = {vertex[name]: set() for name in names_in(layout)}
    for a, b in edges:
        if a >= 0 and b >= 0:
            neighbours[a].add(b)
            neighbours[b].add(a)
    variables = sweep_order(neighbours, [b for a, b in edges if a == SOURCE])
    at = {SOURCE: SOURCE, SINK: SINK, **{variable: position for position, variable in enumerate(variables)}}
    return factorise(logic.extract(logic.connected([(at[a], at[b]) for a, b in edges], len(variables))), variables)
