"""What the three kinds of diagram share: text in the diagram's own units, and a frame with a legend."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch
from matplotlib.text import Text

from ..model.designs import standing_design
from ..model.evaluation import Evaluation
from ..wording.cells import width_of
from ..wording.designs import upgrades
from .axes import GREY, label

CHARACTER = 0.6
"""The width of a character, as a share of the height of its font."""

_BOLD = 1.14
_LEGEND_HEIGHT, _LEGEND_PITCH = 0.18, 0.27
_LEAST_SHRINKAGE = 0.72  # of the font, before text is cut short
_POINTS_AN_INCH = 72


class Lettering(Text):
    """Text whose height is in the diagram's own units, so that it fits its box on axes of any size."""

    def __init__(self, x: float, y: float, text: str, height: float, **style: Any) -> None:
        style.setdefault("ha", "center")
        super().__init__(x, y, text, va="center", zorder=4, clip_on=False, in_layout=False, **style)
        self.height = height

    def draw(self, renderer: Any) -> None:
        assert self.axes is not None
        (left, _), (right, _) = self.axes.transData.transform([(0, 0), (self.height, 0)])
        self.set_fontsize(max((right - left) * _POINTS_AN_INCH / self.figure.dpi, 1))
        super().draw(renderer)


def write(ax: Axes, x: float, y: float, text: str, height: float, room: float, **style: Any) -> None:
    """Letters a user's `text`. To fit into the width `room` it shrinks a little, and is then cut short."""
    character = CHARACTER * (_BOLD if style.get("weight") == "bold" else 1)
    text = label(text, int(room / (character * height * _LEAST_SHRINKAGE)))
    ax.add_artist(Lettering(x, y, text, min(height, room / (character * max(width_of(text), 1))), **style))


def box(ax: Axes, left: float, top: float, width: float, height: float, **style: Any) -> None:
    """With round corners, over the wires."""
    ax.add_patch(FancyBboxPatch((left, top), width, height, "round,pad=0,rounding_size=0.08", zorder=2, **style))


def upgrades_of(design: Evaluation) -> dict[str, tuple[str, str]]:
    """For each subsystem that differs from the system as it stands, what it had and what it has."""
    return upgrades(Evaluation(design.system, standing_design(design.system.hardware)[0]), design)


@dataclass(frozen=True)
class Drawing:
    """A diagram that is laid out, with `y` growing downwards. `paint` draws it inside its four edges."""

    title: str
    left: float
    right: float
    top: float
    bottom: float
    paint: Callable[[Axes], None]
    legend: Sequence[str]

    @property
    def _legend_lines(self) -> list[str]:
        return textwrap.wrap(" ".join(self.legend), int((self.right - self.left) / (0.55 * _LEGEND_HEIGHT)))

    @property
    def size(self) -> tuple[float, float]:
        """Its width and height, with the legend."""
        return self.right - self.left, self.bottom - self.top + _LEGEND_PITCH * (len(self._legend_lines) + 0.5)

    def draw(self, ax: Axes) -> Axes:
        """Paints it and its legend, to scale."""
        self.paint(ax)
        for number, line in enumerate(self._legend_lines, 1):
            y = self.bottom + _LEGEND_PITCH * (number - 0.1)
            ax.add_artist(Lettering(self.left, y, line, _LEGEND_HEIGHT, ha="left", color=GREY))
        ax.set(xlim=(self.left, self.right), ylim=(self.top + self.size[1], self.top), aspect="equal")
        ax.set_anchor("NW")
        ax.set_axis_off()
        return ax
