"""How a node's tangent point and multipliers move after each test. The test is valid wherever they go."""

from typing import NamedTuple

import numpy as np

from ...numeric.arrays import FloatArray
from ..constraints import Constraints
from ..margins import TINY
from ..tangent import Plane
from .nodes import Nodes
from .params import PARAMS

_LEAST_MULTIPLIER, _MOST_MULTIPLIER = 1e-4, 1e6  # steps multiply them, so none may reach 0 or overflow


class Test(NamedTuple):
    """The `plane` and `multipliers[node, constraint]` of test number `step`, and the vertices of least score in it."""

    step: int
    plane: Plane
    multipliers: FloatArray
    anchor: int  # the constraint whose multiplier stays 1
    x: FloatArray  # [node, variable]
    u: FloatArray
    use: FloatArray  # [node, quantity - 1, stage]


def subgradient_step(nodes: Nodes, constraints: Constraints, test: Test) -> FloatArray:
    """Moves the `nodes` a little towards the vertices of the `test`, and raises the multipliers of what they break.

    This suits variable reliabilities, whose vertex of least score moves smoothly. Gives the new multipliers.
    """
    excess = _excess(constraints, test.plane, test.x, test.u, test.use)
    length = 1 / (test.step + PARAMS.lag)
    nodes.x += length * np.maximum(test.x - nodes.x, -PARAMS.farthest_x)
    nodes.u += length * (np.maximum(test.u, PARAMS.lowest_u) - nodes.u)
    rise = PARAMS.multiplier_rate * length * excess.clip(-PARAMS.most_excess, PARAMS.most_excess)
    return (test.multipliers * np.exp(rise)).clip(_LEAST_MULTIPLIER, _MOST_MULTIPLIER)


def newton_step(nodes: Nodes, constraints: Constraints, test: Test) -> FloatArray:
    """Moves each stage of the `nodes` towards its vertex in the `test`, as far as its own curvature suggests.

    This suits discrete options, whose vertex of least score jumps. The tangent point is a convex combination of
    vertices, and the new multipliers are those at which it would meet the `constraints`.
    """

    def by_stage(values: FloatArray) -> FloatArray:
        return values.reshape(*nodes.sizes.shape, -1).sum(axis=2)

    plane, multipliers = test.plane, test.multipliers
    on_quantities = multipliers @ constraints.weights
    w, v = plane.w * on_quantities[:, :1], plane.v * on_quantities[:, :1]
    move_x = np.maximum(test.x - nodes.x, -PARAMS.farthest_x)
    move_u = np.maximum(test.u, PARAMS.lowest_u) - nodes.u
    move_use = test.use - nodes.use
    spent = (on_quantities[:, None, 1:] @ move_use)[:, 0]
    gain = -(by_stage(w * move_x + v * move_u) + spent)
    curvature = (by_stage(w * move_x**2) + PARAMS.least_curvature * np.abs(spent)) / PARAMS.damping + TINY
    length = gain.clip(0, curvature) / curvature
    by_variable = length.repeat(nodes.x.shape[1] // length.shape[1], axis=1)
    nodes.x += by_variable * move_x
    nodes.u += by_variable * move_u
    nodes.use += length[:, None] * move_use

    # A stage gives way to the weighted use of its move by 1 / curvature.
    moves = constraints.weights[:, 1:] @ move_use * multipliers[:, :, None]
    excess = _excess(constraints, plane, nodes.x, nodes.u, nodes.use) * multipliers
    moves[:, test.anchor] = excess[:, test.anchor] = 0
    size = np.abs(moves).sum(axis=1)  # constraints of both signs may cancel in `spent`
    least = PARAMS.least_response
    response = (moves / (curvature + least * size)[:, None]) @ moves.transpose(0, 2, 1)
    each = np.arange(len(constraints))
    response[:, each, each] = response[:, each, each] * (1 + least) + least * multipliers
    rise = np.linalg.solve(response, excess[:, :, None])[:, :, 0]
    rise = np.where(np.isnan(rise), 0, rise).clip(-PARAMS.longest_step, PARAMS.longest_step)
    return (multipliers * np.exp(rise)).clip(_LEAST_MULTIPLIER, _MOST_MULTIPLIER)


def _excess(constraints: Constraints, plane: Plane, x: FloatArray, u: FloatArray, use: FloatArray) -> FloatArray:
    """`[node, constraint]`: by how much a point breaks each, with the `plane` for its cumulative hazard."""
    hazard = plane.constant + (plane.w * x + plane.v * u).sum(axis=1)
    return np.column_stack([hazard, use.sum(axis=2)]) @ constraints.weights.T - constraints.cap
