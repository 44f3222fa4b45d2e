"""The reliability block diagram of a design, with the units that it fits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle, FancyBboxPatch, Polygon, Rectangle
from matplotlib.text import Text

from ..model.blocks import Block
from ..model.evaluation import Evaluation
from ..results.result import Result
from ..structure.layout import Gate, names_in
from .axes import BLUE, GREY, INK, ORANGE, PALE, NothingToPlotError, design_of, label, prepared
from .placement import BOX, Sketch, sketch

MOST_BOXES = 250
_MARGIN = 0.75
_SQUARES = 12
_PART_COLOURS = (BLUE, ORANGE, "#2d8a5f", "#8a4fb0", GREY)


class _Lettering(Text):
    """Text whose height is in the diagram's own units, so that it fits its box on axes of any size."""

    def __init__(self, x: float, y: float, text: str, height: float, **style: Any) -> None:
        super().__init__(x, y, text, ha="center", va="center", clip_on=False, in_layout=False, **style)
        self.height = height

    def draw(self, renderer: Any) -> None:
        assert self.axes is not None
        (left, _), (right, _) = self.axes.transData.transform([(0, 0), (self.height, 0)])
        self.set_fontsize(max((right - left) * 72 / self.figure.dpi, 1))
        super().draw(renderer)


def placed(design: Evaluation) -> Sketch:
    hardware, layout, entries = design.system.hardware, design.system.layout, design.design
    blocks, modules = hardware.blocks, hardware.modules
    chains = {
        blocks[top].name: [blocks[x].name for x in modules.family(top) if entries[blocks[x].name]["units"]]
        or [blocks[top].name]
        for top in modules.tops
    }
    if sum(len(chains[name]) for name in (names_in(layout) if isinstance(layout, Gate) else chains)) > MOST_BOXES:
        raise NothingToPlotError(f"the block diagram would have over {MOST_BOXES} boxes. Choose another chart.")
    return sketch(layout, chains)


def extent(drawing: Sketch) -> tuple[float, float]:
    return drawing.width + 2 * _MARGIN, drawing.bottom - drawing.top + 0.3


def plot_diagram(outcome: Result | Evaluation, ax: Axes | None = None) -> Axes:
    """A square stands for each unit: one colour for each part, and hollow for a cold spare."""
    design = design_of(outcome)
    drawing, ax = placed(design), prepared(ax, "Block diagram")
    ax.add_collection(LineCollection([*drawing.wires, *drawing.arrows], colors=INK, linewidths=1, zorder=1))
    for *_, before, tip in map(np.array, drawing.arrows):
        along = (tip - before) / np.linalg.norm(tip - before)
        base, across = tip - 0.17 * along, 0.06 * along[::-1] * [1, -1]
        ax.add_patch(Polygon(np.array([tip, base + across, base - across]), color=INK, linewidth=0, zorder=2))
    for x, y, text, side in ((0, 0, "in", -1), (drawing.width, drawing.exit, "out", 1)):
        ax.add_patch(Circle((x, y), 0.06, color=INK, zorder=3))
        ax.add_artist(_Lettering(x + 0.38 * side, y, text, 0.2, color=GREY))
    for (x, y), text in drawing.votes:
        ax.add_patch(Circle((x, y), 0.32, fc="white", ec=INK, zorder=3))
        ax.add_artist(_Lettering(x, y, text, 0.62 / len(text) if len(text) > 3 else 0.2, zorder=4))
    blocks = {block.name: block for block in design.system.hardware.blocks}
    for (x, y), name in drawing.boxes:
        _box(ax, x, y, blocks[name], design.design[name])
    ax.set(xlim=(-_MARGIN, drawing.width + _MARGIN), ylim=(drawing.bottom + 0.15, drawing.top - 0.15), aspect="equal")
    ax.set_anchor("NW")
    ax.set_axis_off()
    return ax


def _box(ax: Axes, x: float, y: float, block: Block, entry: dict[str, Any]) -> None:
    name, required = block.name, block.arrangement.required
    units, cold = entry["units"], entry.get("standby") == "cold"
    style: dict[str, Any] = {"fc": PALE, "ec": BLUE} if units else {"fc": "white", "ec": GREY, "linestyle": "--"}
    ax.add_patch(
        FancyBboxPatch((x - BOX[0] / 2, y - BOX[1] / 2), *BOX, "round,pad=0,rounding_size=0.08", zorder=2, **style)
    )
    text = (
        " + ".join(f"{n:.3g} {part}" for part, n in entry.get("parts", {}).items())
        or f"{units:.3g} unit{'s' * (units != 1)}"
    )
    if any(unit.chosen for unit in block.units) and "reliability" in entry:
        text += f" of {1 - float(format(1 - entry['reliability'], '.2g')):.10g}"
    text = text + f", need {required}" * (required > 1) + ", cold" * cold if units else "left out"
    for words, height, rise, weight in ((label(name, 26), 0.2, -0.29, "bold"), (label(text, 32), 0.17, 0.31, "normal")):
        fitted = min(height, (2.7 if weight == "bold" else 3.1) / len(words))
        ax.add_artist(_Lettering(x, y + rise, words, fitted, weight=weight, color=INK if units else GREY, zorder=3))
    counts = list(entry.get("parts", {"": units}).values())
    colours = [_PART_COLOURS[at % len(_PART_COLOURS)] for at, n in enumerate(counts) for _ in range(round(n))]
    pitch = min(0.22, 1.8 / max(len(colours), 1))
    for at, colour in enumerate(colours if len(colours) <= _SQUARES else []):
        corner = x + pitch * (at - len(colours) / 2 + 0.12), y - 0.38 * pitch
        face = "white" if cold and at >= required else colour
        ax.add_patch(Rectangle(corner, 0.76 * pitch, 0.76 * pitch, fc=face, ec=colour, linewidth=0.8, zorder=3))
