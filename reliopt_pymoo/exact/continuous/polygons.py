"""Options as finitely many points, so that a minimum over the points bounds the minimum over the options.

A discrete option is one *vertex*. An option with a variable reliability is a curve, replaced by a polygon that lies
below it in every quantity. Over a *cell* of width `h`, a function stays above its chord less `max(f'') h^2 / 8`, and
interval arithmetic encloses `f''`. So the formulas need be neither convex nor monotone.

In a series every score is linear in those quantities, so over a cell it is least at an end. In a diagram the cumulative
hazard's part of a score is `w x + v ln(1 - e^x)` for `x = ln q`, held flat past its peak. That is concave and never
falls in `x`. So with a polygon under `x`, it too lies above its chord between the two vertices.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...numeric import algebra
from ...numeric.arrays import BoolArray, FloatArray, IntArray, run_starts, starts_of
from ...numeric.interval import Interval
from ...numeric.jet import Jet
from ...numeric.probability import DEAD, hazard
from ...numeric.stretch import stretch, unstretch
from ..centred import Centred
from ..margins import LOG_FLOOR, UNBOUNDED
from ..options import SearchSpace
from .box import Box
from .params import PARAMS

_WIDEST_SLACK = 100  # stands for an infinite one


@dataclass(frozen=True)
class Vertices:
    """The vertices of some options, option by option and by rising reliability."""

    option: IntArray
    r: FloatArray
    x: FloatArray  # ln q
    u: FloatArray  # ln(1 - q)
    use: FloatArray  # [resource, vertex]
    linked: BoolArray  # whether a cell joins it to the next

    def box(self, kept: IntArray) -> Box:
        """The smallest box around the vertices `kept`, which are in order."""
        first = run_starts(self.option[kept])
        last = np.append(first[1:], len(kept)) - 1
        return Box(self.option[kept[first]], self.r[kept[first]], self.r[kept[last]])

    def series_terms(self, space: SearchSpace) -> FloatArray:
        """`[quantity, vertex]`: what each adds to a design. Only a stage in series adds to the cumulative hazard."""
        return np.vstack([-self.u * space.in_series[space.stage[self.option]], self.use])


def with_cell_ends(passed: BoolArray, linked: BoolArray) -> BoolArray:
    """The vertices that `passed` a linear test, and those `linked` to them: a cell is out only if both ends fail."""
    kept = passed.copy()
    kept[..., 1:] |= passed[..., :-1] & linked[:-1]
    kept[..., :-1] |= passed[..., 1:] & linked[:-1]
    return kept


def vertices(
    space: SearchSpace, box: Box, cells: int, centre: FloatArray | None = None, slack: float = 0.0
) -> Vertices:
    """The vertices of the options of a `space` that are in a `box`.

    Each curve gets so many `cells`. They are of equal width, or grow away from `centre[option]`, and start the finer
    the smaller the `slack` that is to be closed.
    """
    *_, whole = vertices_in_batches(space, box, cells, centre, slack)
    return whole


def vertices_in_batches(
    space: SearchSpace, box: Box, cells: int | IntArray, centre: FloatArray | None, slack: float
) -> Iterator[Vertices]:
    """As `vertices`, with `cells` for each option. Yields the same object as it is filled in, whole at the end."""
    curved = space.curved[box.options]
    sizes = np.where(curved, cells + 1, 1)
    first = starts_of(sizes)
    option = np.repeat(box.options, sizes)
    with np.errstate(divide="ignore"):
        x = np.maximum(np.log(space.q[option]), LOG_FLOOR)
    u = -hazard(space.q[option])
    points = Vertices(option, np.zeros(len(option)), x, u, space.use.T[:, option], np.zeros(len(option), dtype=bool))
    yield points
    for size in np.unique(sizes[curved]).tolist():
        alike = np.flatnonzero(curved & (sizes == size))
        step = max(1, PARAMS.vertices_at_once // size)
        for begin in range(0, len(alike), step):
            part = alike[begin : begin + step]
            r = _grid(box.low[part], box.high[part], size - 1, None if centre is None else centre[part], slack)
            places = first[part] + np.arange(size)[:, None]
            points.r[places] = r
            points.linked[places[:-1]] = True
            with np.errstate(all="ignore"):
                _fill_use(space, points, box.options[part], places)
                _fill_failure(space, points, box.options[part], places)
            yield points


def _grid(low: FloatArray, high: FloatArray, cells: int, centre: FloatArray | None, slack: float) -> FloatArray:
    """`r[vertex, option]`."""
    start, end = stretch(low), stretch(high)
    even = np.linspace(-1, 1, cells + 1)[:, None]
    if centre is None:
        z = (start + end) / 2 + even * (end - start) / 2
    else:
        middle = np.clip(stretch(centre), start, end)
        reach = np.where(even < 0, middle - start, end - middle)
        finest = PARAMS.finest_cell + PARAMS.cell_per_root_slack * min(slack, _WIDEST_SLACK) ** 0.5
        growth = np.clip(np.log(reach / finest + 1), PARAMS.least_growth, PARAMS.most_growth_per_cell * cells)
        z = middle + reach * np.sinh(growth * even) / np.sinh(growth)
    r = unstretch(z, low, high)
    r[0], r[-1] = low, high
    return np.maximum.accumulate(r)


def _fill_use(space: SearchSpace, points: Vertices, options: IntArray, places: IntArray) -> None:
    hardware, kinds, r = space.hardware, space.continuous_kind[options], points.r[places]
    n = np.broadcast_to(space.units[options], r.shape)
    cell = Jet.variable(Interval(r[:-1], r[1:]), second=True)
    for resource in np.flatnonzero(hardware.varies[:, kinds].any(axis=1)).tolist():
        over_cell = cell.lift(hardware.group_use(resource, kinds, n[1:], cell))
        if not np.isfinite(Interval.of(over_cell.curve).high).all():
            # Terms that cancel may be to blame. This is slower, so it is not tried first.
            centred = Jet.variable(Centred.variable(r[:-1], r[1:]), second=True)
            over_cell = cell.lift(hardware.group_use(resource, kinds, n[1:], centred))
        least = Interval.of(over_cell.value).low
        use = hardware.group_use(resource, kinds, n, r)
        points.use[resource, places] = _lowered(use, r, over_cell.curve, least, UNBOUNDED)


def _fill_failure(space: SearchSpace, points: Vertices, options: IntArray, places: IntArray) -> None:
    """A stage in series needs a polygon under its cumulative hazard, and one in a diagram a polygon under `ln q`."""
    hardware, kinds, r = space.hardware, space.continuous_kind[options], points.r[places]
    n = np.broadcast_to(space.units[options], r.shape)
    q = hardware.group_failure(kinds, n, 1 - r)
    x, own_hazard = np.maximum(np.log(q), LOG_FLOOR), hazard(q)
    in_series = space.in_series[space.stage[options]]
    # The failure of independent units is a beta distribution function of `r`. Its logarithm is concave, so that
    # the chords of `x` lie below it as they are.
    may_sag = ~in_series & ~hardware.independent[kinds]
    if in_series.any() or may_sag.any():
        cell = Jet.variable(Interval(r[:-1], r[1:]), second=True)
        over_cell = hardware.group_failure(kinds, n[1:], 1 - cell)
        # Failure never rises with `r`, so its least over a cell is at the upper end.
        if may_sag.any():
            x = np.where(may_sag, _lowered(x, r, algebra.log(over_cell).curve, x[1:], LOG_FLOOR), x)
        if in_series.any():
            own_hazard = _lowered(own_hazard, r, (-algebra.log1p(-over_cell)).curve, own_hazard[1:], -DEAD)
    points.x[places] = x
    points.u[places] = np.where(in_series, -own_hazard, _log_complement(x))


def _log_complement(x: FloatArray) -> FloatArray:
    """`ln(1 - exp(x))`, by the form that keeps its digits at each end."""
    near_one = np.maximum(np.log(-np.expm1(np.minimum(x, 0))), -DEAD)
    return np.where(x < -1, np.log1p(-np.exp(x)), near_one)


def _lowered(values: FloatArray, r: FloatArray, curve: Interval, least: FloatArray, floor: float) -> FloatArray:
    """Values at the vertices `r` whose chords lie below a function, given its `curve` and `least` over each cell."""
    sag = np.maximum(Interval.of(curve).high, 0) * np.diff(r, axis=0) ** 2 / 8
    left, right = values[:-1] - sag, values[1:] - sag
    # Near a kink or a pole of the derivative, the plain enclosure of the value is the better bound, or the only one.
    # Both are valid. The chord is taken if it is higher on average, and neither end is far under that enclosure.
    chord_is_better = (left + right >= 2 * least) & (np.minimum(left, right) >= least - np.abs(least) / 2)
    flat = ~chord_is_better & np.isfinite(least)
    lowered = np.full(values.shape, np.inf)
    lowered[:-1] = np.where(flat, least, left)
    lowered[1:] = np.minimum(lowered[1:], np.where(flat, least, right))
    return np.where(lowered > floor, lowered, floor)
