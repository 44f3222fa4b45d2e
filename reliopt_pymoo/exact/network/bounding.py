"""The bound of each node of a network, tightened in a few steps.

Each node has its own tangent point and multipliers. Every step gives a valid test, whatever they are: it drops the
vertices that the test rules out, and proposes the vertices of least score as a design. Then `steps.py` moves both.
"""

import numpy as np

from ...local.lagrangian import first_minima
from ...numeric.arrays import BoolArray, IntArray, starts_of
from ..constraints import Constraints
from ..continuous import Vertices, with_cell_ends
from ..corner import corner_plane
from ..margins import HAZARD_ROUNDING, TINY
from ..options import SearchSpace
from ..tangent import tangent_of
from .nodes import Members, Nodes
from .params import PARAMS
from .steps import Test, newton_step, subgradient_step


class Bounder:
    """Tightens nodes whose entries are among the `points` of a `space`."""

    def __init__(self, space: SearchSpace, points: Vertices, members: Members) -> None:
        self.space, self.points, self.members = space, points, members
        self.tangent = tangent_of(space)
        self.varying = np.append(True, space.hardware.varies.any(axis=1))
        self.proposals: list[IntArray] = []
        """Batches of designs that the steps pointed to, as vertices `[design, stage]`.

        They meet the constraints that no variable reliability bears on.
        """

    def tighten(self, nodes: Nodes, constraints: Constraints, rounds: int) -> Nodes:
        """What is left of the `nodes` after so many `rounds` of tests against the `constraints`."""
        for done in range(rounds):
            nodes = self.within_resources(nodes, constraints)
            if not len(nodes):
                break
            if len(constraints):
                nodes = self._round(nodes, constraints, done * PARAMS.steps)
            else:
                self.proposals.append(nodes.ends()[0])
        return self._at_corner(nodes, constraints) if self.space.discrete and len(nodes) else nodes

    def _at_corner(self, nodes: Nodes, constraints: Constraints) -> Nodes:
        """The Lagrangian test of discrete `nodes`, with the plane of `corner.py` in the place of the tangent."""
        space, options, sizes = self.space, self.points.option[nodes.entries], nodes.sizes.ravel()
        low, high = nodes.extremes(space.member_q.T)
        value, slopes = corner_plane(space.structure, low, high)
        rise = (nodes.by_entry(slopes) * (space.member_q[options].T - nodes.by_entry(low))).sum(axis=0)
        added = np.column_stack([rise + space.series_hazard[options] * (1 - HAZARD_ROUNDING), space.use[options]])
        multipliers = nodes.multipliers[:, constraints.capped]
        on_quantities, per_node = multipliers @ constraints.weights, nodes.sizes.sum(axis=1)
        score = np.einsum("eq,eq->e", on_quantities.repeat(per_node, axis=0), added)
        _, least, reduced_cost = first_minima(score, starts_of(sizes), sizes)
        least_score = on_quantities[:, 0] * value + least.reshape(nodes.sizes.shape).sum(axis=1)
        return nodes.keep(reduced_cost <= (multipliers @ constraints.cap - least_score).repeat(per_node))

    def within_resources(self, nodes: Nodes, constraints: Constraints) -> Nodes:
        """The `nodes` without the vertices that break a constraint even beside the cheapest of the other stages."""
        on_resources = constraints.weights[:, 0] == 0
        if not on_resources.any() or not len(nodes):
            return nodes
        sizes = nodes.sizes.ravel()
        values = constraints.weights[on_resources, 1:] @ self.points.use.take(nodes.entries, axis=1)
        least = np.minimum.reduceat(values, starts_of(sizes), axis=1).reshape(-1, *nodes.sizes.shape)
        room = least + (constraints.cap[on_resources, None] - least.sum(axis=2))[:, :, None]
        passed = values <= room.reshape(len(values), -1).repeat(sizes, axis=1)
        return nodes.keep(np.logical_and.reduce(self._with_cell_ends(passed, nodes.entries)))

    def _round(self, nodes: Nodes, constraints: Constraints, steps_done: int) -> Nodes:
        entries, shape = nodes.entries, nodes.sizes.shape
        per_stage, per_node = nodes.sizes.ravel(), nodes.sizes.sum(axis=1)  # numbers of entries
        starts = starts_of(per_stage)
        x, u, use = (table.take(entries, axis=1) for table in (self.members.x, self.members.u, self.points.use))
        weighted_resources = np.flatnonzero(constraints.weights[:, 1:].any(axis=0))
        by_counts = ~constraints.weights[:, self.varying].any(axis=1)
        # The constraint on the cumulative hazard keeps a multiplier of 1. A weighted sum with it, if any, comes last.
        anchor = int(np.flatnonzero(constraints.weights[:, 0]).max(initial=0))
        hazard_alone = not constraints.weights[anchor, 1:].any()
        multipliers = nodes.multipliers[:, constraints.capped]
        kept = np.ones(len(entries), dtype=bool)

        if steps_done == 0 and self.space.discrete:
            self._move_into_range(nodes)
        for step in range(steps_done, steps_done + PARAMS.steps):
            # The Lagrangian test, with the tangent plane in the place of the cumulative hazard.
            multipliers[:, anchor] = 1
            on_quantities = multipliers @ constraints.weights
            plane = self.tangent.at(nodes.x, nodes.u, max(constraints.hazard_cap, TINY), lift=hazard_alone)
            w, v = plane.w * on_quantities[:, :1], plane.v * on_quantities[:, :1]
            x_scored = np.minimum(x, nodes.by_entry(plane.x_cap))
            u_scored = np.maximum(u, nodes.by_entry(plane.u_floor))
            score = (nodes.by_entry(w) * x_scored + nodes.by_entry(v) * u_scored).sum(axis=0)
            for resource in weighted_resources:
                score += on_quantities[:, 1 + resource].repeat(per_node) * use[resource]
            picks, least, reduced_cost = first_minima(score, starts, per_stage)
            least_score = on_quantities[:, 0] * plane.constant + least.reshape(shape).sum(axis=1)
            slack = multipliers @ constraints.cap - least_score
            # A negative slack fails every vertex, which drops the node.
            kept &= self._with_cell_ends(reduced_cost <= slack.repeat(per_node), entries)
            nodes.slack = slack if step == 0 else np.minimum(nodes.slack, slack)

            # The vertices of least score are a design.
            picks = picks.reshape(shape)
            use_least = use[:, picks].transpose(1, 0, 2)
            if len(nodes) <= PARAMS.few_to_propose or step == steps_done + PARAMS.steps - 1:
                totals = use_least.sum(axis=2)
                within = (totals @ constraints.weights[by_counts, 1:].T <= constraints.cap[by_counts]).all(axis=1)
                self.proposals.append(entries[picks[within]])
            x_least, u_least = (table.T[picks].reshape(nodes.x.shape) for table in (x_scored, u_scored))
            test = Test(step, plane, multipliers, anchor, x_least, u_least, use_least)
            multipliers = (newton_step if self.space.discrete else subgradient_step)(nodes, constraints, test)

        nodes.multipliers[:, constraints.capped] = multipliers
        nodes.weight = w + np.abs(v) * np.where(self.space.in_series.repeat(self.space.members), np.exp(nodes.x), 1)
        return nodes.keep(kept)

    def _move_into_range(self, nodes: Nodes) -> None:
        """Where a tangent point lies outside the vertices that its node has left, puts it on the nearest."""
        members, (low, high) = self.members, nodes.extremes(self.members.x)
        outside = ((nodes.x < low) | (nodes.x > high)).reshape(*nodes.sizes.shape, -1).any(axis=2)
        distance = np.abs(members.x.take(nodes.entries, axis=1) - nodes.by_entry(nodes.x)).sum(axis=0)
        sizes = nodes.sizes.ravel()
        nearest = nodes.entries[first_minima(distance, starts_of(sizes), sizes)[0]][outside.ravel()]
        moved = outside.repeat(self.space.members, axis=1)
        nodes.x[moved] = np.maximum(members.x.T[nearest].ravel(), nodes.x[moved] - PARAMS.farthest_x)
        nodes.u[moved] = np.maximum(members.u.T[nearest].ravel(), PARAMS.lowest_u)
        nodes.use.transpose(0, 2, 1)[outside] = self.points.use.T[nearest]

    def _with_cell_ends(self, passed: BoolArray, entries: IntArray) -> BoolArray:
        if self.space.discrete:
            return passed
        next_is_here = np.append(np.diff(entries) == 1, False)
        return with_cell_ends(passed, self.points.linked[entries] & next_is_here)
