"""The pictures of the manual. Each is what the example beside it draws."""

import tempfile
import tomllib
import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

import reliopt_pymoo as reliopt
from reliopt_pymoo import plots

from . import DOCS, ROOT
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
    return plots.plot_tornado(reliopt.sensitivity(STATION, ["Pump.mtbf", "*.mttr"]))


def overspeed_convergence() -> Axes:
    return plots.plot_convergence(reliopt.solve("overspeed", "hybrid"))


def _shown(page: str, language: str) -> str:
    """The first example in that language on a page of the manual."""
    return (DOCS / page).read_text(encoding="utf-8").partition(f"```{language}\n")[2].partition("```")[0]


def cooling_station() -> Axes:
    system = reliopt.System.from_dict(tomllib.loads(_shown("system-file.md", "toml")))
    return plots.plot_diagram(reliopt.solve(system))


def table_checked() -> Axes:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (path := Path(folder) / "parts.csv").write_text(_shown("tables.md", "csv"), encoding="utf-8")
        return plots.plot_diagram(reliopt.evaluate(reliopt.load(path, mission_time=8760)))


def python_plots() -> Axes:
    names: dict = {}
    exec(_shown("python.md", "python"), names)
    front = reliopt.front(names["system"], ["reliability", "cost"])
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.5), layout="constrained")
    plots.plot_front(front, left)
    return plots.plot_diagram(front.choose(), right)


CHARTS = (
    *(trip_front, overspeed_front, overspeed_convergence, station_sweep, station_weak_points, station_tornado),
    *(cooling_station, table_checked, python_plots),
)


def draw_all(folder: Path) -> None:
    pictures: dict[str, Callable[[], Axes]] = {chart.__name__.replace("_", "-"): chart for chart in CHARTS}
    pictures |= {path.stem: lambda path=path: plots.plot_diagram(solved(path)) for path in EXAMPLES}
    with plt.rc_context(_SAME_EACH_TIME):
        for name, draw in pictures.items():
            figure = draw().figure
            figure.savefig(folder / f"{name}.svg", bbox_inches="tight", metadata={"Date": None, "Creator": None})
            plt.close(figure)
