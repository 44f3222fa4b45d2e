"""Branch and bound on the shortfall at each level. Within one window for each level it is a search of a series."""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ... import effort
from ...clock import Clock
from ...effort import Steps, Work
from ...local.lagrangian import Dual
from ...model.arrays.hardware import Design
from ...model.evaluation import Evaluation
from ...model.objectives import Objectives
from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.dominance import pareto_set
from ..constraints import Window, dual_beside_rules, fitting
from ..global_bound import GlobalBound, Subproblem
from ..margins import LONG_SUM_ROUNDING
from ..options import TooLargeError
from ..query import Query
from ..series.layers import Dominance, Enumeration, Surrogates, Survivors
from ..series.reduced import multipliers_around
from ..series.surrogates import loss_per_excess
from .constraints import LevelConstraints, Question, narrowed
from .options import DemandLister, DemandOptions
from .params import PARAMS

_QUICK_COLUMNS = 3  # on more, a filter for dominance compares all pairs


@dataclass(frozen=True)
class _Node:
    """The designs made of `options` whose shortfall at each level lies in its window."""

    subproblem: Subproblem
    windows: list[Window]
    options: IntArray
    beam: int
    by_chords: bool = False  # whether `_pass_by_chords` may still settle it
    estimate: float = -np.inf  # of its least loss, from the last multipliers' own solution


class DemandSolver:
    """All designs of a system with a demand. It follows the `Solver` protocol."""

    def __init__(self, table: DemandOptions) -> None:
        assert table.hardware.flow is not None
        self.table, self.flow = table, table.hardware.flow
        self.levels = len(self.flow.demand.levels)
        self.least = self._quantities(self._extreme(np.minimum, np.arange(len(table.stage)))[None])[0]

    def needs_trials(self, system: System) -> bool:
        """The multipliers of a window only order the search."""
        return True

    def search(self, query: Query, subproblem: Subproblem) -> Steps:
        """See `Solver.search`."""
        order = itertools.count()
        long = len(self.table.starts) > PARAMS.few_stages
        root = _Node(subproblem, [Window()] * self.levels, np.arange(len(self.table.stage)), PARAMS.first_beam, long)
        queue = [(root.estimate, next(order), root)]
        while queue:
            node = heapq.heappop(queue)[-1]
            children = yield from self._children(query, node)
            if not children:
                node.subproblem.close(query.lowest_cutoff)
            for child in children:
                heapq.heappush(queue, (child.estimate, next(order), child))

    def _children(self, query: Query, node: _Node) -> Work[list[_Node]]:
        """What is left of a node after one pass: nothing, itself with less in it, or its two halves."""
        cutoff, changes = query.take_cutoff(), query.incumbents.changes
        if cutoff < query.system.goal.floor:
            return []
        windows, constraints = self._constraints(query.system, cutoff, node.windows, node.options)
        if constraints is None:
            return []
        dual = self._dual(constraints, node.options)
        query.nodes += 1
        yield dual.rounds * effort.DUAL_ROUND(len(node.options))
        kept = self._passing(constraints, dual, node.options)
        if kept is None:
            return []
        relaxed = self.table.features[node.options[dual.columns]].sum(axis=1).T @ dual.shares
        shortfalls = -np.expm1(-relaxed[: self.levels])
        errors = self._errors(windows, shortfalls)
        understated = constraints.understatement(dual.multipliers, relaxed, errors.sum())
        quantities = self._quantities(relaxed[None])[0]
        estimate = float(query.system.goal.loss(quantities[0], quantities[1:]))
        node = replace(node, windows=windows, options=kept, estimate=estimate)
        if understated > PARAMS.rough_chord and len(self.table.starts) > PARAMS.few_stages:
            return _halves(node, int(errors.argmax()), shortfalls)

        if node.by_chords and query.incumbents.n_best == 1:
            return (yield from self._pass_by_chords(query, node, constraints, dual))
        enumeration = self._enumeration(constraints, dual.multipliers, node, query.incumbents.n_best)
        found = yield from self._offered(query, node, enumeration)
        if found.complete:
            return []
        if query.incumbents.changes > changes and query.take_cutoff() < cutoff:
            return [node]
        if understated > max(PARAMS.chord_share * dual.slack, PARAMS.least_chord_error):
            return _halves(node, int(errors.argmax()), shortfalls)
        return _widened(node)

    def _pass_by_chords(
        self, query: Query, node: _Node, constraints: LevelConstraints, dual: Dual
    ) -> Work[list[_Node]]:
        """Compares partial designs by the question's constraints alone, in which the chords add up the levels.

        Far fewer are then undominated. One that is dropped may be the better in truth, but it meets those constraints
        no better than the one that replaced it. So the pass is a proof if nothing survives.
        """
        cutoff, asked = query.take_cutoff(), constraints.asked()
        enumeration = self._enumeration(asked, dual.multipliers[: len(asked.cap)], node, 1, by_constraints=True)
        found = yield from self._offered(query, node, enumeration)
        if found.complete and not len(found.sums):
            return []
        if query.take_cutoff() < cutoff:
            return [node]
        if not len(found.sums):
            return _widened(node)
        best = enumeration.surrogates.estimate(found.sums, enumeration.surrogates.cap).argmin()
        shortfalls = -np.expm1(-found.sums[best, -self.table.features.shape[1] :][: self.levels])
        errors = self._errors(node.windows, shortfalls)
        if (asked.on_failure * errors.sum()).max() > PARAMS.least_chord_error:
            return _halves(node, int(errors.argmax()), shortfalls)
        return [replace(node, by_chords=False)]

    def _errors(self, windows: list[Window], shortfalls: FloatArray) -> FloatArray:
        """How much of the probability of failure the chord of each level hides."""
        return self.flow.demand.shares * [x.error(q) for x, q in zip(windows, shortfalls.tolist(), strict=True)]

    def _extreme(self, which: np.ufunc, options: IntArray) -> FloatArray:
        """The least or the greatest sum of each feature."""
        return which.reduceat(self.table.features[options], run_starts(self.table.stage[options])).sum(axis=0)

    def _quantities(self, features: FloatArray) -> FloatArray:
        """Lower bounds, which differ from the model's quantities by rounding only."""
        quantities = np.column_stack([self.flow.averaged(features[:, : self.levels]), features[:, self.levels :]])
        return quantities - LONG_SUM_ROUNDING * np.abs(quantities)

    def _windows(self, windows: list[Window], options: IntArray) -> list[Window]:
        least, most = (self._extreme(which, options)[: self.levels].tolist() for which in (np.minimum, np.maximum))
        return [window.within(low, high) for window, low, high in zip(windows, least, most, strict=True)]

    def _constraints(
        self, system: System, cutoff: float, windows: list[Window], options: IntArray
    ) -> tuple[list[Window], LevelConstraints | None]:
        """The narrowed windows and their constraints, or no constraints if a window is empty."""
        least_use, most_use = (self._extreme(which, options)[self.levels :] for which in (np.minimum, np.maximum))
        question, demand = Question.of(system, cutoff, most_use), self.flow.demand
        most_failure = question.most_failure(least_use)
        windows = narrowed(self._windows(windows, options), demand.levels, demand.shares, most_failure)
        if any(window.empty for window in windows):
            return windows, None
        return windows, LevelConstraints.of(question, windows, demand.shares, least_use)

    def _dual(self, constraints: LevelConstraints, options: IntArray) -> Dual:
        values, starts = constraints.weights @ self.table.features[options].T, run_starts(self.table.stage[options])
        caps = constraints.cap, constraints.cap_slope, constraints.is_rule
        return dual_beside_rules(values, *caps, starts, None, PARAMS.dual_tolerance)

    def _passing(self, constraints: LevelConstraints, dual: Dual, options: IntArray) -> IntArray | None:
        """The options that neither the multipliers nor any one constraint rule out, or None if a stage has none."""
        values = constraints.weights @ self.table.features[options].T
        fits = fitting(values, self.table.stage[options], constraints.cap).all(axis=0)
        kept = options[fits & (dual.reduced_cost <= dual.slack)]
        return kept if len(run_starts(self.table.stage[kept])) == len(self.table.starts) else None

    def _enumeration(
        self, constraints: LevelConstraints, best: FloatArray, node: _Node, n_best: int, by_constraints: bool = False
    ) -> Enumeration:
        """The last columns of its sums have no cap, and carry the features. `by_constraints` ranks without them."""
        stages, features = len(self.table.starts), self.table.features[node.options]
        multipliers = multipliers_around(best if best.any() else constraints.cap_slope, stages)
        each_constraint, uncapped = 1 + np.arange(len(constraints.cap)), np.full(features.shape[1], np.inf)
        to_loss = np.append(loss_per_excess(multipliers, constraints.cap_slope), np.zeros(len(uncapped)))
        to_loss[each_constraint] = 0
        table = np.hstack([features @ (multipliers @ constraints.weights).T, features])
        cap = np.append(multipliers @ constraints.cap, uncapped)
        surrogates = Surrogates(table, cap, self.table.stage[node.options], to_loss)
        compared = each_constraint if by_constraints else len(multipliers) + _telling(features)
        return Enumeration(surrogates, node.beam, Dominance(compared, np.ones(stages, dtype=bool), n_best))

    def _offered(self, query: Query, node: _Node, enumeration: Enumeration) -> Work[Survivors]:
        """Runs an enumeration, and offers the incumbents what it finds."""
        found = yield from enumeration.run()
        query.nodes += found.nodes
        offers = self._offer(query, node.options, found)
        sorted_quickly = len(enumeration.dominance.compared) <= _QUICK_COLUMNS
        yield effort.OFFER() * offers + found.nodes * (1 if sorted_quickly else effort.COMPARISON(node.beam))
        return found

    def _offer(self, query: Query, options: IntArray, found: Survivors) -> int:
        """Offers the survivors that are wanted, best first, and says how many."""
        system, quantities = query.system, self._quantities(found.sums[:, -self.table.features.shape[1] :])
        wanted = query.wanted(quantities)
        for offered, at in enumerate(wanted.tolist()):
            if system.goal.loss(quantities[at, 0], quantities[at, 1:]) > query.take_cutoff():
                return offered
            query.incumbents.offer(Evaluation(system, self.table.designs(options[found.picks(np.array([at]))])[0]))
        return len(wanted)

    def every_undominated(self, system: System, clock: Clock) -> IntArray:
        """`[design, stage]`: designs that between them match or beat each one within the limits."""
        options = np.arange(len(self.table.stage))
        windows, constraints = self._constraints(system, np.inf, [Window()] * self.levels, options)
        if constraints is None:
            return np.zeros((0, len(self.table.starts)), dtype=np.intp)
        whole = _Node(GlobalBound().whole, windows, options, PARAMS.front_beam)
        enumeration = self._enumeration(constraints, self._dual(constraints, options).multipliers, whole, 1)
        steps = enumeration.run()
        try:
            while enumeration.complete and not clock.expired:
                next(steps)
        except StopIteration as end:
            found: Survivors = end.value
            if found.complete:
                return found.picks(np.arange(len(found.sums)))
        cause = f"it was stopped by {clock.cause}" if clock.expired else "it takes too many partial designs to find"
        raise TooLargeError(cause)


def _halves(node: _Node, level: int, shortfalls: FloatArray) -> list[_Node]:
    """Split in the window of one level, near the multipliers' own solution."""
    windows = node.windows
    halves = [[*windows[:level], half, *windows[level + 1 :]] for half in windows[level].split(shortfalls[level])]
    return [
        replace(node, subproblem=subproblem, windows=own)
        for subproblem, own in zip(node.subproblem.split(2), halves, strict=True)
    ]


def _widened(node: _Node) -> list[_Node]:
    if node.beam < PARAMS.widest_beam:
        return [replace(node, beam=node.beam * PARAMS.beam_growth)]
    node.subproblem.set_aside("the search would outgrow its memory")
    return []


def _telling(features: FloatArray) -> IntArray:
    """One of each set of equal columns."""
    return np.sort(np.unique(features, axis=1, return_index=True)[1])


def first_designs(system: System, clock: Clock) -> Iterator[Evaluation]:
    """Ever better designs, if a `system` has parallel streams whose options only a cutoff will keep few.

    The first has the most units of each first part. Each next one has one unit fewer, wherever that is best.
    """
    hardware = system.hardware
    assert hardware.flow is not None
    if max(len(factor.blocks) for factor in hardware.flow.factors) < PARAMS.many_joined:
        return
    counts = (hardware.most * (hardware.part_number == 0)).clip(hardware.installed).astype(float)
    for _ in range(PARAMS.most_removed):
        trials = np.vstack([counts, counts - np.eye(len(counts))[counts > hardware.installed]])
        trials = trials[hardware.allows(trials)]
        if clock.expired or len(trials) < 2:
            return
        designs = Design(trials, np.broadcast_to(hardware.low, trials.shape))
        best = system.order(hardware.quantities(designs))[0]
        if np.array_equal(trials[best], counts):
            return
        counts = trials[best]
        yield Evaluation(system, designs[best])


def demand_solvers(system: System, n_best: int, clock: Clock) -> list[DemandSolver]:
    """A solver that holds the `n_best` designs of a `system`, or none if no design fits its limits on uses."""
    table = DemandLister(system.hardware, system.ceilings.ceiling[1:], n_best, clock).options()
    return [] if table is None else [DemandSolver(table)]


def demand_front(objectives: Objectives, clock: Clock) -> list[Evaluation]:
    """One design for each point that no other dominates. Raises `TooLargeError` if too many, or out of time."""
    system = objectives.system
    for solver in demand_solvers(system, 1, clock):
        designs = solver.table.designs(solver.every_undominated(system, clock))
        quantities = system.hardware.quantities(designs)
        within = np.flatnonzero(system.ceilings.met(quantities))
        best = within[pareto_set(quantities[within][:, objectives.columns])]
        return [Evaluation(system, designs[at], quantities[at]) for at in best.tolist()]
    return []
