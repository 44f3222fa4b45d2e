"""The bound of each node of a network, tightened in a few steps.

Each node has its own tangent point and prices. Every step gives a valid test, whatever they are: it drops the vertices
that the test rules out, and proposes the vertices of least score as a design. The rest of a step only prepares the
next. The tangent point is a blend of vertices, which each slot moves towards its vertex of least score as far as its
own curvature suggests. A Newton step then moves the prices to where the blend would meet the rows.
"""

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray, starts_of
from ..continuous import Vertices, with_cell_ends
from ..options import SearchSpace
from ..prices import first_minima
from ..rows import Rows
from .nodes import Nodes
from .tangent import tangent_of

STEPS = 3
"""In one round. The vertices that are ruled out are removed after each round."""

_DAMPING = 0.7  # since all slots move at once
_LEAST_CURVATURE = 0.3  # times the price of a move, for a slot whose hazard is linear
_LEAST_LENGTH = 0.1  # of the first step. That of step number k is k times less.
_LEAST_RESPONSE = 0.05  # of a row to the logarithm of its price
_MOST_PRICE_STEP = 0.5  # in that logarithm
_LEAST_PRICE, _MOST_PRICE = 1e-4, 1e6
_FARTHEST_X = 10  # a tangent point aims at most this far down in `ln q`
_LOWEST_U = -5  # and no lower than this in `ln(1 - q)`
_TINY = 1e-300



class Bounder:
    """Tightens nodes whose entries are among the `points` of a `space`."""

    def __init__(self, space: SearchSpace, points: Vertices) -> None:
        self.space, self.points = space, points
        self.tangent = tangent_of(space)
        self.proposals: list[IntArray] = []
        """Batches of designs that the steps pointed to, as vertices `[design, slot]`."""

    def tighten(self, nodes: Nodes, rows: Rows, rounds: int) -> Nodes:
        """What is left of the `nodes` after so many `rounds` of tests against the `rows`."""
        for done in range(rounds):
            nodes = self.within_resources(nodes, rows)
            if not len(nodes):
                break
            if len(rows):
                nodes = self._round(nodes, rows, done * STEPS)
            else:
                self.proposals.append(nodes.ends()[0])
        return nodes

    def within_resources(self, nodes: Nodes, rows: Rows) -> Nodes:
        """The `nodes` without the vertices that break one of the `rows` even beside the cheapest of the other slots."""
        on_resources = rows.weights[:, 0] == 0
        if not on_resources.any() or not len(nodes):
            return nodes
        sizes = nodes.sizes.ravel()
        values = rows.weights[on_resources, 1:] @ self.points.use.take(nodes.entries, axis=1)
        least = np.minimum.reduceat(values, starts_of(sizes), axis=1).reshape(-1, *nodes.sizes.shape)
        room = least + (rows.cap[on_resources, None] - least.sum(axis=2))[:, :, None]
        passed = values <= room.reshape(len(values), -1).repeat(sizes, axis=1)
        return nodes.keep(np.logical_and.reduce(self._with_cell_ends(passed, nodes.entries)))

    def _round(self, nodes: Nodes, rows: Rows, steps_done: int) -> Nodes:
        entries, shape = nodes.entries, nodes.sizes.shape
        per_slot, per_node = nodes.sizes.ravel(), nodes.sizes.sum(axis=1)  # numbers of entries
        starts = starts_of(per_slot)
        x, u, use = self.points.x[entries], self.points.u[entries], self.points.use.take(entries, axis=1)
        priced_resources = np.flatnonzero(rows.weights[:, 1:].any(axis=0))
        on_resources = rows.weights[:, 0] == 0
        # The row that holds the hazard keeps a price of 1. A weighted sum comes last, and takes that place if it can.
        anchor = int(np.flatnonzero(rows.weights[:, 0]).max(initial=0))
        hazard_alone = not rows.weights[anchor, 1:].any()
        prices = nodes.prices[:, rows.capped]
        kept = np.ones(len(entries), dtype=bool)

        if steps_done == 0:
            self._move_into_range(nodes)
        for step in range(steps_done, steps_done + STEPS):
            # The test of `prices.py`, with the tangent plane in the place of the hazard.
            prices[:, anchor] = 1
            on_quantities = prices @ rows.weights
            plane = self.tangent.at(nodes.x, nodes.u, max(rows.hazard_cap, _TINY), lift=hazard_alone)
            w, v = plane.w * on_quantities[:, :1], plane.v * on_quantities[:, :1]
            x_scored = np.minimum(x, plane.x_cap.repeat(per_slot))
            u_scored = np.maximum(u, plane.u_floor.repeat(per_slot))
            score = w.repeat(per_slot) * x_scored
            score += v.repeat(per_slot) * u_scored
            for resource in priced_resources:
                score += on_quantities[:, 1 + resource].repeat(per_node) * use[resource]
            picks, least, reduced_cost = first_minima(score, starts, per_slot)
            slack = prices @ rows.cap - on_quantities[:, 0] * plane.constant - least.reshape(shape).sum(axis=1)
            kept &= self._with_cell_ends(reduced_cost <= slack.repeat(per_node), entries)
            nodes.slack = slack if step == 0 else np.minimum(nodes.slack, slack)

            # The vertices of least score are a design.
            picks = picks.reshape(shape)
            x_picked, u_picked, use_picked = x_scored[picks], u_scored[picks], use[:, picks].transpose(1, 0, 2)
            totals = use_picked.sum(axis=2) @ rows.weights[on_resources, 1:].T
            self.proposals.append(entries[picks[(totals <= rows.cap[on_resources]).all(axis=1)]])
            move_x = np.maximum(x_picked - nodes.x, -_FARTHEST_X)
            move_u = np.maximum(u_picked, _LOWEST_U) - nodes.u
            move_use = use_picked - nodes.use
            spent = (on_quantities[:, None, 1:] @ move_use)[:, 0]
            curvature = (w * move_x**2 + _LEAST_CURVATURE * np.abs(spent)) / _DAMPING + _TINY
            gain = -(w * move_x + v * move_u + spent)
            length = np.maximum(np.minimum(gain, curvature) / curvature, _LEAST_LENGTH / (1 + step))
            nodes.x += length * move_x
            nodes.u += length * move_u
            nodes.use += length[:, None] * move_use
            plane_hazard = plane.constant + (plane.w * nodes.x + plane.v * nodes.u).sum(axis=1)
            excess = np.column_stack([plane_hazard, nodes.use.sum(axis=2)]) @ rows.weights.T - rows.cap
            prices = _moved(prices, excess, rows.weights[:, 1:] @ move_use, curvature, anchor)

        nodes.prices[:, rows.capped] = prices
        nodes.weight = w + np.abs(v) * np.where(self.space.in_series, np.exp(nodes.x), 1)
        return nodes.keep(kept)

    def _move_into_range(self, nodes: Nodes) -> None:
        """Where a slot's tangent point lies outside its vertices, puts it on the nearest end."""
        first, last = nodes.ends()
        points, above = self.points, nodes.x > self.points.x[last]
        node, slot = np.nonzero(above | (nodes.x < points.x[first]))
        end = np.where(above, last, first)[node, slot]
        nodes.x[node, slot] = np.maximum(points.x[end], nodes.x[node, slot] - _FARTHEST_X)
        nodes.u[node, slot] = np.maximum(points.u[end], _LOWEST_U)
        nodes.use[node, :, slot] = points.use[:, end].T

    def _with_cell_ends(self, passed: BoolArray, entries: IntArray) -> BoolArray:
        if self.space.discrete:
            return passed
        next_is_here = np.append(np.diff(entries) == 1, False)
        return with_cell_ends(passed, self.points.linked[entries] & next_is_here)


def _moved(prices: FloatArray, excess: FloatArray, moves: FloatArray, curvature: FloatArray, anchor: int) -> FloatArray:
    """The `prices[node, row]` after a Newton step on their logarithms, against the `excess` of each row.

    A slot adds `moves[node, row, slot]` to the rows with a whole step, and gives way to prices by 1 / `curvature`.
    """
    priced_moves, priced_excess = moves * prices[:, :, None], excess * prices
    priced_moves[:, anchor] = priced_excess[:, anchor] = 0
    response = (priced_moves / curvature[:, None]) @ priced_moves.transpose(0, 2, 1)
    rows = np.arange(prices.shape[1])
    response[:, rows, rows] = response[:, rows, rows] * (1 + _LEAST_RESPONSE) + _LEAST_RESPONSE * prices
    step = np.nan_to_num(np.linalg.solve(response, priced_excess[:, :, None])[:, :, 0])
    return np.clip(prices * np.exp(np.clip(step, -_MOST_PRICE_STEP, _MOST_PRICE_STEP)), _LEAST_PRICE, _MOST_PRICE)
