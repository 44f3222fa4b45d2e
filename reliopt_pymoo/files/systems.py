"""System files: TOML, or a table of parts by itself."""

import contextlib
import json
import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..checks.errors import InputError, InputWarning, as_table, check_keys, located, recorded_warnings, shown, unknown
from ..model.description import SYSTEM_KEYS, merged, needed_resources
from ..model.subsystem import Subsystem, plain
from ..model.system import System
from ..numeric.formula import parse_formula
from .atomic import write_atomically
from .catalogue import builtin_names, builtin_path
from .grids import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from .parts import read_parts
from .text import Reading, read_text

Source = str | os.PathLike[str]
_TABLES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)
TREE_SUFFIX = ".xml"


def load(source: Source, *, encoding: str | None = None, decimal: str | None = None, **changes: Any) -> System:
    """The system in a file, table or fault tree, or the built-in problem of that name.

    `changes` are those of `System.replace`. They apply before any check, so they can supply what a table cannot:
    `load("parts.csv", mission_time=8760, limits={"cost": 130})`. `encoding` names a code page, and `decimal` the
    decimal mark of a table, where the file leaves them in doubt.
    """
    check_keys(changes, SYSTEM_KEYS)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"the system is {shown(source)}, but must be a path, a built-in name or a System.")
    (path, sheet), reading = _locate(source), Reading(encoding, decimal)
    with located(str(source)), recorded_warnings() as record:
        if path.suffix.lower() == TREE_SUFFIX:
            keys = merged({"fault_tree": str(path)}, plain(changes))
        elif path.suffix.lower() in _TABLES:
            keys = merged({"name": path.stem}, plain(changes))
            keys["subsystem"] = _table(path, sheet, keys, reading)
        else:
            keys = merged({"name": path.stem} | _system_file(path, encoding), plain(changes))
            if (table := keys.pop("parts", None)) is not None:
                keys["subsystem"] = _with_table(path.parent, table, keys, reading)
        system = System.from_dict(keys)
    system.warnings = list(dict.fromkeys(record))
    return system


def _system_file(path: Path, encoding: str | None = None) -> dict[str, Any]:
    """Its keys, with the path of its fault tree taken from its own folder."""
    keys = read_document(path, encoding)
    if isinstance(keys.get("fault_tree"), str):
        keys["fault_tree"] = str(path.parent / keys["fault_tree"].replace("\\", "/"))
    return keys


def files_read(source: Source) -> list[Path]:
    """The files that `load` would read, as far as that can be told."""
    paths = []
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        paths.append(path := _locate(source)[0])
        if path.suffix.lower() not in (*_TABLES, TREE_SUFFIX):
            keys = _system_file(path)
            if isinstance(keys.get("fault_tree"), str):
                paths.append(Path(keys["fault_tree"]))
            paths.append(_table_path(path.parent, keys.get("parts"))[0])
    return paths


def as_system(system: System | Source) -> System:
    return system if isinstance(system, System) else load(system)


def save_system(system: System, path: Source) -> None:
    write_atomically(Path(path), system_text(system))


def system_text(system: System) -> str:
    """The system as a TOML file, with any table of parts written in."""
    import tomli_w

    try:
        return tomli_w.dumps(system.to_dict())
    except TypeError:
        raise InputError("the system holds a callable or a life object, which a file cannot. Use formulas.") from None


def read_document(path: Path, encoding: str | None = None) -> dict[str, Any]:
    """The tables of a TOML or JSON file."""
    if path.suffix.lower() in (".xls", ".ods", ".xlsb", ".numbers"):
        raise InputError(f"{path.suffix} files are not read. Save it as .xlsx or .csv.")
    return parse_document(read_text(path, encoding), path.suffix.lower() == ".json")


def parse_document(text: str, is_json: bool) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_distinct) if is_json else tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        line = re.search(r"line (\d+)", cause)
        quoted = f" That line is {shown(text.split(chr(10))[int(line[1]) - 1].strip())}." if line else ""
        mend = "Text needs straight quotes, a number a decimal point, and a key may stand only once."
        raise InputError(f"it is not valid {'JSON' if is_json else 'TOML'}: {cause}.{quoted} {mend}") from None
    if not isinstance(document, dict):
        raise InputError(f"it holds {shown(document)}, but must hold a table of names and values.")
    return document


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if table.setdefault(key, value) is not value:
            raise InputError(f"{shown(key)} is given twice. Keep one.")
    return table


def _exists(path: Path) -> bool:
    return os.access(path, os.F_OK)  # `Path.exists` raises on a name that is too long


def _with_sheet(path: Path) -> tuple[Path, str | None]:
    book, mark, sheet = path.name.partition("#")
    if mark and not _exists(path) and Path(book).suffix.lower() in WORKBOOK_SUFFIXES:
        return path.with_name(book), sheet
    return path, None


def _locate(source: Source) -> tuple[Path, str | None]:
    if isinstance(source, str) and source in builtin_names() and not Path(source).is_file():
        return builtin_path(source), None
    path, sheet = _with_sheet(Path(source))
    if not _exists(path):
        if path.suffix or path.parent != Path():
            raise InputError(f"{source}: there is no such file. Check the path, or see `reliopt list`.")
        raise unknown("file or built-in problem", str(source), builtin_names())
    return path, sheet


def _table_path(folder: Path, table: Any) -> tuple[Path, str | None]:
    path, sheet = _with_sheet(folder / table.replace("\\", "/")) if isinstance(table, str) and table else (folder, None)
    if path.suffix.lower() not in _TABLES:
        raise InputError(f'parts is {shown(table)}, but must name a table, such as parts = "parts.csv".')
    return path, sheet


def _with_table(folder: Path, table: Any, keys: Mapping[str, Any], reading: Reading) -> list[Any]:
    path, sheet = _table_path(folder, table)
    with located(table):
        subsystems = _table(path, sheet, keys, reading)
    for described in (*subsystems, *(part for subsystem in subsystems for part in subsystem.keys.get("part", []))):
        described.origin = f"{table}, {described.origin}"
    written = keys.get("subsystem", [])
    return [*subsystems, *written] if isinstance(written, list) else written


def _table(path: Path, sheet: str | None, keys: Mapping[str, Any], reading: Reading) -> list[Subsystem]:
    rules, defaults = (as_table(key, keys.get(key, {}), f"[{key}]") for key in ("resources", "defaults"))
    resources = {"cost", "weight", "volume", *rules, *needed_resources(keys)}
    formulas = [text for table in (rules, defaults) for key, text in table.items() if key in resources]
    names = {name for text in formulas if isinstance(text, str) for name in parse_formula(text).names}
    return read_parts(path, resources, names - {"n", "r", "t"}, sheet, reading)
