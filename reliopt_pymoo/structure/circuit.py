"""Gates as numbers, simplified and split into modules, so that each decision diagram to be built is small.

A *module* is a gate whose variables reach the top through it alone. To the gates above, it is one variable.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from ..clock import check_building

_MOST_ROUNDS = 20
_MOST_INLINED = 2_000_000
"""Inputs copied out of shared gates, beyond which those are left as they are."""


class Circuit:
    """Gate `g` works when `k[g]` of its `inputs[g]` do. A number that is no key of `inputs` is a variable."""

    def __init__(self, variables: int) -> None:
        self.k: dict[int, int] = {}
        self.inputs: dict[int, tuple[int, ...]] = {}
        self.modules: set[int] = set()
        self._next = variables
        self._inlined = 0

    def add(self, k: int, inputs: Iterable[int]) -> int:
        """A new gate."""
        gate, self._next = self._next, self._next + 1
        self.k[gate], self.inputs[gate] = k, tuple(inputs)
        return gate

    def is_series(self, gate: int) -> bool:
        """Whether `gate` needs all its inputs."""
        return self.k[gate] == len(self.inputs[gate])

    def is_leaf(self, item: int) -> bool:
        """Whether `item` is a variable or a module."""
        return item not in self.inputs or item in self.modules

    def own_gates(self, module: int) -> list[int]:
        """The gates of `module` outside its inner modules, each after its inputs."""
        order, seen = [], {module}
        stack = [(module, iter(self.inputs[module]))]
        while stack:
            gate, waiting = stack[-1]
            following = next((item for item in waiting if item not in seen and not self.is_leaf(item)), None)
            if following is None:
                order.append(gate)
                stack.pop()
            else:
                seen.add(following)
                stack.append((following, iter(self.inputs[following])))
        return order

    def split(self, top: int) -> None:
        """Simplifies the gates under `top`, and marks it and all that are found to be `modules`."""
        self.modules.add(top)
        waiting = [top]
        while waiting:
            module = waiting.pop()
            check_building(lambda: f"{len(self.modules):,} modules found")
            for _ in range(_MOST_ROUNDS):
                self._flatten(module)
                waiting += self._mark_modules(module)
                if components := self._mark_components(module):
                    waiting += components
                    break
                if not (self._absorb(module) or self._group_leaves(module)):
                    break

    def _kind(self, gate: int) -> str:
        if self.is_series(gate):
            return "series"
        return "parallel" if self.k[gate] == 1 else "vote"

    def _set_inputs(self, gate: int, inputs: Iterable[int]) -> None:
        """Gives `gate` other inputs, and keeps its kind. Only a vote counts an input more than once."""
        kind = self._kind(gate)
        self.inputs[gate] = tuple(inputs if kind == "vote" else dict.fromkeys(inputs))
        if kind == "series":
            self.k[gate] = len(self.inputs[gate])

    def _flatten(self, module: int) -> None:
        """Skips gates of one input, merges equal gates, and joins each gate to a parent of its own kind."""
        standing_for: dict[int, int] = {}
        distinct: dict[tuple[int, tuple[int, ...]], int] = {}
        for gate in self.own_gates(module):
            self._set_inputs(gate, [standing_for.get(item, item) for item in self.inputs[gate]])
            inputs = self.inputs[gate]
            equal = distinct.setdefault((self.k[gate], tuple(sorted(inputs))), gate)
            standing_for[gate] = inputs[0] if len(inputs) == 1 else equal
        if not self.is_leaf(inner := standing_for[module]):
            self.k[module], self.inputs[module] = self.k[inner], self.inputs[inner]
        needed = {module}
        for gate in reversed(self.own_gates(module)):
            if gate in needed:
                if self._kind(gate) != "vote" and self._inlined < _MOST_INLINED:
                    self._set_inputs(gate, self._inputs_through_like_gates(gate))
                needed.update(self.inputs[gate])

    def _inputs_through_like_gates(self, gate: int) -> list[int]:
        kind, inputs, seen = self._kind(gate), [], set()
        stack = list(reversed(self.inputs[gate]))
        while stack:
            if (item := stack.pop()) in seen:
                continue
            seen.add(item)
            if not self.is_leaf(item) and self._kind(item) == kind:
                stack += reversed(self.inputs[item])
                self._inlined += len(self.inputs[item])
            else:
                inputs.append(item)
        return inputs

    def _absorb(self, module: int) -> bool:
        """Applies the law of absorption at any depth, and says if that changed a gate.

        An input of a series gate matters only while the others work, and one of a parallel gate only while they have
        failed. Where every route to a gate thus settles one of its inputs, that input is a constant.
        """
        gates = self.own_gates(module)
        bit = {item: 1 << place for place, item in enumerate({item: 0 for g in gates for item in self.inputs[g]})}
        working, failed = {module: 0}, {module: 0}  # as sets of bits
        for gate in reversed(gates):
            kind, inputs = self._kind(gate), sum(bit[item] for item in set(self.inputs[gate]))
            for item in self.inputs[gate]:
                if not self.is_leaf(item):
                    others = inputs ^ bit[item]
                    working[item] = working.get(item, -1) & (working[gate] | others * (kind == "series"))
                    failed[item] = failed.get(item, -1) & (failed[gate] | others * (kind == "parallel"))
        always = never = 0
        changed = False
        for gate in gates:
            true, false = working[gate] | always, failed[gate] | never
            rest = tuple(item for item in self.inputs[gate] if not bit[item] & (true | false))
            if len(rest) < len(self.inputs[gate]):
                changed = True
                self.k[gate] -= sum(bool(bit[item] & true) for item in self.inputs[gate])
                self.inputs[gate] = rest
                if self.k[gate] <= 0:
                    always |= bit[gate]
                elif self.k[gate] > len(rest):
                    never |= bit[gate]
        return changed

    def _mark_modules(self, module: int) -> list[int]:
        """Dutuit and Rauzy's test: a gate is a module if all under it is met only while a walk is inside it."""
        first, last, left = {module: 0}, {module: 0}, {}
        stack, time = [(module, iter(self.inputs[module]))], 0
        while stack:
            gate, waiting = stack[-1]
            time += 1
            if (item := next(waiting, None)) is None:
                left[gate] = time
                stack.pop()
                continue
            last[item] = time
            if first.setdefault(item, time) == time and not self.is_leaf(item):
                stack.append((item, iter(self.inputs[item])))
        earliest, latest, found = dict(first), dict(last), []
        for gate in left:
            lowest = min(earliest[item] for item in self.inputs[gate])
            highest = max(latest[item] for item in self.inputs[gate])
            if gate != module and first[gate] < lowest and highest < left[gate]:
                found.append(gate)
            earliest[gate], latest[gate] = min(lowest, first[gate]), max(highest, last[gate])
        self.modules.update(found)
        return found

    def _mark_components(self, module: int) -> list[int]:
        """Where the inputs of a series or parallel `module` fall into unrelated sets, makes each set a module."""
        if self._kind(module) == "vote":
            return []
        neighbours = defaultdict(list)
        for gate in self.own_gates(module)[:-1]:
            for item in self.inputs[gate]:
                neighbours[gate].append(item)
                neighbours[item].append(gate)
        components = _components(self.inputs[module], neighbours)
        if len(components) == 1:
            return []
        series = self.is_series(module)
        inputs = [own[0] if len(own) == 1 else self.add(len(own) if series else 1, own) for own in components]
        self._set_inputs(module, inputs)
        found = [item for item in inputs if not self.is_leaf(item)]
        self.modules.update(found)
        return found

    def _group_leaves(self, module: int) -> bool:
        """Makes a module of leaves that have the same parents, all series or all parallel. Says if there were any."""
        gates = self.own_gates(module)
        if len(gates) == 1:
            return False
        parents = defaultdict(list)
        for gate in gates:
            for leaf in filter(self.is_leaf, self.inputs[gate]):
                parents[leaf].append(gate)
        by_parents = defaultdict(list)
        for leaf, own in parents.items():
            by_parents[tuple(own)].append(leaf)
        group_of: dict[int, int] = {}
        for shared, leaves in by_parents.items():
            kinds = {self._kind(gate) for gate in shared}
            if len(leaves) > 1 and kinds in ({"series"}, {"parallel"}):
                group = self.add(len(leaves) if kinds == {"series"} else 1, leaves)
                self.modules.add(group)
                group_of |= dict.fromkeys(leaves, group)
        for gate in gates if group_of else ():
            self._set_inputs(gate, [group_of.get(item, item) for item in self.inputs[gate]])
        return bool(group_of)


def _components(items: Iterable[int], neighbours: Mapping[int, list[int]]) -> list[list[int]]:
    """`items`, in sets that are connected."""
    component_of: dict[int, list[int]] = {}
    components = []
    for item in items:
        if item not in component_of:
            components.append(component := list[int]())
            stack = [item]
            while stack:
                if (other := stack.pop()) not in component_of:
                    component_of[other] = component
                    stack += neighbours.get(other, ())
        component_of[item].append(item)
    return components
