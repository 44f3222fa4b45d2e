"""Lagrangian bounds on many leaves at once. Each holds under any caps, and so serves every neighbouring point.

For multipliers `y >= 0` on the quantities, a design within the caps has

    lead >= lead + y @ (quantities - caps) >= score - y @ caps

where the *score* of its leaf is the least of `lead + y @ quantities` over the polygons, with a tangent plane in the
place of the cumulative hazard. The score does not depend on the caps.
"""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.probability import hazard
from ..continuous import Box, vertices
from ..margins import LOG_FLOOR, LONG_SUM_ROUNDING, TINY
from ..network.params import PARAMS as NETWORK
from ..options import SearchSpace
from ..tangent import tangent_of
from .params import PARAMS

_NO_CAP = 1e150  # stands for an infinite cap, so that a multiplier of 0 on it adds nothing


@dataclass(frozen=True)
class Polygons:
    """The vertices of some options as a table `[option, vertex]`. A discrete option repeats its one vertex."""

    r: FloatArray
    x: FloatArray
    u: FloatArray
    use: FloatArray  # [resource, option, vertex]

    @staticmethod
    def of(space: SearchSpace, box: Box, cells: int, centre: FloatArray | None = None) -> "Polygons":
        """The arguments are those of `vertices`, but the `box` may hold an option many times."""
        points = vertices(space, box, cells, centre)
        first = run_starts(np.repeat(np.arange(len(box.options)), 1 + cells * space.curved[box.options]))
        at = first[:, None] + np.arange(cells + 1) * space.curved[box.options][:, None]
        return Polygons(points.r[at], points.x[at], points.u[at], points.use[:, at])

    def __getitem__(self, options: IntArray) -> "Polygons":
        return Polygons(self.r[options], self.x[options], self.u[options], self.use[:, options])


@dataclass
class Duals:
    """For each of some leaves: multipliers, and the score that they give."""

    multipliers: FloatArray  # [leaf, quantity]
    score: FloatArray
    r: FloatArray  # [leaf, stage]: of the vertices of least score

    def bounds(self, caps: FloatArray) -> FloatArray:
        """`[leaf, point]`: lower bounds on the lead, under `caps[point, quantity]`."""
        weighted_caps = self.multipliers @ np.minimum(caps, _NO_CAP).T
        score = self.score[:, None]
        bounds = score - weighted_caps - LONG_SUM_ROUNDING * (np.abs(score) + np.abs(weighted_caps))
        return np.nan_to_num(bounds, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)


class Scorer:
    """Scores leaves of a `space` for the lead `on_lead @ quantities`, with multipliers on the quantities `varying`."""

    def __init__(self, space: SearchSpace, on_lead: FloatArray, varying: IntArray) -> None:
        self.structure, self.tangent = space.structure, tangent_of(space)
        self.on_lead, self.varying = on_lead, varying
        self.resources = [quantity - 1 for quantity in np.union1d(varying, np.flatnonzero(on_lead)) if quantity]

    def at(self, leaves: Polygons, q: FloatArray, multipliers: FloatArray) -> Duals:
        """Of `leaves[leaf, stage, vertex]`, with the tangent at `q[leaf, stage]` and `multipliers[leaf, quantity]`."""
        x = np.log(np.maximum(q, np.exp(LOG_FLOOR)))
        return self._score(leaves, x, -hazard(q), multipliers)[0]

    def ascend(self, leaves: Polygons, q: FloatArray, elasticity: FloatArray, caps: FloatArray) -> Duals:
        """The best of a few subgradient steps for each of the `leaves` under its own `caps[leaf, quantity]`.

        They start with the tangent at `q`, and with multipliers of this `elasticity[leaf, varying quantity]`.
        """
        x, u = np.log(np.maximum(q, np.exp(LOG_FLOOR))), -hazard(q)
        own_caps = caps[:, self.varying]
        elasticity = np.where(np.isfinite(own_caps), elasticity, 0.0)
        middle = leaves.use[:, :, :, leaves.use.shape[3] // 2].sum(axis=2).T
        lead = np.column_stack([self._hazard(x), middle]) @ self.on_lead
        best, best_bound = None, np.full(len(x), -np.inf)
        for _ in range(PARAMS.steps):
            multipliers = np.zeros(caps.shape)
            multipliers[:, self.varying] = elasticity * np.maximum(lead, TINY)[:, None] / own_caps
            duals, x_least, u_least, quantities = self._score(leaves, x, u, multipliers)
            bound = duals.score - (multipliers * np.minimum(caps, _NO_CAP)).sum(axis=1)
            better = bound > best_bound
            best = duals if best is None else _where(better, duals, best)
            best_bound = np.fmax(best_bound, bound)

            elasticity = elasticity * np.exp(
                np.where(quantities[:, self.varying] > own_caps, PARAMS.step, -PARAMS.step)
            )
            x = x + PARAMS.tangent_rate * (np.maximum(x_least, x - NETWORK.farthest_x) - x)
            u = u + PARAMS.tangent_rate * (np.maximum(u_least, NETWORK.lowest_u) - u)
            quantities[:, 0] = self._hazard(x)
            lead = quantities @ self.on_lead
        assert best is not None
        return best

    def _hazard(self, x: FloatArray) -> FloatArray:
        """Near that of a design at the tangent point. It only sets the scale of the multipliers."""
        return self.structure.hazard(np.exp(np.minimum(x, 0)))

    def _score(
        self, leaves: Polygons, x: FloatArray, u: FloatArray, multipliers: FloatArray
    ) -> tuple[Duals, FloatArray, FloatArray, FloatArray]:
        """The duals; and at the vertices of least score, `x`, `u` and the quantities as the plane takes them."""
        plane = self.tangent.at(x, u)
        weights = self.on_lead + multipliers
        x_scored = np.minimum(leaves.x, plane.x_cap[:, :, None])
        u_scored = np.maximum(leaves.u, plane.u_floor[:, :, None])
        scores = (weights[:, :1] * plane.w)[:, :, None] * x_scored
        scores += (weights[:, :1] * plane.v)[:, :, None] * u_scored
        for resource in self.resources:
            scores += weights[:, 1 + resource, None, None] * leaves.use[resource]
        least = (*np.indices(x.shape), scores.argmin(axis=2))
        score = weights[:, 0] * plane.constant + scores[least].sum(axis=1)
        plane_hazard = plane.constant + (plane.w * x_scored[least] + plane.v * u_scored[least]).sum(axis=1)
        quantities = np.column_stack([plane_hazard, leaves.use[(slice(None), *least)].sum(axis=2).T])
        return Duals(multipliers, score, leaves.r[least]), leaves.x[least], leaves.u[least], quantities


def _where(better: np.ndarray, new: Duals, old: Duals) -> Duals:
    column = better[:, None]
    multipliers = np.where(column, new.multipliers, old.multipliers)
    return Duals(multipliers, np.where(better, new.score, old.score), np.where(column, new.r, old.r))
