"""What the rest of a system says, as far as it bears on reading its table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...checks.durations import as_hours
from ...checks.errors import InputError, as_table
from ...model.reading.description import needed_resources
from ...model.reading.keys import KEYS
from ...numeric.formula import parse_formula
from ...redundancy.forms import FORM_OF_KEY
from .headers import RESOURCES

_STRUCTURES = {"structure", "paths", "edges", "terminals", "fault_tree"}


@dataclass
class Context:
    """`resources` and the `names` in formulas are the columns, beyond the standard ones, that the system uses."""

    keys: Mapping[str, Any]
    defaults: Mapping[str, Any]
    resources: set[str]
    names: set[str]

    @staticmethod
    def of(keys: Mapping[str, Any]) -> "Context":
        """From the keys at the top of a system."""
        rules, defaults = (as_table(key, keys.get(key, {}), f"[{key}]") for key in ("resources", "defaults"))
        resources = {*RESOURCES, *rules, *needed_resources(keys)}
        formulas = [text for table in (rules, defaults) for key, text in table.items() if key in resources]
        names = {name for text in formulas if isinstance(text, str) for name in parse_formula(text).names}
        return Context(keys, defaults, resources, resources | names - {"n", "r", "t"})

    def is_own(self, key: str) -> bool:
        """Whether a column holds plain numbers of the user's own. In an older format, a newer key can."""
        if key not in self.names:
            return False
        return key not in KEYS or self.keys.get("format", 1) in range(1, KEYS[key].since)

    @property
    def mission_time(self) -> float | None:
        try:
            return as_hours("mission_time", self.keys.get("mission_time"))
        except InputError:
            return None  # the system refuses a bad one

    @property
    def has_structure(self) -> bool:
        return not _STRUCTURES.isdisjoint(self.keys)

    @property
    def gives_lives(self) -> bool:
        """Whether a row with no failure data can get them from elsewhere."""
        return "fault_tree" in self.keys or not self.defaults.keys().isdisjoint((*FORM_OF_KEY, "part"))
