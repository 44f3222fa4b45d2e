"""Trade-offs: fronts, and the curves of a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..checks.errors import unknown
from ..model.evaluation import Evaluation
from ..numeric.arrays import FloatArray
from ..results.front import Front
from ..results.sweep import Sweep, nines
from .axes import BLUE, GREY, ORANGE, NothingToPlotError, in_nines, label, name_axis, prepared, reliability_text

_MOST_LINES = 600
_MANY = 1_500


def _columns(points: Sequence[Evaluation], names: Sequence[str]) -> FloatArray:
    if not points:
        raise NothingToPlotError("the front is empty. Ease a limit.")
    return np.array(
        [[nines(x.reliability) if name == "reliability" else x.resources[name] for x in points] for name in names]
    )


def plot_front(front: Front, ax: Axes | None = None) -> Axes:
    """Reliability upwards. A third objective is the colour, or on 3D axes the depth; a fourth is then the colour."""
    ax = prepared(ax, f"Pareto front, {len(front):,} points")
    lead = "reliability" if "reliability" in front.objectives else front.objectives[1]
    others = [name for name in front.objectives if name != lead]
    depth = 2 if ax.name == "3d" and len(others) > 1 else 1
    names = [*others[:depth], lead]
    shade = others[depth] if len(others) > depth else lead if depth == 2 else None
    style: dict[str, Any] = {"c": _columns(front.points, [shade])[0]} if shade else {"color": BLUE}
    many = len(front) > _MANY
    style |= {"s": 5 if many else 18, "linewidths": 0, "rasterized": many}
    dots = ax.scatter(*_columns(front.points, names), **style)
    for axis, name in zip(("xaxis", "yaxis", "zaxis"), names, strict=False):
        name_axis(getattr(ax, axis), name)
    if depth == 2:
        ax.locator_params(axis="x", nbins=4)
        ax.locator_params(axis="y", nbins=4)
        ax.tick_params(axis="z", pad=12, labelsize=8)  # type: ignore[arg-type]
        ax.zaxis.labelpad = 26  # type: ignore[attr-defined]
        ax.set_box_aspect(None, zoom=0.8)  # type: ignore[call-arg]
    if shade and shade != lead:
        ax.figure.colorbar(dots, ax=ax, label=label(shade), location="left" if depth == 2 else "right")
    if front.chosen:
        ax.plot(*_columns([front.chosen], names), "o", ms=11, mfc="none", mec=ORANGE, mew=2.5, label="chosen", zorder=5)
        ax.legend(frameon=False, loc="upper left")
    return ax


def plot_parallel(front: Front, ax: Axes | None = None) -> Axes:
    """Each design as a line through its objectives, coloured by the first."""
    ax, names = prepared(ax, "Parallel coordinates"), front.objectives
    values = _columns(front.points, names)
    low, span = values.min(axis=1), np.ptp(values, axis=1)

    def scaled(columns: FloatArray) -> FloatArray:
        return (columns.T - low) / np.where(span > 0, span, 1)

    heights = scaled(values)[:: -(-len(front) // _MOST_LINES)]
    lines = [np.column_stack([np.arange(len(names)), row]) for row in heights]
    ax.add_collection(LineCollection(lines, array=heights[:, 0], linewidths=0.8, alpha=0.55))
    if front.chosen:
        ax.plot(scaled(_columns([front.chosen], names))[0], color=ORANGE, linewidth=3)
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5, "alpha": 0.85}
    for at, name in enumerate(names):
        ax.plot([at, at], [0, 1], color=GREY, linewidth=1.2)
        ticks = np.linspace(low[at], low[at] + span[at], 5 if span[at] else 1)
        for height, tick in zip(np.linspace(0, 1, 5), ticks, strict=False):
            text = reliability_text(-np.log10(float(f"{10**-tick:.2g}"))) if name == "reliability" else f"{tick:.4g}"
            ax.text(at, height, text, ha="center", va="center", fontsize=8, bbox=box)
    ax.set_xticks(
        range(len(names)), ["reliability, in nines" if name == "reliability" else label(name) for name in names]
    )
    ax.set(xlim=(-0.25, len(names) - 0.75), ylim=(-0.06, 1.06), yticks=[])
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.grid(visible=False)
    return ax


def plot_curve(sweep: Sweep, figure: str = "objective", ax: Axes | None = None) -> Axes:
    """One column of `sweep.series()` against the limit, with the jumps in the counts and any fitted curve."""
    series = sweep.series()
    if figure not in series:
        raise unknown("figure", figure, series)
    reliable = figure == "reliability" or (figure == "objective" and sweep.system.goal.kind == "maximize")
    ax = prepared(ax, "reliability" if reliable else figure)
    along, up = (nines if scaled else np.asarray for scaled in (sweep.vary == "reliability", reliable))
    x, y = along(sweep.values), up(series[figure])
    ax.plot(x, y, "o", color=BLUE, ms=4.5, label="optimum", zorder=3)
    if sweep.degree and (curve := sweep.fit(sweep.degree).get(figure)):
        dense = np.linspace(curve.span[0], curve.span[1], 200)
        fitted = curve(1 - 10**-dense if curve.in_nines else dense)
        ax.plot(dense, up(np.where(reliable & (fitted >= 1), np.nan, fitted)), color=ORANGE, label="fitted")
    else:
        ax.plot(x, y, color=BLUE, linewidth=0.8)
    for number, jump in enumerate(sweep.jumps if len(sweep.jumps) <= 12 else []):
        ax.axvline(along(jump.between).mean(), color=GREY, linestyle=":", label=None if number else "counts jump")
    if (missing := np.isnan(y)).any():
        ax.plot(
            x[missing], 0.03 + 0 * x[missing], "x", color=ORANGE, transform=ax.get_xaxis_transform(), label="no design"
        )
    ax.set_xlabel(label(f"limit on {sweep.vary}", 48))
    if sweep.vary == "reliability":
        in_nines(ax.xaxis, "limit on reliability, in nines")
    if reliable:
        in_nines(ax.yaxis)
    ax.legend(frameon=False, fontsize=8)
    return ax
