"""The built-in problems, which are ordinary system files."""

import tomllib
from pathlib import Path
from typing import Any

from ..checks.errors import unknown

_FOLDER = Path(__file__).parent.parent / "problems" / "data"


def builtin_names() -> list[str]:
    """In alphabetical order."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def builtin_path(name: str) -> Path:
    """The file of a built-in problem."""
    if name not in builtin_names():
        raise unknown("built-in problem", name, builtin_names())
    return _FOLDER / f"{name}.toml"


def builtin_document(name: str) -> dict[str, Any]:
    """The tables of that file, unchecked."""
    return tomllib.loads(builtin_path(name).read_text(encoding="utf-8"))
