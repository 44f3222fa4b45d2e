"""XML from a stranger, as plain elements that know their line. No entity is expanded and nothing is fetched."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..checks import size_limits
from ..checks.errors import InputError, shown

MOST_ELEMENTS = 1_000_000


@dataclass(eq=False, slots=True)
class Element:
    """An element of the file. Its `tag` is without the namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def error(self, message: str) -> InputError:
        """The error that says `message` of this element's line."""
        return InputError(f"line {self.line}: {message}")

    def attribute(self, name: str) -> str:
        """The value of an attribute that must be there."""
        if not (value := self.attributes.get(name, "").strip()):
            raise self.error(f'<{self.tag}> has no {name}. Add {name}="...".')
        if len(value) > size_limits.NAME_LENGTH:
            raise self.error(f"{name} is {shown(value)}. Shorten it to {size_limits.NAME_LENGTH} characters.")
        return value

    def descendants(self) -> Iterator["Element"]:
        """Every element inside this one."""
        for child in self.children:
            yield child
            yield from child.descendants()


def parse_xml(content: bytes) -> Element:
    """The root element of the document `content`."""
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    builder = _Builder()
    parser = DefusedXMLParser(target=builder, forbid_entities=True, forbid_external=True)
    builder.expat = parser.parser
    builder.expat.StartDoctypeDeclHandler = _refuse_declarations
    try:
        parser.feed(content)
        parser.close()
    except InputError:
        raise
    except (ParseError, ValueError, LookupError) as error:  # the last two are for encodings
        raise InputError(f"it is not well-formed XML: {error}. Correct it, or export it again.") from None
    return builder.open[0].children[0]


def _refuse_declarations(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
    if system or public or has_subset:
        raise InputError(
            "its DOCTYPE declares entities or names another file, and neither is ever read. "
            "Remove the DOCTYPE, and write out what it stood for."
        )


class _Builder:
    """The target of the parser."""

    def __init__(self) -> None:
        self.open = [Element("", {}, 0)]
        self.count = 0
        self.expat: Any = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.count += 1
        size_limits.check_size("XML elements", self.count, MOST_ELEMENTS, "Split the tree.")
        size_limits.check_size("levels of nesting", len(self.open), size_limits.NESTING, "Define inner gates by name.")
        element = Element(tag.rpartition("}")[2][: size_limits.NAME_LENGTH], attributes, self.expat.CurrentLineNumber)
        self.open[-1].children.append(element)
        self.open.append(element)

    def data(self, text: str) -> None:
        if not text.isspace() and len(self.open[-1].text) < size_limits.NAME_LENGTH:
            self.open[-1].text += text

    def end(self, tag: str) -> None:
        self.open.pop()

    def close(self) -> None:
        pass
