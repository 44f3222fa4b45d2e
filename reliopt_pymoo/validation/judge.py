"""The verdict on one published entry, allowing for the digits that were printed."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from ..checks.errors import InputError
from ..files.designs import load_design
from ..model.arrays.hardware import Design
from ..model.evaluation import Evaluation
from ..model.system import System
from ..results.result import Result
from .published import Published, last_digit
from .verdicts import IMPROVED, INFEASIBLE, MATCHED, NOT_CHECKABLE, NOT_REPRODUCED, WORSE, Check

_SINGLE_PRECISION = 1.2e-7  # a total of eight or nine digits may have been computed with no more than this


def judge(entry: Published, system: System, ours: Result | None, others: Sequence[Published]) -> Check:
    """The verdict on an `entry` of a `system`, beside `ours`. A curve is checked against the `others` of its table."""
    check = Check(entry.source, entry.table, entry.label, entry.problem, system.goal.text)
    if ours:
        check.ours, check.bound, check.status = ours.objective, ours.bound, ours.status
    goal_figure = "reliability" if system.goal.kind == "maximize" else system.goal.text.removeprefix("minimize ")
    printed = entry.figures.get("objective") or entry.figures.get(goal_figure)
    check.published = None if printed is None else float(printed)
    if entry.unchecked:
        check.verdicts, check.findings = [NOT_CHECKABLE], [f"Not checkable: {entry.unchecked}."]
        check.findings += _of_pairs(entry, system, others)
    elif entry.curve:
        _judge_curve(entry, system, others, check)
    elif entry.design:
        _judge_design(entry, system, check)
    elif printed:
        half = last_digit(printed) / 2 * (1 if system.goal.maximizes else -1)
        check.verdicts = [_compared(system, check.ours, float(printed) - half, float(printed) + half)]
    reference = check.published if check.recomputed is None else check.recomputed
    if system.goal.kind == "maximize" and check.ours is not None and reference is not None:
        same = check.recomputed is None and check.verdicts == [MATCHED]
        check.improvement = 0.0 if same else (check.ours - reference) / (1 - reference)
    return check


def _compared(system: System, ours: float | None, certain: float, at_best: float) -> str:
    """Ours against an objective that the entry surely has, and the best that it may have had before rounding."""
    if ours is None:
        return WORSE
    sign = 1 if system.goal.maximizes else -1
    margin = system.goal.margin(certain)
    return WORSE if sign * (certain - ours) > margin else IMPROVED if sign * (ours - at_best) > margin else MATCHED


def _design(entry: Published, system: System) -> Evaluation:
    return load_design(system, entry.design or "", whole=not entry.real_counts)


def _before_rounding(entry: Published, design: Evaluation) -> list[Evaluation]:
    """Designs from the lowest to the highest that print as this one. Each figure of these systems is monotone."""
    items = [item.partition("@") for item in (entry.design or "").split(",")]
    counts = np.array([last_digit(n) if "." in n else 0 for n, _, _ in items])
    r = np.array([last_digit(r) if r else 0 for _, _, r in items])
    shifts = np.linspace(-0.5, 0.5, 21)[:, None]
    designs = Design(design.point.counts + shifts * counts, design.point.r + shifts * r)
    return [
        Evaluation(design.system, designs[at], row) for at, row in enumerate(design.system.hardware.quantities(designs))
    ]


def _figure(design: Evaluation, name: str) -> float:
    return design.reliability if name == "reliability" else design.resources[name]


def _judge_design(entry: Published, system: System, check: Check) -> None:
    design = _design(entry, system)
    around, check.recomputed = _before_rounding(entry, design), design.objective
    if design.feasible:
        at_best = min(around, key=lambda other: other.loss).objective
        check.verdicts.append(_compared(system, check.ours, design.objective, at_best))
    else:
        check.verdicts.append(INFEASIBLE)
        check.only_by_rounding = any(other.feasible for other in around)
        cause = " Rounding of the printed design explains that." * check.only_by_rounding
        for name, use in design.limits.items():
            if not use.met:
                check.findings.append(
                    f"Its {name} is {use.value:.10g}, past the limit of {use.limit:g} by {-use.slack:.2g}.{cause}"
                )
    misprints = []
    for name, text in entry.figures.items():
        value, digit, span = _figure(design, name), last_digit(text), [_figure(other, name) for other in around]
        finding = f"It prints a {name} of {text}; the design gives {value:.{max(round(-math.log10(digit)), 2)}f}."
        # A figure may have been cut off instead of rounded, as 0.9999 for 0.99995.
        noise = _SINGLE_PRECISION * value * (name != "reliability" and digit > 2e-7)
        if max(span) + noise < float(text) - 0.5001 * digit or min(span) - noise >= float(text) + digit:
            misprints.append(finding)
        elif abs(value - float(text)) > 100 * digit:
            check.findings.append(f"{finding} Rounding of the printed design explains that.")
    if entry.printed:
        try:
            load_design(system, entry.printed)
        except InputError as error:
            fault = str(error).split(": ", 1)[-1].split(". ")[0]
            misprints.append(f"The printed vector {entry.printed} is no design: {fault}. It is read as {entry.design}.")
    check.verdicts += [NOT_REPRODUCED] * bool(misprints)
    check.findings += misprints


def _judge_curve(entry: Published, system: System, others: Sequence[Published], check: Check) -> None:
    """A printed polynomial reproduces if it fits its table about as well as one that is fitted afresh."""
    assert entry.curve
    rows = [other for other in others if (other.source, other.table) == (entry.source, entry.curve["through"])]
    x = np.array([row.changes["limits"]["reliability"] for row in rows])
    y = np.array([_design(row, system).record()[entry.curve["figure"]] for row in rows])
    printed = Polynomial([float(coefficient) for coefficient in entry.curve["coefficients"]])
    error, fresh = (np.abs(curve(x) - y) for curve in (printed, Polynomial.fit(x, y, printed.degree())))
    check.verdicts, check.goal = [NOT_REPRODUCED if error.max() > 2 * fresh.max() else MATCHED], "fit"
    check.published, check.recomputed = float(printed(x[0])), float(y[0])
    check.findings.append(
        f"As printed it gives {printed(x[0]):.4g} at {x[0]:g}, against {y[0]:.4g} in Table {entry.curve['through']}. "
        f"It is off by up to {error.max():.2g}, and a fresh fit by {fresh.max():.2g}."
    )


def _of_pairs(entry: Published, system: System, others: Sequence[Published]) -> list[str]:
    designs = [_design(other, system) for other in others if (other.source, other.table) == (entry.source, entry.pairs)]
    if not designs:
        return []
    mean = np.mean([np.prod(design.point.r[design.point.counts > 0]) for design in designs])
    printed = entry.figures["reliability"]
    return [f"Its reliability of {printed} is near {mean:.3f}, the mean over the pairs if each is in series."]
