"""Orders in which a decision diagram may ask its variables. The order decides its size, and none is best for all."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from .circuit import Circuit


def gate_orders(circuit: Circuit, module: int) -> Iterator[list[int]]:
    """Orders of the leaves of `module`. Each is depth first, with its own rule for which input comes next."""
    gates = circuit.own_gates(module)
    parents = Counter(item for gate in gates for item in circuit.inputs[gate])
    leaves_under = dict.fromkeys(parents, 1.0)  # as a tree would count them
    for gate in gates:
        leaves_under[gate] = min(sum(leaves_under[item] for item in circuit.inputs[gate]), 1e300)
    weight = defaultdict(float, {module: 1.0})  # each gate shares its weight out among its inputs
    for gate in reversed(gates):
        for item in circuit.inputs[gate]:
            weight[item] += weight[gate] / len(circuit.inputs[gate])
    rules: list[Callable[[int], tuple[float, ...]]] = [
        lambda item: (-parents[item], -leaves_under[item]),
        lambda item: (-leaves_under[item], -parents[item]),
        lambda item: (-weight[item],),
    ]
    for rule in rules:
        order = _depth_first(circuit, module, rule)
        yield _closing_gates_early(circuit, gates, parents, order)
        yield order


def _closing_gates_early(
    circuit: Circuit, gates: Sequence[int], parents: Mapping[int, int], order: Sequence[int]
) -> list[int]:
    """`order`, with each leaf of only one gate moved up to where that gate's other inputs are decided.

    Until a gate is decided, the diagram must remember its other inputs. Where redundant trains share their supplies,
    a depth-first order would remember every supply across every train.
    """
    place = {leaf: (at, at) for at, leaf in enumerate(order)}  # the leaf that it follows, then its old place
    for gate in gates:
        own = [item for item in circuit.inputs[gate] if parents[item] == 1 and circuit.is_leaf(item)]
        if others := set(circuit.inputs[gate]).difference(own):
            decided = max(place[item][0] for item in others)
            place |= {leaf: (min(decided, place[leaf][0]), place[leaf][1]) for leaf in own}
        place[gate] = max(place[item] for item in circuit.inputs[gate])
    return sorted(order, key=place.__getitem__)


def _depth_first(circuit: Circuit, module: int, rule: Callable[[int], tuple[float, ...]]) -> list[int]:
    order, seen = [], set()
    stack = sorted(circuit.inputs[module], key=rule)[::-1]
    while stack:
        if (item := stack.pop()) not in seen:
            seen.add(item)
            if circuit.is_leaf(item):
                order.append(item)
            else:
                stack += sorted(circuit.inputs[item], key=rule)[::-1]
    return order


def sweep_order(neighbours: Mapping[int, set[int]], first: Sequence[int]) -> list[int]:
    """An order of the vertices that keeps few undecided ones next to decided ones, starting from one of `first`."""
    order: dict[int, None] = {}
    met: dict[int, int] = {}
    unmet_neighbours = {vertex: len(near) for vertex, near in neighbours.items()}
    queue: list[tuple[int, int, int]] = []

    def meet(vertex: int) -> None:
        met[vertex] = len(met)
        for other in (*neighbours[vertex], vertex):
            unmet_neighbours[other] -= other != vertex
            if other in met and other not in order:
                heapq.heappush(queue, (unmet_neighbours[other], met[other], other))

    for start in (*sorted(first, key=lambda vertex: unmet_neighbours[vertex]), *neighbours):
        if start not in met:
            meet(start)
        while queue:
            vertex = heapq.heappop(queue)[2]
            if vertex not in order:
                order[vertex] = None
                for other in sorted(neighbours[vertex]):
                    if other not in met:
                        meet(other)
    return list(order)


_MOST_STARTS = 24
_SITES_TO_ORDER = 20_000
"""Over all the starts that are tried."""
_STATES_FOR_EACH_SITE = 3.5
"""About how many times more states a frontier has with one more site."""


def site_order(neighbours: Mapping[int, set[int]]) -> list[int]:
    """An order of the sites of a connected network that keeps few placed ones linked to those still to come."""
    far_end = _by_distance(neighbours, next(iter(neighbours)))[-1]
    outer_first = _by_distance(neighbours, far_end)[::-1]
    starts = dict.fromkeys([outer_first[0], far_end, *sorted(outer_first, key=lambda site: len(neighbours[site]))])
    tried = max(1, min(_MOST_STARTS, _SITES_TO_ORDER // len(neighbours)))
    orders = []
    for start in list(starts)[:tried]:
        orders += [_by_distance(neighbours, start), sweep_order(neighbours, [start])]
        orders += [_narrowest_next(neighbours, start, newest_first) for newest_first in (False, True)]
    orders += [order[::-1] for order in orders]
    return min(orders, key=lambda order: _estimated_states(neighbours, order))


def _by_distance(neighbours: Mapping[int, set[int]], start: int) -> list[int]:
    order, seen = [start], {start}
    for site in order:
        following = sorted(neighbours[site] - seen, key=lambda other: (len(neighbours[other]), other))
        order += following
        seen.update(following)
    return order


def _narrowest_next(neighbours: Mapping[int, set[int]], start: int, newest_first: bool) -> list[int]:
    """Takes next the site that adds least to the frontier. Ties go to the one that was met first, or last."""
    placed: dict[int, None] = {}
    to_come = {site: set(near) for site, near in neighbours.items()}
    closes: Counter[int] = Counter()  # how many sites of the frontier wait for this one alone
    met = {start: 0}
    queue = [(0, 0, start)]
    while queue:
        site = heapq.heappop(queue)[2]
        if site in placed:
            continue
        placed[site] = None
        changed = sorted(to_come[site])
        for other in neighbours[site]:
            to_come[other].remove(site)
        for other in (site, *neighbours[site]):
            if other in placed and len(to_come[other]) == 1:
                closes.update(to_come[other])
                changed += to_come[other]
        for other in changed:
            age = met.setdefault(other, len(met))
            heapq.heappush(queue, (bool(to_come[other]) - closes[other], -age if newest_first else age, other))
    return list(placed)


def _estimated_states(neighbours: Mapping[int, set[int]], order: Sequence[int]) -> float:
    position = {site: number for number, site in enumerate(order)}
    leaving = Counter(max(position[other] for other in (site, *neighbours[site])) for site in order)
    states, frontier = 0.0, 0
    for number in range(len(order)):
        frontier += 1 - leaving[number]
        states += _STATES_FOR_EACH_SITE ** min(frontier, 500)
    return states
