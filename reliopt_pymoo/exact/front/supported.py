"""Points of the front of a very long series that need no enumeration.

A design that takes the option of least score in every stage is *supported*: with a weight on each objective and on
nothing else, no design is as good in all of them and better in one. That is so among all designs, and so also among
those within the limits and rules. A long series has a supported design very near any caps, so that design is taken.
"""

import numpy as np

from ... import effort
from ...local.lagrangian import first_minima
from ...model.evaluation import Evaluation
from ...model.objectives import Objectives
from ...model.system import System
from ..margins import LEAST_SHARE_OF_A_SCORE
from ..neighbours import Neighbours
from ..space_solver import SpaceSolver
from ..ties import never_works
from .params import PARAMS


def supported_design(neighbours: Neighbours, objectives: Objectives, aimed: System) -> Evaluation | None:
    """A supported design for the `objectives`, just within the caps of an `aimed` system. It is a proved point.

    None unless the `neighbours` are a very long series with fixed reliabilities, and that design meets their limits.
    """
    solvers = neighbours.solvers
    if not solvers or len(solvers) > 1 or not isinstance(solvers[0], SpaceSolver):
        return None
    space = solvers[0].space
    if len(space.stages) < PARAMS.very_long or not space.discrete or space.structure.diagrams:
        return None
    terms = np.vstack([space.series_hazard, space.use.T])[objectives.columns]
    caps = aimed.ceilings.ceiling[objectives.columns]
    typical = np.median(np.abs(terms), axis=1)
    weights = 1 / np.where(typical > 0, typical, 1.0)
    others = np.delete(np.arange(len(weights)), objectives.lead)

    def picks() -> np.ndarray:
        neighbours.spent += effort.LEAST_SCORES(len(space.q))
        return first_minima(weights @ terms, space.starts, space.sizes)[0]

    for objective in np.tile(others, PARAMS.rounds if len(others) > 1 else 1):
        low, high = np.log(weights[objective]) + np.array([-PARAMS.weight_range, PARAMS.weight_range])
        for _ in range(PARAMS.bisections):
            middle = (low + high) / 2
            weights[objective] = np.exp(middle)
            low, high = (low, middle) if terms[objective, picks()].sum() <= caps[objective] else (middle, high)
        weights[objective] = np.exp(high)
    best = picks()
    weighted_totals = weights * np.abs(terms[:, best]).sum(axis=1)
    if weighted_totals.min() < LEAST_SHARE_OF_A_SCORE * weighted_totals.sum():
        return None
    design = Evaluation(objectives.system, space.design(best))
    return design if design.feasible and not never_works(design) else None
