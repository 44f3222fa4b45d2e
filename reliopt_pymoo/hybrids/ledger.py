"""What a run has evaluated, so that nothing is evaluated twice, and what its termination still allows."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.termination import TerminateIfAny
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination

from ..numeric.arrays import FloatArray
from .scored import Scored, first_of_each
from .space import Space

_NOT_FROM_THE_PROBLEM = {"n_gen", "n_iter", "rank", "crowding"}
DERIVATIVES = ("dF", "dG", "dH")


class BudgetSpentError(Exception):
    """Ends a refinement from inside: its next batch would pass the run's evaluations or its time."""


class Ledger:
    """The values of every point of a `space` that was evaluated, by its key. The points themselves are not kept."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._values: dict[bytes, bytes] = {}
        self._extras: dict[bytes, dict[str, Any]] = {}
        self._ends = [0, 0, 0]  # of F, G and H in a row of values; the violation comes last

    def unknown(self, keys: list[bytes]) -> list[int]:
        """The places of the `keys` that were never evaluated, each key once."""
        return [at for at in first_of_each(keys) if keys[at] not in self._values]

    def add(self, keys: list[bytes], scored: Scored) -> None:
        """Records the `scored` points under their `keys`."""
        self._ends = np.cumsum([scored.F.shape[1], scored.G.shape[1], scored.H.shape[1]]).tolist()
        rows = np.hstack([scored.F, scored.G, scored.H, scored.cv[:, None]])
        self._values.update(zip(keys, (row.tobytes() for row in rows), strict=True))
        if scored.individuals is not None:
            for key, individual in zip(keys, scored.individuals, strict=True):
                if extras := _extras_of(individual):
                    self._extras[key] = extras

    def recall(self, keys: list[bytes], x: FloatArray) -> Scored:
        """The points `x`, whose `keys` are all known, with their values and whatever else the problem gave."""
        rows = np.frombuffer(b"".join(self._values[key] for key in keys)).reshape(len(keys), self._ends[-1] + 1)
        f, g, h, cv = np.split(rows.copy(), self._ends, axis=1)
        scored = Scored(x, f, g, h, cv[:, 0])
        if not any(key in self._extras for key in keys):
            return scored
        population = scored.population(self.space)
        for key, individual in zip(keys, population, strict=True):
            individual.set_by_dict(**self._extras.get(key, {}))
        return replace(scored, individuals=np.array(population, dtype=object))


def _extras_of(individual: Any) -> dict[str, Any]:
    extras = {name: value for name, value in individual.data.items() if name not in _NOT_FROM_THE_PROBLEM}
    if individual.dF is not None and np.size(individual.dF):
        extras |= {name: individual.get(name) for name in DERIVATIVES}
    return extras


def most_evaluations(termination: Any) -> float:
    """The number of evaluations that ends a run under `termination`, or infinity."""
    budgets = [x.n_max_evals for x in _criteria(termination) if isinstance(x, MaximumFunctionCallTermination)]
    return min((budget for budget in budgets if budget is not None), default=math.inf)


def seconds_left(termination: Any, start_time: float) -> float:
    """The time until `termination` ends a run that began at `start_time`, or infinity."""
    limits = [x.max_time for x in _criteria(termination) if isinstance(x, TimeBasedTermination)]
    return max(min(limits, default=math.inf) - (time.time() - start_time), 0.0)


def _criteria(termination: Any) -> Iterator[Any]:
    """The criteria of which any one ends the run."""
    if isinstance(termination, TerminationCollection):
        parts = termination.terminations
    elif isinstance(termination, TerminateIfAny | DefaultTermination):
        parts = termination.criteria
    else:
        yield termination
        return
    for part in parts:
        yield from _criteria(part)
