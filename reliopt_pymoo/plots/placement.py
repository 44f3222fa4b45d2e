"""Where the boxes and wires of a block diagram go. A box is `BOX` in size, and `y` grows downwards."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from ..structure.gates import Gate, Item, Standby
from ..structure.layout import Edges

BOX = (2.0, 1.0)
_GAP_X, _GAP_Y = 0.5, 0.3
ROW_WIDTH = 17.6
_VOTE_WIDTH = 0.9
Place = tuple[float, float]


@dataclass
class Sketch:
    """Its wire enters at `(0, 0)` and leaves at `(width, exit)`."""

    width: float = 0.0
    top: float = 0.0
    bottom: float = 0.0
    exit: float = 0.0
    boxes: list[tuple[Place, str]] = field(default_factory=list)  # centres
    wires: list[list[Place]] = field(default_factory=list)
    arrows: list[list[Place]] = field(default_factory=list)
    votes: list[tuple[Place, str]] = field(default_factory=list)
    switches: list[tuple[Place, float]] = field(default_factory=list)  # each with its chance of success
    backups: list[list[Place]] = field(default_factory=list)  # the wires into and out of a branch that waits

    def add(self, other: "Sketch", x: float, y: float) -> None:
        self.boxes += [((a + x, b + y), name) for (a, b), name in other.boxes]
        self.votes += [((a + x, b + y), text) for (a, b), text in other.votes]
        self.switches += [((a + x, b + y), chance) for (a, b), chance in other.switches]
        self.backups += [[(a + x, b + y) for a, b in wire] for wire in other.backups]
        self.wires += [[(a + x, b + y) for a, b in wire] for wire in other.wires]
        self.arrows += [[(a + x, b + y) for a, b in wire] for wire in other.arrows]
        self.width = max(self.width, x + other.width)
        self.top, self.bottom = min(self.top, y + other.top), max(self.bottom, y + other.bottom)


def sketch(layout: Gate | Standby | Edges, chains: Mapping[str, Sequence[str]], row_width: float) -> Sketch:
    """`chains` gives the boxes, in series, that stand for each top-level subsystem."""
    if isinstance(layout, list):
        edges = [(a if a == "in" else chains[a][-1], b if b == "out" else chains[b][0]) for a, b in layout]
        return _mesh([*edges, *(pair for chain in chains.values() for pair in itertools.pairwise(chain))])
    rows: list[list[Sketch]] = [[]]
    pieces = _in_series(layout, chains)
    room = max(row_width, 2.6 * len(pieces) ** 0.5)
    for piece in pieces:
        if rows[-1] and sum(other.width for other in rows[-1]) + piece.width > room:
            rows.append([])
        rows[-1].append(piece)
    whole, end = Sketch(), (0.0, 0.0)
    for number, row in enumerate(map(_joined, rows)):
        y = whole.bottom + 2 * _GAP_Y - row.top if number else 0.0
        if number:
            between = whole.bottom + _GAP_Y
            whole.wires.append([end, (end[0], between), (0, between), (0, y)])
        whole.add(row, 0, y)
        end = (row.width, y)
    whole.wires.append([end, (whole.width, end[1])])
    whole.exit = end[1]
    return whole


def _in_series(item: Item, chains: Mapping[str, Sequence[str]]) -> list[Sketch]:
    if isinstance(item, str):
        width, half = BOX[0] + _GAP_X, BOX[1] / 2
        return [
            Sketch(width, -half, half, 0, [((width / 2, 0), name)], [[(0, 0), (width, 0)]]) for name in chains[item]
        ]
    if isinstance(item, Gate) and item.k == len(item.inputs):
        return [piece for inner in item.inputs for piece in _in_series(inner, chains)]
    branches = [_joined(_in_series(inner, chains)) for inner in item.inputs]
    inner, lead = max(branch.width for branch in branches), _GAP_X / 2
    whole, y = Sketch(), -(sum(branch.bottom - branch.top + _GAP_Y for branch in branches) - _GAP_Y) / 2
    for number, branch in enumerate(branches):
        y -= branch.top
        left = lead + (inner - branch.width) / 2
        whole.add(branch, left, y)
        wires = whole.backups if number and isinstance(item, Standby) else whole.wires
        wires += [
            [(lead, 0), (lead, y), (left, y)],
            [(left + branch.width, y), (lead + inner, y), (lead + inner, 0)],
        ]
        y += branch.bottom + _GAP_Y
    circle = (lead + inner + 0.55, 0.0)
    if isinstance(item, Standby):
        whole.switches.append((circle, item.switch))
    elif item.k > 1:
        whole.votes.append((circle, f"{item.k}/{len(branches)}"))
    whole.width = inner + 2 * lead + _VOTE_WIDTH * (isinstance(item, Standby) or item.k > 1)
    whole.wires += [[(0, 0), (lead, 0)], [(lead + inner, 0), (whole.width, 0)]]
    return [whole]


def _joined(pieces: Sequence[Sketch]) -> Sketch:
    whole = Sketch()
    for piece in pieces:
        whole.add(piece, whole.width, 0)
    return whole


def _columns(edges: Sequence[tuple[str, str]]) -> dict[str, int]:
    """The longest route from `in` along the edges that lead away from it. A two-way link may stay in one column."""
    onward = defaultdict(list)
    for a, b in edges:
        onward[a].append(b)
    column, order = {"in": 0}, ["in"]
    for name in order:
        for other in onward[name]:
            if other not in column:
                column[other] = column[name] + 1
                order.append(other)
    rank, distance = {name: at for at, name in enumerate(order)}, dict(column)
    forward = [(a, b) for a, b in edges if a not in onward[b] and distance[a] <= distance[b]]
    waiting = {name: sum(b == name for _, b in forward) for name in order}
    while waiting:
        name = min(waiting, key=lambda name: (waiting[name] > 0, rank[name]))
        del waiting[name]
        for other in (b for a, b in forward if a == name and b in waiting):
            waiting[other] -= 1
            column[other] = max(column[other], column[name] + 1)
    column["out"] = 1 + max(at for name, at in column.items() if name != "out")
    return column


def _mesh(edges: Sequence[tuple[str, str]]) -> Sketch:
    """In columns, with a lane for each edge that skips some, and each column sorted by where its neighbours are."""
    column: dict[Hashable, int] = dict(_columns(edges).items())
    routes: list[list[Hashable]] = []
    for a, b in edges:
        low, high = sorted((a, b), key=lambda name: (column[name], name))
        lanes = {(low, high, at): at for at in range(column[low] + 1, column[high])}
        column.update(lanes)  # type: ignore[arg-type]
        routes.append([a, *(lanes if a == low else reversed(lanes)), b])
    near = defaultdict(list)
    for first, second in (pair for route in routes for pair in itertools.pairwise(route)):
        near[first].append(second)
        near[second].append(first)
    members = [[node for node, at in column.items() if at == number] for number in range(column["out"] + 1)]
    y = dict.fromkeys(column, 0.0)
    for side in (-1, 1, -1, 1, -1):
        for number, nodes in list(enumerate(members))[::-side]:
            pulls = {
                node: [y[other] for other in near[node] if column[other] == number + side] or [y[node]]
                for node in nodes
            }
            nodes.sort(key=lambda node, pulls=pulls: sum(pulls[node]) / len(pulls[node]))  # type: ignore[misc]
            y |= {node: (at - (len(nodes) - 1) / 2) * (BOX[1] + 2 * _GAP_Y) for at, node in enumerate(nodes)}
    pitch, half = BOX[0] + 2.2 * _GAP_X, BOX[0] / 2
    whole = Sketch(pitch * column["out"] - BOX[0], min(y.values()) - BOX[1] / 2, max(y.values()) + BOX[1] / 2)
    x = {node: pitch * at - half for node, at in column.items()}
    whole.boxes = [((x[node], y[node]), node) for node in column if isinstance(node, str) and node not in ("in", "out")]
    for route in routes:
        whole.arrows.append(_arrow(route, x, y))
    return whole


def _arrow(route: Sequence[Hashable], x: Mapping[Hashable, float], y: Mapping[Hashable, float]) -> list[Place]:
    a, *lanes, b = route
    if x[a] != x[b]:
        way = BOX[0] / 2 if x[a] < x[b] else -BOX[0] / 2
        through = [(x[lane] + side, y[lane]) for lane in lanes for side in (-way, way)]
        return [(x[a] + way, y[a]), *through, (x[b] - way, y[b])]
    down = BOX[1] / 2 if y[a] < y[b] else -BOX[1] / 2
    if abs(y[a] - y[b]) < 2 * BOX[1]:
        return [(x[a], y[a] + down), (x[b], y[b] - down)]
    edge, start, end = x[a] + BOX[0] / 2, y[a] + down / 2, y[b] - down / 2
    return [(edge, start), (edge + 0.3, start), (edge + 0.3, end), (edge, end)]
