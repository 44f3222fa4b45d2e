"""A lower bound on the cumulative hazard of every design that is a sum over stages.

With `x = ln q` and `u = ln(1 - q)` taken as separate variables, the logarithm of a diagram's failure probability is a
log-sum-exp of linear terms. That is convex, and so is the cumulative hazard, so the tangent at any point bounds it from
below.
"""

import math
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..numeric.arrays import FloatArray, IntArray
from ..numeric.probability import hazard
from ..structure.diagram import FAILS, WORKS, Diagram
from ..structure.factors import Structure
from .margins import HAZARD_ROUNDING, TINY
from .options import SearchSpace

# A tangent is valid wherever it is taken. These only keep that place where the arithmetic is sound.
_HIGHEST_LOG_FAILURE = -1e-9
_HIGHEST_HAZARD = 10
_LEAST_SHARE = 0.05  # of the level, that is left to the diagrams beside the stages in series
_UNDERFLOW = 1e-280  # a probability of failure that has lost its digits
_LOWEST_LOG_PATH = -600  # of the probability of any path, at the point that is then taken

_VALUES_AT_ONCE, _FEWEST_AT_ONCE = 400_000, 4  # of nodes, and of points: so many stay in the processor's cache
_DENSE_LEVEL = 200  # edges times nodes, up to which a matrix sums the edges into a level


class Plane(NamedTuple):
    """`hazard >= constant + sum(w * min(x, x_cap) + v * max(u, u_floor))`, for each node and variable.

    The caps hold because a better subsystem never harms the system: past the peak of `w x + v u`, an option may be
    scored as if it were as good as the peak. That also gives a subsystem that is left out a finite score.
    """

    constant: FloatArray
    w: FloatArray
    v: FloatArray
    x_cap: FloatArray
    u_floor: FloatArray


class Tangent:
    """The tangents to the cumulative hazard of a `structure`."""

    def __init__(self, structure: Structure) -> None:
        self.singles = structure.singles
        self.factors = [_Factor(diagram) for diagram in structure.diagrams]

    def at(self, x: FloatArray, u: FloatArray, hazard_cap: float = np.inf, lift: bool = False) -> Plane:
        """The tangent at `x[node, variable]` and `u[node, variable]`.

        The cumulative hazard is a convex function of each diagram's log-failure, linearised where the whole comes to
        `hazard_cap` if it is above that or `lift` is set. There the plane tells best whether a design can stay under
        `hazard_cap`.
        """
        w, v = np.zeros((2, *x.shape))
        logs, origins = np.empty((2, len(self.factors), len(x)))
        for log, origin, factor in zip(logs, origins, self.factors, strict=True):
            own = factor.diagram.variables
            log[:], origin[:], w[:, own], v[:, own] = factor.tangent(x[:, own], u[:, own])
        hazards = hazard(np.exp(np.minimum(logs, _HIGHEST_LOG_FAILURE))) + TINY
        if hazard_cap < np.inf and self.factors:
            least = np.minimum(_LEAST_SHARE * hazard_cap, hazards.sum(axis=0))
            left = np.maximum(hazard_cap + u[:, self.singles].sum(axis=1), least)
            scale = left / hazards.sum(axis=0)
            hazards *= scale if lift else np.minimum(scale, 1)
        hazards = np.clip(hazards, TINY, _HIGHEST_HAZARD)
        # The tangent to `-ln(1 - Q)` as a function of `ln Q`, for each diagram, where it has the value `hazards`.
        slopes = np.expm1(hazards)
        touching_logs = np.log(-np.expm1(-hazards))
        constant = (hazards + slopes * (origins - touching_logs)).sum(axis=0)
        # The peak of `w x + v u` is at `q = w / (w + v)`.
        total = np.log(w + v + TINY)
        x_cap, u_floor = np.log(w + TINY) - total, np.log(v + TINY) - total
        for slope, factor in zip(slopes, self.factors, strict=True):
            w[:, factor.diagram.variables] *= slope[:, None]
            v[:, factor.diagram.variables] *= slope[:, None]
        if len(self.singles):  # a stage in series adds exactly `-u`
            v[:, self.singles], u_floor[:, self.singles] = -1, -np.inf
        return Plane(constant, w, v, x_cap, u_floor)


_TANGENTS: WeakKeyDictionary[SearchSpace, Tangent] = WeakKeyDictionary()


def tangent_of(space: SearchSpace) -> Tangent:
    """The tangents to the structure of a `space`, prepared once."""
    if space not in _TANGENTS:
        _TANGENTS[space] = Tangent(space.structure)
    return _TANGENTS[space]


class _Factor:
    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self.children = [np.stack([down, up]) for _, _, down, up in diagram.levels]
        self.incoming = [(edges, _adder(edges, starts, diagram.size)) for _, edges, starts in reversed(diagram.descent)]
        """For each level: the edges that end there, and a matrix that sums them for each node."""
        self._memory = np.empty(0)  # kept, since fresh pages of memory cost more than the arithmetic on them

    def tangent(self, x: FloatArray, u: FloatArray) -> tuple[FloatArray, ...]:
        """Of the log-failure: its value at `(x, u)`, its value at the origin, and its slopes by `x` and `u`."""
        point = np.concatenate([x, u], axis=1)
        failure, slopes = self._flows(point)
        lost = failure < _UNDERFLOW
        if lost.any():
            # Any point gives a valid tangent, so where the products underflow a nearer one serves.
            point[lost] = np.maximum(point[lost], _LOWEST_LOG_PATH / x.shape[1])
            failure[lost], slopes[lost] = self._flows(point[lost])
        log, rise = np.log(failure), (slopes * point).sum(axis=1)
        return log, log - rise - HAZARD_ROUNDING * (1 + np.abs(rise)), slopes[:, : x.shape[1]], slopes[:, x.shape[1] :]

    def _flows(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The sum over paths to failure, and the share of it that takes each variable's `down` and `up` edges."""
        batches = math.ceil(len(point) / max(_FEWEST_AT_ONCE, _VALUES_AT_ONCE // self.diagram.size))
        failures, shares = zip(*map(self._level_flows, np.array_split(point, batches)), strict=True)
        return np.concatenate(failures), np.concatenate(shares)

    def _level_flows(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        levels, size = self.diagram.levels, self.diagram.size
        chance = np.exp(point.T, order="C").reshape(2, len(levels), 1, len(point))
        if len(self._memory) < 3 * size * len(point):
            self._memory = np.empty(3 * size * len(point))
        arrays = self._memory[: 3 * size * len(point)].reshape(3, size, len(point))
        below, edges = arrays[0], arrays[1:]
        below[FAILS], below[WORKS] = 1, 0
        for level, (_, nodes, _, _) in enumerate(levels):
            own = np.multiply(below.take(self.children[level], axis=0), chance[:, level], out=edges[:, nodes])
            np.add(own[0], own[1], out=below[nodes])
        # On the way back down, each edge's sum over the paths below it gives way to its sum over the paths above.
        shares, flat = np.empty((2, len(levels), len(point))), edges.reshape(2 * size, -1)
        for level in reversed(range(len(levels))):
            nodes, (incoming, matrix) = levels[level][1], self.incoming[level]
            if not len(incoming):
                above = np.ones((1, len(point)))
            else:
                above = matrix @ (flat.take(incoming, axis=0) if isinstance(matrix, np.ndarray) else flat)
            np.einsum("enp,np->ep", edges[:, nodes], above, out=shares[:, level])
            np.multiply(above, chance[:, level], out=edges[:, nodes])
        return below[-1].copy(), (shares.reshape(2 * len(levels), -1) / (below[-1] + TINY)).T


def _adder(edges: IntArray, starts: IntArray, size: int) -> Any:
    """Sums runs of `edges`. A dense one takes just those, a sparse one all the edges of a diagram of this `size`."""
    if len(edges) * len(starts) <= _DENSE_LEVEL:
        return np.repeat(np.eye(len(starts)), np.diff(starts, append=len(edges)), axis=1)
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(edges)), edges, np.append(starts, len(edges))), (len(starts), 2 * size))
