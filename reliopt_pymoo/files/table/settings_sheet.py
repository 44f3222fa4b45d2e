"""A workbook's sheets of limits, goal and structure: a setting in each row, with its value beside it."""

import re
from collections.abc import Sequence
from typing import Any

from ...checks.errors import InputError, listed, located, shown, unknown, warn
from ...checks.numbers import Typed
from ...checks.units import hours_in, is_unit, own_unit
from ...model.arrays.rules import LIST_RULES
from ...model.life_cycle import ANNUAL_COST, LIFE_CYCLE_COST
from ...model.measure import DOWNTIME, FIGURES, MEAN_UP_TIME, PFD, SPURIOUS_TRIP_RATE
from ...model.reading.description import SYSTEM_NUMBERS
from ...model.reading.keys import KEYS, STANDARD_RESOURCES
from ..grids.cells import Cell, Row, Sheet, Unreadable, text_of, typed_cell
from ..omissions import Omissions
from ..quantities import kind_of
from ..settings import RELATION, TABLES, TOP_KEYS, add_setting, names_in, split_limit, written
from . import spellings
from .headers import Headers, is_descriptive, is_ignored, squeezed, word_set
from .layout import WHOLE, find_start
from .leftovers import NOTES, Signs, is_figure, name_comments, name_erased, names_a_unit

_NAMES = "system, settings, limits, goal, goals, structure, constraints, requirements, einstellungen, paramètres, 设置"
_OF_SETTINGS = {
    "mission_time": "mission, mission duration, mission length, missionszeit, missionsdauer, durée de mission, "
    "tiempo de misión, 任务时间",
    "minimize": "minimise, minimieren, minimiser, minimizar",
    "maximize": "maximise, maximieren, maximiser, maximizar",
    "goal": "objective, ziel, objectif, objetivo, 目标",
    "limit": "constraint",
    "name": "title, system name, project",
    "structure": "struktur, estructura, 结构",
    "budget": "presupuesto, 预算",
    "service_life": "design life, plant life, project life, nutzungsdauer",
    "discount_rate": "interest rate, zinssatz",
    "downtime_cost": "cost of downtime, outage cost",
}
_OF_FIGURES = {
    DOWNTIME: "annual downtime",
    PFD.name: "pfd avg",
    LIFE_CYCLE_COST: "lcc, whole-life cost",
    MEAN_UP_TIME: "mean time between outages",
    SPURIOUS_TRIP_RATE: "spurious trips",
}
_TELLING = ("mission_time", "minimize", "maximize", "structure", "terminals", "budget", "service_life")
_HEADERS = (
    "setting, settings, key, parameter, item, property, value, limits, limit, quantity, name, relation, requirement"
)
_BOUND = re.compile(
    r"(?i)(?:(?P<most>max(?:imum)?\.?|at most)|(?P<least>min(?:imum)?\.?|at least)|limits?(?: on)?"
    r"|target|required|total)[ .](?P<after>.+)"
    r"|(?P<before>.+) (?:limit|budget|target|requirement|goal|(?P<most2>max)|(?P<least2>min))"
)
_ENTRIES = {"default": "defaults", "formula": "resources", "subdiagram": "subdiagrams", "unit": "units"}


def settings_sheets(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Those that are named for it, or set a mission, goal or structure, and hold no table of parts."""
    visible = [sheet for sheet in sheets if sheet.visible and sheet.name]
    found = []
    for sheet in visible if len(visible) > 1 else ():
        name = squeezed(sheet.name or "")
        if name in NOTES or is_ignored(sheet.name or ""):
            continue
        is_telling = any(_key(_label(row)[0]) in _TELLING and len(row.filled) > 1 for row in sheet.top)
        if is_telling or name in word_set(_NAMES):
            start = find_start(sheet, Headers())
            # A list of limits looks like a table of parts that runs across, and has one subsystem.
            if start.grade < WHOLE or (start.across and (is_telling or _has_parts_elsewhere(sheet, visible))):
                found.append(sheet)
    return found


def _has_parts_elsewhere(sheet: Sheet, sheets: Sequence[Sheet]) -> bool:
    starts = [find_start(other, Headers()) for other in sheets if other is not sheet]
    return any(x.grade == WHOLE and not (x.across and squeezed(x.sheet.name or "") in word_set(_NAMES)) for x in starts)


def read_settings(sheets: Sequence[Sheet], omissions: Omissions) -> dict[str, Any]:
    """The keys at the top of a system file that say the same. What sets nothing goes into `omissions`."""
    keys: dict[str, Any] = {}
    seen: dict[str, tuple[Sheet, Row, dict[str, Any]]] = {}
    for sheet in sheets:
        rows, on_sheet = sheet.read(None), f"sheet {sheet.name!r}, "
        for row in rows:
            own: dict[str, Any] = {}
            with located(on_sheet + row.place):
                setting = _read_or_name(own, row, on_sheet + row.place, omissions)
                other_sheet, other_row, other = seen.setdefault(setting, (sheet, row, own))
                if setting and other_row is not row and (other_sheet is sheet or other != own):
                    where = "" if other_sheet is sheet else f" of the sheet {other_sheet.name!r}"
                    raise InputError(f"{setting} is also given in {other_row.place}{where}. Keep one.")
            for key, given in own.items():
                is_shared = isinstance(given, dict) or (key == "rule" and isinstance(given, list))
                keys[key] = _together(keys[key], given) if is_shared and key in keys else given
        name_erased(rows, omissions, on_sheet)
        name_comments(sheet, Signs(), omissions)
    if len(sheets) > 1 and not all(squeezed(sheet.name or "") in word_set(_NAMES) for sheet in sheets):
        warn(
            f"{omissions.source}: settings were taken from the sheets {listed(repr(sheet.name) for sheet in sheets)}. "
            "Put them on one, or add (ignore) to the name of a sheet that is not meant."
        )
    return keys


def _together(first: Any, second: Any) -> Any:
    return first | second if isinstance(first, dict) else [*first, *second]


def _read_or_name(keys: dict[str, Any], row: Row, place: str, omissions: Omissions) -> str:
    """Adds the setting of `row` to `keys`, and names the rest. Gives its name, if it may be set only once."""
    label, text, rest = _split(row)
    if label.startswith("#"):
        omissions.add([place], "it is a note")
        return ""
    if any(at < len(row.cells) - len(rest) for at in row.struck):
        omissions.add([f"{place} ({label})"], "it is struck out", "Delete it, or start the row with #.")
        return ""
    setting = _read_row(keys, label, text)
    numbers = [cell for cell in rest if is_figure(cell)]
    if not keys:
        matters = setting is None or (not text and (numbers or Signs().in_text(label)))
        mend = "For a limit, put <= before its value, in the next cell; for a note, start the row with #."
        reason = "it is no known setting with a value beside it" if matters else "it sets nothing"
        omissions.add([f"{place} ({shown(label)})"], reason, mend if matters else None)
        return ""
    omissions.doubt([f"{place} ({label})"] * row.hidden, "it is hidden", "Show it, or delete it.")
    omissions.add([f"{shown(x)} in {place}" for x in numbers], "it is a second value of a setting", "Keep one.")
    notes = [text_of(x) for x in rest if x and not is_figure(x)]
    omissions.add([place] * bool(notes), "the text after its value is a note")
    unread = [f"{shown(x)} in {place}" for x in _unread_units(text, _label(row)[1], notes)]
    omissions.add(unread, "it was not read as the unit", "Write the whole unit after the number, as in 30 min/month.")
    return setting or ""


def _unread_units(value: str, of_label: str, notes: Sequence[str]) -> list[str]:
    """What may be meant as the unit of a number: `notes` after a bare one, or a label's where it has its own."""
    typed = Typed.of(value.lstrip("<>≤≥= "))
    if typed is None:
        return []
    if not typed.unit:
        return list(filter(names_a_unit, notes))
    return [of_label] if of_label and not _same_unit(of_label, typed.unit) else []


def _same_unit(first: str, second: str) -> bool:
    return own_unit(first) == own_unit(second) or (hours_in(first) or 0) == hours_in(second)


def _split(row: Row) -> tuple[str, str, list[Cell]]:
    """The label of a row with any relation after it, its value with any unit, and the cells after those."""
    label, unit = _label(row)
    rest = row.cells[next(at for at, cell in enumerate(row.cells) if cell is not None) + 1 :]
    if rest and isinstance(rest[0], str) and RELATION.fullmatch(rest[0]):
        label = f"{label} {rest.pop(0)}"
    if not rest or rest[0] is None or label.startswith("#"):
        return text_of(row.filled[0]), "", rest
    cell = rest.pop(0)
    if isinstance(cell, Unreadable) and not (row.struck or is_descriptive(label)):
        raise InputError(cell.cause)
    text = _text(cell)
    beside = str(rest.pop(0)) if rest and isinstance(rest[0], str) and _is_a_unit(rest[0]) else ""
    if unit and beside and not _same_unit(unit, beside):
        raise InputError(f"its unit is both {shown(unit)} and {shown(beside)}. Keep one.")
    return label, f"{text} {unit or beside}".strip() if text[-1].isdigit() else text, rest


def _label(row: Row) -> tuple[str, str]:
    """The first cell of a row, and the unit that it has in brackets."""
    label = " ".join(text_of(row.filled[0]).split()).rstrip(":： ")
    match = re.fullmatch(r"(.+?) ?[(\[](.*)[)\]]", label)
    return (match[1], match[2]) if match else (label, "")


def _key(label: str) -> str | None:
    word = squeezed(label)
    for key in (*TOP_KEYS, *SYSTEM_NUMBERS, *_OF_SETTINGS, *LIST_RULES):
        if word == squeezed(key) or word in word_set(_OF_SETTINGS.get(key, "")):
            return key
    return None


def names_a_setting(text: str) -> bool:
    """Whether some text is the label of a number of the whole system, or of a limit."""
    return len(text) > 3 and (_key(text) in (*SYSTEM_NUMBERS, "budget") or _quantity(text) in (*FIGURES, *_OF_FIGURES))


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        number = typed_cell(cell)
        # Without the further zero, 1.125 could be read as thousands.
        return f"{number.exact:f}{'0' * Typed('', f'{number.exact:f}', 0, '').doubtful} {number.unit}".strip()
    return text_of(cell).lower() if isinstance(cell, bool) else text_of(cell)


def _read_row(keys: dict[str, Any], label: str, text: str) -> str | None:
    """Adds a setting to `keys`. Gives its name, "" where there is nothing to keep apart, or None if it is unknown."""
    if not text:
        limit = split_limit(label)
        if limit and not _key(limit[0]):
            return _add_limit(keys, *limit)
        return None if limit else ""  # else a title, or a setting that is left empty
    if squeezed(label) in word_set(_HEADERS) and squeezed(text) in word_set(_HEADERS):
        return ""
    if key := _key(label):
        return _add_known(keys, key, text)
    return _add_other(keys, label, text)


def _is_a_unit(text: str) -> bool:
    """Whether the cell after a value is its unit, such as `min/year`, and no note."""
    first = re.split(r" ?/| per | a ", text)[0]
    return first == "min" or is_unit(first)


def _add_known(keys: dict[str, Any], key: str, text: str) -> str:
    if key == "goal":
        verb, _, text = text.partition(" ")
        key = {"min": "minimize", "max": "maximize"}.get(verb.lower()) or _key(verb) or ""
        if key not in ("minimize", "maximize"):
            raise InputError("a goal reads as in minimize cost, or maximize availability.")
    if key in ("minimize", "maximize"):
        keys[key] = re.sub(r"[^\W\d]{2,}(?:[ -][^\W\d]+)*", lambda word: _quantity(word[0]) or word[0], text)
        return "the goal"
    if key == "limit":
        if not (limit := split_limit(text)):
            raise InputError(f"{shown(text)} is no limit. Write one such as cost <= 1000.")
        return _add_limit(keys, *limit)
    if key == "budget":
        return _add_limit(keys, "cost", text)
    if key in LIST_RULES:
        keys.setdefault("rule", []).append({key: names_in(text)})
        return ""
    add_setting(keys, key, text)
    return key


def _add_other(keys: dict[str, Any], label: str, text: str) -> str | None:
    """A limit, an entry of a table such as the defaults, or a rule with if."""
    if relation := RELATION.search(label):
        return _add_limit(keys, label[: relation.start()].strip(), f"{relation[0]} {text}")
    first, _, rest = label.replace(".", " ", 1).partition(" ")
    if first.lower() == "if" and rest:
        keys.setdefault("rule", []).append({"if": rest, "then": re.sub("(?i)^then ", "", text)})
        return ""
    table = _ENTRIES.get(first.lower(), first.lower())
    if table in TABLES and rest:
        return _add_entry(keys, table, rest, text)
    if RELATION.match(text) or _quantity(label):
        return _add_limit(keys, label, text)
    if Headers().key(label) in KEYS.keys() - {"part", "description", "part_number", "from", "to"}:
        return _add_entry(keys, "defaults", label, text)
    if bound := _BOUND.fullmatch(label):
        relation_meant = "<=" if bound["most"] or bound["most2"] else ">=" if bound["least"] or bound["least2"] else "="
        return _add_limit(keys, bound["after"] or bound["before"], f"{relation_meant} {text}")
    if is_descriptive(label):
        return ""
    error = unknown(
        "setting", label, [key.replace("_", " ") for key in (*_TELLING, *FIGURES, *SYSTEM_NUMBERS, *_OF_FIGURES)]
    )
    if "Did you mean" in str(error):
        raise error
    return None


def _add_entry(keys: dict[str, Any], table: str, name: str, text: str) -> str:
    entry: Any = text
    if table == "defaults":
        name, entry = Headers().key(name) or name, written(text)
        if kind_of(name) == "flag" and squeezed(text) in word_set(spellings.YES) | word_set(spellings.NO):
            entry = squeezed(text) in word_set(spellings.YES)
    keys.setdefault(table, {})[name] = entry
    return f"{table}.{name}"


def _quantity(text: str) -> str | None:
    """The measure or standard resource that some text names."""
    for name, others in _OF_FIGURES.items():
        if squeezed(text) in word_set(f"{name}, {others}"):
            return name
    key = Headers().key(text)
    return key if key in (*FIGURES, *STANDARD_RESOURCES, ANNUAL_COST) else None


def _add_limit(keys: dict[str, Any], name: str, text: str) -> str:
    bound = _BOUND.fullmatch(name)
    name = _quantity(name) or (bound and _quantity(bound["after"] or bound["before"])) or name.lower().replace(" ", "_")
    text = re.sub(rf"^(?:{RELATION.pattern}) (?={RELATION.pattern})", "", text)
    keys.setdefault("limits", {})[name] = text if RELATION.match(text) else f"= {text}"
    return f"the limit on {name}"
