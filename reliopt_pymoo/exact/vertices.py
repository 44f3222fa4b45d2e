"""Options as finitely many points, so that a minimum over the points bounds the minimum over the options.

A discrete option is one vertex. An option with a chosen reliability is a curve, replaced by a polygon that lies below
it in every quantity. Over a cell of width `h`, a function stays above its chord less `max(f'') h^2 / 8`, and interval
arithmetic encloses `f''`. So the formulas need be neither convex nor monotone.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..numeric import algebra
from ..numeric.arrays import BoolArray, FloatArray, IntArray, run_starts, starts_of
from ..numeric.interval import Interval
from ..numeric.jet import Jet
from ..numeric.probability import DEAD, hazard
from ..refine.slsqp import stretch, unstretch
from .menu import Menu

LOG_FLOOR = -700.0
_FINEST = 3e-4
_CHUNK = 20_000


@dataclass(frozen=True)
class Box:
    """Some options of a menu, in order, each with the range left to its reliability."""

    options: IntArray
    low: FloatArray
    high: FloatArray

    @staticmethod
    def whole(menu: Menu) -> "Box":
        return Box(np.arange(len(menu.q)), menu.low, menu.high)

    def holds(self, r: FloatArray) -> bool:
        return bool(((self.low <= r) & (r <= self.high)).all())

    def cut(self, at: int, r: float) -> list["Box"]:
        """A lower and an upper box that share no float, so that cutting always ends. They part at `r` if they can."""
        if not self.low[at] < r < self.high[at]:
            r = min((self.low[at] + self.high[at]) / 2, np.nextafter(self.high[at], -1))
        low, high = self.low.copy(), self.high.copy()
        low[at], high[at] = min(np.nextafter(r, 2), high[at]), max(r, low[at])
        return [Box(self.options, self.low, high), Box(self.options, low, self.high)]

    @property
    def widths(self) -> FloatArray:
        return stretch(self.high) - stretch(self.low)


@dataclass(frozen=True)
class Vertices:
    option: IntArray
    r: FloatArray
    x: FloatArray  # ln q
    u: FloatArray  # ln(1 - q)
    use: FloatArray  # [resource, vertex]
    linked: BoolArray  # whether a cell joins it to the next

    def box(self, kept: IntArray) -> Box:
        """The smallest box around some vertices, given in order."""
        first = run_starts(self.option[kept])
        last = np.append(first[1:], len(kept)) - 1
        return Box(self.option[kept[first]], self.r[kept[first]], self.r[kept[last]])


def with_cell_ends(passed: BoolArray, linked: BoolArray) -> BoolArray:
    """A linear test rules out a cell only if both its ends fail. So keep the neighbours of a vertex that passes."""
    kept = passed.copy()
    kept[..., 1:] |= passed[..., :-1] & linked[:-1]
    kept[..., :-1] |= passed[..., 1:] & linked[:-1]
    return kept


def vertices(menu: Menu, box: Box, cells: int, centre: FloatArray | None = None, gap: float = 0.0) -> Vertices:
    """Curves get `cells` cells: of equal width, or growing away from `centre`, the faster the smaller the `gap`."""
    return list(vertices_in_stages(menu, box, cells, centre, gap))[-1]


def vertices_in_stages(
    menu: Menu, box: Box, cells: int | IntArray, centre: FloatArray | None, gap: float
) -> Iterator[Vertices]:
    """Yields the same object as it is filled in, so that a search can stop in between. It is whole at the end."""
    curved = menu.chosen[box.options] >= 0
    sizes = np.where(curved, cells + 1, 1)
    option = np.repeat(box.options, sizes)
    with np.errstate(divide="ignore"):
        x, u = np.maximum(np.log(menu.q[option]), LOG_FLOOR), -hazard(menu.q[option])
    made = Vertices(option, np.zeros(len(option)), x, u, menu.use.T[:, option], np.zeros(len(option), dtype=bool))
    first = starts_of(sizes)
    yield made
    for size in np.unique(sizes[curved]).tolist():
        which, step = np.flatnonzero(curved & (sizes == size)), _CHUNK // size
        for begin in range(0, len(which), step):
            part = which[begin : begin + step]
            r = _grid(box.low[part], box.high[part], size - 1, None if centre is None else centre[part], gap)
            with np.errstate(all="ignore"):
                _fill(menu, made, box.options[part], first[part] + np.arange(size)[:, None], r)
            yield made


def _grid(low: FloatArray, high: FloatArray, cells: int, centre: FloatArray | None, gap: float) -> FloatArray:
    """`[vertex, option]`."""
    a, b, steps = stretch(low), stretch(high), np.linspace(-1, 1, cells + 1)[:, None]
    if centre is None:
        z = (a + b) / 2 + steps * (b - a) / 2
    else:
        middle = np.clip(stretch(centre), a, b)
        reach = np.where(steps < 0, middle - a, b - middle)
        growth = np.clip(np.log(reach / (_FINEST + 0.1 * min(gap, 100) ** 0.5) + 1), 0.1, 0.3 * cells)
        z = middle + reach * np.sinh(growth * steps) / np.sinh(growth)
    r = unstretch(z, low, high)
    r[0], r[-1] = low, high
    return np.maximum.accumulate(r)


def _fill(menu: Menu, made: Vertices, options: IntArray, at: IntArray, r: FloatArray) -> None:
    hardware, kinds = menu.hardware, menu.chosen[options]
    n, width = np.broadcast_to(menu.n[options], r.shape), np.diff(r, axis=0)
    cell = Jet.variable(Interval(r[:-1], r[1:]), second=True)
    made.r[at], made.linked[at[:-1]] = r, True
    for resource in range(len(hardware.resources)):
        if hardware.varies[resource, kinds].any():
            over = cell.lift(hardware.group_use(resource, kinds, n[1:], cell))
            used = hardware.group_use(resource, kinds, n, r)
            made.use[resource, at] = _lowered(used, over.curve, Interval.of(over.value).low, width, -1e200)
    q, single = hardware.group_failure(kinds, n, 1 - r), menu.single[menu.slot[options]]
    x, h = np.maximum(np.log(q), LOG_FLOOR), hazard(q)
    # The failure of independent units is a beta distribution function of `r`, whose logarithm is concave.
    bent = ~single & ~hardware.independent[kinds]
    if single.any() or bent.any():
        over = hardware.group_failure(kinds, n[1:], 1 - cell)
        if bent.any():
            x = np.where(bent, _lowered(x, algebra.log(over).curve, x[1:], width, LOG_FLOOR), x)
        if single.any():
            h = _lowered(h, (-algebra.log1p(-over)).curve, h[1:], width, -DEAD)
    made.x[at] = x
    made.u[at] = np.where(single, -h, np.maximum(np.log(-np.expm1(np.minimum(x, 0))), -DEAD))
    made.u[at] = np.where(~single & (x < -1), np.log1p(-np.exp(x)), made.u[at])


def _lowered(values: FloatArray, curve: Interval, least: FloatArray, width: FloatArray, floor: float) -> FloatArray:
    """Values at the vertices whose chords lie below the function, given `least` and `curve` over each cell."""
    sag = np.maximum(Interval.of(curve).high, 0) * width**2 / 8
    left, right = values[:-1] - sag, values[1:] - sag
    # Near a kink or a pole of the derivative, the plain enclosure of the value is the better bound, or the only one.
    flat = ~((left + right >= 2 * least) & (np.minimum(left, right) >= least - np.abs(least) / 2)) & np.isfinite(least)
    lowered = np.full(values.shape, np.inf)
    lowered[:-1] = np.where(flat, least, left)
    lowered[1:] = np.minimum(lowered[1:], np.where(flat, least, right))
    return np.where(lowered > floor, lowered, floor)
