"""System files: TOML, or a table of parts by itself."""

import contextlib
import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..checks.errors import (
    InputError,
    as_table,
    check_keys,
    located,
    quietly,
    recorded_warnings,
    shown,
    unknown,
    warn,
)
from ..checks.formats import naming_format
from ..model.reading.description import SYSTEM_KEYS, formula_names, merged
from ..model.subsystem import Subsystem, plain
from ..model.system import System
from .atomic import write_atomically
from .catalogue import builtin_names, builtin_path
from .grids import TABLE_SUFFIXES, WORKBOOK_SUFFIXES
from .idle_changes import warn_of_idle_changes, warn_of_idle_reading, warn_of_idle_removals
from .text import Reading, read_text
from .written import WrittenSettings

if TYPE_CHECKING:
    from .table.reader import Parts

Source = str | os.PathLike[str]
TREE_SUFFIXES = (".xml", ".gz")


def load(
    source: Source,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    **changes: Any,
) -> System:
    """The system in a file, table or fault tree, or the built-in problem of that name.

    What reading it warns of is also kept in its `warnings`.

    Args:
        source: A path, or a name from `reliopt list`. `parts.xlsx#Pumps` names a workbook's sheet.
        encoding: The code page of a text file that is not Unicode, such as `"cp1250"`.
        decimal: The decimal mark of a table that leaves it in doubt, `"."` or `","`.
        columns: For a header of the table, the one to read in its place, or `"ignore"`: `{"Beta": "common_cause"}`.
        **changes: Those of `System.replace`. They apply before any check, so they can supply what a table cannot:
            `load("parts.csv", mission_time=8760, limits={"cost": 130})`.
    """
    return read_system(source, Reading(encoding, decimal, _renamed(columns)), changes)[0]


def read_system(
    source: Source, reading: Reading, changes: Mapping[str, Any], edit: Callable[[System], System] | None = None
) -> "tuple[System, Parts | None]":
    """As `load`, and also how its table was understood, if it has one. It warns only of what holds after an `edit`."""
    check_keys(changes, SYSTEM_KEYS)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"the system is {shown(source)}, but must be a path, a built-in name or a System.")
    path, sheet = _locate(source)
    with quietly() if edit else nullcontext():
        with located(str(source)), recorded_warnings() as record:
            keys, parts = _keys(path, sheet, reading, plain(changes))
            if "demand" in changes and _is_own_number("demand", keys):
                keys["defaults"] = {**keys.get("defaults", {}), "demand": keys.pop("demand")}
            system = System.from_dict(keys)
        system.warnings, system.origin = list(dict.fromkeys(record)), Path(source).name
        system = edit(system) if edit else system
    for text in system.warnings if edit else ():
        warn(text)
    with recorded_warnings() as idle:
        warn_of_idle_changes(system, keys if path.suffix.lower() in TABLE_SUFFIXES else changes)
    system.warnings += idle
    return system, parts


def _is_own_number(name: str, keys: Mapping[str, Any]) -> bool:
    """In format 1, `--set` gives a default to any name that a formula uses."""
    entries = keys.get("subsystem")
    if keys.get("format", 1) != 1 or name not in keys or not isinstance(entries, list):
        return False
    return name in formula_names(keys, list(map(Subsystem.of, entries)))


def _keys(
    path: Path, sheet: str | None, reading: Reading, changes: Mapping[str, Any]
) -> "tuple[dict[str, Any], Parts | None]":
    """The keys of a system file that holds all its subsystems itself."""
    parts, suffix = None, path.suffix.lower()
    if suffix in TABLE_SUFFIXES:
        from .tables import TableFile

        file = TableFile(path, sheet, reading)
        own = {"name": path.stem} | _with_tree_from(path.parent, file.settings())
    elif suffix in TREE_SUFFIXES:
        own = {"fault_tree": str(path)}
    else:
        own = {"name": path.stem} | _system_file(path, reading.encoding)
    warn_of_idle_removals(own, changes)
    settings = WrittenSettings(merged(own, changes), reading.decimal)
    keys = settings.keys
    reading = replace(reading, columns=_renamed(keys.pop("columns", None)) | dict(reading.columns))
    if suffix in TABLE_SUFFIXES:
        with naming_format(path):
            parts = file.parts(keys)
        keys["subsystem"] = parts.subsystems
    elif (table := keys.pop("parts", None)) is not None:
        parts = _add_table(keys, path.parent, table, reading)
    if reading.columns and parts is None:
        raise InputError("columns renames the headers of a table, but this system has none. Remove it.")
    warn_of_idle_reading(reading, bool(parts or settings.amounts), suffix in (*WORKBOOK_SUFFIXES, *TREE_SUFFIXES))
    units = (parts.units if parts else {}) | as_table("units", keys.get("units", {}), '[units] with cost = "€"')
    if units:
        keys["units"] = units
    settings.in_units({name: unit for name, unit in units.items() if isinstance(unit, str)})
    return keys, parts


def _renamed(columns: object) -> dict[str, str]:
    renamed = as_table("columns", {} if columns is None else columns, '[columns] with Beta = "common_cause"')
    for old, new in renamed.items():
        if not isinstance(new, str):
            raise InputError(f'columns: {old} is {shown(new)}, but must be a header, or "ignore".')
    return renamed


def _system_file(path: Path, encoding: str | None = None) -> dict[str, Any]:
    keys = read_document(path, encoding)
    if {"status", "design"} <= keys.keys():
        raise InputError("it is a result, and no system. Give the system, and this file as the design to evaluate.")
    return _with_tree_from(path.parent, keys)


def _with_tree_from(folder: Path, keys: dict[str, Any]) -> dict[str, Any]:
    """A file names its fault tree from its own folder."""
    if files := [str(folder / name.replace("\\", "/")) for name in _tree_files(keys)]:
        keys["fault_tree"] = files if isinstance(keys["fault_tree"], list) else files[0]
    return keys


def _tree_files(keys: Mapping[str, Any]) -> list[str]:
    given: Any = keys.get("fault_tree")
    names = given if isinstance(given, list) else [given]
    return names if all(isinstance(name, str) for name in names) else []


def files_read(source: Source) -> list[Path]:
    """The files that `load` would read, as far as that can be told."""
    paths = []
    with contextlib.suppress(InputError), quietly():
        paths.append(path := _locate(source)[0])
        if path.suffix.lower() not in (*TABLE_SUFFIXES, *TREE_SUFFIXES):
            keys = _system_file(path)
            paths += map(Path, _tree_files(keys))
            paths.append(_table_path(path.parent, keys.get("parts"))[0])
    return paths


def as_system(system: System | Source) -> System:
    """`system` itself, or the one that `load` reads from it."""
    return system if isinstance(system, System) else load(system)


def save_system(system: System, path: Source) -> None:
    """Writes `system_text` to `path`."""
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
    with naming_format(path):
        return parse_document(read_text(path, encoding), path.suffix.lower() == ".json")


def parse_document(text: str, is_json: bool) -> dict[str, Any]:
    """The tables of TOML or JSON text."""
    try:
        document = json.loads(text, object_pairs_hook=_distinct) if is_json else tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith("<"):
            raise InputError("it is XML. An Open-PSA fault tree is read from a file whose name ends in .xml.") from None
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
    if path.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(f'parts is {shown(table)}, but must name a table, such as parts = "parts.csv".')
    return path, sheet


def _add_table(keys: dict[str, Any], folder: Path, table: Any, reading: Reading) -> "Parts":
    """Puts the subsystems of the `table` that a system file names before its own."""
    from .tables import TableFile

    path, sheet = _table_path(folder, table)
    with located(table):
        file = TableFile(path, sheet, reading)
        file.pass_over_settings()
        parts = file.parts(keys)
    for subsystem in parts.subsystems:
        for described in (subsystem, *subsystem.keys.get("part", [])):
            described.origin = f"{table}, {described.origin}"
    written = keys.get("subsystem", [])
    keys["subsystem"] = [*parts.subsystems, *written] if isinstance(written, list) else written
    return parts
