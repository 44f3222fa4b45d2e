"""A first design, by the move that does most for what it costs, again and again."""

from collections.abc import Callable

import numpy as np

from ... import effort
from ...effort import Work
from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray
from ..lagrangian import first_minima
from ..params import LISTED
from .options import Listed, hazard_effects, rank

_LEAST_SPENT = 1e-9  # so that a free upgrade has a finite rank
_LEAST_ROOM = 1e-3  # of the range of a total, so that a limit with no room left has a finite weight


def upgraded(
    system: System, options: Listed, start: IntArray | None, report: Callable[[IntArray], None]
) -> Work[IntArray]:
    """The picks `start`, or else the cheapest design, after upgrades for as long as they help a `system`.

    `report` hears of the design now and then, so that a time limit finds one.
    """
    ceiling, outlay = system.ceilings.ceiling[1:], _outlay(system, options)
    picks = first_minima(outlay, options.starts, options.sizes)[0] if start is None else start.copy()
    untried = np.ones(len(outlay), dtype=bool)  # with tied members, two options can each seem better than the other
    while True:
        report(picks)
        effects, totals = (
            hazard_effects(options, picks[None], LISTED.highest_q)[1][0],
            options.quantities(picks[None])[0],
        )
        yield (2 + effort.GRADIENT_PASSES) * effort.evaluation(options.structure)
        moves_left = 1 + len(picks) // LISTED.stages_per_move  # in the diagrams, before the slopes are taken again
        while moves_left:
            old = picks[options.stage]
            gain, more = effects[old] - effects, options.use - options.use[old]
            fits = untried & (gain > 0) & ((totals[1:] + more <= ceiling) | (more <= 0)).all(axis=1)
            best = int(np.argmax(np.where(fits, gain / np.maximum(outlay - outlay[old], _LEAST_SPENT), -1.0)))
            after = totals + np.append(-min(gain[best], totals[0]), more[best])
            if not fits[best] or rank(system, after) > rank(system, totals):
                return picks
            picks[options.stage[best]], totals, untried[best] = best, after, False
            moves_left -= not options.in_series[options.stage[best]]
            yield effort.GREEDY_MOVE(len(outlay))


def stripped(system: System, options: Listed) -> Work[IntArray]:
    """The most reliable design, after downgrades for as long as they help a `system`.

    That is the better start where subsystems may be left out, since then no one upgrade makes the cheapest design work.
    """
    outlay, picks = _outlay(system, options), options.starts.copy()
    while True:
        old, (hazard,), (effects,) = picks[options.stage], *hazard_effects(options, picks[None])
        totals = np.append(hazard, options.use[picks].sum(axis=0))
        yield effort.GRADIENT_PASSES * effort.evaluation(options.structure) + effort.GREEDY_MOVE(len(outlay))
        after, saved = totals + np.column_stack([effects, options.use - options.use[old]]), outlay[old] - outlay
        helping = np.flatnonzero((saved > 0) & (rank(system, after) < rank(system, totals)))
        if not len(helping):
            return picks
        best = helping[np.argmin(effects[helping] / saved[helping])]
        picks[options.stage[best]] = best


def _outlay(system: System, options: Listed) -> FloatArray:
    """What each option uses of the resources that count, each as a share of the room that there is for it."""
    ceiling = system.ceilings.ceiling[1:]
    least, most = (which.reduceat(options.use, options.starts).sum(axis=0) for which in (np.minimum, np.maximum))
    room = np.maximum(np.minimum(ceiling, most) - least, _LEAST_ROOM * (most - least))
    counted = (np.isfinite(ceiling) | system.goal.on_use.any(axis=0)) & (most > least)
    return options.use @ (counted / np.where(counted, room, 1.0))
