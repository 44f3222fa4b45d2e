"""Signs that a table describes another system than the one that it was read as. Each gives a warning."""

import re
from collections.abc import Sequence
from functools import cache

from ...checks.errors import listed, shown, warn
from ...model.reading.keys import KEYS
from ..grids.cells import text_of
from ..quantities import kind_of
from . import spellings
from .columns import Columns
from .context import Context
from .headers import squeezed, word_set, words_of
from .naming import Naming, filled_down
from .settings_sheet import names_a_setting
from .values import Entry

_FAR_CHEAPER = 5.0
_MOST_SETTINGS = 10
_SPARE = r"standby|stand-by|backup|back-up|spare|redundant|reserve|secondary|secours|respaldo|备用"
_IN_SERVICE = r"duty|main|primary|lead|principal|主用"
_ROLE = re.compile(rf"(?i)[ (_-]*(?:(?P<spare>{_SPARE})|{_IN_SERVICE})[ )_-]*")
_SIDE = re.compile(r"(.*[\d _-])[ABC]")
_NUMBERED = re.compile(r"(\D+)\d+")
_COUNT_IN_A_NAME = re.compile(
    r"^[2-9]\d* ?[x×] \D|\( ?[x×] ?([2-9]|\d\d+) ?\)|\(([2-9]|\d\d+) ?([x×]|off|pcs)\)| [x×][2-9]$"
)
_SEVERAL_TAGS = re.compile(r"\w\d+ ?[,;] ?[A-Za-z]+-?\d|^([A-Z]+)\d+ ?[-–] ?\1\d+$|\d ?[A-Z]/[A-Z]\b")


def warn_of_kits(groups: dict[str, list[Entry]], columns: Columns, naming: Naming, source: str) -> None:
    """Of alternatives that look like a kit of parts that are all needed."""
    part = columns.first("part")
    if not part or not naming.column or part.heading.word in word_set(spellings.ALTERNATIVE):
        return
    choices = {name: parts for name, rows in groups.items() if len(parts := [x for x in rows if "part" in x.keys]) > 1}
    telling = [*columns.having("tag"), *naming.others]
    kits = [
        name
        for name, parts in choices.items()
        if part.heading.word == "component"
        or _are_different_kinds(parts)
        or any(len({column.cell(entry.row) for entry in parts} - {None}) > 1 for column in telling)
    ]
    lopsided = [name for name, parts in choices.items() if _is_lopsided(parts)]
    if kits := kits or (lopsided if 2 * len(lopsided) > len(choices) else []):
        example = listed([entry.keys["part"] for entry in choices[kits[0]]], most=4)
        warn(
            f"{source}: the parts of {listed(kits)} were read as alternatives, so only one of {example} is fitted. "
            f"If that is meant, head the column {shown(part.header)} alternative. If each is needed, head it "
            f"subsystem, and head {shown(naming.column.header)} group."
        )


@cache
def _kinds_of_word() -> dict[str, set[int]]:
    kinds: dict[str, set[int]] = {}
    for kind, words in enumerate(spellings.entries(spellings.EQUIPMENT)):
        for word in words_of(words):
            kinds.setdefault(word, set()).add(kind)
            kinds.setdefault(word + "s", set()).add(kind)
    return kinds


def _are_different_kinds(entries: Sequence[Entry], key: str = "part") -> bool:
    """Whether two rows name kinds of equipment that cannot do each other's job."""
    known = _kinds_of_word()
    named = []
    for entry in entries:
        words = words_of(f"{entry.keys.get(key, '')} {entry.keys.get('description', '')}")
        if kinds := {kind for word in words for kind in known.get(word, ())}:
            named.append(kinds)
    return len(named) > 1 and not set.intersection(*named)


def _is_lopsided(parts: Sequence[Entry]) -> bool:
    """Whether one part is far cheaper than another and more reliable too, as no real alternative is."""
    figures = []
    for keys in (entry.keys for entry in parts):
        rate = keys.get("failure_rate", keys.get("fit", keys.get("unreliability")))
        life = -rate if isinstance(rate, float) else keys.get("mtbf", keys.get("reliability"))
        if (
            not isinstance(life, float)
            or not isinstance(keys.get("cost"), float)
            or keys.keys() & {"installed", "capacity"}
        ):
            return False
        figures.append((keys["cost"], life))
    (least, life_of_cheapest), (most, _) = min(figures), max(figures)
    return 0 < least * _FAR_CHEAPER <= most and all(life < life_of_cheapest for cost, life in figures if cost > least)


def warn_of_groups(entries: Sequence[Entry], columns: Columns, naming: Naming, context: Context, source: str) -> None:
    """Of rows that were all read as needed, although they share a subsystem's name."""
    if columns.first("part") or context.has_structure:
        return
    for column in naming.others:
        groups: dict[str, list[Entry]] = {}
        for entry, name in zip(entries, filled_down(column, [entry.row for entry in entries]), strict=True):
            groups.setdefault(name, []).append(entry)
        alike = [name for name, own in groups.items() if len(own) > 1 and not _are_different_kinds(own, "subsystem")]
        if alike and naming.column and not columns.first("quantity"):
            warn(
                f"{source}: each row of {listed(alike)} was read as needed. If that is meant, head the column "
                f"{shown(column.header)} group. To choose between them, head {shown(naming.column.header)} alternative."
            )


def warn_of_twins(entries: Sequence[Entry], columns: Columns, context: Context, source: str) -> None:
    """Of rows in series that look like the duty and standby units of one subsystem."""
    if context.has_structure or columns.first("from", "parent", "made_of"):
        return
    tag = columns.first("tag")
    twins: dict[object, dict[str, bool]] = {}
    for entry in (entry for entry in entries if not entry.vouched):
        name = entry.keys["subsystem"]
        role = _ROLE.search(name)
        twins.setdefault(squeezed(_ROLE.sub("", name) if role else name), {})[name] = bool(role and role["spare"])
        for label in (name, text_of(tag.cell(entry.row)) if tag else ""):
            if side := _SIDE.fullmatch(label):
                life = repr([value for _, value in entry.lives])
                twins.setdefault((side[1], life), {})[name] = True
        if "capacity" in entry.keys and (numbered := _NUMBERED.fullmatch(name)):
            twins.setdefault((numbered[1], "capacity"), {})[name] = True
    pairs = dict.fromkeys(" with ".join(names) for names in twins.values() if len(names) > 1 and any(names.values()))
    if pairs:
        warn(
            f"{source}: {listed(pairs)} may back each other up, but were read as each needed. If they do, make them "
            "one row with min_units, or give a structure with parallel(...). If not, add a column include with yes."
        )


def warn_of_hidden_counts(entries: Sequence[Entry], columns: Columns, source: str) -> None:
    """Of quantities that stand in names and tags."""
    if columns.first("quantity", "min_units", "required", "redundancy", "voting"):
        return
    tags = [column for column in columns if column.heading.key == "tag"]
    several = [
        entry.place
        for entry in entries
        if not entry.vouched
        and (
            _COUNT_IN_A_NAME.search(entry.keys["subsystem"])
            or any(_SEVERAL_TAGS.search(text_of(column.cell(entry.row))) for column in tags)
        )
    ]
    if several:
        warn(
            f"{source}: {listed(several)} seems to stand for several items, but was read as one. Give how many "
            "are all needed under quantity, or how many back each other up under min_units."
        )


def warn_of_settings(entries: Sequence[Entry], source: str) -> None:
    """Of settings that were written below the table."""
    last = entries[1:][-_MOST_SETTINGS:]
    if found := [x.place for x in last if not x.vouched and names_a_setting(x.keys["subsystem"])]:
        warn(
            f"{source}: {listed(found)} is named as a setting, but was read as a subsystem. State it on a sheet named "
            "System, or in a flag."
        )


def warn_of_letters(columns: Columns, context: Context, source: str) -> None:
    """Of a meaning that rests on one Latin letter. R is a resistance as often as a reliability."""
    for column in columns:
        is_letter = re.fullmatch(r"[A-Za-z](\W.*)?", column.header) and len(column.heading.word) <= 1
        is_timed = column.heading.over or (column.unit and kind_of(column.role) in ("time", "rate"))
        if is_letter and not is_timed and column.role in KEYS and not context.is_own(column.role):
            warn(
                f"{source}: the column {shown(column.header)} was read as {column.role}, on the strength of one "
                f"letter. If that is meant, head it {column.role}; if not, add (ignore) to its header."
            )
