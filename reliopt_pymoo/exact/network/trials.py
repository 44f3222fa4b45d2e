"""Designs with chosen reliabilities, tried by the hundred. This proves nothing, but lowers the cutoff."""

import numpy as np

from ...model.arrays.hardware import Design
from ...model.evaluation import Evaluation
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.stretch import stretch, unstretch
from ..options import SearchSpace
from ..query import Query

_SHIFTS = np.linspace(-0.9, 0.9, 13)  # on the stretched scale, which is about that of `ln(1 - r)`
_ZOOMS = 2
_MOST_PROPOSALS = 24
_BATCH_EFFORT, _VALUES_PER_EFFORT = 400, 10


def try_shifted(query: Query, space: SearchSpace, picks: IntArray, r: FloatArray) -> float:
    """Offers the pool the best design near the last few of `picks[design, slot]` with `r`. Gives the effort.

    A proposal has its reliabilities in about the right proportion, but uses too much or too little. So all of them
    are shifted together, which takes a fraction of the time of SLSQP.
    """
    system, hardware = query.system, space.hardware
    picks, r = picks[-_MOST_PROPOSALS:], r[-_MOST_PROPOSALS:]
    counts = space.designs(picks).counts
    stretched = stretch(np.array([space.by_kind(*own) for own in zip(picks, r, strict=True)]))
    shifts, effort = _SHIFTS, 0.0
    for _ in range(_ZOOMS):
        trials = (stretched[:, None] + shifts[:, None]).reshape(-1, counts.shape[1])
        designs = Design(counts.repeat(len(shifts), axis=0), unstretch(trials, hardware.low, hardware.high))
        best = system.order(hardware.quantities(designs))[0]
        counts, stretched, shifts = designs.counts[[best]], trials[[best]], shifts / (len(shifts) // 2)
        effort += _BATCH_EFFORT + trials.size / _VALUES_PER_EFFORT
    query.pool.offer(Evaluation(system, designs[best]))
    return effort
