"""A report as one self-contained HTML page. It asks for nothing from the network."""

import base64
import contextlib
import platform
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .._version import __version__
from ..checks.errors import InputError
from ..files.systems import system_text
from ..plots.axes import NothingToPlotError
from ..results.front import Front
from ..results.outcome import Outcome
from ..results.records import plain_options
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.sweep import Sweep
from ..wording.cells import Cell, printable, text_of, width_of
from ..wording.designs import decisions
from ..wording.quantities import Wording
from .contents import report_of
from .document import Section, Table
from .figures import Panel, diagram_panel, panels, panels_named, picture
from .stamp import stamp

_LIBRARIES = ("pymoo", "scipy", "numpy", "pyomo", "matplotlib")
_LEAST_PIXELS = 44  # to a unit of a diagram, for its text to be read; a wider one scrolls
_PHONE_CHARACTERS, _COLUMN_GAP = 44, 1
_LONG_WORD = 20  # a longer one is broken
_MOST_NARROW_HEIGHT = 14  # inches; a diagram that would be longer on a phone scrolls sideways instead


@dataclass(frozen=True)
class _Image:
    """A chart as an image, so that nothing inside it can touch the page. A diagram may have a `narrow` form."""

    name: str
    source: str
    least_width: int
    narrow: "_Image | None" = None


def page(outcome: Outcome, command: str | None = None) -> str:
    """The page of an outcome. `command` is quoted as the way to reproduce it."""
    report = report_of(outcome)
    sections = list(report.sections)
    if isinstance(outcome, Study):
        sections.append(Section("Charts", charts=list(dict.fromkeys(x.name for x in panels(outcome))), subject=outcome))
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["text"] = text_of
    environment.tests["wide"] = _too_wide_for_a_phone
    # The order of a design's subsystems is the user's.
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("page.html").render(
        report=report,
        sections=[shown for shown in map(_illustrated, sections) if shown[0].has_words or shown[1]],
        explorer=_explorer_data(outcome) if isinstance(outcome, Front) and outcome.points else None,
        provenance=_provenance(outcome, command),
        source=_source(outcome),
        stamp=stamp(outcome),
    )


def _illustrated(section: Section) -> tuple[Section, list[_Image]]:
    """With its charts. Without its diagram, it says why."""
    images: list[_Image] = []
    for name in section.charts:
        if name == "diagram":
            try:
                images.append(_diagram(section.subject))
            except NothingToPlotError as error:
                section = replace(section, lines=[f"It is left out, since {error}"])
        else:
            with contextlib.suppress(NothingToPlotError):
                images += [_image(_under(section.title, x)) for x in panels_named(section.subject, name)]
    return section, images


def _under(heading: str, panel: Panel) -> Panel:
    """Without a title that would only repeat the heading above it."""

    def draw(ax: Any) -> None:
        panel.draw(ax=ax)
        if ax.get_title("left") == heading:
            ax.set_title("", loc="left")

    return replace(panel, draw=draw)


def _too_wide_for_a_phone(table: Table) -> bool:
    """Even with its text wrapped, by a count of characters."""
    needed = 0
    for name, column in zip(table.header, zip(*table.rows, strict=True), strict=False):
        words = max(width_of(word) for cell in (name, *column) for word in ["", *text_of(cell).split()])
        needed += min(words, _LONG_WORD) + _COLUMN_GAP
    return needed > _PHONE_CHARACTERS


def _image(panel: Panel) -> _Image:
    data = base64.b64encode(picture([panel], "svg")).decode()
    return _Image(panel.name, f"data:image/svg+xml;base64,{data}", round(panel.span * _LEAST_PIXELS))


def _diagram(design: Any) -> _Image:
    wide, narrow = (diagram_panel(design, narrow, titled=False) for narrow in (False, True))
    helps = narrow.span < wide.span and narrow.height <= _MOST_NARROW_HEIGHT
    return replace(_image(wide), narrow=_image(narrow) if helps else None)


def _explorer_data(front: Front) -> dict[str, Any]:
    words, measure, chosen = Wording(front.system), front.system.measure, front.chosen or front.choose()
    return {
        "system": front.system.name,
        "measure": measure.floor,
        "failure": measure.failure_name,
        "objectives": front.objectives,
        "headers": [
            [name, printable(words.header(name))]
            for name in dict.fromkeys([*front.objectives, *words.stated])
            if name in front.points[0].record()
        ],
        "limits": list(front.system.limits.items()),
        "graded": bool(front.system.hardware.continuous.any()),
        "points": [point.figures() for point in front.points],
        "decided": [[", ".join(decisions(entry)) for entry in point.design.values()] for point in front.points],
        "chosen": front.place_of(chosen),
    }


def _provenance(outcome: Any, command: str | None) -> Table:
    run = outcome.points[0] if isinstance(outcome, Sweep) and outcome.points else outcome
    run = outcome.result if isinstance(outcome, Sensitivity) else run
    rows: list[tuple[str, Cell]] = [("command", command)] if command else []
    rows += [(key, getattr(run, key)) for key in ("method", "seed") if hasattr(run, key)]
    rows += [(key, str(value)) for key, value in plain_options(getattr(run, "options", {})).items()]
    if hasattr(outcome, "system") and outcome.system.source:
        rows.append(("source of the data", outcome.system.source))
    versions = [f"reliopt-pymoo {__version__}", *(f"{name} {metadata.version(name)}" for name in _LIBRARIES)]
    rows.append(("versions", ", ".join([*versions, f"Python {platform.python_version()}"])))
    return Table("", (), rows)


def _source(outcome: Any) -> str | None:
    """The input as one system file."""
    if not hasattr(outcome, "system"):
        return None
    try:
        return "\n".join(map(printable, system_text(outcome.system).split("\n")))
    except InputError:
        return "The system holds Python objects, so it has no file form."
