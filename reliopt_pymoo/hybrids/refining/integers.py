"""Moves of the integer variables of any problem, and which of them to combine."""

import numpy as np

from ...local.knapsack import Knapsack
from ...local.moves import move_sets
from ...numeric.arrays import FloatArray, IntArray
from ..scored import Scored
from ..space import Space
from .polish import real_variables
from .target import Target

_MOST_MOVES = 1_000
_MOST_OPTIONS = 12  # of one choice
_STRIDE_GROWTH = 4  # an integer moves by 1, by 2, and by about each power of this within its range
_RANKED = 40
_MANY_INTEGERS = 8  # from here on, more than three of them are also moved at once
_MANY_AT_ONCE, _BEAM_WIDTH = 4, 200
_ACTIVE = 1e-6  # a row this near to its edge, in the unit box, may have a multiplier


def single_moves(space: Space, x: FloatArray, random: np.random.Generator) -> tuple[FloatArray, IntArray]:
    """`[move, variable]`: changes to one integer of `x`, and which one that is. `random` draws among too many."""
    variables: list[int] = []
    steps: list[float] = []
    for variable in random.permutation(np.flatnonzero(space.whole)):
        low, high, now = space.xl[variable], space.xu[variable], x[variable]
        if space.nominal[variable]:
            values = random.permutation(np.arange(low, high + 1))[:_MOST_OPTIONS]
        else:
            powers = np.arange(1, np.log(max(high - low, 1) / 2) // np.log(_STRIDE_GROWTH))
            strides = np.append([1, 2], np.rint(_STRIDE_GROWTH ** (powers + random.random())))
            values = np.unique(np.clip(now + np.append(-strides, strides), low, high))
        own = (values[values != now] - now).tolist()
        steps += own
        variables += [variable] * len(own)
        if len(steps) >= _MOST_MOVES:
            break
    changes = np.zeros((len(steps), len(x)))
    changes[np.arange(len(steps)), variables] = steps
    return changes, np.array(variables, dtype=np.intp)


def additive_model(
    space: Space, target: Target, point: Scored, moved: Scored, variables: IntArray, slopes: FloatArray | None
) -> Knapsack:
    """The effects of the single moves of `variables` that lead from `point` to `moved`.

    Where `point` is polished and has `slopes`, the reals will follow each move. To first order that turns the
    constraints which they can change into a cost, at the price of their Lagrange multipliers.
    """
    now, rows = target.table(point)[0], target.rows
    with np.errstate(invalid="ignore"):
        effects = target.table(moved) - now
    if slopes is None or point.cv[0] or slopes.shape[1] < len(real_variables(space)):
        return Knapsack(variables, effects[:, :rows], effects[:, rows:], now[:rows], -now[rows:])
    multipliers = _multipliers(space, point.X[0], now, slopes, rows)
    fixed = rows + np.flatnonzero(~slopes[rows:].any(axis=1))
    with np.errstate(invalid="ignore"):
        cost = effects @ multipliers
    return Knapsack(variables, cost[:, None], effects[:, fixed], np.zeros(1), -now[fixed])


def _multipliers(space: Space, x: FloatArray, table: FloatArray, slopes: FloatArray, rows: int) -> FloatArray:
    """Weights, not negative, under which the gradients of the active rows cancel. The target's add up to 1."""
    from scipy.optimize import nnls

    real = real_variables(space)
    place = (x[real] - space.xl[real]) / (space.xu[real] - space.xl[real])
    is_row = np.arange(len(table)) < rows
    room = np.where(is_row, table[:rows].max(), 0) - table
    lengths = np.linalg.norm(slopes, axis=1)
    active = np.flatnonzero((room <= _ACTIVE * lengths) & (is_row | (lengths > 0)))
    inside = (place > _ACTIVE) & (place < 1 - _ACTIVE)
    heavy = (lengths[:rows].max() or 1.0) / _ACTIVE
    equations = np.vstack([slopes[active][:, inside].T, heavy * is_row[active]])
    multipliers = np.zeros(len(table))
    multipliers[active] = nnls(equations, np.append(np.zeros(inside.sum()), heavy), maxiter=100 * len(active))[0]
    return multipliers


def best_changes(space: Space, model: Knapsack, changes: FloatArray, random: np.random.Generator) -> FloatArray:
    """Sums of the single `changes` that do best in the `model`, about the best first.

    The model favours long strides, and is least true of them. So sums of the shortest steps take every other place.
    """
    usable = np.isfinite(model.goal).all(axis=1) & np.isfinite(model.use).all(axis=1)
    if not usable.any() or not np.isfinite(np.append(model.rows, model.room)).all():
        return changes[:_RANKED]
    short = usable & (space.nominal[model.groups] | (np.abs(changes).max(axis=1) == 1))
    rankings = [_best_few(model, changes, np.flatnonzero(usable), random)]
    if short.any() and (short != usable).any():
        rankings.append(_best_few(model, changes, np.flatnonzero(short), random))
    if len(np.unique(model.groups)) >= _MANY_INTEGERS:
        choices = model.best_choices(_MANY_AT_ONCE, _BEAM_WIDTH)
        rankings.insert(0, np.array([changes[moves].sum(axis=0) for moves in choices]))
    places = np.concatenate([np.arange(len(ranking)) for ranking in rankings])
    return np.vstack(rankings)[np.argsort(places, kind="stable")]


def _best_few(model: Knapsack, changes: FloatArray, among: IntArray, random: np.random.Generator) -> FloatArray:
    """The best sums of up to three of the changes `among` those."""
    goal, use = model.goal[among], model.use[among]
    relative_use = (use / (np.abs(use).max(axis=0) + np.abs(model.room) + 1e-300)).sum(axis=1)
    sets = move_sets(np.column_stack([goal.sum(axis=1), relative_use]), model.groups[among], random)
    # A last row of zeros stands for the empty places of a set.
    goal, use, own = (np.vstack([table, np.zeros(table.shape[1])]) for table in (goal, use, changes[among]))
    expected = (goal[sets].sum(axis=1) + model.rows).max(axis=1)
    violation = np.maximum(use[sets].sum(axis=1) - model.room, 0).sum(axis=1)
    return own[sets[np.lexsort((expected, violation))[:_RANKED]]].sum(axis=1)
