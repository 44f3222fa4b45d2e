"""The bill of parts: what is fitted, how it is arranged, and what it uses."""

import math
from collections.abc import Sequence

from ...checks.durations import duration_text, period_text
from ...checks.errors import listed
from ...model.evaluation import Evaluation
from ...model.reading.keys import KEYS
from ...redundancy.models import DECISIONS
from ...results.bill import LABELS, Line, by_subsystem
from ...wording import rounding
from ...wording.cells import Cell, Shown
from ...wording.lives import life_text
from ...wording.quantities import Wording
from ...wording.rounding import as_written, counted, number
from ..document import PRINTED_ROWS, Section, Table


def _header(decision: str) -> str:
    return decision.replace("_", " ") + " (h)" * (decision in KEYS and KEYS[decision].kind == "time")


_OF_AN_UPGRADE = ("installed", "to buy")
_COLUMNS = (
    "subsystem",
    "part",
    "part number",
    "description",
    "units",
    *_OF_AN_UPGRADE,
    *map(_header, DECISIONS),
    "arrangement",
    "life as given",
)
_ASIDES = ("description", "arrangement", "life as given")
_CHOSEN_DIGITS = 2  # more than for a reliability that was given, since this one is a specification to meet
_MOST_RULES = 20


def bill_section(design: Evaluation, words: Wording, title: str, sheet: str, brief: bool) -> Section:
    """The bill, with the rules and the common causes that tie its subsystems together."""
    return Section(title, tables=[_bill(design, words, title, sheet, brief), _ties(design)])


def _bill(design: Evaluation, words: Wording, title: str, sheet: str, brief: bool) -> Table:
    system, hardware, groups = design.system, design.system.hardware, by_subsystem(design)
    lines = [line for own in groups.values() for line in own]
    places = [_places([line.uses[at] for line in lines]) for at in range(len(system.resources))]
    vital = {hardware.blocks[block].name for block in hardware.structure.singles.tolist()}
    rows: list[dict[str, Cell]] = []
    uses: list[list[Cell]] = []
    notes = []
    for shown, (name, own) in enumerate(groups.items()):
        if brief and len(rows) + len(own[1:]) >= PRINTED_ROWS:
            notes.append(f"The first {shown:,} of {len(groups):,} subsystems are shown; a workbook has them all.")
            break
        first, *others = [_row(line, words) for line in own] or [{"subsystem": name, "units": 0}]
        rows += [first | {"arrangement": arrangement(own, words, name in vital) if own else "left out"}, *others]
        uses += [list(map(_in_column, line.uses, places)) for line in own] or [[None] * len(places)]
    fitted = sum(line.count * line.copies for line in lines if not line.block.train)
    installed = sum(line.unit.installed for line in lines)
    rows.append({"subsystem": "total", **_counts(fitted, installed)})
    uses.append([words.of(design, name, bare=True) for name in system.resources])
    columns = [name for name in (*_COLUMNS, f"unit {words.measure}") if installed or name not in _OF_AN_UPGRADE]
    cells = [[*map(row.get, columns), *own] for row, own in zip(rows, uses, strict=True)]
    header, note = [*columns, *map(words.header, system.resources)], " ".join(_reading_notes(lines, rows) + notes)
    return Table(title, header, cells, note, total=True, sheet=sheet, asides=_ASIDES).without_blank_columns()


def _row(line: Line, words: Wording) -> dict[str, Cell]:
    unit = line.unit
    row: dict[str, Cell] = {"subsystem": line.block.name, "part": unit.part, **_counts(line.count, unit.installed)}
    row |= {key.replace("_", " "): text for key in LABELS if isinstance(text := unit.keys.get(key), str)}
    row |= {_header(name): x if isinstance(x, str) else _count(x) for name, x in line.decided.items()}
    row["life as given"] = life_text(unit, words.system.units)
    return row | ({f"unit {words.measure}": _odds(line)} if words.floor else {})


def _counts(fitted: float, installed: int) -> dict[str, Cell]:
    return {"units": _count(fitted), "installed": _count(installed), "to buy": _count(fitted - installed)}


def _count(count: float) -> Cell:
    return count if isinstance(count, int) and count < 1000 else number(count)


def _odds(line: Line) -> Shown:
    if line.unit.continuous:
        return rounding.percent(line.r, extra=_CHOSEN_DIGITS)
    return rounding.percent(line.r, line.unit.failure if line.r == 1 else None)


def _places(values: Sequence[float]) -> int:
    """The decimals of a column: those of its prices, or else what its largest amount needs."""
    distinct = set(values)
    for places in range(3):
        if all(math.isclose(value, round(value, places), rel_tol=1e-13) for value in distinct):
            return places
    return max(rounding.DIGITS - 1 - rounding.decimal_of(max(map(abs, distinct))).adjusted(), 0)


def _in_column(value: float, places: int) -> Shown:
    lost = value and not round(value, places)
    return rounding.about(value, 2) if lost else Shown(value, f"{value + 0.0:,.{places}f}")


def _reading_notes(lines: Sequence[Line], rows: Sequence[dict[str, Cell]]) -> list[str]:
    notes = {
        "N+1 is one unit more than is needed.": any(str(row.get("arrangement")).startswith("N+") for row in rows),
        "The units of a train's member are those of one copy, and its amounts those of all.": any(
            line.train for line in lines
        ),
        "With a lead time, a unit's availability is that with a spare at hand.": any(
            "lead_time" in line.unit.values for line in lines
        ),
        "Amounts are for all the units of a row.": any(line.uses and line.count > 1 for line in lines),
        "What the solver chose for a unit is rounded here; JSON, CSV and a workbook have all its digits.": any(
            line.unit.continuous for line in lines
        ),
    }
    return [note for note, applies in notes.items() if applies]


def arrangement(lines: Sequence[Line], words: Wording, vital: bool) -> str | None:
    """How the units of one subsystem back each other up, such as `N+1: 2 needed, 1 repair crew`.

    The lack of a spare is named only in a `vital` one, for which no other branch stands in.
    """
    first, fitted = lines[0], sum(line.count for line in lines)
    block, unit = first.block, first.unit
    facts, label = [f"in each {first.train}"] * bool(first.train), ""
    if block.train:
        facts.append(f"copies of {unit.values['made_of']}")
    if not words.floor:
        return f"fault tolerance {number(fitted - unit.redundancy.required)}"
    if unit.capacity is not None and (block.demand is not None or words.system.hardware.flow is not None):
        capacity = sum(line.count * (line.unit.capacity or 0.0) for line in lines)
        need = "" if block.demand is None else f" for a demand of {as_written(block.demand)}"
        facts.append(f"capacity {words.with_unit('capacity', as_written(capacity))}{need}")
    elif unit.redundancy.required > 1:
        facts.append(f"{unit.redundancy.required:,} needed")
    if unit.capacity is None or words.system.hardware.flow is None or block.demand is not None:
        label = _redundancy_label(fitted, _spares(lines), vital and "lead_time" not in unit.values)
    if waiting := fitted - (running := sum(line.running for line in lines)):
        standby = unit.model(first.r, first.count).standby.replace("mixed", "cold")
        facts.append(f"{number(running)} running, {number(waiting)} waiting {standby}")
        facts += [f"switch-over {as_written(100 * unit.keys['switch'])}%"] if unit.keys.get("switch", 1) < 1 else []
    elif fitted > unit.redundancy.required and unit.keys.get("standby") in ("best", "mixed"):
        facts.append("all running")
    if fitted > 1 and unit.keys.get("common_cause"):
        facts.append(f"common cause {as_written(100 * unit.keys['common_cause'])}%")
    if words.system.measure.repairable and "crews" in unit.keys:
        facts.append(counted(unit.keys["crews"], "repair crew"))
    if unit.values.get("maintenance_time"):
        time, interval = unit.values["maintenance_time"], unit.values["maintenance_interval"]
        facts.append(f"each out for {duration_text(time)} {period_text(interval)}")
    if items := dict.fromkeys(f"{line.unit.life.items:,}" for line in lines if line.unit.life.items > 1):
        facts.append(f"{' or '.join(items)} items in a unit")
    return ": ".join(filter(None, [label, ", ".join(facts)])) or None


def _spares(lines: Sequence[Line]) -> float:
    """How many units may be lost, if the largest go first. It is negative if too few are fitted."""
    demand, required = lines[0].block.demand, lines[0].unit.redundancy.required
    if demand is None or len(lines) == 1:
        return sum(line.count for line in lines) - required
    sizes = sorted(((line.unit.capacity or 0.0, line.count) for line in lines), reverse=True)
    surplus, spares = sum(size * count for size, count in sizes) - demand * (1 - 1e-12), 0.0
    if surplus < 0:
        return -1
    for size, count in sizes:
        lost = min(count, surplus // size) if size else count
        surplus, spares = surplus - lost * size, spares + lost
        if lost < count:
            break
    return spares


def _redundancy_label(fitted: float, spares: float, vital: bool) -> str:
    if spares <= 0:
        return "too few" if spares else "no spare" * vital
    return f"N+{number(spares)}" + " (2N)" * (spares > 1 and fitted == 2 * spares)


def _ties(design: Evaluation) -> Table:
    system, broken = design.system, set(design.broken_rules)
    rows: list[Sequence[Cell]] = [
        (text, "BROKEN" if text in broken else "kept")
        for text in sorted(system.hardware.rules.texts, key=lambda text: text not in broken)
    ]
    for group in system.keys.get("common_cause", ()):
        shared = f"{as_written(100 * group['beta'])}% of their failures strike them all at once"
        rows.append((f"common cause of {listed(group['subsystems'])}", shared))
    title = "Rules and common causes" if system.keys.get("common_cause") else "Rules"
    return Table(title if system.hardware.rules.texts else "Common causes", (), rows, leading=_MOST_RULES)
