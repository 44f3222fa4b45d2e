"""OpenDocument spreadsheets, from their XML. The libraries that read their values do not see their formats."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from ...checks import size_limits
from .archives import open_archive
from .cells import (
    UNCALCULATED,
    Cell,
    Merge,
    Row,
    Run,
    Sheet,
    Style,
    add_styled_row,
    check_cells,
    date_cell,
    duration_cell,
    error_cell,
    excel_number,
    fill_merged,
    number_cell,
    opening_workbook,
)

_TABLE, _OFFICE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "style", "text")
)
_TYPE, _FORMULA = _OFFICE + "value-type", _TABLE + "formula"
_SHOWN_NUMBER = re.compile(r"[-+−(]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\)?")
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SECONDS = (86_400, 3_600, 60, 1)

Properties = Mapping[str, str]
"""All that a style says, by the names of its attributes without their namespaces."""


def ods_sheets(data: bytes) -> list[Sheet]:
    """The sheets of the workbook whose file holds `data`."""
    with opening_workbook():
        archive = open_archive(data)
        content = fromstring(archive.read("content.xml"))
        shared = [fromstring(archive.read(name)) for name in archive.namelist() if name == "styles.xml"]
        styles = _Styles([*shared, content])
        sheets = []
        for table in content.iter(_TABLE + "table"):
            visible = styles.of(table.get(_TABLE + "style-name")).get("display") != "false"
            rows = partial(_rows, table, styles)
            sheets.append(Sheet(table.get(_TABLE + "name"), rows, visible, comments=_comments(table)))
        return sheets


def _comments(table: Element) -> dict[tuple[int, int], str]:
    return {
        (rows.start + 1, columns.start + 1): " ".join("".join(line.itertext()) for line in _paragraphs(comment))
        for rows, row in _repeated(table.iter(_TABLE + "table-row"), "rows")
        for columns, cell in _repeated(row, "columns")
        for comment in cell.findall(_OFFICE + "annotation")
    }


class _Styles:
    """The styles of a document, each with what it takes from its parent and from its format for numbers."""

    def __init__(self, roots: Iterable[Element]) -> None:
        self._elements = {name: x for root in roots for x in root.iter() if (name := x.get(_STYLE + "name"))}
        self._found: dict[str | None, Properties] = {}

    def of(self, name: str | None) -> Properties:
        if name not in self._found:
            self._found[name] = {}  # ends a cycle
            elements = self._elements[name].iter() if name in self._elements else ()
            own = {key.rpartition("}")[2]: value for element in elements for key, value in element.items()}
            others = [self.of(own.get(key)) for key in ("parent-style-name", "data-style-name")]
            if "display-factor" in self.of(own.get("apply-style-name")):  # of a format with several sections
                own["display-factor"] = ""
            if lines := [own[key] for key in ("text-line-through-style", "text-line-through-type") if key in own]:
                own["line-through"] = "none" if "none" in lines else "solid"
            self._found[name] = {**others[0], **others[1], **own}
        return self._found[name]


def _rows(table: Element, styles: _Styles, most: int | None) -> list[Row]:
    rows: list[Row] = []
    merges: list[Merge] = []
    with opening_workbook():
        columns = _repeated(table.iter(_TABLE + "table-column"), "columns")
        defaults = {
            at: column for span, column in columns for at in range(span.start, min(span.stop, size_limits.COLUMNS))
        }
        for numbers, row in _repeated(table.iter(_TABLE + "table-row"), "rows"):
            cells = {}
            for span, cell in _repeated(row, "columns"):
                if not (cell.get(_TYPE) or cell.get(_FORMULA) or _paragraphs(cell)):
                    continue
                check_cells(numbers.stop * span.stop)
                for at in span:
                    inherited = (x.get(_TABLE + "default-cell-style-name") for x in (row, defaults.get(at, row)))
                    properties = styles.of(cell.get(_TABLE + "style-name") or next(filter(None, inherited), None))
                    cells[at] = _value(cell, properties, styles), _style(properties)
                if (height := int(cell.get(_TABLE + "number-rows-spanned", 1))) > 1:
                    merges.append((span.start, numbers.start + 1, numbers.start + height))
            for index in numbers if cells else ():
                add_styled_row(rows, index + 1, cells, row.get(_TABLE + "visibility", "visible") != "visible")
            if most and len(rows) >= most:
                break
    fill_merged(rows, merges)
    return rows[:most]


def _repeated(elements: Iterable[Element], what: str) -> Iterator[tuple[range, Element]]:
    """Each element, with the indices of the rows or columns that it stands for."""
    start = 0
    for element in elements:
        span = range(start, start := start + int(element.get(f"{_TABLE}number-{what}-repeated", 1)))
        yield span, element


def _style(properties: Properties) -> Style:
    return Style(_is_struck(properties), properties.get("font-weight") == "bold")


def _is_struck(properties: Properties) -> bool:
    return properties.get("line-through") == "solid"


def _paragraphs(cell: Element) -> list[Element]:
    return cell.findall(_TEXT + "p")


def _runs(element: Element, properties: Properties, styles: _Styles) -> Iterator[Run]:
    properties = {**properties, **styles.of(element.get(_TEXT + "style-name"))}
    is_raised = re.match(r"super|[1-9]", properties.get("text-position", ""))
    run = partial(Run, struck=_is_struck(properties), raised=bool(is_raised))
    if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break"):
        yield run(" " * min(int(element.get(_TEXT + "c", 1)), size_limits.NAME_LENGTH))
    yield run(element.text or "")
    for child in element:
        yield from _runs(child, properties, styles)
        yield run(child.tail or "")


def _value(cell: Element, properties: Properties, styles: _Styles) -> Cell | list[Run]:
    runs = [run for line in _paragraphs(cell) for run in (Run("\n"), *_runs(line, properties, styles))][1:]
    kind, shown = cell.get(_TYPE), "".join(run.text for run in runs)
    if cell.get(_FORMULA) and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown):
        return error_cell(shown)
    if kind in (None, "string"):
        return runs if runs or kind else UNCALCULATED
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    if duration := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", "")):
        return duration_cell(sum(float(x) * seconds for x, seconds in zip(duration.groups("0"), _SECONDS, strict=True)))
    if kind in ("date", "time"):
        return date_cell(shown)
    value = float(cell.attrib[_OFFICE + "value"])
    if kind == "percentage":
        return excel_number(value, "0%")
    # Where thousands are shown, the unit beside them is not that of the value.
    has_unit = re.search(r"\d", shown) and "display-factor" not in properties
    unit = _SHOWN_NUMBER.sub("", shown, count=1).strip(" -\u00a0") if has_unit else ""
    return number_cell(value, unit or cell.get(_OFFICE + "currency", ""))
