"""From the files of an Open-PSA model to the expressions of its gates and the keys of its events."""

import graphlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ...checks.errors import InputError, listed, located, shown, unknown
from ..expressions import quoted
from .common_causes import failures_together
from .elements import Element
from .formulas import CONNECTIVES, Event, Formula, combined
from .names import EVENTS, Definition, Definitions, contents, members_of, only_content
from .values import Value, Values, truth

_REFERENCES = (*EVENTS, "event")


@dataclass(frozen=True)
class BasicEvent:
    """A leaf of the tree.

    Attributes:
        place: Where it is defined.
        data: Its failure data, by the keys of a subsystem. If there are none, they are left to the system file.
        group: Its common-cause group. A member has only its independent share.
        is_shock: Whether it is the failure of several members together.
    """

    place: str
    data: dict[str, Value] = field(default_factory=dict)
    label: str = ""
    group: str | None = None
    is_shock: bool = False


@dataclass(frozen=True)
class FaultTree:
    """The gate `top`, the expression of each gate under it, and their `events`.

    Attributes:
        idle: The events that have no bearing on it.
        passed_over: The definitions that are no part of a static fault tree.
        as_probabilities: The rates and times that stand where a probability belongs.
    """

    name: str | None
    top: str
    gates: dict[str, str]
    events: dict[str, BasicEvent]
    idle: frozenset[str]
    passed_over: list[Element]
    as_probabilities: list[Element]


def read_fault_tree(roots: Sequence[Element], top_gate: str | None, mission_time: float | None) -> FaultTree:
    """The fault tree of a model.

    Args:
        roots: The root element of each of its files.
        top_gate: The gate whose event is the system's failure. Needed where several gates have no parent.
        mission_time: In hours. Needed where a probability is taken at the end of the mission.
    """
    return _Reader(roots, mission_time).read(top_gate)


class _Reader:
    def __init__(self, roots: Sequence[Element], mission_time: float | None) -> None:
        self.files = listed(root.place.rpartition(": ")[0] for root in roots)
        self.definitions = Definitions(roots)
        self.values = Values(self.definitions, mission_time)
        self.gates = {gate.name: gate for gate in self.definitions.all if gate.kind == "gate"}
        self.taken = {event.name for event in self.definitions.all if event.kind != "parameter"}
        self.formulas: dict[Definition, Event] = {}
        self.of_members: dict[Definition, dict[str, BasicEvent]] = {}

    def read(self, top_gate: str | None) -> FaultTree:
        below = {gate: self._gates_named_in(gate) for gate in self.gates.values()}
        try:
            inner_first = list(graphlib.TopologicalSorter(below).static_order())
        except graphlib.CycleError as error:
            cycle = " -> ".join(gate.name for gate in reversed(error.args[1]))
            raise error.args[1][0].element.error(f"the gates form a cycle: {shown(cycle)}. Break it.") from None
        with located(self.files):
            top = self._top(below, top_gate)
        wanted = {top}
        for gate in reversed(inner_first):
            if gate in wanted:
                wanted.update(below[gate])
        for gate in filter(wanted.__contains__, inner_first):
            self.formulas[gate] = self._formula(only_content(gate.element, "its formula"), gate)
        if isinstance(settled := self.formulas[top], bool):
            fate = "always" if settled else "never"
            raise top.element.error(
                f"the gate {shown(top.name)} {fate} occurs, whatever fails. Check the house events."
            )
        if settled.negation:
            raise settled.negation
        texts, used = {}, {top}
        for gate in reversed(inner_first):
            if gate in used and isinstance(formula := self.formulas[gate], Formula):
                texts[gate.name] = formula.text
                used.update(formula.uses)
        events: dict[str, BasicEvent] = {}
        leaves = [event for event in self.definitions.all if event.kind == "basic-event"]
        for event in filter(used.__contains__, leaves):
            events |= self._basic_events(event)
        idle = frozenset(event.name for event in leaves if event not in used)
        left_out = self.definitions.passed_over, self.values.as_probabilities
        return FaultTree(top.scope.partition(".")[0] or None, top.name, texts, events, idle, *left_out)

    def _gates_named_in(self, gate: Definition) -> list[Definition]:
        formula = only_content(gate.element, "its formula")
        references = [element for element in (formula, *formula.descendants()) if element.tag in ("gate", "event")]
        named = (self.definitions.find(reference, gate.scope) for reference in references)
        return [other for other in named if other.kind == "gate"]

    def _top(self, below: dict[Definition, list[Definition]], top_gate: str | None) -> Definition:
        if not self.gates:
            raise InputError("it defines no gate. Add a <define-fault-tree> with a <define-gate>.")
        if top_gate is not None:
            if (top := self.definitions.named(top_gate)) is None or top.kind != "gate":
                raise InputError(f"top_gate: {unknown('gate', top_gate, self.gates)}")
            return top
        inner = {gate for gates in below.values() for gate in gates}
        tops = [gate for gate in below if gate not in inner]
        if len(tops) > 1:
            names = ", ".join(gate.name for gate in tops[:10]) + (", ..." if len(tops) > 10 else "")
            raise InputError(f'it has {len(tops)} top gates: {names}. Choose one, as in top_gate = "{tops[0].name}".')
        return tops[0]

    def _formula(self, element: Element, gate: Definition) -> Event:
        if element.tag in _REFERENCES:
            return self._reference(self.definitions.find(element, gate.scope))
        if element.tag == "constant":
            return truth(element)
        if element.tag not in CONNECTIVES:
            raise element.error(f"<{element.tag}> in the gate {shown(gate.name)} is no formula. Use <and> or <or>.")
        return combined(element, [self._formula(child, gate) for child in contents(element)], gate.name)

    def _reference(self, named: Definition) -> Event:
        if named.kind == "house-event":
            if not contents(named.element):
                return False  # the format's default
            state = only_content(named.element, "a <constant>")
            if state.tag not in ("constant", "bool"):
                raise state.error(f'<{state.tag}> is not read in a house event. Write <constant value="true"/>.')
            return truth(state)
        if named.kind == "gate":
            own = self.formulas[named]
            return own if isinstance(own, bool) else replace(own, text=quoted(named.name), uses=(named,))
        if named.element.tag == "define-CCF-group":
            return Formula(f"series({', '.join(map(quoted, self._basic_events(named)))})", (named,))
        return Formula(quoted(named.name), (named,))

    def _basic_events(self, event: Definition) -> dict[str, BasicEvent]:
        """The event itself, and for a member of a group also each common cause that fails it."""
        element = event.element
        if element.tag == "define-CCF-group":
            if event not in self.of_members:
                self._expand(element, event.scope)
            return self.of_members[event]
        given = contents(element) and self.values.failure_data(only_content(element, "its probability"), event.scope)
        return {event.name: BasicEvent(element.place, given or {}, element.label)}

    def _expand(self, group: Element, scope: str) -> None:
        members = [self.definitions.find(member, scope) for member in members_of(group)]
        own = group.attribute("name")
        for positions, value in failures_together(group, len(members), scope, self.values).items():
            failing, is_shock = [members[at] for at in positions], len(positions) > 1
            name = failing[0].name
            if is_shock:
                numbers = "+".join(str(at + 1) for at in positions)
                name = self._new_name(own if len(failing) == len(members) else f"{own} {numbers}")
            label = f"{listed(member.name for member in failing)} together" if is_shock else ""
            event = BasicEvent(group.place, {"unreliability": value}, label, own, is_shock)
            for member in failing:
                self.of_members.setdefault(member, {})[name] = event

    def _new_name(self, name: str) -> str:
        while name in self.taken:  # groups have names of their own in the file, but not in a system
            name += " (common cause)"
        self.taken.add(name)
        return name
