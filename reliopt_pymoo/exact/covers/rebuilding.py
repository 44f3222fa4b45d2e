"""Good designs by ruin and recreate, on many at once. This proves nothing, but lowers the cutoff.

A cheap network is mostly cycles, and to leave one takes several links in and several out. No swap of one or two gets
there. So a design is damaged at random, upgraded until it fails seldom enough, and stripped of what it can then spare.
"""

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray
from .. import effort
from ..constraints import Constraints
from ..effort import Work
from ..options import SearchSpace
from ..query import Query
from .params import PARAMS

_LEAST_SPENT = 1e-12  # so that a free upgrade has a finite worth
_HIGHEST_Q = 1 - 1e-5  # for the slopes, which are all 0 where no one upgrade lets the system work


class Rebuilder:
    """Keeps some designs of a `space`, starting from the picks `start`, and offers their successors to a `query`."""

    def __init__(self, query: Query, space: SearchSpace, start: IntArray) -> None:
        self.query, self.space = query, space
        self.designs = np.tile(start, (PARAMS.designs, 1))
        self._random = np.random.default_rng(0)

    def step(self, constraints: Constraints, newcomer: IntArray) -> Work[None]:
        """Rebuilds each design once under the `constraints`. The picks `newcomer` compete with the worst."""
        space = self.space
        weights = constraints.weights[:, 1:].T @ constraints.cap_slope
        outlay = space.use @ weights
        merit = self._merit(self.designs, outlay, constraints.hazard_cap)
        trials, barred = self._ruined()
        trials[merit.argmax()], barred[merit.argmax()] = newcomer, False
        for upgrading in (True, False):
            yield from self._move(trials, barred, outlay, -np.expm1(-constraints.hazard_cap), upgrading)
        self.query.offer(space, trials)
        # A design that is a little worse is taken too, so that the search moves on.
        margin = PARAMS.worsening * np.abs(merit).min() * self._random.exponential(size=len(merit))
        taken = self._merit(trials, outlay, constraints.hazard_cap) <= merit + margin
        self.designs[taken] = trials[taken]
        yield 3 * effort.evaluation(space.structure, len(trials))

    def _merit(self, picks: IntArray, outlay: FloatArray, hazard_cap: float) -> FloatArray:
        """The outlay of each design, or infinity if it fails too often."""
        return np.where(self.space.quantities(picks)[:, 0] <= hazard_cap, outlay[picks].sum(axis=1), np.inf)

    def _ruined(self) -> tuple[IntArray, BoolArray]:
        """The designs with a few stages changed at random, and `[design, option]`: the options that they had there."""
        space, random, trials = self.space, self._random, self.designs.copy()
        barred, each = np.zeros((len(trials), len(space.q)), dtype=bool), np.arange(len(trials))
        worst = space.starts + space.sizes - 1
        sizes = random.integers(1, PARAMS.most_ruined + 1, len(trials))
        for done in range(PARAMS.most_ruined):
            removing = random.random((len(trials), 1)) < PARAMS.share_removed
            stage = np.argmax(random.random(trials.shape) * ((trials < worst) == removing), axis=1)
            option = np.minimum(trials[each, stage] + np.where(removing[:, 0], 1, -1), worst[stage])
            changed = (done < sizes) & (option >= space.starts[stage])
            barred[each[changed], trials[each, stage][changed]] = True
            trials[each[changed], stage[changed]] = option[changed]
        return trials, barred

    def _move(self, picks: IntArray, barred: BoolArray, outlay: FloatArray, most: float, upgrading: bool) -> Work[None]:
        """Upgrades the `picks` until each fails with a probability of at `most`, or downgrades them while it does."""
        space, going = self.space, np.arange(len(picks))
        q = np.minimum(space.member_q, _HIGHEST_Q)
        for _ in space.starts:
            old = picks[going][:, space.stage]
            hazards, slopes = space.structure.hazard_gradient(q[picks[going]].reshape(len(going), -1))
            slopes = slopes.reshape(len(going), -1, space.members)[:, space.stage] * np.exp(-hazards)[:, None, None]
            failure, added = -np.expm1(-hazards)[:, None], (slopes * (q - q[old])).sum(axis=2)
            spent = outlay - outlay[old]
            if upgrading:
                gain = np.log(np.maximum(failure, most)) - np.log(np.maximum(failure + added, most))
                worth = gain * ~barred[going] / np.maximum(spent, _LEAST_SPENT)
            else:
                worth = np.where(failure + added <= most, -spent, 0) / (np.maximum(added, 0) + PARAMS.least_loss * most)
            worth *= self._random.uniform(1 - PARAMS.noise, 1, worth.shape)
            yield effort.GRADIENT_PASSES * effort.evaluation(space.structure, len(going))
            best, moved = worth.argmax(axis=1), worth.max(axis=1) > 0
            going, best = going[moved], best[moved]
            picks[going, space.stage[best]] = best
            if not len(going):
                return
