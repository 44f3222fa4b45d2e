"""The pictures of the manual. Each is what the example beside it draws."""

from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

import reliopt_pymoo as reliopt
from reliopt_pymoo import plots

from . import ROOT
from .gallery import EXAMPLES, solved

PROBLEMS = ROOT / "problems"
STATION = PROBLEMS / "pumping-station.toml"
_SAME_EACH_TIME = {"svg.hashsalt": "reliopt", "svg.fonttype": "none", "font.sans-serif": ["DejaVu Sans", "Verdana"]}


def trip_front() -> Axes:
    system = reliopt.load(PROBLEMS / "trip-loop.toml", limits={"pfd": 0.01})
    return plots.plot_front(reliopt.front(system, "pfd,life_cycle_cost,spurious_trip_rate"))


def overspeed_front() -> Axes:
    front = reliopt.front("overspeed", "reliability,cost", points=40)
    front.chosen = front.choose()
    return plots.plot_front(front)


def station_sweep() -> Axes:
    return plots.plot_curve(reliopt.sweep(STATION, "downtime", [1, 2, 4, 8, 16]))


def station_weak_points() -> Axes:
    return plots.plot_importance(solved(STATION))


def station_tornado() -> Axes:
    return plots.plot_tornado(reliopt.sensitivity(STATION))


def overspeed_convergence() -> Axes:
    return plots.plot_convergence(reliopt.solve("overspeed", "hybrid"))


CHARTS = (trip_front, overspeed_front, station_sweep, station_weak_points, station_tornado, overspeed_convergence)


def draw_all(folder: Path) -> None:
    pictures: dict[str, Callable[[], Axes]] = {chart.__name__.replace("_", "-"): chart for chart in CHARTS}
    pictures |= {path.stem: lambda path=path: plots.plot_diagram(solved(path)) for path in EXAMPLES}
    with plt.rc_context(_SAME_EACH_TIME):
        for name, draw in pictures.items():
            figure = draw().figure
            figure.savefig(folder / f"{name}.svg", bbox_inches="tight", metadata={"Date": None, "Creator": None})
            plt.close(figure)
