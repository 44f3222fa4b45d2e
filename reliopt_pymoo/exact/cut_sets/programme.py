"""The linear programme that suggests a node's multipliers and prices, solved by HiGHS.

It maximises the Lagrangian bound of `prices.py` over both. The bound is worked out again from what comes back, and is
valid for any multipliers and prices, so a wrong answer from here can only slow the search down.

In this form the multipliers are columns with two bounds, which the dual simplex method flips by the hundred in one
pivot. Each slot is measured from its option in the guess, so the first basis stands for that design.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import sums_by
from ..prices import first_minima
from .hinges import Hinges
from .nodes import Domain

_MOST_HINGES, _HINGES_PER_CELL = 2_500, 9  # that have a column each
_NEAR_KINK, _FARTHEST_ON = 0.4, 0.4  # in the value of a hinge, for how much it matters
_ON, _OFF = 0.1, 0.3  # a hinge above the first is on. One further below 0 than the second gets no multiplier.
_WEIGHT_OF_STAKE = 0.1  # against how full a cell is
_LARGEST_MULTIPLIER = 30.0
_LARGEST_VALUE, _LARGEST_PRICE = 1e6, 1e6
_MOST_PIVOTS = 5_000
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_iteration_limit": _MOST_PIVOTS,
}


class Solution(NamedTuple):
    """The `multipliers` of the hinges, the `prices` of the rows, and the `shares` of the entries in the best blend."""

    multipliers: FloatArray
    prices: FloatArray
    shares: FloatArray
    pivots: int
    size: int


class Programme:
    """Solves one programme after another."""

    def __init__(self) -> None:
        import highspy

        self._api, self._solver = highspy, highspy.Highs()
        for name, value in _OPTIONS.items():
            self._solver.setOptionValue(name, value)

    def solve(
        self, hinges: Hinges, domain: Domain, guess: FloatArray, on_hazard: FloatArray, use: FloatArray, cap: FloatArray
    ) -> Solution:
        """For the rows `on_hazard * hazard + sum(use[row, entry]) <= cap`, starting from the shares of a `guess`."""
        cells = hinges.cells
        column_of, weights, largest = _bundles(hinges, cells.filled(guess))
        constant, linear = hinges.constant, hinges.linear

        base = first_minima(-guess, domain.starts, domain.sizes)[0]
        others = np.delete(np.arange(len(guess)), base)
        own_base = base[domain.slot[others]]
        filled = cells.filled(np.bincount(base, minlength=len(guess)).astype(float))
        bundled = np.flatnonzero(column_of >= 0)
        members, count = hinges.members[bundled], len(largest)
        hinge, place = np.nonzero(members < cells.blank)
        is_live = np.bincount(members.ravel(), minlength=cells.blank + 1)[:-1] > 0
        live, row_of_cell = np.flatnonzero(is_live), (np.cumsum(is_live) - 1)[members[hinge, place]]
        hinge = bundled[hinge]
        at_base = sums_by(column_of[bundled], (weights * hinges.values(filled))[bundled], count)
        free_slots, slot_column = np.unique(domain.slot[others], return_inverse=True)
        y = cells.y[:, live]
        change = (y[others] - y[own_base]).tocoo()
        more_use = (use[:, others] - use[:, own_base]).T
        entry, row = np.nonzero(more_use)

        # Columns: multipliers; the slope of each cell; how far each slot's least score is under its base's; prices.
        # Rows: no option scores under that least; each slope is a sum of multipliers; the hazard has a price of 1.
        slopes, drops, prices, columns = np.cumsum([count, len(live), len(free_slots), len(cap)])
        sums, last = len(others), len(others) + len(live)
        matrix = _matrix(
            (change.row, slopes + change.col, change.data),
            (np.arange(sums), drops + slot_column, 1.0),
            (entry, prices + row, more_use[entry, row]),
            (sums + row_of_cell, column_of[hinge], -weights[hinge]),
            (np.arange(sums, last), np.arange(slopes, drops), 1.0),
            (np.full(len(cap), last), np.arange(prices, columns), on_hazard),
            shape=(last + 1, columns),
        )
        room = cap - use[:, base].sum(axis=1) - on_hazard * (constant + linear[base].sum())
        cost = np.concatenate([-at_base, np.zeros(len(live)), np.ones(len(free_slots)), room])
        upper = np.concatenate([largest, np.full(prices - slopes, np.inf), np.full(len(cap), _LARGEST_PRICE)])
        upper[prices:][on_hazard > 0] = np.inf
        lower = np.zeros(columns)
        lower[slopes:drops] = -np.inf
        gain = np.clip(linear[own_base] - linear[others], -_LARGEST_VALUE, _LARGEST_VALUE)
        row_lower = np.concatenate([gain, np.zeros(len(live)), [1.0]])
        row_upper = np.concatenate([np.full(sums, np.inf), row_lower[sums:]])
        basic = np.append(np.arange(slopes, drops), prices + np.argmax(on_hazard))
        values, duals, pivots = self._run(matrix, cost, (lower, upper), (row_lower, row_upper), basic, sums)

        multipliers = np.append(values[:slopes], 0.0)[column_of] * weights
        shares = np.zeros(len(guess))
        shares[others] = np.clip(duals[:sums], 0, 1)
        shares[base] = np.maximum(1 - domain.total(shares), 0)
        shares /= domain.total(shares)[domain.slot]
        return Solution(multipliers, np.maximum(values[prices:], 0), shares, pivots, int(columns + last))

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
    largest = np.minimum(hinges.coefficients, _LARGEST_MULTIPLIER)
    most = min(_MOST_HINGES, _HINGES_PER_CELL * len(filled))
    if len(values) <= most:
        return np.arange(len(values)), np.ones(len(values)), largest
    distance = _NEAR_KINK + np.where(values > 0, np.minimum(values, _FARTHEST_ON), -values)
    own = np.argpartition(-largest / distance**3, most)[:most]
    # Of a monomial's full cells, the one with most at stake is likeliest to be emptied.
    stake = hinges.by_cell(largest * (values > _ON))
    firmness = np.append(filled[:-1] - _WEIGHT_OF_STAKE * stake / (stake.max() or 1.0), np.inf)
    weakest = np.take_along_axis(hinges.members, firmness[hinges.members].argmin(axis=1)[:, None], axis=1)[:, 0]
    key = np.where(values > -_OFF, 2 * weakest + (values > _ON), -1)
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
