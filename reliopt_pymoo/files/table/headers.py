"""What a column's header means: its key or role, and the unit of its numbers."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

from ...checks.units import hours_in, is_currency, is_unit, per_hour, plain_powers, plain_text
from ...model.life_cycle import ANNUAL_COST
from ...model.reading.keys import KEYS, STANDARD_RESOURCES
from ..quantities import kind_of
from . import spellings

RESOURCES = (*STANDARD_RESOURCES, ANNUAL_COST)
COLUMN_KEYS = ("subsystem", *(name for name, key in KEYS.items() if key.kind != "object"), *RESOURCES)
EXACT, SPELLED, LOOSE = range(3)
"""How a header gives its key: by the key's name, by another spelling, or with further words."""

_LONGEST = 120  # characters; a longer text is a title or a note
_WORD, _NO_LETTER = re.compile(r"[^\W_]+"), re.compile(r"[\W_]")
_FOOTNOTE_MARK = re.compile(r"(?:[*†‡:]|(?<![\dm⁻])[¹²³⁴⁵]\)?|\[\d]|(?<=[) ])\(\d\)|\s)+$")
_BRACKETS = re.compile(r" ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^][]*)])")
_PER_UNIT = re.compile(
    r"(?i) ?(?:\bper |\bpro |\bje |\bpar |\bpor |/ ?)(?:unit[eé]?|item|piece|pc|ea|each|stück|stk|unidad)\b"
)
_OVER_THE_MISSION = ("t", "mission", "per mission", "per demand", "on demand")
_SEE_NOTE = re.compile(r"(?i)(see )?notes? ?\w?")
_OVER_A_TIME = re.compile(r"(?:at|over|for|after|@|t ?=|bei|à|a)? ?(\d+(?:\.\d+)?)[ -]?(\D+)")


@dataclass(frozen=True)
class Heading:
    """The meaning of a header.

    Attributes:
        key: A key, a name of the user's own, or a role of `spellings`.
        word: The spelling that gave it, squeezed.
        total: Whether it is of a row's whole quantity, and not of one item.
        over: The hours over which a probability holds, if the header says so.
    """

    key: str
    unit: str = ""
    match: int = EXACT
    word: str = ""
    total: bool = False
    over: float | None = None


def squeezed(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return _NO_LETTER.sub("", plain_text(text).replace("n°", "no")) or text.strip()


def words_of(text: str) -> list[str]:
    """The words of some text, without case or accents."""
    return _WORD.findall(plain_text(text))


@cache
def word_set(text: str) -> frozenset[str]:
    """One of the lists of `spellings`, squeezed."""
    return frozenset(map(squeezed, spellings.entries(text)))


@cache
def _spelled() -> dict[str, tuple[str, str]]:
    """Each known header by its squeezed form: its key, and itself as it is written."""
    lists = [(name, key.headers) for name, key in KEYS.items()]
    lists += [*spellings.FIRST_OF_RESOURCES.items(), *spellings.OF_KEYS.items()]
    lists += [(role, f"{role}, {text}") for role, text in (spellings.NAMES | spellings.OF_ROLES).items()]
    known = {squeezed(key): (key, key) for key in COLUMN_KEYS}
    for key, text in lists:
        for entry in spellings.entries(text):
            known.setdefault(squeezed(entry), (key, entry))
    return known


def is_of_format_1(heading: Heading) -> bool:
    """Whether the first release knew this spelling of its key."""
    key = KEYS.get(heading.key)
    known = key.headers if key and key.since == 1 else spellings.FIRST_OF_RESOURCES.get(heading.key, "")
    return heading.word in word_set(known)


@cache
def preference(word: str) -> int:
    """Of several columns that could name the subsystems, the one with the least does."""
    order = [squeezed(entry) for entry in spellings.entries(spellings.NAMES["subsystem"])]
    return order.index(word) if word in order else len(order)


def figure_words() -> list[str]:
    """The known headers of one word that name a resource, a time, a rate or a probability."""
    return [word for word, (key, _) in _spelled().items() if _is_figure(key) and len(word) > 3 and word.isalpha()]


def _is_figure(key: str) -> bool:
    return key in (*RESOURCES, "capacity") or kind_of(key) in ("time", "rate", "probability")


def nearest(header: str, cutoff: float) -> str | None:
    """The known header that is most like this one, if any is as alike as `cutoff`."""
    known = _spelled()
    found = difflib.get_close_matches(squeezed(_BRACKETS.sub("", header[:_LONGEST])), known, n=1, cutoff=cutoff)
    return known[found[0]][1] if found else None


def is_descriptive(header: str) -> bool:
    """Whether a header says that its column only describes, as `Vendor` does."""
    words = words_of(header)
    return bool(words) and not word_set(spellings.DESCRIPTIVE).isdisjoint((words[0], words[-1]))


def is_commentary(header: str) -> bool:
    """Whether a column is about another, as `MTTR source` is."""
    words = words_of(header)
    return bool(words) and not word_set(spellings.COMMENTARY).isdisjoint((words[0], words[-1]))


def is_ignored(header: str) -> bool:
    """Whether a header asks for its column to be left alone, as `Length (ignore)` does."""
    return not {"ignore", "ignored"}.isdisjoint(words_of(header))


def is_called(header: str, name: str) -> bool:
    """Whether `name` is this header, with or without what it has in brackets."""
    return squeezed(name) in (squeezed(header), squeezed(_BRACKETS.sub("", header)))


class Headers:
    """Matches headers to the standard keys, and to the `names` that a system's limits, goal and formulas use.

    `renamed` has, for a header of the table, the one that the user wants read in its place.
    """

    def __init__(self, names: Iterable[str] = (), renamed: Mapping[str, str] | None = None) -> None:
        self.names, self.renamed = set(names), dict(renamed or {})
        self._exact = {squeezed(key): key for key in sorted(self.names)}
        self._exact |= {squeezed(key): key for key in COLUMN_KEYS if key not in KEYS or KEYS[key].since == 1}
        self._exact = {squeezed(key): key for key in COLUMN_KEYS} | self._exact
        self._with_a_unit = {squeezed(header): meaning for header, meaning in spellings.WITH_A_UNIT.items()}
        self._read: dict[str, Heading | None] = {}

    def read(self, header: object) -> Heading | None:
        """None for a header that is not known."""
        if not isinstance(header, str) or len(header) > _LONGEST:
            return None
        if header not in self._read:
            meant = self.meant(header)
            self._read[header] = None if is_ignored(meant) else self._parse(meant)
        return self._read[header]

    def meant(self, header: str) -> str:
        """A header after any renaming. One that is named without its brackets keeps them."""
        for old, new in self.renamed.items():
            if is_called(header, old):
                return new if _BRACKETS.search(new) else new + "".join(x[0] for x in _BRACKETS.finditer(header))
        return header

    def key(self, header: object) -> str | None:
        heading = self.read(header)
        return heading.key if heading else None

    def _parse(self, header: str) -> Heading | None:
        if header in self.names:
            return Heading(header, word=header)
        text = " ".join(header.translate(str.maketrans("（）［］【】％", "()[][]%")).split())
        text = _FOOTNOTE_MARK.sub("", text)
        name, notes = _BRACKETS.sub(" ", text).strip(), ["".join(groups) for groups in _BRACKETS.findall(text)]
        if notes and len(name) == 1 and (whole := self._named(text)):
            return whole  # as P(fail)
        if name and per_hour(name) and not name.startswith(("/", "1/", "%", "per ")):
            return self._with_notes(self._named(name) or Heading("failure_rate", name, SPELLED), notes)
        for candidate, unit in _splits(name):
            if heading := self._named(candidate) or self._described(candidate):
                # The stroke of `λ/h` divides, and that of `MTBF/h` or `Mass/kg` only sets the unit off.
                kind = kind_of(heading.key)
                if (
                    kind != "rate"
                    and heading.key not in ("duty", ANNUAL_COST)
                    and (heading.key != "cost" or is_currency(unit[1:]))
                ):
                    unit = unit.removeprefix("/")
                return self._with_notes(heading, [unit, *notes])
        return None

    def _named(self, name: str) -> Heading | None:
        word = squeezed(name)
        if word in self._exact:
            return Heading(self._exact[word], word=word)
        if word in _spelled():
            return Heading(_spelled()[word][0], "", SPELLED, word)
        if word in self._with_a_unit:
            return Heading(*self._with_a_unit[word], SPELLED, word)
        return None

    def _described(self, name: str) -> Heading | None:
        """A name with further words: `Predicted MTBF`, `Total cost`, or one meaning twice as in `Kosten / Cost`."""
        words = _WORD.findall(re.sub(r"(?<=[\u4e00-\u9fff])(?=[A-Za-z])", " ", _PER_UNIT.sub(" each", name)))
        totals, fillers = word_set(spellings.TOTALS), word_set(spellings.FILLERS)
        kept = [word for word in words if squeezed(word) not in totals and squeezed(word) not in fillers]
        if kept and len(kept) < len(words) and (found := self._named(" ".join(kept))) and self._is_figure(found.key):
            return replace(found, match=LOOSE, total=not totals.isdisjoint(map(squeezed, words)))
        for prefix in (total for total in totals if squeezed(name).startswith(total)):
            rest = squeezed(name).removeprefix(prefix)
            if rest and (found := self._named(rest)) and self._is_figure(found.key):
                return replace(found, match=LOOSE, total=True)
        for at in range(1, len(words)):
            first, second = self._named(" ".join(words[:at])), self._named(" ".join(words[at:]))
            if first and second and first.key == second.key:
                return replace(first, unit=first.unit or second.unit, match=SPELLED)
        if len(words) > 1 and self.key(words[-1]) == "unit" and (found := self._named(" ".join(words[:-1]))):
            return Heading("unit", found.key, SPELLED)  # as `MTBF unit`
        return None

    def _is_figure(self, key: str) -> bool:
        return key in self.names or _is_figure(key)

    def _with_notes(self, heading: Heading, notes: list[str]) -> Heading:
        """With what stands in brackets or after the name: its unit, the name again, or a time."""
        units = []
        for note in (_PER_UNIT.sub("", piece).strip() for whole in notes for piece in re.split(r"[;,] ", whole)):
            word = squeezed(note)
            if (
                not note
                or _SEE_NOTE.fullmatch(note)
                or (self.key(note) == heading.key and not per_hour(note) and not _has_unit(self.read(note)))
            ):
                continue
            if heading.key in ("reliability", "unreliability") and (note in _OVER_THE_MISSION or _hours_over(note)):
                heading = replace(heading, over=_hours_over(note))
            elif word in word_set(spellings.TOTALS):
                heading = replace(heading, total=True, match=LOOSE)
            elif heading.key == "beta" and (told := self.key(note)) in ("weibull_shape", "common_cause"):
                heading = replace(heading, key=told)
            elif not word_set(spellings.FILLERS).issuperset(words_of(note) or [note]):
                units.append(re.sub("^(in|en) ", "", note))
        unit = " ".join(units)
        if heading.word == "r" and is_unit(unit) and hours_in(unit):
            heading = replace(heading, key="mttr")  # as power engineers write it
        elif heading.key == "failures" and per_hour(unit):
            heading = replace(heading, key="failure_rate")
        elif heading.key == "duty" and per_hour(unit):
            unit = f"h {unit}"  # as in `Operating hours per year`
        if heading.unit and (not unit or unit == "%"):
            unit += heading.unit
        return replace(heading, unit=unit)


def _has_unit(heading: Heading | None) -> bool:
    return bool(heading and heading.unit)


def _splits(name: str) -> Iterator[tuple[str, str]]:
    """The ways to part a name from a unit. A bare word is a unit only if it is a known one: `cost centre` is none."""
    if name[-1:] not in "%$€£¥" or len(name) < 2:
        yield name, ""
    for match in reversed(list(re.finditer(r"[ _,/]+(?:in |en )?|(?=[%$€£¥@])", name))):
        before, unit = name[: match.start()], name[match.end() :]
        if before and (is_unit(unit) or _hours_over(unit)):
            yield before, "/" * (match[0].strip() == "/") + unit
    if per := re.fullmatch(r"(.+?) ?(?:/ ?|\bper )((?:km|m|mi|mile|ft|kW|kg)\b.*)", name):
        yield per[1], "/" + per[2]
    if (leading := re.fullmatch(r"(\d+[ -]?[^\W\d]+) (.+)", name)) and _hours_over(leading[1]):
        yield leading[2], leading[1]  # as `5-year reliability`


def _hours_over(text: str) -> float | None:
    match = _OVER_A_TIME.fullmatch(re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", plain_powers(text)))
    hours = match and hours_in(match[2])
    return float(hours) * float(match[1]) if match and hours else None
