"""The distribution that uncertain failure data give a design's risk."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..model.evaluation import Evaluation
from ..results.result import Result
from ..wording.quantities import Wording
from .axes import BLUE, GREY, INK, ORANGE, NothingToPlotError, design_of, label, legend_below, prepared

_SHARES = (0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99)


def plot_uncertainty(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    """The probability that a design's unreliability, downtime or PFD is at most each value, with its limit.

    Args:
        outcome: A result, or one design.
        ax: The axes to draw on. By default they are new.
    """
    design = design_of(outcome)
    system, name = design.system, design.system.measure.names[-1]
    if system.sample is None or not design.failure:
        raise NothingToPlotError("no failure rate is uncertain. Give error_factor, or failures with exposure.")
    total = system.sample.total_hazard(design.point)
    values = np.array([system.figure(name, total.quantile(share)) for share in _SHARES])
    ax = prepared(ax, "If the failure data are uncertain")
    ax.semilogx(values, _SHARES, color=BLUE, linewidth=2)
    ax.axvline(system.figure(name, design.quantities[0]), color=INK, linestyle=":", label="at the mean rates")
    if 0 < system.assured_ceiling < math.inf:
        limit = system.figure(name, system.assured_ceiling)
        ax.axvline(limit, color=GREY, linestyle="--", linewidth=1.2, label="limit")
        if system.confidence:
            ax.plot(limit, system.confidence, "o", color=ORANGE, label="confidence asked for")
    ax.set(xlabel=label(Wording(system).header(name), 48), ylabel="probability of at most this", ylim=(0, 1))
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{share:.0%}"))
    legend_below(ax)
    return ax
