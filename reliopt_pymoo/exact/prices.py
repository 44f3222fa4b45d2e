"""The best prices on the rows, when each slot may blend its vertices: a linear programme solved by its columns.

A column is one vertex from each slot, so the programme has as many constraints as there are rows, however many slots
there are. That makes a few pivots on a tiny matrix far quicker than a call to a general solver. A bound is valid for
any prices that are not negative, so an inexact solution here can weaken a proof but never falsify it.
"""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import FloatArray, IntArray

_MOST_COLUMNS = 300
_IDLE = 8  # columns that move neither end of the gap: the simplex method is then cycling on rounding


@dataclass(frozen=True)
class Pricing:
    prices: FloatArray
    slack: float  # the priced caps less the sum of each slot's least score: below zero, nothing meets all rows
    excess: FloatArray  # of each vertex's score over the least in its slot
    columns: IntArray  # [column, slot]: the vertices that the solution blends
    shares: FloatArray
    work: int


def first_minima(score: FloatArray, starts: IntArray, sizes: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """For each run of scores, the place of its least and that least; and each score's excess over it."""
    least = np.minimum.reduceat(score, starts)
    excess = score - least.repeat(sizes)
    zeros = np.flatnonzero(excess == 0)
    return zeros if len(zeros) == len(starts) else zeros[np.searchsorted(zeros, starts)], least, excess


def best_prices(
    values: FloatArray, cap: FloatArray, give: FloatArray, starts: IntArray, hint: FloatArray | None, tolerance: float
) -> Pricing:
    """Minimises `t` with `sum(values[row, vertex]) <= cap + give * t`, and stops as soon as `t > 0` is certain."""
    sizes = np.diff(starts, append=values.shape[1])
    least, most = (extreme.reduceat(values, starts, axis=1).sum(axis=1) for extreme in (np.minimum, np.maximum))
    live = np.flatnonzero(most > cap)
    prices = np.zeros(len(cap))
    if not len(live):
        return Pricing(prices, 0.0, np.zeros(values.shape[1]), (starts + sizes // 2)[None], np.ones(1), 1)
    trial = np.ones(len(live)) if hint is None or not hint[live].any() else hint[live]
    if (least > cap).any():
        trial = (least > cap)[live] * 1.0
    values, cap, give = values[live], cap[live], give[live]
    master, columns, best = _Master(give), [], -np.inf
    level, idle = np.inf, 0
    for _ in range(_MOST_COLUMNS):
        trial = trial / (trial @ give)
        picks, lowest, excess = first_minima(trial @ values, starts, sizes)
        columns.append(picks)
        bound = lowest.sum() - trial @ cap
        if improved := bound > best:
            best, prices[live], best_excess = bound, trial, excess
        if best > 0:
            break
        moved = master.add(values[:, picks].sum(axis=1) - cap)
        idle = 0 if improved or master.level < level else idle + 1
        level = min(level, master.level)
        if master.level - best <= tolerance * abs(best) or not (moved or improved or master.smoothed) or idle > _IDLE:
            break
        # Prices halfway to the best so far damp the swings of plain column generation.
        master.smoothed = moved
        trial = (master.prices + prices[live]) / 2 if moved else master.prices
    used, shares = master.solution() if best <= 0 else ([-1], np.ones(1))
    return Pricing(prices, -best, best_excess, np.array([columns[k] for k in used]), shares, len(columns))


class _Master:
    """The simplex method on: minimise `t`, with `columns @ shares + slacks = give * t` and `sum(shares) = 1`."""

    def __init__(self, give: FloatArray) -> None:
        self.rows = rows = len(give)
        self.matrix = np.zeros((rows + 1, 1 + rows + _MOST_COLUMNS))
        self.matrix[:rows, 0], self.matrix[:rows, 1 : rows + 1] = -give, np.eye(rows)
        self.size, self.basis = rows + 1, list(range(rows + 1))
        self.prices, self.level, self.smoothed = np.ones(rows), np.inf, False

    def add(self, column: FloatArray) -> bool:
        """Adds a column and solves again. Says whether the solution moved."""
        self.matrix[:, self.size] = np.append(column, 1.0) / (1 + np.abs(column).max())
        self.size += 1
        if moved := self.size == self.rows + 2:
            self.basis[1 + int(np.argmax(column / -self.matrix[:-1, 0]))] = self.size - 1
        basis = self.basis
        for _ in range(4 * self.rows):
            try:
                inverse = np.linalg.inv(self.matrix[:, basis])
            except np.linalg.LinAlgError:
                return False
            self.basis, self.values = basis, inverse[:, -1]
            if (prices := np.maximum(-inverse[0, :-1], 0)).any():
                self.prices, self.level = prices, inverse[0, -1]
            gain = inverse[0] @ self.matrix[:, 1 : self.size] - 1e-14 * (
                np.abs(inverse[0]) @ np.abs(self.matrix[:, 1 : self.size])
            )
            gain[[number - 1 for number in basis[1:]]] = 0
            entering = int(gain.argmax())
            direction = inverse[1:] @ self.matrix[:, 1 + entering]
            blocking = np.flatnonzero(direction > 1e-13 * np.abs(direction).max())
            if gain[entering] <= 0 or not len(blocking):
                break
            basis, moved = basis.copy(), True
            basis[1 + blocking[np.argmin(self.values[1:][blocking] / direction[blocking])]] = 1 + entering
        return moved

    def solution(self) -> tuple[list[int], FloatArray]:
        places = [place for place, number in enumerate(self.basis) if number > self.rows]
        numbers = [self.basis[place] for place in places]
        if not hasattr(self, "values") or not places:
            return [0], np.ones(1)
        shares = np.maximum(self.values[places] * self.matrix[-1, numbers], 1e-300)
        return [number - self.rows - 1 for number in numbers], shares / shares.sum()
