"""How searches went: one run by generation, and a study over seeds."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..model.system import System
from ..numeric.arrays import FloatArray
from ..results.front import Front
from ..results.result import Result
from ..results.study import Study
from ..results.sweep import nines
from ..wording.cells import text_of
from ..wording.quantities import Wording
from .axes import BLUE, GREY, ORANGE, NothingToPlotError, label, name_axis, prepared

_MOST_BARS = 20


def _objective_axis(axis: Any, system: System) -> None:
    words = Wording(system)
    name_axis(axis, words.goal, words)


def _scaled(system: System, objectives: Sequence[float | None]) -> FloatArray:
    values = np.array(objectives, dtype=float)
    return nines(values) if system.goal.kind == "maximize" else values


def _generations(outcome: Result | Front) -> range:
    if not outcome.history:
        raise NothingToPlotError("this run had no generations. Use a method with a GA, such as auto or hybrid.")
    return range(1, len(outcome.history) + 1)


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """The best and the mean objective by generation, and where the later stages took it.

    Args:
        result: What `solve` gave.
        ax: The axes to draw on. By default they are new.
    """
    if result.best is None:
        raise NothingToPlotError("no design was found, so nothing converged. Ease a limit.")
    system, ax, history = result.system, prepared(ax, "Convergence"), result.history
    generations = range(1, len(history) + 1)
    if history:
        ax.plot(generations, _scaled(system, [x.best for x in history]), color=BLUE, label="best")
        ax.plot(generations, _scaled(system, [x.mean for x in history]), color=GREY, label="mean of the feasible")
    later = [x for x in result.stages[bool(history) :] if x.objective is not None and x.method != "annealing"]
    step = max(len(history) / 7, 1)
    for number, stage in enumerate(later, 1):
        place = len(history) + number * step, _scaled(system, [stage.objective])[0]
        ax.plot(*place, "o", color=ORANGE, zorder=3)
        ax.annotate(stage.method, place, xytext=(0, -14), textcoords="offset points", ha="center", fontsize=8)
    if result.bound is not None:
        ax.axhline(_scaled(system, [result.bound])[0], color=ORANGE, linestyle="--", linewidth=1, label="proved bound")
    ticks = MaxNLocator(6, integer=True).tick_values(1, max(len(history), 2))
    ax.set_xticks([tick for tick in ticks if 1 <= tick <= len(history)])
    ax.set_xlabel("generation, then each later stage" if later else "generation")
    ax.margins(0.06, 0.12)
    ax.set_xlim(left=0)
    _objective_axis(ax.yaxis, system)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize=8)
    return ax


def plot_diversity(outcome: Result | Front, ax: Axes | None = None) -> Axes:
    """The mean distance between two members of the population, by generation.

    Args:
        outcome: A result or a front, from a method with generations.
        ax: The axes to draw on. By default they are new.
    """
    generations, ax = _generations(outcome), prepared(ax, "Diversity of the population")
    ax.plot(generations, [x.diversity for x in outcome.history], color=BLUE)
    ax.set(xlabel="generation", ylabel="mean distance between two members")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def plot_spread(study: Study, ax: Axes | None = None) -> Axes:
    """The objective of every run, for each method and setting.

    Args:
        study: What `study` gave.
        ax: The axes to draw on. By default they are new.
    """
    ax, system = prepared(ax, "Objective over seeds"), study.system
    for row, runs in enumerate(study.groups.values()):
        values = _scaled(system, [run.objective for run in runs])
        ax.plot(values, row + np.linspace(-0.2, 0.2, len(runs) + 2)[1:-1], "o", color=BLUE, alpha=0.55, ms=5, mew=0)
    if study.optimum is not None:
        ax.axvline(_scaled(system, [study.optimum])[0], color=ORANGE, linestyle="--", label="proved optimum")
        ax.legend(frameon=False, fontsize=8, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    ax.set_yticks(range(len(study.groups)), [label(name, 70) for name in study.groups], fontsize=8)
    ax.set_ylim(len(study.groups) - 0.5, -0.5)
    _objective_axis(ax.xaxis, system)
    return ax


def plot_outcomes(study: Study, ax: Axes | None = None) -> Axes:
    """How often the runs ended with each set of counts, the commonest first.

    Args:
        study: What `study` gave.
        ax: The axes to draw on. By default they are new.
    """
    ax, counts = prepared(ax, "Frequency of outcomes"), Counter(run.units or "no design" for run in study.runs)
    common = counts.most_common(_MOST_BARS)
    ax.bar_label(ax.barh(range(len(common)), [count for _, count in common], color=BLUE), padding=3, fontsize=8)
    ax.set_yticks(range(len(common)), [label(units, 48) for units, _ in common], fontsize=8)
    ax.set(xlabel="runs", ylabel="units", ylim=(max(len(common), 4) - 0.5, -0.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def plot_effects(study: Study, ax: Axes | None = None) -> Axes:
    """The F ratio of each factor and interaction. Those with p under 0.05 are in colour.

    Args:
        study: What `study` gave.
        ax: The axes to draw on. By default they are new.
    """
    effects = sorted((x for x in study.effects if x.f_ratio is not None), key=lambda x: -x.sum_of_squares)[:_MOST_BARS]
    if not effects:
        raise NothingToPlotError("there are no F ratios. They need several methods or a grid, and seeds that differ.")
    ax, colours = prepared(ax, "Factorial effects"), [BLUE if (x.p_value or 0) < 0.05 else GREY for x in effects]
    bars = ax.barh(range(len(effects)), [x.f_ratio or 0 for x in effects], color=colours)
    ax.bar_label(bars, [text_of(round(x.f_ratio or 0.0, 2)) for x in effects], padding=3, fontsize=8)
    ax.set_yticks(range(len(effects)), [label(" × ".join(x.factors), 48) for x in effects], fontsize=8)
    ax.set(xlabel="F ratio (blue: p < 0.05)", ylim=(max(len(effects), 4) - 0.5, -0.5))
    ax.margins(x=0.12)
    return ax
