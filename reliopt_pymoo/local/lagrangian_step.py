"""The Lagrangian step, which changes many subsystems at once, from values alone.

Every subsystem is offered other counts and other reliabilities. Resources add up over the subsystems, so one design
tries an option in each of them at once, and a callable serves as well as a formula. In a series the cumulative hazards
add up too; elsewhere each option's effect is right by itself, and their sum is an estimate. The options are then a
knapsack.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.arrays.hardware import Design
from ..model.evaluation import Evaluation
from ..numeric.arrays import FloatArray, IntArray, ranges
from ..numeric.stretch import stretch, unstretch
from .evaluator import Evaluator, uses_by_kind
from .knapsack import Knapsack
from .moves import block_options
from .params import KNAPSACK
from .ties import tied_blocks

_SHIFTS = np.geomspace(0.03, 2.5, 9)  # of the stretched reliabilities, up and down
_NEARLY_DEAD = 1 - 1e-9  # a subsystem that never works has no finite effects, so it is taken to work this rarely


class _Options(NamedTuple):
    """An option is one block of one of the `trials`. Those that differ only in reliabilities share their `family`."""

    trials: Design
    trial: IntArray
    block: IntArray
    family: IntArray


def lagrangian_designs(current: Evaluation, evaluator: Evaluator, random: np.random.Generator) -> Design:
    """A few designs that should beat `current`, whose options are drawn by `random` and tried by the `evaluator`."""
    system, hardware = current.system, current.system.hardware
    options = _options(current, random)
    if not len(options.block):
        return current.point[None][:0]
    quantities, effects = _effects(current, options, evaluator)
    if not np.isfinite(quantities).all():
        return current.point[None][:0]
    limited = system.ceilings.active
    room = system.ceilings.ceiling[limited] - quantities[limited]
    terms, goal = _goal_terms(current, quantities, effects)
    knapsack, tied = Knapsack(options.block, goal, effects[:, limited], terms, room), tied_blocks(hardware)
    if not hardware.continuous.any():
        choices = knapsack.best_choices(KNAPSACK.proposals, KNAPSACK.beam_width, tied)
    else:
        mendable = np.append(True, hardware.varies.any(axis=1))[limited]
        choices = _choices_with_reals(knapsack, options.family, mendable, tied)
    designs = Design.stack(_with_options(current, options, taken) for taken in choices)
    return designs[hardware.allows(designs.counts)]


def _options(current: Evaluation, random: np.random.Generator) -> _Options:
    """Modules are left to the single moves."""
    hardware, point = current.system.hardware, current.point
    shifts = np.zeros(1)
    if hardware.continuous.any():
        sizes = _SHIFTS * np.exp(KNAPSACK.shift_jitter * random.uniform(-1, 1))
        shifts = np.concatenate([shifts, sizes, -sizes])
    most = KNAPSACK.most_counts if len(shifts) == 1 else KNAPSACK.most_counts_with_reals
    most = min(most, max(KNAPSACK.most_cells // (len(shifts) * len(hardware.units)), KNAPSACK.fewest_counts))
    counts, offered = np.tile(point.counts, (1 + most, 1)), np.zeros(len(hardware.blocks), dtype=np.intp)
    for block in set(range(len(hardware.blocks))) - set(hardware.modules.items):
        others = block_options(hardware, point.counts, block, most, random)
        counts[1 : 1 + len(others), hardware.kinds_of(block)] = others
        offered[block] = 1 + len(others)
    counts = counts[: offered.max()]
    r = unstretch(stretch(point.r) + shifts[:, None], hardware.low, hardware.high)
    r[0] = point.r
    trials = Design(np.repeat(counts, len(shifts), axis=0), np.tile(r, (len(counts), 1)))
    blocks = np.repeat(np.arange(len(offered)), offered * len(shifts))
    trial = ranges(0 * offered, offered * len(shifts))
    return _Options(trials, trial, blocks, blocks * len(counts) + trial // len(shifts))


def _effects(current: Evaluation, options: _Options, evaluator: Evaluator) -> tuple[FloatArray, FloatArray]:
    """The quantities of the current design, and `[option, quantity]`: what each option changes in them."""
    hardware, trials = current.system.hardware, options.trials
    uses = evaluator.uses(trials) if hasattr(evaluator, "uses") else uses_by_kind(hardware, trials)
    uses = hardware.units_fitted(uses)
    effects = np.zeros((len(options.block), hardware.width))
    first_rule = 1 + len(hardware.resources)
    with np.errstate(invalid="ignore"):
        effects[:, 1:first_rule] = uses[options.trial, :, options.block] - uses[0, :, options.block]
    for block in tied_blocks(hardware):
        used = hardware.rules.use(block, trials.counts[:, hardware.kinds_of(block)])
        own = options.block == block
        effects[own, first_rule:] = used[options.trial[own]] - used[0]
    quantities = current.quantities.copy()
    hazard_effects = _hazards_one_by_one if hardware.flow is not None or hardware.backups else _hazards_by_importance
    quantities[0], effects[:, 0] = hazard_effects(current, options)
    return quantities, effects


def _hazards_by_importance(current: Evaluation, options: _Options) -> tuple[float, FloatArray]:
    """The probability of working is linear in each block's, so its importance gives the effect of any one change."""
    hardware, trials = current.system.hardware, options.trials
    failure = np.minimum(hardware.block_failure(trials.counts, hardware.unit_failure(trials.r)), _NEARLY_DEAD)
    hazard, importance = hardware.structure.hazard_gradient(failure[:1])
    lost = importance[0, options.block] * (failure[options.trial, options.block] - failure[0, options.block])
    with np.errstate(all="ignore"):
        return float(hazard[0]), -np.log1p(-lost)


def _hazards_one_by_one(current: Evaluation, options: _Options) -> tuple[float, FloatArray]:
    """For a flow, or a backup that waits for its main, one design is needed for each option."""
    hardware, hazards = current.system.hardware, []
    size = max(KNAPSACK.most_cells // len(hardware.units), 1)
    for first in range(0, len(options.block), size):
        own = hardware.block_of == options.block[first : first + size, None]
        trials = options.trials[options.trial[first : first + size]]
        counts, r = np.where(own, trials.counts, current.point.counts), np.where(own, trials.r, current.point.r)
        hazards.append(hardware.hazard(counts, hardware.unit_failure(r)))
    with np.errstate(invalid="ignore"):
        return float(current.quantities[0]), np.concatenate(hazards) - current.quantities[0]


def _goal_terms(current: Evaluation, quantities: FloatArray, effects: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The terms of the goal at `quantities`, and `[option, term]`: their changes, to first order."""
    goal = current.system.goal
    if goal.kind == "maximize":
        return quantities[:1], effects[:, :1]
    with np.errstate(invalid="ignore"):
        changes = np.outer(effects[:, 0], goal.on_failure) * np.exp(-quantities[0]) + effects[:, 1:] @ goal.on_use.T
    return goal.rows(quantities[0], quantities[1:]), changes


def _choices_with_reals(knapsack: Knapsack, family: IntArray, mendable: np.ndarray, tied: IntArray) -> list[IntArray]:
    """The reliabilities will be solved again, and then fill the `mendable` limits exactly.

    So those limits become a cost at their multipliers, and each `family` is stood for by its cheapest option. In case
    they cannot be mended after all, one more choice keeps them as limits.
    """
    multipliers = knapsack.multipliers()
    with np.errstate(invalid="ignore"):
        cost = knapsack.goal @ multipliers.terms + knapsack.use[:, mendable] @ multipliers.limits[mendable]
    order = np.lexsort((cost, family))
    cheapest = order[np.unique(family[order], return_index=True)[1]]
    on_counts = replace(
        knapsack,
        groups=knapsack.groups[cheapest],
        goal=cost[cheapest, None],
        use=knapsack.use[cheapest][:, ~mendable],
        terms=np.zeros(1),
        room=knapsack.room[~mendable],
    )
    choices = [cheapest[taken] for taken in on_counts.best_choices(KNAPSACK.proposals, KNAPSACK.beam_width, tied)]
    return choices + knapsack.best_choices(1, KNAPSACK.beam_width // KNAPSACK.proposals, tied)


def _with_options(current: Evaluation, options: _Options, taken: IntArray) -> Design:
    hardware = current.system.hardware
    trial_of_block = np.zeros(len(hardware.blocks), dtype=np.intp)
    trial_of_block[options.block[taken]] = options.trial[taken]
    return options.trials[trial_of_block[hardware.block_of], hardware.kinds]
