"""The report of a sensitivity study."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...checks.errors import listed
from ...results.sensitivity import Influence, Moved, Sensitivity
from ...wording.cells import Cell
from ...wording.designs import changes_text
from ...wording.inputs import estimate_text, value_text
from ...wording.quantities import Wording
from ...wording.rounding import as_written, chance, counted
from ..document import Report, Section, Table, Tone
from . import decision
from .common import NO_FIGURES, caveats
from .of_design import featured_sections, result_report
from .uncertainty import uncertainty_sentences

_LEADING_IN_BRIEF = 10
_MOST_NAMED = 3
_SIDES = "if lower", "if higher"


def sensitivity_report(study: Sensitivity, brief: bool = False) -> Report:
    """It opens with which inputs matter, whether the design survives them, and how long it stays the best."""
    chosen, words = study.result.best, Wording(study.system)
    if chosen is None or not study.inputs:
        report = result_report(study.result, brief)
        return replace(report, opening=[*report.opening, *study.notes])
    leading = _LEADING_IN_BRIEF if brief else None
    breaking = [each for each in study.inputs if _breaches(each)]
    opening = [
        f"{_what_matters(study)}; {_survival(study, breaking)}; and {_range(study, words)}.",
        f"It has {decision.what_is_fitted(chosen, words)}.",
        *uncertainty_sentences(chosen, words),
        *study.notes,
    ]
    sections = [*caveats(study), _effects(study, words, leading), _ranges(study, words, leading)]
    sections += [] if brief else featured_sections("The chosen design", chosen, words, brief)
    verdict = f"{len(breaking):,} of {counted(len(study.inputs), 'input')} can break a limit"
    tone: Tone = "fair" if breaking else "good"
    return Report(
        study.system.name, verdict if breaking else "No one input breaks a limit", tone, opening, NO_FIGURES, sections
    )


def _breaches(influence: Influence) -> list[str]:
    """The sides on which the chosen design breaks a limit."""
    sides = zip(_SIDES, (influence.low, influence.high), strict=True)
    return [name for name, side in sides if side.best and not side.feasible]


def _what_matters(study: Sensitivity) -> str:
    moving = [each.name for each in study.inputs if study.swing(each, study.figure_of(each))]
    return (
        f"The best design depends most on {listed(moving[:_MOST_NAMED])}"
        if moving
        else "None of these inputs moves the figures of the best design"
    )


def _survival(study: Sensitivity, breaking: Sequence[Influence]) -> str:
    off = f"off by a factor of {as_written(study.factor)}"
    if not breaking:
        return f"it meets its limits with any one input {off}"
    if len(breaking) == 1:
        return f"it breaks a limit if {breaking[0].name} is {off}"
    return f"it breaks a limit if any one of {counted(len(breaking), 'input')} is {off}"


def _range(study: Sensitivity, words: Wording) -> str:
    """The input that has the least way to go before another design is the best."""
    best = "the best" if all(each.proved for each in study.inputs) else "the best found"
    ends = [(each, end) for each in study.inputs for end in each.holds if end is not None]
    if not ends:
        return f"it stays {best} with any one of them off by a factor of 10"
    each, end = min(ends, key=lambda pair: pair[0].distance(pair[1]))
    now = value_text(each.name, each.varied, each.value, words)
    move = (
        f"{'falls' if end < each.value else 'rises'} from {now} to {estimate_text(each.name, each.varied, end, words)}"
    )
    return f"it first ceases to be {best} when {each.name} {move}"


def _effects(study: Sensitivity, words: Wording, leading: int | None) -> Section:
    assert study.result.best is not None
    title, rows = "What matters most", []
    for each in study.inputs:
        figure = study.figure_of(each)
        own = _figure(Moved(each.value, study.result.best, study.result), figure, words)
        moved = [_figure(side, figure, words) for side in (each.low, each.high)]
        limits = f"BROKEN {' and '.join(sides)}" if (sides := _breaches(each)) else "met"
        given = value_text(each.name, each.varied, each.value, words)
        if study.swing(each, figure):
            rows.append([each.name, given, figure, own, *moved, limits])
        else:
            rows.append([each.name, given, "nothing", None, None, None, limits])
    factor = as_written(study.factor)
    lines = [f"Each input is divided by {factor} and multiplied by {factor}, while the design stays as it is."]
    if any(each.by_complement for each in study.inputs):
        lines.append("For a probability of success, that is done to its complement.")
    lines += [
        f"{x.name} cannot be moved so far: {side.refusal}"
        for x in study.inputs
        for side in (x.low, x.high)
        if side.refusal
    ][:_MOST_NAMED]
    table = Table(title, ("input", "as given", "it moves", "from", *_SIDES, "limits"), rows, leading=leading)
    return Section(title, lines, tables=[table], charts=["tornado"], subject=study, kind="optima")


def _figure(side: Moved, figure: str, words: Wording) -> Cell:
    if side.design is None:
        return "cannot be built" if side.best else None
    is_chance = figure == words.system.measure.failure_name and words.floor
    return chance(side.design.failure) if is_chance else words.of(side.design, figure)


def _ranges(study: Sensitivity, words: Wording, leading: int | None) -> Section:
    title, rows = "Where the design stays the best", []
    for each in sorted(
        study.inputs, key=lambda x: min([x.distance(end) for end in x.holds if end is not None], default=math.inf)
    ):
        ends = [None if end is None else estimate_text(each.name, each.varied, end, words) for end in each.holds]
        given = value_text(each.name, each.varied, each.value, words)
        instead = "; ".join(
            f"at {value_text(each.name, each.varied, side.value, words)}, {_instead(study, side, words)}"
            for side, end in zip((each.low, each.high), each.holds, strict=True)
            if _is_past(each, side, end)
        )
        rows.append([each.name, ends[0], given, ends[1], instead or None])
    note = "The narrowest range is first. Its ends are found to 1%, and a blank is past a factor of 10."
    if unproved := [each.name for each in study.inputs if not each.proved]:
        note += f" The figures of {listed(unproved)} rest on searches that ended without a proof."
    header = ("input", "down to", "as given", "up to", f"the best design at a factor of {as_written(study.factor)}")
    table = Table(title, header, rows, note, leading=leading, sheet="Ranges", asides=header[-1:])
    return Section(title, tables=[table])


def _is_past(influence: Influence, side: Moved, end: float | None) -> bool:
    return side.best is not None and end is not None and influence.distance(end) <= influence.distance(side.value)


def _instead(study: Sensitivity, side: Moved, words: Wording) -> str:
    assert study.result.best is not None and side.best is not None
    if (best := side.best.best) is None:
        return "no design exists" if side.best.status == "infeasible" else "no design was found"
    return f"{changes_text(study.result.best, best)} ({words.goal} {words.of(best, words.goal)})"
