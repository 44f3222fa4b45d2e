"""The bound of each node of a network, tightened in a few steps.

Each node has its own tangent point and prices. Every step gives a valid test, whatever they are: it drops the vertices
that the test rules out, and proposes the vertices of least score as a design. Then `steps.py` moves them both.
"""

import numpy as np

from ...numeric.arrays import BoolArray, IntArray, starts_of
from ..continuous import Vertices, with_cell_ends
from ..options import SearchSpace
from ..prices import first_minima
from ..rows import Rows
from .nodes import Nodes
from .steps import Test, move_into_range, newton_step, subgradient_step
from .tangent import tangent_of

STEPS = 3
"""In one round. The vertices that are ruled out are removed after each round."""

_FEW_NODES = 150  # in a larger batch, only the last step of a round proposes designs
_TINY = 1e-300


class Bounder:
    """Tightens nodes whose entries are among the `points` of a `space`."""

    def __init__(self, space: SearchSpace, points: Vertices) -> None:
        self.space, self.points = space, points
        self.tangent = tangent_of(space)
        self.varying = np.append(True, space.hardware.varies.any(axis=1))
        self.move = newton_step if space.discrete else subgradient_step
        self.proposals: list[IntArray] = []
        """Batches of designs that the steps pointed to, as vertices `[design, slot]`.

        They meet the rows that no chosen reliability bears on.
        """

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
        by_counts = ~rows.weights[:, self.varying].any(axis=1)
        # The row that holds the hazard keeps a price of 1. A weighted sum comes last, and takes that place if it can.
        anchor = int(np.flatnonzero(rows.weights[:, 0]).max(initial=0))
        hazard_alone = not rows.weights[anchor, 1:].any()
        prices = nodes.prices[:, rows.capped]
        kept = np.ones(len(entries), dtype=bool)

        if steps_done == 0 and self.space.discrete:
            move_into_range(nodes, self.points)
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
            # A negative slack fails every vertex, which drops the node.
            kept &= self._with_cell_ends(reduced_cost <= slack.repeat(per_node), entries)
            nodes.slack = slack if step == 0 else np.minimum(nodes.slack, slack)

            # The vertices of least score are a design.
            picks = picks.reshape(shape)
            test = Test(step, plane, prices, x_scored[picks], u_scored[picks], use[:, picks].transpose(1, 0, 2))
            if len(nodes) <= _FEW_NODES or step == steps_done + STEPS - 1:
                totals = test.use.sum(axis=2) @ rows.weights[by_counts, 1:].T
                self.proposals.append(entries[picks[(totals <= rows.cap[by_counts]).all(axis=1)]])
            prices = self.move(nodes, rows, test, anchor)

        nodes.prices[:, rows.capped] = prices
        nodes.weight = w + np.abs(v) * np.where(self.space.in_series, np.exp(nodes.x), 1)
        return nodes.keep(kept)

    def _with_cell_ends(self, passed: BoolArray, entries: IntArray) -> BoolArray:
        if self.space.discrete:
            return passed
        next_is_here = np.append(np.diff(entries) == 1, False)
        return with_cell_ends(passed, self.points.linked[entries] & next_is_here)
