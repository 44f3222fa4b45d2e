"""Coherent fault trees in the Open-PSA Model Exchange Format, read as expressions.

A fault tree says when the system fails, and an expression when it works. So `or` becomes `series`, `and` becomes
`parallel`, and at least m failures among n becomes at least n - m + 1 that work.
"""

import graphlib
import math
import re
from dataclasses import dataclass

from ..checks.errors import InputError, shown, unknown
from .expressions import quoted
from .open_psa_names import EVENTS, Definition, Definitions, contents, only_content
from .open_psa_values import Chance, Values, truth
from .xml_elements import Element, parse_xml

_REFERENCES = (*EVENTS, "event")
_NOT_COHERENT = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")


@dataclass(frozen=True)
class BasicEvent:
    """A leaf of the tree, defined at `line`. A `chance` of None is left to the system file.

    A member of a common-cause `group` has only its independent share. The rest is an event that `is_shock`.
    """

    line: int
    chance: Chance | None
    group: str | None = None
    is_shock: bool = False


@dataclass(frozen=True)
class FaultTree:
    """The gate `top`, the expression of each gate under it, and their `events`. `idle` events have no bearing on it."""

    name: str | None
    top: str
    gates: dict[str, str]
    events: dict[str, BasicEvent]
    idle: frozenset[str]


def read_fault_tree(content: bytes, top_gate: str | None = None, mission_time: float | None = None) -> FaultTree:
    """The fault tree in the XML document `content`.

    Args:
        content: The bytes of the file.
        top_gate: The gate whose event is the system's failure. Needed where several gates have no parent.
        mission_time: In hours. Needed for a common-cause group that is exponential over the mission.
    """
    return _Reader(parse_xml(content), mission_time).read(top_gate)


@dataclass(frozen=True)
class _Formula:
    """The text of an expression, and the gates and basic events that it names."""

    text: str
    uses: tuple[Definition, ...]


class _Reader:
    def __init__(self, root: Element, mission_time: float | None) -> None:
        self.definitions = Definitions(root)
        self.values = Values(self.definitions)
        self.mission_time = mission_time
        self.gates = {gate.name: gate for gate in self.definitions.all if gate.kind == "gate"}
        self.taken = {event.name for event in self.definitions.all if event.kind != "parameter"}
        self.formulas: dict[Definition, _Formula | bool] = {}
        """For each gate its formula, or whether it has occurred if house events settle that."""
        self.shocks: dict[Element, str] = {}

    def read(self, top_gate: str | None) -> FaultTree:
        below = {gate: self._gates_named_in(gate) for gate in self.gates.values()}
        try:
            inner_first = list(graphlib.TopologicalSorter(below).static_order())
        except graphlib.CycleError as error:
            cycle = " -> ".join(gate.name for gate in reversed(error.args[1]))
            raise error.args[1][0].element.error(f"the gates form a cycle: {shown(cycle)}. Break it.") from None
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
        texts, used = {}, {top}
        for gate in reversed(inner_first):
            if gate in used and isinstance(formula := self.formulas[gate], _Formula):
                texts[gate.name] = formula.text
                used.update(formula.uses)
        events: dict[str, BasicEvent] = {}
        leaves = [event for event in self.definitions.all if event.kind == "basic-event"]
        for event in filter(used.__contains__, leaves):
            events |= self._basic_events(event)
        idle = frozenset(event.name for event in leaves if event not in used)
        return FaultTree(top.scope.partition(".")[0] or None, top.name, texts, events, idle)

    def _gates_named_in(self, gate: Definition) -> list[Definition]:
        formula = only_content(gate.element, "its formula")
        references = [element for element in (formula, *formula.descendants()) if element.tag in ("gate", "event")]
        named = (self.definitions.find(reference, gate.scope) for reference in references)
        return [other for other in named if other.kind == "gate"]

    def _top(self, below: dict[Definition, list[Definition]], top_gate: str | None) -> Definition:
        if not self.gates:
            raise InputError("it defines no gate. Add a <define-fault-tree> with a <define-gate>.")
        if top_gate is not None:
            if top_gate not in self.gates:
                raise InputError(f"top_gate: {unknown('gate', top_gate, self.gates)}")
            return self.gates[top_gate]
        inner = {gate for gates in below.values() for gate in gates}
        tops = [gate for gate in below if gate not in inner]
        if len(tops) > 1:
            names = ", ".join(gate.name for gate in tops[:10]) + (", ..." if len(tops) > 10 else "")
            raise InputError(f'it has {len(tops)} top gates: {names}. Choose one, as in top_gate = "{tops[0].name}".')
        return tops[0]

    def _formula(self, element: Element, gate: Definition) -> _Formula | bool:
        if element.tag in _REFERENCES:
            return self._reference(self.definitions.find(element, gate.scope))
        if element.tag == "constant":
            return truth(element)
        if element.tag not in ("and", "or", "atleast"):
            reason = "lets a failure mend the system" if element.tag in _NOT_COHERENT else "is no formula"
            raise element.error(
                f"<{element.tag}> in the gate {shown(gate.name)} {reason}. Only coherent trees are read, "
                f"of <and>, <or> and <atleast>, so restate the gate without {element.tag.upper()}."
            )
        inputs = [self._formula(child, gate) for child in contents(element)]
        if not inputs:
            raise element.error(f"<{element.tag}> in the gate {shown(gate.name)} is empty. Give it inputs.")
        undecided = [formula for formula in inputs if isinstance(formula, _Formula)]
        distinct = list({formula.text: formula for formula in undecided}.values())
        occurred = inputs.count(True)
        if element.tag == "or":
            return True if occurred else _at_least(1, distinct)
        if element.tag == "and":
            return False if False in inputs else _at_least(len(distinct), distinct)
        if len(distinct) < len(undecided):
            raise element.error(f"<atleast> in the gate {shown(gate.name)} has the same input twice. Keep one.")
        least = element.attribute("min")
        if not re.fullmatch("[0-9]{1,9}", least) or not 1 <= int(least) <= len(inputs):
            raise element.error(f"min is {shown(least)}, but must be a whole number from 1 to {len(inputs)}.")
        return _at_least(int(least) - occurred, distinct)

    def _reference(self, named: Definition) -> _Formula | bool:
        if named.kind == "house-event":
            if not contents(named.element):
                return False  # the format's default
            state = only_content(named.element, "a <constant>")
            if state.tag not in ("constant", "bool"):
                raise state.error(f'<{state.tag}> is not read in a house event. Write <constant value="true"/>.')
            return truth(state)
        if named.kind == "gate" and isinstance(settled := self.formulas[named], bool):
            return settled
        if named.element.tag == "define-CCF-group":
            return _Formula(f"series({quoted(named.name)}, {quoted(self._shock_of(named.element))})", (named,))
        return _Formula(quoted(named.name), (named,))

    def _shock_of(self, group: Element) -> str:
        if group not in self.shocks:
            name = group.attribute("name")
            while name in self.taken:  # groups have names of their own in the file, but not in a system
                name += " (common cause)"
            self.taken.add(name)
            self.shocks[group] = name
        return self.shocks[group]

    def _basic_events(self, event: Definition) -> dict[str, BasicEvent]:
        element = event.element
        if element.tag == "define-CCF-group":
            total, beta = self._group_figures(element, event.scope)
            shock = self._shock_of(element)
            return {
                event.name: BasicEvent(element.line, Chance((1 - beta) * total), shock),
                shock: BasicEvent(element.line, Chance(beta * total), shock, is_shock=True),
            }
        if not contents(element):
            return {event.name: BasicEvent(element.line, None)}
        chance = self.values.chance(only_content(element, "its probability"), event.scope)
        return {event.name: BasicEvent(element.line, chance)}

    def _group_figures(self, group: Element, scope: str) -> tuple[float, float]:
        """The probability that a member fails from any cause, and the share of it that is common."""
        parts = [child for child in contents(group) if child.tag != "members"]
        parts = [inner for part in parts for inner in (contents(part) if part.tag == "factors" else [part])]
        if [part.tag for part in parts] != ["distribution", "factor"]:
            raise group.error("a beta-factor group must hold <members>, one <distribution> and one <factor>.")
        chance = self.values.chance(only_content(parts[0], "a member's probability"), scope)
        beta = self.values.probability(only_content(parts[1], "beta"), scope)
        if chance.rate is None:
            return chance.probability or 0.0, beta
        if self.mission_time is None:
            raise group.error("a beta factor shares out a probability over the mission. Give mission_time.")
        return -math.expm1(-chance.rate * self.mission_time), beta


def _at_least(failures: int, inputs: list[_Formula]) -> _Formula | bool:
    """The event that at least so many of the `inputs` occur."""
    if failures <= 0 or failures > len(inputs):
        return failures <= 0
    if len(inputs) == 1:
        return inputs[0]
    if failures == 1:
        opening = "series("
    elif failures == len(inputs):
        opening = "parallel("
    else:
        opening = f"k_of_n({len(inputs) - failures + 1}, "
    text = opening + ", ".join(formula.text for formula in inputs) + ")"
    return _Formula(text, tuple(used for formula in inputs for used in formula.uses))
