"""The names of the charts, which can be checked without importing Matplotlib."""

from collections.abc import Sequence

from ..checks.errors import unknown

_OF_A_DESIGN = ("diagram", "importance", "uncertainty", "capacity", "satisfaction", "alpha-cuts", "life")
CHARTS = {
    "check": ("diagram",),
    "solve": (*_OF_A_DESIGN, "trade-off", "convergence", "diversity", "network"),
    "evaluate": _OF_A_DESIGN,
    "front": ("front", "parallel", "diversity"),
    "sweep": ("curves",),
    "sensitivity": ("tornado",),
    "study": ("spread", "outcomes", "effects"),
}


def chart_names(charts: str | Sequence[str] | None) -> list[str]:
    """From a list, or from text with commas."""
    return [name.strip() for name in charts.split(",")] if isinstance(charts, str) else list(charts or ())


def check_charts(command: str, charts: str | None) -> None:
    """Refuses a chart that the command does not have."""
    for name in chart_names(charts):
        if name not in CHARTS[command]:
            raise unknown("chart", name, CHARTS[command])
