"""Reduced-cost fixing: the vertices of a series that are left under the best multipliers, and their bound."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ...local.lagrangian import Dual, first_minima
from ...model.system import System
from ...numeric.arrays import VALUES_AT_ONCE, FloatArray, IntArray, run_starts
from ..constraints import Constraints, Window, constraints_for, fitting
from ..continuous import Box, Vertices, with_cell_ends
from ..margins import LONG_SUM_ROUNDING
from ..options import SearchSpace
from .params import PARAMS

_DROPS = np.geomspace(1.001, 500, 40)  # tried under the cutoff for a bound, in multiples of the slack


@dataclass(frozen=True)
class Reduced:
    """Every design that meets the `constraints` of the `cutoff` lies on the cells of the vertices `kept`."""

    cutoff: float
    constraints: Constraints
    dual: Dual
    points: Vertices
    terms: FloatArray  # [quantity, vertex]
    kept: IntArray

    @cached_property
    def box(self) -> Box:
        """The options that are left, with their ranges. Below, *option* means a place in this box."""
        return self.points.box(self.kept)

    @cached_property
    def _starts(self) -> IntArray:
        return run_starts(self.points.option[self.kept])

    @cached_property
    def _sizes(self) -> IntArray:
        return np.diff(self._starts, append=len(self.kept))

    @cached_property
    def best_vertices(self) -> IntArray:
        """The vertex of each option with the least reduced cost."""
        return self.kept[first_minima(self.dual.reduced_cost[self.kept], self._starts, self._sizes)[0]]

    def least_scores(self, multipliers: FloatArray) -> FloatArray:
        """`[option, surrogate]`: the least score of each option under `multipliers[surrogate, quantity]`."""
        terms = self.terms[:, self.kept]
        step = max(1, VALUES_AT_ONCE // len(self.kept))
        parts = [
            np.minimum.reduceat(multipliers[begin : begin + step] @ terms, self._starts, axis=1)
            for begin in range(0, len(multipliers), step)
        ]
        return np.vstack(parts).T.copy()

    def core(self, space: SearchSpace, size: int) -> "Reduced":
        """With only the best option of each stage of the `space`, and the `size` others of least reduced cost."""
        reduced_cost = self.dual.reduced_cost[self.best_vertices]
        most = len(space.stages) + size
        if len(reduced_cost) <= most:
            return self
        stage = space.stage[self.box.options]
        behind = reduced_cost - np.minimum.reduceat(reduced_cost, run_starts(stage))[stage]
        near = behind <= np.partition(behind, most)[most]
        return self if near.all() else replace(self, kept=self.kept[near.repeat(self._sizes)])

    def bound(self, system: System, window: Window, space: SearchSpace) -> float:
        """A lower cutoff at which the same multipliers rule out every vertex, or minus infinity if none is found.

        `system`, `window` and `space` are those that gave the constraints.
        """
        constraints, multipliers, slack = self.constraints, self.dual.multipliers, self.dual.slack
        if not math.isfinite(self.cutoff):
            return -math.inf
        rounding = LONG_SUM_ROUNDING * (multipliers @ np.abs(constraints.cap))
        for cutoff in self.cutoff - abs(self.cutoff) * slack * _DROPS:
            lost = constraints.slack_lost(constraints_for(system, cutoff, window, space), multipliers)
            if lost > slack + rounding:
                return float(cutoff)
            if lost == -math.inf:
                break
        return -math.inf


def passing_vertices(
    points: Vertices, stage: IntArray, values: FloatArray, constraints: Constraints, dual: Dual
) -> IntArray:
    """Those `points`, each in `stage[vertex]` and with `values[constraint, vertex]`, that the tests leave.

    Each of the `constraints` alone is one test, beside the least of the other stages. The `dual` is one more.
    """
    passed = np.vstack([fitting(values, stage, constraints.cap), dual.reduced_cost <= dual.slack])
    return np.flatnonzero(with_cell_ends(passed, points.linked).all(axis=0))


def multipliers_around(multipliers: FloatArray, stages: int) -> FloatArray:
    """`[surrogate, constraint]`: these `multipliers`, each constraint alone, and others scattered around them.

    A partial design has used its resources unevenly, so the multipliers that bound it best are not those of the whole.
    """
    scatter = _scatter(len(multipliers), stages)
    for_unweighted_constraints = np.maximum(scatter, 0) * multipliers.max(initial=0) / 2
    nearby = np.where(multipliers > 0, multipliers * np.exp(scatter), for_unweighted_constraints)
    return np.vstack([multipliers, np.eye(len(multipliers)), nearby])


@lru_cache(maxsize=16)
def _scatter(constraints: int, stages: int) -> FloatArray:
    directions = np.random.default_rng(0).normal(size=(PARAMS.nearby_multipliers, constraints))
    sizes = np.geomspace(PARAMS.nearest_scatter / stages, PARAMS.farthest_scatter, PARAMS.nearby_multipliers)
    return sizes[:, None] * directions
