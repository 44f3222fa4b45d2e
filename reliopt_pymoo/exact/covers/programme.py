"""The linear relaxation over the covers, which HiGHS solves again from its last basis at each node.

Only its multipliers are used, and any that are not negative give a valid Lagrangian test. So a wrong answer from HiGHS
can only slow the search down.

The columns are the share of each option, the cumulative hazard `h` in units of its first cap, the excess `t` over the
constraints that steer the search, and one shortfall that any other row may take at a high cost.
"""

from typing import NamedTuple

import numpy as np

from ... import effort
from ...local.lagrangian import first_minima
from ...numeric.arrays import BoolArray, FloatArray
from ..constraints import LEAST_CAP_SLOPE, Constraints
from ..margins import LONG_SUM_ROUNDING
from ..options import SearchSpace
from .params import PARAMS

_COST_OF_SHORTFALL = 1e3
_LOWEST_EXCESS = -1e3  # keeps the programme bounded where no constraint steers it
_LARGEST_COEFFICIENT = 1e12  # HiGHS refuses far larger ones, and any inequality may be left out
_MOST_PIVOTS = 5_000


class Solution(NamedTuple):
    """The relaxed solution, and the Lagrangian test under the multipliers that came with it."""

    shares: FloatArray  # [option]
    hazard: float  # in the units of the column
    multipliers: FloatArray  # [constraint]
    slack: float
    reduced_cost: FloatArray  # [option]. It is infinite for one that the node does not have.
    effort: float


class CoverProgramme:
    """For the designs of a `space`, under some first `constraints` that cap the cumulative hazard.

    An *inequality* has a coefficient for each option, one for `h` and a right side: `options + h >= right side`.
    """

    def __init__(self, space: SearchSpace, constraints: Constraints) -> None:
        import highspy

        self.space, self.unit = space, constraints.hazard_cap
        self._options = len(space.q)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_iteration_limit", _MOST_PIVOTS)
        self._active = np.zeros((0, self._options + 2))
        """The inequalities in the programme."""
        self._kept = np.zeros((PARAMS.most_kept, self._options + 2))
        self._found = 0
        self._idle = np.zeros(0, dtype=bool)
        self.restate(constraints)

    def restate(self, constraints: Constraints) -> None:
        """Builds the programme again, for the `constraints` of a lower cutoff."""
        space, highs = self.space, self._highs
        self.constraints = constraints
        self._rows = np.flatnonzero(constraints.weights[:, 1:].any(axis=1))
        weights, cap_slope = constraints.weights[self._rows], constraints.cap_slope[self._rows]
        self._values = np.column_stack([weights[:, 1:] @ space.use.T, weights[:, 0] * self.unit])
        # The goal steers. If it is the most reliable design, the limits do: how far inside them can a design stay?
        steers = (
            cap_slope > LEAST_CAP_SLOPE if (cap_slope > LEAST_CAP_SLOPE).any() else np.ones(len(cap_slope), dtype=bool)
        )
        highs.clearModel()
        lower = np.append(np.zeros(self._options + 1), [_LOWEST_EXCESS, 0])
        upper = np.append(np.ones(self._options), [constraints.hazard_cap / self.unit, np.inf, np.inf])
        highs.addVars(len(lower), lower, upper)
        highs.changeColsCost(2, np.arange(2, dtype=np.int32) + self._options + 1, np.array([1, _COST_OF_SHORTFALL]))
        one_each = np.ones(len(space.starts))
        self._add_rows(np.arange(len(one_each))[:, None] == space.stage, one_each, one_each)
        within = np.column_stack([-self._values, steers, ~steers])
        self._add_rows(within, -constraints.cap[self._rows], np.full(len(within), np.inf))
        active, self._active = self._active, self._active[:0]
        self._activate(active)

    def add(self, coefficients: FloatArray, on_hazard: float = 0.0, right_side: float = 1.0) -> None:
        """Adds the inequalities `coefficients[inequality, option]`, and remembers them. By default they are covers."""
        new = np.column_stack([coefficients, np.tile([on_hazard, right_side], (len(coefficients), 1))])
        new = new[np.abs(new).max(axis=1) < _LARGEST_COEFFICIENT]
        self._kept[(self._found + np.arange(len(new))) % len(self._kept)] = new
        self._found += len(new)
        self._activate(new)

    def recall(self, solution: Solution) -> bool:
        """Adds the remembered inequalities that a `solution` breaks most. Says whether there were any."""
        kept = self._kept[: self._found]
        point = np.append(solution.shares, [solution.hazard, -1])
        shortfall = -(kept @ point)
        broken = np.flatnonzero(shortfall > PARAMS.least_violation)
        if len(broken):
            self._activate(kept[broken[np.argsort(-shortfall[broken], kind="stable")[: PARAMS.most_added]]])
        return bool(len(broken))

    def solve(self, allowed: BoolArray) -> Solution:
        """For the node that has the options `allowed`."""
        highs, space, options = self._highs, self.space, self._options
        highs.changeColsBounds(options, np.arange(options, dtype=np.int32), np.zeros(options), allowed.astype(float))
        highs.run()
        found = highs.getSolution()
        values, duals = np.array(found.col_value), np.array(found.row_dual)[len(space.starts) :]
        if (len(values), len(duals)) != (options + 3, len(self._rows) + len(self._active)):
            values, duals = np.zeros(options + 3), np.zeros(len(self._rows) + len(self._active))
        on_constraints, on_inequalities = np.split(np.maximum(np.nan_to_num(duals, posinf=0), 0), [len(self._rows)])
        self._idle = on_inequalities == 0
        multipliers = np.zeros(len(self.constraints))
        multipliers[self._rows] = on_constraints

        gathered = on_inequalities @ self._active
        score, caps = on_constraints @ self._values - gathered[:-1], multipliers @ self.constraints.cap
        _, least, reduced_cost = first_minima(np.where(allowed, score[:-1], np.inf), space.starts, space.sizes)
        least_of_hazard = min(score[-1], 0) * self.constraints.hazard_cap / self.unit
        size = multipliers @ np.abs(self.constraints.cap) + np.abs(gathered).sum() + np.abs(least).sum()
        slack = caps - gathered[-1] - least.sum() - least_of_hazard + LONG_SUM_ROUNDING * size
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        spent = effort.COVER_PROGRAMME(self._active.size) + pivots * effort.PIVOT(options + len(duals))
        shares = np.clip(np.nan_to_num(values[:options]), 0, 1) * allowed
        return Solution(shares, values[options], multipliers, slack, reduced_cost, spent)

    def thin(self) -> None:
        """If the inequalities are many, drops those that had no multiplier in the last solution."""
        if len(self._active) > PARAMS.rows_per_stage * len(self.space.starts):
            idle = np.flatnonzero(self._idle)
            self._highs.deleteRows(len(idle), (idle + len(self.space.starts) + len(self._rows)).astype(np.int32))
            self._active, self._idle = np.delete(self._active, idle, axis=0), self._idle[:0]

    def _activate(self, inequalities: FloatArray) -> None:
        count = len(inequalities)
        rows = np.column_stack([inequalities[:, :-1], np.zeros(count), np.ones(count)])
        self._add_rows(rows, inequalities[:, -1], np.full(count, np.inf))
        self._active = np.vstack([self._active, inequalities])

    def _add_rows(self, matrix: np.ndarray, lower: FloatArray, upper: FloatArray) -> None:
        row, column = np.nonzero(matrix)
        starts = np.searchsorted(row, np.arange(len(matrix))).astype(np.int32)
        values = matrix[row, column] * 1.0
        self._highs.addRows(len(matrix), lower, upper, len(row), starts, column.astype(np.int32), values)
