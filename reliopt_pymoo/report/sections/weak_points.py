"""Where a design is likeliest to fail, what it delivers, and how its figures move with time and with its data."""

import itertools
import math
from collections.abc import Mapping, Sequence

from ...analysis.delivery import Distribution
from ...checks.errors import listed
from ...results.assessment import Assessment
from ...wording import rounding
from ...wording.cells import Cell, Rough, Shown, evenly
from ...wording.designs import event_labels
from ...wording.quantities import Wording
from ...wording.rounding import as_written, chance, percent, share
from ..document import Section, Table

_LEADING, _LEADING_IN_BRIEF = 10, 5
_MOST_NAMED = 3
_MOST_OF_THE_RISK = 0.5
_WORTH_A_SENTENCE = 0.1
_LABEL = "what it is"
_MOST_LEVELS = 12
_MOST_SUBSYSTEMS = 6  # whose own capacity is listed


def weak_points(design: Assessment, words: Wording, brief: bool) -> Section:
    """Each subsystem's share of the risk, and the likeliest sets of failures."""
    title, repaired = "Weak points", design.system.measure.repairable
    if not design.failure:
        return Section(title, ["On these data the system cannot fail."])
    leading, risk = (
        _LEADING_IN_BRIEF if brief else _LEADING,
        "downtime" if repaired else "risk of failure" if words.floor else "PFD",
    )
    ranked = sorted(design.shares.items(), key=lambda item: -item[1])
    common, labels = design.common_cause_shares, event_labels(design.system)
    rows: list[Sequence[Cell]] = [
        (
            name,
            share(part),
            share(common[name]) if name in common else None,
            rounding.about(part * design.downtime, 2) if repaired else None,
            chance(design.importance[name].unreliability),
            labels.get(name),
        )
        for name, part in ranked
    ]
    own = f"its {design.system.measure.failure_name}"
    if design.system.hardware.flow is not None:
        own = "share of its time with capacity short" if repaired else "its own chance of a shortfall"
    header = ("subsystem", f"share of the {risk}", "by a common cause", "h a year", own, _LABEL)
    note = "The shares are the subsystems' criticality importance, scaled to add up to 100%."
    shares = Table(title, header, rows, note, leading=leading, bars=1, asides=[_LABEL]).without_blank_columns()
    cuts, remarks = _cut_sets(design, leading)
    return Section(
        title,
        [*_where_the_risk_lies(ranked, risk, labels), *_common_causes(common, risk), *remarks],
        tables=[shares, cuts],
    )


def _where_the_risk_lies(ranked: Sequence[tuple[str, float]], risk: str, labels: Mapping[str, str]) -> list[str]:
    if len(ranked) < 2 or not ranked[0][1]:
        return []
    ranked = [(f"{name}, “{labels[name]}”" if name in labels else name, part) for name, part in ranked]
    totals = list(itertools.accumulate(part for _, part in ranked))
    needed = next(count for count, total in enumerate(totals, 1) if total > _MOST_OF_THE_RISK)
    if needed > _MOST_NAMED:
        return [f"The {risk} is spread widely: the largest share is that of {ranked[0][0]}, {share(ranked[0][1])}."]
    return [f"Most of the {risk} lies in {listed(f'{name} ({share(part)})' for name, part in ranked[:needed])}."]


def _common_causes(shares: Mapping[str, float], risk: str) -> list[str]:
    if (total := sum(shares.values())) < _WORTH_A_SENTENCE:
        return []
    names = listed(sorted(shares, key=lambda name: -shares[name]), _MOST_NAMED + 1)
    return [f"Common causes within {names} make up {share(total)} of the {risk}, which further units cannot mend."]


def _cut_sets(design: Assessment, leading: int) -> tuple[Table, list[str]]:
    """The table, and what must be said of the sets that it lacks."""
    remarks = []
    if design.system.hardware.flow is not None:
        remarks.append("Under a demand on the whole system a subsystem can fail in part, so no cut sets are listed.")
    elif not design.cut_sets_complete:
        remarks.append("The search for the likeliest ways to fail gave up early, so some may be missing.")
    labels = event_labels(design.system)
    rows = [
        (
            " + ".join(cut.subsystems) or "nothing: this design never works",
            chance(cut.probability),
            " + ".join(labels.get(name, name) for name in cut.subsystems) if labels.keys() & cut.subsystems else None,
        )
        for cut in design.cut_sets[:leading]
    ]
    header = ("what fails (a minimal cut set)", "share of the time" if design.system.measure.repairable else "chance")
    # Where each subsystem fails the system by itself, the shares have said it all.
    alone = all(len(cut.subsystems) == 1 for cut in design.cut_sets) and not design.system.hardware.structure.diagrams
    table = Table("Likeliest ways to fail", (*header, _LABEL), [] if alone else rows, asides=[_LABEL])
    return table.without_blank_columns(), remarks


def importance_table(design: Assessment, leading: int = _LEADING) -> Table:
    """The figures behind the shares, for a reliability engineer."""
    ranked = sorted(design.importance.items(), key=lambda item: -item[1].criticality)
    rows = [(name, Rough(x.unreliability), Rough(x.birnbaum), Rough(x.criticality)) for name, x in ranked]
    header = ("subsystem", design.system.measure.failure_name, "Birnbaum", "criticality")
    return Table("Importance", header, rows, leading=leading)


def capacity_section(design: Assessment, words: Wording) -> Section:
    """How much the system, or each subsystem with a demand of its own, can deliver."""
    title, system = "Delivered capacity", design.system
    header = (words.header("capacity"), "exactly this", "this or more", "")
    often = "shares of the time" if system.measure.repairable else "chances at the end of the mission"
    lines, tables = [f"The figures are {often}."], []
    if (flow := system.hardware.flow) is not None:
        levels = sorted(flow.demand.levels.tolist())
        span = " to ".join(dict.fromkeys(as_written(level) for level in (levels[0], levels[-1])))
        lines.insert(0, f"The demand is {words.with_unit('capacity', span)}.")
        tables.append(Table(title, header, _levels(design.delivered_capacity, levels)).without_blank_columns())
    demands = {block.name: block.demand or 0.0 for block in system.hardware.blocks}
    weakest_first = sorted(design.subsystem_capacities, key=lambda name: -design.shares.get(name, 0.0))
    rows = [
        (name, *row)
        for name in weakest_first[:_MOST_SUBSYSTEMS]
        for row in _levels(design.subsystem_capacities[name], [demands[name]])
    ]
    note = f"These are the {_MOST_SUBSYSTEMS} weakest; JSON has them all." * (len(weakest_first) > _MOST_SUBSYSTEMS)
    if unlisted := [name for name in design.shares if demands[name] and name not in design.subsystem_capacities]:
        note = f"{note} It is not worked out for {listed(unlisted)}, where spares wait.".strip()
    own = Table("Capacity of each subsystem" if tables else title, ("subsystem", *header), rows, note)
    tables.append(own.without_blank_columns())
    if flow is None and not rows:
        return Section(title)
    return Section(title, lines, tables=tables, charts=["capacity"], subject=design)


def _levels(distribution: Distribution, demands: Sequence[float]) -> list[list[Cell]]:
    """From the greatest total down. Of many totals, some are taken evenly, with the least that meets each demand."""
    totals, masses = [total for total, _ in distribution], [mass for _, mass in distribution]
    above = list(itertools.accumulate(masses))
    below = [*list(itertools.accumulate(reversed(masses)))[-2::-1], 0.0]
    met = [[demand for demand in demands if total >= demand * (1 - 1e-12)] for total in totals]
    least_enough = {len(own): at for at, own in enumerate(met) if own}.values()
    kept = sorted({*evenly(range(len(totals)), _MOST_LEVELS), *evenly(list(least_enough), _MOST_LEVELS)})
    rows: list[list[Cell]] = []
    for at in kept:
        verdict = "meets the demand" if len(met[at]) == len(demands) else "falls short"
        if 0 < len(met[at]) < len(demands):
            verdict = f"meets a demand of {as_written(met[at][-1])}"
        total: Cell = Shown(totals[at], as_written(totals[at])) if totals[at] < math.inf else "unlimited"
        exactly = chance(masses[at]) if len(kept) == len(totals) else None
        rows.append([total, exactly, percent(min(above[at], 1.0), below[at]), verdict])
    return rows


def life_section(design: Assessment, words: Wording) -> Section:
    """The reliability before and after the end of the mission."""
    title = "Reliability over time"
    if design.mttf is None:
        return Section(title)
    rows = [
        (
            Shown(time, as_written(time)),
            words.of(design, words.measure) if time == design.system.mission_time else _lasting(value, design),
        )
        for time, value in design.reliability_over_time
    ]
    return Section(title, tables=[Table(title, ("hours", words.measure), rows)], charts=["life"], subject=design)


def _lasting(reliability: float, design: Assessment) -> Shown:
    """Early in a mission the chance of failure can be too small for a float near 1 to hold."""
    return Shown(reliability, "almost 100%") if reliability == 1 and design.failure else percent(reliability)


def imprecision_sections(design: Assessment, words: Wording) -> list[Section]:
    """Fuzzy goals, and the range of the figures where some data are imprecise."""
    system, sections = design.system, []
    if degrees := design.satisfaction:
        goals = [(name, rounding.number(x), system.goal.priorities[name]) for name, x in degrees.items()]
        table = Table("Fuzzy goals", ("goal", "satisfaction", "priority"), goals, "0 is the worst level, 1 the best.")
        sections.append(Section(table.title, tables=[table], charts=["satisfaction"], subject=design))
    if cuts := design.alpha_cuts():
        rows: list[Sequence[Cell]] = [
            (
                cut.alpha,
                *(_span(words, name, x) for name, x in {words.measure: cut.reliability, **cut.resources}.items()),
                "yes" if cut.holds else "not for all values",
            )
            for cut in cuts
        ]
        header = ("alpha", words.measure, *map(words.header, cuts[0].resources), "limits hold")
        note = "Alpha 0 allows every value that the data admit, and alpha 1 only the likeliest."
        table = Table("If the imprecise data move", header, rows, note, sheet="Alpha-cuts")
        sections.append(Section(table.title, tables=[table], charts=["alpha-cuts"], subject=design))
    return sections


def _span(words: Wording, name: str, ends: tuple[float, float]) -> str:
    limit = words.system.limits.get(name)
    return " to ".join(dict.fromkeys(words.amount(name, end, bare=True, beside=limit).text for end in ends))
