"""The Lagrangian dual of a multiple-choice knapsack, solved by column generation. Proofs and heuristics both use it.

One option is chosen from each group: a stage of a proof, or a subsystem in a heuristic. Each constraint caps a sum over
the chosen options. For multipliers that are not negative, the *score* of an option is the weighted sum of what it adds
to the constraints. A feasible choice has scores that add up to no more than the weighted caps. So with

    slack = weighted caps - sum over the groups of the least score

no choice is feasible if the slack is negative, and none holds an option whose *reduced cost*, its score less the least
in its group, exceeds the slack. That is true of any multipliers: an inexact solution here can weaken a proof, never
falsify it.

A column is one option from each group, so the master problem is as small as the number of constraints, however many
groups there are. That makes a few pivots on a tiny matrix far quicker than a call to a general solver.
"""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import FloatArray, IntArray

_MOST_COLUMNS = 300
_MOST_IDLE = 8  # columns that move neither end of the gap: the simplex method is then cycling on rounding
_PIVOTS_PER_ROW = 4
_FEW_ROWS = 10  # are quicker to carry along than to compare
_MOST_WORK = 2e9  # pivots times the cube of the rows, which takes about half a second
_WORK_OF_A_ROUND = 5e5
_LEAST_GAIN = 1e-14  # of a pivot, against the size of its terms
_LEAST_PIVOT = 1e-13  # against the largest in its column
_TINY = 1e-300


@dataclass(frozen=True)
class Dual:
    """The best multipliers found, and the solution of the linear relaxation.

    Attributes:
        multipliers: One for each constraint.
        slack: The weighted caps, less the least scores.
        reduced_cost: One for each option.
        columns: `[column, group]`: the choices whose convex combination solves the relaxation.
        shares: The weight of each column in that combination.
        rounds: How many columns were generated, and more for the pivots of a large master problem.
    """

    multipliers: FloatArray
    slack: float
    reduced_cost: FloatArray
    columns: IntArray
    shares: FloatArray
    rounds: float


def first_minima(score: FloatArray, starts: IntArray, sizes: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """For runs of `score` with these `starts` and `sizes`: the place of each least, that least, and each excess."""
    least = np.minimum.reduceat(score, starts)
    excess = score - least.repeat(sizes)
    places = np.flatnonzero(excess == 0)
    if len(places) != len(starts):
        places = places[np.searchsorted(places, starts)]
    return places, least, excess


def solve_dual(
    values: FloatArray,
    cap: FloatArray,
    growth: FloatArray,
    starts: IntArray,
    hint: FloatArray | None,
    tolerance: float,
    *,
    stop_if_infeasible: bool = True,
    most_columns: int = _MOST_COLUMNS,
) -> Dual:
    """Minimises `t` subject to `sum(values[constraint, option]) <= cap + growth * t`.

    Args:
        values: `[constraint, option]`, with the options sorted by group.
        cap: The right-hand sides at `t = 0`.
        growth: How fast each grows with `t`. It must be positive.
        starts: Where the options of each group begin.
        hint: The first multipliers to try.
        tolerance: The relative gap at which it stops.
        stop_if_infeasible: Whether it also stops as soon as `t > 0` is certain, which is all that a proof needs.
        most_columns: It also stops after so many.
    """
    sizes = np.diff(starts, append=values.shape[1])
    multipliers = np.zeros(len(cap))
    binding = np.flatnonzero(np.maximum.reduceat(values, starts, axis=1).sum(axis=1) > cap)
    binding = _without_repeats(binding, values, cap) if len(binding) > _FEW_ROWS else binding
    if not len(binding):  # no constraint can be broken, so any choice serves as the solution
        return Dual(multipliers, 0.0, np.zeros(values.shape[1]), (starts + sizes // 2)[None], np.ones(1), 1)
    values, cap, growth = values[binding], cap[binding], growth[binding]
    trial = _first_trial(values, cap, starts, None if hint is None else hint[binding])

    master, columns = _Master(growth, most_columns), []
    lower, upper = -np.inf, np.inf  # bounds on the least `t`
    idle, damped = 0, False
    for _ in range(most_columns):
        trial = trial / (trial @ growth)
        picks, least, reduced_cost = first_minima(trial @ values, starts, sizes)
        columns.append(picks)
        bound = least.sum() - trial @ cap
        improved = bound > lower
        if improved:
            lower, multipliers[binding], best_reduced_cost = bound, trial, reduced_cost
        if lower > 0 and stop_if_infeasible:
            return Dual(multipliers, -lower, best_reduced_cost, picks[None], np.ones(1), len(columns))
        moved = master.add(values[:, picks].sum(axis=1) - cap)
        idle = 0 if improved or master.t < upper else idle + 1
        upper = min(upper, master.t)
        converged = master.t - lower <= tolerance * abs(lower)
        if converged or idle > _MOST_IDLE or master.work > _MOST_WORK or not (moved or improved or damped):
            break
        # Multipliers halfway to the best so far damp the swings of plain column generation.
        damped = moved
        trial = (master.multipliers + multipliers[binding]) / 2 if damped else master.multipliers
    used, shares = master.solution()
    combined = np.array([columns[at] for at in used])
    return Dual(multipliers, -lower, best_reduced_cost, combined, shares, len(columns) + master.work / _WORK_OF_A_ROUND)


def _without_repeats(rows: IntArray, values: FloatArray, cap: FloatArray) -> IntArray:
    """One of each set of the `rows` that say the same, as those of a repeated rule do."""
    return np.array(list({(values[row].tobytes(), cap[row]): row for row in rows.tolist()}.values()), dtype=np.intp)


def _first_trial(values: FloatArray, cap: FloatArray, starts: IntArray, hint: FloatArray | None) -> FloatArray:
    hopeless = np.minimum.reduceat(values, starts, axis=1).sum(axis=1) > cap
    if hopeless.any():
        return hopeless.astype(float)
    return hint if hint is not None and hint.any() else np.ones(len(cap))


class _Master:
    """The simplex method on: minimise `t`, with `columns @ shares + slacks = growth * t` and `sum(shares) = 1`.

    The variables are `t`, which is always first in the basis, then a slack for each constraint, then the shares.
    """

    def __init__(self, growth: FloatArray, most_columns: int) -> None:
        self.rows = rows = len(growth)
        self.matrix = np.zeros((rows + 1, 1 + rows + most_columns))
        self.matrix[:rows, 0] = -growth
        self.matrix[:rows, 1 : rows + 1] = np.eye(rows)
        self.size = rows + 1
        self.basis = list(range(rows + 1))
        self.values: FloatArray | None = None  # of the variables in the basis
        self.multipliers = np.ones(rows)
        self.t, self.work = np.inf, 0.0

    def add(self, column: FloatArray) -> bool:
        """Adds a column and solves again. Says whether the solution moved."""
        self.matrix[:, self.size] = np.append(column, 1.0) / (1 + np.abs(column).max())
        self.size += 1
        moved = self.size == self.rows + 2
        if moved:
            # The first column takes the place of the slack of the constraint that needs the greatest `t`.
            tightest = int(np.argmax(column / -self.matrix[:-1, 0]))
            self.basis[1 + tightest] = self.size - 1
        basis = self.basis
        for _ in range(_PIVOTS_PER_ROW * self.rows):
            try:
                inverse: np.ndarray = np.linalg.inv(self.matrix[:, basis])
            except np.linalg.LinAlgError:
                return False
            self.basis, self.values = basis, inverse[:, -1]
            multipliers = np.maximum(-inverse[0, :-1], 0)
            if multipliers.any():
                self.multipliers, self.t = multipliers, inverse[0, -1]
            self.work += self.rows**3
            better = self._pivot(inverse) if self.work <= _MOST_WORK else None
            if better is None:
                break
            basis, moved = better, True
        return moved

    def _pivot(self, inverse: FloatArray) -> list[int] | None:
        """The next basis, given the inverse of this one, or None at the optimum."""
        candidates = self.matrix[:, 1 : self.size]
        gain = inverse[0] @ candidates - _LEAST_GAIN * (np.abs(inverse[0]) @ np.abs(candidates))
        gain[[variable - 1 for variable in self.basis[1:]]] = 0
        entering = int(gain.argmax())
        if gain[entering] <= 0:
            return None
        direction = inverse[1:] @ candidates[:, entering]
        blocking = np.flatnonzero(direction > _LEAST_PIVOT * np.abs(direction).max())
        if not len(blocking):
            return None
        leaving = blocking[np.argmin(inverse[1:, -1][blocking] / direction[blocking])]
        basis = self.basis.copy()
        basis[1 + leaving] = 1 + entering
        return basis

    def solution(self) -> tuple[list[int], FloatArray]:
        """The columns in the basis, numbered as they were added, and their shares."""
        places = [place for place, variable in enumerate(self.basis) if variable > self.rows]
        if self.values is None or not places:
            return [0], np.ones(1)
        variables = [self.basis[place] for place in places]
        shares = np.maximum(self.values[places] * self.matrix[-1, variables], _TINY)
        return [variable - self.rows - 1 for variable in variables], shares / shares.sum()
