"""The linear programme that suggests the multipliers of a node's hinges and constraints, solved by HiGHS.

It maximises the Lagrangian bound of `local/lagrangian.py` over both. The bound is worked out again from what comes
back, and is valid for any multipliers, so a wrong answer from here can only slow the search down.

In this form those of the hinges are columns with two bounds, which the dual simplex method flips by the hundred in one
pivot. Each stage is measured from its option in the guess, so the first basis stands for that design.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...local.lagrangian import first_minima
from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import sums_by
from .hinges import Hinges
from .nodes import Domain
from .params import PARAMS

_LARGEST_VALUE, _LARGEST_MULTIPLIER = 1e6, 1e6  # keep the programme well scaled


class Solution(NamedTuple):
    """The multipliers of the hinges and of the constraints, and each entry's share in the relaxed solution."""

    of_hinges: FloatArray
    multipliers: FloatArray
    shares: FloatArray
    pivots: int
    size: int


class Programme:
    """Solves one programme after another."""

    def __init__(self) -> None:
        import highspy

        self._api, self._solver = highspy, highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("presolve", "off")
        self._solver.setOptionValue("simplex_iteration_limit", PARAMS.most_pivots)

    def solve(
        self, hinges: Hinges, domain: Domain, guess: FloatArray, on_hazard: FloatArray, use: FloatArray, cap: FloatArray
    ) -> Solution:
        """For `on_hazard * hazard + sum(use[constraint, entry]) <= cap`, starting from the shares of a `guess`."""
        cells = hinges.cells
        column_of, weights, largest = _bundles(hinges, cells.filled(guess))
        constant, linear = hinges.constant, hinges.linear

        base = first_minima(-guess, domain.starts, domain.sizes)[0]
        others = np.delete(np.arange(len(guess)), base)
        own_base = base[domain.stage[others]]
        filled = cells.filled(np.bincount(base, minlength=len(guess)).astype(float))
        bundled = np.flatnonzero(column_of >= 0)
        members, count = hinges.members[bundled], len(largest)
        hinge, place = np.nonzero(members < cells.blank)
        is_live = np.bincount(members.ravel(), minlength=cells.blank + 1)[:-1] > 0
        live, row_of_cell = np.flatnonzero(is_live), (np.cumsum(is_live) - 1)[members[hinge, place]]
        hinge = bundled[hinge]
        at_base = sums_by(column_of[bundled], (weights * hinges.values(filled))[bundled], count)
        free_stages, stage_column = np.unique(domain.stage[others], return_inverse=True)
        y = cells.y[:, live]
        change = (y[others] - y[own_base]).tocoo()
        more_use = (use[:, others] - use[:, own_base]).T
        entry, constraint = np.nonzero(more_use)

        # Columns: the hinges' multipliers; the slope of each cell; how far each stage's least score is under its
        # base's; the constraints' multipliers.
        # Rows: no option scores under that least; each slope is a sum of multipliers; the hinges have a weight of 1.
        slopes, drops, multipliers, columns = np.cumsum([count, len(live), len(free_stages), len(cap)])
        sums, last = len(others), len(others) + len(live)
        matrix = _matrix(
            (change.row, slopes + change.col, change.data),
            (np.arange(sums), drops + stage_column, 1.0),
            (entry, multipliers + constraint, more_use[entry, constraint]),
            (sums + row_of_cell, column_of[hinge], -weights[hinge]),
            (np.arange(sums, last), np.arange(slopes, drops), 1.0),
            (np.full(len(cap), last), np.arange(multipliers, columns), on_hazard),
            shape=(last + 1, columns),
        )
        room = cap - use[:, base].sum(axis=1) - on_hazard * (constant + linear[base].sum())
        cost = np.concatenate([-at_base, np.zeros(len(live)), np.ones(len(free_stages)), room])
        upper = np.concatenate([largest, np.full(multipliers - slopes, np.inf), np.full(len(cap), _LARGEST_MULTIPLIER)])
        upper[multipliers:][on_hazard > 0] = np.inf
        lower = np.zeros(columns)
        lower[slopes:drops] = -np.inf
        gain = np.clip(linear[own_base] - linear[others], -_LARGEST_VALUE, _LARGEST_VALUE)
        row_lower = np.concatenate([gain, np.zeros(len(live)), [1.0]])
        row_upper = np.concatenate([np.full(sums, np.inf), row_lower[sums:]])
        basic = np.append(np.arange(slopes, drops), multipliers + np.argmax(on_hazard))
        values, duals, pivots = self._run(matrix, cost, (lower, upper), (row_lower, row_upper), basic, sums)

        of_hinges = np.append(values[:slopes], 0.0)[column_of] * weights
        shares = np.zeros(len(guess))
        shares[others] = np.clip(duals[:sums], 0, 1)
        shares[base] = np.maximum(1 - domain.total(shares), 0)
        shares /= domain.total(shares)[domain.stage]
        return Solution(of_hinges, np.maximum(values[multipliers:], 0), shares, pivots, int(columns + last))

    def _run(
        self,
        matrix: sparse.csc_array,
        cost: FloatArray,
        column_bounds: tuple[FloatArray, FloatArray],
        row_bounds: tuple[FloatArray, FloatArray],
        basic_columns: IntArray,
        basic_rows: int,
    ) -> tuple[FloatArray, FloatArray, int]:
        """Minimises the `cost`. Gives the columns' values, the rows' duals and the pivots; or zeros, if HiGHS fails."""
        api, solver, (rows, columns) = self._api, self._solver, matrix.shape
        form = int(api.MatrixFormat.kColwise), int(api.ObjSense.kMinimize), 0.0
        entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        cost = np.clip(cost, -_LARGEST_VALUE, _LARGEST_VALUE)
        solver.passModel(
            columns, rows, matrix.nnz, *form, cost, *column_bounds, *row_bounds, *entries, np.zeros(columns, np.int32)
        )
        basis, status = api.HighsBasis(), api.HighsBasisStatus
        column_status = [status.kLower] * columns
        for column in basic_columns.tolist():
            column_status[column] = status.kBasic
        basis.col_status = column_status
        basis.row_status = [status.kBasic] * basic_rows + [status.kLower] * (rows - basic_rows)
        basis.alien = False
        solver.setBasis(basis)
        solver.run()
        solution = solver.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        if (len(values), len(duals)) != (columns, rows) or not np.isfinite(values.sum() + duals.sum()):
            values, duals = np.zeros(columns), np.zeros(rows)
        return values, duals, max(solver.getInfo().simplex_iteration_count, 0)


def _bundles(hinges: Hinges, filled: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """The column of each hinge, or -1; its share of that column's multiplier; and the most that each column can have.

    The hinges that matter most in a guess, where the cells are so `filled`, have a column each. The others that are
    near their kink share one with those on the same side that hang on the same cell.
    """
    values = hinges.values(filled)
    largest = np.minimum(hinges.coefficients, PARAMS.largest_multiplier)
    most = min(PARAMS.most_hinges, PARAMS.hinges_per_cell * len(filled))
    if len(values) <= most:
        return np.arange(len(values)), np.ones(len(values)), largest
    distance = PARAMS.near_kink + np.where(values > 0, np.minimum(values, PARAMS.farthest_on), -values)
    own = np.argpartition(-largest / distance**3, most)[:most]
    # Of a monomial's full cells, the one with most at stake is likeliest to be emptied.
    stake = hinges.by_cell(largest * (values > PARAMS.hinge_on))
    firmness = np.append(filled[:-1] - PARAMS.weight_of_stake * stake / (stake.max() or 1.0), np.inf)
    weakest = np.take_along_axis(hinges.members, firmness[hinges.members].argmin(axis=1)[:, None], axis=1)[:, 0]
    key = np.where(values > -PARAMS.hinge_off, 2 * weakest + (values > PARAMS.hinge_on), -1)
    key[own] = 2 * len(filled) + np.arange(len(own))
    totals = sums_by(key + 1, largest)[1:]
    column_of = np.append(np.cumsum(totals > 0) - 1, -1)[key]
    totals = totals[totals > 0]
    return column_of, largest / np.append(totals, np.inf)[column_of], totals


def _matrix(*blocks: tuple[IntArray, IntArray, FloatArray | float], shape: tuple[int, int]) -> sparse.csc_array:
    """From `blocks` of rows, columns and values."""
    rows, columns = (np.concatenate([block[part] for block in blocks]) for part in (0, 1))
    values = np.concatenate([np.broadcast_to(block[2], len(block[0])) for block in blocks])
    return sparse.csc_array((values, (rows, columns)), shape)
