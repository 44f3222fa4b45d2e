"""The tornado chart of a sensitivity study."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..checks.errors import unknown
from ..results.sensitivity import Influence, Sensitivity, figure_at
from ..wording.quantities import Wording
from ..wording.rounding import as_written
from .axes import BLUE, GREY, INK, ORANGE, NothingToPlotError, in_amounts, label, legend_below, prepared

MOST_BARS = 15


def moving(sensitivity: Sensitivity, figure: str) -> list[Influence]:
    """The inputs that move one `figure` of the chosen design, widest first."""
    swings = {each.name: sensitivity.swing(each, figure) for each in sensitivity.inputs}
    return sorted((each for each in sensitivity.inputs if swings[each.name]), key=lambda each: -swings[each.name])


def plot_tornado(sensitivity: Sensitivity, figure: str | None = None, ax: Axes | None = None) -> Axes:
    """How far each input moves one figure of the chosen design, with the limit on that figure.

    Args:
        sensitivity: What `sensitivity` gave.
        figure: A resource. By default it is the unreliability, or the downtime.
        ax: The axes to draw on. By default they are new.
    """
    system, chosen, figure = sensitivity.system, sensitivity.result.best, figure or sensitivity.figures[0]
    if figure not in sensitivity.figures:
        raise unknown("figure", figure, sensitivity.figures)
    inputs = moving(sensitivity, figure)
    if chosen is None or not inputs:
        raise NothingToPlotError(f"none of these inputs moves the {figure}. Name others.")
    shown, own = inputs[:MOST_BARS], figure_at(chosen, figure)
    ax = prepared(ax, f"What moves the {figure}" + f": the first {MOST_BARS}" * (len(inputs) > MOST_BARS))
    for side, colour, text in (("low", BLUE, "input lower"), ("high", ORANGE, "input higher")):
        designs = [getattr(each, side).design for each in shown]
        widths = [figure_at(design, figure) - own if design else 0.0 for design in designs]
        bars = ax.barh(range(len(shown)), widths, left=own, height=0.62, color=colour, label=text)
        for bar in bars:
            bar.sticky_edges.x.clear()
    for row, each in enumerate(shown):
        if any(side.best and not side.design for side in (each.low, each.high)):
            ax.annotate("cannot be built at one end", (own, row), (4, -3), textcoords="offset points", fontsize=8)
    ax.axvline(own, color=INK, linewidth=1)
    _mark_limit(ax, sensitivity, figure)
    ax.set_yticks(range(len(shown)), [label(each.name, 26) for each in shown], fontsize=9)
    ax.set_ylim(max(len(shown), 3) - 0.5, -0.5)
    ax.grid(axis="y", visible=False)
    in_amounts(ax.xaxis, f"{Wording(system).header(figure)} at a factor of {as_written(sensitivity.factor)}")
    if figure == system.measure.failure_name:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    legend_below(ax)
    return ax


def _mark_limit(ax: Axes, sensitivity: Sensitivity, figure: str) -> None:
    """Only a limit on the figures as they are drawn: one that is met with a confidence is not."""
    system = sensitivity.system
    if figure not in (*system.measure.names, *system.resources):
        return
    position = system.position(figure)
    ceiling = float(system.ceilings.stated[position])
    if ceiling < math.inf:
        limit = ceiling if position else system.measure.figure(figure, ceiling)
        ax.axvline(limit, color=GREY, linestyle="--", linewidth=1.2, label="limit")
