"""The report of a sweep."""

from collections.abc import Sequence

from ...checks.errors import listed
from ...model.evaluation import Evaluation
from ...results.sweep import Sweep
from ...wording.cells import Cell, Rough, Shown, evenly
from ...wording.inputs import setting_text, title_of, value_text
from ...wording.quantities import Wording
from ..document import PRINTED_ROWS, Report, Section, Table, Tone
from .common import DETAILS, MOST_POINTS, NO_FIGURES, caveats
from .comparison import ASIDES, design_columns, figure_columns
from .of_design import featured_sections

_STATUS = {"optimal": "proved", "feasible": "not proved", "infeasible": "none exists", "unknown": "none found"}


def sweep_report(sweep: Sweep, brief: bool = False) -> Report:
    """It features the last design."""
    words, sections = Wording(sweep.system), caveats(sweep)
    solved = [(value, point.best) for value, point in zip(sweep.values, sweep.points, strict=True) if point.best]
    sections.append(
        Section("Optima", tables=[_optima(sweep, words, brief)], charts=["curves"], subject=sweep, kind="optima")
    )
    sections += [_jumps(sweep, words), Section("Fitted curves", tables=[_curves(sweep)])]
    if solved and not brief:
        value, design = solved[-1]
        title = f"The design for {setting_text(sweep.vary, sweep.varied, _value(sweep, value, words).text)}"
        sections += featured_sections(title, design, words, brief)
    rows = [("goal", sweep.system.goal.text), ("counts", "real numbers" if sweep.relaxed else "whole")]
    sections.append(Section(DETAILS, tables=[Table(DETAILS, (), rows)], kind="details"))
    optimal, impossible = (sum(x.status == status for x in sweep) for status in ("optimal", "infeasible"))
    verdict = f"{optimal} of {len(sweep)} points proved best" + f", {impossible} without a design" * bool(impossible)
    tone: Tone = "bad" if not solved else "good" if optimal + impossible == len(sweep) else "fair"
    opening = [*_sweep_opening(sweep, solved, words), *sweep.notes]
    if sweep.relaxed:
        verdict = "Real counts, without proof"
        opening.append("The counts are real numbers, which show the trend but cannot be built.")
    return Report(sweep.system.name, verdict, tone, opening, NO_FIGURES, sections)


def _value(sweep: Sweep, value: float, words: Wording, bare: bool = False) -> Shown:
    return value_text(sweep.vary, sweep.varied, value, words, bare)


def _sweep_opening(sweep: Sweep, solved: Sequence[tuple[float, Evaluation]], words: Wording) -> list[str]:
    def text(value: float) -> str:
        return _value(sweep, value, words).text

    sentences = []
    if solved:
        ends = [min(solved, key=lambda pair: pair[0]), max(solved, key=lambda pair: pair[0])]
        first, last = words.apart([design for _, design in ends], words.goal)
        best = f"the {'best' if words.system.goal.maximizes else 'least'} {words.goal}"
        best += "" if all(point.status == "optimal" for point in sweep if point.best) else " found"
        if len(solved) == 1:
            sentences.append(f"With {setting_text(sweep.vary, sweep.varied, text(ends[0][0]))}, {best} is {first}.")
        else:
            change = f"stays at {first}" if first.text == last.text else f"goes from {first} to {last}"
            span = f"from {text(ends[0][0])} to {text(ends[1][0])}"
            subject = f"the limit on {sweep.vary}" if sweep.varied == "limit" else sweep.vary
            sentences.append(f"As {subject} goes {span}, {best} {change}.")
    for status, verb in (("infeasible", "exists"), ("unknown", "was found")):
        if values := [text(x) for x, point in zip(sweep.values, sweep.points, strict=True) if point.status == status]:
            setting = setting_text(sweep.vary, sweep.varied, listed(values), several=len(values) > 1)
            sentences.append(f"No design {verb} with {setting}.")
    return sentences


def _optima(sweep: Sweep, words: Wording, brief: bool) -> Table:
    every = list(zip(sweep.values, sweep.points, strict=True))
    shown = evenly(every, PRINTED_ROWS if brief else MOST_POINTS)
    designs = [point.best for _, point in shown if point.best]
    figures_header, figures = figure_columns(designs, words, list(dict.fromkeys([words.goal, *words.quantities])))
    units_header, units = design_columns(designs)
    header = [title_of(sweep.vary, sweep.varied, words), "best design", *figures_header, *units_header]
    filled = iter([*own, *fitted] for own, fitted in zip(figures, units, strict=True))
    rows: list[Sequence[Cell]] = []
    for value, point in shown:
        cells = next(filled) if point.best else [None] * (len(header) - 2)
        rows.append([_value(sweep, value, words, bare=True), _STATUS[point.status], *cells])
    note = f"{len(shown):,} of {len(every):,} points are shown; CSV and JSON have them all."
    return Table("Optima", header, rows, note * (len(shown) < len(every)), asides=ASIDES).without_blank_columns()


def _jumps(sweep: Sweep, words: Wording) -> Section:
    """Only those between proved designs, since a search can also change its counts for no reason."""
    title, rows = "Where the design changes", []
    for jump in (jump for jump in sweep.jumps if jump.proved):
        first, second = (_value(sweep, value, words, bare=True) for value in jump.between)
        start = None if jump.at is None else words.admitting(sweep.vary, jump.at, jump.between, bare=True)
        rows.append((first, second, listed(jump.subsystems), start))
    note = "A finer sweep may show further changes in between."
    if any(row[-1] is not None for row in rows):
        note = f"The better of two designs is the best as soon as the limit admits it. {note}"
    header = (
        "between the limits" if sweep.varied == "limit" else "between",
        "and",
        "in",
        "feasible " + ("up to" if sweep.system.is_floor(sweep.vary) else "from"),
    )
    return Section(title, tables=[Table(title, header, rows, note, sheet="Jumps").without_blank_columns()])


def _curves(sweep: Sweep) -> Table:
    curves = sweep.fit(sweep.degree) if sweep.degree else {}
    terms = max((len(curve.coefficients) for curve in curves.values()), default=0)
    rows: list[Sequence[Cell]] = [
        (name, *x.coefficients, *[None] * (terms - len(x.coefficients)), *x.span, Rough(x.largest_residual))
        for name, x in curves.items()
    ]
    along = "-log10(1 - limit)" if sweep.vary == sweep.system.measure.floor else f"the {sweep.varied}"
    powers = ["1", "u", *(f"u^{k}" for k in range(2, terms))]
    note = f"u runs from -1 to 1 as {along} runs over the span. No curve follows a jump in the counts."
    return Table("Fitted curves", ("figure", *powers, "span from", "to", "largest residual"), rows, note)
