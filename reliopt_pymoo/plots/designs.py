"""Plots of one design, and the network of a set of them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..checks.errors import unknown
from ..model.evaluation import Evaluation
from ..results.result import Result
from ..results.sweep import nines
from .axes import BLUE, GREY, INK, ORANGE, PALE, NothingToPlotError, design_of, in_nines, label, name_axis, prepared

_MOST_BARS = 15
_MOST_NODES = 40


def _bars(ax: Axes, values: dict[str, float], text: str) -> None:
    ax.bar_label(
        ax.barh(range(len(values)), list(values.values()), color=BLUE, height=0.6), fmt="%.3f", padding=3, fontsize=8
    )
    ax.set_yticks(range(len(values)), [label(name) for name in values])
    ax.set(xlabel=text, ylim=(max(len(values), 3) - 0.5, -0.5))
    ax.grid(axis="y", visible=False)
    ax.margins(x=0.12)


def plot_importance(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    ranked = sorted(design_of(outcome).importance.items(), key=lambda item: -item[1].criticality)
    ax = prepared(ax, "Importance" if len(ranked) <= _MOST_BARS else f"Importance: the first {_MOST_BARS}")
    _bars(ax, {name: entry.criticality for name, entry in ranked[:_MOST_BARS]}, "criticality")
    return ax


def plot_satisfaction(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    design = design_of(outcome)
    if not design.satisfaction:
        raise NothingToPlotError("the system has no fuzzy goals. Add a [satisfy] table.")
    ax = prepared(ax, f"Fuzzy goals: {design.objective:.4f} overall")
    _bars(ax, design.satisfaction, "satisfaction (orange: the overall level times the goal's priority)")
    for row, priority in enumerate(design.system.goal.priorities.values()):
        ax.plot([design.objective * priority] * 2, [row - 0.42, row + 0.42], color=ORANGE, linewidth=2)
    ax.set_xlim(0, 1.1)
    return ax


def plot_alpha_cuts(outcome: Result | Evaluation, quantity: str = "reliability", ax: Axes | None = None) -> Axes:
    """The membership function of the reliability or of one total, beside that of its limit."""
    design, levels = design_of(outcome), np.linspace(0, 1, 11)
    if not (cuts := design.alpha_cuts(levels.tolist())):
        raise NothingToPlotError("the system has no imprecise numbers. Write one as { fuzzy = [a, b, c] }.")
    if quantity not in (known := ["reliability", *design.resources]):
        raise unknown("quantity", quantity, known)
    ax, scale = prepared(ax, f"Alpha-cuts of {quantity}"), nines if quantity == "reliability" else np.asarray
    shapes = {"design": [cut.reliability if quantity == "reliability" else cut.resources[quantity] for cut in cuts]}
    if quantity in cuts[0].limits:
        shapes["limit"] = [cut.limits[quantity] for cut in cuts]
    for (name, ranges), colour in zip(shapes.items(), (BLUE, ORANGE), strict=False):
        low, high = scale(np.array(ranges)).T
        ax.fill_betweenx(levels, low, high, color=colour, alpha=0.15, linewidth=0)
        ax.plot(np.append(low, high[::-1]), np.append(levels, levels[::-1]), color=colour, label=name)
    solved = design.reliability if quantity == "reliability" else design.resources[quantity]
    ax.axvline(float(scale(solved)), color=INK, linestyle=":", label="as solved")
    ax.set(ylabel="membership (alpha)", ylim=(0, 1.05))
    name_axis(ax.xaxis, quantity)
    ax.legend(frameon=False, fontsize=8)
    return ax


def plot_life(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    """Reliability over time, with the mission and the mean time to failure."""
    design = design_of(outcome)
    mission, mttf = design.system.mission_time, design.mttf
    if mttf is None or mission is None:
        raise NothingToPlotError("some fitted unit has no life, only a reliability. Give mtbf or a Weibull life.")
    ax = prepared(ax, "Reliability over time")
    times = np.geomspace(mission / 10, max(2 * mission, 1.5 * mttf if mttf < math.inf else 0), 200)
    ax.semilogx(times, nines(design.reliability_at(times)), color=BLUE)
    ax.axvline(mission, color=ORANGE, linestyle="--", label=f"mission, {mission:,.6g} h")
    if times[0] < mttf < math.inf:
        ax.axvline(mttf, color=GREY, linestyle=":", label=f"mean time to failure, {mttf:,.0f} h")
    ax.set_xlabel("hours")
    in_nines(ax.yaxis)
    ax.legend(frameon=False, fontsize=8)
    return ax


def plot_network(designs: Result | Sequence[Evaluation], ax: Axes | None = None) -> Axes:
    """Ngnassi's network of a set of designs: two subsystems are linked where some design fits both.

    For a result, the set is its alternatives.
    """
    if isinstance(designs, Result):
        designs = designs.alternatives or [design_of(designs)]
    if not designs or len(names := list(designs[0].design)) > _MOST_NODES:
        raise NothingToPlotError(f"the network needs some designs, of at most {_MOST_NODES} subsystems.")
    fitted = [[name for name, entry in design.design.items() if entry["units"]] for design in designs]
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(names)) / len(names)
    place = dict(zip(names, np.column_stack([np.cos(angles), np.sin(angles)]), strict=True))
    ax = prepared(ax, f"Network of {len(designs)} designs")
    for a, b in sorted({pair for own in fitted for pair in itertools.combinations(own, 2)}):
        ax.plot(*np.transpose([place[a], place[b]]), color=BLUE, zorder=1)
    for name, (x, y) in place.items():
        alone, used = [name] in fitted, any(name in own for own in fitted)
        box = {
            "boxstyle": "round,pad=0.5",
            "fc": PALE if used else "white",
            "ec": ORANGE if alone else BLUE if used else GREY,
        }
        ax.text(x, y, label(name, 20), ha="center", va="center", bbox=box | {"lw": 2 if alone else 1})
    if any(len(own) == 1 for own in fitted):
        ax.text(0, -1.25, "orange: a design by itself", ha="center", fontsize=8, color=GREY)
    ax.set(xlim=(-1.4, 1.4), ylim=(-1.3, 1.25), aspect="equal")
    ax.set_axis_off()
    return ax
