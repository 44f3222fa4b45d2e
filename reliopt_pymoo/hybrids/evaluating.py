"""How an algorithm gets its scores: through pymoo's evaluator, once for each point, and within its budget."""

import math
import time
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population

from ..clock import Clock
from ..numeric.arrays import FloatArray
from ..problems.problem import is_plain_system
from .ledger import DERIVATIVES, BudgetSpentError, Ledger, most_evaluations, seconds_left
from .scored import Scored
from .space import Space

_VALUES = ["F", "G", "H"]


class EvaluatingAlgorithm(Algorithm):
    """The part of `ArrayAlgorithm` that evaluates.

    With a `ledger`, no point is evaluated twice, and no batch passes the evaluations that the termination allows.
    """

    space: Space
    clock: Clock
    archive: Any
    termination: Any
    start_time: Any
    ledger: Ledger | None = None
    _counted = 0

    @property
    def evaluations_left(self) -> float:
        """How many more the termination allows, or infinity."""
        return max(most_evaluations(self.termination) - self.evaluator.n_eval, 0)

    @property
    def seconds_left(self) -> float:
        """How much more time the termination and the clock allow, or infinity."""
        return min(seconds_left(self.termination, self.start_time), self.clock.left)

    def budget_left(self) -> float:
        """The share that is left of the evaluations or of the time, whichever is less. Without a limit it is 1."""
        shares = [1.0]
        for left, used in (
            (self.evaluations_left, self.evaluator.n_eval),
            (self.seconds_left, time.time() - self.start_time),
        ):
            if left < math.inf:
                shares.append(left and left / (left + used))
        return min(shares)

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

    def check_budget(self, evaluations: int) -> None:
        """Raises `BudgetSpentError` unless there is room for that many more `evaluations`."""
        if evaluations > self.evaluations_left or not self.seconds_left:
            raise BudgetSpentError

    def score(self, x: FloatArray, derivatives: bool = False) -> Scored:
        """The points `x` with their values. With `derivatives`, the problem is also asked for those."""
        if self.ledger is None:
            return self._evaluate(x, derivatives)
        keys = self.space.keys(x, reals=True)
        new = self.ledger.unknown(keys)
        if new:
            scored = self._evaluate(x[new], derivatives)
            self.ledger.add([keys[at] for at in new], scored)
            if len(new) == len(x):
                return scored
        return self.ledger.recall(keys, x)

    def unknown(self, x: FloatArray) -> FloatArray:
        """Those of the points `x` that `score` would have to evaluate."""
        return x if self.ledger is None else x[self.ledger.unknown(self.space.keys(x, reals=True))]

    def affordable(self, x: FloatArray) -> FloatArray:
        """The points `x`, up to the first that would pass the budget."""
        if self.ledger is None or len(x) <= (left := self.evaluations_left):
            return x
        too_many = self.ledger.unknown(self.space.keys(x, reals=True))[math.floor(left) :]
        return x[: too_many[0]] if too_many else x

    def record(self, population: Population) -> Scored:
        """Takes in a `population` that was evaluated elsewhere."""
        scored = Scored.of_population(population, self.space)
        if self.ledger is not None:
            self.ledger.add(self.space.keys(scored.X, reals=True), scored)
        return scored

    def _evaluate(self, x: FloatArray, derivatives: bool) -> Scored:
        if not (derivatives or self.needs_individuals):
            out = self.problem.scores(self.problem.quantities(self.problem.encoding.decode(x)))
            self.count(len(x))
            return Scored.of(x, out["F"], out["G"], np.zeros((len(x), 0)))
        population = Population.new(X=self.space.outward(x))
        population.set(n_gen=self.n_iter, n_iter=self.n_iter)
        options: dict[str, Any] = {"algorithm": self}
        if derivatives:
            options["evaluate_values_of"] = list(dict.fromkeys([*self.evaluator.evaluate_values_of, *DERIVATIVES]))
        self.evaluator.eval(self.problem, population, **options)
        self.count(len(x))
        if self.archive is not None:
            self.archive = self.archive.add(population)
        return Scored.of_population(population, self.space)
