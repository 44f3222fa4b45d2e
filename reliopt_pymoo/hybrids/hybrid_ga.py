"""The memetic algorithm for one objective. `generation.py` has its generation, and `refinement/` its local searches."""

from typing import Any

from pymoo.core.termination import Termination
from pymoo.termination.default import DefaultSingleObjectiveTermination

from .hybrid import Hybrid
from .refinement.base import Settings

_PATIENCE = 50  # generations without a gain, which end a run on a problem that is not a system


class HybridGA(Hybrid):
    """A GA that is refined by SLSQP and a local search on the integers. No point is evaluated twice.

    A problem from `get_problem` is refined on its formulas: at the end, and in a longer run also in between. On a small
    budget it is treated as any other. That is under 10,000 evaluations, or under 1,000 with seven subsystems or more.

    On any other problem the GA takes turns with those searches, with CMA-ES and with a coordinate search. Gradients are
    the problem's own `dF` and `dG`, or else finite differences that suit its noise. Refined points do not breed, so the
    result's `pop` may lack its `X`.

    A termination by evaluations or by time covers the refinement too. Counted in generations, a run on a problem that
    is not a system spends at most twice what the GA alone would. A local search waits in a thread of its own between
    its batches, but the problem is only ever evaluated from yours.

    Args:
        pop_size: The size of the population.
        generations: When to stop, unless a termination is given. By default a system gets 50, and any other problem
            goes on until that many have gained nothing, for at most 1,000 generations or 100,000 evaluations.
        refine: `"slsqp"` for all the local searches, or None for the GA alone. On a system, `"minlp"` then also solves
            a MINLP around the best design.
        starts: How many of the best integer designs are refined at the end.
        effort: Scales the local search on a system's counts. On any problem, 0 leaves the integers to the GA.
        solver: The Pyomo solver of `refine="minlp"`.
        n_workers: How many points can be evaluated at once. Each batch is filled up to a multiple of it. By default
            it is read from the problem's runner.
        **options: Those of `GeneticAlgorithm`, such as `crossover`, `repair` and `sampling`, and of every pymoo
            algorithm.
    """

    usual_generations = 50

    def __init__(
        self,
        pop_size: int = 60,
        generations: int | None = None,
        *,
        refine: str | None = "slsqp",
        starts: int = 6,
        effort: float = 1.0,
        solver: str = "scip",
        n_workers: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(pop_size, generations, n_workers, **options)
        self.settings = Settings(refine, starts, effort, solver).checked()
        self.keep = max(self.keep, self.settings.starts)

    def until_settled(self) -> Termination:
        """As pymoo's, with more patience."""
        return DefaultSingleObjectiveTermination(period=_PATIENCE)
