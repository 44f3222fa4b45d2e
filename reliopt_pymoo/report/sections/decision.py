"""The opening of a report: what to fit, what it costs, how well it works, and its key figures."""

import re
from collections.abc import Sequence

from ...checks.errors import listed
from ...model.evaluation import Evaluation, LimitUse
from ...model.life_cycle import LIFE_CYCLE_COST
from ...model.measure import DOWNTIME, MEAN_UP_TIME, PFD, RELIABILITY
from ...results.assessment import Assessment
from ...results.bill import Line, lines_of, stand_ins, standing_name
from ...wording import rounding
from ...wording.cells import Cell, Shown
from ...wording.designs import decisions, event_labels, upgrades
from ...wording.quantities import WEIGHTED_TOTAL, Wording
from ...wording.rounding import about, counted, duration, number
from ..document import Section, Table
from .uncertainty import asked_confidence, confidence_of

_LONGEST_LIST = 320  # characters; past that, the sentence counts the units and the bill names them
_MOST_NAMED = 4
_RARE = 0.1  # a chance under this is also told as odds
_SIL_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
_NO_MARGIN = 1e-9  # relative to the limit


def what_to_fit(design: Assessment, words: Wording) -> str:
    """`Fit 3 × pump (heavy) and 2 × valve, at a cost of €9,300.`"""
    lines = lines_of(design)
    if installed := sum(line.unit.installed for line in lines):
        bought = [(line, line.bought) for line in lines if line.bought]
        kept = f"Keep the {installed:,} installed units" if installed > 1 else "Keep the installed unit"
        action = f"{kept} and buy {_shopping_list(bought)}" if bought else f"{kept} and buy nothing"
    elif design.system.from_fault_tree and design.standing:
        upgraded = list(upgrades(design.standing, design))
        where = f"{len(upgraded):,} of the {counted(len(design.design), 'basic event')}"
        action = f"Upgrade {where} ({listed(upgraded, _MOST_NAMED + 1)})" if upgraded else "Upgrade nothing"
        if upgraded and "cost" in design.resources:
            more = words.amount("cost", design.resources["cost"] - design.standing.resources["cost"])
            return f"{action}, which adds {more} to the cost and makes it {words.of(design, 'cost')}."
    else:
        action = f"Fit {_shopping_list([(line, line.count) for line in lines])}"
    return f"{action}{price(design, words)}."


def what_is_fitted(design: Evaluation, words: Wording) -> str:
    """`3 × pump (heavy) and 2 × valve, at a cost of €9,300`."""
    return _shopping_list([(line, line.count) for line in lines_of(design)]) + price(design, words)


def _shopping_list(items: Sequence[tuple[Line, float]]) -> str:
    if len(items) < _LONGEST_LIST:
        named = [_item(line, count, items) for line, count in items if not line.train]
        if len(text := listed(named, len(named))) <= _LONGEST_LIST:
            return text or "nothing"
    units, places = sum(count for _, count in items), len({line.block.name for line, _ in items})
    return f"{counted(units, 'unit')} in {counted(places, 'subsystem')}, as the bill lists them"


def _item(line: Line, count: float, items: Sequence[tuple[Line, float]]) -> str:
    """`2 × pump (heavy, 1 spare in store)`, or `3 × train (each with 1 × filter and 2 × pump)`."""
    remarks = [line.unit.part, *decisions(line.decided | {"units": line.count})]
    if members := [_item(inner, n, items) for inner, n in items if inner.train == line.block.name]:
        remarks.append(f"each with {listed(members, len(members))}")
    remark = ", ".join(filter(None, remarks))
    return f"{number(count)} × {line.block.name}" + f" ({remark})" * bool(remark)


def price(design: Evaluation, words: Wording) -> str:
    """Its cost, or else its total of the resource that matters most, as the end of a sentence."""
    system = design.system
    if "cost" in system.resources:
        whole_life = f" and a life-cycle cost of {words.of(design, LIFE_CYCLE_COST)}" if system.life_cycle else ""
        return f", at a cost of {words.of(design, 'cost')}{whole_life}"
    name = next((name for name in (words.goal, *system.limits, *system.totals) if name in system.totals), None)
    return f", with a total {name} of {words.of(design, name)}" if name else ""


def performance(design: Evaluation, words: Wording, standing: Evaluation | None = None) -> str:
    """What follows `The system`: `has a 97.3% chance of working throughout 3 years`."""
    system = design.system
    compared = standing is not None and standing.quantities[0] != design.quantities[0] and not stand_ins(standing)
    now, *before = words.apart([design, *([standing] if standing and compared else [])], words.measure)
    against = f" (against {before[0]} as it stands)" if before else ""
    works = "meeting the demand" if system.hardware.flow else "working"
    if not words.floor:
        return f"has an average probability of failure on demand of {now}{against}, {_sil_band(design.pfd)}"
    if system.measure.repairable:
        state = "meets the demand" if system.hardware.flow else "is available"
        short = "falls short" if system.hardware.flow else "is down"
        often = now.text.replace("1 −", "all but")
        return f"{state} {often} of the time{against} and {short} for {_downtime(design, words)}"
    if now.text.startswith("1 −"):
        return f"has a chance of only {rounding.chance(design.failure)} of failing within {words.mission}{against}"
    article = "an" if re.match(r"8|1[18]\b", now.text) else "a"
    return f"has {article} {now} chance of {works} throughout {words.mission}{against}"


def _sil_band(pfd: float) -> str:
    """By IEC 61508-1 for a low demand, each level has one decade of PFD, from under 0.1 down to 1e-5."""
    level = sum(pfd < limit for limit in _SIL_LIMITS)
    if level == len(_SIL_LIMITS):
        return "which is below the band of SIL 4"
    return f"which lies in the band of SIL {level}" if level else "which is above the band of SIL 1"


def _downtime(design: Evaluation, words: Wording) -> Shown:
    shown = words.of(design, DOWNTIME)
    return Shown(shown, shown.text + rounding.in_other_units(shown))


def breaches(design: Evaluation) -> str:
    """`the limit on cost and weight`, and the rules that it breaks. Empty if there are none."""
    limits = [name for name, use in design.limits.items() if not use.met]
    return listed([f"the limit on {listed(limits)}"] * bool(limits) + design.broken_rules, _MOST_NAMED)


def key_figures(design: Assessment, words: Wording, title: str = "Key figures") -> Table:
    """Each quantity with its limit and the margin to that, and what else a manager asks first."""
    system, limits = design.system, design.limits

    def row(name: str, label: str | None = None) -> list[Cell]:
        value = _downtime(design, words) if words.is_downtime(name) else words.of(design, name)
        if name not in limits:
            return [label or name, value, None, None]
        limit = f"{words.side(name)} {words.limit(name, limits[name].limit)}"
        if system.confidence and name in system.measure.names:
            return [label or name, value, limit + asked_confidence(words), "met" if limits[name].met else "NOT MET"]
        return [label or name, value, limit, _margin(name, limits[name], words)]

    over = f" over {words.mission}" if system.measure == RELIABILITY and system.mission_time else ""
    rows = [row(words.measure, words.measure + over), *map(row, words.stated[1:])]
    if words.goal not in words.stated:
        rows.append(row(words.goal, words.formula if words.goal == WEIGHTED_TOTAL else None))
    rows += [[name, value, None, None] for name, value in _further_figures(design)]
    kept = [at for at in range(4) if any(row[at] is not None for row in rows)]
    return Table(title, (), [[row[at] for at in kept] for row in rows])


def _margin(name: str, use: LimitUse, words: Wording) -> str:
    if name == words.floor:
        return "met" if use.met else "NOT MET"
    if use.met and use.slack <= _NO_MARGIN * abs(use.limit):
        return "met, with none to spare"
    amount = words.with_unit(name, number(float(f"{abs(use.slack):.9g}"), 3 if words.is_downtime(name) else 4).text)
    return (
        f"met, with {amount} to spare"
        if use.met
        else f"NOT MET: {'short' if words.system.is_floor(name) else 'over'} by {amount}"
    )


def _further_figures(design: Assessment) -> list[tuple[str, Cell]]:
    figures: list[tuple[str, Cell]] = []
    if (confidence := confidence_of(design)) is not None:
        figures.append(("confidence of meeting the limit", confidence))
    if design.system.measure == PFD and design.failure:
        figures.append(("risk reduction factor", about(1 / design.failure, 3)))
    if design.system.measure == RELIABILITY:
        odds = f" (1 in {about(1 / design.failure, 2)})" if 1e-12 < design.failure < _RARE else ""
        figures.append(("chance of failure", Shown(design.failure, rounding.chance(design.failure).text + odds)))
    if design.mttf is not None:
        figures.append(("mean time to failure", duration(design.mttf)))
    if outages := design.outages:
        figures.append(("outages a year", about(outages.frequency, 2)))
        if MEAN_UP_TIME not in design.system.limits:
            figures.append(("mean time up between outages", duration(outages.mean_up_time)))
        figures.append(("mean length of an outage", duration(outages.mean_down_time)))
    return figures


def standing_section(design: Assessment, words: Wording) -> Section:
    """The design beside the system as it stands, where there is one and they differ."""
    standing = design.standing
    if standing is None or not upgrades(standing, design):
        return Section("As it stands")
    rows: list[Sequence[Cell]] = [(name, *words.apart([standing, design], name)) for name in words.quantities]
    further = dict(_further_figures(standing))
    rows += [(name, further[name], value) for name, value in _further_figures(design) if name in further]
    if design.system.limits or design.system.hardware.rules.texts:
        rows.append(("limits and rules", *("met" if x.feasible else "NOT MET" for x in (standing, design))))
    title, note = "Against the system as it stands", ""
    if missing := stand_ins(standing):
        title = "Against the least that is allowed"
        note = f"That is what is installed, with the fewest units of the first part in {listed(missing)}."
    elif design.system.from_fault_tree:
        note = "As it stands, each basic event has the fewest units allowed."
    header = ("figure", standing_name(standing), "this design")
    return Section(title, tables=[Table(title, header, rows, note, sheet="As it stands")])


def upgrades_section(design: Assessment) -> Section:
    """Of a fault tree, whose bill has every event, upgraded or not."""
    title, standing = "Upgrades", design.standing
    changed = upgrades(standing, design) if standing and design.system.from_fault_tree else {}
    labels = event_labels(design.system)
    rows = [(name, before, after, labels.get(name)) for name, (before, after) in changed.items()]
    table = Table(title, ("basic event", "as it stands", "this design", "what it is"), rows, asides=["what it is"])
    return Section(title, tables=[table.without_blank_columns()])
