"""Which charts an outcome gets, and how they share a picture."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import plots
from ..checks.errors import InputError, InputWarning, unknown
from ..model.evaluation import COUNT_COLUMNS
from ..plots.axes import NothingToPlotError, design_of, prepared
from ..plots.diagram import drawing_of
from ..plots.sensitivity import MOST_BARS, moving
from ..results.assessment import Assessment
from ..results.front import Front
from ..results.outcome import Outcome
from ..results.result import Result
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.sweep import Sweep
from ..wording.quantities import Wording
from .charts import CHARTS
from .contents import report_of

_WIDTH, _HEIGHT = 5.6, 3.7  # of one panel, in inches
_MOST_CURVES = 12
_DIAGRAM_SCALES = 0.45, 0.75  # the least and the most inches to a unit of a diagram
_TITLE_HEIGHT = 0.45
_BAR_HEIGHT, _TORNADO_FRAME = 0.24, 1.3


@dataclass(frozen=True)
class Panel:
    """One chart, with its size in inches. `span` is the width of a diagram in its own units."""

    name: str
    draw: Callable[..., Any]
    height: float = _HEIGHT
    width: float = _WIDTH
    projection: str | None = None
    span: float = 0.0


def diagram_panel(outcome: Any, narrow: bool = False, titled: bool = True) -> Panel:
    """A `narrow` one is for a phone. With a title it is wide enough to get a row of a picture to itself."""
    drawing = drawing_of(design_of(outcome), narrow)
    width, height = drawing.size
    least, most = _DIAGRAM_SCALES
    scale = max(min(most, 2 * _WIDTH / width), least)

    def draw(ax: Axes) -> None:
        drawing.draw(prepared(ax, drawing.title * titled))

    inches = max(width * scale, (_WIDTH + 0.1) * titled)
    return Panel("diagram", draw, height * scale + _TITLE_HEIGHT * titled, inches, span=width)


def panels_named(outcome: Any, name: str) -> list[Panel]:
    """Those of one chart. It raises `NothingToPlotError` if the chart does not apply."""
    if name == "diagram":
        return [diagram_panel(outcome)]
    own = _panels(outcome, name)
    if own:
        own[0].draw(ax=Figure().add_subplot())  # a chart that does not apply says so when it is drawn
    return own


def _panels(outcome: Any, name: str) -> list[Panel]:
    if name == "alpha-cuts":
        return [Panel(name, partial(plots.plot_alpha_cuts, outcome, quantity)) for quantity in _imprecise(outcome)]
    if name == "curves":
        return [Panel(name, partial(plots.plot_curve, outcome, x), 3.2) for x in _curves_of(outcome)[:_MOST_CURVES]]
    if name == "tornado":
        bars = {figure: min(len(moving(outcome, figure)), MOST_BARS) for figure in outcome.figures}
        height = _TORNADO_FRAME + _BAR_HEIGHT * max(3, *bars.values())
        return [Panel(name, partial(plots.plot_tornado, outcome, figure), height) for figure in bars if bars[figure]]
    draw = partial(getattr(plots, f"plot_{name.replace('-', '_')}"), outcome)
    if name == "front" and len(outcome.objectives) > 2:
        return [Panel(name, draw, 4.4), Panel(name, draw, 4.4, projection="3d")]
    return [Panel(name, draw, max(_HEIGHT, 0.28 * len(outcome.groups)) if name == "spread" else _HEIGHT)]


def _imprecise(outcome: Any) -> list[str]:
    """The quantities whose value or limit is a range; or else the measure alone."""
    measure, names = outcome.system.measure.name, []
    for cut in design_of(outcome).alpha_cuts([0.0]):
        for name, ends in {measure: cut.reliability, **cut.resources}.items():
            names += [name] if any(low < high for low, high in (ends, cut.limits.get(name, ends))) else []
    return names or [measure]


def _curves_of(sweep: Sweep) -> list[str]:
    """The objective, and the other figures that say something new. Whole counts are left to the table."""
    said = (sweep.system.measure.name, sweep.vary, Wording(sweep.system).goal)
    moving = [
        name
        for name, values in sweep.series().items()
        if name == "objective" or len(set(values[np.isfinite(values)])) > 1
    ]
    figures = [name for name in moving if name not in said and ".parts." not in name]
    figures = [name for name in figures if not name.startswith("uncertainty.")]
    return [name for name in figures if sweep.relaxed or not name.endswith(COUNT_COLUMNS)]


def panels(outcome: Outcome, names: Sequence[str] = ()) -> list[Panel]:
    """Those that are named, or else all that apply."""
    kinds = {Result: "solve", Assessment: "evaluate", Front: "front", Sweep: "sweep", Study: "study"}
    kinds[Sensitivity] = "sensitivity"
    if type(outcome) not in kinds:  # its report says which it has
        sections = report_of(outcome).sections
        try:
            return [panel for x in sections for name in x.charts for panel in panels_named(x.subject, name)]
        except NothingToPlotError as error:
            raise InputError(str(error)) from None
    known, found = CHARTS[kinds[type(outcome)]], []
    unasked = {"diversity"} | (set() if getattr(outcome, "method", "") == "ngnassi" else {"network"})
    for name in names or [name for name in known if name not in unasked]:
        if name not in known:
            raise unknown("chart", name, known)
        try:
            found += panels_named(outcome, name)
        except NothingToPlotError as error:
            if names:
                raise InputError(f"chart {name}: {error}") from None
    return found


def picture(chosen: Sequence[Panel], kind: str) -> bytes:
    """Wide panels first, each in a row of its own; then the others in columns."""
    if not chosen:
        raise InputError("there is nothing to plot in this outcome. Save it as .html or .json.")
    small = [panel for panel in chosen if panel.width <= _WIDTH]
    columns = min(len(small), 2 if len(small) < 5 else 3) or 1
    rows = [[panel] for panel in chosen if panel.width > _WIDTH]
    rows += [small[at : at + columns] for at in range(0, len(small), columns)]
    heights = [max(panel.height for panel in row) for row in rows]
    width = max(_WIDTH * columns, *(panel.width for panel in chosen))
    figure = Figure((width, sum(heights)), layout="constrained")
    for row, strip in zip(
        rows, figure.subfigures(len(rows), 1, squeeze=False, height_ratios=heights)[:, 0], strict=True
    ):
        for at, panel in enumerate(row, 1):
            panel.draw(ax=strip.add_subplot(1, 1 if panel.width > _WIDTH else columns, at, projection=panel.projection))
    file = io.BytesIO()
    # In SVG the text stays text, which the reader's own fonts then draw in any script.
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "reliopt"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure.savefig(file, format=kind, dpi=min(130, 16_000 / math.hypot(width, sum(heights))), facecolor="white")
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        warnings.warn("the plot's font lacks some characters of the names. Save it as .svg.", InputWarning, 2)
    return file.getvalue()
