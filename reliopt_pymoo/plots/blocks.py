"""The reliability block diagram of a design, with the units that it fits."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle, Polygon, Rectangle

from ..checks.errors import listed
from ..model.evaluation import Evaluation
from ..redundancy.safety import VOTING
from ..redundancy.spares import SPARES
from ..results.bill import Line, by_subsystem
from ..structure.gates import routes_to
from ..structure.links import Links
from ..wording.cells import width_of
from ..wording.designs import fitting
from ..wording.quantities import Wording
from ..wording.rounding import as_written, chance, counted, percent
from .axes import BLUE, GREY, INK, ORANGE, PALE, PALE_ORANGE
from .lettering import Drawing, Lettering, box, write
from .placement import BOX, ROW_WIDTH, Sketch, sketch

MOST_BOXES = 250
_NARROW_ROW = 5.1
_MARGIN, _PADDING = 0.7, 0.2
_MOST_SQUARES = 12
_PART_COLOURS = (BLUE, "#2d8a5f", "#8a4fb0", "#b0396b", GREY)
_TEXT_ROOM = BOX[0] - 0.12
_LONGEST_LINE = 19  # characters of a name
_NAME_PLACES = {1: [(-0.29, 0.2)], 2: [(-0.36, 0.16), (-0.18, 0.16)]}  # the rise and the height of each of its lines


def _chains(design: Evaluation) -> dict[str, list[str]]:
    """The boxes, in series, that stand for each top-level subsystem: itself, or the fitted items of a module."""
    hardware = design.system.hardware
    fitted, names = hardware.units_fitted(design.point.counts), [block.name for block in hardware.blocks]
    return {
        names[top]: [names[item] for item in hardware.modules.family(top) if fitted[item]] or [names[top]]
        for top in hardware.modules.tops
    }


def box_count(design: Evaluation) -> int:
    """The boxes of its block diagram, or its gates if those are more. A shared gate is drawn wherever it stands."""
    layout, chains = design.system.layout, _chains(design)
    if isinstance(layout, list | Links):
        return sum(map(len, chains.values()))
    routes = routes_to(layout)
    boxes = sum(times * len(chains[item]) for item, times in routes.items() if isinstance(item, str))
    return max(boxes, sum(times for item, times in routes.items() if not isinstance(item, str)))


def placed(design: Evaluation, narrow: bool = False) -> Sketch:
    """Where its boxes and wires go."""
    layout = design.system.layout
    assert not isinstance(layout, Links)
    return sketch(layout, _chains(design), _NARROW_ROW if narrow else ROW_WIDTH)


def block_diagram(design: Evaluation, narrow: bool) -> Drawing:
    """A square stands for each unit."""
    system, plan, groups = design.system, placed(design, narrow), by_subsystem(design)
    lines = [line for own in groups.values() for line in own]
    keys = {
        "Each square is a unit.": True,
        "A hollow one waits as a spare.": any(line.running < line.count <= _MOST_SQUARES for line in lines),
        "Grey ones are installed, and orange ones are to buy.": system.hardware.any_installed,
        "Boxes with the same name are one and the same.": len({name for _, name in plan.boxes}) < len(plan.boxes),
        "2/3 means that two of three branches must work.": plan.votes,
        "S switches over to the dashed backup, with the chance shown.": plan.switches,
        "Boxes with the same C mark share a common cause.": system.keys.get("common_cause"),
    }
    legend = [sentence for sentence, applies in keys.items() if applies]
    for train in (line.block.name for line in lines if line.block.train):
        members = [f"{line.count:g} × {line.block.name}" for line in lines if line.train == train]
        legend.append(f"Each {train} has {listed(members)}.")
    edges = -_MARGIN, plan.width + _MARGIN, plan.top - _PADDING, plan.bottom + _PADDING
    return Drawing("Block diagram", *edges, partial(_paint, design, plan, groups), legend)


def _paint(design: Evaluation, plan: Sketch, groups: dict[str, list[Line]], ax: Axes) -> None:
    _paint_wires(ax, plan)
    words, blocks = Wording(design.system), {block.name: block for block in design.system.hardware.blocks}
    causes = design.system.keys.get("common_cause", ())
    marks = {name: f"C{number}" for number, cause in enumerate(causes, 1) for name in cause["subsystems"]}
    for (x, y), name in plan.boxes:
        lines = groups.get(name, [])
        style: dict[str, Any] = {"fc": PALE, "ec": BLUE}
        if blocks[name].event:
            text, style = f"event, {chance(blocks[name].units[0].failure)}", {"fc": "white", "ec": INK}
        elif not lines:
            text, style = "left out", {"fc": "white", "ec": GREY, "linestyle": "--"}
        else:
            text = _contents(design.design[name], lines, words)
            if design.system.hardware.any_installed and any(line.bought for line in lines):
                style = {"fc": PALE_ORANGE, "ec": ORANGE}
        box(ax, x - BOX[0] / 2, y - BOX[1] / 2, *BOX, **style)
        colour = GREY if style["ec"] == GREY else INK
        title = _name_lines(name)
        for (rise, height), words_of_name in zip(_NAME_PLACES[len(title)], title, strict=True):
            write(ax, x, y + rise, words_of_name, height, _TEXT_ROOM, weight="bold", color=colour)
        write(ax, x, y + 0.33, text, 0.17, _TEXT_ROOM, color=colour)
        _paint_units(ax, x, y + 0.06 * (len(title) > 1), lines, design.system.hardware.any_installed)
        if name in marks:
            corner = x + BOX[0] / 2, y - BOX[1] / 2
            ax.add_patch(Circle(corner, 0.16, fc=INK, linewidth=0, zorder=3))
            write(ax, *corner, marks[name], 0.15, 0.28, color="white")


def _name_lines(name: str) -> list[str]:
    """A long name takes two lines, broken at a space if it has one in a good place."""
    if width_of(name) <= _LONGEST_LINE - 2:
        return [name]
    most = max(at for at in range(_LONGEST_LINE + 1) if width_of(name[:at]) <= _LONGEST_LINE)
    spaces = [at for at, letter in enumerate(name[: most + 1]) if letter == " " and at >= most // 3]
    split = min(spaces, key=lambda at: abs(at - len(name) / 2), default=min(most, (len(name) + 1) // 2))
    return [name[:split], name[split:].strip()]


def _paint_wires(ax: Axes, plan: Sketch) -> None:
    ax.add_collection(LineCollection([*plan.wires, *plan.arrows], colors=INK, linewidths=1, zorder=1))
    ax.add_collection(LineCollection(plan.backups, colors=INK, linewidths=1, linestyles="dashed", zorder=1))
    for *_, before, tip in map(np.array, plan.arrows):
        along = (tip - before) / np.linalg.norm(tip - before)
        base, across = tip - 0.17 * along, 0.06 * along[::-1] * [1, -1]
        ax.add_patch(Polygon(np.array([tip, base + across, base - across]), color=INK, linewidth=0, zorder=2))
    for x, y, text, side in ((0, 0, "in", -1), (plan.width, plan.exit, "out", 1)):
        ax.add_patch(Circle((x, y), 0.06, color=INK, zorder=3))
        ax.add_artist(Lettering(x + 0.36 * side, y, text, 0.2, color=GREY))
    for (x, y), text in plan.votes:
        ax.add_patch(Circle((x, y), 0.32, fc="white", ec=INK, zorder=3))
        write(ax, x, y, text, 0.2, 0.56)
    for (x, y), switch in plan.switches:
        ax.add_patch(Circle((x, y), 0.32, fc="white", ec=INK, zorder=3))
        write(ax, x, y - 0.11, "S", 0.2, 0.5, weight="bold")
        write(ax, x, y + 0.1, as_written(100 * switch) + "%", 0.15, 0.54)


def _contents(entry: dict[str, Any], lines: Sequence[Line], words: Wording) -> str:
    """`3 × heavy, need 2`. The counts come first, since long text loses its middle."""
    first = lines[0]
    text = fitting({"units": entry["units"], "parts": entry["parts"]}) if "parts" in entry else ""
    if len(lines) > 1 and not any(part[0].isdigit() for part in entry["parts"]):  # a mix needs the room
        text = text.replace(" × ", " ")
    if VOTING.name in entry:
        return " ".join([entry[VOTING.name], *entry.get("parts", ())])
    text = text or counted(entry["units"], "train" if first.block.train else "unit")
    if entry.get(SPARES.name):
        return f"{text}, {entry[SPARES.name]} in store"
    if first.unit.continuous:
        return f"{text} of {percent(first.r)}"
    if first.unit.capacity is not None and len(lines) == 1 and "parts" not in entry:
        return f"{text} of {words.with_unit('capacity', as_written(first.unit.capacity))}"
    needed = first.unit.redundancy.required if len(lines) == 1 or first.block.demand is None else 1
    return text + f", need {needed:,}" * (needed > 1)


def _paint_units(ax: Axes, x: float, y: float, lines: Sequence[Line], upgrade: bool) -> None:
    """In an `upgrade` their colour tells installed from bought, and otherwise one part from another."""
    if sum(round(line.count) for line in lines) > _MOST_SQUARES:
        write(ax, x, y, f"■ × {sum(round(line.count) for line in lines):,}", 0.2, _TEXT_ROOM, color=BLUE)
        return
    squares = []
    for at, line in enumerate(lines):
        for number in range(round(line.count)):
            owned = GREY if number < line.unit.installed else ORANGE
            squares.append((owned if upgrade else _PART_COLOURS[at % len(_PART_COLOURS)], number >= line.running))
    pitch = min(0.22, 1.8 / max(len(squares), 1))
    for at, (colour, waits) in enumerate(squares):
        corner, side = (x + pitch * (at - len(squares) / 2 + 0.12), y - 0.38 * pitch), 0.76 * pitch
        ax.add_patch(Rectangle(corner, side, side, fc="white" if waits else colour, ec=colour, lw=0.8, zorder=3))
