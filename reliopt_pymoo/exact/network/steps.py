"""How a node's tangent point and prices move after each test. The test is valid wherever they go."""

from typing import NamedTuple

import numpy as np

from ...numeric.arrays import FloatArray
from ..continuous import Vertices
from ..rows import Rows
from .nodes import Nodes
from .tangent import Plane

_FARTHEST_X = 10  # a tangent point aims at most this far down in `ln q`
_LOWEST_U = -5  # and no lower than this in `ln(1 - q)`
_LEAST_PRICE, _MOST_PRICE = 1e-4, 1e6
_TINY = 1e-300

# Subgradient steps.
_LAG = 5  # step number k has the length 1 / (k + _LAG)
_PRICE_RATE = 5.0
_MOST_EXCESS = 0.4  # of a row over its cap, that counts in one step

# Newton steps.
_DAMPING = 0.7  # since all slots move at once
_LEAST_CURVATURE = 0.15  # times the price of a move, for a slot whose hazard is linear
_LEAST_RESPONSE = 0.1  # of a row to the logarithm of its price
_MOST_PRICE_STEP = 0.5  # in that logarithm


class Test(NamedTuple):
    """The `plane` and `prices[node, row]` of test number `step`, and the vertices of least score in it."""

    step: int
    plane: Plane
    prices: FloatArray
    x: FloatArray  # [node, slot]
    u: FloatArray
    use: FloatArray  # [node, quantity - 1, slot]


def subgradient_step(nodes: Nodes, rows: Rows, test: Test, anchor: int) -> FloatArray:
    """Moves the `nodes` a little towards the vertices of the `test`, and raises the prices of the `rows` they break.

    This suits chosen reliabilities, whose vertex of least score moves smoothly. Gives the new prices.
    """
    excess = _excess(rows, test.plane, test.x, test.u, test.use)
    length = 1 / (test.step + _LAG)
    nodes.x += length * np.maximum(test.x - nodes.x, -_FARTHEST_X)
    nodes.u += length * (np.maximum(test.u, _LOWEST_U) - nodes.u)
    factor = np.exp(_PRICE_RATE * length * np.clip(excess, -_MOST_EXCESS, _MOST_EXCESS))
    return np.clip(test.prices * factor, _LEAST_PRICE, _MOST_PRICE)


def newton_step(nodes: Nodes, rows: Rows, test: Test, anchor: int) -> FloatArray:
    """Moves each slot of the `nodes` towards its vertex in the `test`, as far as its own curvature suggests.

    This suits discrete options, whose vertex of least score jumps. The tangent point is a blend of vertices, and the
    new prices are those at which the blend would meet the `rows`. That of the row `anchor` stays.
    """
    plane, prices = test.plane, test.prices
    on_quantities = prices @ rows.weights
    w, v = plane.w * on_quantities[:, :1], plane.v * on_quantities[:, :1]
    move_x = np.maximum(test.x - nodes.x, -_FARTHEST_X)
    move_u = np.maximum(test.u, _LOWEST_U) - nodes.u
    move_use = test.use - nodes.use
    spent = (on_quantities[:, None, 1:] @ move_use)[:, 0]
    gain = -(w * move_x + v * move_u + spent)
    curvature = (w * move_x**2 + _LEAST_CURVATURE * np.abs(spent)) / _DAMPING + _TINY
    length = gain.clip(0, curvature) / curvature
    nodes.x += length * move_x
    nodes.u += length * move_u
    nodes.use += length[:, None] * move_use

    # A slot gives way to the price of its move by 1 / curvature.
    priced_moves = rows.weights[:, 1:] @ move_use * prices[:, :, None]
    priced_excess = _excess(rows, plane, nodes.x, nodes.u, nodes.use) * prices
    priced_moves[:, anchor] = priced_excess[:, anchor] = 0
    size = np.abs(priced_moves).sum(axis=1)  # rows of both signs may cancel in `spent`
    response = (priced_moves / (curvature + _LEAST_RESPONSE * size)[:, None]) @ priced_moves.transpose(0, 2, 1)
    each = np.arange(len(rows))
    response[:, each, each] = response[:, each, each] * (1 + _LEAST_RESPONSE) + _LEAST_RESPONSE * prices
    change = np.linalg.solve(response, priced_excess[:, :, None])[:, :, 0]
    change[np.isnan(change)] = 0
    return (prices * np.exp(change.clip(-_MOST_PRICE_STEP, _MOST_PRICE_STEP))).clip(_LEAST_PRICE, _MOST_PRICE)


def move_into_range(nodes: Nodes, points: Vertices) -> None:
    """Where a slot's tangent point lies outside the `points` that its node has left, puts it on the nearer end."""
    first, last = nodes.ends()
    above = nodes.x > points.x[last]
    node, slot = np.nonzero(above | (nodes.x < points.x[first]))
    end = np.where(above, last, first)[node, slot]
    nodes.x[node, slot] = np.maximum(points.x[end], nodes.x[node, slot] - _FARTHEST_X)
    nodes.u[node, slot] = np.maximum(points.u[end], _LOWEST_U)
    nodes.use[node, :, slot] = points.use[:, end].T


def _excess(rows: Rows, plane: Plane, x: FloatArray, u: FloatArray, use: FloatArray) -> FloatArray:
    """`[node, row]`: by how much a point breaks each of the `rows`, with the `plane` for its hazard."""
    hazard = plane.constant + (plane.w * x + plane.v * u).sum(axis=1)
    return np.column_stack([hazard, use.sum(axis=2)]) @ rows.weights.T - rows.cap
