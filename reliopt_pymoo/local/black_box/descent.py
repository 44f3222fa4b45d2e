"""Local search on a black box: SLSQP on the reals, by turns with moves of the integers."""

from dataclasses import dataclass, replace

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ..knapsack import Knapsack
from ..neighbourhood import Neighbourhood, summed
from .box import Box
from .gradients import FiniteDifferences, Traits, noise_at
from .job import Findings, LocalSearch
from .params import MOVES
from .points import Probe, Scored, first_of_each
from .polish import Polish
from .target import Target

_NUDGE = 1e-10  # of a variable's range
_ACTIVE = 1e-6  # a constraint this near to its edge, in the unit box, may have a multiplier


@dataclass(frozen=True, eq=False)
class MixedDescent(LocalSearch):
    """Polishes the reals, then moves to a better neighbour among the integers for as long as there is one.

    Attributes:
        traits: What is known of the problem.
        tolerance, iterations: Where each run of SLSQP ends.
        moves_integers: If False, the integers stay as they start.
        polished: The keys of integers whose reals were solved for before. They are not polished again.
    """

    traits: Traits
    tolerance: float
    iterations: float
    moves_integers: bool
    polished: frozenset[bytes]

    def run(self, probe: Probe) -> Findings:
        """As in `LocalSearch`."""
        walk = _Walk(self, probe)
        while self.moves_integers and walk.step():
            pass
        return Findings(frozenset(walk.polished), walk.is_smooth, float(walk.differences.deviations[0]))


class _Walk:
    """One run of a `MixedDescent`. It begins by finding out how to take gradients, and polishing the start."""

    def __init__(self, search: MixedDescent, probe: Probe) -> None:
        self.search, self.probe, self.box, self.target = search, probe, search.box, search.target
        self.random, self.traits = np.random.default_rng(search.seed), search.traits
        self.polished: set[bytes] = set()
        start, deviations = probe(search.start), np.zeros(len(self.traits.spread))
        self.uses_gradients = len(self.box.reals) > 0
        if self.uses_gradients and self.traits.has_derivatives is None:
            nudged = probe(self._nudged(start), True)
            self.traits = replace(self.traits, has_derivatives=nudged.jacobian is not None)
        if self.uses_gradients and not self.traits.has_derivatives and not self.traits.is_smooth:
            measured = noise_at(start, probe, self.box, self.random)
            self.uses_gradients, deviations = (False, deviations) if measured is None else (True, measured)
        self.differences = FiniteDifferences(probe, self.box, deviations, self.traits.spread)
        self.is_smooth = self.uses_gradients and self.differences.is_smooth
        self.current = self._polish(start)

    def _nudged(self, point: Scored) -> FloatArray:
        """A new point beside a known one: that was evaluated without derivatives, and none is evaluated twice."""
        span = self.box.xu - self.box.xl
        return self.box.interior(point.X + _NUDGE * np.where(self.box.xl + span / 2 > point.X, span, -span))

    def _polish(self, point: Scored) -> Polish:
        self.polished.update(self.box.keys(point.X))
        if self.uses_gradients and self.traits.has_derivatives:
            point = self.probe(self._nudged(point), True)
        polish = Polish(self.differences, self.target, point, self.traits, self.random)
        if self.uses_gradients:
            polish.run(self.search.tolerance, self.search.iterations)
        return polish

    def step(self) -> bool:
        """Evaluates each single move, then the sets of moves that promise most. Says whether one was better."""
        point, target = self.current.best, self.target
        changes, variables = _single_moves(self.box, point.X[0], self.random)
        if not len(changes):
            return False
        moved = self.probe(point.X + changes)
        model = _additive_model(self.box, target, self.current, moved, variables)
        neighbours = point.X + _best_changes(self.box, model, changes, self.random)
        best_as_it_is = target.best(moved + self.probe(neighbours[: MOVES.tried]))
        starts = [best_as_it_is.X] if target.rank(best_as_it_is) < target.rank(point) else []
        if self.uses_gradients:
            keys = self.box.keys(neighbours)
            new = [at for at in first_of_each(keys) if not self._is_polished(keys[at])]
            starts += [neighbours[[at]] for at in new[: MOVES.polished]]
        for start in starts:
            other = self._polish(self.probe(start))
            if target.rank(other.best) < target.rank(point):
                self.current = other
                return True
        return False

    def _is_polished(self, key: bytes) -> bool:
        return key in self.polished or key in self.search.polished


def _single_moves(box: Box, x: FloatArray, random: np.random.Generator) -> tuple[FloatArray, IntArray]:
    """`[move, variable]`: changes to one integer of `x`, and which one that is."""
    variables: list[int] = []
    steps: list[float] = []
    for variable in random.permutation(np.flatnonzero(box.whole)).tolist():
        low, high, now = box.xl[variable], box.xu[variable], x[variable]
        if box.nominal[variable]:
            values = random.permutation(np.arange(low, high + 1))[: MOVES.most_options]
        else:
            powers = np.arange(1, np.log(max(high - low, 1) / 2) // np.log(MOVES.stride_growth))
            strides = np.append([1, 2], np.rint(MOVES.stride_growth ** (powers + random.random())))
            values = np.unique(np.clip(now + np.append(-strides, strides), low, high))
        own = (values[values != now] - now).tolist()
        steps += own
        variables += [variable] * len(own)
        if len(steps) >= MOVES.most_moves:
            break
    changes = np.zeros((len(steps), len(x)))
    changes[np.arange(len(steps)), variables] = steps
    return changes, np.array(variables, dtype=np.intp)


def _additive_model(box: Box, target: Target, polish: Polish, moved: Scored, variables: IntArray) -> Knapsack:
    """The effects of the single moves of `variables` that lead from the best point of `polish` to `moved`.

    The reals will follow each move. To first order that turns the constraints which they can change into a cost, at
    their Lagrange multipliers.
    """
    now, terms, slopes = target.table(polish.best)[0], target.terms, polish.slopes
    effects = target.table(moved) - now
    if polish.best.cv[0] or not slopes.any() or len(polish.free) < len(box.reals):
        return Knapsack(variables, effects[:, :terms], effects[:, terms:], now[:terms], -now[terms:])
    cost = effects @ _multipliers(box, polish.best.X[0], now, slopes, terms)
    fixed = terms + np.flatnonzero(~slopes[terms:].any(axis=1))
    return Knapsack(variables, cost[:, None], effects[:, fixed], np.zeros(1), -now[fixed])


def _multipliers(box: Box, x: FloatArray, table: FloatArray, slopes: FloatArray, terms: int) -> FloatArray:
    """Weights, not negative, under which the active gradients cancel. Those of the target's terms add up to 1."""
    from scipy.optimize import nnls

    place = (x - box.xl)[box.reals] / (box.xu - box.xl)[box.reals]
    is_term = np.arange(len(table)) < terms
    room = np.where(is_term, table[:terms].max(), 0) - table
    lengths = np.linalg.norm(slopes, axis=1)
    active = np.flatnonzero((room <= _ACTIVE * lengths) & (is_term | (lengths > 0)))
    inside = (place > _ACTIVE) & (place < 1 - _ACTIVE)
    heavy = (lengths[:terms].max() or 1.0) / _ACTIVE
    equations = np.vstack([slopes[active][:, inside].T, heavy * is_term[active]])
    multipliers = np.zeros(len(table))
    multipliers[active] = nnls(equations, np.append(np.zeros(inside.sum()), heavy), maxiter=100 * len(active))[0]
    return multipliers


def _best_changes(box: Box, model: Knapsack, changes: FloatArray, random: np.random.Generator) -> FloatArray:
    """Sums of the single `changes` that do best in the `model`, about the best first.

    The model favours long strides, and is least true of them. So sums of the shortest steps take every other place.
    """
    usable = np.asarray(np.isfinite(np.hstack([model.goal, model.use])).all(axis=1))
    if not usable.any() or not np.isfinite(np.append(model.terms, model.room)).all():
        return changes
    short = usable & (box.nominal[model.groups] | (np.abs(changes).max(axis=1) == 1))
    rankings = [_best_sets(model, changes, usable, random)]
    if short.any() and (short != usable).any():
        rankings.append(_best_sets(model, changes, short, random))
    if len(np.unique(model.groups)) >= MOVES.many_integers:
        choices = model.best_choices(MOVES.knapsack_choices, MOVES.beam_width)
        rankings.insert(0, np.array([changes[moves].sum(axis=0) for moves in choices]))
    places = np.concatenate([np.arange(len(ranking)) for ranking in rankings])
    return np.vstack(rankings)[np.argsort(places, kind="stable")]


def _best_sets(model: Knapsack, changes: FloatArray, among: np.ndarray, random: np.random.Generator) -> FloatArray:
    """The best sums of up to three of the changes that `among` marks."""
    goal, use, terms = model.goal[among], model.use[among], len(model.terms)
    relative_use = (use / (np.abs(use).max(axis=0) + np.abs(model.room) + 1e-300)).sum(axis=1)
    trade_offs = np.column_stack([goal.sum(axis=1), relative_use])

    def rank(effects: FloatArray) -> tuple[FloatArray, FloatArray]:
        violation = np.maximum(effects[:, terms:] - model.room, 0).sum(axis=1)
        return violation, (effects[:, :terms] + model.terms).max(axis=1)

    neighbourhood = Neighbourhood(np.hstack([goal, use]), model.groups[among], trade_offs, random)
    return summed(changes[among], neighbourhood.best(rank, MOVES.tried))
