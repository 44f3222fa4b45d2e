"""The entries of `published.toml`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from ..files.catalogue import builtin_document
from ..model.reading.description import merged
from ..model.system import System


@dataclass(frozen=True)
class Published:
    """One design or figure from one table. Numbers are strings, with the digits that were printed."""

    source: str
    table: str
    label: str
    problem: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    edits: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # of subsystems, by name
    design: str | None = None
    printed: str | None = None
    figures: Mapping[str, str] = field(default_factory=dict)
    curve: Mapping[str, Any] | None = None
    pairs: str | None = None  # the table of the designs that a network is drawn from
    unchecked: str | None = None  # why it cannot be checked

    def system(self) -> System:
        document = merged(builtin_document(self.problem), self.changes)
        by_name = {entry["name"]: entry for entry in document["subsystem"]}
        for name, keys in self.edits.items():
            by_name[name].update(keys)
        return System.from_dict(document)

    @property
    def real_counts(self) -> bool:
        return any("." in item.partition("@")[0] for item in (self.design or "").split(","))


@cache
def _document() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("published.toml").read_text(encoding="utf-8"))


def sources() -> dict[str, str]:
    """The citation of each source."""
    return dict(_document()["sources"])


def published() -> list[Published]:
    """Every entry, in the order of the file."""
    return [Published(**entry) for entry in _document()["entry"]]


def last_digit(number: str) -> float:
    """The worth of a number's last printed digit: 0.001 for `0.950`."""
    return 10.0 ** int(Decimal(number).as_tuple().exponent)
