"""Building reduced, ordered decision diagrams from gates and from block diagrams."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ..checks import size_limits
from ..checks.errors import InputError
from .diagram import FAILS, WORKS, Node

Edges = frozenset[tuple[int, int]]
SOURCE, SINK = -1, -2


def _too_large() -> InputError:
    return InputError(
        f"the structure needs a decision diagram of over {size_limits.DIAGRAM_NODES:,} nodes, which is the limit. "
        "Merge blocks that always work together into one subsystem, or split the system."
    )


class Logic:
    """A store of diagram nodes. A node's variable is a level: lower levels are asked first."""

    def __init__(self) -> None:
        self.nodes: list[tuple[float, int, int]] = [(math.inf, FAILS, FAILS), (math.inf, WORKS, WORKS)]
        self.numbers: dict[Node, int] = {}
        self.choices: dict[tuple[int, int, int], int] = {}
        self.steps = 0

    def node(self, level: int, down: int = FAILS, up: int = WORKS) -> int:
        if down == up:
            return down
        key = (level, down, up)
        if key not in self.numbers:
            if len(self.nodes) > size_limits.DIAGRAM_NODES:
                raise _too_large()
            self.numbers[key] = len(self.nodes)
            self.nodes.append(key)
        return self.numbers[key]

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else, on a stack of its own because a diagram may be thousands of levels deep."""
        if len(self.choices) > size_limits.DIAGRAM_NODES:
            self.choices.clear()
        stack = [(condition, then, otherwise)]
        while stack:
            task = stack[-1]
            if self._settled(task) is not None:
                stack.pop()
                continue
            self.steps += 1
            if self.steps > 6 * size_limits.DIAGRAM_NODES:
                raise _too_large()
            level = min(self.nodes[f][0] for f in task)
            down, up = zip(*(self.nodes[f][1:] if self.nodes[f][0] == level else (f, f) for f in task), strict=True)
            low, high = self._settled(down), self._settled(up)
            if low is None or high is None:
                stack += (down, up)
            else:
                self.choices[task] = self.node(int(level), low, high)
        return self._settled((condition, then, otherwise)) or FAILS

    def _settled(self, task: tuple[int, int, int]) -> int | None:
        condition, then, otherwise = task
        if condition == WORKS or then == otherwise:
            return then
        if condition == FAILS:
            return otherwise
        return condition if (then, otherwise) == (WORKS, FAILS) else self.choices.get(task)

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        """Works when `k` of the inputs do. Folding from the last keeps series and parallel linear."""
        needing: dict[int, int] = {}
        for done, condition in enumerate(reversed(inputs), 1):
            wanted = range(max(1, k - (len(inputs) - done)), min(k, done) + 1)
            needing = {j: self.choose(condition, needing.get(j - 1, WORKS), needing.get(j, FAILS)) for j in wanted}
        return needing[k]

    def connected(self, edges: Iterable[tuple[int, int]], levels: int) -> int:
        """Works when working vertices lead from `SOURCE` to `SINK`. Vertices are levels, decided in order.

        A failed vertex is deleted and a working one is bridged. What the decided vertices mean for the rest is then
        the set of bridging edges, so equal sets share a node and no path is ever listed.
        """
        touching: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for a, b in edges:
            touching[min(v for v in (a, b) if v >= 0)].append((a, b))
        states: dict[Edges | None, int] = {None: 0, frozenset(): 1}  # None: a route is complete
        layers, work = [], 0
        for level in range(levels):
            following: dict[Edges | None, int] = {None: 0}
            moves, before = [], work
            for state in list(states)[1:]:
                assert state is not None
                outcomes = _decide(level, state, touching[level])
                moves.append([following.setdefault(outcome, len(following)) for outcome in outcomes])
                work += 8 + len(outcomes[1] or ())
                if work > 16 * size_limits.DIAGRAM_NODES or work - before > 4 * size_limits.DIAGRAM_NODES:
                    raise _too_large()
            layers.append(moves)
            states = following
        below = [WORKS] + [FAILS] * len(states)
        for level in reversed(range(levels)):
            below = [WORKS, *(self.node(level, below[down], below[up]) for down, up in layers[level])]
        return below[1]

    def extract(self, root: int) -> list[Node]:
        """The nodes under `root`, renumbered from 2 with the deepest level first."""
        seen, stack = {FAILS, WORKS}, [root]
        while stack:
            if (number := stack.pop()) not in seen:
                seen.add(number)
                stack += self.nodes[number][1:]
        order = sorted(seen, key=lambda number: (-self.nodes[number][0], number))
        renamed = {number: position for position, number in enumerate(order)}
        return [(int(level), renamed[down], renamed[up]) for level, down, up in map(self.nodes.__getitem__, order[2:])]


def _decide(vertex: int, bridges: Edges, own: list[tuple[int, int]]) -> tuple[Edges, Edges | None]:
    near = [edge for edge in bridges if vertex in edge]
    rest = bridges.difference(near)
    near += own
    before, after = {a for a, b in near if b == vertex}, {b for a, b in near if a == vertex}
    if SOURCE in before and SINK in after:
        return rest, None
    before, after = {SOURCE} if SOURCE in before else before, {SINK} if SINK in after else after
    joined = rest.union((a, b) for a in before for b in after if a != b)
    # A vertex that is fed directly needs no other way in, and one that feeds the sink no other way out.
    fed, feeding = {b for a, b in joined if a == SOURCE}, {a for a, b in joined if b == SINK}
    return rest, frozenset(
        (a, b) for a, b in joined if (a == SOURCE or b not in fed) and (b == SINK or a not in feeding)
    )


def sweep_order(neighbours: Mapping[int, set[int]], first: Sequence[int]) -> list[int]:
    """An order of the vertices that keeps few undecided ones next to decided ones, and so the diagram narrow."""
    order: dict[int, None] = {}
    met: dict[int, int] = {}
    fresh = {vertex: len(near) for vertex, near in neighbours.items()}
    queue: list[tuple[int, int, int]] = []

    def meet(vertex: int) -> None:
        met[vertex] = len(met)
        for other in (*neighbours[vertex], vertex):
            fresh[other] -= other != vertex
            if other in met and other not in order:
                heapq.heappush(queue, (fresh[other], met[other], other))

    for start in (*sorted(first, key=lambda vertex: fresh[vertex]), *neighbours):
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
