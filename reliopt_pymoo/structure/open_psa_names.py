"""What an Open-PSA file defines, and what its references mean."""

import difflib
from collections.abc import Collection
from dataclasses import dataclass

from ..checks.errors import shown, unknown
from .xml_elements import Element

EVENTS = ("gate", "basic-event", "house-event")
_NOTES = ("label", "attributes")
_HOLDS = {
    "opsa-mef": ("define-fault-tree", "model-data", "define-CCF-group"),
    "model-data": ("define-basic-event", "define-house-event", "define-parameter"),
    "define-fault-tree": (
        *("define-gate", "define-basic-event", "define-house-event"),
        *("define-parameter", "define-CCF-group", "define-component"),
    ),
}
_HOLDS["define-component"] = _HOLDS["define-fault-tree"]


@dataclass(frozen=True, eq=False)
class Definition:
    """A gate, event or parameter. The `element` of a member of a common-cause group is that group.

    `name` is unique in the file: the plain name of what is public, and the whole path of what is private.
    """

    kind: str
    name: str
    scope: str
    element: Element


def contents(element: Element) -> list[Element]:
    """The children of `element` that bear on its meaning."""
    if element.text:
        raise element.error(f"<{element.tag}> holds the text {shown(element.text.strip())}. Put it in a <label>.")
    return [child for child in element.children if child.tag not in _NOTES]


def only_content(element: Element, what: str) -> Element:
    """The one child of `element`, which is `what`, such as "a formula"."""
    children = contents(element)
    if len(children) != 1:
        raise element.error(f"<{element.tag}> holds {len(children)} elements, but must hold one: {what}.")
    return children[0]


class Definitions:
    """All that the document under `root` defines. Events share one set of names, and parameters have their own."""

    def __init__(self, root: Element) -> None:
        if root.tag != "opsa-mef":
            raise root.error(f"it starts with <{root.tag}>, but an Open-PSA file starts with <opsa-mef>.")
        self.all: list[Definition] = []
        self._by_name: dict[tuple[bool, str], Definition] = {}
        self._by_path: dict[tuple[bool, str], Definition] = {}
        self._collect(root, "", private=False)

    def find(self, reference: Element, scope: str) -> Definition:
        """What `reference` names: its own container's definition if there is one, and otherwise a public one."""
        name = reference.attribute("name")
        kind = reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
        kinds: Collection[str] = EVENTS if kind == "event" else (kind,)
        if contents(reference):
            raise reference.error(f"<{reference.tag}> only names {shown(name)}, and can hold nothing. Empty it.")
        is_parameter = reference.tag == "parameter"
        found = (
            self._by_path.get((is_parameter, _path(scope, name)))
            or self._by_name.get((is_parameter, name))
            or self._by_path.get((is_parameter, name))
        )
        if found is None:
            known = [other.name for other in self.all if other.kind in kinds]
            near = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
            mend = f"Did you mean {near[0]!r}?" if near else "Define it; if another file does, paste that in."
            raise reference.error(f"the {kind.replace('-', ' ')} {shown(name)} is not defined in this file. {mend}")
        if found.kind not in kinds:
            raise reference.error(f"{shown(name)} is defined as a {found.kind}. Refer to it with <{found.kind}>.")
        return found

    def _collect(self, container: Element, scope: str, private: bool) -> None:
        for element in contents(container):
            if element.tag not in _HOLDS[container.tag]:
                raise element.error(_not_read(element.tag, container.tag))
            role = element.attributes.get("role", "private" if private else "public")
            if role not in ("private", "public"):
                raise element.error(str(unknown("role", role, ("private", "public"))))
            is_private = role == "private"
            if element.tag == "model-data":
                self._collect(element, scope, is_private)
            elif element.tag in _HOLDS:
                self._collect(element, _path(scope, element.attribute("name")), is_private)
            elif element.tag == "define-CCF-group":
                for member in _members(element):
                    self._define("basic-event", member, element, scope, is_private)
            else:
                self._define(element.tag.removeprefix("define-"), element, element, scope, is_private)

    def _define(self, kind: str, named: Element, element: Element, scope: str, private: bool) -> None:
        name = named.attribute("name")
        definition = Definition(kind, _path(scope, name) if private else name, scope, element)
        is_parameter = kind == "parameter"
        for table, key in ((self._by_name, definition.name), (self._by_path, _path(scope, name))):
            if earlier := table.get((is_parameter, key)):
                in_group = "define-CCF-group" in (earlier.element.tag, element.tag)
                mend = "A common-cause group defines its members, so keep only that." if in_group else "Keep one."
                raise named.error(f"{shown(name)} is defined at line {earlier.element.line} too. {mend}")
            table[is_parameter, key] = definition
        self.all.append(definition)


def _path(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def _members(group: Element) -> list[Element]:
    model = group.attribute("model")
    if model != "beta-factor":
        raise group.error(f'the common-cause model {shown(model)} is not read. Restate it as model="beta-factor".')
    members = [member for child in contents(group) if child.tag == "members" for member in contents(child)]
    if len(members) < 2 or any(member.tag != "basic-event" for member in members):
        raise group.error("a common-cause group needs <members> with two or more <basic-event>, and nothing else.")
    return members


def _not_read(tag: str, container: str) -> str:
    if tag == "include":
        return "<include> is never followed. Paste the other file's definitions in its place."
    allowed = ", ".join(f"<{other}>" for other in _HOLDS[container])
    return f"<{tag}> is not read inside <{container}>, which may hold {allowed}. Remove or move it."
