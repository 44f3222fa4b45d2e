"""A descent whose moves each swap the option of one stage."""

import numpy as np

from ... import effort
from ...effort import Work
from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray
from ..neighbourhood import Neighbourhood
from ..params import LISTED
from .options import Listed, hazard_effects, rank

_LEAST_SPENT = 1e-4  # of the totals, so that a move that is all but free does not rank without limit
_LEAST_TOTAL = 1e-100


def descend(system: System, options: Listed, picks: IntArray) -> Work[IntArray]:
    """The design `picks` after every step that helps it under the goal and the limits of a `system`."""
    totals, random = options.quantities(picks[None])[0], np.random.default_rng(0)
    for _ in range(LISTED.most_steps):
        neighbours = _neighbours(system, options, picks, totals, random)
        found = options.quantities(neighbours)
        yield effort.SWAP_STEP(len(options.stage)) + (1 + effort.GRADIENT_PASSES) * effort.evaluation(options.structure)
        best = rank(system, found).argmin()
        if not rank(system, found[best]) < rank(system, totals):
            break
        picks, totals = neighbours[best], found[best]
    return picks


def _neighbours(
    system: System, options: Listed, picks: IntArray, totals: FloatArray, random: np.random.Generator
) -> IntArray:
    more_use = options.use - options.use[picks[options.stage]]
    effects = np.column_stack([hazard_effects(options, picks[None])[1][0], more_use])
    spent = (more_use / (np.abs(totals[1:]) + _LEAST_TOTAL)).sum(axis=1)
    # The upgrades that buy most for what they use, and the downgrades that lose least.
    order = np.argsort(effects[:, 0] / (np.abs(spent) + _LEAST_SPENT), kind="stable")
    upgrades, others = np.split(order, [LISTED.moves])
    moves = np.append(upgrades, others[effects[others, 0] > 0][: LISTED.moves])
    trade_offs = np.nan_to_num(np.column_stack([effects[moves, 0], spent[moves]]))
    neighbourhood = Neighbourhood(effects[moves], options.stage[moves], trade_offs, random)
    sets = neighbourhood.best(lambda summed: (np.zeros(len(summed)), rank(system, totals + summed)), LISTED.tried)
    neighbours, (neighbour, place) = np.tile(picks, (len(sets), 1)), np.nonzero(sets >= 0)
    taken = moves[sets[neighbour, place]]
    neighbours[neighbour, options.stage[taken]] = taken
    return neighbours
