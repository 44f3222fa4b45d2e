"""Optima along a limit: the curves of a sweep, and the trade-off around one result."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..checks.errors import unknown
from ..numeric.arrays import FloatArray
from ..results.bill import standing_name
from ..results.result import Result
from ..results.sweep import Sweep
from ..wording.inputs import title_of
from ..wording.quantities import Wording
from .axes import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    NothingToPlotError,
    coordinate,
    downtime_axis,
    in_amounts,
    legend_below,
    name_axis,
    on_axis,
    prepared,
)

_MOST_JUMPS = 12


def plot_curve(sweep: Sweep, figure: str = "objective", ax: Axes | None = None) -> Axes:
    """One figure of a sweep against its limit or input, with any fitted curve.

    A proved design of fixed parts is drawn as a bar, over all the limits for which it is known to be the best. A jump
    is marked only between proved designs: at its place where that is known, and otherwise as a band.

    Args:
        sweep: What `sweep` gave.
        figure: A key of `sweep.series()`.
        ax: The axes to draw on. By default they are new.
    """
    series, words = sweep.series(), Wording(sweep.system)
    if figure not in series:
        raise unknown("figure", figure, series)
    quantity = words.goal if figure == "objective" else figure
    if quantity not in words.quantities:
        quantity = "{2} of {0}".format(*figure.replace(".parts.", ".").rpartition("."))
    against = f"the limit on {sweep.vary}" if sweep.varied == "limit" else sweep.vary
    ax, order = prepared(ax, f"{quantity} against {against}"), np.argsort(sweep.values)
    along, up = (on_axis(name, words) for name in (sweep.vary, quantity))
    x, y = along(sweep.values), up(series[figure])
    proved = np.array([point.status == "optimal" for point in sweep])
    for shown, face, text in ((proved, BLUE, "proved best"), (~proved & ~np.isnan(y), "white", "best found")):
        if shown.any():
            ax.plot(x[shown], y[shown], "o", color=BLUE, mfc=face, ms=4.5, label=text, zorder=3)
    starts = np.array([sweep.holds_from(point) for point in sweep], dtype=float)
    if (known := ~np.isnan(starts)).any():
        ends = np.clip(along(starts[known]), x.min(), x.max())
        ax.hlines(y[known], ends, x[known], color=BLUE, linewidth=2, label="the same design is best")
    if sweep.degree and (curve := sweep.fit(sweep.degree).get(figure)):
        dense = np.linspace(curve.span[0], curve.span[1], 200)
        fitted = curve(1 - 10**-dense if curve.in_nines else dense)
        impossible = (quantity == words.floor) & (fitted >= 1)
        ax.plot(
            dense if curve.in_nines else along(dense),
            up(np.where(impossible, np.nan, fitted)),
            color=ORANGE,
            label="fitted",
        )
    elif sweep.relaxed or sweep.system.hardware.continuous.any():
        ax.plot(x[order], y[order], color=BLUE, linewidth=0.8)
    _mark_jumps(ax, sweep, along)
    if len(missing := x[np.isnan(y)]):
        ax.plot(missing, 0.03 + 0 * missing, "x", color=ORANGE, transform=ax.get_xaxis_transform(), label="no design")
    if sweep.varied == "limit":
        name_axis(ax.xaxis, sweep.vary, words, "limit on ")
    else:
        in_amounts(ax.xaxis, title_of(sweep.vary, sweep.varied, words))
    name_axis(ax.yaxis, quantity, words)
    legend_below(ax)
    return ax


def _mark_jumps(ax: Axes, sweep: Sweep, along: Callable[[Any], FloatArray]) -> None:
    jumps = [jump for jump in sweep.jumps if jump.proved]
    if len(jumps) > _MOST_JUMPS:
        return
    for number, place in enumerate(along([jump.at for jump in jumps if jump.at is not None])):
        ax.axvline(place, color=GREY, linestyle=":", label=None if number else "the design changes")
    for number, span in enumerate(along(jump.between) for jump in jumps if jump.at is None):
        text = None if number else "the design changes in here"
        ax.axvspan(span[0], span[1], facecolor=GREY, edgecolor="white", linewidth=2, alpha=0.12, label=text)


def plot_trade_off(result: Result, ax: Axes | None = None) -> Axes:
    """The best designs on either side of a result, with its limits. This takes further runs, of a few seconds.

    Args:
        result: What `solve` gave.
        ax: The axes to draw on. By default they are new.
    """
    curve, best, words = result.trade_off, result.best, Wording(result.system)
    if best is None or curve is None or not curve.points:
        raise NothingToPlotError("this result has no trade-off. That needs a design and a resource, and time left.")
    ax, names = prepared(ax, "The trade-off around this design"), (curve.resource, words.measure)
    x, y = np.array([[coordinate(point, name, words) for name in names] for point in curve.points]).T
    ax.plot(x, y, "o-", color=BLUE, ms=4.5, linewidth=0.8, label="best designs" if curve.proved else "best found")
    own = [coordinate(best, name, words) for name in names]
    ax.plot(*own, "o", ms=11, mfc="none", mec=ORANGE, mew=2.5, label="this design", zorder=5)
    if best.standing:
        ax.plot(
            *(coordinate(best.standing, name, words) for name in names),
            "s",
            color=INK,
            label=standing_name(best.standing),
        )
    limits = []
    if curve.resource in result.system.limits:
        limits.append(ax.axvline(result.system.limits[curve.resource], color=GREY, linestyle="--", linewidth=1))
    if 0 < (hazard := result.system.ceilings.stated[0]) < np.inf:
        level = -np.log10(-np.expm1(-hazard)) if words.floor else np.log10(hazard)
        limits.append(ax.axhline(level, color=GREY, linestyle="--", linewidth=1))
    for line in limits[:1]:
        line.set_label("limit")
    name_axis(ax.xaxis, curve.resource, words)
    name_axis(ax.yaxis, words.measure, words)
    if result.system.measure.repairable:
        downtime_axis(ax, words)
    legend_below(ax)
    return ax
