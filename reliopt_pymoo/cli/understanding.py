"""How a system was understood, in plain words."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from ..checks.errors import listed
from ..checks.units import HOURS_A_YEAR
from ..files.quantities import kind_of
from ..files.table.columns import DESCRIPTIVE, EMPTY, UNUSED, Column
from ..files.table.reader import Parts
from ..model.arrays.blocks import Block, Unit
from ..model.designs import standing_design
from ..model.reading.keys import KEYS
from ..model.system import FORMAT, System
from ..redundancy.forms import CHANNEL
from ..redundancy.models import DECISIONS
from ..report.contents import report_of
from ..report.document import Report, Section, Table
from ..report.sections.common import NO_FIGURES, caveats
from ..results.assessment import Assessment
from ..results.outcome import Outcome
from ..wording.lives import life_text

_MOST_ROWS = 250
_LONGEST_STRUCTURE = 400
_STANDBY = {
    "active": "all run",
    "cold": "spares wait cold",
    "warm": "spares wait warm",
    "best": "spares run or wait cold, whichever is better",
    "mixed": "the solver chooses how many run",
}
_UNITS = {"downtime": "h a year", "mean_up_time": "h", "spurious_trip_rate": "a year"}
_ROLES = {
    "subsystem": "the name of the subsystem",
    "part": "the alternatives, of which one is chosen",
    "redundancy": "the units required and fitted",
    "units": "the number of units",
    "spares": "the number of standby units",
    "currency": "the currency of the cost",
    "unit": "the unit of another column",
    "include": "whether the row counts",
    "exclude": "whether the row is left out",
    "level": "which rows are assemblies of those below",
    "length": "the length that figures per length are multiplied by",
    "distribution": "the distribution of the time to failure",
    "repair_rate": "1 / mttr",
    EMPTY: "nothing: it is empty",
    UNUSED: "nothing: it is not understood",
    **dict.fromkeys((DESCRIPTIVE, "tag", "group", "serial"), "nothing: it only describes"),
}


class Understanding(Outcome):
    """What `reliopt check` prints."""

    def __init__(self, system: System, parts: Parts | None) -> None:
        self.system, self.parts = system, parts

    def to_dict(self) -> dict[str, Any]:
        system, parts = self.system, self.parts
        return {
            "format": FORMAT,
            "system": system.name,
            "measure": system.measure.name,
            "mission_time": system.mission_time,
            "goal": system.goal.text,
            "limits": system.limits,
            "units": system.units,
            "summary": list(self._summary()),
            "columns": [
                {"header": x.header, "read_as": x.role, "unit": x.unit} for x in (parts.columns if parts else ())
            ],
            "left_out": parts.omissions.places if parts else {},
            "subsystems": system.to_dict()["subsystem"],
            "warnings": system.warnings,
            "assumptions": system.assumptions,
        }

    def records(self) -> list[dict[str, Any]]:
        """One row for each part."""
        table = self._subsystems()
        return [dict(zip(table.header, row, strict=True)) for row in table.rows]

    def report(self, brief: bool = False) -> Report:
        """Its diagram shows the system as it stands, so a structure can be seen before it is solved."""
        system, parts = self.system, self.parts
        warnings, assumptions = caveats(self)
        standing = Assessment(system, standing_design(system.hardware)[0])
        opening, *question = self._summary()
        sections = [
            Section("The question", points=question),
            warnings,
            Section("Diagram", charts=["diagram"], subject=standing),
        ]
        if parts:
            rows = [[x.header or f"number {x.index + 1}", self._meaning(x)] for x in parts.columns]
            title = f"Columns of the sheet {parts.sheet.name}" if parts.sheet.name else "Columns"
            sections.append(Section(title, tables=[Table(title, ("header", "read as"), rows, sheet="Columns")]))
            reasons = [f"{_places(places)}: {reason}." for reason, places in parts.omissions.places.items()]
            sections.append(Section("Left out", points=reasons))
        sections += [Section("Subsystems", tables=[self._subsystems()]), assumptions]
        return Report(system.name, "", "fair", [opening], NO_FIGURES, sections)

    def _summary(self) -> Iterator[str]:
        system, blocks = self.system, self.system.hardware.subsystems
        choices = sum(len(block.parts) > 1 for block in blocks)
        of_parts = f", {choices:,} with a choice of parts" if choices else ""
        yield f"It has {len(blocks):,} subsystem{'s' * (len(blocks) != 1)}{of_parts}."
        if system.measure.repairable:
            yield "Failed units are repaired, and it is judged by its availability."
        elif not system.measure.floor:
            yield "It is a safety function, and is judged by its average probability of failure on demand."
        else:
            span = f"{system.mission_time:,.10g} h" if system.mission_time else "its mission"
            yield f"Nothing is repaired, and it is judged by its reliability over {span}."
        yield _structure(system)
        if (demand := system.keys.get("demand")) is not None:
            levels = [step["level"] for step in demand] if isinstance(demand, list) else [demand]
            yield f"It must deliver {listed(self._amount('capacity', level) for level in levels)}."
        if rules := system.hardware.rules.texts:
            yield f"Its rules are {listed(rules)}."
        if costs := system.life_cycle:
            years, rate = costs.service_life / HOURS_A_YEAR, 100 * costs.discount_rate
            yield f"Costs count over {years:g} years, discounted by {rate:g}% a year."
            if costs.downtime_cost:
                yield f"An hour of downtime costs {self._amount('cost', costs.downtime_cost)}."
        yield f"The goal is to {system.goal.text}."
        limits = [
            f"{name} at {'least' if system.is_floor(name) else 'most'} {self._amount(name, limit)}"
            for name, limit in system.limits.items()
        ]
        yield f"The limits are {listed(limits, most=50)}." if limits else "There are no limits."

    def _amount(self, name: str, value: object) -> str:
        unit = _UNITS.get(name) or self.system.units.get(name, "")
        return f"{_figure(value)} {unit}".strip()

    def _meaning(self, column: Column) -> str:
        role, unit = column.role, column.unit
        if role in ("mttr", "crews", "repair_rate") and self.system.measure.name == "reliability":
            return "nothing: no unit is repaired during a mission"
        if role in self.system.resources:
            meaning = f"{role} of one unit"
        elif role in KEYS and role != "part":
            meaning = role
            unit = unit or (
                "h" if kind_of(role) == "time" else "1/h" if kind_of(role) == "rate" and role != "fit" else ""
            )
        else:
            return _ROLES.get(role, role)
        if column.units_in_cells:
            return f"{meaning}, in the unit that each cell shows"
        if column.units_from:
            return f"{meaning}, in the unit under {column.units_from.header}"
        return meaning + (f", in {unit}" if unit else "") + (f", per {column.per_length}" if column.per_length else "")

    def _subsystems(self) -> Table:
        system = self.system
        header = ["subsystem", "part", "one unit", system.measure.name, "units", "arrangement", *self._resources]
        rows: list[list[Any]] = []
        for block in system.hardware.subsystems:
            kinds: dict[str | None, list[Unit]] = {}
            for unit in block.units:
                kinds.setdefault(unit.part, []).append(unit)
            rows += [self._row(block, own) for own in kinds.values()]
        shown = [at for at in range(len(header)) if any(row[at] for row in rows)]
        table = Table("Subsystems", [header[at] for at in shown], [[row[at] for at in shown] for row in rows])
        return replace(table, asides=["arrangement"])

    @cached_property
    def _resources(self) -> list[str]:
        """The resources that units give, and that do not only follow from their models."""
        system = self.system
        units = [unit for block in system.hardware.subsystems for unit in block.units]
        formulas = system.keys.get("resources", {})
        return [name for name in system.totals if name in formulas or any(name in unit.keys for unit in units)]

    def _row(self, block: Block, kinds: Sequence[Unit]) -> list[Any]:
        """Of one part, which has a kind for each choice of its decisions."""
        system, unit = self.system, kinds[0]
        name = block.name + (f" ({' to '.join(block.link)})" if block.link else "")
        fewest = unit.installed if block.mixing or not block.min_units else min(kind.fewest for kind in kinds)
        most = max(kind.most for kind in kinds)
        low, high = min(kind.low for kind in kinds), max(kind.high for kind in kinds)
        measure = f"{low:.6g} to {high:.6g}" if low < high else _probability(high)
        uses = [_figure(unit.keys.get(x, system.keys.get("resources", {}).get(x))) for x in self._resources]
        return [
            name,
            unit.part,
            unit.keys["made_of"] if block.train else life_text(unit, system.units) or _channel(unit),
            measure if system.measure.floor and not block.train else None,
            f"{fewest} to {most}" if fewest < most else str(most),
            ", ".join([*self._arrangement(block, unit), *_decisions(kinds)]),
            *uses,
        ]

    def _arrangement(self, block: Block, unit: Unit) -> list[str]:
        is_counted = block.demand is None and "voting" not in unit.choice
        words = [f"{unit.redundancy.required} needed"] if is_counted else []
        if unit.capacity is not None:
            words.append(f"each delivers {self._amount('capacity', unit.capacity)}")
        if block.demand is not None:
            words.append(f"demand {_figure(block.demand)}")
        if block.max_units > unit.redundancy.required:
            words.append(_STANDBY[unit.keys.get("standby", "active")])
        if unit.life.items > 1:
            words.append(f"each is {unit.life.items} items")
        if block.mixing:
            words.append(f"a mix of {block.min_units} to {block.max_units} in all")
        further = ["installed", "stock", "switch", "common_cause", "crews", "parent"]
        further += ("lead_time", "maintenance_interval", "maintenance_time", "error_factor", "lambda_dd", "lambda_s")
        given = [key for key in further if unit.keys.get(key) and key in unit.values]
        return [*words, *(f"{key} {_figure(unit.values[key])}" + " h" * (kind_of(key) == "time") for key in given)]


def _decisions(kinds: Sequence[Unit]) -> Iterator[str]:
    for name in filter(DECISIONS.__contains__, kinds[0].choice):
        values = list(dict.fromkeys(_figure(kind.choice[name]) for kind in kinds))
        options = f"{values[0]} to {values[-1]}" if DECISIONS[name].whole and values[1:] else " | ".join(values)
        yield f"{name} {options}" + " (h)" * (kind_of(name) == "time")


def _channel(unit: Unit) -> str | None:
    return f"lambda_du {unit.keys[CHANNEL]:g} per h" if unit.life.form == CHANNEL else None


def _places(places: Sequence[str]) -> str:
    """Rows of one sheet name it once."""
    sheet = places[0].partition(", row")[0] + ", "
    if all(place.startswith(sheet + "row") for place in places):
        return sheet + listed((place.removeprefix(sheet) for place in places), _MOST_ROWS)
    return listed(places, _MOST_ROWS)


report_of.register(Understanding, Understanding.report)


def _structure(system: System) -> str:
    keys = system.keys
    if system.from_fault_tree:
        return "It fails when the top gate of its fault tree does."
    if "terminals" in keys:
        sites = "all sites" if keys["terminals"] == "all" else listed(map(str, keys["terminals"]))
        return f"Its subsystems are two-way links, and it works while {sites} are connected."
    if "structure" in keys:
        return f"Its structure is {textwrap.shorten(keys['structure'], _LONGEST_STRUCTURE, placeholder=' ...')}."
    if "paths" in keys:
        return f"It works while every subsystem on one of its {len(keys['paths']):,} paths does."
    if "edges" in keys:
        return f"It works while its {len(keys['edges']):,} edges give a working route from in to out."
    return "All are in series: it needs every one."


def _probability(value: float) -> str:
    return f"1 - {1 - value:.3g}" if 0 < 1 - value < 1e-5 else f"{value:.6g}"


def _figure(value: object) -> str:
    if isinstance(value, Mapping):
        return "(" + ", ".join(_figure(point) for points in value.values() for point in points) + ")"
    return f"{value:,.10g}" if isinstance(value, int | float) else "" if value is None else str(value)
