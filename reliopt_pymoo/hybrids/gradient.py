"""Methods of calculus. They treat the counts as real numbers, and round them afterwards."""

from typing import Any

import numpy as np

from ..checks.errors import InputError, as_whole
from ..model.hardware import Design
from ..numeric.arrays import FloatArray
from ..problems.problem import SystemProblem
from ..refine.descent import Descent
from ..refine.differences import Differences
from ..refine.relax import Relaxation
from .base import ArrayAlgorithm
from .space import Scored


class MultistartSLSQP(ArrayAlgorithm):
    """SLSQP alone, where Saleem, Dao and Liu (2018) use MATLAB's `fmincon`. A generation is one random start.

    The counts are rounded up or down, whichever does best, and the reliabilities are then solved again.
    """

    stage = "slsqp"
    by_rows = False

    def __init__(self, starts: int = 10, **options: Any) -> None:
        super().__init__(("n_gen", as_whole("starts", starts, 1)), **options)

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        if not isinstance(problem, SystemProblem):
            raise InputError(f"{type(self).__name__} needs a problem from get_problem. For any other, use HybridGA.")
        super()._setup(problem, **kwargs)

    def relax(self, relaxation: Relaxation) -> None:
        relaxation.solve(lambda: self.clock.expired)

    def propose(self) -> FloatArray:
        problem, random = self.problem, self.random_state
        system, tried = problem.aimed(0, np.full(1, np.inf)), problem.designs(self.space.first(20, random))
        # Gradients say little far outside the limits, so the start is the best of a few draws.
        relaxation = Relaxation(system, tried[system.order(problem.quantities(tried))[0]], self.by_rows)
        self.relax(relaxation)
        descent = Descent(system, random, self.clock, np.inf, problem.quantities)
        best = descent.pick(relaxation.roundings(random))
        self.evaluator.n_eval += len(tried) + relaxation.evaluations + descent.evaluations
        return problem.encoding.encode(Design.stack([best.point]))

    def accept(self, scored: Scored) -> bool:
        self.members = scored
        return True


class Minimax(MultistartSLSQP):
    """As MATLAB's `fminimax`: the worst of several goals is minimised in its smooth form, by a level variable."""

    stage = "minimax"
    by_rows = True


class LagrangeMultipliers(MultistartSLSQP):
    """The method of multipliers, a baseline of Mori, Castro and Cavalca (2007).

    It minimises the augmented Lagrangian, then raises the multiplier of each limit that is broken, until both settle.
    """

    stage = "lagrange"

    def __init__(self, starts: int = 1, **options: Any) -> None:
        super().__init__(starts, **options)

    def relax(self, relaxation: Relaxation) -> None:
        from scipy.optimize import minimize

        if not len(relaxation.x):
            return
        function = Differences(relaxation.rows_and_excess, relaxation.low, relaxation.high)
        z = function.inward(relaxation.x)
        (_, slopes), (excess, _) = function.at(z)
        scale, multipliers, weight = np.abs(slopes).max() or 1.0, np.zeros(len(excess)), 3.0

        def lagrangian(z: FloatArray) -> tuple[float, FloatArray]:
            (value, slope), (excess, slopes) = function.at(z)
            force = np.maximum(multipliers + weight * np.arcsinh(excess), 0)
            return value[0] / scale + force @ force / (2 * weight), slope[0] / scale + force / np.hypot(
                1, excess
            ) @ slopes

        for _ in range(25):
            z = minimize(
                lagrangian, z, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(z), options={"maxiter": 60}
            ).x
            change = np.maximum(np.arcsinh(function.at(z)[1][0]), -multipliers / weight)
            multipliers, weight = multipliers + weight * change, 1.5 * weight
            if np.abs(change).max(initial=0) < 1e-5 or self.clock.expired:
                break
        relaxation.x = function.outward(z)
