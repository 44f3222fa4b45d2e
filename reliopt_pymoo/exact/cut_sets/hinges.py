"""Under the terms of the cut sets, over the options of one node: a sum of hinges, and from it planes.

A product of `q` multiplies out into *monomials*: products of `y` (see `cells.py`), with positive coefficients.
Those that are too small are dropped. Since each `y` lies between 0 and 1, a monomial of `k` of them is at least the
*hinge* `max(0, sum(y) - (k - 1))`. For any *multiplier* from 0 to its coefficient, it is therefore at least

    multiplier * (sum(y) - (k - 1))

and all these together are a *plane*: a sum over the slots. Unlike a tangent, it gives no credit for half a unit.

A monomial `c Y`, with `Y` its product of `y`, still has its term's discount `d(q)` as a factor. That is least where
every `q` is highest, `d_least`, and this serves for most. One that is present in the guessed design may take `d_guess`
instead, for a share `t` that is called its *trust*. With `q+` the greater of `q` and the guess, and since `Y <= 1`,

    c Y d(q) >= c Y (d_least + t (d_guess - d_least)) - t c (d_guess - d(q+))

Summed over all monomials, the last part is the *loss*. It is at most `sum(fall * (q+ - guess))` over the slots, with
`fall` from `Terms.greatest_fall`. It is also at most all that trust has added, `A`. And since the parts of that sum are
not negative, `min(sum(part), A) <= sum(min(part, A))`, which is again a sum over the slots.

Where a `q` is under the guess, `d(q) >= d(q+) + d_least * sum((guess - q) / (1 - guess))`, over the residuals of one
slot. That *rise* is counted only for constant monomials, whose `Y` is always 1.

A slot whose `q` has a wide range moves the discounts too much for that. Where it is a residual by itself, its factor
`1 - q` stays at its least in all of the above. The rest of that factor is `swing * y` times its least, with the `y` of
the slot's reversed cell. So `c Y d_least * swing * y` is added as one more monomial, for each such slot.
"""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.distinct import distinct_rows, sums_by
from ...numeric.probability import hazard
from ..margins import LONG_SUM_ROUNDING
from .cells import Cells
from .nodes import Domain
from .terms import Terms

_LEAST_MONOMIAL = 1e-7  # of the scale, as are all hazards here
_FAR_OFF = 6.0  # a monomial must be larger by this power of e for each further `y` that is 0 in the guess
_FEW_MONOMIALS, _MOST_MONOMIALS = 500, 15_000
_LARGEST_LOG, _LARGEST_LINEAR = 200.0, 1e4
_MOST_SHORTFALL = 0.5  # of `sum(y)` under `k`, for a monomial that counts as present in the guess
_LARGEST_PRESENT, _ALL_PRESENT = 0.25, 1.3  # past these the guess cannot be near a design that is wanted
_LEAST_SWING = 0.04  # of a slot's `1 - q`, as a share of its lowest, for it to have a reversed cell
_MOST_REVERSED = 20


@dataclass(frozen=True)
class Hinges:
    """`hazard / scale >= constant + sum(linear[entry]) + sum(coefficient * product(y[members]))`."""

    cells: Cells
    constant: float
    linear: FloatArray
    members: IntArray  # [monomial, place]: its cells, and then the blank
    coefficients: FloatArray
    discount_slopes: FloatArray  # [slot]: how much the discounts move with its `q`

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


def hinges_of(terms: Terms, domain: Domain, shares: FloatArray, scale: float, trusted: bool = True) -> Hinges:
    """The hinges under the `terms` over a `domain`, in units of `scale`.

    The `shares` of its entries are a guess. Its discounts are used only if it is `trusted`, since far from the guess
    they lose more than they gain.
    """
    slots, high = len(domain.starts), domain.high
    guess = np.clip(domain.total(shares * domain.q), domain.low, high)
    swing = np.divide(high - domain.low, 1 - high, out=np.zeros(slots), where=high < 1) * terms.is_residual
    wide = np.argsort(-swing, kind="stable")[: min(_MOST_REVERSED, int((swing > _LEAST_SWING).sum()))]
    cells = Cells(domain, guess, wide)
    filled = cells.filled(shares)
    offset, weights = terms.tangent(np.exp(terms.log_products(guess)) * terms.discounts(guess), _ALL_PRESENT * scale)
    highest = weights * np.exp(np.minimum(terms.log_products(high) - np.log(scale), _LARGEST_LOG))
    with_least_discount, with_guessed = highest * terms.discounts(high), highest * terms.discounts(guess, wide, high)

    # Terms that differ only in slots with no choice left are one product of the other slots.
    is_free = np.append(high > domain.low, False)
    free = np.sort(np.where(is_free[terms.members], terms.members, slots), axis=1)
    free = free[:, : max(1, int((free < slots).any(axis=0).sum()))]
    products, product_of = distinct_rows(free.astype(np.uint16 if slots < 2**16 else np.uint32))
    least, guessed = sums_by(product_of, with_least_discount), sums_by(product_of, with_guessed)
    product, share, members, shortfall = _monomials(free[products], guessed, domain, cells, filled)

    # Any trust from 0 to 1 is valid. See the inequalities at the top.
    is_constant = members[:, 0] == cells.blank
    value = share * guessed[product]
    present = (shortfall < _MOST_SHORTFALL) & ((value < _LARGEST_PRESENT) | is_constant) & trusted
    trust = present * _ALL_PRESENT / max(value @ present, _ALL_PRESENT)
    added_by_trust = trust * share * (guessed - least)[product]
    coefficients = share * least[product] + added_by_trust
    trusted_share = sums_by(product, trust * share, len(products))[product_of]
    constant_share = sums_by(product, trust * share * is_constant, len(products))[product_of]
    fall = terms.greatest_fall(with_guessed * trusted_share, guess, high, wide)
    rise = terms.least_rise(with_least_discount * constant_share, guess, wide)
    move = domain.q - guess[domain.slot]
    loss = np.minimum(np.maximum(move, 0) * fall[domain.slot], added_by_trust.sum())
    linear = np.maximum(-move, 0) * rise[domain.slot] - loss
    linear += np.where(domain.space.in_series[domain.slot], hazard(domain.q) / scale, 0.0)

    if len(wide):
        term, place = terms.discounted_by_slots(wide)
        gains = sums_by(product_of[term] * len(wide) + place, with_least_discount[term], len(products) * len(wide))
        gains = share[:, None] * (gains.reshape(-1, len(wide)) * swing[wide])[product]
        members, coefficients = _with_reversed(members, coefficients, shortfall, gains, cells)

    # Equal monomials are added up. Those of no cell are a constant, and those of one are linear.
    distinct, monomial_of = distinct_rows(members)
    members, coefficients = members[distinct].astype(np.intp), sums_by(monomial_of, coefficients, len(distinct))
    size = (members < cells.blank).sum(axis=1)
    constant = float(coefficients[size == 0].sum()) * (1 - LONG_SUM_ROUNDING) + offset / scale
    linear += cells.y @ sums_by(members[size == 1, 0], coefficients[size == 1], cells.blank)

    # Both only lower the bound: the first for rounding, the second to keep the linear programme well scaled.
    linear -= LONG_SUM_ROUNDING * np.abs(linear)
    linear = np.minimum(linear, (_LARGEST_LINEAR + linear[domain.starts])[domain.slot])
    return Hinges(cells, constant, linear, members[size > 1], coefficients[size > 1], fall)


def _with_reversed(
    members: np.ndarray, coefficients: FloatArray, shortfall: FloatArray, gains: FloatArray, cells: Cells
) -> tuple[np.ndarray, FloatArray]:
    """The monomials, and after them the weightiest of their products with a reversed cell, which have `gains`."""
    weight = gains * _nearness(shortfall)[:, None]
    monomial, place = np.nonzero(weight > _LEAST_MONOMIAL)
    most = max(len(members) // 2, _FEW_MONOMIALS)
    if len(monomial) > most:
        kept = np.argpartition(-weight[monomial, place], most)[:most]
        monomial, place = monomial[kept], place[kept]
    members = np.pad(members, ((0, 0), (0, 1)), constant_values=cells.blank)
    more = members[monomial]
    more[np.arange(len(more)), (more < cells.blank).sum(axis=1)] = cells.reversed_cells[place]
    return np.vstack([members, more]), np.append(coefficients, gains[monomial, place])


def _nearness(shortfall: FloatArray) -> FloatArray:
    """How much a monomial counts in the choice of those to keep, given its `shortfall` in the guess."""
    return np.exp(-_FAR_OFF * np.maximum(shortfall - _MOST_SHORTFALL, 0))


def _monomials(
    slots: IntArray, highest: FloatArray, domain: Domain, cells: Cells, filled: FloatArray
) -> tuple[IntArray, FloatArray, np.ndarray, FloatArray]:
    """Multiplies out the products over `slots[product, place]`, whose values are at most `highest`.

    Gives for each monomial its product, its coefficient as a share of that product's highest value, its cells, and
    how far they fall short of full in the guess, where they are so `filled`.
    """
    # Each slot offers its lowest `q` and each of its cells. The slot that pads a product offers a 1.
    parts = np.column_stack([domain.low, cells.widths]) / np.where(domain.high > 0, domain.high, 1.0)[:, None]
    parts = np.vstack([parts, np.arange(parts.shape[1]) == 0])
    cell_of = np.pad(cells.number, ((0, 1), (1, 0)), constant_values=cells.blank)
    short_of = 1 - filled[cell_of]
    product = np.flatnonzero(highest > _LEAST_MONOMIAL)
    share, shortfall, size = np.ones(len(product)), np.zeros(len(product)), np.zeros(len(product), dtype=np.intp)
    width = slots.shape[1]
    members = np.full((len(product), width), cells.blank, dtype=np.uint16 if cells.blank < 2**16 else np.uint32)
    for place in range(width):
        slot = slots[product, place]
        earlier, part = np.nonzero((share * highest[product])[:, None] * parts[slot] > _LEAST_MONOMIAL)
        product, slot = product[earlier], slot[earlier]
        share, shortfall = share[earlier] * parts[slot, part], shortfall[earlier] + short_of[slot, part]
        weight = share * highest[product] * _nearness(shortfall)
        kept = np.flatnonzero(weight > _LEAST_MONOMIAL)
        if len(kept) > _MOST_MONOMIALS:
            kept = np.argpartition(-weight, _MOST_MONOMIALS)[:_MOST_MONOMIALS]
        product, share, shortfall, cell = product[kept], share[kept], shortfall[kept], cell_of[slot[kept], part[kept]]
        members, size = members.take(earlier[kept], axis=0), size[earlier[kept]]
        members[np.arange(len(kept)), size] = cell
        size += cell < cells.blank
    return product, share, members[:, : max(1, size.max(initial=0))], shortfall
