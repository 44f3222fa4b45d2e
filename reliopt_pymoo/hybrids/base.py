"""What all the algorithms share: pymoo's interface over plain arrays."""

import time
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.util.display.single import SingleObjectiveOutput

from ..checks.errors import InputError, check_keys
from ..clock import Clock
from ..numeric.arrays import FloatArray
from .space import Scored, Space

_PYMOO_OPTIONS = (
    *("termination", "output", "display", "callback", "archive", "return_least_infeasible", "save_history"),
    *("verbose", "seed", "evaluator"),
)


class Mark(NamedTuple):
    """The best feasible `F` at some moment, if there was one."""

    name: str
    f: float | None
    evaluations: int
    seconds: float


class _OnDemand:
    """A pymoo population that is built from arrays when it is first read. Building them costs more than a search."""

    def __init__(self, source: str) -> None:
        self.source = source

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, algorithm: "ArrayAlgorithm", value: Any) -> None:
        algorithm.__dict__[self.name] = value

    def __get__(self, algorithm: "ArrayAlgorithm", owner: type) -> Any:
        if algorithm.__dict__[self.name] is None and (scored := getattr(algorithm, self.source, None)) is not None:
            x = algorithm.space.outward(scored.X)
            population = Population.new(X=x, F=scored.F, G=scored.G, H=scored.H, CV=scored.cv[:, None])
            population.apply(lambda individual: individual.evaluated.update("FGH"))
            algorithm.__dict__[self.name] = population
        return algorithm.__dict__[self.name]


class ArrayAlgorithm(Algorithm):
    """A subclass proposes candidates and accepts their scores, and may refine the best when the run has ended.

    `members` is the population. `hall` holds the best candidate met for each of the `keep` best integer designs.
    """

    stage = "search"
    single_objective = True
    is_initialized: bool
    pop, off, opt = _OnDemand("members"), _OnDemand("offspring"), _OnDemand("optimum")

    def __init__(self, default_termination: Any, **options: Any) -> None:
        check_keys(options, _PYMOO_OPTIONS)  # pymoo would swallow a misspelt one
        super().__init__(**{"termination": default_termination, "output": SingleObjectiveOutput(), **options})
        self.keep, self.clock = 12, Clock()
        self.members: Scored
        self.hall: Scored | None = None
        self.refined: Scored | None = None
        self.improvements: list[Mark] = []
        self.stages: list[Mark] = []
        self._refined_at: int | None = None

    def propose(self) -> FloatArray:
        raise NotImplementedError

    def accept(self, scored: Scored) -> bool:
        """Says whether this ends a generation."""
        raise NotImplementedError

    def refine(self) -> None:
        """Sets `refined`. It leaves the state of the search alone, so that the search can go on afterwards."""

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        if self.single_objective and problem.n_obj != 1:
            raise InputError(f"{type(self).__name__} needs one objective, not {problem.n_obj}. Use HybridNSGA2.")
        self.space = Space(problem)

    def score(self, x: FloatArray) -> Scored:
        self.evaluator.n_eval += len(x)
        return Scored.of(x, *self.problem.evaluate(self.space.outward(x), return_values_of=["F", "G", "H"]))

    def step(self) -> None:
        """`next`, without pymoo's populations and without the refinement at the end."""
        if not self.is_initialized:
            self._initialize()
        ended = self._take(self.score(self.propose())) or not self.is_initialized
        self.is_initialized = True
        if ended:
            self._post_advance()

    def next(self) -> None:
        evaluator = self.evaluator
        if type(evaluator) is not Evaluator or evaluator.callback or self.archive is not None or self.problem is None:
            super().next()
            return
        self.step()
        if self.termination.has_terminated():
            self.finalize()

    def _infill(self) -> Population:
        return Population.new(X=self.space.outward(self.propose()))

    def _advance(self, infills: Any = None, **kwargs: Any) -> bool:
        f, g, h = (np.array(infills.get(key), dtype=float).reshape(len(infills), -1) for key in "FGH")
        return self._take(Scored.of(self.space.inward(infills.get("X")), f, g, h))

    def _initialize_infill(self) -> Population:
        return self._infill()

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._advance(infills)

    def _take(self, scored: Scored) -> bool:
        self.offspring = scored
        if self.single_objective:
            self._remember(scored)
        ended = self.accept(scored)
        self.pop = self.off = self.opt = None
        return ended

    def _remember(self, scored: Scored) -> None:
        hall = self.hall
        if hall is not None and len(hall) >= self.keep:
            cv, f = hall.rank(-1)
            entering = (scored.cv < cv) | ((scored.cv == cv) & (scored.F[:, 0] < f))
            if not entering.any():
                return
        first = int(scored.order()[0])
        if not scored.cv[first]:
            self.improved(float(scored.F[first, 0]), self.evaluator.n_eval - len(scored) + first + 1)
        merged = scored if hall is None else hall + scored
        merged = merged[merged.order()]
        self.hall = merged.distinct(self.space.keys(merged.X))[: self.keep]

    def improved(self, f: float, evaluations: int) -> None:
        if not self.improvements or f < (self.improvements[-1].f or 0.0):
            self.improvements.append(Mark("", f, evaluations, time.time() - self.start_time))

    def end_stage(self, name: str) -> None:
        best = self.improvements[-1].f if self.improvements else None
        self.stages.append(Mark(name, best, self.evaluator.n_eval, time.time() - self.start_time))

    @property
    def candidates(self) -> Scored | None:
        """The best that the search and the refinement have met, best first."""
        met = self.hall + self.refined if self.hall and self.refined else self.hall
        return met and met[met.order()]

    @property
    def optimum(self) -> Scored | None:
        return (met := self.candidates) and met[:1]

    def _set_optimum(self) -> None:
        self.opt = None

    def conclude(self) -> None:
        """Ends the search's stage and refines its best, once for each generation at which it is asked."""
        if self.is_initialized and self._refined_at != self.n_iter:
            self._refined_at = self.n_iter
            self.end_stage(self.stage)
            self.refine()
            self.opt = None

    def finalize(self) -> None:
        self.conclude()
        if self.refined:
            self.n_iter -= 1
            self.display(self)
            self.n_iter += 1
        super().finalize()

    def result(self) -> Any:
        self.conclude()
        return super().result()
