"""The reports of many designs: a front, and a sweep."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...checks.errors import listed
from ...model.evaluation import Evaluation
from ..cells import Cell, Rough
from ..tables import PRINTED_ROWS, Report, Section, Table, Tone, evenly
from . import decision
from .changes import ASIDES, design_columns, designs_table, figure_columns
from .of_design import DETAILS, design_sections, further_sections
from .rounding import counted
from .wording import Wording

if TYPE_CHECKING:
    from ..assessment import Assessment
    from ..front import Front
    from ..sweep import Sweep

_POINTS_IN_BRIEF, _POINTS_IN_FULL = 25, 2_000
_NO_FIGURES = Table("Key figures", (), [])
_STATUS = {"optimal": "proved", "feasible": "not proved", "infeasible": "none exists", "unknown": "none found"}


def front_report(front: "Front", brief: bool) -> Report:
    """It features the chosen design, or else the knee."""
    words, sections = Wording(front.system), front.caveats()
    if not front.points:
        verdict = "No design meets the limits" if front.proved else "No design found"
        return Report(front.system.name, verdict, "bad", front.notes, _NO_FIGURES, sections)
    featured = front.chosen or front.choose()
    name = "The chosen design" if front.chosen else "The best balance (the knee)"
    place = front.place_of(featured)
    label = "It" if len(front) == 1 else name if place is None else f"{name}, design {place + 1:,},"
    works = decision.performance(featured, words, featured.standing)
    opening = [_extent(front, words), f"{label} has {decision.what_is_fitted(featured, words)}; it {works}."]
    sections.append(
        _front_section(replace(front, chosen=featured), words, place, _POINTS_IN_BRIEF if brief else _POINTS_IN_FULL)
    )
    if front.chosen or not brief:
        sections += _featured(name, featured, words, brief)
    rows: list[tuple[str, Cell]] = [("objectives", ", ".join(front.objectives)), ("points", len(front))]
    rows.append(("hypervolume", front.hypervolume))
    sections.append(Section(DETAILS, tables=[Table(DETAILS, (), rows)], kind="details"))
    kind = "The complete front" if front.exact else "Proved points" if front.proved else "A front without proof"
    verdict = f"{kind}: {counted(len(front), 'design')}"
    tone: Tone = "good" if front.proved else "fair"
    return Report(front.system.name, verdict, tone, [*opening, *front.notes], _NO_FIGURES, sections)


def _extent(front: "Front", words: Wording) -> str:
    proof = "it is proved that the list is complete" if front.exact else "none is proved unbeaten"
    if front.proved and not front.exact:
        proof = "each is proved unbeaten, and there may be more between them"
    if len(front) == 1:
        return f"One design is the best {'' if front.exact else 'found '}in {listed(front.objectives)} at once."
    spans = []
    for name, column in zip(front.objectives, front.F.T, strict=True):
        ends = sorted(
            (front.points[column.argmin()], front.points[column.argmax()]), key=lambda x: words.value(x, name)
        )
        low, high = words.apart(ends, name)
        spans.append(f"{name} ({low} to {high})")
    return f"These {len(front):,} designs trade {spans[0]} against {listed(spans[1:])}; {proof}."


def _front_section(front: "Front", words: Wording, featured: int | None, most: int) -> Section:
    places = sorted({*evenly(range(len(front)), most), featured or 0})
    designs = {at + 1: front.points[at] for at in places}
    note = f"{len(places):,} of {len(front):,} designs are shown; CSV and JSON have them all."
    names = list(dict.fromkeys([*front.objectives, *words.stated]))
    table = designs_table("Front", designs, words, names, note=note * (len(places) < len(front)))
    charts = ["front", *["parallel"] * (len(front.objectives) > 2)]
    return Section("Front", tables=[table], charts=charts, subject=front, kind="front")


def _featured(title: str, design: "Assessment", words: Wording, brief: bool) -> list[Section]:
    return [
        Section(title, tables=[decision.key_figures(design, words, title)], kind="part"),
        *design_sections(design, words, brief, "What to fit", "Chosen design"),
        *further_sections(design, words, brief),
    ]


def sweep_report(sweep: "Sweep", brief: bool) -> Report:
    """It features the last design."""
    words, sections = Wording(sweep.system), sweep.caveats()
    solved = [(value, point.best) for value, point in zip(sweep.values, sweep.points, strict=True) if point.best]
    sections.append(
        Section("Optima", tables=[_optima(sweep, words, brief)], charts=["curves"], subject=sweep, kind="optima")
    )
    sections += [_jumps(sweep, words), Section("Fitted curves", tables=[_curves(sweep)])]
    if solved and not brief:
        value, design = solved[-1]
        title = f"The design for a limit of {words.limit(sweep.vary, value)} on {sweep.vary}"
        sections += _featured(title, design, words, brief)
    rows = [("goal", sweep.system.goal.text), ("counts", "real numbers" if sweep.relaxed else "whole")]
    sections.append(Section(DETAILS, tables=[Table(DETAILS, (), rows)], kind="details"))
    optimal, impossible = (sum(x.status == status for x in sweep) for status in ("optimal", "infeasible"))
    verdict = f"{optimal} of {len(sweep)} points proved best" + f", {impossible} without a design" * bool(impossible)
    tone: Tone = "bad" if not solved else "good" if optimal + impossible == len(sweep) else "fair"
    opening = [*_sweep_opening(sweep, solved, words), *sweep.notes]
    if sweep.relaxed:
        verdict = "Real counts, without proof"
        opening.append("The counts are real numbers, which show the trend but cannot be built.")
    return Report(sweep.system.name, verdict, tone, opening, _NO_FIGURES, sections)


def _sweep_opening(sweep: "Sweep", solved: Sequence[tuple[float, Evaluation]], words: Wording) -> list[str]:
    def limit(value: float) -> str:
        return words.limit(sweep.vary, value).text

    sentences = []
    if solved:
        ends = [min(solved, key=lambda pair: pair[0]), max(solved, key=lambda pair: pair[0])]
        first, last = words.apart([design for _, design in ends], words.goal)
        best = f"the {'best' if words.system.goal.maximizes else 'least'} {words.goal}"
        best += "" if all(point.status == "optimal" for point in sweep if point.best) else " found"
        if len(solved) == 1:
            sentences.append(f"With a limit of {limit(ends[0][0])} on {sweep.vary}, {best} is {first}.")
        else:
            change = f"stays at {first}" if first.text == last.text else f"goes from {first} to {last}"
            span = f"from {limit(ends[0][0])} to {limit(ends[1][0])}"
            sentences.append(f"As the limit on {sweep.vary} goes {span}, {best} {change}.")
    for status, verb in (("infeasible", "exists"), ("unknown", "was found")):
        if values := [limit(x) for x, point in zip(sweep.values, sweep.points, strict=True) if point.status == status]:
            sentences.append(f"No design {verb} with {'limits' if values[1:] else 'a limit'} of {listed(values)}.")
    return sentences


def _optima(sweep: "Sweep", words: Wording, brief: bool) -> Table:
    every = list(zip(sweep.values, sweep.points, strict=True))
    shown = evenly(every, PRINTED_ROWS if brief else _POINTS_IN_FULL)
    designs = [point.best for _, point in shown if point.best]
    figures_header, figures = figure_columns(designs, words, list(dict.fromkeys([words.goal, *words.quantities])))
    units_header, units = design_columns(designs)
    header = [f"limit on {words.header(sweep.vary)}", "best design", *figures_header, *units_header]
    filled = iter([*own, *fitted] for own, fitted in zip(figures, units, strict=True))
    rows: list[Sequence[Cell]] = []
    for value, point in shown:
        cells = next(filled) if point.best else [None] * (len(header) - 2)
        rows.append([words.limit(sweep.vary, value, bare=True), _STATUS[point.status], *cells])
    note = f"{len(shown):,} of {len(every):,} points are shown; CSV and JSON have them all."
    return Table("Optima", header, rows, note * (len(shown) < len(every)), asides=ASIDES).without_blank_columns()


def _jumps(sweep: "Sweep", words: Wording) -> Section:
    """Only those between proved designs, since a search can also change its counts for no reason."""
    title, rows = "Where the design changes", []
    for jump in (jump for jump in sweep.jumps if jump.proved):
        first, second = (words.limit(sweep.vary, value, bare=True) for value in jump.between)
        start = None if jump.at is None else words.admitting(sweep.vary, jump.at, jump.between, bare=True)
        rows.append((first, second, listed(jump.subsystems), start))
    note = "A finer sweep may show further changes in between."
    if any(row[-1] is not None for row in rows):
        note = f"The better of two designs is the best as soon as the limit admits it. {note}"
    header = ("between the limits", "and", "in", f"admitted at {words.header(sweep.vary)}")
    return Section(title, tables=[Table(title, header, rows, note, sheet="Jumps").without_blank_columns()])


def _curves(sweep: "Sweep") -> Table:
    curves = sweep.fit(sweep.degree) if sweep.degree else {}
    terms = max((len(curve.coefficients) for curve in curves.values()), default=0)
    rows: list[Sequence[Cell]] = [
        (name, *x.coefficients, *[None] * (terms - len(x.coefficients)), *x.span, Rough(x.largest_residual))
        for name, x in curves.items()
    ]
    along = "-log10(1 - limit)" if sweep.vary == sweep.system.measure.name else "the limit"
    powers = ["1", "u", *(f"u^{k}" for k in range(2, terms))]
    note = f"u runs from -1 to 1 as {along} runs over the span. No curve follows a jump in the counts."
    return Table("Fitted curves", ("figure", *powers, "span from", "to", "largest residual"), rows, note)
