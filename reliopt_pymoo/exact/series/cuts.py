"""The cuts of an enumeration, each a surrogate row: the rows added up under some prices."""

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray, run_starts
from ..options import SearchSpace
from ..rows import Rows
from .layers import Cuts, Dominance
from .priced import Priced, prices_around

_LEAST_DRIFT = 0.1  # of a cut, so that one which hardly moves with the cutoff does not decide the order of a beam


def exact_cuts(space: SearchSpace, priced: Priced, depth: int) -> tuple[Cuts, Dominance]:
    """Cuts for the `priced` options of a `space` that lose none of the `depth` best designs.

    The last columns have no cap. They carry the quantities, by which partial designs of discrete slots are compared.
    """
    rows, carried = priced.rows, np.flatnonzero(~space.enforced)
    width = len(carried)
    prices = prices_around(priced.pricing.prices, len(space.slots))
    table = priced.least_scores(np.vstack([prices @ rows.weights, carried[:, None] == np.arange(len(space.enforced))]))
    cap = np.append(prices @ rows.cap, np.full(width, np.inf))
    to_loss = np.append(_to_loss(prices, rows), np.zeros(width))
    to_loss[1 : 1 + len(rows)] = 0  # the cuts of one row each
    slot = space.slot[priced.box.options]
    discrete = ~np.logical_or.reduceat(space.curved[priced.box.options], run_starts(slot))
    return Cuts(table, cap, slot, to_loss), Dominance(len(prices) + np.arange(width), discrete, depth)


def carried_quantities(space: SearchSpace, carried: FloatArray) -> FloatArray:
    """`[design, quantity]` for designs of a `space`, from the last columns of their exact cuts, which are `carried`."""
    quantities = np.tile(space.least(), (len(carried), 1))
    quantities[:, ~space.enforced] = carried
    return quantities


def blended_cuts(space: SearchSpace, priced: Priced) -> tuple[Cuts, Dominance]:
    """Cuts for the `priced` options of a `space`, with the rows that depend on chosen reliabilities held to one blend.

    All partial designs can then be compared, as discrete ones can. One that is dropped might do better under another
    blend. But it meets these cuts no better than the one that replaced it, so it is a proof if nothing survives.
    """
    rows, best = priced.rows, priced.pricing.prices
    varying = np.append(True, space.hardware.varies.any(axis=1))
    blended = rows.weights[:, varying].any(axis=1)
    scattered = np.where(blended, best, prices_around(best, len(space.slots)))
    prices = np.vstack([scattered, best * blended, np.eye(len(best))[~blended]])
    compared = np.arange(len(scattered), len(prices))
    to_loss = _to_loss(prices, rows)
    to_loss[compared] = 0
    cuts = Cuts(priced.least_scores(prices @ rows.weights), prices @ rows.cap, space.slot[priced.box.options], to_loss)
    return cuts, Dominance(compared, np.ones(len(space.slots), dtype=bool), 1)


def _to_loss(prices: FloatArray, rows: Rows) -> FloatArray:
    return 1 / np.maximum(prices @ rows.drift, _LEAST_DRIFT)


def original_slots(space: SearchSpace, options: IntArray, discrete: BoolArray) -> IntArray:
    """For each slot of a `space`, the first that differs from it only in name and has the same `options` left.

    Slots that are `discrete` are left alone, since dominance deals with them.
    """
    hardware = space.hardware
    original = np.arange(len(space.slots))
    seen: dict[tuple[str, bytes], int] = {}
    left = np.split(options, run_starts(space.slot[options])[1:])
    for slot in np.flatnonzero(~discrete & space.in_series).tolist():
        if len(left[slot]) > 1:
            block = hardware.blocks[hardware.block_of[space.slots[slot].kinds[0]]]
            units = [(unit.low, unit.high, unit.failure, unit.redundancy, dict(unit.laws)) for unit in block.units]
            own = space.slots[slot][left[slot] - space.starts[slot]]
            figures = np.column_stack([own.counts, own.q, own.use])  # the use includes the rows of the rules
            # `repr` shows every field of these plain values, and every digit of a float.
            original[slot] = seen.setdefault((repr(units), figures.tobytes()), slot)
    return original
