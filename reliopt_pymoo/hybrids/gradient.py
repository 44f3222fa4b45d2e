"""Methods of calculus. They treat the counts as real numbers, and round them afterwards."""

from typing import Any

import numpy as np

from ..checks.errors import InputError, as_whole
from ..local.descent import Descent
from ..local.differences import Differences
from ..local.relax import Relaxation
from ..model.arrays.hardware import Design
from ..numeric.arrays import FloatArray
from ..problems.problem import SystemProblem
from .base import ArrayAlgorithm
from .scored import Scored

_DRAWS = 20
_MULTIPLIER_ROUNDS, _ITERATIONS = 25, 60
_FIRST_WEIGHT, _WEIGHT_GROWTH = 3.0, 1.5  # of the penalty in the augmented Lagrangian
_SETTLED = 1e-5


class MultistartSLSQP(ArrayAlgorithm):
    """SLSQP alone, where Saleem, Dao and Liu (2018) use MATLAB's `fmincon`. A generation is one random start.

    The counts are rounded up or down, whichever does best, and the reliabilities are then solved again.

    Parameters
    ----------
    starts
        How many random starts, unless a termination is given.
    **options
        Those of every pymoo algorithm, such as `seed` and `callback`.
    """

    stage = "slsqp"
    by_rows = False

    def __init__(self, starts: int = 10, **options: Any) -> None:
        super().__init__(("n_gen", as_whole("starts", starts, 1)), **options)

    def prepare(self, problem: Any) -> None:
        """Refuses a `problem` that is not a system."""
        if not isinstance(problem, SystemProblem):
            raise InputError(f"{type(self).__name__} needs a problem from get_problem. For any other, use HybridGA.")
        super().prepare(problem)

    def relax(self, relaxation: Relaxation) -> None:
        """Moves the `relaxation` to a local optimum."""
        relaxation.solve(lambda: self.clock.expired)

    def propose(self) -> FloatArray:
        """The best whole design around the optimum that one random start leads to."""
        problem, random = self.problem, self.random_state
        system, tried = problem.aimed(0, np.full(1, np.inf)), problem.designs(self.space.first(_DRAWS, random))
        # Gradients say little far outside the limits, so the start is the best of a few draws.
        relaxation = Relaxation(system, tried[system.order(problem.quantities(tried))[0]], self.by_rows)
        self.relax(relaxation)
        descent = Descent(system, random, self.clock, np.inf, problem)
        best = descent.pick(relaxation.roundings(random))
        self.count(len(tried) + relaxation.evaluations + descent.evaluations)
        return problem.encoding.encode(Design.stack([best.point]))

    def accept(self, scored: Scored) -> bool:
        """The `scored` design is the whole population."""
        self.members = scored
        return True


class Minimax(MultistartSLSQP):
    """As MATLAB's `fminimax`: the worst of several goals is minimised in its smooth form, by a level variable.

    Parameters
    ----------
    starts
        How many random starts, unless a termination is given.
    **options
        Those of every pymoo algorithm, such as `seed` and `callback`.
    """

    stage = "minimax"
    by_rows = True


class LagrangeMultipliers(MultistartSLSQP):
    """The method of multipliers, a baseline of Mori, Castro and Cavalca (2007).

    It minimises the augmented Lagrangian, then raises the multiplier of each limit that is broken, until both settle.

    Parameters
    ----------
    starts
        How many random starts, unless a termination is given.
    **options
        Those of every pymoo algorithm, such as `seed` and `callback`.
    """

    stage = "lagrange"

    def __init__(self, starts: int = 1, **options: Any) -> None:
        super().__init__(starts, **options)

    def relax(self, relaxation: Relaxation) -> None:
        """Moves the `relaxation` to a local optimum."""
        from scipy.optimize import minimize

        if not len(relaxation.x):
            return
        function = Differences(relaxation.rows_and_excess, relaxation.low, relaxation.high)
        z = function.inward(relaxation.x)
        (_, slopes), (excess, _) = function.at(z)
        scale, multipliers, weight = np.abs(slopes).max() or 1.0, np.zeros(len(excess)), _FIRST_WEIGHT

        def lagrangian(z: FloatArray) -> tuple[float, FloatArray]:
            (value, slope), (excess, slopes) = function.at(z)
            force = np.maximum(multipliers + weight * np.arcsinh(excess), 0)
            penalty, penalty_slope = force @ force / (2 * weight), force / np.hypot(1, excess) @ slopes
            return value[0] / scale + penalty, slope[0] / scale + penalty_slope

        for _ in range(_MULTIPLIER_ROUNDS):
            z = minimize(
                lagrangian, z, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(z), options={"maxiter": _ITERATIONS}
            ).x
            change = np.maximum(np.arcsinh(function.at(z)[1][0]), -multipliers / weight)
            multipliers, weight = multipliers + weight * change, _WEIGHT_GROWTH * weight
            if np.abs(change).max(initial=0) < _SETTLED or self.clock.expired:
                break
        relaxation.x = function.outward(z)
