"""What an Open-PSA model defines, and what its references mean."""

import difflib
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...checks.errors import shown, unknown
from .elements import Element

EVENTS = ("gate", "basic-event", "house-event")
_NOTES = ("label", "attributes")
_BESIDE_TREES = (
    *("define-event-tree", "define-initiating-event", "define-initiating-event-group", "define-rule"),
    *("define-consequence", "define-consequence-group", "define-alignment"),
    *("define-extern-library", "define-extern-function"),
)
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
    """All that the documents under `roots` define. Events share one set of names, and parameters have their own.

    Attributes:
        passed_over: The definitions that are no part of a static fault tree, such as event trees.
    """

    def __init__(self, roots: Sequence[Element]) -> None:
        self.passed_over: list[Element] = []
        self.all: list[Definition] = []
        self._by_name: dict[tuple[bool, str], Definition] = {}
        self._by_path: dict[tuple[bool, str], Definition] = {}
        for root in roots:
            self._collect(root, "", private=False)

    def named(self, name: str, is_parameter: bool = False) -> Definition | None:
        """What has this public name, or this whole path."""
        return self._by_name.get((is_parameter, name)) or self._by_path.get((is_parameter, name))

    def find(self, reference: Element, scope: str) -> Definition:
        """What `reference` names: its own container's definition if there is one, and otherwise a public one."""
        name = reference.attribute("name")
        kind = reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
        kinds: Collection[str] = EVENTS if kind == "event" else (kind,)
        if contents(reference):
            raise reference.error(f"<{reference.tag}> only names {shown(name)}, and can hold nothing. Empty it.")
        is_parameter = reference.tag == "parameter"
        found = self._by_path.get((is_parameter, _path(scope, name))) or self.named(name, is_parameter)
        if found is None:
            known = [other.name for other in self.all if other.kind in kinds]
            near = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
            mend = f"Did you mean {near[0]!r}?" if near else "Define it, or list the file that does in fault_tree."
            raise reference.error(f"the {kind.replace('-', ' ')} {shown(name)} is not defined. {mend}")
        if found.kind not in kinds:
            raise reference.error(f"{shown(name)} is defined as a {found.kind}. Refer to it with <{found.kind}>.")
        return found

    def _collect(self, container: Element, scope: str, private: bool) -> None:
        for element in contents(container):
            if element.tag in _BESIDE_TREES:
                self.passed_over.append(element)
                continue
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
                for member in members_of(element):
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
                raise named.error(f"{shown(name)} is defined in {earlier.element.place} too. {mend}")
            table[is_parameter, key] = definition
        self.all.append(definition)


def _path(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def members_of(group: Element) -> list[Element]:
    """The references to the members of a common-cause `group`."""
    members = [member for child in contents(group) if child.tag == "members" for member in contents(child)]
    if len(members) < 2 or any(member.tag != "basic-event" for member in members):
        raise group.error("a common-cause group needs <members> with two or more <basic-event>, and nothing else.")
    return members


def _not_read(tag: str, container: str) -> str:
    if tag == "include":
        return "<include> is never followed. Remove it, and list both files in fault_tree."
    if tag == "define-substitution":
        return "<define-substitution> is not read, as it rewrites cut sets. Remove it, to evaluate the plain tree."
    allowed = ", ".join(f"<{other}>" for other in _HOLDS[container])
    return f"<{tag}> is not read inside <{container}>, which may hold {allowed}. Remove or move it."
