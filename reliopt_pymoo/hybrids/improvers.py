"""The refinement step of the hybrids: on exact gradients for a system, and by finite differences for other problems."""

import itertools

import numpy as np

from ..checks.errors import InputError, unknown
from ..exact.search import prove
from ..model.evaluation import Evaluation
from ..model.hardware import Design
from ..numeric.arrays import FloatArray
from ..problems.problem import SystemProblem
from ..refine.descent import Descent
from ..refine.differences import local_minimum
from .base import ArrayAlgorithm
from .space import EQUALITY_TOLERANCE, Scored, Space

REFINEMENTS = ("slsqp", "minlp")
_MINLP_NODES = 2_000
_MOST_NEIGHBOURS = 40
_REMEMBERED = 60
_END_EFFORT = 1e6


def check_refinement(refine: str | None) -> str | None:
    if refine not in (*REFINEMENTS, None):
        raise unknown("refinement", refine, REFINEMENTS)
    return refine


def stage_name(refine: str, space: Space) -> str:
    """With no real variable, SLSQP has nothing to do and only the search among neighbours is left."""
    return "neighbours" if refine == "slsqp" and space.whole.all() else refine


def improver_for(algorithm: ArrayAlgorithm, refine: str, solver: str) -> "SystemImprover | DifferenceImprover":
    """A subclass of `SystemProblem` with an `_evaluate` of its own is refined as any other problem is."""
    if getattr(type(algorithm.problem), "_evaluate", None) is SystemProblem._evaluate:
        return SystemImprover(algorithm, solver if refine == "minlp" else None)
    if refine == "minlp":
        raise InputError('refine="minlp" needs a problem from get_problem. For any other, use refine="slsqp".')
    return DifferenceImprover(algorithm)


class SystemImprover:
    def __init__(self, algorithm: ArrayAlgorithm, solver: str | None) -> None:
        self.algorithm, self.problem, self.solver = algorithm, algorithm.problem, solver
        self.met: dict[bytes, Design] = {}  # good at one point of a front, and so worth a try at the next
        self.random = np.random.default_rng(algorithm.seed)

    def improve(self, x: FloatArray, objective: int, caps: FloatArray, starts: int, effort: float) -> Scored:
        """Good candidates, best first: from the first `starts` of `x`, with the rest of `x` as neighbours.

        Without `effort` the integers stay as they are. With several starts, what is left of it goes on random kicks.
        """
        problem, algorithm = self.problem, self.algorithm
        system, designs = problem.aimed(objective, caps), problem.designs(x)
        descent = Descent(system, self.random, algorithm.clock, effort or 2e6, problem.quantities)
        with algorithm.clock.interruptible():
            descent.note(Evaluation(system, designs[0], problem.quantities(designs[:1])[0]))
            if problem.n_obj > 1 and np.isinf(caps).all() and not system.hardware.black_box:
                # An end of a front is too far from the population for a local search on a long series.
                for end in prove(system, descent.found.values(), algorithm.clock, effort=_END_EFFORT).designs:
                    designs = Design.stack([descent.note(end).point, designs])
            if starts == 1 and effort:
                self._from_the_best(descent, designs)
            else:
                self._from_each(descent, designs[:starts], neighbours=bool(effort))
            if self.solver:
                self._minlp(descent)
        algorithm.evaluator.n_eval += descent.evaluations
        ranked = sorted(descent.found.values(), key=lambda design: design.rank)
        self.met |= {design.point.counts.tobytes(): design.point for design in ranked[:3]}
        designs = Design.stack(design.point for design in ranked[: algorithm.keep]) if ranked else designs[:1]
        return algorithm.score(problem.encoding.encode(designs))

    def _from_the_best(self, descent: Descent, designs: Design) -> None:
        descent.descend(descent.pick(Design.stack([designs, *list(self.met.values())[-_REMEMBERED:]])))
        if descent.hardware.structure.diagrams:  # a network has a local optimum for each route that it favours
            self._wander(descent, 1)

    def _from_each(self, descent: Descent, starts: Design, neighbours: bool) -> None:
        for at in range(len(starts)):
            if at == 0 or not descent.spent():
                start = descent.polish(starts[at])
                self._report(descent.descend(start) if neighbours else start, descent)
        if neighbours:
            self._wander(descent, 18 if descent.continuous else 60)

    def _wander(self, descent: Descent, patience: int) -> None:
        """Kicks one of the best designs and descends again, until `patience` kicks in a row do not help."""
        stale = 0
        while stale < patience and not descent.spent():
            best, *others = sorted(descent.found.values(), key=lambda design: design.rank)[:8]
            start = others[self.random.integers(len(others))] if others and stale % 2 else best
            descent.descend(descent.kick(start))
            stale = 0 if descent.best.rank < best.rank else stale + 1
            self._report(descent.best, descent)

    def _report(self, design: Evaluation, descent: Descent) -> None:
        if design.feasible and self.algorithm.single_objective:
            f = self.problem.scores(design.quantities[None])["F"].item()
            self.algorithm.improved(f, self.algorithm.evaluator.n_eval + descent.evaluations)

    def _minlp(self, descent: Descent) -> None:
        from ..minlp.solver import solve_minlp

        assert self.solver
        for _ in range(5):
            best = descent.best
            found = solve_minlp(descent.system, descent.clock, best, 1, self.solver, _MINLP_NODES)
            if (
                found is None
                or np.array_equal(descent.note(found).point.counts, best.point.counts)
                or descent.best is best
            ):
                return


class DifferenceImprover:
    """For any problem. Each integer design that it tries gets its reals from SLSQP."""

    def __init__(self, algorithm: ArrayAlgorithm) -> None:
        self.algorithm, self.space = algorithm, algorithm.space
        self.random = np.random.default_rng(algorithm.seed)
        self.real = np.flatnonzero(~self.space.whole & (self.space.xl < self.space.xu))

    def improve(self, x: FloatArray, objective: int, caps: FloatArray, starts: int, effort: float) -> Scored:
        self.objective, self.caps = objective, np.where(np.arange(len(caps)) == objective, np.inf, caps)
        self.met: dict[bytes, Scored] = {}
        self.budget = max(starts, effort / 5_000)  # integer designs
        with self.algorithm.clock.interruptible():
            polished = sorted((self._polish(start) for start in x[: max(starts, 2 * bool(effort))]), key=self._rank)
            for start in polished[: min(starts, 3)] if effort else ():
                self._descend(start, pairs=starts > 1)
        found = sorted(self.met.values(), key=self._rank) or [self.algorithm.score(x[:1])]
        return sum(found[1 : self.algorithm.keep], found[0])

    def _excess(self, scored: Scored) -> FloatArray:
        capped = np.isfinite(self.caps)
        equalities = [side * scored.H - EQUALITY_TOLERANCE / 2 for side in (-1, 1)]
        return np.hstack([scored.G, *equalities, scored.F[:, capped] - self.caps[capped]])

    def _rank(self, scored: Scored) -> tuple[float, float]:
        return float(scored.cv[0] + np.maximum(scored.F[0] - self.caps, 0).sum()), float(scored.F[0, self.objective])

    def _polish(self, x: FloatArray) -> Scored:
        key, algorithm, real = self.space.keys(x[None])[0], self.algorithm, self.real

        def placed(values: FloatArray) -> FloatArray:
            batch = np.tile(x, (len(values), 1))
            batch[:, real] = values
            return batch

        def measure(values: FloatArray) -> tuple[FloatArray, FloatArray]:
            scored = algorithm.score(placed(values))
            return scored.F[:, [self.objective]], self._excess(scored)

        if key not in self.met:
            self.met[key] = tried = algorithm.score(x[None])
            if len(real):
                best = local_minimum(
                    measure, x[real], self.space.xl[real], self.space.xu[real], lambda: algorithm.clock.expired
                )
                self.met[key] = min(tried, algorithm.score(placed(best[None])), key=self._rank)
        return self.met[key]

    def _descend(self, current: Scored, pairs: bool) -> None:
        while True:
            singles = self._steps(current.X[0])
            better = self._first_better(current, singles)
            if better is None and pairs:
                both = [a + b for a, b in itertools.combinations(singles[:_MOST_NEIGHBOURS], 2) if not (a * b).any()]
                better = self._first_better(current, both)
            if better is None:
                return
            current = better

    def _steps(self, x: FloatArray) -> list[FloatArray]:
        space, steps = self.space, []
        for gene in self.random.permutation(np.flatnonzero(space.whole)):
            values = (
                np.arange(space.xl[gene], space.xu[gene] + 1) if space.nominal[gene] else x[gene] + np.array([-1, 1])
            )
            for value in values[(values != x[gene]) & (space.xl[gene] <= values) & (values <= space.xu[gene])]:
                steps.append((np.arange(len(x)) == gene) * (value - x[gene]))
        return steps

    def _first_better(self, current: Scored, steps: list[FloatArray]) -> Scored | None:
        """Tries the neighbours in the order of their scores before any polish."""
        if not steps:
            return None
        near = self.algorithm.score(current.X + np.array(steps))
        for at in sorted(range(len(near)), key=lambda at: self._rank(near[[at]]))[:_MOST_NEIGHBOURS]:
            if len(self.met) >= self.budget or self.algorithm.clock.expired:
                break
            if self._rank(found := self._polish(near.X[at])) < self._rank(current):
                return found
        return None
