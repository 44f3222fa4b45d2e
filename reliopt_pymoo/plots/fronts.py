"""Pareto fronts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..model.evaluation import Evaluation
from ..numeric.arrays import FloatArray
from ..results.front import Front
from ..wording.quantities import Wording
from ..wording.rounding import about
from .axes import (
    BLUE,
    GREY,
    ORANGE,
    NothingToPlotError,
    coordinate,
    downtime_axis,
    label,
    name_axis,
    nines_text,
    prepared,
)

_MOST_LINES = 600
_MANY = 1_500


def _columns(points: Sequence[Evaluation], names: Sequence[str]) -> FloatArray:
    if not points:
        raise NothingToPlotError("the front is empty. Ease a limit.")
    words = Wording(points[0].system)
    return np.array([[coordinate(point, name, words) for point in points] for name in names])


def _shown_objectives(front: Front) -> list[str]:
    """Downtime spans decades, so it is drawn as the availability, in nines."""
    measure = front.system.measure
    return [measure.name if name in measure.names else name for name in front.objectives]


def plot_front(front: Front, ax: Axes | None = None) -> Axes:
    """The points of a front, with the reliability or availability upwards.

    A third objective is the colour, or on 3D axes the depth; a fourth is then the colour.

    Args:
        front: What `front` gave. Its `chosen` design is marked.
        ax: The axes to draw on. By default they are new.
    """
    ax = prepared(ax, f"Pareto front, {len(front):,} points")
    words, objectives = Wording(front.system), _shown_objectives(front)
    lead = words.measure if words.measure in objectives else objectives[1]
    others = [name for name in objectives if name != lead]
    depth = 2 if ax.name == "3d" and len(others) > 1 else 1
    names = [*others[:depth], lead]
    shade = others[depth] if len(others) > depth else lead if depth == 2 else None
    style: dict[str, Any] = {"c": _columns(front.points, [shade])[0]} if shade else {"color": BLUE}
    many = len(front) > _MANY
    style |= {"s": 5 if many else 18, "linewidths": 0, "rasterized": many}
    dots = ax.scatter(*_columns(front.points, names), **style)
    for axis, name in zip(("xaxis", "yaxis", "zaxis"), names, strict=False):
        name_axis(getattr(ax, axis), name, words)
    if lead == words.floor and front.system.measure.repairable and not shade and ax.name != "3d":
        downtime_axis(ax, words)
    if depth == 2:
        ax.locator_params(axis="x", nbins=4)
        ax.locator_params(axis="y", nbins=4)
        ax.tick_params(axis="z", pad=12, labelsize=8)  # type: ignore[arg-type]
        ax.zaxis.labelpad = 26  # type: ignore[attr-defined]
        ax.set_box_aspect(None, zoom=0.8)  # type: ignore[call-arg]
    if shade and shade != lead:
        ax.figure.colorbar(dots, ax=ax, label=label(words.header(shade)), location="left" if depth == 2 else "right")
    if front.chosen:
        place = front.place_of(front.chosen)
        text = "chosen" if place is None else f"design {place + 1:,}"
        ax.plot(*_columns([front.chosen], names), "o", ms=11, mfc="none", mec=ORANGE, mew=2.5, label=text, zorder=5)
        ax.legend(frameon=False, loc="upper left")
    return ax


def plot_parallel(front: Front, ax: Axes | None = None) -> Axes:
    """Each design of a front as a line through its objectives, coloured by the first.

    Args:
        front: What `front` gave. Its `chosen` design is marked.
        ax: The axes to draw on. By default they are new.
    """
    ax, names, words = prepared(ax, "Parallel coordinates"), _shown_objectives(front), Wording(front.system)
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
            if name == words.floor:
                text = nines_text(-np.log10(float(f"{10**-tick:.2g}")))
            else:
                text = about(10**tick, 2).text if name == words.measure else about(tick, 4).text
            ax.text(at, height, text, ha="center", va="center", fontsize=8, bbox=box)
    ax.set_xticks(range(len(names)), [label(words.header(name)) for name in names])
    ax.set(xlim=(-0.25, len(names) - 0.75), ylim=(-0.06, 1.06), yticks=[])
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.grid(visible=False)
    return ax
