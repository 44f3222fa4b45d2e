"""The modules of a decision diagram, however its structure was written.

A set of variables is a *module* if the diagram depends on them only through one function of them, so that one variable
can stand for them all. Modules are guessed from the diagram's polynomial at a random point, in exact arithmetic modulo
a prime. A guess is all but never wrong, and `is_module` settles it.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..numeric.arrays import IntArray
from .diagram import FAILS, WORKS, Diagram, restricted

_PRIME = 2**31 - 1  # a product of two residues fits a 64-bit integer
_MOST_NODE_VALUES = 3_000_000
_MOST_VARIABLES = 400
"""Past either of these, only series and parallel modules are looked for."""


def series_and_parallel_sets(diagram: Diagram) -> list[tuple[bool, list[int]]]:
    """Sets of variables that seem to act in series (True) or in parallel (False), each from the root down.

    With `B` for Birnbaum's importance, variables in series share `(1 - q) B`, and those in parallel share `q B`.
    """
    q = _random_residues(len(diagram.variables))
    importance = _importance(diagram, q[:, None])[:, 0]
    sets: dict[tuple[bool, int], list[int]] = defaultdict(list)
    taken: set[int] = set()
    found = []
    for in_series, factor in ((True, 1 - q), (False, q)):
        keys = (factor * importance % _PRIME).tolist()
        for variable, key in zip(diagram.variables[::-1].tolist(), keys[::-1], strict=True):
            sets[in_series, key].append(variable)
    for (in_series, _), variables in sets.items():
        if len(variables) > 1 and taken.isdisjoint(variables):
            found.append((in_series, variables))
            taken.update(variables)
    return found


def other_modules(diagram: Diagram) -> list[Diagram]:
    """The diagrams of sets that seem to be modules, such as a bridge or a vote. They are disjoint, and not the whole.

    A variable outside a module changes the importance of all its members by one and the same factor.
    """
    count = len(diagram.variables)
    if not 3 < count <= _MOST_VARIABLES or count * diagram.size > _MOST_NODE_VALUES:
        return []
    residues = _random_residues(3 * count).reshape(3, count)
    q = np.tile(residues[0][:, None], count + 1)
    q[np.arange(count), np.arange(count)] = residues[1]
    importance = _importance(diagram, q)
    inverse = np.array([pow(int(value), _PRIME - 2, _PRIME) for value in importance[:, -1]])
    factors = importance[:, :-1] * inverse[:, None] % _PRIME * residues[2] % _PRIME  # [affected, changed]
    found, waiting = [], [np.arange(count)]
    while waiting:
        levels = waiting.pop()
        if inner := _inner_modules(factors[np.ix_(levels, levels)]):
            waiting += [levels[own] for own in inner]
        elif len(levels) < count:
            found.append(_function_of(diagram, levels))
    return [module for module in found if isinstance(module, Diagram)]


def is_module(diagram: Diagram, module: Diagram) -> bool:
    """Whether `diagram` depends on the variables of `module` only through it. Both ask them in the same order.

    From each node that is entered from above the module, three walks go down together: the true one, one on which
    all of the module has failed, and one on which all of it works. A fourth goes down `module`. Below the module, the
    true walk must stand where the second does if the fourth has failed, and otherwise where the third does.
    """
    members = set(module.variables.tolist())
    heights = [height for height, variable in enumerate(diagram.variables.tolist()) if variable in members]
    span = diagram.levels[heights[0] : heights[-1] + 1]
    first, stop = span[0][1].start, span[-1][1].stop
    entered = np.zeros(diagram.size, dtype=bool)
    entered[diagram.down[stop:]] = entered[diagram.up[stop:]] = entered[-1] = True
    entries = first + np.flatnonzero(entered[first:stop])
    walks = np.stack([entries, entries, entries, np.full(len(entries), module.size - 1)])
    for variable, *_ in reversed(span):
        failed, working = (
            np.vstack([_step(diagram, walks[:3], variable, works), _step(module, walks[3], variable, works)])
            for works in (False, True)
        )
        if variable in members:
            failed[2], working[1] = working[2], failed[1]
        walks = np.hstack([failed, working])
        walks = walks[:, np.lexsort(walks)]
        walks = walks[:, np.append(True, (walks[:, 1:] != walks[:, :-1]).any(axis=0))]
        if walks.shape[1] > 4 * diagram.size:
            return False
    return bool((walks[0] == np.where(walks[3] == FAILS, walks[1], walks[2])).all())


def collapsed(diagram: Diagram, modules: Sequence[Diagram]) -> Diagram:
    """`diagram`, in which the lowest variable of each of the disjoint `modules` stands for all of it."""
    fixed: dict[int, bool] = {}
    for module in modules:
        fixed |= _critical_state(module, 0)
    smaller = restricted(diagram, fixed)
    assert isinstance(smaller, Diagram)
    return smaller


def _step(diagram: Diagram, nodes: IntArray, variable: int, works: bool) -> IntArray:
    return np.where(diagram.variable[nodes] == variable, (diagram.up if works else diagram.down)[nodes], nodes)


def _critical_state(diagram: Diagram, height: int) -> dict[int, bool]:
    """Whether each other variable works, in a state where the variable of the level `height` decides the whole."""
    works = dict.fromkeys(diagram.variables.tolist(), True)
    variable, nodes, _, _ = diagram.levels[height]
    del works[variable]
    node = nodes.start
    while node < diagram.size - 1:
        parent = int(np.argmax((diagram.down == node) | (diagram.up == node)))
        works[int(diagram.variable[parent])] = bool(diagram.up[parent] == node)
        node = parent
    # Two different nodes differ after one edge or the other, until they are the two ends.
    pair = np.array([diagram.down[nodes.start], diagram.up[nodes.start]])
    while pair.max() > WORKS:
        variable = int(diagram.variable[pair.max()])
        works[variable] = len(set(_step(diagram, pair, variable, True).tolist())) == 2
        pair = _step(diagram, pair, variable, works[variable])
    return works


def _function_of(diagram: Diagram, heights: IntArray) -> Diagram | bool:
    """The function of a module, with the levels `heights`: what is left where one of its members is critical."""
    members = set(diagram.variables[heights].tolist())
    state = _critical_state(diagram, int(heights[0]))
    return restricted(diagram, {variable: works for variable, works in state.items() if variable not in members})


def _inner_modules(factors: IntArray) -> list[IntArray]:
    """The largest modules that leave out one variable, by splitting sets until no outsider tells members apart."""
    count = len(factors)
    for outsider in (0, count - 1, count // 2):
        labels = (np.arange(count) == outsider).astype(np.intp)
        while True:
            signatures = (factors * (labels[:, None] != labels)).sum(axis=1) % _PRIME
            finer = np.unique(labels * _PRIME + signatures, return_inverse=True)[1]
            if finer.max() == labels.max():
                break
            labels = finer
        if shared := np.flatnonzero(np.bincount(labels) > 1).tolist():
            return [np.flatnonzero(labels == label) for label in shared]
    return []


def _random_residues(count: int) -> IntArray:
    return np.random.default_rng(0).integers(2, _PRIME, count)


def _importance(diagram: Diagram, q: IntArray) -> IntArray:
    """`Diagram.birnbaum` modulo the prime, for `q[level, point]`."""
    failure = np.zeros((diagram.size, q.shape[1]), dtype=np.int64)
    failure[FAILS] = 1
    rise = np.zeros_like(failure)
    for height, (_, nodes, down, up) in enumerate(diagram.levels):
        rise[nodes] = failure[down] - failure[up]
        failure[nodes] = (failure[up] + q[height] * rise[nodes]) % _PRIME
    flow = np.zeros((2, *failure.shape), dtype=np.int64)
    edges, reach = flow.reshape(2 * diagram.size, -1), np.ones_like(failure)
    for own_q, (nodes, incoming, starts) in zip(q[::-1], diagram.descent, strict=True):
        if len(incoming):
            reach[nodes] = np.add.reduceat(edges[incoming], starts) % _PRIME
        flow[0, nodes] = reach[nodes] * own_q % _PRIME
        flow[1, nodes] = reach[nodes] - flow[0, nodes]
    return np.add.reduceat(reach * rise % _PRIME, diagram.starts) % _PRIME
