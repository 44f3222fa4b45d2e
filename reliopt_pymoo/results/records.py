"""Helpers for JSON documents and flat records."""

import math
from collections.abc import Mapping, Sequence
from typing import Any


def columns_of(records: Sequence[dict[str, Any]]) -> list[str]:
    """Every key, in the order in which each first appears."""
    return list(dict.fromkeys(key for record in records for key in record))


def beside(columns: dict[str, Any], figures: dict[str, Any]) -> dict[str, Any]:
    """One record from both. A resource that has the name of one of the columns becomes `total NAME`."""
    return columns | {f"total {name}" if name in columns else name: value for name, value in figures.items()}


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None


def plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """For JSON: an operator or other object stands as the name of its type."""
    return {
        key: x if isinstance(x, bool | int | float | str | None) else type(x).__name__ for key, x in options.items()
    }
