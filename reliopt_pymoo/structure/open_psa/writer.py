"""Fault trees written in the Open-PSA Model Exchange Format."""

import re
from collections.abc import Mapping
from xml.etree import ElementTree

from ..diagram import FAILS, WORKS
from ..factors import Structure
from ..gates import Gate, Item, Standby, walk

_NOT_IN_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def gates_of(structure: Structure, names: Mapping[int, str]) -> Gate:
    """Gates that mean what `structure` does, over the `names` of its variables.

    A coherent node works if its `up` side does, and either its variable or its `down` side does.
    """
    factors: list[Item] = [names[variable] for variable in structure.singles.tolist()]
    for diagram in structure.diagrams:
        gates: dict[int, Item] = {}
        for number, (variable, down, up) in enumerate(diagram.table.tolist(), 2):
            either = names[variable] if down == FAILS else Gate(1, (names[variable], gates[down]))
            gates[number] = either if up == WORKS else Gate(2, (either, gates[up]))
        factors.append(gates[diagram.size - 1])
    return Gate(len(factors), tuple(factors))


def write_fault_tree(title: str, top: Gate | Standby, events: Mapping[str, tuple[float, str]]) -> str:
    """The XML of the tree whose top event is the failure of `top`. A standby gate fails when both its inputs have.

    `events` has the probability and the label of each name under `top`.
    """
    items, identifiers = walk(top), _Identifiers()
    identifier: dict[Item, str] = {item: identifiers.new(item) for item in items if isinstance(item, str)}
    gates = [item for item in reversed(items) if not isinstance(item, str)]
    for number, gate in sorted(enumerate(gates), key=lambda pair: pair[1].name is None):
        identifier[gate] = identifiers.new(gate.name or (f"gate{number}" if number else "top"))
    root = ElementTree.Element("opsa-mef")
    tree = _definition(root, "fault-tree", _Identifiers().new(title), title)
    for gate in gates:
        definition = _definition(tree, "gate", identifier[gate], gate.name)
        formula, inputs = _formula(definition, gate)
        seen = set()
        for item in inputs:
            tag, name = "basic-event" if isinstance(item, str) else "gate", identifier[item]
            if item in seen:  # the format wants distinct inputs, so the repeat goes through a gate of its own
                again = _definition(tree, "gate", identifiers.new(name), None)
                ElementTree.SubElement(again, tag, name=name)
                tag, name = "gate", again.attrib["name"]
            ElementTree.SubElement(formula, tag, name=name)
            seen.add(item)
    data = ElementTree.SubElement(root, "model-data")
    for name in (item for item in items if isinstance(item, str)):
        probability, label = events[name]
        ElementTree.SubElement(
            _definition(data, "basic-event", identifier[name], label), "float", value=repr(probability)
        )
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _definition(parent: ElementTree.Element, kind: str, name: str, label: str | None) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, f"define-{kind}", name=name)
    if label and label != name and (text := _NOT_IN_XML.sub(" ", label).strip()):
        ElementTree.SubElement(element, "label").text = text
    return element


def _formula(definition: ElementTree.Element, gate: Gate | Standby) -> tuple[ElementTree.Element, list[Item]]:
    """The element that is to hold the inputs of `gate`, and those inputs."""
    needed, inputs = 1 if isinstance(gate, Standby) else gate.k, list(gate.inputs)
    if 1 < needed < len(inputs):
        return ElementTree.SubElement(definition, "atleast", min=str(len(inputs) - needed + 1)), inputs
    distinct = list(dict.fromkeys(inputs))
    if len(distinct) == 1:
        return definition, distinct
    return ElementTree.SubElement(definition, "and" if needed == 1 else "or"), distinct


class _Identifiers:
    """Names that the format allows, distinct even to a reader that ignores case."""

    def __init__(self) -> None:
        self.taken: set[str] = set()
        self.repeats: dict[str, int] = {}

    def new(self, name: str) -> str:
        plain = name if re.fullmatch(r"\w+(-\w+)*", name, re.ASCII) else re.sub(r"\W+", "_", name, flags=re.ASCII)
        identifier = stem = "_" * plain[0].isdigit() + plain[:180]
        while identifier.lower() in self.taken:
            self.repeats[stem] = self.repeats.get(stem, 1) + 1
            identifier = f"{stem}_{self.repeats[stem]}"
        self.taken.add(identifier.lower())
        return identifier
