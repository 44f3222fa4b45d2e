"""One self-contained HTML page for an outcome. It asks for nothing from the network."""

import base64
import html
import json
import platform
from importlib import metadata, resources
from typing import Any

from .._version import __version__
from ..checks.errors import InputError
from ..files.systems import system_text
from ..results.assessment import Assessment
from ..results.front import Front
from ..results.result import Result, plain_options
from ..results.sweep import Sweep
from ..results.tables import Cell, Outcome, Table, printable
from .figures import Panel, panels, picture

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_LIBRARIES = ("pymoo", "scipy", "numpy", "pyomo", "matplotlib")
_MOST_ROWS = 2_000


def page(outcome: Outcome, command: str | None = None) -> str:
    summary, *tables = outcome.tables()
    title = _text(summary.title)
    body = [f"<h1>{title}</h1>", _verdict(outcome), _table(Table("Summary", (), summary.rows))]
    body += [f'<p class="note">{_text(note)}</p>' for note in outcome.notes]
    if isinstance(outcome, Front) and outcome.points:
        body.append(_explorer(outcome))
        tables = []
    body += _section(tables, panels(outcome))
    if featured := _featured(outcome):
        heading, design = featured
        body += [f'<h2 class="part">{_text(heading)}</h2>', *_section(design.tables()[1:], panels(design))]
    body.append(_provenance(outcome, command))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>{_asset("page.css")}</style>
</head>
<body><main>
{chr(10).join(body)}
</main></body>
</html>
"""


def _featured(outcome: Outcome) -> tuple[str, Result | Assessment] | None:
    """The one design of a front or a sweep that is shown in full."""
    if isinstance(outcome, Front) and outcome.points:
        return ("The chosen design", outcome.chosen) if outcome.chosen else ("The design at the knee", outcome.choose())
    if isinstance(outcome, Sweep):
        for value, point in zip(reversed(outcome.values), reversed(outcome.points), strict=True):
            if point.best:
                return f"The design for a limit of {value:.15g} on {outcome.vary}", point
    return None


def _section(tables: list[Table], charts: list[Panel]) -> list[str]:
    diagrams = [_figure(panel) for panel in charts if panel.name == "diagram"]
    others = "".join(_figure(panel) for panel in charts if panel.name != "diagram")
    return [*diagrams, *(_table(x.shortened(_MOST_ROWS)) for x in tables), f'<div class="charts">{others}</div>']


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _text(text: str) -> str:
    return html.escape(printable(text))


def _table(table: Table) -> str:
    return f'<div class="table">{table.html()}</div>'


def _figure(panel: Panel) -> str:
    """As an image, so that nothing inside a chart can touch the page."""
    data = base64.b64encode(picture([panel], "svg")).decode()
    size = f' style="min-width:{panel.width * 55:.0f}px"' if panel.name == "diagram" else ""
    return f'<figure><img alt="Chart: {panel.name}" src="data:image/svg+xml;base64,{data}"{size}></figure>'


def _verdict(outcome: Outcome) -> str:
    if isinstance(outcome, Result):
        gap = "" if outcome.gap is None else f", gap {outcome.gap:.2g}"
        tone, text = {
            "optimal": ("good", f"Optimal: proved{gap}"),
            "feasible": ("fair", f"Feasible: not proved best{gap}"),
            "infeasible": ("bad", "Infeasible: proved"),
            "unknown": ("bad", "No design found"),
        }[outcome.status]
    elif isinstance(outcome, Front):
        kind = "The complete front" if outcome.exact else "Proved points" if outcome.proved else "A front without proof"
        tone, text = (
            "bad" if not outcome.points else "good" if outcome.proved else "fair",
            f"{kind}: {len(outcome):,} designs",
        )
    elif isinstance(outcome, Sweep):
        optimal, impossible = (sum(x.status == status for x in outcome) for status in ("optimal", "infeasible"))
        tone = "good" if optimal + impossible == len(outcome) else "fair"
        text = f"{optimal} of {len(outcome)} points proved optimal" + f", {impossible} infeasible" * bool(impossible)
    else:
        return ""
    return f'<p class="verdict {tone}">{text}</p>'


def _explorer(front: Front) -> str:
    points = [point.figures() for point in front.points]
    chosen = front.chosen or front.choose()
    same = (at for at, point in enumerate(front.points) if point.point is chosen.point)
    data = {"system": front.system.name, "objectives": front.objectives, "points": points, "chosen": next(same, None)}
    # With its "<" escaped, no name can end the script element.
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f"""<section id="explorer">
<h2>Explore the front</h2>
<noscript>Allow scripts to filter the front and to pick a design.</noscript>
<form id="filters"></form>
<div class="panes"><div><div id="axes"></div><svg id="plot" role="img" aria-label="The front"></svg>
<p id="count" aria-live="polite"></p></div><div id="picked"></div></div>
<div class="table" id="list"></div>
</section>
<script type="application/json" id="data">{embedded}</script>
<script>{_asset("explorer.js")}</script>"""


def _provenance(outcome: Any, command: str | None) -> str:
    run = outcome.points[0] if isinstance(outcome, Sweep) and outcome.points else outcome
    rows: list[tuple[str, Cell]] = [("command", command)] if command else []
    rows += [(key, getattr(run, key)) for key in ("method", "seed") if hasattr(run, key)]
    rows += [(key, str(value)) for key, value in plain_options(getattr(run, "options", {})).items()]
    versions = [f"reliopt-pymoo {__version__}", *(f"{name} {metadata.version(name)}" for name in _LIBRARIES)]
    rows.append(("versions", ", ".join([*versions, f"Python {platform.python_version()}"])))
    parts = ['<section id="provenance">', _table(Table("To reproduce this", (), rows))]
    if hasattr(outcome, "system"):
        try:
            source = system_text(outcome.system)
        except InputError:
            source = "The system holds Python objects, so it has no file form."
        lines = "\n".join(map(_text, source.split("\n")))
        parts.append(f"<details><summary>The input, as one system file</summary><pre>{lines}</pre></details>")
    return "\n".join([*parts, "</section>"])
