"""Under the terms of the cut sets, over the options of one node: a sum of hinges, and from it planes.

A product of `q` multiplies out into *monomials*: products of `y` (see `cells.py`), with positive coefficients.
Those that are too small are dropped. Since each `y` lies between 0 and 1, a monomial of `k` of them is at least the
*hinge* `max(0, sum(y) - (k - 1))`. For any *multiplier* from 0 to its coefficient, it is therefore at least

    multiplier * (sum(y) - (k - 1))

and all these together are a *plane*: a sum over the stages. Unlike a tangent, it gives no credit for half a unit.

A monomial `c Y`, with `Y` its product of `y`, still has its term's discount `d(q)` as a factor. That is least where
every `q` is highest, `d_least`, and this serves for most. One that is present in the guessed design may take `d_guess`
instead, for a share `t` that is called its *trust*. With `q+` the greater of `q` and the guess, and since `Y <= 1`,

    c Y d(q) >= c Y (d_least + t (d_guess - d_least)) - t c (d_guess - d(q+))

Summed over all monomials, the last part is the *loss*. It is at most `sum(fall * (q+ - guess))` over the variables,
with `fall` from `Terms.greatest_fall`. It is also at most all that trust has added, `A`. And since the parts of that
sum are not negative, `min(sum(part), A) <= sum(min(part, A))`, which is again a sum over the stages.

Where a `q` is under the guess, `d(q) >= d(q+) + d_least * sum((guess - q) / (1 - guess))`, over the residuals of one
variable. That *rise* is counted only for constant monomials, whose `Y` is always 1.
"""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import distinct_rows, sums_by
from ..margins import LONG_SUM_ROUNDING
from .cells import Cells
from .nodes import Domain, Ranges
from .params import PARAMS
from .terms import Terms

_LARGEST_LOG, _LARGEST_LINEAR = 200.0, 1e4  # larger values are lowered to these, against overflow


@dataclass(frozen=True)
class Hinges:
    """`hazard / scale >= constant + sum(linear[entry]) + sum(coefficient * product(y[members]))`."""

    cells: Cells
    constant: float
    linear: FloatArray
    members: IntArray  # [monomial, place]: its cells, and then the blank
    coefficients: FloatArray
    discount_slopes: FloatArray  # [variable]: how much the discounts move with its `q`

    def values(self, filled: FloatArray) -> FloatArray:
        """`sum(y) - (k - 1)` of each monomial, for cells that are so `filled`."""
        return 1 - (1 - filled)[self.members].sum(axis=1)

    def by_cell(self, weights: FloatArray) -> FloatArray:
        """For each cell, the sum of the `weights` of its monomials."""
        return sums_by(self.members.ravel(), weights.repeat(self.members.shape[1]), self.cells.blank + 1)[:-1]

    def plane(self, multipliers: FloatArray) -> tuple[float, FloatArray]:
        """The constant and the value of each entry of the plane with these `multipliers`, which may be anything."""
        multipliers = np.clip(np.nan_to_num(multipliers), 0, self.coefficients)
        slopes = self.by_cell(multipliers)
        constant = self.constant + multipliers.sum() - slopes.sum()
        return constant - LONG_SUM_ROUNDING * (abs(self.constant) + slopes.sum()), self.linear + self.cells.y @ slopes


def hinges_of(
    terms: Terms, domain: Domain, shares: FloatArray, scale: float, best: float, trusted: bool = True
) -> Hinges:
    """The hinges under the `terms` over a `domain`, in units of `scale`.

    The best design has the cumulative hazard `best` in the diagrams. The `shares` of the entries are a guess. Its
    discounts are used only if it is `trusted`, since far from the guess they lose more than they gain.
    """
    ranges = domain.ranges
    variables, high = len(ranges.starts), ranges.high
    guess = np.clip(ranges.mean(shares), ranges.low, high)
    cells = Cells(ranges, guess)
    filled = cells.filled(shares)
    at_guess = np.exp(terms.log_products(guess)) * terms.discounts(guess)
    offset, weights = terms.tangent(at_guess, PARAMS.all_present * best)
    highest = weights * np.exp(np.minimum(terms.log_products(high) - np.log(scale), _LARGEST_LOG))
    with_least_discount, with_guessed = highest * terms.discounts(high), highest * terms.discounts(guess)

    # Terms that differ only in variables with no choice left are one product of the other variables.
    is_free = np.append(high > ranges.low, False)
    free = np.sort(np.where(is_free[terms.members], terms.members, variables), axis=1)
    free = free[:, : max(1, int((free < variables).any(axis=0).sum()))]
    products, product_of = distinct_rows(free.astype(np.uint16 if variables < 2**16 else np.uint32))
    least, guessed = sums_by(product_of, with_least_discount), sums_by(product_of, with_guessed)
    rows = _rows_of_cells(free[products], sums_by(product_of, at_guess), cells)
    product, share, members, shortfall = _monomials(rows, guessed, ranges, cells, filled)

    # Any trust from 0 to 1 is valid. See the inequalities at the top.
    is_constant = members[:, 0] == cells.blank
    value = share * guessed[product]
    present = (shortfall < PARAMS.most_shortfall) & ((value < PARAMS.largest_present) | is_constant) & trusted
    most_trusted = PARAMS.all_present * best / scale
    trust = present * most_trusted / max(value @ present, most_trusted)
    added_by_trust = trust * share * (guessed - least)[product]
    coefficients = share * least[product] + added_by_trust
    trusted_share = sums_by(product, trust * share, len(products))[product_of]
    constant_share = sums_by(product, trust * share * is_constant, len(products))[product_of]
    fall = terms.greatest_fall(with_guessed * trusted_share, guess, high)
    rise = terms.least_rise(with_least_discount * constant_share, guess)
    move = ranges.q - guess[ranges.variable]
    loss = np.minimum(np.maximum(move, 0) * fall[ranges.variable], added_by_trust.sum())
    linear = sums_by(ranges.entry, np.maximum(-move, 0) * rise[ranges.variable] - loss) + domain.series_hazard / scale

    # Equal monomials are added up. Those of no cell are a constant, and those of one are linear.
    distinct, monomial_of = distinct_rows(members)
    members, coefficients = members[distinct].astype(np.intp), sums_by(monomial_of, coefficients, len(distinct))
    size = (members < cells.blank).sum(axis=1)
    constant = float(coefficients[size == 0].sum()) * (1 - LONG_SUM_ROUNDING) + offset / scale
    linear += cells.y @ sums_by(members[size == 1, 0], coefficients[size == 1], cells.blank)

    # Both only lower the bound: the first for rounding, the second to keep the linear programme well scaled.
    linear -= LONG_SUM_ROUNDING * np.abs(linear)
    linear = np.minimum(linear, (_LARGEST_LINEAR + linear[domain.starts])[domain.stage])
    return Hinges(cells, constant, linear, members[size > 1], coefficients[size > 1], fall)


def _rows_of_cells(variables: IntArray, at_guess: FloatArray, cells: Cells) -> IntArray:
    """The row of the `cells` for each factor of `variables[product, place]`, whose products are so `at_guess`.

    Each cell multiplies the monomials of a product, so only the likeliest take the fine rows. One past the last pads.
    """
    padding = len(cells.widths)
    rows = np.append(cells.coarse_row, padding)[variables]
    likeliest = np.argsort(-at_guess, kind="stable")[: PARAMS.fine_products]
    rows[likeliest] = np.append(np.arange(len(cells.coarse_row)), padding)[variables[likeliest]]
    return rows


def _nearness(shortfall: FloatArray) -> FloatArray:
    """How much a monomial counts in the choice of those to keep, given its `shortfall` in the guess."""
    return np.exp(-PARAMS.far_off * np.maximum(shortfall - PARAMS.most_shortfall, 0))


def _monomials(
    rows: IntArray, highest: FloatArray, ranges: Ranges, cells: Cells, filled: FloatArray
) -> tuple[IntArray, FloatArray, np.ndarray, FloatArray]:
    """Multiplies out the products over the cells of `rows[product, place]`, whose values are at most `highest`.

    Gives for each monomial its product, its coefficient as a share of that product's highest value, its cells, and
    how far they fall short of full in the guess, where they are so `filled`.
    """
    # Each row offers its lowest `q` and each of its cells. The one that pads a product offers a 1.
    low, high = ranges.low[cells.variable_of_row], ranges.high[cells.variable_of_row]
    parts = np.column_stack([low, cells.widths]) / np.where(high > 0, high, 1.0)[:, None]
    parts = np.vstack([parts, np.arange(parts.shape[1]) == 0])
    cell_of = np.pad(cells.number, ((0, 1), (1, 0)), constant_values=cells.blank)
    short_of = 1 - filled[cell_of]
    product = np.flatnonzero(highest > PARAMS.least_monomial)
    share, shortfall, size = np.ones(len(product)), np.zeros(len(product)), np.zeros(len(product), dtype=np.intp)
    width = rows.shape[1]
    members = np.full((len(product), width), cells.blank, dtype=np.uint16 if cells.blank < 2**16 else np.uint32)
    for place in range(width):
        row = rows[product, place]
        earlier, part = np.nonzero((share * highest[product])[:, None] * parts[row] > PARAMS.least_monomial)
        product, row = product[earlier], row[earlier]
        share, shortfall = share[earlier] * parts[row, part], shortfall[earlier] + short_of[row, part]
        weight = share * highest[product] * _nearness(shortfall)
        kept = np.flatnonzero(weight > PARAMS.least_monomial)
        if len(kept) > PARAMS.most_monomials:
            kept = np.argpartition(-weight, PARAMS.most_monomials)[: PARAMS.most_monomials]
        product, share, shortfall, cell = (
            product[kept],
            share[kept],
            shortfall[kept],
            cell_of[row[kept], part[kept]],
        )
        members, size = members.take(earlier[kept], axis=0), size[earlier[kept]]
        members[np.arange(len(kept)), size] = cell
        size += cell < cells.blank
    return product, share, members[:, : max(1, size.max(initial=0))], shortfall
