"""Gates, and the ways to walk them.

Gates may share inputs, so that a structure of a few hundred has more routes than could ever be listed. They therefore
compare by identity, and every walk here visits each gate once, on a stack of its own.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

MANY = 2
"""Where `times_reached` stops counting."""


@dataclass(frozen=True, eq=False, repr=False)
class Gate:
    """Works when `k` of its `inputs` do: all of them in series, one in parallel. A subdiagram has a `name`."""

    k: int
    inputs: tuple["Item", ...]
    name: str | None = None

    def __repr__(self) -> str:
        return f"<Gate {self.name or ''}: {self.k} of {len(self.inputs)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_rows, (as_rows(self),)


@dataclass(frozen=True, eq=False, repr=False)
class Standby:
    """`backup` waits until `main` has failed, and then takes over with the probability `switch`."""

    switch: float
    main: "Item"
    backup: "Item"
    name: str | None = None

    @property
    def inputs(self) -> tuple["Item", "Item"]:
        """The main, then the backup."""
        return self.main, self.backup

    def __repr__(self) -> str:
        return f"<Standby {self.name or ''}: switch {self.switch}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_rows, (as_rows(self),)


Item = Gate | Standby | str
"""An input of a gate: another gate, or the name of a subsystem."""


def walk(top: Item) -> list[Item]:
    """Each gate and name at or under `top` once, depth first, a gate after its inputs."""
    order: list[Item] = []
    seen = {top}
    stack = [(top, iter(_inputs(top)))]
    while stack:
        item, waiting = stack[-1]
        following = next((other for other in waiting if other not in seen), None)
        if following is None:
            order.append(item)
            stack.pop()
        else:
            seen.add(following)
            stack.append((following, iter(_inputs(following))))
    return order


def gates_under(top: Item) -> list[Gate | Standby]:
    """Each gate at or under `top` once, after its inputs."""
    return [item for item in walk(top) if not isinstance(item, str)]


def names_under(top: Item) -> list[str]:
    """Each subsystem's name at or under `top` once, in the order of writing."""
    return [item for item in walk(top) if isinstance(item, str)]


def routes_to(top: Item) -> Counter[Item]:
    """How many routes lead from `top` to each gate and name, which is how often a drawn tree would show it."""
    routes: Counter[Item] = Counter({top: 1})
    for gate in reversed(gates_under(top)):
        for item in gate.inputs:
            routes[item] += routes[gate]
    return routes


def is_module(top: Item, gate: Gate | Standby) -> bool:
    """Whether all that lies under `gate` is reached from `top` through `gate` alone."""
    inside = set(walk(gate))
    outside = (other for other in gates_under(top) if other not in inside)
    return all(item is gate or item not in inside for other in outside for item in other.inputs)


def rewritten(top: Item, rewrite: Callable[[Standby], Item]) -> Item:
    """`top` with `rewrite(standby)` in the place of each standby gate. Inner ones are rewritten first."""
    new: dict[Item, Item] = {}
    for gate in gates_under(top):
        inputs = tuple(new.get(item, item) for item in gate.inputs)
        changed = inputs != gate.inputs
        if isinstance(gate, Standby):
            new[gate] = rewrite(Standby(gate.switch, inputs[0], inputs[1], gate.name) if changed else gate)
        elif changed:
            new[gate] = Gate(gate.k, inputs, gate.name)
    return new.get(top, top)


def _inputs(item: Item) -> tuple[Item, ...]:
    return () if isinstance(item, str) else item.inputs


_Row = tuple[bool, Any, tuple[int | str, ...], str | None]


def as_rows(top: Gate | Standby) -> list[_Row]:
    """A flat form to compare, and for `pickle`, which would otherwise recurse as deep as the gates are nested."""
    gates = gates_under(top)
    number = {gate: position for position, gate in enumerate(gates)}
    rows: list[_Row] = []
    for gate in gates:
        inputs = tuple(item if isinstance(item, str) else number[item] for item in gate.inputs)
        figure = gate.switch if isinstance(gate, Standby) else gate.k
        rows.append((isinstance(gate, Standby), figure, inputs, gate.name))
    return rows


def _from_rows(rows: Sequence[_Row]) -> Gate | Standby:
    gates: list[Gate | Standby] = []
    for is_standby, figure, references, name in rows:
        inputs = tuple(item if isinstance(item, str) else gates[item] for item in references)
        gates.append(Standby(figure, inputs[0], inputs[1], name) if is_standby else Gate(figure, inputs, name))
    return gates[-1]
