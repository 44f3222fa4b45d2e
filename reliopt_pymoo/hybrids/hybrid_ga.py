"""A GA to find the valleys, and a local method to find their floors."""

from typing import Any

from pymoo.termination.default import DefaultSingleObjectiveTermination

from ..problems.problem import SystemProblem
from .genetic import GeneticAlgorithm
from .refining.base import Settings

_GENERATIONS = 50


class HybridGA(GeneticAlgorithm):
    """A GA that takes turns with SLSQP and with a local search on the integers.

    A problem from `get_problem` is refined on its exact gradients. Any other is refined on its own `dF` and `dG`, or
    else by finite differences. A termination by evaluations or by time covers the refinement too, and no point is
    evaluated twice.

    Parameters
    ----------
    pop_size
        The size of the population.
    generations
        When to stop, unless a termination is given. By default a system gets 50, and any other problem goes on until
        that many have gained nothing.
    refine
        `"slsqp"`, or None for the GA alone. On a system, `"minlp"` then also solves a MINLP around the best design.
    starts
        How many of the best integer designs are refined at the end.
    effort
        Scales the local search on a system's counts. On any problem, 0 leaves the integers to the GA.
    solver
        The Pyomo solver of `refine="minlp"`.
    **options
        Those of `GeneticAlgorithm`, such as `crossover`, `repair` and `sampling`, and of every pymoo algorithm.
    """

    interleaves = True

    def __init__(
        self,
        pop_size: int = 60,
        generations: int | None = None,
        *,
        refine: str | None = "slsqp",
        starts: int = 6,
        effort: float = 1.0,
        solver: str = "scip",
        **options: Any,
    ) -> None:
        if self.interleaves:
            options.setdefault("eliminate_duplicates", True)
        super().__init__(pop_size, _GENERATIONS if generations is None else generations, **options)
        self.settings = Settings(refine, starts, effort, solver).checked()
        self.keep = max(self.keep, self.settings.starts)
        self._by_default = self.termination if generations is None and "termination" not in options else None

    def setup(self, problem: Any, *args: Any, **kwargs: Any) -> "HybridGA":
        """As in pymoo."""
        if self.termination is self._by_default and not isinstance(problem, SystemProblem):
            self.termination = DefaultSingleObjectiveTermination(period=_GENERATIONS)
        super().setup(problem, *args, **kwargs)
        return self


class GAThenSLSQP(HybridGA):
    """The hybrid of Saleem, Dao and Liu (2018): SLSQP starts from the GA's final point, and keeps its integers.

    Parameters
    ----------
    pop_size, generations, refine, **options
        As in `HybridGA`.
    """

    interleaves = False

    def __init__(
        self, pop_size: int = 100, generations: int = 100, *, refine: str | None = "slsqp", **options: Any
    ) -> None:
        super().__init__(pop_size, generations, refine=refine, starts=1, effort=0, **options)
