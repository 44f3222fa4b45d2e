"""Points of the front of a very long series that need no enumeration.

A design that takes the option of least score in every slot is *supported*: with a price on each objective and on
nothing else, no design is as good in all of them and better in one. That is so among all designs, and so also among
those within the limits and rules. A long series has a supported design very near any caps, so that design is taken.
"""

import numpy as np

from ...model.evaluation import Evaluation
from ...model.objectives import Objectives
from ...model.system import System
from ..margins import LEAST_SHARE_OF_A_SCORE
from ..neighbours import Neighbours
from ..prices import first_minima
from ..slot_root import SlotRoot
from ..ties import never_works

_VERY_LONG = 200  # slots
_PRICE_RANGE = 40.0  # in the logarithm of a price, on each side of the ratio of the typical terms
_BISECTIONS = 24
_ROUNDS = 3  # over all prices in turn, where there are several
_OPTIONS_PER_EFFORT = 50


def supported_design(neighbours: Neighbours, objectives: Objectives, aimed: System) -> Evaluation | None:
    """A supported design for the `objectives`, just within the caps of an `aimed` system. It is a proved point.

    None unless the `neighbours` are a very long series with fixed reliabilities, and that design meets their limits.
    """
    roots = neighbours.roots
    if not roots or len(roots) > 1 or not isinstance(roots[0], SlotRoot):
        return None
    space = roots[0].space
    if len(space.slots) < _VERY_LONG or not space.discrete or space.structure.diagrams:
        return None
    terms = np.vstack([space.series_hazard, space.use.T])[objectives.columns]
    caps = aimed.ceilings.ceiling[objectives.columns]
    typical = np.median(np.abs(terms), axis=1)
    prices = 1 / np.where(typical > 0, typical, 1.0)
    others = np.delete(np.arange(len(prices)), objectives.lead)

    def picks() -> np.ndarray:
        neighbours.spent += len(space.q) / _OPTIONS_PER_EFFORT
        return first_minima(prices @ terms, space.starts, space.sizes)[0]

    for objective in np.tile(others, _ROUNDS if len(others) > 1 else 1):
        low, high = np.log(prices[objective]) + np.array([-_PRICE_RANGE, _PRICE_RANGE])
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            prices[objective] = np.exp(middle)
            low, high = (low, middle) if terms[objective, picks()].sum() <= caps[objective] else (middle, high)
        prices[objective] = np.exp(high)
    best = picks()
    priced_totals = prices * np.abs(terms[:, best]).sum(axis=1)
    if priced_totals.min() < LEAST_SHARE_OF_A_SCORE * priced_totals.sum():
        return None
    design = Evaluation(objectives.system, space.design(best))
    return design if design.feasible and not never_works(design) else None
