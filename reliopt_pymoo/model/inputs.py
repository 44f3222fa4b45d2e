"""The inputs of a system by name, and its description with one of them changed.

An input is a key of one subsystem (`pump.mtbf`), of one part (`pump/heavy.cost`) or of all that have it (`*.mttr`),
or a number at the top (`mission_time`). Several subsystems are joined as in `east+west.mtbf`. What a key holds follows
from its declaration, so a new key needs nothing here.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..checks.durations import as_hours
from ..checks.errors import InputError, as_number, as_positive, shown, unknown
from ..numeric.probability import complement
from ..redundancy.forms import FORM_OF_KEY, REPAIR_FORMS
from .life_cycle import ANNUAL_COST
from .reading.description import SYSTEM_NUMBERS, merged
from .reading.keys import KEYS, STANDARD_RESOURCES
from .subsystem import Part, Subsystem, plain

EVERY = "*"
PROBABILITIES_OF_SUCCESS = ("reliability", "availability", "switch", "proof_test_coverage", "confidence")
"""Keys whose values lie near 1, so that it is their complements that can be off by a factor."""


@dataclass(frozen=True)
class Factor:
    """A change to so many `times` an input's own value, or to that many times its complement."""

    times: float
    of_complement: bool = False

    def of(self, value: float) -> float:
        """So many times a `value`, without the noise that would make 0.1 times 3 more than 0.3."""
        if self.of_complement:
            return max(1 - Factor(self.times).of(complement(value)), 0.0)
        return float(f"{value * self.times:.15g}")


def factor_in(value: object) -> Factor | None:
    """The factor that a value such as `x2` or `×0.5` stands for, if it is one."""
    if isinstance(value, str) and (match := re.fullmatch(r"\s*[x×]\s*((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*", value)):
        return Factor(as_positive("the factor", float(match[1])))
    return value if isinstance(value, Factor) else None


def key_of(name: str) -> str:
    """The key that the `name` of an input ends in."""
    return name.rpartition(".")[2]


def kind_of(key: str) -> str:
    """That of its declaration. A resource, or a number that a formula uses, is an `amount`."""
    return KEYS[key].kind if key in KEYS else SYSTEM_NUMBERS.get(key, "amount")


class Description(NamedTuple):
    """A system as its user wrote it: the `subsystems`, and the `keys` at its top."""

    subsystems: Sequence[Subsystem]
    keys: Mapping[str, Any]


class Holder(NamedTuple):
    """A subsystem without parts, or one part.

    Attributes:
        subsystem: The name of its subsystem.
        part: Its name as a part, or None.
        keys: Those in force there, with what it inherits.
        own: Those that it gives itself.
    """

    subsystem: str
    part: str | None
    keys: Mapping[str, Any]
    own: Mapping[str, Any]


def holders(description: Description) -> Iterator[Holder]:
    """Every place at which a key takes effect, in the order of the subsystems."""
    top = {**description.keys.get("resources", {}), **description.keys.get("defaults", {})}
    for subsystem in description.subsystems:
        keys = _overridden({} if subsystem.keys.get("event") is True else top, subsystem.keys)
        if "part" not in keys:
            yield Holder(subsystem.name, None, keys, subsystem.keys)
        for part in map(Part.of, keys.get("part", ())):
            yield Holder(subsystem.name, part.name, _overridden(keys, part.keys), part.keys)


def _overridden(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A life in another form takes the place of the old one."""
    return merged({"defaults": keys}, {"defaults": changes})["defaults"]


class Input:
    """One input of a system.

    Args:
        description: That of the system.
        name: Such as `pump.mtbf`. A key by itself stands for `*.key`, unless it is one of the whole system.

    Attributes:
        name: As it was given.
        key: The key that it names.
        holders: Where it takes effect. A number at the top has none.
    """

    def __init__(self, description: Description, name: str) -> None:
        self.description, self.name = description, name
        self.holders: list[Holder] = []
        owner, _, self.key = name.rpartition(".")
        if owner not in ("", EVERY):
            self.holders = self._named(owner)
        elif name not in SYSTEM_NUMBERS or name not in description.keys:
            self.holders = [holder for holder in holders(description) if self._written_at(holder) is not None]
        if name in SYSTEM_NUMBERS:  # a demand may also stand on subsystems
            return
        if self.key not in KEYS and not any(self.key in holder.keys for holder in self.holders):
            known = {
                *KEYS,
                *STANDARD_RESOURCES,
                ANNUAL_COST,
                *(key for holder in holders(description) for key in holder.keys),
            }
            if self.key not in known:
                raise unknown("key", self.key, sorted(known))
        if not self.holders:
            example = f"{description.subsystems[0].name}.{self.key}"
            raise InputError(f"no subsystem gives {self.key}. Name one, as in {example}.")

    def passed_over(self) -> list[str]:
        """For failure data of every subsystem: those that give theirs in another form, and so stay as they are."""
        if self.key not in FORM_OF_KEY or self.name not in (self.key, f"{EVERY}.{self.key}"):
            return []
        others = (x for x in holders(self.description) if self._written_at(x) is None)
        return list(dict.fromkeys(holder.subsystem for holder in others))

    def _named(self, owner: str) -> list[Holder]:
        subsystems, keys = self.description
        names = {subsystem.name for subsystem in subsystems}
        for owners in ({owner}, set(owner.split("+"))):
            if owners <= names:
                return list(holders(Description([x for x in subsystems if x.name in owners], keys)))
        likely = Description([x for x in subsystems if owner.startswith(f"{x.name}/")] or subsystems, keys)
        parts = {f"{holder.subsystem}/{holder.part}": holder for holder in holders(likely) if holder.part}
        if owner not in parts:
            raise unknown("subsystem or part", owner, [*(x.name for x in subsystems), *parts])
        if self._of_whole_subsystem:
            raise InputError(f"{self.key} belongs to the whole subsystem. Write {parts[owner].subsystem}.{self.key}.")
        return [parts[owner]]

    @property
    def _of_whole_subsystem(self) -> bool:
        return self.key in KEYS and KEYS[self.key].whole_subsystem

    def _written_at(self, holder: Holder) -> Any:
        has_default = self.key in KEYS and holder.keys.get("event") is not True
        return holder.keys.get(self.key, KEYS[self.key].default if has_default else None)

    @property
    def value(self) -> float | None:
        """The one number that it holds, with a time in hours. None for a formula or a list, or where they differ."""
        written = list(map(self._written_at, self.holders)) or [self.description.keys.get(self.key)]
        written = [x[0] if isinstance(x, list) and len(x) == 1 else x for x in written]
        try:
            numbers = {self.number(each) for each in written}
        except InputError:
            return None
        return numbers.pop() if len(numbers) == 1 else None

    def number(self, value: object) -> float:
        """A plain `value` of this input as a number, with a time in hours."""
        is_duration = isinstance(value, str) and kind_of(self.key) == "time"
        return (as_hours if is_duration else as_number)(self.key, value)

    def changed(self, value: Any) -> Description:
        """The description with this input at another `value`, or scaled by a `Factor` or text such as `"x2"`."""
        subsystems, keys = self.description
        factor = factor_in(value)
        if not self.holders:
            new = self._scaled(keys.get(self.key), factor) if factor else value
            return Description(subsystems, merged(keys, {self.key: new}))
        edits: dict[str, dict[str | None, Any]] = {}
        for holder in self.holders:
            new = self._scaled(self._written_at(holder), factor) if factor else value
            edits.setdefault(holder.subsystem, {})[None if self._of_whole_subsystem else holder.part] = new
        return Description([self._edited(x, edits[x.name]) if x.name in edits else x for x in subsystems], keys)

    def is_as_in(self, other: Description) -> bool:
        """Whether an `other` description, which `changed` gave, says the same as its own."""
        pairs = zip((self.description.keys, *self.description.subsystems), (other.keys, *other.subsystems), strict=True)
        return all(own is new or plain(own) == plain(new) for own, new in pairs)

    def _edited(self, subsystem: Subsystem, edits: Mapping[str | None, Any]) -> Subsystem:
        """With a new value for each part that is named, or under None for the subsystem itself."""
        if None in edits:
            return subsystem.with_keys(self._with_value(subsystem.keys, edits[None]))
        parts = map(Part.of, subsystem.keys.get("part") or self.description.keys["defaults"]["part"])
        edited = [x.with_keys(self._with_value(x.keys, edits[x.name])) if x.name in edits else x for x in parts]
        return subsystem.with_keys({**subsystem.keys, "part": edited})

    def _with_value(self, keys: Mapping[str, Any], value: Any) -> dict[str, Any]:
        """A unit has one life. So a new one ends the old, and a new `mttr` an availability that only restated both."""
        forms = {FORM_OF_KEY[key] for key in keys if key in FORM_OF_KEY}
        if self.key in FORM_OF_KEY:
            forms = {FORM_OF_KEY[self.key]}
        elif self.key == "mttr":
            forms = forms.difference(REPAIR_FORMS) or forms
        kept = {key: x for key, x in keys.items() if key not in FORM_OF_KEY or FORM_OF_KEY[key] in forms}
        return {key: x for key, x in {**kept, self.key: value}.items() if x is not None}

    def _scaled(self, written: Any, factor: Factor) -> Any:
        written = plain(written)
        if written is None:
            raise InputError(f"{self.key} is not given, so a factor has nothing to scale. Give a value.")
        if isinstance(written, list):  # the choices of a decision, the points of a fuzzy number or a demand's levels
            return [self._scaled(each, factor) for each in written]
        if isinstance(written, Mapping):
            return {key: x if key == "share" else self._scaled(x, factor) for key, x in written.items()}
        if isinstance(written, str) and self.holders and self.key not in KEYS:
            return f"{factor.times!r} * ({written})"
        if self.key in KEYS and kind_of(self.key) != "choice" and written in KEYS[self.key].choices:
            return written
        if kind_of(self.key) in ("flag", "choice", "text", "object") or callable(written):
            raise InputError(f"{self.key} is {shown(written)}, which a factor cannot scale. Give a value.")
        return factor.of(self.number(written))
