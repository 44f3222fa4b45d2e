"""Designs from a file, or typed on one line."""

import copy
import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..checks.errors import InputError, as_probability, as_table, listed, located, recorded_warnings, shown, warn
from ..model.designs import PRINTED_DIGITS, restated, standing_design
from ..model.evaluation import Evaluation, evaluated
from ..model.system import FORMAT, System
from ..redundancy.models import DECISIONS
from ..redundancy.safety import VOTING
from ..results.assessment import Assessment
from .grids import TABLE_SUFFIXES
from .systems import Source, parse_document, read_document

_EXAMPLE = "pump=3@0.85,valve=2*heavy+1*light"
_DECISION = re.compile(rf"\s*\(\s*([^()]+?) ({'|'.join(DECISIONS)})\s*\)")
_VOTE = re.compile(r"\(\s*(\d+oo\d+)\s*\)")


def assess(system: System, given: Source | Mapping[str, Any] | Sequence[Any] | None = None) -> Assessment:
    """The figures of a design, which is `given` as for `load_design`, or without one of the system as it stands."""
    with recorded_warnings() as record:
        design = _as_it_stands(system) if given is None else load_design(system, given)
    system = design.system
    if record:
        system = copy.copy(system)
        system.warnings = [*system.warnings, *record]
    return Assessment(system, design.point)


def _as_it_stands(system: System) -> Evaluation:
    design, open_choices = standing_design(system.hardware)
    if open_choices:
        warn(
            f"Nothing is installed in {listed(open_choices)}, so the first part or option, the lowest "
            f"{system.measure.name} or the top module was taken. Give installed, or a design."
        )
    return Evaluation(system, design)


def load_design(system: System, given: Source | Mapping[str, Any] | Sequence[Any], whole: bool = True) -> Evaluation:
    """From a table of subsystems, a list in their order, a stored result, a file, or text such as `3@0.78,2@0.87`."""
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        suffix = path.suffix.lower()
        with located(f"the design {shown(str(given))}"):
            if suffix in TABLE_SUFFIXES:
                from .bills import read_bill

                return _saved(system, read_bill(path, system))
            if suffix in (".json", ".toml") or not isinstance(given, str):
                return load_design(system, read_document(path))
            is_json = given.lstrip().startswith("{")
            entries = parse_document(given, True) if is_json else _typed(given, system.measure.name)
            return load_design(system, entries, whole)
    names = [block.name for block in system.hardware.subsystems]
    if isinstance(given, Sequence):
        if len(given) != len(names):
            order = ", ".join(names[:20])
            raise InputError(f"it has {len(given)} entries for {len(names)} subsystems. Give one each: {order}.")
        given = dict(zip(names, given, strict=True))
    if isinstance(given, Mapping) and "design" in given and ("design" not in names or "format" in given):
        if isinstance(version := given.get("format"), int) and version > FORMAT:
            raise InputError(f"format is {version}, but this release reads format {FORMAT}. Upgrade reliopt-pymoo.")
        if given["design"] is None:
            raise InputError("this result holds no design. Give one that does.")
        if isinstance(given := given["design"], Mapping):
            return _saved(system, given, whole)
    if isinstance(given, Mapping) and "points" in given and "points" not in names:
        raise InputError("it holds many designs. Save one of its points as a file of its own.")
    return evaluated(system, as_table("the design", given, '{"pump": {"units": 2}}'), whole)


def _saved(system: System, entries: Mapping[str, Any], whole: bool = True) -> Evaluation:
    """A design that was saved with its units' figures. They follow from the data, which may have changed since."""
    key, names = system.measure.name, restated(system.hardware, entries)
    own = {name: {x: value for x, value in entries[name].items() if x != key} for name in names}
    design = evaluated(system, {**entries, **own}, whole)
    saved = {name: as_probability(f"the {key} of {name}", entries[name][key]) for name in names}
    changed = [
        x for x in names if not math.isclose(saved[x], design.design[x].get(key, saved[x]), rel_tol=PRINTED_DIGITS)
    ]
    if changed:
        warn(f"The design was saved with another {key} of one unit of {listed(changed)}. The system's own was taken.")
    return design


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        mend = f"Write a design as {_EXAMPLE}" + ", and each decision as in 3(2 spares)" * ("(" in text)
        raise InputError(f"{shown(text.strip())} is not a number. {mend}.") from None


def _value(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _typed_entry(text: str, measure: str) -> dict[str, Any]:
    text = _VOTE.sub(rf"(\1 {VOTING.name})", text.replace(" spare)", " spares)"))
    entry: dict[str, Any] = {name: _value(value) for value, name in _DECISION.findall(text)}
    text = _DECISION.sub("", text)
    if vote := re.fullmatch(r"\s*\d+oo(\d+)\s*", text):
        entry[VOTING.name], text = text.strip(), vote[1]
    counts, _, of_a_unit = (text if "*" in text else text.replace(":", "@")).partition("@")
    if of_a_unit:
        entry[measure] = _number(of_a_unit)
    if "*" not in counts:
        return entry | {"units": _number(counts)}
    parts: dict[str, float] = {}
    for count, _, part in (term.partition("*") for term in re.split(r"\+(?=\s*\d+\s*\*)", counts)):
        parts[part.strip()] = parts.get(part.strip(), 0) + _number(count)
    return entry | {"parts": parts}


def _typed(text: str, measure: str) -> dict[str, Any] | list[Any]:
    separator = "[,;]" if re.search("[,;=*(]", text) else r"\s+"
    items = [item.rpartition("=") for item in re.split(separator, text.strip())]
    entries = [_typed_entry(value, measure) for _, _, value in items]
    names = [name.strip() for name, _, _ in items]
    if not any(names):
        return entries
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f"name each subsystem once, or none. Write a design as {_EXAMPLE}.")
    return dict(zip(names, entries, strict=True))
