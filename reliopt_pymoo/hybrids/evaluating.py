"""How an algorithm gets its values: through pymoo's evaluator, once for each point, and within its budget."""

import math

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.util.archive import Archive

from ..clock import Clock
from ..local.black_box.points import Scored
from ..numeric.arrays import FloatArray
from ..problems.problem import is_plain_system
from .budget import Budget
from .cache import Cache
from .space import Space

_VALUES = ["F", "G", "H"]


class EvaluatingAlgorithm(Algorithm):
    """The part of `ArrayAlgorithm` that evaluates.

    With a `cache`, no point is evaluated twice, and no batch passes the evaluations that the termination allows.
    """

    space: Space
    clock: Clock
    archive: Archive | None
    cache: Cache | None = None
    _counted = 0

    @property
    def budget(self) -> Budget:
        """What the termination still allows."""
        return Budget.of(self, self.clock)

    @property
    def evaluations_are_watched(self) -> bool:
        """Whether code of the user's sees each evaluation, or has a say in it."""
        evaluator = self.evaluator
        usual = type(evaluator) is Evaluator and evaluator.evaluate_values_of == _VALUES and not evaluator.callback
        return not (usual and is_plain_system(self.problem) and self.problem.callback is None)

    @property
    def needs_individuals(self) -> bool:
        """Whether anything could tell arrays from pymoo's individuals, which cost more than a system's evaluation."""
        observed = self.save_history or self.archive is not None or type(self.callback) is not Callback
        return observed or self.evaluations_are_watched

    def count(self, evaluations: int) -> None:
        """Records `evaluations` more, unless the evaluator has: one that is wrapped or bypassed does not count."""
        self._counted = self.evaluator.n_eval = max(self.evaluator.n_eval, self._counted + evaluations)

    def unknown(self, x: FloatArray) -> FloatArray:
        """Those of the points `x` that `score` would have to evaluate."""
        return x if self.cache is None else x[self.cache.unknown(x)]

    def affordable(self, x: FloatArray) -> FloatArray:
        """The points `x`, up to the first that would pass the budget."""
        if self.cache is None or len(x) <= (left := self.budget.evaluations_left):
            return x
        too_many = self.cache.unknown(x)[math.floor(left) :]
        return x[: too_many[0]] if too_many else x

    def score(self, x: FloatArray) -> Scored:
        """The points `x` with their values, evaluated here and now unless they are known."""
        if self.cache is None:
            return self._evaluate(x)
        if len(new := self.unknown(x)):
            self.cache.add(scored := self._evaluate(new))
            if len(new) == len(x):
                return scored
        return self.cache.recall(x)

    def record(self, population: Population) -> Scored:
        """Takes in a `population` that was evaluated elsewhere."""
        scored = self.space.scored(population)
        if self.cache is not None:
            self.cache.add(scored)
        return scored

    def _evaluate(self, x: FloatArray) -> Scored:
        if self.needs_individuals:
            population = Population.new(X=self.space.outward(x))
            population.set(n_gen=self.n_iter, n_iter=self.n_iter)
            self.evaluator.eval(self.problem, population, algorithm=self)
            if self.archive is not None:
                self.archive = self.archive.add(population)
            scored = self.space.scored(population)
        else:
            out = self.problem.scores(self.problem.quantities(self.problem.encoding.decode(x)))
            scored = Scored.of(x, out["F"], out["G"], np.zeros((len(x), 0)))
        self.count(len(x))
        return scored
