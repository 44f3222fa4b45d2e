"""A fault tree, or any large nest of gates, folded so that it fits a page. It grows from left to right."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..model.evaluation import Evaluation
from ..structure.gates import Gate, Item, Standby, gates_under, is_module, names_under
from ..wording.rounding import counted
from .axes import BLUE, GREY, INK, ORANGE, PALE, PALE_ORANGE
from .lettering import CHARACTER, Drawing, box, upgrades_of, write

MOST_ROWS = 24
_MOST_DEPTH = 4
_MOST_BRANCHES = 10  # gates under one gate; the rest share a box
_FEW_EVENTS = 2  # up to so many under one gate each get a box, and all do in a tree that needs no folding
_SMALL_MODULE = 0.5  # one with at most this share of all the events is opened only if there is room to spare
_GATE_WIDTH, _LEAF_WIDTH, _HEIGHT = 1.75, 4.6, 0.58
_COLUMN, _ROW = 2.15, 0.68
_DETAIL_FONT = 0.17


@dataclass(eq=False)
class Node:
    """One box: an open gate with its `children`, a folded gate, or some events. `events` are all that lie under it."""

    depth: int
    events: Sequence[str]
    gate: Gate | Standby | None = None
    name: str = ""
    module: bool = False
    repeated: bool = False
    children: list["Node"] = field(default_factory=list)
    y: float = 0.0

    def walk(self) -> Iterator["Node"]:
        """Itself and all under it, from the top of the page down."""
        yield self
        for child in self.children:
            yield from child.walk()


def has_inner_gates(top: Gate | Standby) -> bool:
    """Whether there is anything to fold."""
    return sum(len(gate.inputs) > 1 for gate in gates_under(top)) > 1


def _past_single_inputs(item: Item) -> tuple[Item, str]:
    """The first gate with several inputs, or else the event; and the first name on the way."""
    name = ""
    while not isinstance(item, str):
        name = name or item.name or ""
        if len(item.inputs) > 1:
            break
        item = item.inputs[0]
    return item, name


class _Folder:
    """Opens the largest gates while their inputs fit. A shared gate is opened once, and small modules last."""

    def __init__(self, top: Gate | Standby, upgraded: Collection[str]) -> None:
        self.top, self.upgraded, self.events_under = top, upgraded, cache(names_under)
        self.size = len(self.events_under(top))
        self.few = MOST_ROWS if self.size <= MOST_ROWS else _FEW_EVENTS

    def folded(self) -> Node:
        root = self._node(*_past_single_inputs(self.top), 0)
        waiting, opened, rows = [root] * bool(root.gate), set(), 1
        while waiting:
            node = min(waiting, key=lambda x: (x.module and len(x.events) <= _SMALL_MODULE * self.size, -len(x.events)))
            waiting.remove(node)
            node.repeated = node.gate in opened
            if node.repeated or node.depth >= _MOST_DEPTH or rows >= MOST_ROWS:
                continue
            children = self._children(node, self.few)
            if rows + len(children) - 1 > MOST_ROWS:
                children = self._children(node, 1)
            if rows + len(children) - 1 <= MOST_ROWS:
                node.children, rows = children, rows + len(children) - 1
                opened.add(node.gate)
                waiting += [child for child in children if child.gate]
        return root

    def _node(self, item: Item, name: str, depth: int) -> Node:
        if isinstance(item, str):
            return Node(depth, [item])
        return Node(depth, self.events_under(item), item, name, is_module(self.top, item))

    def _children(self, node: Node, few: int) -> list[Node]:
        assert node.gate is not None
        inputs, depth = dict(map(_past_single_inputs, node.gate.inputs)), node.depth + 1
        if isinstance(node.gate, Standby):  # the order says which is the backup
            return [self._node(item, name, depth) for item, name in inputs.items()]
        events = [item for item in inputs if isinstance(item, str)]
        gates = [item for item in inputs if not isinstance(item, str)]
        if len(gates) > _MOST_BRANCHES:
            gates.sort(key=lambda gate: -sum(event in self.upgraded for event in self.events_under(gate)))
        children = [self._node(gate, inputs[gate], depth) for gate in gates[:_MOST_BRANCHES]]
        if rest := gates[_MOST_BRANCHES:]:
            under = list(dict.fromkeys(event for gate in rest for event in self.events_under(gate)))
            children.append(Node(depth, under, name=counted(len(rest), "more gate")))
        return children + ([Node(depth, [event]) for event in events] if len(events) <= few else [Node(depth, events)])


def folded_tree(top: Gate | Standby, upgraded: Collection[str]) -> Node:
    """The boxes to draw, each with its place down the page. Every event lies under one of the leaves."""
    root = _Folder(top, upgraded).folded()
    nodes = list(root.walk())
    for row, leaf in enumerate(node for node in nodes if not node.children):
        leaf.y = row * _ROW
    for node in reversed(nodes):
        if node.children:
            node.y = (node.children[0].y + node.children[-1].y) / 2
    return root


def tree_diagram(design: Evaluation, top: Gate | Standby) -> Drawing:
    """With what differs from the system as it stands in orange."""
    upgraded, tree = upgrades_of(design), design.system.from_fault_tree
    nodes = list(folded_tree(top, upgraded).walk())
    keys = {
        "The system fails when the gate on the left does.": True,
        "Orange marks an upgrade, with its new number of units.": upgraded,
        "A module shares nothing with the rest of the tree.": any(x.module and not x.children for x in nodes),
    }
    legend = [sentence for sentence, applies in keys.items() if applies]
    right, bottom = max(x.depth for x in nodes) * _COLUMN + _LEAF_WIDTH + 0.05, max(x.y for x in nodes) + _ROW / 2
    paint = partial(_paint, nodes, upgraded, "event" if tree else "subsystem")
    return Drawing(
        "Fault tree" if tree else "Structure, as a fault tree", -0.05, right, -_ROW / 2, bottom, paint, legend
    )


def _paint(nodes: Sequence[Node], upgraded: Mapping[str, tuple[str, str]], noun: str, ax: Axes) -> None:
    wires = []
    for node in nodes:
        left, changed = node.depth * _COLUMN, [event for event in node.events if event in upgraded]
        if node.children:
            width, texts, style = _GATE_WIDTH, (node.name or "gate", _logic(node)), {"fc": PALE, "ec": BLUE}
            bend = left + (_GATE_WIDTH + _COLUMN) / 2
            wires += [
                [(left + width, node.y), (bend, node.y), (bend, x.y), (left + _COLUMN, x.y)] for x in node.children
            ]
        else:
            width, texts = _LEAF_WIDTH, (_leaf_title(node, noun), _upgrades_text(node, changed, upgraded))
            style = {"fc": PALE_ORANGE, "ec": ORANGE} if changed else {"fc": "white", "ec": GREY}
        box(ax, left, node.y - _HEIGHT / 2, width, _HEIGHT, **style)
        write(ax, left + 0.1, node.y - 0.12, texts[0], 0.19, width - 0.2, ha="left", weight="bold", color=INK)
        write(ax, left + 0.1, node.y + 0.14, texts[1], _DETAIL_FONT, width - 0.2, ha="left", color=INK)
    ax.add_collection(LineCollection(wires, colors=INK, linewidths=1, zorder=1))


def _logic(node: Node) -> str:
    assert node.gate is not None
    if isinstance(node.gate, Standby):
        return "main, then backup"
    inputs = len(node.gate.inputs)
    fatal = inputs - node.gate.k + 1
    return "OR: any one fails" if fatal == 1 else "AND: all fail" if fatal == inputs else f"{fatal} of {inputs} fail"


def _leaf_title(node: Node, noun: str) -> str:
    events = counted(len(node.events), noun)
    if node.gate is None:
        return f"{node.name}: {events}" if node.name else node.events[0] if len(node.events) == 1 else events
    kind = "opened elsewhere, " if node.repeated else "module of " if node.module else ""
    return f"{node.name or 'gate'}: {kind}{events}"


def _upgrades_text(node: Node, changed: Sequence[str], upgraded: Mapping[str, tuple[str, str]]) -> str:
    if not changed:
        return "no upgrade"
    if node.gate is None and len(node.events) == 1:
        return "upgraded from {} to {}".format(*upgraded[changed[0]])
    text, room = f"{len(changed):,} upgraded:", _LEAF_WIDTH / (CHARACTER * _DETAIL_FONT)
    for number, event in enumerate(changed):
        new = upgraded[event][1]
        longer = f"{text}{',' * bool(number)} {event} " + (f"×{new}" if new.isdigit() else f"({new})")
        if len(longer) > room:
            return f"{text} …"
        text = longer
    return text
