"""The linear programme that suggests the multipliers of a node's hinges and constraints, solved by HiGHS.

It maximises the Lagrangian bound of `local/lagrangian.py` over both. The bound is worked out again from what comes
back, and is valid for any multipliers, so a wrong answer from here can only slow the search down.

In this form those of the hinges are columns with two bounds, which the dual simplex method flips by the hundred in one
pivot. Most hinges are off in any good solution, so they join by column generation. Each stage is measured from its
option in the guess, so the first basis stands for that design.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ... import effort
from ...local.lagrangian import first_minima
from ...numeric.arrays import FloatArray, IntArray, starts_of
from .hinges import Hinges
from .nodes import Domain
from .params import PARAMS

_LARGEST_VALUE, _LARGEST_MULTIPLIER = 1e6, 1e6  # keep the programme well scaled
_ON = 1e-6  # a hinge with a lower value is off, but for rounding


class Solution(NamedTuple):
    """The multipliers of the hinges and of the constraints, and each entry's share in the relaxed solution."""

    of_hinges: FloatArray
    multipliers: FloatArray
    shares: FloatArray
    effort: float


class Programme:
    """Solves one programme after another.

    The columns are the slope of each cell, how far each stage's least score is under its base's, the multipliers of the
    constraints, and those of the hinges. The rows say that no option scores under that least, that each slope is a sum
    of multipliers, and that the hinges have a weight of 1.
    """

    def __init__(self) -> None:
        import highspy

        self._api, self._solver = highspy, highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("presolve", "off")
        self._solver.setOptionValue("simplex_iteration_limit", PARAMS.most_pivots)
        # Many hinges lie exactly at their kink, and the simplex method stalls among them unless they are set apart.
        self._solver.setOptionValue("dual_simplex_cost_perturbation_multiplier", PARAMS.perturbation)

    def solve(
        self, hinges: Hinges, domain: Domain, guess: FloatArray, on_hazard: FloatArray, use: FloatArray, cap: FloatArray
    ) -> Solution:
        """For `on_hazard * hazard + sum(use[constraint, entry]) <= cap`, starting from the shares of a `guess`."""
        cells, base = hinges.cells, first_minima(-guess, domain.starts, domain.sizes)[0]
        others = np.delete(np.arange(len(guess)), base)
        first_hinge = self._start(hinges, domain, base, others, on_hazard, use, cap)
        at_base = hinges.values(cells.filled(np.bincount(base, minlength=len(guess)).astype(float)))
        largest = np.minimum(hinges.coefficients, PARAMS.largest_multiplier)

        values = hinges.values(cells.filled(guess))
        joining = _greatest(
            largest * (values + PARAMS.near_kink).clip(0, 2 * PARAMS.near_kink) ** 3, PARAMS.first_hinges
        )
        joined, spent = joining[:0], 0.0
        for _ in range(PARAMS.most_rounds):
            self._add(hinges.members[joining], cells.blank, len(others), at_base[joining], largest[joining])
            joined = np.append(joined, joining)
            columns, duals, slack, pivots = self._run()
            spent += effort.PROGRAMME(len(values)) + pivots * effort.PIVOT(len(columns) + len(duals))
            shares = np.zeros(len(guess))
            shares[others] = np.clip(duals[: len(others)], 0, 1)
            shares[base] = np.maximum(1 - domain.total(shares), 0)
            shares /= domain.total(shares)[domain.stage]
            values = hinges.values(cells.filled(shares))
            missed = largest * values * (values > _ON)
            missed[joined] = 0
            if slack < -_ON or missed.sum() <= PARAMS.most_missed * slack:
                break
            joining = _greatest(missed, PARAMS.more_hinges)
        of_hinges = np.zeros(len(values))
        of_hinges[joined] = columns[first_hinge:]
        return Solution(of_hinges, np.maximum(columns[first_hinge - len(cap) : first_hinge], 0), shares, spent)

    def _start(
        self,
        hinges: Hinges,
        domain: Domain,
        base: IntArray,
        others: IntArray,
        on_hazard: FloatArray,
        use: FloatArray,
        cap: FloatArray,
    ) -> int:
        """Lays out the programme without hinges, around the entries `base[stage]`. Gives the number of columns."""
        cells, linear, own_base = hinges.cells, hinges.linear, base[domain.stage[others]]
        free_stages, stage_column = np.unique(domain.stage[others], return_inverse=True)
        change = (cells.y[others] - cells.y[own_base]).tocoo()
        more_use = (use[:, others] - use[:, own_base]).T
        entry, constraint = np.nonzero(more_use)
        drops, multipliers, columns = np.cumsum([cells.blank, len(free_stages), len(cap)]).tolist()
        sums, last = len(others), len(others) + cells.blank
        matrix = _matrix(
            (change.row, change.col, change.data),
            (np.arange(sums), drops + stage_column, 1.0),
            (entry, multipliers + constraint, more_use[entry, constraint]),
            (np.arange(sums, last), np.arange(drops), 1.0),
            (np.full(len(cap), last), np.arange(multipliers, columns), on_hazard),
            shape=(last + 1, columns),
        )
        room = cap - use[:, base].sum(axis=1) - on_hazard * (hinges.constant + linear[base].sum())
        cost = np.concatenate([np.zeros(drops), np.ones(len(free_stages)), room.clip(-_LARGEST_VALUE, _LARGEST_VALUE)])
        lower = np.append(np.full(drops, -np.inf), np.zeros(columns - drops))
        upper = np.append(np.full(multipliers, np.inf), np.where(on_hazard > 0, np.inf, _LARGEST_MULTIPLIER))
        gain = np.clip(linear[own_base] - linear[others], -_LARGEST_VALUE, _LARGEST_VALUE)
        row_lower = np.concatenate([gain, np.zeros(drops), [1.0]])
        row_upper = np.concatenate([np.full(sums, np.inf), row_lower[sums:]])

        api, solver = self._api, self._solver
        form = int(api.MatrixFormat.kColwise), int(api.ObjSense.kMinimize), 0.0
        entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        bounds = lower, upper, row_lower, row_upper
        solver.passModel(columns, last + 1, matrix.nnz, *form, cost, *bounds, *entries, np.zeros(columns, np.int32))
        basis, status = api.HighsBasis(), api.HighsBasisStatus
        column_status = [status.kBasic] * drops + [status.kLower] * (columns - drops)
        column_status[multipliers + int(np.argmax(on_hazard))] = status.kBasic
        basis.col_status, basis.row_status = column_status, [status.kBasic] * sums + [status.kLower] * (drops + 1)
        basis.alien = False
        solver.setBasis(basis)
        return columns

    def _add(self, members: IntArray, blank: int, first_row: int, at_base: FloatArray, largest: FloatArray) -> None:
        """A column for each of some hinges, with these `members`. The rows of the cells begin at the `first_row`."""
        is_cell = members < blank
        rows, starts = (first_row + members[is_cell]).astype(np.int32), starts_of(is_cell.sum(axis=1)).astype(np.int32)
        self._solver.addCols(len(members), -at_base, 0 * largest, largest, len(rows), starts, rows, -np.ones(len(rows)))

    def _run(self) -> tuple[FloatArray, FloatArray, float, int]:
        """The columns' values, the rows' duals, the slack and the pivots. The first two are zeros if HiGHS fails."""
        solver = self._solver
        solver.run()
        solution, info, shape = solver.getSolution(), solver.getInfo(), (solver.getNumCol(), solver.getNumRow())
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        if (len(values), len(duals)) != shape or not np.isfinite(values.sum() + duals.sum()):
            values, duals = map(np.zeros, shape)
        return values, duals, info.objective_function_value, max(info.simplex_iteration_count, 0)


def _greatest(merits: FloatArray, most: int) -> IntArray:
    """The places of the greatest `merits` that are positive: `most` of them, or fewer."""
    places = np.flatnonzero(merits > 0)
    return places if len(places) <= most else places[np.argpartition(-merits[places], most)[:most]]


def _matrix(*blocks: tuple[IntArray, IntArray, FloatArray | float], shape: tuple[int, int]) -> sparse.csc_array:
    """From `blocks` of rows, columns and values."""
    rows, columns = (np.concatenate([block[part] for block in blocks]) for part in (0, 1))
    values = np.concatenate([np.broadcast_to(block[2], len(block[0])) for block in blocks])
    return sparse.csc_array((values, (rows, columns)), shape)
