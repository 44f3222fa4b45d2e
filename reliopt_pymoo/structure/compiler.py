"""From a layout to the structure that solvers evaluate."""

from collections.abc import Mapping, Sequence

import numpy as np

from .builder import SINK, SOURCE, Logic, sweep_order
from .diagram import FAILS, WORKS
from .factors import Structure, factorise
from .gates import Gate, Item, Standby, gates_under
from .links import Links


def compile_structure(
    layout: Gate | Standby | Links | list[tuple[str, str]],
    order: list[str],
    index: Mapping[str, int],
    shocks: Mapping[str, Sequence[str]],
) -> Structure:
    """See `layout.compile_layout`."""
    assert not isinstance(layout, Standby | Links)
    logic = Logic()
    if isinstance(layout, Gate):
        if layout.k == len(layout.inputs) and all(isinstance(item, str) for item in layout.inputs):
            every = {other for name in order for other in (name, *shocks.get(name, ()))}
            return Structure(np.array(sorted(index[name] for name in every), dtype=np.intp))
        built: dict[Item, int] = {name: logic.node(level) for level, name in enumerate(order)}
        for gate in gates_under(layout):
            assert isinstance(gate, Gate)
            inputs = sorted((built[item] for item in gate.inputs), key=lambda node: logic.nodes[node][0])
            built[gate] = logic.at_least(gate.k, inputs)
        nodes = logic.extract(built[layout])
    else:
        vertex = {"in": SOURCE, "out": SINK, **{name: number for number, name in enumerate(order)}}
        edges = [(vertex[a], vertex[b]) for a, b in layout]
        neighbours: dict[int, set[int]] = {vertex[name]: set() for name in order}
        for a, b in edges:
            if a >= 0 and b >= 0:
                neighbours[a].add(b)
                neighbours[b].add(a)
        variables = sweep_order(neighbours, [b for a, b in edges if a == SOURCE])
        at = {SOURCE: SOURCE, SINK: SINK, **{variable: position for position, variable in enumerate(variables)}}
        nodes = logic.extract(logic.connected([(at[a], at[b]) for a, b in edges], len(variables)))
        order = [order[variable] for variable in variables]
    if shocks:
        chains = [(*shocks.get(name, ()), name) for name in order]
        order = list(dict.fromkeys(name for chain in chains for name in chain))
        logic, renamed = Logic(), [FAILS, WORKS]
        works = [logic.at_least(len(chain), [logic.node(order.index(name)) for name in chain]) for chain in chains]
        for level, down, up in nodes:
            renamed.append(logic.choose(works[level], renamed[up], renamed[down]))
        nodes = logic.extract(renamed[-1])
    return factorise(nodes, [index[name] for name in order])
