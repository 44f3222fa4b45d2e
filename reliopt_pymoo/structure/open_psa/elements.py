"""XML from a stranger, as plain elements that know their line. No entity is expanded and nothing is fetched."""

import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...checks import size_limits
from ...checks.errors import InputError, shown

_GZIP = b"\x1f\x8b"


@dataclass(eq=False, slots=True)
class Element:
    """An element of the file. Its `tag` is without the namespace, and its `place` names the file and line."""

    tag: str
    attributes: dict[str, str]
    place: str
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def error(self, message: str) -> InputError:
        """The error that says `message` of this element."""
        return InputError(f"{self.place}: {message}")

    def attribute(self, name: str) -> str:
        """The value of an attribute that must be there."""
        if not (value := self.attributes.get(name, "")):
            raise self.error(f'<{self.tag}> has no {name}. Add {name}="...".')
        if len(value) > size_limits.NAME_LENGTH:
            raise self.error(f"{name} is {shown(value)}. Shorten it to {size_limits.NAME_LENGTH} characters.")
        return value

    @property
    def label(self) -> str:
        """The text of its `<label>`, on one line."""
        return " ".join(word for child in self.children if child.tag == "label" for word in child.text.split())

    def descendants(self) -> Iterator["Element"]:
        """Every element inside this one."""
        for child in self.children:
            yield child
            yield from child.descendants()


def parse_xml(content: bytes, file: str) -> Element:
    """The root element of the document `content`, which may be packed with gzip. `file` is its name."""
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    builder = _Builder(file)
    parser = DefusedXMLParser(target=builder, forbid_entities=True, forbid_external=True)
    builder.expat = parser.parser
    builder.expat.StartDoctypeDeclHandler = _refuse_declarations
    try:
        parser.feed(_unpacked(content) if content.startswith(_GZIP) else content)
        parser.close()
    except InputError:
        raise
    except (ParseError, ValueError, LookupError) as error:  # the last two are for encodings
        raise InputError(f"it is not well-formed XML: {error}. Correct it, or export it again.") from None
    return builder.open[0].children[0]


def _unpacked(content: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(size_limits.UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"it cannot be unpacked: {error}. Pack it again.") from None
    if len(content) > size_limits.UNPACKED_BYTES:
        raise InputError(f"it unpacks to over the limit of {size_limits.UNPACKED_BYTES:,} bytes. Split the model.")
    return content


def _refuse_declarations(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
    if system or public or has_subset:
        raise InputError(
            "its DOCTYPE declares entities or names another file, and neither is ever read. "
            "Remove the DOCTYPE, and write out what it stood for."
        )


class _Builder:
    """The target of the parser."""

    def __init__(self, file: str) -> None:
        self.file, self.open = file, [Element("", {}, file)]
        self.count = 0
        self.expat: Any = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.count += 1
        size_limits.check_size("XML elements", self.count, size_limits.XML_ELEMENTS, "Split the tree.")
        size_limits.check_size("levels of nesting", len(self.open), size_limits.NESTING, "Define inner gates by name.")
        place = f"{self.file}: line {self.expat.CurrentLineNumber}"
        attributes = {name: value.strip() for name, value in attributes.items()}
        element = Element(tag.rpartition("}")[2][: size_limits.NAME_LENGTH], attributes, place)
        self.open[-1].children.append(element)
        self.open.append(element)

    def data(self, text: str) -> None:
        if (self.open[-1].text or not text.isspace()) and len(self.open[-1].text) < size_limits.NAME_LENGTH:
            self.open[-1].text += text

    def end(self, tag: str) -> None:
        self.open.pop()

    def close(self) -> None:
        pass
