"""What the plots share: colours, safe labels, and axes in nines."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

from ..checks.errors import InputError
from ..model.evaluation import Evaluation
from ..results.assessment import Assessment
from ..results.result import Result
from ..results.tables import printable

BLUE, ORANGE, GREY, PALE, INK = "#1f5fa8", "#d9640a", "#7b8491", "#e4edf8", "#1c2430"
NINES = "reliability, in nines"


class NothingToPlotError(InputError):
    """The outcome does not hold what this chart shows."""


def prepared(ax: Axes | None, title: str, **new: Any) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot(**new)
    ax.set_title(label(title, 70), loc="left", fontsize=11, fontweight="bold", color=INK)
    if ax.name != "3d":
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#e6e8ec", linewidth=0.8)
        ax.set_axisbelow(True)
    return ax


def label(text: str, most: int = 32) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    text = printable(text)
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def design_of(outcome: Result | Evaluation) -> Assessment:
    design = (outcome.best or outcome.closest) if isinstance(outcome, Result) else outcome
    if design is None:
        raise NothingToPlotError("there is no design to plot. Ease a limit.")
    return design if isinstance(design, Assessment) else Assessment.of(design)


def reliability_text(nines: float, position: int | None = None) -> str:
    text = f"{1 - 10**-nines:.{max(math.ceil(nines), 0) + 5}f}".rstrip("0").rstrip(".")
    return text if nines < 8.5 else f"1 − {10**-nines:.3g}"


class _NinesLocator(Locator):
    """Ticks at round unreliabilities."""

    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = max(min(vmin, vmax), 0), min(max(vmin, vmax), 300)
        if high - low < 0.9:
            failures = np.asarray(MaxNLocator(4).tick_values(10**-high, 10**-low))
            ticks = -np.log10(failures[(failures > 0) & (failures <= 1)])
        else:
            within = [1, 0.5, 0.2] if high - low < 1.8 else [1]
            decades = np.arange(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 7))
            ticks = (decades[:, None] - np.log10(within)).ravel()
        return ticks[(ticks >= low) & (ticks <= high)]


def in_nines(axis: Any, text: str = NINES) -> None:
    """For an axis whose values are `-log10(1 - R)`."""
    axis.set_major_locator(_NinesLocator())
    axis.set_major_formatter(FuncFormatter(reliability_text))
    axis.set_label_text(text)


def name_axis(axis: Any, name: str) -> None:
    if name == "reliability":
        in_nines(axis)
    else:
        axis.set_label_text(label(name, 48))
