"""The surrogates of an enumeration, each a surrogate constraint: the constraints added up under some multipliers."""

import numpy as np

from ...numeric.arrays import BoolArray, FloatArray, IntArray, run_starts
from ..options import SearchSpace
from .layers import Dominance, Surrogates
from .reduced import Reduced, multipliers_around

_LEAST_CAP_SLOPE = (
    0.1  # of a surrogate, so that one which hardly moves with the cutoff does not decide the order of a beam
)


def exact_surrogates(space: SearchSpace, reduced: Reduced, n_best: int) -> tuple[Surrogates, Dominance]:
    """Surrogates for the options that are left in `reduced`, which lose none of the `n_best` designs.

    The last columns have no cap. They carry the quantities, by which partial designs of discrete stages are compared.
    """
    constraints, carried = reduced.constraints, np.flatnonzero(~space.enforced)
    width = len(carried)
    multipliers = multipliers_around(reduced.dual.multipliers, len(space.stages))
    plain_sums = carried[:, None] == np.arange(len(space.enforced))
    table = reduced.least_scores(np.vstack([multipliers @ constraints.weights, plain_sums]))
    cap = np.append(multipliers @ constraints.cap, np.full(width, np.inf))
    to_loss = np.append(loss_per_excess(multipliers, constraints.cap_slope), np.zeros(width))
    to_loss[1 : 1 + len(constraints)] = 0  # the surrogates of one constraint each
    stage = space.stage[reduced.box.options]
    discrete = ~np.logical_or.reduceat(space.curved[reduced.box.options], run_starts(stage))
    return Surrogates(table, cap, stage, to_loss), Dominance(len(multipliers) + np.arange(width), discrete, n_best)


def carried_quantities(space: SearchSpace, carried: FloatArray) -> FloatArray:
    """`[design, quantity]`, from the last columns of the exact surrogates, which are `carried`."""
    quantities = np.tile(space.least(), (len(carried), 1))
    quantities[:, ~space.enforced] = carried
    return quantities


def aggregated_surrogates(space: SearchSpace, reduced: Reduced) -> tuple[Surrogates, Dominance]:
    """Surrogates in which the constraints that depend on variable reliabilities are aggregated into one.

    All partial designs can then be compared, as discrete ones can. One that is dropped might do better under another
    aggregate. But it meets these surrogates no better than the one that replaced it, so it is a proof if nothing
    survives.
    """
    constraints, best = reduced.constraints, reduced.dual.multipliers
    varying = np.append(True, space.hardware.varies.any(axis=1))
    aggregated = constraints.weights[:, varying].any(axis=1)
    scattered = np.where(aggregated, best, multipliers_around(best, len(space.stages)))
    multipliers = np.vstack([scattered, best * aggregated, np.eye(len(best))[~aggregated]])
    compared = np.arange(len(scattered), len(multipliers))
    to_loss = loss_per_excess(multipliers, constraints.cap_slope)
    to_loss[compared] = 0
    table = reduced.least_scores(multipliers @ constraints.weights)
    surrogates = Surrogates(table, multipliers @ constraints.cap, space.stage[reduced.box.options], to_loss)
    return surrogates, Dominance(compared, np.ones(len(space.stages), dtype=bool), 1)


def loss_per_excess(multipliers: FloatArray, cap_slope: FloatArray) -> FloatArray:
    """For each surrogate: about how much its excess over its cap adds to the loss."""
    return 1 / np.maximum(multipliers @ cap_slope, _LEAST_CAP_SLOPE)


def original_stages(space: SearchSpace, options: IntArray, discrete: BoolArray) -> IntArray:
    """For each stage of a `space`, the first that differs from it only in name and has the same `options` left.

    Stages that are `discrete` are left alone, since dominance deals with them.
    """
    hardware = space.hardware
    original = np.arange(len(space.stages))
    seen: dict[tuple[str, bytes], int] = {}
    left = np.split(options, run_starts(space.stage[options])[1:])
    for stage in np.flatnonzero(~discrete & space.in_series).tolist():
        if len(left[stage]) > 1:
            block = hardware.blocks[hardware.block_of[space.stages[stage].kinds[0]]]
            units = [(unit.low, unit.high, unit.failure, unit.redundancy, dict(unit.laws)) for unit in block.units]
            own = space.stages[stage][left[stage] - space.starts[stage]]
            figures = np.column_stack([own.counts, own.q, own.use])  # the use includes the constraints of the rules
            # `repr` shows every field of these plain values, and every digit of a float.
            original[stage] = seen.setdefault((repr(units), figures.tobytes()), stage)
    return original
