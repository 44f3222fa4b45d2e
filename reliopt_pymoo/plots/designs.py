"""Plots of one design, and the network of a set of them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..checks.errors import unknown
from ..model.evaluation import Evaluation
from ..results.result import Result
from ..results.sweep import nines
from ..wording.cells import evenly
from ..wording.quantities import Wording
from ..wording.rounding import as_written, chance, duration, share
from .axes import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    NothingToPlotError,
    coordinate,
    design_of,
    in_amounts,
    in_nines,
    label,
    legend_below,
    name_axis,
    prepared,
)

_MOST_BARS = 15
_MOST_NODES = 40
_DECADES = 10  # of probability that the chart of capacity shows


def _bars(ax: Axes, values: dict[str, float], texts: Sequence[str], title: str) -> None:
    bars = ax.barh(range(len(values)), list(values.values()), color=BLUE, height=0.6)
    ax.bar_label(bars, texts, padding=3, fontsize=8)
    ax.set_yticks(range(len(values)), [label(name, 26) for name in values])
    ax.set(xlabel=title, ylim=(max(len(values), 3) - 0.5, -0.5))
    ax.grid(axis="y", visible=False)
    ax.margins(x=0.12)


def plot_importance(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    """Each subsystem's share of the downtime, or of the risk of failure: its criticality, scaled to add up to 1.

    Args:
        outcome: A result, or one design.
        ax: The axes to draw on. By default they are new.
    """
    design = design_of(outcome)
    shares = dict(sorted(design.shares.items(), key=lambda item: -item[1])[:_MOST_BARS])
    ax = prepared(ax, "Weak points" if len(shares) == len(design.shares) else f"Weak points: the first {_MOST_BARS}")
    risk = "downtime" if design.system.measure.repairable else "risk of failure"
    _bars(ax, shares, [share(part).text for part in shares.values()], f"share of the {risk}")
    if any(common := [design.common_cause_shares.get(name, 0.0) for name in shares]):
        ax.barh(range(len(shares)), common, color=ORANGE, height=0.6, label="by a common cause of its units")
        legend_below(ax)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda part, _: f"{100 * part:.3g}%"))
    return ax


def plot_capacity(outcome: Result | Evaluation, ax: Axes | None = None, *, subsystem: str | None = None) -> Axes:
    """The probability of each total that a design can deliver. Those short of the demand are orange.

    Args:
        outcome: A result, or one design.
        ax: The axes to draw on. By default they are new.
        subsystem: One with a demand of its own. By default it is the whole system, if that has a demand, or else
            the weakest such subsystem.
    """
    design = design_of(outcome)
    words, hardware, own = Wording(design.system), design.system.hardware, design.subsystem_capacities
    if subsystem is None and hardware.flow is not None:
        title, distribution = "Delivered capacity", design.delivered_capacity
        levels = hardware.flow.demand.levels.tolist()
    elif not own:
        raise NothingToPlotError("the system has no demand. Give capacities and a demand.")
    else:
        subsystem = subsystem or max(own, key=lambda name: design.shares.get(name, 0.0))
        if subsystem not in own:
            raise unknown("subsystem with a demand", subsystem, own)
        title, distribution = f"Capacity of {subsystem}", own[subsystem]
        levels = [block.demand or 0.0 for block in hardware.blocks if block.name == subsystem]
    totals, masses = np.array(distribution[::-1]).T
    finite = [*totals[np.isfinite(totals)], *levels]
    places = np.minimum(totals, 1.25 * max(finite))
    ax, least = prepared(ax, title), max(masses.min(), 10.0**-_DECADES) / 3
    colours = [BLUE if total >= max(levels) * (1 - 1e-12) else ORANGE for total in totals]
    ax.vlines(places, least, np.maximum(masses, least), colors=colours, linewidth=np.clip(90 / len(totals), 1, 9))
    for number, level in enumerate(evenly(sorted(levels), _MOST_BARS)):
        ax.axvline(level, color=INK, linestyle="--", linewidth=1, label=None if number else "demand")
    ax.set(yscale="log", ylim=(least, 2), ylabel="share of the time" if hardware.measure.repairable else "chance")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: chance(value).text.replace(".0e", "e")))
    ax.minorticks_off()
    in_amounts(ax.xaxis, words.header("capacity"))
    if totals[-1] == math.inf:
        ax.annotate("unlimited", (places[-1], masses[-1]), (0, 3), textcoords="offset points", ha="center", fontsize=8)
    ax.legend(frameon=False, fontsize=8, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def plot_satisfaction(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    """How far each fuzzy goal is satisfied.

    Args:
        outcome: A result, or one design.
        ax: The axes to draw on. By default they are new.
    """
    design = design_of(outcome)
    if not design.satisfaction:
        raise NothingToPlotError("the system has no fuzzy goals. Add a [satisfy] table.")
    ax = prepared(ax, f"Fuzzy goals: {design.objective:.4f} overall")
    texts = [f"{degree:.3f}" for degree in design.satisfaction.values()]
    _bars(ax, design.satisfaction, texts, "satisfaction (orange: the overall level times the goal's priority)")
    for row, priority in enumerate(design.system.goal.priorities.values()):
        ax.plot([design.objective * priority] * 2, [row - 0.42, row + 0.42], color=ORANGE, linewidth=2)
    ax.set_xlim(0, 1.1)
    return ax


def plot_alpha_cuts(outcome: Result | Evaluation, quantity: str | None = None, ax: Axes | None = None) -> Axes:
    """The membership function of one figure of a design with imprecise data, beside that of its limit.

    Args:
        outcome: A result, or one design.
        quantity: A resource. By default it is the reliability, or the availability.
        ax: The axes to draw on. By default they are new.
    """
    design, levels = design_of(outcome), np.linspace(0, 1, 11)
    if not (cuts := design.alpha_cuts(levels.tolist())):
        raise NothingToPlotError("the system has no imprecise numbers. Write one as { fuzzy = [a, b, c] }.")
    words = Wording(design.system)
    quantity = quantity or words.measure
    if quantity not in (known := [words.measure, *design.resources]):
        raise unknown("quantity", quantity, known)
    ax, scale = prepared(ax, f"Alpha-cuts of {quantity}"), nines if quantity == words.floor else np.asarray
    shapes = {"design": [cut.reliability if quantity == words.floor else cut.resources[quantity] for cut in cuts]}
    if quantity in cuts[0].limits:
        shapes["limit"] = [cut.limits[quantity] for cut in cuts]
    for (name, ranges), colour in zip(shapes.items(), (BLUE, ORANGE), strict=False):
        low, high = scale(np.array(ranges)).T
        ax.fill_betweenx(levels, low, high, color=colour, alpha=0.15, linewidth=0)
        ax.plot(np.append(low, high[::-1]), np.append(levels, levels[::-1]), color=colour, label=name)
    ax.axvline(coordinate(design, quantity, words), color=INK, linestyle=":", label="as solved")
    ax.set(ylabel="membership (alpha)", ylim=(0, 1.05))
    name_axis(ax.xaxis, quantity, words)
    ax.legend(frameon=False, fontsize=8)
    return ax


def plot_life(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    """Reliability over time, with the mission and the mean time to failure.

    Args:
        outcome: A result, or one design.
        ax: The axes to draw on. By default they are new.
    """
    design = design_of(outcome)
    mission, mttf = design.system.mission_time, design.mttf
    if design.system.measure.repairable:
        raise NothingToPlotError("a repairable system is judged in its steady state, so it has no life over time.")
    if mttf is None or mission is None:
        raise NothingToPlotError("some fitted unit has no life, only a reliability. Give mtbf or a Weibull life.")
    ax = prepared(ax, "Reliability over time")
    times = np.geomspace(mission / 10, max(2 * mission, 1.5 * mttf if mttf < math.inf else 0), 200)
    ax.semilogx(times, nines(design.reliability_at(times)), color=BLUE)
    ax.axvline(mission, color=ORANGE, linestyle="--", label=label(f"mission, {Wording(design.system).mission}", 48))
    if times[0] < mttf < math.inf:
        ax.axvline(mttf, color=GREY, linestyle=":", label=f"mean time to failure, {duration(mttf)}")
    ax.set_xlabel("hours")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda hours, _: as_written(hours)))
    in_nines(ax.yaxis, "reliability")
    ax.legend(edgecolor="none", framealpha=0.9, fontsize=8, loc="upper right")
    return ax


def plot_network(designs: Result | Sequence[Evaluation], ax: Axes | None = None) -> Axes:
    """Ngnassi's network of a set of designs: two subsystems are linked where some design fits both.

    Args:
        designs: Some designs, or a result for its alternatives.
        ax: The axes to draw on. By default they are new.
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
