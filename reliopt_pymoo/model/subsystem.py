"""Subsystems and parts as a user describes them."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from ..checks import size_limits
from ..checks.errors import InputError, as_table, shown
from ..numeric.fuzzy import Fuzzy


class _Described:
    """A name with the keys of the system file. They are checked when a `System` is built from them."""

    def __init__(self, name: str, **keys: Any) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'name is {shown(name)}, but must be some text, such as name = "pump".')
        size_limits.check_size("characters in a name", len(name), size_limits.NAME_LENGTH, f"Shorten {shown(name)}.")
        self.name = name
        self.keys = {key: value for key, value in keys.items() if value is not None}
        self.origin: str | None = None  # such as "row 7", for messages

    @classmethod
    def of(cls, entry: "Self | Mapping[str, Any]") -> Self:
        if isinstance(entry, cls):
            return entry
        table = as_table("the entry", entry, '{ name = "pump", reliability = 0.9 }')
        if "name" not in table:
            raise InputError('it has no name. Add one, such as name = "pump".')
        described = cls(table.pop("name"))
        described.keys = {key: value for key, value in table.items() if value is not None}
        return described

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, **plain(self.keys)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        keys = "".join(f", {key}={value!r}" for key, value in self.keys.items())
        return f"{type(self).__name__}({self.name!r}{keys})"


class Part(_Described):
    """One of a subsystem's alternative parts: `Part("heavy", mtbf=70000, cost=3100)`. It inherits what it omits."""


class Subsystem(_Described):
    """A place for redundant units: `Subsystem("pump", mtbf=25000, cost=1800, max_units=4)`.

    The keywords are the keys of a `[[subsystem]]` table. A resource may also be a callable, and `life` any object
    with an `sf(time)` method.
    """

    def __init__(self, name: str, *, parts: Iterable[Part] | None = None, **keys: Any) -> None:
        super().__init__(name, **keys)
        if parts is not None:
            self.keys["part"] = list(parts)


def plain(value: Any) -> Any:
    """A description as the tables and lists of a system file."""
    if isinstance(value, Fuzzy | _Described):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.item() if hasattr(value, "dtype") and not value.shape else value
