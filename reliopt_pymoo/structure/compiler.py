"""From gates, edges or links to the structure that solvers evaluate. Most systems need neither builder nor sweeps."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ..checks import size_limits
from .circuit import Circuit
from .diagram import Diagram, at_least, too_large
from .factors import Structure, expanded, factorise, in_series
from .gates import Gate, Item, walk
from .links import Links

Shocks = Mapping[int, Sequence[int]]
"""For a variable, the others whose failure fails it too."""


def compile_gates(top: Gate, index: Mapping[str, int], shocks: Shocks) -> Structure:
    """The structure of the gates under `top`. Each module gets its own small diagram, and these are put together."""
    names = [item for item in top.inputs if isinstance(item, str)]
    if top.k == len(names) == len(top.inputs) and not shocks:  # the commonest structure, and the longest
        return Structure(np.array(sorted({index[name] for name in names}), dtype=np.intp))
    circuit = Circuit(max(index.values()) + 1)
    number: dict[Item, int] = {}
    for item in walk(top):
        if isinstance(item, str):
            needed = [*shocks.get(index[item], ()), index[item]]
            number[item] = circuit.add(len(needed), needed) if len(needed) > 1 else index[item]
        else:
            assert isinstance(item, Gate), "standby gates are rewritten before compiling"
            number[item] = circuit.add(item.k, (number[inner] for inner in item.inputs))
    circuit.split(number[top])
    singles, factors, nodes = [], [], 0
    waiting = [number[top]]
    while waiting:
        leaf = waiting.pop()
        if leaf not in circuit.modules:
            singles.append(leaf)
        elif _is_plain(circuit, leaf) and circuit.is_series(leaf):
            waiting += reversed(circuit.inputs[leaf])
        else:
            diagram = _diagram_with_inner_modules(circuit, leaf)
            if (nodes := nodes + diagram.size - 2) > size_limits.DIAGRAM_NODES:
                raise too_large()
            factors.append(
                Structure(np.zeros(0, np.intp), (diagram,)) if _is_plain(circuit, leaf) else factorise(diagram)
            )
    return in_series([Structure(np.array(singles, dtype=np.intp)), *factors])


def compile_edges(edges: Sequence[tuple[str, str]], index: Mapping[str, int], shocks: Shocks) -> Structure:
    """The structure of a block diagram whose `edges` lead from `in` to `out`."""
    from .sweeps import SINK, SOURCE, diagram_of_edges

    vertex = {**index, "in": SOURCE, "out": SINK}
    diagram = diagram_of_edges([(vertex[tail], vertex[head]) for tail, head in edges])
    return _with_shocks(diagram, shocks)


def compile_links(network: Links, index: Mapping[str, int], shocks: Shocks) -> Structure:
    """The structure of a `network`. It does not depend on the order in which the links were written."""
    from .sweeps import diagram_of_links

    site = {name: number for number, name in enumerate(sorted(network.sites))}
    links = {index[name]: (site[first], site[second]) for name, (first, second) in sorted(network.ends.items())}
    site_variables = {site[name]: index[name] for name in network.failing_sites}
    diagram = diagram_of_links(links, [site[name] for name in network.terminals], site_variables)
    return _with_shocks(diagram, shocks)


def _with_shocks(diagram: Diagram, shocks: Shocks) -> Structure:
    if shocks:
        from .builder import with_shocks

        diagram = with_shocks(diagram, shocks)
    return factorise(diagram)


def _is_plain(circuit: Circuit, module: int) -> bool:
    """Whether `module` is one gate over distinct leaves."""
    inputs = circuit.inputs[module]
    return all(map(circuit.is_leaf, inputs)) and len(set(inputs)) == len(inputs)


def _diagram_with_inner_modules(circuit: Circuit, top: int) -> Diagram:
    """A module is copied for each node that asks for it. So one that outweighs the other leaves is asked first."""
    outer_first, leaves = [top], {}
    for module in outer_first:
        inputs = (item for gate in circuit.own_gates(module) for item in circuit.inputs[gate])
        leaves[module] = list(dict.fromkeys(filter(circuit.is_leaf, inputs)))
        outer_first += (leaf for leaf in leaves[module] if leaf in circuit.modules)
    diagrams: dict[int, Diagram] = {}
    nodes: dict[int, int] = defaultdict(lambda: 1)  # of each leaf, written out
    for module in reversed(outer_first):
        heaviest = max(leaves[module], key=nodes.__getitem__)
        first = heaviest if 2 * nodes[heaviest] > sum(nodes[leaf] for leaf in leaves[module]) else None
        if _is_plain(circuit, module):
            diagram = at_least(circuit.k[module], sorted(leaves[module], key=lambda leaf: leaf != first))
        else:
            from .builder import diagram_of_module

            diagram = diagram_of_module(circuit, module, first)
        diagrams[module] = diagram
        nodes[module] = sum(nodes[leaf] * len(down) for leaf, _, down, _ in diagram.levels)
        if nodes[module] > size_limits.DIAGRAM_NODES:
            raise too_large()
    return expanded(diagrams[top], diagrams)
