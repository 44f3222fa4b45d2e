"""Points of the front of a very long series that need no enumeration.

A design that takes the option of least score in every slot is *supported*: with a price on each objective and on
nothing else, no design is as good in all of them and better in one. A long series has a supported design very near
any caps, so that design is taken.
"""

import numpy as np

from ...model.evaluation import Evaluation
from ...model.objectives import Objectives
from ...model.system import System
from ..neighbours import Neighbours
from ..prices import first_minima
from ..slot_root import SlotRoot

_VERY_LONG = 200  # slots
_PRICE_RANGE = 60.0  # in the logarithm of a price, on each side of the ratio of the typical terms
_BISECTIONS = 24
_ROUNDS = 3  # over all prices in turn, where there are several
_OPTIONS_PER_EFFORT = 50


def supported_design(neighbours: Neighbours, objectives: Objectives, aimed: System) -> Evaluation | None:
    """A supported design for the `objectives` near the limits of an `aimed` system, if the `neighbours` are such a
    series and it meets the limits of their system."""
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
    design = Evaluation(objectives.system, space.design(picks()))
    return design if design.feasible else None
