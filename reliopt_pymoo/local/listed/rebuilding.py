"""Good designs by ruin and recreate, on many at once.

A cheap network is mostly cycles, and to leave one takes several links in and several out. No swap of one or two gets
there. So a design is damaged at random, upgraded until it fails seldom enough, and stripped of what it can then spare.
"""

import numpy as np

from ... import effort
from ...effort import Steps, Work
from ...numeric.arrays import BoolArray, FloatArray, IntArray
from ..params import LISTED
from .options import Listed, hazard_effects

_LEAST_SPENT = 1e-12  # so that a free upgrade has a finite worth
_HIGHEST_Q = 1 - 1e-5  # for the slopes, which are all 0 where no one upgrade lets the system work


class Rebuilder:
    """Keeps some designs of the `options`, starting from the picks `start`."""

    def __init__(self, options: Listed, start: IntArray) -> None:
        self.options = options
        self.designs = np.tile(start, (LISTED.designs, 1))
        self._random = np.random.default_rng(0)

    def step(self, outlay: FloatArray, hazard_cap: float, newcomer: IntArray) -> Work[IntArray]:
        """Each design rebuilt once, for the least sum of `outlay[option]` within a `hazard_cap`.

        The picks `newcomer` compete with the worst.
        """
        merit = self._merit(self.designs, outlay, hazard_cap)
        trials, barred = self._ruined()
        trials[merit.argmax()], barred[merit.argmax()] = newcomer, False
        for upgrading in (True, False):
            yield from self._move(trials, barred, outlay, -np.expm1(-hazard_cap), upgrading)
        # A design that is a little worse is taken too, so that the search moves on.
        margin = LISTED.worsening * np.abs(merit).min() * self._random.exponential(size=len(merit))
        taken = self._merit(trials, outlay, hazard_cap) <= merit + margin
        self.designs[taken] = trials[taken]
        yield 3 * effort.evaluation(self.options.structure, len(trials))
        return trials

    def _merit(self, picks: IntArray, outlay: FloatArray, hazard_cap: float) -> FloatArray:
        """The outlay of each design, or infinity if it fails too often."""
        return np.where(self.options.quantities(picks)[:, 0] <= hazard_cap, outlay[picks].sum(axis=1), np.inf)

    def _ruined(self) -> tuple[IntArray, BoolArray]:
        """The designs with a few stages changed at random, and `[design, option]`: the options that they had there."""
        options, random, trials = self.options, self._random, self.designs.copy()
        barred, each = np.zeros((len(trials), len(options.stage)), dtype=bool), np.arange(len(trials))
        worst = options.starts + options.sizes - 1
        sizes = random.integers(1, LISTED.most_ruined + 1, len(trials))
        for done in range(LISTED.most_ruined):
            removing = random.random((len(trials), 1)) < LISTED.share_removed
            stage = np.argmax(random.random(trials.shape) * ((trials < worst) == removing), axis=1)
            option = np.minimum(trials[each, stage] + np.where(removing[:, 0], 1, -1), worst[stage])
            changed = (done < sizes) & (option >= options.starts[stage])
            barred[each[changed], trials[each, stage][changed]] = True
            trials[each[changed], stage[changed]] = option[changed]
        return trials, barred

    def _move(self, picks: IntArray, barred: BoolArray, outlay: FloatArray, most: float, upgrading: bool) -> Steps:
        """Upgrades the `picks` until each fails with a probability of at `most`, or downgrades them while it does."""
        options, going = self.options, np.arange(len(picks))
        for _ in options.starts:
            old = picks[going][:, options.stage]
            hazards, effects = hazard_effects(options, picks[going], _HIGHEST_Q)
            failure, added = -np.expm1(-hazards)[:, None], effects * np.exp(-hazards)[:, None]
            spent = outlay - outlay[old]
            if upgrading:
                gain = np.log(np.maximum(failure, most)) - np.log(np.maximum(failure + added, most))
                worth = gain * ~barred[going] / np.maximum(spent, _LEAST_SPENT)
            else:
                worth = np.where(failure + added <= most, -spent, 0) / (np.maximum(added, 0) + LISTED.least_loss * most)
            worth *= self._random.uniform(1 - LISTED.noise, 1, worth.shape)
            yield effort.GRADIENT_PASSES * effort.evaluation(options.structure, len(going))
            best, moved = worth.argmax(axis=1), worth.max(axis=1) > 0
            going, best = going[moved], best[moved]
            picks[going, options.stage[best]] = best
            if not len(going):
                return
