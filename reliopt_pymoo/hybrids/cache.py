"""The evaluation cache, by which no point is evaluated twice."""

from dataclasses import replace

import numpy as np
from pymoo.core.individual import Individual

from ..local.black_box.points import Scored, first_of_each
from ..numeric.arrays import FloatArray
from .space import DERIVATIVES, Space

_NOT_FROM_THE_PROBLEM = {"n_gen", "n_iter", "rank", "crowding"}


class Cache:
    """The values of every point of a `space` that was evaluated, by its key. The points themselves are not kept."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._values: dict[bytes, bytes] = {}
        self._extras: dict[bytes, dict[str, object]] = {}
        self._ends = [0, 0, 0]  # of F, G and H in a row of values; the violation comes last

    def unknown(self, x: FloatArray) -> list[int]:
        """The places of the points `x` that were never evaluated, each point once."""
        keys = self.space.keys(x, reals=True)
        return [at for at in first_of_each(keys) if keys[at] not in self._values]

    def add(self, scored: Scored) -> None:
        """Records the `scored` points."""
        keys = self.space.keys(scored.X, reals=True)
        self._ends = np.cumsum([scored.F.shape[1], scored.G.shape[1], scored.H.shape[1]]).tolist()
        rows = np.column_stack([scored.values, scored.cv])
        self._values.update(zip(keys, (row.tobytes() for row in rows), strict=True))
        if scored.individuals is not None:
            for key, individual in zip(keys, scored.individuals, strict=True):
                if extras := _extras_of(individual):
                    self._extras[key] = extras

    def recall(self, x: FloatArray) -> Scored:
        """The points `x`, which are all known, with their values and whatever else the problem gave."""
        keys = self.space.keys(x, reals=True)
        rows = np.frombuffer(b"".join(self._values[key] for key in keys)).reshape(len(keys), self._ends[-1] + 1)
        f, g, h, cv = np.split(rows.copy(), self._ends, axis=1)
        scored = Scored(x, f, g, h, cv[:, 0])
        if not any(key in self._extras for key in keys):
            return scored
        population = self.space.population(scored)
        for key, individual in zip(keys, population, strict=True):
            individual.set_by_dict(**self._extras.get(key, {}))
        return replace(scored, individuals=np.array(population, dtype=object))


def _extras_of(individual: Individual) -> dict[str, object]:
    extras = {name: value for name, value in individual.data.items() if name not in _NOT_FROM_THE_PROBLEM}
    if individual.dF is not None and np.size(individual.dF):
        extras |= {name: individual.get(name) for name in DERIVATIVES}
    return extras
