"""What the plots share: colours, safe labels, and axes in nines or in the user's units."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from ..checks.durations import HOURS_A_YEAR
from ..checks.errors import InputError
from ..model.evaluation import Evaluation
from ..model.measure import DOWNTIME
from ..numeric.arrays import FloatArray
from ..results.assessment import Assessment
from ..results.result import Result
from ..results.sweep import nines
from ..wording.cells import printable, width_of
from ..wording.quantities import Wording
from ..wording.rounding import EXACT, amount_text, percent_text

BLUE, ORANGE, GREY, INK = "#1f5fa8", "#d9640a", "#6b7482", "#1c2430"
PALE, PALE_ORANGE = "#e4edf8", "#fdeedd"
_LEAST_FAILURE = 1e-300
_UNDER_THE_AXIS = 0.48  # inches
_NEVER_FAILS = 17.0  # the nines at which a design that cannot fail is drawn


class NothingToPlotError(InputError):
    """The outcome does not hold what this chart shows."""


def prepared(ax: Axes | None, title: str) -> Axes:
    """Those axes, or new ones, with a title and a light grid."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()
    ax.set_title(label(title, 60), loc="left", fontsize=11, fontweight="bold", color=INK)
    if ax.name != "3d":
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#e6e8ec", linewidth=0.8)
        ax.set_axisbelow(True)
    return ax


def legend_below(ax: Axes) -> None:
    """Under the axis and its title, where it can cover nothing."""
    under = ScaledTranslation(0, -_UNDER_THE_AXIS, ax.figure.dpi_scale_trans)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + under}
    ax.legend(frameon=False, fontsize=8, ncols=3, columnspacing=1.2, borderaxespad=0, **place)


def label(text: str, most: int = 32) -> str:
    """A user's text in at most `most` columns, which Matplotlib must not read as mathematics.

    Long names often differ only at their ends, so it is the middle that goes.
    """
    text = whole = printable(text)
    kept = min(len(whole), most)
    while width_of(text) > most and kept > 1:
        kept -= 1
        text = whole[: kept - kept // 3] + "…" + whole[len(whole) - kept // 3 :]
    return text.replace("$", r"\$")


def design_of(outcome: Result | Evaluation) -> Assessment:
    """The design of a result, or else its closest one."""
    design = (outcome.best or outcome.closest) if isinstance(outcome, Result) else outcome
    if design is None:
        raise NothingToPlotError("there is no design to plot. Ease a limit.")
    return design if isinstance(design, Assessment) else Assessment.of(design)


def coordinate(design: Evaluation, name: str, words: Wording) -> float:
    """Where a design stands on the axis of one quantity."""
    if name != words.floor:
        return float(on_axis(name, words)(words.value(design, name)))
    return -math.log10(max(design.failure, _LEAST_FAILURE)) if design.failure else _NEVER_FAILS


def on_axis(name: str, words: Wording) -> Callable[[Any], FloatArray]:
    """What turns the values of a quantity into places. A measure spans decades, so it is in nines, or a logarithm."""
    if name == words.floor:
        return nines
    return (lambda pfd: np.log10(np.maximum(pfd, _LEAST_FAILURE))) if name == words.measure else np.asarray


def nines_text(nines: float, position: int | None = None) -> str:
    """The percentage that has so many nines."""
    return percent_text(EXACT.subtract(1, Decimal(f"{10**-nines:.6g}")).normalize(EXACT))


class _NinesLocator(Locator):
    """Ticks at round values of `10**-x`, such as probabilities of failure, for `x` from `least` up."""

    def __init__(self, least: float = 0.0) -> None:
        self.least = least

    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = max(min(vmin, vmax), self.least), min(max(vmin, vmax), 300)
        if high - low < 0.9:
            failures = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(10**-high, 10**-low))
            ticks = -np.log10(failures[failures > 0])
        else:
            within = [1, 0.5, 0.2] if high - low < 2.2 else [1]
            decades = np.arange(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 6))
            ticks = (decades[:, None] - np.log10(within)).ravel()
        return ticks[(ticks >= low) & (ticks <= high)]


class _DecadesLocator(_NinesLocator):
    """The same ticks, for `10**x`."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return -super().tick_values(-vmax, -vmin)


def in_nines(axis: Any, name: str) -> None:
    """For an axis whose values are `-log10(1 - R)`."""
    axis.set_major_locator(_NinesLocator())
    axis.set_major_formatter(FuncFormatter(nines_text))
    axis.set_label_text(f"{name}, on a scale of nines")


def downtime_axis(ax: Axes, words: Wording) -> None:
    """On the right of axes that have the availability upwards, the same in hours down a year."""
    year = math.log10(HOURS_A_YEAR)
    right = ax.secondary_yaxis("right", functions=(lambda x: np.asarray(x) - year, lambda x: np.asarray(x) + year))
    right.yaxis.set_major_locator(_NinesLocator(least=-year))
    right.yaxis.set_major_formatter(FuncFormatter(lambda scaled, _: amount_text(Decimal(f"{10**-scaled:.6g}"))))
    right.set_ylabel(words.header(DOWNTIME))


def in_amounts(axis: Any, title: str) -> None:
    """Whole figures with commas, and no offset to add in one's head."""
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: amount_text(Decimal(f"{value:.10g}"))))
    axis.set_label_text(label(title, 48))


def name_axis(axis: Any, name: str, words: Wording, prefix: str = "") -> None:
    """Titles an axis by its quantity and unit."""
    if name == words.floor:
        in_nines(axis, prefix + name)
    elif name == words.measure:
        axis.set_major_locator(_DecadesLocator())
        axis.set_major_formatter(FuncFormatter(lambda exponent, _: f"{10**exponent:.3g}"))
        axis.set_label_text(f"{prefix}{name}, on a logarithmic scale")
    else:
        in_amounts(axis, prefix + words.header(name))
